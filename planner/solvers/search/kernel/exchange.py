"""Moving and swapping stretches of blocks: single ones, campaigns of one spec, or lanes' tails."""

import numpy as np

from planner.solvers.arrays.block_lengths import changes_over
from planner.solvers.arrays.chance import chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.block_cost import Mount, add_up_pressure, ahead, longer_setup, mount_after, tardiness
from planner.solvers.search.kernel.block_edits import ability_for, make_room, remove_orders
from planner.solvers.search.kernel.queueing import sort_turns, trade_turns
from planner.solvers.search.kernel.ruin import nearby
from planner.solvers.search.kernel.state import CANDIDATE_LANES, NONE, Search, Stretch

_LONGEST_STRETCH = 16  # blocks
_WIDEST_SCAN = 40  # blocks
_TRADING_TURNS = 0.5  # the share of exchanges in which blocks trade their turns in the operators' queue too


@helper
def rearrange(search: Search, row: int, other_row: int, moment: int, reach: float, draws: int) -> float:
    """Draw up to `draws` pairs of stretches near a moment, and exchange the first that looks acceptable, or the best.

    The two rows may be the same, and `reach` is how many blocks the draws may stray. Return the estimated cost of the
    exchange: 0 if the mix makes no estimates, and infinite if no pair was valid, in which case nothing is exchanged.
    """
    control = search.controls[0]
    lanes = search.candidate.lanes
    near_here = _position_at(search, row, moment)
    near_there = _position_at(search, other_row, moment)
    is_judged = control.unpromising < 1  # or else every exchange is tried, whatever its estimate
    if is_judged:
        add_up_pressure(search, row)
        if other_row != row:
            add_up_pressure(search, other_row)
    best = np.inf
    chosen = ((row, 0, 0), (other_row, 0, 0))
    for draw in range(draws):
        reach_here = reach * control.spread_here if draw else 0.0
        here = (near_here + nearby(search, reach_here)) % lanes[row].blocks
        there = near_there + here - near_here + nearby(search, 0.5 + reach * control.spread_there)
        there %= lanes[other_row].blocks + 1
        if row != other_row and chance(control) < control.tails:
            mine = (row, here, lanes[row].blocks - here)
            theirs = (other_row, there, lanes[other_row].blocks - there)
        else:
            is_one_way = there == lanes[other_row].blocks or chance(control) < control.one_way
            mine = _stretch(search, row, here)
            theirs = (other_row, there, 0) if is_one_way else _stretch(search, other_row, there)
            if search.plant.has_sequences:
                theirs = _best_partner(search, mine, theirs, int(_WIDEST_SCAN * chance(control) ** 2))
        if row == other_row:
            mine, theirs = _in_lane_order(mine, theirs)
            if not _are_apart(mine, theirs):
                continue
        cost = _estimate(search, mine, theirs, best) if is_judged else 0.0
        if cost < best:
            best = cost
            chosen = (mine, theirs)
            if cost <= control.threshold:
                break
    if control.queues and chance(control) < _TRADING_TURNS:
        trade_turns(search, chosen[0], chosen[1])
    exchange(search, chosen[0], chosen[1])
    if control.queues:
        sort_turns(search, row)
        sort_turns(search, other_row)
    return best


@inlined
def _in_lane_order(one: Stretch, other: Stretch) -> tuple[Stretch, Stretch]:
    """Return two stretches of one lane, the earlier first. If they touch, the later only moves ahead of the earlier."""
    earlier, later = (one, other) if one[1] < other[1] else (other, one)
    row, first, count = earlier
    _row, later_first, _count = later
    return (row, first, 0 if first + count == later_first else count), later


@inlined
def _are_apart(earlier: Stretch, later: Stretch) -> bool:
    """Return whether a block lies between two stretches of one lane, and not both are empty."""
    _row, first, count = earlier
    _row, later_first, later_count = later
    return first + count < later_first and count + later_count > 0


@inlined
def _late_weight(search: Search, row: int, first: int, count: int) -> float:
    """Return the weight of the late orders in a stretch."""
    blocks = search.candidate.blocks
    stop = first + count
    behind = blocks[row, stop].pressure if stop < search.candidate.lanes[row].blocks else 0.0
    return blocks[row, first].pressure - behind


@inlined
def _position_at(search: Search, row: int, moment: int) -> int:
    """Return the position of a candidate lane's first block that ends after the moment, or else of its last."""
    position = 0
    while position + 1 < search.candidate.lanes[row].blocks and search.candidate.blocks[row, position].end <= moment:
        position += 1
    return position


@inlined
def _cost_to_follow(search: Search, before: Mount, row: int, position: int) -> float:
    """Return the extra cost if the block at a position comes to follow another spec or tool."""
    if position == search.candidate.lanes[row].blocks:
        return 0.0
    block = search.candidate.blocks[row, position]
    longer = longer_setup(search, before, block)
    more_changeovers = changes_over(search.plant, before[0], block.spec) - block.changes_over
    return search.controls[0].changeover_price * longer + search.plant.changeover_cost * more_changeovers


