"""The size of an A4 page and of the text on it, in points, so that a sheet can be laid out to print at full size."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

# A spreadsheet measures its columns in digits of the workbook's font. Windows and macOS have Verdana, and the font that
# Linux puts in its place is just as wide, so a page is the same everywhere. In place of Calibri it is a third wider.
FONT = "Verdana"
FONT_SIZE = 9
DIGIT = 5.73
LINE = 12.5  # the height of a line of text
TALLEST_ROW = 409  # Excel's limit
PADDING = 5  # the width of a cell that its text cannot use
BOLD = 1.14  # how much wider bold text is
SIDE_MARGIN = 0.4  # inches
END_MARGIN = 0.6  # inches, at the top and the bottom
_WORD = re.compile(r"[!-~]+ *|.")  # Japanese may break after any letter


class Page(NamedTuple):
    """The room within a page's margins, less a little for printers that differ."""

    width: float
    height: float


PORTRAIT = Page(530, 740)
LANDSCAPE = Page(775, 498)


def text_width(text: str) -> float:
    """Estimate the width of a line of text."""
    return DIGIT * sum(map(_digits_wide, text))


@cache
def _digits_wide(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.6
    if letter in "mwMW%@#+" or not letter.isascii():
        return 1.45
    if letter in "ijlI .,'":
        return 0.55
    if letter in "frt-/():;":
        return 0.7
    return 1.13 if letter.isupper() else 1


def words(text: str) -> list[str]:
    """Split text at the places where a line may break. Each word keeps the space after it."""
    return _WORD.findall(text)


def wrapped(text: str, width: float) -> list[str]:
    """Break text into lines of at most this width. A word that is wider gets a line of its own."""
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for word in words(paragraph):
            if line and text_width(line + word.rstrip()) > width:
                lines.append(line.rstrip())
                line = ""
            line += word
        lines.append(line.rstrip())
    return lines


@lru_cache(maxsize=4096)
def line_count(text: str, column_width: float) -> int:
    """Estimate how many lines a text takes in a cell that wraps it."""
    room = column_width - PADDING
    return sum(max(1, -int(-text_width(line) // room)) for line in wrapped(text, room))


def shortened(text: str, column_width: float, most_lines: int) -> str:
    """Return a text that takes at most so many lines of a cell. If it has to be cut, it ends in an ellipsis."""
    kept = text[: int(2 * most_lines * column_width / DIGIT)]
    if kept == text and line_count(text, column_width) <= most_lines:
        return text
    while kept and line_count(f"{kept}…", column_width) > most_lines:
        kept = kept[:-1]
    return f"{kept.rstrip()}…"


def fitted(wanted: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """Return column widths that fill the room, or the least ones if even those are too wide for it.

    Columns that want too much all give up the same share of what they can spare.
    """
    if sum(wanted) <= room:
        return [width * room / sum(wanted) for width in wanted]
    if sum(least) >= room:
        return list(least)
    share = (room - sum(least)) / (sum(wanted) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
