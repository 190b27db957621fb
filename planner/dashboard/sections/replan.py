"""The morning: today's orders, what really happened, and a new plan that keeps to the one on the floor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.analysis import differences
from planner.dashboard.board import decision_list
from planner.dashboard.sections import fact_form
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import clock, limits
from planner.model.faults import Fault, InputError
from planner.model.plan import Plan
from planner.reading.hints import UNCONFIRMED
from planner.work import floor_record, mornings
from planner.work.work import Work

Now = Callable[[], datetime]
_MOST_FREEZE_HOURS = 1000.0


def show() -> None:
    """Show today's orders, the time and the floor's facts, with the button that replans."""
    workspace = session.workspace()
    work = workspace.work
    plan = session.plan()
    orders, timing = st.columns([2, 1], border=True)
    with timing:
        now = _timing(workspace)
    earlier = mornings.floors_plan(work, now()) or plan
    with orders:
        _orders(work, earlier)
    with st.container(border=True):
        with widgets.line():
            st.markdown(_("**What went otherwise than planned**"))
            _floor_file()
        fact_form.show(workspace, earlier, now())
    refusals.show()
    if session.uploads().pending:  # its reports may answer what would be asked here
        st.button(_("Replan"), key="replan", disabled=True)
        st.caption(_("Files are waiting. First press **See why** or **Discard** above."))
        return
    questions = widgets.remembered("questions", earlier, (id(work), now()), lambda: _questions(work, now()))
    if questions:
        _ask(workspace, questions[0], now)
        return
    with widgets.line():
        st.button(_("Replan"), key="replan", on_click=_replan, args=[workspace, now], type="primary")
        if work.released:
            st.caption(_("It goes on from the plan that was released on {time}.", time=labels.moment(work.released.at)))
            return
        st.caption(_("No plan has been released, so it goes on from the one on screen."), width="content")
        if not work.awaits_replan:
            st.button(_("Nothing has changed: go on to the release"), on_click=go_next_to, args=["release"])


def _orders(work: Work, earlier: Plan) -> None:
    uploads = session.uploads()

    def take(files: dict[str, bytes]) -> None:
        uploads.upload(files, for_today=True)
        go_next_to(uploads.destination)

    def compare() -> pd.DataFrame:
        return differences.book_changes(earlier.problem, mornings.todays_inputs(work))

    st.markdown(_("**Today's orders**"))
    widgets.uploader(_("Today's orders"), "today", take, label_visibility="collapsed")
    if not uploads.pending:
        changes = widgets.remembered("book", earlier, (work.book, work.decisions.promises), compare)
        with st.container(key="book-changes"):
            st.text(differences.tally(changes) or _("The orders are those of the last plan."))
            if len(changes):
                widgets.change_table(changes, most_rows=5)
    decision_list.show_promises(work.problem)


def _floor_file() -> None:
    """Draw the button that takes the floor's own file of progress."""
    uploads = session.uploads()

    def take(files: dict[str, bytes]) -> None:
        uploads.upload(files, for_today=True, are_progress=True)
        go_next_to(uploads.destination)

    with st.popover(_("The floor's file"), icon=":material/upload_file:", type="tertiary"):
        widgets.uploader(_("A file with each order's real start and end"), "floor-file", take)


def _timing(workspace: Workspace) -> Now:
    """Draw the fields for the time, the freeze and the stability, and return a function that gives the time."""
    work = workspace.work

    def choose(**choices: Any) -> None:
        workspace.do("settings", workspace.work.replace(method=replace(workspace.work.method, **choices)))

    st.markdown(_("**The time**"))
    # Held, so that the clock does not overwrite the field; but only until the work itself moves on.
    morning = widgets.work_key(
        f"{clock.now().date()}-{work.now}-{work.released and work.released.at}-{work.book.uploaded}"
    )
    usual = st.session_state.setdefault(f"usual-now-{morning}", mornings.usual_now(work))
    meaning = _("Nothing new starts before this time.")
    now = widgets.time_field(_("Now"), usual, f"now-{morning}", persist_state="session", help=meaning)
    left, right = st.columns(2)
    widgets.bound(
        partial(left.number_input, min_value=0.0, max_value=_MOST_FREEZE_HOURS, step=4.0, format="%g"),
        _("Freeze (h)"),
        "freeze",
        work.method.freeze_hours,
        lambda hours: choose(freeze_hours=hours or 0.0),
        help=_("Work that starts within so many hours of now stays as it is."),
    )
    widgets.bound(
        partial(right.number_input, min_value=0.0, max_value=limits.WEIGHT.high, step=1.0, format="%g"),
        _("Stability weight"),
        "stability",
        work.method.stability,
        lambda weight: choose(stability=weight),
        placeholder=_("Auto"),
        help=_(
            "The cost of moving one order to another machine, beside the weights in the sidebar. "
            "Left blank, it is high for the next days' orders and low for later ones."
        ),
    )
    return now


def _questions(work: Work, now: datetime) -> Sequence[Fault]:
    """Return the questions that must be answered before the work can be replanned."""
    try:
        mornings.replan(work, now)
    except InputError as error:
        return [fault for fault in error.faults if fault.is_question]
    return []


@refusals.attempted
def _replan(workspace: Workspace, now: Now, answered: Callable[[Work, datetime], Work] | None = None) -> None:
    """Apply the answer to a question, if any, and replan. The answer is kept also if another question follows it."""
    work = answered(workspace.work, now()) if answered else workspace.work
    if answered and _questions(work, now()):
        workspace.do("fact", work)
        return
    workspace.do("replan", mornings.replan(work, now()))
    go_next_to("release")


def _ask(workspace: Workspace, question: Fault, now: Now) -> None:
    """Show a question with its answers. Each answer replans too, so a question costs no further click."""
    names = question.subjects
    key = f"not-made-{hash(names)}"

    def finished(work: Work, moment: datetime) -> Work:
        not_made = st.session_state.get(key, [])
        return floor_record.settle(work, moment, [name for name in names if name not in not_made], not_made)

    with st.container(border=True, key="replan-question"):
        st.warning(widgets.literal(question.message), icon=":material/help:")
        with widgets.row():
            if question.answers[0].key != UNCONFIRMED:
                restart = partial(floor_record.restart, names=names)
                st.button(question.answers[0].label, key="replan", on_click=_replan, args=[workspace, now, restart])
                st.button(_("Correct the orders"), on_click=go_next_to, args=["tables"])
                return
            label = _("They are finished: replan")
            st.button(label, key="replan", on_click=_replan, args=[workspace, now, finished], type="primary")
            if len(names) > 1:
                st.multiselect(_("Except these"), names, key=key, placeholder=_("None"), select_all=False, width=260)
            not_made = partial(floor_record.settle, finished=(), not_made=names)
            st.button(
                _("None is made: replan"), key="replan-not-made", on_click=_replan, args=[workspace, now, not_made]
            )
