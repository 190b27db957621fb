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
    """Return the default weight of planning an order on another machine.

    With it, the next day's orders change their machine only to save a block, or an hour late, whichever weighs more.
    """
    return max(problem.weight_blocks, problem.weight_tardiness) or 1.0


def given_stability(problem: Problem) -> float | None:
    """Return the weight of stability if the planner chose one, or else None."""
    commitments = problem.commitments
    if commitments.stability_shares or commitments.stability in (0, usual_stability(problem)):
        return None
    return float(commitments.stability)


def keeping_to(released: Plan, today: Problem, now: int, weight: float | None) -> dict[str, Any]:
    """Return the fields of today's commitments that make it cost something to depart from the released plan.

    A given weight holds for every order. The usual one halves with each working day until the order's block starts.
    """
    homes = {name: block.machine for name, block in released.block_of.items()}
    if weight is not None:
        limits.require("stability", weight, limits.WEIGHT)
        return {"homes": homes, "stability": weight, "stability_shares": {}}
    working = calendar.working(today, calendar.shifts_of(today, None), now, now + _DAYS_COUNTED * DAY)
    days = _days_touched(working, now)
    shares = {}
    for name, block in released.block_of.items():
        working_days_ahead = bisect_left(days, (block.setup.start - now) // DAY)
        shares[name] = round(max(_FAR_AHEAD, 0.5**working_days_ahead), 3)
    return {"homes": homes, "stability": usual_stability(today), "stability_shares": shares}


def _days_touched(spans: list[calendar.Span], now: int) -> list[int]:
    """Return the days that hold any of these spans, in order. Day 0 is the 24 hours from now."""
    days: set[int] = set()
    for begin, end in spans:
        first_day = (begin - now) // DAY
        last_day = (end - 1 - now) // DAY
        days.update(range(first_day, last_day + 1))
    return sorted(days)
