"""Cells from an .xlsx file."""

import io
import warnings
import zipfile
from typing import Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS
from openpyxl.xml.functions import iterparse

from planner.files.cells import Sheet, Unreadable
from planner.model.faults import Fault, InputError
from planner.model.messages import _

MAX_MEGABYTES = 50
MAX_UNPACKED_MEGABYTES = 500


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl decodes only part of the _xHHHH_ escapes, after which the rest cannot be told from plain text."""
        if part := self.package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as xml:
                items = (item for _event, item in iterparse(xml) if item.tag.endswith("}si"))
                self.shared_strings = [Text.from_tree(item).content for item in items]


class _Parser(WorkSheetParser):
    """openpyxl's public readers pad rows, and cannot tell an uncalculated formula from a blank in one pass."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if cell["data_type"] == "e":
            cell["value"] = Unreadable(cell["value"])
        elif isinstance(cell["value"], str):
            cell["value"] = unescape(cell["value"])
        elif cell["value"] is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
            cell["value"] = Unreadable()
        return cell


def read_sheets(content: bytes, file: str) -> list[Sheet]:
    if len(content) > MAX_MEGABYTES << 20:
        raise _too_large(_("The file is larger than {limit} MB.", limit=MAX_MEGABYTES), file)
    if not content.startswith(b"PK"):
        message = _("The file is not an Excel workbook (.xlsx), or it has a password.")
        raise InputError([Fault(message, _("Save it from Excel as .xlsx, without a password."), file)])
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked <= MAX_UNPACKED_MEGABYTES << 20:
            return _sheets(content, file)
    except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
        message = _("The file is damaged, or is not an Excel workbook.")
        raise InputError([Fault(message, _("Open it in Excel and save it again as .xlsx."), file)]) from error
    raise _too_large(_("The file unpacks to more than {limit} MB.", limit=MAX_UNPACKED_MEGABYTES), file)


def _too_large(message: str, file: str) -> InputError:
    return InputError([Fault(message, _("Remove the sheets and rows that the plan does not need."), file)])


def _sheets(content: bytes, file: str) -> list[Sheet]:
    sheets = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # they concern features that only saving would lose
        reader = _Reader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        reader.read()
        book = reader.wb
        for source in book.worksheets:
            sheet = Sheet(source.title, file)
            with source._get_source() as xml:
                formats = (book._date_formats, book._timedelta_formats)
                for _row, cells in _Parser(xml, source._shared_strings, True, book.epoch, *formats).parse():
                    for cell in cells:
                        sheet.put(cell["row"], cell["column"], cell["value"])
            sheets.append(sheet)
    return sheets
