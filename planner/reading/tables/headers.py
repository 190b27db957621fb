"""Where a sheet's header is, and which column holds what, going by the titles."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from planner.reading import clues, layout, vocabulary
from planner.reading.cells import values
from planner.reading.cells.numbers import HOURS_IN
from planner.reading.hints import FIELDS, PER_PIECE, Hints
from planner.reading.layout import Layout, Match
from planner.reading.sheet import Cell, Sheet, letter
from planner.reading.tables.titles import Standing, meaning
from planner.reading.text import key, shown

ROWS_TO_SCAN = 50
_COLUMNS_TO_SCAN = 400
_IN_HOURS = {"due": "due_hours", "release": "release_hours"}
# In other people's files these titles may mean a line or the material, so the columns beside them decide.
_ONLY_IN_OUR_TABLES = {title: name for name in ("item", "quantity") for title in (name, vocabulary.IN_JAPANESE[name])}
_QUALIFIED = 200  # the rank from which titles such as "Std hours" come, after all plain ones
_HIDDEN = 1_000  # is added to the rank of a hidden column, which so comes after every visible one
_NO_NAME = re.compile(r"|units?|uom|単位")  # what a row of units may have below the title of the names


@dataclass
class Header:
    row: int
    last_row: int  # the row below, where that holds only units
    titles: dict[int, str]  # none for a table that has no header
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    rivals: dict[int, str] = field(default_factory=dict)  # columns that could hold a field, but a likelier one does
    twins: dict[int, str] = field(default_factory=dict)  # the same, where neither is likelier
    side_columns: dict[str, int] = field(default_factory=dict)  # they change what the fields mean, such as a status
    per_piece: set[str] = field(default_factory=set)  # the fields that are to be multiplied by the pieces
    units_below: dict[int, str] = field(default_factory=dict)
    for_whole_order: set[str] = field(default_factory=set)  # the fields that do not allow for what is made already
    all_done: float = 1  # in the side column "percent"
    is_canonical: bool = False  # its fields have just the titles of the template

    def missing(self, role: Layout) -> list[tuple[str, ...]]:
        return [group for group in role.required if not any(column in self.columns for column in group)]

    def position_of(self, title: str) -> int | None:
        """A column by its header, or else by its letter."""
        by_letter = {
            letter(position): position for position in range(1, max(self.titles, default=_COLUMNS_TO_SCAN) + 27)
        }
        titled = [position for position, own in self.titles.items() if own == title]
        titled += [position for position, own in self.titles.items() if key(own) == key(title)]
        return titled[0] if titled else by_letter.get(title.upper())

    def address_of(self, position: int) -> str:
        """Return a column's title, which outlives a change in their order; or its letter, if that is not unique."""
        title = self.titles.get(position, "")
        return title if title and self.position_of(title) == position else letter(position)

    def drop_rivals(self, name: str) -> None:
        self.rivals = {position: field for position, field in self.rivals.items() if field != name}
        self.twins = {position: field for position, field in self.twins.items() if field != name}

    def assign(self, name: str, position: int, unit: str | None) -> None:
        self.columns[name] = position
        self.units.pop(name, None)
        self.per_piece.discard(name)
        if unit and unit.removesuffix(PER_PIECE):
            self.units[name] = unit.removesuffix(PER_PIECE)
        if unit and unit.endswith(PER_PIECE):
            self.per_piece.add(name)


def top_rows(sheet: Sheet) -> list[int]:
    return sorted(sheet.rows)[:ROWS_TO_SCAN]


