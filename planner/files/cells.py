"""The first layer of reading: sheets of cells, with no idea of what they mean."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from openpyxl.utils import get_column_letter


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows an error such as #REF!, or a formula that was saved without its value."""

    error: str | None = None


Cell = str | int | float | bool | datetime | time | timedelta | Unreadable


@dataclass
class Sheet:
    """Only cells that hold something are kept, so a stray far cell costs nothing. Rows and columns count from 1."""

    name: str
    file: str = ""
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def put(self, row: int, column: int, value: Cell | None) -> None:
        if isinstance(value, str):
            value = value.strip() or None
        if value is not None:
            self.rows.setdefault(row, {})[column] = value


def address(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"
