"""Searching for the plan with the least expected objective.

Plays are far too slow to judge moves by. So a plan's plays tell how late each spec's blocks tend to end, the search
costs each order by its expected tardiness under such a delay, and plays decide between the plans that it finds.

The delay is triangular, and sized at the order's due time. So high priorities, long chains of blocks and busy operators
all earn slack. All plans are played with the same luck.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.model.plan import Plan
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Instance
from planner.solvers.incumbent import Incumbent
from planner.solvers.risk import chances

STATED_UNTIL = 0.1  # the share of the budget that goes to the plan for the stated hours
_HEDGED_UNTIL = 0.98  # the share by which the search for a safer plan ends
_MOST_RUNS = 400
_SEED = 1  # the figures on show are played with other luck, so choosing a plan does not flatter them
_RAMP = 18**0.5  # of a triangular distribution, in standard deviations


class _Played(NamedTuple):
    cost: float  # to expect, with that of moved orders
    draft: Draft
    plan: Plan
    ends: np.ndarray


def safest(tight: Incumbent, earlier: Sequence[Draft], search: Callable[[Incumbent, float, float], None]) -> Plan:
    """Return the plan that plays best: the one for the stated hours, an earlier one, or a new one.

    `search` improves an incumbent between two shares of the budget.
    """
    instance = tight.instance
    monitor = tight.monitor
    assert tight.draft is not None
    candidates = [_played(tight, draft) for draft in (*earlier, tight.draft)]
    stated = candidates[-1].plan
    if not monitor.stopped:
        incumbent = tight.for_instance(_hedged(instance, _best(candidates)))
        starts = [candidate.draft for candidate in candidates]
        incumbent.offer(min(starts, key=partial(drafts.cost, incumbent.instance.plant)))
        search(incumbent, STATED_UNTIL, _HEDGED_UNTIL)
        assert incumbent.draft is not None
        candidates.append(_played(tight, incumbent.draft))
    plan = replace(_best(candidates).plan, seconds=tight.seconds, milestones=tuple(monitor.milestones))
    return replace(plan, tight=None if plan.schedule == stated.schedule else stated)


def _best(candidates: list[_Played]) -> _Played:
    return min(candidates, key=lambda candidate: round(candidate.cost, 7))


def _played(incumbent: Incumbent, draft: Draft) -> _Played:
    """Play a draft's plan, and return it with the cost to expect."""
    plan = incumbent.plan(draft)
    instance = incumbent.instance
    ends = chances.played(plan, min(_MOST_RUNS, chances.usual_runs(plan)), _SEED)
    surprise = chances.summed_up(plan, ends).objective - plan.objective
    return _Played(drafts.cost(instance.plant, instance.draft(plan.schedule)) + surprise, draft, plan, ends)


def _hedged(instance: Instance, played: _Played) -> Instance:
    """Return the instance with due times and ramps that allow for the delays in a plan's plays.

    Delays add up along a machine, so their mean and deviation are taken to grow with the root of the time.
    """
    plan = played.plan
    orders = instance.plant.orders.copy()
    now = plan.problem.commitments.now
    planned = np.array([block.run_end for block in plan.schedule])
    specs = np.array([block.spec for block in plan.schedule])
    means = played.ends.mean(axis=0) - planned
    deviations = played.ends.std(axis=0)
    for name, (first, stop) in zip(instance.specs, instance.plant.specs[["first", "stop"]].tolist(), strict=True):
        to_come = (specs == name) & (planned > now)
        if not to_come.any():
            continue
        rows = orders[first:stop]
        times = planned[to_come] - now
        dues = rows["due"] * instance.tick - instance.remaining.lead_in
        growth = np.sqrt(dues.clip(times.min(), times.max())) / np.sqrt(times).sum() / instance.tick
        rows["ramp"] = _RAMP * deviations[to_come].sum() * growth
        margins = max(0.0, means[to_come].sum()) * growth + 2 / 3 * rows["ramp"]
        # The search relies on a spec's orders being sorted by this time.
        rows["due"] = np.minimum.accumulate((rows["due"] - margins)[::-1])[::-1]
    hedged = copy.copy(instance)
    hedged.plant = instance.plant._replace(orders=orders)
    return hedged
