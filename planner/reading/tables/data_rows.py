"""Which rows below a header are data, and which are totals, headings or notes."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

from planner.language.messages import _
from planner.reading import layout, numbers, vocabulary
from planner.reading.cells import values
from planner.reading.sheet import Cell
from planner.reading.tables.statuses import is_closed, is_withheld
from planner.reading.tables.table import Reason, Row, Table
from planner.reading.text import plain, quoted, shown

_TOTAL = re.compile(vocabulary.TOTALS)
_SURE_TOTAL = re.compile(
    r".*\b(grand |sub-? ?)totals?\b.*|totals? for\b.*|.*([合小総累]\s*計|\s計)\W*|[合小総]\s*計.*|\W*計\W*"
)
_NOTE = re.compile(r"※|[*＊#](?!\w*\d\w*$)|(notes?|remarks?|注|注記|備考)\b", re.IGNORECASE)
_COUNTED = re.compile(r".*[(\[]\s*\d+\s*(件|items?|orders?|rows?|records?)?\s*[)\]]|.*\d+\s*件")
_HEADING_NOISE = re.compile(r"status|orders?|jobs?|items?|lines?|状態|ステータス|一覧|注文|受注|明細|分|件|[\d\W]")
_LONGEST_GROUP = 2_000  # rows


def sort_rows(table: Table, rows: list[Row]) -> Iterator[tuple[Row, Reason | None]]:
    """Yield each row, and why it is left out, if it is. A row in doubt stays in, and its faults get reported."""
    sorter = _Sorter(table, rows)
    heading = None
    for index, row in enumerate(rows):
        if table.sheet.is_ours and not table.sheet.file:  # a table under Data holds nothing but data
            yield row, None
            continue
        reason = sorter.order_reason(index) if table.role is layout.ORDERS else sorter.plant_reason(index)
        if reason and len(row.cells) == 1 and table.role is layout.ORDERS:
            text = shown(*row.cells.values())
            if not (_NOTE.match(text) or _is_total(row.cells)):
                heading = text if is_closed(_heading_word(text)) else None
        elif heading and not reason and not table.sheet.is_ours:
            sentence = _("It stands under {heading}.", heading=quoted(heading))
            is_held = is_withheld(_heading_word(heading))
            reason = Reason(sentence, quoted(heading), can_be_kept=True, is_closed=not is_held)
        yield row, reason or _struck(row, sorter.naming)


def _heading_word(text: str) -> str:
    """Return the status in a heading such as "Closed orders (3)"."""
    return _HEADING_NOISE.sub("", plain(text).casefold())


def _struck(row: Row, naming: int) -> Reason | None:
    """Return why a row is left out, if its name or most of its cells are struck through."""
    struck = row.struck_columns
    if struck and (naming in struck or 2 * len(struck) > len(row.cells)):
        return Reason(_("It is struck through."), _("struck through"), can_be_kept=True)
    return None


class _Sorter:
    """Tells a table's data from its totals, headings and notes, by comparing each row with the others."""

    def __init__(self, table: Table, rows: list[Row]) -> None:
        self._table = table
        self._rows = rows
        # For each thing that a row must give, the columns that may give it.
        self._required = [
            [table.columns[name] for name in group if name in table.columns] for group in table.role.required
        ]
        self.naming = self._required[0][0]
        groups = [set(group) for group in self._required]
        self._filled = [len([group for group in groups if not group.isdisjoint(row.cells)]) for row in rows]
        self._may_have_routed_work = "step" in table.columns or "after" in table.columns
        self._complete = [index for index, filled in enumerate(self._filled) if filled == len(self._required)]

    @property
    def _group_columns(self) -> list[int]:
        """Return the columns of an order's spec or machine."""
        return self._required[1]

    @property
    def _size_columns(self) -> list[int]:
        return self._required[2]

    @property
    def _due_columns(self) -> list[int]:
        return self._required[3]

    def plant_reason(self, index: int) -> Reason | None:
        """Return why a row of one of the plant's tables is no data, or None if it is data."""
        cells = self._rows[index].cells
        text = shown(cells.get(self.naming))
        set_apart = index > 0 and self._is_set_apart(index)
        if self._table.sheet.is_ours and not set_apart:
            return None
        if self._table.role in (layout.SPECS, layout.MACHINES) and _is_total({self.naming: text}):
            header = self._table.header
            beside_name = (cell for position, cell in cells.items() if position != self.naming)
            has_only_figures = all(values.plain_number(cell) is not None for cell in beside_name)
            is_like_template = header.is_canonical and len(header.columns) == len(header.titles)
            return Reason(_("It is a total.")) if has_only_figures and not is_like_template else None
        is_sentence = isinstance(cells.get(self.naming), str) and set_apart and not text[0].isdigit() and len(text) > 15
        is_marked = _NOTE.match(text) and (set_apart or not text.isalpha())
        if len(cells) == 1 and (is_sentence or is_marked or (set_apart and self.naming not in cells)):
            return Reason(_("It looks like a note."))
        return None

    def order_reason(self, index: int) -> Reason | None:
        """Return why a row of the orders is no order, or None if it may be one."""
        cells = self._rows[index].cells
        filled = self._filled[index]
        name = shown(cells.get(self.naming))
        if self._may_have_routed_work and self._has_routed_work(self._rows[index]):
            return None
        if filled == len(self._required) and not self._is_footnote(index, name):
            if self._is_filled_total(index, name):
                return Reason(_("It is a total."), _("totals"), can_be_kept=True)
            return None
        if _is_total(cells) and (cells.keys().isdisjoint(self._due_columns) or self._sums_neighbours(index, 1)):
            return Reason(_("It is a total."))
        is_named_like_an_order = self.naming in cells and _shape(name) in self._shapes and name not in self._specs
        is_named_like_an_order |= name in self._components
        if not is_named_like_an_order and self._sums_neighbours(index, 1 if self._names_a_group(name) else 2):
            return Reason(_("It adds up the rows beside it."))
        within_table = not self._complete or index < self._complete[-1] or not self._is_set_apart(index)
        has_substance = filled >= 2 and within_table and (filled > 2 or _has_number(cells, self._size_columns))
        is_heading = _COUNTED.fullmatch(plain(name[:80])) and cells.keys().isdisjoint(self._due_columns)
        if is_named_like_an_order or (has_substance and not is_heading):
            return None
        return Reason(_("It does not look like an order."))

    def _has_routed_work(self, row: Row) -> bool:
        """Return whether a row is a step, or names components. Such rows often lack a machine or a due date."""
        if not (row.step or row.has("after")):
            return False
        if self.naming in row.cells:
            return not _is_total({0: row.cells[self.naming]})
        return len(row.cells) > 1 and not _is_total(row.cells)

    def _is_footnote(self, index: int, name: str) -> bool:
        """Return whether a row is set apart, begins like a note and gives no size."""
        cells = self._rows[index].cells
        return self._is_set_apart(index) and bool(_NOTE.match(name)) and not _has_number(cells, self._size_columns)

    def _is_filled_total(self, index: int, name: str) -> bool:
        """Return whether a row that has all that an order needs is a total.

        Some reports repeat the spec and a date in a subtotal. Yet an order may be called Total Optics.
        """
        cells = self._rows[index].cells
        if self._table.sheet.is_ours:
            return False
        spec = self._group_of(cells)
        if labels := [plain(text[:80]).casefold() for text in (name, spec) if _may_be_total(text)]:
            if any(map(_SURE_TOTAL.fullmatch, labels)):
                return True
            if self._table.header.is_canonical and set(labels) == {"total"} and self._is_name(index):
                return False
            if any(_TOTAL.fullmatch(label) or label.endswith("計") for label in labels):
                return self._sums_neighbours(index, 1)
        repeats_spec = name == spec and self._is_beside_its_group(index)
        is_counted = name[-1:] in ")）件" and self._names_a_group(name)
        return (repeats_spec or is_counted) and self._sums_neighbours(index, 2)

    def _is_beside_its_group(self, index: int) -> bool:
        """Return whether a complete row right above or below has the same spec or machine."""
        beside = [neighbour for neighbour in (index - 1, index + 1) if 0 <= neighbour < len(self._rows)]
        complete = [neighbour for neighbour in beside if self._filled[neighbour] == len(self._required)]
        groups = {self._group_of(self._rows[neighbour].cells) for neighbour in complete}
        return self._group_of(self._rows[index].cells) in groups

    def _is_name(self, index: int) -> bool:
        """Return whether Total is the name of a row's spec or order. A total comes last, or once for each group."""
        name = self._rows[index].cells[self.naming]
        is_repeated = sum(row.cells.get(self.naming) == name for row in self._rows) > 1
        is_last = index == len(self._rows) - 1
        is_grand_total = is_last and index > 1 and self._sums_neighbours(index, index)
        return not (_is_total({0: name}) and (is_repeated or is_grand_total))

    def _group_of(self, cells: dict[int, Cell]) -> str:
        """Return the spec or the machine of a row that has one."""
        return shown(cells[next(filter(cells.__contains__, self._group_columns))])

    def _names_a_group(self, name: str) -> bool:
        """Return whether a name is that of a spec or machine, or ends in a count such as "(3 orders)"."""
        return name in self._specs or bool(_COUNTED.fullmatch(plain(name[:80])))

    def _is_set_apart(self, index: int) -> bool:
        """Return whether the sheet's row above this one is empty."""
        row = self._rows[index]
        return row.number - 1 not in row.sheet.rows

    @cached_property
    def _shapes(self) -> set[str]:
        """Return the shapes of the names in the complete rows."""
        return {_shape(shown(self._rows[index].cells[self.naming])) for index in self._complete}

    @cached_property
    def _components(self) -> set[str]:
        """Return the names that rows list as their components."""
        position = self._table.columns.get("after")
        texts = (shown(row.cells.get(position)) for row in self._rows) if position else ()
        return {name for text in texts for name in values.listed(text)}

    @cached_property
    def _specs(self) -> set[str]:
        """Return the specs or machines of the complete rows."""
        return {self._group_of(self._rows[index].cells) for index in self._complete}

    @cached_property
    def _sizes(self) -> list[list[float]]:
        """Return the sizes in each row that may be an order, and an empty list for any other row."""
        return [
            [values.plain_number(row.cells.get(position)) or 0 for position in self._size_columns]
            if filled == len(self._required) and not _is_total({0: row.cells[self.naming]})
            else []
            for row, filled in zip(self._rows, self._filled, strict=True)
        ]

    def _sums_neighbours(self, index: int, fewest: int) -> bool:
        """Return whether a row's figures are the sums of at least `fewest` orders right above it, or right below."""
        figures = [values.plain_number(self._rows[index].cells.get(position)) for position in self._size_columns]
        wanted = [(place, figure) for place, figure in enumerate(figures) if figure]
        if not wanted:
            return False
        above = range(index - 1, -1, -1)
        below = range(index + 1, len(self._rows))
        return self._add_up_to(above, wanted, fewest) or self._add_up_to(below, wanted, fewest)

    def _add_up_to(self, neighbours: range, wanted: list[tuple[int, float]], fewest: int) -> bool:
        """Return whether the first few orders among these rows, at least `fewest`, add up to the wanted figures.

        Each figure comes with its place among the columns of sizes.
        """
        first_place, first_figure = wanted[0]
        sums = [0.0] * len(self._size_columns)
        count = 0
        for neighbour in neighbours[:_LONGEST_GROUP]:
            if sizes := self._sizes[neighbour]:
                sums = [total + size for total, size in zip(sums, sizes, strict=True)]
                count += 1
                if count >= fewest and all(math.isclose(sums[place], figure, rel_tol=1e-6) for place, figure in wanted):
                    return True
            if sums[first_place] >= first_figure:
                break
        return False


def _may_be_total(text: str) -> bool:
    """Return whether a text passes a quick first test for the label of a total."""
    return "計" in text or "otal" in text or "OTAL" in text or text[:3].lower() == "sum"


def _is_total(cells: dict[int, Cell]) -> bool:
    """Return whether any of the cells is the label of a total."""
    return any(isinstance(cell, str) and _TOTAL.fullmatch(plain(cell[:80]).casefold()) for cell in cells.values())


def _has_number(cells: dict[int, Cell], positions: list[int]) -> bool:
    filled = [cells[position] for position in positions if position in cells]
    return any(not isinstance(cell, str) or numbers.readings(cell)[0] or numbers.duration(cell) for cell in filled)


def _shape(name: str) -> str:
    """Return a name with each run of digits as a 9, so that SO-4101 and SO-97 have the same shape."""
    return re.sub(r"\d+", "9", plain(name))
