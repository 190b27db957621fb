"""The sheets of a format that we cannot write, such as .xls, as an .xlsx workbook with the same cells."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import cache
from itertools import islice
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import OverlappingRange

from planner.language.labels import unique_name
from planner.language.messages import _
from planner.reading.formats import delimited
from planner.reading.sheet import EPOCH_1904, Cell, Code, Measured, Midnight, Sheet, Unreadable
from planner.reading.text import shown
from planner.reports.excel.writer import literal

_LONGEST_NAME = 26  # Excel allows 31 letters, of which a number may need five
_WIDEST = 40  # digits
_GENERAL = "General"
_ROWS_TO_MEASURE = 200


def sheet_names(sheets: Sequence[Sheet]) -> dict[str, str]:
    """Return the name that each sheet gets in the workbook, by its own. Excel does not allow every name."""
    names: dict[str, str] = {}
    for sheet in sheets:
        allowed = re.sub(r"[\[\]:*?/\\]|^'|'$", "_", sheet.name[:31]) or "_"
        is_free = unique_name(allowed, names.values()) == allowed
        names[sheet.name] = allowed if is_free else unique_name(allowed[:_LONGEST_NAME], names.values())
    return names


def as_xlsx(sheets: Sequence[Sheet]) -> bytes:
    """Return a workbook with the sheets' values, and with what is hidden, merged across or struck through."""
    stream = io.BytesIO()
    options = {"in_memory": True, "nan_inf_to_errors": True, "date_1904": sheets[0].epoch == EPOCH_1904}
    with xlsxwriter.Workbook(stream, options) as book:
        style = cache(lambda code, is_struck: book.add_format({"num_format": code, "font_strikeout": is_struck}))
        names = sheet_names(sheets)
        for sheet in sheets:
            target = book.add_worksheet(names[sheet.name])
            _lay_out(target, sheet)
            for row, cells in sheet.rows.items():
                for column, cell in cells.items():
                    is_struck = column in sheet.struck.get(row, ())
                    _write(target, row - 1, column - 1, cell, style(_format_of(cell), is_struck))
        shown_sheets = [target for target, sheet in zip(book.worksheets(), sheets, strict=True) if not sheet.hidden]
        (shown_sheets or book.worksheets())[0].activate()
    return stream.getvalue()


def _lay_out(target: Any, sheet: Sheet) -> None:
    """Give a sheet its widths and its filter, and hide and merge what the original does."""
    widths: dict[int, int] = dict.fromkeys(sheet.hidden_columns, 0)
    table_rows = (cells for cells in sheet.rows.values() if len(cells) > 1)
    for cells in islice(table_rows, _ROWS_TO_MEASURE):
        for column, cell in cells.items():
            widths[column] = max(widths.get(column, 0), len(shown(cell).encode("cp932", "replace")))
    for column, width in widths.items():
        look = {"hidden": column in sheet.hidden_columns}
        target.set_column(column - 1, column - 1, min(_WIDEST, max(width, 8) + 3), None, look)
    for row in sheet.hidden_rows:
        target.set_row(row - 1, None, None, {"hidden": True})
    for row, spans in sheet.wide_cells.items():
        for span in spans:
            with suppress(OverlappingRange):  # as a web page's cells may
                target.merge_range(row - 1, span[0] - 1, row - 1, span[-1] - 1, "")
    if sheet.is_filtered and sheet.rows:
        top = max(sorted(sheet.rows)[:_ROWS_TO_MEASURE], key=lambda row: len(sheet.rows[row]))
        target.autofilter(top - 1, min(sheet.rows[top]) - 1, max(sheet.rows) - 1, max(sheet.rows[top]) - 1)
    if sheet.hidden:
        target.hide()


def _write(target: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if isinstance(cell, Unreadable):
        error = cell.error if cell.error in delimited.ERRORS else "#N/A"
        target.write_formula(row, column, f"={error}", style, error)
    elif isinstance(cell, bool):
        target.write_boolean(row, column, cell, style)
    elif isinstance(cell, int | float):
        target.write_number(row, column, float(cell), style)
    elif isinstance(cell, Code) and _format_of(cell) != _GENERAL:
        target.write_number(row, column, cell.number, style)
    elif isinstance(cell, time | timedelta) or (isinstance(cell, datetime) and cell.year >= 1900):
        target.write_datetime(row, column, cell, style)
    else:
        target.write_string(row, column, literal(shown(cell)), style)


def _format_of(cell: Cell) -> str:
    """Return the number format under which a cell is read as the same again."""
    if isinstance(cell, Code):
        pieces = re.findall(r"\d|\D+", cell.text)
        is_number = int("".join(filter(str.isdecimal, pieces)) or -1) == cell.number and '"' not in cell.text
        return "".join("0" if piece.isdecimal() else f'"{piece}"' for piece in pieces) if is_number else _GENERAL
    if isinstance(cell, Measured):
        return "0.0#%" if cell.unit == "%" else f'0.0##" {cell.unit.replace("_", " ")}"'
    if isinstance(cell, datetime):
        return _("yyyy-mm-dd") + (" hh:mm" if isinstance(cell, Midnight) or cell.time() != time() else "")
    return "[h]:mm" if isinstance(cell, time | timedelta) else _GENERAL
