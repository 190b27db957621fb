"""What the Specs and Settings tables mean."""

import dataclasses
import re
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date, datetime, time
from typing import Any

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.changeovers import Changeover
from planner.model.faults import Fault
from planner.model.plant import Spec
from planner.model.problem import Problem
from planner.reading import layout, numbers, vocabulary
from planner.reading.cells import clocks, moments, values
from planner.reading.cells.dialect import Dialect, is_japanese
from planner.reading.hints import IGNORE
from planner.reading.layout import unit_named
from planner.reading.sheet import Cell
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Row, Table
from planner.reading.text import key, plain, quoted, shown
from planner.rules import feasibility

_RUNS = layout.Glossary(vocabulary.RUNS)
_WORKING_DAYS = re.compile(r"(?<=\d)\s*((working |business )?days?|d|(営業|稼働)?日間?)$", re.IGNORECASE)


def material_unit(specs: Table | None, orders: Table | None, routings: Table | None) -> str | None:
    """Return the unit that all material is converted to: the one that the capacities name, or else the work."""
    for table, column in ((specs, "capacity"), (orders, "material"), (routings, "material_per_piece")):
        if table is None:
            continue
        units = _units_in(table, column)
        if not units:
            continue
        unit, _count = units.most_common(1)[0]
        if table is orders and specs and len(units) > 1 and "capacity" in specs.columns:
            message = _("The orders come in several units, and the capacities name none. Which is theirs?")
            choices = {name: layout.unit_names().get(name, name) for name, _count in units.most_common()}
            remedy = _("Write it in the title, like capacity (kg).")
            unit = specs.top.ask("capacity", "capacity-unit", message, choices, remedy)
        return "t" if unit == "ton" and is_japanese(table.sheet) else unit
    return None


def _units_in(table: Table, column: str) -> Counter[str]:
    """Count the units of mass that a column has: in its title, or else in its cells and those beside them."""
    if (titled := table.header.units.get(column)) in numbers.MILLIGRAMS_IN:
        return Counter([titled or ""])
    cells = table.cells([table.columns.get(column, 0)])
    units = [numbers.readings(cell)[1] if isinstance(cell, str) else getattr(cell, "unit", None) for cell in cells]
    units += map(unit_named, map(shown, table.cells([table.header.side_columns.get(f"{column}_unit", 0)])))
    return Counter(unit for unit in units if unit and unit in numbers.MILLIGRAMS_IN)


def read_changeovers_to(names: Names) -> tuple[Changeover, ...]:
    """Return the changeovers that the specs give themselves, which hold from any other spec."""
    hours = {
        name: row.optional("changeover_hours", values.hours, limits.TASK_HOURS) for name, row in names.rows.items()
    }
    return tuple(Changeover(None, name, length) for name, length in hours.items() if length is not None)


def read_specs(names: Names, tools: Names, unit: str | None) -> dict[str, Spec]:
    """Return the specs by name, without those whose name or capacity is faulty."""
    specs = {}
    groups = Names(None, "group")
    for name, row in names.defining_rows():
        group = row.optional("group", values.name)
        capacity = row.optional("capacity", values.amount, unit)
        tool = row.optional("tool", values.name)
        fewest = row.optional("min_machines", values.number, limits.MIN_MACHINES)
        most = row.optional("max_machines", values.number, limits.MAX_MACHINES)
        options: dict[str, Any] = {
            "hours_per_unit": row.optional("hours_per_unit", values.hours, limits.RUN_HOURS),
            "min_machines": fewest,
            "max_machines": most,
            "setup_hours": row.optional("setup_hours", values.hours, limits.TASK_HOURS),
            "maintenance_hours": row.optional("maintenance_hours", values.hours, limits.TASK_HOURS),
            "group": group and groups.resolve(group, row, "group"),
            "is_oven": bool(row.optional("run", _is_oven)),
            "lot_size": row.optional("lot_size", values.amount, unit),
            "spread": row.optional("spread", values.share, limits.SPREAD),
            "overrun": row.optional("overrun", values.share, limits.OVERRUN),
            "tool": tool and tools.resolve(tool, row, "tool"),
        }
        if name is not None and (capacity or not row.has("capacity")):
            specs[name] = Spec(name, capacity, **options)
    return specs


def check_capacities(problem: Problem, names: Names) -> None:
    """Report specs whose orders have material but that have no capacity.

    A capacity that was forgotten, or stands under a title that we do not know, would end all batching.
    """
    table = names.table
    unlimited = [spec for spec, largest in problem.largest_block.items() if largest is None and spec in names.rows]
    unlimited = [
        spec for spec in unlimited if any(operation.material for operation in problem.operations_of.get(spec, ()))
    ]
    if table is None or table.sheet.is_ours or not unlimited:
        return
    numeric = [position for position in table.others if any(map(values.plain_number, table.cells([position])))]
    if "capacity" not in table.columns and numeric and not problem.has_capacities:
        message = _("There is no column named {column}.", column=layout.spoken("capacity"))
        table.top.error(numeric[0], message, _("Add it, or give that name to the column that holds it."))
    else:
        message = _("There is no capacity for {specs}, so each order is a block by itself.", specs=listing(unlimited))
        names.rows[unlimited[0]].warn("capacity", message, _("Give one where orders can share a block."))


def _is_oven(cell: Cell, _dialect: Dialect) -> bool:
    if (run := _RUNS.name_of(key(shown(cell)))) is None:
        remedy = _("Enter sum where a block's orders run one after another, or longest where they run together.")
        raise values.CellError(_("{value} is not allowed here.", value=quoted(cell)), remedy)
    return run == "longest"


