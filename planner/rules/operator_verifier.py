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
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._problem = plan.problem
        self._away = calendar.absences(plan.problem)
        self._shifts: dict[tuple[Shift, ...], list[calendar.Span]] = {}
        self._until = plan.end + 1
        own = plan.problem.commitments
        blocks = [(block, not own.fixed_orders.isdisjoint(block.orders)) for block in plan.schedule]
        self._tasks = [
            (task, block.machine, is_fixed)
            for block, is_fixed in blocks
            for task in block.tasks
            if task.end > max(task.start, own.now)
        ]
        self._last_tasks = [block.maintenance for block in own.unmaintained]

    def on_duty(self, begin: int, end: int, operator: int | None = None) -> list[calendar.Span]:
        """The parts of a period that fall in shifts."""
        if (shifts := calendar.shifts_of(self._problem, operator)) not in self._shifts:
            self._shifts[shifts] = calendar.working(self._problem, shifts, 0, self._until)
        spans = self._shifts[shifts]
        near = spans[bisect_right(spans, begin, key=lambda span: span[1]) : bisect_left(spans, (end,))]
        return [(max(since, begin), min(until, end)) for since, until in near]

    def minutes(self, task: Task) -> int:
        """Its length, less the pauses that it may make."""
        if not self._problem.pause_minutes:
            return task.end - task.start
        breaks = (on - off for (_begin, off), (on, _end) in pairwise(self.on_duty(task.start, task.end, task.operator)))
        return task.end - task.start - sum(own for own in breaks if own <= self._problem.pause_minutes)

    def faults(self) -> Faults:
        yield from self._double_bookings()
        yield from self._named() if self._problem.staff else self._head_counts()

    def _double_bookings(self) -> Faults:
        problem = self._problem
        rosters = defaultdict[int | None, list[tuple[Task, bool]]](list)
        promised = (task.operator or 0 for task, _machine, is_fixed in self._tasks if is_fixed)
        crew = max([calendar.crew(problem), *promised])
        tasks = [(task, is_fixed) for task, _machine, is_fixed in self._tasks]
        tasks += [(task, True) for task in self._last_tasks if problem.staff and task.end > task.start]
        for task, is_fixed in sorted(tasks, key=lambda pair: pair[0].start):
            rosters[task.operator].append((task, is_fixed))
        for operator, own in rosters.items():
            # Numbers are dealt out afresh, but a name stays with a recorded task, whatever else they did meanwhile.
            judged = [(task, not (is_fixed and problem.staff)) for task, is_fixed in own]
            if operator is None or not 1 <= operator <= crew:
                if any(is_judged for _task, is_judged in judged):
                    yield 5, _("A task has no operator, or one whom the plant does not have.")
            elif _overlap(judged):
                yield 5, _("{operator} has two tasks at once.", operator=problem.operator_name(operator))
            elif any(self._is_away(operator, task) for task, is_fixed in own if not is_fixed):
                yield 17, _("{operator} has a task while away.", operator=problem.operator_name(operator))

    def _is_away(self, operator: int, task: Task) -> bool:
        away = self._away.get(operator, [])
        if not (away and self._problem.staff):  # a number may pass its task on
            return calendar.covers(away, task.start)
        parts = self.on_duty(task.start, task.end, operator)
        return any(begin < until and since < end for begin, end in parts for since, until in away)

    def _named(self) -> Faults:
        for task, machine, is_fixed in self._tasks:
            if is_fixed or not task.operator:
                continue
            name = self._problem.operator_name(task.operator)
            if task.operator not in self._problem.qualified.get(machine, ()):
                yield 24, _("{operator} may not work on {machine}.", operator=name, machine=machine)
            elif self.minutes(task) != sum(
                end - begin for begin, end in self.on_duty(task.start, task.end, task.operator)
            ):
                time = self._problem.time_at(task.start)
                yield (
                    24,
                    _("{operator} is off duty during the task at {time:%Y-%m-%d %H:%M}.", operator=name, time=time),
                )

    def _head_counts(self) -> Faults:
        problem = self._problem
        change = Counter[int]()
        open_change = Counter[int]()
        tasks = [(task, not is_fixed) for task, _machine, is_fixed in self._tasks]
        for task, is_open in (*tasks, *((own, False) for own in self._last_tasks)):
            edges = [task.start, task.end]
            for (_begin, off), (on, _end) in pairwise(
                self.on_duty(task.start, task.end) if problem.pause_minutes else ()
            ):
                edges[-1:-1] = [off, on] * (on - off <= problem.pause_minutes)
            for counter in (change, open_change)[: 1 + is_open]:
                counter.update(edges[::2])
                counter.subtract(edges[1::2])
        stretches = calendar.duty(problem, max([1, *change]))
        begins = [stretch.begin for stretch in stretches]
        under_way = 0
        open_tasks = 0
        for minute in sorted({*change, *begins}):
            under_way = under_way + change[minute]
            open_tasks = open_tasks + open_change[minute]
            if minute >= 0 and open_tasks and under_way > stretches[bisect_right(begins, minute) - 1].operators:
                moment = problem.time_at(minute)
                rule = 12 if moment.date() in problem.holidays else 11
                yield rule, _("At {time:%Y-%m-%d %H:%M} there are more tasks than operators on duty.", time=moment)


def _overlap(tasks: list[tuple[Task, bool]]) -> bool:
    """Whether two of some sorted tasks overlap, of which one at least is marked."""
    busy_until = {True: -float("inf"), False: -float("inf")}
    for task, is_marked in tasks:
        if task.start < (max(busy_until.values()) if is_marked else busy_until[True]):
            return True
        busy_until[is_marked] = max(busy_until[is_marked], task.end)
    return False
