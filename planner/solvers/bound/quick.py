"""Bounds for one spec that take no time: on its blocks, and on its tardiness."""

import math
from fractions import Fraction

import numpy as np

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.compiler.bit_profile import BitProfile, earliest
from planner.solvers.compiler.decorators import kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.timing.engine import ANY_TEAM, NEVER


def fewest_blocks(materials: np.ndarray, capacity: int) -> int:
    """Return a lower bound on the blocks that hold these materials, by Martello and Toth's L2.

    Large orders share no block, and may leave room that no other order can use.
    """
    sizes = np.sort(materials)
    below = np.concatenate([[0], sizes.astype(object).cumsum()])  # Python's integers cannot overflow
    large = int(np.searchsorted(sizes, capacity // 2, "right"))
    least = np.unique(sizes[:large])
    first = np.searchsorted(sizes, least)
    stop = np.searchsorted(sizes, capacity - least, "right")
    sharing = -((below[first] - below[stop]) // capacity) + (len(sizes) - stop)
    return int(max(len(sizes) - large, *sharing, 1))


@kernel
def earliest_ends(arrays: Plant, on_duty: BitProfile, ends: np.ndarray) -> None:
    """Fill `ends` with when each order would be complete if it ran alone and first, on its best machine."""
    plant = by_pointer(arrays)
    calendar = by_pointer(on_duty)
    for index in range(len(ends)):
        order = plant.orders[index]
        end = NEVER
        setup = plant.specs[order.spec].setup
        for ability in plant.abilities[plant.abilities_from[order.spec] : plant.abilities_from[order.spec + 1]]:
            machine = ability.machine
            end = min(end, earliest(plant.machines, calendar, machine, order.release, setup, order.run, ANY_TEAM)[2])
            stops = plant.machines.downtime_from[machine + 1] - plant.machines.downtime_from[machine]
            if plant.machines.is_plain and not stops:
                break
        ends[index] = end if end < NEVER else order.release + setup + order.run


def least_tardiness(
    orders: np.ndarray, spec: np.ndarray, alone: np.ndarray, weights: np.ndarray, machines: int
) -> float:
    """Return a lower bound on a spec's weighted tardiness on so many machines: the better of two arguments.

    `alone` holds the ticks by which each order is late even alone.
    """

    def ends(runs: np.ndarray, materials: np.ndarray) -> np.ndarray:
        """Return, for each k, how soon the machines can get through the first k of some orders."""
        blocks = np.ceil(materials.astype(float).cumsum() / spec["capacity"] - 1e-9)
        work = runs.cumsum() + blocks * (spec["setup"] + spec["maintenance"])
        return np.asarray(np.ceil(work / machines - 1e-9) - spec["maintenance"])

    dues = orders["due"] + alone
    runs = orders["work"]
    # Of the k orders due first, one ends last.
    last_lateness = ends(runs, orders["material"]) - np.maximum.accumulate(dues)
    one_last = np.minimum.accumulate(weights) * last_lateness
    # The k-th order to end does so no sooner than the k smallest could, and at best it is the k-th due.
    soonest_ends = ends(np.sort(runs), np.sort(orders["material"]))
    in_turn = weights.min() * (soonest_ends - np.sort(dues)).clip(0).sum()
    return float(weights @ alone + max(one_last.max(), in_turn))


def cost_granularity(instance: Instance) -> float:
    """Return a number of which the cost of blocks and tardiness is a multiple in a best plan; 0 if none is known."""
    problem = instance.problem
    minutes = math.gcd(instance.tick, *map(problem.due_minute, problem.orders))
    prices = {problem.weight_tardiness * order.priority * minutes / 60 for order in problem.orders}
    common = Fraction(0)
    for price in {*prices, problem.weight_blocks}:
        exact = Fraction(price).limit_denominator(100_000)
        if abs(exact - price) > 1e-14 * price:
            return 0.0
        scale = common.denominator * exact.denominator
        common = Fraction(math.gcd(int(common * scale), int(exact * scale)), scale)
    return float(common)
