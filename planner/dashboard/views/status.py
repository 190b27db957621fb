"""The top of every page: what is being planned, how far the solve is, what went wrong, and the export."""

from functools import partial
from typing import Any

import streamlit as st

from planner.analysis.differences import changed_orders
from planner.dashboard.jobs.solve_queue import SOLVE_QUEUE
from planner.dashboard.state import data_page
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import early_end, session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import (
    dispatch_day,
    import_form,
    night_news,
    refusals,
    undo_buttons,
    what_if_panel,
    widgets,
)
from planner.dashboard.views.widgets import literal
from planner.language import labels
from planner.language.messages import _, number
from planner.model.plan import Plan
from planner.replanning import pins
from planner.reports.excel import export
from planner.reports.key_figures import broken_promises, safer_statement
from planner.solvers.options import Options
from planner.solvers.risk.chances import expected
from planner.store import works

_POLL_SECONDS = 0.4
_SECONDS_BETWEEN_LOOKS = 60  # for a run of the command line, which a tab that stands open must not miss
_MOST_NEW_NOTES = 3


def show(workspace: Workspace, page: str) -> None:
    """Draw the status line and the notices. `page` is the place on screen: a section, or a page that has none."""
    work = workspace.work
    plan = workspace.plan
    _follow_quiet_search(workspace, page)
    with widgets.line(key="status-line", wrap=False, gap="xsmall"):
        with widgets.line(key="status-title", wrap=False, gap="xsmall"):
            st.markdown(f"**{literal(workspace.title)}** {_badges(workspace)}")
            if workspace.problem.warnings and not _is_importing(page):
                refusals.note_list(workspace.problem.warnings)
        with st.container(key="status-solve"):
            pause = _POLL_SECONDS * (1 + min(4, SOLVE_QUEUE.length()))  # a busy server is asked less often
            if not workspace.solver.job:
                pause *= 2
            polling = _is_searching(workspace)
            idle_pause = _SECONDS_BETWEEN_LOOKS if work.night else None
            widgets.fragment(_solve_state, run_every=pause if polling else idle_pause)(workspace, polling)
        undo_buttons.show(workspace)
        if plan:
            look: dict[str, Any] = {"icon": ":material/print:", "key": "to-dispatch"}
            st.button(_("Dispatch lists"), on_click=go_next_to, args=["dispatch"], **look)
            _export_button(workspace, plan, work.released.plan if work.released else None)
    with st.container(key="notices"):  # always there, so that the page below keeps its place and its state
        if early_end.has_just_failed():
            st.error(_("That did not work."), icon=":material/error:")
        _saving_notices(workspace)
        night_news.show(workspace, page)
        _upload_notices(workspace, page)
        _problem_notices(workspace, page)
        what_if_panel.offer("safer", _("Looking for a safer plan…"), _safer_plan, _("No safer plan was found."))


def _badges(workspace: Workspace) -> str:
    plan = workspace.plan
    released = workspace.work.released
    method = workspace.options.method
    badges = []
    file = workspace.work.book.file
    if file and not workspace.title.startswith(file):
        badges.append(f":gray[{literal(file)}]")
    if plan and released:
        on_floor = plan.schedule == released.plan.schedule
        badges.append(f":green-badge[{_('On the floor')}]" if on_floor else f":orange-badge[{_('Not released')}]")
    if method != Options.method:
        badges.append(f":violet-badge[{literal(labels.methods()[method])}]")
    return " ".join(badges)


def _safer_plan(plan: Plan, safer: Plan) -> str:
    return f"**{_('There is a safer plan.')}** {literal(safer_statement(plan, safer))}"


def _is_searching(workspace: Workspace) -> bool:
    quiet = workspace.solver.quiet
    return workspace.solver.job is not None or (quiet is not None and not quiet.job.wait())


def _follow_quiet_search(workspace: Workspace, page: str) -> None:
    """Start the quiet search when it is due, and hold it once the planner may have done something.

    A run of the page that the search did not ask for is the planner's doing. On any page but Plan, every run may be.
    """
    if workspace.solver.quiet and not st.session_state.pop("is_quiet_run", False):
        workspace.solver.quiet.hold()
    workspace.go_on_quietly()
    if workspace.solver.quiet and page != "plan":
        workspace.solver.quiet.hold()


