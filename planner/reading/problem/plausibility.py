"""Whether a problem that has no errors is believable. If not, a unit is usually wrong."""

from collections.abc import Iterator
from statistics import median

from planner.language.messages import _, number
from planner.model.faults import Fault
from planner.model.orders import Order
from planner.model.plant import Machine
from planner.model.problem import Problem
from planner.reading.tables.table import Table

_OVERLOAD = 3  # times the hours until the last due date
_SHORTEST_HORIZON = 120  # hours: an order book may be overdue as a whole
_LEAST_FILL = 0.002


def doubts(problem: Problem, table: Table) -> Iterator[Fault]:
    orders, top = problem.orders, table.top
    remedy = _("Check its unit. It can be chosen under Data → Import (--unit).")
    horizon = max(_SHORTEST_HORIZON, *(problem.due_minute(order) / 60 for order in orders if order.due is not None), 0)
    speed = median(max(machine.speeds.values(), default=1) for machine in problem.machines or [Machine("", ())])
    each = max(
        sum(own.hours * _share_of_run(problem, own) for own in orders) / max(1, len(problem.machines)) / max(1, speed),
        _OVERLOAD * median(own.hours for own in orders) * problem.drafted,
    )
    if each > _OVERLOAD * horizon:
        message = _(
            "These hours would keep the machines busy for {days} days, far beyond the last due date. Are they minutes?",
            days=number(each / 24, 0),
        )
        yield top.placed("hours", Fault(message, remedy))
    elif median(own.hours for own in orders) < 1 / 60:
        yield top.placed(
            "hours", Fault(_("Most orders would run for less than a minute. Is that the time for each piece?"), remedy)
        )
    fills = [fill for order in orders if (fill := _fill(problem, order))]
    if fills and median(fills) < _LEAST_FILL:
        yield top.placed(
            "material",
            Fault(
                _(
                    "A block would hold {count} typical orders. Is the material in the capacity's unit?",
                    count=number(1 / median(fills), 0),
                ),
                remedy,
            ),
        )


def _share_of_run(problem: Problem, order: Order) -> float:
    return (_fill(problem, order) or 1.0) if problem.is_oven(order.spec) else 1.0


def _fill(problem: Problem, order: Order) -> float | None:
    capacity = problem.spec_named[order.spec].capacity if order.spec else None
    return float(order.material / capacity) if capacity else None
