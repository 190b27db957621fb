"""Charts of marks, such as ○ and ×, and lists of names that say the same."""

import re

from planner.reading import vocabulary
from planner.reading.cells import values
from planner.reading.sheet import Cell
from planner.reading.tables.names import Names
from planner.reading.tables.table import Table
from planner.reading.text import plain, shown

MARKS = {"x", *vocabulary.YES, *vocabulary.NO}


def mark(cell: Cell) -> str:
    """Return a cell's text in the form in which marks are compared."""
    return plain(shown(cell)).casefold()


def holds_marks(table: Table, position: int) -> bool:
    """Return whether most of a column's cells are marks."""
    marks = [mark(cell) in MARKS for cell in table.cells([position])]
    return sum(marks) > len(marks) / 2


def x_means_yes(table: Table, positions: list[int]) -> bool:
    """Return whether an x means yes in these columns. Beside circles, as in Japan, it means no."""
    return vocabulary.CIRCLES.isdisjoint(map(mark, table.cells(positions)))


def names_in(text: str, known: Names) -> list[str]:
    """Return the names that a text lists. Spaces and slashes separate names only where they are not part of one."""
    names: list[str] = []
    lines = text.split("\n")  # as we write names that would fall apart in a list
    items = next((items for items in ([text], lines) if all(map(known.find, items))), None) or values.listed(text)
    for item in items:
        splits = (re.split(separator, item) for separator in (r"\s*[/・|]\s*", r"\s*[/・|\s]\s*"))
        all_known = (parts for parts in ([item], *splits) if all(map(known.find, parts)))
        names += next(all_known, [item])
    return names
