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
    return plain(shown(cell)).casefold()


def holds_marks(table: Table, position: int) -> bool:
    marks = [mark(cell) in MARKS for cell in table.cells([position])]
    return sum(marks) > len(marks) / 2


def x_means_yes(table: Table, positions: list[int]) -> bool:
    """Beside circles, as in Japan, an x means no."""
    return vocabulary.CIRCLES.isdisjoint(map(mark, table.cells(positions)))


def names_in(text: str, known: Names) -> list[str]:
    """Spaces and slashes separate names only where they are not part of one."""
    names: list[str] = []
    for item in [text] if known.find(text) else values.listed(text):
        splits = (re.split(separator, item) for separator in (r"\s*[/・|]\s*", r"\s*[/・|\s]\s*"))
        names += next((parts for parts in ([item], *splits) if all(map(known.find, parts))), [item])
    return names
