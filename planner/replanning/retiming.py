"""New times for blocks whose contents, machines and order are settled."""

import dataclasses
import heapq
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from typing import NamedTuple

from planner.model.blocks import Block, Task
from planner.model.problem import Problem
from planner.timing.engine import NEVER
from planner.timing.timetable import Timetable, durations

# One machine's work. Before it books a task, it yields the minute that is that task's place in the operators' queue.
Lane = Generator[int, None, None]


class UntimedBlock(NamedTuple):
    """A block that has yet to be timed."""

    orders: tuple[str, ...]
    setup: Task  # operators serve tasks in the order of these starts, and keep their own where they can
    maintenance: Task
    not_before: int = 0
    held: Block | None = None  # it stays like this, but for its changeover and the mounting of its tool
    is_given: tuple[bool, bool] = (False, False)  # whether each task must wait for its operator
    run_end: int | None = None  # as planned so far


def interleave(lanes: Iterable[Lane]) -> None:
    """Let the lanes book their tasks, in the order of their turns."""
    queue = [(turn, index, lane) for index, lane in enumerate(lanes) if (turn := next(lane, None)) is not None]
    heapq.heapify(queue)
    while queue:
        _turn, index, lane = heapq.heappop(queue)
        if (turn := next(lane, None)) is not None:
            heapq.heappush(queue, (turn, index, lane))


def retimed(problem: Problem, loads: Mapping[str, list[UntimedBlock]]) -> list[Block]:
    """The loads of each machine, after the work under way. Operators without names are yet to be numbered."""
    return _Retiming(problem, loads).blocks


