"""Cells from web pages, alone (HTML) or in an archive (MHTML), which many systems export under the name .xls."""

import email
import re
from html.parser import HTMLParser
from pathlib import PurePath
from typing import NamedTuple

from planner.language.messages import _
from planner.reading import numbers
from planner.reading.formats import delimited, rich_text
from planner.reading.sheet import Cell, Measured, Sheet, require_depth

_CHARSET = re.compile(rb"""<meta[^>]{0,200}?charset=(?:3D)?["']?([\w-]+)""", re.IGNORECASE)
_WINDOWS_FORMS = {"shift_jis": "cp932", "x-sjis": "cp932", "windows-31j": "cp932", "iso-8859-1": "cp1252"}
_UNSEEN_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*(hidden|collapse)|mso-hide\s*:\s*all", re.IGNORECASE)
_UNSEEN_TAGS = {"style", "script", "title", "rt", "rp", "xml", "sup", "comment"}  # with readings and footnote marks
_STRUCK_TAGS = {"s", "del", "strike"}
_EMPTY_TAGS = {"br", "col", "hr", "img", "input", "link", "meta", "wbr"}
_MOST_OPEN_TAGS = 100
_WIDEST_SPAN = 1_000  # as in browsers


def read_archive(content: bytes, file: str, encoding: str | None) -> list[Sheet]:
    """Read each page of an MHTML archive that holds a table as a sheet."""
    parts = (part for part in email.message_from_bytes(content).walk() if part.get_content_type() == "text/html")
    pages = [(part.get_payload(decode=True), part.get_content_charset()) for part in parts]
    sheets = [read_page(page, file, encoding, charset) for page, charset in pages if isinstance(page, bytes)]
    sheets = [sheet for sheet in sheets if any(len(cells) > 1 for cells in sheet.rows.values())]
    for number, sheet in enumerate(sheets[1:], 2):
        sheet.name += f" ({number})"
    return sheets


def read_page(content: bytes, file: str, encoding: str | None, charset: str | None = None) -> Sheet:
    """Read a web page as one sheet, in which its tables stand one below the other, with the text between them."""
    declared = _CHARSET.search(content[:5_000])
    charset = declared[1].decode().lower() if declared else charset
    sheet = Sheet(PurePath(file).stem or _("Text"), file)
    parser = _Parser(sheet)
    charset = _WINDOWS_FORMS.get(charset or "", charset)
    parser.feed(delimited.decoded(content, sheet, encoding, charset))
    parser.close()
    parser.end_cell()
    sheet.merge(parser.merged)
    return sheet


class _Look(NamedTuple):
    """How the content of an element appears."""

    tag: str = ""
    is_struck: bool = False
    is_unseen: bool = False


