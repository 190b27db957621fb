"""Where a sheet's header is, and which column holds what, going by the titles."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from planner.reading import clues, layout, vocabulary
from planner.reading.cells import clocks, moments, values
from planner.reading.hints import FIELDS, PER_PIECE, ROUTING_FIELDS, Hints
from planner.reading.layout import Layout, Match
from planner.reading.numbers import HOURS_IN
from planner.reading.sheet import Cell, Sheet, letter
from planner.reading.tables import result_columns
from planner.reading.tables.titles import Standing, meaning
from planner.reading.text import key, shown

ROWS_TO_SCAN = 50
_COLUMNS_TO_SCAN = 400
_IN_HOURS = {"due": "due_hours", "release": "release_hours"}
# In other people's files these titles may mean a line or the material, so the columns beside them decide.
ONLY_IN_OUR_TABLES = ("item", "quantity", *ROUTING_FIELDS)
_OUR_TITLES = {title: name for name in ONLY_IN_OUR_TABLES for title in (name, vocabulary.IN_JAPANESE[name])}
_QUALIFIED = 200  # the rank from which titles such as "Std hours" come, after all plain ones
_HIDDEN = 1_000  # is added to the rank of a hidden column, which so comes after every visible one
_NO_NAME = re.compile(r"|units?|uom|単位")  # what a row of units may have below the title of the names


@dataclass
class Header:
    """A table's titles, and the fields and units that its columns hold."""

    row: int
    last_row: int  # the row below, where that holds only units
    titles: dict[int, str]  # none for a table that has no header
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    rivals: dict[int, str] = field(default_factory=dict)  # columns that could hold a field, but a likelier one does
    twins: dict[int, str] = field(default_factory=dict)  # columns as likely to hold a field as the one that does
    side_columns: dict[str, int] = field(default_factory=dict)  # they change what the fields mean, such as a status
    per_piece: set[str] = field(default_factory=set)  # the fields that are to be multiplied by the pieces
    units_below: dict[int, str] = field(default_factory=dict)
    for_whole_order: set[str] = field(default_factory=set)  # the fields that do not allow for what is made already
    all_done: float = 1  # in the side column "percent"
    is_canonical: bool = False  # its fields have just the titles of the template
    is_grouped: bool = False  # an order's number stands only beside its first step
    results: dict[str, int] = field(default_factory=dict)  # the columns that a plan may be written back to

    def may_be_due(self, position: int) -> bool:
        """Return whether a column rivals the due date's, whose own title leaves a doubt."""
        due_title = self.titles.get(self.columns.get("due", 0), "")
        return self.rivals.get(position) == "due" and not re.fullmatch(clues.PLAIN_DUE, key(due_title))

    def is_input(self, position: int) -> bool:
        """Return whether a plan depends on what stands in a column, or may do so once a question is answered."""
        is_read = position in (*self.columns.values(), *self.side_columns.values(), *self.twins)
        return is_read or (self.may_be_due(position) and not result_columns.is_ours(self.titles[position]))

    @property
    def written_back(self) -> set[int]:
        """Return the columns that hold an earlier plan. There are none unless the table has one for every result."""
        free = {name: position for name, position in self.results.items() if not self.is_input(position)}
        return set(free.values()) if result_columns.are_complete(free) else set()

    def missing(self, role: Layout) -> list[tuple[str, ...]]:
        """Return the role's required groups of columns of which the header has none."""
        return [group for group in role.required if not any(column in self.columns for column in group)]

    def position_of(self, title: str) -> int | None:
        """Return the column that has this title, or else this letter."""
        by_letter = {
            letter(position): position for position in range(1, max(self.titles, default=_COLUMNS_TO_SCAN) + 27)
        }
        titled = [position for position, text in self.titles.items() if text == title]
        titled += [position for position, text in self.titles.items() if key(text) == key(title)]
        return titled[0] if titled else by_letter.get(title.upper())

    def address_of(self, position: int) -> str:
        """Return a column's title, which outlives a change in their order; or its letter, if that is not unique."""
        title = self.titles.get(position, "")
        return title if title and self.position_of(title) == position else letter(position)

    def drop_rivals(self, name: str) -> None:
        """Forget the other columns that could hold a field."""
        self.rivals = {position: field for position, field in self.rivals.items() if field != name}
        self.twins = {position: field for position, field in self.twins.items() if field != name}

    def assign(self, name: str, position: int, unit: str | None) -> None:
        """Let a column hold a field, in a unit that may be for each piece."""
        self.columns[name] = position
        self.units.pop(name, None)
        self.per_piece.discard(name)
        if unit and unit.removesuffix(PER_PIECE):
            self.units[name] = unit.removesuffix(PER_PIECE)
        if unit and unit.endswith(PER_PIECE):
            self.per_piece.add(name)


