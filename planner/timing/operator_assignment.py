"""Who does which task. Operators without names are interchangeable, so this is settled last."""

import dataclasses
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.plan import Plan
from planner.model.problem import Problem


def staffed(problem: Problem, blocks: Iterable[Block], earlier: Iterable[Block] = ()) -> tuple[Block, ...]:
    """Return the problem's fixed blocks and the given ones, by starting time, with an operator for each task.

    A task that has begun keeps its operator, unless they leave. So does, where it can, one that is fixed or is as it
    was in `earlier`. The others get the lowest free number, which names no more operators than are ever busy at once.
    Operators who have names were chosen when the tasks were timed, and stay.
    """
    underway = problem.commitments.underway
    blocks = list(blocks)
    if problem.staff:
        return _by_start(problem, [*problem.commitments.fixed, *blocks])
    promised = [task for block in underway for task in block.tasks]
    usual = {(block.machine, task.start): task.operator for block in earlier for task in block.tasks}
    for wishes in (usual, {}):  # habits give way to promises
        rest = [
            Task(task.start, task.end, wishes.get((block.machine, task.start)))
            for block in blocks
            for task in block.tasks
        ]
        tasks = _numbered(problem, promised + rest)
        if tasks[: len(promised)] == promised:
            break
    named = [
        dataclasses.replace(block, setup=setup, maintenance=maintenance)
        for block, setup, maintenance in zip([*underway, *blocks], tasks[::2], tasks[1::2], strict=True)
    ]
    return _by_start(problem, named[len(problem.commitments.unmaintained) :])


def _by_start(problem: Problem, blocks: Iterable[Block]) -> tuple[Block, ...]:
    place = {machine.name: index for index, machine in enumerate(problem.machines)}
    return tuple(sorted(blocks, key=lambda block: (block.setup.start, place[block.machine])))


def last_maintenances(plan: Plan) -> Iterator[Block]:
    """Yield the finished blocks that are yet to be maintained, each with an operator whom the plan leaves free."""
    unmaintained = plan.problem.commitments.unmaintained
    away = calendar.absences(plan.problem)
    tasks = [task for block in plan.schedule for task in block.tasks] if unmaintained else []
    for block in unmaintained:
        maintenance = block.maintenance
        start = maintenance.start
        end = maintenance.end
        is_open = start >= plan.problem.commitments.now or not maintenance.operator
        if end > start and is_open and not plan.problem.staff:
            taken = {task.operator for task in tasks if task.start < end and start < task.end}
            taken |= {operator for operator, spans in away.items() if calendar.covers(spans, start)}
            choices = (maintenance.operator or 1, *range(1, calendar.crew(plan.problem) + 1))
            chosen = next((operator for operator in choices if operator not in taken), choices[0])
            maintenance = Task(start, end, chosen)
        tasks.append(maintenance)
        yield dataclasses.replace(block, maintenance=maintenance)


def _numbered(problem: Problem, tasks: Sequence[Task]) -> list[Task]:
    """Return the tasks, each with an operator's number. One that has a number keeps it if that operator can do it."""
    crew = calendar.crew(problem)
    now = problem.commitments.now
    away = calendar.absences(problem)
    promised: dict[int | None, list[int]] = defaultdict(list)
    queue = sorted((task.start, not task.operator, task.end, index) for index, task in enumerate(tasks))
    for start, *_rest, index in queue:
        promised[tasks[index].operator].append(start)
    for absentee, spans in away.items():
        promised[absentee] = sorted([*promised[absentee], *(begin for begin, _end in spans)])

    busy_until: dict[int, float] = defaultdict(lambda: -inf)

    def next_promise(operator: int, task: Task) -> float:
        """Return when an operator's next task or absence begins, from this task's start on."""
        starts = promised[operator]
        place = bisect_left(starts, task.start)
        return starts[place] if place < len(starts) else inf

    def is_free(operator: int, task: Task) -> bool:
        return busy_until[operator] <= task.start and not calendar.covers(away.get(operator, ()), task.start)

    def leaves_during(operator: int, task: Task) -> bool:
        return any(begin < task.end and max(task.start, now) < end for begin, end in away.get(operator, ()))

    def can_keep(operator: int, task: Task) -> bool:
        if task.start >= now and (operator > crew or not is_free(operator, task)):
            return False
        if task.end <= now:  # recorded times may have one operator in two places
            return True
        is_double_booked = busy_until[operator] > max(task.start, now)
        return not is_double_booked and not leaves_during(operator, task)

    def best_for(task: Task, highest: int) -> int:
        """Return a free operator, numbered at most one above the highest so far; or that next number if none is."""
        free = [operator for operator in range(1, min(crew, highest + 1) + 1) if is_free(operator, task)]
        free = [operator for operator in free if not leaves_during(operator, task)] or free
        # Of those who are done in time for their next promise, the one with the least time to spare.
        fitting = [operator for operator in free if next_promise(operator, task) >= task.end]
        return min(fitting or free or [highest + 1], key=lambda operator: next_promise(operator, task))

    named = [Task(task.start, task.end, None) for task in tasks]
    highest = max((operator for operator in promised if operator), default=0)
    for *_times, index in queue:
        task = tasks[index]
        if task.end == task.start:
            continue
        operator = task.operator
        if not operator or not can_keep(operator, task):
            operator = best_for(task, highest)
        named[index] = Task(task.start, task.end, operator)
        busy_until[operator] = max(busy_until[operator], task.end)
        highest = max(highest, operator)
    return named
