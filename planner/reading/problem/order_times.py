"""An order's due time and release."""

from datetime import datetime, time, timedelta

from planner.language.messages import _
from planner.model import limits
from planner.model.orders import Moment
from planner.model.plant import DAY
from planner.reading import vocabulary
from planner.reading.cells import values
from planner.reading.problem.zones import Zones
from planner.reading.tables.table import Row, Table
from planner.reading.text import key


def is_never_due(row: Row) -> bool:
    cells = (row.cells.get(row.table.columns.get(column, 0)) for column in ("due", "due_hours"))
    return any(isinstance(cell, str) and cell[0].isalpha() and key(cell) in vocabulary.NEVER_DUE for cell in cells)


def moment(row: Row, column: str, start: datetime, zones: Zones) -> Moment | None:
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
    return zones.local(row, position, when)


def zones_of(table: Table) -> Zones:
    return Zones(table, [*map(table.columns.get, ("due", "release")), table.header.side_columns.get("earlier_due")])
