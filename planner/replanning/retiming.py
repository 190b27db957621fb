"""New times for blocks whose contents, machines and order are settled."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from planner.model.blocks import Block, Task
from planner.model.links import Wait
from planner.model.problem import Problem
from planner.timing import walker
from planner.timing.engine import NEVER
from planner.timing.timetable import Timetable, durations
from planner.timing.walker import AT_ONCE, NO_TASK, TaskLink


class UntimedBlock(NamedTuple):
    """A block that has yet to be timed."""

    orders: tuple[str, ...]
    setup: Task  # operators serve tasks in the order of these starts, and keep their own where they can
    maintenance: Task
    not_before: int = 0
    held: Block | None = None  # it stays like this, but for its changeover and the mounting of its tool
    is_given: tuple[bool, bool] = (False, False)  # whether each task must wait for its operator
    run_end: int | None = None  # as planned so far


@dataclass
class _Visit:
    """One block's place on its machine during a walk."""

    machine: str
    load: UntimedBlock
    spec_before: str | None
    held: Block | None
    is_last: bool
    waits: tuple[Wait, ...] = ()  # until its work is there
    tool_here_since: int | None = None  # None unless the block before it leaves its tool on the machine
    block: Block | None = None  # once its set-up is timed


def retimed(problem: Problem, loads: Mapping[str, list[UntimedBlock]]) -> list[Block]:
    """Time the loads of each machine, after the work under way. Operators without names are yet to be numbered.

    The loads must not wait for each other in a circle. A held one stays, whether or not its work is there.
    """
    underway_on = defaultdict(list)
    for block in sorted(problem.commitments.underway, key=lambda block: block.run_end):
        underway_on[block.machine].append(block)
    lanes = [_visits(problem, machine, loads[machine], underway_on[machine]) for machine in loads if loads[machine]]
    timetable = _timetable_with_held_blocks(problem, [visit for lane in lanes for visit in lane if visit.held])
    now = problem.commitments.now
    free_times = [max([now, *(block.maintenance.end for block in underway_on[lane[0].machine])]) for lane in lanes]
    return _Retiming(problem, timetable, lanes, free_times).blocks


def _visits(problem: Problem, machine: str, loads: list[UntimedBlock], underway: list[Block]) -> list[_Visit]:
    """Return a machine's loads, each with what comes before it. A held one can keep only a tool that is still there."""
    spec = problem.current_specs.get(machine)
    for block in underway:
        spec = block.spec or spec
    mounted = problem.settled_tools.mounted.get(machine)
    tool = mounted.tool if mounted else None
    visits = []
    for load in loads:
        held = load.held
        if held and held.tool != tool:
            held = dataclasses.replace(held, keeps_tool=False)
        waits = () if held else _waits_of(problem, load)
        visits.append(_Visit(machine, load, spec, held, is_last=load is loads[-1], waits=waits))
        operation = problem.operation_named[load.orders[0]]
        spec = operation.spec or spec
        tool = problem.tool_of(operation)
    _note_tool(problem, visits[0], mounted)
    return visits


def _waits_of(problem: Problem, load: UntimedBlock) -> tuple[Wait, ...]:
    if problem.has_links:
        return tuple(problem.flow.before[name] for name in load.orders)
    return (Wait(problem.last_release(load.orders)),)


def _note_tool(problem: Problem, visit: _Visit, previous: Block | None) -> None:
    """Note since when a block's tool has been on its machine, if the previous block there had it."""
    tool = problem.tool_of(problem.operation_named[visit.load.orders[0]])
    if previous and tool and previous.tool == tool:
        visit.tool_here_since = previous.maintenance.end


