"""The plans that are best under some weights, and that no other beats on tardiness, blocks and machines at once.

Only two ratios matter: the *prices* of a block and of a machine, in hours late. Each known plan is the cheapest in a
convex region of prices. If a better plan exists anywhere, it is better at a corner of some region. So corners are
solved until none is left, which finds every such plan, or until the solves run out. A changeover keeps the
planner's own price, and counts as so many hours late.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from planner.analysis.parallel_solves import seconds_per_solve
from planner.model import limits
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers import methods
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.risk.chances import expected

SOLVES = 12
_ALLOWED_SOLVES = limits.Range(1, 1_000, whole=True)
# the prices explored
_CHEAPEST = 0.002
_DEAREST = 2_000.0
_STRIDE = 12  # the first solves multiply and divide the planner's own prices by this
_FAR = 2.5  # in natural logarithms: corners further than this from all prices tried are equally new

_Prices = tuple[float, float]
_Figures = tuple[float, int, int]  # tardiness times priority, blocks, machines


class Explorer:
    """A search for the trade-offs around a plan. It keeps what it has found, so that it can be asked to go on."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        problem = plan.problem
        hour_late = max(problem.weight_tardiness, 1e-9)
        self._planners_prices = _clipped(problem.weight_blocks / hour_late, problem.weight_machines / hour_late)
        self._changeover = min(problem.weight_changeovers / (problem.weight_tardiness or 1), limits.WEIGHT.high)
        self._known = {self._figures(plan): plan}
        self._tried: list[_Prices] = []

    def explore(self, solves: int, options: Options, monitor: Monitor) -> Iterator[list[Plan]]:
        """Solve at up to `solves` new prices, and yield the best plans at the start and after each solve."""
        limits.require("solves", solves, _ALLOWED_SOLVES)
        if options.method == "search" and not options.seconds and not options.iterations:
            options = replace(options, seconds=seconds_per_solve(self._plan.problem))
        yield self.plans()
        for count in range(int(solves)):
            prices = self._next_prices()
            if prices is None or monitor.stopped:
                return
            initial = self._known[min(self._known, key=lambda figures: _cost(figures, prices))]
            seeded = replace(options, seed=len(self._tried))
            plan = methods.solve(self._weighted(prices), seeded, Monitor(monitor), initial)
            self._known.setdefault(self._figures(plan), plan)
            if not monitor.stopped:
                self._tried.append(prices)
            monitor.progress = (count + 1) / solves
            yield self.plans()

    @property
    def complete(self) -> bool:
        """Tell whether no prices are left to try."""
        return self._next_prices() is None

    def plans(self) -> list[Plan]:
        """Return the best plans in order of tardiness, each with weights under which it is the best of them."""
        plans = []
        for figures, region in sorted(self._regions().items()):
            if not self._is_best(figures, self._planners_prices):
                problem = self._weighted(self._round_prices(figures, region))
            elif self._plan.problem.weight_tardiness:
                problem = self._plan.problem
            else:
                problem = self._weighted(self._planners_prices)
            plan = self._known[figures]
            if _weights(problem) != _weights(plan.problem):
                plan = replace(plan, problem=problem, lower_bound=None, heuristic_trace=None, milestones=())
            plans.append(plan)
        return sorted(plans, key=lambda plan: round(plan.weighted_tardiness, 7))

    def _figures(self, plan: Plan) -> _Figures:
        return (
            round(expected(plan).weighted_tardiness + self._changeover * plan.changeovers, 7),
            plan.blocks,
            plan.machines,
        )

    def _weighted(self, prices: _Prices) -> Problem:
        """Return the problem with these prices as its weights."""
        block_price, machine_price = prices
        problem = self._plan.problem.replace(weight_tardiness=1, weight_machines=machine_price)
        if problem.has_capacities:
            problem = problem.replace(weight_blocks=block_price)
        if problem.allows_changeovers:
            problem = problem.replace(weight_changeovers=self._changeover)
        return problem

    def _is_best(self, figures: _Figures, prices: _Prices) -> bool:
        return all(_cost(figures, prices) < _cost(other, prices) - 1e-9 for other in self._known if other != figures)

    def _round_prices(self, figures: _Figures, region: list[_Prices]) -> _Prices:
        """Return prices inside the region that are easy to read, and near the planner's own."""
        nearest = min(region, key=lambda corner: _distance(corner, self._planners_prices))
        pull = [math.exp(-_distance(corner, nearest)) for corner in region]
        inside = np.average(region, axis=0, weights=pull)
        for digits in range(1, 12):
            prices = (float(f"{inside[0]:.{digits}g}"), float(f"{inside[1]:.{digits}g}"))
            if self._is_best(figures, prices):
                break
        return prices

    def _regions(self) -> dict[_Figures, list[_Prices]]:
        """Return the corners of the region of prices in which each known plan is the cheapest, if it has one."""
        regions = {}
        for figures in self._known:
            region = [(_CHEAPEST, _CHEAPEST), (_DEAREST, _CHEAPEST), (_DEAREST, _DEAREST), (_CHEAPEST, _DEAREST)]
            for other in self._known:
                region = _where_cheaper(region, figures, other)
            middle = [sum(corner[axis] for corner in region) / max(1, len(region)) for axis in (0, 1)]
            if region and self._is_best(figures, (middle[0], middle[1])):
                regions[figures] = region
        return regions

    def _next_prices(self) -> _Prices | None:
        """Return the next untried prices: the openings first, then corners that are new and near the planner's."""

        def novelty(prices: _Prices) -> float:
            return min((_distance(prices, tried) for tried in self._tried), default=_FAR)

        block, machine = self._planners_prices
        factors = [(1 / _STRIDE, 1 / _STRIDE), (_STRIDE, 1), (1, _STRIDE)]
        openings = [_clipped(block * first, machine * second) for first, second in factors]
        corners = [corner for region in self._regions().values() for corner in region]
        corners.sort(key=lambda corner: 0.1 * _distance(corner, self._planners_prices) - min(_FAR, novelty(corner)))
        return next((prices for prices in openings + corners if novelty(prices) > 1e-6), None)


def _weights(problem: Problem) -> tuple[float, float, float]:
    return problem.weight_tardiness, problem.weight_blocks, problem.weight_machines


def _cost(figures: _Figures, prices: _Prices) -> float:
    return figures[0] + prices[0] * figures[1] + prices[1] * figures[2]


def _clipped(block: float, machine: float) -> _Prices:
    return min(max(block, _CHEAPEST), _DEAREST), min(max(machine, _CHEAPEST), _DEAREST)


def _distance(first: _Prices, second: _Prices) -> float:
    return math.hypot(math.log(first[0] / second[0]), math.log(first[1] / second[1]))


def _where_cheaper(region: list[_Prices], figures: _Figures, other: _Figures) -> list[_Prices]:
    """Return the part of a convex polygon in which the first plan costs no more than the other."""
    part = []
    for here, there in pairwise([*region, *region[:1]]):
        excess = _cost(figures, here) - _cost(other, here)
        next_excess = _cost(figures, there) - _cost(other, there)
        if excess <= 0:
            part.append(here)
        if excess * next_excess < 0:
            share = excess / (excess - next_excess)
            part.append(_clipped(here[0] + share * (there[0] - here[0]), here[1] + share * (there[1] - here[1])))
    return part
