"""One block on the bench: its orders, its times and its cost."""

import numpy as np

from planner.solvers.compiled import Record, inlined
from planner.solvers.profile import Profile, earliest
from planner.solvers.search.state import NONE, Search


@inlined
def order_cost(search: Search, order: Record, machine: int, end: int) -> float:
    """Its tardiness and its tether; and while ties are being broken, a trifle for its lack of slack."""
    tally, cost = search.tallies[0], order.weight * max(0.0, end - order.due)
    if search.plant.tethered:
        cost += np.inf if end > order.deadline else 0.0 if machine == order.home else order.away
    if tally.stress_price:
        slack = (order.due - end) / tally.comfort
        cost += tally.stress_price * (1 / (1 + slack) if slack > 0 else 1 - slack)
    return cost


@inlined
def tardiness(search: Search, head: int, machine: int, end: int) -> float:
    """The cost of a block's orders if it ends at `end`."""
    cost, member = 0.0, head
    while member != NONE:
        order = search.plant.orders[np.uint64(member)]
        if order.due >= end and not search.tallies[0].stress_price and not search.plant.tethered:
            break
        cost += order_cost(search, order, machine, end)
        member = search.now.link[np.uint64(member)]
    return cost


@inlined
def packing_cost(search: Search, lane: Record, load: int) -> float:
    """A block's own cost, less a convex reward that favours draining one block over evening out two."""
    fill = load * lane.per_capacity
    return search.plant.block_cost - search.tallies[0].fill_reward * fill * fill


@inlined
def starts(search: Search, profile: Profile, lane: Record, after: int, release: int, run: int) -> tuple[int, int]:
    """The earliest maintenance and set-up for a block that follows a run ending at `after`, or NONE."""
    maintenance = NONE
    if after != NONE:
        maintenance = earliest(search.plant, profile, lane.machine, after, lane.maintenance, lane.maintenance)
        release = max(release, maintenance + lane.maintenance)
    return maintenance, earliest(search.plant, profile, lane.machine, release, lane.setup, lane.setup + run)


@inlined
def end_before(search: Search, row: int, position: int) -> int:
    return search.bench.blocks[row, position - 1].end if position else search.bench.lanes[row].kept_end


@inlined
def _relink(search: Search, order: int, successor: int) -> None:
    tally, journal = search.tallies[0], search.bench.relinks
    journal[tally.relinks, 0], journal[tally.relinks, 1] = order, search.now.link[order]
    tally.relinks += 1
    search.now.link[order] = successor


@inlined
def add_order(search: Search, block: Record, member: int) -> None:
    order, link = search.plant.orders[member], search.now.link
    block.run, block.load = block.run + order.run, block.load + order.material
    block.release = max(block.release, order.release)
    if block.head == NONE or member < block.head:
        _relink(search, member, block.head)
        block.head = member
        return
    earlier = block.head
    while link[earlier] != NONE and link[earlier] < member:
        earlier = link[earlier]
    _relink(search, member, link[earlier])
    _relink(search, earlier, member)


@inlined
def loosen(search: Search, block: Record, chosen: int) -> None:
    """Take orders out of a block: its n-th if bit n mod 62 of `chosen` is set."""
    tally, member, earlier, place = search.tallies[0], block.head, NONE, 0
    block.release = 0
    while member != NONE:
        order, successor = search.plant.orders[member], search.now.link[member]
        if chosen >> place & 1:
            search.bench.loose[tally.loose] = member
            tally.loose += 1
            block.run, block.load = block.run - order.run, block.load - order.material
            if earlier == NONE:
                block.head = successor
            else:
                _relink(search, earlier, successor)
        else:
            block.release, earlier = max(block.release, order.release), member
        member, place = successor, (place + 1) % 62


@inlined
def size(search: Search, block: Record) -> int:
    count, member = 0, block.head
    while member != NONE:
        count, member = count + 1, search.now.link[member]
    return count


@inlined
def open_block(search: Search, row: int, position: int) -> None:
    """Put an empty block at a position of a bench lane."""
    lane, blocks = search.bench.lanes[row], search.bench.blocks
    for later in range(lane.blocks, position, -1):
        blocks[row, later] = blocks[row, later - 1]
    lane.blocks += 1
    block = blocks[row, position]
    block.head, block.run, block.load, block.release = NONE, 0, 0, 0
