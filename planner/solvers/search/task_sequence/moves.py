"""The moves, and the loop over them: shift or swap blocks, trade orders, split a block, or change a spec's machines."""

import numpy as np

from planner.solvers.block_lengths import joined_run
from planner.solvers.compiler.decorators import helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.search.kernel.state import NONE, below, chance
from planner.solvers.search.task_sequence.campaigns import hand_over, lanes_cost, swap_with_next
from planner.solvers.search.task_sequence.places import insert, lift, near, touch
from planner.solvers.search.task_sequence.state import Sequence
from planner.solvers.search.task_sequence.timing import keep, passes

# the shares of moves on them, without changeovers and with
_POOLS = 0.005
_CAMPAIGNS = 0.3
_TRADING_MACHINES = 0.45  # the share of swaps in which two blocks trade machines as well as places
# the shares of the others, added up; the rest are shifts
_TRADE = 0.5
_SPLIT = 0.52
_SWAP = 0.85
_FARTHEST = 10  # places in the order; most moves stay much nearer
_TRIES = 8
_FURTHER = 0.55
_BITS = 62  # a mask's bit n stands for a block's n-th order, and for every 62nd after it


@kernel
def anneal(arrays: Sequence, moves: int) -> None:
    """Before the first move, the blocks are timed. If that fails, `best` stays infinite."""
    sequence = by_pointer(arrays)
    control = sequence.controls[0]
    for _move in range(moves):
        _begin(sequence)
        if control.best == np.inf:
            control.first = 0
            _is_kept(sequence)
        elif not sequence.plant.allows_changeovers and chance(control) < _POOLS:
            _change_pool(sequence)
        elif _attempt(sequence):
            _is_kept(sequence)


@inlined
def _begin(sequence: Sequence) -> None:
    control = sequence.controls[0]
    control.listed = control.first = control.entries
    control.last = control.written = control.replaced = 0
    control.added = control.reward = 0.0
    for place in range(control.entries):
        sequence.order[place], sequence.machines[place] = sequence.entries[place].block, sequence.entries[place].machine


@helper
def _is_kept(sequence: Sequence) -> bool:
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
    control.first, control.last, control.added = 0, control.entries, change * plant.machine_cost
    if not _is_kept(sequence):
        sequence.pools[spec, slot] = old
        sequence.used[spec] = count


@inlined
def _attempt(sequence: Sequence) -> bool:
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
    """One or two of a block's orders for up to two of a nearby block's."""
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
    """The place of a nearby block of the same spec."""
    control = sequence.controls[0]
    found = NONE
    spec = sequence.blocks[sequence.order[place]].spec
    step = 1 if chance(control) < 0.5 else -1
    for other in range(place + step, control.entries if step > 0 else -1, step):
        if sequence.blocks[sequence.order[other]].spec == spec:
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
                at = block.size
                while at and members[spare, at - 1] > member:
                    members[spare, at] = members[spare, at - 1]
                    at = at - 1
                order = sequence.plant.orders[member]
                members[spare, at] = member
                block.size, block.load = block.size + 1, block.load + order.material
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
    """With NONE, the block is dropped. That shifts the order, so it must be the move's last change."""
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
    control = sequence.controls[0]
    plant = sequence.plant
    block = sequence.blocks[index]
    fill = block.load * plant.specs[block.spec].per_capacity
    control.added += sign * plant.block_cost
    control.reward += sign * control.fill_reward * fill * fill
