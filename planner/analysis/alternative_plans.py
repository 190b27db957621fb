"""Other plans for the same problem that a planner may prefer: a safer one, and one that moves more orders."""

from collections.abc import Iterator
from dataclasses import replace

from planner.language.messages import ngettext, number
from planner.model.objective import meets
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.risk.chances import expected

_HOURS_WORTH_A_MOVE = 0.25
_HOURS_WORTH_TELLING = 1.0


def _solved(problem: Problem, plan: Plan, monitor: Monitor) -> Plan:
    """Solve a problem from the plan, and return the result as a plan for the plan's own problem."""
    from planner.solvers import methods  # imported here, so that the page need not wait for Numba

    return replace(methods.solve(problem, Options(), monitor, plan), problem=plan.problem)


def safer(plan: Plan, monitor: Monitor) -> Iterator[Plan]:
    """Yield a plan with a better expected objective, if one is found, for a plan made under another spread or none."""
    candidate = _solved(plan.problem, plan, monitor)
    if not meets(expected(plan).objective, expected(candidate).objective):
        yield candidate


def calm_may_cost(plan: Plan) -> bool:
    """Tell whether the plan keeps to the one on the floor, and is late enough for moving orders to be worth a try."""
    commitments = plan.problem.commitments
    return bool(commitments.stability and commitments.homes) and expected(plan).tardiness_hours >= _HOURS_WORTH_TELLING


def less_calm(plan: Plan, monitor: Monitor) -> Iterator[Plan]:
    """Yield a plan that saves tardiness by moving more orders from their place on the floor, if one is found."""
    problem = plan.problem
    homes = {name: block.machine for name, block in plan.block_of.items()}
    weight = _HOURS_WORTH_A_MOVE * min(problem.weight_tardiness, problem.commitments.stability)
    candidate = _solved(problem.committed(homes=homes, stability=weight, stability_shares={}), plan, monitor)
    is_better = not meets(expected(plan).objective, expected(candidate).objective)
    if is_better and _moved(plan, candidate) and _saved_hours(plan, candidate) >= _HOURS_WORTH_TELLING:
        yield candidate


def calm_statement(plan: Plan, other: Plan) -> str:
    """Say how many more orders the other plan moves, and how much tardiness that saves."""
    return ngettext(
        "Moving {n} more order would save {hours} h of tardiness.",
        "Moving {n} more orders would save {hours} h of tardiness.",
        _moved(plan, other),
        hours=number(_saved_hours(plan, other), 1),
    )


def _moved(plan: Plan, other: Plan) -> int:
    """Count the orders that the two plans make on different machines."""
    names = (name for name, block in plan.block_of.items() if other.block_of[name].machine != block.machine)
    return len({plan.problem.operation_named[name].order for name in names})


def _saved_hours(plan: Plan, other: Plan) -> float:
    return expected(plan).tardiness_hours - expected(other).tardiness_hours
