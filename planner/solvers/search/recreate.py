"""Put the removed orders back, one by one, each at its cheapest place.

Times in the candidate are estimates until the tasks are booked: each lane is timed as if it had the profile to itself.
"""

from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.block_cost import end_before, order_cost, packing_cost, tardiness, times
from planner.solvers.search.block_edits import add_order, open_block
from planner.solvers.search.candidate import guided_cost, lane_cost
from planner.solvers.search.state import NONE, Search, chance

Place = tuple[float, int, int, bool]  # its cost, row and position, and whether the order joins the block there

_WINDOW = 32  # places tried in a lane, so that long lanes cost little more than short ones
_BLINK = 0.01  # the share of places that are overlooked, for variety
_LARGEST_FIRST, _EARLIEST_FIRST = 0.5, 0.4  # otherwise at random


@helper
def recreate(search: Search, profile: BitProfile, first_row: int) -> bool:
    """Insert into the candidate lanes from `first_row` on. Gives up as soon as the move must cost too much."""
    control, candidate = search.controls[0], search.candidate
    excess = -control.before - control.threshold
    for row in range(control.lanes):
        if row >= first_row:
            _drop_empty_blocks(search, row)
            _estimate(search, profile, row, 0, False)
        excess += guided_cost(search, row)
    _sort_removed(search)
    for member in candidate.removed[: control.removed]:
        excess -= _most_reward(search, member)
    for member in candidate.removed[: control.removed]:
        excess += _most_reward(search, member)
        order, place = search.plant.orders[member], (-excess, NONE, 0, False)
        for row in range(first_row, control.lanes):
            place = _best_block(search, profile, row, order, place)
        for row in range(first_row, control.lanes):
            place = _best_gap(search, profile, row, order, place)
        cost, row, position, joins = place
        if row == NONE:
            return False
        if not joins:
            open_block(search, row, position)
        add_order(search, candidate.blocks[row, position], member)
        candidate.lanes[row].run += order.run
        _estimate(search, profile, row, position, True)
        excess += cost
    control.removed = 0
    return excess <= 0


@inlined
def _most_reward(search: Search, member: int) -> float:
    order, control = search.plant.orders[member], search.controls[0]
    share = order.material / search.plant.specs[order.spec].capacity
    return control.fill_reward * share * (2 - share) + 2 * control.lane_reward * order.run * control.longest_lane


@inlined
def _drop_empty_blocks(search: Search, row: int) -> None:
    lane, blocks, count = search.candidate.lanes[row], search.candidate.blocks, 0
    lane.run = lane.kept_run
    for position in range(lane.blocks):
        if blocks[row, position].head != NONE:
            if count < position:
                blocks[row, count] = blocks[row, position]
            lane.run += blocks[row, count].run
            count += 1
    lane.blocks = count


@helper
def _estimate(search: Search, profile: BitProfile, row: int, since: int, timed: bool) -> None:
    """Time a lane's blocks. If those after `since` are `timed` already, stop at the first that does not move."""
    lane, end = search.candidate.lanes[row], end_before(search, row, since)
    for position in range(since, lane.blocks):
        block = search.candidate.blocks[row, position]
        block.maintenance_start, block.setup_start, end = times(search, profile, lane, end, block.release, block.run)
        if timed and position > since and end == block.end:
            return
        block.end, block.tardiness = end, tardiness(search, block.head, lane.machine, end)


@inlined
def _sort_removed(search: Search) -> None:
    control, removed, keys = search.controls[0], search.candidate.removed, search.candidate.keys
    rule = chance(control)
    for count in range(control.removed):
        member, key, place = removed[count], chance(control), count
        order = search.plant.orders[member]
        if rule < _LARGEST_FIRST:
            key = -order.material * (1 + 0.2 * key)
        elif rule < _LARGEST_FIRST + _EARLIEST_FIRST:
            key = order.due + key * order.run
        while place and keys[place - 1] > key:
            removed[place], keys[place] = removed[place - 1], keys[place - 1]
            place -= 1
        removed[place], keys[place] = member, key


@inlined
def _best_block(search: Search, profile: BitProfile, row: int, order: Record, best: Place) -> Place:
    """The better of `best` and joining a block of this lane."""
    lane = search.candidate.lanes[row]
    growth = lane_cost(search, lane.run + order.run) - lane_cost(search, lane.run)
    for position in range(min(lane.blocks, _WINDOW)):
        block = search.candidate.blocks[row, position]
        if block.load + order.material > lane.capacity:
            continue
        after, run = end_before(search, row, position), block.run + order.run
        cost = growth + packing_cost(search, lane, block.load + order.material) - packing_cost(search, lane, block.load)
        if cost + order.weight * max(0.0, block.setup_start + lane.setup + run - order.due) >= best[0]:
            continue
        end = times(search, profile, lane, after, max(order.release, block.release), run)[2]
        cost += order_cost(search, order, lane.machine, end)
        cost += tardiness(search, block.head, lane.machine, end) - block.tardiness
        cost = _with_knock_on(search, profile, row, position + 1, end, cost, best[0])
        if cost < best[0] and chance(search.controls[0]) >= _BLINK:
            best = (cost, row, position, True)
    return best


@inlined
def _best_gap(search: Search, profile: BitProfile, row: int, order: Record, best: Place) -> Place:
    """The better of `best` and a new block in this lane."""
    lane = search.candidate.lanes[row]
    base = (
        packing_cost(search, lane, order.material)
        + lane_cost(search, lane.run + order.run)
        - lane_cost(search, lane.run)
    )
    for position in range(0 if lane.closed or base >= best[0] else min(lane.blocks + 1, _WINDOW)):
        after = end_before(search, row, position)
        end = times(search, profile, lane, after, order.release, order.run)[2]
        cost = base + order_cost(search, order, lane.machine, end)
        if cost >= best[0]:
            break  # later gaps only make the order later
        cost = _with_knock_on(search, profile, row, position, end, cost, best[0])
        if cost < best[0] and chance(search.controls[0]) >= _BLINK:
            best = (cost, row, position, False)
    return best


@inlined
def _with_knock_on(
    search: Search, profile: BitProfile, row: int, since: int, end: int, cost: float, limit: float
) -> float:
    """Add what the later blocks of a lane lose if the run before them ends at `end`; or enough to pass the limit."""
    lane = search.candidate.lanes[row]
    for position in range(since, min(lane.blocks, 2 * _WINDOW)):
        if cost >= limit:
            break
        block = search.candidate.blocks[row, position]
        end = times(search, profile, lane, end, block.release, block.run)[2]
        if end == block.end:
            break
        cost += tardiness(search, block.head, lane.machine, end) - block.tardiness
    return cost
