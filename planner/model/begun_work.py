"""What has begun by some time, if the floor follows a plan."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from planner.model.blocks import Block
from planner.model.commitments import Commitments
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.problem import Problem


def followed(plan: Plan, commitments: Commitments, now: int, freeze: int = 0) -> Commitments:
    """Return these commitments once the floor has followed the plan until `now`.

    Blocks that start before it, or within `freeze` minutes, are fixed, and so is all that they wait for.
    """
    problem = plan.problem
    now = max(now, commitments.now)
    begun = [block for block in plan.schedule if block.setup.start < now + freeze]
    names = commitments.fixed_orders.union(name for block in with_predecessors(plan, begun) for name in block.orders)
    fixed = tuple(block for block in plan.schedule if block.orders[0] in names)
    sendings = {step.name: plan.arrival([step.name]) for step in loose_outside_steps(problem)}
    sent = {name: minute for name, minute in sendings.items() if minute <= now and name not in commitments.returns}
    return replace(commitments, now=now, fixed=fixed, arrivals={**commitments.arrivals, **sent})


def loose_outside_steps(problem: Problem) -> list[Operation]:
    """Return the outside steps that open an order or follow a component.

    The time at which one is sent must be noted, for nothing that stays in the problem tells it afterwards.
    """
    orders = problem.orders if problem.has_links else ()
    steps = (pair for order in orders for pair in order.steps_with_predecessors())
    return [step for step, earlier in steps if step.is_outside and (step.after or not earlier)]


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
        planned = (plan.block_of[link.operation] for link in links if link.operation in plan.block_of)
        awaited = {*earlier_in_lane.get(block, ()), *planned}
        pending += awaited - found
        found |= awaited
    return found