def top_rows(sheet: Sheet) -> list[int]:
    """Return the numbers of a sheet's first filled rows, in which a header is looked for."""
    return sorted(sheet.rows)[:ROWS_TO_SCAN]


def find_header(sheet: Sheet, role: Layout, hints: Hints | None = None) -> Header:
    """Return the header that names the most of the role's columns; with none, the first row that looks like one."""
    hints = hints or Hints()
    rows = [hints.header_row] if hints.header_row else top_rows(sheet)
    first_row = header_at(sheet, rows[0], role, hints)
    if not first_row.missing(role) and (sheet.is_ours or (first_row.is_canonical and len(first_row.columns) > 1)):
        return first_row
    # Column letters fit any row, so they must not make a header of a row of data.
    worded = [row for row in rows if role is not layout.ORDERS or hints.header_row or not is_data(sheet.rows[row])]
    headers = [header_at(sheet, row, role, hints) for row in worded]

    def merit(header: Header) -> tuple[int, bool, int]:
        has_two_rows = header.row < header.last_row or _is_joined(sheet, header)
        width = len(header.titles) if hints.columns else 0
        return len(header.columns), has_two_rows, width

    best = max(headers, key=merit, default=None)
    if best and (hints.header_row or _is_convincing(best, role)):
        # Of tables that stand one below the other, the first leads.
        for header in headers:
            is_above = header.row < best.row - 1
            if is_above and not header.missing(role) and is_data(sheet.rows.get(header.last_row + 1, {})):
                return header
        return best
    widest = max(len(sheet.rows[row]) for row in rows)
    first = next(row for row in rows if len(sheet.rows[row]) >= 0.7 * widest)
    return header_at(sheet, first, role, hints) if first in worded else _read(first - 1, {}, {}, role, hints, sheet)


def _is_convincing(header: Header, role: Layout) -> bool:
    """Return whether a header names enough of the role's columns, with a title for all of them but one at most."""
    names_enough = len(header.columns) >= min(2, len(role.required))
    return names_enough and len(header.titles) >= len(set(header.columns.values())) - 1


def is_data(cells: dict[int, Cell]) -> bool:
    """Return whether a row is much like an order: mostly figures, a date or an amount among them."""
    figures = sum(
        values.plain_number(cell) is not None or moments.is_date(cell) or bool(clocks.time_shown(cell))
        for cell in cells.values()
    )
    named = (layout.ORDERS.glossary.match(cell) for cell in cells.values() if isinstance(cell, str))
    return len(cells) > 3 and figures > 1 and len({match.name for match in named if match}) < 3


def header_at(sheet: Sheet, row: int, role: Layout, hints: Hints) -> Header:
    """Read a row as a header, with the titles in the row above where only both rows together name the columns."""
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
        or any(re.match(r"\d", title) for title in titles.values())
    ):
        return alone
    joined_titles = _joined(titles, above, sheet.wide_cells.get(row - 1, []))
    joined = _read(row, joined_titles, below, role, hints, sheet)
    is_better = (len(joined.columns), -len(joined.twins)) > (len(alone.columns), -len(alone.twins))
    return joined if is_better and len(titles) > 1 else alone


