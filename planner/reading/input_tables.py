"""A problem as the tables that it can be read from again: the reader's inverse."""

import dataclasses
from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from planner.language import labels
from planner.model import limits
from planner.model.plant import Machine
from planner.model.problem import Moment, Problem
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.sheet import Sheet, sheet_of

MOST_IN_MATRIX = 150


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def as_sheet(self, name: str) -> Sheet:
        return dataclasses.replace(sheet_of(layout.spoken(name), [self.header, *self.rows]), is_ours=True)


def input_grids(problem: Problem, every_rule: bool = False) -> dict[str, Grid]:
    """By the layouts' names, with headers in the reader's language.

    Unless `every_rule` is asked for, a plant that is like the paper's gets no columns for the rules that it lacks.
    """
    holidays = [[datetime.combine(day, time())] for day in sorted(problem.holidays)]
    downtime = [[stop.machine, stop.begin, stop.end] for stop in problem.downtime]
    changeovers = Grid(_header(layout.CHANGEOVERS), list(map(dataclasses.astuple, problem.changeovers)))
    return {
        layout.ORDERS.name: _orders(problem),
        layout.SPECS.name: _specs(problem, every_rule),
        layout.MACHINES.name: _machines(problem, every_rule),
        **({layout.CHANGEOVERS.name: changeovers} if changeovers.rows or every_rule else {}),
        layout.SETTINGS.name: _settings(problem, every_rule),
        layout.SHIFTS.name: _shifts(problem, every_rule),
        **({layout.OPERATORS.name: _operators(problem)} if problem.staff or every_rule else {}),
        layout.HOLIDAYS.name: Grid(_header(layout.HOLIDAYS), holidays),
        layout.DOWNTIME.name: Grid(_header(layout.DOWNTIME), downtime),
        layout.ABSENCES.name: Grid(_header(layout.ABSENCES), list(map(dataclasses.astuple, problem.absences))),
        layout.PROGRESS.name: Grid(_header(layout.PROGRESS), list(map(dataclasses.astuple, problem.progress))),
    }


def _header(table: layout.Layout) -> list[str]:
    return [layout.spoken(column, table.name) for column in table.columns]


def _orders(problem: Problem) -> Grid:
    orders = problem.orders
    # Where a column of the user's could be taken for one of ours, ours keeps the name that outranks all others.
    rivals = {
        match.name.removesuffix("_hours") for match in map(layout.ORDERS.glossary.match, problem.extra_columns) if match
    }
    columns: dict[str, list[Any]] = {
        "order": [order.name for order in orders],
        "spec": [order.spec for order in orders],
        "material": [float(order.material) for order in orders],
        "hours": [order.hours for order in orders],
        **_moments("due", [order.due for order in orders], "due" in rivals),
        "priority": [order.priority for order in orders],
        **_moments("release", [order.release for order in orders], "release" in rivals),
    }
    rows = [[*row, *order.extras] for *row, order in zip(*columns.values(), orders, strict=True)]
    header = [name if name.removesuffix("_hours") in rivals else layout.spoken(name) for name in columns]
    return Grid([*header, *problem.extra_columns], rows)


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
        "capacity": [float(spec.capacity) for spec in specs],
        **{column: [getattr(spec, column) for spec in specs] for column in layout.SPECS.columns[2:7]},
    }
    optional: dict[str, list[Any]] = {
        "group": [spec.group for spec in specs],
        "run": [layout.spoken("longest") if spec.is_oven else None for spec in specs],
        "lot_size": [_amount(spec.lot_size) for spec in specs],
    }
    shares: dict[str, list[Any]] = {name: [getattr(spec, name) for spec in specs] for name in ("spread", "overrun")}
    columns = usual | _in_use(optional, every_rule) | _in_use(shares, every_rule or problem.has_spread)
    return _grid(columns, problem.material_unit)


def _machines(problem: Problem, every_rule: bool) -> Grid:
    """A machine has a row for each speed and capacity."""
    rows: list[tuple[Machine, list[str]]] = []
    for machine in problem.machines:
        alike: dict[object, list[str]] = {}
        for spec in machine.specs:
            alike.setdefault((machine.speeds.get(spec), machine.capacities.get(spec)), []).append(spec)
        rows += [(machine, own) for own in alike.values() or [[]]]
    optional: dict[str, list[Any]] = {
        "speed": [machine.speeds.get(own[0]) if own else None for machine, own in rows],
        "capacity": [_amount(machine.capacities.get(own[0])) if own else None for machine, own in rows],
        "current_spec": [machine.current_spec for machine, _own in rows],
        "attended": [layout.spoken("yes") if machine.is_attended else None for machine, _own in rows],
    }
    names, optional = {"machine": [machine.name for machine, _own in rows]}, _in_use(optional, every_rule)
    if not any(values.LIST_SEPARATORS.search(spec) for spec in problem.spec_named):
        return _grid(names | {"specs": [", ".join(own) for _machine, own in rows]} | optional, problem.material_unit)
    grid = _grid(names | optional, problem.material_unit)  # such a name would fall apart in a list
    marks = [[1 if spec in own else None for spec in problem.spec_named] for _machine, own in rows]
    return Grid([*grid.header, *problem.spec_named], [[*row, *own] for row, own in zip(grid.rows, marks, strict=True)])


def _shifts(problem: Problem, every_rule: bool) -> Grid:
    shifts, weekdays = problem.shifts, labels.weekdays()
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
    roster, names = problem.roster, list[str]()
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
    if not any(values.LIST_SEPARATORS.search(machine) for machine in problem.machine_named):
        return _grid(columns, None)
    del columns["machines"]  # such a name would fall apart in a list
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


def changeover_matrix(problem: Problem, by_group: bool) -> Grid:
    """With a row and a column for each spec, or each group, and for all else that the changeovers name."""
    hours, named = (
        problem.changeover_table.rows,
        {name for row in problem.changeovers for name in (row.before, row.after)},
    )
    groups = [spec.group for spec in problem.specs if spec.group and (by_group or spec.group in named)]
    specs = [spec.name for spec in problem.specs if spec.name in named or not (by_group and spec.group)]
    names: list[str | None] = [*dict.fromkeys(groups), *specs, None]
    if len(names) > MOST_IN_MATRIX:
        return input_grids(problem.replace(orders=()), every_rule=True)[layout.CHANGEOVERS.name]
    corner = " \\ ".join(_header(layout.CHANGEOVERS)[:2])
    rows = [[before or "*", *(hours.get((before, after)) for after in names)] for before in names]
    return Grid([corner, *(name or "*" for name in names)], rows)
