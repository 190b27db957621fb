"""Cells from web pages, alone (HTML) or in an archive (MHTML), which many systems export under the name .xls."""

import email
import re
from html.parser import HTMLParser
from pathlib import PurePath

from planner.language.messages import _
from planner.reading.formats import delimited
from planner.reading.sheet import Sheet, require_depth

_CHARSET = re.compile(rb"""<meta[^>]{0,200}?charset=(?:3D)?["']?([\w-]+)""", re.IGNORECASE)
_WINDOWS_FORMS = {"shift_jis": "cp932", "x-sjis": "cp932", "windows-31j": "cp932", "iso-8859-1": "cp1252"}
_WIDEST_SPAN = 1_000  # as in browsers


def read_archive(content: bytes, file: str, encoding: str | None) -> list[Sheet]:
    parts = (part for part in email.message_from_bytes(content).walk() if part.get_content_type() == "text/html")
    pages = [(part.get_payload(decode=True), part.get_content_charset()) for part in parts]
    sheets = [read_page(page, file, encoding, charset) for page, charset in pages if isinstance(page, bytes)]
    sheets = [sheet for sheet in sheets if any(len(cells) > 1 for cells in sheet.rows.values())]
    for number, sheet in enumerate(sheets[1:], 2):
        sheet.name += f" ({number})"
    return sheets


def read_page(content: bytes, file: str, encoding: str | None, charset: str | None = None) -> Sheet:
    """Its tables stand one below the other, with the text between them."""
    declared = _CHARSET.search(content[:5_000])
    charset = declared[1].decode().lower() if declared else charset
    sheet = Sheet(PurePath(file).stem or _("Text"), file)
    parser = _Parser(sheet)
    parser.feed(delimited.decoded(content, sheet, encoding, _WINDOWS_FORMS.get(charset or "", charset)))
    parser.close()
    parser.end_cell()
    sheet.merge(parser.merged)
    return sheet


class _Parser(HTMLParser):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self.merged: list[tuple[int, int, int, int]] = []
        self._sheet, self._row, self._column, self._next, self._tables = sheet, 1, 1, 1, 0
        self._covered: dict[int, int] = {}  # by column: the last row that a tall cell spans
        self._texts: list[str] = []
        self._exact: str | None = None
        self._struck_classes: set[str] = set()
        self._row_struck = self._struck = self._unseen = False

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        named = {name: value or "" for name, value in attributes}
        struck = "line-through" in named.get("style", "") or not self._struck_classes.isdisjoint(
            named.get("class", "").split()
        )
        if tag in ("td", "th"):
            self._begin_cell(named)
        elif tag == "tr" or (not self._tables and tag in ("p", "div", "br", "h1", "h2", "h3", "h4")):
            self._begin_row(struck)
        elif tag == "table":
            self._tables += 1
            self._covered = {}
            require_depth(self._tables, self._sheet.file)
        elif tag in ("br", "p", "div"):
            self._texts.append(" ")
        self._unseen = tag in ("style", "script", "title", "rt", "xml")
        self._struck |= struck or tag in ("s", "del", "strike")

    def handle_endtag(self, tag: str) -> None:
        self._unseen = False
        if tag == "table" and self._tables:
            self._tables -= 1
            self._begin_row(False)

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._texts.append(data)
        elif "line-through" in data:
            rules = (rule.partition("{") for rule in data.split("}"))
            self._struck_classes.update(
                name
                for head, _brace, body in rules
                if "line-through" in body
                for name in re.findall(r"\.([\w-]+)", head)
            )

    def _begin_row(self, struck: bool) -> None:
        self.end_cell()
        self._row += self._next > 1 or self._row in self._sheet.rows
        self._column, self._next, self._row_struck = 1, 1, struck

    def _begin_cell(self, named: dict[str, str]) -> None:
        self.end_cell()
        while self._covered.get(self._next, 0) >= self._row:
            self._next += 1
        height, width = (
            min(_WIDEST_SPAN, int(re.sub(r"\D", "", named.get(way, ""))[:9] or 1) or 1)
            for way in ("rowspan", "colspan")
        )
        self._column, self._next, self._exact = self._next, self._next + width, named.get("x:num")
        if height * width > 1:
            self.merged.append((self._row, self._row + height - 1, self._column, self._next - 1))
        if height > 1:
            self._covered |= dict.fromkeys(range(self._column, self._next), self._row + height - 1)

    def end_cell(self) -> None:
        if text := re.sub(r"[ \t\r\n]+", " ", "".join(self._texts)).strip():
            # Excel keeps a number's whole value beside the rounded one that it shows.
            is_rounded = (
                self._exact
                and re.fullmatch(r"-?([1-9][\d,]*|0)(\.\d+)?", text)
                and abs(float(self._exact) - float(text.replace(",", ""))) < 1
            )
            value = float(self._exact or 0) if is_rounded else delimited.cell_of(text)
            self._sheet.put(self._row, self._column, value, self._struck or self._row_struck)
        self._texts, self._exact, self._struck = [], None, False
