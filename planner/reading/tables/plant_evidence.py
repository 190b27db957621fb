"""What the plant's sheets say about columns of the orders whose titles we do not know."""

from collections.abc import Collection, Container
from typing import NamedTuple

from planner.language.messages import _
from planner.model.faults import Answer, Fault
from planner.reading.cells import values
from planner.reading.sheet import Cell
from planner.reading.tables.table import Table, column_title
from planner.reading.text import identifier, quoted

_MOST = 0.8  # of a column's cells
_SAMPLE = 300  # rows
_MOST_ANSWERS = 3


class PlantClues(NamedTuple):
    """What the plant's sheets say that helps to recognise the orders' columns."""

    has_rates: bool = False  # the specs give hours per unit, so the orders need no column of material
    has_speeds: bool = False
    machines: Collection[str] = ()
    specs: Collection[str] = ()  # that the changeovers name, where there is no sheet of specs
    routed_items: Collection[str] = ()
    earlier: Container[str] = ()  # the orders and steps that were known before


def complete(table: Table, clues: PlantClues) -> None:
    """Find the columns that the header lacks, where the plant gives them away."""
    header = table.header
    chosen = table.hints.columns
    rows = [cells for number, cells in table.sheet.rows.items() if number > header.last_row][:_SAMPLE]
    unused = {
        position: [cells[position] for cells in rows if position in cells]
        for position in header.titles
        if position not in {*header.columns.values(), *header.written_back}
    }
    for field, names in (("spec", clues.specs), ("machine", clues.machines)):
        if header.columns.keys().isdisjoint(("spec", "machine", "item")) and field not in chosen:
            matching = [
                position for position, cells in unused.items() if _mostly([identifier(cell) in names for cell in cells])
            ]
            if len(matching) == 1:
                header.assign(field, matching[0], None)
                del unused[matching[0]]
    if clues.has_speeds and header.missing(table.role) == [("material", "hours", "quantity")]:
        _ask_for_size(table, [position for position, cells in unused.items() if _are_amounts(cells)])


def _mostly(findings: list[bool]) -> bool:
    return bool(findings) and sum(findings) >= _MOST * len(findings)


def _are_amounts(cells: list[Cell]) -> bool:
    return _mostly([(values.plain_number(cell) or 0) > 0 for cell in cells])


def _ask_for_size(table: Table, positions: list[int]) -> None:
    """Ask which of these columns, divided by a machine's speed, gives the hours.

    The rest is read as if the first were meant, so that all questions come at once.
    """
    if not 0 < len(positions) <= _MOST_ANSWERS:
        return
    table.header.assign("hours", positions[0], None)
    titles = [column_title(table, position) for position in positions]
    answers = tuple(
        Answer(_("Divide {title} by the speed", title=quoted(title)), "columns", "hours", title) for title in titles
    )
    message = _(
        "There is no column of hours. Does an order take its {title} divided by the machine's speed?",
        title=quoted(titles[0]),
    )
    table.top.report("hours", Fault(message, answers=answers))
