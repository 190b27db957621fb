"""Frames, bands and lines that point things out on a Gantt chart. The browser lays them over it, and draws no more."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from planner.analysis.legs import Leg
from planner.analysis.why_late import Explanation
from planner.charts.view import View
from planner.model import calendar
from planner.model.links import Wait
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.reports import palette
from planner.reports.routes import Routes
from planner.timing.delays import Cause, Delay
from planner.timing.working_hours import WorkingHours, first_minutes

_MOST_MARKS = 300


class Mark(NamedTuple):
    """A frame or a band in one row of a Gantt chart, or a line from one row to another."""

    kind: str  # "selected", "found" and "rival" are frames, a "band" lies under its row, and a "link" is a line
    axis: str  # "y" for machines or orders, "y2" for operators
    row: int
    begin: int
    end: int
    colour: str
    end_row: int | None = None  # of a line
    dashed: bool = False  # a line that passes a wait or an outside step


def frames(plan: Plan, view: View, names: Collection[str], kind: str) -> list[Mark]:
    """Return frames around the orders or lots with these names."""
    drawn = islice(_drawn(plan, view, set(names)), _MOST_MARKS)
    return [Mark(kind, "y", row, begin, end, palette.ACCENT) for _operation, row, begin, end in drawn]


def _drawn(plan: Plan, view: View, wanted: Collection[str]) -> Iterator[tuple[Operation, int, int, int]]:
    """Yield each operation in view that has one of these names, or whose order has, with its row and its minutes."""
    if not wanted:
        return
    hours = WorkingHours(plan.problem)
    named = plan.problem.operation_named
    routes = Routes(plan)
    for row, order in enumerate(view.orders or ()):
        for stage in routes.of_order(plan.problem.order_named[order]):
            if order in wanted or stage.operation.name in wanted:
                yield stage.operation, row, stage.begin, stage.end
    for row, machine in enumerate(view.machines):
        for block in filter(view.holds, plan.lanes.get(machine, [])):
            if any(name in wanted or named[name].order in wanted for name in block.orders):
                for operation, begin, end in hours.order_spans(block):
                    if operation.name in wanted or operation.order in wanted:
                        yield operation, row, begin, end


def route(plan: Plan, view: View, name: str) -> list[Mark]:
    """Return frames around the operations of an order and its components, and lines that join each to the next."""
    problem = plan.problem
    wanted = {name, *problem.order_named[name].components}
    places = {operation.name: place for operation, *place in islice(_drawn(plan, view, wanted), _MOST_MARKS)}
    lines = []
    for later, (row, begin, _end) in places.items():
        for link in problem.flow.before.get(later, Wait(0)).links:
            if link.operation in places:
                earlier_row, _begin, end = places[link.operation]
                if earlier_row != row or view.orders is None:  # an order's own row shows its way already
                    lines.append(Mark("link", "y", earlier_row, end, begin, palette.ACCENT, row, link.minutes > 0))
    boxes = [Mark("found", "y", row, begin, end, palette.ACCENT) for row, begin, end in places.values()]
    return [*boxes, *lines[:_MOST_MARKS]]


def causes(explanation: Explanation, view: View) -> list[Mark]:
    """Return bands under a late order's chain for what held it up, and frames on what had the operators or a tool."""
    bands = list[Mark]()
    rivals = list[Mark]()
    blamed = explanation.minutes
    origin = explanation.chain.origin
    for leg in islice(explanation.chain.legs(), _MOST_MARKS):
        row = view.row_of(leg.lot.order, leg.block.machine)
        if row is None:
            continue
        spans = _spans(leg)
        if leg.lot.name == origin.operation:
            spans.insert(0, Delay(Cause.RELEASE, origin.now, origin.released))
            spans.insert(1, Delay(Cause.ARRIVAL, origin.released, origin.ready))
        bands[:0] = [
            Mark("band", "y", row, since, until, palette.CAUSES[cause])
            for cause, since, until, _holder in spans
            if until > since and cause in blamed
        ]
        rivals += [*_tool_holders(leg, blamed, view), *_rivals(leg, blamed, view)]
    return [*bands[-_MOST_MARKS:], *rivals[:_MOST_MARKS]]


def _spans(leg: Leg) -> list[Delay]:
    """Return all that held an operation up, from the time that it was ready to the end of its block's run."""
    plan = leg.plan
    block = leg.block
    hours = leg.history.hours
    begin, end = next(span for lot, *span in hours.order_spans(block) if lot == leg.lot)
    running_or_paused = calendar.merged([(begin, end), *hours.run_pauses(block)])
    changeover = first_minutes(hours.task_parts(block.setup), plan.changeover_minutes(block))
    spans = [
        *leg.stretches,
        *(Delay(Cause.CHANGEOVER, *span) for span in changeover),
        *(
            Delay(Cause.OTHER_ORDERS, *span)
            for span in calendar.gaps(running_or_paused, block.run_start, block.run_end)
        ),
        *leg.pauses,
    ]
    return [delay._replace(begin=max(delay.begin, leg.ready)) for delay in spans] if leg.is_set_up_ahead else spans


def _tool_holders(leg: Leg, blamed: Collection[Cause], view: View) -> Iterator[Mark]:
    """Frame the blocks that had a tool while the leg's machine waited for it."""
    for holder in {delay.holder for delay in leg.stretches if delay.cause in blamed}:
        if holder and holder.machine in view.machines:
            row = view.machines.index(holder.machine)
            yield Mark("rival", "y", row, holder.setup.start, holder.maintenance.end, palette.CAUSES[Cause.TOOL])


def _rivals(leg: Leg, blamed: Collection[Cause], view: View) -> Iterator[Mark]:
    """Frame the tasks that kept qualified operators busy while the leg's machine waited for one."""
    waits = [delay for delay in leg.stretches if delay.cause in (Cause.OPERATOR, Cause.SKILL) and delay.cause in blamed]
    if not waits:
        return
    problem = leg.plan.problem
    rows = {operator: row for row, operator in enumerate(view.operators)}
    for block in leg.plan.schedule:
        for task in block.tasks:
            is_able = not problem.staff or task.operator in problem.qualified[leg.block.machine]
            if task.operator not in rows or not is_able:
                continue
            if any(task.start < wait.end and wait.begin < task.end for wait in waits):
                yield Mark("rival", "y2", rows[task.operator], task.start, task.end, palette.WAITING)
