"""The pinned blocks that no plan can keep any more, after what has happened on the floor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from planner.model import calendar
from planner.model.blocks import Block, Task
from planner.model.faults import InputError
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning import lane_order
from planner.replanning.retiming import UntimedBlock, retimed
from planner.rules import pin_conflicts


def removed_from(problem: Problem, earlier: Plan) -> tuple[Problem, list[Block]]:
    """Return the problem without its overtaken pins, and those pins. The earlier plan must be on its clock."""
    removed: list[Block] = []
    overtaken = list(_in_the_way_of_events(problem))
    while True:
        removed += overtaken
        kept = tuple(block for block in problem.commitments.pinned_blocks if block not in overtaken)
        problem = problem.committed(pinned_blocks=kept)
        if not (problem.has_links and kept):
            return problem, removed
        overtaken = pin_conflicts.pins_ahead_of_their_work(problem) or _first_missed(problem, earlier)
        if not overtaken:
            return problem, removed


def _in_the_way_of_events(problem: Problem) -> Iterator[Block]:
    """Yield the pinned blocks that meet downtime or an absence, or start before now or before their machine is free."""
    commitments = problem.commitments
    down = calendar.downtime(problem)
    away = calendar.absences(problem)
    for block in commitments.pinned_blocks:
        busy_until = [begun.maintenance.end for begun in commitments.underway if begun.machine == block.machine]
        is_too_soon = block.setup.start < max([commitments.now, *busy_until])
        is_down = any(begin < block.run_end and block.setup.start < end for begin, end in down.get(block.machine, []))
        lacks_operator = bool(problem.staff) and any(
            begin < task.end and task.start < end
            for task in block.tasks
            for begin, end in away.get(task.operator or 0, [])
        )
        if is_too_soon or is_down or lacks_operator:
            yield block


def _first_missed(problem: Problem, earlier: Plan) -> list[Block]:
    """Return the first pin, if any, that is missed even if only the work that the pins wait for is made.

    That work is timed by the calendar, on its machines and in its order in the earlier plan.
    """
    pins = sorted(problem.commitments.pinned_blocks, key=lambda block: block.setup.start)
    awaited = _awaited(problem, pins)
    if not (awaited and all(problem.machines_holding([operation]) for operation in problem.operations_in(awaited))):
        return []
    lanes: dict[str, list[UntimedBlock]] = defaultdict(list)
    blocks = [*pins, *_blocks_for(problem, earlier, awaited)]
    for block in sorted(blocks, key=problem.loaded_at):
        held = None if block.orders[0] in awaited else block
        lanes[block.machine].append(UntimedBlock(block.orders, *block.tasks, held=held, run_end=block.run_end))
    minutes = {block.orders: problem.loaded_at(block) for block in blocks}
    try:
        timed = retimed(problem, lane_order.by_links(problem, lanes, lambda load: minutes[load.orders]))
    except InputError:  # that work cannot be made like this, so it proves nothing
        return []
    plan = Plan(problem, (*problem.commitments.fixed, *timed), earlier.method)
    neighbours = (pair for lane in plan.lanes.values() for pair in pairwise(lane))
    crowded = {
        block.orders
        for first, second in neighbours
        if first.maintenance.end > second.setup.start and not awaited.isdisjoint((*first.orders, *second.orders))
        for block in (first, second)
    }
    return [pin for pin in pins if pin.orders in crowded or problem.loaded_at(pin) < plan.arrival(pin.orders)][:1]


def _awaited(problem: Problem, pins: Sequence[Block]) -> set[str]:
    """Return the operations that the pins wait for, directly or not, and that are neither fixed nor pinned."""
    commitments = problem.commitments
    settled = commitments.fixed_orders | commitments.pinned_block_orders
    awaited: set[str] = set()
    pending = [name for pin in pins for name in pin.orders]
    while pending:
        found = {link.operation for link in problem.flow.before[pending.pop()].links} - settled - awaited
        awaited |= found
        pending += found
    return awaited


def _blocks_for(problem: Problem, earlier: Plan, names: set[str]) -> Iterator[Block]:
    """Yield blocks for these operations: their earlier ones where those can still be made, or else one each."""
    unplaced = set(names)
    for block in earlier.schedule:
        operations = problem.operations_in(name for name in block.orders if name in names)
        if operations and block.machine in problem.machines_holding(operations):
            unplaced.difference_update(block.orders)
            yield replace(block, orders=tuple(operation.name for operation in operations))
    now = problem.commitments.now
    instant = Task(now, now, None)
    for operation in problem.operations_in(sorted(unplaced)):
        machine = problem.machines_holding([operation])[0]
        yield Block(machine, operation.spec, (operation.name,), instant, now, now, instant)
