"""The moves that change what blocks hold, or move several steps of a routing. Each returns whether it was made."""

from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.sequence.edits import (
    any_machine,
    any_member,
    attach,
    attach_at,
    detach,
    few,
    has_room,
    move_into,
    opened,
    place_at,
    put_in,
    take_out,
)
from planner.solvers.sequence.lane_moves import ahead_by, soonest_run
from planner.solvers.sequence.state import NONE, Sequence

_PASS_OVER = 0.4  # the chance that a block of the same spec is passed over for the next one
_SIBLINGS_WITHIN = 400  # places
_LONGEST_CHAIN = 12
_FAR = 0.92  # the chance of going one block further, where an order is given up for the sake of those after it


@inlined
def _is_shared(sequence: Sequence, spec: int) -> bool:
    """Return whether a spec's blocks can hold several operations."""
    return bool(sequence.plant.specs[spec].capacity > 1 and spec >= sequence.plant.first_spec)


@helper
def _sibling(sequence: Sequence, index: int) -> int:
    """Draw a block of the same spec that runs a little sooner or later, or return NONE."""
    control = sequence.controls[0]
    spec = sequence.blocks[index].spec
    sibling = NONE
    if not _is_shared(sequence, spec):
        return sibling
    place = sequence.notes[index].place
    step = 1 if chance(control) < 0.5 else -1
    stop = min(control.listed, place + _SIBLINGS_WITHIN) if step > 0 else max(-1, place - _SIBLINGS_WITHIN)
    for other in range(place + step, stop, step):
        if sequence.blocks[sequence.order[other]].spec == spec:
            sibling = sequence.order[other]
            if chance(control) >= _PASS_OVER:
                break
    return int(sibling)


@inlined
def _mover(sequence: Sequence, index: int) -> int:
    """Draw an operation to leave a block: often the one that it waits for."""
    block = sequence.blocks[index]
    if block.size > 1 and block.cause >= 0 and chance(sequence.controls[0]) < 0.4:
        successors = sequence.successors
        for number in range(successors.firsts[block.cause], successors.firsts[block.cause + 1]):
            if sequence.members[successors.arcs[number].other].block == index:
                return int(successors.arcs[number].other)
    return any_member(sequence, index)


@helper
def regroup(sequence: Sequence, index: int) -> bool:
    """Move an operation to a nearby block of its spec, which may give one in return."""
    other = _sibling(sequence, index)
    if other == NONE:
        return False
    operation = _mover(sequence, index)
    if has_room(sequence, other, operation) and chance(sequence.controls[0]) < 0.7:
        move_into(sequence, operation, other)
        return True
    returned = any_member(sequence, other)
    if sequence.blocks[index].size > 1:
        move_into(sequence, operation, other)
        move_into(sequence, returned, index)
    elif sequence.blocks[other].size > 1:
        move_into(sequence, returned, index)
        move_into(sequence, operation, other)
    else:  # a block that is left empty leaves its lane
        previous = sequence.blocks[index].previous
        take_out(sequence, operation)
        put_in(sequence, operation, other)
        move_into(sequence, returned, index)
        attach(sequence, index, previous)
    return True


@helper
def merge(sequence: Sequence, index: int) -> bool:
    """Move all operations of a block into a nearby one of its spec."""
    other = _sibling(sequence, index)
    if other == NONE:
        return False
    block = sequence.blocks[index]
    target = sequence.blocks[other]
    if block.load + target.load > sequence.plant.abilities[target.ability].capacity:
        return False
    while block.size:
        move_into(sequence, block.head, other)
    return True


