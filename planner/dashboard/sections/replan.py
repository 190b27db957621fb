"""The morning: today's orders, what really happened, and a new plan that keeps to the one on the floor."""

from datetime import date

import streamlit as st

from planner.analysis import differences
from planner.dashboard.sections import fact_form
from planner.dashboard.state import daily_work
from planner.dashboard.tab import session
from planner.dashboard.tab.navigation import go_next_to
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import limits
from planner.replanning.stability import given_stability


def show() -> None:
    workspace, uploads = session.workspace(), session.uploads()
    released = workspace.saving.released()
    earlier = released or session.plan()
    today = daily_work.book(workspace, earlier)

    def take(files: dict[str, bytes]) -> None:
        uploads.upload(files, for_today=True)
        go_next_to(uploads.destination)

    orders, timing = st.columns([2, 1], border=True)
    with orders:
        st.markdown(_("**Today's orders**"))
        widgets.uploader(_("Today's orders"), "today", take, label_visibility="collapsed")
        terms = (workspace.today, workspace.problem)
        changes = widgets.remembered("book", earlier, terms, lambda: differences.book_changes(earlier.problem, today))
        with st.container(key="book-changes"):
            st.text(differences.tally(changes) or _("The orders are those of the last plan."))
            if len(changes):
                widgets.change_table(changes, most_rows=5)
        if workspace.today:
            st.button(_("Discard"), key="discard-today", on_click=setattr, args=[workspace, "today", None])
            if workspace.today.warnings:
                refusals.warning_list(workspace.today.warnings)
    with timing:
        st.markdown(_("**The time**"))
        # Held, so that the clock does not overwrite the field; but not overnight.
        made = earlier.problem.time_at(earlier.problem.commitments.now)
        usual = st.session_state.setdefault(f"usual-now-{made}-{date.today()}", daily_work.usual_now(earlier))
        now = widgets.time_input(
            _("Now"), usual, key=f"now-{usual}", persist_state="session", help=_("Nothing new starts before this time.")
        )
        left, right = st.columns(2)
        frozen = _("Work that starts within so many hours of now stays as it is.")
        freeze = left.number_input(
            _("Freeze (h)"), 0.0, 1000.0, 24.0, 4.0, "%g", key="freeze", help=frozen, persist_state="session"
        )
        stability = right.number_input(
            _("Stability weight"),
            0.0,
            limits.WEIGHT.high,
            given_stability(earlier.problem),
            1.0,
            "%g",
            placeholder=_("Auto"),
            help=_(
                "The cost of moving one order to another machine, beside the weights in the sidebar. "
                "Left blank, it is high for the next days' orders and low for later ones."
            ),
        )
        ended = st.checkbox(
            _("Runs that should have ended by now have finished"),
            True,
            key="ended",
            wrap=True,
            persist_state="session",
            help=_("Unless something else is recorded below, they move to history and free their machines."),
        )
    with st.container(border=True):
        st.markdown(_("**What went otherwise than planned**"))
        fact_form.show(workspace, earlier, today, now)

    @refusals.attempted
    def replan() -> None:
        title = uploads.todays_title
        daily_work.replan(workspace, earlier, now, freeze, stability, ended)
        workspace.name = title
        go_next_to("release")

    refusals.show()
    with widgets.line():
        st.button(_("Replan"), key="replan", on_click=replan, type="primary")
        if released:
            at = labels.moment(workspace.saving.releases()[0].at)
            st.caption(_("It goes on from the plan that was released on {time}.", time=at))
        else:
            st.caption(_("No plan has been released, so it goes on from the one on screen."), width="content")
            st.button(_("Nothing has changed: go on to the release"), on_click=go_next_to, args=["release"])
