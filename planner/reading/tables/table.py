"""A table in a sheet, which hands out its rows with their addresses."""

import dataclasses
import difflib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from planner.language.messages import _
from planner.model.faults import Fault
from planner.reading import layout
from planner.reading.cells import numbers, values
from planner.reading.cells.dialect import Dialect
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Cell, Sheet, address, letter
from planner.reading.tables.headers import Header
from planner.reading.text import identifier, key, quoted, shown

T = TypeVar("T")
_NAME_COLUMNS = (
    "order",
    "spec",
    "machine",
    "specs",
    "setting",
    "days",
    "group",
    "current_spec",
    "machines",
    "tool",
    "item",
)


@dataclass
class Findings:
    """Collects faults, so that one reading reports them all."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


class Reason(NamedTuple):
    """Why a row is left out."""

    sentence: str
    kind: str = ""  # for counting the orders that are left out; empty for what is no order
    can_be_kept: bool = False
    is_answer: bool = False  # the user said so, for all such rows at once


class Table:
    def __init__(self, sheet: Sheet, role: Layout, header: Header, hints: Hints, findings: Findings) -> None:
        self.sheet, self.role, self.header, self.findings, self.hints = sheet, role, header, findings, hints
        self.columns = header.columns
        self.rows: list[Row] = []
        self.left_out: list[tuple[Row, Reason]] = []
        self.others: dict[int, str] = {}  # the columns that the layout does not name, with their headers
        self._dialects: dict[tuple[int, str | None], Dialect] = {}
        self.top = Row(self, header.row, sheet.rows.get(header.row, {}), sheet)

    @property
    def complete(self) -> bool:
        return not self.header.missing(self.role)

    def dialect(self, position: int, unit: str | None = None) -> Dialect:
        """`unit` is that of one row, where the column has several."""
        if (position, unit) not in self._dialects:
            candidates = [own for name, own in self.columns.items() if name not in _NAME_COLUMNS]
            name = next((name for name, own in self.columns.items() if own == position), "")
            cells, neighbours = partial(self.cells, [position]), partial(self.cells, candidates)
            units = (unit or self.header.units.get(name), name in self.hints.units)
            self._dialects[position, unit] = Dialect(self.sheet, self.hints, cells, neighbours, *units)
        return self._dialects[position, unit]

    def cells(self, positions: list[int]) -> Iterator[Cell]:
        return (row.cells[position] for row in self.rows for position in positions if position in row.cells)


@dataclass(slots=True)
class Row:
    table: Table
    number: int
    cells: dict[int, Cell]  # by the table's columns
    sheet: Sheet
    origins: dict[int, int] | None = None  # each one's column in the sheet, under a later header with another order

    @property
    def name(self) -> str:
        """Of an order, with its line where the table needs that."""
        name = identifier(self.cells.get(self.table.columns.get("order", 0)))
        lines = (self.cells.get(self.table.header.side_columns.get(own, 0)) for own in ("line", "subline"))
        return "-".join([name, *(identifier(line) for line in lines if not values.is_blank(line))])

    @property
    def struck_columns(self) -> set[int]:
        struck = self.sheet.struck.get(self.number)
        return {at for at in self.cells if self._origin(at) in struck} if struck else set()

    def has(self, column: str | int) -> bool:
        cell = self.cells.get(self._position(column))
        if column in _NAME_COLUMNS:
            return cell is not None and not (type(cell) is str and cell in values.DASHES)
        return not values.is_blank(cell)

    def figure(self, position: int) -> float | None:
        """A number in a column that only informs, and so has no errors."""
        with suppress(values.CellError, KeyError):
            return values.figure(self.cells[position], self.table.dialect(position))
        return None

    def optional(
        self, column: str | int, parse: Callable[..., T], *arguments: Any, unit: str | None = None
    ) -> T | None:
        """The cell's value. None if it is blank, or faulty, which is then reported."""
        if not self.has(column):
            return None
        position = self._position(column)
        cell, dialect = self.cells[position], self.table.dialect(position, unit or self._own_unit(column))
        try:
            values.require_readable(cell)
            return parse(cell, dialect, *arguments)
        except values.CellError as error:
            is_question = isinstance(error, values.OpenQuestionError)
            if not (is_question and dialect.asked):
                self.error(column, *error.args)
            dialect.asked |= is_question
            return None

    def required(self, column: str | int, parse: Callable[..., T], *arguments: Any) -> T | None:
        if not self.has(column):
            name = layout.spoken(column, self.table.role.name) if isinstance(column, str) else None
            title = name or quoted(column_title(self.table, self._position(column)))
            self.error(column, _("The {column} is missing.", column=title), _("Fill in the cell."))
        return self.optional(column, parse, *arguments)

    def error(self, column: str | int, message: str, remedy: str = "", suggestion: str = "") -> None:
        self.report(column, Fault(message, remedy, suggestion=suggestion))

    def report(self, column: str | int, fault: Fault) -> None:
        self.table.findings.errors.append(self.placed(column, fault))

    def warn(self, column: str | int, message: str, remedy: str = "") -> None:
        self.table.findings.warnings.append(self.placed(column, Fault(message, remedy)))

    def placed(self, column: str | int, fault: Fault) -> Fault:
        cell = address(max(1, self.number), self._origin(self._position(column) or 1))
        return dataclasses.replace(fault, file=self.sheet.file, sheet=self.sheet.name, cell=cell)

    def _own_unit(self, column: str | int) -> str | None:
        position = self.table.header.side_columns and self.table.header.side_columns.get(f"{column}_unit")
        if not position or not self.has(position):
            return None
        unit, is_amount = layout.unit_named(shown(self.cells[position])), column in ("material", "capacity", "lot_size")
        if unit not in (numbers.MILLIGRAMS_IN if is_amount else numbers.HOURS_IN):
            message = _(
                "{value} is no unit for {title}.",
                value=quoted(self.cells[position]),
                title=quoted(column_title(self.table, self._position(column))),
            )
            self.error(position, message, _("Correct it, or choose one unit for the whole column."))
        return unit

    def _origin(self, position: int) -> int:
        return self.origins.get(position, position) if self.origins else position

    def _position(self, column: str | int) -> int:
        return column if isinstance(column, int) else self.table.columns.get(column, 0)


def column_title(table: Table, position: int) -> str:
    return table.header.titles.get(position) or _("Column {letter}", letter=letter(position))


def nearest(name: str, candidates: Iterable[str]) -> str:
    keyed = {key(candidate): candidate for candidate in candidates}
    return next((keyed[each] for each in difflib.get_close_matches(key(name[:100]), keyed, n=1)), "")


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """A question that offers the nearest candidate, followed by a space; or nothing."""
    found = nearest(name, candidates)
    return found and _("Did you mean {name}?", name=found) + " "


def meant(written: str, names: Collection[str]) -> str:
    """The same among our own names for sheets, columns or settings, also in the reader's language."""
    return suggestion(written, [*names, *map(layout.spoken, names)]).strip()
