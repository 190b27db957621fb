"""A lower bound for a plant with links, which is there at once.

It adds up the least that blocks, machines, changeovers and tardiness can each cost. Each delivery is as late as its own
path makes it, and the queues at the busiest machines come on top.
"""

import math

import numpy as np

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.bound import quick
from planner.solvers.bound.bottlenecks import Bottlenecks
from planner.solvers.bound.path_times import parts_of_a_tick, path_times
from planner.solvers.paper.assignment import filled_slots

_DENOMINATOR = 2520  # which every number up to 10 divides, as do those of the usual ratios between priorities


class LinkedBound:
    """A `bound` on the cost that no plan beats, and the `unavoidable_hours` of tardiness whatever the weights."""

    def __init__(self, instance: Instance) -> None:
        plant = instance.plant
        self._plant = plant
        self._blocks = [_fewest_blocks(plant, spec) for spec in range(len(plant.specs))]
        paths = path_times(instance)
        bottlenecks = Bottlenecks(instance, paths)
        parts = parts_of_a_tick(instance)

        def least_tardiness(weights: np.ndarray) -> float:
            return _rounded(float(weights @ paths.late) + bottlenecks.least_cost(weights), weights / parts)

        self.unavoidable_hours = least_tardiness(np.full(len(plant.deliveries), instance.tick / 60))
        tardiness = least_tardiness(plant.deliveries["weight"])
        self.bound = plant.block_cost * sum(self._blocks) + _machines_and_changeovers(instance) + tardiness

    def curve(self, spec: int) -> dict[int, float]:
        """Return the least that a spec's blocks can cost, for each λ; with its machines, if it has them to itself."""
        plant = self._plant
        machine_cost = 0.0 if plant.shares_machines else plant.machine_cost
        return {
            machines: plant.block_cost * max(self._blocks[spec], machines) + machine_cost * machines
            for machines in range(plant.specs["fewest"][spec], plant.specs["most"][spec] + 1)
        }


def _fewest_blocks(plant: Plant, index: int) -> int:
    """Return the fewest blocks that hold a spec's operations. Those with different tools share none."""
    spec = plant.specs[index]
    orders = plant.orders[spec["first"] : spec["stop"]]
    if index < plant.first_spec:
        return len(orders)
    by_tool = (orders["material"][orders["tool"] == tool] for tool in np.unique(orders["tool"]))
    return max(int(spec["fewest"]), sum(quick.fewest_blocks(sizes, int(spec["capacity"])) for sizes in by_tool))


def _machines_and_changeovers(instance: Instance) -> float:
    """Return the least cost of the machines in use and their changeovers."""
    plant = instance.plant
    machines = _fewest_machines(instance)
    if not plant.allows_changeovers:
        return plant.machine_cost * machines
    # A spec needs a changeover on each of its machines, unless it comes first on one that is on it, or on none.
    specs = range(plant.first_spec, len(plant.specs))
    visits = plant.specs["fewest"][plant.first_spec :].tolist()
    current_specs = plant.current_specs.tolist()
    ready = [[machine for machine in instance.eligible(spec) if current_specs[machine] in (-1, spec)] for spec in specs]
    spared = filled_slots(visits, ready)
    return float(
        min(
            plant.machine_cost * count + plant.changeover_cost * (sum(visits) - min(count, spared))
            for count in (machines, max(machines, spared))
        )
    )


def _fewest_machines(instance: Instance) -> int:
    """Return a number of machines that every plan uses. Specs that have no machine in common each need their own."""
    plant = instance.plant
    fewest: list[int] = plant.specs["fewest"].tolist()
    taken: set[int] = set()
    apart = 0
    for spec in np.argsort(np.diff(plant.abilities_from)).tolist():
        if taken.isdisjoint(instance.eligible(spec)):
            taken.update(instance.eligible(spec))
            apart += fewest[spec]
    one_spec_each = 0 if plant.allows_changeovers else sum(fewest[plant.first_spec :])
    return max(apart, one_spec_each, *fewest)


def _rounded(cost: float, prices: np.ndarray) -> float:
    """Round a bound up to the next number that can be a sum of these prices, each taken a whole number of times."""
    cost = max(0.0, cost - 1e-9 * (1 + cost))  # floating point must not lift a bound above the truth
    prices = np.unique(prices[prices > 0])
    if not len(prices):
        return cost
    multiples = prices / prices[0] * _DENOMINATOR
    if not np.allclose(multiples, multiples.round(), rtol=1e-14, atol=0):
        return cost
    granularity = float(prices[0]) * math.gcd(*map(round, multiples.tolist())) / _DENOMINATOR
    return math.ceil(cost / granularity) * granularity
