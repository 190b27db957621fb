"""A problem's tables as data frames to edit. Edits pass through the same reader as files do."""

from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl.utils.cell import coordinate_to_tuple

from planner.files import layout, reader
from planner.files.cells import Sheet
from planner.files.inputs import Grid, input_grids
from planner.files.text import shown
from planner.model.faults import Fault
from planner.model.messages import _
from planner.model.problem import Problem

FIRST_ROW = 2  # as in a sheet, below the header
_TEXT_COLUMNS = {"order", "spec", "machine", "specs", "days"}
_DATE_COLUMNS = {"due", "release", "date", "from", "to", "started", "finished", "expected_end"}


def _kind_of_empty(table: str, header: str) -> type:
    role = next(role for role in layout.LAYOUTS if role.name == table)
    name = next((column for column in role.columns if header in (column, layout.spoken(column))), None)
    if name in _DATE_COLUMNS:
        return str if role is layout.SHIFTS else datetime
    return str if name in _TEXT_COLUMNS or (name is None and role is layout.ORDERS) else float


class TableEdits:
    """Holds what the user has typed, also while it is not yet valid."""

    def __init__(self) -> None:
        self.faults: tuple[Fault, ...] = ()
        self._frames: dict[str, pd.DataFrame] = {}
        self._originals: dict[tuple[str, str], dict[str, object]] = {}

    def frame(self, problem: Problem, table: str) -> pd.DataFrame:
        """The table, indexed by its row numbers in a sheet."""
        if table not in self._frames:
            grid = input_grids(problem)[table]
            columns = {name: self._column(table, name, grid, at) for at, name in enumerate(grid.header)}
            self._frames[table] = pd.DataFrame(columns).set_axis(pd.RangeIndex(FIRST_ROW, FIRST_ROW + len(grid.rows)))
        return self._frames[table]

    def forget(self, table: str) -> None:
        """The table was changed elsewhere."""
        self._frames.pop(table, None)

    def apply(self, problem: Problem, table: str, frame: pd.DataFrame) -> Problem:
        """The problem with all edits so far; or as it was, while they have faults."""
        self._frames[table] = frame
        sheets = [
            self._sheet(name) if name in self._frames else grid.as_sheet(name)
            for name, grid in input_grids(problem).items()
        ]
        reading = reader.interpret([sheets])
        self.faults = reading.errors
        if reading.problem is None:
            return problem
        return reading.problem.replace(drafted=problem.drafted, commitments=problem.commitments)

    def described(self, fault: Fault) -> str:
        """With its column's title, for the tables have no column letters."""
        frame = next((own for table, own in self._frames.items() if layout.spoken(table) == fault.sheet), None)
        if frame is None or not fault.cell:
            return str(fault)
        row, column = coordinate_to_tuple(fault.cell)
        title = "".join(frame.columns[column - 1 : column])
        place = _("{table}, row {row}, {column}", table=fault.sheet, row=row, column=title)
        return str(Fault(fault.message, fault.remedy, place))

    def _column(self, table: str, name: str, grid: Grid, position: int) -> pd.Series:
        cells = [row[position] for row in grid.rows]
        kinds = {float if type(cell) is int else type(cell) for cell in cells if cell is not None}
        if not kinds:
            kinds = {_kind_of_empty(table, name)}
        if kinds in ({float}, {datetime}):
            return pd.Series(cells, dtype="float64" if kinds == {float} else "datetime64[us]")
        # A mixed column is edited as text, and cells left alone get their values back.
        self._originals[table, name] = {shown(cell): cell for cell in cells}
        return pd.Series([shown(cell) or None for cell in cells], dtype="str")

    def _sheet(self, table: str) -> Sheet:
        frame, sheet = self._frames[table], Sheet(layout.spoken(table))
        for position, name in enumerate(frame.columns, 1):
            sheet.put(1, position, name)
            originals = self._originals.get((table, name), {})
            for row, cell in frame[name].dropna().items():
                value: Any = cell.to_pydatetime() if isinstance(cell, pd.Timestamp) else originals.get(cell, cell)
                sheet.put(row, position, value)
        return sheet
