"""One cell as a name, number, date, time of day or set of weekdays. Each function takes the cell and its dialect."""

import math
import re
from datetime import datetime, time, timedelta, timezone
from decimal import ROUND_DOWN, Decimal
from functools import lru_cache

from planner.language.messages import _
from planner.model import clock as plant_clock
from planner.model import limits
from planner.model.faults import Answer, Fault
from planner.model.limits import Range
from planner.model.plant import DAY
from planner.reading import clues, numbers, vocabulary
from planner.reading.cells import dates, zones
from planner.reading.cells.dialect import Dialect, is_japanese
from planner.reading.formats.number_formats import moment_of
from planner.reading.hints import DATE_ORDERS
from planner.reading.sheet import Cell, Code, Measured, Midnight, Unreadable
from planner.reading.text import identifier, key, plain, quoted, shown

LIST_SEPARATORS = re.compile(r"[,;、，；\n]")
DASHES = {"-", "–", "—", "―", "ー", "－"}
_NO_DATE = re.compile(clues.NO_DATE)
_STEP = re.compile(r"(?:(?:op|step|no|工程|工順|第)[\s.#-]*)?(\d{1,9}(?:\.\d{1,4})?)([a-z]{0,2})(?:工程)?")
_THIS_YEAR = datetime(datetime.now().year, 1, 1)
_SERIALS = Range(18_000, 110_000)  # numbers that can only be dates which lost their format
_MASS_UNITS = tuple(numbers.MILLIGRAMS_IN)
_METRIC = {"mg", "g", "kg", "t"}
_LATEST_CLOCK = timedelta(hours=36)  # Japanese rosters count on into the next morning
_SMALLEST_AMOUNT = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
_DAY_GROUPS = {key(word): days for days, words in vocabulary.DAY_GROUPS.items() for word in words.split(",")}
_PLAIN_NUMBERS = (int, float)


class CellError(Exception):
    """A cell does not hold what its column needs. The arguments are the message and the remedy."""


class OpenQuestionError(Exception):
    """A cell can be read in two ways, and so can the rest of its column. The argument is the question, as a Fault."""


def unreadable(cell: Unreadable) -> CellError:
    """Return the error for a cell that shows an error, or holds a formula that was never calculated."""
    if cell.error:
        return CellError(_("The cell shows the error {error}.", error=cell.error), _("Correct it in Excel."))
    return CellError(
        _("The cell holds a formula that was never calculated."), _("Open the file in Excel and save it again.")
    )


def name(cell: Cell, _dialect: Dialect) -> str:
    """Read a cell as a name."""
    return identifier(cell)


def step_in(cell: Cell | None) -> str | None:
    """Return the step that a cell names, or None if it names none. 0010, 10.0 and OP10 are all "10"."""
    if type(cell) is int and 0 <= cell < 1e9:
        return str(cell)
    match = _STEP.fullmatch(plain(shown(cell.number if isinstance(cell, Code) else cell)[:40]).casefold())
    return f"{Decimal(match[1]).normalize():f}{match[2]}" if match else None


def step(cell: Cell, _dialect: Dialect) -> str:
    """Read a cell as the number of a step."""
    if (found := step_in(cell)) is None:
        remedy = _("Enter a number, such as 10. Steps that run side by side add a letter, as in 10a and 10b.")
        raise CellError(_("{value} is not the number of a step.", value=quoted(cell)), remedy)
    return found


def yes_or_no(cell: Cell, _dialect: Dialect) -> bool:
    """Read a cell as yes or no."""
    word = plain(shown(cell)).casefold()
    if word not in vocabulary.YES | vocabulary.NO:
        raise CellError(_("{value} is not allowed here.", value=quoted(cell)), _("Enter yes or no."))
    return word in vocabulary.YES


def number(cell: Cell, dialect: Dialect, allowed: Range) -> float:
    """Read a cell as a number without a unit, in the allowed range."""
    return within(_quantity(cell, dialect, allowed, ())[0], cell, allowed)


