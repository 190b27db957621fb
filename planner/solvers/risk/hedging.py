"""Searching for the plan with the least expected objective.

Plays are far too slow to judge moves by. So a plan's plays tell how late each spec's blocks tend to end, the search
costs each order by its expected tardiness under such a delay, and plays decide between the plans that it finds.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.model.plan import Plan
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Instance
from planner.solvers.incumbent import Incumbent
from planner.solvers.risk import chances

# in shares of the budget
STATED_UNTIL = 0.1
_HEDGED_UNTIL = 0.98
_MOST_RUNS = 400
_SEED = 1  # the figures on show are played with other luck, so choosing a plan does not flatter them
_RAMP = 18**0.5  # of a triangular distribution, in standard deviations


class _Played(NamedTuple):
    cost: float  # to expect, with that of moved orders
    draft: Draft
    plan: Plan
    ends: np.ndarray


def safest(tight: Incumbent, earlier: Sequence[Draft], search: Callable[[Incumbent, float, float], None]) -> Plan:
    """The best of the plan for the stated hours, the earlier ones and a new one.

    `search` improves an incumbent between two shares of the budget.
    """
    instance = tight.instance
    monitor = tight.monitor
    assert tight.draft is not None
    found = [_played(tight, draft) for draft in (*earlier, tight.draft)]
    stated = found[-1].plan
    if not monitor.stopped:
        incumbent = tight.for_instance(_hedged(instance, _best(found)))
        incumbent.offer(min((own.draft for own in found), key=lambda own: drafts.cost(incumbent.instance.plant, own)))
        search(incumbent, STATED_UNTIL, _HEDGED_UNTIL)
        assert incumbent.draft is not None
        found.append(_played(tight, incumbent.draft))
    plan = replace(_best(found).plan, seconds=tight.seconds, milestones=tuple(monitor.milestones))
    return replace(plan, tight=None if plan.schedule == stated.schedule else stated)


def _best(found: list[_Played]) -> _Played:
    return min(found, key=lambda own: round(own.cost, 7))


def _played(incumbent: Incumbent, draft: Draft) -> _Played:
    plan = incumbent.plan(draft)
    instance = incumbent.instance
    ends = chances.played(plan, min(_MOST_RUNS, chances.usual_runs(plan)), _SEED)
    surprise = chances.summed_up(plan, ends).objective - plan.objective
    return _Played(drafts.cost(instance.plant, instance.draft(plan.schedule)) + surprise, draft, plan, ends)


def _hedged(instance: Instance, played: _Played) -> Instance:
    """Delays add up along a machine, so their mean and deviation are taken to grow with the root of the time."""
    plan = played.plan
    orders = instance.plant.orders.copy()
    now = played.plan.problem.commitments.now
    planned, specs = (np.array([getattr(own, name) for own in plan.schedule]) for name in ("run_end", "spec"))
    means = played.ends.mean(axis=0) - planned
    deviations = played.ends.std(axis=0)
    for name, (first, stop) in zip(instance.specs, instance.plant.specs[["first", "stop"]].tolist(), strict=True):
        if not (own := (specs == name) & (planned > now)).any():
            continue
        rows = orders[first:stop]
        times = planned[own] - now
        dues = rows["due"] * instance.tick - instance.remaining.lead_in
        growth = np.sqrt(dues.clip(times.min(), times.max())) / np.sqrt(times).sum() / instance.tick
        rows["ramp"] = _RAMP * deviations[own].sum() * growth
        margins = max(0.0, means[own].sum()) * growth + 2 / 3 * rows["ramp"]
        # The search relies on a spec's orders being sorted by this time.
        rows["due"] = np.minimum.accumulate((rows["due"] - margins)[::-1])[::-1]
    hedged = copy.copy(instance)
    hedged.plant = instance.plant._replace(orders=orders)
    return hedged
