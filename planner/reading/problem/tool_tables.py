"""What the Tools and Rates tables mean."""

from planner.model import limits
from planner.reading import vocabulary
from planner.reading.cells import values
from planner.reading.hints import ANY_ITEM
from planner.reading.tables.marks import mark
from planner.reading.tables.names import Names
from planner.reading.tables.table import Table


def read_tools(names: Names) -> dict[str, int]:
    """Return the counts of those tools of which there is more than one."""
    counts = {name: row.optional("count", values.number, limits.TOOL_COUNT) for name, row in names.defining_rows()}
    return {name: int(count) for name, count in counts.items() if name and count and count > 1}


def read_rates(table: Table | None, given: dict[str, float]) -> dict[str | None, float]:
    """Return the pieces an hour by item, with None for any other. The `given` ones outrank the table's."""
    rates: dict[str | None, float] = {}
    for item, row in Names(table, "item").defining_rows():
        if item and (rate := row.required("pieces_per_hour", values.number, limits.RATE)):
            rates[None if mark(item) in vocabulary.EVERY else item] = rate
    return rates | {None if item == ANY_ITEM else item: rate for item, rate in given.items()}
