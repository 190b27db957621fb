"""What each block waited for: a cause for every minute before it starts."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.plan import Plan
from planner.timing.timetable import Timetable
from planner.timing.working_hours import WorkingHours, minute_after, minutes_in

_ANYWHERE = ""  # as a machine: one that anybody may work on


class Cause(StrEnum):
    """A reason why an order is not finished sooner."""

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
    ARRIVAL = "arrival"


class Delay(NamedTuple):
    """A stretch of minutes that is put down to one cause."""

    cause: Cause
    begin: int
    end: int
    holder: Block | None = None  # in a wait for a tool: the block that had it


def awaited_until(plan: Plan, hours: WorkingHours, block: Block) -> int:
    """Return the minute until which a block's set-up waits for its work: for releases, earlier steps and components."""
    problem = plan.problem
    listed = [name for name in block.orders if name in problem.operation_named]
    if not listed:  # it is finished, and nothing tells any longer when a step's work came
        return block.setup.start if problem.has_links else 0
    return plan.arrival(listed) - _minutes_ahead(plan, hours, block)


def _minutes_ahead(plan: Plan, hours: WorkingHours, block: Block) -> int:
    """Return how long before its work arrives a block's set-up may start."""
    return minutes_in(hours.task_parts(block.setup)) if plan.problem.setup_ahead else 0


