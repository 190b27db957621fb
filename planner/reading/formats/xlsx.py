"""Cells from .xlsx and .xlsm files, also Strict ones. Elements are known by their names, whatever their namespace."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import IO, Any
from xml.parsers import expat

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_ISO8601
from openpyxl.utils.escape import unescape

from planner.reading.formats import rich_text
from planner.reading.formats.number_formats import Style, interpreter
from planner.reading.formats.office_package import BUILT_IN_FORMATS, Package
from planner.reading.sheet import EPOCH_1900, EPOCH_1904, MAX_ROWS, Cell, Midnight, Sheet, Unreadable, require_depth

_ROW_ENDING_IN_A_VALUE = re.compile(rb"</(?:v|is)></c></row>")
_TRUE = ("1", "true")
_PLAIN = Style()
_MARKUP_OF_INTEREST = {"r", "rPr", "strike", "rPh", "is", "col", "mergeCell", "autoFilter", "tablePart", "Choice"}
_Runs = list[tuple[str, bool | None]]  # a run without a font of its own is like its cell
_CHUNK_BYTES = 2**18  # expat by itself asks the archive for 2 kB at a time


def read_sheets(package: Package, file: str, passed_over: Container[str] = (), allowance: int = 1) -> list[Sheet]:
    """Read the sheets of an .xlsx file, except those whose names are `passed_over`.

    They may be `allowance` times the usual limits.
    """
    book = package.xml(package.workbook)
    is_1904 = any(properties.get("date1904") in _TRUE for properties in book.iterfind("{*}workbookPr"))
    epoch = EPOCH_1904 if is_1904 else EPOCH_1900
    calculation = book.find("{*}calcPr")
    is_calculated = calculation is not None and calculation.get("fullCalcOnLoad") not in _TRUE
    styles = _styles(package, epoch)
    shared = _Parser(Sheet("", file), {}, [])
    if part := package.part("sharedStrings"):
        shared.parse(package.open(part))
    sheets = []
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        if not link or entry.get("name") in passed_over:
            continue
        if part := package.worksheet(link):
            is_hidden = entry.get("state", "visible") != "visible"
            sheet = Sheet(entry.get("name", ""), file, hidden=is_hidden, epoch=epoch, allowance=allowance)
            _refuse_early(package.open(part), sheet)
            parser = _Parser(sheet, styles, shared.strings)
            parser.parse(package.open(part))
            if not is_calculated:
                _mark_placeholders(sheet, parser.formulas)
            sheets.append(sheet)
    return sheets


def _mark_placeholders(sheet: Sheet, formulas: dict[int, list[int]]) -> None:
    """Mark a column's formulas as unreadable if all give 0, which programs save that cannot calculate.

    `formulas` are their rows, by column.
    """
    for column, rows in formulas.items():
        cells = {row: sheet.rows.get(row, {}).get(column) for row in rows}
        if all(cell in (0, sheet.epoch, timedelta()) or getattr(cell, "number", None) == 0 for cell in cells.values()):
            for row in rows:
                sheet.rows[row][column] = Unreadable()


def _styles(package: Package, epoch: datetime) -> dict[str, Style]:
    """Return the styles of cells by their numbers, as the XML writes those."""
    part = package.part("styles")
    if not part:
        return {}
    root = package.xml(part)
    formats = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
    formats |= {entry.get("numFmtId"): entry.get("formatCode", "") for entry in _entries(root.find("{*}numFmts"))}
    fonts = enumerate(_entries(root.find("{*}fonts")))
    struck = {str(index) for index, font in fonts if any(map(_is_on, font.iterfind("{*}strike")))}
    return {
        str(index): Style(interpreter(formats.get(entry.get("numFmtId"), ""), epoch), entry.get("fontId") in struck)
        for index, entry in enumerate(_entries(root.find("{*}cellXfs")))
    }


def _entries(listing: Any) -> Iterator[Any]:
    """Yield the elements of a list. Of one that is given in several forms, the last is that which all programs know."""
    if listing is None:
        return
    for element in listing:
        if element.tag.endswith("}AlternateContent"):
            yield from _entries(element[-1] if len(element) else None)
        else:
            yield element


def _is_on(element: Any) -> bool:
    return element.get("val", "1") in _TRUE


class _Parser:
    """Parses a sheet, or the shared strings. It builds no tree, so its memory follows the cells that are kept."""

    def __init__(self, sheet: Sheet, styles: dict[str, Style], strings: list[str | _Runs]) -> None:
        self.strings = strings
        self.formulas: dict[int, list[int]] = defaultdict(list)  # by column: the rows of those that give numbers
        self._sheet = sheet
        self._styles = styles
        self._row = 0
        self._column = 0
        self._depth = 0
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []
        self._runs: _Runs = []
        self._is_run_struck: bool | None = None
        self._in_text = False
        self._has_formula = False
        self._unseen_below = 0  # the depth of an element whose content is passed over
        self._merged: list[tuple[int, int, int, int]] = []

    def parse(self, xml: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = _refuse_entities
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        with xml:
            while chunk := xml.read(_CHUNK_BYTES):
                parser.Parse(chunk)
        parser.Parse(b"", True)
        self._sheet.hidden_rows &= self._sheet.rows.keys()
        self._sheet.merge(self._merged)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        tag = name.partition(":")[2] if ":" in name else name
        if self._unseen_below:
            pass
        elif tag == "c":
            self._column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
            self._cell = attributes
            self._texts = []
            self._has_formula = False
        elif tag == "v":
            self._in_text = not (self._texts or self._runs)
        elif tag == "t":
            self._in_text = True
        elif tag == "row":
            self._row = int(float(attributes.get("r", self._row + 1)))
            self._column = 0
            if attributes.get("hidden") in _TRUE:
                self._sheet.hidden_rows.add(self._row)
        elif tag == "f":
            self._has_formula = True
        elif tag in _MARKUP_OF_INTEREST:
            self._start_markup(tag, attributes)
        if self._depth > 10:
            require_depth(self._depth, self._sheet.file)

    def _start_markup(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("rPh", "Choice"):  # the readings that Japanese Excel keeps, and a form that has a fallback
            self._unseen_below = self._depth
        elif tag == "is":
            self._texts = []  # some programs give the text as a value too
        elif tag == "r":
            self._is_run_struck = None
        elif tag in ("rPr", "strike"):
            self._is_run_struck = tag == "strike" and _is_on(attributes)
        elif tag == "col" and (attributes.get("hidden") in _TRUE or attributes.get("width") == "0"):
            self._sheet.hide_columns(int(attributes["min"]), int(attributes["max"]))
        elif tag in ("autoFilter", "tablePart"):
            self._sheet.is_filtered = True
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            self._merged.append((top, bottom, left, right))

    def _text(self, text: str) -> None:
        if self._in_text:
            self._texts.append(text)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._in_text = False
        tag = name.partition(":")[2] if ":" in name else name
        if self._unseen_below:
            if self._depth < self._unseen_below:
                self._unseen_below = 0
        elif tag == "c":
            style = self._styles.get(self._cell.get("s", "0"), _PLAIN)
            value = self._taken_runs() if self._runs else self._value("".join(self._texts), style)
            if isinstance(value, list):
                self._put_runs(value, style)
            else:
                self._sheet.put(self._row, self._column, value, style.struck)
        elif tag == "si":
            self.strings.append(self._taken_runs() or _unescaped("".join(self._texts)))
            self._texts = []
        elif tag == "r":
            self._runs.append((_unescaped("".join(self._texts)), self._is_run_struck))
            self._texts = []

    def _taken_runs(self) -> _Runs:
        """Return the runs that have been collected, and start anew."""
        runs = self._runs
        self._runs = []
        return runs

    def _put_runs(self, runs: _Runs, style: Style) -> None:
        """Store a cell whose text has several looks. A run without a font of its own has the cell's."""
        marked = [(text, style.struck if is_struck is None else is_struck) for text, is_struck in runs]
        self._sheet.put(self._row, self._column, *rich_text.what_holds(marked))

    def _value(self, text: str, style: Style) -> Cell | _Runs | None:
        kind = self._cell.get("t", "n")
        if not text:
            return Unreadable() if self._has_formula and kind != "str" else None
        if kind == "n":
            if self._has_formula:
                self.formulas[self._column].append(self._row)
            return style.cell(int(text) if text.lstrip("-").isdecimal() else float(text))
        if kind == "s":
            return self.strings[int(text)]
        if kind == "d":
            return _iso_moment(text, style)
        if kind == "e":
            return Unreadable(text)
        if kind == "b":
            return text in _TRUE
        return _unescaped(text)


_column = lru_cache(maxsize=None)(column_index_from_string)


def _iso_moment(text: str, style: Style) -> Cell:
    moment: Cell = from_ISO8601(text)
    if isinstance(moment, date):
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        return Midnight.if_shown(moment) if style.shows_time else moment
    return moment


def _unescaped(text: str) -> str:
    """Return a text with escapes such as _x000D_ decoded.

    A character beyond the first 65,536 is escaped as two halves, which are joined here.
    """
    if "_x" not in text:
        return text
    return str(unescape(text)).encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _refuse_entities(*_declaration: object) -> None:
    raise ValueError("entities can expand without limit")


def _refuse_early(xml: IO[bytes], sheet: Sheet) -> None:
    """Refuse a sheet that is too large, before it is parsed.

    Counting in the raw XML is a hundred times quicker than parsing it. It can only count too few.
    """
    rows = 0
    cells = 0
    with xml:
        while chunk := xml.read(64 * MAX_ROWS):
            rows += len(_ROW_ENDING_IN_A_VALUE.findall(chunk)) - chunk.count(b"<v></v></c></row>")
            cells += chunk.count(b"</v>") + chunk.count(b"</is>") - chunk.count(b"<v></v>")
            sheet.require_size(rows, cells)