def _export_button(workspace: Workspace, plan: Plan, released: Plan | None) -> None:
    day = dispatch_day.chosen(plan)
    days = dispatch_day.chosen_days()

    def workbook() -> bytes:
        if quiet := workspace.solver.quiet:
            quiet.hold()
        changes = changed_orders(released, plan) if released and released.schedule != plan.schedule else None
        return export.workbook(plan, day, changes, days)

    name = _("plan-{day:%Y-%m-%d}.xlsx", day=plan.problem.time_at(plan.problem.commitments.now))
    widgets.download(_("Export to Excel"), workbook, name, type="primary", key="export")


def _solve_state(workspace: Workspace, polling: bool) -> None:
    """Show how far the solve is, or how the plan came about. Rerun the page when there is a new plan."""
    if workspace.follow_night():
        st.rerun()
    job = workspace.solver.job
    plan = workspace.plan
    quiet = workspace.solver.quiet
    if quiet and quiet.offer and not quiet.is_held:
        workspace.take_quiet_plan()
        st.session_state.is_quiet_run = True
        st.rerun()
    is_in_use = quiet and quiet.is_held and not quiet.job.monitor.stopped  # so a rerun might interrupt a drag
    if workspace.solver.has_news or (polling and not _is_searching(workspace) and not is_in_use):
        st.rerun()
    with widgets.line(horizontal_alignment="right", wrap=False, gap="xsmall"):
        if job:
            st.progress(job.monitor.share_done, job.doing(_("Planning…")))
            # As a callback, or a rerun for fresh news could swallow the click.
            st.button(_("Stop"), key="stop", on_click=workspace.solver.stop, help=_("Keep the best plan so far."))
        elif plan and workspace.work.is_planned:
            how = _("Edited by hand") if plan.edited else _("Planned in {seconds:.1f} s", seconds=plan.seconds)
            st.container(key="settled", width="content").caption(how)
            _improve_button(workspace, plan)
        elif workspace.work.needs_solving and not workspace.solver.faults:
            _plan_again_button(workspace, _("Plan the changes"), type="primary")


def _improve_button(workspace: Workspace, plan: Plan) -> None:
    """Draw the button that takes the quiet search's plan, stops that search, or searches on, whichever applies."""
    quiet = workspace.solver.quiet
    better = quiet.offer if quiet else None
    may_improve = plan.may_improve and workspace.options.method != "paper"
    is_steered = plan.edited or any(pins.pins(plan.problem))
    if better:
        meaning = _(
            "It was found meanwhile. Its objective is {objective}.", objective=number(expected(better).objective)
        )
        if st.button(_("Take a better plan"), help=meaning, key="take-quiet"):
            workspace.take_quiet_plan()
            st.rerun()
    elif quiet and _is_searching(workspace) and not quiet.job.monitor.stopped:
        meaning = _("Once you edit, export or do anything else, a better plan is only offered. Click to stop.")
        look: dict[str, Any] = {"icon": ":material/stop_circle:", "type": "tertiary"}
        st.button(_("Still looking…"), key="stop-quiet", on_click=quiet.stop, help=meaning, **look)
    elif may_improve or is_steered:
        label = _("Optimise the rest") if is_steered else _("Keep improving")
        meaning = _("Go on from this plan. What is pinned, placed by hand or fixed stays.")
        _plan_again_button(workspace, label, help=meaning)


def _plan_again_button(workspace: Workspace, label: str, **look: Any) -> None:
    if st.button(label, **look):
        workspace.plan_again()
        st.rerun()


def _saving_notices(workspace: Workspace) -> None:
    saving = workspace.saving
    if saving.faults:
        reason = literal(" ".join(map(str, saving.faults)))
        text = _("**Your work is not saved.** Export what you need. {reason}", reason=reason)
        widgets.notice(st.error, text, "save", {_("Restore a backup"): partial(go_next_to, "saved")})
    elif saving.behind and saving.place:
        work = saving.place.work

        def catch_up() -> None:
            if latest := works.load(work):
                workspace.resume(*latest)

        text = _("**This work has been deleted** in another tab.")
        actions = {}
        if works.stamp_of(work) is not None:
            text = _("**This work has a later plan**, made since or in another tab. Nothing here overwrites it.")
            text += " " + _("Opening it drops the changes made here since.")
            actions[_("Open the latest")] = catch_up
        actions[_("Go on from this one")] = workspace.overrule
        widgets.notice(st.warning, text, "history", actions)


