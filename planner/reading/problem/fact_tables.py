"""What the tables of the floor's events mean: downtime, absences and progress."""

from collections.abc import Iterator
from datetime import datetime

from planner.language.messages import _
from planner.model import limits
from planner.model.facts import Absence, Downtime, Progress
from planner.reading.cells import values
from planner.reading.problem.zones import Zones
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import identifier, quoted

_TIMES = ("started", "finished", "expected_end")
_MADE = limits.Range(0, limits.AMOUNT.high)


def _rows(table: Table | None, *columns: str) -> Iterator[tuple[Row, Zones]]:
    """Yield each row, with the time zones of these columns."""
    if table:
        zones = Zones(table, map(table.columns.get, columns))
        yield from ((row, zones) for row in table.rows)


def _period(row: Row, start: datetime, zones: Zones) -> tuple[datetime, datetime] | None:
    begin, end = (
        zones.local(row, row.table.columns.get(column, 0), row.required(column, values.near_start, start))
        for column in ("from", "to")
    )
    if begin and end and end <= begin:
        remedy = _("Enter a later time. A date alone means 00:00 on that day.")
        row.error("to", _("It does not end after it begins."), remedy)
    return (begin, end) if begin and end else None


def read_downtime(table: Table | None, machines: Names, start: datetime) -> tuple[Downtime, ...]:
    stops = []
    for row, zones in _rows(table, "from", "to"):
        written = row.required("machine", values.name)
        machine = written and machines.resolve(written, row, "machine")
        period = _period(row, start, zones)
        if machine and period:
            stops.append(Downtime(machine, *period))
    return tuple(stops)


def read_absences(table: Table | None, operators: Names, start: datetime) -> tuple[Absence, ...]:
    found = [(_absentee(row, operators), _period(row, start, zones)) for row, zones in _rows(table, "from", "to")]
    return tuple(Absence(operator, *period) for operator, period in found if operator and period)


def _absentee(row: Row, operators: Names) -> int | str | None:
    """A name where the plant has names, even if the cell gives the number of their row."""
    names, written = list(operators.rows), identifier(row.cells.get(row.table.columns["operator"]))
    if names and written and (operators.find(written) or values.plain_number(written) is None):
        return operators.resolve(written, row, "operator")
    if written and not any(map(str.isdigit, written)) and row.has("operator"):
        remedy = _("Enter the operator's number, or list the names in an Operators sheet.")
        row.error("operator", _("There is no operator named {name}.", name=quoted(written)), remedy)
        return None
    number = row.required(
        "operator", values.number, limits.Range(1, len(names), whole=True) if names else limits.HEADCOUNT
    )
    return None if number is None else names[int(number) - 1] if names else int(number)


def read_progress(table: Table | None, start: datetime) -> tuple[Progress, ...]:
    reports = []
    for row, zones in _rows(table, *_TIMES):
        order = row.required("order", values.name)
        ends = {
            name: zones.local(row, row.table.columns.get(name, 0), row.optional(name, values.near_start, start))
            for name in _TIMES
        }
        started = ends.pop("started")
        made = row.optional("made", values.number, _MADE)
        for name, end in ends.items():
            if started and end and end < started:
                remedy = _("Enter a later time. A date alone means 00:00 on that day.")
                row.error(name, _("It does not end after it begins."), remedy)
        if order and (started or any(ends.values())):
            reports.append(Progress(order, started, **ends, made=made))
    return tuple(reports)
