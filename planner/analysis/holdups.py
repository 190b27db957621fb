"""What each machine was doing, or waiting for, in every minute before its blocks start."""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.plan import Plan


class Cause(StrEnum):
    IMPOSSIBLE = "impossible"
    RELEASE = "release"
    EARLIER_BLOCKS = "earlier_blocks"
    OPERATOR = "operator"
    SHIFT = "shift"
    DOWNTIME = "downtime"
    OTHER_ORDERS = "other_orders"
    HELD = "held"


class Holdup(NamedTuple):
    cause: Cause
    begin: int
    end: int


class Timeline:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._down = plan, calendar.downtime(plan.problem)
        stretches = calendar.duty(plan.problem, plan.end + 1)
        heads = np.repeat([each.operators for each in stretches], [each.end - each.begin for each in stretches])
        self._attended, self._free = heads > 0, heads
        self._finished = defaultdict(list)
        for block in plan.problem.commitments.history:
            self._finished[block.machine].append(block)
        for block in (*plan.problem.commitments.history, *plan.schedule):
            for task in (block.setup, block.maintenance):
                self._free[max(0, task.start) : max(0, task.end)] -= 1

    def lane(self, machine: str) -> Iterator[tuple[Block, int, list[Holdup]]]:
        """Each block, finished ones too, with what happened on its machine since the last set-up began.

        Where the block had to wait for a release, nothing before that time mattered, and the time is given. Else 0.
        """
        problem, ready, busy = self._plan.problem, 0, list[Holdup]()
        for block in (*self._finished[machine], *self._plan.lanes[machine]):
            orders = filter(None, map(problem.order_named.get, block.orders))
            release = max(map(problem.release_minute, orders), default=0)
            release = min(max(release, self.now_for(block)), block.setup.start)
            past = [each._replace(end=min(each.end, block.setup.start)) for each in busy if release <= ready]
            past += self._waits(machine, max(ready, release), block.setup)
            yield block, release if release > ready else 0, [each for each in past if each.end > each.begin]
            busy = [
                Holdup(Cause.EARLIER_BLOCKS, max(0, block.setup.start), block.run_end),
                *self._waits(machine, max(0, block.run_end), block.maintenance),
                Holdup(Cause.EARLIER_BLOCKS, max(0, block.maintenance.start), block.maintenance.end),
            ]
            ready = max(0, block.maintenance.end)

    def now_for(self, block: Block) -> int:
        """The first minute at which the block could have started."""
        commitments = self._plan.problem.commitments
        is_past = block.orders[0] in commitments.fixed_orders or block.orders[0] in commitments.finished_orders
        return 0 if is_past else commitments.now

    def _waits(self, machine: str, ready: int, task: Task) -> list[Holdup]:
        if ready >= task.start:
            return []
        waits = []
        back = max((end for _begin, end in self._down.get(machine, []) if ready < end <= task.start), default=None)
        # Downtime is to blame only if the task could otherwise have started sooner.
        if back is not None and self._first_slot(ready, task) < task.start:
            waits.append(Holdup(Cause.DOWNTIME, ready, ready := back))
        staffed = self._first_slot(ready, task)
        in_shift = ready + _first_run(self._attended[ready : task.end], task.end - task.start, task.start - ready)
        waits.append(Holdup(Cause.SHIFT, ready, in_shift))
        edges = in_shift + 1 + np.flatnonzero(np.diff(self._attended[in_shift:staffed]))
        for begin, end in zip([in_shift, *edges.tolist()], [*edges.tolist(), staffed], strict=True):
            waits.append(Holdup(Cause.OPERATOR if self._attended[begin] else Cause.SHIFT, begin, end))
        return [*waits, Holdup(Cause.HELD, staffed, task.start)]

    def _first_slot(self, ready: int, task: Task) -> int:
        """When an operator could have begun the task, with all other tasks where they are."""
        free = self._free[ready : task.end] > 0
        free[task.start - ready :] = True
        free &= self._attended[ready : task.end]
        return ready + _first_run(free, task.end - task.start, task.start - ready)


def _first_run(flags: np.ndarray, length: int, otherwise: int) -> int:
    counts = np.concatenate([[0], flags.cumsum()])
    starts = np.flatnonzero(counts[length:] - counts[: len(counts) - length] == length)
    return int(starts[0]) if len(starts) else otherwise
