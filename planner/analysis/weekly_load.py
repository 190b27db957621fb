"""Load by week: the hours of work that are due, against the hours that machines and operators have.

Machines that can stand in for each other, directly or through others, are one group. Its work centres and its fullest
parts have rows of their own, for the work that no other machine can make. Those hours are in the group's row too, so
the rows must not be added up.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.analysis.work_due import DueWork, work_due
from planner.language.labels import unique_name
from planner.language.messages import _, listing
from planner.model import calendar
from planner.model.blocks import Block
from planner.model.calendar import WEEK
from planner.model.deliveries import monday_of
from planner.model.plan import Plan
from planner.model.problem import Problem

MOST_WEEKS = 26
_HOUR = 60
_MOST_NAMED = 3  # machines or specs in a row's name
_MOST_PARTS_TRIED = 200  # of one group: those with the most work for each machine
_MOST_PARTS = 8  # of one group, beside its work centres
_LEAST_PEAK = 0.1  # a part that is never fuller is no bottleneck

Machines = frozenset[str]


class _Row(NamedTuple):
    """Some machines' minutes, week by week."""

    machines: Machines
    due: np.ndarray
    available: np.ndarray

    @property
    def peak(self) -> float:
        """Return the share of the fullest week that its work takes."""
        return float((self.due / np.maximum(_HOUR, self.available)).max())


def weekly_load(plan: Plan) -> pd.DataFrame:
    """Return a row for each resource and week: the machines in the plant's order, and then the operators.

    The columns are `resource`, `is_operators`, `week` (its Monday), `due_hours` and `available_hours`. The weeks run
    from now to the last in which work is due, but are at most `MOST_WEEKS`. Work without a due time is in none.
    """
    return WeeklyLoad(plan).table()


def marks(table: pd.DataFrame) -> pd.Series:
    """Return a mark for each row of `weekly_load`: "" if its work fits, △ if earlier weeks have the room, or else ▲."""
    excess = table["due_hours"] - table["available_hours"]
    so_far = excess.groupby(table["resource"]).cumsum().round(4)
    return pd.Series("", table.index).mask(excess > 0, "△").mask((excess > 0) & (so_far > 0), "▲")


class WeeklyLoad:
    """A plan's work, sorted by the week in which it is due and by the machines that can make it."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        problem = plan.problem
        now = problem.commitments.now
        self._monday = monday_of(problem.time_at(now))
        first = problem.minute_at(datetime.combine(self._monday, time()))
        by_week: dict[int, list[DueWork]] = defaultdict(list)
        self.later_hours = 0.0  # of the work that is due after the last week, or never
        choices: dict[Machines, None] = {}  # in a fixed order
        for work in work_due(plan, first + MOST_WEEKS * WEEK):
            choices[work.machines] = None
            week = max(0, (work.due - 1 - first) // WEEK)  # the midnight that ends a Sunday belongs to its week
            if week >= MOST_WEEKS:
                self.later_hours += work.minutes / 60
            elif work.minutes:
                by_week[week].append(work)
        count = max(by_week, default=0) + 1
        self._edges = [now, *(first + (week + 1) * WEEK for week in range(count))]
        self._due = {machines: np.zeros(count) for machines in choices}
        self._tasks = np.zeros(count)
        for week, works in by_week.items():
            for work in works:
                self._due[work.machines][week] += work.minutes
                self._tasks[week] += work.task_minutes
        self._shifts = calendar.working(problem, calendar.shifts_of(problem, None), now - 4 * WEEK, self._edges[-1])
        self._downtime = calendar.downtime(problem)
        self._centres = _work_centres(problem)

    def table(self) -> pd.DataFrame:
        """Return the table that `weekly_load` describes."""
        problem = self._plan.problem
        singles = (frozenset([machine.name]) for machine in problem.machines)
        names = _Names(problem, self._centres)
        rows = []
        for group, parts in _groups([*singles, *self._centres, *self._due]).items():
            for row in self._rows(group, parts):
                rows += self._cells(names.of(row.machines, group), False, row)
        duty = calendar.duty(problem, self._edges[-1])
        on_duty = [calendar.minutes_on_duty(duty, *week) for week in pairwise(self._edges)]
        rows += self._cells(_("Operators"), True, _Row(frozenset(), self._tasks, np.array(on_duty)))
        return pd.DataFrame(rows, columns=["resource", "is_operators", "week", "due_hours", "available_hours"])

    def _cells(self, name: str, is_operators: bool, row: _Row) -> list[tuple[object, ...]]:
        return [
            (name, is_operators, self._monday + timedelta(weeks=week), round(due / 60, 6), round(available / 60, 6))
            for week, (due, available) in enumerate(zip(row.due.tolist(), row.available.tolist(), strict=True))
        ]

    def _rows(self, group: Machines, parts: Sequence[Machines]) -> list[_Row]:
        """Return the row of a group, and those of its work centres and its fullest parts."""
        available = self._available(group)
        with_work = [part for part in parts if part in self._due]
        nothing = np.zeros(len(self._tasks))

        def row_of(machines: Machines) -> _Row:
            due = sum((self._due[part] for part in with_work if part <= machines), nothing)
            return _Row(machines, due, sum((available[machine] for machine in machines), nothing))

        centres = [part for part in parts if part in self._centres and part != group]
        others = [part for part in with_work if part not in self._centres and part != group]
        others.sort(key=lambda part: -self._due[part].sum() / len(part))
        tried = sorted(map(row_of, others[:_MOST_PARTS_TRIED]), key=lambda row: -row.peak)
        return [row_of(group), *map(row_of, centres), *(row for row in tried[:_MOST_PARTS] if row.peak >= _LEAST_PEAK)]

    def _available(self, group: Machines) -> dict[str, np.ndarray]:
        """Return the minutes in each week in which each of a group's machines can work."""
        blocks = [block for machine in group for block in self._plan.lanes.get(machine, ())]
        run_on = _run_on(blocks, self._edges[-1] - self._edges[0] + 4 * WEEK)
        unattended = calendar.merged((begin, end + run_on) for begin, end in self._shifts)
        if blocks and not self._shifts:
            unattended = [(self._edges[0], self._edges[0] + run_on)]
        spans_of = {True: self._shifts, False: unattended}
        usual = {is_attended: self._by_week(spans) for is_attended, spans in spans_of.items()}
        available = {}
        for name in group:
            is_attended = self._plan.problem.machine_named[name].is_attended
            available[name] = usual[is_attended]
            if stops := self._downtime.get(name):
                # What the stops add to the spans is the part of them that cost no working time.
                either = self._by_week(calendar.merged([*spans_of[is_attended], *stops]))
                available[name] = either - self._by_week(stops)
        return available

    def _by_week(self, spans: Sequence[calendar.Span]) -> np.ndarray:
        """Return the minutes of some spans, which must not overlap, that lie in each week."""
        begins, ends = np.array(spans, int).reshape(-1, 2).T
        passed = [np.clip(edge - begins, 0, ends - begins).sum() for edge in self._edges]
        return np.diff(passed)


