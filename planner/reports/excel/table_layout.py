"""How wide a table's columns are, and how it lies on paper, so that it prints in type that can be read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planner.reports.excel import paper

_SMALLEST_SCALE = 0.92  # keeps the type above 8 points
_WIDEST = 60 * paper.DIGIT
_NARROWEST_PROSE = 14 * paper.DIGIT
_FILTER_BUTTON = 16
INDENT = 8
_MOST_STRETCH = 1.6


class Column(NamedTuple):
    """What a column needs, in points."""

    content: float  # the width at which no cell wraps
    wanted: float  # with an indent, and with the title in one line beside its filter button
    least: float


class Layout(NamedTuple):
    """A table on paper."""

    widths: list[float]
    is_narrowed: bool  # cells have no indents, and titles wrap and are not bold
    is_portrait: bool
    printed_columns: int  # counted from the left
    pages_across: int


def column(title: str, texts: Sequence[str], may_wrap: bool) -> Column:
    """Measure a column by its title and its cells' texts. Any cell may be bold."""
    widest = max(set(texts), key=paper.text_width, default="")
    content = paper.BOLD * paper.text_width(widest) + paper.PADDING
    title_width = paper.text_width(title)
    longest_word = max((paper.text_width(word.rstrip()) for word in paper.words(title)), default=0)
    wrapped_title = max(longest_word, title_width / 2 + paper.DIGIT) + paper.PADDING
    has_prose = may_wrap and (len(paper.words(widest)) > 1 or content > _WIDEST)
    least = min(_WIDEST, max(wrapped_title, min(content, _NARROWEST_PROSE) if has_prose else content))
    wanted = min(_WIDEST, max(content, paper.BOLD * title_width + paper.PADDING + _FILTER_BUTTON) + INDENT)
    return Column(content, wanted, least)


def layout(columns: Sequence[Column], spare_columns: int) -> Layout:
    """Lay a table across one page if it can be, in portrait if that is wide enough.

    Where it cannot, up to `spare_columns` on the right are left off the paper. Failing that, it takes several pages.
    """
    wanted = [measured.wanted for measured in columns]
    least = [measured.least for measured in columns]
    for page in (paper.PORTRAIT, paper.LANDSCAPE):
        if sum(wanted) <= page.width:
            widths = paper.fitted(wanted, least, min(page.width, _MOST_STRETCH * sum(wanted)))
            return Layout(widths, False, page is paper.PORTRAIT, len(columns), 1)
    room = paper.LANDSCAPE.width / _SMALLEST_SCALE
    unwrapped = [max(measured.least, min(measured.content, measured.wanted)) for measured in columns]
    needed = len(columns) - spare_columns
    for count in range(len(columns), needed - 1, -1):
        if sum(unwrapped[:count]) <= room:
            full = max(paper.LANDSCAPE.width, sum(unwrapped[:count]))
            widths = paper.fitted(wanted[:count], unwrapped[:count], full)
            return Layout(widths + wanted[count:], True, False, count, 1)
        # Wrapped cells make many more pages, which only the first spare column is worth.
        if count <= needed + 1 and sum(least[:count]) <= room:
            widths = paper.fitted(unwrapped[:count], least[:count], room)
            return Layout(widths + wanted[count:], True, False, count, 1)
    # Each page repeats the first column, and ends with a whole one.
    beside_first = room - unwrapped[0] - max(unwrapped[:needed])
    return Layout(unwrapped, True, False, needed, math.ceil(sum(unwrapped[1:needed]) / beside_first))
