"""A problem as the tables that it can be read from again: the reader's inverse."""

import dataclasses
import math
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from planner.language import labels
from planner.model import limits
from planner.model.orders import Mode, Moment, Operation, Order
from planner.model.plant import Machine, Operator
from planner.model.problem import Problem
from planner.model.step_sequence import Follows
from planner.reading import layout, vocabulary
from planner.reading.cells import values
from planner.reading.hints import ANY_ITEM
from planner.reading.sheet import Sheet, sheet_of
from planner.reading.tables.headers import ONLY_IN_OUR_TABLES

MOST_IN_MATRIX = 150
_MOST_PAIRS = 100_000  # more changeovers are written as a matrix, for a sheet's rows are limited
_LONGEST_LIST = 32_000  # letters, for a cell holds no more


class Grid(NamedTuple):
    """A table to write: its header and its rows of cells."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    own_titles: frozenset[str] = frozenset()  # of the user's columns

    def as_sheet(self, name: str) -> Sheet:
        """Return the table as a sheet that the reader takes at its word."""
        sheet = sheet_of(layout.spoken(name), [self.header, *self.rows])
        return dataclasses.replace(sheet, is_ours=True, own_titles=self.own_titles)


class _Line(NamedTuple):
    """One row of the table of orders."""

    order: Order
    operation: Operation  # for an order that follows its item's routing, one with nothing but the components
    times: Mode | Operation  # gives the hours and the set-up hours
    machines: list[str]


def input_grids(problem: Problem, every_rule: bool = False) -> dict[str, Grid]:
    """Return a problem's tables by the layouts' names, with headers in the current language.

    Unless `every_rule` is asked for, a plant that is like the paper's gets no columns for the rules that it lacks.
    """
    return {layout.ORDERS.name: _orders(problem, every_rule), **other_grids(problem, every_rule)}


def input_grid(problem: Problem, name: str, every_rule: bool = False) -> Grid:
    """Return one of a problem's tables, by its layout's name. One that the plant lacks has only its header."""
    if name == layout.ORDERS.name:
        return _orders(problem, every_rule)
    if name == layout.ROUTINGS.name:
        return _routings(problem, every_rule)
    role = next(table for table in layout.LAYOUTS if table.name == name)
    return other_grids(problem, every_rule).get(name) or Grid(_header(role), [])


def other_grids(problem: Problem, every_rule: bool = False) -> dict[str, Grid]:
    """Return all of a problem's tables but the orders, by the layouts' names."""
    grids = {}
    if problem.routings:
        grids[layout.ROUTINGS.name] = _routings(problem, every_rule)
    if problem.specs:
        grids[layout.SPECS.name] = _specs(problem, every_rule)
    grids[layout.MACHINES.name] = _machines(problem, every_rule)
    in_routings = {step.tool: 1 for step in problem.routings if step.tool}
    if tool_counts := {**problem.tool_counts, **in_routings, **problem.tools}:
        grids[layout.TOOLS.name] = Grid(_header(layout.TOOLS), list(tool_counts.items()))
    if problem.rates:
        rates = [[item or ANY_ITEM, rate] for item, rate in problem.rates.items()]
        grids[layout.RATES.name] = Grid(_header(layout.RATES), rates)
    if problem.changeovers or (every_rule and problem.specs):
        grids[layout.CHANGEOVERS.name] = _changeovers(problem)
    grids[layout.SETTINGS.name] = _settings(problem, every_rule)
    grids[layout.SHIFTS.name] = _shifts(problem, every_rule)
    if problem.staff or every_rule:
        grids[layout.OPERATORS.name] = _operators(problem)
    holidays = [[datetime.combine(day, time())] for day in sorted(problem.holidays)]
    downtime = [[stop.machine, stop.begin, _end_cell(stop.end)] for stop in problem.downtime]
    absences = [[away.operator, away.begin, _end_cell(away.end)] for away in problem.absences]
    return grids | {
        layout.HOLIDAYS.name: Grid(_header(layout.HOLIDAYS), holidays),
        layout.DOWNTIME.name: Grid(_header(layout.DOWNTIME), downtime),
        layout.ABSENCES.name: Grid(_header(layout.ABSENCES), absences),
        layout.PROGRESS.name: Grid(_header(layout.PROGRESS), list(map(dataclasses.astuple, problem.progress))),
    }


def _changeovers(problem: Problem) -> Grid:
    if len(problem.changeovers) > _MOST_PAIRS:
        return changeover_matrix(problem, by_group=False, most_names=math.inf)
    return Grid(_header(layout.CHANGEOVERS), list(map(dataclasses.astuple, problem.changeovers)))


def _end_cell(end: datetime) -> datetime:
    """Return the cell for a period's end. One that ends at midnight is written with its last day, as people do."""
    return end - timedelta(days=1) if end.time() == time() else end


