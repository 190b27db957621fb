"""Where a sheet's header is, and which column holds what."""

from collections import defaultdict
from dataclasses import dataclass, field

from planner.reading import layout
from planner.reading.cells.numbers import HOURS_IN
from planner.reading.hints import Hints
from planner.reading.layout import Layout, Match
from planner.reading.sheet import Cell, Sheet, letter
from planner.reading.text import key, shown

ROWS_TO_SCAN = 50
_COLUMNS_TO_SCAN = 400
_IN_HOURS = {"due": "due_hours", "release": "release_hours"}


@dataclass
class Header:
    row: int
    last_row: int  # the row below, where that holds only units
    titles: dict[int, str]
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    rivals: dict[int, str] = field(default_factory=dict)  # columns that could hold a field, but a likelier one does
    twins: dict[int, str] = field(default_factory=dict)  # the same, where neither is likelier

    def missing(self, role: Layout) -> list[tuple[str, ...]]:
        return [group for group in role.required if not any(column in self.columns for column in group)]

    def position_of(self, title: str) -> int | None:
        """A column by its header, or else by its letter."""
        by_letter = {letter(position): position for position in range(1, max(self.titles, default=0) + 27)}
        titled = [position for position, own in self.titles.items() if own == title]
        titled += [position for position, own in self.titles.items() if key(own) == key(title)]
        return titled[0] if titled else by_letter.get(title.upper())


def top_rows(sheet: Sheet) -> list[int]:
    return sorted(sheet.rows)[:ROWS_TO_SCAN]


def find_header(sheet: Sheet, role: Layout, hints: Hints | None = None) -> Header:
    """The row that names the most of the role's columns; with none, the first that looks like a header."""
    hints = hints or Hints()
    rows = [hints.header_row] if hints.header_row else top_rows(sheet)
    headers = [_read(sheet, row, role, hints) for row in rows]
    best = max(headers, key=lambda header: len(header.columns))
    if len(best.columns) >= min(2, len(role.required)) or hints.header_row:
        return best
    widest = max(len(header.titles) for header in headers)
    return next(header for header in headers if len(header.titles) >= 0.7 * widest)


def _read(sheet: Sheet, row: int, role: Layout, hints: Hints) -> Header:
    cells = sheet.rows.get(row, {})
    header = Header(row, row, {position: shown(cells[position]) for position in sorted(cells)[:_COLUMNS_TO_SCAN]})
    below = _unit_row(sheet.rows.get(row + 1, {}), cells)
    header.last_row += bool(below)
    chosen = {name: header.position_of(title) if title else None for name, title in hints.columns.items()}
    matches = {position: role.glossary.match(title) for position, title in header.titles.items()}
    claims: dict[str, list[tuple[int, int, str | None]]] = defaultdict(list)
    for position, match in matches.items():
        if match and position not in chosen.values() and match.name.removesuffix("_hours") not in chosen:
            unit = below.get(position, match.unit)
            claims[_field(match.name, unit, hints)].append((match.rank, position, unit))
    for name, place in chosen.items():
        if place is not None:
            unit = below.get(place) or _own_unit(header.titles.get(place, ""), matches.get(place))
            claims[_field(name, unit, hints)].append((0, place, unit))
    for name, own in claims.items():
        (rank, header.columns[name], unit), *others = sorted(own)
        if unit := hints.units.get(name.removesuffix("_hours"), unit):
            header.units[name] = unit
        header.twins |= {position: name for other, position, _unit in others if other == rank}
        header.rivals |= {position: name for other, position, _unit in others if other > rank > 0}
    return header


def _field(name: str, unit: str | None, hints: Hints) -> str:
    """A due time or release with a unit of time counts from the start."""
    base = name.removesuffix("_hours")
    if base not in _IN_HOURS:
        return name
    if base in hints.units:
        return base if hints.units[base] == "date" else _IN_HOURS[base]
    return _IN_HOURS[base] if unit in HOURS_IN else name


def _own_unit(title: str, match: Match | None) -> str | None:
    if match and match.name in _IN_HOURS.values():
        return match.unit or "h"
    return layout.unit_in(title)


def _unit_row(cells: dict[int, Cell], above: dict[int, Cell]) -> dict[int, str]:
    """Cells that only repeat the header belong to it: they are merged with it."""
    own = {position: shown(cell) for position, cell in cells.items() if cell != above.get(position)}
    units = {position: layout.unit_named(text) for position, text in own.items()}
    is_units = (
        len(own) < len(above)
        and any(units.values())
        and not any(char.isdigit() for text in own.values() for char in text)
    )
    return {position: unit for position, unit in units.items() if unit} if is_units else {}
