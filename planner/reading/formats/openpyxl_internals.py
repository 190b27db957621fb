"""All that we use of openpyxl's private parts."""

import io
from datetime import date, datetime, time
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS
from openpyxl.xml.functions import iterparse

from planner.reading.sheet import Unreadable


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


class Parser(WorkSheetParser):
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


def workbook(content: bytes) -> Any:
    reader = _Reader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader.wb


def number_formats(book: Any, built_in: dict[int, str]) -> list[str]:
    """By the number of a cell's style."""
    formats = {**BUILTIN_FORMATS, **built_in, **dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))}
    return [formats.get(style.numFmtId) or "" for style in book._cell_styles]


def xml_of(sheet: Any) -> Any:
    return sheet._get_source()


def parser(sheet: Any, xml: Any) -> Parser:
    return Parser(xml, sheet._shared_strings, data_only=True)
