"""Working hours as a clock that stands still between shifts, and the pauses that it makes in tasks and runs."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

import numpy as np

from planner.model import calendar, limits
from planner.model.blocks import Block, Task
from planner.model.orders import Operation
from planner.model.plant import Shift
from planner.model.problem import Problem
from planner.timing.engine import NEVER

HORIZON = 2 * 60 * limits.HORIZON_HOURS


class _Clock:
    """The working time of one set of shifts, unrolled as far as it has been asked for."""

    def __init__(self, problem: Problem, shifts: tuple[Shift, ...]) -> None:
        self._problem = problem
        self._shifts = shifts
        self._unroll(0, calendar.WEEK)

    def _unroll(self, since: int, until: int) -> None:
        self._since = since
        self._until = until
        self._spans = calendar.working(self._problem, self._shifts, since, until)
        self._worked = [0, *accumulate(end - begin for begin, end in self._spans)]  # before each span

    def _reach(self, since: int, until: int) -> None:
        """Unroll the shifts over that time, unless that is done already."""
        if since < self._since or until > self._until:
            self._unroll(min(since, self._since), max(min(2 * until, HORIZON), self._until))

    def after(self, minute: int, length: int) -> int:
        """Return when so many minutes have been worked from that minute on, or NEVER."""
        while minute < HORIZON:
            self._reach(minute, minute + 1)
            index = bisect_right(self._spans, minute, key=lambda span: span[1])
            if index < len(self._spans):
                total = self._worked[index] + max(0, minute - self._spans[index][0]) + length
                if total <= self._worked[-1]:
                    last = bisect_left(self._worked, total) - 1
                    return self._spans[last][0] + total - self._worked[last]
            if self._until >= HORIZON:
                break
            self._reach(minute, self._until + 1)
        return NEVER

    def breaks(self, begin: int, end: int) -> list[calendar.Span]:
        self._reach(begin, end)
        first = bisect_right(self._spans, begin, key=lambda span: span[1])
        stop = bisect_left(self._spans, (end,))
        return calendar.gaps(self._spans[first:stop], begin, end)


class WorkingHours:
    """When each operator is on duty, and so when tasks and runs pause. An operator of None stands for all shifts."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_shifts: dict[tuple[Shift, ...], _Clock] = {}
        self._by_operator: dict[int | None, _Clock] = {}

    def _clock(self, operator: int | None) -> _Clock:
        if operator not in self._by_operator:
            shifts = calendar.shifts_of(self._problem, operator)
            if shifts not in self._by_shifts:
                self._by_shifts[shifts] = _Clock(self._problem, shifts)
            self._by_operator[operator] = self._by_shifts[shifts]
        return self._by_operator[operator]

    def after(self, operator: int | None, minute: int, length: int) -> int:
        """Return when somebody has been on duty for so long from that minute on, or NEVER."""
        return self._clock(operator).after(minute, length)

    def off_duty(self, operator: int | None, begin: int, end: int) -> list[calendar.Span]:
        """Return the times between two minutes that lie outside an operator's shifts."""
        return self._clock(operator).breaks(begin, end)

    def task_pauses(self, task: Task) -> list[calendar.Span]:
        """Return the breaks over which a task pauses. One that was recorded outside the shifts was worked through."""
        longest = self._problem.pause_minutes
        if not longest or not self._problem.has_pauses:
            return []
        breaks = self.off_duty(task.operator, task.start, task.end)
        return [(off, on) for off, on in breaks if task.start < off and on < task.end and on - off <= longest]

    def run_pauses(self, block: Block) -> list[calendar.Span]:
        """Return the breaks in which an attended run stands still. One that lies wholly in a break has none."""
        machine = self._problem.machine_named.get(block.machine)
        breaks = self.off_duty(None, block.run_start, block.run_end) if machine and machine.is_attended else []
        return breaks if breaks != [(block.run_start, block.run_end)] else []

    def pauses(self, block: Block) -> list[calendar.Span]:
        """Return the pauses in a block's set-up, run and maintenance."""
        return [*self.task_pauses(block.setup), *self.run_pauses(block), *self.task_pauses(block.maintenance)]

    def task_parts(self, task: Task) -> list[calendar.Span]:
        """Return the times at which a task is being worked on."""
        return calendar.gaps(self.task_pauses(task), task.start, task.end)

    def run_parts(self, block: Block) -> list[calendar.Span]:
        """Return the times at which a block's machine is running."""
        return calendar.gaps(self.run_pauses(block), block.run_start, block.run_end)

    def order_spans(self, block: Block) -> Iterator[tuple[Operation, int, int]]:
        """Yield each operation with its start and end.

        One that is running late ends when it was said to. Any other time that a run was recorded to gain or lose is
        shared out in proportion.
        """
        problem = self._problem
        operations = problem.operations_in(block.orders)
        parts = self.run_parts(block) or [(block.run_start, block.run_end)]
        stated = [problem.run_minutes([operation], block.machine) for operation in operations]
        if problem.is_oven(block.spec):
            ends = [round(minutes * minutes_in(parts) / max(stated)) for minutes in stated]
            starts = [0] * len(ends)
        else:
            ends = self._ends_in_turn(block, parts, list(accumulate(stated)))
            starts = [0, *ends[:-1]]
        for operation, start, end in zip(operations, starts, ends, strict=True):
            yield operation, minute_after(parts, start), minute_after(parts, end)

    def _ends_in_turn(self, block: Block, parts: list[calendar.Span], stated_ends: list[int]) -> list[int]:
        """Return the minutes of running after which each of a block's operations ends."""
        if stated_ends[-1] == minutes_in(parts):
            return stated_ends
        known = [(0, 0)]
        for name, stated in zip(block.orders[:-1], stated_ends, strict=False):
            end = self._expected_ends.get(name)
            if end and block.run_start < end < block.run_end:
                real = sum(min(off, end) - on for on, off in parts if on < end)
                known.append((stated, max(real, known[-1][1])))
        known.append((stated_ends[-1], minutes_in(parts)))
        stated_marks, real_marks = zip(*known, strict=True)
        return [round(end) for end in np.interp(stated_ends, stated_marks, real_marks)]

    @cached_property
    def _expected_ends(self) -> dict[str, int]:
        rows = self._problem.progress
        return {row.order: self._problem.minute_at(row.expected_end) for row in rows if row.expected_end}


def minutes_in(parts: list[calendar.Span]) -> int:
    """Return the total length of some spans."""
    return sum(end - begin for begin, end in parts)


def first_minutes(parts: list[calendar.Span], minutes: int) -> list[calendar.Span]:
    """Return the spans, cut off once they add up to so many minutes."""
    taken = []
    for begin, end in parts:
        if minutes > 0:
            taken.append((begin, min(end, begin + minutes)))
        minutes -= end - begin
    return taken


def minute_after(parts: list[calendar.Span], minutes: int) -> int:
    """Return when so many minutes of some parts have passed. There must be one part at least."""
    passed = first_minutes(parts, minutes)
    return passed[-1][1] if passed else parts[0][0]