class _Retiming:
    def __init__(self, problem: Problem, loads: Mapping[str, list[UntimedBlock]]) -> None:
        self.blocks: list[Block] = []
        self._problem = problem
        self._timetable = Timetable(problem)
        self._spec_before: dict[tuple[str, ...], str | None] = {}  # like `_held`, by the block's orders
        self._held: dict[tuple[str, ...], Block] = {}
        self._underway_on: dict[str, list[Block]] = defaultdict(list)
        for block in sorted(problem.commitments.underway, key=lambda block: block.run_end):
            self._underway_on[block.machine].append(block)
        for machine, own in loads.items():
            self._note_sequence(machine, own)
        altered = [block for block in self._held.values() if self._needs_another_setup(block)]
        for block in (*problem.commitments.underway, *(own for own in self._held.values() if own not in altered)):
            self._timetable.tools.hold(block.tool, block.setup.start, block.maintenance.end)
            for task in block.tasks:
                self._timetable.book(dataclasses.replace(task, start=max(task.start, problem.commitments.now)))
        interleave(map(self._hold, altered))
        interleave(self._lane(machine, own) for machine, own in loads.items())

    def _note_sequence(self, machine: str, loads: list[UntimedBlock]) -> None:
        """Note what comes before each block. A held one can keep only a tool that is still there."""
        problem = self._problem
        spec = problem.current_specs.get(machine)
        for block in self._underway_on[machine]:
            spec = block.spec or spec
        mounted = problem.settled_tools.mounted.get(machine)
        tool = mounted.tool if mounted else None
        for load in loads:
            self._spec_before[load.orders] = spec
            if load.held:
                keeps_tool = load.held.keeps_tool and load.held.tool == tool
                self._held[load.orders] = dataclasses.replace(load.held, keeps_tool=keeps_tool)
            operation = problem.operation_named[load.orders[0]]
            spec = operation.spec or spec
            tool = problem.tool_of(operation)

    def _needs_another_setup(self, block: Block) -> bool:
        operations = self._problem.operations_in(block.orders)
        minutes = durations(self._problem, operations, block.machine, self._spec_before[block.orders], block.keeps_tool)
        return self._timetable.lengths(block)[0] != minutes.setup

    def _hold(self, block: Block) -> Lane:
        setup, maintenance = (dataclasses.replace(task, start=0) for task in block.tasks)
        load = UntimedBlock(block.orders, setup, maintenance, is_given=(True, True))
        start = block.setup.start
        self._held[block.orders] = yield from self._timed(
            block.machine, load, start, start if block.keeps_tool else None
        )

    def _lane(self, machine: str, loads: list[UntimedBlock]) -> Lane:
        problem = self._problem
        ready = max([problem.commitments.now, *(block.maintenance.end for block in self._underway_on[machine])])
        previous = problem.settled_tools.mounted.get(machine)
        for load in loads:
            tool = problem.tool_of(problem.operation_named[load.orders[0]])
            tool_here_since = previous.maintenance.end if previous and tool and previous.tool == tool else None
            block = self._held.get(load.orders) or (yield from self._timed(machine, load, ready, tool_here_since))
            if block.keeps_tool and tool_here_since is not None:
                self._timetable.tools.hold(tool, tool_here_since, block.setup.start)
            ready = max(ready, block.maintenance.end)
            previous = block
            self.blocks.append(block)

    def _timed(
        self, machine: str, load: UntimedBlock, ready: int, tool_here_since: int | None
    ) -> Generator[int, None, Block]:
        """A lane's steps for one block, which starts as early as it can."""
        timetable = self._timetable
        ready = max(ready, load.not_before, self._problem.last_release(load.orders))
        yield max(ready, load.setup.start) - load.is_given[0]
        block = self._with_its_tool(machine, load, ready, tool_here_since)
        timetable.book(block.setup)
        timetable.tools.hold(block.tool, block.setup.start, block.maintenance.end)
        if not block.tool:  # with one, its end is settled already, for others must know when the tool is free
            yield max(block.run_end, load.maintenance.start) - load.is_given[1]
            block = dataclasses.replace(block, maintenance=self._maintenance(machine, load, block.run_end))
        timetable.book(block.maintenance)
        return block

    def _with_its_tool(self, machine: str, load: UntimedBlock, ready: int, tool_here_since: int | None) -> Block:
        """Return the first timing for which the tool is free. It stays on the machine if nobody has taken it."""
        tools = self._timetable.tools
        if tool_here_since is not None:
            block = self._first_timing(machine, load, ready, keeps_tool=True)
            if not tools.back_at(block.tool, tool_here_since, block.maintenance.end):
                return block
        while True:
            block = self._first_timing(machine, load, ready, keeps_tool=False)
            ready = tools.back_at(block.tool, block.setup.start, block.maintenance.end)
            if not ready:
                return block

    def _first_timing(self, machine: str, load: UntimedBlock, ready: int, keeps_tool: bool) -> Block:
        problem = self._problem
        operations = problem.operations_in(load.orders)
        minutes = durations(problem, operations, machine, self._spec_before[load.orders], keeps_tool)
        planned = _wished_for(load.setup, load.is_given[0])
        setup, run_end = self._timetable.earliest(machine, ready, minutes.setup, minutes.run, planned)
        tool = problem.tool_of(operations[0])
        maintenance = self._maintenance_ahead(machine, load, run_end) if tool else Task(run_end, run_end, None)
        return Block(machine, operations[0].spec, load.orders, setup, setup.end, run_end, maintenance, tool, keeps_tool)

    def _maintenance_ahead(self, machine: str, load: UntimedBlock, run_end: int) -> Task:
        """Time a maintenance before its turn. It must not take the operator from a task for which it used to wait."""
        maintenance = self._maintenance(machine, load, run_end)
        if load.run_end == run_end and maintenance.start < load.maintenance.start and not load.is_given[1]:
            return self._maintenance(machine, load, load.maintenance.start)
        return maintenance

    def _maintenance(self, machine: str, load: UntimedBlock, ready: int) -> Task:
        minutes = self._problem.maintenance_minutes(self._problem.operation_named[load.orders[0]].spec)
        return self._timetable.earliest(machine, ready, minutes, 0, _wished_for(load.maintenance, load.is_given[1]))[0]


def _wished_for(task: Task, is_given: bool) -> Task:
    """A task that was given to an operator stays with them however late that makes it."""
    return dataclasses.replace(task, start=NEVER) if is_given else task
