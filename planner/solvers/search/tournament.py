"""Annealing many plans briefly, and the best of them again.

Where it matters which block follows which, a plan's outline is settled while it is still hot: which machine makes which
spec, and in what order. Short annealings find very different outlines, and one slow annealing is seldom as good as the
best of them. So the time goes to many at first, and then to ever fewer.
"""

from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.search.rounds import Rounds
from planner.solvers.search.worker import Worker


class _Stage(NamedTuple):
    """Some heats. In a *heat*, each thread anneals one plan."""

    end: float  # a progress
    heats: float  # against those of the first stage
    entrants: float  # the share of the first stage's plans that is still in the running
    cooled: float  # where its annealings begin, on the scale from 0 (hot) to 1 (cold)


END = 0.75
_STAGES = (_Stage(0.25, 1, 0, 0), _Stage(0.5, 1, 0.5, 0.15), _Stage(END, 0.7, 0.3, 0.25))
_MOVES_PER_ORDER = 600  # in one annealing, where there is time for just a few
_LEAST_HEATS = 2
_SHORTEST = 0.4  # a share of those moves, down to which a tournament still beats one slow annealing
_GROWTH = 0.7  # beyond that, the number of heats grows with this power of the time, and their length with the rest
_BOUND_SHARE = 0.1  # of all threads' time. On such plants the bound gains little after that


def heats(rounds: Rounds) -> int:
    """Return the number of heats in the first stage, or 0 if the plant is too large for a tournament."""
    affordable = _STAGES[0].end * rounds.moves_per_worker / len(rounds.plant.orders) / _MOVES_PER_ORDER
    if rounds.subproblems > 1 or affordable < _SHORTEST * _LEAST_HEATS:
        return 0
    return round(_LEAST_HEATS * max(1, affordable / _LEAST_HEATS) ** _GROWTH)


def play(rounds: Rounds) -> None:
    """Play all stages. The first makes plans; in the others, a plan gives way to any better one that comes of it."""
    rounds.bound_share = _BOUND_SHARE
    cost = partial(drafts.cost, rounds.plant)
    first_heats = heats(rounds)
    plans = [rounds.best]
    for stage in _STAGES:
        entrants = max(1, round(stage.entrants * first_heats * len(rounds.workers)))
        plans = sorted(plans, key=cost)[:entrants]
        places = cycle(range(len(plans)))
        for until in np.linspace(rounds.progress, stage.end, 1 + round(stage.heats * first_heats))[1:]:
            if not rounds.goes_on():
                return
            chosen = list(islice(places, rounds.free_threads()))
            work = partial(Worker.cool, cooled=stage.cooled)
            results = rounds.play_apart(work, until, [plans[place] for place in chosen])
            for place, result in zip(chosen, results, strict=True):
                if stage is _STAGES[0]:
                    plans.append(result)
                else:
                    plans[place] = min(result, plans[place], key=cost)
