"""Which rows below a header are data, and which are totals, headings or notes."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

from planner.language.messages import _
from planner.reading import layout, vocabulary
from planner.reading.cells import numbers, values
from planner.reading.sheet import Cell
from planner.reading.tables.statuses import is_closed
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
    """Each row, and why it is left out, if it is. A row in doubt stays in, and its faults get reported."""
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
                heading = text if is_closed(_HEADING_NOISE.sub("", plain(text).casefold())) else None
        elif heading and not reason and not table.sheet.is_ours:
            reason = Reason(_("It stands under {heading}.", heading=quoted(heading)), quoted(heading), True)
        yield row, reason or _struck(row, sorter.naming)


def _struck(row: Row, naming: int) -> Reason | None:
    struck = row.struck_columns
    if struck and (naming in struck or 2 * len(struck) > len(row.cells)):
        return Reason(_("It is struck through."), _("struck through"), True)
    return None


class _Sorter:
    def __init__(self, table: Table, rows: list[Row]) -> None:
        self._table = table
        self._rows = rows
        self._groups = [
            [table.columns[name] for name in group if name in table.columns] for group in table.role.required
        ]
        self.naming = self._groups[0][0]
        self._filled = [sum(not row.cells.keys().isdisjoint(group) for group in self._groups) for row in rows]
        self._complete = [index for index, filled in enumerate(self._filled) if filled == len(self._groups)]

    def plant_reason(self, index: int) -> Reason | None:
        cells = self._rows[index].cells
        text = shown(cells.get(self.naming))
        set_apart = index > 0 and self._is_set_apart(index)
        if self._table.sheet.is_ours and not set_apart:
            return None
        if self._table.role in (layout.SPECS, layout.MACHINES) and _is_total({self.naming: text}):
            header = self._table.header
            has_only_figures = all(values.plain_number(cells[at]) is not None for at in cells if at != self.naming)
            is_like_template = header.is_canonical and len(header.columns) == len(header.titles)
            return Reason(_("It is a total.")) if has_only_figures and not is_like_template else None
        is_sentence = isinstance(cells.get(self.naming), str) and set_apart and not text[0].isdigit() and len(text) > 15
        is_marked = _NOTE.match(text) and (set_apart or not text.isalpha())
        if len(cells) == 1 and (is_sentence or is_marked or (set_apart and self.naming not in cells)):
            return Reason(_("It looks like a note."))
        return None

    def order_reason(self, index: int) -> Reason | None:
        cells = self._rows[index].cells
        filled = self._filled[index]
        sizes = self._groups[2]
        name = shown(cells.get(self.naming))
        if filled == len(self._groups) and not (
            self._is_set_apart(index) and _NOTE.match(name) and not _has_number(cells, sizes)
        ):
            return Reason(_("It is a total."), _("totals"), True) if self._is_filled_total(index, name) else None
        if _is_total(cells) and (cells.keys().isdisjoint(self._groups[3]) or self._sums_neighbours(index, 1)):
            return Reason(_("It is a total."))
        is_named_like_an_order = self.naming in cells and _shape(name) in self._shapes and name not in self._specs
        if not is_named_like_an_order and self._sums_neighbours(index, 1 if self._names_a_group(name) else 2):
            return Reason(_("It adds up the rows beside it."))
        within_table = not self._complete or index < self._complete[-1] or not self._is_set_apart(index)
        has_substance = filled >= 2 and within_table and (filled > 2 or _has_number(cells, sizes))
        is_heading = _COUNTED.fullmatch(plain(name[:80])) and cells.keys().isdisjoint(self._groups[3])
        if is_named_like_an_order or (has_substance and not is_heading):
            return None
        return Reason(_("It does not look like an order."))

    def _is_filled_total(self, index: int, name: str) -> bool:
        """Some reports repeat the spec and a date in a subtotal. Yet an order may be called Total Optics."""
        cells = self._rows[index].cells
        if self._table.sheet.is_ours:
            return False
        spec = self._group_of(cells)
        labels = [plain(text[:80]).casefold() for text in (name, spec) if _may_be_total(text)]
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
        beside = [at for at in (index - 1, index + 1) if 0 <= at < len(self._rows)]
        groups = {self._group_of(self._rows[at].cells) for at in beside if self._filled[at] == len(self._groups)}
        return self._group_of(self._rows[index].cells) in groups

    def _is_name(self, index: int) -> bool:
        """Return whether Total is the name of a row's spec or order. A total comes last, or once for each group."""
        name = self._rows[index].cells[self.naming]
        is_repeated = sum(row.cells.get(self.naming) == name for row in self._rows) > 1
        is_grand_total = index == len(self._rows) - 1 > 1 and self._sums_neighbours(index, index)
        return not (_is_total({0: name}) and (is_repeated or is_grand_total))

    def _group_of(self, cells: dict[int, Cell]) -> str:
        """Return the spec or the machine of a row that has one."""
        return shown(next(cells[position] for position in self._groups[1] if position in cells))

    def _names_a_group(self, name: str) -> bool:
        return name in self._specs or bool(_COUNTED.fullmatch(plain(name[:80])))

    def _is_set_apart(self, index: int) -> bool:
        row = self._rows[index]
        return row.number - 1 not in row.sheet.rows

    @cached_property
    def _shapes(self) -> set[str]:
        return {_shape(shown(self._rows[index].cells[self.naming])) for index in self._complete}

    @cached_property
    def _specs(self) -> set[str]:
        return {self._group_of(self._rows[index].cells) for index in self._complete}

    @cached_property
    def _sizes(self) -> list[list[float]]:
        """Of each row that may be an order; nothing for the others."""
        return [
            [values.plain_number(row.cells.get(at)) or 0 for at in self._groups[2]]
            if filled == len(self._groups) and not _is_total({0: row.cells[self.naming]})
            else []
            for row, filled in zip(self._rows, self._filled, strict=True)
        ]

    def _sums_neighbours(self, index: int, fewest: int) -> bool:
        """Whether its figures are the sums of some orders right above it, or right below."""
        own = [values.plain_number(self._rows[index].cells.get(at)) for at in self._groups[2]]
        wanted = [(place, figure) for place, figure in enumerate(own) if figure]
        for step in (-1, 1) if wanted else ():
            sums = [0.0] * len(own)
            count = 0
            for other in range(index + step, -1 if step < 0 else len(self._rows), step)[:_LONGEST_GROUP]:
                if sizes := self._sizes[other]:
                    sums = [*map(float.__add__, sums, map(float, sizes))]
                    count = count + 1
                    if count >= fewest and all(
                        math.isclose(sums[place], figure, rel_tol=1e-6) for place, figure in wanted
                    ):
                        return True
                if sums[wanted[0][0]] >= wanted[0][1]:
                    break
        return False


def _may_be_total(text: str) -> bool:
    return "計" in text or "otal" in text or "OTAL" in text or text[:3].lower() == "sum"


def _is_total(cells: dict[int, Cell]) -> bool:
    return any(isinstance(cell, str) and _TOTAL.fullmatch(plain(cell[:80]).casefold()) for cell in cells.values())


def _has_number(cells: dict[int, Cell], positions: list[int]) -> bool:
    found = [cells[position] for position in positions if position in cells]
    return any(not isinstance(cell, str) or numbers.readings(cell)[0] or numbers.duration(cell) for cell in found)


def _shape(name: str) -> str:
    """SO-4101 and SO-97 have the same shape."""
    return re.sub(r"\d+", "9", plain(name))
