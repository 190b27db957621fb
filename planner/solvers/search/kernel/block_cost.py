"""What a block costs in the search, and what stands before it."""

import numpy as np

from planner.solvers.arrays.block_lengths import changeover_ticks, may_keep_tool
from planner.solvers.arrays.lateness import lack_of_slack, ticks_late
from planner.solvers.arrays.modes import NO_SETUP
from planner.solvers.compiler.decorators import Record, inlined
from planner.solvers.search.kernel.state import NONE, Search

Mount = tuple[int, int]  # the spec and the tool that are on a machine


@inlined
def order_cost(search: Search, order: Record, machine: int, start: int, end: int) -> float:
    """Return the cost of an order's tardiness, its move penalty and its lack of slack."""
    control = search.controls[0]
    cost = order.weight * ticks_late(order, end)
    if search.plant.has_move_penalties:
        is_missed = end > order.deadline or (order.pinned and start > order.release)
        cost += np.inf if is_missed else 0.0 if machine == order.home else order.away
    if control.slack_price:
        cost += control.slack_price * lack_of_slack(order, end, control.slack_scale)
    return cost


@inlined
def tardiness(search: Search, head: int, machine: int, start: int, end: int) -> float:
    """Return the cost of a block's orders if it starts and ends then."""
    cost = 0.0
    member = head
    while member != NONE:
        order = search.plant.orders[member]
        if order.due >= end and not search.controls[0].slack_price and not search.plant.has_move_penalties:
            break
        cost += order_cost(search, order, machine, start, end)
        member = search.now.link[member]
    return cost


@inlined
def guidance(search: Search, spec: Record, load: int, ticks: int, changes_over: int) -> float:
    """Return the cost of a block and its time, less a convex reward for its fill.

    The reward favours draining one block over evening out two.
    """
    control = search.controls[0]
    fill = load * spec.per_capacity
    fixed_cost = search.plant.block_cost + search.plant.changeover_cost * changes_over
    return fixed_cost + control.tick_price * ticks - control.fill_reward * fill * fill


@inlined
def mount_after(block: Record) -> Mount:
    """Return the spec and the tool that a block leaves on its machine."""
    return int(block.leaves_spec), int(block.leaves_tool)


@inlined
def ahead(search: Search, row: int, position: int) -> tuple[Mount, int, int]:
    """Return what the block before a position leaves on the machine, its end, and the length of its maintenance."""
    if position:
        block = search.candidate.blocks[row, position - 1]
        return mount_after(block), block.end, int(block.maintenance)
    lane = search.candidate.lanes[row]
    return (lane.kept_spec, lane.kept_tool), lane.kept_end, lane.kept_maintenance


@inlined
def setup_ticks(search: Search, before: Mount, spec: int, tool: int, own_setup: int) -> int:
    """Return the length of a set-up with its changeover. A tool that is on the machine is taken to stay there."""
    changeover = changeover_ticks(search.plant, before[0], spec)
    if own_setup == NO_SETUP:
        return int(search.plant.specs[spec].setup + changeover)
    return changeover if may_keep_tool(before[1], tool, own_setup) else changeover + own_setup


@inlined
def longer_setup(search: Search, before: Mount, block: Record) -> int:
    """Return by how much a block's set-up grows if it comes to follow another."""
    return int(setup_ticks(search, before, block.spec, block.leaves_tool, block.own_setup) - block.setup)


@inlined
def add_up_pressure(search: Search, row: int) -> None:
    """Set the `pressure` and `cushion` of each block in a candidate lane."""
    orders = search.plant.orders
    pressure = 0.0
    cushion = 0.0
    next_start = 0
    for position in range(search.candidate.lanes[row].blocks - 1, -1, -1):
        block = search.candidate.blocks[row, position]
        cushion += pressure * (next_start - block.end - block.maintenance)
        member = block.head if block.tardiness else NONE
        while member != NONE and orders[member].due + orders[member].ramp < block.end:
            pressure = pressure + orders[member].weight
            member = search.now.link[member]
        block.pressure = pressure
        block.cushion = cushion
        next_start = block.end - block.run - block.setup


@inlined
def least_for_delay(block: Record, end: int) -> float:
    """Return the least that a block and the rest of its lane lose if it ends so late. Add up the pressure first."""
    return max(0.0, block.pressure * (end - block.end) - block.cushion)
