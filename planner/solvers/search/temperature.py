"""The temperatures and rewards that steer the annealing, derived from the problem and its first plan.

Temperatures follow from the weights, the run times, and how many orders can be late at all. The reward for a block's
fill is convex, which helps to empty other blocks. Where the sequence matters, a machine's time has a small price too.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.arrays.remaining_problem import PROMISE_FACTOR
from planner.solvers.search.move_mix import FULL_SHIFTS, SEQUENCES, SHOPS, MoveMix, move_mix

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
_CHANGEOVER_PRICE = 10  # a changeover as long as a typical block costs so many large moves
_SETUP_IN_TIES = 5e-5  # while ties are broken, a typical set-up costs so many small moves

# Where tasks fill the shifts
_NIGHT = 1.2  # hot, against an order's cost for waiting a night
_NIGHT_COOLING = 13  # hot against cold

# In the task sequence
_TASKS = 0.4  # hot, against what a move costs in a late plan
_TASKS_LEAST = 0.2  # the least that hot is, against the cost of a block
_TASKS_AT_NIGHT = 0.5  # the same against the lanes' temperature, where tasks fill the shifts
_TASKS_COOLING = 5  # hot against cold
_TASKS_FILL = 4  # the reward for a full block, against the cost of a block


@dataclass(frozen=True)
class TemperatureSchedule:
    """The temperatures between which an annealing cools, and the prices and moves that it uses."""

    hot: float
    cold: float
    guidance: dict[str, float]  # fields of the control record, while the cost is being lowered
    tie_breaking: dict[str, float]  # and while it is only held
    mix: MoveMix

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


def _usual_weights(plant: Plant) -> np.ndarray:
    """Return the orders' weights without those of promises, which no move should be hot enough to break."""
    weights: np.ndarray = plant.orders["weight"]
    if not plant.has_promises:
        return weights
    return np.where(weights > weights.max() / PROMISE_FACTOR**0.5, weights / PROMISE_FACTOR, weights)


def for_sequence(plant: Plant, draft: Draft, cooling: TemperatureSchedule) -> TemperatureSchedule:
    """Return the schedule for the task sequence. A move there delays all later tasks, so a late plan is hotter."""
    weights = _usual_weights(plant)
    lateness = float(weights @ drafts.ticks_late(plant, draft)) / len(draft.blocks)
    run_cost = float(np.mean(weights * plant.orders["run"]))
    hot = max(_TASKS * (lateness * run_cost) ** 0.5, _TASKS_LEAST * plant.block_cost)
    if cooling.mix is FULL_SHIFTS or not hot:
        hot = max(hot, _TASKS_AT_NIGHT * cooling.hot)
    return replace(
        cooling, hot=hot, cold=hot / _TASKS_COOLING, guidance={"fill_reward": _TASKS_FILL * plant.block_cost}
    )


def temperature_schedule(plant: Plant, draft: Draft) -> TemperatureSchedule:
    """Return the schedule for annealing the blocks and lanes of a plan like this draft."""
    orders = plant.orders
    ends = draft.blocks["run_end"]
    weights = _usual_weights(plant)
    last_end = np.zeros(len(plant.specs))
    np.maximum.at(last_end, drafts.block_specs(plant, draft), ends)
    # A typical move gains or loses a block, or makes an order late by a tenth of its run.
    at_risk = (orders["due"] < 1.2 * last_end[orders["spec"]]) & (orders["weight"] > 0)
    run_cost = float(np.mean(weights * orders["run"] * at_risk))
    move_costs = [cost for cost in (plant.block_cost, 0.1 * run_cost) if cost > 0]
    large = max(move_costs, default=plant.machine_cost or 1.0)
    small = max(min(move_costs, default=large), large / 100)
    # Where nothing can be late, only the far finer reward for fill tells plans apart.
    calm = float(np.clip(3 * at_risk.mean(), _CALMEST, 1))
    block_ticks = float(np.mean(ends - draft.blocks["setup_start"]))
    hot = _HOT * large * calm
    cold = _COLD * (small * large) ** 0.5 * calm
    guidance = {
        "fill_reward": _FILL_REWARD * plant.block_cost,
        "changeover_price": _CHANGEOVER_PRICE * large / block_ticks,
    }
    mix = move_mix(plant, draft)
    if plant.has_sequences:
        # A changeover delays all that follows, so the later the plan, the more a move can cost.
        lateness = float(weights @ drafts.ticks_late(plant, draft)) / len(ends)
        factor = {SEQUENCES: _CROWDED_SEQUENCE, SHOPS: _CROWDED_SHOP}.get(mix, _CROWDED)
        crowded = factor * (lateness * run_cost) ** 0.5
        hot = max(hot, crowded)
        cold = max(cold, crowded / _CROWDED_COOLING)
        if mix is SHOPS:  # however late the plan, what is left to gain in the end is a part of one run
            cold = min(cold, _COLD * run_cost) or cold
        if mix not in (SEQUENCES, SHOPS):
            cold *= _COLD_IN_CAMPAIGNS
        guidance["tick_price"] = (_TICK_PRICE_IN_SHOPS if mix is SHOPS else _TICK_PRICE) * large / block_ticks
        guidance["fill_reward"] *= _FILL_IN_CAMPAIGNS
    tie_breaking = {"slack_price": 1e-5 * small, "slack_scale": block_ticks}
    if plant.slack_price:
        tie_breaking = {"slack_price": plant.slack_price, "slack_scale": plant.slack_scale}
        guidance |= tie_breaking
    if len(plant.tool_counts):  # nobody changes a tool just to gain some slack
        setups = draft.blocks["setup_end"] - draft.blocks["setup_start"]
        typical_setup = float(np.median(setups[setups > 0])) if setups.any() else block_ticks
        tie_breaking = tie_breaking | {"tick_price": _SETUP_IN_TIES * small / typical_setup}
    return TemperatureSchedule(hot, cold, guidance, tie_breaking, mix)
