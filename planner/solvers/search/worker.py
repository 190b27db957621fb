"""What one thread does with its subproblem during one round."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.objective import meets
from planner.solvers.arrays import drafts
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.search.annealer import Annealer, Subproblem
from planner.solvers.search.clock import Clock
from planner.solvers.search.kernel import state
from planner.solvers.search.temperature import TemperatureSchedule

_EXPERIMENT_SHARE = 0.07  # the part of the budget that one experiment on each spec would take
_CLOSING = 0.5  # the share of experiments that close a lane
_ONE_SPEC = 0.7  # the share of experiments that take a single spec
_MOST_SPECS = 4  # that any other takes
_LEAST_POTENTIAL = 0.1  # in units of the hottest temperature
_REHEATING = (-0.3, 0.5)  # where an experiment begins, on the scale from 0 (hot) to 1 (cold)
_FORGET_AFTER = 0.3  # a share of an experiment: from here on, the plan that it came from no longer counts as the best
_TRIES_TO_CLOSE = 30
_ACCEPT_ANYTHING = 1e9


class Outcome(NamedTuple):
    """The best draft of a thread's round, and the one that it ended on, with their costs."""

    best: Draft
    best_cost: float
    current: Draft
    current_cost: float

    @classmethod
    def settled(cls, draft: Draft, cost: float) -> "Outcome":
        """Return the outcome of a round that ends on its best draft."""
        return cls(draft, cost, draft, cost)


@dataclass
class Worker:
    """One thread of the search, with its own clock and random numbers."""

    plant: Plant
    cooling: TemperatureSchedule
    clock: Clock
    chance: np.random.Generator

    def _annealer(self, subproblem: Subproblem, settings: dict[str, float], leniency: int = 0) -> Annealer:
        """Return an annealer to which lateness costs less: it is halved `leniency` times."""
        plant = self.plant
        if leniency:
            plant = plant._replace(orders=plant.orders.copy())
            plant.orders["weight"] /= 2**leniency
        return Annealer(plant, subproblem, int(self.chance.integers(1 << 63)), self.cooling.mix, **settings)

    def anneal(
        self, subproblem: Subproblem, until: float, frozen_at: float, began: float = 0.0, cooled: float = 0.0
    ) -> Outcome:
        """Anneal all specs until a progress. It was so far `cooled` when it `began`, and is cold at `frozen_at`."""

        def cooled_at(progress: float) -> float:
            return cooled + (1 - cooled) * (progress - began) / (frozen_at - began)

        leniency = self.cooling.leniency(cooled_at(self.clock.progress))
        annealer = self._annealer(subproblem, self.cooling.guidance, leniency)
        for moves, progress in self.clock.batches(until):
            if self.cooling.leniency(cooled_at(progress)) < leniency:
                leniency = self.cooling.leniency(cooled_at(progress))
                subproblem = subproblem._replace(draft=annealer.current())
                annealer = self._annealer(subproblem, self.cooling.guidance, leniency)
            annealer.anneal(moves, self.cooling.temperature(cooled_at(progress)))
        return Outcome(annealer.best(), annealer.control["best"], annealer.current(), annealer.control["cost"])

    def cool(self, subproblem: Subproblem, until: float, cooled: float) -> Outcome:
        """Anneal all specs from now on, from so far `cooled` until they are cold at a progress."""
        began = self.clock.progress
        return self.anneal(subproblem, until, max(until, began + 1e-9), began, cooled)

    def experiment(self, subproblem: Subproblem, until: float, floors: np.ndarray) -> Outcome:
        """Anneal a spec or a few again, often with one machine fewer, and keep the result unless it is worse.

        Plain annealing seldom closes a lane, because the others take long to make room for its orders.
        """
        costs = drafts.spec_costs(self.plant, subproblem.draft)
        orders = (self.plant.specs["stop"] - self.plant.specs["first"]) * (costs > 0)
        while (began := self.clock.progress) < min(1.0, until) and orders.any():
            # A spec at its own bound can only help others, by leaving them an operator or a machine.
            potential = np.sqrt((costs - floors).clip(0) / self.cooling.hot + _LEAST_POTENTIAL) * (orders > 0)
            annealer = self._annealer(subproblem, self.cooling.guidance)
            chosen = self._perturb(annealer, potential / potential.sum())
            end = min(until, began + _EXPERIMENT_SHARE * annealer.focus(chosen) / orders.sum())
            if until - end < (end - began) / 2:  # too little would be left for another
                end = until
            self._reheat_and_cool(annealer, began, end)
            if meets(annealer.control["best"], costs.sum()):
                subproblem = subproblem._replace(draft=annealer.best())
                costs = drafts.spec_costs(self.plant, subproblem.draft)
        return Outcome.settled(subproblem.draft, costs.sum())

    def _reheat_and_cool(self, annealer: Annealer, began: float, end: float) -> None:
        """Anneal from a random temperature until it is cold at the progress `end`."""
        heat = self.chance.uniform(*_REHEATING)
        remembers_start = True
        for moves, progress in self.clock.batches(end):
            cooled = (progress - began) / (end - began)
            if remembers_start and cooled > _FORGET_AFTER:
                annealer.control["best"] = np.inf
                remembers_start = False
            annealer.anneal(moves, self.cooling.temperature(heat + (1 - heat) * cooled))

    def _perturb(self, annealer: Annealer, potential: np.ndarray) -> np.ndarray:
        """Choose the specs for an experiment, and perhaps close a lane of the first."""
        count = 1 if self.chance.random() < _ONE_SPEC else self.chance.integers(2, _MOST_SPECS + 1)
        specs = self.chance.choice(len(potential), count, p=potential)
        if self.chance.random() < _CLOSING:
            annealer.focus(specs[:1])
            annealer.control["lane_change"] = state.CLOSE_ONE
            annealer.anneal(_TRIES_TO_CLOSE, _ACCEPT_ANYTHING * self.cooling.hot)
            if annealer.control["lane_change"] != state.HOLD:
                annealer.control["lane_change"] = state.FREELY
        return specs

    def break_ties(self, subproblem: Subproblem, until: float, most_moves: int) -> Outcome:
        """Give orders more slack before their due times, and tools fewer changes, at no cost."""
        annealer = self._annealer(subproblem, self.cooling.tie_breaking)
        for moves, _progress in self.clock.batches(until):
            annealer.anneal(min(moves, most_moves), 1e-3 * self.cooling.tie_breaking["slack_price"])
            most_moves -= moves
            if most_moves <= 0:
                break
        if "tick_price" in self.cooling.tie_breaking:  # the best plan is chosen without regard to that
            return Outcome.settled(annealer.current(), annealer.control["cost"])
        return Outcome.settled(annealer.best(), annealer.control["best"])
