"""The third layer of reading, for the plant: what the Specs, Machines, Settings and calendar tables mean."""

import dataclasses
from datetime import date, datetime, time
from typing import Any

from planner.files import layout, values
from planner.files.cells import Cell
from planner.files.names import Names
from planner.files.tables import Findings, Row, Table, suggestion
from planner.model import feasibility, limits
from planner.model.faults import Fault
from planner.model.messages import _
from planner.model.problem import Downtime, Machine, Problem, Shift, Spec

_CIRCLES = {"○", "〇", "◯", "◎", "●", "o"}
_YES = {"1", "y", "yes", "true", "✓", "✔", "可", *_CIRCLES}
_NO = {"0", "n", "no", "false", "-", "ー", "−", "×", "✕", "不可"}


def read_specs(names: Names) -> dict[str, Spec]:
    specs = {}
    for name, row in names.defining_rows():
        capacity = row.required("capacity", values.amount)
        fewest = row.optional("min_machines", values.number, limits.MIN_MACHINES)
        most = row.optional("max_machines", values.number, limits.MAX_MACHINES)
        options: dict[str, Any] = {
            "hours_per_unit": row.optional("hours_per_unit", values.hours, limits.RUN_HOURS),
            "min_machines": fewest,
            "max_machines": most,
            "setup_hours": row.optional("setup_hours", values.hours, limits.TASK_HOURS),
            "maintenance_hours": row.optional("maintenance_hours", values.hours, limits.TASK_HOURS),
        }
        if name is not None and capacity is not None:
            specs[name] = Spec(name, capacity, **options)
    return specs


def read_machines(names: Names, specs: Names) -> tuple[Machine, ...]:
    table = names.table
    if table is None:
        return ()
    if "specs" not in table.columns:
        return _read_matrix(table, names, specs)
    machines = []
    for name, row in names.defining_rows():
        whole = row.optional("specs", values.shown) or ""
        listed = [whole] if whole in specs.rows else values.names(whole)
        machines.append(Machine(name or "", tuple(spec for spec in listed if specs.check(spec, row, "specs"))))
    return tuple(machines)


def _read_matrix(table: Table, names: Names, specs: Names) -> tuple[Machine, ...]:
    header = Row(table, table.header_row, table.sheet.rows[table.header_row])
    marks = {
        position: {_mark(row.cells[position]) for row in table.rows() if position in row.cells}
        for position in table.others
    }
    # A column of marks is meant as a spec, even if misspelt. Any other column is the user's own.
    columns = {
        position: spec
        for position, spec in table.others.items()
        if (spec in specs.rows or (marks[position] and marks[position] <= {"x", *_YES, *_NO}))
        and specs.check(spec, header, position)
    }
    if not columns:
        message = _("The sheet does not say which specs each machine can make.")
        header.error(max(header.cells) + 1, Fault(message, _("Add a column named specs, or a column for each spec.")))
    # Beside circles, as in Japan, an x means no.
    x_means_yes = not any(marks[position] & _CIRCLES for position in columns)
    return tuple(
        Machine(name or "", tuple(spec for at, spec in columns.items() if row.optional(at, _eligible, x_means_yes)))
        for name, row in names.defining_rows()
    )


def _mark(cell: Cell) -> str:
    return values.plain(values.shown(cell)).casefold()


def _eligible(cell: Cell, x_means_yes: bool) -> bool:
    mark = _mark(cell)
    if mark not in {"x", *_YES, *_NO}:
        raise values.CellError(
            _("{value} does not say whether the machine can make this spec.", value=values.quoted(cell)),
            _("Enter 1 or ○ for yes, and leave the cell empty for no."),
        )
    return x_means_yes if mark == "x" else mark in _YES


def read_settings(table: Table | None, findings: Findings) -> dict[str, Any]:
    defaults = {field.name: field.default for field in dataclasses.fields(Problem) if field.name in limits.SETTINGS}
    defaults = {"start": datetime.combine(date.today(), time()), **defaults}
    known = {layout.key(name): name for name in (*defaults, "due_time")}
    rows: dict[str, Row] = {}
    for written, row in Names(table, "setting").defining_rows():
        name = known.get(layout.key(written or ""))
        if name in rows:
            row.error("setting", Fault(_("{name} is set twice.", name=name), _("Remove one of the rows.")))
        elif name:
            rows[name] = row
        elif written:
            message = _("{name} is not a setting, and was ignored.", name=values.quoted(written))
            row.warn("setting", Fault(message, suggestion(written, known.values()).strip()))
    settings = {name: row.optional("value", _setting, name) for name, row in rows.items() if row.has("value")}
    for name, default in defaults.items():
        if name not in settings:
            message = _("The setting {name} is missing, so {value} is used.", name=name, value=values.shown(default))
            findings.warnings.append(Fault(message, _("Add it to the Settings sheet."), sheet=layout.SETTINGS.name))
    return defaults | {name: value for name, value in settings.items() if value is not None}


def _setting(cell: Cell, name: str) -> object:
    if name == "due_time":
        hour, minute = divmod(values.clock(cell), 60)
        return time(hour % 24, minute)
    if name == "start":
        start = values.moment(cell)
        if not 1950 <= start.year <= 2200:
            message = _("{value} is not allowed here.", value=values.quoted(cell))
            raise values.CellError(message, _("Enter a date between the years 1950 and 2200."))
        return start
    return (values.hours if name.endswith("_hours") else values.number)(cell, limits.SETTINGS[name])


def near_start(cell: Cell, start: datetime) -> datetime:
    moment = values.moment(cell)
    if abs((moment - start).total_seconds()) > limits.HORIZON_HOURS * 3600:
        raise values.CellError(
            _(
                "{value} is more than {years} years from the plan's start, {start}.",
                value=values.quoted(cell),
                years=limits.HORIZON_YEARS,
                start=values.shown(start),
            ),
            _("Correct the date, or the start in the Settings sheet."),
        )
    return moment


def read_shifts(table: Table | None) -> tuple[Shift, ...]:
    shifts = []
    for row in table.rows() if table else ():
        days = row.required("days", values.weekdays)
        begin, end = row.required("from", values.clock), row.required("to", values.clock)
        operators = row.optional("operators", values.number, limits.HEADCOUNT)
        if days and begin is not None and end is not None:
            shifts.append(Shift(days, begin, end, None if operators is None else int(operators)))
    return tuple(shifts)


def read_holidays(table: Table | None) -> frozenset[date]:
    days = [row.required("date", values.moment) for row in table.rows()] if table else []
    return frozenset(day.date() for day in days if day)


def read_downtime(table: Table | None, machines: Names, start: datetime) -> tuple[Downtime, ...]:
    stops = []
    for row in table.rows() if table else ():
        machine = row.required("machine", values.shown)
        begin, end = row.required("from", near_start, start), row.required("to", near_start, start)
        if machine is not None and machines.check(machine, row, "machine") and begin and end:
            if end <= begin:
                remedy = _("Enter a later time. A date alone means 00:00 on that day.")
                row.error("to", Fault(_("The downtime does not end after it begins."), remedy))
            stops.append(Downtime(machine, begin, end))
    return tuple(stops)


def check_bounds(specs: dict[str, Spec], names: Names, order_counts: dict[str, int]) -> None:
    for spec in specs.values():
        if fault := feasibility.crossed_bounds(spec, order_counts.get(spec.name, 0)):
            names.rows[spec.name].error("min_machines", fault)
