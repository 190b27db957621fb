"""What the Shifts table means."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import permutations

from planner.language.messages import _
from planner.model import limits
from planner.model.calendar import Span
from planner.model.plant import DAY, Shift
from planner.reading import clues
from planner.reading.cells import clocks, moments, values
from planner.reading.cells.dialect import Dialect
from planner.reading.hints import IGNORE
from planner.reading.sheet import Cell
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import key, quoted, shown

_LEAST_SERIAL = 30_000  # a date that a spreadsheet has left as a number
_HOUR = 60
_NOON = 12 * _HOUR


@dataclass(frozen=True)
class Roster:
    """One row of the table. Its times are minutes after midnight, as they are written."""

    row: Row
    weekdays: frozenset[int]
    day: date | None
    name: str | None
    begin: int
    end: int
    operators: int | None
    breaks: list[Span]

    @property
    def until(self) -> int:
        """The end, in minutes from the midnight before the shift begins."""
        return self.begin + ((self.end - self.begin) % DAY or DAY)

    @property
    def title(self) -> str:
        """The shift as messages name it."""
        return Shift(self.weekdays, self.begin % DAY, self.until % DAY, name=self.name, day=self.day).title

    def shifts(self) -> Iterator[Shift]:
        """Yield the stretches between its breaks."""
        for since, until in _between_breaks(self.row, self.begin, self.until, self.breaks):
            days_later = since // DAY  # a stretch that begins at 25:00 belongs to the next day
            weekdays = frozenset((weekday + days_later) % 7 for weekday in self.weekdays)
            end = DAY if until == self.until and self.end == DAY else until % DAY
            day = self.day and self.day + timedelta(days=days_later)
            yield Shift(weekdays, since % DAY, end, self.operators, self.name, day)


def read_rosters(table: Table | None, start: datetime) -> list[Roster]:
    """Return a roster for each row of the Shifts table that is worked.

    Our own tables are taken at their word. Others are read as people write them, with a question where in doubt.
    """
    if table is None or not table.complete:
        return []
    breaks = [position for position, title in table.others.items() if re.search(clues.BREAK, key(title))]
    table.header.side_columns |= {f"break {position}": position for position in breaks}
    dotted = any(map(clocks.is_dotted, table.cells([table.columns["from"], table.columns["to"]])))
    names = Names(None, "shift")
    rosters = []
    for row in table.rows:
        if key(shown(row.cells.get(table.columns["from"]))) in clues.DAY_OFF:
            continue
        weekdays, day = row.required("days", _days, start) or (frozenset(), None)
        written = row.optional("shift", values.name)
        name = written and names.resolve(written, row, "shift")
        begin = row.required("from", clocks.roster_time, dotted)
        end = row.required("to", clocks.roster_time, dotted)
        operators = row.optional("operators", values.number, limits.HEADCOUNT)
        if (weekdays or day) and begin is not None and end is not None:
            heads = None if operators is None else int(operators)
            rosters.append(Roster(row, weekdays, day, name, begin, end, heads, _breaks(row, breaks, dotted)))
    if table.sheet.is_ours:
        return rosters
    # A shift that ends at 23:59 or 13:59 includes that minute.
    rosters = [replace(roster, end=roster.end + 1) if roster.end % _HOUR == 59 else roster for roster in rosters]
    return _on_24_hour_clock(_without_closed_days(rosters))


def _days(cell: Cell, dialect: Dialect, start: datetime) -> tuple[frozenset[int], date | None]:
    """Return the weekdays in a cell, or else its one date."""
    if moments.is_date(cell) or (values.plain_number(cell) or 0) > _LEAST_SERIAL:
        return frozenset(), moments.near_start(cell, dialect, start).date()
    return clocks.weekdays(cell, dialect), None


def _without_closed_days(rosters: list[Roster]) -> list[Roster]:
    """Drop the rows from 00:00 to 00:00 that stand among others, unless the user says that they are worked."""
    empty = [roster for roster in rosters if roster.begin == roster.end == 0]
    if len(empty) in (0, len(rosters)):
        return rosters
    message = _("The shift {shift} begins and ends at 00:00. Is it worked?", shift=empty[0].title)
    choices = {"closed": _("No, that day is closed"), "all-day": _("Yes, for 24 hours")}
    if empty[0].row.ask("to", "empty-shift", message, choices) == "all-day":
        return rosters
    return [roster for roster in rosters if not roster.begin == roster.end == 0]


def _on_24_hour_clock(rosters: list[Roster]) -> list[Roster]:
    """Convert the rosters from a 12-hour clock, if they look like that and the user does not deny it."""
    doubtful = next((roster for roster in rosters if _may_be_afternoon(roster, rosters)), None)
    if doubtful is None:
        return rosters
    converted = list(_in_turn_through_the_day(rosters))
    meant = converted[rosters.index(doubtful)]
    message = _("Is the shift {shift} written on a 12-hour clock?", shift=doubtful.title)
    choices = {"12h": _("Yes, it is {shift}", shift=meant.title), "24h": _("No, it is as written")}
    return converted if doubtful.row.ask("to", "clock", message, choices) == "12h" else rosters


def _may_be_afternoon(roster: Roster, rosters: list[Roster]) -> bool:
    """Return whether a roster's times may mean the afternoon.

    8:00 to 5:00 may, and so may 1:00 to 5:00 on a day whose morning ends at noon.
    """
    if 0 < roster.end < roster.begin <= _NOON + _HOUR and roster.begin < roster.end + _NOON:
        return True
    mornings = (other for other in rosters if other.weekdays & roster.weekdays and other.end <= _NOON + _HOUR)
    follows_lunch = any(0 <= roster.begin + _NOON - morning.end <= 2 * _HOUR for morning in mornings)
    return follows_lunch and _HOUR <= roster.begin < roster.end < _NOON


def _in_turn_through_the_day(rosters: list[Roster]) -> Iterator[Roster]:
    """Read times up to 12:59 as the first that follow on from the row before, for the same days."""
    last_ends: dict[object, int] = {}
    for roster in rosters:
        days = (roster.weekdays, roster.day)
        if max(roster.begin, roster.end) < _NOON + _HOUR and min(roster.begin, roster.end) > 0:
            begin = roster.begin
            if begin < last_ends.get(days, 0) - 2 * _HOUR and begin < _NOON:
                begin += _NOON
            length = (roster.end - begin) % _NOON or _NOON
            roster = replace(roster, begin=begin, end=begin + length)
        elif _may_be_afternoon(roster, []):
            roster = replace(roster, end=roster.end + _NOON)
        last_ends[days] = roster.until
        yield roster


def without_overlaps(
    rosters: list[Roster], holidays: Collection[date], has_staff: bool
) -> tuple[list[Roster], set[date]]:
    """Ask whether a row for some days of another's replaces it, like a short Friday, or is a second crew.

    Return the rosters as the answer leaves them, and the dates on which the usual shifts are cancelled.
    """
    for special, usual in permutations(rosters[::-1], 2):
        if special.day in holidays or not _may_replace(special, usual, has_staff):
            continue
        facts = {"special": special.title, "usual": usual.title}
        message = _("Is the shift {special} worked in place of {usual}, or by further operators?", **facts)
        choices = {"replace": _("In its place"), "add": _("By further operators")}
        if special.row.ask("days", "overlapping-shifts", message, choices) == "add":
            break
        cancelled = {special.day} if special.day else set()
        rest, further = without_overlaps(_replaced(rosters, special, usual), {*holidays, *cancelled}, has_staff)
        return rest, cancelled | further
    return rosters, set()


def _may_replace(special: Roster, usual: Roster, has_staff: bool) -> bool:
    """Return whether the `special` shift may be meant in place of the `usual` one, on the days that they share."""
    overlap = min(special.until, usual.until) - max(special.begin, usual.begin)
    shorter = min(special.until - special.begin, usual.until - usual.begin)
    if special.row.sheet.is_ours or 2 * overlap < shorter or (has_staff and special.name != usual.name):
        return False
    is_alike = (special.name, special.begin, special.until) == (usual.name, usual.begin, usual.until)
    if special.day:  # one that begins within the usual shift and goes on after it is overtime
        is_overtime = usual.begin < special.begin and usual.until < special.until
        return (special.day.weekday() in usual.weekdays and not is_overtime) or (is_alike and special.day == usual.day)
    return special.weekdays < usual.weekdays or (is_alike and bool(special.weekdays & usual.weekdays))


def _replaced(rosters: list[Roster], special: Roster, usual: Roster) -> list[Roster]:
    """Return the rosters with the `usual` shift, in all its rows, no longer worked on the `special` one's days."""
    if (special.weekdays, special.day) == (usual.weekdays, usual.day):
        return [roster for roster in rosters if roster is not usual]

    def is_usual(roster: Roster) -> bool:
        is_that_night = roster.until > DAY >= special.until  # a short day leaves the night shift as it is
        if is_that_night and roster is not usual:
            return False
        return (roster.name, roster.weekdays) == (usual.name, usual.weekdays)

    if special.day:  # that date becomes a holiday, on which the other shifts are worked all the same
        others = (roster for roster in rosters if special.day.weekday() in roster.weekdays and not is_usual(roster))
        return [*rosters, *(replace(roster, weekdays=frozenset(), day=special.day) for roster in others)]
    shortened = (
        replace(roster, weekdays=roster.weekdays - special.weekdays) if is_usual(roster) else roster
        for roster in rosters
    )
    return [roster for roster in shortened if roster.weekdays or roster.day]


