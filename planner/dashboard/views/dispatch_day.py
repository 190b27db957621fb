"""The days that the dispatch lists cover, on the page and in the export."""

from datetime import date

import streamlit as st

from planner.dashboard.tab import session
from planner.dashboard.views import widgets
from planner.model import clock
from planner.model.plan import Plan
from planner.reports import dispatch
from planner.work import mornings


def _key(plan: Plan) -> str:
    """Return the key of the chosen day. A choice lasts until the plan is one of a later day, or the day is over."""
    made_for = plan.problem.time_at(plan.problem.commitments.now)
    return widgets.work_key(f"dispatch-day-{made_for.date()}-{clock.now().date()}")


def chosen(plan: Plan) -> date:
    """Return the chosen day, or else the plan's first day, or today if the plan is under way."""
    today = mornings.usual_now(session.workspace().work, days_on=0).date()
    is_running = today <= plan.problem.time_at(plan.end).date()
    earliest = today if is_running else date.min
    day: date = st.session_state.get(_key(plan)) or max(dispatch.first_day(plan), earliest)
    return day


def choose(plan: Plan, day: date | None) -> None:
    """Remember the day whose dispatch lists are wanted."""
    st.session_state[_key(plan)] = day


def chosen_days() -> int:
    """Return how many days the dispatch lists are to cover."""
    days: int = st.session_state.get("dispatch-days-chosen", 1)
    return days


def choose_days(days: int) -> None:
    """Remember how many days the dispatch lists are to cover."""
    st.session_state["dispatch-days-chosen"] = days
