"""The moves, and the loop over them: shift a task, trade orders, split a block, or change machines."""

import numpy as np

from planner.solvers.block_lengths import with_order
from planner.solvers.compiler.decorators import Record, helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.search.kernel.state import NONE, below, chance
from planner.solvers.search.task_sequence.state import Sequence
from planner.solvers.search.task_sequence.timing import keep, passes

_TRADE, _SPLIT, _REASSIGN = 0.5, 0.58, 0.72  # the shares of a set-up's moves, added up; the rest are shifts
_FARTHEST = 16  # places in the order; most moves stay much nearer
_TRIES, _FREE_MACHINE, _FURTHER = 8, 0.2, 0.55
_BITS = 62  # a mask's bit n stands for a block's n-th order, and for every 62nd after it


@kernel
def anneal(arrays: Sequence, moves: int) -> None:
    """Before the first move, the entries are timed. If they pass the horizon, `best` stays infinite."""
    sequence = by_pointer(arrays)
    control = sequence.controls[0]
    for _move in range(moves):
        _begin(sequence)
        threshold = np.inf
        if control.best == np.inf:
            control.first = 0
        elif _attempt(sequence):
            threshold = 1e-9 - control.temperature * np.log(1 - chance(control)) - control.added + control.reward
        else:
            continue
        if passes(sequence, threshold):
            keep(sequence)


@inlined
def _begin(sequence: Sequence) -> None:
    control = sequence.controls[0]
    control.listed = control.first = control.entries
    control.last = control.edited = control.written = control.replaced = control.opened = 0
    control.added = control.reward = 0.0
    for place in range(control.entries):
        sequence.order[place] = place
    for machine in range(len(sequence.lanes)):
        lane = sequence.lanes[machine]
        lane.trial_blocks, lane.done, lane.ready, lane.needs_maintenance = lane.blocks, 0, 0, 0


@inlined
def _attempt(sequence: Sequence) -> bool:
    control = sequence.controls[0]
    place, kind = below(control, control.entries), chance(control)
    entry = sequence.entries[place]
    spec = sequence.lanes[entry.machine].spec
    if entry.block == NONE or kind >= _REASSIGN:
        _insert_near(sequence, place, _lift(sequence, place, chance(control) < 0.5), _FARTHEST)
        return True
    if kind < _TRADE:
        made = _trade(sequence, place, spec)
    else:
        machine = _any_machine(sequence, spec)
        if machine == NONE:
            return False
        made = _split(sequence, place, machine) if kind < _SPLIT else _reassign(sequence, place, machine)
    own = sequence.plant.specs[spec]
    return made and own.fewest <= sequence.used[spec] + control.opened <= own.most


@helper
def _trade(sequence: Sequence, place: int, spec: int) -> bool:
    """One or two of a block's orders for up to two of a nearby block's."""
    control, other = sequence.controls[0], _sibling(sequence, place, spec)
    if other == NONE:
        return False
    mine, theirs, capacity = (
        sequence.entries[place].block,
        sequence.entries[other].block,
        sequence.plant.specs[spec].capacity,
    )
    for _try in range(_TRIES):
        given, taken = (
            _any_orders(sequence, mine, 1 + (chance(control) < 0.3)),
            _any_orders(sequence, theirs, below(control, 3)),
        )
        gain = _load(sequence, theirs, taken) - _load(sequence, mine, given)
        if max(sequence.blocks[mine].load + gain, sequence.blocks[theirs].load - gain) <= capacity:
            _replace(sequence, other, _written(sequence, theirs, ~taken, mine, given))
            _replace(sequence, place, _written(sequence, mine, ~given, theirs, taken))
            return True
    return False


@helper
def _split(sequence: Sequence, place: int, machine: int) -> bool:
    """Give a block's first orders, its last or any, a block of their own."""
    control, block = sequence.controls[0], sequence.entries[place].block
    size, how = min(sequence.blocks[block].size, _BITS), below(control, 3)
    if size == 1:
        return False
    count = 1 + below(control, size - 1)
    given = _any_orders(sequence, block, count) if how == 0 else ((1 << count) - 1) << (size - count) * (how == 1)
    _replace(sequence, place, _written(sequence, block, ~given, block, 0))
    index = _edited(sequence, place, machine, _written(sequence, block, given, block, 0))
    _count(sequence, machine, 1)
    _insert_near(sequence, place, index, 2 * _FARTHEST)
    return True


@helper
def _reassign(sequence: Sequence, place: int, machine: int) -> bool:
    """Move a block to another machine, or swap all the rest of the two."""
    control, entry = sequence.controls[0], sequence.entries[place]
    if machine == entry.machine:
        return False
    if chance(control) < 0.5:
        _lift(sequence, place, True)
        _count(sequence, machine, 1)
        _count(sequence, entry.machine, -1)
        _insert_near(sequence, place, _edited(sequence, place, machine, entry.block), below(control, 3) * _FARTHEST)
        return True
    moved = 0
    for later in range(place, control.entries):
        own = sequence.entries[later]
        if (own.machine == entry.machine) | (own.machine == machine):
            sequence.order[later] = _edited(sequence, later, entry.machine + machine - own.machine, own.block)
            moved += (own.block != NONE) * (-1 if own.machine == machine else 1)
            _touch(control, later)
    _count(sequence, machine, moved)
    _count(sequence, entry.machine, -moved)
    return True


