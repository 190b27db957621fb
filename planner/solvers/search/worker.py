"""What one thread does with its share of the plant during one round."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.plan import meets
from planner.solvers import drafts
from planner.solvers.instance import Draft, Plant
from planner.solvers.search import state
from planner.solvers.search.chain import Chain, Share
from planner.solvers.search.climate import Climate
from planner.solvers.search.clock import Clock

_TRIAL = 0.07  # the part of the budget that one experiment on each spec would take
_RESHAPINGS = {state.CLOSE_ONE: 0.4, state.OPEN_ONE: 0.15, state.FREELY: 0.45}
_ONE_SPEC, _MOST_SPECS = 0.7, 4  # the share of experiments that take a single spec, and the most that others take
_LEAST_PROMISE = 0.1  # in units of the hottest temperature
_REHEATING = (-0.3, 0.5)  # where an experiment begins, on the scale from 0 (hot) to 1 (cold)
_FORGET_AFTER = 0.3  # of an experiment: from here on, the plan that it came from no longer counts as the best
_TRIES_TO_RESHAPE, _ACCEPT_ANYTHING = 30, 1e9


class Outcome(NamedTuple):
    best: Draft
    best_cost: float
    current: Draft
    current_cost: float


@dataclass
class Worker:
    plant: Plant
    climate: Climate
    clock: Clock
    chance: np.random.Generator

    def _chain(self, share: Share, settings: dict[str, float]) -> Chain:
        return Chain(self.plant, share, int(self.chance.integers(1 << 63)), **settings)

    def anneal(self, share: Share, until: float, frozen_at: float) -> Outcome:
        """Go on with the one long annealing of all specs, which is cold when the clock reaches `frozen_at`."""
        chain = self._chain(share, self.climate.guidance)
        for moves, progress in self.clock.stints(until):
            chain.anneal(moves, self.climate.temperature(progress / frozen_at))
        return Outcome(chain.best(), chain.tally["best"], chain.current(), chain.tally["cost"])

    def experiment(self, share: Share, until: float, floors: np.ndarray) -> Outcome:
        """Anneal a spec or a few again, often with one machine more or less, and keep the result unless it is worse.

        Plain annealing seldom closes a lane, because the others take long to make room for its orders.
        """
        costs = drafts.spec_costs(self.plant, share.draft)
        orders = (self.plant.specs["stop"] - self.plant.specs["first"]) * (costs > 0)
        while (began := self.clock.progress) < min(1.0, until) and orders.any():
            # A spec at its own bound can only help others, by leaving them an operator or a machine.
            promise = np.sqrt((costs - floors).clip(0) / self.climate.hot + _LEAST_PROMISE) * (orders > 0)
            chain = self._chain(share, self.climate.guidance)
            chosen = self._upset(chain, promise / promise.sum())
            end = min(until, began + _TRIAL * chain.focus(chosen) / orders.sum())
            end = until if until - end < (end - began) / 2 else end
            heat, warming = self.chance.uniform(*_REHEATING), True
            for moves, progress in self.clock.stints(end):
                cooled = (progress - began) / (end - began)
                if warming and cooled > _FORGET_AFTER:
                    chain.tally["best"], warming = np.inf, False
                chain.anneal(moves, self.climate.temperature(heat + (1 - heat) * cooled))
            if meets(chain.tally["best"], costs.sum()):
                share = share._replace(draft=chain.best())
                costs = drafts.spec_costs(self.plant, share.draft)
        return Outcome(share.draft, costs.sum(), share.draft, costs.sum())

    def _upset(self, chain: Chain, promise: np.ndarray) -> np.ndarray:
        """Choose the specs for an experiment, and perhaps force a change in the first one's number of lanes."""
        count = 1 if self.chance.random() < _ONE_SPEC else self.chance.integers(2, _MOST_SPECS + 1)
        specs, before = self.chance.choice(len(promise), count, p=promise), chain.lanes_used
        chain.focus(specs[:1])
        reshaping = self.chance.choice(list(_RESHAPINGS), p=list(_RESHAPINGS.values()))
        if reshaping != state.FREELY:
            chain.tally["reshaping"] = reshaping
            chain.anneal(_TRIES_TO_RESHAPE, _ACCEPT_ANYTHING * self.climate.hot)
            if chain.tally["reshaping"] != state.HOLD:
                chain.tally["reshaping"] = state.FREELY
        return np.union1d(specs, np.flatnonzero(chain.lanes_used != before))

    def break_ties(self, share: Share, until: float, most_moves: int) -> Outcome:
        """Give orders more slack before their due times, at no cost."""
        chain = self._chain(share, self.climate.tie_breaking)
        for moves, _progress in self.clock.stints(until):
            chain.anneal(min(moves, most_moves), 1e-3 * self.climate.tie_breaking["stress_price"])
            most_moves -= moves
            if most_moves <= 0:
                break
        best = chain.best()
        return Outcome(best, chain.tally["best"], best, chain.tally["best"])
