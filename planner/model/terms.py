"""Which of the planner's terms a plant uses. Pages and reports leave out the others."""

from planner.model.orders import Operation, Order
from planner.model.problem import Problem


def settings_in_use(problem: Problem) -> list[str]:
    """Return the names of the numeric settings that bear on a problem's plans."""
    has_blocks = problem.has_capacities
    all_times = (times for operation in problem.operations for times in operation.modes or (operation,))
    in_use = {
        "operators": True,
        "setup_hours": has_blocks or any(times.setup_hours is None for times in all_times),
        "maintenance_hours": has_blocks or problem.has_maintenance,
        "weight_tardiness": True,
        "weight_blocks": has_blocks,
        "weight_machines": True,
        "weight_changeovers": problem.allows_changeovers,
        "default_changeover_hours": problem.allows_changeovers,
        "spread": problem.has_spread,
        "pause_hours": problem.has_pauses,
    }
    return [name for name, applies in in_use.items() if applies]


def has_machine_bounds(problem: Problem) -> bool:
    """Return whether λ is worth showing."""
    is_bounded = any(spec.min_machines or spec.max_machines for spec in problem.specs)
    return problem.has_capacities or is_bounded


def unused_columns(problem: Problem) -> set[str]:
    """Return the columns of a plan's tables that would say nothing about this plant."""
    has_maintenance = "maintenance_hours" in settings_in_use(problem)
    in_use = {
        "spec": bool(problem.specs),
        "specs": bool(problem.specs),
        "material": problem.has_capacities or any(order.material for order in problem.orders),
        "block": problem.has_capacities,
        "fill": problem.has_capacities,
        "tool": bool(problem.tool_counts),
        "item": any(order.item for order in problem.orders),
        "quantity": any(order.quantity for order in problem.orders),
        "maintenance_start": has_maintenance,
        "maintenance_end": has_maintenance,
    }
    return {name for name, applies in in_use.items() if not applies}


def family_of(problem: Problem, operation: Operation) -> str:
    """Return what an operation is known and coloured by: its spec, or else its tool, or else its item, or ""."""
    return operation.spec or operation.tool or problem.order_named[operation.order].item or ""


def order_family(problem: Problem, order: Order) -> str:
    """Return what a whole order is known and coloured by: its only operation's family, or else its item, or ""."""
    return family_of(problem, order.operations[0]) if len(order.operations) == 1 else order.item or ""


def order_spec(order: Order) -> str | None:
    """Return the spec that all of an order's operations on machines have, or None if they differ."""
    specs = {operation.spec for operation in order.operations if not operation.is_outside}
    return specs.pop() if len(specs) == 1 else None


def has_outside_steps(problem: Problem) -> bool:
    """Return whether any order is sent out for a step."""
    return problem.has_links and bool(problem.flow.back)


def family_column(problem: Problem) -> str:
    """Return the column that a plant's families mostly come from."""
    if problem.specs:
        return "spec"
    return "tool" if problem.tool_counts else "item"


def shown_hours(problem: Problem, order: Order, machine: str | None = None) -> float:
    """Return the hours of an order's operations on a machine, or else each on its best one."""
    return sum(operation_hours(problem, step, machine) for step in order.operations if not step.is_outside)


def operation_hours(problem: Problem, operation: Operation, machine: str | None = None) -> float:
    """Return an operation's hours on a machine, or else on its best one.

    In a plant without blocks they include the machine's speed, which may be a rate.
    """
    if problem.has_capacities:
        return operation.times_on(machine or "").hours
    machines = [machine] if machine else problem.able_machines(operation)
    return min((problem.run_minutes([operation], name) for name in machines), default=0) / 60
