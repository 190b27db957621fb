"""The costs and parts of a draft, which is a plan in arrays, as the solvers exchange it."""

from collections.abc import Sequence

import numpy as np

from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Draft, Plant


def block_specs(plant: Plant, draft: Draft) -> np.ndarray:
    """Return the spec of each block."""
    return np.asarray(plant.orders["spec"][draft.members[draft.blocks["first"]]])


def has_tasks(plant: Plant) -> bool:
    """Return whether any set-up, changeover or maintenance takes an operator's time."""
    has_usual_tasks = plant.specs["setup"].any() or plant.specs["maintenance"].any()
    return bool(has_usual_tasks or plant.changeovers.any() or (plant.modes["setup"] > 0).any())


def awaits_maintenance(draft: Draft) -> np.ndarray:
    """Return for each block whether its maintenance holds up its tool, or a later block on its machine."""
    is_followed = np.diff(draft.blocks["machine"], append=-1) == 0
    return np.asarray(is_followed | (draft.blocks["tool"] != NO_TOOL))


def machine_counts(plant: Plant, draft: Draft) -> tuple[int, ...]:
    """Return the λ of each spec, in a plant where no machine changes over."""
    opens_lane = np.diff(draft.blocks["machine"], prepend=-1) != 0
    return tuple(np.bincount(block_specs(plant, draft)[opens_lane]).tolist())


def ends_by_order(plant: Plant, draft: Draft) -> np.ndarray:
    """Return the tick at which each order ends, or 0 for one that the draft does not hold."""
    ends = np.zeros(len(plant.orders), np.int64)
    ends[draft.members] = _member_ends(draft)
    return ends


def _member_ends(draft: Draft) -> np.ndarray:
    return np.repeat(draft.blocks["run_end"], draft.blocks["stop"] - draft.blocks["first"])


def completions(plant: Plant, draft: Draft) -> np.ndarray:
    """Return the tick at which each delivery of a linked plant is complete."""
    return completions_after(plant, ends_by_order(plant, draft))


def completions_after(plant: Plant, ends: np.ndarray) -> np.ndarray:
    """Return the tick at which each delivery of a linked plant is complete, if its operations end at these ticks."""
    finishes = plant.finishes
    ticks = plant.deliveries["floor"].copy()
    np.maximum.at(ticks, finishes["after"], ends[finishes["before"]] + finishes["lag"])
    return ticks


def _with_ramps(late: np.ndarray, ramps: np.ndarray) -> np.ndarray:
    """Return the ticks of tardiness to expect under triangular delays."""
    if not ramps.any():
        return late
    return np.where(late < ramps, late**3 / (3 * ramps.clip(1e-9) ** 2), late - 2 / 3 * ramps)


def _lack_of_slack(plant: Plant, ticks_early: np.ndarray) -> np.ndarray:
    """Return the price that is paid for ending only so long before a due time."""
    slack = ticks_early / plant.slack_scale
    return np.asarray(plant.slack_price * (1 / (1 + slack.clip(0)) - slack.clip(None, 0)))


def delivery_costs(plant: Plant, draft: Draft) -> np.ndarray:
    """Return what each delivery of a linked plant costs."""
    deliveries = plant.deliveries
    ends = completions(plant, draft)
    costs = deliveries["weight"] * _with_ramps((ends - deliveries["due"]).clip(0), deliveries["ramp"])
    costs += _lack_of_slack(plant, deliveries["due"] - ends)
    return np.where(ends > deliveries["deadline"], np.inf, costs)


def ticks_late(plant: Plant, draft: Draft) -> np.ndarray:
    """Return each order's ticks of tardiness in a draft, as the search counts them."""
    ends = np.full(len(plant.orders), -np.inf)  # an order that the draft does not hold is never late
    ends[draft.members] = _member_ends(draft)
    return ticks_late_after(plant, ends)


def ticks_late_after(plant: Plant, ends: np.ndarray) -> np.ndarray:
    """Return each order's ticks of tardiness if they end at these ticks. A lot is as late as its order's last."""
    late = _with_ramps((ends - plant.orders["due"]).clip(0), plant.orders["ramp"])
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
    """Return each spec's part of the objective, with its move penalties. Deliveries belong to no spec."""
    blocks = draft.blocks
    specs = block_specs(plant, draft)
    opens_lane = np.diff(blocks["machine"], prepend=-1) != 0
    changes_over = _changeovers(plant, blocks["machine"], specs)
    costs = plant.block_cost + plant.machine_cost * opens_lane + plant.changeover_cost * changes_over
    if plant.has_move_penalties:
        costs += np.add.reduceat(_move_penalties(plant, draft), blocks["first"])
    by_spec = np.bincount(specs, costs, len(plant.specs))
    if not plant.is_linked:
        by_spec += np.bincount(plant.orders["spec"], plant.orders["weight"] * ticks_late(plant, draft), len(by_spec))
    return by_spec


def _move_penalties(plant: Plant, draft: Draft) -> np.ndarray:
    """Return what each member pays for being away from home, missing its pin or deadline, and lacking slack."""
    orders = plant.orders[draft.members]
    holders = np.repeat(draft.blocks, draft.blocks["stop"] - draft.blocks["first"])  # each member's block
    penalties = np.where(holders["machine"] == orders["home"], 0, orders["away"])
    penalties[holders["run_end"] > orders["deadline"]] = np.inf
    penalties[(orders["pinned"] > 0) & (holders["setup_start"] > orders["release"])] = np.inf
    if plant.slack_price and not plant.is_linked:
        penalties += _lack_of_slack(plant, orders["due"] - holders["run_end"])
    return penalties


def cost(plant: Plant, draft: Draft) -> float:
    """Return a draft's objective, with its move penalties."""
    of_deliveries = delivery_costs(plant, draft).sum() if plant.is_linked else 0.0
    return float(spec_costs(plant, draft).sum() + of_deliveries)


def part(draft: Draft, chosen: np.ndarray) -> Draft:
    """Return a draft of the blocks that the mask `chosen` marks."""
    chosen_members = np.repeat(chosen, draft.blocks["stop"] - draft.blocks["first"])
    return _packed(draft.blocks[chosen], draft.members[chosen_members])


def by_machine(draft: Draft) -> Draft:
    """Sort by machine a draft whose blocks are in order of time alone."""
    machines = draft.blocks["machine"]
    of_members = np.repeat(machines, draft.blocks["stop"] - draft.blocks["first"])
    return _packed(draft.blocks[machines.argsort(kind="stable")], draft.members[of_members.argsort(kind="stable")])


def joined(drafts: Sequence[Draft]) -> Draft:
    """Return one draft with the blocks of several, which must share no machine."""
    blocks = np.concatenate([draft.blocks for draft in drafts])
    members = np.concatenate([draft.members for draft in drafts])
    return _packed(blocks, members)


def _packed(blocks: np.ndarray, members: np.ndarray) -> Draft:
    """Return a draft of these blocks, with `first` and `stop` renumbered in place to match `members`."""
    sizes = blocks["stop"] - blocks["first"]
    blocks["stop"] = sizes.cumsum()
    blocks["first"] = blocks["stop"] - sizes
    return Draft(blocks, members)
