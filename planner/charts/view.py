"""Which part of a plan a Gantt chart draws. A browser takes only so many bars, and an eye only so many rows."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from planner.model.blocks import Block
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing import operator_assignment

MOST_MACHINES = 30
MOST_ORDER_ROWS = 30
MOST_OPERATORS = 12
MOST_ORDERS = 1_500
MOST_TASKS = 1_000
FREE_MACHINES = ""  # in place of a machine's name: one row for all that have no work


class View(NamedTuple):
    """The rows and the minutes that a Gantt chart draws."""

    machines: Sequence[str]
    operators: Sequence[int]
    since: int
    until: int
    orders: Sequence[str] | None = None  # the rows of a chart by order, which has no others

    def holds(self, block: Block) -> bool:
        """Tell whether any of the block lies within the view's minutes."""
        return block.setup.start < self.until and block.maintenance.end >= self.since

    def row_of(self, order: str, machine: str) -> int | None:
        """Return the row in which an order's work on a machine is drawn, or None if it has none."""
        rows, name = (self.machines, machine) if self.orders is None else (self.orders, order)
        return rows.index(name) if name in rows else None


def matching_machines(
    plan: Plan, specs: Collection[str] = (), names: Collection[str] = (), late: bool = False
) -> list[str]:
    """Return the machines in use that pass all the filters. An empty filter lets all pass."""
    behind = {plan.block_of[name].machine for name in plan.late_lots}
    return [
        machine
        for machine, blocks in plan.lanes.items()
        if (not specs or any(block.spec in specs for block in blocks))
        and (not names or machine in names)
        and (not late or machine in behind)
    ]


def matching_orders(
    plan: Plan, specs: Collection[str] = (), machines: Collection[str] = (), late: bool = False
) -> list[str]:
    """Return the orders that pass all the filters, by due time, with components just above their assemblies.

    The components of a late order pass as late.
    """
    problem = plan.problem
    of_specs = {operation.order for operation in problem.operations if operation.spec in specs}
    lanes = (plan.lanes.get(machine, []) for machine in machines)
    on_machines = {problem.order_of(name).name for lane in lanes for block in lane for name in block.orders}
    components = {name for order in problem.orders for name in order.components}
    orders = [problem.order_named[name] for name in plan.late_minutes] if late else problem.orders
    by_due = sorted(orders, key=lambda order: (order.name in components, problem.due_minute(order), order.name))
    return [
        name
        for name in _with_components(problem, [order.name for order in by_due])
        if (not specs or name in of_specs) and (not machines or name in on_machines)
    ]


def _with_components(problem: Problem, names: Sequence[str]) -> Iterator[str]:
    """Yield these orders, each after those of its components that have not come yet."""
    seen = set[str]()
    pending = [(name, False) for name in reversed(names)]
    while pending:
        name, is_unfolded = pending.pop()
        if is_unfolded:
            yield name
        elif name not in seen and name in problem.order_named:
            seen.add(name)
            pending.append((name, True))
            pending += [(component, False) for component in reversed(problem.order_named[name].components)]


def operators_of(plan: Plan) -> list[int]:
    """Return the numbers of the operators who have a task, or who are named and available."""
    blocks = (*plan.schedule, *operator_assignment.last_maintenances(plan))
    busy = {task.operator for block in blocks for task in block.tasks if task.operator}
    return sorted(busy.union(plan.problem.available))


def view_of(
    plan: Plan,
    machines: Sequence[str] | None = None,
    operators: Sequence[int] | None = None,
    since: int | None = None,
    until: int | None = None,
) -> View:
    """Return a view, by default of all of the plan. It ends early if it would hold too many bars."""
    machines = list(plan.lanes) if machines is None else machines
    operators = operators_of(plan) if operators is None else operators
    view = View(machines, operators, plan.begin if since is None else since, plan.end + 1 if until is None else until)
    blocks = [block for machine in machines for block in plan.lanes.get(machine, []) if view.holds(block)]
    order_starts = sorted(block.setup.start for block in blocks for _order in block.orders)
    shown = set(operators)
    task_starts = sorted(
        task.start for block in plan.schedule if view.holds(block) for task in block.tasks if task.operator in shown
    )
    ends = [*order_starts[MOST_ORDERS : MOST_ORDERS + 1], *task_starts[MOST_TASKS : MOST_TASKS + 1]]
    return view._replace(until=min([view.until, *(max(end, view.since + 60) for end in ends)]))
