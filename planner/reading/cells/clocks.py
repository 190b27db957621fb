"""One cell as a time of day or a set of weekdays, as rosters write them."""

import math
import re
from datetime import timedelta

from planner.language.messages import _
from planner.model import clock as plant_clock
from planner.model.plant import DAY
from planner.reading import clues, vocabulary
from planner.reading.cells import dates, zones
from planner.reading.cells.dialect import Dialect
from planner.reading.cells.moments import require_plants_zone
from planner.reading.cells.values import CellError, plain_number, since_midnight
from planner.reading.sheet import Cell
from planner.reading.text import key, plain, quoted, shown

_LATEST_CLOCK = timedelta(hours=36)  # Japanese rosters count on into the next morning
_DAY_GROUPS = {key(word): days for days, words in vocabulary.DAY_GROUPS.items() for word in words.split(",")}


def clock(cell: Cell, dialect: Dialect) -> int:
    """Read a cell as a time of day, in minutes from 0 to 24:00."""
    minutes = time_on_day(cell, dialect)
    return minutes if minutes == DAY else minutes % DAY


def time_on_day(cell: Cell, dialect: Dialect) -> int:
    """Read a cell as the minutes since the midnight that begins its date: 25:00 is in the next day."""
    return roster_time(cell, dialect, is_dotted(cell))


def clock_parts(cell: Cell) -> list[Cell]:
    """Return the times in a cell such as "10:00-10:15, 12:00-13:00"."""
    if not isinstance(cell, str):
        return [cell]
    parts = re.split(rf"{clues.UNTIL}|\s*[-,;、/\n]\s*|(?<=\d)\s+(?=\d)", plain(cell))
    return [part.removesuffix("まで") for part in parts if part] or [cell]


def roster_times(cell: Cell, dialect: Dialect, dotted: bool) -> list[int]:
    """Read all the times in a cell, in minutes. If `dotted`, or if one of them shows it, 8.30 is half past eight."""
    parts = clock_parts(cell)
    dotted = dotted or any(map(is_dotted, parts))
    return [roster_time(part, dialect, dotted) for part in parts]


def roster_time(cell: Cell, dialect: Dialect, dotted: bool) -> int:
    """Read a cell as a time in a roster, in minutes since midnight.

    Japanese rosters count on to 30:00 for the next morning. If `dotted`, 8.30 is half past eight.
    """
    into_day = dates.time_of_day(cell) if isinstance(cell, str) else since_midnight(cell)
    value = plain_number(cell)
    if into_day is None and value is not None and 0 <= value <= 3600:
        digits = round(value * 100) if dotted and value < 100 else value
        if (digits >= 100 or dotted) and digits % 100 < 60:  # 0830
            into_day = timedelta(hours=digits // 100, minutes=digits % 100)
        else:
            into_day = timedelta(days=value) if value < 1 else timedelta(hours=value)
    if into_day is None or not timedelta() <= into_day <= _LATEST_CLOCK:
        raise CellError(_("{value} is not a time of day.", value=quoted(cell)), _("Enter a time such as 08:30."))
    if (zone := dialect.zone_of(cell)) is not None:
        require_plants_zone(cell, dialect, zone)
        into_day += zones.of_plant(plant_clock.now(), dialect.hints.utc_offset) - zone
    minutes = math.floor(into_day / timedelta(minutes=1) + 0.5)
    if minutes < DAY and shown(cell).startswith("翌"):  # "the next day"
        minutes += DAY
    return minutes


def is_dotted(cell: Cell) -> bool:
    """Return whether a cell such as 8.30 can only be hours and minutes: as a decimal, that would be 8:18."""
    match = re.fullmatch(r"(0\d|[1-9]\d?)[.,]([1-5]|[0-5][05])", plain(shown(cell)))
    if not match:
        return False
    hour, fraction = match.groups()
    is_usual_decimal = fraction.ljust(2, "0") in ("00", "25", "50")
    is_padded = hour.startswith("0") and len(fraction) == 2
    return is_padded or not is_usual_decimal


def time_shown(cell: Cell | None) -> timedelta | None:
    """Return the time since midnight, if a cell is written like a time of day."""
    if cell is None:
        return None
    into_day = dates.time_of_day(cell) if isinstance(cell, str) else since_midnight(cell)
    return into_day if into_day is not None and timedelta() <= into_day <= _LATEST_CLOCK else None


def is_clock(cell: Cell) -> bool:
    """Return whether a cell can be a time of day, also one such as 1730."""
    return time_shown(cell) is not None or bool(re.fullmatch(r"([0-2]?\d|30)[0-5][05]|0", plain(shown(cell))))


def weekdays(cell: Cell, _dialect: Dialect) -> frozenset[int]:
    """Read a cell such as "Mon-Fri" or "Mon, Wed" as a set of weekdays, in which Monday is 0."""
    text = plain(shown(cell)).casefold()
    text = _DAY_GROUPS.get(key(text), text).replace("平日", "mon-fri ")
    text = re.sub(r"曜日?|まで|\band\b|\.", "", text)
    text = re.sub(r"\s*(?:[-~〜ー]|から|\b(?:to|through|thru)\b)\s*", "-", text)
    day = rf"[a-z]+|[{vocabulary.JAPANESE_WEEKDAYS}]"
    spans = [(_weekday(first), _weekday(last or first)) for first, last in re.findall(rf"({day})(?:-({day}))?", text)]
    rest = re.sub(rf"({day})(-({day}))?|[\s,;、・/&+]", "", text)
    if rest or not spans or any(-1 in span for span in spans):
        message = _("{value} does not name weekdays.", value=quoted(cell))
        raise CellError(message, _("Write them as Mon-Fri, Sat or Mon, Wed."))
    return frozenset((first + step) % 7 for first, last in spans for step in range((last - first) % 7 + 1))


def _weekday(word: str) -> int:
    """Return the number of an English or Japanese weekday, or -1 for any other word."""
    english = (day for day, name in enumerate(vocabulary.WEEKDAYS) if len(word) > 1 and name.lower().startswith(word))
    return next(english, vocabulary.JAPANESE_WEEKDAYS.find(word))
