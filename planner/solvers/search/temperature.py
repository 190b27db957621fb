"""The temperatures and rewards that steer the annealing, derived from the problem and its first plan."""

from dataclasses import dataclass

import numpy as np

from planner.solvers import drafts
from planner.solvers.instance import Draft, Plant

_HOT, _COLD = 0.27, 0.06  # of a typical move's cost
_CALMEST = 0.005
_FILL_REWARD, _LANE_REWARD = 0.7, 0.3  # of the cost of a block, and of a machine


@dataclass(frozen=True)
class TemperatureSchedule:
    hot: float
    cold: float
    guidance: dict[str, float]  # fields of the control record, while the cost is being lowered
    tie_breaking: dict[str, float]  # and while it is only held

    def temperature(self, cooled: float) -> float:
        """`cooled` runs from 0 to 1."""
        return float(self.hot * (self.cold / self.hot) ** cooled)


def temperature_schedule(plant: Plant, draft: Draft) -> TemperatureSchedule:
    orders, ends = plant.orders, draft.blocks["run_end"]
    last_end = np.zeros(len(plant.specs))
    np.maximum.at(last_end, drafts.block_specs(plant, draft), ends)
    # A typical move gains or loses a block, or makes an order late by a tenth of its run.
    at_risk = (orders["due"] < 1.2 * last_end[orders["spec"]]) & (orders["weight"] > 0)
    steps = [plant.block_cost, 0.1 * float(np.mean(orders["weight"] * orders["run"] * at_risk))]
    steps = [step for step in steps if step > 0] or [plant.machine_cost or 1.0]
    large, small = max(steps), max(min(steps), max(steps) / 100)
    # Where nothing can be late, only the far finer reward for fill tells plans apart.
    calm = float(np.clip(3 * at_risk.mean(), _CALMEST, 1))
    longest = float(max(ends.max(), np.median(orders["due"].clip(None, 2 * ends.max()))))
    return TemperatureSchedule(
        hot=_HOT * large * calm,
        cold=_COLD * (small * large) ** 0.5 * calm,
        guidance={
            "fill_reward": _FILL_REWARD * plant.block_cost,
            "lane_reward": _LANE_REWARD * plant.machine_cost / longest**2,
            "longest_lane": longest,
        },
        tie_breaking={"slack_price": 1e-5 * small, "slack_scale": float(np.mean(ends - draft.blocks["setup_start"]))},
    )
