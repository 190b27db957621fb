"""Which rows below a header are data, and which are totals, notes or the header again."""

import re
from collections.abc import Iterator

from planner.language.messages import _
from planner.reading import layout, vocabulary
from planner.reading.cells import numbers
from planner.reading.layout import Layout
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables.headers import Header
from planner.reading.text import plain, shown

_TOTAL = re.compile(vocabulary.TOTALS)
_NOTE = re.compile(r"[※*＊#]|(notes?|remarks?|注|注記|備考)\b", re.IGNORECASE)


def sort_rows(sheet: Sheet, role: Layout, header: Header) -> Iterator[tuple[int, str | None]]:
    """Each row's number, and why it is left out, if it is. A row in doubt stays in, and its faults get reported."""
    groups = [[header.columns[name] for name in group if name in header.columns] for group in role.required]
    below = sorted(number for number in sheet.rows if number > header.last_row)
    filled = {number: sum(not sheet.rows[number].keys().isdisjoint(group) for group in groups) for number in below}
    complete = [number for number in below if filled[number] == len(groups)]
    naming, titles = groups[0][0], sheet.rows.get(header.row, {})
    shapes: set[str] | None = None
    for number in below:
        cells = sheet.rows[number]
        if (
            naming in cells
            and cells[naming] == titles.get(naming)
            and sum(cell == titles.get(at) for at, cell in cells.items()) > 1
        ):
            yield number, _("It repeats the header.")
        elif role is not layout.ORDERS:
            yield (
                number,
                _plant_remark(cells, naming, set_apart=number - 1 not in sheet.rows and number != below[0], role=role),
            )
        elif filled[number] == len(groups) and (
            number - 1 in sheet.rows or _has_number(cells, groups[2]) or not _NOTE.match(shown(cells[naming]))
        ):
            yield number, None
        elif _is_total(cells) and cells.keys().isdisjoint(groups[3]):
            yield number, _("It is a total.")
        else:
            shapes = {_shape(sheet.rows[each][naming]) for each in complete} if shapes is None else shapes
            named_like_an_order = naming in cells and _shape(cells[naming]) in shapes
            within_table = not complete or number < complete[-1] or number - 1 in sheet.rows
            has_substance = (
                filled[number] >= 2 and within_table and (filled[number] > 2 or _has_number(cells, groups[2]))
            )
            yield number, None if named_like_an_order or has_substance else _("It does not look like an order.")


def _plant_remark(cells: dict[int, Cell], naming: int, set_apart: bool, role: Layout) -> str | None:
    text = shown(cells.get(naming))
    if role in (layout.SPECS, layout.MACHINES) and _is_total({naming: text}):
        return _("It is a total.")
    sentence = (
        len(cells) == 1
        and isinstance(cells.get(naming), str)
        and set_apart
        and not text[0].isdigit()
        and len(text) > 15
    )
    stray = len(cells) == 1 and naming not in cells and set_apart
    return _("It looks like a note.") if stray or sentence or (len(cells) == 1 and _NOTE.match(text)) else None


def _is_total(cells: dict[int, Cell]) -> bool:
    return any(isinstance(cell, str) and _TOTAL.fullmatch(plain(cell[:80]).casefold()) for cell in cells.values())


def _has_number(cells: dict[int, Cell], positions: list[int]) -> bool:
    found = [cells[position] for position in positions if position in cells]
    return any(not isinstance(cell, str) or numbers.readings(cell)[0] or numbers.duration(cell) for cell in found)


def _shape(cell: Cell) -> str:
    """SO-4101 and SO-97 have the same shape."""
    return re.sub(r"\d+", "9", plain(shown(cell)))
