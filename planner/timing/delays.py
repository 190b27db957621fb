"""What each block waited for: a cause for every minute before it starts."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Container, Iterator
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.plan import Plan
from planner.timing.timetable import Timetable
from planner.timing.working_hours import minute_after, minutes_in

_ANYWHERE = ""  # as a machine: one that anybody may work on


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
    SKILL = "skill"
    ATTENDED = "attended"
    TOOL = "tool"


class Delay(NamedTuple):
    cause: Cause
    begin: int
    end: int
    holder: Block | None = None  # in a wait for a tool: the block that had it


class DelayHistory:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._down = calendar.downtime(plan.problem)
        self._on_duty, self._free = (Timetable(plan.problem, plan.end + 1, heeds_downtime=False) for _each in range(2))
        self._down_only = Timetable(plan.problem)
        self._always_up = Timetable(plan.problem, heeds_downtime=False)
        self.hours = self._free.hours
        self._nights = calendar.merged(calendar.off_duty(plan.problem, plan.end + 1))
        self._finished = defaultdict(list)
        for block in plan.problem.commitments.history:
            self._finished[block.machine].append(block)
        for block in (*plan.problem.commitments.history, *plan.schedule):
            for task in (block.setup, block.maintenance):
                self._free.book(task)

    def lane(self, machine: str) -> Iterator[tuple[Block, int, list[Delay]]]:
        """Each block, finished ones too, with what happened on its machine since the last set-up began.

        Where the block had to wait for a release, nothing before that time mattered, and the time is given. Else 0.
        """
        problem = self._plan.problem
        ready = 0
        busy = list[Delay]()
        for block in (*self._finished[machine], *self._plan.lanes[machine]):
            release = problem.last_release(name for name in block.orders if name in problem.operation_named)
            release = min(max(release, self.now_for(block)), block.setup.start)
            past = [each._replace(end=min(each.end, block.setup.start)) for each in busy if release <= ready]
            past += self._waits_to_start(block, max(ready, release))
            yield block, release if release > ready else 0, [each for each in past if each.end > each.begin]
            busy = [
                *self.during(block),
                *self._waits(machine, max(0, block.run_end), block.maintenance),
                *_split(Cause.EARLIER_BLOCKS, self.hours.task_parts(block.maintenance), Cause.SHIFT),
            ]
            ready = max(0, block.maintenance.end)

    def unhindered(self, machine: str, held: Container[Block], heeds_downtime: bool) -> dict[Block, int]:
        """When its runs would end if nobody on duty were ever busy elsewhere. A wait that only follows from that,
        such as a night after a shift was missed, goes with it. The `held` blocks keep their starts."""
        problem = self._plan.problem
        timetable = self._down_only if heeds_downtime else self._always_up
        ends = {}
        ready = max([0, *(own.maintenance.end for own in self._finished[machine])])
        for block in self._plan.lanes[machine]:
            ready = max(
                ready, self.now_for(block), problem.last_release(block.orders), block.setup.start * (block in held)
            )
            ends[block] = min(block.run_end, timetable.first_time(machine, ready, *timetable.lengths(block))[1])
            maintenance = timetable.first_time(machine, ends[block], problem.maintenance_minutes(block.spec))[0]
            ready = min(block.maintenance.end, maintenance.end)
        return ends

    def busy_share(self, since: int, until: int) -> float:
        """Of the operators' time on duty."""
        on_duty = calendar.minutes_on_duty(self._duty, since, until)
        return float((self._work.clip(since, until) @ (-1, 1)).sum() / on_duty) if on_duty else 0.0

    @cached_property
    def _duty(self) -> list[calendar.Duty]:
        return calendar.duty(self._plan.problem, self._plan.end + 1)

    @cached_property
    def _work(self) -> np.ndarray:
        tasks = (task for block in self._plan.schedule for task in block.tasks)
        return np.array([part for task in tasks for part in self.hours.task_parts(task)], np.int64).reshape(-1, 2)

    def now_for(self, block: Block) -> int:
        """The first minute at which the block could have started."""
        commitments = self._plan.problem.commitments
        is_past = block.orders[0] in commitments.fixed_orders or block.orders[0] in commitments.finished_orders
        return 0 if is_past else commitments.now

    def during(self, block: Block) -> list[Delay]:
        """From the start of its set-up to the end of its run, as later blocks see it."""
        parts = self.hours.task_parts(block.setup)
        changed = minute_after(parts, self._plan.changeover_minutes(block)) if parts else 0
        setup = [
            Delay(Cause.CHANGEOVER if end <= changed and cause != Cause.SHIFT else cause, begin, end)
            for cause, since, until, _holder in _split(Cause.EARLIER_BLOCKS, parts, Cause.SHIFT)
            for begin, end in pairwise([since, changed, until] if since < changed < until else [since, until])
        ]
        attended = [Delay(Cause.ATTENDED, max(0, off), on) for off, on in self.hours.run_pauses(block) if on > 0]
        run = [Delay(Cause.EARLIER_BLOCKS, max(0, on), off) for on, off in self.hours.run_parts(block) if off > 0]
        return setup + sorted(attended + run, key=lambda each: each.begin)

    def sooner_by(self, operator: int, ready: int, task: Task) -> int:
        """The minutes by which a named operator would have been done before the task was, had they the skill."""
        return max(0, task.end - self._free.end_by(operator, ready, minutes_in(self.hours.task_parts(task))))

    def _waits_to_start(self, block: Block, ready: int) -> list[Delay]:
        """First it waits for its tool, which may pass through several other blocks meanwhile."""
        for_tool: list[Delay] = []
        holder = self._plan.tool_came_from.get(block)
        until = tool_is_free = min(block.setup.start, holder.maintenance.end) if holder else ready
        while holder and holder.machine != block.machine and until > ready:
            earlier = self._plan.tool_came_from.get(holder)
            since = max(ready, min(until, earlier.maintenance.end)) if earlier else ready
            for_tool.append(Delay(Cause.TOOL, since, until, holder))
            holder = earlier
            until = since
        return [*reversed(for_tool), *self._waits(block.machine, tool_is_free if for_tool else ready, block.setup)]

    def _waits(self, machine: str, ready: int, task: Task) -> list[Delay]:
        if ready >= task.start:
            return []
        waits = []
        minutes = minutes_in(self.hours.task_parts(task))

        def first(timetable: Timetable, place: str) -> int:
            """When an operator could have begun the task, with all other tasks where they are."""
            found = timetable.first_time(place, ready, minutes)[0]
            return min(found.start, task.start) if found.end < task.end else task.start

        self._free.book(task, -1)
        back = max((end for _begin, end in self._down.get(machine, []) if ready < end <= task.start), default=None)
        # Downtime is to blame only if the task could otherwise have started sooner.
        if back is not None and first(self._free, machine) < task.start:
            waits.append(Delay(Cause.DOWNTIME, ready, ready := back))
        staffed = first(self._free, machine)
        anybody = min(staffed, first(self._free, _ANYWHERE)) if self._plan.problem.staff else staffed
        self._free.book(task)
        since = min(anybody, first(self._on_duty, _ANYWHERE))
        waits.append(Delay(Cause.SHIFT, ready, since))
        for off, on in [*self._off_duty(since, anybody), (anybody, anybody)]:
            waits += [Delay(Cause.OPERATOR, since, off), Delay(Cause.SHIFT, off, since := on)]
        return [*waits, Delay(Cause.SKILL, anybody, staffed), Delay(Cause.HELD, staffed, task.start)]

    def _off_duty(self, since: int, until: int) -> list[calendar.Span]:
        first = bisect_right(self._nights, since, key=lambda span: span[1])
        own = self._nights[first : bisect_left(self._nights, (until,))]
        return [(max(off, since), min(on, until)) for off, on in own]


def _split(work: Cause, parts: list[calendar.Span], pause: Cause) -> list[Delay]:
    edges = [max(0, edge) for span in parts for edge in span]
    return [Delay(pause if at % 2 else work, *span) for at, span in enumerate(pairwise(edges)) if span[1]]
