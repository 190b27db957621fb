"""What the tables of the floor's events mean: downtime, absences and progress."""

from datetime import datetime

from planner.language.messages import _
from planner.model import limits
from planner.model.facts import Absence, Downtime, Progress
from planner.reading.cells import values
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import identifier, quoted


def _period(row: Row, start: datetime) -> tuple[datetime, datetime] | None:
    begin, end = row.required("from", values.near_start, start), row.required("to", values.near_start, start)
    if begin and end and end <= begin:
        remedy = _("Enter a later time. A date alone means 00:00 on that day.")
        row.error("to", _("It does not end after it begins."), remedy)
    return (begin, end) if begin and end else None


def read_downtime(table: Table | None, machines: Names, start: datetime) -> tuple[Downtime, ...]:
    stops = []
    for row in table.rows if table else ():
        written = row.required("machine", values.name)
        machine, period = written and machines.resolve(written, row, "machine"), _period(row, start)
        if machine and period:
            stops.append(Downtime(machine, *period))
    return tuple(stops)


def read_absences(table: Table | None, operators: Names, start: datetime) -> tuple[Absence, ...]:
    found = [(_absentee(row, operators), _period(row, start)) for row in (table.rows if table else [])]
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
    for row in table.rows if table else ():
        order, started = row.required("order", values.name), row.optional("started", values.near_start, start)
        ends = {name: row.optional(name, values.near_start, start) for name in ("finished", "expected_end")}
        for name, end in ends.items():
            if started and end and end < started:
                remedy = _("Enter a later time. A date alone means 00:00 on that day.")
                row.error(name, _("It does not end after it begins."), remedy)
        if order and (started or any(ends.values())):
            reports.append(Progress(order, started, **ends))
    return tuple(reports)