def share(cell: Cell, dialect: Dialect, allowed: Range) -> float:
    """Read a cell such as 0.2 or ±20% as a share, in the allowed range."""
    if not isinstance(cell, str):
        return number(cell, dialect, allowed)
    text = plain(cell).removeprefix("±").strip()
    value = _quantity(text.removesuffix("%").strip(), dialect, allowed, ())[0]
    return within(value / 100 if text.endswith("%") else value, cell, allowed)


def share_of(cell: Cell, dialect: Dialect, full_scale: float) -> float:
    """Return a percentage as a share. A plain number is divided by `full_scale`."""
    has_sign = cell.unit == "%" if isinstance(cell, Measured) else plain(shown(cell)).endswith("%")
    return share(cell, dialect, limits.WEIGHT) / (1 if has_sign else full_scale)


def figure(cell: Cell, dialect: Dialect) -> float:
    """Read a cell as a number of any size, passing over a unit of mass."""
    return _quantity(cell, dialect, limits.AMOUNT, _MASS_UNITS)[0]


def within(value: float, cell: Cell, allowed: Range) -> float:
    """Return a cell's value, as an int where it must be a whole number. Raise a `CellError` if it is not allowed."""
    if not allowed.holds(value):
        raise CellError(_("{value} is not allowed here.", value=quoted(cell)), allowed.remedy)
    return int(value) if allowed.whole else value


def _quantity(cell: Cell, dialect: Dialect, allowed: Range, units: tuple[str, ...]) -> tuple[float, str | None]:
    """Return a cell's number, and its unit if the cell or the header names one of those given."""
    column_unit = dialect.unit if dialect.unit in units else None
    if type(cell) is float or type(cell) is int:
        value = float(cell) if abs(cell) < 1e300 else math.inf
        return value, column_unit
    if isinstance(cell, Measured):
        format_counts = cell.unit in units and not dialect.unit_is_chosen
        return float(cell), (cell.unit if format_counts else column_unit)
    if isinstance(cell, Code):
        return float(cell.number), column_unit
    readings, unit = numbers.readings(cell) if isinstance(cell, str) else ({}, None)
    if not readings or (unit and unit not in units):
        raise CellError(_("{value} is not a number.", value=quoted(cell)), allowed.remedy)
    meant = set(readings.values())
    if len(meant) > 1:
        meant = {readings[sign] for sign in dialect.decimals}
    if len(meant) > 1:
        low, high = (f"{reading:g}" for reading in sorted(meant))
        message = _("{value} may mean {low} or {high}.", value=quoted(cell), low=low, high=high)
        likelier = "comma" if dialect.sheet.delimiter == ";" else "point"
        signs = sorted(readings, key=lambda sign: sign != likelier)
        answers = tuple(Answer(f"{readings[sign]:g}", "decimal", "", sign) for sign in signs)
        raise OpenQuestionError(Fault(message, answers=answers))
    return meant.pop(), unit or column_unit


def hours(cell: Cell, dialect: Dialect, allowed: Range) -> float:
    """Read a cell as a length of time in hours, in the allowed range."""
    length = numbers.duration(cell) if isinstance(cell, str) else _since_midnight(cell)
    if length is None:
        value, unit = _quantity(cell, dialect, allowed, tuple(numbers.HOURS_IN))
        in_hours = value / 60 if unit == "min" else value * _hours_in(unit or "h", dialect)
        return within(in_hours, cell, allowed)
    if isinstance(cell, str) and cell.count(":") == 1 and dialect.unit in ("min", "s"):
        message = _("{value} may be hours and minutes, or minutes and seconds.", value=quoted(cell))
        raise CellError(message, _("Enter a plain number, or change the column's unit to hours."))
    return within(length / timedelta(hours=1), cell, allowed)


def _hours_in(unit: str, dialect: Dialect) -> float:
    """Return the hours in a unit of time. Ask where a day may mean only its shifts."""
    answer = dialect.hints.answers.get("day")
    if unit != "d" or dialect.working_day is None or answer == "24h":
        return numbers.HOURS_IN[unit]
    if answer:
        return dialect.working_day
    message = _("These times are in days, and some machines run only during shifts. How long is a day?")
    answers = (
        Answer(_("{hours:g} hours, as the shifts", hours=dialect.working_day), "answers", "day", "shifts"),
        Answer(_("24 hours"), "answers", "day", "24h"),
    )
    raise OpenQuestionError(Fault(message, answers=answers))


