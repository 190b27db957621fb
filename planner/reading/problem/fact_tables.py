"""What the tables of the floor's events mean: downtime, absences and progress."""

from datetime import datetime, time, timedelta

from planner.language.messages import _
from planner.model import limits
from planner.model.facts import Absence, Downtime, Progress
from planner.reading.cells import clocks, moments, values
from planner.reading.plan_format import FIRST_WITH_LAST_DAYS
from planner.reading.problem.reported_names import Report
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import identifier, quoted

_TIMES = ("started", "finished", "expected_end")
_MADE = limits.Range(0, limits.AMOUNT.high)


def _moment(row: Row, field: str, start: datetime, after: datetime | None = None) -> datetime | None:
    """Return a field's date with its time of day. One that shares its date with the time `after` is not before that."""
    day = row.optional(field, moments.near_start, start)
    position = row.table.header.side_columns.get(f"{field}_time")
    if not (day and position):
        return day
    minutes = row.optional(position, clocks.time_on_day)
    shares_date = list(row.table.columns.values()).count(row.table.columns[field]) > 1
    if minutes is None:
        return None if shares_date and field in _TIMES else day
    moment = datetime.combine(day, time()) + timedelta(minutes=minutes)
    is_next_day = after and shares_date and moment < after
    return moment + timedelta(days=1) if is_next_day else moment


def _period(row: Row, start: datetime) -> tuple[datetime, datetime] | None:
    """Return when a row's period begins and ends. A last day that is given without a time is included."""
    table = row.table
    for field in ("from", "to"):
        row.required(field, values.name)
    begin = _moment(row, "from", start)
    end = _moment(row, "to", start, begin)
    if not (begin and end):
        return None
    has_time = moments.has_time(row.cells[table.columns["to"]]) or row.has(table.header.side_columns.get("to_time", 0))
    includes_last_day = (row.sheet.export_format or FIRST_WITH_LAST_DAYS) >= FIRST_WITH_LAST_DAYS
    if end.time() == time() and includes_last_day and (end == begin or not has_time):
        end += timedelta(days=1)
    if end <= begin:
        row.error("to", _("It does not end after it begins."), _("Enter a later time."))
    return begin, end


def read_downtime(table: Table | None, machines: Names, start: datetime) -> tuple[Downtime, ...]:
    """Return the periods in which machines are down."""
    stops = []
    for row in table.rows if table else ():
        written = row.required("machine", values.name)
        machine = written and machines.resolve(written, row, "machine")
        period = _period(row, start)
        if machine and period:
            stops.append(Downtime(machine, *period))
    return tuple(stops)


def read_absences(table: Table | None, operators: Names, start: datetime) -> tuple[Absence, ...]:
    """Return the periods in which operators are away."""
    absences = []
    for row in table.rows if table else ():
        operator = _absentee(row, operators)
        period = _period(row, start)
        if operator and period:
            absences.append(Absence(operator, *period))
    return tuple(absences)


def _absentee(row: Row, operators: Names) -> int | str | None:
    """Return who is absent: a name where the plant has names, even if the cell has a number, or else a number."""
    names = list(operators.rows)
    written = identifier(row.cells.get(row.table.columns["operator"]))
    if names and written and (operators.find(written) or values.plain_number(written) is None):
        return operators.resolve(written, row, "operator")
    if written and not any(map(str.isdigit, written)) and row.has("operator"):
        remedy = _("Enter the operator's number, or list the names in an Operators sheet.")
        row.error("operator", _("There is no operator named {name}.", name=quoted(written)), remedy)
        return None
    allowed = limits.Range(1, len(names), whole=True) if names else limits.HEADCOUNT
    number = row.required("operator", values.number, allowed)
    if number is None:
        return None
    return names[int(number) - 1] if names else int(number)


def read_progress(table: Table | None, start: datetime) -> list[Report]:
    """Return the floor's reports of when orders started, finished or are expected to end."""
    reports = []
    for row in table.rows if table else ():
        order = row.required("order", values.name)
        started = _moment(row, "started", start)
        ends = {name: _moment(row, name, start, started) for name in _TIMES[1:]}
        made = row.optional("made", values.number, _MADE)
        for name, end in ends.items():
            if started and end and end < started:
                remedy = _("Enter a later time. A date alone means 00:00 on that day.")
                row.error(name, _("It does not end after it begins."), remedy)
        if order and (started or any(ends.values())):
            reports.append(Report(row, Progress(order, started, **ends, made=made)))
    return reports
