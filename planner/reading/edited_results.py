"""Changes that were typed into an export's results. They are never read, so they must not pass in silence."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.language import labels
from planner.language.messages import LANGUAGES, _, speaking
from planner.model.blocks import Block
from planner.model.faults import Fault
from planner.model.orders import rest_name, step_name
from planner.reading.sheet import Cell, Sheet, address
from planner.reading.text import identifier, quoted, shown

_MINUTE = timedelta(minutes=1)


class Result(NamedTuple):
    """Where and when an order or a step is planned to end. One that only waits has no machine."""

    machine: str | None
    end: int


def faults(
    sheets: Sequence[Sheet], schedule: Sequence[Block], of_orders: Mapping[str, Result], start: datetime
) -> Iterator[Fault]:
    """Yield each machine and end on the sheets of planned orders and steps that is not the plan's.

    `of_orders` has the results of orders with links, which their blocks alone do not tell.
    """
    of_lots = {name: Result(block.machine, block.run_end) for block in schedule for name in block.orders}
    # An order that is cut stands with its last lot, which has another name.
    uncut = {name: result for name, result in of_lots.items() if rest_name(name) not in of_lots}
    for sheet, columns in _tables(sheets, lambda: _("Order plan"), "completion"):
        yield from _table_faults(sheet, columns, of_orders or uncut, start)
    for sheet, columns in _tables(sheets, lambda: _("Step plan"), "end"):
        yield from _table_faults(sheet, columns, of_lots, start)


class _Columns(NamedTuple):
    """The positions of a table's columns. One that it lacks has 0."""

    order: int
    machine: int
    end: int
    step: int = 0
    operation: int = 0


def _table_faults(sheet: Sheet, columns: _Columns, results: Mapping[str, Result], start: datetime) -> Iterator[Fault]:
    for row in sorted(sheet.rows)[1:]:
        cells = sheet.rows[row]
        order, step, lot = (
            identifier(cells.get(column)) for column in (columns.order, columns.step, columns.operation)
        )
        name = lot or step_name(order, step)
        if name not in results:
            continue
        machine, minute = results[name]
        end = start + minute * _MINUTE
        if identifier(cells.get(columns.machine)) != identifier(machine):
            yield _fault(sheet, row, columns.machine, name, machine or "–")
        if not _is_at(cells.get(columns.end), end):
            yield _fault(sheet, row, columns.end, name, labels.date_and_time(end))


def _tables(sheets: Sequence[Sheet], title: Callable[[], str], end: str) -> Iterator[tuple[Sheet, _Columns]]:
    """Yield each sheet with this title, in any language, and its columns. `end` names that of its times."""
    # On the sheet of orders, a column named Step is one of the user's own.
    optional = ("step", "operation") if end == "end" else ()
    for language in LANGUAGES:
        with speaking(language):
            name = title()
            titles = [labels.columns()[column] for column in ("order", "machine", end, *optional)]
        for sheet in sheets:
            if sheet.name == name and sheet.rows:
                header = sheet.rows[min(sheet.rows)]
                # Of two columns with one title, the left one wins.
                position_of = {shown(cell): position for position, cell in sorted(header.items(), reverse=True)}
                if position_of.keys() >= set(titles[:3]):
                    yield sheet, _Columns(*(position_of.get(title, 0) for title in titles))


def _is_at(cell: Cell | None, time: datetime) -> bool:
    return isinstance(cell, datetime) and abs(cell - time) < _MINUTE


def _fault(sheet: Sheet, row: int, column: int, order: str, planned: str) -> Fault:
    typed = quoted(sheet.rows[row].get(column))
    message = _("The plan has {planned} for {order}, not {typed}.", planned=planned, order=order, typed=typed)
    remedy = _(
        "This sheet only shows the plan. Put the cell back, or delete the sheet, and move the order on the board."
    )
    return Fault(message, remedy, sheet.file, sheet.name, address(row, column))
