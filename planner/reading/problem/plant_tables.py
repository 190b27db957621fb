"""The third layer of reading, for the plant: what the Specs, Settings and calendar tables mean."""

import dataclasses
from collections.abc import Collection
from datetime import date, datetime, time
from itertools import chain
from typing import Any

from planner.language.messages import _, listing
from planner.model import feasibility, limits
from planner.model.faults import Fault
from planner.model.problem import Problem, Shift, Spec
from planner.reading import layout
from planner.reading.cells import numbers, values
from planner.reading.cells.dialect import Dialect
from planner.reading.layout import unit_named
from planner.reading.sheet import Cell
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Table, column_title, meant
from planner.reading.text import quoted, shown


def material_unit(specs: Table | None, orders: Table | None) -> str | None:
    """The unit that all material is converted to: the first that the capacities name, or else the orders."""
    for table, column in ((specs, "capacity"), (orders, "material")):
        if table and column in table.columns:
            in_cells = (
                numbers.readings(cell)[1] for cell in table.cells([table.columns[column]]) if isinstance(cell, str)
            )
            for unit in chain([table.header.units.get(column)], in_cells):
                if unit in numbers.MILLIGRAMS_IN:
                    return unit
    return None


def _warn_of_unknown_columns(table: Table | None) -> None:
    """A misspelt optional column would otherwise lose a rule in silence."""
    if table is None or not table.complete:
        return
    for position, title in table.others.items():
        remedy = meant(title, set(table.role.columns) - set(table.columns))
        table.top.warn(
            position, Fault(_("The column {name} was not used.", name=quoted(column_title(table, position))), remedy)
        )


def read_specs(names: Names, unit: str | None) -> dict[str, Spec]:
    _warn_of_unknown_columns(names.table)
    specs = {}
    for name, row in names.defining_rows():
        capacity = row.required("capacity", values.amount, unit)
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


def read_settings(table: Table | None, findings: Findings, guessed: Collection[str] = ()) -> dict[str, Any]:
    """A missing setting gets its default and a warning, unless it is one that will be `guessed`."""
    defaults = {field.name: field.default for field in dataclasses.fields(Problem) if field.name in limits.SETTINGS}
    defaults = {"start": datetime.combine(date.today(), time()), **defaults}
    settings, seen = {}, set()
    for row in table.rows if table else ():
        written = shown(row.cells.get(row.table.columns["setting"]))
        match = layout.SETTING_NAMES.match(written)
        if match is None:
            message = _("{name} is not a setting, and was ignored.", name=quoted(written))
            row.warn("setting", Fault(message, meant(written, layout.SETTING_NAMES.names)))
        elif match.name in seen:
            row.error(
                "setting",
                Fault(_("{name} is set twice.", name=layout.spoken(match.name)), _("Remove one of the rows.")),
            )
        else:
            seen.add(match.name)
            beside = unit_named(shown(row.cells.get(row.table.columns["value"] + 1)))
            if row.has("value"):
                settings[match.name] = row.optional("value", _setting, match.name, unit=beside or match.unit)
    missing = {layout.spoken(name): shown(defaults[name]) for name in defaults if name not in {*settings, *guessed}}
    if table is None:
        used = listing([f"{name} = {value}" for name, value in missing.items()])
        message = _("There are no settings, so these are used: {settings}.", settings=used)
        findings.warnings.append(Fault(message, _("Change them in the dashboard, or on a Settings sheet.")))
    for name, value in missing.items() if table else ():
        message = _("The setting {name} is missing, so {value} is used.", name=name, value=value)
        findings.warnings.append(
            Fault(message, _("Add it to the Settings sheet."), sheet=layout.spoken(layout.SETTINGS.name))
        )
    return defaults | {name: value for name, value in settings.items() if value is not None}


def _setting(cell: Cell, dialect: Dialect, name: str) -> object:
    if name == "due_time":
        hour, minute = divmod(values.clock(cell, dialect), 60)
        return time(hour % 24, minute)
    if name == "start":
        start = values.moment(cell, dialect, datetime.combine(date.today(), time()))
        if not 1950 <= start.year <= 2200:
            message = _("{value} is not allowed here.", value=quoted(cell))
            raise values.CellError(message, _("Enter a date between the years 1950 and 2200."))
        return start
    return (values.hours if name.endswith("_hours") else values.number)(cell, dialect, limits.SETTINGS[name])


def read_shifts(table: Table | None) -> tuple[Shift, ...]:
    _warn_of_unknown_columns(table)
    shifts = []
    for row in table.rows if table else ():
        days = row.required("days", values.weekdays)
        begin, end = row.required("from", values.clock), row.required("to", values.clock)
        operators = row.optional("operators", values.number, limits.HEADCOUNT)
        if days and begin is not None and end is not None:
            shifts.append(Shift(days, begin, end, None if operators is None else int(operators)))
    return tuple(shifts)


def read_holidays(table: Table | None, start: datetime) -> frozenset[date]:
    days = [row.required("date", values.moment, start) for row in table.rows] if table else []
    return frozenset(day.date() for day in days if day)


def check_bounds(specs: dict[str, Spec], names: Names, order_counts: dict[str, int]) -> None:
    for spec in specs.values():
        if fault := feasibility.crossed_bounds(spec, order_counts.get(spec.name, 0)):
            names.rows[spec.name].error("min_machines", fault)
