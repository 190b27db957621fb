"""What the Shifts and Holidays tables mean."""

import dataclasses
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.plant import DAY, Shift
from planner.reading import clues, vocabulary
from planner.reading.cells import dates, values
from planner.reading.cells.dialect import Dialect
from planner.reading.sheet import Cell
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import key, plain, quoted, shown

_Span = tuple[int, int]
_UNTIL = r"\s*(?:[~〜]|から|\b(?:to|until|through)\b)\s*|\s+-\s+"
_MARKS = {"", "x", *vocabulary.YES, *vocabulary.NO}
_LEAST_SERIAL = 30_000  # a date that a spreadsheet has left as a number
_LONGEST_CLOSURE = 366  # days


def read_shifts(table: Table | None, start: datetime) -> tuple[Shift, ...]:
    if table is None or not table.complete:
        return ()
    breaks = [at for at, title in table.others.items() if re.search(clues.BREAK, key(title))]
    table.header.side_columns |= {f"break {at}": at for at in breaks}
    dotted, shifts = any(map(values.is_dotted, table.cells([table.columns["from"], table.columns["to"]]))), []
    names = Names(None, "shift")
    for row in table.rows:
        days, day = row.required("days", _days, start) or (frozenset(), None)
        name = (written := row.optional("shift", values.name)) and names.resolve(written, row, "shift")
        begin, end = (row.required(name, values.roster_time, dotted) for name in ("from", "to"))
        operators = row.optional("operators", values.number, limits.HEADCOUNT)
        if (days or day) and begin is not None and end is not None:
            for since, until in _between_breaks(
                row, begin, begin + ((end - begin) % DAY or DAY), _breaks(row, breaks, dotted)
            ):
                # A stretch that begins at 25:00 belongs to the next day.
                later = frozenset((own + since // DAY) % 7 for own in days)
                last = end - DAY * (end > DAY) if until % DAY == end % DAY else until % DAY
                heads, on = None if operators is None else int(operators), day and day + timedelta(days=since // DAY)
                shifts.append(Shift(later, since % DAY, last, heads, name, on))
    return tuple(shifts)


def _days(cell: Cell, dialect: Dialect, start: datetime) -> tuple[frozenset[int], date | None]:
    """Weekdays, or one date."""
    if values.is_date(cell) or (values.plain_number(cell) or 0) > _LEAST_SERIAL:
        return frozenset(), values.near_start(cell, dialect, start).date()
    return values.weekdays(cell, dialect), None


def _breaks(row: Row, positions: list[int], dotted: bool) -> list[_Span]:
    """As ranges such as 12:00-13:00, or as two columns: a start, and an end or a length."""
    times: list[int] = []
    for position in filter(row.has, positions):
        title = key(row.table.header.titles[position])
        is_start = re.search("start|from|begin|開始|自|から", title)
        is_end = re.search("end|to$|until|終了|至|まで", title)
        parts = re.split(rf"{_UNTIL}|\s*[-,;、/\n]\s*|(?<=\d)\s+(?=\d)", plain(shown(row.cells[position])))
        if len(parts) > 1:
            times += row.optional(position, _times, parts, dotted) or []
        elif is_start or is_end:
            times += [own for own in [row.optional(position, values.roster_time, dotted)] if own is not None]
        elif len(times) % 2 and (hours := row.optional(position, values.hours, limits.TASK_HOURS)):
            times.append(times[-1] + round(hours * (60 if hours < 5 else 1)))  # 45 can only be minutes
        elif values.plain_number(row.cells[position]) != 0:
            message = _(
                "The break {value} does not say when it is, so work is planned through it.",
                value=quoted(row.cells[position]),
            )
            row.warn(position, message, _("Write it like 12:00-13:00."))
    if len(times) % 2:
        row.error(positions[0], _("A break lacks its start or its end."), _("Write it like 12:00-13:00."))
    return list(zip(times[::2], times[1::2], strict=False))


def _times(_cell: Cell, dialect: Dialect, parts: list[str], dotted: bool) -> list[int]:
    dotted = dotted or any(map(values.is_dotted, parts))
    return [values.roster_time(part.removesuffix("まで"), dialect, dotted) for part in parts if part]


def _between_breaks(row: Row, begin: int, end: int, breaks: list[_Span]) -> Iterator[_Span]:
    first = begin
    for since, length in sorted((first + (since - first) % DAY, (until - since) % DAY) for since, until in breaks):
        if since + length > end:
            row.error("to", _("A break lies outside its shift."), _("Correct its times."))
            continue
        if since > begin:
            yield begin, since
        begin = max(begin, since + length)
    if begin < end:
        yield begin, end


def read_holidays(table: Table | None, start: datetime, shifts: tuple[Shift, ...]) -> frozenset[date]:
    """Single days, ranges, or a calendar that flags each day as working or off."""
    if table is None or not table.complete:
        return frozenset()
    side, days, idle = table.header.side_columns, set[date](), []
    ends = [
        at
        for at, title in table.others.items()
        if key(title) in clues.LAST_DAY or (not title and _holds_dates(table, at))
    ]
    side.update(zip(["to"], ends, strict=False))
    is_off = _flags(table)
    for row in table.rows:
        first, last = row.required("date", _range, start) or (None, None)
        last = row.optional(side.get("to", 0), values.moment, first or start) or last
        if first and last and not 0 <= (last - first).days <= _LONGEST_CLOSURE:
            row.error(
                side.get("to", "date"),
                _("The holiday ends before it begins, or lasts over a year."),
                _("Correct its dates."),
            )
        elif first and last and is_off.get(row.number, True):
            days.update(
                first.date() + timedelta(days=offset) for offset in range((last.date() - first.date()).days + 1)
            )
        elif (
            first
            and shifts
            and not any(first.weekday() in shift.weekdays or first.date() == shift.day for shift in shifts)
        ):
            idle.append(row)
    if idle:
        message = _(
            "No shift is worked on these working days: {days}.",
            days=listing([shown(row.cells[table.columns["date"]]) for row in idle], 6),
        )
        idle[0].warn("date", message, _("Add a shift for each, with its date under days."))
    return frozenset(days)


def _holds_dates(table: Table, position: int) -> bool:
    return all(map(values.is_date, table.cells([position])))


def _range(cell: Cell, dialect: Dialect, start: datetime) -> tuple[datetime, datetime]:
    text = plain(cell).removesuffix("まで") if isinstance(cell, str) else ""
    parts = re.split(_UNTIL, text)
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
        words, heading = set(map(key, texts.values())), re.sub("flag$|yn$|フラグ$|区分$", "", key(title))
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
