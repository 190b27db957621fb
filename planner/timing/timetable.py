"""The engine for plain Python: machines by name, times in minutes, and tasks booked one by one."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from planner.model import calendar, feasibility, limits
from planner.model.blocks import Task
from planner.model.problem import Order, Problem
from planner.timing import engine
from planner.timing.operator_profile import OperatorProfile


class Durations(NamedTuple):
    setup: int
    run: int
    maintenance: int


def durations(problem: Problem, orders: Sequence[Order], machine: str, before: str | None = None) -> Durations:
    """Of a block with these orders, behind one of the spec `before`: rules 5, 14 and 18."""
    spec = orders[0].spec
    setup = problem.setup_minutes(spec) + problem.changeover_minutes(before, spec)
    return Durations(setup, problem.run_minutes(orders, machine), problem.maintenance_minutes(spec))


def downtimes(problem: Problem, machines: Sequence[str], tick: int = 1) -> engine.Downtimes:
    down = calendar.downtime(problem)
    spans = [down.get(machine, []) for machine in machines]
    rows = np.array([span for own in spans for span in own], np.int64).reshape(-1, 2) // tick
    return engine.Downtimes(rows, np.array([0, *accumulate(map(len, spans))], np.int64))


class Timetable:
    def __init__(self, problem: Problem) -> None:
        machines = list(dict.fromkeys(stop.machine for stop in problem.downtime))
        self._index = {machine: index for index, machine in enumerate(machines)}
        self._down = downtimes(problem, [*machines, ""])  # the last stands for all that are never down
        self._profile = OperatorProfile(problem, 2 * 60 * limits.HORIZON_HOURS)

    def book(self, task: Task) -> Task:
        engine.book(self._profile, task.start, task.end, 1)
        return task

    def earliest(self, machine: str, ready: int, minutes: int, run: int = 0) -> tuple[Task, int]:
        """The first time for a task, and the end of the run that follows it."""
        index = self._index.get(machine, len(self._index))
        start, end, run_end = map(int, engine.earliest(self._down, self._profile, index, ready, minutes, run))
        if start >= engine.NEVER:
            raise feasibility.beyond_horizon()
        return Task(start, end, None), run_end