def _timetable_with_held_blocks(problem: Problem, visits: list[_Visit]) -> Timetable:
    """Return a timetable with the work under way and the held blocks. Those that need another set-up are timed anew."""
    timetable = Timetable(problem)
    unchanged = list(problem.commitments.underway)
    altered = []
    for visit in visits:
        assert visit.held
        operations = problem.operations_in(visit.held.orders)
        needed = durations(problem, operations, visit.held.machine, visit.spec_before, visit.held.keeps_tool)
        if timetable.lengths(visit.held)[0] == needed.setup:
            unchanged.append(visit.held)
        else:
            altered.append((visit, visit.held))
    for block in unchanged:
        timetable.tools.hold(block.tool, block.setup.start, block.maintenance.end)
        for task in block.tasks:
            timetable.book(dataclasses.replace(task, start=max(task.start, problem.commitments.now)))
    lanes = [[_from_its_start(held, visit.spec_before)] for visit, held in altered]
    _Retiming(problem, timetable, lanes, [held.setup.start for _visit, held in altered])
    for (visit, _held), (anew,) in zip(altered, lanes, strict=True):
        visit.held = anew.block
    return timetable


def _from_its_start(held: Block, spec_before: str | None) -> _Visit:
    """Return a visit that times a held block anew, with the same operators."""
    setup = dataclasses.replace(held.setup, start=0)
    maintenance = dataclasses.replace(held.maintenance, start=0)
    load = UntimedBlock(held.orders, setup, maintenance, is_given=(True, True))
    tool_here_since = held.setup.start if held.keeps_tool else None
    return _Visit(held.machine, load, spec_before, held=None, is_last=True, tool_here_since=tool_here_since)