@helper
def split(sequence: Sequence, index: int) -> bool:
    """Give one or two of a block's operations a block of their own: beside it, or on any machine about then."""
    control = sequence.controls[0]
    block = sequence.blocks[index]
    if block.size < 2:
        return False
    operation = _mover(sequence, index)
    new = opened(sequence, operation)
    if block.size > 1 and chance(control) < 0.25:
        move_into(sequence, any_member(sequence, index), new)
    how = chance(control)
    if how < 0.5:
        attach(sequence, new, index if how < 0.25 else block.previous)
        return True
    arrival = soonest_run(sequence, operation)
    time = arrival + int(chance(control) * (block.run_end + block.run - arrival))
    attach_at(sequence, new, any_machine(sequence, block.spec, NONE), time)
    return True


@helper
def _host(sequence: Sequence, operation: int, time: int, step: int) -> int:
    """Return the next other block of an operation's spec from a time on, backwards or forwards, if it has room."""
    control = sequence.controls[0]
    spec = sequence.plant.orders[operation].spec
    place = place_at(sequence, time) + (step > 0)
    stop = min(control.listed_before, place + _SIBLINGS_WITHIN) if step > 0 else max(-1, place - _SIBLINGS_WITHIN)
    for near in range(place, stop, step):
        index = sequence.order[near]
        if sequence.blocks[index].spec == spec and sequence.blocks[index].size:
            is_other = index != sequence.members[operation].block
            return int(index) if is_other and has_room(sequence, index, operation) else NONE
    return NONE


@helper
def _relocate(sequence: Sequence, operation: int, time: int, step: int) -> Record:
    """Have an operation run at about a time: with its block, in a new one, or in one that is there. Return that."""
    control = sequence.controls[0]
    index = sequence.members[operation].block
    block = sequence.blocks[index]
    if _is_shared(sequence, block.spec) and chance(control) < 0.5:
        host = _host(sequence, operation, time, step)
        if host != NONE:
            move_into(sequence, operation, host)
            return sequence.blocks[host]
    machine = block.machine if chance(control) < 0.75 else any_machine(sequence, block.spec, block.machine)
    if block.size > 1 and chance(control) < 0.5:
        index = opened(sequence, operation)
    else:
        detach(sequence, index)
    attach_at(sequence, index, machine, time)
    return sequence.blocks[index]


@helper
def advance(sequence: Sequence, index: int) -> bool:
    """Bring an operation forward past some blocks, and with it the steps before it that would hold it back."""
    control = sequence.controls[0]
    other = ahead_by(sequence, index, few(sequence, 0.6))
    if other == index:
        return False
    predecessors = sequence.predecessors
    operation = any_member(sequence, index)
    time = int(sequence.blocks[other].setup_end)
    for _step in range(_LONGEST_CHAIN):
        time = _relocate(sequence, operation, time, -1).setup_end
        count = predecessors.firsts[operation + 1] - predecessors.firsts[operation]
        if not count:
            break
        arc = predecessors.arcs[predecessors.firsts[operation] + below(control, count)]
        operation = arc.other
        holder = sequence.blocks[sequence.members[operation].block]
        if holder.run_end + arc.lag <= time:
            break
        time -= arc.lag + int((holder.run_end - holder.setup_start) * (0.5 + chance(control)))
    return True


@helper
def postpone(sequence: Sequence, index: int) -> bool:
    """Put an operation that runs before a block behind it, and with it the steps that would then hold up others."""
    control = sequence.controls[0]
    other = ahead_by(sequence, index, few(sequence, _FAR if chance(control) < 0.5 else 0.5))
    if other == index:
        return False
    successors = sequence.successors
    operation = any_member(sequence, other)
    time = int(sequence.blocks[index].setup_end) + 1
    for _step in range(_LONGEST_CHAIN):
        length = sequence.blocks[sequence.members[operation].block].run
        time = _relocate(sequence, operation, time, 1).setup_end
        count = successors.firsts[operation + 1] - successors.firsts[operation]
        if not count:
            break
        arc = successors.arcs[successors.firsts[operation] + below(control, count)]
        operation = arc.other
        time += arc.lag + int(length * (0.5 + chance(control)))
        if sequence.blocks[sequence.members[operation].block].setup_end >= time:
            break
    return True
