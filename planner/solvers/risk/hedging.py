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
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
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
    """Return the instance with due times and ramps that allow for the delays in a plan's plays."""
    hedged = copy.copy(instance)
    if instance.remaining.linked:
        names = list(instance.remaining.linked.deliveries)
        hedged.plant = instance.plant._replace(deliveries=_hedged_deliveries(instance, played, names))
    else:
        hedged.plant = instance.plant._replace(orders=_hedged_orders(instance, played))
    return hedged


def _hedged_orders(instance: Instance, played: _Played) -> np.ndarray:
    """Return the plant's orders, each hedged against the delays of its spec's blocks."""
    plan = played.plan
    orders = instance.plant.orders.copy()
    planned = np.array([block.run_end for block in plan.schedule])
    specs = np.array([block.spec for block in plan.schedule])
    for name, (first, stop) in zip(instance.specs, instance.plant.specs[["first", "stop"]].tolist(), strict=True):
        rows = orders[first:stop]
        _hedge(instance, rows, planned[specs == name], played.ends.T[specs == name])
        # The search relies on a spec's orders being sorted by this time.
        rows["due"] = np.minimum.accumulate(rows["due"][::-1])[::-1]
    return orders


def _hedged_deliveries(instance: Instance, played: _Played, names: list[str]) -> np.ndarray:
    """Return the plant's deliveries, which are those of the orders of these names, hedged against their delays."""
    deliveries = instance.plant.deliveries.copy()
    if names:
        in_plays: dict[str, np.ndarray] = {}
        for orders, completions in chances.completions_in(played.plan, played.ends):
            in_plays.update(zip((order.name for order in orders), completions, strict=True))
        planned = np.array([played.plan.completions[name] for name in names])
        _hedge(instance, deliveries, planned, np.array([in_plays[name] for name in names]))
    return deliveries


def _hedge(instance: Instance, rows: np.ndarray, planned: np.ndarray, in_plays: np.ndarray) -> None:
    """Give rows a ramp and an earlier due time, by how some `planned` minutes came out in each play.

    Delays add up along a machine, so their mean and deviation are taken to grow with the root of the time.
    """
    now = instance.remaining.full_problem.commitments.now
    to_come = planned > now
    if not to_come.any():
        return
    times = planned[to_come] - now
    delays = in_plays[to_come].mean(axis=1) - planned[to_come]
    dues = rows["due"] * instance.tick - instance.remaining.lead_in
    growth = np.sqrt(dues.clip(times.min(), times.max())) / np.sqrt(times).sum() / instance.tick
    rows["ramp"] = _RAMP * in_plays[to_come].std(axis=1).sum() * growth
    rows["due"] -= max(0.0, delays.sum()) * growth + 2 / 3 * rows["ramp"]
