"""How the last upload was understood, and the place to correct that."""

import json
from collections.abc import Callable
from functools import partial

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to, go_to
from planner.dashboard.views import import_form, import_questions, refusals, widgets
from planner.language.messages import _, ngettext
from planner.model.faults import Answer
from planner.reading import summary
from planner.work import mappings
from planner.work import uploads as actions
from planner.work.importer import CHOICES, NEW_WORK, PLANT, Importer
from planner.work.work import Work


def _other_ways(importer: Importer, go_on: Callable[[Work], None]) -> None:
    """Draw the buttons for other ways to go on with an upload, such as reusing corrections or discarding it."""
    uploads = session.uploads()
    if foreign := uploads.foreign_corrections(importer):
        meaning = _("A file with these headers was corrected in another work.")
        corrected = partial(actions.amend, importer.work, hints=foreign.hints)
        st.button(_("Use the same corrections"), on_click=lambda: go_on(corrected()), help=meaning)
    if importer.hints.answers or importer.hints.keep or importer.hints.leave_out:
        meaning = _("Your answers are remembered for this plant. This forgets them.")
        forget = partial(actions.forget_answers, importer)
        st.button(_("Ask the questions again"), on_click=lambda: uploads.correct(forget()), help=meaning)
    if not uploads.pending:
        return
    asks_about_plant = any(question.answers and question.answers[0].key == PLANT for question in importer.questions)
    if importer.kept_plant and not asks_about_plant:
        new_work = Answer("", CHOICES, PLANT, NEW_WORK)
        st.button(_("These orders are for another plant"), on_click=lambda: go_on(actions.answer(importer, new_work)))
    st.button(_("Discard"), key="discard-upload", on_click=uploads.discard)


def _offer_to_plan(importer: Importer) -> None:
    """Sum up an upload that was read without errors, beside the button that plans it."""
    uploads = session.uploads()
    message, action = st.columns([4, 1], vertical_alignment="center")
    lines = [summary.headline(importer.reading), *summary.decisions(importer.reading)]
    sentences = [f"**{widgets.literal(importer.upload.title)}**:", *map(widgets.literal, lines)]
    if importer.kept_plant:
        sentences.append(_("Your plant is kept."))
    if importer.recalled and importer.recalled.was_corrected:
        sentences.append(_("Your earlier corrections for these headers were applied."))
    message.success(" ".join(sentences), icon=":material/check:")
    if action.button(_("Plan these orders"), type="primary", width="stretch", disabled=not uploads.pending):
        uploads.go_on(importer.work)
        uploads.agree()
        go_to(uploads.destination)


def show() -> None:
    """Show the last upload's questions, errors and preview, with the controls that correct its reading."""
    uploads = session.uploads()
    importer = uploads.importer

    def paste() -> None:
        if text := st.session_state.pasted.strip("\r\n"):
            uploads.upload({_("Pasted rows"): text.encode()})
            st.session_state.pasted = ""

    def go_on(work: Work) -> None:
        uploads.go_on(work)
        if not uploads.pending:
            go_next_to(uploads.destination)

    with st.expander(_("Paste rows from Excel"), expanded=importer is None), st.form("paste", border=False):
        st.text_area(_("Copy the orders with their header row, and paste them here."), key="pasted", height=140)
        st.form_submit_button(_("Read these rows"), on_click=paste)
    if importer is None:
        st.info(
            _("Or upload a file on the left. This page then shows how it was understood, and lets you correct that.")
        )
        return

    name = widgets.literal(importer.upload.title)
    table = importer.orders
    columns = None
    with st.container():
        if importer.questions and uploads.pending:
            headline = ngettext(
                "**{name}** leaves {n} question open. It is planned as soon as you have answered.",
                "**{name}** leaves {n} questions open. It is planned as soon as you have answered.",
                len(importer.questions),
                name=name,
            )
            st.info(headline, icon=":material/help:")
            import_questions.show(importer, go_on)
        if importer.errors and uploads.pending:
            headline = ngettext(
                "**{name}** has {n} error. Your plan stays as it was until it is corrected, here or in the file.",
                "**{name}** has {n} errors. Your plan stays as it was until they are corrected, here or in the file.",
                len(importer.errors),
                name=name,
            )
            st.error(headline, icon=":material/error:")
            if table and table.header.missing(table.role):
                columns = st.container()  # that is what mends the errors, so it comes before them
            import_form.errors(importer, go_on)
        elif importer.problem:
            _offer_to_plan(importer)
        with widgets.line():
            _other_ways(importer, go_on)
        if uploads.pending and importer.reading.warnings:
            refusals.note_list(importer.reading.warnings)

    import_form.file_options(importer)
    if table:
        with columns or st.container():
            import_form.column_options(importer, table)
        import_form.row_options(importer, table)
        import_form.preview(importer, table)
        st.text("\n".join(summary.account(importer.reading)))
        mapping = json.dumps(mappings.mapping_of(importer.hints, table), ensure_ascii=False, indent=2).encode()
        meaning = _("These corrections as a file, for scripts that read the same export.")
        widgets.download(_("Save the mapping"), lambda: mapping, "mapping.json", help=meaning)
