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
    """Return the open blocks, with each person's share of their time on duty as even as single handovers make it.

    A task that is as in `earlier` goes back to whom it had there, and a pinned one stays.
    """
    blocks = list(blocks)
    if len(problem.available) < 2:
        return blocks
    commitments = problem.commitments
    timetable = Timetable(problem)
    hours = timetable.hours
    tasks = [task for block in blocks for task in block.tasks]
    tasks_underway = [task for block in commitments.underway for task in block.tasks]
    loads = Counter[int | None]()
    for task in (*tasks_underway, *tasks):
        timetable.book(task)
        loads[task.operator] += minutes_in(hours.task_parts(task))
    since = commitments.now
    until = max([commitments.now + 1, *(task.end for task in tasks)])
    duty = {
        operator: max(1, until - since - minutes_in(hours.off_duty(operator, since, until)))
        for operator in problem.available
    }
    usual = {(block.machine, task.start): task.operator for block in earlier for task in block.tasks}
    pinned = commitments.pinned_block_orders
    minutes_of_movable = {
        index: minutes_in(hours.task_parts(task))
        for index, task in enumerate(tasks)
        if task.operator and blocks[index // 2].orders[0] not in pinned
    }
    longest_first = sorted(minutes_of_movable, key=lambda index: -minutes_of_movable[index])

    def can_take(operator: int, task: Task, minutes: int) -> bool:
        """Return whether an operator is on duty and free for a task at exactly its times."""
        return (
            hours.after(operator, task.start, 1) == task.start + 1
            and hours.after(operator, task.start, minutes) == task.end
            and timetable.profile.free_until(operator - 1, task.start, task.end) >= task.end
        )

    def takers(machine: str, task: Task, minutes: int) -> list[int]:
        """Return the operators who should rather have a task, the best first."""
        qualified = problem.qualified[machine]
        usual_operator = usual.get((machine, task.start))
        if usual_operator and usual_operator in qualified:
            return [] if usual_operator == task.operator else [usual_operator]
        # The sum of the squares of the loads falls, each divided by its time on duty.
        gain = (2 * loads[task.operator] - minutes) / duty[task.operator or 0]
        losses = sorted(((2 * loads[operator] + minutes) / duty[operator], operator) for operator in qualified)
        return [operator for loss, operator in losses if loss < gain]

    for _round in range(_MOST_ROUNDS):
        before = list(tasks)
        for index in longest_first:
            task = tasks[index]
            minutes = minutes_of_movable[index]
            candidates = takers(blocks[index // 2].machine, task, minutes)
            taker = next((operator for operator in candidates if can_take(operator, task, minutes)), None)
            if taker:
                timetable.book(task, -1)
                tasks[index] = timetable.book(replace(task, operator=taker))
                loads[task.operator] -= minutes
                loads[taker] += minutes
        if tasks == before:
            break
    return [
        replace(block, setup=setup, maintenance=maintenance)
        for block, setup, maintenance in zip(blocks, tasks[::2], tasks[1::2], strict=True)
    ]
