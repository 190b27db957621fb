"""Changes to tools and named machines that might make a plan's late orders less late."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from planner.analysis.staffing_candidates import Candidate
from planner.analysis.why_late import Explanation, distinct_legs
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
    for explanation, leg in distinct_legs(late[:_WORST_ORDERS]):
        for (tool, _machine), minutes in leg.tool_waits.items():
            waited[tool] += minutes
        if leg is explanation.chain.slowest and leg.block.tool and len(problem.able_machines(leg.lot)) > 1:
            queued[leg.block.tool] += plan.late_minutes[explanation.order.name]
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
    offered = set[object]()
    for explanation in late[:_WORST_ORDERS]:
        leg = explanation.chain.worst.get(Cause.EARLIER_BLOCKS) or explanation.chain.worst.get(Cause.DOWNTIME)
        if leg is None or {Cause.EARLIER_BLOCKS, Cause.DOWNTIME}.isdisjoint(explanation.minutes):
            continue
        lot = leg.lot
        kind = _kind(problem, lot)
        if not lot.modes or kind in offered or lot.name in problem.commitments.fixed_orders:
            continue
        if machine := _likeliest_machine(plan, lot):
            offered.add(kind)
            yield _widened(problem, lot, machine)


def _kind(problem: Problem, operation: Operation) -> object:
    """Return what operations share if they get a machine together: a tool, a row of a routing, or just their name."""
    order = problem.order_named[operation.order]
    return operation.tool or ((order.item, operation.step) if order.follows_routing else operation.uncut_name)


def _widened(problem: Problem, lot: Operation, machine: str) -> Candidate:
    """Offer to let a lot, and the operations of its kind, run on a machine too."""
    kind = _kind(problem, lot)
    order = problem.order_named[lot.order]

    def model_for(operation: Operation) -> str | None:
        return operation.modes[0].machine if _kind(problem, operation) == kind else None

    alike = {other.uncut_name for other in problem.operations if other.modes and _kind(problem, other) == kind}
    title = _("Let {order} run on {machine} too", order=lot.uncut_name, machine=machine)
    if lot.tool and len(alike) > 1:
        title = _("Let the orders with {tool} run on {machine} too", tool=lot.tool, machine=machine)
    elif order.follows_routing:
        title = _("Let step {step} of {item} run on {machine} too", step=lot.step, item=order.item, machine=machine)
    return Candidate("machine", title, also_on(problem, machine, model_for))


def _likeliest_machine(plan: Plan, lot: Operation) -> str | None:
    """Return a further machine for the lot, or None if no other can hold it.

    Prefer one that other orders name beside the lot's machines, or for its tool; and then the one that is free first.
    A step gets no other, for the machines of a routing do different kinds of work.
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

    if lot.step:
        others = [machine for machine in others if machine in kindred]

    def reluctance(machine: str) -> tuple[bool, int]:
        return machine not in kindred, max((block.run_end for block in plan.lanes.get(machine, ())), default=0)

    return min(others, key=reluctance, default=None)


def also_on(problem: Problem, machine: str, model_for: Callable[[Operation], str | None]) -> Problem:
    """Return the problem in which operations name a machine too, where it can make their spec.

    `model_for` gives the machine whose times an operation has there, or None to leave it as it is. The routing that
    such an operation comes from gets the machine as well.
    """
    specs = (None, *problem.machine_named[machine].specs)
    models: dict[tuple[str | None, str | None], str] = {}  # by item and step
    orders = []
    for order in problem.orders:
        operations = list(order.operations)
        for index, operation in enumerate(operations):
            may_widen = operation.modes and machine not in operation.named_machines and operation.spec in specs
            if may_widen and (model := model_for(operation)):
                times = operation.times_on(model)
                mode = Mode(machine, times.hours, times.setup_hours)
                operations[index] = replace(operation, modes=(*operation.modes, mode))
                if order.follows_routing:
                    models[order.item, operation.step] = model
        orders.append(replace(order, operations=tuple(operations)))
    copied = (row for row in problem.routings if models.get((row.item, row.step)) in row.machines)
    rows = (replace(row, machines=(machine,)) for row in copied)
    return problem.replace(orders=tuple(orders), routings=(*problem.routings, *rows))
