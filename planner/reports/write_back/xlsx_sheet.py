"""Filling cells into the XML of one sheet, with the widths, filters and tables that new columns need."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta

from openpyxl.utils import column_index_from_string

from planner.reading.sheet import address, letter
from planner.reading.text import shown
from planner.reports.write_back import markup
from planner.reports.write_back.placement import Address, Changes, Fill
from planner.reports.write_back.xlsx_styles import Styles

_FORMULA = re.compile(r"<(?:[\w.-]+:)?f[\s/>]")
_WIDTH_OF_A_MOMENT = 21  # digits, with room for kanji and a weekday
_WIDTH_OF_A_DAY = 15
_MARGIN = 3
_WIDEST = 40


def _rows(sheet: str) -> Iterator[tuple[int, re.Match[str]]]:
    """Yield each row with its number. One that states none follows the one before."""
    number = 0
    for row in markup.elements(sheet, "row"):
        number = int(float(markup.attribute(row, "r") or number + 1))
        yield number, row


def _cells(row: re.Match[str]) -> dict[int, re.Match[str]]:
    """Return a row's cells by column. One without an address follows the one before."""
    cells = {}
    column = 0
    for cell in markup.elements(row["content"] or "", "c"):
        letters = markup.attribute(cell, "r").rstrip("0123456789")
        column = column_index_from_string(letters) if letters else column + 1
        cells[column] = cell
    return cells


def formulas(sheet: str) -> set[Address]:
    """Return the addresses of a sheet's formulas."""
    rows = ((number, row) for number, row in _rows(sheet) if _FORMULA.search(row[0]))
    return {
        (number, column) for number, row in rows for column, cell in _cells(row).items() if _FORMULA.search(cell[0])
    }


