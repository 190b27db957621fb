"""An order's due time and release."""

from datetime import datetime, time, timedelta

from planner.language.messages import _
from planner.model import limits
from planner.model.orders import Moment
from planner.model.plant import DAY
from planner.reading import vocabulary
from planner.reading.cells import clocks, dates, moments, values
from planner.reading.tables.table import Row, Table
from planner.reading.text import key, shown

_LAST_MONTH = 12


def is_never_due(row: Row) -> bool:
    """Return whether an order's row says in a word that it has no due time."""
    for column in ("due", "due_hours"):
        cell = row.cells.get(row.table.columns.get(column, 0))
        if isinstance(cell, str) and cell[0].isalpha() and key(cell) in vocabulary.NEVER_DUE:
            return True
    return False


def moment(row: Row, column: str, start: datetime) -> Moment | None:
    """Return an order's "due" or "release", as a date and time or as hours from the start, or None if it has none."""
    in_hours = f"{column}_hours"
    side = row.table.header.side_columns
    position = row.table.columns.get(column, 0)
    if column == "due" and "earlier_due" in side and not row.has(position):
        position = side["earlier_due"]
    if not (position and row.has(position)) or (column == "release" and row.cells[position] in (0, "0")):
        return row.optional(in_hours, values.hours, limits.HOURS_FROM_START)
    if row.has(in_hours):
        message = _("Both {first} and {second} are filled in.", first=column, second=in_hours)
        row.error(in_hours, message, _("Keep one of them."))
    when = row.optional(position, moments.near_start, start)
    if when is None or when.time() != time():
        return when
    minutes = row.optional(side.get(f"{column}_time", 0), clocks.time_on_day)
    if not minutes:
        return when
    when += timedelta(minutes=minutes)
    if column == "due" and minutes == DAY:
        # A due time of 00:00 would mean the end of the next day. Rounding brings this back to the minute.
        when -= timedelta(milliseconds=1)
    return when


def settle_swapped_dates(table: Table, start: datetime) -> None:
    """Ask whether Excel has swapped day and month in the due dates, and swap them back if so.

    Where Excel expects the month first, it makes dates of the days up to 12, and leaves the others as text.
    """
    position = table.columns.get("due", 0)
    cells = list(table.cells([position]))
    converted = [cell for cell in cells if isinstance(cell, datetime)]
    if not converted or any(cell.day > _LAST_MONTH for cell in converted):
        return
    example = next((cell for cell in converted if cell.day != cell.month), None)
    if example is None or not any(isinstance(cell, str) and len(dates.readings(cell, start)) == 1 for cell in cells):
        return
    message = _("Some due dates are text and the rest fall on days 1 to 12: Excel may have swapped day and month.")
    facts = {"read": shown(example), "meant": shown(_swapped(example))}
    choices = {"swap": _("{read} should be {meant}", **facts), "keep": _("{read} is right", **facts)}
    if table.top.ask("due", "swapped-dates", message, choices) == "swap":
        for row in table.rows:
            if isinstance(cell := row.cells.get(position), datetime):
                row.cells = row.cells | {position: _swapped(cell)}


def _swapped(day: datetime) -> datetime:
    return day.replace(month=day.day, day=day.month)
