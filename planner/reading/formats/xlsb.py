"""Cells from binary workbooks. The records and their numbers are those of Microsoft's specification, MS-XLSB."""

from collections.abc import Iterator
from datetime import datetime
from struct import pack, unpack, unpack_from
from typing import NamedTuple

from xlrd import error_text_from_code

from planner.reading.formats import rich_text
from planner.reading.formats.number_formats import Style, interpreter
from planner.reading.formats.office_package import BUILT_IN_FORMATS, Package
from planner.reading.sheet import EPOCH_1900, EPOCH_1904, Cell, Sheet, Unreadable

_ROW = 0
_SHARED_STRING = 19
_FONT = 43
_FORMAT = 44
_STYLE = 47
_COLUMNS = 60
_PROPERTIES = 153
_SHEET = 156
_FILTER = 161
_MERGED = 176
_CELL_STYLES = 617
_BLANK = 1
_PACKED = 2
_ERROR = 3
_BOOLEAN = 4
_REAL = 5
_TEXT = 6
_SHARED = 7
_RICH_TEXT = 62
_FORMULAS = {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}  # each begins with its result
_SHORT = {short: short - 11 for short in range(12, 19)}  # cells that leave out their column, for it is the next one


class _Parts(NamedTuple):
    """What the cells of all sheets refer to."""

    styles: dict[int, Style]
    struck_fonts: list[bool]
    strings: list[bytes]


def read_sheets(package: Package, file: str) -> list[Sheet]:
    """Read the sheets of an .xlsb file."""
    book = list(_records(package, package.workbook))
    epoch = EPOCH_1904 if any(kind == _PROPERTIES and data[0] & 1 for kind, data in book) else EPOCH_1900
    shared = _records(package, package.part("sharedStrings"))
    strings = [data for kind, data in shared if kind == _SHARED_STRING]
    styles, struck_fonts = _styles(package, epoch)
    book_parts = _Parts(styles, struck_fonts, strings)
    sheets = []
    for kind, data in book:
        if kind != _SHEET:
            continue
        link = _text(data, 8)
        if part := package.worksheet(link):
            name = _text(data, 12 + 2 * len(link))
            sheet = Sheet(name, file, hidden=bool(data[0]), epoch=epoch)
            _fill(sheet, _records(package, part), book_parts)
            sheets.append(sheet)
    return sheets


def _records(package: Package, part: str | None) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the data of each record in a part."""
    content = package.open(part).read() if part else b""
    place = 0

    def number() -> int:
        """Read the next number, which has seven bits to a byte, the lowest first."""
        nonlocal place
        value = 0
        for shift in (0, 7, 14, 21):
            byte = content[place]
            place += 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while place < len(content):
        kind = number()
        size = number()
        place += size
        yield kind, content[place - size : place]


def _text(data: bytes, place: int) -> str:
    """Return the UTF-16 text that stands at a place, behind its length."""
    (length,) = unpack_from("<I", data, place)
    begin = place + 4
    return data[begin : begin + 2 * length].decode("utf-16-le", "replace")


def _is_struck(font: int, struck_fonts: list[bool]) -> bool:
    """Return whether a font is struck through. One that the file does not define is not."""
    return font < len(struck_fonts) and struck_fonts[font]


def _rich_text(data: bytes, is_cell_struck: bool, struck_fonts: list[bool]) -> rich_text.Run:
    """Return a text without its struck runs, and whether it is struck through as a whole.

    A byte of flags comes first. Behind the text stand the number of its runs, and the start and font of each.
    """
    text = _text(data, 1)
    if not data[0] & 1:
        return text, is_cell_struck
    place = 5 + 2 * unpack_from("<I", data, 1)[0]
    (run_count,) = unpack_from("<I", data, place)
    runs = [unpack_from("<HH", data, place + 4 + 4 * run) for run in range(run_count)]
    starts = [(start, _is_struck(font, struck_fonts)) for start, font in runs]
    return rich_text.what_holds(rich_text.cut(text, starts, is_cell_struck))


def _styles(package: Package, epoch: datetime) -> tuple[dict[int, Style], list[bool]]:
    """Return the styles by number, and for each font whether it is struck through."""
    formats = dict(BUILT_IN_FORMATS)
    struck = []
    styles = list[Style]()
    for kind, data in _records(package, package.part("styles")):
        if kind == _FORMAT:
            formats[unpack_from("<H", data)[0]] = _text(data, 2)
        elif kind == _FONT:
            struck.append(bool(data[2] & 8))
        elif kind == _CELL_STYLES:
            styles = []  # those before it are only their templates
        elif kind == _STYLE:
            number_format, font = unpack_from("<HH", data, 2)
            styles.append(Style(interpreter(formats.get(number_format, ""), epoch), _is_struck(font, struck)))
    return dict(enumerate(styles)), struck


def _fill(sheet: Sheet, records: Iterator[tuple[int, bytes]], parts: _Parts) -> None:
    """Put the cells of a sheet's records into it, and note what is hidden, filtered or merged."""
    row = 0
    column = 0
    merged = []
    for kind, data in records:
        if kind == _ROW:
            row = unpack_from("<I", data)[0] + 1
            column = 0
            if data[11] & 0x10:
                sheet.hidden_rows.add(row)
        elif kind == _COLUMNS and data[16] & 1:
            first, last = unpack_from("<2I", data)
            sheet.hide_columns(first + 1, last + 1)
        elif kind == _FILTER:
            sheet.is_filtered = True
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", data)
            merged.append((top + 1, bottom + 1, left + 1, right + 1))
        elif kind < _SHARED_STRING or kind == _RICH_TEXT:
            if kind in _SHORT:
                column += 1
                rest = data
            else:
                column = unpack_from("<I", data)[0] + 1
                rest = data[4:]
            style = parts.styles.get(int.from_bytes(rest[:3], "little"), Style())
            cell_kind = _SHORT.get(kind) or _FORMULAS.get(kind, kind)
            if cell_kind in (_SHARED, _RICH_TEXT):
                text = parts.strings[int.from_bytes(rest[4:8], "little")] if cell_kind == _SHARED else rest[4:]
                sheet.put(row, column, *_rich_text(text, style.struck, parts.struck_fonts))
            else:
                sheet.put(row, column, _value(cell_kind, rest[4:], style), style.struck)
    sheet.hidden_rows &= sheet.rows.keys()
    sheet.merge(merged)


def _value(kind: int, data: bytes, style: Style) -> Cell | None:
    if kind == _PACKED:  # 30 bits of a whole number or of a double, perhaps in hundredths
        (bits,) = unpack_from("<i", data)
        number = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
        return style.cell(number / 100 if bits & 1 else number)
    if kind == _REAL:
        return style.cell(unpack_from("<d", data)[0])
    if kind == _TEXT:
        return _text(data, 0)
    if kind == _ERROR:
        return Unreadable(error_text_from_code.get(data[0], "#N/A"))
    return None if kind == _BLANK else bool(data[0])
