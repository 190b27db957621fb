"""Cells from OpenDocument spreadsheets.

We parse them ourselves: the libraries hide errors and shown text, or expand a repeated blank a million times.
"""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from defusedxml.ElementTree import iterparse

from planner.reading import numbers
from planner.reading.formats import rich_text
from planner.reading.formats.number_formats import measured
from planner.reading.layout import unit_named
from planner.reading.sheet import MOST_COLUMNS, Cell, Code, Measured, Midnight, Sheet, Unreadable

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_LINE_THROUGH = (f"{_STYLE}text-line-through-style", f"{_STYLE}text-line-through-type")
_CODE = re.compile(r"[A-Za-z#-]*\d[\d-]*")


def read_sheets(archive: zipfile.ZipFile, file: str) -> list[Sheet]:
    """Read the sheets of an .ods file. Raise `PermissionError` if it is encrypted."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PermissionError
    sheets: list[Sheet] = []
    merged: list[tuple[int, int, int, int]] = []
    hidden_styles = set()
    struck_styles = dict[str, bool]()
    row = 1
    column = 1
    with archive.open("content.xml") as xml:
        for event, element in iterparse(xml, ("start", "end")):
            if element.tag == f"{_TABLE}table" and event == "start":
                hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                sheets.append(Sheet(element.get(f"{_TABLE}name", ""), file, hidden=hidden))
                merged = []
                row = 1
                column = 1
            elif event == "start":
                continue
            elif element.tag == f"{_TABLE}table-column":
                first = column
                column += int(element.get(f"{_TABLE}number-columns-repeated", 1))
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    sheets[-1].hide_columns(first, column - 1)
            elif element.tag == f"{_TABLE}table-row":
                row = _read_row(element, sheets[-1], row, merged, struck_styles)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[-1].merge(merged)
            elif element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
                if lines := {child.get(name) for child in element for name in _LINE_THROUGH} - {None}:
                    struck_styles[element.get(f"{_STYLE}name")] = "none" not in lines
    return sheets


def _read_row(
    element: Any, sheet: Sheet, row: int, merged: list[tuple[int, int, int, int]], struck_styles: dict[str, bool]
) -> int:
    """Put a row and its repeats into the sheet, add to `merged`, and return the number of the next row."""
    cells: dict[int, Cell] = {}
    column = 1
    struck = set[int]()
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        is_struck = struck_styles.get(cell.get(f"{_TABLE}style-name"), False)
        text, is_struck = rich_text.what_holds(list(_runs(cell, is_struck, struck_styles)))
        value = _value(cell, text.strip()) if cell.tag == f"{_TABLE}table-cell" else None
        if value is not None:
            cells |= dict.fromkeys(range(column, min(column + repeats, MOST_COLUMNS + 1)), value)
            if is_struck:
                struck.update(position for position in cells if position >= column)
            height = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            width = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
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
        sheet.is_filtered |= element.get(f"{_TABLE}visibility") == "filter"
    return stop


def _value(cell: Any, text: str) -> Cell | None:
    """Return the value of a cell that is shown as `text`."""
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(_CALC_TYPE) == "error":
        return Unreadable(text)
    if kind is None and not text:
        return Unreadable() if cell.get(f"{_TABLE}formula") else None
    if kind == "date":
        moment = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value")).replace(tzinfo=None)
        return Midnight.if_shown(moment) if ":" in text else moment
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value"))):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        length = timedelta(days, seconds, minutes=minutes, hours=hours)
        return -length if match[1] else length
    if kind == "boolean":
        return bool(cell.get(f"{_OFFICE}boolean-value") == "true")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.get(f"{_OFFICE}value"))
        if kind == "percentage":
            return Measured("%", number)
        if unit := unit_named(re.sub(r".*\d", "", text)):
            return measured(unit, _thousands(number, text), number)
        is_code = number >= 0 and number.is_integer() and text != f"{number:.0f}" and _CODE.fullmatch(text)
        return Code(int(number), text) if is_code else number
    return text or None


def _thousands(number: float, text: str) -> int:
    """Return how often a number was divided by 1,000 to be shown as this text."""
    figures, _unit = numbers.readings(text)
    for count in range(3):
        if any(abs(number / 1000**count - figure) < 1 for figure in figures.values()):
            return count
    return 0


def _runs(element: Any, is_struck: bool, struck_styles: dict[str, bool]) -> Iterator[rich_text.Run]:
    """Yield the pieces of an element's text, each with whether it is struck through."""
    is_struck = struck_styles.get(element.get(f"{_TEXT}style-name"), is_struck)
    if element.tag == f"{_TEXT}s":
        yield " " * min(int(element.get(f"{_TEXT}c", 1)), 100), False
    elif element.tag == f"{_TEXT}tab":
        yield "\t", False
    elif element.tag in (f"{_TEXT}p", f"{_TEXT}line-break"):
        yield "\n", False
    is_text = element.tag.startswith(_TEXT)
    text = element.text if is_text else None
    yield text or "", is_struck
    for child in element:
        if child.tag.startswith(_TEXT) and child.tag != f"{_TEXT}ruby-text":  # neither comments nor readings
            yield from _runs(child, is_struck, struck_styles)
        tail = child.tail if is_text else None
        yield tail or "", is_struck
