"""What has begun by some time, if the floor follows a plan."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from planner.model.blocks import Block
from planner.model.commitments import Commitments
from planner.model.plan import Plan


def followed(plan: Plan, commitments: Commitments, now: int, freeze: int = 0) -> Commitments:
    """Return these commitments once the floor has followed the plan until `now`.

    Blocks that start before it, or within `freeze` minutes, are fixed, and so is all that they wait for.
    """
    problem = plan.problem
    now = max(now, commitments.now)
    begun = [block for block in plan.schedule if block.setup.start < now + freeze]
    names = commitments.fixed_orders.union(name for block in with_predecessors(plan, begun) for name in block.orders)
    fixed = tuple(block for block in plan.schedule if block.orders[0] in names)
    outside = problem.flow.back if problem.has_links else {}
    sent = {name: plan.arrival([name]) for name in outside if not problem.flow.before[name].links}
    return replace(commitments, now=now, fixed=fixed, arrivals={**sent, **commitments.arrivals})


def with_predecessors(plan: Plan, blocks: Iterable[Block]) -> set[Block]:
    """Return these blocks, with all that they wait for on their machines and in their routings.

    Only a machine that is set up ahead begins a block before those have begun.
    """
    found = set(blocks)
    if not (plan.problem.setup_ahead and plan.problem.has_links):
        return found
    earlier_in_lane = {later: [earlier] for lane in plan.lanes.values() for earlier, later in pairwise(lane)}
    pending = list(found)
    while pending:
        block = pending.pop()
        links = (link for name in block.orders for link in plan.problem.flow.before[name].links)
        awaited = {*earlier_in_lane.get(block, ()), *(plan.block_of[link.operation] for link in links)}
        pending += awaited - found
        found |= awaited
    return found
