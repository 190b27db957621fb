"""Sharing work evenly among named operators, by handing tasks over at no change to any time."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from planner.model.blocks import Block, Task
from planner.model.problem import Problem
from planner.timing.timetable import Timetable
from planner.timing.working_hours import minutes_in

_MOST_ROUNDS = 5


def evened(problem: Problem, blocks: Iterable[Block], earlier: Iterable[Block] = ()) -> list[Block]:
    """The open blocks, with each person's share of their time on duty as even as single handovers make it.

    A task that is as in `earlier` goes back to whom it had there, and a pinned one stays.
    """
    blocks = list(blocks)
    if len(problem.available) < 2:
        return blocks
    commitments = problem.commitments
    timetable = Timetable(problem)
    loads = Counter[int | None]()
    tasks = [task for block in blocks for task in block.tasks]
    hours = timetable.hours
    for task in (*(own for block in commitments.underway for own in block.tasks), *tasks):
        loads[timetable.book(task).operator] += minutes_in(hours.task_parts(task))
    since = commitments.now
    until = max([commitments.now + 1, *(task.end for task in tasks)])
    duty = {own: max(1, until - since - minutes_in(hours.off_duty(own, since, until))) for own in problem.available}
    usual = {(block.machine, task.start): task.operator for block in earlier for task in block.tasks}
    pinned = commitments.pinned_block_orders
    movable = [
        (at, blocks[at // 2].machine, minutes_in(hours.task_parts(task)))
        for at, task in enumerate(tasks)
        if task.operator and blocks[at // 2].orders[0] not in pinned
    ]

    def can_take(operator: int, task: Task, minutes: int) -> bool:
        return (
            hours.after(operator, task.start, 1) == task.start + 1
            and hours.after(operator, task.start, minutes) == task.end
            and timetable.profile.free_until(operator - 1, task.start, task.end) >= task.end
        )

    def takers(machine: str, task: Task, minutes: int) -> list[int]:
        if (habit := usual.get((machine, task.start))) and habit in problem.qualified[machine]:
            return [habit] * (habit != task.operator)
        # The sum of the squares of the loads falls, each divided by its time on duty.
        gain = (2 * loads[task.operator] - minutes) / duty[task.operator or 0]
        losses = sorted(((2 * loads[own] + minutes) / duty[own], own) for own in problem.qualified[machine])
        return [own for loss, own in losses if loss < gain]

    for _round in range(_MOST_ROUNDS):
        before = list(tasks)
        for at, machine, minutes in sorted(movable, key=lambda each: -each[2]):
            task = tasks[at]
            if taker := next((own for own in takers(machine, task, minutes) if can_take(own, task, minutes)), None):
                tasks[at] = timetable.book(replace(timetable.book(task, -1), operator=taker))
                loads.update({task.operator: -minutes, taker: minutes})
        if tasks == before:
            break
    return [
        replace(block, setup=setup, maintenance=maintenance)
        for block, setup, maintenance in zip(blocks, tasks[::2], tasks[1::2], strict=True)
    ]
