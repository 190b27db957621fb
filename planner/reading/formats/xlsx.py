"""Cells from .xlsx and .xlsm files, also Strict ones. Elements are known by their names, whatever their namespace."""

import re
from datetime import datetime, time
from functools import lru_cache
from typing import IO, Any
from xml.parsers import expat

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_ISO8601
from openpyxl.utils.escape import unescape

from planner.reading.formats.number_formats import Style, interpreter
from planner.reading.formats.office_package import BUILT_IN_FORMATS, Package
from planner.reading.sheet import EPOCH_1900, EPOCH_1904, MAX_ROWS, Cell, Sheet, Unreadable, require_depth

_ROW_ENDING_IN_A_VALUE = re.compile(rb"</(?:v|is)></c></row>")
_TRUE = ("1", "true")
_PLAIN = Style()


def read_sheets(package: Package, file: str) -> list[Sheet]:
    book = package.xml(package.workbook)
    epoch = EPOCH_1904 if any(own.get("date1904") in _TRUE for own in book.iterfind("{*}workbookPr")) else EPOCH_1900
    styles, shared, sheets = _styles(package, epoch), _Parser(Sheet("", file), {}, []), []
    if part := package.part("sharedStrings"):
        shared.parse(package.open(part))
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        if link and (part := package.worksheet(link)):
            sheet = Sheet(entry.get("name", ""), file, hidden=entry.get("state", "visible") != "visible", epoch=epoch)
            _refuse_early(package.open(part), sheet)
            _Parser(sheet, styles, shared.strings).parse(package.open(part))
            sheets.append(sheet)
    return sheets


def _styles(package: Package, epoch: datetime) -> dict[str, Style]:
    if not (part := package.part("styles")):
        return {}
    root = package.xml(part)
    formats = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
    formats |= {own.get("numFmtId"): own.get("formatCode", "") for own in root.iterfind("{*}numFmts/{*}numFmt")}
    fonts = enumerate(root.iterfind("{*}fonts//{*}font"))
    struck = {str(index) for index, font in fonts if any(map(_is_on, font.iterfind("{*}strike")))}
    return {
        str(index): Style(interpreter(formats.get(own.get("numFmtId"), ""), epoch), own.get("fontId") in struck)
        for index, own in enumerate(root.iterfind("{*}cellXfs//{*}xf"))
    }


def _is_on(element: Any) -> bool:
    return element.get("val", "1") in _TRUE


class _Parser:
    """Of a sheet, or of the shared strings. It builds no tree, so its memory follows the cells that are kept."""

    def __init__(self, sheet: Sheet, styles: dict[str, Style], strings: list[str]) -> None:
        self._sheet, self._styles, self.strings = sheet, styles, strings
        self._row = self._column = self._depth = 0
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []
        self._in_text = self._in_phonetics = self._has_formula = False
        self._merged: list[tuple[int, int, int, int]] = []

    def parse(self, xml: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text, parser.EntityDeclHandler = True, _refuse_entities
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        with xml:
            parser.ParseFile(xml)
        self._sheet.hidden_rows &= self._sheet.rows.keys()
        self._sheet.merge(self._merged)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        tag = name[name.find(":") + 1 :]
        if tag == "c":
            self._column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
            self._cell, self._texts, self._has_formula = attributes, [], False
        elif tag in ("v", "t"):
            self._in_text = not self._in_phonetics
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
            if attributes.get("hidden") in _TRUE:
                self._sheet.hidden_rows.add(self._row)
        elif tag == "f":
            self._has_formula = True
        elif tag == "rPh":  # the readings that Japanese Excel keeps beside the text
            self._in_phonetics = True
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            self._merged.append((top, bottom, left, right))
        if self._depth > 10:
            require_depth(self._depth, self._sheet.file)

    def _text(self, text: str) -> None:
        if self._in_text:
            self._texts.append(text)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._in_text, tag = False, name[name.find(":") + 1 :]
        if tag == "c":
            style = self._styles.get(self._cell.get("s", "0"), _PLAIN)
            self._sheet.put(self._row, self._column, self._value("".join(self._texts), style), style.struck)
        elif tag == "si":
            self.strings.append(_unescaped("".join(self._texts)))
            self._texts = []
        elif tag == "rPh":
            self._in_phonetics = False

    def _value(self, text: str, style: Style) -> Cell | None:
        kind = self._cell.get("t", "n")
        if not text:
            return Unreadable() if self._has_formula and kind != "str" else None
        if kind == "n":
            return style.cell(int(text) if text.lstrip("-").isdecimal() else float(text))
        if kind == "s":
            return self.strings[int(text)]
        if kind == "d":
            moment: Any = from_ISO8601(text)
            return datetime.combine(moment, time()) if len(text) == len("2027-01-15") and "-" in text else moment
        return Unreadable(text) if kind == "e" else text in _TRUE if kind == "b" else _unescaped(text)


_column = lru_cache(maxsize=None)(column_index_from_string)


def _unescaped(text: str) -> str:
    return unescape(text) if "_x" in text else text


def _refuse_entities(*_declaration: object) -> None:
    raise ValueError("entities can expand without limit")


def _refuse_early(xml: IO[bytes], sheet: Sheet) -> None:
    """Counting in the raw XML is a hundred times quicker than parsing it. It can only count too few."""
    rows = cells = 0
    with xml:
        while chunk := xml.read(64 * MAX_ROWS):
            rows += len(_ROW_ENDING_IN_A_VALUE.findall(chunk))
            cells += chunk.count(b"</v>") + chunk.count(b"</is>") - chunk.count(b"<v></v>")
            sheet.require_size(rows - chunk.count(b"<v></v></c></row>"), cells)
