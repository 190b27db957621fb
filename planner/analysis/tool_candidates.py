"""Changes to tools and named machines that might make a plan's late orders less late."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from planner.analysis.staffing_candidates import Candidate
from planner.analysis.why_late import Explanation
from planner.language.messages import _
from planner.model.orders import Mode, Operation
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.delays import Cause

_WORST_ORDERS = 50  # whose waiting is looked into


def more_copies(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer one more copy of a tool.

    First come the tools that were waited for, then those whose orders queue on one machine, though they have others.
    """
    problem = plan.problem
    waited = Counter[str]()
    queued = Counter[str]()
    users = Counter(map(problem.tool_of, problem.operations))
    for explanation in late[:_WORST_ORDERS]:
        for (tool, _machine), minutes in explanation.tool_waits.items():
            waited[tool] += minutes
        if explanation.block.tool and len(problem.able_machines(explanation.lot)) > 1:
            queued[explanation.block.tool] += plan.late_minutes[explanation.order.name]
    for tool in dict(waited.most_common()) | dict(queued.most_common()):
        count = problem.tools.get(tool, 1) + 1
        if count <= users[tool] or tool in waited:
            title = _("Get a second {tool}", tool=tool)
            if count > 2:
                title = _("Get another {tool} ({count} in all)", tool=tool, count=count)
            yield Candidate("tool", title, problem.replace(tools={**problem.tools, tool: count}))


def more_machines(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer a late order one more machine. The others with its tool get it too, for it is the tool that must fit."""
    problem = plan.problem
    offered = set[str]()
    for explanation in late[:_WORST_ORDERS]:
        lot = explanation.lot
        subject = lot.tool or lot.order
        is_queued = not {Cause.EARLIER_BLOCKS, Cause.DOWNTIME}.isdisjoint(explanation.minutes)
        if not lot.modes or not is_queued or subject in offered or lot.name in problem.commitments.fixed_orders:
            continue
        if machine := _likeliest_machine(plan, lot):
            offered.add(subject)
            alike = {
                operation.order
                for operation in problem.operations
                if operation.modes and (operation.tool or operation.order) == subject
            }
            title = _("Let {order} run on {machine} too", order=lot.order, machine=machine)
            if len(alike) > 1:
                title = _("Let the orders with {tool} run on {machine} too", tool=lot.tool, machine=machine)
            yield Candidate("machine", title, _also_on(problem, alike, machine))


def _likeliest_machine(plan: Plan, lot: Operation) -> str | None:
    """Return a further machine for the lot, or None if no other can hold it.

    Prefer one that other orders name beside the lot's machines, or for its tool; and then the one that is free first.
    """
    problem = plan.problem
    named = set(lot.named_machines)
    kindred = {
        machine
        for other in problem.operations
        if (lot.tool and other.tool == lot.tool) or not named.isdisjoint(other.named_machines)
        for machine in other.named_machines
    }
    others = [
        machine.name
        for machine in problem.machines
        if machine.name not in named and lot.spec in (None, *machine.specs) and problem.fits([lot], machine.name)
    ]

    def reluctance(machine: str) -> tuple[bool, int]:
        return machine not in kindred, max((block.run_end for block in plan.lanes.get(machine, ())), default=0)

    return min(others, key=reluctance, default=None)


def _also_on(problem: Problem, orders: set[str], machine: str) -> Problem:
    """Return the problem in which these orders name the machine too, where it can make their spec."""

    def widened(operation: Operation) -> Operation:
        can_make = operation.spec in (None, *problem.machine_named[machine].specs)
        if machine in operation.named_machines or not can_make:
            return operation
        return replace(operation, modes=(*operation.modes, Mode(machine, operation.hours, operation.setup_hours)))

    return problem.replace(
        orders=tuple(
            replace(order, operations=tuple(map(widened, order.operations))) if order.name in orders else order
            for order in problem.orders
        )
    )
