"""Cells from Excel 2003's XML spreadsheets."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from defusedxml.ElementTree import iterparse

from planner.reading.formats import delimited, rich_text
from planner.reading.formats.number_formats import Style, interpreter
from planner.reading.sheet import EPOCH_1900, Cell, Midnight, Sheet, Unreadable, require_depth

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_OURS = f"{{{NAMESPACE}}}"


def read_sheets(content: bytes, file: str, encoding: str | None) -> list[Sheet]:
    """Read the sheets of an Excel 2003 XML file."""
    declared = re.match(rb"""[^>]{0,60}encoding=["']([\w-]+)""", content)
    declared_encoding = declared[1].decode() if declared else None
    text = delimited.decoded(content, Sheet("", file), encoding, declared_encoding)
    sheets = list[Sheet]()
    styles = dict[str, Style]()
    merged = list[tuple[int, int, int, int]]()
    row = 0
    column = 0
    depth = 0
    for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
        depth += 1 if event == "start" else -1
        require_depth(depth, file)
        match event, element.tag.removeprefix(_OURS):
            case "end", "Style":
                styles[_get(element, "ID")] = _style(element)
            case "start", "Worksheet":
                sheets.append(Sheet(_get(element, "Name"), file))
                row = 0
                column = 0
                merged = []
            case "end", "Column":
                first = int(_get(element, "Index") or column + 1)
                column = first + int(_get(element, "Span") or 0)
                if _get(element, "Hidden") == "1":
                    sheets[-1].hide_columns(first, column)
            case "end", "Row":
                row = int(_get(element, "Index") or row + 1)
                _read_row(element, sheets[-1], row, styles, merged)
                row += int(_get(element, "Span") or 0)
                element.clear()
            case "end", "Worksheet":
                sheets[-1].hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
                sheets[-1].is_filtered = element.find("{*}AutoFilter") is not None
                sheets[-1].merge(merged)
    return sheets


def _style(element: Any) -> Style:
    codes = [_get(number_format, "Format") for number_format in element.iterfind("{*}NumberFormat")]
    struck = any(_get(font, "StrikeThrough") == "1" for font in element.iterfind("{*}Font"))
    # Formats with names, such as Fixed or Short Date, say nothing that a cell's type does not.
    code = next((code for code in codes if not re.fullmatch("[A-Z][a-z]+([ /][A-Z][a-z]+)?", code)), "")
    return Style(interpreter(code, EPOCH_1900), struck)


def _get(element: Any, name: str) -> str:
    """Return an attribute, with or without its namespace, or an empty text."""
    return str(element.get(_OURS + name) or element.get(name, ""))


def _read_row(
    element: Any, sheet: Sheet, row: int, styles: dict[str, Style], merged: list[tuple[int, int, int, int]]
) -> None:
    """Put a row's cells into the sheet, and add its merged cells to `merged`."""
    column = 0
    for cell in element.iterfind("{*}Cell"):
        column = int(_get(cell, "Index") or column + 1)
        style = styles.get(_get(cell, "StyleID") or _get(element, "StyleID"), Style())
        for data in cell.iterfind("{*}Data"):
            text, is_struck = rich_text.what_holds(list(_runs(data, style.struck)))
            sheet.put(row, column, _value(_get(data, "Type"), text, style), is_struck)
        down = int(_get(cell, "MergeDown") or 0)
        across = int(_get(cell, "MergeAcross") or 0)
        if down or across:
            merged.append((row, row + down, column, column + across))
        column += across
    if _get(element, "Hidden") == "1" and row in sheet.rows:
        sheet.hidden_rows.add(row)


def _runs(element: Any, is_struck: bool) -> Iterator[rich_text.Run]:
    """Yield the pieces of an element's text, each with whether it is struck through."""
    yield element.text or "", is_struck
    for child in element:
        yield from _runs(child, is_struck or child.tag.rpartition("}")[2] == "S")
        yield child.tail or "", is_struck


def _value(kind: str, text: str, style: Style) -> Cell:
    if kind == "Number" and text.strip():
        return style.cell(float(text))
    if kind == "DateTime" and text.strip():
        moment = datetime.fromisoformat(text.strip()).replace(tzinfo=None)
        if moment < datetime(1900, 3, 1):
            return moment - datetime(1899, 12, 31)
        return Midnight.if_shown(moment) if style.shows_time else moment
    if kind == "Error":
        return Unreadable(text)
    if kind == "Boolean":
        return text == "1"
    return text
