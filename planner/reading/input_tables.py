"""A problem as the tables that it can be read from again: the reader's inverse."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from planner.language import labels
from planner.model import limits
from planner.model.orders import Mode, Moment, Operation, Order
from planner.model.plant import Machine
from planner.model.problem import Problem
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.hints import ANY_ITEM
from planner.reading.sheet import Sheet, sheet_of

MOST_IN_MATRIX = 150
_MOST_PAIRS = 100_000  # more changeovers are written as a matrix, for a sheet's rows are limited
_LONGEST_LIST = 32_000  # letters, for a cell holds no more


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    own_titles: frozenset[str] = frozenset()  # of the user's columns

    def as_sheet(self, name: str) -> Sheet:
        sheet = sheet_of(layout.spoken(name), [self.header, *self.rows])
        return dataclasses.replace(sheet, is_ours=True, own_titles=self.own_titles)


def input_grids(problem: Problem, every_rule: bool = False) -> dict[str, Grid]:
    """By the layouts' names, with headers in the reader's language.

    Unless `every_rule` is asked for, a plant that is like the paper's gets no columns for the rules that it lacks.
    """
    return {layout.ORDERS.name: _orders(problem), **other_grids(problem, every_rule)}


def input_grid(problem: Problem, name: str, every_rule: bool = False) -> Grid:
    """Return one of those tables. One that the plant does not have yet has only its header."""
    if name == layout.ORDERS.name:
        return _orders(problem)
    role = next(table for table in layout.LAYOUTS if table.name == name)
    return other_grids(problem, every_rule).get(name) or Grid(_header(role), [])


def other_grids(problem: Problem, every_rule: bool = False) -> dict[str, Grid]:
    """Return all those tables but the orders."""
    holidays = [[datetime.combine(day, time())] for day in sorted(problem.holidays)]
    downtime = [[stop.machine, stop.begin, _end_cell(stop.end)] for stop in problem.downtime]
    absences = [[away.operator, away.begin, _end_cell(away.end)] for away in problem.absences]
    changeovers = Grid(_header(layout.CHANGEOVERS), list(map(dataclasses.astuple, problem.changeovers)))
    if len(changeovers.rows) > _MOST_PAIRS:
        changeovers = changeover_matrix(problem, by_group=False, most_names=math.inf)
    tools = Grid(_header(layout.TOOLS), list({**problem.tool_counts, **problem.tools}.items()))
    rates = Grid(_header(layout.RATES), [[item or ANY_ITEM, rate] for item, rate in problem.rates.items()])
    return {
        **({layout.SPECS.name: _specs(problem, every_rule)} if problem.specs else {}),
        layout.MACHINES.name: _machines(problem, every_rule),
        **({layout.TOOLS.name: tools} if tools.rows else {}),
        **({layout.RATES.name: rates} if rates.rows else {}),
        **({layout.CHANGEOVERS.name: changeovers} if changeovers.rows or (every_rule and problem.specs) else {}),
        layout.SETTINGS.name: _settings(problem, every_rule),
        layout.SHIFTS.name: _shifts(problem, every_rule),
        **({layout.OPERATORS.name: _operators(problem)} if problem.staff or every_rule else {}),
        layout.HOLIDAYS.name: Grid(_header(layout.HOLIDAYS), holidays),
        layout.DOWNTIME.name: Grid(_header(layout.DOWNTIME), downtime),
        layout.ABSENCES.name: Grid(_header(layout.ABSENCES), absences),
        layout.PROGRESS.name: Grid(_header(layout.PROGRESS), list(map(dataclasses.astuple, problem.progress))),
    }


def _end_cell(end: datetime) -> datetime:
    """A period that ends at midnight is written with its last day, as people do."""
    return end - timedelta(days=end.time() == time())


def _header(table: layout.Layout) -> list[str]:
    return [layout.spoken(column, table.name) for column in table.columns]


def _orders(problem: Problem) -> Grid:
    """An order has a row for each pair of times that its machines take."""
    lines = [(order, *line) for order in problem.orders for each in order.operations for line in _lines(each)]
    orders = [order for order, *_rest in lines]
    # Where a column of the user's could be taken for one of ours, ours keeps the name that outranks all others.
    rivals = {
        match.name.removesuffix("_hours") for match in map(layout.ORDERS.glossary.match, problem.extra_columns) if match
    }
    rivals |= {name for name in ("item", "quantity") if layout.spoken(name) in problem.extra_columns}
    placing: dict[str, list[Any]] = {
        "machine": [", ".join(machines) or None for _order, _operation, _times, machines in lines],
        "tool": [operation.tool for _order, operation, *_rest in lines],
    }
    has_material = problem.has_capacities or any(order.material for order in orders)
    columns: dict[str, list[Any]] = {
        "order": [order.name for order in orders],
        **({"spec": [order.spec for order in orders]} if problem.specs else {}),
        **_in_use(placing, problem.names_machines),
        **_in_use({"item": [order.item for order in orders], "quantity": [order.quantity for order in orders]}, False),
        **({"material": [float(order.material) or None for order in orders]} if has_material else {}),
        "hours": [_stated_hours(problem, order, times.hours) for order, _operation, times, _machines in lines],
        **_in_use({"setup_hours": [times.setup_hours for *_rest, times, _machines in lines]}, problem.names_machines),
        **_moments("due", [order.due for order in orders], "due" in rivals),
        "priority": [order.priority for order in orders],
        **_moments("release", [order.release for order in orders], "release" in rivals),
    }
    dues = columns["due" if "due" in columns else "due_hours"]
    dues[:] = [layout.spoken("never") if order.due is None else due for order, due in zip(orders, dues, strict=True)]
    rows = [[*row, *order.extras] for *row, order in zip(*columns.values(), orders, strict=True)]
    header = [name if name.removesuffix("_hours") in rivals else layout.spoken(name) for name in columns]
    return Grid([*header, *problem.extra_columns], rows, frozenset(problem.extra_columns))


def _lines(operation: Operation) -> Iterator[tuple[Operation, Mode | Operation, list[str]]]:
    """Yield for each row of an operation its times and its machines."""
    alike: dict[object, list[Mode]] = {}
    for mode in operation.modes:
        stands_alone = values.LIST_SEPARATORS.search(mode.machine)  # such a name would fall apart in a list
        alike.setdefault(mode.machine if stands_alone else (mode.hours, mode.setup_hours), []).append(mode)
    for modes in alike.values():
        yield operation, modes[0], [mode.machine for mode in modes]
    if not alike:
        yield operation, operation, []


def _stated_hours(problem: Problem, order: Order, hours: float) -> float | None:
    """None where they follow from a rate, so that they go on doing so."""
    rate = problem.rates.get(order.item or "") or problem.rates.get(None)
    return None if rate and order.quantity and hours == order.quantity / rate else hours


def _moments(name: str, moments: list[Moment | None], both: bool) -> dict[str, list[Any]]:
    """A column of dates, one of hours, or both: whichever the planner used."""
    dates = [moment if isinstance(moment, datetime) else None for moment in moments]
    hours = [None if isinstance(moment, datetime) else moment for moment in moments]
    if not both and all(each is None for each in hours):
        return {name: dates}
    return {name: dates, f"{name}_hours": hours} if both or any(dates) else {f"{name}_hours": hours}


def _amount(material: Decimal | None) -> float | None:
    return None if material is None else float(material)


def _grid(columns: dict[str, list[Any]], unit: str | None) -> Grid:
    header = [layout.spoken(name) + f" ({unit})" * bool(unit and name in ("capacity", "lot_size")) for name in columns]
    return Grid(header, list(zip(*columns.values(), strict=True)))


def _in_use(columns: dict[str, list[Any]], every_rule: bool) -> dict[str, list[Any]]:
    return {name: cells for name, cells in columns.items() if every_rule or any(own is not None for own in cells)}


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
        usual = {name: cells for name, cells in usual.items() if name in _in_use(usual, False) or name == "setup_hours"}
        optional = _in_use(optional, False) | {"group": optional["group"]}
    tools = _in_use({"tool": [spec.tool for spec in specs]}, bool(problem.tools) and not problem.names_machines)
    columns = usual | _in_use(optional, every_rule) | tools | _in_use(shares, every_rule or problem.has_spread)
    return _grid(columns, problem.material_unit)


def _machines(problem: Problem, every_rule: bool) -> Grid:
    """A machine has a row for each speed and capacity."""
    rows: list[tuple[Machine, list[str]]] = []
    for machine in problem.machines:
        alike: dict[object, list[str]] = {}
        for spec in machine.specs:
            alike.setdefault((machine.speeds.get(spec), machine.capacities.get(spec)), []).append(spec)
        groups = list(alike.values()) or [[]]
        if (
            problem.has_work_without_spec
            and len(groups) == 1
            and _speed(machine, groups[0]) != machine.speeds.get(None)
        ):
            groups.append([])  # the speed of a machine's only row would hold for that work too
        rows += [(machine, specs) for specs in groups]
    optional: dict[str, list[Any]] = {
        "speed": [_speed(machine, specs) for machine, specs in rows],
        "capacity": [_amount(machine.capacities.get(own[0])) if own else None for machine, own in rows],
        "current_spec": [machine.current_spec for machine, _own in rows],
        "attended": [layout.spoken("yes") if machine.is_attended else None for machine, _own in rows],
    }
    if not problem.has_capacities:
        del optional["capacity"]
    if not problem.specs:
        del optional["current_spec"]
    names = {"machine": [machine.name for machine, _own in rows]}
    optional = _in_use(optional, every_rule)
    all_make_all = all(len(specs) == len(problem.specs) for _machine, specs in rows)
    if all_make_all and not any(spec.capacity for spec in problem.specs):
        return _grid(names | optional, problem.material_unit)
    if _can_be_listed(problem.spec_named, [specs for _machine, specs in rows]):
        return _grid(names | {"specs": [", ".join(own) for _machine, own in rows]} | optional, problem.material_unit)
    grid = _grid(names | optional, problem.material_unit)
    marks = [[1 if spec in own else None for spec in problem.spec_named] for _machine, own in rows]
    return Grid([*grid.header, *problem.spec_named], [[*row, *own] for row, own in zip(grid.rows, marks, strict=True)])


def _can_be_listed(names: Iterable[str], lists: Iterable[Sequence[str]]) -> bool:
    """Return whether no name would fall apart in a list, and every list fits in a cell."""
    fit = (len(", ".join(listed)) <= _LONGEST_LIST for listed in lists)
    return not any(map(values.LIST_SEPARATORS.search, names)) and all(fit)


def _speed(machine: Machine, specs: list[str]) -> float | None:
    return machine.speeds.get(specs[0] if specs else None)


def _shifts(problem: Problem, every_rule: bool) -> Grid:
    shifts = problem.shifts
    weekdays = labels.weekdays()
    columns: dict[str, list[Any]] = {
        **_in_use({"shift": [own.name for own in shifts]}, every_rule or bool(problem.staff)),
        "days": [
            datetime.combine(own.day, time()) if own.day else labels.day_ranges(own.weekdays, weekdays)
            for own in shifts
        ],
        "from": [labels.clock(own.begin) for own in shifts],
        "to": [labels.clock(own.end) for own in shifts],
    }
    return _grid(columns | _in_use({"operators": [own.operators for own in shifts]}, not problem.staff), None)


def _operators(problem: Problem) -> Grid:
    """One whom a what-if has added gets a row like the others."""
    roster = problem.roster
    names = list[str]()
    for number in range(1, len(roster) + 1):
        names.append(
            problem.operator_name(number)
            if roster[number - 1].name
            else labels.unique_name(labels.operator(number), names)
        )
    lists = [None if own.machines is None else ", ".join(own.machines) or layout.spoken("none") for own in roster]
    columns: dict[str, list[Any]] = {
        "operator": names,
        "machines": lists,
        "shift": [", ".join(own.shifts) or None for own in roster],
        **_in_use({"left_out": [layout.spoken("yes") if own in problem.left_out else None for own in names]}, False),
    }
    if _can_be_listed(problem.machine_named, [own.machines or () for own in roster]):
        return _grid(columns, None)
    del columns["machines"]
    grid = _grid(columns, None)
    marks = [
        [1 if own.machines is None or name in own.machines else None for name in problem.machine_named]
        for own in roster
    ]
    return Grid(
        [*grid.header, *problem.machine_named], [[*row, *own] for row, own in zip(grid.rows, marks, strict=True)]
    )


def _settings(problem: Problem, every_rule: bool) -> Grid:
    settings = {name: getattr(problem, name) for name in ("start", *limits.SETTINGS)}
    settings["due_time"] = problem.due_time and f"{problem.due_time:%H:%M}"
    if every_rule or problem.allows_changeovers or problem.weight_changeovers != 1:
        settings |= {name: getattr(problem, name) for name in limits.CHANGEOVER_SETTINGS}
    if every_rule or problem.split_orders:
        settings["split_orders"] = layout.spoken("yes" if problem.split_orders else "no")
    if every_rule or problem.pause_hours:
        settings["pause_hours"] = problem.pause_hours or None
    if every_rule or problem.spread:
        settings["spread"] = problem.spread or None
    return Grid(_header(layout.SETTINGS), [[layout.spoken(name), value] for name, value in settings.items()])


def changeover_matrix(problem: Problem, by_group: bool, most_names: float = MOST_IN_MATRIX) -> Grid:
    """With a row and a column for each spec, or each group, and for all else that the changeovers name."""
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
