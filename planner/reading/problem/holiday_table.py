"""What the Holidays table means: single days, ranges, parts of days, or a calendar with a flag for each day."""

import dataclasses
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from planner.language.messages import _
from planner.model.calendar import Span
from planner.model.plant import DAY
from planner.reading import clues, vocabulary
from planner.reading.cells import clocks, dates, moments, values
from planner.reading.cells.dialect import Dialect
from planner.reading.sheet import Cell
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import key, plain, quoted, shown

_MARKS = {"", "x", *vocabulary.YES, *vocabulary.NO}
_LONGEST_CLOSURE = 366  # days
_WHOLE_DAY = "whole-day"
_DASH_IS_NO_PART_OF_A_DATE = re.compile(
    r"[/月.]|^\d\d?-\d\d? +[a-zA-Z]|[a-zA-Z] +\d\d?-\d"
)  # 1/13-26 is no day in 2026


@dataclass
class Holidays:
    """The days that the Holidays table closes, closes in part, or flags as worked."""

    days: set[date] = field(default_factory=set)  # on which the usual shifts are cancelled
    open_hours: dict[date, list[Span]] = field(default_factory=dict)  # for those of which only a part is closed
    working_days: dict[date, Row] = field(default_factory=dict)  # those that a calendar flags so


def read_holidays(table: Table | None, start: datetime, has_shifts: bool) -> Holidays:
    """Return the days off, the days that are worked in part, and the days that a calendar flags as worked."""
    holidays = Holidays()
    if table is None or not table.complete:
        return holidays
    side = table.header.side_columns
    clock_columns = [position for position in table.others if _holds_clocks(table, position)]
    side |= {f"time {position}": position for position in clock_columns}
    ends = [
        position for position in table.others if position not in clock_columns and _holds_last_days(table, position)
    ]
    if ends:
        side["to"] = ends[0]
    is_off = _flags(table)
    for row in table.rows:
        first, last = row.required("date", _range, start) or (None, None)
        last = row.optional(side.get("to", 0), moments.moment, first or start) or last
        if not (first and last):
            continue
        further_days = (last.date() - first.date()).days
        if not 0 <= further_days <= _LONGEST_CLOSURE:
            message = _("The holiday ends before it begins, or lasts over a year.")
            row.error(side.get("to", "date"), message, _("Correct its dates."))
        elif is_off.get(row.number, True):
            holidays.days.update(first.date() + timedelta(days=offset) for offset in range(further_days + 1))
            if not table.sheet.is_ours:
                holidays.open_hours |= _open_hours(row, first, last, clock_columns, has_shifts)
        else:
            holidays.working_days[first.date()] = row
    return holidays


def _holds_clocks(table: Table, position: int) -> bool:
    """Return whether a column holds only times of day, and is not titled like a calendar's working hours."""
    cells = [cell for cell in table.cells([position]) if not values.is_blank(cell)]
    are_clocks = (all(clocks.time_shown(part) is not None for part in clocks.clock_parts(cell)) for cell in cells)
    return bool(cells) and all(are_clocks) and key(table.others[position]) not in clues.WORKING_DAY


def _open_hours(
    row: Row, first: datetime, last: datetime, clock_columns: list[int], has_shifts: bool
) -> dict[date, list[Span]]:
    """Return the hours that are worked all the same, if a row closes only a part of its first or last day."""
    timed = list(filter(row.has, clock_columns))
    title = " ".join(column_title(row.table, position) for position in timed).casefold()
    since, until = _stated_span(row, first, last, timed, title)
    texts = {position: plain(cell).casefold() for position, cell in row.cells.items() if isinstance(cell, str)}
    worded = [position for position, text in texts.items() if re.search(clues.PART_OF_A_DAY, text)]
    has_hours = (since, until) != (0, DAY)
    if not (has_hours or worded):
        return {}
    can_use_hours = has_hours and has_shifts
    if can_use_hours and re.search(clues.CLOSED_HOURS, title):
        answer = "closed"
    else:
        position = next(iter(timed or worded), row.table.columns["date"])
        answer = _ask_what_is_closed(row, position, can_use_hours)
    if answer == _WHOLE_DAY:
        return {}
    if answer == "worked":
        return {first.date(): [(since, until)]}
    before = [(0, since)] if since else []
    after = [(until, 2 * DAY)] if until < DAY else []
    return {first.date(): before + after} if first.date() == last.date() else {first.date(): before, last.date(): after}


def _stated_span(row: Row, first: datetime, last: datetime, timed: list[int], title: str) -> Span:
    """Return the minutes of the day that a row speaks of: in its `timed` columns, or else along with its dates."""
    times = [minute for position in timed for minute in row.optional(position, clocks.roster_times, False) or ()]
    if len(times) == 1:
        is_end = re.search(r"\b(to|until|till|end)\b|終了|まで", title)
        times = [0, *times] if is_end else [*times, DAY]
    if times:
        since, until = times[:2]
    else:
        since = _minute_of(first)
        until = DAY if last == first else _minute_of(last)
    return since, DAY if until in (0, DAY - 1) else until


def _ask_what_is_closed(row: Row, position: int, can_use_hours: bool) -> str:
    """Return whether a row's hours are "closed" or "worked", or whether the whole day is closed."""
    message = _("{value} speaks of a part of the day. What is closed?", value=quoted(row.cells[position]))
    all_day = {_WHOLE_DAY: _("The whole day")}
    if can_use_hours:
        choices = {"closed": _("These hours"), "worked": _("All but these hours")} | all_day
        return row.ask(position, "part-day", message, choices)
    remedy = _("To work a part of it, add those hours to the shifts, with the date under days.")
    return row.ask(position, "part-day", message, all_day, remedy)