def _header(table: layout.Layout) -> list[str]:
    return [layout.spoken(column, table.name) for column in table.columns]


def _orders(problem: Problem, every_rule: bool) -> Grid:
    """Return the table of orders, in which a step has a row for each pair of times that its machines take.

    An order that follows its item's routing has one row.
    """
    lines = [line for order in problem.orders for line in _lines_of(problem, order)]
    contested = _contested_names(problem)
    columns = _order_columns(problem, lines, contested, every_rule)
    rows = [[*cells, *line.order.extras] for *cells, line in zip(*columns.values(), lines, strict=True)]
    header = [_title(name, contested, problem.extra_columns) for name in columns]
    return Grid([*header, *problem.extra_columns], rows, frozenset(problem.extra_columns))


def _title(name: str, contested: Container[str], own_titles: Container[str]) -> str:
    """Return the title of one of our columns of the orders, such that none of the user's is taken for it."""
    if name in ONLY_IN_OUR_TABLES:
        titles = (layout.spoken(name), name, vocabulary.IN_JAPANESE[name])
        return next((title for title in titles if title not in own_titles), name)
    return name if name.removesuffix("_hours") in contested else layout.spoken(name)  # that outranks all others


def _contested_names(problem: Problem) -> set[str]:
    """Return the names, without "_hours", of our columns that a column of the user's could be taken for."""
    matches = map(layout.ORDERS.glossary.match, problem.extra_columns)
    return {match.name.removesuffix("_hours") for match in matches if match}


def _order_columns(problem: Problem, lines: list[_Line], contested: set[str], every_rule: bool) -> dict[str, list[Any]]:
    """Return the cells in our columns of the table of orders, by the columns' names."""
    orders = [line.order for line in lines]
    operations = [line.operation for line in lines]
    has_own_work = not (lines and all(_is_routed(problem, order) for order in problem.orders))
    has_steps = any(operation.step for operation in operations)
    columns: dict[str, list[Any]] = {"order": [order.name for order in orders]}
    columns |= _in_use({"step": [_step_cell(operation.step) for operation in operations]})
    if problem.specs and has_own_work:
        columns["spec"] = [operation.spec for operation in operations]
    machines = [", ".join(line.machines) or None for line in lines]
    names_machines = any(machines) or (has_own_work and problem.has_routings and not problem.specs)
    columns |= _in_use({"machine": machines, "tool": [operation.tool for operation in operations]}, names_machines)
    pieces: dict[str, list[Any]] = {
        "item": [order.item for order in orders],
        "quantity": [order.quantity for order in orders],
    }
    columns |= _in_use(pieces, keep_empty=every_rule and bool(problem.routings))
    if has_own_work:
        if problem.has_capacities or any(operation.material for operation in operations):
            columns["material"] = [float(operation.material) or None for operation in operations]
        columns["hours"] = [_stated_hours(problem, line.order, line.times.hours) or None for line in lines]
    columns |= _in_use({"setup_hours": [line.times.setup_hours for line in lines]}, keep_empty=names_machines)
    if problem.has_routings:
        waits = [operation.wait_hours or None for operation in operations]
        columns |= _in_use({"wait_hours": waits}, keep_empty=every_rule and has_steps)
        columns |= _in_use({"follows": list(map(_predecessors_cell, lines))})
        columns |= _in_use({"after": [_list_cell(operation.after) for operation in operations]}, keep_empty=every_rule)
    columns |= _moments("due", [order.due for order in orders], both="due" in contested)
    columns["priority"] = [order.priority for order in orders]
    columns |= _moments("release", [order.release for order in orders], both="release" in contested)
    dues = columns["due" if "due" in columns else "due_hours"]
    for index, order in enumerate(orders):
        if order.due is None:
            dues[index] = layout.spoken("never")
    return columns


def _is_routed(problem: Problem, order: Order) -> bool:
    return order.follows_routing and order.item in problem.routing_of


