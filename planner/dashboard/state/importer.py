"""Reading one upload, with the user's corrections."""

import dataclasses
import hashlib
import logging
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from openpyxl.utils.cell import coordinate_to_tuple

from planner.model.faults import Fault, InputError
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading import layout, plan_reader, reader
from planner.reading.cells import values
from planner.reading.formats import detect
from planner.reading.hints import EVERY_SHEET, Hints
from planner.reading.input_tables import input_grids
from planner.reading.sheet import Cell, Sheet, letter
from planner.reading.tables import sheet_roles
from planner.reading.tables.headers import is_data, top_rows
from planner.reading.tables.table import Table
from planner.reading.text import identifier, key, shown
from planner.rules import feasibility
from planner.store import column_mappings
from planner.store.database import StoreError


class Importer:
    def __init__(self, files: Mapping[str, bytes], own: Problem | None) -> None:
        """`own` is the user's last problem. It lends its plant to orders that come alone, or the other way round."""
        self.title = " + ".join(files)
        self.hints = Hints()
        self.remembered = False  # corrections were recalled
        self.is_new_kind = True  # no file with these headers has been planned, or its summary is still to be seen
        self.workbooks: list[list[Sheet]] = []
        self.draft_new_specs = own is not None and own.drafted
        self.settings: dict[str, Any] = {}  # in place of the file's
        self.reading = reader.Reading({}, (), ())
        self.files, self._own, self._is_corrected = files, own, False
        self._load()

    @property
    def problem(self) -> Problem | None:
        return self.reading.problem

    @property
    def orders(self) -> Table | None:
        table = self.reading.tables.get(layout.ORDERS)
        return table if table and table.sheet.file else None

    @property
    def questions(self) -> list[Fault]:
        return [fault for fault in self.reading.errors if fault.is_question]

    @property
    def errors(self) -> list[Fault]:
        return [fault for fault in self.reading.errors if not fault.is_question]

    @property
    def kept_plant(self) -> bool:
        return any(not table.sheet.file for role, table in self.reading.tables.items() if role is not layout.ORDERS)

    @property
    def borrowed(self) -> bool:
        """Whether the orders or the plant come from the user's last problem."""
        return any(not table.sheet.file for table in self.reading.tables.values())

    def exported_plan(self) -> tuple[Plan, bool] | None:
        """If the upload is an export: its plan, and whether that stands as it is."""
        problem = self.problem
        return plan_reader.plan_in(self.workbooks[0], problem) if problem and not self.borrowed else None

    def correct(self, **hints: Any) -> None:
        self.hints, self._is_corrected = dataclasses.replace(self.hints, **hints), True
        if "encoding" in hints:
            self._load()
        else:
            self._read()

    def agree(self) -> None:
        self.is_new_kind = False

    def draft_the_new_specs(self) -> None:
        self.draft_new_specs = True
        self._read()

    def change_settings(self, settings: Mapping[str, Any]) -> None:
        self.settings |= settings
        self._read()

    def cell(self, fault: Fault) -> Cell | None:
        sheet, row, column = self._place(fault)
        return sheet.rows.get(row, {}).get(column) if sheet else None

    def fix(self, texts: Mapping[Fault, str]) -> None:
        """Overwrite the faults' cells, in our copy of the file."""
        for fault, text in texts.items():
            sheet, row, column = self._place(fault)
            if sheet:
                sheet.replace(row, column, text)
        self._read()

    @property
    def mapping(self) -> dict[str, Any]:
        """The corrections. Orders keep their lines in their names also on a day when no number comes twice."""
        hints, table = self.hints, self.orders
        if table and (line := table.header.side_columns.get("line")) and "subline" not in table.header.side_columns:
            hints = dataclasses.replace(
                hints, columns={"line": table.header.titles.get(line) or letter(line), **hints.columns}
            )
        return hints.as_mapping()

    def remember(self) -> bool:
        """Keep the mapping for the next file with these headers. False if it cannot be saved."""
        if self.orders and not self.orders.sheet.is_ours:
            mapping = self.mapping | {"corrected": self._is_corrected or self.remembered}
            mapping.pop("encoding", None)  # the headers cannot be read without it
            try:
                column_mappings.remember(
                    _fingerprint(self.orders.sheet, self.orders.header.row, bool(self.orders.header.titles)), mapping
                )
            except StoreError:
                logging.getLogger(__name__).exception("A column mapping could not be saved")
                return False
        return True

    def _place(self, fault: Fault) -> tuple[Sheet | None, int, int]:
        sheets = (sheet for book in self.workbooks for sheet in book)
        sheet = next((each for each in sheets if (each.file, each.name) == (fault.file, fault.sheet)), None)
        row, column = coordinate_to_tuple(fault.cell or "A1")
        return sheet if fault.cell else None, row, column

    def _load(self) -> None:
        try:
            books = [detect.read_sheets(content, name, self.hints.encoding) for name, content in self.files.items()]
        except InputError as error:
            self.workbooks, self.reading = [], reader.Reading({}, error.faults, ())
            return
        # Today's orders come first, so that they win over any in the plant's workbook.
        books.sort(key=lambda book: len(set(sheet_roles.known_sheets(book)) - {layout.ORDERS}))
        self.workbooks = [*books, self._lent(books)]
        self._recall()
        self._read()

    def _lent(self, books: list[list[Sheet]]) -> list[Sheet]:
        if self._own is None:
            return []
        has_plant = _holds_a_plant(books, self._own)
        grids = input_grids(self._own).items()
        return [grid.as_sheet(name) for name, grid in grids if name == layout.ORDERS.name or not has_plant]

    def _recall(self) -> None:
        places: list[tuple[str, Sheet, int | None]] = [
            (_fingerprint(sheet, row), sheet, row)
            for sheet in self.workbooks[0]
            if not sheet.is_ours
            for row in top_rows(sheet)
        ]
        places += [
            (_fingerprint(sheet, row - 1, False), sheet, None)
            for sheet in self.workbooks[0]
            for row in top_rows(sheet)[:1]
            if is_data(sheet.rows[row])
        ]
        try:
            known = column_mappings.recall(headers for headers, _sheet, _row in places)
        except StoreError:
            logging.getLogger(__name__).exception("Column mappings could not be read")
            return
        found = [(known[headers], sheet, row) for headers, sheet, row in places if headers in known]
        if found:
            mapping, sheet, row = min(found, key=lambda each: (each[0].get("sheet") != each[1].name, each[1].hidden))
            self.is_new_kind, self.remembered = False, mapping.get("corrected", True)
            answers = {name: own for name, own in mapping.items() if name not in ("corrected", "sheet")}
            self.hints = Hints(encoding=self.hints.encoding).over(answers)
            # Where several sheets have these headers, only the one that was chosen before settles the question.
            is_settled = mapping.get("sheet") == sheet.name or len({each[1] for each in found}) == 1
            if mapping.get("sheet") == EVERY_SHEET:
                self.hints = dataclasses.replace(self.hints, sheet=EVERY_SHEET)
            elif self.remembered:
                self.hints = dataclasses.replace(
                    self.hints,
                    sheet=sheet.name
                    if is_settled and not (sheet.hidden and mapping.get("sheet") != sheet.name)
                    else None,
                    header_row=row,
                )

    def _read(self) -> None:
        if not self.workbooks:
            return
        next_hour = datetime.now().replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)
        reading = reader.interpret(self.workbooks, self.hints, self.draft_new_specs, self.settings, next_hour)
        self.reading = reading
        if reading.problem is None:
            return
        try:
            exported = self.exported_plan()
            if not (exported and exported[1]):
                feasibility.require_possible(exported[0].problem if exported else reading.problem)
        except InputError as error:
            self.refuse(error.faults)
            return
        if self.kept_plant and self._own and self._own.drafted:
            self.reading = dataclasses.replace(reading, problem=reading.problem.replace(drafted=True))

    def refuse(self, faults: tuple[Fault, ...]) -> None:
        self.reading = dataclasses.replace(self.reading, errors=faults, problem=None)


