"""One annealing of a plant with links, seen from Python."""

import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.records import DRAFT_BLOCK, Draft, Plant
from planner.solvers.arrays.tool_ledger import ledger_for
from planner.solvers.compiler.bit_profile import BitProfile, copy_of
from planner.solvers.sequence import annealing, loading, state
from planner.solvers.sequence.state import NONE, Arcs

_MISS_FACTOR = 100  # a tick past a pin or a deadline costs so many times as much as to delay all deliveries
_MOST_COMPACTIONS = 8


class HorizonError(Exception):
    """A draft cannot be timed within the profile's horizon."""


class SequenceAnnealer:
    """Holds a plan for a linked plant, and anneals it."""

    def __init__(self, plant: Plant, draft: Draft, on_duty: BitProfile, follows_plan: bool = True) -> None:
        """Time a draft whose blocks' `setup_end` rises along every lane and link. Raises HorizonError.

        If it `follows_plan`, no task starts sooner than in the draft, and so a valid draft stays as it is.
        """
        self._sequence = _empty_sequence(plant, on_duty)
        self.operations = len(plant.orders)
        self.control = self._sequence.controls[0]
        self.control["miss_price"] = _MISS_FACTOR * (plant.deliveries["weight"].sum() + _dearest_choice(plant))
        self._load(draft, follows_plan)

    def _load(self, draft: Draft, follows_plan: bool) -> None:
        sequence = self._sequence
        count = len(draft.blocks)
        _fill_lanes(sequence, draft)
        sequence.order[:count] = np.argsort(draft.blocks["setup_end"], kind="stable")
        sequence.notes["place"][sequence.order[:count]] = np.arange(count)
        sequence.spares[: sequence.first_lane - count] = np.arange(count, sequence.first_lane)
        sequence.wishes[:count] = draft.blocks
        self.control["listed"] = count
        self.control["spares"] = sequence.first_lane - count
        self.control["follows_plan"] = follows_plan
        if not loading.time_all(sequence, loading.NEW):
            raise HorizonError
        self.control["follows_plan"] = False
        np.add.at(sequence.holds, sequence.blocks["ability"][:count], 1)
        sequence.used[:] = np.add.reduceat(sequence.holds > 0, sequence.plant.abilities_from[:-1], dtype=np.int64)
        self._recount()

    def _recount(self) -> None:
        """Add the cost up afresh, for a missed pin is so dear that it leaves its rounding in a running sum."""
        sequence = self._sequence
        cost = sequence.blocks["cost"].sum() + sequence.outcomes["cost"].sum()
        if self.control["best"] == self.control["cost"]:
            self.control["best"] = cost
        self.control["cost"] = cost

    def steer(self, seed: int, shares: np.ndarray, **prices: float) -> None:
        """Set the random numbers, the shares of the kinds of move, and the control's prices of guidance."""
        sequence = self._sequence
        sequence.shares[:] = shares.cumsum() / shares.sum()
        sequence.shares[np.flatnonzero(shares)[-1] :] = 1
        self.control["random"] = seed
        for name, price in prices.items():
            self.control[name] = price
        blocks = sequence.blocks[: sequence.first_lane]
        fill = blocks["load"] * sequence.plant.specs["per_capacity"][blocks["spec"]]
        guidance = self.control["tick_price"] * blocks["busy"] - self.control["fill_reward"] * fill**2
        blocks["guidance"] = np.where(blocks["size"] > 0, guidance, 0)

    def anneal(self, moves: int, temperature: float) -> None:
        """Try so many moves at this temperature."""
        self.control["temperature"] = temperature
        annealing.anneal(self._sequence, moves)
        self._recount()

    @property
    def misses_pins(self) -> bool:
        """Whether a pinned block of the current plan starts late."""
        blocks = self._sequence.blocks
        return bool(
            ((blocks["is_pinned"] > 0) & (blocks["size"] > 0) & (blocks["setup_start"] > blocks["release"])).any()
        )

    def compact(self) -> None:
        """Start each task as soon as the others allow."""
        ends = self._sequence.blocks["setup_end"]
        for _pass in range(_MOST_COMPACTIONS):
            before = ends.copy()
            if not loading.time_all(self._sequence, loading.EARLIER) or np.array_equal(before, ends):
                break

    def settled(self) -> Draft:
        """Return the current plan with no task waiting idly, and with the last maintenances. Raises HorizonError."""
        self.compact()
        if not loading.time_all(self._sequence, loading.LAST_MAINTENANCES):
            raise HorizonError
        return self.best()

    def current(self) -> Draft:
        """Return the plan that the annealing has reached."""
        return _as_draft(self._sequence.blocks, self._sequence.members["block"])

    def best(self) -> Draft:
        """Return the cheapest plan that the annealing has met."""
        return _as_draft(self._sequence.best_blocks, self._sequence.best_holders)


def _dearest_choice(plant: Plant) -> float:
    """Return about the most that one move can save besides tardiness."""
    away = plant.orders["away"]
    costs = plant.block_cost + plant.machine_cost + plant.changeover_cost + plant.slack_price
    return float(1 + costs + away.max(where=np.isfinite(away), initial=0))


def _arcs(links: np.ndarray, owner: str, other: str, count: int) -> Arcs:
    """Return links by the end that is named `owner`, of which there are `count`."""
    links = links[np.argsort(links[owner], kind="stable")]
    arcs = np.zeros(len(links), state.ARC)
    arcs["other"] = links[other]
    arcs["lag"] = links["lag"]
    return Arcs(arcs, np.searchsorted(links[owner], np.arange(count + 1)).astype(np.int32))