class DelayHistory:
    """What held up each block of a plan, found by timing its tasks again with fewer obstacles."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._down = calendar.downtime(plan.problem)
        self._on_duty = Timetable(plan.problem, plan.end + 1, heeds_downtime=False)  # nothing is ever booked in it
        self._free = Timetable(plan.problem, plan.end + 1, heeds_downtime=False)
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
        """Yield each block of a machine, finished ones too, with a time and the delays since the last set-up began.

        The time is that until which the block had to wait for its work, before which nothing mattered; or else 0.
        """
        ready = 0
        busy = list[Delay]()
        for block in (*self._finished[machine], *self._plan.lanes[machine]):
            release = awaited_until(self._plan, self.hours, block)
            release = min(max(release, self.now_for(block)), block.setup.start)
            if release > ready:
                awaited_release = release
                past = []
            else:
                awaited_release = 0
                past = [delay._replace(end=min(delay.end, block.setup.start)) for delay in busy]
            past += self._waits_to_start(block, max(ready, release))
            yield block, awaited_release, [delay for delay in past if delay.end > delay.begin]
            busy = [
                *self.during(block),
                *self._waits(machine, max(0, block.run_end), block.maintenance),
                *_split(Cause.EARLIER_BLOCKS, self.hours.task_parts(block.maintenance), Cause.SHIFT),
            ]
            ready = max(0, block.maintenance.end)

    def unhindered(self, machines: Iterable[str], held: Container[Block], heeds_downtime: bool) -> dict[str, int]:
        """Return, by operation, when these machines' runs would end if nobody on duty were ever busy elsewhere.

        A wait that only follows from a busy operator, such as a night after a shift was missed, goes too. The `held`
        blocks keep their starts. With routings, the machines must be all that are in use.
        """
        plan = self._plan
        problem = plan.problem
        timetable = self._down_only if heeds_downtime else self._always_up
        free = {name: max([0, *(block.maintenance.end for block in self._finished[name])]) for name in machines}
        blocks = sorted((block for name in free for block in plan.lanes[name]), key=lambda block: block.run_start)
        ends = {name: block.run_end for block in blocks for name in block.orders}
        for block in blocks:
            if problem.has_links:
                arrival = max(problem.flow.before[name].over_at(ends) for name in block.orders)
            else:
                arrival = problem.last_release(block.orders)
            ready = max(free[block.machine], self.now_for(block), arrival - _minutes_ahead(plan, self.hours, block))
            if block in held:
                ready = max(ready, block.setup.start)
            _setup, run_end = timetable.first_time(block.machine, ready, *timetable.lengths(block))
            run_end = min(block.run_end, run_end)
            ends.update(dict.fromkeys(block.orders, run_end))
            maintenance = timetable.first_time(block.machine, run_end, problem.maintenance_minutes(block.spec))[0]
            free[block.machine] = min(block.maintenance.end, maintenance.end)
        return ends

    def busy_share(self, since: int, until: int) -> float:
        """Return the share of the operators' time on duty, between two minutes, that they spend on tasks."""
        on_duty = calendar.minutes_on_duty(self._duty, since, until)
        if not on_duty:
            return 0.0
        begins, ends = self._work.clip(since, until).T
        return float((ends - begins).sum() / on_duty)

    @cached_property
    def _duty(self) -> list[calendar.Duty]:
        return calendar.duty(self._plan.problem, self._plan.end + 1)

    @cached_property
    def _work(self) -> np.ndarray:
        """Return a row of begin and end for each stretch of work on a task."""
        tasks = (task for block in self._plan.schedule for task in block.tasks)
        return np.array([part for task in tasks for part in self.hours.task_parts(task)], np.int64).reshape(-1, 2)

    def now_for(self, block: Block) -> int:
        """Return the first minute at which a block could have started: now, or 0 if it is fixed or finished."""
        commitments = self._plan.problem.commitments
        is_past = block.orders[0] in commitments.fixed_orders or block.orders[0] in commitments.finished_orders
        return 0 if is_past else commitments.now

    def during(self, block: Block) -> list[Delay]:
        """Return the time from the start of a block's set-up to the end of its run, as delays of later blocks."""
        attended = [Delay(Cause.ATTENDED, max(0, off), on) for off, on in self.hours.run_pauses(block) if on > 0]
        run = [Delay(Cause.EARLIER_BLOCKS, max(0, on), off) for on, off in self.hours.run_parts(block) if off > 0]
        return self._during_setup(block) + sorted(attended + run, key=lambda delay: delay.begin)

    def _during_setup(self, block: Block) -> list[Delay]:
        """Return a block's set-up as delays of later blocks. Its first minutes of work are the changeover."""
        parts = self.hours.task_parts(block.setup)
        changeover_end = minute_after(parts, self._plan.changeover_minutes(block)) if parts else 0
        delays = []
        for cause, since, until, _holder in _split(Cause.EARLIER_BLOCKS, parts, Cause.SHIFT):
            edges = [since, changeover_end, until] if since < changeover_end < until else [since, until]
            for begin, end in pairwise(edges):
                is_changeover = end <= changeover_end and cause != Cause.SHIFT
                delays.append(Delay(Cause.CHANGEOVER if is_changeover else cause, begin, end))
        return delays

    def sooner_by(self, operator: int, ready: int, task: Task) -> int:
        """Return the minutes by which a named operator would have finished a task sooner, had they the skill."""
        minutes = minutes_in(self.hours.task_parts(task))
        return max(0, task.end - self._free.end_by(operator, ready, minutes))

    def _waits_to_start(self, block: Block, ready: int) -> list[Delay]:
        """Return a block's waits for its set-up. The first are for its tool, which may pass through several blocks."""
        for_tool: list[Delay] = []
        holder = self._plan.tool_came_from.get(block)
        tool_is_free = min(block.setup.start, holder.maintenance.end) if holder else ready
        until = tool_is_free
        while holder and holder.machine != block.machine and until > ready:
            earlier = self._plan.tool_came_from.get(holder)
            since = max(ready, min(until, earlier.maintenance.end)) if earlier else ready
            for_tool.append(Delay(Cause.TOOL, since, until, holder))
            holder = earlier
            until = since
        for_setup = self._waits(block.machine, tool_is_free if for_tool else ready, block.setup)
        return [*reversed(for_tool), *for_setup]

    def _waits(self, machine: str, ready: int, task: Task) -> list[Delay]:
        """Return why a task did not start at `ready`, up to its start. Some of the delays may be empty."""
        if ready >= task.start:
            return []
        waits = []
        minutes = minutes_in(self.hours.task_parts(task))

        def first_start(timetable: Timetable, place: str) -> int:
            """Return when an operator could have begun the task, with all other tasks where they are."""
            soonest = timetable.first_time(place, ready, minutes)[0]
            return min(soonest.start, task.start) if soonest.end < task.end else task.start

        self._free.book(task, -1)
        back = max((end for _begin, end in self._down.get(machine, []) if ready < end <= task.start), default=None)
        # Downtime is to blame only if the task could otherwise have started sooner.
        if back is not None and first_start(self._free, machine) < task.start:
            waits.append(Delay(Cause.DOWNTIME, ready, back))
            ready = back
        staffed = first_start(self._free, machine)
        anybody = min(staffed, first_start(self._free, _ANYWHERE)) if self._plan.problem.staff else staffed
        self._free.book(task)
        since = min(anybody, first_start(self._on_duty, _ANYWHERE))
        waits.append(Delay(Cause.SHIFT, ready, since))
        for off, on in [*self._off_duty(since, anybody), (anybody, anybody)]:
            waits += [Delay(Cause.OPERATOR, since, off), Delay(Cause.SHIFT, off, on)]
            since = on
        return [*waits, Delay(Cause.SKILL, anybody, staffed), Delay(Cause.HELD, staffed, task.start)]

    def _off_duty(self, since: int, until: int) -> list[calendar.Span]:
        """Return the times between two minutes at which nobody is on duty."""
        first = bisect_right(self._nights, since, key=lambda span: span[1])
        stop = bisect_left(self._nights, (until,))
        return [(max(off, since), min(on, until)) for off, on in self._nights[first:stop]]


def _split(work: Cause, parts: list[calendar.Span], pause: Cause) -> list[Delay]:
    """Return a task's parts as delays for the cause `work`, and the gaps between them for `pause`, from minute 0 on."""
    edges = [max(0, edge) for span in parts for edge in span]
    return [
        Delay(pause if index % 2 else work, begin, end) for index, (begin, end) in enumerate(pairwise(edges)) if end
    ]
