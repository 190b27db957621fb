"""The work that is left in a plan, with the time by which each piece of it must be done."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.model import calendar
from planner.model.blocks import Block
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.problem import NEVER_DUE, Problem
from planner.timing.working_hours import WorkingHours, minutes_in


class DueWork(NamedTuple):
    """An operation's share of what is left of its block."""

    due: int
    machines: frozenset[str]  # those that can make it
    minutes: float  # of set-up, run and maintenance
    task_minutes: float  # those of them that need an operator


def work_due(plan: Plan, horizon: int) -> Iterator[DueWork]:
    """Yield the work that is left after now. The shifts are heeded up to the minute `horizon`.

    The plan says only how long the work takes: which operations share a set-up or an oven, and at which speed.
    """
    problem = plan.problem
    now = problem.commitments.now
    hours = WorkingHours(problem)
    dues = _step_dues(plan, hours, horizon) if problem.has_links else {}
    bounded = _at_their_bounds(plan)
    choices: dict[tuple[object, ...], frozenset[str]] = {}

    def machines_for(operation: Operation, block: Block) -> frozenset[str]:
        size = operation.material if problem.machines_differ else None
        kind = (operation.spec, size, *operation.named_machines)
        if kind not in choices:
            able = frozenset(problem.machines_holding([operation]))
            choices[kind] = able & bounded.get(operation.spec, able)
        return choices[kind] if block.machine in choices[kind] else frozenset([block.machine])

    for block in problem.commitments.unmaintained:
        if block.machine in problem.machine_named:
            left = _minutes_after(hours.task_parts(block.maintenance), now)
            yield DueWork(now, frozenset([block.machine]), left, left)
    for block in plan.schedule:
        tasks = sum(_minutes_after(hours.task_parts(task), now) for task in block.tasks)
        run = _minutes_after(hours.run_parts(block), now)
        operations = problem.operations_in(block.orders)
        for operation, share in zip(operations, _shares(problem, block, run), strict=True):
            due = dues.get(operation.name, problem.due_minute(problem.order_named[operation.order]))
            yield DueWork(due, machines_for(operation, block), share * (run + tasks), share * tasks)


def _at_their_bounds(plan: Plan) -> dict[str | None, frozenset[str]]:
    """Return the machines of each spec that uses as many as it may. No other can stand in for them."""
    used = defaultdict(set)
    for block in plan.schedule:
        used[block.spec].add(block.machine)
    bounded = (spec for spec in plan.problem.specs if spec.max_machines and len(used[spec.name]) >= spec.max_machines)
    return {spec.name: frozenset(used[spec.name]) for spec in bounded}


def _minutes_after(spans: Sequence[calendar.Span], now: int) -> int:
    return sum(max(0, end - max(begin, now)) for begin, end in spans)


def _shares(problem: Problem, block: Block, run_left: int) -> list[float]:
    """Return each operation's share of what is left of a block, by its run hours. Outside an oven they run in turn."""
    minutes = [problem.run_minutes([operation], block.machine) for operation in problem.operations_in(block.orders)]
    if block.run_start < problem.commitments.now and run_left and not problem.is_oven(block.spec):
        made = max(0, sum(minutes) - run_left)
        for place, length in enumerate(minutes):
            minutes[place] = max(0, length - made)
            made = max(0, made - length)
    total = sum(minutes)
    return [length / total for length in minutes]


def _step_dues(plan: Plan, hours: WorkingHours, horizon: int) -> dict[str, int]:
    """Return the minute by which each operation must end, if all that follows it is to be on time and never queues."""
    problem = plan.problem
    shifts = _Shifts(problem, horizon)
    dues = dict.fromkeys(plan.block_of, NEVER_DUE)
    for order in problem.orders:
        for name, wait in problem.flow.complete[order.name].links:
            dues[name] = min(dues[name], problem.due_minute(order) - wait)
    for name in reversed(problem.flow.before):
        block = plan.block_of.get(name)
        if block is None:  # the time of an outside step is in the links that pass through it
            continue
        run = problem.run_minutes([problem.operation_named[name]], block.machine)
        is_attended = problem.machine_named[block.machine].is_attended
        start = shifts.before(dues[name], run) if is_attended else dues[name] - run
        if not problem.setup_ahead:
            start = shifts.before(start, minutes_in(hours.task_parts(block.setup)))
        for earlier, wait in problem.flow.before[name].links:
            dues[earlier] = min(dues[earlier], start - wait)
    return dues


class _Shifts:
    """The plant's working time from now to a horizon. Outside that period, every minute counts."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        now = problem.commitments.now
        working = calendar.working(problem, calendar.shifts_of(problem, None), now, horizon)
        spans = np.array([(now - NEVER_DUE, now), *working, (horizon, horizon + NEVER_DUE)])
        self._begins = spans[:, 0]
        self._lengths = spans[:, 1] - self._begins
        self._worked = self._lengths.cumsum() - self._lengths  # before each span

    def before(self, minute: int, length: int) -> int:
        """Return the last minute from which so many are worked until this one."""
        if not length or minute <= self._begins[0] + length:
            return minute - length
        last = self._begins.searchsorted(minute) - 1
        worked = self._worked[last] + min(minute - self._begins[last], self._lengths[last]) - length
        first = self._worked.searchsorted(worked, "right") - 1
        return int(self._begins[first] + worked - self._worked[first])
