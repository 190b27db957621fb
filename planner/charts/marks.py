"""Frames and bands that point things out on a Gantt chart. The browser lays them over it, so nothing is drawn anew."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from planner.analysis.why_late import Explanation
from planner.charts.view import View
from planner.model import calendar
from planner.model.plan import Plan
from planner.reports import palette
from planner.timing.delays import Cause, Delay
from planner.timing.working_hours import WorkingHours, first_minutes

_MOST_MARKS = 300


class Mark(NamedTuple):
    kind: str  # "selected", "found" and "rival" are frames, and a "band" lies under its row
    axis: str  # "y" for machines, "y2" for operators
    row: int
    begin: int
    end: int
    colour: str


def frames(plan: Plan, view: View, names: Collection[str], kind: str) -> list[Mark]:
    """Around some orders or lots."""
    hours = WorkingHours(plan.problem)
    wanted = set(names)
    named = plan.problem.operation_named
    return [
        Mark(kind, "y", row, begin, end, palette.ACCENT)
        for row, machine in enumerate(view.machines if wanted else ())
        for block in filter(view.holds, plan.lanes.get(machine, []))
        if any(name in wanted or named[name].order in wanted for name in block.orders)
        for operation, begin, end in hours.order_spans(block)
        if operation.name in wanted or operation.order in wanted
    ][:_MOST_MARKS]


def causes(found: Explanation, view: View) -> list[Mark]:
    """A band under a late order's machine shows what held it up, and what had the operators or tool is framed."""
    if found.block.machine not in view.machines:
        return []
    row = view.machines.index(found.block.machine)
    bands = [
        Mark("band", "y", row, since, until, palette.CAUSES[cause])
        for cause, since, until, _holder in _spans(found)
        if until > since and cause in found.minutes
    ]
    rivals = [*_tool_holders(found, view), *_rivals(found, view)]
    return [*bands[-_MOST_MARKS:], *rivals[:_MOST_MARKS]]


def _spans(found: Explanation) -> list[Delay]:
    plan = found.plan
    block = found.block
    hours = found.history.hours
    begin, end = next(span for order, *span in hours.order_spans(block) if order == found.lot)
    own = calendar.merged([(begin, end), *hours.run_pauses(block)])
    changeover = first_minutes(hours.task_parts(block.setup), plan.changeover_minutes(block))
    return [
        Delay(Cause.RELEASE, found.now, found.ready),
        *found.stretches,
        *(Delay(Cause.CHANGEOVER, *span) for span in changeover),
        *(Delay(Cause.OTHER_ORDERS, *span) for span in calendar.gaps(own, block.run_start, block.run_end)),
        *found.pauses,
    ]


def _tool_holders(found: Explanation, view: View) -> Iterator[Mark]:
    for holder in {own.holder for own in found.stretches if own.cause in found.minutes}:
        if holder and holder.machine in view.machines:
            row = view.machines.index(holder.machine)
            yield Mark("rival", "y", row, holder.setup.start, holder.maintenance.end, palette.CAUSES[Cause.TOOL])


def _rivals(found: Explanation, view: View) -> Iterator[Mark]:
    problem = found.plan.problem
    rows = {operator: row for row, operator in enumerate(view.operators)}
    waits = [
        own for own in found.stretches if own.cause in (Cause.OPERATOR, Cause.SKILL) and own.cause in found.minutes
    ]
    for block in found.plan.schedule if waits else ():
        for task in block.tasks:
            is_able = not problem.staff or task.operator in problem.qualified[found.block.machine]
            if (
                task.operator in rows
                and is_able
                and any(task.start < own.end and own.begin < task.end for own in waits)
            ):
                yield Mark("rival", "y2", rows[task.operator], task.start, task.end, palette.WAITING)
