"""What moves are made of: taking blocks out of lanes and operations out of blocks, and putting them in elsewhere."""

from planner.solvers.arrays.block_lengths import mode_of
from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.sequence.journal import seed, touch, touch_member
from planner.solvers.sequence.state import NONE, Sequence

_LOOK_BACK = 48  # places in which a block of a machine is looked for, before its lane is walked from the start


@helper
def detach(sequence: Sequence, index: int) -> None:
    """Take a block out of its lane."""
    block = sequence.blocks[index]
    seed(sequence, index, True)
    seed(sequence, block.next, False)
    touch(sequence, block.previous)
    sequence.blocks[block.previous].next = block.next
    if block.next != NONE:
        sequence.blocks[block.next].previous = block.previous
    block.machine = NONE


@helper
def attach(sequence: Sequence, index: int, previous: int) -> None:
    """Put a block that is in no lane behind another, or behind a machine's own record."""
    block = sequence.blocks[index]
    ahead = sequence.blocks[previous]
    touch(sequence, previous)
    seed(sequence, ahead.next, False)
    block.machine = ahead.machine
    block.previous = previous
    block.next = ahead.next
    ahead.next = index
    if block.next != NONE:
        sequence.blocks[block.next].previous = index


@inlined
def move_behind(sequence: Sequence, index: int, previous: int) -> None:
    """Move a block behind another."""
    detach(sequence, index)
    attach(sequence, index, previous)


@helper
def take_out(sequence: Sequence, operation: int) -> None:
    """Take an operation out of its block. A block that is left empty leaves its lane."""
    members = sequence.members
    index = members[operation].block
    block = sequence.blocks[index]
    seed(sequence, index, True)
    touch_member(sequence, operation)
    if block.head == operation:
        block.head = members[operation].next
    else:
        member = block.head
        while members[member].next != operation:
            member = members[member].next
        touch_member(sequence, member)
        members[member].next = members[operation].next
    block.size -= 1
    if not block.size:
        detach(sequence, index)


@helper
def put_in(sequence: Sequence, operation: int, index: int) -> None:
    """Put an operation that is in no block into one."""
    block = sequence.blocks[index]
    seed(sequence, index, True)
    sequence.members[operation].block = index
    sequence.members[operation].next = block.head if block.size else NONE
    block.head = operation
    block.size += 1


@inlined
def move_into(sequence: Sequence, operation: int, index: int) -> None:
    """Move an operation into another block."""
    take_out(sequence, operation)
    put_in(sequence, operation, index)


@helper
def opened(sequence: Sequence, operation: int) -> int:
    """Move an operation out of a block with several into a new one, which is in no lane yet. Return that."""
    control = sequence.controls[0]
    control.spares -= 1
    index = sequence.spares[control.spares]
    sequence.order[control.listed] = index
    sequence.notes[index].place = control.listed
    sequence.notes[index].pressure = 0.0
    control.listed += 1
    source = sequence.blocks[sequence.members[operation].block]
    move_into(sequence, operation, index)
    block = sequence.blocks[index]
    block.spec = source.spec
    block.machine = NONE
    block.setup_end = source.setup_end
    block.run_end = source.run_end
    return int(index)


@inlined
def place_at(sequence: Sequence, time: int) -> int:
    """Return the last place whose block begins its run by a time, or else the first."""
    low = 0
    count = sequence.controls[0].listed_before
    while count > 1:
        half = count >> 1
        low += half * (sequence.blocks[sequence.order[low + half]].setup_end <= time)
        count -= half
    return low


@helper
def last_before(sequence: Sequence, machine: int, time: int) -> int:
    """Return the last block of a machine that begins its run before a time, or else the machine's own record."""
    blocks = sequence.blocks
    index = sequence.first_lane + machine
    near = place_at(sequence, time)
    for place in range(near, max(-1, near - _LOOK_BACK), -1):
        if blocks[sequence.order[place]].machine == machine:
            index = sequence.order[place]
            break
    while index < sequence.first_lane and blocks[index].setup_end >= time:
        index = blocks[index].previous
    while blocks[index].next != NONE and blocks[blocks[index].next].setup_end < time:
        index = blocks[index].next
    return int(index)


@inlined
def attach_at(sequence: Sequence, index: int, machine: int, time: int) -> None:
    """Put a block that is in no lane on a machine, among the blocks that begin their runs about then."""
    attach(sequence, index, last_before(sequence, machine, time))
    sequence.blocks[index].setup_end = time


@inlined
def any_member(sequence: Sequence, index: int) -> int:
    """Draw one of a block's operations."""
    member = sequence.blocks[index].head
    if sequence.blocks[index].size > 1:
        for _step in range(below(sequence.controls[0], sequence.blocks[index].size)):
            member = sequence.members[member].next
    return int(member)


@inlined
def any_machine(sequence: Sequence, spec: int, other_than: int) -> int:
    """Draw a machine that can make a spec; `other_than` only if there is no other."""
    plant = sequence.plant
    first = plant.abilities_from[spec]
    count = plant.abilities_from[spec + 1] - first
    machine = plant.abilities[first + below(sequence.controls[0], count - (other_than != NONE))].machine
    return int(plant.abilities[first + count - 1].machine if machine == other_than else machine)


@inlined
def has_room(sequence: Sequence, index: int, operation: int) -> bool:
    """Return whether an operation of a block's spec would fit into it, as it was before the move."""
    plant = sequence.plant
    block = sequence.blocks[index]
    material = mode_of(plant, plant.orders[operation], block.ability)[0]
    return bool(block.load + material <= plant.abilities[block.ability].capacity)


@inlined
def few(sequence: Sequence, further: float) -> int:
    """Draw a small number from 1 up. Each is followed by the next with the chance `further`."""
    count = 1
    while chance(sequence.controls[0]) < further:
        count += 1
    return count