def _has_name(sheet: Sheet, header: Header, role: Layout) -> bool:
    """Return whether the row below a header names something, such as the machine Lathe that makes the spec S."""
    naming = header.columns.get(role.required[0][0]) or min(header.titles)
    text = shown(sheet.rows[header.row + 1].get(naming))
    return text != header.titles[naming] and not _NO_NAME.fullmatch(key(text))


def _is_joined(sheet: Sheet, header: Header) -> bool:
    """Return whether a header's titles come partly from the row above it."""
    return any(shown(sheet.rows[header.row].get(position)) != title for position, title in header.titles.items())


def _joined(titles: dict[int, str], above: dict[int, Cell], spans: list[range]) -> dict[int, str]:
    """Return the titles, each joined to the one above it where that says more."""

    def is_known(title: str) -> bool:
        return bool(layout.ORDERS.glossary.match(title) or meaning(title))

    joined = {}
    group = ""
    for position in sorted({*titles, *above})[:_COLUMNS_TO_SCAN]:
        lower = titles.get(position, "")
        upper = shown(above.get(position))
        group = upper or group  # a title over several columns stands in the first, merged or not
        is_under_group = bool(upper) or any(position in span for span in spans)
        both = f"{group} {lower}".strip() if lower != group else lower
        if is_known(both) and (is_under_group or not is_known(lower) or list(titles.values()).count(lower) > 1):
            joined[position] = both
        elif lower and not is_known(lower) and is_under_group and lower != group:
            joined[position] = f"{group} ({lower})"
        else:
            joined[position] = lower or upper
    return joined


def _read(row: int, titles: dict[int, str], below: dict[int, str], role: Layout, hints: Hints, sheet: Sheet) -> Header:
    """Return the header that the titles and the units `below` them make, with each field in its likeliest column."""
    last_row = row + 1 if below else row
    header = Header(row, last_row, titles, units_below=below)
    chosen = {name: header.position_of(title) if title else None for name, title in hints.columns.items()}
    matches = {
        position: _match(title, role, sheet) or _answered(title, role, hints) for position, title in titles.items()
    }
    if role is layout.ORDERS and titles:
        header.results = result_columns.titled(titles, sheet.own_titles or ())
        matches |= dict.fromkeys(result_columns.added(titles, header.results))
    elif role is layout.ORDERS:
        header.results = result_columns.untitled(sheet)
    # By field: the rank, position and unit of each column that may hold it.
    claims: dict[str, list[tuple[int, int, str | None]]] = defaultdict(list)
    for position, match in matches.items():
        if match and position not in chosen.values() and _hinted(match.name) not in chosen:
            unit = below.get(position, match.unit)
            rank = match.rank + _HIDDEN if position in sheet.hidden_columns else match.rank
            claims[_field(match.name, unit, hints)].append((rank, position, unit))
    for name, place in chosen.items():
        if place is not None and name in FIELDS:
            unit = below.get(place) or _unit_of_title(titles.get(place, ""), matches.get(place))
            claims[_field(name, unit, hints)].append((0, place, unit))
        elif place is not None:
            header.side_columns[name] = place
    if "due_hours" in claims and "due" in claims and min(claims["due"])[0] >= _QUALIFIED:
        del claims["due"]
    for name, field_claims in claims.items():
        (rank, position, unit), *others = sorted(field_claims)
        header.assign(name, position, hints.units.get(_hinted(name), unit))
        header.twins |= {twin: name for twin_rank, twin, _unit in others if twin_rank == rank}
        header.rivals |= {rival: name for rival_rank, rival, _unit in others if 0 < rank < rival_rank < _QUALIFIED}
    header.is_canonical = all(
        layout.is_our_title(titles.get(position, ""), name, role.name)
        for name, position in header.columns.items()
        if name != "priority"
    )
    if "machine" in header.columns and "pieces" in header.side_columns:
        header.columns["quantity"] = header.side_columns["pieces"]
    return header