def find_header(sheet: Sheet, role: Layout, hints: Hints | None = None) -> Header:
    """The row that names the most of the role's columns; with none, the first that looks like a header."""
    hints = hints or Hints()
    rows = [hints.header_row] if hints.header_row else top_rows(sheet)
    first_row = header_at(sheet, rows[0], role, hints)
    if not first_row.missing(role) and (sheet.is_ours or (first_row.is_canonical and len(first_row.columns) > 1)):
        return first_row
    # Column letters fit any row, so they must not make a header of a row of data.
    worded = [row for row in rows if role is not layout.ORDERS or hints.header_row or not is_data(sheet.rows[row])]
    headers = [header_at(sheet, row, role, hints) for row in worded]
    best = max(
        headers,
        key=lambda own: (
            len(own.columns),
            own.row < own.last_row or _is_joined(sheet, own),
            len(own.titles) * bool(hints.columns),
        ),
        default=None,
    )
    if best and (
        hints.header_row
        or (len(best.columns) >= min(2, len(role.required)) and len(best.titles) >= len(set(best.columns.values())) - 1)
    ):
        # Of tables that stand one below the other, the first leads.
        return next(
            (
                own
                for own in headers
                if not own.missing(role) and own.row < best.row - 1 and is_data(sheet.rows.get(own.last_row + 1, {}))
            ),
            best,
        )
    widest = max(len(sheet.rows[row]) for row in rows)
    first = next(row for row in rows if len(sheet.rows[row]) >= 0.7 * widest)
    return header_at(sheet, first, role, hints) if first in worded else _read(first - 1, {}, {}, role, hints, sheet)


def is_data(cells: dict[int, Cell]) -> bool:
    """Whether a row is much like an order: mostly figures, a date or an amount among them."""
    figures = sum(
        values.plain_number(cell) is not None or values.is_date(cell) or bool(values.time_shown(cell))
        for cell in cells.values()
    )
    named = (layout.ORDERS.glossary.match(cell) for cell in cells.values() if isinstance(cell, str))
    return len(cells) > 3 and figures > 1 and len({match.name for match in named if match}) < 3


def header_at(sheet: Sheet, row: int, role: Layout, hints: Hints) -> Header:
    """With the titles in the row above, where only both rows together name the columns."""
    cells = sheet.rows.get(row, {})
    above = sheet.rows.get(row - 1, {})
    titles = {position: shown(cells[position]) for position in sorted(cells)[:_COLUMNS_TO_SCAN]}
    below = {} if sheet.is_ours else _unit_row(sheet.rows.get(row + 1, {}), cells)
    alone = _read(row, titles, below, role, hints, sheet)
    if below and role is not layout.ORDERS and _has_name(sheet, alone, role):
        return _read(row, titles, {}, role, hints, sheet)
    if (
        role is not layout.ORDERS
        or sheet.is_ours
        or len(above) < 2
        or _unit_row(cells, above)
        or any(re.match(r"\d", own) for own in titles.values())
    ):
        return alone
    joined = _read(row, _joined(titles, above, sheet.wide_cells.get(row - 1, [])), below, role, hints, sheet)
    is_better = (len(joined.columns), -len(joined.twins)) > (len(alone.columns), -len(alone.twins))
    return joined if is_better and len(titles) > 1 else alone


def _has_name(sheet: Sheet, header: Header, role: Layout) -> bool:
    """Return whether the row below a header names something, such as the machine Lathe that makes the spec S."""
    naming = header.columns.get(role.required[0][0]) or min(header.titles)
    text = shown(sheet.rows[header.row + 1].get(naming))
    return text != header.titles[naming] and not _NO_NAME.fullmatch(key(text))


def _is_joined(sheet: Sheet, header: Header) -> bool:
    return any(shown(sheet.rows[header.row].get(at)) != title for at, title in header.titles.items())


def _joined(titles: dict[int, str], above: dict[int, Cell], spans: list[range]) -> dict[int, str]:
    def is_known(title: str) -> bool:
        return bool(layout.ORDERS.glossary.match(title) or meaning(title))

    joined = {}
    group = ""
    for position in sorted({*titles, *above})[:_COLUMNS_TO_SCAN]:
        own = titles.get(position, "")
        upper = shown(above.get(position))
        group = upper or group  # a title over several columns stands in the first, merged or not
        is_spanned = any(position in span for span in spans)
        both = f"{group} {own}".strip() if own != group else own
        if is_known(both) and (upper or is_spanned or not is_known(own) or list(titles.values()).count(own) > 1):
            joined[position] = both
        elif own and not is_known(own) and (upper or is_spanned) and own != group:
            joined[position] = f"{group} ({own})"
        else:
            joined[position] = own or upper
    return joined


