"""Timing a move's order of tasks, and keeping it. No task overtakes, so a delay is passed on to all that follow."""

from planner.solvers.compiler.bit_profile import plain_start
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.kernel.block_cost import ticks_late
from planner.solvers.search.kernel.state import NONE
from planner.solvers.search.task_sequence.state import Sequence
from planner.timing.engine import NEVER


@helper
def passes(sequence: Sequence, threshold: float) -> bool:
    """Fills in `trial`. Gives up once the tardiness has grown by more than the threshold, past the move's changes."""
    control, entries, plant = sequence.controls[0], sequence.entries, sequence.plant
    tardiness, most = _resume(sequence), entries[control.entries - 1].tardiness + threshold
    for place in range(control.first, control.listed):
        entry = entries[sequence.order[place]]
        lane = sequence.lanes[entry.machine]
        spec = plant.specs[lane.spec]
        is_due = lane.needs_maintenance and lane.done < lane.trial_blocks
        if is_due and not _take(sequence, entry.machine, NONE, lane.ready, spec.maintenance, 0, tardiness):
            return False
        if entry.block == NONE:
            continue
        block = sequence.blocks[entry.block]
        if not _take(sequence, entry.machine, entry.block, max(lane.ready, block.release), spec.setup, block.run, 0.0):
            return False
        for index in range(block.size if block.due < lane.ready else 0):
            order = plant.orders[sequence.members[entry.block, index]]
            tardiness += order.weight * ticks_late(order, lane.ready)
        sequence.trial[control.timed - 1].tardiness = tardiness
        if tardiness > (entry.tardiness + threshold if place > control.last else most):
            return False
    return tardiness <= most


@inlined
def _resume(sequence: Sequence) -> float:
    """Set machines and operators to where they stand before the move's first change. Returns the tardiness so far."""
    control, tardiness = sequence.controls[0], 0.0
    for operator in range(len(sequence.free_at)):
        sequence.free_at[operator] = 0
    for place in range(control.first):
        _note(sequence, sequence.entries[place])
        tardiness = sequence.entries[place].tardiness
    control.timed = control.first
    return tardiness


@inlined
def _note(sequence: Sequence, entry: Record) -> None:
    lane = sequence.lanes[entry.machine]
    lane.ready, lane.needs_maintenance, sequence.free_at[entry.operator] = entry.ready, entry.block != NONE, entry.end
    lane.done += entry.block != NONE


@inlined
def _take(sequence: Sequence, machine: int, block: int, ready: int, length: int, run: int, tardiness: float) -> bool:
    """Give a task to whoever can start it first. Returns whether it ends within the horizon."""
    control, start, chosen = sequence.controls[0], NEVER, 0
    for operator in range(len(sequence.free_at) - 1, -1, -1):
        own = max(ready, sequence.free_at[operator] * (length > 0))
        if own < start:
            own = plain_start(sequence.plant.machines, sequence.calendar, machine, own, length, run, operator)
            start, chosen = min(own, start), operator if own < start else chosen
    entry = sequence.trial[control.timed]
    entry.block, entry.machine, entry.operator, entry.tardiness = block, machine, chosen, tardiness
    entry.start, entry.ready = start, start + length + run
    entry.end = start + length if length else sequence.free_at[chosen]
    _note(sequence, entry)
    control.timed += 1
    return start + length + run <= len(sequence.calendar.free)


@helper
def keep(sequence: Sequence) -> None:
    control = sequence.controls[0]
    control.cost += control.added - sequence.entries[control.entries - 1].tardiness
    for place in range(control.first, control.timed):
        sequence.entries[place] = sequence.trial[place]
    control.entries = control.timed
    control.cost += sequence.entries[control.entries - 1].tardiness
    control.spares -= control.written
    for index in range(control.replaced):
        sequence.spares[control.spares] = sequence.replaced[index]
        control.spares += 1
    for machine in range(len(sequence.lanes)):
        lane = sequence.lanes[machine]
        sequence.used[lane.spec] += int(lane.trial_blocks > 0) - int(lane.blocks > 0)
        lane.blocks = lane.trial_blocks
    if control.cost < control.best * (1 - 1e-12):
        _save_best(sequence)


@inlined
def _save_best(sequence: Sequence) -> None:
    control, best, count, stop = sequence.controls[0], sequence.best, 0, 0
    for place in range(control.entries):
        entry = sequence.entries[place]
        lane = sequence.lanes[entry.machine]
        if entry.block == NONE:
            target = best.blocks[lane.done]
            target.maintenance_start, target.maintenance_end = entry.start, entry.ready
            continue
        block, target = sequence.blocks[entry.block], best.blocks[count]
        target.machine, target.first, target.stop = entry.machine, stop, stop + block.size
        target.setup_start, target.setup_end, target.run_end = entry.start, entry.ready - block.run, entry.ready
        target.maintenance_start = target.maintenance_end = NONE
        for index in range(block.size):
            best.members[stop + index] = sequence.members[entry.block, index]
        lane.done, count, stop = count, count + 1, stop + block.size
    control.best, control.best_blocks = control.cost, count
