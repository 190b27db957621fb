"""Tables as worksheets that are fit to read and to print. Text is always written as text."""

import io
from collections.abc import Container, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any

import xlsxwriter

from planner.language.messages import _, ngettext
from planner.reading.input_tables import Grid
from planner.reading.plan_format import EXPORT_FORMAT
from planner.reading.text import shown
from planner.reports import palette
from planner.reports.excel import paper, table_layout

HEADER = {"bold": True, "font_color": "white", "bg_color": palette.ACCENT, "valign": "vcenter"}

Worksheet = Any
LARGE_TABLE = 2_000_000  # cells. Beyond that, nothing is written for looks alone, so that the file can be read again
_A4 = 9
PIXELS_PER_DIGIT = 7  # as XlsxWriter counts, whatever the font
_LAST_COLUMN = 16_383
_LONGEST_TEXT = 32_767  # Excel's limit
_ROWS_TO_MEASURE = 2_000
_LETTERS_TO_MEASURE = 120


class Writer:
    """A workbook that is being written in memory."""

    def __init__(self, title: str) -> None:
        self._content = io.BytesIO()
        font = {"font_name": paper.FONT, "font_size": paper.FONT_SIZE}
        options = {"in_memory": True, "nan_inf_to_errors": True, "default_format_properties": font}
        self.book = xlsxwriter.Workbook(self._content, options)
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
        sheet.set_margins(paper.SIDE_MARGIN, paper.SIDE_MARGIN, paper.END_MARGIN, paper.END_MARGIN)
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A")
        _set_footer(sheet)
        return sheet

    def put_across(self, sheet: Worksheet, row: int, columns: Sequence[int], value: object, **style: Any) -> None:
        """Write a value across some columns, merged into one cell."""
        if len(columns) > 1:
            sheet.merge_range(row, columns[0], row, columns[-1], None, self.style(**style))
        self.put(sheet, row, columns[0], value, **style)

    def put(self, sheet: Worksheet, row: int, column: int, value: object, **style: Any) -> None:
        """Write a value into a cell by its type. Text never becomes a formula, a number or a link."""
        if _is_blank(value):
            sheet.write_blank(row, column, None, self.style(**style) if style else None)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.style(**style))
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, self.style(**style))
        elif isinstance(value, time | timedelta) or (isinstance(value, datetime) and value.year >= 1900):
            sheet.write_datetime(row, column, value, self.style(**{"num_format": _time_format(value), **style}))
        else:
            sheet.write_string(row, column, literal(shown(value)), self.style(**style))

    def table(
        self,
        name: str,
        grid: Grid,
        styles: Mapping[int, Mapping[str, Any]] | None = None,
        late_rows: Container[int] = (),
        spare_columns: int = 0,
    ) -> Worksheet:
        """Add a sheet with one table. The `styles` go by column, and `late_rows` count from 0 below the header.

        The last `spare_columns` are printed only as far as the page has room for them.
        """
        sheet = self.sheet(name)
        styles = styles or {}
        some_rows = grid.rows[:: 1 + len(grid.rows) // _ROWS_TO_MEASURE]
        samples = [
            [row[column] for row in some_rows if not _is_blank(row[column])] for column in range(len(grid.header))
        ]
        needs = [
            _measured(header, samples[column], styles.get(column, {}).get("num_format"))
            for column, header in enumerate(grid.header)
        ]
        layout = table_layout.layout(needs, spare_columns)
        _set_pages(sheet, layout, len(grid.rows))
        sheet.set_row(0, 3 * paper.LINE + 2 if layout.is_narrowed else 22)
        looks = []
        text_room = {}  # of the columns that wrap
        for column, header in enumerate(grid.header):
            is_numeric = bool(samples[column]) and all(isinstance(value, int | float) for value in samples[column])
            title_look, look = _column_looks(is_numeric, layout.is_narrowed)
            self.put(sheet, 0, column, header, **title_look)
            room = layout.widths[column] - look["indent"] * table_layout.INDENT
            if not is_numeric and room < needs[column].content - 0.01:
                text_room[column] = room
            looks.append({**look, "text_wrap": column in text_room, **styles.get(column, {})})
        rules_blanks = len(grid.rows) * len(grid.header) <= LARGE_TABLE
        late = {"bg_color": palette.LATE_TINT, "bold": True}
        for index, row in enumerate(grid.rows):
            marking = late if index in late_rows else {}
            for column, value in enumerate(row):
                if value is not None or rules_blanks:
                    self.put(sheet, index + 1, column, value, **looks[column], **marking)
            if text_room and (lines := _line_count(row, text_room, bool(marking))) > 1:
                sheet.set_row(index + 1, min(paper.TALLEST_ROW, lines * paper.LINE + 2))  # LibreOffice shows one line
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(grid.rows), len(grid.header) - 1)
        return sheet


