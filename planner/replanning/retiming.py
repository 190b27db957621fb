"""New times for blocks whose contents, machines and order are settled."""

import dataclasses
import heapq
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
    held: Block | None = None  # it stays like this, but for its changeover
    is_given: tuple[bool, bool] = (False, False)  # whether each task must wait for its operator


def interleave(lanes: Iterable[Lane]) -> None:
    """Let the lanes book their tasks, in the order of their turns."""
    queue = [(turn, index, lane) for index, lane in enumerate(lanes) if (turn := next(lane, None)) is not None]
    heapq.heapify(queue)
    while queue:
        _turn, index, lane = heapq.heappop(queue)
        if (turn := next(lane, None)) is not None:
            heapq.heappush(queue, (turn, index, lane))


def timed(
    problem: Problem, timetable: Timetable, machine: str, load: UntimedBlock, ready: int, before: str | None
) -> Generator[int, None, Block]:
    """A lane's steps for one block, which starts as early as it can behind one of the spec `before`."""
    orders = [problem.order_named[name] for name in load.orders]
    minutes = durations(problem, orders, machine, before)
    ready = max(ready, load.not_before, *map(problem.release_minute, orders))
    planned = [
        dataclasses.replace(task, start=NEVER) if is_given else task
        for task, is_given in zip((load.setup, load.maintenance), load.is_given, strict=True)
    ]
    yield max(ready, load.setup.start) - load.is_given[0]
    setup, run_end = timetable.earliest(machine, ready, minutes.setup, minutes.run, planned[0])
    timetable.book(setup)
    yield max(run_end, load.maintenance.start) - load.is_given[1]
    maintenance = timetable.book(timetable.earliest(machine, run_end, minutes.maintenance, 0, planned[1])[0])
    return Block(machine, orders[0].spec, load.orders, setup, setup.end, run_end, maintenance)


def retimed(problem: Problem, loads: Mapping[str, list[UntimedBlock]]) -> list[Block]:
    """The loads of each machine, after the work under way. Operators without names are yet to be numbered."""
    commitments, timetable, blocks = problem.commitments, Timetable(problem), list[Block]()
    ready, spec_on = dict.fromkeys(loads, commitments.now), dict(problem.current_specs)
    for block in sorted(commitments.underway, key=lambda own: own.run_end):
        ready[block.machine] = max(ready.get(block.machine, 0), block.maintenance.end)
        spec_on[block.machine] = block.spec
    before: dict[tuple[str, ...], str | None] = {}
    for machine, own in loads.items():
        for load in own:
            before[load.orders], spec_on[machine] = spec_on[machine], problem.order_named[load.orders[0]].spec
    held = {load.orders: load.held for own in loads.values() for load in own if load.held}
    altered = [
        block
        for orders, block in held.items()
        if timetable.lengths(block)[0]
        != problem.setup_minutes(block.spec) + problem.changeover_minutes(before[orders], block.spec)
    ]
    for block in (*commitments.underway, *(own for own in held.values() if own not in altered)):
        for task in block.tasks:
            timetable.book(dataclasses.replace(task, start=max(task.start, commitments.now)))

    def hold(block: Block) -> Lane:
        first = (dataclasses.replace(task, start=0) for task in block.tasks)
        load, start = UntimedBlock(block.orders, next(first), next(first), is_given=(True, True)), block.setup.start
        held[block.orders] = yield from timed(problem, timetable, block.machine, load, start, before[block.orders])

    def lane(machine: str) -> Lane:
        for load in loads[machine]:
            steps = timed(problem, timetable, machine, load, ready[machine], before[load.orders])
            block = held.get(load.orders) or (yield from steps)
            ready[machine] = max(ready[machine], block.maintenance.end)
            blocks.append(block)

    interleave(map(hold, altered))
    interleave(map(lane, loads))
    return blocks