def _holds_a_plant(books: list[list[Sheet]], own: Problem) -> bool:
    """Without a sheet of specs it does if it needs none, or if it has nothing in common with the user's `own`."""
    roles = {role for book in books for role in sheet_roles.known_sheets(book)}
    if layout.MACHINES not in roles or layout.SPECS in roles:
        return layout.MACHINES in roles
    tables = reader.interpret(books).tables

    def names(role: layout.Layout, column: str) -> set[str]:
        table = tables.get(role)
        return set(map(identifier, table.cells([table.columns.get(column, 0)]))) if table else set()

    specs, machines = names(layout.ORDERS, "spec"), names(layout.MACHINES, "machine")
    is_foreign = layout.ORDERS in tables and specs.isdisjoint(own.spec_named) and machines.isdisjoint(own.machine_named)
    return is_foreign or (layout.SETTINGS in roles and layout.ORDERS in tables and not specs)


def _fingerprint(sheet: Sheet, row: int, has_header: bool = True) -> str:
    """A table without a header is known by the kinds of cell in its first row."""
    titles = sorted(key(shown(cell)) for cell in sheet.rows.get(row, {}).values())
    if not has_header:
        titles = [
            f"{at} {values.is_date(cell)} {values.plain_number(cell) is None}"
            for at, cell in sheet.rows.get(row + 1, {}).items()
        ]
    return hashlib.sha256("\n".join(titles).encode()).hexdigest()