def amount(cell: Cell, dialect: Dialect, target_unit: str | None, pieces: float = 1) -> Decimal:
    """Read a cell as an amount of material in `target_unit`, multiplied by `pieces`."""
    value, unit = _quantity(cell, dialect, limits.AMOUNT, _MASS_UNITS)
    if unit and target_unit and unit != target_unit:
        if "ton" in (unit, target_unit) and not is_japanese(dialect.sheet):
            message = _("A “ton” may be 1,000 kg, 907 kg (short) or 1,016 kg (long).")
            remedy = _(
                "Write t, short ton or long ton; or for the orders choose it under Data → Import (--unit material=t)."
            )
            raise OpenQuestionError(Fault(message, remedy))
        value = value * numbers.MILLIGRAMS_IN[unit] / numbers.MILLIGRAMS_IN[target_unit]
        if not {unit, target_unit} <= _METRIC:
            value = float(f"{value:.12g}")  # the last digits are noise of the conversion
    return exact_amount(value * pieces, cell)


def exact_amount(value: float, cell: Cell) -> Decimal:
    """Return an amount exactly as the sheet shows it: Excel keeps 15 digits, and what lies past them is noise."""
    return _as_shown(within(value, cell, limits.AMOUNT))


@lru_cache(maxsize=4_096)  # an order book repeats its amounts
def _as_shown(amount: float) -> Decimal:
    exact = Decimal(f"{amount:.15g}")
    # Rounding down lets three orders of 2/3 share a block of 2.
    return max(exact.quantize(_SMALLEST_AMOUNT, ROUND_DOWN), _SMALLEST_AMOUNT).normalize()


def moment(cell: Cell, dialect: Dialect, start: datetime) -> datetime:
    """Return a date and time by the plant's clock. A date without a year is the one nearest to `start`."""
    written = _as_written(cell, dialect, start)
    zone = dialect.zone_of(cell)
    if zone is None or not has_time(cell):
        return written
    _require_plants_zone(cell, dialect, zone)
    return zones.local(written.replace(tzinfo=timezone(zone)), dialect.hints.utc_offset)


def _require_plants_zone(cell: Cell, dialect: Dialect, zone: timedelta) -> None:
    """Note the plant's time zone in the dialect, or ask for it.

    This computer's zone is taken for the plant's, unless the file speaks for another. Servers often keep UTC.
    """
    plants = zones.of_plant(plant_clock.now(), dialect.hints.utc_offset)
    is_believable = plants and (not zone or abs(zone - plants) <= timedelta(hours=1))  # an hour is summer time
    if dialect.hints.utc_offset is None and not (is_believable or dialect.sheet.is_ours):
        message = _(
            "{value} is in {zone}. In which time zone is the plant?", value=quoted(cell), zone=zones.name_of(zone)
        )
        remedy = _("Give its hours from UTC, such as 9 for Japan (--utc-offset 9).")
        hours = f"{(zone or plants) / timedelta(hours=1):g}"
        raise OpenQuestionError(Fault(message, remedy, suggestion=hours, asks_for="utc_offset"))
    dialect.converted_to = plants


def has_time(cell: Cell | None) -> bool:
    """Return whether a date shows a time of day, even if that is 00:00."""
    if isinstance(cell, datetime):
        return isinstance(cell, Midnight) or cell.time() != time()
    text = shown(cell)
    return dates.has_time(text) or bool(re.fullmatch(r"\d{5}[.,]\d*[1-9]\d*", text))  # one that has lost its format


def _as_written(cell: Cell, dialect: Dialect, start: datetime) -> datetime:
    """Read a cell as a date and time, whatever its time zone."""
    if isinstance(cell, datetime):
        return datetime.combine(cell.date(), cell.time())
    text = shown(cell)
    if readings := dates.readings(text, start):
        return _meant_date(cell, readings, dialect, start)
    serial = plain_number(text)
    if serial and _SERIALS.holds(serial):
        from_serial = moment_of(dialect.sheet.epoch, serial)
        if isinstance(from_serial, datetime):
            return from_serial
    raise CellError(
        _("{value} is not a date.", value=quoted(cell)), _("Enter a date such as 2027-01-15 or 2027-01-15 17:00.")
    )


