"""What it costs to plan an order away from its machine in the plan on the floor."""

from bisect import bisect_left
from typing import Any

from planner.model import calendar, limits
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem

_FAR_AHEAD = 0.25  # the least share of the usual weight
_DAYS_COUNTED = 30


def usual_stability(problem: Problem) -> float:
    """The next day's orders change their machine only to save a block, or an hour late, whichever weighs more."""
    return max(problem.weight_blocks, problem.weight_tardiness) or 1.0


def given_stability(problem: Problem) -> float | None:
    """The weight, if the planner chose one of their own."""
    own = problem.commitments
    return None if own.stability_shares or own.stability in (0, usual_stability(problem)) else float(own.stability)


def keeping_to(released: Plan, today: Problem, now: int, weight: float | None) -> dict[str, Any]:
    """Fields of today's commitments. A given weight holds for every order; the usual one halves with each
    working day until the order's block starts."""
    homes = {name: block.machine for name, block in released.block_of.items()}
    if weight is not None:
        limits.require("stability", weight, limits.WEIGHT)
        return {"homes": homes, "stability": weight, "stability_shares": {}}
    working = calendar.working(today, calendar.shifts_of(today, None), now, now + _DAYS_COUNTED * DAY)
    days = sorted({day for begin, end in working for day in range((begin - now) // DAY, (end - 1 - now) // DAY + 1)})
    ahead = {name: bisect_left(days, (block.setup.start - now) // DAY) for name, block in released.block_of.items()}
    shares = {name: round(max(_FAR_AHEAD, 0.5**own), 3) for name, own in ahead.items()}
    return {"homes": homes, "stability": usual_stability(today), "stability_shares": shares}
