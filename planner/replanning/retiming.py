"""New times for blocks whose contents, machines and order are settled."""

import dataclasses
import heapq
from collections.abc import Generator, Iterable, Mapping
from typing import NamedTuple

from planner.model.blocks import Block
from planner.model.problem import Problem
from planner.timing.timetable import Timetable, durations

# One machine's work. Before it books a task, it yields the minute that is that task's place in the operators' queue.
Lane = Generator[int, None, None]


class UntimedBlock(NamedTuple):
    """A block that has yet to be timed."""

    orders: tuple[str, ...]
    setup_turn: int  # operators serve tasks in the order of their turns
    maintenance_turn: int
    not_before: int = 0
    held: Block | None = None  # it stays exactly like this


def interleave(lanes: Iterable[Lane]) -> None:
    """Let the lanes book their tasks, in the order of their turns."""
    queue = [(turn, index, lane) for index, lane in enumerate(lanes) if (turn := next(lane, None)) is not None]
    heapq.heapify(queue)
    while queue:
        _turn, index, lane = heapq.heappop(queue)
        if (turn := next(lane, None)) is not None:
            heapq.heappush(queue, (turn, index, lane))


def timed(
    problem: Problem, timetable: Timetable, machine: str, load: UntimedBlock, ready: int
) -> Generator[int, None, Block]:
    """A lane's steps for one block, which starts as early as it can."""
    orders = [problem.order_named[name] for name in load.orders]
    minutes, ready = durations(problem, orders), max(ready, load.not_before, *map(problem.release_minute, orders))
    yield max(ready, load.setup_turn)
    setup, run_end = timetable.earliest(machine, ready, minutes.setup, minutes.run)
    timetable.book(setup)
    yield max(run_end, load.maintenance_turn)
    maintenance = timetable.book(timetable.earliest(machine, run_end, minutes.maintenance)[0])
    return Block(machine, orders[0].spec, load.orders, setup, setup.end, run_end, maintenance)


def retimed(problem: Problem, loads: Mapping[str, list[UntimedBlock]]) -> list[Block]:
    """The loads of each machine, after the work under way. They have no operators yet."""
    commitments, timetable, blocks = problem.commitments, Timetable(problem), list[Block]()
    ready = dict.fromkeys(loads, commitments.now)
    for block in commitments.underway:
        ready[block.machine] = max(ready.get(block.machine, 0), block.maintenance.end)
    for block in (*commitments.underway, *(load.held for own in loads.values() for load in own if load.held)):
        for task in block.tasks:
            timetable.book(dataclasses.replace(task, start=max(task.start, commitments.now)))

    def lane(machine: str) -> Lane:
        for load in loads[machine]:
            block = load.held or (yield from timed(problem, timetable, machine, load, ready[machine]))
            ready[machine] = max(ready[machine], block.maintenance.end)
            blocks.append(block)

    interleave(map(lane, loads))
    return blocks
