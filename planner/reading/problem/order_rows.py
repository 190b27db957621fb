"""The rows of one order, joined: its steps, and the alternative machines of each."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from planner.language.messages import _
from planner.model.orders import Moment, Operation, Order
from planner.reading import layout
from planner.reading.problem.step_links import StepLinks
from planner.reading.tables.table import Row
from planner.reading.text import shown

_OF_THE_ORDER = ("due", "priority", "release", "item", "quantity")


class Part(NamedTuple):
    """A row, with the order that it would be if it stood alone."""

    row: Row
    order: Order


def joined(parts: Sequence[Part], links: StepLinks) -> Order:
    """Return the order that its rows make together, and report where they contradict each other."""
    order = parts[0].order
    if len(parts) == 1 and (order.follows_routing or not order.operations[0].step):
        return order
    if any(part.order.follows_routing for part in parts):
        report_repeated(parts[1].row, parts[0].row)
        return order
    by_step: dict[str, list[Part]] = {}
    for part in parts:
        by_step.setdefault(part.order.operations[0].step or "", []).append(part)
    if "" in by_step and len(by_step) > 1:
        unnumbered = by_step[""][0].row
        unnumbered.error("step", _("The {column} is missing.", column=layout.spoken("step")), _("Fill in the cell."))
        return order
    operations = {step: _with_alternatives(alternatives) for step, alternatives in by_step.items()}
    if "" not in operations:
        sequence = links.of(order.name, operations)
        operations = {
            step: operations[step] if follows is None else replace(operations[step], follows=follows)
            for step, follows in sequence.items()
        }
    has_steps = len(operations) > 1
    terms = {field: _term(field, parts, has_steps) for field in _OF_THE_ORDER}
    columns = zip(*(part.order.extras for part in parts), strict=True)
    extras = tuple(_extra(cells, has_steps) for cells in columns)
    return replace(order, operations=tuple(operations.values()), extras=extras, **terms)


def report_repeated(row: Row, first: Row) -> None:
    """Report a row that says again what an earlier one says, and is no alternative to it."""
    message = _("{name} is listed twice, first in row {row}.", name=row.label, row=first.number)
    if row.step:
        remedy = _("Give each its own step number. Steps that run side by side add a letter, as in 10a and 10b.")
        row.error("step", message, remedy)
    else:
        row.error("order", message, _("Give each row its own name, or remove one."))


def _with_alternatives(parts: Sequence[Part]) -> Operation:
    """Return the operation that has the machines of all these rows. Their blanks change nothing."""
    (first,) = parts[0].order.operations
    if len(parts) == 1:
        return first
    alternatives = [(parts[0].row, first)]
    modes = {mode.machine: mode for mode in first.modes}
    for row, order in parts[1:]:
        (added,) = order.operations
        if first.modes and added.modes and modes.keys().isdisjoint(added.named_machines):
            modes |= {mode.machine: mode for mode in added.modes}
            alternatives.append((row, added))
        else:
            report_repeated(row, parts[0].row)
    operations = [operation for _row, operation in alternatives]
    return replace(
        first,
        modes=tuple(modes.values()),
        wait_hours=max(operation.wait_hours for operation in operations),
        after=tuple(dict.fromkeys(name for operation in operations for name in operation.after)),
        **{field: agreed(field, alternatives) for field in ("spec", "material", "tool")},
    )


def _stated(field: str, rows: Sequence[tuple[Row, Any]]) -> list[tuple[Row, str, Any]]:
    """Return the rows that state a field, each with its column and its value."""
    columns = [column for column in (field, f"{field}_hours") if column in rows[0][0].table.columns]
    return [(row, column, getattr(read, field)) for row, read in rows for column in columns if row.has(column)]


def agreed(field: str, rows: Sequence[tuple[Row, Any]]) -> Any:
    """Return a field's value from the first row that states it, and report each row that contradicts it.

    Each row comes with what was read from it.
    """
    stated = _stated(field, rows)
    if not stated:
        return getattr(rows[0][1], field)
    first, _column, value = stated[0]
    for row, column, other in stated[1:]:
        if other == value:
            continue
        is_one_step = row.step == first.step
        name = row.label if is_one_step else row.name
        message = _(
            "Row {row} gives {order} another {column}.", row=first.number, order=name, column=layout.spoken(field)
        )
        if not row.step:
            remedy = _("Rows of one order are its alternative machines. Make them agree.")
        elif is_one_step:
            remedy = _("Rows of one step are its alternative machines. Make them agree.")
        else:
            remedy = _("It holds for the whole order. Make the rows agree.")
        row.error(column, message, remedy)
    return value


def _term(field: str, parts: Sequence[Part], has_steps: bool) -> Any:
    """Return what holds for the whole order. An ERP system may give each step its own quantity and dates."""
    stated = _stated(field, parts)
    values = {value for _row, _column, value in stated}
    kinds = set(map(type, values))
    if has_steps and len(values) > 1 and None not in values and not parts[0].row.table.sheet.is_ours:
        if field == "quantity":
            return max(values)
        if field in ("due", "release") and (kinds == {datetime} or datetime not in kinds):
            row, column, _value = next(entry for entry in stated if entry[2] != stated[0][2])
            message = _(
                "The steps of {order} have different dates. An order has only one of each kind.", order=row.name
            )
            choices = {"outermost": _("Take the latest due date and the earliest release")}
            row.ask(column, "step-dates", message, choices, _("Or make the rows agree."))
            return max(values, key=_lateness) if field == "due" else min(values)
    return agreed(field, parts)


def _lateness(due: Moment) -> Any:
    """Return what due times of one kind are sorted by. A bare date means the end of its day."""
    return due + timedelta(days=1) if isinstance(due, datetime) and due.time() == time() else due


def _extra(cells: Sequence[object], has_steps: bool) -> object:
    """Return an order's value in one of the user's columns. Where its steps have different ones, they are listed."""
    different = list(dict.fromkeys(cell for cell in cells if cell is not None))
    if has_steps and len(different) > 1:
        return ", ".join(map(shown, different))
    return different[0] if different else None