def _answered(title: str, role: Layout, hints: Hints) -> Match | None:
    """Return the field that the user has named for a title, in answer to a question."""
    name = hints.answers.get(f"column:{title}")
    return Match(name, _QUALIFIED, layout.unit_in(title)) if name in role.columns else None


def _hinted(name: str) -> str:
    """Return the name under which the hints know a column."""
    return name.removesuffix("_hours") if name in _IN_HOURS.values() else name


def _match(title: str, role: Layout, sheet: Sheet) -> Match | None:
    """Return the field that a title names, with its rank and unit."""
    if role is layout.ORDERS and sheet.own_titles is not None:
        if title in sheet.own_titles:
            return None
        if name := _OUR_TITLES.get(title):
            return Match(name, 0, None)
    if role is layout.ROUTINGS:
        return _match_in_routings(title)
    if sheet.is_ours:
        return role.glossary.match(title)
    if role is layout.CHANGEOVERS and (side := re.match(r"(from|to)[ _]\w", title.casefold())):
        return role.glossary.match(title) or Match(side[1], _QUALIFIED, None)  # such as "From colour"
    match = role.glossary.match(title)
    fuller = meaning(title) if role is layout.ORDERS else None
    if match and fuller and key(title) in clues.TIME_OF["due"]:
        return match._replace(rank=_QUALIFIED + 2 * len(Standing))  # beside any other due date, it is that one's time
    if fuller is None:
        return match
    adds_nothing = match and (fuller.standing is Standing.PLAIN or match.unit != "?")
    if adds_nothing and fuller.standing is not Standing.PER_PIECE:
        return match
    if fuller.standing is Standing.DONE or key(title) in clues.CURRENT["material"]:
        return None  # "Open" or "Balance" alone may be anything, until its values show that it is a quantity
    unit = (fuller.unit or "") + PER_PIECE if fuller.standing is Standing.PER_PIECE else fuller.unit
    return Match(fuller.field, _QUALIFIED + 2 * fuller.standing + fuller.is_count, unit)


def _match_in_routings(title: str) -> Match | None:
    """Return the field that a title of the routings names. Titles such as "Run time (min/pc)" are for each piece."""
    match = layout.ROUTINGS.glossary.match(title)
    fuller = meaning(title)
    if fuller is None or fuller.field == "due" or (match and match.name.endswith("_per_piece") and match.unit != "?"):
        return match
    if fuller.standing is Standing.PER_PIECE:
        return Match(f"{fuller.field}_per_piece", _QUALIFIED, fuller.unit)
    is_planned_time = fuller.field == "hours" and fuller.standing is Standing.PLANNED
    return match or (Match("hours", _QUALIFIED, fuller.unit) if is_planned_time else None)


def _field(name: str, unit: str | None, hints: Hints) -> str:
    """Return the field for a column's name and unit. A due time or release in a unit of time counts from the start."""
    base = name.removesuffix("_hours")
    if base not in _IN_HOURS:
        return name
    if base in hints.units:
        return base if hints.units[base] == "date" else _IN_HOURS[base]
    return _IN_HOURS[base] if unit in HOURS_IN else name


def _unit_of_title(title: str, match: Match | None) -> str | None:
    """Return the unit that its title gives to a column that the user has chosen."""
    if match and match.name in _IN_HOURS.values():
        return match.unit or "h"
    return match.unit if match and (match.unit or "").endswith(PER_PIECE) else layout.unit_in(title)


def _unit_row(cells: dict[int, Cell], above: dict[int, Cell]) -> dict[int, str]:
    """Return the units by column, if the cells are a row of units under the header `above`.

    Cells that only repeat the header belong to it: they are merged with it.
    """
    texts = {position: shown(cell) for position, cell in cells.items() if cell != above.get(position)}
    units = {position: layout.unit_named(text) for position, text in texts.items()}
    is_units = (
        len(texts) < len(above)
        and any(units.values())
        and not any(char.isdigit() for text in texts.values() for char in text)
    )
    return {position: unit for position, unit in units.items() if unit} if is_units else {}
