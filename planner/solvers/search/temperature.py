"""The temperatures and rewards that steer the annealing, derived from the problem and its first plan.

Temperatures follow from the weights, the run times, and how many orders can be late at all. The reward for a block's
fill is convex, which helps to empty other blocks. Where the sequence matters, a machine's time has a small price too.

While campaigns are hot, lateness costs only a fraction. Otherwise it would hold each spec on its first machines, before
full blocks and few changeovers have freed the time that ends it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.arrays.remaining_problem import PROMISE_FACTOR
from planner.solvers.search.move_mix import (
    CAMPAIGNS,
    FULL_SHIFTS,
    QUEUED_CAMPAIGNS,
    QUEUES,
    SEQUENCES,
    SHOPS,
    MoveMix,
    move_mix,
)

_HOT = 0.27  # a share of a large move's cost
_COLD = 0.06  # a share of a typical move's cost
_CALMEST = 0.005  # the factor on both where nothing can be late
_FILL_REWARD = 0.7  # a share of the cost of a block

# Where it matters which block follows which
_CROWDED = 1.3  # hot, against what a move costs in a late plan
_CROWDED_SEQUENCE = 2.5  # that factor where each order has a block of its own
_CROWDED_SHOP = 6  # that factor in a shop with tools or named machines
_CROWDED_COOLING = 25  # hot against cold
_FILL_IN_CAMPAIGNS = 0.8  # a factor on the reward for fill
_COLD_IN_CAMPAIGNS = 2  # a factor on the cold temperature
_TICK_PRICE = 0.3  # a machine's time for one typical block costs so many large moves
_TICK_PRICE_IN_SHOPS = 3  # that price in a shop
_LATE_TICK_PRICE = 0.5  # the least that it is in campaigns, against what a move costs in a late plan
_LENIENCY = 5  # how often the cost of lateness is halved while campaigns are hot
_LENIENT_UNTIL = 0.55  # on the scale from 0 (hot) to 1 (cold)
_CHANGEOVER_PRICE = 10  # a changeover as long as a typical block costs so many large moves
_SETUP_IN_TIES = 5e-5  # while ties are broken, a typical set-up costs so many small moves

# Where tasks fill the shifts
_NIGHT = 1.2  # hot, against an order's cost for waiting a night
_NIGHT_COOLING = 13  # hot against cold

# Where tasks queue for the operators
_QUEUE_HOT = 0.5  # all of these are set against what a move costs in a late plan
_QUEUE_COLD = 0.03
_QUEUE_TICK_PRICE = 2.5
_QUEUED_CAMPAIGNS_HOT = 5
_QUEUED_CAMPAIGNS_COLD = 0.12
_QUEUED_CAMPAIGNS_FILL = 2


@dataclass(frozen=True)
class TemperatureSchedule:
    """The temperatures between which an annealing cools, and the prices and moves that it uses."""

    hot: float
    cold: float
    guidance: dict[str, float]  # fields of the control record, while the cost is being lowered
    tie_breaking: dict[str, float]  # and while it is only held
    mix: MoveMix
    most_leniency: int = 0

    def leniency(self, cooled: float) -> int:
        """Return how often the cost of lateness is halved, at a point on the scale from 0 (hot) to 1 (cold)."""
        return max(0, math.ceil(self.most_leniency * (1 - cooled / _LENIENT_UNTIL)))

    def temperature(self, cooled: float) -> float:
        """Return the temperature at a point on the scale from 0 (hot) to 1 (cold)."""
        return float(self.hot * (self.cold / self.hot) ** cooled)

    def for_full_shifts(self, plant: Plant, is_staffed: np.ndarray) -> "TemperatureSchedule":
        """Return the schedule for busy operators, where a typical move pushes some task into the next shift."""
        nights = np.diff(np.flatnonzero(is_staffed)) - 1
        if not nights.any():
            return self
        hot = _NIGHT * float(np.median(nights[nights > 0]) * np.median(plant.orders["weight"]))
        return replace(self, hot=max(self.hot, hot), cold=max(self.cold, hot / _NIGHT_COOLING), mix=FULL_SHIFTS)

    def for_queues(self, plant: Plant, draft: Draft) -> "TemperatureSchedule":
        """Return the schedule for operators who are so busy that a move must let all tasks queue anew.

        A set-up then delays every machine, so time is worth far more; and with changeovers, so are full blocks.
        """
        late = _late_move_cost(plant, draft)
        tick_price = max(self.guidance.get("tick_price", 0), _QUEUE_TICK_PRICE * late / _block_ticks(draft))
        guidance = self.guidance | {"tick_price": tick_price}
        if not plant.has_sequences:
            hot = max(self.hot, _QUEUE_HOT * late)
            return replace(self, hot=hot, cold=max(self.cold, _QUEUE_COLD * late), guidance=guidance, mix=QUEUES)
        guidance["fill_reward"] = max(guidance["fill_reward"], _QUEUED_CAMPAIGNS_FILL * late)
        return replace(
            self,
            hot=max(self.hot, _QUEUED_CAMPAIGNS_HOT * late),
            cold=max(self.cold, _QUEUED_CAMPAIGNS_COLD * late),
            guidance=guidance,
            mix=QUEUED_CAMPAIGNS if self.mix is CAMPAIGNS else replace(self.mix, queueing=1),
            most_leniency=0,  # the heat and the prices do its work
        )


def _usual_weights(plant: Plant) -> np.ndarray:
    """Return the orders' weights without those of promises, which no move should be hot enough to break."""
    weights: np.ndarray = plant.orders["weight"]
    if not plant.has_promises:
        return weights
    return np.where(weights > weights.max() / PROMISE_FACTOR**0.5, weights / PROMISE_FACTOR, weights)


