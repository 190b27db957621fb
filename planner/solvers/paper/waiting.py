"""What SP1 is told about waiting for operators: at first the calendar, and then what the repair has booked."""

from functools import lru_cache, partial

import numpy as np

from planner.model.calendar import WEEK
from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
from planner.solvers.paper.batching import NO_WAITS, Waits

_MOST_TICKS = 200_000


class Waiting:
    """The operators on duty at each tick, from which each spec's `Waits` are made."""

    def __init__(self, instance: Instance) -> None:
        plant = instance.plant
        self._plant = plant
        orders = plant.orders
        work = orders["run"].sum() + len(orders) * (plant.specs["setup"] + plant.specs["maintenance"]).max()
        busy = orders["release"].max() + max(work / len(instance.machines), min(orders["due"].max(), 4 * work))
        horizon = min(int(2 * busy) + WEEK // instance.tick, instance.longest_horizon, _MOST_TICKS)
        self.heads = duty.head_counts(duty.on_duty(instance, horizon))
        self._by_calendar = lru_cache(16)(partial(duty.first_starts, self.heads > 0))

    def of(self, spec: int, repaired: Draft | None = None) -> Waits:
        """Return a spec's waits. Beside a repaired plan, it gets only the operators that the other specs leave free."""
        lengths = self._plant.specs[spec][["setup", "maintenance"]].tolist()
        if repaired is None:
            return NO_WAITS if self.heads.all() else Waits(*map(self._by_calendar, lengths))
        is_free = self.heads > self._taken_by_others(spec, repaired)
        return Waits(*(duty.first_starts(is_free, length) for length in lengths))

    def _taken_by_others(self, spec: int, repaired: Draft) -> np.ndarray:
        """Return, by tick, how many operators are at work on the tasks of the other specs."""
        horizon = len(self.heads)
        is_other = drafts.block_specs(self._plant, repaired) != spec
        change = np.zeros(horizon + 1, np.int64)
        for task, counted in (("setup", is_other), ("maintenance", is_other & drafts.awaits_maintenance(repaired))):
            np.add.at(change, repaired.blocks[f"{task}_start"][counted].clip(0, horizon), 1)
            np.add.at(change, repaired.blocks[f"{task}_end"][counted].clip(0, horizon), -1)
        return change.cumsum()[:-1]
