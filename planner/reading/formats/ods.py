"""Cells from OpenDocument spreadsheets.

We parse them ourselves: the libraries hide errors and shown text, or expand a repeated blank a million times.
"""

import re
import zipfile
from datetime import datetime, timedelta
from typing import Any

from defusedxml.ElementTree import iterparse

from planner.reading.layout import unit_named
from planner.reading.sheet import Cell, Code, Measured, Sheet, Unreadable

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_CODE = re.compile(r"[A-Za-z#-]*\d[\d-]*")
_MOST_COLUMNS = 16_384


def read_sheets(archive: zipfile.ZipFile, file: str) -> list[Sheet]:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PermissionError
    sheets: list[Sheet] = []
    merged: list[tuple[int, int, int, int]] = []
    hidden_styles, struck_styles, row = set(), set[str](), 1
    with archive.open("content.xml") as xml:
        for event, element in iterparse(xml, ("start", "end")):
            if element.tag == f"{_TABLE}table" and event == "start":
                hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                sheets.append(Sheet(element.get(f"{_TABLE}name", ""), file, hidden=hidden))
                merged, row = [], 1
            elif event == "start":
                continue
            elif element.tag == f"{_TABLE}table-row":
                row = _read_row(element, sheets[-1], row, merged, struck_styles)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[-1].merge(merged)
            elif element.tag == f"{_STYLE}style":
                if any(each.get(f"{_TABLE}display") == "false" for each in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
                if any(each.get(f"{_STYLE}text-line-through-style", "none") != "none" for each in element):
                    struck_styles.add(element.get(f"{_STYLE}name"))
    return sheets


def _read_row(
    element: Any, sheet: Sheet, row: int, merged: list[tuple[int, int, int, int]], struck_styles: set[str]
) -> int:
    """Returns the number of the next row."""
    cells: dict[int, Cell] = {}
    column, struck = 1, set[int]()
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        value = _value(cell) if cell.tag == f"{_TABLE}table-cell" else None
        if value is not None:
            cells |= dict.fromkeys(range(column, min(column + repeats, _MOST_COLUMNS + 1)), value)
            if cell.get(f"{_TABLE}style-name") in struck_styles:
                struck.update(at for at in cells if at >= column)
            height, width = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if height * width > 1:
                merged.append((row, row + height - 1, column, column + width - 1))
        column += repeats
    stop = row + int(element.get(f"{_TABLE}number-rows-repeated", 1))
    if cells:
        sheet.require_size(stop - row, (stop - row) * len(cells))
        for number in range(row, stop):
            for column, value in cells.items():
                sheet.put(number, column, value, column in struck)
        if element.get(f"{_TABLE}visibility", "visible") != "visible":
            sheet.hidden_rows.update(range(row, stop))
    return stop


def _value(cell: Any) -> Cell | None:
    kind = cell.get(f"{_OFFICE}value-type")
    lines = [_text(paragraph) for paragraph in cell if paragraph.tag == f"{_TEXT}p"]
    text = "\n".join(lines)
    if cell.get(_CALC_TYPE) == "error":
        return Unreadable(text)
    if kind is None and not lines:
        return Unreadable() if cell.get(f"{_TABLE}formula") else None
    if kind == "date":
        return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value")).replace(tzinfo=None)
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value"))):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if match[1] else 1)
    if kind == "boolean":
        return bool(cell.get(f"{_OFFICE}boolean-value") == "true")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.get(f"{_OFFICE}value"))
        if unit := unit_named(re.sub(r".*\d", "", text)):
            return Measured(unit, number)
        is_code = number >= 0 and number.is_integer() and text != f"{number:.0f}" and _CODE.fullmatch(text)
        return Code(int(number), text) if is_code else number
    return text.strip() or None


def _text(element: Any) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return str(element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
