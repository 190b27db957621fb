"""The temperatures, prices and moves that suit a plant with links.

A move delays some late orders by about the length of a block. The temperatures are shares of what that costs, which
grows with the number of late orders.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.arrays.remaining_problem import PROMISE_FACTOR
from planner.solvers.sequence import annealing

_HOT = 0.18  # times a typical move's cost
_COLD = 0.025
_CROWDING = 0.67  # a move's cost grows with this power of the number of late orders
_LEAST_MACHINE_COST = 0.1  # a typical move costs at least this share of a machine
_FILL_REWARD = 0.5  # times the cost of a block, for a full one
_TICK_PRICE = 0.12  # times a typical move's cost, for as long as a typical block
_CRITICAL_SHARE = 0.8
_TRIFLE = 1e-6  # the factor on all that only breaks ties

# Each of these settings goes evenly from its first value to its second, as the operators get busier.
_BUSY_SHARES = (0.3, 0.65)  # of their time
_QUEUE_SHARES = (0, 0.15)
_OVERTAKING = (0.15, 0.4)  # against shifts
_COOLER = (1, 0.7)  # a factor on both temperatures


@dataclass(frozen=True)
class Cooling:
    """The temperatures between which an annealing cools, its shares of the kinds of move, and its prices."""

    hot: float
    cold: float
    shares: np.ndarray
    prices: dict[str, float]  # fields of the control record

    def temperature(self, cooled: float) -> float:
        """Return the temperature at a point on the scale from 0 (hot) to 1 (cold). Below 0 it is hotter still."""
        return float(self.hot * (self.cold / self.hot) ** cooled)

    def for_operators(self, busy_share: float) -> "Cooling":
        """Return a cooling whose moves change the order in which operators serve the blocks, the busier they are."""
        if busy_share <= _BUSY_SHARES[0]:
            return self
        shares = self.shares.copy()
        shares[annealing.OVERTAKE] = np.interp(busy_share, _BUSY_SHARES, _OVERTAKING)
        cooler = float(np.interp(busy_share, _BUSY_SHARES, _COOLER))
        queue_share = float(np.interp(busy_share, _BUSY_SHARES, _QUEUE_SHARES))
        return Cooling(cooler * self.hot, cooler * self.cold, shares, self.prices | {"queue_share": queue_share})

    def for_ties(self) -> "Cooling":
        """Return a cooling that costs nothing, and makes orders complete sooner and set-ups shorter."""
        prices = {"haste": _TRIFLE, "tick_price": _TRIFLE * self.prices["tick_price"]}
        return replace(self, hot=_TRIFLE * self.cold, cold=_TRIFLE * self.cold / 10, prices=prices)


def cooling_for(plant: Plant, draft: Draft) -> Cooling:
    """Return the cooling for annealing a plan like this draft."""
    weights = plant.deliveries["weight"]
    if plant.has_promises:  # no move should be hot enough to break one
        weights = np.where(weights > weights.max() / PROMISE_FACTOR**0.5, weights / PROMISE_FACTOR, weights)
    block_ticks = float(np.mean(draft.blocks["run_end"] - draft.blocks["setup_start"]))
    late_orders = int(np.sum(drafts.completions(plant, draft) > plant.deliveries["due"]))
    delay_cost = block_ticks * float(weights.mean()) * max(1, late_orders) ** _CROWDING if len(weights) else 0.0
    move_cost = max(delay_cost, plant.block_cost, _LEAST_MACHINE_COST * plant.machine_cost) or 1.0
    prices = {
        "fill_reward": _FILL_REWARD * plant.block_cost,
        "tick_price": _TICK_PRICE * move_cost / block_ticks,
        "critical_share": _CRITICAL_SHARE,
    }
    return Cooling(_HOT * move_cost, _COLD * move_cost, _shares(plant), prices)


def _shares(plant: Plant) -> np.ndarray:
    """Return how often to draw each kind of move, by how many operations it applies to."""
    specs = plant.orders["spec"]
    with_choice = float(np.mean(np.diff(plant.abilities_from)[specs] > 1))
    batched = float(np.mean((plant.specs["capacity"][specs] > 1) & (specs >= plant.first_spec)))
    may_be_held_up = drafts.has_tasks(plant) or len(plant.tool_counts) > 0
    shares = np.zeros(len(annealing.KINDS))
    shares[annealing.SHIFT] = 1
    shares[annealing.TRANSFER] = 0.8 * with_choice
    shares[annealing.TRADE] = 0.5 * with_choice
    shares[annealing.STRETCHES] = 0.1 * with_choice
    shares[annealing.CAMPAIGN] = 0.05 if plant.allows_changeovers else 0
    shares[annealing.OVERTAKE] = _OVERTAKING[0] if may_be_held_up else 0
    shares[annealing.REGROUP] = 1.0 * batched
    shares[annealing.MERGE] = 0.2 * batched
    shares[annealing.SPLIT] = 0.4 * batched
    shares[annealing.ADVANCE] = 0.25
    shares[annealing.POSTPONE] = 0.25
    return shares
