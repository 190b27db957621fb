"""The pinned blocks that no plan can keep any more, after what has happened on the floor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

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
        if not kept:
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

    One that the whole earlier plan still meets is not missed: other work may spare it a changeover.
    """
    commitments = problem.commitments
    if not all(problem.machines_holding(problem.operations_in(pin.orders)) for pin in commitments.pinned_blocks):
        return []  # the problem is refused, with its own reason
    missed = _missed(problem, earlier, _awaited(problem, commitments.pinned_blocks))
    if missed:
        settled = commitments.fixed_orders | commitments.pinned_block_orders
        in_whole_plan = _missed(problem, earlier, problem.operation_named.keys() - settled)
        missed = [pin for pin in missed if pin in in_whole_plan]
    return sorted(missed, key=lambda pin: pin.setup.start)[:1]


def _missed(problem: Problem, earlier: Plan, others: set[str]) -> list[Block]:
    """Return the pins that start late, if they and these other operations are timed in their earlier order."""
    if not all(problem.machines_holding([operation]) for operation in problem.operations_in(others)):
        return []
    pins = problem.commitments.pinned_blocks
    lanes: dict[str, list[UntimedBlock]] = defaultdict(list)
    blocks = [*pins, *_blocks_for(problem, earlier, others)]
    for block in sorted(blocks, key=problem.loaded_at):
        load = UntimedBlock(block.orders, *block.tasks, run_end=block.run_end)
        if block.orders[0] not in others:
            load = load._replace(not_before=block.setup.start, is_given=(True, False))
        lanes[block.machine].append(load)
    minutes = {block.orders: problem.loaded_at(block) for block in blocks}
    try:
        timed = retimed(problem, lane_order.by_links(problem, lanes, lambda load: minutes[load.orders]))
    except InputError:  # the work cannot be made like this, so it proves nothing
        return []
    starts = {block.orders: block.setup.start for block in timed}
    return [pin for pin in pins if starts[pin.orders] > pin.setup.start]


def _awaited(problem: Problem, pins: Sequence[Block]) -> set[str]:
    """Return the operations that the pins wait for, directly or not, and that are neither fixed nor pinned."""
    commitments = problem.commitments
    settled = commitments.fixed_orders | commitments.pinned_block_orders
    awaited: set[str] = set()
    pending = [name for pin in pins for name in pin.orders] if problem.has_links else []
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
