"""Plan every combination of the values of one or two settings."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from planner.analysis import settings
from planner.analysis.parallel_solves import BestPlan, seconds_per_solve, solve_each
from planner.language.messages import _
from planner.model.faults import Fault, InputError, refusal
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options

MOST_POINTS = 400
_FIRST_ROUND = 0.6  # a share of a point's time; the rest goes on from the best plan that any point has lent it

_Values = tuple[float, ...]


@dataclass(frozen=True)
class SweepPoint:
    """One combination of values in a sweep, with its plan or the reasons why it has none."""

    settings: Mapping[str, float]
    plan: Plan | None
    faults: tuple[Fault, ...] = ()  # why there is no plan


def sweep(
    problem: Problem,
    vary: Mapping[str, Sequence[float]],
    seconds: float | None,
    monitor: Monitor,
    initial: Plan | None = None,
    executor: Executor | None = None,
    method: str = Options.method,
) -> Iterator[list[SweepPoint]]:
    """Plan every combination of the values, and yield the points done so far, in the order of the values given."""
    problems = _variants(problem, vary)
    seconds = Options(method, seconds).seconds or 2 * seconds_per_solve(problem)
    solved: dict[_Values, BestPlan] = {}
    impossible: dict[_Values, tuple[Fault, ...]] = {}

    def points() -> list[SweepPoint]:
        plans = {values: best.plan for values, best in solved.items()}
        return [
            SweepPoint(dict(zip(vary, values, strict=True)), plans.get(values), impossible.get(values, ()))
            for values in problems
            if values in solved or values in impossible
        ]

    tasks = {values: (variant, initial) for values, variant in problems.items()}
    shares = (_FIRST_ROUND, 1 - _FIRST_ROUND) if method == "search" else (1.0,)
    for seed, share in enumerate(shares):
        for values, result in solve_each(tasks, Options(method, share * seconds, seed=seed), monitor, executor):
            monitor.progress += share / len(tasks)
            if isinstance(result, InputError):
                impossible[values] = result.faults
            elif method == "paper":  # a plan that another point lends would not be the heuristic's
                solved[values] = BestPlan(result)
            else:
                _enter(solved, values, result)
            yield points()
        tasks = {values: (best.plan.problem, best.plan) for values, best in solved.items() if best.plan.may_improve}


def usual_range(plan: Plan, name: str) -> tuple[float, float, float]:
    """Return the first value, last value and step of a sweep around what a setting is in the plan."""
    value = settings.value_of(plan.problem, name)
    spec = name.partition(":")[2]
    if spec:
        value = plan.machines_making(spec)
        return max(1, value - 2), max(1, min(value + 2, len(plan.problem.machines_for[spec]))), 1
    if name in settings.SWITCHES:
        return 0, 1, 1
    if name == "operators":
        fewest = len(plan.problem.staff) - len(plan.problem.leave_out)
        return max(1, fewest, plan.problem.operators - 2), plan.problem.operators + 3, 1
    step = (value or 2) / 2
    return step, 5 * step, step


def steps(first: float, last: float, step: float) -> list[float]:
    """Return the values from one end to the other. If they are too many, return just enough for a sweep to refuse."""
    low, high = sorted((first, last))
    count = min(MOST_POINTS, int((high - low) / step + 1e-9)) if step else 0
    return [round(low + index * step, 9) for index in range(count + 1)]


def _variants(problem: Problem, vary: Mapping[str, Sequence[float]]) -> dict[_Values, Problem]:
    """Return the problem for each combination of the values. Refuse an empty sweep, or one that is too large."""
    if not 1 <= len(vary) <= 2 or not all(map(len, vary.values())):
        raise refusal(_("A sweep varies one or two settings."), _("Give each at least one value."))
    if math.prod(len(set(values)) for values in vary.values()) > MOST_POINTS:
        message = _("The sweep has too many points: the limit is {limit}.", limit=MOST_POINTS)
        raise refusal(message, _("Give fewer values."))
    return {
        values: settings.changed(problem, dict(zip(vary, values, strict=True)))
        for values in itertools.product(*map(dict.fromkeys, vary.values()))
    }


def _enter(solved: dict[_Values, BestPlan], values: _Values, plan: Plan) -> None:
    """Record a point's plan, and pass plans along rows and columns until none helps.

    A plan stays valid when a limit is eased, so after this no point costs more than one with a tighter limit.
    """

    def in_line(point: _Values) -> list[_Values]:
        """Return the solved points that differ from this one in a single setting."""
        return [other for other in solved if sum(a != b for a, b in zip(point, other, strict=True)) == 1]

    earlier = solved.get(values)
    if earlier:
        bound = max(plan.lower_bound or 0, earlier.plan.lower_bound or 0)
        plan = replace(plan, lower_bound=min(bound, plan.objective), seconds=plan.seconds + earlier.plan.seconds)
    solved[values] = BestPlan(plan)
    for point in in_line(values):
        solved[values].consider(solved[point].plan)
    if earlier:
        solved[values].consider(earlier.plan)
    lenders = {values}
    while lenders:
        lender = lenders.pop()
        for point in in_line(lender):
            if solved[point].consider(solved[lender].plan):
                lenders.add(point)
