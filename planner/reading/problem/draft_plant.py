"""A stand-in plant for orders that come without one, so that the planner has a first plan to correct."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from statistics import median

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import Fault
from planner.model.minutes import minutes_up
from planner.model.orders import Operation
from planner.model.plant import Machine
from planner.model.problem import Problem

_ORDERS_PER_BLOCK = 4
_WITH_TASKS = 1.3  # a machine's time for each hour of running
_MOST_MACHINES = 50  # for one spec
_OPERATOR_LOAD = 0.6  # busier operators keep machines waiting


def completed(problem: Problem, new_specs: Collection[str], needs_machines: Collection[str]) -> Problem:
    """Give the new specs a capacity, and those that need them machines of their own."""
    specs = tuple(
        dataclasses.replace(spec, capacity=_capacity(problem.operations_of[spec.name]))
        if spec.name in new_specs and spec.capacity  # one that only a routing names gets none
        else spec
        for spec in problem.specs
    )
    machines = list(problem.machines)
    taken = {machine.name for machine in machines}
    numbered = (_("Draft {number}", number=number) for number in itertools.count(1))
    names = (name for name in numbered if name not in taken)
    for spec in needs_machines:
        fewest = problem.machine_bounds(spec)[0]
        count = max(_machines_needed(problem, problem.operations_of[spec]), fewest)
        machines += [Machine(next(names), (spec,)) for _machine in range(count)]
    guessed = [spec.name for spec in specs if spec.name in new_specs or spec.name in needs_machines]
    warning = Fault(
        _(
            "The plant is a draft: capacities or machines for {specs} were guessed from the orders.",
            specs=listing(guessed),
        ),
        _("Correct them on the Data page, or add the plant's workbook (--plant FILE)."),
    )
    return problem.replace(specs=specs, machines=tuple(machines), drafted=True, warnings=(warning, *problem.warnings))


def staffed(problem: Problem) -> Problem:
    """Give the plant enough operators to set up and maintain its blocks by the due times."""
    capacity = {spec.name: spec.capacity for spec in problem.specs}
    task_minutes = 60 * (problem.setup_hours + problem.maintenance_hours)

    def minutes_of_tasks(operation: Operation) -> float:
        block_size = capacity[operation.spec or ""]
        return task_minutes * float(operation.material / block_size) if block_size else task_minutes

    pace = _pace(problem, problem.operations, minutes_of_tasks)
    operators = max(1, min(math.ceil(pace / _OPERATOR_LOAD), len(problem.machines), int(limits.HEADCOUNT.high)))
    warning = Fault(_("The number of operators, {number}, was guessed from the orders.", number=operators))
    return problem.replace(operators=operators, warnings=(*problem.warnings[:1], warning, *problem.warnings[1:]))


def _minutes(operation: Operation) -> int:
    return max(1, minutes_up(operation.hours))


def _capacity(operations: list[Operation]) -> Decimal:
    """Return a capacity with room for a few typical operations and for the largest, rounded up to two digits."""
    sizes = [operation.material for operation in operations]
    for_a_few = min(_ORDERS_PER_BLOCK * median(sizes), Decimal(limits.AMOUNT.high))
    wanted = max(max(sizes), for_a_few)
    step = Decimal(1).scaleb(wanted.adjusted() - 1)
    return (math.ceil(wanted / step) * step).normalize()


def _machines_needed(problem: Problem, operations: list[Operation]) -> int:
    """Return how many machines keep up with the due times, with one to spare. The plan uses only those that pay."""
    needed = max(1.0, _WITH_TASKS * _pace(problem, operations, _minutes))
    return min(math.ceil(needed) + 1, len(operations), _MOST_MACHINES)


def _pace(problem: Problem, operations: Sequence[Operation], minutes: Callable[[Operation], float]) -> float:
    """Return how many machines or operators must share the operations' `minutes` of work to meet each due time.

    Nothing counts as due before a long block ends.
    """
    soonest = _ORDERS_PER_BLOCK * max(map(_minutes, operations), default=1)
    dues = {operation.name: problem.due_minute(problem.order_of(operation.name)) for operation in operations}
    work = 0.0
    pace = 0.0
    for operation in sorted(operations, key=lambda operation: dues[operation.name]):
        work += minutes(operation)
        pace = max(pace, work / max(dues[operation.name], soonest))
    return pace
