"""One block: what its members add up to, when its tasks can happen, and what it costs."""

import numpy as np

from planner.solvers.arrays.block_lengths import (
    ability_of,
    changeover_ticks,
    changes_over,
    joined_run,
    may_keep_tool,
    mode_of,
    spec_after,
)
from planner.solvers.arrays.modes import NO_SETUP, NO_TOOL
from planner.solvers.arrays.tool_ledger import back_at
from planner.solvers.compiler.bit_profile import BitProfile, ahead_of, as_planned
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.sequence.journal import book_block
from planner.solvers.sequence.state import BY_MACHINE, NONE, Sequence
from planner.timing.engine import ANY_TEAM, NEVER, Timing


@helper
def describe(sequence: Sequence, index: int) -> bool:
    """Add up a block's members on its machine. Return whether the machine can make them as one block."""
    plant = sequence.plant
    block = sequence.blocks[index]
    head = plant.orders[block.head]
    block.spec = head.spec
    block.ability = ability_of(plant, head.spec, block.machine)
    if block.ability < 0:
        return False
    block.tool = head.tool
    block.leaves_tool = head.mounts
    block.is_pinned = head.pinned
    block.load = 0
    block.run = 0
    block.own_setup = NO_SETUP
    block.release = 0
    block.penalty = 0.0
    member = block.head
    while member != NONE:
        order = plant.orders[member]
        material, run, setup = mode_of(plant, order, block.ability)
        if order.tool != head.tool or (order.pinned and block.size > 1):
            return False
        block.load += material
        block.run = joined_run(plant.specs[head.spec], block.run, run)
        block.own_setup = max(block.own_setup, setup)
        block.release = max(block.release, order.release)
        block.penalty += 0.0 if order.home == block.machine else order.away
        member = sequence.members[member].next
    return bool(block.load <= plant.abilities[block.ability].capacity and block.penalty < np.inf)


@inlined
def time_block(sequence: Sequence, index: int, is_edited: bool) -> bool:
    """Time a block after all that it waits for, and price it. Return whether the rules and the horizon allow that."""
    plant = sequence.plant
    control = sequence.controls[0]
    block = sequence.blocks[index]
    previous = sequence.blocks[block.previous]
    is_changeover = changes_over(plant, previous.leaves_spec, block.spec)
    if is_changeover and not plant.allows_changeovers:
        return False
    spec = plant.specs[block.spec]
    setup = spec.setup if block.own_setup == NO_SETUP else block.own_setup
    setup += changeover_ticks(plant, previous.leaves_spec, block.spec)
    arrival = _arrival(sequence, block)
    block.leaves_spec = spec_after(plant, previous.leaves_spec, block.spec)
    block.owed = spec.maintenance
    if control.books:
        if not _book(sequence, index, arrival, setup):
            return False
    else:
        block.keeps_tool = may_keep_tool(previous.leaves_tool, block.tool, block.own_setup) and (
            block.keeps_tool or is_edited or not block.held_up
        )
        if not _estimate(sequence, block, arrival, setup - block.own_setup * block.keeps_tool, is_edited):
            return False
    fill = block.load * spec.per_capacity
    block.cost = plant.block_cost + block.penalty + plant.changeover_cost * is_changeover
    if block.previous >= sequence.first_lane:
        block.cost += plant.machine_cost
    if block.is_pinned:
        block.cost += control.miss_price * (block.setup_start - block.release)
    block.busy = setup - block.own_setup * block.keeps_tool + block.run
    block.guidance = control.tick_price * block.busy - control.fill_reward * fill * fill
    return True


