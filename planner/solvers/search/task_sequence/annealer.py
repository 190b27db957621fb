"""One thread's annealing of the task sequence, seen from Python."""

import numpy as np

from planner.solvers import drafts, instance
from planner.solvers.compiler.bit_profile import BitProfile, bits_of
from planner.solvers.instance import Draft, Plant
from planner.solvers.search.kernel.state import NONE
from planner.solvers.search.task_sequence import moves, state

_MOST_ORDERS, _MOST_OPERATORS = 600, 4  # a move's time grows with both


def suits(plant: Plant, on_duty: BitProfile) -> bool:
    """A block must last and cost the same wherever it stands, and operators must be alike."""
    capacities = np.repeat(plant.specs["capacity"], np.diff(plant.abilities_from))
    machines_differ = plant.abilities["speed"].any() or (plant.abilities["capacity"] != capacities).any()
    has_rules = plant.allows_changeovers or plant.has_lots or plant.has_move_penalties or on_duty.has_names
    is_small = len(plant.orders) <= _MOST_ORDERS and on_duty.free.max() <= _MOST_OPERATORS
    return bool(is_small and plant.machines.is_plain and not (has_rules or machines_differ))


class SequenceAnnealer:
    def __init__(self, plant: Plant, draft: Draft, on_duty: BitProfile, seed: int, fill_reward: float) -> None:
        orders, operators = len(plant.orders), max(1, int(on_duty.free.max()))
        blocks, specs = draft.blocks, drafts.block_specs(plant, draft)
        lanes = np.zeros(len(plant.current_specs), state.LANE)
        lanes["spec"][blocks["machine"]], lanes["blocks"] = specs, np.bincount(blocks["machine"], minlength=len(lanes))
        teams = np.array([bits_of(on_duty.free > operator) for operator in range(operators)])
        self._draft, self._sequence = (
            draft,
            state.Sequence(
                plant=plant,
                calendar=on_duty._replace(bits=teams, is_ample=bool(on_duty.free.min() == operators)),
                entries=np.zeros(4 * orders + 2, state.ENTRY),
                order=np.zeros(2 * orders + 1, np.int32),
                trial=np.zeros(2 * orders + 1, state.ENTRY),
                blocks=np.zeros(orders + 2, state.BLOCK),
                members=np.zeros((orders + 2, (plant.specs["stop"] - plant.specs["first"]).max()), np.int64),
                spares=np.arange(orders + 2)[::-1].copy(),
                replaced=np.zeros(2, np.int64),
                lanes=lanes,
                used=np.bincount(lanes["spec"][lanes["blocks"] > 0]),
                free_at=np.zeros(operators, np.int64),
                best=Draft(np.zeros(orders, instance.BLOCK), np.zeros(orders, np.int64)),
                controls=np.zeros(1, state.CONTROL),
            ),
        )
        self.control = self._sequence.controls[0]
        fixed = plant.block_cost * len(blocks) + plant.machine_cost * np.count_nonzero(lanes["blocks"])
        settings = {"random": seed, "fill_reward": fill_reward, "cost": fixed, "best": np.inf}
        for name, value in {**settings, "spares": orders + 2 - len(blocks)}.items():
            self.control[name] = value
        self._load(plant, draft)

    def _load(self, plant: Plant, draft: Draft) -> None:
        sequence, blocks = self._sequence, draft.blocks
        for index, (first, stop, run) in enumerate(
            zip(blocks["first"], blocks["stop"], blocks["run_end"] - blocks["setup_end"], strict=True)
        ):
            members = sequence.members[index, : stop - first] = np.sort(draft.members[first:stop])
            own = plant.orders[members]
            sequence.blocks[index] = len(own), own["material"].sum(), run, own["release"].max(), own["due"][0]
        followed = blocks[drafts.is_followed(draft)]
        # Of two tasks that start together, a maintenance may be one of no length, before its machine's set-up.
        by_start = np.argsort(np.append(followed["maintenance_start"], blocks["setup_start"]), kind="stable")
        entries = sequence.entries[: len(by_start)]
        entries["block"] = np.append(np.full(len(followed), NONE), np.arange(len(blocks)))[by_start]
        entries["machine"] = np.append(followed["machine"], blocks["machine"])[by_start]
        self.control["entries"] = len(entries)

    def anneal(self, count: int, temperature: float) -> None:
        self.control["temperature"] = temperature
        moves.anneal(self._sequence, count)

    def best(self) -> Draft:
        if np.isinf(self.control["best"]):
            return self._draft
        blocks, members = self._sequence.best
        return drafts.by_machine(Draft(blocks[: self.control["best_blocks"]], members))
