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
    """Return the orders and steps, nearest to now first. A whole block or routing can be said to have finished too."""
    minute = earlier.problem.minute_at(now)

    def distance(block: Block) -> int:
        return max(block.setup.start - minute, minute - block.run_end, 0)

    choices: list[tuple[int, tuple[str, ...], str]] = []
    for block in sorted(earlier.schedule, key=distance)[:_MOST_BLOCKS]:
        place = f"({block.machine}  {labels.moment(earlier.problem.time_at(block.setup.start))})"
        choices += [(distance(block), (name,), f"{name}  {place}") for name in block.orders]
        if kind == "finished" and len(block.orders) > 1:
            whole = _("All of {orders}", orders=listing(block.orders, 4))
            choices.append((distance(block), block.orders, f"{whole}  {place}"))
    away = {name: max(sent - minute, minute - back, 0) for name, (sent, back) in _outside_spans(earlier).items()}
    for name in sorted(away, key=lambda name: away[name])[:_MOST_BLOCKS]:
        choices.append((away[name], (name,), _("{step}  (outside)", step=name)))
    titles = {names: title for _distance, names, title in sorted(choices, key=lambda choice: choice[0])}
    if kind == "finished":
        unplanned = [operation.name for operation in problem.operations if operation.name not in earlier.block_of]
        titles |= {(name,): name for name in unplanned}
        routed = [order.name for order in problem.orders if len(order.operations) > 1]
        titles |= {(name,): _("All steps of {order}", order=name) for name in routed[:_MOST_BLOCKS]}
    if problem.has_links:
        unplanned = [name for name in problem.flow.back if name not in problem.commitments.finished_orders]
        titles |= {(name,): _("{step}  (outside)", step=name) for name in unplanned[:_MOST_BLOCKS] if name not in away}
    return titles


def _outside_spans(plan: Plan) -> dict[str, tuple[int, int]]:
    """Return when each outside step that is not back yet is planned to be sent, and to return."""
    problem = plan.problem
    outside = problem.flow.back if problem.has_links else {}
    away = (name for name in outside if name not in problem.commitments.finished_orders)
    return {name: (plan.arrival([name]), outside[name].over_at(plan.run_ends)) for name in away}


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
    elif trip := _outside_spans(earlier).get(names[0]):
        begin, end = map(earlier.problem.time_at, trip)
    usual_times = {
        "started": min(now, begin),
        "finished": min(now, end),
        "expected_end": max(now, end) + timedelta(hours=1),
    }
    usual = usual_times[kind]
    label = _time_labels(problem, names[0])[kind]
    time = widgets.time_field(label, usual, f"fact-{kind}-{hash(names)}-{usual}")
    return lambda: [Progress(name, **{kind: time()}) for name in names]  # type: ignore[arg-type]


def _time_labels(problem: Problem, name: str) -> dict[str, str]:
    """Return what the three times of a report are called for an order, a step or an outside step."""
    if problem.has_links and name in problem.flow.back:
        return {"started": _("It was sent"), "finished": _("It came back"), "expected_end": _("It will be back")}
    return {"started": _("It began"), "finished": _("It ended"), "expected_end": _("It will end")}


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
        titles = _time_labels(problem, fact.order)
        if fact.started and fact.started > now:
            titles["started"] = _("Not begun before")
        times = {title: getattr(fact, kind) for kind, title in titles.items()}
        events = ", ".join(f"{label} {labels.moment(when)}" for label, when in times.items() if when)
        return _("{order}: {facts}", order=fact.order, facts=events)
    period = {"begin": labels.moment(fact.begin), "end": labels.moment(fact.end)}
    if isinstance(fact, Downtime):
        return _("{machine} is down from {begin} to {end}", machine=fact.machine, **period)
    return _("{operator} is away from {begin} to {end}", operator=problem.operator_name(fact.operator), **period)
