"""What a stored number is, going by its cell's format: a date, a duration, an identifier or a quantity."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import NamedTuple

from planner.reading.layout import unit_named
from planner.reading.sheet import Cell, Code, Measured, Midnight

# Files name these built-in formats by number alone. Japanese, Chinese and Korean Excel show dates or times with them.
EAST_ASIAN = {**dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd"), 32: "h:mm", 33: "h:mm:ss"}

_LITERAL = r'"[^"]*"|\\.'
_NOISE = re.compile(rf"{_LITERAL}|[_*].|\[(?![hms]+\])[^\]]*\]|general|g/標準|am/pm|a/p|e[+-]", re.IGNORECASE)
_CODE_PART = re.compile(rf"{_LITERAL}|[0#-]")
# By the unit that a format shows and the thousands that it divides by: the unit of the number that is stored.
_STORED_UNITS = {("t", 1): "kg", ("ton", 1): "kg", ("kg", 1): "g", ("g", 1): "mg", ("t", 2): "g", ("ton", 2): "g"}
_LONGEST_DURATION = 1_000  # days; a later moment that is shown as a time of day is still a date


class Style(NamedTuple):
    """What a cell's formatting says: how its number is meant, and whether it is struck through."""

    interpret: Callable[[float], Cell] | None = None
    struck: bool = False

    @property
    def shows_time(self) -> bool:
        """Return whether the style shows a date with its time of day."""
        return isinstance(self.cell(1), Midnight)

    def cell(self, number: float) -> Cell:
        """Return the cell that a stored number is in this style."""
        return self.interpret(number) if self.interpret else number


@lru_cache(maxsize=1_024)
def interpreter(number_format: str, epoch: datetime) -> Callable[[float], Cell] | None:
    """Return the function that makes a cell of a number stored in this format, or None for a plain number."""
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format)[0]
    codes = _NOISE.sub("", section).lower()
    if re.search("[hs]|\\[m", codes) and not re.search("[yde]", codes):
        return partial(_duration, epoch, "[" in codes)
    if re.search("[ymde]", codes) and not re.search("[#?]|0[.,]", codes):
        return partial(_timed if "h" in codes else moment_of, epoch)
    if "%" in codes:
        return partial(Measured, "%")
    behind_first_digit = re.sub(r"^.*?[0#]", "", section)
    literals = "".join(re.findall(_LITERAL, behind_first_digit))
    if unit := unit_named(literals):
        commas = re.search(r"[0#?](,+)(?![,0#?])", codes)
        return partial(measured, unit, len(commas[1]) if commas else 0)
    parts = _CODE_PART.findall(section)
    if "".join(parts) == section and "0" in parts and (parts.count("0") > 1 or parts[0][0] in '"\\'):
        return partial(_code, parts)
    return None


def measured(shown_unit: str, thousands: int, number: float) -> Measured:
    """Return a stored number that is shown in a unit after it has been divided by 1,000 so many times."""
    if stored_unit := _STORED_UNITS.get((shown_unit, thousands)):
        return Measured(stored_unit, number)
    return Measured(shown_unit, number / 1000**thousands)


def _timed(epoch: datetime, serial: float) -> Cell:
    """Return the date for a serial number whose format shows the time of day too."""
    moment = moment_of(epoch, serial)
    return Midnight.if_shown(moment) if isinstance(moment, datetime) else moment


def moment_of(epoch: datetime, serial: float) -> Cell:
    """Return the date and time that lies `serial` days after the epoch, or the number itself if there is none."""
    try:
        # To the millisecond, because the day's fraction carries rounding noise.
        return epoch + timedelta(milliseconds=round(serial * 86_400_000))
    except (OverflowError, ValueError):  # such as 20270115 in a date cell, which Excel shows as ####
        return serial


def _duration(epoch: datetime, elapsed: bool, serial: float) -> Cell:
    """Return a number of days as a duration, or as a date if it is too large. `elapsed` is for formats like [h]:mm."""
    if abs(serial) < _LONGEST_DURATION or (elapsed and abs(serial) < 1e8):
        return timedelta(milliseconds=round(serial * 86_400_000))
    return moment_of(epoch, serial)


def _code(parts: list[str], value: float) -> Cell:
    """Return a whole number as the code that a format's parts make of it, such as SO-0041. Any other stays as it is."""
    if not (0 <= value < 1e15 and float(value).is_integer()):
        return value
    digits = str(int(value))
    text = ""
    leftmost = min(parts.index(mark) for mark in "0#" if mark in parts)
    for position in reversed(range(len(parts))):
        part = parts[position]
        if part in "0#":
            taken = digits if position == leftmost else digits[-1:]
            digits = digits.removesuffix(taken)
            text = (taken or part.strip("#")) + text
        else:
            text = (part[1:] if part[0] == "\\" else part.strip('"')) + text
    return Code(int(value), text)
