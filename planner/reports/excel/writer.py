"""Tables as worksheets that are fit to read and to print. Text is always written as text."""

import io
import unicodedata
from collections.abc import Container, Iterable, Mapping
from datetime import datetime, time, timedelta
from typing import Any

import xlsxwriter

from planner.language.messages import _
from planner.reading.input_tables import Grid
from planner.reading.plan_format import EXPORT_FORMAT
from planner.reading.text import shown
from planner.reports import palette

HEADER = {"bold": True, "font_color": "white", "bg_color": palette.ACCENT, "valign": "vcenter"}

Worksheet = Any
LARGE_TABLE = 2_000_000  # cells. Beyond that, nothing is written for looks alone, so that the file can be read again
_A4 = 9
_WIDEST = 60
_LONGEST_TEXT = 32_767  # Excel's limit
_ROWS_TO_MEASURE = 2_000


class Writer:
    """A workbook that is being written in memory."""

    def __init__(self, title: str) -> None:
        self._content = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._content, {"in_memory": True, "nan_inf_to_errors": True})
        self.book.set_properties({"title": title})
        self.book.set_custom_property("Batch Planner format", EXPORT_FORMAT)
        self._styles: dict[tuple[Any, ...], Any] = {}

    def close(self) -> bytes:
        """Finish the workbook, and return its bytes."""
        self.book.close()
        return self._content.getvalue()

    def style(self, **properties: Any) -> Any:
        """Return the cell format with these properties, which is made only once."""
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def sheet(self, name: str) -> Worksheet:
        """Add an empty sheet that prints across A4 in landscape."""
        sheet = self.book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.set_margins(0.4, 0.4, 0.7, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A")
        sheet.set_footer("&R" + _("Page {page} of {pages}", page="&P", pages="&N"))
        return sheet

    def put(self, sheet: Worksheet, row: int, column: int, value: object, **style: Any) -> None:
        """Write a value into a cell by its type. Text never becomes a formula, a number or a link."""
        if value is None or value != value:  # pandas marks blanks as NaN or NaT
            sheet.write_blank(row, column, None, self.style(**style) if style else None)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.style(**style))
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, self.style(**style))
        elif isinstance(value, time | timedelta) or (isinstance(value, datetime) and value.year >= 1900):
            sheet.write_datetime(row, column, value, self.style(**{"num_format": _time_format(value), **style}))
        else:
            sheet.write_string(row, column, _literal(shown(value)), self.style(**style))

    def table(
        self,
        name: str,
        grid: Grid,
        styles: Mapping[int, Mapping[str, Any]] | None = None,
        late_rows: Container[int] = (),
    ) -> Worksheet:
        """Add a sheet with one table. The `styles` go by column, and `late_rows` count from 0 below the header."""
        sheet = self.sheet(name)
        styles = styles or {}
        looks = []
        for column, header in enumerate(grid.header):
            sample = [row[column] for row in grid.rows[:_ROWS_TO_MEASURE] if row[column] is not None]
            numeric = sample and all(isinstance(value, int | float) for value in sample)
            # The indent keeps a header clear of its filter button.
            alignment = {"align": "right", "indent": 2} if numeric else {"align": "left", "indent": 1}
            self.put(sheet, 0, column, header, **HEADER, **alignment)
            sheet.set_column(column, column, min(_WIDEST, max(width([header]), width(sample)) + 4))
            looks.append({"bottom": 1, "bottom_color": palette.MAINTENANCE, **alignment, **styles.get(column, {})})
        rules_blanks = len(grid.rows) * len(grid.header) <= LARGE_TABLE
        late = {"bg_color": palette.LATE_TINT, "bold": True}
        for index, row in enumerate(grid.rows):
            marking = late if index in late_rows else {}
            for column, value in enumerate(row):
                if value is not None or rules_blanks:
                    self.put(sheet, index + 1, column, value, **looks[column], **marking)
        sheet.set_row(0, 22)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(grid.rows), len(grid.header) - 1)
        return sheet


def width(values: Iterable[object]) -> float:
    """Return the width of the widest value, in digits."""
    return max(map(_width, values), default=0)


def _width(value: object) -> float:
    if isinstance(value, datetime):
        return len(moment_format())
    text = shown(round(value, 3) if isinstance(value, float) else value)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1.15 for letter in text[:_WIDEST])


def moment_format() -> str:
    """Return Excel's number format for a date with its time, in the reader's language."""
    return _("yyyy-mm-dd") + " hh:mm"


def _time_format(value: datetime | time | timedelta) -> str:
    if isinstance(value, datetime):
        return _("yyyy-mm-dd") if value.time() == time() else moment_format()
    return "hh:mm" if isinstance(value, time) else "[h]:mm"


def _literal(text: str) -> str:
    # XlsxWriter takes text between <r> tags for its own markup, and writes it unescaped. The reader strips the space.
    return (f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text)[:_LONGEST_TEXT]
