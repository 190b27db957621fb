"""Sheets of cells, with no idea of what they mean."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from openpyxl.utils import get_column_letter

from planner.language.messages import _
from planner.model.faults import Fault, InputError, refusal

MAX_ROWS = 110_000  # that hold something, in one sheet
MAX_CELLS = 5_000_000
EXPORT_ALLOWANCE = 3  # times the limits, for an export holds the largest input that is allowed, and more
MOST_COLUMNS = 16_384  # as in Excel
MAX_DEPTH = 100  # of elements within elements
EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)
_BLANKS = " \t\r\n\x0b\x0c\u00a0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows an error such as #REF!, or a formula that was saved without its value."""

    error: str | None = None


@dataclass(frozen=True)
class Code:
    """A whole number that its format shows as an identifier, such as 00041 or SO-0041."""

    number: int
    text: str


class Measured(float):
    """A number that its format shows with a unit, such as 90 min."""

    unit: str

    def __new__(cls, unit: str, number: float) -> "Measured":
        measured = super().__new__(cls, number)
        measured.unit = unit
        return measured


class Midnight(datetime):
    """A time of 00:00 that its cell's format shows. Any other 00:00 is a date without a time."""

    @classmethod
    def if_shown(cls, moment: datetime) -> datetime:
        """Return the moment for a cell whose format shows the time: a Midnight at 00:00, and otherwise as it is."""
        return cls(moment.year, moment.month, moment.day) if moment.time() == time() else moment


Cell = str | int | float | bool | datetime | time | timedelta | Unreadable | Code


@dataclass(eq=False)
class Sheet:
    """A sheet's cells, by row and column, which both count from 1.

    Only cells that hold something are kept, so a stray far cell costs nothing.
    """

    name: str
    file: str = ""
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    is_filtered: bool = False  # so rows that are hidden may only be out of view for the moment
    hidden_columns: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)  # by row: the columns that are struck through
    is_ours: bool = False  # written from a problem, so its rows and units need no interpreting again
    export_format: int | None = None  # of the export that it is in
    own_titles: frozenset[str] | None = None  # in a table of orders that we wrote: the user's own columns
    wide_cells: dict[int, list[range]] = field(default_factory=dict)  # by row: the columns that merged cells span
    epoch: datetime = EPOCH_1900
    delimiter: str = ""  # of a text file
    encoding: str = ""
    warnings: list[Fault] = field(default_factory=list)
    doubt: Fault | None = None  # a question about its encoding
    allowance: int = 1  # times the limits on its size
    _cells: int = 0

    def put(self, row: int, column: int, value: Cell | None, struck: bool = False) -> None:
        """Store a cell, without the blanks around its text. An empty one is not stored."""
        if isinstance(value, str):
            value = value.strip(_BLANKS) or None
        if value is None:
            return
        if row in self.rows:
            self.rows[row][column] = value
        else:
            self.rows[row] = {column: value}
            self.require_size(len(self.rows), self._cells)
        self._cells += 1
        if struck:
            self.struck.setdefault(row, set()).add(column)

    def replace(self, row: int, column: int, value: Cell | None) -> None:
        """Overwrite a cell, or remove it if the value is empty."""
        self.rows.get(row, {}).pop(column, None)
        self.put(row, column, value)
        if not self.rows.get(row):
            self.rows.pop(row, None)

    def hide_columns(self, first: int, last: int) -> None:
        """Mark the columns from `first` to `last`, inclusive, as hidden."""
        self.hidden_columns.update(range(first, min(last, MOST_COLUMNS) + 1))

    def require_size(self, rows: int, cells: int) -> None:
        """Raise InputError if so many rows or cells are more than the sheet may have."""
        if rows > MAX_ROWS * self.allowance or cells > MAX_CELLS * self.allowance:
            message = _("The sheet has more than {rows:,} rows or {cells:,} cells.", rows=MAX_ROWS, cells=MAX_CELLS)
            raise too_large(message, self.file, self.name)

    def merge(self, ranges: Iterable[tuple[int, int, int, int]]) -> None:
        """Note merged cells, each as first row, last row, first column and last column.

        Every row that one spans gets its value, except rows with nothing of their own: those are only the lower half
        of a tall row. Whether it also counts for the columns that it spans depends on the table, so that is left open.
        """
        for first, last, column, last_column in ranges:
            value = self.rows.get(first, {}).get(column)
            spanned = range(first, last + 1)
            # A merge may span a million empty rows, so walk through whichever is shorter.
            candidates = spanned if len(spanned) < len(self.rows) else [row for row in self.rows if row in spanned]
            for row in candidates:
                if row in self.rows and value is not None:
                    self.put(row, column, value)
                    if last_column > column:
                        self.wide_cells.setdefault(row, []).append(range(column, last_column + 1))


def sheet_of(name: str, rows: Iterable[Sequence[Cell | None]], file: str = "") -> Sheet:
    """Build a sheet from rows of cells, starting at A1."""
    sheet = Sheet(name, file)
    for number, row in enumerate(rows, 1):
        for position, value in enumerate(row, 1):
            sheet.put(number, position, value)
    return sheet


def too_large(message: str, file: str, sheet: str = "") -> InputError:
    """Return the error that refuses a file or a sheet for its size."""
    return refusal(message, _("Remove the sheets and rows that the plan does not need."), file, sheet)


def require_depth(depth: int, file: str) -> None:
    """Raise InputError if a file's elements are nested too deeply."""
    if depth > MAX_DEPTH:
        message = _("The file is nested more than {limit} levels deep.", limit=MAX_DEPTH)
        raise refusal(message, _("Open it in Excel and save it as .xlsx."), file)


def letter(column: int) -> str:
    """Return a column's letters, or a prefix such as C20000R for a column that has none."""
    return str(get_column_letter(column)) if 0 < column <= 18_278 else f"C{column}R"


def address(row: int, column: int) -> str:
    """Return a cell's address, such as B7."""
    return f"{letter(column)}{row}"
