"""Tables of events that give the date and the time of day in separate columns."""

from planner.reading import clues
from planner.reading.cells import clocks, moments, values
from planner.reading.tables.headers import Header
from planner.reading.tables.table import Table
from planner.reading.text import key

_MOMENTS = ("from", "to", "started", "finished", "expected_end")


def day_column(header: Header) -> int | None:
    """Return the column that is titled like the day of a whole row."""
    return next((position for position, title in header.titles.items() if key(title) in clues.DAY), None)


def pair(table: Table) -> None:
    """Let each field's column be that of its date. Its time of day becomes a side column, such as "from_time"."""
    header = table.header
    dated = [
        position
        for position in header.titles
        if position not in table.columns.values() and _holds(table, position, "dates")
    ]
    day = day_column(header) or (dated[0] if len(dated) == 1 else None)
    for field in _MOMENTS:
        if field not in table.columns:
            continue
        rivals = [position for position, name in (header.rivals | header.twins).items() if name == field]
        positions = [table.columns[field], *rivals]
        beside = table.columns[field] + 1
        if key(header.titles.get(beside, "")) in {"", *clues.VAGUE_TIME}:
            positions.append(beside)
        times = [position for position in positions if _holds(table, position, "times")]
        # An end without a date has its start's.
        day = next((position for position in positions if _holds(table, position, "dates")), day)
        if times and day:
            table.columns[field] = day
            header.side_columns[f"{field}_time"] = times[0]
            header.drop_rivals(field)


def _holds(table: Table, position: int, kind: str) -> bool:
    """Return whether most of a column's values are of a kind, "dates" or "times"."""
    cells = [cell for cell in table.cells([position]) if not values.is_blank(cell)]
    fitting = map(moments.is_date if kind == "dates" else clocks.is_clock, cells)
    return 2 * sum(fitting) > len(cells)
