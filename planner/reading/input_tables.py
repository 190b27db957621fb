"""A problem as the tables that it can be read from again: the reader's inverse."""

import dataclasses
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

from planner.language import labels
from planner.model import limits
from planner.model.problem import Moment, Problem
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.sheet import Sheet, sheet_of


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def as_sheet(self, name: str) -> Sheet:
        return dataclasses.replace(sheet_of(layout.spoken(name), [self.header, *self.rows]), is_ours=True)


def input_grids(problem: Problem) -> dict[str, Grid]:
    """By the layouts' names. The headers are in the reader's language."""
    specs = [
        [spec.name, float(spec.capacity), *(getattr(spec, column) for column in layout.SPECS.columns[2:])]
        for spec in problem.specs
    ]
    spec_columns = _header(layout.SPECS)
    spec_columns[1] += f" ({problem.material_unit})" if problem.material_unit else ""
    settings: list[list[Any]] = [[layout.spoken(name), getattr(problem, name)] for name in ("start", *limits.SETTINGS)]
    settings.append([layout.spoken("due_time"), problem.due_time and f"{problem.due_time:%H:%M}"])
    shifts = [
        [
            labels.day_ranges(shift.weekdays, labels.weekdays()),
            *map(labels.clock, (shift.begin, shift.end)),
            shift.operators,
        ]
        for shift in problem.shifts
    ]
    holidays = [[datetime.combine(day, time())] for day in sorted(problem.holidays)]
    downtime = [[stop.machine, stop.begin, stop.end] for stop in problem.downtime]
    return {
        layout.ORDERS.name: _orders(problem),
        layout.SPECS.name: Grid(spec_columns, specs),
        layout.MACHINES.name: _machines(problem),
        layout.SETTINGS.name: Grid(_header(layout.SETTINGS), settings),
        layout.SHIFTS.name: Grid(_header(layout.SHIFTS), shifts),
        layout.HOLIDAYS.name: Grid(_header(layout.HOLIDAYS), holidays),
        layout.DOWNTIME.name: Grid(_header(layout.DOWNTIME), downtime),
        layout.ABSENCES.name: Grid(_header(layout.ABSENCES), list(map(dataclasses.astuple, problem.absences))),
        layout.PROGRESS.name: Grid(_header(layout.PROGRESS), list(map(dataclasses.astuple, problem.progress))),
    }


def _header(table: layout.Layout) -> list[str]:
    return list(map(layout.spoken, table.columns))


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


def _machines(problem: Problem) -> Grid:
    specs = [spec.name for spec in problem.specs]
    if any(values.LIST_SEPARATORS.search(spec) for spec in specs):  # such a name would fall apart in a list
        marks = [[each.name, *(1 if spec in each.specs else None for spec in specs)] for each in problem.machines]
        return Grid([layout.spoken("machine"), *specs], marks)
    return Grid(_header(layout.MACHINES), [[each.name, ", ".join(each.specs)] for each in problem.machines])
