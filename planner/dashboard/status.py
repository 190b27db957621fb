"""The top of every page: what is being planned, how far the solve is, what went wrong, and the export."""

from functools import partial

import streamlit as st

from planner.dashboard.widgets import fault_list, go_to, literal, warning_list
from planner.dashboard.workspace import Workspace
from planner.files import export
from planner.model.messages import _

_POLL_SECONDS = 0.4


def show(workspace: Workspace, page: str) -> None:
    title, state, download = st.columns([5, 5, 2.2], vertical_alignment="center")
    title.markdown(f"**{literal(workspace.title)}**")
    with state:
        st.fragment(_solve_state, run_every=_POLL_SECONDS if workspace.job else None)(
            workspace, workspace.job is not None
        )
    if plan := workspace.plan:
        download.download_button(
            _("Export to Excel"),
            partial(export.workbook, plan),
            f"plan-{plan.problem.start:%Y-%m-%d}.xlsx",
            on_click="ignore",
            type="primary",
            icon=":material/download:",
            width="stretch",
        )
    with st.container():  # always there, so that the page below keeps its place and its state
        _notices(workspace, page)


def _solve_state(workspace: Workspace, polling: bool) -> None:
    job, plan = workspace.job, workspace.plan
    if workspace.has_news or (polling and job is None):
        st.rerun()
    with st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
        if job:
            doing = _("Preparing the solver, which is slow only once…") if job.watch.compiling else _("Planning…")
            st.progress(min(1.0, job.watch.progress), doing)
            # As a callback, or a rerun for fresh news could swallow the click.
            st.button(_("Stop"), key="stop", on_click=workspace.stop, help=_("Keep the best plan so far."))
        elif plan and not workspace.faults:
            st.caption(_("Planned in {seconds:.1f} s", seconds=plan.seconds), text_alignment="right")
            more = _("Go on from this plan, for as long again.")
            may_improve = plan.proved_gap != 0 and workspace.options.method != "paper"
            if may_improve and st.button(_("Keep improving"), help=more):
                workspace.solve()
                st.rerun()


def _notices(workspace: Workspace, page: str) -> None:
    problem, importer = workspace.problem, workspace.importer
    if workspace.faults:
        with st.container(border=True):
            st.error(_("No plan fits these settings, so you still see the last plan."), icon=":material/error:")
            fault_list(workspace.faults)
    if importer and workspace.import_pending:
        if page == "import":
            return
        message, review, discard = st.columns([8, 1.5, 1.2], vertical_alignment="center")
        message.error(_("**{name}** is not planned yet.", name=literal(importer.title)), icon=":material/error:")
        if review.button(_("See why"), width="stretch"):
            go_to("import")
        discard.button(_("Discard"), on_click=setattr, args=[workspace, "importer", None], width="stretch")
    if problem.drafted:
        message, action = st.columns([8, 2.7], vertical_alignment="center")
        draft = _("**The plant is a draft.** Capacities and machines were guessed from the orders.")
        message.warning(draft, icon=":material/edit_note:")
        if page == "data":
            confirmed = problem.replace(drafted=False, warnings=())
            action.button(_("The plant is right now"), on_click=workspace.change, args=[confirmed], width="stretch")
        elif action.button(_("Correct the plant"), width="stretch"):
            go_to("data")
    if problem.warnings:
        warning_list(problem.warnings)
