"""Generated job shops with weighted tardiness, which both we and PyJobShop can state.

PyJobShop is no requirement of ours. Install it first, with `pip install pyjobshop`.
"""

import random
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import planner
from planner.model.blocks import Block, Task
from planner.model.orders import Mode, Operation, Order, step_name
from planner.model.plan import Plan
from planner.model.plant import Machine
from planner.model.problem import Problem
from planner.rules import verifier
from planner.solvers.monitor import all_cores


class Shape(NamedTuple):
    """The size of a job shop, in which each order has as many steps as there are machines."""

    orders: int
    machines: int
    most_choices: int  # of a machine for one step
    allowance: float  # an order is due after so many times its own hours


SHAPES = {
    "plain, 10 × 10": Shape(10, 10, 1, 1.3),
    "plain, 20 × 15": Shape(20, 15, 1, 1.3),
    "flexible, 20 × 6": Shape(20, 6, 3, 1.5),
    "flexible, 30 × 10": Shape(30, 10, 3, 1.5),
}


def job_shop(shape: Shape, seed: int) -> Problem:
    """Return a job shop in whole hours. As is usual, a fifth of the orders weigh 4, a fifth 1, and the others 2."""
    chance = random.Random(seed)
    machines = [f"M{number}" for number in range(shape.machines)]
    orders = []
    for number in range(shape.orders):
        name = f"J{number}"
        route = chance.sample(machines, len(machines))
        steps = tuple(
            _step(name, str(10 * place), _modes(machine, machines, shape.most_choices, chance))
            for place, machine in enumerate(route, 1)
        )
        due = int(shape.allowance * sum(step.hours for step in steps))
        orders.append(Order(name, steps, due, priority=(4, 2, 2, 2, 1)[number % 5]))
    return Problem(
        tuple(orders),
        (),
        tuple(Machine(name, ()) for name in machines),
        datetime(2027, 1, 11),
        operators=len(machines),
        setup_hours=0,
        maintenance_hours=0,
        weight_blocks=0,
        weight_machines=0,
    )


def _modes(first: str, machines: list[str], most: int, chance: random.Random) -> tuple[Mode, ...]:
    """Return a step's first machine, and perhaps others that take up to half as long again."""
    hours = chance.randint(1, 99)
    others = chance.sample([machine for machine in machines if machine != first], chance.randrange(most))
    return Mode(first, hours), *(Mode(machine, chance.randint(hours, hours * 3 // 2)) for machine in others)


def _step(order: str, step: str, modes: tuple[Mode, ...]) -> Operation:
    return Operation(step_name(order, step), order, None, Decimal(0), modes[0].hours, modes=modes, step=step)


def by_search(problem: Problem, seconds: float) -> float:
    """Return the objective of our search's plan, which must be the textbook's weighted tardiness."""
    plan = planner.solve(problem, seconds=seconds)
    assert abs(plan.objective - _weighted_tardiness(problem, plan.run_ends)) < 1e-6
    return plan.objective


def by_pyjobshop(problem: Problem, seconds: float) -> float:
    """Return the objective of PyJobShop's plan, which must pass our verifier and cost the same by our count."""
    import pyjobshop

    model = pyjobshop.Model()
    machines = {machine.name: model.add_machine() for machine in problem.machines}
    modes = []
    for order in problem.orders:
        job = model.add_job(weight=int(order.priority), due_date=problem.due_minute(order) // 60)
        tasks = [model.add_task(job) for _operation in order.operations]
        for task, operation in zip(tasks, order.operations, strict=True):
            for mode in operation.modes:
                model.add_mode(task, machines[mode.machine], int(mode.hours))
                modes.append((operation.name, mode.machine))
        for earlier, later in pairwise(tasks):
            model.add_end_before_start(earlier, later)
    model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=all_cores())
    if not result.best.tasks:
        return float("inf")
    blocks = tuple(_block(modes[task.mode], 60 * task.start, 60 * task.end) for task in result.best.tasks)
    plan = Plan(problem, blocks, "exact")
    verifier.verify(plan)
    assert abs(plan.objective - _weighted_tardiness(problem, plan.run_ends)) < 1e-6
    assert abs(plan.objective - result.objective) < 1e-6
    return plan.objective


def _block(mode: tuple[str, str], start: int, end: int) -> Block:
    operation, machine = mode
    return Block(machine, None, (operation,), Task(start, start, None), start, end, Task(end, end, None))


def _weighted_tardiness(problem: Problem, run_ends: Mapping[str, int]) -> float:
    """Return the textbook's objective, from the minutes at which the operations end."""
    late = (max(0, run_ends[order.operations[-1].name] - problem.due_minute(order)) for order in problem.orders)
    return sum(order.priority * minutes / 60 for order, minutes in zip(problem.orders, late, strict=True))
