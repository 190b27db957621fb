"""What each block waited for: a cause for every minute before it starts."""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.plan import Plan
from planner.timing import engine
from planner.timing.operator_profile import OperatorProfile


class Cause(StrEnum):
    IMPOSSIBLE = "impossible"
    RELEASE = "release"
    EARLIER_BLOCKS = "earlier_blocks"
    OPERATOR = "operator"
    SHIFT = "shift"
    DOWNTIME = "downtime"
    OTHER_ORDERS = "other_orders"
    HELD = "held"
    CHANGEOVER = "changeover"
    SPEED = "speed"


class Delay(NamedTuple):
    cause: Cause
    begin: int
    end: int


class DelayHistory:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._down = plan, calendar.downtime(plan.problem)
        self._on_duty, self._free = (OperatorProfile(plan.problem, plan.end + 1) for _each in range(2))
        self._finished = defaultdict(list)
        for block in plan.problem.commitments.history:
            self._finished[block.machine].append(block)
        for block in (*plan.problem.commitments.history, *plan.schedule):
            for task in (block.setup, block.maintenance):
                engine.book(self._free, task.start, task.end, 1)

    def lane(self, machine: str) -> Iterator[tuple[Block, int, list[Delay]]]:
        """Each block, finished ones too, with what happened on its machine since the last set-up began.

        Where the block had to wait for a release, nothing before that time mattered, and the time is given. Else 0.
        """
        problem, ready, busy = self._plan.problem, 0, list[Delay]()
        for block in (*self._finished[machine], *self._plan.lanes[machine]):
            orders = filter(None, map(problem.order_named.get, block.orders))
            release = max(map(problem.release_minute, orders), default=0)
            release = min(max(release, self.now_for(block)), block.setup.start)
            past = [each._replace(end=min(each.end, block.setup.start)) for each in busy if release <= ready]
            past += self._waits(machine, max(ready, release), block.setup)
            yield block, release if release > ready else 0, [each for each in past if each.end > each.begin]
            changed = max(0, block.setup.start + self._plan.changeover_minutes(block))
            busy = [
                Delay(Cause.CHANGEOVER, max(0, block.setup.start), changed),
                Delay(Cause.EARLIER_BLOCKS, changed, block.run_end),
                *self._waits(machine, max(0, block.run_end), block.maintenance),
                Delay(Cause.EARLIER_BLOCKS, max(0, block.maintenance.start), block.maintenance.end),
            ]
            ready = max(0, block.maintenance.end)

    def now_for(self, block: Block) -> int:
        """The first minute at which the block could have started."""
        commitments = self._plan.problem.commitments
        is_past = block.orders[0] in commitments.fixed_orders or block.orders[0] in commitments.finished_orders
        return 0 if is_past else commitments.now

    def _waits(self, machine: str, ready: int, task: Task) -> list[Delay]:
        if ready >= task.start:
            return []
        waits = []
        back = max((end for _begin, end in self._down.get(machine, []) if ready < end <= task.start), default=None)
        # Downtime is to blame only if the task could otherwise have started sooner.
        if back is not None and self._first_slot(ready, task) < task.start:
            waits.append(Delay(Cause.DOWNTIME, ready, ready := back))
        staffed = self._first_slot(ready, task)
        since = min(staffed, engine.staffed_from(self._on_duty, ready, task.end - task.start))
        waits.append(Delay(Cause.SHIFT, ready, since))
        while since < staffed:
            off = min(staffed, engine.free_until(self._on_duty, since, staffed))
            on = min(staffed, engine.free_from(self._on_duty, off))
            waits += [Delay(Cause.OPERATOR, since, off), Delay(Cause.SHIFT, off, since := on)]
        return [*waits, Delay(Cause.HELD, staffed, task.start)]

    def _first_slot(self, ready: int, task: Task) -> int:
        """When an operator could have begun the task, with all other tasks where they are."""
        engine.book(self._free, task.start, task.end, -1)
        start = engine.staffed_from(self._free, ready, task.end - task.start)
        engine.book(self._free, task.start, task.end, 1)
        return min(start, task.start)
