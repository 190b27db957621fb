"""Cells from .xlsx and .xlsm files."""

import re
import warnings
from collections.abc import Callable
from typing import Any

from planner.reading.formats import openpyxl_internals as internals
from planner.reading.formats.number_formats import EAST_ASIAN, interpreter
from planner.reading.sheet import MAX_ROWS, Cell, Sheet

_ROW_ENDING_IN_A_VALUE = re.compile(rb"</(?:v|is)></c></row>")


def read_sheets(content: bytes, file: str) -> list[Sheet]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # they concern features that only saving would lose
        book = internals.workbook(content)
        codes = internals.number_formats(book, EAST_ASIAN)
        by_code = {code: interpreter(code, book.epoch) for code in set(codes)}
        by_style = {index: by_code[code] for index, code in enumerate(codes)}
        return [_sheet(source, by_style, file) for source in book.worksheets]


def _sheet(source: Any, interpreters: dict[int, Callable[[float], Cell] | None], file: str) -> Sheet:
    sheet = Sheet(source.title, file, hidden=source.sheet_state != "visible", epoch=source.parent.epoch)
    _refuse_early(source, sheet)
    with internals.xml_of(source) as xml:
        parser = internals.parser(source, xml)
        for row, cells in parser.parse():
            for cell in cells:
                value, interpret = cell["value"], interpreters.get(cell["style_id"])
                if interpret and cell["data_type"] == "n" and isinstance(value, int | float):
                    value = interpret(value)
                sheet.put(cell["row"], cell["column"], value)
            if parser.row_dimensions.pop(str(row), {}).get("hidden") in ("1", "true") and row in sheet.rows:
                sheet.hidden_rows.add(row)
    merged = parser.merged_cells.mergeCell if parser.merged_cells else []
    sheet.merge((each.min_row, each.max_row, each.min_col, each.max_col) for each in merged)
    return sheet


def _refuse_early(source: Any, sheet: Sheet) -> None:
    """Counting in the raw XML is a hundred times quicker than parsing it. It can only count too few."""
    rows = cells = 0
    with internals.xml_of(source) as xml:
        while chunk := xml.read(64 * MAX_ROWS):
            rows += len(_ROW_ENDING_IN_A_VALUE.findall(chunk))
            cells += chunk.count(b"</v>") + chunk.count(b"</is>") - chunk.count(b"<v></v>")
            sheet.require_size(rows - chunk.count(b"<v></v></c></row>"), cells)