@inlined
def _arrival(sequence: Sequence, block: Record) -> int:
    """Return when all of a block's work is there, and note as its cause the operation that comes last."""
    predecessors = sequence.predecessors
    arrival = int(block.release) - 1  # a link that only meets the release is a cause all the same
    block.cause = NONE
    member = block.head
    while member != NONE:
        for number in range(predecessors.firsts[member], predecessors.firsts[member + 1]):
            arc = predecessors.arcs[number]
            time = sequence.blocks[sequence.members[arc.other].block].run_end + arc.lag
            block.cause = arc.other if time > arrival else block.cause
            arrival = max(arrival, time)
        member = sequence.members[member].next
    return int(max(arrival, block.release))


@inlined
def _soonest(sequence: Sequence, block: Record, free: int, arrival: int, setup: int) -> int:
    """Return from when a block's set-up may start on a machine that is `free` then. Note if that is its cause."""
    plant = sequence.plant
    ready = max(free, block.release if block.is_pinned else plant.now)
    start = max(ready, arrival)
    if plant.sets_up_ahead:
        start = ahead_of(plant.machines, sequence.calendar, ready, arrival, setup)
    if start == free and block.previous < sequence.first_lane:
        block.cause = BY_MACHINE
    elif start == ready and arrival < ready:
        block.cause = NONE
    return int(start)


@inlined
def _estimate(sequence: Sequence, block: Record, arrival: int, setup: int, is_edited: bool) -> bool:
    """Time a block by the calendar alone. If it was held up, it still is, unless it has been delayed past that."""
    previous = sequence.blocks[block.previous]
    planned = block.setup_start
    block.carried_start = previous.free
    block.carried_end = previous.free + previous.owed
    if sequence.is_always_open:
        start = _soonest(sequence, block, block.carried_end, arrival, setup)
        end = start + setup
        run_end = end + block.run
    else:
        calendar = sequence.calendar
        if previous.owed:
            maintenance = _task(sequence, calendar, block.machine, previous.free, previous.owed, 0, ANY_TEAM, NEVER)
            if maintenance[1] >= NEVER:
                return False
            block.carried_start = maintenance[0]
            block.carried_end = maintenance[1]
        ready = _soonest(sequence, block, block.carried_end, arrival, setup)
        start, end, run_end, _team = _task(sequence, calendar, block.machine, ready, setup, block.run, ANY_TEAM, NEVER)
    delay = 0 if is_edited else max(0, min(block.held_up, planned - start))
    if run_end + delay >= len(sequence.profile.free):
        return False
    block.setup_start = start + delay
    block.setup_end = end + delay
    block.run_end = run_end + delay
    block.own_start = block.run_end
    block.free = block.run_end
    if block.tool != NO_TOOL:
        block.free += block.owed
        block.owed = 0
    return True


@helper
def _task(
    sequence: Sequence, profile: BitProfile, machine: int, ready: int, length: int, run: int, team: int, planned: int
) -> Timing:
    """Ask the engine for a task's timing. It is compiled once here, and not into each caller."""
    timing: Timing = as_planned(sequence.plant.machines, profile, machine, ready, length, run, team, planned)
    return timing


@inlined
def _maintenance(sequence: Sequence, index: int, ready: int, length: int) -> Timing:
    """Return the timing of a block's maintenance, among the operators who are not booked."""
    block = sequence.blocks[index]
    team = sequence.plant.orders[block.head].maintenance_team
    planned = NEVER
    if sequence.controls[0].follows_plan:
        wish = sequence.wishes[index]
        ready = max(ready, wish.maintenance_start)
        if team == ANY_TEAM:
            team = wish.maintenance_team
            planned = ready
    return _task(sequence, sequence.profile, block.machine, ready, length, 0, team, planned)