def _breaks(row: Row, positions: list[int], dotted: bool) -> list[Span]:
    """Return a row's breaks, from ranges such as 12:00-13:00, or from two columns: a start, and an end or length."""
    times: list[int] = []
    for position in filter(row.has, positions):
        title = key(row.table.header.titles[position])
        if len(clocks.clock_parts(row.cells[position])) > 1 or re.search(clues.EDGE_OF_A_BREAK, title):
            times += row.optional(position, clocks.roster_times, dotted) or []
        elif len(times) % 2 and (hours := row.optional(position, values.hours, limits.TASK_HOURS)):
            minutes = hours * 60 if hours < 5 else hours  # 45 can only be minutes
            times.append(times[-1] + round(minutes))
        elif values.plain_number(row.cells[position]) != 0:
            message = _("The break {value} does not say when it is.", value=quoted(row.cells[position]))
            choices = {IGNORE: _("Plan work through it")}
            row.ask(position, "untimed-break", message, choices, _("Write it like 12:00-13:00."))
    if len(times) % 2:
        row.error(positions[0], _("A break lacks its start or its end."), _("Write it like 12:00-13:00."))
    return list(zip(times[::2], times[1::2], strict=False))


def _between_breaks(row: Row, begin: int, end: int, breaks: list[Span]) -> Iterator[Span]:
    """Yield the stretches of a shift between its breaks, and report a break that lies outside it."""
    # A break at an earlier time of day than the shift's begin lies after midnight.
    starts_and_lengths = sorted((begin + (since - begin) % DAY, (until - since) % DAY) for since, until in breaks)
    resumed = begin
    for since, length in starts_and_lengths:
        if since + length > end:
            row.error("to", _("A break lies outside its shift."), _("Correct its times."))
            continue
        if since > resumed:
            yield resumed, since
        resumed = max(resumed, since + length)
    if resumed < end:
        yield resumed, end
