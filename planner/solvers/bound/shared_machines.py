"""The bound where machines change their spec: what any number of them costs in machines, changeovers and tardiness."""

import numpy as np

from planner.solvers.bound import quick
from planner.solvers.instance import Instance
from planner.solvers.paper.assignment import filled_slots


class SharedMachines:
    def __init__(self, instance: Instance, alone: np.ndarray) -> None:
        """`alone` holds the ticks by which each order is late even alone."""
        plant = instance.plant
        orders, specs, fewest = plant.orders, plant.specs[plant.orders["spec"]], plant.specs["fewest"]
        blocks = [
            quick.fewest_blocks(orders["material"][own["first"] : own["stop"]], int(own["capacity"]))
            for own in plant.specs
        ]
        self._blocks = plant.block_cost * np.maximum(blocks, fewest).sum()
        # A spec needs a changeover on each of its machines, unless it comes first on one that is on it, or on none.
        on_it = [
            [machine for machine in instance.eligible(spec) if plant.current_specs[machine] in (-1, spec)]
            for spec in range(len(fewest))
        ]
        ready = filled_slots(fewest.tolist(), on_it)
        machines = np.arange(fewest.max(), len(instance.machines) + 1)
        self._fixed = plant.machine_cost * machines + plant.changeover_cost * (
            fewest.sum() - np.minimum(machines, ready)
        )
        # Of the k orders due first, one ends last; and the k-th to end is at best the k-th due.
        work = orders["work"] + (specs["setup"] + specs["maintenance"]) * orders["material"] / specs["capacity"]
        dues, spare = orders["due"] + alone, specs["maintenance"].max() + 1e-6
        by_due = np.argsort(dues)
        weights, due, first, least = (
            np.minimum.accumulate(orders["weight"][by_due]),
            dues[by_due],
            work[by_due].cumsum(),
            np.sort(work).cumsum(),
        )
        self._tardiness = np.full(len(machines), float(orders["weight"] @ alone))
        for at, count in enumerate(machines):
            one_last = (weights * (first / count - spare - due)).max()
            if (late := max(one_last, weights[-1] * (least / count - spare - due).clip(0).sum())) <= 0:
                break
            self._tardiness[at] += late

    def least_cost(self, floors: np.ndarray) -> float:
        """`floors` bound each spec's blocks and tardiness."""
        return float((self._fixed + np.maximum(floors.sum(), self._blocks + self._tardiness)).min()) * (1 - 1e-12)
