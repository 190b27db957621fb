"""The verifier's part for operators and working hours. It yields rules' numbers, each with what is wrong."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from planner.language.messages import _
from planner.model import calendar
from planner.model.blocks import Task
from planner.model.plan import Plan
from planner.model.plant import Shift

Faults = Iterator[tuple[int, str]]


class OperatorVerifier:
    """The check of a plan's tasks against the operators' shifts, absences and skills."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._problem = plan.problem
        self._away = calendar.absences(plan.problem)
        self._shifts: dict[tuple[Shift, ...], list[calendar.Span]] = {}
        self._until = plan.end + 1
        commitments = plan.problem.commitments
        blocks = [(block, not commitments.fixed_orders.isdisjoint(block.orders)) for block in plan.schedule]
        self._tasks = [
            (task, block.machine, is_fixed)
            for block, is_fixed in blocks
            for task in block.tasks
            if task.end > max(task.start, commitments.now)
        ]
        self._last_tasks = [block.maintenance for block in commitments.unmaintained]

    def on_duty(self, begin: int, end: int, operator: int | None = None) -> list[calendar.Span]:
        """Return the parts of a period that fall in shifts: those of a named operator, or else any."""
        shifts = calendar.shifts_of(self._problem, operator)
        if shifts not in self._shifts:
            self._shifts[shifts] = calendar.working(self._problem, shifts, 0, self._until)
        spans = self._shifts[shifts]
        first = bisect_right(spans, begin, key=lambda span: span[1])
        stop = bisect_left(spans, (end,))
        return [(max(since, begin), min(until, end)) for since, until in spans[first:stop]]

    def minutes(self, task: Task) -> int:
        """Return a task's length, less the pauses that it may make."""
        if not self._problem.pause_minutes:
            return task.end - task.start
        breaks = (on - off for (_begin, off), (on, _end) in pairwise(self.on_duty(task.start, task.end, task.operator)))
        return task.end - task.start - sum(pause for pause in breaks if pause <= self._problem.pause_minutes)

    def faults(self) -> Faults:
        """Yield the number of each rule on operators that the plan breaks, with what is wrong."""
        yield from self._double_bookings()
        if self._problem.staff:
            yield from self._named_operators()
        else:
            yield from self._head_counts()

    def _double_bookings(self) -> Faults:
        """Yield a fault for each operator who is unknown, has two tasks at once, or has one while away."""
        problem = self._problem
        rosters = defaultdict[int | None, list[tuple[Task, bool]]](list)
        promised = (task.operator or 0 for task, _machine, is_fixed in self._tasks if is_fixed)
        crew = max([calendar.crew(problem), *promised])
        tasks = [(task, is_fixed) for task, _machine, is_fixed in self._tasks]
        tasks += [(task, True) for task in self._last_tasks if problem.staff and task.end > task.start]
        for task, is_fixed in sorted(tasks, key=lambda pair: pair[0].start):
            rosters[task.operator].append((task, is_fixed))
        for operator, roster in rosters.items():
            # Numbers are dealt out afresh, but a name stays with a recorded task, whatever else they did meanwhile.
            judged = [(task, not (is_fixed and problem.staff)) for task, is_fixed in roster]
            if operator is None or not 1 <= operator <= crew:
                if any(is_judged for _task, is_judged in judged):
                    yield 5, _("A task has no operator, or one whom the plant does not have.")
            elif _overlap(judged):
                yield 5, _("{operator} has two tasks at once.", operator=problem.operator_name(operator))
            elif any(self._is_away(operator, task) for task, is_fixed in roster if not is_fixed):
                yield 17, _("{operator} has a task while away.", operator=problem.operator_name(operator))

    def _is_away(self, operator: int, task: Task) -> bool:
        away = self._away.get(operator, [])
        if not (away and self._problem.staff):  # a number may pass its task on
            return calendar.covers(away, task.start)
        parts = self.on_duty(task.start, task.end, operator)
        return any(begin < until and since < end for begin, end in parts for since, until in away)

    def _named_operators(self) -> Faults:
        """Yield a fault for each task whose named operator may not work on its machine, or is off duty."""
        for task, machine, is_fixed in self._tasks:
            if is_fixed or not task.operator:
                continue
            name = self._problem.operator_name(task.operator)
            if task.operator not in self._problem.qualified.get(machine, ()):
                yield 24, _("{operator} may not work on {machine}.", operator=name, machine=machine)
                continue
            parts = self.on_duty(task.start, task.end, task.operator)
            if self.minutes(task) != sum(end - begin for begin, end in parts):
                time = self._problem.time_at(task.start)
                message = _(
                    "{operator} is off duty during the task at {time:%Y-%m-%d %H:%M}.", operator=name, time=time
                )
                yield 24, message

    def _worked_spans(self, task: Task) -> list[calendar.Span]:
        """Return the parts of a task that lie between the pauses that it may make."""
        pause = self._problem.pause_minutes
        if not pause:
            return [(task.start, task.end)]
        spans = []
        begin = task.start
        for (_begin, off), (on, _end) in pairwise(self.on_duty(task.start, task.end)):
            if on - off <= pause:
                spans.append((begin, off))
                begin = on
        return [*spans, (begin, task.end)]

    def _head_counts(self) -> Faults:
        """Yield a fault for each time at which more tasks are under way than operators are on duty."""
        problem = self._problem
        change = Counter[int]()
        open_change = Counter[int]()
        tasks = [(task, not is_fixed) for task, _machine, is_fixed in self._tasks]
        tasks += [(task, False) for task in self._last_tasks]
        for task, is_open in tasks:
            for begin, end in self._worked_spans(task):
                change[begin] += 1
                change[end] -= 1
                if is_open:
                    open_change[begin] += 1
                    open_change[end] -= 1
        stretches = calendar.duty(problem, max([1, *change]))
        begins = [stretch.begin for stretch in stretches]
        under_way = 0
        open_tasks = 0
        for minute in sorted({*change, *begins}):
            under_way += change[minute]
            open_tasks += open_change[minute]
            if minute < 0 or not open_tasks:
                continue
            stretch = stretches[bisect_right(begins, minute) - 1]
            if under_way > stretch.operators:
                moment = problem.time_at(minute)
                rule = 12 if moment.date() in problem.holidays else 11
                yield rule, _("At {time:%Y-%m-%d %H:%M} there are more tasks than operators on duty.", time=moment)


def _overlap(tasks: list[tuple[Task, bool]]) -> bool:
    """Return whether two of the sorted tasks overlap, of which one at least is marked True."""
    busy_until = {True: -float("inf"), False: -float("inf")}
    for task, is_marked in tasks:
        if task.start < (max(busy_until.values()) if is_marked else busy_until[True]):
            return True
        busy_until[is_marked] = max(busy_until[is_marked], task.end)
    return False
