"""The plant's shifts and holidays, from their two tables together."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta

from planner.language import labels
from planner.language.messages import _, listing
from planner.model import calendar
from planner.model.plant import DAY, Shift
from planner.reading.problem import holiday_table, shift_table
from planner.reading.tables.table import Row, Table


def read_calendar(
    shift_rows: Table | None, holiday_rows: Table | None, start: datetime, has_staff: bool
) -> tuple[tuple[Shift, ...], frozenset[date]]:
    """Return the shifts and the holidays. A day that is worked in part is a holiday with shifts for that date."""
    rosters = shift_table.read_rosters(shift_rows, start)
    holidays = holiday_table.read_holidays(holiday_rows, start, bool(rosters))
    rosters, cancelled = shift_table.without_overlaps(rosters, holidays.days, has_staff)
    shifts = [shift for roster in rosters for shift in roster.shifts()]
    with_own_shifts = {shift.day for shift in shifts}
    for day, open_hours in holidays.open_hours.items():
        if day not in with_own_shifts:
            shifts += list(_within(_on(shifts, day.weekday()), day, open_hours))
    shifts += _for_working_days(shifts, holidays.working_days)
    return tuple(shifts), frozenset(holidays.days | cancelled)


def hours_in_a_day(shifts: Iterable[Shift]) -> float:
    """Return for how long shifts are worked on the fullest weekday."""
    return max(_minutes(_on(shifts, weekday)) for weekday in range(7)) / 60


def _on(shifts: Iterable[Shift], weekday: int) -> list[Shift]:
    return [shift for shift in shifts if weekday in shift.weekdays]


def _minutes(shifts: list[Shift]) -> int:
    """Return how many minutes of a day the shifts cover, counting overlaps once."""
    spans = calendar.merged((shift.begin, shift.begin + shift.minutes) for shift in shifts)
    return min(DAY, sum(end - begin for begin, end in spans))


def _within(shifts: list[Shift], day: date, spans: list[calendar.Span]) -> Iterator[Shift]:
    """Yield those parts of some weekly shifts that lie within the spans, as shifts for one date."""
    for shift in shifts:
        for since, until in spans:
            begin = max(since, shift.begin)
            end = min(until, shift.begin + shift.minutes)
            if begin < end:
                its_day = day + timedelta(days=begin // DAY)
                yield replace(shift, weekdays=frozenset(), begin=begin % DAY, end=end % DAY, day=its_day)


def _for_working_days(shifts: list[Shift], working_days: dict[date, Row]) -> list[Shift]:
    """Return shifts for the days that a calendar flags as worked, such as a Saturday, but that have none."""
    dated = {shift.day for shift in shifts}
    idle = [day for day in working_days if shifts and day not in dated and not _on(shifts, day.weekday())]
    if not idle:
        return []
    days = listing([labels.day(day) for day in idle], 6)
    message = _("No shift is worked on these working days: {days}.", days=days)
    choices = {"usual-shifts": _("Work the usual shifts"), "no-work": _("Plan no work on them")}
    remedy = _("Or add a shift for each, with its date under days.")
    if working_days[idle[0]].ask("date", "working-day", message, choices, remedy) == "no-work":
        return []
    usual = max((_on(shifts, weekday) for weekday in range(7)), key=_minutes)
    return [shift for day in idle for shift in _within(usual, day, [(0, 2 * DAY)])]