@helper
def _any_machine(sequence: Sequence, spec: int) -> int:
    """One that makes the spec, or less often a free one that can."""
    control, plant = sequence.controls[0], sequence.plant
    first, count = plant.abilities_from[spec], plant.abilities_from[spec + 1] - plant.abilities_from[spec]
    is_free = chance(control) < _FREE_MACHINE
    for _try in range(3 * _TRIES):
        machine = plant.abilities[first + below(control, count)].machine
        lane = sequence.lanes[machine]
        if not lane.blocks if is_free else lane.blocks > 0 and lane.spec == spec:
            lane.spec = spec
            return int(machine)
    return NONE


@inlined
def _sibling(sequence: Sequence, place: int, spec: int) -> int:
    """The place of a nearby set-up of the same spec."""
    control, found = sequence.controls[0], NONE
    step = 1 if chance(control) < 0.5 else -1
    for other in range(place + step, control.entries if step > 0 else -1, step):
        entry = sequence.entries[other]
        if (entry.block != NONE) & (sequence.lanes[entry.machine].spec == spec):
            found = other
            if chance(control) >= _FURTHER:
                break
    return found


@inlined
def _any_orders(sequence: Sequence, block: int, count: int) -> int:
    mask = 0
    for _draw in range(count):
        mask |= 1 << below(sequence.controls[0], min(sequence.blocks[block].size, _BITS))
    return mask


@inlined
def _load(sequence: Sequence, block: int, mask: int) -> int:
    load = 0
    for index in range(sequence.blocks[block].size):
        load += sequence.plant.orders[sequence.members[block, index]].material * (mask >> index % _BITS & 1)
    return load


@helper
def _written(sequence: Sequence, one: int, mask: int, other: int, other_mask: int) -> int:
    """A spare block, filled with some orders of two others; or NONE if there are none."""
    control, members = sequence.controls[0], sequence.members
    spare = sequence.spares[control.spares - control.written - 1]
    block = sequence.blocks[spare]
    block.size = block.load = block.run = block.release = 0
    for source, chosen in ((one, mask), (other, other_mask)):
        for index in range(sequence.blocks[source].size):
            if chosen >> index % _BITS & 1:
                member, at = members[source, index], block.size
                while at and members[spare, at - 1] > member:
                    members[spare, at], at = members[spare, at - 1], at - 1
                order, members[spare, at] = sequence.plant.orders[member], member
                block.size, block.load = block.size + 1, block.load + order.material
                block.run = with_order(sequence.plant.specs[order.spec], 0.0, block.run, order)
                block.release = max(block.release, order.release)
    if not block.size:
        return NONE
    block.due = sequence.plant.orders[members[spare, 0]].due
    control.written += 1
    _charge(sequence, spare, 1)
    return int(spare)


@helper
def _replace(sequence: Sequence, place: int, block: int) -> None:
    """With NONE, the set-up is dropped. That shifts the order, so it must be the move's last change."""
    control, entry = sequence.controls[0], sequence.entries[place]
    sequence.replaced[control.replaced] = entry.block
    control.replaced += 1
    _charge(sequence, entry.block, -1)
    if block == NONE:
        _lift(sequence, place, True)
        _count(sequence, entry.machine, -1)
    else:
        sequence.order[place] = _edited(sequence, place, entry.machine, block)
        _touch(control, place)


@inlined
def _charge(sequence: Sequence, block: int, sign: int) -> None:
    control, plant = sequence.controls[0], sequence.plant
    fill = sequence.blocks[block].load * plant.specs[plant.orders[sequence.members[block, 0]].spec].per_capacity
    control.added += sign * plant.block_cost
    control.reward += sign * control.fill_reward * fill * fill


@inlined
def _count(sequence: Sequence, machine: int, blocks: int) -> None:
    control, lane = sequence.controls[0], sequence.lanes[machine]
    opened = int(lane.trial_blocks + blocks > 0) - int(lane.trial_blocks > 0)
    lane.trial_blocks += blocks
    control.opened += opened
    control.added += opened * sequence.plant.machine_cost


@inlined
def _edited(sequence: Sequence, place: int, machine: int, block: int) -> int:
    """The index of an entry's edited copy."""
    control = sequence.controls[0]
    index = control.entries + control.edited
    copy = sequence.entries[index]
    copy.machine, copy.block, copy.tardiness = machine, block, sequence.entries[place].tardiness
    control.edited += 1
    return int(index)


@helper
def _lift(sequence: Sequence, place: int, with_maintenance: bool) -> int:
    """Take an entry out of the order, and perhaps the maintenance before it too. Returns its index."""
    entries, earlier = sequence.entries, place - 1 if with_maintenance else NONE
    while earlier >= 0 and entries[earlier].machine != entries[place].machine:
        earlier -= 1
    control = sequence.controls[0]
    for gone in (place, earlier if earlier >= 0 and entries[earlier].block == NONE else NONE):
        if gone != NONE:
            control.listed -= 1
            for later in range(gone, control.listed):
                sequence.order[later] = sequence.order[later + 1]
            _touch(control, gone)
    return place


@helper
def _insert_near(sequence: Sequence, place: int, index: int, reach: int) -> None:
    control = sequence.controls[0]
    distance = int(reach > 0) + int(reach * chance(control) ** 2)
    place = min(max(0, place + (distance if chance(control) < 0.5 else -distance)), control.listed)
    for later in range(control.listed, place, -1):
        sequence.order[later] = sequence.order[later - 1]
    sequence.order[place] = index
    control.listed += 1
    _touch(control, place)


@inlined
def _touch(control: Record, place: int) -> None:
    control.first, control.last = min(control.first, place), max(control.last, place)
