"""Recording what really happened on the floor, and the list of what has been recorded."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

import streamlit as st

from planner.dashboard.state.workspace import Workspace
from planner.dashboard.views import refusals, widgets
from planner.language import labels
from planner.language.messages import _, listing
from planner.model import calendar
from planner.model.blocks import Block
from planner.model.facts import Absence, Downtime, Fact, Progress
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.working_hours import WorkingHours
from planner.work import floor_record
from planner.work.work import Work

Typed = Callable[[], list[Fact]]  # gives what the fields hold at the moment of the click
_MOST_LISTED = 30
_MOST_BLOCKS = 2_000  # to choose from, the nearest to now


def show(workspace: Workspace, earlier: Plan, now: datetime) -> None:
    """Show the form that records a fact, and the facts so far. `earlier` is the plan that the floor follows."""
    problem = workspace.problem
    kinds = {
        "expected_end": _("An order is running late"),
        "finished": _("An order has finished"),
        "started": _("An order has started"),
        "down": _("A machine is down"),
        "away": _("An operator is away"),
    }
    with widgets.row():
        kind = widgets.choice(_("What happened"), kinds, "fact-kind", width=210)
        typed = _period(kind, problem, now) if kind in ("down", "away") else _progress(kind, earlier, problem, now)
        record = partial(_act, workspace, lambda work: floor_record.record(work, typed() if typed else ()))
        st.button(_("Record"), on_click=record, disabled=typed is None)
    news = floor_record.news(workspace.work, now)
    for index, fact in enumerate(news[-_MOST_LISTED:]):
        with widgets.line():
            withdraw = partial(floor_record.withdraw, fact=fact)
            st.button(_("Withdraw"), key=f"withdraw-{index}", on_click=_act, args=[workspace, withdraw])
            if not isinstance(fact, Progress) and fact.begin < now < fact.end:
                end = partial(floor_record.end_early, fact=fact, end=now)
                st.button(_("It is over now"), key=f"end-{index}", on_click=_act, args=[workspace, end])
            st.text(_sentence(fact, problem, now))
    if len(news) > _MOST_LISTED:
        st.caption(_("… and {count:,} more.", count=len(news) - _MOST_LISTED))


@refusals.attempted
def _act(workspace: Workspace, action: Callable[[Work], Work]) -> None:
    workspace.do("fact", action(workspace.work))


def _choices(kind: str, earlier: Plan, problem: Problem, now: datetime) -> dict[tuple[str, ...], str]:
    """Return the orders, nearest to now first. A whole block can be said to have finished too."""
    minute = earlier.problem.minute_at(now)

    def distance(block: Block) -> int:
        return max(block.setup.start - minute, minute - block.run_end, 0)

    titles: dict[tuple[str, ...], str] = {}
    for block in sorted(earlier.schedule, key=distance)[:_MOST_BLOCKS]:
        place = f"{block.machine}  {labels.moment(earlier.problem.time_at(block.setup.start))}"
        titles |= {(name,): f"{name}  ({place})" for name in block.orders}
        if kind == "finished" and len(block.orders) > 1:
            titles[block.orders] = _("All of {orders}", orders=listing(block.orders, 4)) + f"  ({place})"
    if kind == "finished":
        unplanned = [operation.name for operation in problem.operations if operation.name not in earlier.block_of]
        titles |= {(name,): name for name in unplanned}
    return titles


def _progress(kind: str, earlier: Plan, problem: Problem, now: datetime) -> Typed | None:
    """Draw the fields for an order's start, end or delay. Return None if there is no order to choose."""
    names = widgets.choice(_("Order"), _choices(kind, earlier, problem, now), placeholder=_("None"), width=390)
    if names is None:
        return None
    begin = now
    end = now
    if block := earlier.block_of.get(names[-1]):
        spans = {operation.name: span for operation, *span in WorkingHours(earlier.problem).order_spans(block)}
        first_start, _first_end = spans[names[0]]
        _last_start, last_end = spans[names[-1]]
        begin = earlier.problem.time_at(block.setup.start if names[0] == block.orders[0] else first_start)
        end = earlier.problem.time_at(last_end)
    label, usual = {
        "started": (_("It began"), min(now, begin)),
        "finished": (_("It ended"), min(now, end)),
        "expected_end": (_("It will end"), max(now, end) + timedelta(hours=1)),
    }[kind]
    time = widgets.time_field(label, usual, f"fact-{kind}-{hash(names)}-{usual}")
    return lambda: [Progress(name, **{kind: time()}) for name in names]  # type: ignore[arg-type]


def _period(kind: str, problem: Problem, now: datetime) -> Typed:
    """Draw the fields for a machine's downtime or an operator's absence."""
    if kind == "down":
        machine = st.selectbox(_("Machine"), list(problem.machine_named), width=160)
    else:
        people: list[int | str] = [person.name or number for number, person in problem.available.items()]
        people = people or [*range(1, calendar.crew(problem) + 1)]
        operator = st.selectbox(_("Operator"), people, format_func=problem.operator_name, width=160)
    begin = widgets.time_field(_("Begins"), now, f"fact-begins-{now}")
    end = widgets.time_field(_("Ends"), now + timedelta(hours=8), f"fact-ends-{now}")
    return lambda: [Downtime(machine, begin(), end()) if kind == "down" else Absence(operator, begin(), end())]


def _sentence(fact: Fact, problem: Problem, now: datetime) -> str:
    if isinstance(fact, Progress):
        began = _("Not begun before") if fact.started and fact.started > now else _("It began")
        times = {began: fact.started, _("It ended"): fact.finished, _("It will end"): fact.expected_end}
        events = ", ".join(f"{label} {labels.moment(when)}" for label, when in times.items() if when)
        return _("{order}: {facts}", order=fact.order, facts=events)
    period = {"begin": labels.moment(fact.begin), "end": labels.moment(fact.end)}
    if isinstance(fact, Downtime):
        return _("{machine} is down from {begin} to {end}", machine=fact.machine, **period)
    return _("{operator} is away from {begin} to {end}", operator=problem.operator_name(fact.operator), **period)