def _read(row: int, titles: dict[int, str], below: dict[int, str], role: Layout, hints: Hints, sheet: Sheet) -> Header:
    header = Header(row, row + bool(below), titles, units_below=below)
    chosen = {name: header.position_of(title) if title else None for name, title in hints.columns.items()}
    matches = {at: _match(title, role, sheet) or _answered(title, role, hints) for at, title in titles.items()}
    claims: dict[str, list[tuple[int, int, str | None]]] = defaultdict(list)
    for position, match in matches.items():
        if match and position not in chosen.values() and _hinted(match.name) not in chosen:
            unit = below.get(position, match.unit)
            claims[_field(match.name, unit, hints)].append(
                (match.rank + _HIDDEN * (position in sheet.hidden_columns), position, unit)
            )
    for name, place in chosen.items():
        if place is not None and name in FIELDS:
            unit = below.get(place) or _own_unit(titles.get(place, ""), matches.get(place))
            claims[_field(name, unit, hints)].append((0, place, unit))
        elif place is not None:
            header.side_columns[name] = place
    if "due_hours" in claims and "due" in claims and min(claims["due"])[0] >= _QUALIFIED:
        del claims["due"]
    for name, own in claims.items():
        (rank, position, unit), *others = sorted(own)
        header.assign(name, position, hints.units.get(_hinted(name), unit))
        header.twins |= {position: name for other, position, _unit in others if other == rank}
        header.rivals |= {position: name for other, position, _unit in others if _QUALIFIED > other > rank > 0}
    header.is_canonical = all(
        layout.is_our_title(titles.get(at, ""), name, role.name)
        for name, at in header.columns.items()
        if name != "priority"
    )
    if "machine" in header.columns and "pieces" in header.side_columns:
        header.columns["quantity"] = header.side_columns["pieces"]
    return header


def _answered(title: str, role: Layout, hints: Hints) -> Match | None:
    name = hints.answers.get(f"column:{title}")
    return Match(name, _QUALIFIED, layout.unit_in(title)) if name in role.columns else None


def _hinted(name: str) -> str:
    """Return the name under which the hints know a column."""
    return name.removesuffix("_hours") if name in _IN_HOURS.values() else name


def _match(title: str, role: Layout, sheet: Sheet) -> Match | None:
    if role is layout.ORDERS and sheet.own_titles is not None:
        if title in sheet.own_titles:
            return None
        if name := _ONLY_IN_OUR_TABLES.get(title):
            return Match(name, 0, None)
    if sheet.is_ours:
        return role.glossary.match(title)
    if role is layout.CHANGEOVERS and (side := re.match(r"(from|to)[ _]\w", title.casefold())):
        return role.glossary.match(title) or Match(side[1], _QUALIFIED, None)  # such as "From colour"
    match = role.glossary.match(title)
    fuller = meaning(title) if role is layout.ORDERS else None
    if match and fuller and key(title) in clues.TIME_OF["due"]:
        return match._replace(rank=_QUALIFIED + 2 * len(Standing))  # beside any other due date, it is that one's time
    if fuller is None or (
        match and (fuller.standing is Standing.PLAIN or match.unit != "?") and fuller.standing is not Standing.PER_PIECE
    ):
        return match
    if fuller.standing is Standing.DONE or key(title) in clues.CURRENT["material"]:
        return None  # "Open" or "Balance" alone may be anything, until its values show that it is a quantity
    unit = (fuller.unit or "") + PER_PIECE if fuller.standing is Standing.PER_PIECE else fuller.unit
    return Match(fuller.field, _QUALIFIED + 2 * fuller.standing + fuller.is_count, unit)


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
    return match.unit if match and (match.unit or "").endswith(PER_PIECE) else layout.unit_in(title)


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
