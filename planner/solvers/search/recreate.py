"""Put the loose orders back, one by one, each at its cheapest place.

Times on the bench are estimates until the tasks are booked: each lane is timed as if it had the profile to itself.
"""

from planner.solvers.compiled import Record, helper, inlined
from planner.solvers.profile import Profile
from planner.solvers.search.bench import guided_cost, lane_cost
from planner.solvers.search.blocks import add_order, end_before, open_block, order_cost, packing_cost, starts, tardiness
from planner.solvers.search.state import NONE, Search, chance

Place = tuple[float, int, int, bool]  # its cost, row and position, and whether the order joins the block there

_WINDOW = 32  # places tried in a lane, so that long lanes cost little more than short ones
_BLINK = 0.01  # the share of places that are overlooked, for variety
_LARGEST_FIRST, _EARLIEST_FIRST = 0.5, 0.4  # otherwise at random


@helper
def recreate(search: Search, profile: Profile, first_row: int) -> bool:
    """Insert into the bench lanes from `first_row` on. Gives up as soon as the move must cost too much."""
    tally, bench = search.tallies[0], search.bench
    excess = -tally.before - tally.allowance
    for row in range(tally.lanes):
        if row >= first_row:
            _drop_empty_blocks(search, row)
            _estimate(search, profile, row, 0, False)
        excess += guided_cost(search, row)
    _sort_loose(search)
    for member in bench.loose[: tally.loose]:
        excess -= _most_reward(search, member)
    for member in bench.loose[: tally.loose]:
        excess += _most_reward(search, member)
        order, place = search.plant.orders[member], (-excess, NONE, 0, False)
        for row in range(first_row, tally.lanes):
            place = _best_block(search, profile, row, order, place)
        for row in range(first_row, tally.lanes):
            place = _best_gap(search, profile, row, order, place)
        cost, row, position, joins = place
        if row == NONE:
            return False
        if not joins:
            open_block(search, row, position)
        add_order(search, bench.blocks[row, position], member)
        bench.lanes[row].run += order.run
        _estimate(search, profile, row, position, True)
        excess += cost
    tally.loose = 0
    return excess <= 0


@inlined
def _most_reward(search: Search, member: int) -> float:
    order, tally = search.plant.orders[member], search.tallies[0]
    share = order.material / search.plant.specs[order.spec].capacity
    return tally.fill_reward * share * (2 - share) + 2 * tally.lane_reward * order.run * tally.longest_lane


@inlined
def _drop_empty_blocks(search: Search, row: int) -> None:
    lane, blocks, count = search.bench.lanes[row], search.bench.blocks, 0
    lane.run = lane.kept_run
    for position in range(lane.blocks):
        if blocks[row, position].head != NONE:
            if count < position:
                blocks[row, count] = blocks[row, position]
            lane.run += blocks[row, count].run
            count += 1
    lane.blocks = count


@helper
def _estimate(search: Search, profile: Profile, row: int, since: int, timed: bool) -> None:
    """Time a lane's blocks. If those after `since` are `timed` already, stop at the first that does not move."""
    lane, end = search.bench.lanes[row], end_before(search, row, since)
    for position in range(since, lane.blocks):
        block = search.bench.blocks[row, position]
        block.maintenance_start, block.setup_start = starts(search, profile, lane, end, block.release, block.run)
        end = block.setup_start + lane.setup + block.run
        if timed and position > since and end == block.end:
            return
        block.end, block.tardiness = end, tardiness(search, block.head, lane.machine, end)


@inlined
def _sort_loose(search: Search) -> None:
    tally, loose, keys = search.tallies[0], search.bench.loose, search.bench.keys
    rule = chance(tally)
    for count in range(tally.loose):
        member, key, place = loose[count], chance(tally), count
        order = search.plant.orders[member]
        if rule < _LARGEST_FIRST:
            key = -order.material * (1 + 0.2 * key)
        elif rule < _LARGEST_FIRST + _EARLIEST_FIRST:
            key = order.due + key * order.run
        while place and keys[place - 1] > key:
            loose[place], keys[place] = loose[place - 1], keys[place - 1]
            place -= 1
        loose[place], keys[place] = member, key


@inlined
def _best_block(search: Search, profile: Profile, row: int, order: Record, best: Place) -> Place:
    """The better of `best` and joining a block of this lane."""
    lane = search.bench.lanes[row]
    growth = lane_cost(search, lane.run + order.run) - lane_cost(search, lane.run)
    for position in range(min(lane.blocks, _WINDOW)):
        block = search.bench.blocks[row, position]
        if block.load + order.material > lane.capacity:
            continue
        after, run = end_before(search, row, position), block.run + order.run
        cost = growth + packing_cost(search, lane, block.load + order.material) - packing_cost(search, lane, block.load)
        if cost + order.weight * max(0.0, block.setup_start + lane.setup + run - order.due) >= best[0]:
            continue
        end = starts(search, profile, lane, after, max(order.release, block.release), run)[1] + lane.setup + run
        cost += order_cost(search, order, lane.machine, end)
        cost += tardiness(search, block.head, lane.machine, end) - block.tardiness
        cost = _with_knock_on(search, profile, row, position + 1, end, cost, best[0])
        if cost < best[0] and chance(search.tallies[0]) >= _BLINK:
            best = (cost, row, position, True)
    return best


@inlined
def _best_gap(search: Search, profile: Profile, row: int, order: Record, best: Place) -> Place:
    """The better of `best` and a new block in this lane."""
    lane = search.bench.lanes[row]
    base = (
        packing_cost(search, lane, order.material)
        + lane_cost(search, lane.run + order.run)
        - lane_cost(search, lane.run)
    )
    for position in range(0 if lane.closed or base >= best[0] else min(lane.blocks + 1, _WINDOW)):
        after = end_before(search, row, position)
        end = starts(search, profile, lane, after, order.release, order.run)[1] + lane.setup + order.run
        cost = base + order_cost(search, order, lane.machine, end)
        if cost >= best[0]:
            break  # later gaps only make the order later
        cost = _with_knock_on(search, profile, row, position, end, cost, best[0])
        if cost < best[0] and chance(search.tallies[0]) >= _BLINK:
            best = (cost, row, position, False)
    return best


@inlined
def _with_knock_on(
    search: Search, profile: Profile, row: int, since: int, end: int, cost: float, limit: float
) -> float:
    """Add what the later blocks of a lane lose if the run before them ends at `end`; or enough to pass the limit."""
    lane = search.bench.lanes[row]
    for position in range(since, min(lane.blocks, 2 * _WINDOW)):
        if cost >= limit:
            break
        block = search.bench.blocks[row, position]
        end = starts(search, profile, lane, end, block.release, block.run)[1] + lane.setup + block.run
        if end == block.end:
            break
        cost += tardiness(search, block.head, lane.machine, end) - block.tardiness
    return cost
