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
    """A frame or a band in one row of a Gantt chart."""

    kind: str  # "selected", "found" and "rival" are frames, and a "band" lies under its row
    axis: str  # "y" for machines, "y2" for operators
    row: int
    begin: int
    end: int
    colour: str


def frames(plan: Plan, view: View, names: Collection[str], kind: str) -> list[Mark]:
    """Return frames around the orders or lots with these names."""
    wanted = set(names)
    if not wanted:
        return []
    hours = WorkingHours(plan.problem)
    named = plan.problem.operation_named
    return [
        Mark(kind, "y", row, begin, end, palette.ACCENT)
        for row, machine in enumerate(view.machines)
        for block in filter(view.holds, plan.lanes.get(machine, []))
        if any(name in wanted or named[name].order in wanted for name in block.orders)
        for operation, begin, end in hours.order_spans(block)
        if operation.name in wanted or operation.order in wanted
    ][:_MOST_MARKS]


def causes(explanation: Explanation, view: View) -> list[Mark]:
    """Return bands under a late order's machine for what held it up, and frames on what had the operators or tool."""
    if explanation.block.machine not in view.machines:
        return []
    row = view.machines.index(explanation.block.machine)
    bands = [
        Mark("band", "y", row, since, until, palette.CAUSES[cause])
        for cause, since, until, _holder in _spans(explanation)
        if until > since and cause in explanation.minutes
    ]
    rivals = [*_tool_holders(explanation, view), *_rivals(explanation, view)]
    return [*bands[-_MOST_MARKS:], *rivals[:_MOST_MARKS]]


def _spans(explanation: Explanation) -> list[Delay]:
    """Return all that held a late order up, from its release to the end of its block's run."""
    plan = explanation.plan
    block = explanation.block
    hours = explanation.history.hours
    begin, end = next(span for lot, *span in hours.order_spans(block) if lot == explanation.lot)
    running_or_paused = calendar.merged([(begin, end), *hours.run_pauses(block)])
    changeover = first_minutes(hours.task_parts(block.setup), plan.changeover_minutes(block))
    return [
        Delay(Cause.RELEASE, explanation.now, explanation.ready),
        *explanation.stretches,
        *(Delay(Cause.CHANGEOVER, *span) for span in changeover),
        *(
            Delay(Cause.OTHER_ORDERS, *span)
            for span in calendar.gaps(running_or_paused, block.run_start, block.run_end)
        ),
        *explanation.pauses,
    ]


def _tool_holders(explanation: Explanation, view: View) -> Iterator[Mark]:
    """Frame the blocks that had a tool while the late order's machine waited for it."""
    for holder in {delay.holder for delay in explanation.stretches if delay.cause in explanation.minutes}:
        if holder and holder.machine in view.machines:
            row = view.machines.index(holder.machine)
            yield Mark("rival", "y", row, holder.setup.start, holder.maintenance.end, palette.CAUSES[Cause.TOOL])


def _rivals(explanation: Explanation, view: View) -> Iterator[Mark]:
    """Frame the tasks that kept qualified operators busy while the late order's machine waited for one."""
    waits = [
        delay
        for delay in explanation.stretches
        if delay.cause in (Cause.OPERATOR, Cause.SKILL) and delay.cause in explanation.minutes
    ]
    if not waits:
        return
    problem = explanation.plan.problem
    rows = {operator: row for row, operator in enumerate(view.operators)}
    for block in explanation.plan.schedule:
        for task in block.tasks:
            is_able = not problem.staff or task.operator in problem.qualified[explanation.block.machine]
            if task.operator not in rows or not is_able:
                continue
            if any(task.start < wait.end and wait.begin < task.end for wait in waits):
                yield Mark("rival", "y2", rows[task.operator], task.start, task.end, palette.WAITING)