class SheetFiller:
    """The changes to one sheet of a workbook."""

    def __init__(self, changes: Changes, styles: Styles | None, epoch: datetime) -> None:
        self._changes = changes
        self._styles = styles
        self._epoch = epoch
        self._widths: dict[int, float] = {}  # that columns need, if they are new or have got a date's format

    def sheet(self, text: str) -> str:
        """Return a sheet's XML with the changes."""
        pieces = []
        copied = 0
        for number, row in _rows(text):
            if fills := self._changes.rows.get(number):
                pieces += [text[copied : row.start()], self._row(number, row, fills)]
                copied = row.end()
        text = "".join([*pieces, text[copied:]])
        if self._changes.added:
            text = markup.pattern_of("dimension").sub(self._dimension, text, count=1)
            text = markup.pattern_of("autoFilter").sub(self._filter, text)
        return self._with_widths(text) if self._widths else text

    def table(self, text: str) -> str:
        """Return the XML of one of Excel's tables with the new columns that adjoin it, so that they sort with it."""
        table = next(markup.elements(text, "table"), None)
        titles = self._changes.rows.get(self._changes.header_row, {})
        # The columns of a query's table are defined by the query.
        if not table or markup.attribute(table, "tableType") not in ("", "worksheet"):
            return text
        widened = self.widened(markup.attribute(table, "ref"))
        if not widened or any(column not in titles for column in self._changes.added):
            return text
        columns = next(markup.elements(table["content"], "tableColumns"))
        numbers = [int(markup.attribute(column, "id")) for column in markup.elements(columns[0], "tableColumn")]
        listed = columns["content"]
        for number, column in enumerate(self._changes.added, max(numbers) + 1):
            name = markup.escaped(str(titles[column].value))
            listed += f'<{columns["prefix"]}tableColumn id="{number}" name="{name}"/>'
        count = len(numbers) + len(self._changes.added)
        content = table["content"].replace(columns[0], markup.changed(columns, "tableColumns", listed, count=count))
        content = markup.pattern_of("autoFilter").sub(self._filter, content)
        return text[: table.start()] + markup.changed(table, "table", content, ref=widened) + text[table.end() :]

    def widened(self, cells: str) -> str | None:
        """Return a range with the new columns, if it begins at the header and ends just before them."""
        added = self._changes.added
        corners = re.fullmatch(r"(\$?[A-Z]+\$?(\d+):\$?)([A-Z]+)(\$?\d+)", cells)
        if not (added and corners) or int(corners[2]) != self._changes.header_row:
            return None
        adjoins = column_index_from_string(corners[3]) == added.start - 1
        return corners[1] + letter(added[-1]) + corners[4] if adjoins else None

    def _filter(self, element: re.Match[str]) -> str:
        widened = self.widened(markup.attribute(element, "ref"))
        return markup.changed(element, "autoFilter", ref=widened) if widened else element[0]

    def _dimension(self, element: re.Match[str]) -> str:
        """Return the sheet's stated extent with the new columns, for some programs read no further."""
        corners = re.fullmatch(r"([A-Z]+\d+):([A-Z]+)(\d+)", markup.attribute(element, "ref"))
        if not corners:
            return element[0]
        last = max(column_index_from_string(corners[2]), self._changes.added[-1])
        return markup.changed(element, "dimension", ref=f"{corners[1]}:{letter(last)}{corners[3]}")

    def _row(self, number: int, row: re.Match[str], fills: Mapping[int, Fill]) -> str:
        cells = _cells(row)
        styles = {column: markup.attribute(cell, "s") or "0" for column, cell in cells.items()}
        written = {column: cell[0] for column, cell in cells.items()}
        for column, fill in fills.items():
            neighbour = styles.get(fill.like, "0")
            is_added = column in self._changes.added
            own = neighbour if is_added else styles.get(column, neighbour)
            style = self._styles.for_value(fill.value, own, neighbour) if self._styles else own
            if is_added or style != styles.get(column, "0"):
                self._widths[column] = max(self._widths.get(column, 0), _width_of(fill))
            written[column] = self._cell(row["prefix"], address(number, column), style, fill)
        behind = (row["content"] or "")[max((cell.end() for cell in cells.values()), default=0) :]
        content = "".join(written[column] for column in sorted(written)) + behind
        return markup.changed(row, "row", content, spans=None)

    def _cell(self, prefix: str, place: str, style: str, fill: Fill) -> str:
        """Return a cell's XML. Text is marked as text, so it never becomes a formula."""
        value = fill.value
        start = f'<{prefix}c r="{place}"' + (f' s="{style}"' if style != "0" else "")
        if value is None:
            return f"{start}/>"
        if isinstance(value, date) and not self._styles:  # no format could show it
            value = shown(value)
        if isinstance(value, str):
            text = f'<{prefix}t xml:space="preserve">{markup.escaped(value)}</{prefix}t>'
            return f'{start} t="inlineStr"><{prefix}is>{text}</{prefix}is></{prefix}c>'
        return f"{start}><{prefix}v>{self._number(value):.15g}</{prefix}v></{prefix}c>"

    def _number(self, value: int | date) -> float:
        if isinstance(value, int):
            return value
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return (moment - self._epoch) / timedelta(days=1)

    def _with_widths(self, text: str) -> str:
        """Return the sheet with the filled columns wide enough, and the new ones in view."""
        data = re.search(r"<((?:[\w.-]+:)?)sheetData[\s>]", text)
        assert data is not None
        prefix = data[1]
        head = text[: data.start()]
        columns = list(markup.elements(head, "col"))
        spans = [piece for column in columns for piece in self._cut(column)]
        covered = {first for first, _written in spans}
        for position, needed in self._widths.items():
            if position not in covered:
                extent = f'min="{position}" max="{position}"'
                spans.append((position, f'<{prefix}col {extent} width="{needed:g}" customWidth="1"/>'))
        listed = "".join(written for _first, written in sorted(spans))
        return f"{markup.pattern_of('cols').sub('', head)}<{prefix}cols>{listed}</{prefix}cols>{text[data.start() :]}"

    def _cut(self, column: re.Match[str]) -> Iterator[tuple[int, str]]:
        """Yield a span of columns in pieces, each with its first, so that those to be widened stand alone."""
        first = int(markup.attribute(column, "min"))
        last = int(markup.attribute(column, "max"))
        for position in sorted(position for position in self._widths if first <= position <= last):
            if first < position:
                yield first, markup.changed(column, "col", min=first, max=position - 1)
            wide = max(self._widths[position], float(markup.attribute(column, "width") or 0))
            look: dict[str, object] = {"width": f"{wide:g}", "customWidth": 1}
            if position in self._changes.added:
                look["hidden"] = None
            yield position, markup.changed(column, "col", None, min=position, max=position, **look)
            first = position + 1
        if first <= last:
            yield first, markup.changed(column, "col", min=first, max=last)


def _width_of(fill: Fill) -> float:
    if isinstance(fill.value, date):
        return _WIDTH_OF_A_MOMENT if isinstance(fill.value, datetime) else _WIDTH_OF_A_DAY
    return min(_WIDEST, _MARGIN + len(shown(fill.value).encode("cp932", "replace")))  # a wide letter takes two bytes
