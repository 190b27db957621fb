"""A lower bound for a plant with links."""

import numpy as np

from planner.solvers.arrays.instance import Instance


class LinkedBound:
    """A cost that no plan beats: each delivery is as late as its own path makes it."""

    def __init__(self, instance: Instance) -> None:
        plant = instance.plant
        finishes = plant.finishes
        last = plant.orders[finishes["before"]]
        ends = plant.deliveries["floor"].copy()
        np.maximum.at(ends, finishes["after"], last["release"] * (last["pinned"] == 0) + last["run"] + finishes["lag"])
        late = (ends - plant.deliveries["due"]).clip(0)
        self.bound = float(plant.deliveries["weight"] @ late) * (1 - 1e-9)
        self.unavoidable_hours = 0.0
