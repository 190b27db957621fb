"""How the last upload was understood, and the place to correct that."""

import json
from typing import Any

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to, go_to
from planner.dashboard.views import import_form, import_questions, refusals, widgets
from planner.language.messages import _, ngettext
from planner.reading import summary


def show() -> None:
    uploads = session.uploads()
    importer = uploads.importer

    def paste() -> None:
        if text := st.session_state.pasted.strip("\r\n"):
            uploads.upload({_("Pasted rows"): text.encode()})
            st.session_state.pasted = ""

    def change_settings(settings: dict[str, Any]) -> None:
        uploads.change_settings(settings)
        go_next_to(uploads.destination)

    def answer(**hints: Any) -> None:
        uploads.answer(**hints)
        if not uploads.pending:
            go_next_to(uploads.destination)

    def plan_as_new_work() -> None:
        uploads.upload_afresh()
        go_next_to(uploads.destination)

    with st.expander(_("Paste rows from Excel"), expanded=importer is None), st.form("paste", border=False):
        st.text_area(_("Copy the orders with their header row, and paste them here."), key="pasted", height=140)
        st.form_submit_button(_("Read these rows"), on_click=paste)
    if importer is None:
        st.info(
            _("Or upload a file on the left. This page then shows how it was understood, and lets you correct that.")
        )
        return

    name, table = widgets.literal(importer.title), importer.orders
    columns = None
    with st.container():
        if importer.questions:
            headline = ngettext(
                "**{name}** leaves {n} question open. It is planned as soon as you have answered.",
                "**{name}** leaves {n} questions open. It is planned as soon as you have answered.",
                len(importer.questions),
                name=name,
            )
            st.info(headline, icon=":material/help:")
            import_questions.show(importer, answer)
        if importer.errors:
            headline = ngettext(
                "**{name}** has {n} error. Your plan stays as it was until it is corrected, here or in the file.",
                "**{name}** has {n} errors. Your plan stays as it was until they are corrected, here or in the file.",
                len(importer.errors),
                name=name,
            )
            st.error(headline, icon=":material/error:")
            if table and table.header.missing(table.role):
                columns = st.container()  # that is what mends the errors, so it comes before them
            import_form.errors(importer, change_settings)
        elif importer.problem:
            message, action = st.columns([4, 1], vertical_alignment="center")
            lines = [summary.headline(importer.reading), *summary.decisions(importer.reading)]
            sentences = [f"**{name}**:", *map(widgets.literal, lines)]
            sentences += [_("Your plant is kept.")] * importer.kept_plant
            sentences += [_("Your earlier corrections for these headers were applied.")] * importer.remembered
            message.success(" ".join(sentences), icon=":material/check:")
            if action.button(_("Plan these orders"), type="primary", width="stretch", disabled=not uploads.pending):
                if not importer.remember():
                    st.toast(_("The corrections could not be saved for next time. The server's log has the details."))
                importer.agree()
                uploads.accept()
                go_to(uploads.destination)
        if uploads.pending and importer.kept_plant:
            st.button(_("These orders are for another plant"), on_click=plan_as_new_work)
        if uploads.pending and importer.reading.warnings:
            refusals.warning_list(importer.reading.warnings)

    import_form.file_options(importer)
    if table:
        with columns or st.container():
            import_form.column_options(importer, table)
        import_form.row_options(importer, table)
        import_form.preview(importer, table)
        st.text("\n".join(summary.account(importer.reading)))
        mapping, meaning = (
            json.dumps(importer.mapping, ensure_ascii=False, indent=2).encode(),
            _("For --mapping on the command line."),
        )
        widgets.download(_("Save the mapping"), lambda: mapping, "mapping.json", help=meaning)
