"""A stand-in plant for orders that come without one, so that the planner has a first plan to correct."""

import dataclasses
import itertools
import math
from collections.abc import Collection
from decimal import Decimal
from statistics import median

from planner.model import limits
from planner.model.faults import Fault
from planner.model.messages import _, listing
from planner.model.problem import Machine, Order, Problem

_ORDERS_PER_BLOCK = 4
_WITH_TASKS = 1.3  # a machine's time for each hour of running
_MOST_MACHINES = 50  # for one spec


def completed(problem: Problem, new_specs: Collection[str], needs_machines: Collection[str]) -> Problem:
    """Give the new specs a capacity, and those that need them machines of their own."""
    specs = tuple(
        dataclasses.replace(spec, capacity=_capacity(problem.orders_of[spec.name])) if spec.name in new_specs else spec
        for spec in problem.specs
    )
    machines = list(problem.machines)
    taken = {machine.name for machine in machines}
    names = (name for number in itertools.count(1) if (name := _("Draft {number}", number=number)) not in taken)
    for spec in needs_machines:
        count = max(_machines_needed(problem, problem.orders_of[spec]), problem.machine_bounds(spec)[0])
        machines += [Machine(next(names), (spec,)) for _machine in range(count)]
    guessed = [spec.name for spec in specs if spec.name in new_specs or spec.name in needs_machines]
    warning = Fault(
        _(
            "The plant is a draft: capacities or machines for {specs} were guessed from the orders.",
            specs=listing(guessed),
        ),
        _("Correct them on the Data page, or give the plant's workbook with --plant."),
    )
    return problem.replace(specs=specs, machines=tuple(machines), drafted=True, warnings=(warning, *problem.warnings))


def _capacity(orders: list[Order]) -> Decimal:
    """Room for a few typical orders and for the largest, rounded up to two digits."""
    sizes = [order.material for order in orders]
    wanted = max(max(sizes), min(_ORDERS_PER_BLOCK * median(sizes), Decimal(limits.AMOUNT.high)))
    step = Decimal(1).scaleb(wanted.adjusted() - 1)
    return (math.ceil(wanted / step) * step).normalize()


def _machines_needed(problem: Problem, orders: list[Order]) -> int:
    """Enough to keep up with the due times, and one to spare. The plan uses only those that pay."""
    work, needed, longest = 0, 1.0, max(order.minutes for order in orders)
    for order in sorted(orders, key=problem.due_minute):
        work += order.minutes
        needed = max(needed, _WITH_TASKS * work / max(problem.due_minute(order), _ORDERS_PER_BLOCK * longest))
    return min(math.ceil(needed) + 1, len(orders), _MOST_MACHINES)