def _lines_of(problem: Problem, order: Order) -> Iterator[_Line]:
    """Yield the rows of an order."""
    if _is_routed(problem, order):
        blank = Operation(order.name, order.name, None, Decimal(0), 0, after=tuple(order.components))
        yield _Line(order, blank, blank, [])
        return
    for operation in order.operations:
        yield from _lines(order, operation)


def _step_cell(step: str | None) -> str | int | None:
    return int(step) if step and step.isdecimal() else step


def _list_cell(names: Sequence[str]) -> str | None:
    """Return names as a list. Those that would fall apart between commas get a line each."""
    return ("\n" if any(map(values.LIST_SEPARATORS.search, names)) else ", ").join(names) or None


def _follows_cell(follows: Follows) -> str | None:
    return None if follows is None else ", ".join(follows) or layout.spoken("none")


def _predecessors_cell(line: _Line) -> str | None:
    """Return the cell for the steps that a row's step names as its predecessors, as far as they are still listed."""
    follows = line.operation.follows
    if follows is None:
        return None
    return _follows_cell(tuple(other.step for other in line.order.operations if other.step and other.step in follows))


def _routings(problem: Problem, every_rule: bool) -> Grid:
    """Return the table of routings. With `every_rule` it has all the columns that the plant could use."""
    steps = problem.routings
    columns: dict[str, list[Any]] = {
        "item": [step.item for step in steps],
        "step": [_step_cell(step.step) for step in steps],
        "spec": [step.spec for step in steps],
        "machine": [_list_cell(step.machines) for step in steps],
        "material_per_piece": [_amount(step.material_per_piece) for step in steps],
        "hours": [step.hours for step in steps],
        "hours_per_piece": [step.hours_per_piece for step in steps],
        "setup_hours": [step.setup_hours for step in steps],
        "wait_hours": [step.wait_hours for step in steps],
        "tool": [step.tool for step in steps],
        "follows": [_follows_cell(step.follows) for step in steps],
    }
    wanted = {"item", "step", "machine", "hours_per_piece", *_in_use(columns)}
    if every_rule:
        wanted |= {"hours", "setup_hours", "wait_hours", "tool"}
        wanted |= {"spec"} if problem.specs else set()
        wanted |= {"material_per_piece"} if problem.has_capacities else set()
    names = [name for name in columns if name in wanted]
    header = [layout.spoken(name, layout.ROUTINGS.name) for name in names]
    return Grid(header, list(zip(*(columns[name] for name in names), strict=True)))


def _lines(order: Order, operation: Operation) -> Iterator[_Line]:
    """Yield the rows of an operation. Neighbouring machines that take the same times share a row."""

    def likeness(mode: Mode) -> object:
        stands_alone = values.LIST_SEPARATORS.search(mode.machine)  # such a name would fall apart in a list
        return mode.machine if stands_alone else (mode.hours, mode.setup_hours)

    for _likeness, group in groupby(operation.modes, key=likeness):
        modes = list(group)
        yield _Line(order, operation, modes[0], [mode.machine for mode in modes])
    if not operation.modes:
        yield _Line(order, operation, operation, [])


def _stated_hours(problem: Problem, order: Order, hours: float) -> float | None:
    """Return the hours to write, or None where they follow from a rate, so that they go on doing so."""
    rate = problem.rates.get(order.item or "") or problem.rates.get(None)
    return None if rate and order.quantity and hours == order.quantity / rate else hours


def _moments(name: str, moments: list[Moment | None], both: bool) -> dict[str, list[Any]]:
    """Return a column of dates, one of hours, or both: whichever the planner used, unless `both` are asked for."""
    dates = [moment if isinstance(moment, datetime) else None for moment in moments]
    hours = [None if isinstance(moment, datetime) else moment for moment in moments]
    has_hours = any(cell is not None for cell in hours)
    if both or (has_hours and any(dates)):
        return {name: dates, f"{name}_hours": hours}
    return {f"{name}_hours": hours} if has_hours else {name: dates}


def _amount(material: Decimal | None) -> float | None:
    return None if material is None else float(material)


def _grid(columns: dict[str, list[Any]], unit: str | None) -> Grid:
    """Turn columns into a table, with the unit of material in the titles of the amounts."""
    header = [
        f"{layout.spoken(name)} ({unit})" if unit and name in ("capacity", "lot_size") else layout.spoken(name)
        for name in columns
    ]
    return Grid(header, list(zip(*columns.values(), strict=True)))


