"""Dispatch lists as a sheet that prints on A4, with no list cut in two where it fits on a page."""

import re
from collections.abc import Iterator, Sequence

from planner.language.messages import _
from planner.model.problem import Problem
from planner.reading.text import shown
from planner.reports import palette
from planner.reports.dispatch import Lists
from planner.reports.excel import paper
from planner.reports.excel.writer import HEADER, Writer, set_widths

# in points
_PADDING = 4
_TITLE = 26
_HEADER = 15
_NARROWEST = 20
_WIDEST_NAME = 84
_END = 1  # the column of the times at which work ends
_CONTENTS = 5  # the column that takes what the others leave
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
    """Add a sheet with the lists one below the other.

    A list that does not fit the rest of a page begins a new one. One that is longer still repeats its title there.
    """
    sheet = writer.sheet(lists.title)
    sheet.set_portrait()
    sheet.hide_gridlines(2)
    widths = _widths(lists)
    set_widths(sheet, widths)
    if not lists.lines:
        writer.put(sheet, 0, 0, _("No work is planned for {day}.", day=lists.period))
    look = {"border": 1, "border_color": palette.MAINTENANCE, "text_wrap": True, "valign": "top"}
    row = 0
    filled = 0.0
    breaks = []
    for name, lines in lists.lines.items():
        for part in _page_loads(lines, widths):
            needed = _TITLE + _HEADER + sum(height for _line, height in part)
            if filled + needed > paper.PORTRAIT.height:
                breaks.append(row)
                filled = 0
            filled += needed
            sheet.set_row(row, _TITLE)
            writer.put(sheet, row, 0, f"{name}   {lists.period}", bold=True, font_size=12)
            sheet.set_row(row + 1, _HEADER)
            for column, title in enumerate(lists.header):
                writer.put(sheet, row + 1, column, title, **HEADER)
            row += 2
            for line, height in part:
                sheet.set_row(row, height)
                for column, text in enumerate(line):
                    writer.put(sheet, row, column, text or None, **look)
                row += 1
    sheet.set_h_pagebreaks(breaks)


def _widths(lists: Lists) -> list[float]:
    """Make each column as narrow as its texts allow, and leave the rest of the page to the orders."""
    widths = []
    for column, title in enumerate(lists.header):
        texts = {line[column] for lines in lists.lines.values() for line in lines}
        if column == _END:  # only work that goes on overnight has a date here, which may stand above its time
            texts = {part for text in texts for part in text.rsplit(" ", 1)}
        widest = min(_WIDEST_NAME, max(map(paper.text_width, texts), default=0))
        widths.append(max(_NARROWEST, widest, paper.BOLD * paper.text_width(title)) + paper.PADDING + 1)
    widths[_CONTENTS] += paper.PORTRAIT.width - sum(widths)
    return widths


def _page_loads(lines: list[list[str]], widths: list[float]) -> Iterator[list[tuple[list[str], float]]]:
    """Yield a list's lines with their heights, as many at a time as a page holds."""
    part: list[tuple[list[str], float]] = []
    filled: float = _TITLE + _HEADER
    for line in lines:
        height = min(paper.TALLEST_ROW, _PADDING + paper.LINE * max(map(paper.line_count, line, widths)))
        if filled + height > paper.PORTRAIT.height:
            yield part
            part = []
            filled = _TITLE + _HEADER
        part.append((line, height))
        filled += height
    yield part
