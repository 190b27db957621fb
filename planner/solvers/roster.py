"""Who does which task. Operators are interchangeable, so this is settled last."""

import dataclasses
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.problem import Problem


def staffed(problem: Problem, blocks: Iterable[Block], earlier: Iterable[Block] = ()) -> list[Block]:
    """The problem's fixed blocks and the given ones, with an operator for each task.

    A task that has begun keeps its operator. So does, where it can, one that is fixed or is as it was in `earlier`.
    The others get the lowest free number, which names no more operators than are ever busy at once.
    """
    fixed, crew, now = problem.commitments.fixed, calendar.crew(problem), problem.commitments.now
    blocks = [*fixed, *blocks]
    places = [(block.machine, task) for block in blocks for task in (block.setup, block.maintenance)]
    promised = [task for _machine, task in places[: 2 * len(fixed)]]
    usual = {(own.machine, task.start): task.operator for own in earlier for task in (own.setup, own.maintenance)}
    for wishes in (usual, {}):  # habits give way to promises
        rest = [Task(task.start, task.end, wishes.get((at, task.start))) for at, task in places[len(promised) :]]
        tasks = _named(promised + rest, crew, now)
        if tasks[: len(promised)] == promised:
            break
    return [
        dataclasses.replace(block, setup=setup, maintenance=maintenance)
        for block, setup, maintenance in zip(blocks, tasks[::2], tasks[1::2], strict=True)
    ]


def _named(tasks: Sequence[Task], crew: int, now: int) -> list[Task]:
    promised: dict[int | None, list[int]] = defaultdict(list)
    queue = sorted((task.start, not task.operator, task.end, index) for index, task in enumerate(tasks))
    for start, *_rest, index in queue:
        promised[tasks[index].operator].append(start)

    def next_promise(operator: int, task: Task) -> float:
        starts = promised[operator]
        return starts[place] if (place := bisect_left(starts, task.start)) < len(starts) else inf

    busy_until: dict[int, float] = defaultdict(lambda: -inf)
    named = [Task(task.start, task.end, None) for task in tasks]
    highest = max((operator for operator in promised if operator), default=0)
    for *_times, index in queue:
        task, operator = tasks[index], tasks[index].operator
        if task.end == task.start:
            continue
        if not operator or (task.start >= now and (operator > crew or busy_until[operator] > task.start)):
            free = [each for each in range(1, min(crew, highest + 1) + 1) if busy_until[each] <= task.start]
            # Of those who are done in time for their next promise, the one with the least time to spare.
            fitting = [each for each in free if next_promise(each, task) >= task.end]
            operator = min(fitting or free or [highest + 1], key=lambda each: next_promise(each, task))
        named[index] = Task(task.start, task.end, operator)
        busy_until[operator], highest = max(busy_until[operator], task.end), max(highest, operator)
    return named