def _run_on(blocks: Sequence[Block], unlimited: int) -> int:
    """Return how long unattended machines can go on after a shift: for one run, unless the next needs nobody."""
    if any(all(task.start == task.end for task in block.tasks) for block in blocks):
        return unlimited
    return max((block.run_end - block.run_start for block in blocks), default=unlimited)


def _work_centres(problem: Problem) -> dict[Machines, str]:
    """Return the names of the work centres, by their machines."""
    members = defaultdict(list)
    for machine in problem.machines:
        if machine.work_centre:
            members[machine.work_centre].append(machine.name)
    return {frozenset(machines): name for name, machines in members.items()}


def _groups(sets: Iterable[Machines]) -> dict[Machines, list[Machines]]:
    """Join the sets that share a machine, directly or through others. Return each union with the sets that it holds."""
    distinct = list(dict.fromkeys(sets))
    group_of: dict[str, Machines] = {}
    for machines in distinct:
        if not machines <= group_of.get(min(machines), frozenset()):
            union = machines.union(*{group_of[name] for name in machines if name in group_of})
            group_of |= dict.fromkeys(union, union)
    groups = defaultdict(list)
    for machines in distinct:
        groups[group_of[min(machines)]].append(machines)
    return groups


class _Names:
    """Gives each row a name of its own."""

    def __init__(self, problem: Problem, centres: Mapping[Machines, str]) -> None:
        self._places = {machine.name: place for place, machine in enumerate(problem.machines)}
        self._centres = centres
        self._specs = defaultdict(list)
        for spec in problem.operations_of:
            self._specs[frozenset(problem.machines_for[spec])].append(spec)
        self._taken = {_("Operators")}

    def of(self, machines: Machines, group: Machines) -> str:
        """Return the name of a group, or of a part of it."""
        name = self._plain_name(machines, is_part=machines != group)
        if name in self._taken:
            name = unique_name(name, self._taken)
        self._taken.add(name)
        return name

    def _plain_name(self, machines: Machines, is_part: bool) -> str:
        if machines in self._centres:
            return self._centres[machines]
        if len(machines) > _MOST_NAMED and len(machines) == len(self._places):
            return _("All machines")
        if len(machines) > _MOST_NAMED and machines in self._specs:
            return _("Machines for {specs}", specs=listing(self._specs[machines], _MOST_NAMED))
        names = listing(sorted(machines, key=self._places.__getitem__), _MOST_NAMED)
        return _("{machines} alone", machines=names) if is_part else names
