"""Recording what really happened on the floor, and the list of what has been recorded."""

from datetime import datetime, timedelta

import streamlit as st

from planner.dashboard.board.edit_forms import block_title
from planner.dashboard.state import daily_work
from planner.dashboard.state.workspace import Workspace
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _
from planner.model import calendar
from planner.model.facts import Absence, Downtime, Fact, Progress
from planner.model.plan import Plan
from planner.model.problem import Problem

_MOST_LISTED = 30


def show(workspace: Workspace, earlier: Plan, today: Problem, now: datetime) -> None:
    kinds = {
        "expected_end": _("A block is running late"),
        "finished": _("A block has finished"),
        "started": _("A block has started"),
        "down": _("A machine is down"),
        "away": _("An operator is away"),
    }
    if not today.has_capacities:
        kinds["expected_end"] = _("An order is running late")
        kinds["finished"] = _("An order has finished")
        kinds["started"] = _("An order has started")
    with widgets.row():
        kind = widgets.choice(_("What happened"), kinds, "fact-kind", width=210)
        fact = _period(kind, today, now) if kind in ("down", "away") else _progress(kind, earlier, now)
        st.button(_("Record"), on_click=daily_work.record, args=[workspace, fact], disabled=fact is None)
    if fact is None and kind in ("down", "away"):
        st.caption(_("It does not end after it begins."))
    news = daily_work.news(today, earlier)
    for index, own in enumerate(news[-_MOST_LISTED:]):
        with widgets.line():
            st.button(
                _("Withdraw"), key=f"withdraw-{index}", on_click=daily_work.withdraw, args=[workspace, earlier, own]
            )
            st.text(_sentence(own, today))
    if len(news) > _MOST_LISTED:
        st.caption(_("… and {count:,} more.", count=len(news) - _MOST_LISTED))


def _progress(kind: str, earlier: Plan, now: datetime) -> Fact | None:
    problem, minute = earlier.problem, earlier.problem.minute_at(now)
    nearest = sorted(earlier.schedule, key=lambda block: max(block.setup.start - minute, minute - block.run_end, 0))
    titles = {block.orders[0]: block_title(earlier, block) for block in nearest}
    order = widgets.choice(
        _("Block") if problem.has_capacities else _("Order"), titles, placeholder=_("None"), width=390
    )
    if order is None:
        return None
    block = earlier.block_of[order]
    label, usual = {
        "started": (_("Its set-up began"), min(now, problem.time_at(block.setup.start))),
        "finished": (_("Its run ended"), min(now, problem.time_at(block.run_end))),
        "expected_end": (_("Its run will end"), max(now, problem.time_at(block.run_end)) + timedelta(hours=1)),
    }[kind]
    return Progress(order, **{kind: widgets.time_input(label, usual)})


def _period(kind: str, today: Problem, now: datetime) -> Fact | None:
    if kind == "down":
        machine = st.selectbox(_("Machine"), [own.name for own in today.machines], width=160)
    else:
        people: list[int | str] = [own.name or number for number, own in today.available.items()]
        people = people or [*range(1, calendar.crew(today) + 1)]
        operator = st.selectbox(_("Operator"), people, format_func=today.operator_name, width=160)
    begin, end = widgets.time_input(_("Begins"), now), widgets.time_input(_("Ends"), now + timedelta(hours=8))
    if end <= begin:
        return None
    return Downtime(machine, begin, end) if kind == "down" else Absence(operator, begin, end)


def _sentence(fact: Fact, today: Problem) -> str:
    if isinstance(fact, Progress):
        times = {
            _("Its set-up began"): fact.started,
            _("Its run ended"): fact.finished,
            _("Its run will end"): fact.expected_end,
        }
        events = ", ".join(f"{label} {labels.moment(when)}" for label, when in times.items() if when)
        if not today.has_capacities:
            return _("{order}: {facts}", order=fact.order, facts=events)
        return _("The block with {order}: {events}", order=fact.order, events=events)
    period = {"begin": labels.moment(fact.begin), "end": labels.moment(fact.end)}
    if isinstance(fact, Downtime):
        return _("{machine} is down from {begin} to {end}", machine=fact.machine, **period)
    return _("{operator} is away from {begin} to {end}", operator=today.operator_name(fact.operator), **period)
