"""Cells from Excel 97–2003 files."""

import io
from typing import Any

import xlrd

from planner.reading.formats import rich_text
from planner.reading.formats.number_formats import EAST_ASIAN, Style, interpreter
from planner.reading.sheet import EPOCH_1900, EPOCH_1904, Sheet, Unreadable


def read_sheets(content: bytes, file: str) -> list[Sheet]:
    """Read the sheets of an .xls file. Raise `PermissionError` if it is encrypted."""
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise PermissionError from None
        raise error from None
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    codes = {number: entry.format_str or EAST_ASIAN.get(number, "") for number, entry in book.format_map.items()}
    struck_fonts = {font.font_index for font in book.font_list if font.struck_out}
    styles = [
        Style(interpreter(codes.get(cell_format.format_key, ""), epoch), cell_format.font_index in struck_fonts)
        for cell_format in book.xf_list
    ]
    sheets = []
    for source in book.sheets():
        sheet = Sheet(source.name, file, hidden=bool(source.visibility), epoch=epoch)
        _fill(sheet, source, styles, struck_fonts)
        sheet.hidden_rows = {row + 1 for row, info in source.rowinfo_map.items() if info.hidden} & set(sheet.rows)
        sheet.hidden_columns = {column + 1 for column, info in source.colinfo_map.items() if info.hidden}
        # The range of a filter is kept as a name that is built in.
        sheet.is_filtered = any(name.scope == source.number for name in book.name_map.get("_filterdatabase", ()))
        sheet.merge((top + 1, bottom, left + 1, right) for top, bottom, left, right in source.merged_cells)
        sheets.append(sheet)
    return sheets


def _fill(sheet: Sheet, source: Any, styles: list[Style], struck_fonts: set[int]) -> None:
    """Put the cells of one of xlrd's sheets into `sheet`."""
    for row in range(source.nrows):
        for column, cell in enumerate(source.row(row), 1):
            value = cell.value
            style = styles[cell.xf_index]
            is_struck = style.struck
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = Unreadable(xlrd.error_text_from_code.get(value, "#N/A"))
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            elif isinstance(value, float):
                value = style.cell(value)
            elif runs := source.rich_text_runlist_map.get((row, column - 1)):
                starts = [(place, font in struck_fonts) for place, font in runs]
                value, is_struck = rich_text.what_holds(rich_text.cut(value, starts, style.struck))
            sheet.put(row + 1, column, value, is_struck)
