"""The second layer of reading: a table in a sheet, which hands out its rows with their addresses."""

import dataclasses
import difflib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from planner.language.messages import _, listing, ngettext
from planner.model.faults import Fault
from planner.reading import layout, vocabulary
from planner.reading.cells import values
from planner.reading.cells.dialect import Dialect
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Cell, Sheet, address, letter
from planner.reading.tables.data_rows import sort_rows
from planner.reading.tables.headers import Header, find_header
from planner.reading.text import key, quoted, shown

T = TypeVar("T")
_NAME_COLUMNS = ("order", "spec", "machine", "specs", "setting", "days")
_NOTHING = {"-", "–", "—", "―", "ー", "－"}


@dataclass
class Findings:
    """Collects faults, so that one reading reports them all."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


class Table:
    def __init__(self, sheet: Sheet, role: Layout, header: Header, hints: Hints, findings: Findings) -> None:
        self.sheet, self.role, self.header, self.findings, self._hints = sheet, role, header, findings, hints
        self.columns = header.columns
        self.rows: list[Row] = []
        self.others: dict[int, str] = {}  # the columns that the layout does not name, with their headers
        self._dialects: dict[int, Dialect] = {}
        self.top = Row(self, header.row, sheet.rows.get(header.row, {}))

    @property
    def complete(self) -> bool:
        return not self.header.missing(self.role)

    def dialect(self, position: int) -> Dialect:
        if position not in self._dialects:
            candidates = [own for name, own in self.columns.items() if name not in _NAME_COLUMNS]
            unit = next((self.header.units.get(name) for name, own in self.columns.items() if own == position), None)
            self._dialects[position] = Dialect(
                self.sheet, self._hints, lambda: self.cells([position]), lambda: self.cells(candidates), unit
            )
        return self._dialects[position]

    def cells(self, positions: list[int]) -> Iterator[Cell]:
        return (row.cells[position] for row in self.rows for position in positions if position in row.cells)

    def placed(self, fault: Fault, row: int, column: int) -> Fault:
        return dataclasses.replace(fault, file=self.sheet.file, sheet=self.sheet.name, cell=address(row, column))


@dataclass(slots=True)
class Row:
    table: Table
    number: int
    cells: dict[int, Cell]

    def has(self, column: str) -> bool:
        cell = self.cells.get(self.table.columns.get(column, 0))
        return cell is not None and not (type(cell) is str and cell in _NOTHING)

    def optional(
        self, column: str | int, parse: Callable[..., T], *arguments: Any, unit: str | None = None
    ) -> T | None:
        """The cell's value. None if it is blank, or faulty, which is then reported."""
        position = self._position(column)
        cell = self.cells.get(position)
        if cell is None or (type(cell) is str and cell in _NOTHING):
            return None
        dialect = self.table.dialect(position)
        try:
            values.require_readable(cell)
            return parse(cell, dataclasses.replace(dialect, unit=unit) if unit else dialect, *arguments)
        except values.CellError as error:
            is_question = isinstance(error, values.OpenQuestionError)
            if not (is_question and dialect.asked):
                self.error(column, Fault(*error.args))
            dialect.asked |= is_question
            return None

    def required(self, column: str, parse: Callable[..., T], *arguments: Any) -> T | None:
        if not self.has(column):
            self.error(
                column, Fault(_("The {column} is missing.", column=layout.spoken(column)), _("Fill in the cell."))
            )
        return self.optional(column, parse, *arguments)

    def error(self, column: str | int, fault: Fault) -> None:
        self.table.findings.errors.append(self.table.placed(fault, self.number, self._position(column) or 1))

    def warn(self, column: str | int, fault: Fault) -> None:
        self.table.findings.warnings.append(self.table.placed(fault, self.number, self._position(column) or 1))

    def _position(self, column: str | int) -> int:
        return column if isinstance(column, int) else self.table.columns.get(column, 0)


