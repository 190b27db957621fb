"""One cell as a date and time, by the plant's clock."""

import re
from datetime import datetime, time, timedelta, timezone

from planner.language.messages import _
from planner.model import clock as plant_clock
from planner.model import limits
from planner.model.faults import Answer, Fault
from planner.model.limits import Range
from planner.reading.cells import dates, zones
from planner.reading.cells.dialect import Dialect
from planner.reading.cells.values import CellError, OpenQuestionError, plain_number
from planner.reading.formats.number_formats import moment_of
from planner.reading.hints import DATE_ORDERS
from planner.reading.sheet import Cell, Midnight
from planner.reading.text import quoted, shown

_THIS_YEAR = datetime(datetime.now().year, 1, 1)
_SERIALS = Range(18_000, 110_000)  # numbers that can only be dates which lost their format


def moment(cell: Cell, dialect: Dialect, start: datetime) -> datetime:
    """Return a date and time by the plant's clock. A date without a year is the one nearest to `start`."""
    written = _as_written(cell, dialect, start)
    zone = dialect.zone_of(cell)
    if zone is None or not has_time(cell):
        return written
    require_plants_zone(cell, dialect, zone)
    return zones.local(written.replace(tzinfo=timezone(zone)), dialect.hints.utc_offset)


def require_plants_zone(cell: Cell, dialect: Dialect, zone: timedelta) -> None:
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


def is_date(cell: Cell | None) -> bool:
    """Return whether a cell can be read as a date."""
    return isinstance(cell, datetime) or (isinstance(cell, str) and bool(dates.readings(cell, _THIS_YEAR)))
