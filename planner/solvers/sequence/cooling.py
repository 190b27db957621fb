"""The temperatures, prices and moves that suit a plant with links."""

from dataclasses import dataclass

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.arrays.remaining_problem import PROMISE_FACTOR
from planner.solvers.sequence import annealing as kinds

TUNE: dict[str, float] = {}


@dataclass(frozen=True)
class Cooling:
    """The temperatures between which an annealing cools, its shares of the kinds of move, and its prices."""

    hot: float
    cold: float
    shares: np.ndarray
    prices: dict[str, float]  # fields of the control record

    def temperature(self, cooled: float) -> float:
        """Return the temperature at a point on the scale from 0 (hot) to 1 (cold)."""
        return float(self.hot * (self.cold / self.hot) ** cooled)


def cooling_for(plant: Plant, draft: Draft) -> Cooling:
    """Return the cooling for annealing a plan like this draft."""
    t = TUNE.get
    weights = plant.deliveries["weight"]
    if plant.has_promises:  # no move should be hot enough to break one
        weights = np.where(weights > weights.max() / PROMISE_FACTOR**0.5, weights / PROMISE_FACTOR, weights)
    block_ticks = float(np.mean(draft.blocks["run_end"] - draft.blocks["setup_start"]))
    delay_cost = block_ticks * float(weights.mean()) if len(weights) else 0.0
    late = max(1, int((drafts.completions(plant, draft) > plant.deliveries["due"]).sum()))
    unit = max(delay_cost * late ** t("late", 0.5), plant.block_cost, 1e-3 * plant.machine_cost) or 1.0
    hot = t("hot", 0.3) * unit
    prices = {
        "fill_reward": t("fill", 0.5) * plant.block_cost,
        "tick_price": t("tick", 0.1) * unit / block_ticks,
        "haste": t("haste", 0.02),
        "tuning": [t("crit", 0.7)] + [0] * 7,
    }
    return Cooling(hot, t("cold", 0.03) * unit, _shares(plant, draft), prices)


def _shares(plant: Plant, draft: Draft) -> np.ndarray:
    """Return how often to draw each kind of move. Kinds that can change nothing are left out."""
    t = TUNE.get
    specs = plant.orders["spec"]
    has_choice = float(np.mean(np.diff(plant.abilities_from)[specs] > 1))
    is_shared = float(np.mean((plant.specs["capacity"][specs] > 1) & (specs >= plant.first_spec)))
    shares = np.zeros(len(kinds.KINDS))
    shares[kinds.SHIFT] = 1
    shares[kinds.TRANSFER] = t("transfer", 0.8) * has_choice
    shares[kinds.TRADE] = t("trade", 0.5) * has_choice
    shares[kinds.STRETCHES] = t("stretch", 0.1) * has_choice
    shares[kinds.CAMPAIGN] = t("campaign", 0.05) * plant.allows_changeovers
    shares[kinds.OVERTAKE] = t("overtake", 0.15) * drafts.has_tasks(plant)
    shares[kinds.REGROUP] = t("regroup", 1.5) * is_shared
    shares[kinds.MERGE] = t("merge", 0.2) * is_shared
    shares[kinds.SPLIT] = t("split", 0.5) * is_shared
    shares[kinds.ADVANCE] = t("advance", 0.2)
    shares[kinds.POSTPONE] = t("postpone", 0.2)
    return shares