def _at_risk(plant: Plant, draft: Draft) -> np.ndarray:
    """Return for each order whether it could be late in a plan like this draft."""
    orders = plant.orders
    last_end = np.zeros(len(plant.specs))
    np.maximum.at(last_end, drafts.block_specs(plant, draft), draft.blocks["run_end"])
    return np.asarray((orders["due"] < 1.2 * last_end[orders["spec"]]) & (orders["weight"] > 0))


def _run_cost(plant: Plant, draft: Draft) -> float:
    """Return what it typically costs to make an order later by its own run."""
    return float(np.mean(_usual_weights(plant) * plant.orders["run"] * _at_risk(plant, draft)))


def _late_move_cost(plant: Plant, draft: Draft) -> float:
    """Return what a move costs that delays all that follows it. The later the plan, the more that is."""
    lateness = float(_usual_weights(plant) @ drafts.ticks_late(plant, draft)) / len(draft.blocks)
    return float((lateness * _run_cost(plant, draft)) ** 0.5)


def _block_ticks(draft: Draft) -> float:
    return float(np.mean(draft.blocks["run_end"] - draft.blocks["setup_start"]))


def temperature_schedule(plant: Plant, draft: Draft) -> TemperatureSchedule:
    """Return the schedule for annealing the blocks and lanes of a plan like this draft."""
    # A typical move gains or loses a block, or makes an order late by a tenth of its run.
    run_cost = _run_cost(plant, draft)
    move_costs = [cost for cost in (plant.block_cost, 0.1 * run_cost) if cost > 0]
    large = max(move_costs, default=plant.machine_cost or 1.0)
    small = max(min(move_costs, default=large), large / 100)
    # Where nothing can be late, only the far finer reward for fill tells plans apart.
    calm = float(np.clip(3 * _at_risk(plant, draft).mean(), _CALMEST, 1))
    block_ticks = _block_ticks(draft)
    hot = _HOT * large * calm
    cold = _COLD * (small * large) ** 0.5 * calm
    guidance = {
        "fill_reward": _FILL_REWARD * plant.block_cost,
        "changeover_price": _CHANGEOVER_PRICE * large / block_ticks,
    }
    mix = move_mix(plant, draft)
    if plant.has_sequences:
        factor = {SEQUENCES: _CROWDED_SEQUENCE, SHOPS: _CROWDED_SHOP}.get(mix, _CROWDED)
        crowded = factor * _late_move_cost(plant, draft)
        hot = max(hot, crowded)
        cold = max(cold, crowded / _CROWDED_COOLING)
        if mix is SHOPS:  # however late the plan, what is left to gain in the end is a part of one run
            cold = min(cold, _COLD * run_cost) or cold
        tick_price = (_TICK_PRICE_IN_SHOPS if mix is SHOPS else _TICK_PRICE) * large
        if mix is CAMPAIGNS:
            cold *= _COLD_IN_CAMPAIGNS
            tick_price = max(tick_price, _LATE_TICK_PRICE * crowded)
        guidance["tick_price"] = tick_price / block_ticks
        guidance["fill_reward"] *= _FILL_IN_CAMPAIGNS
    tie_breaking = {"slack_price": 1e-5 * small, "slack_scale": block_ticks}
    if plant.slack_price:
        tie_breaking = {"slack_price": plant.slack_price, "slack_scale": plant.slack_scale}
        guidance |= tie_breaking
    if len(plant.tool_counts):  # nobody changes a tool just to gain some slack
        setups = draft.blocks["setup_end"] - draft.blocks["setup_start"]
        typical_setup = float(np.median(setups[setups > 0])) if setups.any() else block_ticks
        tie_breaking = tie_breaking | {"tick_price": _SETUP_IN_TIES * small / typical_setup}
    return TemperatureSchedule(hot, cold, guidance, tie_breaking, mix, _LENIENCY if mix is CAMPAIGNS else 0)