class _Parser(HTMLParser):
    """Puts the text of a web page into a sheet's cells."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self.merged: list[tuple[int, int, int, int]] = []
        self._sheet = sheet
        self._row = 1
        self._column = 1
        self._next = 1
        self._next_defined_column = 1
        self._tables = 0
        self._covered: dict[int, int] = {}  # by column: the last row that a tall cell spans
        self._runs: list[rich_text.Run] = []
        self._exact: str | None = None
        self._class_styles: dict[str, str] = {}
        self._row_look = _Look()
        self._open = [_Look()]  # the cell, and the elements within it

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        named = {name: value or "" for name, value in attributes}
        styles = [
            named.get("style", ""),
            *(self._class_styles.get(name, "") for name in named.get("class", "").split()),
        ]
        style = ";".join(styles)
        is_struck = tag in _STRUCK_TAGS or "line-through" in style
        is_unseen = tag in _UNSEEN_TAGS or "hidden" in named or bool(_UNSEEN_STYLE.search(style))
        look = _Look(tag, is_struck, is_unseen)
        if tag in ("td", "th"):
            self._begin_cell(named, style, look)
        elif tag == "tr" or (not self._tables and tag in ("p", "div", "br", "h1", "h2", "h3", "h4")):
            self._begin_row(look)
        elif tag == "table":
            self._tables += 1
            self._covered = {}
            self._next_defined_column = 1
            require_depth(self._tables, self._sheet.file)
        elif tag == "col":
            first = self._next_defined_column
            self._next_defined_column += _span(named.get("span", ""))
            if look.is_unseen:
                self._sheet.hide_columns(first, self._next_defined_column - 1)
        else:
            self._begin_element(look)

    def _begin_element(self, look: _Look) -> None:
        outer = self._open[-1]
        if look.tag in ("br", "p", "div"):
            self._runs.append((" ", False))
        if look.tag not in _EMPTY_TAGS and len(self._open) < _MOST_OPEN_TAGS:
            self._open.append(_Look(look.tag, look.is_struck or outer.is_struck, look.is_unseen or outer.is_unseen))

    def handle_endtag(self, tag: str) -> None:
        if tag == "table" and self._tables:
            self._tables -= 1
            self._begin_row(_Look())
        elif places := [place for place, look in enumerate(self._open) if place and look.tag == tag]:
            del self._open[places[-1] :]

    def handle_data(self, data: str) -> None:
        look = self._open[-1]
        if not look.is_unseen:
            self._runs.append((data, look.is_struck))
        elif look.tag == "style":
            for rule in data.split("}"):
                selectors, _brace, style = rule.partition("{")
                self._class_styles |= dict.fromkeys(re.findall(r"\.([\w-]+)\s*(?:,|$)", selectors), style)

    def _begin_row(self, look: _Look) -> None:
        self.end_cell()
        if self._next > 1 or self._row in self._sheet.rows:
            self._row += 1
        self._column = 1
        self._next = 1
        self._row_look = look

    def _begin_cell(self, named: dict[str, str], style: str, look: _Look) -> None:
        self.end_cell()
        while self._covered.get(self._next, 0) >= self._row:
            self._next += 1
        height = _span(named.get("rowspan", ""))
        width = _span(named.get("colspan", ""))
        self._column = self._next
        self._next += width
        self._exact = named.get("x:num") or named.get("sdval")
        self._open = [_Look(look.tag, look.is_struck or self._row_look.is_struck)]
        if look.is_unseen:
            self._sheet.hide_columns(self._column, self._next - 1)
        if height * width > 1 and "mso-ignore" not in style:  # Excel's sign for text that only runs over
            self.merged.append((self._row, self._row + height - 1, self._column, self._next - 1))
        if height > 1:
            self._covered |= dict.fromkeys(range(self._column, self._next), self._row + height - 1)

    def end_cell(self) -> None:
        """Put the text that has been collected into the current cell."""
        text, is_struck = rich_text.what_holds(self._runs)
        if text := re.sub(r"[ \t\r\n]+", " ", text).strip():
            self._sheet.put(self._row, self._column, _cell(text, self._exact), is_struck)
            if self._row_look.is_unseen:
                self._sheet.hidden_rows.add(self._row)
        self._runs = []
        self._exact = None
        self._open = [_Look()]


def _span(attribute: str) -> int:
    """Return the number of rows or columns that an attribute such as colspan gives."""
    digits = re.sub(r"\D", "", attribute)[:9]
    span = int(digits) if digits else 1
    return min(_WIDEST_SPAN, max(span, 1))


def _cell(text: str, exact: str | None) -> Cell:
    """Return the cell for a text, with the `exact` value that Excel and LibreOffice keep beside a rounded number."""
    if exact and not re.match(r"0\d", text):  # a leading zero makes it a name
        figures, unit = numbers.readings(text)
        for value in numbers.readings(exact)[0].values():
            if any(abs(value - figure) < 1 for figure in figures.values()):
                return Measured(unit, value) if unit else value
    return delimited.cell_of(text)
