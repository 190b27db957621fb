"""Changes that were typed into an export's results. They are never read, so they must not pass in silence."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.language import labels
from planner.language.messages import LANGUAGES, _, speaking
from planner.model.blocks import Block
from planner.model.faults import Fault
from planner.model.orders import rest_name
from planner.reading.sheet import Cell, Sheet, address
from planner.reading.text import identifier, quoted, shown

_MINUTE = timedelta(minutes=1)


class Result(NamedTuple):
    """Where and when an order is planned to end. One that only waits has no machine."""

    machine: str | None
    end: int


def faults(
    sheets: Sequence[Sheet], schedule: Sequence[Block], linked: Mapping[str, Result], start: datetime
) -> Iterator[Fault]:
    """Yield each machine and completion on the sheet of planned orders that is not the plan's.

    Where orders have links, their blocks do not tell their results, and `linked` gives them.
    """
    of_lots = {name: Result(block.machine, block.run_end) for block in schedule for name in block.orders}
    # An order that is cut stands with its last lot, which has another name.
    results = linked or {name: result for name, result in of_lots.items() if rest_name(name) not in of_lots}
    for sheet, (order, machine, completion) in _order_plans(sheets):
        for row in sorted(sheet.rows)[1:]:
            cells = sheet.rows[row]
            name = identifier(cells.get(order))
            if name not in results:
                continue
            result = results[name]
            end = start + result.end * _MINUTE
            if identifier(cells.get(machine)) != identifier(result.machine):
                yield _fault(sheet, row, machine, name, result.machine or "–")
            if not _is_at(cells.get(completion), end):
                yield _fault(sheet, row, completion, name, labels.date_and_time(end))


def _order_plans(sheets: Sequence[Sheet]) -> Iterator[tuple[Sheet, list[int]]]:
    """Yield each sheet of planned orders, in any language, with its columns of order, machine and completion."""
    for language in LANGUAGES:
        with speaking(language):
            name = _("Order plan")
            titles = [labels.columns()[column] for column in ("order", "machine", "completion")]
        for sheet in sheets:
            if sheet.name == name and sheet.rows:
                header = sheet.rows[min(sheet.rows)]
                # Of two columns with one title, the left one wins.
                position_of = {shown(cell): position for position, cell in sorted(header.items(), reverse=True)}
                if position_of.keys() >= set(titles):
                    yield sheet, [position_of[title] for title in titles]


def _is_at(cell: Cell | None, time: datetime) -> bool:
    return isinstance(cell, datetime) and abs(cell - time) < _MINUTE


def _fault(sheet: Sheet, row: int, column: int, order: str, planned: str) -> Fault:
    typed = quoted(sheet.rows[row].get(column))
    message = _("The plan has {planned} for {order}, not {typed}.", planned=planned, order=order, typed=typed)
    remedy = _(
        "This sheet only shows the plan. Put the cell back, or delete the sheet, and move the order on the board."
    )
    return Fault(message, remedy, sheet.file, sheet.name, address(row, column))