def _minute_of(moment: datetime) -> int:
    """Return the minutes since midnight, rounded up."""
    return -(-(moment - datetime.combine(moment, time())) // timedelta(minutes=1))


def _holds_last_days(table: Table, position: int) -> bool:
    """Return whether a column holds the holidays' last days: its title says so, or it has none and holds dates."""
    title = table.others[position]
    return key(title) in clues.LAST_DAY or (not title and all(map(moments.is_date, table.cells([position]))))


def _range(cell: Cell, dialect: Dialect, start: datetime) -> tuple[datetime, datetime]:
    """Return the first and the last day in a cell that holds one date or a range of dates."""
    parts = _range_parts(cell)
    if len(parts) != 2:
        day = moments.moment(cell, dialect, start)
        return day, day
    parts = _full_dates(*parts)
    # The two ends count too, when the order of day and month is inferred from the column.
    column_cells = dialect.cells
    dialect = dataclasses.replace(dialect, cells=lambda: [*column_cells(), *parts], _date_orders={})
    first = moments.moment(parts[0], dialect, start)
    return first, moments.moment(parts[1], dialect, first)


def _range_parts(cell: Cell) -> list[str]:
    """Split a cell's text at the signs and words that stand between the two ends of a range."""
    text = plain(cell).removesuffix("まで") if isinstance(cell, str) else ""
    parts = re.split(clues.UNTIL, text)
    if len(parts) == 1 and text.count("-") == 1 and _DASH_IS_NO_PART_OF_A_DATE.search(text):
        return text.split("-")
    return parts


def _full_dates(first: str, last: str) -> list[str]:
    """Complete the two ends of a range, where one gives only its day and shares the rest with the other."""
    first_day = first.rstrip(".")
    if first_day.isdecimal() and len(first) < 4:  # 13-26 Jan
        return [re.sub(r"\d+", first_day, last, count=1), last]
    if re.fullmatch(r"\d\d?(日|, *\d{4})?", last):  # 1/13-26
        year = re.sub(r"^\d+日?", "", last)
        last_day = re.split(r"\D", last)[0]
        full_last = re.sub(r"\d+(?=\D*$)", last_day, first) + year
        return [first + year, re.sub(r"\(.*\)", "", full_last)]  # the weekday in brackets is the first day's
    return [first, last]


def _flags(table: Table) -> dict[int, bool]:
    """Return by row whether the day is off, if a column flags that. Return nothing for a plain list of holidays."""
    for position in table.others:
        if position in table.header.side_columns.values():
            continue
        flags = _flags_in(table, position)
        if flags is not None:
            table.header.side_columns["working"] = position
            return flags
    return {}


def _flags_in(table: Table, position: int) -> dict[int, bool] | None:
    """Return by row whether a column says that the day is off, or None if it is no column of flags."""
    title = table.others[position]
    texts = {row.number: plain(shown(row.cells.get(position))).casefold() for row in table.rows}
    heading = re.sub("flag$|yn$|フラグ$|区分$", "", key(title))
    is_titled = heading in clues.WORKING_DAY | clues.DAY_OFF
    are_marks = any(texts.values()) and all(
        text in _MARKS or (is_titled and values.plain_number(text) is not None) for text in texts.values()
    )
    if are_marks and key(title) in clues.REMARKS:
        return None
    if are_marks and is_titled:
        return _flags_from_marks(texts, marked_is_off=heading in clues.DAY_OFF)
    if are_marks and len(set(texts.values())) > 1:
        message = _("{title} may mark the working days, or the days off.", title=quoted(title))
        table.top.error(position, message, _("Name it “working day” or “holiday”."))
        return {}
    return _flags_from_words(table, texts, is_titled)


def _flags_from_marks(texts: dict[int, str], marked_is_off: bool) -> dict[int, bool]:
    """Return by row whether the day is off, from marks such as ○ or numbers."""
    yes = set(vocabulary.YES)
    if vocabulary.CIRCLES.isdisjoint(texts.values()):  # beside circles, an x means no
        yes.add("x")
    is_marked = {row: text in yes or bool(values.plain_number(text)) for row, text in texts.items()}
    return {row: is_marked[row] == marked_is_off for row in texts}


def _flags_from_words(table: Table, texts: dict[int, str], is_titled: bool) -> dict[int, bool] | None:
    """Return by row whether the day is off, from words such as "working" and "closed", or None if there are none."""
    words = set(map(key, texts.values()))
    names_working_days = not words.isdisjoint(clues.WORKING_DAY - {"on", "open", "hours"})
    names_days_off = not words.isdisjoint(clues.DAY_OFF)
    if names_working_days or ("" in words and _lists_every_day(table) and (is_titled or names_days_off)):
        blank_is_off = not _lists_every_day(table) or not (is_titled or names_days_off)
        return {row: key(text) not in clues.WORKING_DAY if text else blank_is_off for row, text in texts.items()}
    if words >= {"on", "off"} or words >= {"open", "closed"}:
        return {row: key(text) not in clues.WORKING_DAY for row, text in texts.items()}
    return None


def _lists_every_day(table: Table) -> bool:
    """Return whether a table is a calendar, with a row for each day of a week or more."""
    days = sorted(filter(None, map(_likely_date, table.cells([table.columns["date"]]))))
    return len(days) >= 7 and (days[-1] - days[0]).days < len(days) + 1


def _likely_date(cell: Cell) -> datetime | None:
    if isinstance(cell, datetime):
        return cell
    readings = dates.readings(shown(cell), datetime.now())
    return next(iter(readings.values()), None)
