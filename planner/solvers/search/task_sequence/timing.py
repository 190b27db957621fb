"""Timing a move's order of blocks, and keeping it. No set-up overtakes, so a delay is passed on to all that follow.

A block takes its place's machine, or the one of its pool that is ready first.
That is maintained just before the set-up, unless an operator had a gap for it.
"""

from planner.solvers.arrays.block_lengths import changeover_ticks
from planner.solvers.arrays.lateness import ticks_late
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.compiler.bit_profile import free_from, plain_start
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.kernel.state import NONE
from planner.solvers.search.task_sequence.state import Sequence
from planner.timing.engine import NEVER

_LOOK_AHEAD = 5  # blocks, whose machines may be maintained in a gap


@helper
def passes(sequence: Sequence, threshold: float) -> bool:
    """Time the move's order into the trial, and return whether it keeps to the threshold, the horizon and λ's bounds.

    Give up once the tardiness has grown by more than the threshold, past the move's changes.
    """
    control = sequence.controls[0]
    entries = sequence.entries
    plant = sequence.plant
    tardiness = _resume(sequence)
    most = entries[control.entries].tardiness + threshold
    dropped = control.entries - control.listed
    for place in range(control.first, control.listed):
        index = sequence.order[place]
        block = sequence.blocks[index]
        machine = _next_machine(sequence, place, NONE)
        sequence.machines[place] = machine
        lane = sequence.lanes[machine]
        setup = plant.specs[block.spec].setup
        setup += changeover_ticks(plant, lane.spec, block.spec)
        if lane.needs_maintenance and not _take(
            sequence, place, NONE, lane.ready, plant.specs[lane.spec].maintenance, 0
        ):
            return False
        if not _take(sequence, place, index, max(lane.ready, block.release), setup, block.run):
            return False
        for member in range(block.size if block.due < lane.ready else 0):
            order = plant.orders[sequence.members[index, member]]
            tardiness += order.weight * ticks_late(order, lane.ready)
        entry = sequence.trial_entries[place + 1]
        entry.tasks = control.timed
        entry.tardiness = tardiness
        if tardiness > (entries[place + 1 + dropped].tardiness + threshold if place >= control.last else most):
            return False
    return tardiness <= most and _keeps_machine_bounds(sequence)


@inlined
def _resume(sequence: Sequence) -> float:
    """Set machines and operators to where they stand before the move's first change. Return the tardiness so far."""
    control = sequence.controls[0]
    entry = sequence.entries[control.first]
    for operator in range(len(sequence.free_at)):
        sequence.free_at[operator] = 0
    for machine in range(len(sequence.lanes)):
        lane = sequence.lanes[machine]
        lane.ready = 0
        lane.needs_maintenance = 0
        lane.claim = 0
        lane.spec = sequence.plant.current_specs[machine]
    for index in range(entry.tasks):
        _note(sequence, sequence.tasks[index])
    control.timed = entry.tasks
    control.claim = 0
    return float(entry.tardiness)


@inlined
def _note(sequence: Sequence, task: Record) -> None:
    """Set a task's machine and operator to where they stand after it."""
    lane = sequence.lanes[task.machine]
    lane.ready = task.ready
    lane.needs_maintenance = task.block != NONE
    lane.spec = task.spec
    sequence.free_at[task.operator] = task.end


@inlined
def _next_machine(sequence: Sequence, place: int, claim: int) -> int:
    """Return the machine for the block at a place, among those without this claim on them; or NONE."""
    if sequence.plant.allows_changeovers:
        return NONE if sequence.lanes[sequence.machines[place]].claim == claim else int(sequence.machines[place])
    block = sequence.blocks[sequence.order[place]]
    machines = sequence.plant.machines
    spec = sequence.plant.specs[block.spec]
    now = NEVER
    for operator in range(len(sequence.free_at)):
        now = min(now, sequence.free_at[operator])
    chosen = NONE
    soonest = 2 * NEVER
    for slot in range(sequence.used[block.spec]):
        machine = sequence.pools[block.spec, slot]
        lane = sequence.lanes[machine]
        start = max(now, lane.ready) + lane.needs_maintenance * spec.maintenance
        for stop in range(machines.downtime_from[machine], machines.downtime_from[machine + 1]):
            if start < machines.downtime[stop, 1] and machines.downtime[stop, 0] < start + spec.setup + block.run:
                start = machines.downtime[stop, 1]
        start += 2 * NEVER * (lane.claim == claim)
        chosen = machine if start < soonest else chosen
        soonest = min(soonest, start)
    return int(chosen)


@inlined
def _take(sequence: Sequence, place: int, block: int, ready: int, length: int, run: int) -> bool:
    """Give a task to whoever can start it first, with the least wait. Return whether it ends within the horizon."""
    free_at = sequence.free_at
    machine = sequence.machines[place]
    start = NEVER
    chosen = 0
    for operator in range(len(free_at) - 1, -1, -1):
        operator_start = _start(sequence, operator, machine, ready, length, run)
        is_better = operator_start < start or (operator_start == start and free_at[operator] > free_at[chosen])
        start = min(operator_start, start)
        chosen = operator if is_better else chosen
    if start + length + run > len(sequence.calendar.free):
        return False
    if length and start - free_at[chosen] >= sequence.controls[0].least_gap:
        _fill_gap(sequence, place, chosen, start)
    _add(sequence, chosen, machine, block, start, length, run)
    return True