def _with_marks(grid: Grid, titles: Collection[str], marked: Iterable[Container[str]]) -> Grid:
    """Add a column for each title, with a 1 in the rows whose entry in `marked` holds that title."""
    marks = [[1 if title in names else None for title in titles] for names in marked]
    rows = [[*row, *row_marks] for row, row_marks in zip(grid.rows, marks, strict=True)]
    return Grid([*grid.header, *titles], rows)


def _in_use(columns: dict[str, list[Any]], keep_empty: bool = False) -> dict[str, list[Any]]:
    """Return the columns that hold anything, or all of them if `keep_empty`."""
    return {name: cells for name, cells in columns.items() if keep_empty or any(cell is not None for cell in cells)}


def _specs(problem: Problem, every_rule: bool) -> Grid:
    specs = problem.specs
    usual: dict[str, list[Any]] = {
        "spec": [spec.name for spec in specs],
        "capacity": [_amount(spec.capacity) for spec in specs],
        **{column: [getattr(spec, column) for spec in specs] for column in layout.SPECS.columns[2:7]},
    }
    optional: dict[str, list[Any]] = {
        "group": [spec.group for spec in specs],
        "run": [layout.spoken("longest") if spec.is_oven else None for spec in specs],
        "lot_size": [_amount(spec.lot_size) for spec in specs],
    }
    shares: dict[str, list[Any]] = {name: [getattr(spec, name) for spec in specs] for name in ("spread", "overrun")}
    if not problem.has_capacities:
        filled = _in_use(usual)
        usual = {name: cells for name, cells in usual.items() if name in filled or name == "setup_hours"}
        optional = _in_use(optional) | {"group": optional["group"]}
    columns = usual | _in_use(optional, every_rule)
    offers_tools = bool(problem.tools) and not problem.names_machines
    columns |= _in_use({"tool": [spec.tool for spec in specs]}, keep_empty=offers_tools)
    columns |= _in_use(shares, keep_empty=every_rule or problem.has_spread)
    return _grid(columns, problem.material_unit)


def _machines(problem: Problem, every_rule: bool) -> Grid:
    """Return the table of machines, in which a machine has a row for each speed and capacity."""
    rows = [(machine, specs) for machine in problem.machines for specs in _specs_by_row(problem, machine)]
    optional: dict[str, list[Any]] = {
        "speed": [_speed(machine, specs) for machine, specs in rows],
        "capacity": [_amount(machine.capacities.get(specs[0])) if specs else None for machine, specs in rows],
        "current_spec": [machine.current_spec for machine, _row_specs in rows],
        "attended": [layout.spoken("yes") if machine.is_attended else None for machine, _row_specs in rows],
    }
    if not problem.has_capacities:
        del optional["capacity"]
    if not problem.specs:
        del optional["current_spec"]
    optional = _in_use(optional, every_rule)
    optional |= _in_use({"work_centre": [machine.work_centre for machine, _row_specs in rows]})
    names = {"machine": [machine.name for machine, _row_specs in rows]}
    spec_lists = [specs for _machine, specs in rows]
    all_make_all = all(len(specs) == len(problem.specs) for specs in spec_lists)
    if all_make_all and not any(spec.capacity for spec in problem.specs):
        return _grid(names | optional, problem.material_unit)
    if _can_be_listed(problem.spec_named, spec_lists):
        listed = {"specs": [", ".join(specs) for specs in spec_lists]}
        return _grid(names | listed | optional, problem.material_unit)
    return _with_marks(_grid(names | optional, problem.material_unit), problem.spec_named, spec_lists)


def _specs_by_row(problem: Problem, machine: Machine) -> list[list[str]]:
    """Group a machine's specs by their speed and capacity, so that each group can stand in one row."""
    alike: dict[object, list[str]] = {}
    for spec in machine.specs:
        alike.setdefault((machine.speeds.get(spec), machine.capacities.get(spec)), []).append(spec)
    groups = list(alike.values()) or [[]]
    has_other_work = problem.has_work_without_spec or any(step.machines and not step.spec for step in problem.routings)
    if has_other_work and len(groups) == 1 and _speed(machine, groups[0]) != machine.speeds.get(None):
        groups.append([])  # the speed of a machine's only row would hold for that work too
    return groups


def _can_be_listed(names: Iterable[str], lists: Iterable[Sequence[str]]) -> bool:
    """Return whether no name would fall apart in a list, and every list fits in a cell."""
    fit = (len(", ".join(listed)) <= _LONGEST_LIST for listed in lists)
    return not any(map(values.LIST_SEPARATORS.search, names)) and all(fit)


