"""The moves, and the loop over them: shift or swap blocks, trade orders, split a block, or change a spec's machines."""

import numpy as np

from planner.solvers.arrays.block_lengths import joined_run
from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.search.kernel.state import NONE
from planner.solvers.search.task_sequence.campaigns import hand_over, lanes_cost, swap_with_next
from planner.solvers.search.task_sequence.places import insert, lift, near, touch
from planner.solvers.search.task_sequence.state import Sequence
from planner.solvers.search.task_sequence.timing import keep, passes

_POOLS = 0.005  # the share of moves on pools, where machines do not change over
_CAMPAIGNS = 0.3  # the share of moves on campaigns, where they do
_TRADING_MACHINES = 0.45  # the share of swaps in which two blocks trade machines as well as places
# The shares of the other moves, added up. The rest are shifts.
_TRADE = 0.5
_SPLIT = 0.52
_SWAP = 0.85
_FARTHEST = 10  # places in the order; most moves stay much nearer
_TRIES = 8  # to find a trade that fits both blocks
_FURTHER = 0.55  # the chance that a trade passes over a block of its spec for the next one
_BITS = 62  # a mask's bit n stands for a block's n-th order, and for every 62nd after it


@kernel
def anneal(arrays: Sequence, moves: int) -> None:
    """Try so many moves. Before the first, the blocks are timed; if that fails, `best` stays infinite."""
    sequence = by_pointer(arrays)
    control = sequence.controls[0]
    for _move in range(moves):
        _begin(sequence)
        if control.best == np.inf:
            control.first = 0
            _keep_if_passing(sequence)
        elif not sequence.plant.allows_changeovers and chance(control) < _POOLS:
            _change_pool(sequence)
        elif _attempt(sequence):
            _keep_if_passing(sequence)


@inlined
def _begin(sequence: Sequence) -> None:
    """Start a move from the current order of blocks."""
    control = sequence.controls[0]
    control.listed = control.entries
    control.first = control.entries
    control.last = 0
    control.written = 0
    control.replaced = 0
    control.added = 0.0
    control.reward = 0.0
    for place in range(control.entries):
        sequence.order[place] = sequence.entries[place].block
        sequence.machines[place] = sequence.entries[place].machine


@helper
def _keep_if_passing(sequence: Sequence) -> bool:
    """Draw a threshold, and keep the move if it stays within that. Return whether it was kept."""
    control = sequence.controls[0]
    cost = lanes_cost(sequence) if sequence.plant.allows_changeovers else 0.0
    control.added += cost - control.lanes_cost
    threshold = 1e-9 - control.temperature * np.log(1 - chance(control)) - control.added + control.reward
    if cost == np.inf or not passes(sequence, threshold if control.best < np.inf else np.inf):
        return False
    control.lanes_cost = cost
    keep(sequence)
    return True


@helper
def _change_pool(sequence: Sequence) -> None:
    """Give a spec a free machine, as one more or in place of another; or take one away."""
    control = sequence.controls[0]
    plant = sequence.plant
    spec = below(control, len(plant.specs))
    count = sequence.used[spec]
    first = plant.abilities_from[spec]
    new = plant.abilities[first + below(control, plant.abilities_from[spec + 1] - first)].machine
    slot = below(control, count + (not sequence.is_taken[new]))
    change = -1 if sequence.is_taken[new] else int(slot == count)
    old = sequence.pools[spec, slot]
    if not plant.specs[spec].fewest <= count + change <= plant.specs[spec].most:
        return
    sequence.pools[spec, slot] = sequence.pools[spec, count - 1] if change < 0 else new
    sequence.used[spec] += change
    control.first = 0
    control.last = control.entries
    control.added = change * plant.machine_cost
    if not _keep_if_passing(sequence):
        sequence.pools[spec, slot] = old
        sequence.used[spec] = count


@inlined
def _attempt(sequence: Sequence) -> bool:
    """Draw a move and make it in the move's order. Return whether it could be made."""
    control = sequence.controls[0]
    order = sequence.order
    machines = sequence.machines
    place = below(control, control.entries)
    kind = chance(control)
    if sequence.plant.allows_changeovers and chance(control) < _CAMPAIGNS:
        return swap_with_next(sequence, place) if kind < 0.5 else hand_over(sequence, place)
    if kind < _SPLIT:
        return _trade(sequence, place) if kind < _TRADE else _split(sequence, place)
    other = near(control, place, _FARTHEST)
    if not 0 <= other < control.listed:
        return False
    if kind < _SWAP:
        order[place], order[other] = order[other], order[place]
        if chance(control) >= _TRADING_MACHINES:
            machines[place], machines[other] = machines[other], machines[place]
        touch(control, place)
        touch(control, other)
    else:
        lift(sequence, place)
        insert(sequence, other, sequence.entries[place].block, sequence.entries[place].machine)
    return True


