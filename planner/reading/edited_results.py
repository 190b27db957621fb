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
    """Where and when an order is planned to end. One that only waits has no machine."""

    machine: str | None
    end: int
    start: int | None = None  # of its set-up, if it is made in one block


def in_order_plan(
    sheets: Sequence[Sheet], schedule: Sequence[Block], linked: Mapping[str, Result], start: datetime
) -> Iterator[Fault]:
    """Yield each machine and time on the sheet of planned orders that is not the plan's.

    Where orders have links, their blocks do not tell their results, and `linked` gives them.
    """
    of_lots = {
        name: Result(block.machine, block.run_end, block.setup.start) for block in schedule for name in block.orders
    }
    # An order that is cut stands with its last lot, which has another name.
    results = linked or {name: result for name, result in of_lots.items() if rest_name(name) not in of_lots}
    for sheet, columns in _tables(sheets, lambda: _("Order plan"), {"order", "machine", "completion"}):
        # In older exports, a column with this title can only be one of the planner's, and those stand last.
        has_start = "start" in columns and columns["start"] < columns["completion"]
        for row in sorted(sheet.rows)[1:]:
            name = identifier(sheet.rows[row].get(columns["order"]))
            if result := results.get(name):
                yield from _other_machine(sheet, row, columns["machine"], name, result.machine)
                if has_start and result.start is not None:
                    yield from _other_time(sheet, row, columns["start"], name, [start + result.start * _MINUTE])
                yield from _other_time(sheet, row, columns["completion"], name, [start + result.end * _MINUTE])


def in_step_plan(
    sheets: Sequence[Sheet], schedule: Sequence[Block], outside: Mapping[str, Sequence[int]], start: datetime
) -> Iterator[Fault]:
    """Yield each machine and time on the sheet of planned steps that is not the plan's.

    `outside` gives the minutes at which each outside step goes out and comes back, in turn.
    """
    block_of = {name: block for block in schedule for name in block.orders}
    for sheet, columns in _tables(sheets, lambda: _("Step plan"), {"order", "step", "machine"}):
        for row in sorted(sheet.rows)[1:]:
            cells = {key: sheet.rows[row].get(column) for key, column in columns.items()}
            step = step_name(identifier(cells["order"]), identifier(cells["step"]))
            name = identifier(cells.get("operation")) or step  # only lots have that column
            minutes: dict[str, Sequence[int]] = {}
            if block := block_of.get(name):
                yield from _other_machine(sheet, row, columns["machine"], name, block.machine)
                minutes = {"setup_start": [block.setup.start], "start": [block.run_start], "end": [block.run_end]}
            elif times := outside.get(name):
                minutes = {"start": times[::2] if cells.get("start") else (), "end": times[1::2]}
            for key, planned in minutes.items():
                if planned and key in columns:
                    yield from _other_time(sheet, row, columns[key], name, [start + at * _MINUTE for at in planned])


def _tables(
    sheets: Sequence[Sheet], title: Callable[[], str], needed: set[str]
) -> Iterator[tuple[Sheet, dict[str, int]]]:
    """Yield each sheet with this title, in any language, that has the needed columns. Its columns come with it."""
    for language in LANGUAGES:
        with speaking(language):
            name = title()
            titles = labels.columns()
        for sheet in sheets:
            if sheet.name == name and sheet.rows:
                header = sheet.rows[min(sheet.rows)]
                # Of two columns with one title, the left one wins.
                position_of = {shown(cell): position for position, cell in sorted(header.items(), reverse=True)}
                columns = {key: position_of[text] for key, text in titles.items() if text in position_of}
                if columns.keys() >= needed:
                    yield sheet, columns


def _other_machine(sheet: Sheet, row: int, column: int, name: str, machine: str | None) -> Iterator[Fault]:
    """Yield a fault unless a cell names this machine."""
    if identifier(sheet.rows[row].get(column)) != identifier(machine):
        yield _fault(sheet, row, column, name, machine or "–")


def _other_time(sheet: Sheet, row: int, column: int, name: str, times: Sequence[datetime]) -> Iterator[Fault]:
    """Yield a fault unless a cell holds one of these times."""
    if not any(_is_at(sheet.rows[row].get(column), time) for time in times):
        yield _fault(sheet, row, column, name, labels.date_and_time(times[-1]))


def _is_at(cell: Cell | None, time: datetime) -> bool:
    return isinstance(cell, datetime) and abs(cell - time) < _MINUTE


def _fault(sheet: Sheet, row: int, column: int, order: str, planned: str) -> Fault:
    typed = quoted(sheet.rows[row].get(column))
    message = _("The plan has {planned} for {order}, not {typed}.", planned=planned, order=order, typed=typed)
    remedy = _(
        "This sheet only shows the plan. Put the cell back, or delete the sheet, and move the order on the board."
    )
    return Fault(message, remedy, sheet.file, sheet.name, address(row, column))
