"""Keeping a move: the order of the blocks, their pressures, the machines of each spec, and the best plan so far."""

from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.sequence.propagation import delivery_cost
from planner.solvers.sequence.state import BY_MACHINE, NONE, Sequence


@helper
def keep(sequence: Sequence) -> None:
    """Make a move that has been timed the current plan, and save that if it is the best so far."""
    control = sequence.controls[0]
    control.cost += control.added
    first = control.listed
    for number in range(control.entries):
        index = sequence.entries[number].block
        note = sequence.notes[index]
        if index < sequence.first_lane:
            first = min(first, note.place)
        if not note.is_unsaved:
            note.is_unsaved = 1
            sequence.unsaved[control.unsaved] = index
            control.unsaved += 1
    _sort_from(sequence, first)
    weigh_pressures(sequence)
    if control.cost < control.best - 1e-9 * abs(control.cost):
        save_best(sequence)


@inlined
def _sort_from(sequence: Sequence, first: int) -> None:
    """Sort the blocks from a place on into `order` again, and make spares of those that are empty."""
    control = sequence.controls[0]
    blocks = sequence.blocks
    order = sequence.order
    count = first
    for place in range(first, control.listed):
        index = order[place]
        if not blocks[index].size:
            blocks[index].cost = 0.0
            blocks[index].guidance = 0.0
            blocks[index].is_booked = 0
            sequence.spares[control.spares] = index
            control.spares += 1
            continue
        slot = count
        while slot and blocks[order[slot - 1]].setup_end > blocks[index].setup_end:
            order[slot] = order[slot - 1]
            sequence.notes[order[slot]].place = slot
            slot -= 1
        order[slot] = index
        sequence.notes[index].place = slot
        count += 1
    control.listed = count


@helper
def weigh_pressures(sequence: Sequence) -> None:
    """Follow the causes back from the deliveries, and list the blocks that are under pressure."""
    control = sequence.controls[0]
    notes = sequence.notes
    for place in range(control.listed):
        notes[sequence.order[place]].pressure = 0.0
    for number in range(len(sequence.outcomes)):
        outcome = sequence.outcomes[number]
        if outcome.last != NONE:
            delivery = sequence.plant.deliveries[number]
            saved = outcome.cost - delivery_cost(sequence, delivery, outcome.end - 1)
            notes[sequence.members[outcome.last].block].pressure += saved
    control.critical = 0
    for place in range(control.listed - 1, -1, -1):
        index = sequence.order[place]
        block = sequence.blocks[index]
        note = notes[index]
        if block.is_pinned and block.setup_start > block.release:
            note.pressure += control.miss_price
        if note.pressure > 0:
            sequence.critical[control.critical] = index
            control.critical += 1
            if block.cause != NONE:
                notes[cause_of(sequence, block)].pressure += note.pressure


@inlined
def cause_of(sequence: Sequence, block: Record) -> int:
    """Return the block that a block with a cause waits for."""
    return int(block.previous if block.cause == BY_MACHINE else sequence.members[block.cause].block)


@helper
def save_best(sequence: Sequence) -> None:
    """Make the current plan the best one."""
    control = sequence.controls[0]
    for number in range(control.unsaved):
        index = sequence.unsaved[number]
        block = sequence.blocks[index]
        sequence.notes[index].is_unsaved = 0
        sequence.best_blocks[index] = block
        member = block.head if block.size else NONE
        while member != NONE:
            sequence.best_holders[member] = index
            member = sequence.members[member].next
    control.unsaved = 0
    control.best = control.cost


@helper
def count_machines(sequence: Sequence, sign: int) -> bool:
    """Count a move's blocks in place of the earlier ones, or with -1 undo that. Return whether λ is in its bounds."""
    control = sequence.controls[0]
    for number in range(control.entries):
        if sequence.entries[number].is_edited:
            _count(sequence, sequence.journal[number], -sign)
            _count(sequence, sequence.blocks[sequence.entries[number].block], sign)
    is_kept = True
    for number in range(control.entries):
        if sequence.entries[number].is_edited:
            spec = sequence.blocks[sequence.entries[number].block].spec
            is_kept &= sequence.plant.specs[spec].fewest <= sequence.used[spec] <= sequence.plant.specs[spec].most
    return is_kept


@inlined
def _count(sequence: Sequence, block: Record, change: int) -> None:
    if block.size:
        sequence.used[block.spec] -= sequence.holds[block.ability] > 0
        sequence.holds[block.ability] += change
        sequence.used[block.spec] += sequence.holds[block.ability] > 0
