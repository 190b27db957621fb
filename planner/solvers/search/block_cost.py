"""What a block costs in the search, and when it would end."""

from typing import Any

import numpy as np

from planner.solvers.compiler.bit_profile import BitProfile, next_block
from planner.solvers.compiler.decorators import Record, inlined
from planner.solvers.search.state import NONE, Search


@inlined
def order_cost(search: Search, order: Record, machine: int, end: int) -> float:
    """Its tardiness and its move penalty; and while ties are being broken, a trifle for its lack of slack."""
    control, cost = search.controls[0], order.weight * max(0.0, end - order.due)
    if search.plant.has_move_penalties:
        cost += np.inf if end > order.deadline else 0.0 if machine == order.home else order.away
    if control.slack_price:
        slack = (order.due - end) / control.slack_scale
        cost += control.slack_price * (1 / (1 + slack) if slack > 0 else 1 - slack)
    return cost


@inlined
def tardiness(search: Search, head: int, machine: int, end: int) -> float:
    """The cost of a block's orders if it ends at `end`."""
    cost, member = 0.0, head
    while member != NONE:
        order = search.plant.orders[np.uint64(member)]
        if order.due >= end and not search.controls[0].slack_price and not search.plant.has_move_penalties:
            break
        cost += order_cost(search, order, machine, end)
        member = search.now.link[np.uint64(member)]
    return cost


@inlined
def packing_cost(search: Search, lane: Record, load: int) -> float:
    """A block's own cost, less a convex reward that favours draining one block over evening out two."""
    fill = load * lane.per_capacity
    return search.plant.block_cost - search.controls[0].fill_reward * fill * fill


@inlined
def times(search: Search, profile: BitProfile, lane: Record, after: int, release: int, run: int) -> Any:
    """For a block behind a run that ends at `after`: its two tasks' starts, and its end."""
    return next_block(search.plant.down, profile, lane.machine, after, lane.maintenance, release, lane.setup, run)


@inlined
def end_before(search: Search, row: int, position: int) -> int:
    return search.candidate.blocks[row, position - 1].end if position else search.candidate.lanes[row].kept_end