def _meant_date(cell: Cell, readings: dict[str, datetime], dialect: Dialect, start: datetime) -> datetime:
    """Return the reading of a date that fits its column's order of day, month and year. Ask if several do."""
    meant = set(readings.values())
    if len(meant) > 1 or len(readings) < len(DATE_ORDERS):
        meant = {readings[order] for order in dialect.date_orders(start) if order in readings}
    if len(meant) == 1:
        return meant.pop()
    if not meant:
        message = _("{value} has its day and month in another order than the rest of the column.", value=quoted(cell))
        raise CellError(message, _("Enter a date such as 2027-01-15 or 2027-01-15 17:00."))
    choices = {readings[order]: order for order in dialect.date_orders(start) if order in readings}
    message = _(
        "{value} may be day first or month first: {dates}.",
        value=quoted(cell),
        dates=_(" or ").join(map(shown, sorted(choices))),
    )
    nearest_first = sorted(choices, key=lambda day: abs(day - start))
    answers = tuple(Answer(shown(day), "date_order", "", choices[day]) for day in nearest_first)
    raise OpenQuestionError(Fault(message, _("A date with its year first is never in doubt."), answers=answers))


def near_start(cell: Cell, dialect: Dialect, start: datetime) -> datetime:
    """Read a cell as a date and time, which must lie within the horizon of the plan's start."""
    date = moment(cell, dialect, start)
    if abs((date - start).total_seconds()) > limits.HORIZON_HOURS * 3600:
        message = _(
            "{value} is more than {years} years from the plan's start, {start}.",
            value=quoted(cell),
            years=limits.HORIZON_YEARS,
            start=shown(start),
        )
        raise CellError(message, _("Correct the date, or the start in the Settings sheet."))
    return date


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
    into_day = dates.time_of_day(cell) if isinstance(cell, str) else _since_midnight(cell)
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
        _require_plants_zone(cell, dialect, zone)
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


def plain_number(cell: Cell | None) -> float | None:
    """Return a first reading of a cell as a number, for weighing what its column holds; or None."""
    if isinstance(cell, str):
        return next(iter(numbers.readings(cell)[0].values()), None)
    if isinstance(cell, Code):
        return cell.number
    return cell if isinstance(cell, _PLAIN_NUMBERS) and not isinstance(cell, bool) and abs(cell) < 1e300 else None


def is_date(cell: Cell | None) -> bool:
    """Return whether a cell can be read as a date."""
    return isinstance(cell, datetime) or (isinstance(cell, str) and bool(dates.readings(cell, _THIS_YEAR)))


def time_shown(cell: Cell | None) -> timedelta | None:
    """Return the time since midnight, if a cell is written like a time of day."""
    if cell is None:
        return None
    into_day = dates.time_of_day(cell) if isinstance(cell, str) else _since_midnight(cell)
    return into_day if into_day is not None and timedelta() <= into_day <= _LATEST_CLOCK else None


def is_clock(cell: Cell) -> bool:
    """Return whether a cell can be a time of day, also one such as 1730."""
    return time_shown(cell) is not None or bool(re.fullmatch(r"([0-2]?\d|30)[0-5][05]|0", plain(shown(cell))))


def is_blank(cell: Cell | None) -> bool:
    """Return whether a cell is empty, or holds one of the many things that databases write for no number or date."""
    if type(cell) is str:
        return cell in DASHES or cell.casefold() in clues.BLANKS or bool(_NO_DATE.fullmatch(cell))
    return cell is None or (isinstance(cell, datetime) and not 1901 < cell.year < 9999)


def _since_midnight(cell: Cell) -> timedelta | None:
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    return cell if isinstance(cell, timedelta) else None


def listed(text: str) -> list[str]:
    """Return the different items of a list such as "A, B; C", in their order."""
    items = (part.strip() for part in LIST_SEPARATORS.split(text))
    return list(dict.fromkeys(item for item in items if item))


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