class _Retiming:
    """The walker's rule that starts each task as early as it can. Visit n has the tasks 2n and 2n + 1."""

    def __init__(
        self, problem: Problem, timetable: Timetable, lanes: list[list[_Visit]], free_times: list[int]
    ) -> None:
        self.blocks: list[Block] = []
        self._problem = problem
        self._timetable = timetable
        self._visits: list[_Visit] = []
        self._run_ends = {name: block.run_end for block in problem.commitments.fixed for name in block.orders}
        first_tasks = []
        for lane in lanes:
            first_tasks.append(2 * len(self._visits))
            self._visits += lane
        walk = walker.new_walk(list(zip(first_tasks, free_times, strict=True)), 2 * len(self._visits), [*self._links()])
        walker.run(walker.as_lists(walk), self)

    def _links(self) -> Iterator[TaskLink]:
        """Yield the links that have each block timed after those that it waits for.

        They delay nothing, for a set-up ahead must tell the arrival of its work from the time that its machine is free.
        """
        setup_tasks = {name: 2 * number for number, visit in enumerate(self._visits) for name in visit.load.orders}
        for number, visit in enumerate(self._visits):
            awaited = {link.operation for wait in visit.waits for link in wait.links if link.operation in setup_tasks}
            for task in {setup_tasks[name] for name in awaited}:
                yield TaskLink(task, 2 * number, -NEVER)

    def turn(self, task: int, ready: int) -> float:
        """Return a task's turn: its planned start, or the later time at which it can start.

        A task that was given to an operator is a minute ahead, so that it goes first among equals.
        """
        visit = self._visits[task // 2]
        load = visit.load
        if visit.held:
            return AT_ONCE
        if visit.block is None:
            soonest = self._soonest_setup(visit, max(ready, load.not_before), load.setup.end - load.setup.start)
            start = max(soonest, load.setup.start)
            return start - 1 if load.is_given[0] else start
        if visit.block.tool:  # its end is settled already, for others must know when the tool is free
            return AT_ONCE
        start = max(ready, load.maintenance.start)
        return start - 1 if load.is_given[1] else start

    def serve(self, task: int, ready: int) -> tuple[int, int]:
        """Book a set-up or a maintenance. Return the machine's next task, and when this one is over."""
        visit = self._visits[task // 2]
        if visit.block is None:
            visit.block = visit.held or self._set_up(visit, max(ready, visit.load.not_before))
            self._run_ends.update(dict.fromkeys(visit.block.orders, visit.block.run_end))
            return task + 1, max(ready, visit.block.run_end)
        if not visit.held:
            visit.block = self._maintained(visit, visit.block)
        self.blocks.append(visit.block)
        if visit.block.keeps_tool and visit.tool_here_since is not None:
            self._timetable.tools.hold(visit.block.tool, visit.tool_here_since, visit.block.setup.start)
        end = max(ready, visit.block.maintenance.end)
        if visit.is_last:
            return NO_TASK, end
        _note_tool(self._problem, self._visits[task // 2 + 1], visit.block)
        return task + 1, end

    def _soonest_setup(self, visit: _Visit, ready: int, minutes: int) -> int:
        """Return the first time from `ready` on at which its work lets a set-up of this length start."""
        arrival = max((wait.over_at(self._run_ends) for wait in visit.waits), default=ready)
        return self._timetable.soonest_setup(ready, arrival, minutes)

    def _set_up(self, visit: _Visit, ready: int) -> Block:
        """Time a visit's block, book its set-up and its tool, and return it."""
        block = self._with_its_tool(visit, ready)
        self._timetable.book(block.setup)
        self._timetable.tools.hold(block.tool, block.setup.start, block.maintenance.end)
        return block

    def _maintained(self, visit: _Visit, block: Block) -> Block:
        """Return a block with its maintenance booked. That of a block with a tool was timed with its set-up."""
        if not block.tool:
            block = dataclasses.replace(block, maintenance=self._maintenance(visit, block.run_end))
        self._timetable.book(block.maintenance)
        return block

    def _with_its_tool(self, visit: _Visit, ready: int) -> Block:
        """Return the first timing for which the tool is free. It stays on the machine if nobody has taken it."""
        tools = self._timetable.tools
        if visit.tool_here_since is not None:
            block = self._first_timing(visit, ready, keeps_tool=True)
            if not tools.back_at(block.tool, visit.tool_here_since, block.maintenance.end):
                return block
        while True:
            block = self._first_timing(visit, ready, keeps_tool=False)
            ready = tools.back_at(block.tool, block.setup.start, block.maintenance.end)
            if not ready:
                return block

    def _first_timing(self, visit: _Visit, ready: int, keeps_tool: bool) -> Block:
        """Return the block from the first time at which it can be set up, whether or not its tool is free."""
        machine = visit.machine
        load = visit.load
        operations = self._problem.operations_in(load.orders)
        minutes = durations(self._problem, operations, machine, visit.spec_before, keeps_tool)
        planned = _wished_for(load.setup, load.is_given[0])
        ready = self._soonest_setup(visit, ready, minutes.setup)
        setup, run_end = self._timetable.earliest(machine, ready, minutes.setup, minutes.run, planned)
        tool = self._problem.tool_of(operations[0])
        maintenance = self._maintenance_ahead(visit, run_end) if tool else Task(run_end, run_end, None)
        return Block(machine, operations[0].spec, load.orders, setup, setup.end, run_end, maintenance, tool, keeps_tool)

    def _maintenance_ahead(self, visit: _Visit, run_end: int) -> Task:
        """Time a maintenance before its turn. It must not take the operator from a task for which it used to wait."""
        load = visit.load
        maintenance = self._maintenance(visit, run_end)
        if load.run_end == run_end and maintenance.start < load.maintenance.start and not load.is_given[1]:
            return self._maintenance(visit, load.maintenance.start)
        return maintenance

    def _maintenance(self, visit: _Visit, ready: int) -> Task:
        """Return a visit's maintenance at its first possible time, without booking it."""
        load = visit.load
        minutes = self._problem.maintenance_minutes(self._problem.operation_named[load.orders[0]].spec)
        planned = _wished_for(load.maintenance, load.is_given[1])
        return self._timetable.earliest(visit.machine, ready, minutes, 0, planned)[0]


def _wished_for(task: Task, is_given: bool) -> Task:
    """Return a task as the engine is to take it: one that was given to an operator stays theirs, however late."""
    return dataclasses.replace(task, start=NEVER) if is_given else task