def find_table(sheet: Sheet, role: Layout, hints: Hints, findings: Findings) -> Table:
    """If a required column is missing, that is reported and the table has no rows."""
    header = find_header(sheet, role, hints if role is layout.ORDERS else None)
    if header.missing(role):
        header = _without_titles(sheet, role, header)
    table = Table(sheet, role, header, hints, findings)
    findings.warnings += sheet.warnings
    _check_header(table, hints if role is layout.ORDERS else Hints())
    if table.complete:
        _collect_rows(table)
    used = {position for row in table.rows for position in row.cells}
    table.others = {
        at: header.titles.get(at, "") for at in sorted(used | set(header.titles)) if at not in table.columns.values()
    }
    return table


def _without_titles(sheet: Sheet, role: Layout, header: Header) -> Header:
    """Settings and holidays need no header, and a matrix's corner may say anything."""
    first = min(sheet.rows)
    positions = sorted({position for cells in sheet.rows.values() for position in cells})
    if role is layout.MACHINES:
        return dataclasses.replace(header, columns={"machine": positions[0]})
    if role is layout.SETTINGS and len(positions) > 1:
        named = [
            row for row in sorted(sheet.rows) if layout.SETTING_NAMES.match(shown(sheet.rows[row].get(positions[0])))
        ]
        return (
            Header(named[0] - 1, named[0] - 1, {}, {"setting": positions[0], "value": positions[1]})
            if named
            else header
        )
    if role is layout.HOLIDAYS and any(char.isdigit() for char in shown(sheet.rows[first].get(positions[0]))):
        return Header(first - 1, first - 1, {}, {"date": positions[0]})
    return header


def _check_header(table: Table, hints: Hints) -> None:
    header, top = table.header, table.top
    beside = max(header.titles, default=0) + 1
    mappable = table.role is layout.ORDERS
    for title in hints.columns.values():
        if title and header.position_of(title) is None:
            remedy = _("Choose one of {names}.", names=listing(list(header.titles.values())))
            top.error(beside, Fault(_("There is no column named {column}.", column=quoted(title)), remedy))
    for group in header.missing(table.role):
        remedy = _("Add it, or give that name to the column that holds it.")
        if mappable:
            remedy = _("Say which column it is on the Import page, or with --column {name}=HEADER.", name=group[0])
        top.error(
            beside,
            Fault(_("There is no column named {column}.", column=_(" or ").join(map(layout.spoken, group))), remedy),
        )
    for position, name in header.twins.items():
        remedy = (
            _("Choose one on the Import page, or with --column.") if mappable else _("Rename or remove one of them.")
        )
        top.error(position, Fault(_("There are two columns named {column}.", column=layout.spoken(name)), remedy))
    for position, name in header.rivals.items():
        titles = {"used": quoted(header.titles[header.columns[name]]), "other": quoted(header.titles[position])}
        top.warn(
            position,
            Fault(_("The {column} was read from {used}, not from {other}.", column=layout.spoken(name), **titles)),
        )
    for name, unit in header.units.items():
        if name.endswith("hours") and unit not in ("h", "min", "s", "d"):
            title = quoted(header.titles.get(header.columns[name]))
            top.warn(name, Fault(_("The unit of {title} is not known, so hours were assumed.", title=title)))


def _collect_rows(table: Table) -> None:
    sheet = table.sheet
    for number, remark in sort_rows(sheet, table.role, table.header):
        row = Row(table, number, sheet.rows[number])
        if remark is None:
            for span in sheet.wide_cells.get(number, ()):
                if (value := row.cells.get(span[0])) is not None:
                    row.cells = {at: value for at in table.header.titles if at in span} | row.cells
            if table.rows and not vocabulary.DITTO.isdisjoint(row.cells.values()):
                above = table.rows[-1].cells
                row.cells = {
                    at: above.get(at, cell) if cell in vocabulary.DITTO else cell for at, cell in row.cells.items()
                }
            table.rows.append(row)
        else:
            first = min(row.cells)
            message = _("Row {row}, {text}, was left out.", row=number, text=quoted(row.cells[first]))
            row.warn(first, Fault(f"{message} {remark}"))
    if hidden := [row for row in table.rows if row.number in sheet.hidden_rows]:
        message = ngettext(
            "{n} hidden or filtered row was read too: {rows}.",
            "{n} hidden or filtered rows were read too: {rows}.",
            len(hidden),
            rows=listing([str(row.number) for row in hidden]),
        )
        hidden[0].warn(1, Fault(message, _("Delete the rows that are not to be planned.")))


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
