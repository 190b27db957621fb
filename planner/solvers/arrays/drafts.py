"""The costs and parts of a draft, which is a plan in arrays, as the solvers exchange it."""

from collections.abc import Sequence

import numpy as np

from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.arrays.modes import NO_TOOL


def block_specs(plant: Plant, draft: Draft) -> np.ndarray:
    return np.asarray(plant.orders["spec"][draft.members[draft.blocks["first"]]])


def awaits_maintenance(draft: Draft) -> np.ndarray:
    """By block: whether its maintenance holds anything up, which is its tool or a later block on its machine."""
    return np.asarray((np.diff(draft.blocks["machine"], append=-1) == 0) | (draft.blocks["tool"] != NO_TOOL))


def machine_counts(plant: Plant, draft: Draft) -> tuple[int, ...]:
    """The λ of each spec, where no machine changes over."""
    return tuple(np.bincount(block_specs(plant, draft)[np.diff(draft.blocks["machine"], prepend=-1) != 0]).tolist())


def ends_by_order(plant: Plant, draft: Draft) -> np.ndarray:
    """Zero for those that the draft does not hold."""
    ends = np.zeros(len(plant.orders), np.int64)
    ends[draft.members] = np.repeat(draft.blocks["run_end"], draft.blocks["stop"] - draft.blocks["first"])
    return ends


def ticks_late(plant: Plant, draft: Draft) -> np.ndarray:
    """By order, as the search counts them. Each lot is as late as the last of its order."""
    late = np.zeros(len(plant.orders))
    late[draft.members] = (ends_by_order(plant, draft) - plant.orders["due"])[draft.members].clip(0)
    if (ramps := plant.orders["ramp"]).any():
        late = np.where(late < ramps, late**3 / (3 * ramps.clip(1e-9) ** 2), late - 2 / 3 * ramps)
    if plant.has_lots:
        np.maximum.at(late, plant.orders["first_lot"], late.copy())
        return np.asarray(late[plant.orders["first_lot"]])
    return late


def _changeovers(plant: Plant, machines: np.ndarray, specs: np.ndarray) -> np.ndarray:
    """Return for each block whether it changes over. Those without a spec are passed over."""
    has_spec = specs >= plant.first_spec
    machines = machines[has_spec]
    specs = specs[has_spec]
    before = np.where(np.diff(machines, prepend=-1) != 0, plant.current_specs[machines], np.roll(specs, 1))
    changes_over = np.zeros(len(has_spec), bool)
    changes_over[has_spec] = (before != specs) & (before >= 0)
    return changes_over


def spec_costs(plant: Plant, draft: Draft) -> np.ndarray:
    """Each spec's part of the objective, and of the cost of move penalties."""
    blocks = draft.blocks
    specs = block_specs(plant, draft)
    opens_lane = np.diff(blocks["machine"], prepend=-1) != 0
    changes_over = _changeovers(plant, blocks["machine"], specs)
    costs = plant.block_cost + plant.machine_cost * opens_lane + plant.changeover_cost * changes_over
    if plant.has_move_penalties:
        orders = plant.orders[draft.members]
        own = np.repeat(blocks, blocks["stop"] - blocks["first"])
        move_penalties = np.where(own["machine"] == orders["home"], 0, orders["away"])
        move_penalties[own["run_end"] > orders["deadline"]] = np.inf
        move_penalties[(orders["pinned"] > 0) & (own["setup_start"] > orders["release"])] = np.inf
        if plant.slack_price:
            slack = (orders["due"] - own["run_end"]) / plant.slack_scale
            move_penalties += plant.slack_price * (1 / (1 + slack.clip(0)) - slack.clip(None, 0))
        costs += np.add.reduceat(move_penalties, blocks["first"])
    tardiness = np.bincount(plant.orders["spec"], plant.orders["weight"] * ticks_late(plant, draft), len(plant.specs))
    return np.asarray(np.bincount(specs, costs, len(plant.specs)) + tardiness)


def cost(plant: Plant, draft: Draft) -> float:
    return float(spec_costs(plant, draft).sum())


def part(draft: Draft, chosen: np.ndarray) -> Draft:
    """`chosen` marks the blocks."""
    return _packed(draft.blocks[chosen], draft.members[np.repeat(chosen, draft.blocks["stop"] - draft.blocks["first"])])


def by_machine(draft: Draft) -> Draft:
    """From one whose blocks are in order of time alone."""
    machines = draft.blocks["machine"]
    of_members = np.repeat(machines, draft.blocks["stop"] - draft.blocks["first"])
    return _packed(draft.blocks[machines.argsort(kind="stable")], draft.members[of_members.argsort(kind="stable")])


def joined(drafts: Sequence[Draft]) -> Draft:
    return _packed(*(np.concatenate(arrays) for arrays in zip(*drafts, strict=True)))


def _packed(blocks: np.ndarray, members: np.ndarray) -> Draft:
    sizes = blocks["stop"] - blocks["first"]
    blocks["stop"] = sizes.cumsum()
    blocks["first"] = blocks["stop"] - sizes
    return Draft(blocks, members)
