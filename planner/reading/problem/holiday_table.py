"""What the Holidays table means: single days, ranges, parts of days, or a calendar with a flag for each day."""

import dataclasses
import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from planner.language.messages import _
from planner.model.calendar import Span
from planner.model.plant import DAY
from planner.reading import clues, vocabulary
from planner.reading.cells import dates, values
from planner.reading.cells.dialect import Dialect
from planner.reading.sheet import Cell
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import key, plain, quoted, shown

_MARKS = {"", "x", *vocabulary.YES, *vocabulary.NO}
_LONGEST_CLOSURE = 366  # days
_WHOLE_DAY = "whole-day"


@dataclass
class Holidays:
    days: set[date] = field(default_factory=set)  # on which the usual shifts are cancelled
    open_hours: dict[date, list[Span]] = field(default_factory=dict)  # for those of which only a part is closed
    working_days: dict[date, Row] = field(default_factory=dict)  # those that a calendar flags so


def read_holidays(table: Table | None, start: datetime, has_shifts: bool) -> Holidays:
    holidays = Holidays()
    if table is None or not table.complete:
        return holidays
    side = table.header.side_columns
    clocks = [at for at in table.others if _holds_clocks(table, at)]
    side |= {f"time {at}": at for at in clocks}
    ends = [
        at
        for at, title in table.others.items()
        if at not in clocks and (key(title) in clues.LAST_DAY or (not title and _holds_dates(table, at)))
    ]
    side.update(zip(["to"], ends, strict=False))
    is_off = _flags(table)
    for row in table.rows:
        first, last = row.required("date", _range, start) or (None, None)
        last = row.optional(side.get("to", 0), values.moment, first or start) or last
        if not (first and last):
            continue
        if not 0 <= (last.date() - first.date()).days <= _LONGEST_CLOSURE:
            message = _("The holiday ends before it begins, or lasts over a year.")
            row.error(side.get("to", "date"), message, _("Correct its dates."))
        elif is_off.get(row.number, True):
            days = [first.date() + timedelta(days=offset) for offset in range((last.date() - first.date()).days + 1)]
            holidays.days.update(days)
            if not table.sheet.is_ours:
                holidays.open_hours |= _open_hours(row, first, last, clocks, has_shifts)
        else:
            holidays.working_days[first.date()] = row
    return holidays


def _holds_clocks(table: Table, position: int) -> bool:
    cells = [cell for cell in table.cells([position]) if not values.is_blank(cell)]
    are_clocks = (all(values.time_shown(part) is not None for part in values.clock_parts(cell)) for cell in cells)
    return bool(cells) and all(are_clocks) and key(table.others[position]) not in clues.WORKING_DAY


def _open_hours(
    row: Row, first: datetime, last: datetime, clocks: list[int], has_shifts: bool
) -> dict[date, list[Span]]:
    """Return the hours that are worked all the same, if a row closes only a part of its first or last day."""
    timed = list(filter(row.has, clocks))
    times = [minute for at in timed for minute in row.optional(at, values.roster_times, False) or ()]
    title = " ".join(column_title(row.table, at) for at in timed).casefold()
    if len(times) == 1:
        times = [0, *times] if re.search(r"\b(to|until|till|end)\b|終了|まで", title) else [*times, DAY]
    since, until = times[:2] or (_minute_of(first), DAY if last == first else _minute_of(last))
    until = DAY if until in (0, DAY - 1) else until
    texts = {at: plain(cell).casefold() for at, cell in row.cells.items() if isinstance(cell, str)}
    worded = [at for at, text in texts.items() if re.search(clues.PART_OF_A_DAY, text)]
    has_hours = (since, until) != (0, DAY)
    if not (has_hours or worded):
        return {}
    position = next(iter(timed or worded), row.table.columns["date"])
    message = _("{value} speaks of a part of the day. What is closed?", value=quoted(row.cells[position]))
    choices = {"closed": _("These hours"), "worked": _("All but these hours")} if has_hours and has_shifts else {}
    remedy = _("To work a part of it, add those hours to the shifts, with the date under days.")
    if choices and re.search(clues.CLOSED_HOURS, title):
        answer = "closed"
    else:
        answer = row.ask(
            position, "part-day", message, choices | {_WHOLE_DAY: _("The whole day")}, remedy * (not choices)
        )
    if answer != "closed":
        return {} if answer == _WHOLE_DAY else {first.date(): [(since, until)]}
    before = [(0, since)] if since else []
    after = [(until, 2 * DAY)] if until < DAY else []
    return {first.date(): before + after} if first.date() == last.date() else {first.date(): before, last.date(): after}


