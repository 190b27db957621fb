"""What a plan's plays say: the figures to expect, and each order's chance of being on time."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from planner.model import limits
from planner.model.objective import objective
from planner.model.plan import Plan
from planner.solvers.compiler import windows_runtime

SURE = 0.9
# for the figures that come with every plan
_FEWEST_RUNS = 100
_DRAWS_UNASKED = 2_000_000
_MOST_RUNS = 100_000
_MOST_DRAWS = 200_000_000
_CELLS_AT_ONCE = 2_000_000
_KEPT_AS = "risk"  # on the plan, like its cached properties


class Chance(NamedTuple):
    on_time: float
    likely_end: int  # minutes by which it is complete in half of the plays
    safe_end: int  # and in nine of ten


@dataclass(frozen=True, repr=False)
class Risk:
    """Means over the plays."""

    objective: float
    weighted_tardiness: float
    tardiness_hours: float
    late_orders: float
    chances: Mapping[str, Chance]  # by whole order

    def __repr__(self) -> str:
        return f"<Risk: objective {self.objective:.1f}, {self.late_orders:.1f} late orders>"


def played(plan: Plan, runs: int, seed: int = 0) -> np.ndarray:
    windows_runtime.require()
    from planner.solvers.risk import playout  # which imports Numba

    return playout.play(plan, runs, seed) if plan.schedule else np.zeros((runs, 0), np.int32)


def assess(plan: Plan, runs: int = limits.USUAL_PLAYS, seed: int = 0) -> Risk:
    most = min(_MOST_RUNS, _MOST_DRAWS // max(1, len(plan.problem.operations)))
    limits.require("runs", runs, limits.Range(1, most, whole=True))
    limits.require("seed", seed, limits.SEED)
    return summed_up(plan, played(plan, int(runs), int(seed)))


def summed_up(plan: Plan, ends: np.ndarray) -> Risk:
    """`ends` holds the plan's plays."""
    problem = plan.problem
    blocks_of = dict[str, list[int]]()
    for name, number in plan.block_numbers.items():
        blocks_of.setdefault(problem.operation_named[name].order, []).append(number - 1)
    chances = dict[str, Chance]()
    hours = 0.0
    weighted = 0.0
    step = max(1, _CELLS_AT_ONCE // len(ends))
    ranks = [int(np.ceil(share * len(ends))) - 1 for share in (0.5, SURE)]
    for first in range(0, len(problem.orders), step):
        orders = problem.orders[first : first + step]
        blocks = [blocks_of[order.name] for order in orders]
        completions = ends.T[np.concatenate(blocks)]
        if problem.has_lots:
            completions = np.maximum.reduceat(completions, [0, *accumulate(map(len, blocks[:-1]))])
        late = (completions - np.array([[problem.due_minute(order)] for order in orders])).clip(0)
        mean_hours = late.mean(axis=1) / 60
        hours = hours + mean_hours.sum()
        weighted = weighted + mean_hours @ [order.priority for order in orders]
        columns = ((late == 0).mean(axis=1), *np.partition(completions, ranks)[:, ranks].T)
        rows = zip(orders, *(column.tolist() for column in columns), strict=True)
        chances |= {order.name: Chance(*row) for order, *row in rows}
    expected = objective(problem, float(weighted), plan.blocks, plan.machines, plan.changeovers)
    return Risk(expected, float(weighted), float(hours), sum(1 - own.on_time for own in chances.values()), chances)


def usual_runs(plan: Plan) -> int:
    return int(np.clip(_DRAWS_UNASKED // max(1, len(plan.problem.operations)), _FEWEST_RUNS, limits.USUAL_PLAYS))


def risk_of(plan: Plan) -> Risk | None:
    """None without a spread."""
    if plan.problem.has_spread and _KEPT_AS not in vars(plan):
        vars(plan)[_KEPT_AS] = assess(plan, usual_runs(plan))
    risk: Risk | None = vars(plan).get(_KEPT_AS)
    return risk


def expected(plan: Plan) -> Risk | Plan:
    """Whose figures the plant will get."""
    return risk_of(plan) or plan


def at_risk(plan: Plan) -> set[str]:
    """The whole orders that are on time as planned, but not nine times in ten."""
    chances = risk.chances if (risk := risk_of(plan)) else {}
    return {name for name, own in chances.items() if own.on_time < SURE and name not in plan.late_minutes}
