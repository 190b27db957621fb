"""The temperatures and rewards that steer the annealing, derived from the problem and its first plan."""

from dataclasses import dataclass, replace

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.arrays.remaining_problem import PROMISE_FACTOR
from planner.solvers.search.move_mix import FULL_SHIFTS, SEQUENCES, SHOPS, MoveMix, move_mix

# of a typical move's cost
_HOT = 0.27
_COLD = 0.06
_CALMEST = 0.005
_FILL_REWARD = 0.7  # of the cost of a block
_CROWDED = 1.3
_CROWDED_COOLING = 25
_FILL_IN_CAMPAIGNS = 0.8
_COLD_IN_CAMPAIGNS = 2
_CROWDED_SEQUENCE = 2.5
_CROWDED_SHOP = 6
# of an order's cost for waiting a night
_NIGHT = 1.2
_NIGHT_COOLING = 13
# in the task sequence; the second is of the lanes' temperature
_TASKS = 0.4
_TASKS_AT_NIGHT = 0.5
_TASKS_COOLING = 5
_SETUP_IN_TIES = 5e-5  # of a small move's cost
# of the cost of a block
_TASKS_LEAST = 0.2
_TASKS_FILL = 4
# of a typical move's cost, for as long as a typical block
_TICK_PRICE = 0.3
_TICK_PRICE_IN_SHOPS = 3
_CHANGEOVER_PRICE = 10


@dataclass(frozen=True)
class TemperatureSchedule:
    hot: float
    cold: float
    guidance: dict[str, float]  # fields of the control record, while the cost is being lowered
    tie_breaking: dict[str, float]  # and while it is only held
    mix: MoveMix

    def temperature(self, cooled: float) -> float:
        """`cooled` runs from 0 to 1."""
        return float(self.hot * (self.cold / self.hot) ** cooled)

    def for_full_shifts(self, plant: Plant, is_staffed: np.ndarray) -> "TemperatureSchedule":
        """Where operators are busy, a typical move pushes some task into the next shift."""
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
    """There a move delays all later tasks, so the later the plan, the more it can cost."""
    weights = _usual_weights(plant)
    lateness = float(weights @ drafts.ticks_late(plant, draft)) / len(draft.blocks)
    own_run = float(np.mean(weights * plant.orders["run"]))
    hot = max(_TASKS * (lateness * own_run) ** 0.5, _TASKS_LEAST * plant.block_cost)
    hot = max(hot, _TASKS_AT_NIGHT * cooling.hot) if cooling.mix is FULL_SHIFTS or not hot else hot
    return replace(
        cooling, hot=hot, cold=hot / _TASKS_COOLING, guidance={"fill_reward": _TASKS_FILL * plant.block_cost}
    )


def temperature_schedule(plant: Plant, draft: Draft) -> TemperatureSchedule:
    orders = plant.orders
    ends = draft.blocks["run_end"]
    weights = _usual_weights(plant)
    last_end = np.zeros(len(plant.specs))
    np.maximum.at(last_end, drafts.block_specs(plant, draft), ends)
    # A typical move gains or loses a block, or makes an order late by a tenth of its run.
    at_risk = (orders["due"] < 1.2 * last_end[orders["spec"]]) & (orders["weight"] > 0)
    own_run = float(np.mean(weights * orders["run"] * at_risk))
    steps = [plant.block_cost, 0.1 * own_run]
    steps = [step for step in steps if step > 0] or [plant.machine_cost or 1.0]
    large = max(steps)
    small = max(min(steps), max(steps) / 100)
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
        crowded = {SEQUENCES: _CROWDED_SEQUENCE, SHOPS: _CROWDED_SHOP}.get(mix, _CROWDED) * (lateness * own_run) ** 0.5
        hot = max(hot, crowded)
        cold = max(cold, crowded / _CROWDED_COOLING)
        if mix is SHOPS:  # however late the plan, what is left to gain in the end is a part of one run
            cold = min(cold, _COLD * own_run) or cold
        cold *= 1 if mix in (SEQUENCES, SHOPS) else _COLD_IN_CAMPAIGNS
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