def _minute_of(moment: datetime) -> int:
    return -(-(moment - datetime.combine(moment, time())) // timedelta(minutes=1))


def _holds_dates(table: Table, position: int) -> bool:
    return all(map(values.is_date, table.cells([position])))


def _range(cell: Cell, dialect: Dialect, start: datetime) -> tuple[datetime, datetime]:
    text = plain(cell).removesuffix("まで") if isinstance(cell, str) else ""
    parts = re.split(clues.UNTIL, text)
    if (
        len(parts) == 1
        and text.count("-") == 1
        and re.search(r"[/月.]|^\d\d?-\d\d? +[a-zA-Z]|[a-zA-Z] +\d\d?-\d", text)
    ):
        parts = text.split("-")  # 1/13-26 is no day in 2026
    if len(parts) != 2:
        return (day := values.moment(cell, dialect, start)), day
    if parts[0].rstrip(".").isdecimal() and len(parts[0]) < 4:  # 13-26 Jan
        parts[0] = re.sub(r"\d+", parts[0].rstrip("."), parts[1], count=1)
    elif re.fullmatch(r"\d\d?(日|, *\d{4})?", parts[1]):  # 1/13-26
        year = re.sub(r"^\d+日?", "", parts[1])
        parts = [parts[0] + year, re.sub(r"\d+(?=\D*$)", re.split(r"\D", parts[1])[0], parts[0]) + year]
        parts[1] = re.sub(r"\(.*\)", "", parts[1])
    dialect = dataclasses.replace(dialect, cells=lambda cells=dialect.cells: [*cells(), *parts], _date_orders={})  # type: ignore[misc]
    first = values.moment(parts[0], dialect, start)
    return first, values.moment(parts[1], dialect, first)


def _flags(table: Table) -> dict[int, bool]:
    """By row: whether the day is off. Nothing where the table lists only holidays."""
    for position, title in table.others.items():
        texts = {row.number: plain(shown(row.cells.get(position))).casefold() for row in table.rows}
        words = set(map(key, texts.values()))
        heading = re.sub("flag$|yn$|フラグ$|区分$", "", key(title))
        is_titled = heading in clues.WORKING_DAY | clues.DAY_OFF
        are_marks = any(texts.values()) and all(
            text in _MARKS or (is_titled and values.plain_number(text) is not None) for text in texts.values()
        )
        if position in table.header.side_columns.values() or (are_marks and key(title) in clues.REMARKS):
            continue
        if are_marks and is_titled:
            yes = {*vocabulary.YES, *(["x"] if vocabulary.CIRCLES.isdisjoint(texts.values()) else [])}
            flags = {
                row: (text in yes or bool(values.plain_number(text))) == (heading in clues.DAY_OFF)
                for row, text in texts.items()
            }
        elif are_marks and len(set(texts.values())) > 1:
            message = _("{title} may mark the working days, or the days off.", title=quoted(title))
            table.top.error(position, message, _("Name it “working day” or “holiday”."))
            flags = {}
        elif not words.isdisjoint(clues.WORKING_DAY - {"on", "open", "hours"}) or (
            "" in words and _lists_every_day(table) and (is_titled or words & clues.DAY_OFF)
        ):
            blank_is_off = words.isdisjoint(clues.DAY_OFF) and not is_titled if _lists_every_day(table) else True
            flags = {row: key(text) not in clues.WORKING_DAY if text else blank_is_off for row, text in texts.items()}
        elif words >= {"on", "off"} or words >= {"open", "closed"}:
            flags = {row: key(text) not in clues.WORKING_DAY for row, text in texts.items()}
        else:
            continue
        table.header.side_columns["working"] = position
        return flags
    return {}


def _lists_every_day(table: Table) -> bool:
    cells = list(table.cells([table.columns["date"]]))
    days = [
        cell if isinstance(cell, datetime) else next(iter(dates.readings(shown(cell), datetime.now()).values()), None)
        for cell in cells
    ]
    known = sorted(filter(None, days))
    return len(known) >= 7 and (known[-1] - known[0]).days < len(known) + 1