def check_groups(specs: Mapping[str, Spec], names: Names) -> None:
    """Report each group that has the name of a spec."""
    for spec in specs.values():
        if spec.group and names.find(spec.group):
            message = _("{name} is the name of both a spec and a group.", name=quoted(spec.group))
            names.rows[spec.name].error("group", message, _("Give the group another name."))


def gives_start(table: Table | None) -> bool:
    """Return whether a table of settings says when the plan starts."""
    for row in table.rows if table else ():
        match = _setting_named(row)
        if match and match.name == "start" and row.has("value"):
            return True
    return False


def _setting_named(row: Row) -> layout.Match | None:
    """Return the setting in a row. A name that we do not know is asked about, unless its value is mere text."""
    written = shown(row.cells.get(row.table.columns["setting"]))
    if match := layout.SETTING_NAMES.match(written):
        return match
    meant = layout.SETTING_NAMES.nearest(written, layout.SETTING_NAMES.names, likeness=0.7)
    value = row.cells.get(row.table.columns["value"])
    message = _("{name} is not a setting.", name=quoted(written))
    if not row.has("value") or not (meant or values.plain_number(value) is not None):
        row.warn("setting", message)
        return None
    choices = {IGNORE: _("Do without it")}
    if meant:
        message += " " + _("Did you mean {name}?", name=layout.spoken(meant))
        choices = {meant: _("Read it as {name}", name=layout.spoken(meant))} | choices
    remedy = "" if meant else _("The template's Guide lists the settings.")
    answer = row.ask("setting", f"setting:{written}", message, choices, remedy)
    is_answered = f"setting:{written}" in row.table.hints.answers
    return layout.Match(answer, 0, layout.unit_in(written)) if answer != IGNORE and is_answered else None


def read_settings(
    table: Table | None, findings: Findings, guessed: Collection[str], other_defaults: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the settings by name. A missing one gets its default and a warning, unless it will be `guessed`."""
    defaults = {field.name: field.default for field in dataclasses.fields(Problem) if field.name in limits.SETTINGS}
    defaults = {"start": datetime.combine(date.today(), time()), **defaults, **other_defaults}
    defaults = {name: value for name, value in defaults.items() if name not in guessed}
    stated = _stated_settings(table) if table else {}
    missing = {layout.spoken(name): shown(value) for name, value in defaults.items() if name not in stated}
    if table is None:
        used = listing([f"{name} = {value}" for name, value in missing.items()])
        message = _("There are no settings, so these are used: {settings}.", settings=used)
        findings.warnings.append(Fault(message, _("Change them in the dashboard, or on a Settings sheet.")))
    else:
        sheet = layout.spoken(layout.SETTINGS.name)
        for name, value in missing.items():
            message = _("The setting {name} is missing, so {value} is used.", name=name, value=value)
            findings.warnings.append(Fault(message, _("Add it to the Settings sheet."), sheet=sheet))
    return defaults | {name: value for name, value in stated.items() if value is not None}


def _stated_settings(table: Table) -> dict[str, Any]:
    """Return the settings that a table fills in, by name, with None for a faulty value."""
    settings = {}
    seen = set()
    for row in table.rows:
        match = _setting_named(row)
        if match is None:
            continue
        if match.name in seen:
            message = _("{name} is set twice.", name=layout.spoken(match.name))
            row.error("setting", message, _("Remove one of the rows."))
            continue
        seen.add(match.name)
        unit_beside = unit_named(shown(row.cells.get(row.table.columns["value"] + 1)))
        if row.has("value"):
            settings[match.name] = row.optional("value", _setting, match.name, unit=unit_beside or match.unit)
    return settings


def _setting(cell: Cell, dialect: Dialect, name: str) -> object:
    """Parse a cell as the value of the named setting."""
    if name == "due_time":
        hour, minute = divmod(clocks.clock(cell, dialect), 60)
        return time(hour % 24, minute)
    if name in ("split_orders", "setup_ahead"):
        return values.yes_or_no(cell, dialect)
    if name == "spread":
        return values.share(cell, dialect, limits.SPREAD)
    if name == "start":
        start = moments.moment(cell, dialect, datetime.combine(date.today(), time()))
        if not 1950 <= start.year <= 2200:
            message = _("{value} is not allowed here.", value=quoted(cell))
            raise values.CellError(message, _("Enter a date between the years 1950 and 2200."))
        return start
    if name == "shipping_days":
        return _working_days(cell, dialect)
    parse = values.hours if name.endswith("_hours") else values.number
    return parse(cell, dialect, limits.ALL_SETTINGS[name])


def _working_days(cell: Cell, dialect: Dialect) -> float:
    """Parse a cell such as 2 or "2 days" as a number of working days. Hours are refused, and not taken for days."""
    if dialect.unit in numbers.HOURS_IN and dialect.unit != "d":
        raise values.CellError(_("{value} is not allowed here.", value=quoted(cell)), _("Enter whole working days."))
    count = _WORKING_DAYS.sub("", plain(cell)) if isinstance(cell, str) else cell
    return values.number(count, dialect, limits.SHIPPING_DAYS)


def check_bounds(problem: Problem, names: Names) -> None:
    """Report each spec whose least number of machines is above its greatest."""
    if problem.too_many_lots:
        return
    for spec in problem.specs:
        if fault := feasibility.crossed_bounds(spec, len(problem.operations_of.get(spec.name, ()))):
            names.rows[spec.name].report("min_machines", fault)
