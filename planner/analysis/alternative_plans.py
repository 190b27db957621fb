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
    from planner.solvers import methods  # imported here, so that the page need not wait for Numba

    return replace(methods.solve(problem, Options(), monitor, plan), problem=plan.problem)


def safer(plan: Plan, monitor: Monitor) -> Iterator[Plan]:
    """For a plan that was made under another spread, or none."""
    found = _solved(plan.problem, plan, monitor)
    if not meets(expected(plan).objective, expected(found).objective):
        yield found


def calm_may_cost(plan: Plan) -> bool:
    own = plan.problem.commitments
    return bool(own.stability and own.homes) and expected(plan).tardiness_hours >= _HOURS_WORTH_TELLING


def less_calm(plan: Plan, monitor: Monitor) -> Iterator[Plan]:
    """For a plan that keeps to the one on the floor: what moving some more orders would save."""
    problem = plan.problem
    homes = {name: block.machine for name, block in plan.block_of.items()}
    weight = _HOURS_WORTH_A_MOVE * min(problem.weight_tardiness, problem.commitments.stability)
    found = _solved(problem.committed(homes=homes, stability=weight, stability_shares={}), plan, monitor)
    is_better = not meets(expected(plan).objective, expected(found).objective)
    if is_better and _moved(plan, found) and _saved_hours(plan, found) >= _HOURS_WORTH_TELLING:
        yield found


def calm_statement(plan: Plan, other: Plan) -> str:
    return ngettext(
        "Moving {n} more order would save {hours} h of tardiness.",
        "Moving {n} more orders would save {hours} h of tardiness.",
        _moved(plan, other),
        hours=number(_saved_hours(plan, other), 1),
    )


def _moved(plan: Plan, other: Plan) -> int:
    names = (name for name, block in plan.block_of.items() if other.block_of[name].machine != block.machine)
    return len({plan.problem.operation_named[name].order for name in names})


def _saved_hours(plan: Plan, other: Plan) -> float:
    return expected(plan).tardiness_hours - expected(other).tardiness_hours