def _upload_notices(workspace: Workspace, page: str) -> None:
    uploads = session.uploads()
    upload = workspace.work.upload
    if uploads.left_work:
        text = _("This file has begun a new work. {name} is under Saved work.", name=uploads.left_work)
        st.toast(literal(text), duration="long")
        uploads.left_work = ""
    if upload and uploads.pending and page != "import":
        text = _("**{name}** is not planned yet.", name=literal(upload.title))
        actions = {_("See why"): partial(go_next_to, "import"), _("Discard"): uploads.discard}
        widgets.notice(st.error, text, "upload_file", actions)
    elif page != "import":
        _news(workspace)
    if workspace.work.awaits_replan and page != "replan" and not uploads.pending:
        text = _("The orders or the floor have moved on. You see the last plan until you replan.")
        widgets.notice(st.info, text, "today", {_("Replan"): partial(go_next_to, "replan")})


def _news(workspace: Workspace) -> None:
    """Show how a new kind of file was read, and the notes that the planner has not seen yet."""
    uploads = session.uploads()
    upload = workspace.work.upload
    summary = import_form.what_was_decided(uploads.importer) if upload and upload.is_news else ""
    notes = workspace.work.new_notes
    if workspace.problem.drafted:  # which has a notice of its own
        notes = [note for note in notes if note.sheet]
    lines = [summary] if summary else []
    lines += [f"{note.message} {note.on_page.remedy}".strip() for note in notes[:_MOST_NEW_NOTES]]
    if rest := len(notes[_MOST_NEW_NOTES:]):
        lines[-1] += " " + _("… and {count:,} more.", count=rest)
    actions: dict[str, Any] = {}
    if summary or any(note.file for note in notes):
        actions[_("Check or change")] = partial(go_next_to, "import")
    actions[_("That is right")] = uploads.agree
    if lines:
        text = "  \n".join(map(literal, lines))
        widgets.notice(st.info, text, "fact_check", actions)


def _problem_notices(workspace: Workspace, page: str) -> None:
    problem = workspace.problem
    workspace.solver.follow_language()
    workspace.edits.follow(workspace.work)
    if workspace.plan and workspace.work.is_planned:
        for index, sentence in enumerate(broken_promises(workspace.plan)):
            st.container(key=f"notice-promise-{index}").error(literal(sentence), icon=":material/handshake:")
    if workspace.solver.faults:
        with st.container(border=True):
            headline = _("No plan fits these settings, so you still see the last plan.")
            st.error(headline if workspace.plan else _("No plan fits these orders."), icon=":material/error:")
            refusals.fault_list(workspace.solver.faults)
            refusals.remedy_buttons(workspace.solver.faults, partial(data_page.change_settings, workspace), "solve")
    if workspace.edits.faults and page != "tables":
        text = _("Your edits on the Data page have errors, and are not planned yet.")
        widgets.notice(st.error, text, "error", {_("See why"): partial(go_next_to, "tables")})
    if problem.drafted and not _is_importing(page):
        draft = _(
            "**The plant is a draft.** Check its capacities, machines ({count} in all), operators and set-up hours.",
            count=len(problem.machines),
        )
        if not problem.shifts:
            start = labels.moment(problem.start)
            draft += " " + _("With no shifts under Calendar, work goes on day and night from {start}.", start=start)
        if not problem.due_time:
            draft += " " + _("A due date without a time means any time that day.")
        confirm = {_("The plant is right now"): lambda: workspace.change(problem.replace(drafted=False, warnings=()))}
        correct = {_("Correct the plant"): partial(_open_table, "Specs")}
        if not problem.shifts:
            correct[_("Set the shifts")] = partial(_open_table, "Calendar")
        widgets.notice(st.warning, draft, "edit_note", confirm if page == "tables" else correct)


def _open_table(name: str) -> None:
    st.session_state["first-table"] = name
    go_next_to("tables")


def _is_importing(page: str) -> bool:
    return page == "import" and session.uploads().pending
