"""Whether a problem that has no errors is believable. If not, a unit is usually wrong."""

from collections.abc import Iterator
from statistics import median

from planner.language.messages import _, number
from planner.model.faults import Fault
from planner.model.problem import Order, Problem
from planner.reading.tables.table import Table

_OVERLOAD = 3  # times the hours until the last due date
_SHORTEST_HORIZON = 120  # hours: an order book may be overdue as a whole
_LEAST_FILL = 0.002


def doubts(problem: Problem, table: Table) -> Iterator[Fault]:
    orders, top = problem.orders, table.top
    remedy = _("Check its unit. It can be chosen under Data → Import (--unit).")
    horizon = max(_SHORTEST_HORIZON, max(map(problem.due_minute, orders)) / 60)
    each = max(
        sum(own.hours * _share_of_run(problem, own) for own in orders) / max(1, len(problem.machines)),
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
    if (fill := median(float(own.material / problem.spec_named[own.spec].capacity) for own in orders)) < _LEAST_FILL:
        yield top.placed(
            "material",
            Fault(
                _(
                    "A block would hold {count} typical orders. Is the material in the capacity's unit?",
                    count=number(1 / fill, 0),
                ),
                remedy,
            ),
        )


def _share_of_run(problem: Problem, order: Order) -> float:
    spec = problem.spec_named[order.spec]
    return float(order.material / spec.capacity) if spec.is_oven else 1.0