def set_widths(sheet: Worksheet, widths: Sequence[float]) -> None:
    """Give a sheet's columns these widths in points. Each is rounded so that the errors do not add up."""
    edge = 0.0
    for column, width in enumerate(widths):
        next_edge = edge + width * PIXELS_PER_DIGIT / paper.DIGIT
        sheet.set_column_pixels(column, column, round(next_edge) - round(edge))
        edge = next_edge


def keep_off_paper(sheet: Worksheet) -> None:
    """Leave a sheet out when its workbook is printed. Excel has no switch for that, but it prints no blank area."""
    sheet.print_area(0, _LAST_COLUMN, 0, _LAST_COLUMN)


def _set_footer(sheet: Worksheet, remark: str = "") -> None:
    sheet.set_footer(f"&L{remark}&R" + _("Page {page} of {pages}", page="&P", pages="&N"))


def _set_pages(sheet: Worksheet, layout: table_layout.Layout, rows: int) -> None:
    """Set a table's widths and pages. The footer says if columns are left off."""
    set_widths(sheet, layout.widths)
    sheet.fit_to_pages(layout.pages_across, 0)
    if layout.is_portrait:
        sheet.set_portrait()
    if layout.pages_across > 1:
        sheet.repeat_columns(0)
    if left_off := len(layout.widths) - layout.printed_columns:
        sheet.print_area(0, 0, rows, layout.printed_columns - 1)
        remark = ngettext("The sheet has {n} more column.", "The sheet has {n} more columns.", left_off)
        _set_footer(sheet, remark)


def _column_looks(is_numeric: bool, is_narrowed: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the styles of a column's title and of its cells."""
    rules = {"valign": "top", "bottom": 1, "bottom_color": palette.MAINTENANCE}
    if is_narrowed:  # rules part the columns, and a title stands above its filter button
        look = {
            "align": "center" if is_numeric else "left",
            "indent": 0,
            "right": 1,
            "right_color": palette.MAINTENANCE,
        }
        return {**HEADER, **look, "bold": False, "text_wrap": True, "valign": "top"}, look | rules
    # The indent keeps a title clear of its filter button.
    look = {"align": "right", "indent": 2} if is_numeric else {"align": "left", "indent": 1}
    return HEADER | look, look | rules


def _line_count(row: Sequence[object], text_room: Mapping[int, float], is_bold: bool) -> int:
    """Return the lines that a row takes, given the room in each column that wraps."""
    widening = paper.BOLD if is_bold else 1
    texts = ((row[column], room / widening) for column, room in text_room.items())
    return max((paper.line_count(text, room) for text, room in texts if isinstance(text, str)), default=1)


def _is_blank(value: object) -> bool:
    return value is None or value != value  # pandas marks blanks as NaN or NaT


def _measured(title: str, values: Sequence[object], num_format: str | None) -> table_layout.Column:
    texts = [_as_shown(value, num_format) for value in values]
    return table_layout.column(title, texts, may_wrap=all(isinstance(value, str) for value in values))


def _as_shown(value: object, num_format: str | None) -> str:
    """Return a text that is about as wide as the value in its cell."""
    if isinstance(value, datetime):
        return (num_format or _time_format(value)).translate(str.maketrans("ymdh", "0000"))
    if isinstance(value, float):
        return f"{value:.2f}" if num_format else shown(round(value, 3))
    return shown(value)[:_LETTERS_TO_MEASURE]


def moment_format(with_year: bool = True) -> str:
    """Return Excel's number format for a date with its time, in the reader's language."""
    return (_("yyyy-mm-dd") if with_year else _("mm-dd")) + " hh:mm"


def _time_format(value: datetime | time | timedelta) -> str:
    if isinstance(value, datetime):
        return _("yyyy-mm-dd") if value.time() == time() else moment_format()
    return "hh:mm" if isinstance(value, time) else "[h]:mm"


def literal(text: str) -> str:
    """Return a text as XlsxWriter must be given it."""
    # XlsxWriter takes text between <r> tags for its own markup, and writes it unescaped. The reader strips the space.
    return (f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text)[:_LONGEST_TEXT]
