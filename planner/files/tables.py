"""The second layer of reading: find each table in the sheets, and hand out its rows with their addresses."""

import dataclasses
import difflib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from planner.files import layout, values
from planner.files.cells import Cell, Sheet, address
from planner.files.layout import Layout
from planner.model.faults import Fault
from planner.model.messages import _

T = TypeVar("T")


@dataclass
class Findings:
    """Collects faults, so that one reading reports them all."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


@dataclass
class Table:
    sheet: Sheet
    findings: Findings
    header_row: int
    columns: dict[str, int]  # the columns that the layout names
    others: dict[int, str]  # the remaining ones, with their headers as written

    def rows(self) -> Iterator["Row"]:
        for number in sorted(self.sheet.rows):
            if number > self.header_row:
                yield Row(self, number, self.sheet.rows[number])

    def placed(self, fault: Fault, row: int, column: int) -> Fault:
        return dataclasses.replace(fault, file=self.sheet.file, sheet=self.sheet.name, cell=address(row, column))


@dataclass(slots=True)
class Row:
    table: Table
    number: int
    cells: dict[int, Cell]

    def has(self, column: str) -> bool:
        return self.table.columns.get(column) in self.cells

    def optional(self, column: str | int, parse: Callable[..., T], *arguments: Any) -> T | None:
        """The cell's value. None if it is blank, or faulty, which is then reported."""
        cell = self.cells.get(self._position(column) or 0)
        if cell is None:
            return None
        try:
            values.require_readable(cell)
            return parse(cell, *arguments)
        except values.CellError as error:
            self.error(column, Fault(*error.args))
            return None

    def required(self, column: str, parse: Callable[..., T], *arguments: Any) -> T | None:
        if not self.has(column):
            self.error(column, Fault(_("The {column} is missing.", column=column), _("Fill in the cell.")))
        return self.optional(column, parse, *arguments)

    def error(self, column: str | int, fault: Fault) -> None:
        self.table.findings.errors.append(self.table.placed(fault, self.number, self._position(column) or 1))

    def warn(self, column: str | int, fault: Fault) -> None:
        self.table.findings.warnings.append(self.table.placed(fault, self.number, self._position(column) or 1))

    def _position(self, column: str | int) -> int | None:
        return column if isinstance(column, int) else self.table.columns.get(column)


def by_role(sheets: list[Sheet]) -> dict[Layout, Sheet]:
    """Which sheet holds which table: by its name, or for the orders, by their headers."""
    named = {layout.key(sheet.name): sheet for sheet in reversed(sheets) if sheet.rows}
    found = {role: named[layout.key(role.name)] for role in layout.LAYOUTS if layout.key(role.name) in named}
    for sheet in sheets:
        if layout.ORDERS not in found and sheet.rows and sheet not in found.values():
            headers = {layout.key(values.shown(cell)) for cell in sheet.rows[min(sheet.rows)].values()}
            if {"order", "spec"} <= headers:
                found[layout.ORDERS] = sheet
    return found


def find_table(sheet: Sheet, role: Layout, findings: Findings) -> Table | None:
    """The sheet's table, headed by its first row. None if a required column is missing, which is then reported."""
    header_row = min(sheet.rows)
    table = Table(sheet, findings, header_row, {}, {})
    header = Row(table, header_row, sheet.rows[header_row])
    known = {layout.key(column): column for column in role.columns}
    for position in sorted({position for cells in sheet.rows.values() for position in cells}):
        text = values.shown(header.cells.get(position))
        column = known.get(layout.key(text))
        if column is None:
            table.others[position] = text
        elif column in table.columns:
            message = _("There are two columns named {column}.", column=column)
            header.error(position, Fault(message, _("Rename or remove one of them.")))
        else:
            table.columns[column] = position
    missing = [group for group in role.required if not any(column in table.columns for column in group)]
    for group in missing:
        message = _("There is no column named {column}.", column=_(" or ").join(group))
        header.error(max(header.cells) + 1, Fault(message, _("Add it, or give that name to the column that holds it.")))
    return None if missing else table


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """A question that offers the nearest candidate, followed by a space; or nothing."""
    keyed = {layout.key(candidate): candidate for candidate in candidates}
    nearest = difflib.get_close_matches(layout.key(name), keyed, n=1)
    return _("Did you mean {name}?", name=keyed[nearest[0]]) + " " if nearest else ""
