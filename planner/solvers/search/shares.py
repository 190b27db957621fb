"""Dividing a large plant among threads. Shares have nothing in common, so their results always fit together."""

import numpy as np

from planner.solvers import drafts
from planner.solvers.instance import Draft, Plant
from planner.solvers.search.chain import Share

_LEAST_SPECS, _LEAST_ORDERS = 6, 250  # in a share: smaller ones lose more by their borders than they gain


def share_count(plant: Plant, threads: int) -> int:
    return max(1, min(threads, len(plant.specs) // _LEAST_SPECS, len(plant.orders) // _LEAST_ORDERS))


def divide(plant: Plant, draft: Draft, on_duty: np.ndarray, count: int, chance: np.random.Generator) -> list[Share]:
    """Deal out the specs, the free machines and the idle operators at random."""
    machines = np.arange(len(plant.down_from) - 1)
    if count == 1:
        return [Share(draft, machines, on_duty)]
    groups: list[list[int]] = [[] for _share in range(count)]
    orders = np.zeros(count, np.int64)
    for spec in chance.permutation(len(plant.specs)):
        groups[orders.argmin()].append(spec)
        orders[orders.argmin()] += plant.specs[spec]["stop"] - plant.specs[spec]["first"]
    free = chance.permutation(np.setdiff1d(machines, draft.blocks["machine"]))
    idle = on_duty - drafts.operators_needed(plant, draft, len(on_duty))
    shares = []
    for index, specs in enumerate(groups):
        part = drafts.part(plant, draft, np.array(specs))
        crew = drafts.operators_needed(plant, part, len(on_duty)) + idle // count + (idle % count > index)
        shares.append(Share(part, np.union1d(part.blocks["machine"], free[index::count]), crew))
    return shares
