"""Whether a problem that has no errors is believable. If not, a unit is usually wrong, and is asked about."""

from statistics import median

from planner.language.messages import _, number
from planner.model.faults import Answer, Fault
from planner.model.orders import Operation
from planner.model.plant import Machine
from planner.model.problem import Problem
from planner.reading.hints import PER_PIECE
from planner.reading.tables.table import Table, column_title
from planner.reading.text import quoted

_OVERLOAD = 3  # times the hours until the last due date
_SHORTEST_HORIZON = 120  # hours: an order book may be overdue as a whole
_LEAST_FILL = 0.002
_LARGER_UNIT = {"mg": "g", "g": "kg", "kg": "t"}


def check(problem: Problem, table: Table) -> None:
    """Ask for the unit of the orders' hours or material, or warn of it, if they are implausibly large or small."""
    own = (order for order in problem.orders if not order.follows_routing)
    if operations := [operation for order in own for operation in order.operations if not operation.is_outside]:
        _check_hours(problem, operations, table)
        _check_material(problem, operations, table)


def _check_hours(problem: Problem, operations: list[Operation], table: Table) -> None:
    orders = problem.orders
    due_hours = [problem.due_minute(order) / 60 for order in orders if order.due is not None]
    horizon = max([_SHORTEST_HORIZON, *due_hours])
    speed = median(max(machine.speeds.values(), default=1) for machine in problem.machines or [Machine("", ())])
    typical_hours = median(operation.hours for operation in operations)
    all_hours = sum(operation.hours * _share_of_run(problem, operation) for operation in operations)
    load = all_hours / max(1, len(problem.machines)) / max(1, speed)
    if problem.drafted:  # its machines were chosen to keep up, however long the orders are
        load = max(load, _OVERLOAD * typical_hours)
    if load > _OVERLOAD * horizon:
        message = _(
            "These hours would keep the machines busy for {days} days, far beyond the last due date.",
            days=number(load / 24, 0),
        )
        _doubt(table, "hours", message, {"min": _("Minutes"), "h": _("Hours"), "s": _("Seconds")})
    elif typical_hours < 1 / 60:
        units = {"h" + PER_PIECE: _("{unit} for each piece", unit=_("Hours")), "h": _("Hours")}
        _doubt(table, "hours", _("Most orders would run for less than a minute."), units)


def _check_material(problem: Problem, operations: list[Operation], table: Table) -> None:
    fills = [fill for operation in operations if (fill := _fill(problem, operation))]
    if fills and median(fills) < _LEAST_FILL:
        message = _("A block would hold {count} typical orders.", count=number(1 / median(fills), 0))
        current = problem.material_unit or ""
        units = [_LARGER_UNIT[current], current] if current in _LARGER_UNIT else []
        _doubt(table, "material", message, {unit: unit for unit in units})


def _doubt(table: Table, field: str, message: str, units: dict[str, str]) -> None:
    """Ask for the unit, where the file names none. Under the template's own titles the figures are only pointed out."""
    position = table.columns.get(field)
    if position is None or field in table.hints.units:
        return
    title = column_title(table, position)
    is_named = table.units_of(field) or field in table.header.per_piece or "hour" in title.casefold()
    if units and not (is_named or title == field):
        question = f"{message} {_('In which unit is {title}?', title=quoted(title))}"
        answers = tuple(Answer(label, "units", field, unit) for unit, label in units.items())
        table.top.report(field, Fault(question, answers=answers))
    else:
        table.top.warn(field, message, _("Check its unit. It can be chosen under Data → Import (--unit)."))


def _share_of_run(problem: Problem, operation: Operation) -> float:
    """Return the share of its hours that an operation costs a machine. In an oven, that is the share that it fills."""
    return (_fill(problem, operation) or 1.0) if problem.is_oven(operation.spec) else 1.0


def _fill(problem: Problem, operation: Operation) -> float | None:
    """Return the share of a block that an operation fills, or None if its spec has no capacity."""
    capacity = problem.spec_named[operation.spec].capacity if operation.spec else None
    return float(operation.material / capacity) if capacity else None