def _speed(machine: Machine, specs: list[str]) -> float | None:
    return machine.speeds.get(specs[0] if specs else None)


def _shifts(problem: Problem, every_rule: bool) -> Grid:
    shifts = problem.shifts
    weekdays = labels.weekdays()
    columns = _in_use({"shift": [shift.name for shift in shifts]}, keep_empty=every_rule or bool(problem.staff))
    columns["days"] = [
        datetime.combine(shift.day, time()) if shift.day else labels.day_ranges(shift.weekdays, weekdays)
        for shift in shifts
    ]
    columns["from"] = [labels.clock(shift.begin) for shift in shifts]
    columns["to"] = [labels.clock(shift.end) for shift in shifts]
    columns |= _in_use({"operators": [shift.operators for shift in shifts]}, keep_empty=not problem.staff)
    return _grid(columns, None)


def _operators(problem: Problem) -> Grid:
    """Return the table of operators. One whom a what-if has added gets a row like the others."""
    roster = problem.roster
    names: list[str] = []
    for number, operator in enumerate(roster, 1):
        if operator.name:
            names.append(problem.operator_name(number))
        else:
            names.append(labels.unique_name(labels.operator(number), names))
    columns: dict[str, list[Any]] = {
        "operator": names,
        "machines": [_machines_cell(operator) for operator in roster],
        "shift": [", ".join(operator.shifts) or None for operator in roster],
        **_in_use({"left_out": [layout.spoken("yes") if name in problem.left_out else None for name in names]}),
    }
    if _can_be_listed(problem.machine_named, [operator.machines or () for operator in roster]):
        return _grid(columns, None)
    del columns["machines"]
    skills = [problem.machine_named if operator.machines is None else operator.machines for operator in roster]
    return _with_marks(_grid(columns, None), problem.machine_named, skills)


def _machines_cell(operator: Operator) -> str | None:
    """Return the list of an operator's machines. A blank cell stands for all."""
    if operator.machines is None:
        return None
    return ", ".join(operator.machines) or layout.spoken("none")


def _settings(problem: Problem, every_rule: bool) -> Grid:
    settings = {name: getattr(problem, name) for name in ("start", *limits.SETTINGS)}
    settings["due_time"] = f"{problem.due_time:%H:%M}" if problem.due_time else None
    if every_rule or problem.allows_changeovers or problem.weight_changeovers != 1:
        settings |= {name: getattr(problem, name) for name in limits.CHANGEOVER_SETTINGS}
    if every_rule or problem.split_orders:
        settings["split_orders"] = layout.spoken("yes" if problem.split_orders else "no")
    if every_rule or problem.pause_hours:
        settings["pause_hours"] = problem.pause_hours or None
    if every_rule or problem.setup_ahead:
        settings["setup_ahead"] = layout.spoken("yes" if problem.setup_ahead else "no")
    if every_rule or problem.spread:
        settings["spread"] = problem.spread or None
    if every_rule or problem.shipping_days:
        settings["shipping_days"] = problem.shipping_days or None
    return Grid(_header(layout.SETTINGS), [[layout.spoken(name), value] for name, value in settings.items()])


def changeover_matrix(problem: Problem, by_group: bool, most_names: float = MOST_IN_MATRIX) -> Grid:
    """Return the changeovers as a matrix, or as pairs if that would have more than `most_names` rows.

    It has a row and a column for each spec, or each group, and for all else that the changeovers name.
    """
    hours = problem.changeover_table.rows
    named = {name for row in problem.changeovers for name in (row.before, row.after)}
    groups = [spec.group for spec in problem.specs if spec.group and (by_group or spec.group in named)]
    specs = [spec.name for spec in problem.specs if spec.name in named or not (by_group and spec.group)]
    if len(specs) > MOST_IN_MATRIX:
        specs = [spec for spec in specs if spec in named]
    names: list[str | None] = [*dict.fromkeys(groups), *specs, None]
    if len(names) > most_names:
        return input_grid(problem, layout.CHANGEOVERS.name)
    corner = " \\ ".join(_header(layout.CHANGEOVERS)[:2])
    rows = [[before or "*", *(hours.get((before, after)) for after in names)] for before in names]
    return Grid([corner, *(name or "*" for name in names)], rows)