def _has_machine_bounds(plant: Plant) -> bool:
    specs = plant.specs
    possible = np.minimum(np.diff(plant.abilities_from), specs["stop"] - specs["first"])
    return bool((specs["fewest"] > 1).any() or (specs["most"] < possible).any())


def _empty_sequence(plant: Plant, on_duty: BitProfile) -> state.Sequence:
    """Return a sequence with room for a block for every operation, and none in use."""
    operations = len(plant.orders)
    first_lane = operations + state.SPARE_BLOCKS
    records = first_lane + len(plant.current_specs)
    always_on_duty = 0 if on_duty.has_names else int(on_duty.free.min())
    is_ample = not drafts.has_tasks(plant) or always_on_duty >= len(np.unique(plant.abilities["machine"]))
    is_staffed = always_on_duty > 0 or not drafts.has_tasks(plant)
    notes = np.zeros(records, state.NOTE)
    notes["place"] = NONE
    outcomes = np.zeros(len(plant.deliveries), state.OUTCOME)
    outcomes["delivery"] = np.arange(len(outcomes))
    outcomes["last"] = NONE
    return state.Sequence(
        plant=plant,
        predecessors=_arcs(plant.links, "after", "before", operations),
        successors=_arcs(plant.links, "before", "after", operations),
        finished=_arcs(plant.finishes, "before", "after", operations),
        finishers=_arcs(plant.finishes, "after", "before", len(outcomes)),
        profile=copy_of(on_duty, is_ample),
        calendar=on_duty._replace(is_ample=is_staffed),
        ledger=ledger_for(plant),
        is_contended=not (is_ample and plant.machines.is_plain) or bool(len(plant.tool_counts)),
        is_always_open=bool(is_staffed and plant.machines.is_plain and not len(plant.machines.downtime)),
        has_machine_bounds=_has_machine_bounds(plant),
        first_lane=first_lane,
        blocks=np.zeros(records, state.BLOCK),
        notes=notes,
        members=np.zeros(operations, state.MEMBER),
        outcomes=outcomes,
        order=np.zeros(first_lane, np.int32),
        marks=np.zeros(first_lane // 64 + 2, np.uint64),
        stack=np.zeros(first_lane + len(plant.links) + 1, np.int32),
        spares=np.zeros(first_lane, np.int32),
        holds=np.zeros(len(plant.abilities), np.int64),
        used=np.zeros(len(plant.specs), np.int64),
        entries=np.zeros(records, state.ENTRY),
        journal=np.zeros(records, state.BLOCK),
        moved=np.zeros(operations, state.MOVED_MEMBER),
        outcome_journal=np.zeros(len(outcomes), state.OUTCOME),
        critical=np.zeros(first_lane, np.int32),
        shares=np.ones(len(annealing.KINDS)),
        wishes=np.zeros(first_lane, DRAFT_BLOCK),
        best_blocks=np.zeros(records, state.BLOCK),
        best_holders=np.zeros(operations, np.int32),
        unsaved=np.zeros(records, np.int32),
        controls=np.zeros(1, state.CONTROL),
    )


def _fill_lanes(sequence: state.Sequence, draft: Draft) -> None:
    """Give the first records the draft's blocks, and each machine's record its lane."""
    plant = sequence.plant
    rows = draft.blocks
    numbers = np.arange(len(rows))
    opens_lane = np.diff(rows["machine"], prepend=NONE) != 0
    ends_lane = np.diff(rows["machine"], append=NONE) != 0
    blocks = sequence.blocks[: len(rows)]
    blocks["head"] = draft.members[rows["first"]]
    blocks["size"] = rows["stop"] - rows["first"]
    blocks["machine"] = rows["machine"]
    blocks["previous"] = np.where(opens_lane, sequence.first_lane + rows["machine"], numbers - 1)
    blocks["next"] = np.where(ends_lane, NONE, numbers + 1)
    lanes = sequence.blocks[sequence.first_lane :]
    lanes["machine"] = np.arange(len(lanes))
    lanes["leaves_spec"] = plant.current_specs
    lanes["leaves_tool"] = plant.mounts["tool"]
    lanes["next"] = NONE
    lanes["next"][rows["machine"][opens_lane]] = numbers[opens_lane]
    following = np.append(draft.members[1:], NONE)
    following[rows["stop"] - 1] = NONE
    sequence.members["block"][draft.members] = np.repeat(numbers, blocks["size"])
    sequence.members["next"][draft.members] = following


def _as_draft(records: np.ndarray, holders: np.ndarray) -> Draft:
    """Return a plan as a draft. `holders` gives each operation's record."""
    in_use = np.unique(holders)
    in_use = in_use[np.lexsort((records["setup_end"][in_use], records["machine"][in_use]))]
    blocks = records[in_use]
    rows = np.zeros(len(blocks), DRAFT_BLOCK)
    for name in ("machine", "setup_start", "setup_end", "run_end", "setup_team", "tool", "keeps_tool"):
        rows[name] = blocks[name]
    rows["stop"] = blocks["size"].cumsum()
    rows["first"] = rows["stop"] - blocks["size"]
    following = records[blocks["next"]]
    is_carried = (blocks["next"] != NONE) & (blocks["owed"] > 0)
    rows["maintenance_start"] = np.where(is_carried, following["carried_start"], blocks["own_start"])
    rows["maintenance_end"] = np.where(is_carried, following["carried_end"], blocks["free"])
    rows["maintenance_team"] = np.where(is_carried, following["carried_team"], blocks["own_team"])
    numbers = np.zeros(len(records), np.int64)
    numbers[in_use] = np.arange(len(in_use))
    return Draft(rows, np.argsort(numbers[holders], kind="stable"))
