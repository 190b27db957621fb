"""Dividing a large plant among threads. Subproblems have nothing in common, so their results always fit together."""

import numpy as np

from planner.solvers import drafts
from planner.solvers.instance import Draft, Plant
from planner.solvers.search.annealer import Subproblem

_LEAST_SPECS, _LEAST_ORDERS = 6, 250  # in a subproblem: smaller ones lose more by their borders than they gain


def subproblem_count(plant: Plant, threads: int) -> int:
    return max(1, min(threads, len(plant.specs) // _LEAST_SPECS, len(plant.orders) // _LEAST_ORDERS))


def divide(
    plant: Plant, draft: Draft, on_duty: np.ndarray, count: int, chance: np.random.Generator
) -> list[Subproblem]:
    """Deal out the specs, the free machines and the idle operators at random."""
    machines = np.arange(len(plant.down.first) - 1)
    if count == 1:
        return [Subproblem(draft, machines, on_duty)]
    groups: list[list[int]] = [[] for _each in range(count)]
    orders = np.zeros(count, np.int64)
    for spec in chance.permutation(len(plant.specs)):
        groups[orders.argmin()].append(spec)
        orders[orders.argmin()] += plant.specs[spec]["stop"] - plant.specs[spec]["first"]
    free = chance.permutation(np.setdiff1d(machines, draft.blocks["machine"]))
    idle = on_duty - drafts.operators_needed(draft, len(on_duty))
    subproblems = []
    for index, specs in enumerate(groups):
        part = drafts.part(plant, draft, np.array(specs))
        crew = drafts.operators_needed(part, len(on_duty)) + idle // count + (idle % count > index)
        subproblems.append(Subproblem(part, np.union1d(part.blocks["machine"], free[index::count]), crew))
    return subproblems
