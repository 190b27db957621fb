"""The planner's pins: setting them, listing them and removing them."""

from collections.abc import Iterator
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning.edits import unfixed_block
from planner.rules import feasibility


class Pin(NamedTuple):
    """One pin, as it is listed for the planner."""

    kind: str  # the field of the commitments that holds it
    name: str  # an order, or a machine
    text: str


def pin_block(plan: Plan, order: str) -> Problem:
    """Return the plan's problem with an order's block pinned as it stands."""
    block = unfixed_block(plan, order)
    problem = without(plan.problem, Pin("pinned_blocks", order, ""))
    return _checked(problem.committed(pinned_blocks=(*problem.commitments.pinned_blocks, block)))


def pin_order(plan: Plan, order: str, machine: str) -> Problem:
    """Return the plan's problem with an order pinned to a machine."""
    unfixed_block(plan, order)  # refuses an order that is unknown or fixed
    return _checked(plan.problem.committed(pinned_orders={**plan.problem.commitments.pinned_orders, order: machine}))


def pin_machine(plan: Plan, machine: str, spec: str) -> Problem:
    """Return the plan's problem with a machine pinned to one spec."""
    return _checked(plan.problem.committed(pinned_machines={**plan.problem.commitments.pinned_machines, machine: spec}))


def _checked(problem: Problem) -> Problem:
    feasibility.require_possible(problem)
    return problem


def without(problem: Problem, pin: Pin) -> Problem:
    """Return the problem without a pin."""
    held = getattr(problem.commitments, pin.kind)
    if pin.kind == "pinned_blocks":
        return problem.committed(pinned_blocks=tuple(block for block in held if pin.name not in block.orders))
    return problem.committed(**{pin.kind: {name: place for name, place in held.items() if name != pin.name}})


def pins(problem: Problem) -> Iterator[Pin]:
    """Yield a problem's pins: those of blocks, then of orders, then of machines."""
    commitments = problem.commitments
    for block in commitments.pinned_blocks:
        facts = {
            "orders": listing(block.orders, 3),
            "machine": block.machine,
            "time": problem.time_at(block.setup.start),
        }
        text = _("The work on {orders} starts on {machine} at {time:%m-%d %H:%M}", **facts)
        if names := [problem.operator_name(task.operator) for task in block.tasks if task.operator and problem.staff]:
            text += f" ({listing(list(dict.fromkeys(names)))})"
        yield Pin("pinned_blocks", block.orders[0], text)
    for order, machine in commitments.pinned_orders.items():
        yield Pin("pinned_orders", order, _("Order {order} runs on {machine}", order=order, machine=machine))
    for machine, spec in commitments.pinned_machines.items():
        yield Pin("pinned_machines", machine, _("{machine} makes only {spec}", machine=machine, spec=spec))
