"""Arithmetic on drafts."""

from collections.abc import Sequence

import numpy as np

from planner.solvers.instance import Draft, Plant


def block_specs(plant: Plant, draft: Draft) -> np.ndarray:
    return np.asarray(plant.orders["spec"][draft.members[draft.blocks["first"]]])


def ticks_late(plant: Plant, draft: Draft) -> np.ndarray:
    """For each of the draft's members."""
    ends = np.repeat(draft.blocks["run_end"], draft.blocks["stop"] - draft.blocks["first"])
    return np.asarray((ends - plant.orders["due"][draft.members]).clip(0))


def spec_costs(plant: Plant, draft: Draft) -> np.ndarray:
    """Each spec's part of the objective, and of the cost of move penalties."""
    blocks = draft.blocks
    tardiness = np.add.reduceat(plant.orders["weight"][draft.members] * ticks_late(plant, draft), blocks["first"])
    opens_lane = np.diff(blocks["machine"], prepend=-1) != 0
    costs = tardiness + plant.block_cost + plant.machine_cost * opens_lane
    if plant.has_move_penalties:
        orders, sizes = plant.orders[draft.members], blocks["stop"] - blocks["first"]
        move_penalties = np.where(np.repeat(blocks["machine"], sizes) == orders["home"], 0, orders["away"])
        move_penalties[np.repeat(draft.blocks["run_end"], sizes) > orders["deadline"]] = np.inf
        costs += np.add.reduceat(move_penalties, blocks["first"])
    return np.bincount(block_specs(plant, draft), costs, len(plant.specs))


def cost(plant: Plant, draft: Draft) -> float:
    return float(spec_costs(plant, draft).sum())


def operators_needed(draft: Draft, horizon: int) -> np.ndarray:
    """In each tick, without the machines' last maintenances."""
    blocks = draft.blocks
    followed = np.flatnonzero(np.diff(blocks["machine"]) == 0)
    starts = np.concatenate([blocks["setup_start"], blocks["maintenance_start"][followed]])
    ends = np.concatenate([blocks["setup_end"], blocks["maintenance_end"][followed]])
    change = np.bincount(starts, minlength=horizon + 1) - np.bincount(ends, minlength=horizon + 1)
    return change.cumsum()[:horizon].astype(np.int16)


def part(plant: Plant, draft: Draft, specs: np.ndarray) -> Draft:
    chosen, sizes = np.isin(block_specs(plant, draft), specs), draft.blocks["stop"] - draft.blocks["first"]
    return _packed(draft.blocks[chosen], draft.members[np.repeat(chosen, sizes)])


def joined(drafts: Sequence[Draft]) -> Draft:
    return _packed(*(np.concatenate(arrays) for arrays in zip(*drafts, strict=True)))


def _packed(blocks: np.ndarray, members: np.ndarray) -> Draft:
    sizes = blocks["stop"] - blocks["first"]
    blocks["stop"] = sizes.cumsum()
    blocks["first"] = blocks["stop"] - sizes
    return Draft(blocks, members)
