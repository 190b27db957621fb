"""Dispatch lists as a sheet that prints on A4, with no list cut in two where it fits on a page."""

import math
import re
from collections.abc import Sequence

from planner.language.messages import _
from planner.model.problem import Problem
from planner.reading.text import shown
from planner.reports import palette
from planner.reports.dispatch import Lists
from planner.reports.excel.writer import HEADER, Writer, width

_WIDTHS = (12, 12, 16, 11, 13, 49, 6)
# heights in points
_LINE = 15
_PADDING = 5
_TITLE = 30
_TALLEST = 409
_LETTER = 0.87  # `width` is generous, for it sizes columns
_PAGE = 880  # of those points, once the columns are scaled to the paper's width
_WHAT_AND_HOW_MANY = re.compile(
    r"(品名|品目名?|品番|数量|個数)$|^(item|product|part)( name| no\.?| number)?$|^(qty|quantity)$", re.I
)


def notes(problem: Problem, columns: Sequence[str]) -> dict[str, str]:
    """Return, as a line for each order, what it has in these of the user's own columns."""
    positions = {name: problem.extra_columns.index(name) for name in columns if name in problem.extra_columns}
    if not positions:
        return {}
    lines = {}
    for order in problem.orders:
        texts = {name: shown(order.extras[position]) for name, position in positions.items()}
        lines[order.name] = " · ".join(f"{name} {text}" for name, text in texts.items() if text)
    return lines


def usual_columns(problem: Problem) -> list[str]:
    """Return those of the user's own columns that tell the floor what to make, and how many."""
    return [name for name in problem.extra_columns if _WHAT_AND_HOW_MANY.search(name)]


def write(writer: Writer, lists: Lists) -> None:
    """Add a sheet with the lists one below the other, and a page break before each that would not fit."""
    sheet = writer.sheet(lists.title)
    sheet.set_portrait()
    sheet.hide_gridlines(2)
    for column, size in enumerate(_WIDTHS):
        sheet.set_column(column, column, size)
    if not lists.lines:
        writer.put(sheet, 0, 0, _("No work is planned for {day}.", day=lists.period))
    row = 0
    filled = 0
    breaks = []
    for name, lines in lists.lines.items():
        heights = [min(_TALLEST, _PADDING + _LINE * max(map(_wrapped, line, _WIDTHS))) for line in lines]
        needed = _TITLE + _LINE + sum(heights)
        if filled and filled + needed > _PAGE:
            breaks.append(row)
            filled = 0
        filled += needed
        sheet.set_row(row, _TITLE)
        writer.put(sheet, row, 0, f"{name}   {lists.period}", bold=True, font_size=14)
        for column, title in enumerate(lists.header):
            writer.put(sheet, row + 1, column, title, **HEADER)
        for line_row, (line, height) in enumerate(zip(lines, heights, strict=True), row + 2):
            sheet.set_row(line_row, height)
            for column, text in enumerate(line):
                look = {"border": 1, "border_color": palette.MAINTENANCE, "text_wrap": True, "valign": "top"}
                writer.put(sheet, line_row, column, text or None, **look)
        row += len(lines) + 2
    sheet.set_h_pagebreaks(breaks)


def _wrapped(text: str, size: int) -> int:
    """Estimate the lines that a text takes in a column of this width."""
    return sum(max(1, math.ceil(_LETTER * width([line]) / size)) for line in text.split("\n"))