@inlined
def _start(sequence: Sequence, operator: int, machine: int, ready: int, length: int, run: int) -> int:
    """Return when an operator can start a task on a machine."""
    ready = max(ready, sequence.free_at[operator] * (length > 0))
    return int(plain_start(sequence.plant.machines, sequence.calendar, machine, ready, length, run, operator))


@inlined
def _add(sequence: Sequence, operator: int, machine: int, block: int, start: int, length: int, run: int) -> None:
    """Append a task to the trial. For a maintenance, `block` is NONE."""
    control = sequence.controls[0]
    task = sequence.trial_tasks[control.timed]
    task.block = block
    task.machine = machine
    task.operator = operator
    task.start = start
    task.end = start + length if length else sequence.free_at[operator]
    task.ready = start + length + run
    task.spec = sequence.lanes[machine].spec if block == NONE else sequence.blocks[block].spec
    _note(sequence, task)
    control.timed += 1


@helper
def _fill_gap(sequence: Sequence, place: int, operator: int, until: int) -> None:
    """Until an operator's task for this place, maintain the machines of the next blocks, the soonest first."""
    control = sequence.controls[0]
    while True:
        now = free_from(sequence.calendar, operator, sequence.free_at[operator])
        if now + control.least_gap > until:
            return
        control.claim += 1
        sequence.lanes[sequence.machines[place]].claim = control.claim
        chosen = NONE
        first = until
        end = until
        for later in range(place + 1, min(control.listed, place + 1 + _LOOK_AHEAD)):
            machine = _next_machine(sequence, later, control.claim)
            if machine == NONE:
                continue
            lane = sequence.lanes[machine]
            lane.claim = control.claim
            length = sequence.plant.specs[lane.spec].maintenance if lane.needs_maintenance else 0
            if length and lane.ready < first and max(now, lane.ready) + length <= until:
                start = _start(sequence, operator, machine, lane.ready, length, 0)
                if start < first and start + length <= until:
                    chosen = machine
                    first = start
                    end = start + length
                if first == now:
                    break
        if chosen == NONE:
            return
        _add(sequence, operator, chosen, NONE, first, end - first, 0)


@inlined
def _keeps_machine_bounds(sequence: Sequence) -> bool:
    """Return whether each spec's number of machines in the move's order is within its λ bounds."""
    control = sequence.controls[0]
    specs = sequence.plant.specs
    counts = sequence.counts
    control.check += 1
    for spec in range(len(specs)):
        counts[spec] = 0
    for place in range(control.listed):
        spec = sequence.blocks[sequence.order[place]].spec
        machine = sequence.machines[place]
        counts[spec] += sequence.makers[spec, machine] != control.check
        sequence.makers[spec, machine] = control.check
    is_kept = True
    for spec in range(len(specs)):
        is_kept &= specs[spec].fewest <= counts[spec] <= specs[spec].most
    return is_kept


@helper
def keep(sequence: Sequence) -> None:
    """Make the trial the current plan, and save it if it is the best so far."""
    control = sequence.controls[0]
    entries = sequence.entries
    control.cost += control.added - entries[control.entries].tardiness
    for index in range(entries[control.first].tasks, control.timed):
        sequence.tasks[index] = sequence.trial_tasks[index]
    for place in range(control.first, control.listed):
        entries[place].block = sequence.order[place]
        entries[place].machine = sequence.machines[place]
        entries[place + 1] = sequence.trial_entries[place + 1]
    control.entries = control.listed
    control.cost += entries[control.entries].tardiness
    control.spares -= control.written
    for index in range(control.replaced):
        sequence.spares[control.spares] = sequence.replaced[index]
        control.spares += 1
    _free_idle_machines(sequence)
    if control.cost < control.best * (1 - 1e-12):
        _save_best(sequence)


@inlined
def _free_idle_machines(sequence: Sequence) -> None:
    """Take the machines that got no block out of their pools, and their cost off the plan's."""
    for machine in range(len(sequence.lanes)):
        sequence.is_taken[machine] = sequence.lanes[machine].ready > 0
    for spec in range(len(sequence.used)):
        for slot in range(sequence.used[spec] - 1, -1, -1):
            if not sequence.is_taken[sequence.pools[spec, slot]]:
                sequence.used[spec] -= 1
                sequence.pools[spec, slot] = sequence.pools[spec, sequence.used[spec]]
                sequence.controls[0].cost -= sequence.plant.machine_cost


@inlined
def _save_best(sequence: Sequence) -> None:
    """Write the current plan into `best`."""
    control = sequence.controls[0]
    best = sequence.best
    count = 0
    stop = 0
    for place in range(control.timed):
        task = sequence.tasks[place]
        lane = sequence.lanes[task.machine]
        if task.block == NONE:
            target = best.blocks[lane.saved_block]
            target.maintenance_start = task.start
            target.maintenance_end = task.ready
            continue
        block = sequence.blocks[task.block]
        target = best.blocks[count]
        target.machine = task.machine
        target.first = stop
        target.stop = stop + block.size
        target.setup_start = task.start
        target.setup_end = task.ready - block.run
        target.run_end = task.ready
        target.maintenance_start = NONE
        target.maintenance_end = NONE
        target.tool = NO_TOOL
        for index in range(block.size):
            best.members[stop + index] = sequence.members[task.block, index]
        lane.saved_block = count
        count = count + 1
        stop = stop + block.size
    control.best = control.cost
    control.best_blocks = count
