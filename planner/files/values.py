"""One cell as a name, number, date, time of day or set of weekdays."""

import math
import re
import unicodedata
from datetime import datetime, time, timedelta
from decimal import ROUND_DOWN, Decimal

from planner.files.cells import Cell, Unreadable
from planner.model.limits import AMOUNT, MATERIAL_PLACES, Range
from planner.model.messages import _
from planner.model.problem import DAY

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
LIST_SEPARATORS = re.compile(r"[,;、，；\n]")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?")
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(.+))?")


class CellError(Exception):
    """A cell does not hold what its column needs. The arguments are the message and the remedy."""


def plain(text: str) -> str:
    """Text with full-width letters and digits made ordinary."""
    return unicodedata.normalize("NFKC", text).strip()


def shown(cell: object) -> str:
    """A cell much as a spreadsheet shows it: 1001 is never "1001.0"."""
    if isinstance(cell, Unreadable):
        return cell.error or ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "minutes")
    return "" if cell is None else str(cell)


def quoted(cell: Cell) -> str:
    text = shown(cell)
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"


def require_readable(cell: Cell) -> None:
    if isinstance(cell, Unreadable) and cell.error:
        raise CellError(_("The cell shows the error {error}.", error=cell.error), _("Correct it in Excel."))
    if isinstance(cell, Unreadable):
        raise CellError(
            _("The cell holds a formula that was never calculated."), _("Open the file in Excel and save it again.")
        )


def number(cell: Cell, allowed: Range) -> float:
    if isinstance(cell, str) and _NUMBER.fullmatch(plain(cell)):
        cell = float(plain(cell))
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        raise CellError(_("{value} is not a number.", value=quoted(cell)), allowed.remedy)
    if abs(cell) > 1e300 or not allowed.holds(cell):
        raise CellError(_("{value} is not allowed here.", value=quoted(cell)), allowed.remedy)
    return int(cell) if allowed.whole else float(cell)


def hours(cell: Cell, allowed: Range) -> float:
    duration = _duration(cell)
    return number(cell if duration is None else duration / timedelta(hours=1), allowed)


def amount(cell: Cell) -> Decimal:
    """Material, exactly as the sheet shows it: Excel keeps 15 digits, and what lies past them is noise."""
    exact = Decimal(f"{number(cell, AMOUNT):.15g}")
    unit = Decimal(1).scaleb(-MATERIAL_PLACES)
    # Rounding down lets three orders of 2/3 share a block of 2.
    return max(exact.quantize(unit, ROUND_DOWN), unit).normalize()


def moment(cell: Cell) -> datetime:
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None)
    if isinstance(cell, str) and (match := _DATE.fullmatch(plain(cell))):
        into_day = _duration(match[4] or "0:00")
        try:
            if into_day is not None and into_day <= timedelta(days=1):
                # A due time of 00:00 would mean the end of the next day. Rounding brings 24:00 back to the minute.
                into_day = min(into_day, timedelta(days=1, milliseconds=-1))
                return datetime(int(match[1]), int(match[2]), int(match[3])) + into_day
        except ValueError:
            pass
    raise CellError(
        _("{value} is not a date.", value=quoted(cell)), _("Enter a date such as 2027-01-15 or 2027-01-15 17:00.")
    )


def clock(cell: Cell) -> int:
    """A time of day, in minutes from 0 to 24:00."""
    duration = _duration(cell)
    if isinstance(cell, datetime) and cell == datetime(1900, 1, 1):  # how Excel stores 24:00
        duration = timedelta(days=1)
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and 0 <= cell <= 24:
        duration = timedelta(days=cell) if cell < 1 else timedelta(hours=cell)
    if duration is None or not timedelta() <= duration <= timedelta(days=1):
        raise CellError(_("{value} is not a time of day.", value=quoted(cell)), _("Enter a time such as 08:30."))
    return min(DAY, math.floor(duration / timedelta(minutes=1) + 0.5))


def names(cell: Cell) -> list[str]:
    return list(dict.fromkeys(filter(None, (part.strip() for part in LIST_SEPARATORS.split(shown(cell))))))


def weekdays(cell: Cell) -> frozenset[int]:
    days: set[int] = set()
    for part in names(cell) or [""]:
        ends = [_weekday(word) for word in re.split(r"[-–~]", plain(part))]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise CellError(
                _("{value} does not name weekdays.", value=quoted(cell)),
                _("Write them as Mon-Fri, Sat or Mon, Wed."),
            )
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)


def _weekday(word: str) -> int | None:
    word = word.strip(" .").lower()
    return next((day for day, name in enumerate(WEEKDAYS) if len(word) > 1 and name.lower().startswith(word)), None)


def _duration(cell: Cell) -> timedelta | None:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, str) and (match := _CLOCK.fullmatch(plain(cell))):
        return timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
    return None