@inlined
def _setup(sequence: Sequence, index: int, ready: int, arrival: int, length: int) -> Timing:
    """Return the timing of a block's set-up and run, among the operators who are not booked."""
    block = sequence.blocks[index]
    team = sequence.plant.orders[block.head].setup_team
    start = _soonest(sequence, block, ready, arrival, length)
    if not sequence.controls[0].follows_plan:
        return _task(sequence, sequence.profile, block.machine, start, length, block.run, team, NEVER)
    wish = sequence.wishes[index]
    planned = NEVER
    if team == ANY_TEAM:
        team = wish.setup_team
        planned = wish.setup_start
    if sequence.plant.sets_up_ahead and max(ready, sequence.plant.now) <= wish.setup_start < start:
        # The operator's own breaks may have let it begin sooner.
        timing = _task(sequence, sequence.profile, block.machine, wish.setup_start, length, block.run, team, planned)
        if timing[1] >= arrival and not block.is_pinned:
            return timing
    start = max(start, wish.setup_start)
    return _task(sequence, sequence.profile, block.machine, start, length, block.run, team, planned)


@helper
def _book(sequence: Sequence, index: int, arrival: int, setup: int) -> bool:
    """Give a block the first times at which operators and its tool are free, and book them."""
    control = sequence.controls[0]
    block = sequence.blocks[index]
    previous = sequence.blocks[block.previous]
    carried = (int(previous.free), int(previous.free), 0, 0)
    if previous.owed:
        carried = _maintenance(sequence, block.previous, previous.free, previous.owed)
    if carried[1] >= len(sequence.profile.free):
        return False
    block.carried_start = carried[0]
    block.carried_end = carried[1]
    block.carried_team = carried[3]
    block.keeps_tool = may_keep_tool(previous.leaves_tool, block.tool, block.own_setup)
    if control.follows_plan:
        block.keeps_tool &= sequence.wishes[index].keeps_tool
    ready = int(block.carried_end)
    while True:
        length = setup - block.own_setup * block.keeps_tool
        if not _set_times(sequence, index, ready, arrival, length):
            return False
        if block.tool == NO_TOOL:
            break
        mounted_since = max(previous.free, sequence.plant.mounts[block.machine].since)
        block.tool_since = mounted_since if block.keeps_tool else block.setup_start
        back = back_at(sequence.ledger, block.tool, block.tool_since, block.free)
        if not back:
            break
        if not block.keeps_tool:
            ready = back
        block.keeps_tool = 0
    _note_hold_up(sequence, block, arrival, length)
    book_block(sequence, block, 1)
    block.is_booked = 1
    return True


@inlined
def _set_times(sequence: Sequence, index: int, ready: int, arrival: int, length: int) -> bool:
    """Time a block's set-up, its run and any maintenance of its own. Return whether they end within the horizon."""
    block = sequence.blocks[index]
    horizon = len(sequence.profile.free)
    start, end, run_end, team = _setup(sequence, index, ready, arrival, length)
    if run_end >= horizon:
        return False
    block.setup_start = start
    block.setup_end = end
    block.run_end = run_end
    block.setup_team = team
    block.own_start = run_end
    block.free = run_end
    if block.tool != NO_TOOL or (sequence.controls[0].times_last and block.next == NONE):
        start, end, _run_end, team = _maintenance(
            sequence, index, run_end, sequence.plant.specs[block.spec].maintenance
        )
        if end >= horizon:
            return False
        block.own_start = start
        block.free = end
        block.own_team = team
        block.owed = 0
    return True


@inlined
def _note_hold_up(sequence: Sequence, block: Record, arrival: int, length: int) -> None:
    """Note how much sooner a block would start if nobody and nothing were busy."""
    previous = sequence.blocks[block.previous]
    free = previous.free + previous.owed
    if previous.owed and block.carried_end > free and not sequence.is_always_open:
        free = _task(sequence, sequence.calendar, block.machine, previous.free, previous.owed, 0, ANY_TEAM, NEVER)[1]
    start = _soonest(sequence, block, free, arrival, length)
    if start < block.setup_start and not sequence.is_always_open:
        start = _task(sequence, sequence.calendar, block.machine, start, length, block.run, ANY_TEAM, NEVER)[0]
    block.held_up = max(0, block.setup_start - start)
