"""When operators are free: those on duty, less those who are booked, as a step function over the minutes."""

from bisect import bisect_right

from planner.model import calendar
from planner.model.problem import Problem
from planner.timing.engine import NEVER
from planner.timing.working_hours import HORIZON, WorkingHours


class OperatorProfile:
    """The engine's view of every team. One that no task asks for is never worked out."""

    def __init__(self, problem: Problem, horizon: int = HORIZON) -> None:
        self._problem = problem
        self._horizon = horizon
        self._teams = dict[int, _Steps]()
        self.hours = WorkingHours(problem)

    def _steps(self, team: int) -> "_Steps":
        if team not in self._teams:
            self._teams[team] = _Steps(self._problem, team + 1 if self._problem.staff else None, self._horizon)
        return self._teams[team]

    def after_work(self, team: int, minute: int, length: int) -> int:
        """Return when a team has been on duty for so long from that minute on, or NEVER."""
        return self.hours.after(team + 1 or None, minute, length)

    def free_from(self, team: int, minute: int) -> int:
        """Return the first minute from then on at which one of a team is free, or NEVER."""
        return self._steps(team).free_from(minute)

    def free_until(self, team: int, minute: int, limit: int) -> int:
        """Return the first minute from then on at which none of a team is free. It need not look past the limit."""
        return self._steps(team).free_until(minute, limit)

    def book(self, team: int, start: int, end: int, operators: int) -> None:
        """Take operators for a time, or hand them back if the number is negative."""
        self._steps(team).book(start, end, operators)


class _Steps:
    """`_free[i]` operators are free from `_edges[i]` until the next edge. The last edge is as far as is known."""

    def __init__(self, problem: Problem, operator: int | None, horizon: int) -> None:
        self._problem = problem
        self._operator = operator
        self._horizon = horizon
        self._edges = [0]
        self._free = [0]

    def free_from(self, minute: int) -> int:
        index = self._step_at(minute)
        while self._free[index] <= 0:
            if self._edges[index] >= self._horizon:
                return NEVER
            self._reach(self._edges[index + 1])
            index += 1
        return max(minute, self._edges[index])

    def free_until(self, minute: int, limit: int) -> int:
        if minute < 0:  # before the plan's start, any time will do
            return limit
        self._reach(limit)
        index = self._step_at(minute)
        while self._free[index] > 0 and self._edges[index] < limit:
            index += 1
        return max(minute, self._edges[index])

    def book(self, start: int, end: int, operators: int) -> None:
        if end > max(0, start):
            for index in range(self._split(max(0, start)), self._split(end)):
                self._free[index] -= operators

    def _step_at(self, minute: int) -> int:
        self._reach(minute)
        return bisect_right(self._edges, minute) - 1

    def _split(self, minute: int) -> int:
        """Make a step begin at that minute, and return its index."""
        index = self._step_at(minute)
        if self._edges[index] < minute:
            index += 1
            self._edges.insert(index, minute)
            self._free.insert(index, self._free[index - 1])
        return index

    def _reach(self, minute: int) -> None:
        """Unroll the calendar past that minute. Nobody is on duty beyond the horizon."""
        known = self._edges[-1]
        if minute < known or known >= self._horizon:
            return
        until = min(2 * minute + calendar.WEEK, self._horizon)
        for stretch in calendar.bookable(self._problem, until, self._operator):
            if stretch.end > known:
                self._free[-1] = stretch.operators
                self._edges.append(stretch.end)
                self._free.append(0)
