"""What a plan costs: rule 7."""

from planner.model.problem import Problem


def objective(problem: Problem, weighted_tardiness_hours: float, blocks: int, machines: int) -> float:
    tardiness = problem.weight_tardiness * weighted_tardiness_hours
    return tardiness + problem.weight_blocks * blocks + problem.weight_machines * machines


def meets(cost: float, bound: float) -> bool:
    """Whether a cost is no more than a bound, give or take floating point."""
    return cost <= bound * (1 + 1e-8) + 1e-7
