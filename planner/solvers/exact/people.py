"""Who does each task, and how working hours stretch tasks and runs: rules 11 and 22 to 24.

Tasks that may pause, and attended runs, are measured on a clock that counts only time on duty.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from planner.solvers.arrays.duty import BitProfile
from planner.solvers.arrays.records import Plant
from planner.solvers.exact.blocks import BlockVariables, Variable
from planner.timing.engine import ALL_SHIFTS


class _Task(NamedTuple):
    start: Variable
    end: Variable
    length: Variable  # of its work
    lengths: set[int]  # that it can have
    pinned_team: int


class People:
    """The operators' part of the model. Call `add` for each block, and then `limit_heads`."""

    def __init__(self, program: cp_model.CpModel, plant: Plant, on_duty: BitProfile) -> None:
        self._program = program
        self._plant = plant
        self._on_duty = on_duty
        self._intervals: list[list[Variable]] = [[] for _team in on_duty.bits]
        self._starts: dict[tuple[int, int], list[tuple[int, cp_model.Domain]]] = {}
        self.choices: list[list[dict[int, Variable]]] = []  # by block, task and team

    def add(self, leader: int, block: BlockVariables, latest: int) -> None:
        """Give a block's tasks to teams, and fit the tasks and the run to the working hours."""
        if self._plant.machines.is_plain:
            self._add_plain_tasks(block)
            return
        order = self._plant.orders[leader]
        setup = _Task(block.start, block.setup_end, block.setup, block.setup_lengths, int(order["setup_team"]))
        maintenance = _Task(
            block.maintenance_start,
            block.maintenance_end,
            block.maintenance,
            {block.maintenance},
            int(order["maintenance_team"]),
        )
        is_placeholder = self._on_duty.has_names and order["release"] < self._plant.now
        self.choices.append([self._add_task(block, task, is_placeholder) for task in (setup, maintenance)])
        self._add_run(block, latest)

    def _add_plain_tasks(self, block: BlockVariables) -> None:
        """Give a block's tasks to the only team, in a plant where nothing pauses."""
        interval = self._program.new_optional_interval_var
        tasks = self._intervals[0]
        if any(block.setup_lengths):
            tasks.append(interval(block.start, block.setup, block.setup_end, block.present, ""))
        if block.maintenance:
            tasks.append(interval(block.maintenance_start, block.maintenance, block.maintenance_end, block.present, ""))
        self.choices.append([{}, {}])

    def _add_run(self, block: BlockVariables, latest: int) -> None:
        """Tie a block's end to its run, which on an attended machine goes on only in working hours."""
        attended = [home for machine, home in block.homes.items() if self._plant.machines.is_attended[machine]]
        self._program.add(block.end == block.setup_end + block.run).only_enforce_if([~home for home in attended])
        if attended:
            worked = self._ticks_on_duty(block.end, latest) - self._ticks_on_duty(block.setup_end, latest)
            for home in attended:
                self._program.add(worked == block.run).only_enforce_if(home)

    def _add_task(self, block: BlockVariables, task: _Task, is_placeholder: bool) -> dict[int, Variable]:
        """Give a task to one qualified team, and return each team's choice. A placeholder or empty task needs none."""
        program = self._program
        machines = self._plant.machines
        if is_placeholder or task.lengths == {0}:
            program.add(task.end == task.start + task.length)
            return {}
        homes: dict[int, list[Variable]] = {}
        for machine, home in block.homes.items():
            for team in machines.teams[machines.teams_from[machine] : machines.teams_from[machine + 1]].tolist():
                if task.pinned_team in (team, -1):
                    homes.setdefault(team, []).append(home)
        ways = [~block.present]
        chosen = {}
        span = program.new_int_var(0, len(self._on_duty.free), "")
        if 0 in task.lengths:
            is_empty = program.new_bool_var("")
            ways.append(is_empty)
            program.add(task.length == 0).only_enforce_if(is_empty)
            program.add(task.end == task.start).only_enforce_if(is_empty)
        for team, able in homes.items():
            timings = self._add_timings(task, team)
            chosen[team] = program.new_bool_var("")
            ways.append(chosen[team])
            program.add(sum(timings) == chosen[team])
            program.add_bool_or(able).only_enforce_if(chosen[team])
            self._intervals[team].append(
                program.new_optional_interval_var(task.start, span, task.end, chosen[team], "")
            )
        program.add_exactly_one(ways)
        return chosen

    def _add_timings(self, task: _Task, team: int) -> list[Variable]:
        """Return a choice for each length and span that a task can have with a team."""
        program = self._program
        timings = []
        for length in task.lengths - {0}:
            for ticks, starts in self._starts_by_span(team, length):
                timing = program.new_bool_var("")
                timings.append(timing)
                program.add_linear_expression_in_domain(task.start, starts).only_enforce_if(timing)
                program.add(task.length == length).only_enforce_if(timing)
                program.add(task.end == task.start + ticks).only_enforce_if(timing)
        return timings

    def _starts_by_span(self, team: int, length: int) -> list[tuple[int, cp_model.Domain]]:
        """Return each span that a task can have with its pauses, and the starts that give it. There are only a few."""
        if (team, length) not in self._starts:
            clock = self._on_duty.clocks[team - ALL_SHIFTS]
            horizon = len(self._on_duty.free)
            worked = self._on_duty.worked[clock, :-1]
            blocked = np.append(0, (self._heads(team) <= 0).cumsum())
            starts = np.flatnonzero(np.diff(worked))
            ends = self._on_duty.reached[clock, np.minimum(worked[starts] + length, horizon + 1)]
            fits = (ends <= horizon) & (blocked[np.minimum(ends, horizon)] == blocked[starts])
            spans = np.zeros(horizon, np.int64)
            spans[starts] = np.where(fits, ends - starts, 0)
            periods = defaultdict(list)
            for begin, end, ticks in _stretches(spans):
                periods[ticks].append([begin, end - 1])
            domains = [(ticks, cp_model.Domain.from_intervals(ranges)) for ticks, ranges in periods.items() if ticks]
            self._starts[team, length] = domains
        return self._starts[team, length]

    def _ticks_on_duty(self, time: Variable, latest: int) -> Variable:
        """Return a variable for the ticks that have been worked by a time, in any shift."""
        program = self._program
        worked = self._on_duty.worked[self._on_duty.clocks[0], : latest + 1]
        ticks = program.new_int_var(0, int(worked[-1]), "")
        stretches = _stretches(np.diff(worked))
        within = [program.new_bool_var("") for _stretch in stretches]
        program.add_exactly_one(within)
        for (begin, end, is_on), is_within in zip(stretches, within, strict=True):
            last = end - 1 if end < latest else end
            program.add_linear_constraint(time, begin, last).only_enforce_if(is_within)
            program.add(ticks == int(worked[begin]) + is_on * (time - begin)).only_enforce_if(is_within)
        return ticks

    def _heads(self, team: int) -> np.ndarray:
        """Return how many of a team are free at each tick."""
        free = self._on_duty.free
        bits = self._on_duty.bits[team].view(np.uint8)
        return np.unpackbits(bits, count=len(free), bitorder="little") if self._on_duty.has_names else free

    def limit_heads(self) -> None:
        """Limit each team's tasks to its operators on duty. Call it once all blocks are added."""
        for team, tasks in enumerate(self._intervals):
            heads = self._heads(team)
            crew = int(heads.max())
            away = [(begin, end, crew - count) for begin, end, count in _stretches(heads) if count < crew]
            absences = [
                self._program.new_fixed_size_interval_var(begin, end - begin, "") for begin, end, _heads in away
            ]
            demands = [1] * len(tasks) + [missing for _begin, _end, missing in away]
            self._program.add_cumulative(tasks + absences, demands, crew)


def _stretches(values: np.ndarray) -> list[tuple[int, int, int]]:
    """Return the stretches of equal values: their begins, ends and values."""
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]
    return [(begin, end, int(values[begin])) for begin, end in pairwise(edges)]
