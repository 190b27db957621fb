"""What a plan's plays say: the figures to expect, and each order's chance of being on time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from planner.model import limits
from planner.model.objective import objective
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.solvers.compiler import windows_runtime

SURE = 0.9  # the chance of being on time from which an order is not at risk
_FEWEST_RUNS = 100  # for the figures that come with every plan
_DRAWS_UNASKED = 2_000_000  # for those figures: plays times operations
_MOST_RUNS = 100_000
_MOST_DRAWS = 200_000_000
_CELLS_AT_ONCE = 2_000_000
_KEPT_AS = "risk"  # on the plan, like its cached properties


class Chance(NamedTuple):
    """An order's chance of being on time, and when it is likely to be complete."""

    on_time: float
    likely_end: int  # minutes by which it is complete in half of the plays
    safe_end: int  # and in nine of ten


@dataclass(frozen=True, repr=False)
class Risk:
    """A plan's figures as means over its plays, and each order's chance."""

    objective: float
    weighted_tardiness: float
    tardiness_hours: float
    late_orders: float
    chances: Mapping[str, Chance]  # by order, never by lot

    def __repr__(self) -> str:
        return f"<Risk: objective {self.objective:.1f}, {self.late_orders:.1f} late orders>"


def played(plan: Plan, runs: int, seed: int = 0) -> np.ndarray:
    """Play a plan so many times, and return by play and block the minute at which its run ends."""
    windows_runtime.require()
    from planner.solvers.risk import playout  # which imports Numba

    return playout.play(plan, runs, seed) if plan.schedule else np.zeros((runs, 0), np.int32)


def assess(plan: Plan, runs: int = limits.USUAL_PLAYS, seed: int = 0) -> Risk:
    """Play a plan and return its risk. Raise InputError if `runs` or `seed` is out of range."""
    most = min(_MOST_RUNS, _MOST_DRAWS // max(1, len(plan.problem.operations)))
    limits.require("runs", runs, limits.Range(1, most, whole=True))
    limits.require("seed", seed, limits.SEED)
    return summed_up(plan, played(plan, int(runs), int(seed)))


def completions_in(plan: Plan, ends: np.ndarray) -> Iterator[tuple[Sequence[Order], np.ndarray]]:
    """Yield some orders at a time, with the minute at which each is complete in each play, by order and play."""
    problem = plan.problem
    by_block = np.concatenate([np.zeros((1, len(ends)), ends.dtype), ends.T])  # block 0 stands for the plan's start
    waits = _final_waits(plan)
    at_once = max(1, _CELLS_AT_ONCE // len(ends))
    for first in range(0, len(problem.orders), at_once):
        orders = problem.orders[first : first + at_once]
        blocks, minutes = np.concatenate([waits[order.name] for order in orders]).T
        completions = by_block[blocks] + minutes[:, np.newaxis].astype(ends.dtype)
        if len(blocks) > len(orders):
            counts = [len(waits[order.name]) for order in orders]
            completions = np.maximum.reduceat(completions, [0, *accumulate(counts[:-1])])
        yield orders, completions


def _final_waits(plan: Plan) -> dict[str, list[tuple[int, int]]]:
    """Return by order the numbers of the blocks that complete it, each with the minutes that follow its run."""
    problem = plan.problem
    waits: dict[str, list[tuple[int, int]]] = {}
    if not problem.has_links:
        for name, number in plan.block_numbers.items():
            waits.setdefault(problem.operation_named[name].order, []).append((number, 0))
        return waits
    for order, wait in problem.flow.complete.items():
        links = [(plan.block_numbers[name], minutes) for name, minutes in wait.links]
        waits[order] = links if links and wait.minute <= 0 else [*links, (0, wait.minute)]
    return waits


def summed_up(plan: Plan, ends: np.ndarray) -> Risk:
    """Return the risk that a plan's plays show. `ends` holds them, as `played` gives them."""
    problem = plan.problem
    chances = dict[str, Chance]()
    hours = 0.0
    weighted = 0.0
    ranks = [int(np.ceil(share * len(ends))) - 1 for share in (0.5, SURE)]
    for orders, completions in completions_in(plan, ends):
        late = (completions - np.array([[problem.due_minute(order)] for order in orders])).clip(0)
        mean_hours = late.mean(axis=1) / 60
        hours += mean_hours.sum()
        weighted += mean_hours @ [order.priority for order in orders]
        on_time = (late == 0).mean(axis=1).tolist()
        likely_ends, safe_ends = np.partition(completions, ranks)[:, ranks].T.tolist()
        for order, *figures in zip(orders, on_time, likely_ends, safe_ends, strict=True):
            chances[order.name] = Chance(*figures)
    expected = objective(problem, float(weighted), plan.blocks, plan.machines, plan.changeovers)
    late_orders = sum(1 - chance.on_time for chance in chances.values())
    return Risk(expected, float(weighted), float(hours), late_orders, chances)


def usual_runs(plan: Plan) -> int:
    """Return the number of plays behind the figures that come with every plan. Large plans get fewer."""
    return int(np.clip(_DRAWS_UNASKED // max(1, len(plan.problem.operations)), _FEWEST_RUNS, limits.USUAL_PLAYS))


def risk_of(plan: Plan) -> Risk | None:
    """Return a plan's risk, which is worked out once; or None if its problem has no spread."""
    if plan.problem.has_spread and _KEPT_AS not in vars(plan):
        vars(plan)[_KEPT_AS] = assess(plan, usual_runs(plan))
    risk: Risk | None = vars(plan).get(_KEPT_AS)
    return risk


def expected(plan: Plan) -> Risk | Plan:
    """Return the figures that the plant will get: the plan's risk under a spread, or else the plan itself."""
    return risk_of(plan) or plan


def at_risk(plan: Plan) -> set[str]:
    """Return the names of the orders that are on time as planned, but not nine times in ten."""
    risk = risk_of(plan)
    if risk is None:
        return set()
    return {name for name, chance in risk.chances.items() if chance.on_time < SURE and name not in plan.late_minutes}