@helper
def _stretch(search: Search, row: int, first: int) -> Stretch:
    """Return a stretch from `first` on: of a few lengths, the one whose removal leaves the cheapest changeover."""
    control = search.controls[0]
    count = search.candidate.lanes[row].blocks
    if not search.plant.has_sequences:
        return row, first, 1
    most = 1 + int(_LONGEST_STRETCH * chance(control) ** 2)
    before = ahead(search, row, first)[0]
    best = np.inf
    chosen = count
    for stop in range(first + 1 + int(0.9 * most * chance(control) ** 2), min(count, first + most) + 1):
        cost = _cost_to_follow(search, before, row, stop)
        if cost < best:
            best = cost
            chosen = stop
    return row, first, chosen - first


@helper
def _best_partner(search: Search, mine: Stretch, theirs: Stretch, width: int) -> Stretch:
    """Return the stretch as long as `theirs`, and within `width` of it, that gives the cheapest changeovers."""
    row, first, count = mine
    other_row, middle, length = theirs
    blocks = search.candidate.blocks
    before = ahead(search, row, first)[0]
    last = mount_after(blocks[row, first + count - 1])
    best = np.inf
    last_place = min(search.candidate.lanes[other_row].blocks - length, middle + width)
    for there in range(max(0, middle - width), last_place + 1):
        if row == other_row and first - length <= there <= first + count:
            continue
        cost = _cost_to_follow(search, ahead(search, other_row, there)[0], row, first)
        cost += _cost_to_follow(search, last, other_row, there + length)
        if length:
            their_last = mount_after(blocks[other_row, there + length - 1])
            at_their_front = _cost_to_follow(search, before, other_row, there)
            cost += at_their_front + _cost_to_follow(search, their_last, row, first + count)
        cost += 1e-9 * abs(there - middle)  # of equal places, the nearest
        if cost < best:
            best = cost
            theirs = (other_row, there, length)
    return theirs


@inlined
def _estimate(search: Search, one: Stretch, other: Stretch, limit: float) -> float:
    """Estimate by how much an exchange changes the cost. It is infinite if a machine cannot make what it would get.

    Four pieces each move in time as a whole: the two stretches, and the blocks behind each. The first pass takes
    constant time, and counts only the orders that are late already. Tardiness is convex, so the second pass, over the
    blocks, can only add to that, and stops once the cost reaches `limit`.
    """
    plant = search.plant
    control = search.controls[0]
    blocks = search.candidate.blocks
    lanes = search.candidate.lanes
    my_row, my_first, my_count = one
    their_row, their_first, their_count = other
    is_one_lane = my_row == their_row
    my_stop = my_first + my_count
    their_stop = their_first + their_count
    behind_mine = (my_row, my_stop, (their_first if is_one_lane else lanes[my_row].blocks) - my_stop)
    behind_theirs = (their_row, their_stop, lanes[their_row].blocks - their_stop)
    pieces = (other, behind_mine, one, behind_theirs)
    cost = 0.0
    shifts = search.candidate.shifts
    for index in range(4):
        row, first, count = pieces[index]
        target_row, target_first, _count = one if index < 2 else other
        if index == 0 or (index == 2 and not is_one_lane):
            before, end, maintenance = ahead(search, target_row, target_first)
            ready = end + maintenance * (end != NONE)
        if not count:
            continue
        block = blocks[row, first]
        last = blocks[row, first + count - 1]
        if row != target_row and ability_for(search, lanes[target_row], block.spec) == NONE:
            return np.inf
        _spec, end, maintenance = ahead(search, row, first)
        longer = longer_setup(search, before, block)
        shift = max(ready, block.release) - max(end + maintenance * (end != NONE), block.release) + longer
        cost += shift * _late_weight(search, row, first, count)
        more_changeovers = changes_over(plant, before[0], block.spec) - block.changes_over
        cost += control.tick_price * longer + plant.changeover_cost * more_changeovers
        shifts[index] = shift
        before = mount_after(last)
        ready = last.end + shift + last.maintenance
    for index in range(4):
        row, first, count = pieces[index]
        machine = lanes[my_row if index < 2 else their_row].machine
        shift = shifts[index]
        for position in range(first, first + count if shift else first):
            if cost >= limit:
                return cost
            block = blocks[row, position]
            cost += tardiness(search, block.head, machine, block.setup_start + shift, block.end + shift)
            cost -= block.tardiness + shift * _late_weight(search, row, position, 1)
    return cost


@helper
def exchange(search: Search, one: Stretch, other: Stretch) -> None:
    """Swap two stretches, and remove the orders that do not fit their new machine.

    In one lane, `other` must be the later.
    """
    blocks = search.candidate.blocks
    abilities = search.plant.abilities
    for spare, (row, first, count) in ((CANDIDATE_LANES, one), (CANDIDATE_LANES + 1, other)):
        for offset in range(count):
            blocks[spare, offset] = blocks[row, first + offset]
    for spare, count, (row, first, old) in ((CANDIDATE_LANES, one[2], other), (CANDIDATE_LANES + 1, other[2], one)):
        make_room(search, row, first, old, count)
        for offset in range(count):
            blocks[row, first + offset] = blocks[spare, offset]
            if one[0] != other[0]:
                block = blocks[row, first + offset]
                speed = abilities[block.ability].speed
                block.ability = ability_for(search, search.candidate.lanes[row], block.spec)
                if (
                    block.ability == NONE
                    or search.plant.has_modes
                    or abilities[block.ability].speed != speed
                    or abilities[block.ability].capacity < block.load
                ):
                    remove_orders(search, block, 0)
