"""An order's due time and release."""

import re
from datetime import UTC, datetime, time, timedelta

from planner.language.messages import _, number
from planner.model import limits
from planner.model.orders import Moment
from planner.model.plant import DAY
from planner.reading import vocabulary
from planner.reading.cells import dates, values
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import key, quoted, shown


def is_never_due(row: Row) -> bool:
    cells = (row.cells.get(row.table.columns.get(column, 0)) for column in ("due", "due_hours"))
    return any(isinstance(cell, str) and cell[0].isalpha() and key(cell) in vocabulary.NEVER_DUE for cell in cells)


def moment(row: Row, column: str, start: datetime, zones: dict[int, bool]) -> Moment | None:
    in_hours, side = f"{column}_hours", row.table.header.side_columns
    position = row.table.columns.get(column, 0)
    if column == "due" and not row.has(position):
        position = side.get("earlier_due", 0)
    if not row.has(position) or (column == "release" and row.cells[position] in (0, "0")):
        return row.optional(in_hours, values.hours, limits.HOURS_FROM_START)
    if row.has(in_hours):
        message = _("Both {first} and {second} are filled in.", first=column, second=in_hours)
        row.error(in_hours, message, _("Keep one of them."))
    when = row.optional(position, values.near_start, start)
    if when and when.time() == time() and (minutes := row.optional(side.get(f"{column}_time", 0), values.clock)):
        when += timedelta(minutes=minutes % DAY)
    if when and position in zones and (zones[position] or dates.is_utc(shown(row.cells[position]))):
        when += _utc_offset(row.table, when)
    return when


def zones_of(table: Table) -> dict[int, bool]:
    """The columns with times in UTC, and whether the title says so for them all. Midnights alone are only dates."""
    zones = {}
    for position in filter(
        None, [*map(table.columns.get, ("due", "release")), table.header.side_columns.get("earlier_due")]
    ):
        title = column_title(table, position)
        is_titled = bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z+-])", title.casefold()))
        texts = {shown(cell) for cell in table.cells([position]) if is_titled or isinstance(cell, str)}
        marked = [text for text in texts if is_titled or dates.is_utc(text)]
        if any(re.search(r"[ T]\d\d?:", text) and not re.search(r"[ T]0?0:00", text) for text in marked):
            zones[position] = is_titled
            hours = _utc_offset(table, datetime.now()) / timedelta(hours=1)
            message = _(
                "The times in {title} are in UTC. The plant's time zone is taken to be UTC{offset}.",
                title=quoted(title),
                offset="+" * (hours >= 0) + number(hours),
            )
            table.top.warn(position, message, _("Choose another under Data → Import (--utc-offset)."))
        elif marked:
            table.top.warn(
                position,
                _("The times in {title} are midnights in UTC, and are read as plain dates.", title=quoted(title)),
            )
    return zones


def _utc_offset(table: Table, moment: datetime) -> timedelta:
    if table.hints.utc_offset is not None:
        return timedelta(hours=table.hints.utc_offset)
    return max(moment, datetime(1971, 1, 1)).replace(tzinfo=UTC).astimezone().utcoffset() or timedelta()
