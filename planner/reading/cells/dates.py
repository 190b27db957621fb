"""Dates and times of day, as people type them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

from planner.reading import vocabulary
from planner.reading.cells import zones
from planner.reading.hints import DATE_ORDERS
from planner.reading.text import plain

_TIME = re.compile(
    r"(?P<before>午前|午後|翌)?\s*(?P<hour>\d{1,2})"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?|時(?:(?P<kanji>[0-5]?\d)分(?:\d+秒)?|"
    r"(?P<half>半))?|(?=\s*[ap]\.?m))"
    r"\s*(?P<after>[ap]\.?m\.?)?$"
)
_WEEKDAY = re.compile(
    rf"\(?\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?\)?,?|\([{vocabulary.JAPANESE_WEEKDAYS}]\)|\(?.曜日?\)?"
)
_ERA = re.compile(rf"^({'|'.join(vocabulary.ERAS)})\.?\s*(\d\d?|元)(?=\s*[年./-])")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[ t]?(\d\d)(\d\d)(\d\d)?)?")
_KANJI = re.compile(r"(?:(\d{4})\s*年)?\s*(\d\d?)\s*月\s*(\d\d?)\s*日?")
_NUMERIC = re.compile(r"(\d{1,4})\s*[-/.]\s*(\d\d?)(?:\s*[-/.]\s*(\d{1,4})\.?)?")
_MONTHS = vocabulary.MONTHS.split()
_NEAR_YEARS = 5  # a year of two digits must lie this near the plan's start

Parts = tuple[int | None, int, int]  # year, month and day


def time_of_day(text: str) -> timedelta | None:
    """Return the time since midnight that a text such as "17:00" or "5 pm" gives, or None for any other text."""
    match = _TIME.fullmatch(zones.split(plain(text[:80]))[0])
    return _into_day(match) if match else None


def has_time(text: str) -> bool:
    """Return whether the text of a date goes on to a time of day."""
    bare = zones.split(plain(text[:80]))[0]
    compact = _COMPACT.fullmatch(bare)
    return bool(compact[4] if compact else _TIME.search(bare))


def _into_day(match: re.Match[str]) -> timedelta:
    """Return the time since midnight for a match of `_TIME`."""
    hour = int(match["hour"])
    mark = (match["before"] or match["after"] or "翌")[:2]
    if mark != "翌" and hour <= 12:
        hour %= 12
        if mark == "午後" or mark[0] == "p":
            hour += 12
    minute = 30 if match["half"] else int(match["minute"] or match["kanji"] or 0)
    return timedelta(hours=hour, minutes=minute, seconds=int(match["second"] or 0))


@lru_cache(maxsize=4_096)
def readings(text: str, start: datetime) -> dict[str, datetime]:
    """Return what a text means under each order of day, month and year that makes a date of it.

    A date without a year is the one nearest to `start`. A time zone is passed over.
    """
    text = _WEEKDAY.sub(" ", zones.split(plain(text[:80]))[0]).strip()
    into_day = timedelta()
    if match := _COMPACT.fullmatch(text):
        text = f"{match[1]}-{match[2]}-{match[3]} {match[4] or 0}:{match[5] or '00'}:{match[6] or '00'}"
    if match := _TIME.search(text):
        text = re.sub(r"(\s+at|(?<=\d)t|[\s,])+$", "", text[: match.start()])
        into_day = _into_day(match)
    if into_day == timedelta(days=1):
        # A due time of 00:00 would mean the end of the next day. Rounding brings this back to the minute.
        into_day -= timedelta(milliseconds=1)
    moments = {}
    for order, parts in _parts(text, start.year).items():
        day = _day(parts, start)
        if day and into_day <= timedelta(hours=30):
            moments[order] = day + into_day
    return moments


def _western_year(era: re.Match[str]) -> str:
    """Return the year that a year of a Japanese era stands for."""
    year_of_era = 1 if era[2] == "元" else int(era[2])
    return str(vocabulary.ERAS[era[1]] + year_of_era)


def _parts(text: str, this_year: int) -> dict[str, Parts]:
    """Return the year, month and day of a text under each order that they may be in."""
    text = _ERA.sub(_western_year, text)
    if match := _KANJI.fullmatch(text):
        year = int(match[1]) if match[1] else None
        return dict.fromkeys(DATE_ORDERS, (year, int(match[2]), int(match[3])))
    match = _NUMERIC.fullmatch(text)
    if not match:
        named = _with_month_name(text)
        return dict.fromkeys(DATE_ORDERS, named) if named else {}
    first = int(match[1])
    second = int(match[2])
    if match[3] is None:  # with a point it would be a number
        return {} if "." in text else {"dmy": (None, second, first), "mdy": (None, first, second)}
    third = int(match[3])
    if len(match[1]) == 4:
        return dict.fromkeys(DATE_ORDERS, (first, second, third))
    if len(match[3]) == 4:
        return {"dmy": (third, second, first), "mdy": (third, first, second)}
    short = {
        "dmy": (2000 + third, second, first),
        "mdy": (2000 + third, first, second),
        "ymd": (2000 + first, second, third),
    }
    return {order: parts for order, parts in short.items() if abs(parts[0] - this_year) <= _NEAR_YEARS}


def _with_month_name(text: str) -> Parts | None:
    """Return the year, month and day of a text such as "15 jan 2027"."""
    words = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text))
    names = [word for word in words if not word.isdecimal()]
    numbers = [int(word) for word in words if word.isdecimal()]
    if len(names) != 1 or len(names[0]) < 3:
        return None
    months = [index for index, month in enumerate(_MONTHS, 1) if month.startswith(names[0])]
    if not months or len(numbers) not in (1, 2):
        return None
    if len(numbers) == 1:
        return None, months[0], numbers[0]
    day, year = numbers[::-1] if numbers[0] > 31 else numbers
    if year < 100:
        year += 2000
    return year, months[0], day


def _day(parts: Parts, start: datetime) -> datetime | None:
    """Return the date that the parts make, if they make one. Without a year, it is the one nearest to `start`."""
    year, month, day = parts
    years = range(start.year - 1, start.year + 2) if year is None else [year]
    candidates = []
    for candidate_year in years:
        with suppress(ValueError, OverflowError):
            candidates.append(datetime(min(candidate_year, 9_000), month, day))
    return min(candidates, key=lambda candidate: abs(candidate - start), default=None)
