"""Tasks booked one by one against the operators on duty and the machines' downtime."""

from bisect import bisect_right

from planner.model import calendar, feasibility, limits
from planner.model.blocks import Task
from planner.model.problem import Problem


class Timetable:
    """`_free[i]` operators are free from `_edges[i]` until the next edge. The last edge is as far as is known."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._down = problem, calendar.downtime(problem)
        self._edges, self._free = [0], [0]

    def book(self, task: Task) -> Task:
        if task.end > max(0, task.start):
            self._reach(task.end)
            for index in range(self._split(max(0, task.start)), self._split(task.end)):
                self._free[index] -= 1
        return task

    def earliest(self, machine: str, ready: int, minutes: int, run: int = 0) -> Task:
        """The first time for a task, and for the run that follows it. Before the plan's start, any time will do."""
        start = ready
        while True:
            start = self._staffed_from(start, minutes) if minutes and start >= 0 else start
            stops = (end for begin, end in self._down.get(machine, ()) if start < end and begin < start + minutes + run)
            if (back := next(stops, None)) is None:
                return Task(start, start + minutes, None)
            start = back

    def _staffed_from(self, start: int, minutes: int) -> int:
        self._reach(start + minutes)
        index = bisect_right(self._edges, start) - 1
        while self._edges[index] < start + minutes:
            if self._free[index] <= 0:
                start = self._edges[index + 1]
                self._reach(start + minutes)
            index += 1
        return start

    def _split(self, minute: int) -> int:
        index = bisect_right(self._edges, minute) - 1
        if self._edges[index] < minute:
            index += 1
            self._edges.insert(index, minute)
            self._free.insert(index, self._free[index - 1])
        return index

    def _reach(self, minute: int) -> None:
        if minute <= (known := self._edges[-1]):
            return
        if minute > 2 * 60 * limits.HORIZON_HOURS:
            raise feasibility.beyond_horizon()
        for stretch in calendar.duty(self._problem, 2 * minute + calendar.WEEK):
            if stretch.end > known:
                self._free[-1] = stretch.operators
                self._edges.append(stretch.end)
                self._free.append(0)
