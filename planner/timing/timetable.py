"""The engine for plain Python: machines by name, times in minutes, and tasks booked one by one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from planner.language.messages import _, number
from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.faults import InputError, refusal
from planner.model.orders import Operation
from planner.model.problem import Problem
from planner.rules import feasibility
from planner.rules.task_limits import TaskLimits
from planner.timing import engine
from planner.timing.operator_profile import OperatorProfile
from planner.timing.tool_holds import ToolHolds
from planner.timing.working_hours import HORIZON, minutes_in


class Durations(NamedTuple):
    """The minutes of work in a block's set-up, run and maintenance."""

    setup: int
    run: int
    maintenance: int


def durations(
    problem: Problem, operations: Sequence[Operation], machine: str, before: str | None = None, keeps_tool: bool = False
) -> Durations:
    """Return the durations of a block with these operations, on a machine that is on the spec `before`."""
    spec = operations[0].spec
    setup = problem.setup_minutes(operations, machine, keeps_tool) + problem.changeover_minutes(before, spec)
    return Durations(setup, problem.run_minutes(operations, machine), problem.maintenance_minutes(spec))


def machines_of(problem: Problem, names: Sequence[str], tick: int = 1) -> engine.Machines:
    """Return the engine's arrays for these machines, with times in ticks.

    A name that the plant lacks stands for a machine that is never down, and that anybody may work on.
    """
    down = calendar.downtime(problem)
    spans = [down.get(name, []) for name in names]
    operators = [problem.qualified.get(name, list(problem.available)) if problem.staff else [1] for name in names]
    # Without a calendar no run stands still, and the compiled profile has no clock to ask.
    attended = {machine.name for machine in problem.machines if machine.is_attended and problem.has_pauses}
    return engine.Machines(
        downtime=np.array(list(chain.from_iterable(spans)), np.int64).reshape(-1, 2) // tick,
        downtime_from=np.array([0, *accumulate(map(len, spans))], np.int64),
        teams=np.array([operator - 1 for operator in chain.from_iterable(operators)], np.int64),
        teams_from=np.array([0, *accumulate(map(len, operators))], np.int64),
        is_attended=np.array([name in attended for name in names], bool),
        is_plain=not (problem.staff or problem.has_pauses),
    )


def team_of(problem: Problem, machine: str, operator: int | None) -> int:
    """Return an operator's team in the engine, or ANY_TEAM unless they have a name and may work on the machine."""
    is_able = problem.staff and operator in problem.qualified.get(machine, ())
    return operator - 1 if operator and is_able else engine.ANY_TEAM


class Timetable:
    """The bookings of operators and tools, and the first times that they leave for a task.

    Tasks get their operator here only where operators have names.
    """

    def __init__(self, problem: Problem, horizon: int = HORIZON, heeds_downtime: bool = True) -> None:
        self._problem = problem
        self._index = {name: index for index, name in enumerate(problem.machine_named)}
        self._machines = machines_of(problem, [*self._index, ""])
        if not heeds_downtime:
            self._machines = self._machines._replace(downtime_from=np.zeros_like(self._machines.downtime_from))
        self.profile = OperatorProfile(problem, horizon)
        self.hours = self.profile.hours
        self.tools = ToolHolds(problem.tools)

    def book(self, task: Task, operators: int = 1) -> Task:
        """Book an operator for a task, and return the task. With -1 operators, the task is taken out again."""
        if not self._problem.staff:
            self.profile.book(0, task.start, task.end, operators)
        elif task.operator:
            self.profile.book(task.operator - 1, task.start, task.end, operators)
        return task

    def soonest_setup(self, ready: int, arrival: int, minutes: int) -> int:
        """Return the first time from `ready` on at which a set-up may start, if its work comes at `arrival`."""
        if not self._problem.setup_ahead:
            return max(ready, arrival)
        return int(engine.ahead_of(self._machines, self.profile, ready, arrival, minutes))

    def first_time(
        self, machine: str, ready: int, minutes: int, run: int = 0, planned: Task | None = None
    ) -> tuple[Task, int]:
        """Return a task at its first possible time, and the end of the run after it. Without room, they are NEVER.

        It stays with the operator of `planned` if they can start it as soon as that.
        """
        index = self._index.get(machine, len(self._index))
        team = team_of(self._problem, machine, planned.operator if planned else None)
        timing = engine.as_planned(
            self._machines, self.profile, index, ready, minutes, run, team, planned.start if planned else 0
        )
        start, end, run_end, team = map(int, timing)
        operator = team + 1 if self._problem.staff and minutes else None
        return Task(start, end, operator), run_end

    def earliest(
        self, machine: str, ready: int, minutes: int, run: int = 0, planned: Task | None = None
    ) -> tuple[Task, int]:
        """Return a task and the end of its run as `first_time` does, but raise InputError where there is no room."""
        task, run_end = self.first_time(machine, ready, minutes, run, planned)
        if run_end >= engine.NEVER:
            raise self._no_room(machine, minutes)
        return task, run_end

    def fits_in_a_shift(self, machine: str, minutes: int) -> bool:
        """Return whether somebody who may work on the machine is ever on duty long enough for such a task."""
        return minutes <= self._task_limits.longest.get(machine, minutes)

    @cached_property
    def _task_limits(self) -> TaskLimits:
        return TaskLimits(self._problem)

    def _no_room(self, machine: str, minutes: int) -> InputError:
        if self.fits_in_a_shift(machine, minutes):
            return feasibility.beyond_horizon()
        facts = {"machine": machine, "hours": number(minutes / 60)}
        message = _("That needs a task of {hours} h on {machine}, which fits in nobody's shift.", **facts)
        return refusal(message, _("Choose another place, so that it needs no such changeover."))

    def end_by(self, operator: int, ready: int, minutes: int) -> int:
        """Return when a named operator could be done with a task, whatever their skills."""
        anywhere = len(self._index)
        _start, end, *_rest = engine.earliest(self._machines, self.profile, anywhere, ready, minutes, 0, operator - 1)
        return int(end)

    def lengths(self, block: Block) -> tuple[int, int]:
        """Return the minutes of work in a block's set-up and in its run."""
        return minutes_in(self.hours.task_parts(block.setup)), minutes_in(self.hours.run_parts(block))

    def started(self, block: Block, start: int, lengths: tuple[int, int] | None = None) -> Block:
        """Return a block with its set-up and run from another time on, whether or not anybody is free.

        Its maintenance is left as it was. `lengths` replace the minutes of work in the set-up and the run.
        """
        if start == block.setup.start and lengths is None:
            return block
        minutes, run = lengths or self.lengths(block)
        operator = block.setup.operator
        setup = Task(start, start + minutes, operator)
        if minutes and self._problem.pause_minutes:
            paused_end = min(self.hours.after(operator, start, minutes), start + HORIZON // 2)
            paused = Task(start, paused_end, operator)
            if minutes_in(self.hours.task_parts(paused)) == minutes:
                setup = paused
        index = self._index.get(block.machine, len(self._index))
        run_end = engine.run_end(self._machines, self.profile, index, setup.end, run)
        return replace(block, setup=setup, run_start=setup.end, run_end=run_end)
