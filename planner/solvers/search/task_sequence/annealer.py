"""One thread's annealing of the task sequence, seen from Python."""

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import DRAFT_BLOCK, Draft, Plant
from planner.solvers.compiler.bit_profile import BitProfile, bits_of
from planner.solvers.search.task_sequence import moves, state

# A move's time grows with both of these.
_MOST_ORDERS = 600
_MOST_OPERATORS = 4


def can_resequence(plant: Plant, on_duty: BitProfile) -> bool:
    """Return whether a plant is small and simple enough to anneal its task sequence.

    A block must run as long wherever it stands, fit every machine of a pool, and find operators who are alike.
    """
    capacities = np.repeat(plant.specs["capacity"], np.diff(plant.abilities_from))
    pools_differ = not plant.allows_changeovers and (plant.abilities["capacity"] != capacities).any()
    machines_differ = plant.abilities["speed"].any() or pools_differ
    has_rules = plant.has_lots or plant.has_modes or plant.has_move_penalties or on_duty.has_names
    is_small = len(plant.orders) <= _MOST_ORDERS and on_duty.free.max() <= _MOST_OPERATORS
    return bool(is_small and plant.machines.is_plain and not (has_rules or machines_differ))


class SequenceAnnealer:
    """Anneals the order in which the operators set up a draft's blocks."""

    def __init__(self, plant: Plant, draft: Draft, on_duty: BitProfile, seed: int, fill_reward: float) -> None:
        orders = len(plant.orders)
        operators = max(1, int(on_duty.free.max()))
        machines = len(plant.current_specs)
        specs = len(plant.specs)
        blocks = len(draft.blocks)
        teams = np.array([bits_of(on_duty.free > operator) for operator in range(operators)])
        self._draft = draft
        self._sequence = state.Sequence(
            plant=plant,
            calendar=on_duty._replace(bits=teams, is_ample=bool(on_duty.free.min() == operators)),
            entries=np.zeros(orders + 1, state.ENTRY),
            tasks=np.zeros(2 * orders, state.TASK),
            order=np.zeros(orders, np.int32),
            machines=np.zeros(orders, np.int32),
            lane_places=np.zeros(orders + 1, np.int32),
            trial_entries=np.zeros(orders + 1, state.ENTRY),
            trial_tasks=np.zeros(2 * orders, state.TASK),
            blocks=np.zeros(orders + 2, state.BLOCK_TOTALS),
            members=np.zeros((orders + 2, (plant.specs["stop"] - plant.specs["first"]).max()), np.int64),
            spares=np.arange(orders + 2)[::-1].copy(),
            replaced=np.zeros(2, np.int64),
            pools=np.zeros((specs, np.diff(plant.abilities_from).max()), np.int64),
            used=np.zeros(specs, np.int64),
            is_taken=np.zeros(machines, bool),
            makers=np.zeros((specs, machines), np.int64),
            counts=np.zeros(specs, np.int64),
            lanes=np.zeros(machines, state.LANE_STATUS),
            free_at=np.zeros(operators, np.int64),
            best=Draft(np.zeros(orders, DRAFT_BLOCK), np.zeros(orders, np.int64)),
            controls=np.zeros(1, state.CONTROL),
        )
        self._load(plant, draft)
        self.control = self._sequence.controls[0]
        self.control["random"] = seed
        self.control["fill_reward"] = fill_reward
        self.control["cost"] = plant.block_cost * blocks + plant.machine_cost * self._sequence.used.sum()
        self.control["best"] = np.inf
        self.control["entries"] = blocks
        self.control["spares"] = orders + 2 - blocks
        self.control["least_gap"] = max(1, plant.specs["maintenance"].min())

    def _load(self, plant: Plant, draft: Draft) -> None:
        """Fill the sequence with a draft's blocks and pools, in the order of the set-ups."""
        sequence = self._sequence
        for index, (block, spec) in enumerate(zip(draft.blocks, drafts.block_specs(plant, draft), strict=True)):
            members = np.sort(draft.members[block["first"] : block["stop"]])
            orders = plant.orders[members]
            load = orders["material"].sum()
            run = block["run_end"] - block["setup_end"]
            sequence.members[index, : len(orders)] = members
            sequence.blocks[index] = (spec, len(orders), load, run, orders["release"].max(), orders["due"][0])
            machine = block["machine"]
            if not (sequence.is_taken[machine] or plant.allows_changeovers):
                sequence.pools[spec, sequence.used[spec]] = machine
                sequence.is_taken[machine] = True
                sequence.used[spec] += 1
        by_start = np.argsort(draft.blocks["setup_start"], kind="stable")
        entries = sequence.entries[: len(draft.blocks)]
        entries["block"] = by_start
        entries["machine"] = draft.blocks["machine"][by_start]

    def anneal(self, count: int, temperature: float) -> None:
        """Try so many moves at this temperature."""
        self.control["temperature"] = temperature
        moves.anneal(self._sequence, count)

    def best(self) -> Draft:
        """Return the best plan so far, or the first draft if its blocks could not be timed."""
        if np.isinf(self.control["best"]):
            return self._draft
        blocks, members = self._sequence.best
        return drafts.by_machine(Draft(blocks[: self.control["best_blocks"]], members))
