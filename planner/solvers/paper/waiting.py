"""What SP1 is told about waiting for operators: at first the calendar, and then what the repair has booked."""

from functools import lru_cache, partial

import numpy as np

from planner.model.calendar import WEEK
from planner.solvers import drafts, duty
from planner.solvers.instance import Draft, Instance
from planner.solvers.paper.batching import NO_WAITS, Waits

_MOST_TICKS = 200_000


class Waiting:
    def __init__(self, instance: Instance) -> None:
        self._plant = plant = instance.plant
        orders = plant.orders
        work = orders["run"].sum() + len(orders) * (plant.specs["setup"] + plant.specs["maintenance"]).max()
        busy = orders["release"].max() + max(work / len(instance.machines), min(orders["due"].max(), 4 * work))
        horizon = min(int(2 * busy) + WEEK // instance.tick, instance.longest_horizon, _MOST_TICKS)
        self.heads = duty.head_counts(duty.on_duty(instance, horizon))
        self._by_calendar = lru_cache(16)(partial(duty.first_starts, self.heads > 0))

    def of(self, spec: int, repaired: Draft | None = None) -> Waits:
        """Beside a repaired plan, a spec gets only the operators that the other specs leave free."""
        lengths = self._plant.specs[spec][["setup", "maintenance"]].tolist()
        if repaired is None:
            return NO_WAITS if self.heads.all() else Waits(*map(self._by_calendar, lengths))
        blocks = repaired.blocks
        change = np.zeros(len(self.heads) + 1, np.int64)
        is_other = drafts.block_specs(self._plant, repaired) != spec
        for task, counted in (("setup", is_other), ("maintenance", is_other & drafts.awaits_maintenance(repaired))):
            for edge, step in (("start", 1), ("end", -1)):
                np.add.at(change, blocks[f"{task}_{edge}"][counted].clip(0, len(self.heads)), step)
        is_free = self.heads > change.cumsum()[:-1]
        return Waits(*(duty.first_starts(is_free, length) for length in lengths))
