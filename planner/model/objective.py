"""What a plan costs: rules 7 and 18."""

from planner.model.problem import Problem


def objective(problem: Problem, weighted_tardiness_hours: float, blocks: int, machines: int, changeovers: int) -> float:
    """Return the cost of a plan with these figures, under the problem's weights."""
    tardiness = problem.weight_tardiness * weighted_tardiness_hours
    return (
        tardiness
        + problem.weight_blocks * blocks
        + problem.weight_machines * machines
        + problem.weight_changeovers * changeovers
    )


def meets(cost: float, bound: float) -> bool:
    """Return whether a cost is no more than a bound, give or take floating point."""
    return cost <= bound * (1 + 1e-8) + 1e-7
