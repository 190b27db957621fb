"""Cells from .xlsx and .xlsm files."""

import io
import re
import warnings
from collections.abc import Callable
from datetime import date, datetime, time
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS
from openpyxl.xml.functions import iterparse

from planner.files.cells import MAX_ROWS, Cell, Sheet, Unreadable
from planner.files.formats.number_formats import EAST_ASIAN, interpreter

_ROW_ENDING_IN_A_VALUE = re.compile(rb"</(?:v|is)></c></row>")


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl decodes only part of the _xHHHH_ escapes, after which the rest cannot be told from plain text."""
        if part := self.package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as xml:
                self.shared_strings = [_text(item) for _event, item in iterparse(xml) if item.tag.endswith("}si")]


def _text(item: Any) -> str:
    """Without the phonetic readings that Japanese Excel keeps beside the text."""
    runs = [run for run in item if not run.tag.endswith("}rPh")]
    text = "".join(part.text or "" for run in runs for part in run.iter() if part.tag.endswith("}t"))
    item.clear()
    return text


class _Parser(WorkSheetParser):
    """openpyxl's public readers pad rows, and cannot tell an uncalculated formula from a blank in one pass."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        value = cell["value"]
        if cell["data_type"] == "e":
            cell["value"] = Unreadable(value)
        elif isinstance(value, str):
            cell["value"] = unescape(value) if "_x" in value else value
        elif value is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
            cell["value"] = Unreadable()
        elif type(value) is date:
            cell["value"] = datetime.combine(value, time())
        return cell


def read_sheets(content: bytes, file: str) -> list[Sheet]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # they concern features that only saving would lose
        reader = _Reader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        reader.read()
        book = reader.wb
        formats = {**BUILTIN_FORMATS, **EAST_ASIAN, **dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))}
        by_format = {number: interpreter(code or "", book.epoch) for number, code in formats.items()}
        by_style = {index: by_format.get(style.numFmtId) for index, style in enumerate(book._cell_styles)}
        return [_sheet(source, by_style, file) for source in book.worksheets]


def _sheet(source: Any, interpreters: dict[int, Callable[[float], Cell] | None], file: str) -> Sheet:
    sheet = Sheet(source.title, file, hidden=source.sheet_state != "visible", epoch=source.parent.epoch)
    _refuse_early(source, sheet)
    with source._get_source() as xml:
        parser = _Parser(xml, source._shared_strings, data_only=True)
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
    with source._get_source() as xml:
        while chunk := xml.read(64 * MAX_ROWS):
            rows += len(_ROW_ENDING_IN_A_VALUE.findall(chunk))
            cells += chunk.count(b"</v>") + chunk.count(b"</is>") - chunk.count(b"<v></v>")
            sheet.require_size(rows - chunk.count(b"<v></v></c></row>"), cells)
