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
    """The problem's fixed blocks and the given ones, by starting time, with an operator for each task.

    A task that has begun keeps its operator, unless they leave. So does, where it can, one that is fixed or is as it
    was in `earlier`. The others get the lowest free number, which names no more operators than are ever busy at once.
    Operators who have names were chosen when the tasks were timed, and stay.
    """
    underway = problem.commitments.underway
    blocks = list(blocks)
    if problem.staff:
        return _by_start(problem, [*problem.commitments.fixed, *blocks])
    promised = [task for block in underway for task in block.tasks]
    usual = {(own.machine, task.start): task.operator for own in earlier for task in own.tasks}
    for wishes in (usual, {}):  # habits give way to promises
        rest = [
            Task(task.start, task.end, wishes.get((own.machine, task.start))) for own in blocks for task in own.tasks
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
    """The finished blocks that have yet to be maintained, each with an operator whom the plan leaves free for it."""
    unmaintained = plan.problem.commitments.unmaintained
    away = calendar.absences(plan.problem)
    tasks = [task for block in plan.schedule for task in block.tasks] if unmaintained else []
    for block in unmaintained:
        own = block.maintenance
        is_open = own.start >= plan.problem.commitments.now or not own.operator
        if own.end > own.start and is_open and not plan.problem.staff:
            taken = {task.operator for task in tasks if task.start < own.end and own.start < task.end}
            taken |= {operator for operator, spans in away.items() if calendar.covers(spans, own.start)}
            choices = (own.operator or 1, *range(1, calendar.crew(plan.problem) + 1))
            own = Task(own.start, own.end, next((each for each in choices if each not in taken), choices[0]))
        tasks.append(own)
        yield dataclasses.replace(block, maintenance=own)


def _numbered(problem: Problem, tasks: Sequence[Task]) -> list[Task]:
    crew = calendar.crew(problem)
    now = problem.commitments.now
    away = calendar.absences(problem)
    promised: dict[int | None, list[int]] = defaultdict(list)
    queue = sorted((task.start, not task.operator, task.end, index) for index, task in enumerate(tasks))
    for start, *_rest, index in queue:
        promised[tasks[index].operator].append(start)
    for absentee, spans in away.items():
        promised[absentee] = sorted([*promised[absentee], *(begin for begin, _end in spans)])

    def next_promise(operator: int, task: Task) -> float:
        starts = promised[operator]
        return starts[place] if (place := bisect_left(starts, task.start)) < len(starts) else inf

    def is_free(operator: int, task: Task) -> bool:
        return busy_until[operator] <= task.start and not calendar.covers(away.get(operator, ()), task.start)

    def leaves_during(operator: int, task: Task) -> bool:
        return any(begin < task.end and max(task.start, now) < end for begin, end in away.get(operator, ()))

    busy_until: dict[int, float] = defaultdict(lambda: -inf)
    named = [Task(task.start, task.end, None) for task in tasks]
    highest = max((operator for operator in promised if operator), default=0)
    for *_times, index in queue:
        task = tasks[index]
        operator = tasks[index].operator
        if task.end == task.start:
            continue
        # Recorded times may have one operator in two places.
        double_booked = operator and task.end > now and busy_until[operator] > max(task.start, now)
        is_unable = operator and task.start >= now and (operator > crew or not is_free(operator, task))
        if not operator or double_booked or is_unable or (task.end > now and leaves_during(operator, task)):
            free = [each for each in range(1, min(crew, highest + 1) + 1) if is_free(each, task)]
            free = [each for each in free if not leaves_during(each, task)] or free
            # Of those who are done in time for their next promise, the one with the least time to spare.
            fitting = [each for each in free if next_promise(each, task) >= task.end]
            operator = min(fitting or free or [highest + 1], key=lambda each: next_promise(each, task))
        named[index] = Task(task.start, task.end, operator)
        busy_until[operator] = max(busy_until[operator], task.end)
        highest = max(highest, operator)
    return named