@helper
def _trade(sequence: Sequence, place: int) -> bool:
    """Trade one or two of a block's orders for up to two of a nearby block's."""
    control = sequence.controls[0]
    other = _sibling(sequence, place)
    if other == NONE:
        return False
    mine = sequence.order[place]
    theirs = sequence.order[other]
    capacity = sequence.plant.specs[sequence.blocks[mine].spec].capacity
    for _try in range(_TRIES):
        given = _any_orders(sequence, mine, 1 + (chance(control) < 0.3))
        taken = _any_orders(sequence, theirs, below(control, 3))
        gain = _load(sequence, theirs, taken) - _load(sequence, mine, given)
        if max(sequence.blocks[mine].load + gain, sequence.blocks[theirs].load - gain) <= capacity:
            _replace(sequence, other, _written(sequence, theirs, ~taken, mine, given))
            _replace(sequence, place, _written(sequence, mine, ~given, theirs, taken))
            return True
    return False


@helper
def _split(sequence: Sequence, place: int) -> bool:
    """Give a block's first orders, its last or any, a block of their own."""
    control = sequence.controls[0]
    block = sequence.order[place]
    size = min(sequence.blocks[block].size, _BITS)
    how = below(control, 3)
    if size == 1:
        return False
    count = 1 + below(control, size - 1)
    given = _any_orders(sequence, block, count) if how == 0 else ((1 << count) - 1) << (size - count) * (how == 1)
    _replace(sequence, place, _written(sequence, block, ~given, block, 0))
    other = min(max(0, near(control, place, 2 * _FARTHEST)), control.listed)
    insert(sequence, other, _written(sequence, block, given, block, 0), sequence.machines[place])
    touch(control, place + 1)
    return True


@inlined
def _sibling(sequence: Sequence, place: int) -> int:
    """Draw the place of a nearby block of the same spec, or return NONE."""
    control = sequence.controls[0]
    sibling = NONE
    spec = sequence.blocks[sequence.order[place]].spec
    step = 1 if chance(control) < 0.5 else -1
    for other in range(place + step, control.entries if step > 0 else -1, step):
        if sequence.blocks[sequence.order[other]].spec == spec:
            sibling = other
            if chance(control) >= _FURTHER:
                break
    return sibling


@inlined
def _any_orders(sequence: Sequence, block: int, count: int) -> int:
    """Draw a mask of up to `count` of a block's orders."""
    mask = 0
    for _draw in range(count):
        mask |= 1 << below(sequence.controls[0], min(sequence.blocks[block].size, _BITS))
    return mask


@inlined
def _load(sequence: Sequence, block: int, mask: int) -> int:
    """Return the material of a block's orders in a mask."""
    load = 0
    for index in range(sequence.blocks[block].size):
        load += sequence.plant.orders[sequence.members[block, index]].material * (mask >> index % _BITS & 1)
    return load


@helper
def _written(sequence: Sequence, one: int, mask: int, other: int, other_mask: int) -> int:
    """Fill a spare block with the masked orders of two others, and return it; or NONE if there are none."""
    control = sequence.controls[0]
    members = sequence.members
    spare = sequence.spares[control.spares - control.written - 1]
    block = sequence.blocks[spare]
    block.spec = sequence.blocks[one].spec
    block.size = 0
    block.load = 0
    block.run = 0
    block.release = 0
    for source, chosen in ((one, mask), (other, other_mask)):
        for index in range(sequence.blocks[source].size):
            if chosen >> index % _BITS & 1:
                member = members[source, index]
                slot = block.size
                while slot and members[spare, slot - 1] > member:
                    members[spare, slot] = members[spare, slot - 1]
                    slot = slot - 1
                order = sequence.plant.orders[member]
                members[spare, slot] = member
                block.size = block.size + 1
                block.load = block.load + order.material
                block.run = joined_run(sequence.plant.specs[order.spec], block.run, order.run)
                block.release = max(block.release, order.release)
    if not block.size:
        return NONE
    block.due = sequence.plant.orders[members[spare, 0]].due
    control.written += 1
    _charge(sequence, spare, 1)
    return int(spare)


@helper
def _replace(sequence: Sequence, place: int, block: int) -> None:
    """Put a block in place of the one at a place, or with NONE drop that one.

    Dropping shifts the order, so it must be the move's last change.
    """
    control = sequence.controls[0]
    sequence.replaced[control.replaced] = sequence.order[place]
    control.replaced += 1
    _charge(sequence, sequence.order[place], -1)
    sequence.order[place] = block
    touch(control, place)
    if block == NONE:
        lift(sequence, place)


@inlined
def _charge(sequence: Sequence, index: int, sign: int) -> None:
    """Add a block's cost and its reward for fill to the move's, or with -1 take them off."""
    control = sequence.controls[0]
    plant = sequence.plant
    block = sequence.blocks[index]
    fill = block.load * plant.specs[block.spec].per_capacity
    control.added += sign * plant.block_cost
    control.reward += sign * control.fill_reward * fill * fill
