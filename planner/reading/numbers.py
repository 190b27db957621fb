"""Numbers and durations, as people type them."""

import re
from datetime import timedelta
from functools import lru_cache

from planner.reading.layout import unit_named
from planner.reading.text import plain

HOURS_IN = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600, "d": 24.0}
MILLIGRAMS_IN = {"mg": 1, "g": 10**3, "kg": 10**6, "t": 10**9, "lb": 453_592.37, "oz": 28_349.523125}
MILLIGRAMS_IN |= {"short_ton": 907_184_740, "long_ton": 1_016_046_908.8, "ton": 10**9}

_SPELLINGS = {
    name: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][+-]?\d{{1,3}})?", re.ASCII
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")
_CLOCK = re.compile(r"(-?)(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_TWO_UNITS = re.compile(r"(\d{1,5})\s*([^\W\d]+)\s*(\d{1,5})\s*([^\W\d]*)", re.IGNORECASE)


@lru_cache(maxsize=4_096)
def readings(text: str) -> tuple[dict[str, float], str | None]:
    """Return the number under each decimal sign that makes one of the text, and the unit that follows it."""
    text = plain(text[:60])
    match = _WITH_UNIT.fullmatch(text)
    unit = unit_named(match[2]) if match else None
    if match and unit:
        text = match[1]
    by_sign = {}
    for name, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            digits = re.sub("[, '’]", "", text) if name == "point" else re.sub("[. '’]", "", text).replace(",", ".")
            by_sign[name] = float(digits)
    return by_sign, unit


def duration(text: str) -> timedelta | None:
    """Return the length of time that a text such as 25:30, 1h30 or 2時間30分 gives, or None for any other text."""
    text = plain(text)
    if match := _CLOCK.fullmatch(text):
        length = timedelta(hours=int(match[2]), minutes=int(match[3]), seconds=float(match[4] or 0))
        return -length if match[1] else length
    if match := _TWO_UNITS.fullmatch(text.replace("時間半", "時間30分")):
        large = unit_named(match[2])
        implied = "min" if large == "h" else None
        small = unit_named(match[4]) if match[4] else implied
        if large in HOURS_IN and small in HOURS_IN:
            return timedelta(hours=int(match[1]) * HOURS_IN[large] + int(match[3]) * HOURS_IN[small])
    return None
