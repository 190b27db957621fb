"""Link repair: time the blocks of a plant with links, whose lanes may have been made with no regard to them."""

import heapq
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from planner.model.faults import InputError
from planner.rules import feasibility, staffing_faults
from planner.solvers.arrays import drafts
from planner.solvers.arrays.duty import on_duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
from planner.solvers.sequence.annealer import HorizonError, SequenceAnnealer
from planner.solvers.sequence.cooling import cooling_for

_LATEST = 1 << 30  # a start beyond this only says that a block comes last
_ROUNDS_TO_MEET_PINS = 200
_MOVES_IN_A_ROUND = 500


def settled(instance: Instance, draft: Draft, follows_plan: bool) -> Draft:
    """Return a draft timed so that it obeys every rule but the pins, with no task waiting idly.

    If it `follows_plan`, its tasks keep their order, and in a valid draft none gets later.
    """
    return _loaded(instance, _Ordering(instance, draft, follows_plan).draft(), follows_plan, lambda _annealer: None)


def with_pins_met(instance: Instance, draft: Draft) -> Draft:
    """Return a timed draft in which the pinned blocks start on time, if a short search finds one."""

    def meet_pins(annealer: SequenceAnnealer) -> None:
        cooling = cooling_for(instance.plant, draft)
        annealer.steer(0, cooling.shares)
        for _round in range(_ROUNDS_TO_MEET_PINS):
            if not annealer.misses_pins:
                break
            annealer.anneal(_MOVES_IN_A_ROUND, cooling.cold)

    return _loaded(instance, draft, True, meet_pins)


def _loaded(instance: Instance, draft: Draft, follows_plan: bool, change: Callable[[SequenceAnnealer], None]) -> Draft:
    """Load a draft, change it and settle it, on a profile that grows until the draft fits into it."""
    horizon = 2 * int(draft.blocks["run_end"].max())
    while True:
        profile = on_duty(instance, min(horizon, instance.longest_horizon))
        with suppress(HorizonError):
            annealer = SequenceAnnealer(instance.plant, draft, profile, follows_plan)
            change(annealer)
            return annealer.settled()
        if horizon >= instance.longest_horizon:
            raise _no_room(instance)
        horizon *= 4


def _no_room(instance: Instance) -> InputError:
    remaining = instance.remaining
    if remaining.task_limits.may_forbid_changeovers:
        return InputError(staffing_faults.undoable_tasks(remaining.full_problem, remaining.task_limits))
    return feasibility.beyond_horizon()


class _Ordering:
    """Lines a draft's blocks up, each after all that it waits for. Blocks that would wait in a circle are divided.

    Their turns are their planned starts, if the ordering `follows_plan`. If not, a block whose work arrives late lets
    others pass, unless some changeovers are forbidden.
    """

    def __init__(self, instance: Instance, draft: Draft, follows_plan: bool) -> None:
        plant = instance.plant
        self._rows = draft.blocks
        self._follows_plan = follows_plan
        self._keeps_lanes = instance.remaining.task_limits.may_forbid_changeovers
        self._members = [draft.members[first:stop].tolist() for first, stop in draft.blocks[["first", "stop"]].tolist()]
        self._holders = {member: block for block, members in enumerate(self._members) for member in members}
        self._machines = draft.blocks["machine"].tolist()
        self._lengths = _lengths(instance, draft).tolist()
        self._arrivals = plant.orders["release"].tolist()
        self._is_pinned = plant.orders["pinned"][draft.members[draft.blocks["first"]]].tolist()
        self._planned = draft.blocks["setup_start"].tolist() if follows_plan else self._starts_without_links()
        self._unmet = np.bincount(plant.links["after"], minlength=len(plant.orders)).tolist()
        self._successors = defaultdict(list)
        for before, after, lag in plant.links.tolist():
            self._successors[before].append((after, lag))
        self._waiting = [sum(self._unmet[member] > 0 for member in members) for members in self._members]
        self._free = dict.fromkeys(self._machines, 0)
        self._is_lined_up = [False] * len(self._members)
        self._queue: list[tuple[int, int, int]] = []  # a heap of blocks, by how unready they are and by turn
        self._lined_up: list[tuple[int, list[int], int]] = []  # blocks, with their members and estimated ends

    def _starts_without_links(self) -> list[int]:
        """Return when each block would start if it waited only for its machine and its release."""
        starts = []
        free = dict.fromkeys(self._machines, 0)
        for block, machine in enumerate(self._machines):
            release = self._arrival(self._members[block])
            starts.append(release if self._is_pinned[block] else max(free[machine], release))
            free[machine] = starts[-1] + self._lengths[block]
        return starts

    def draft(self) -> Draft:
        """Return the blocks in lanes again. Their `setup_end` is only a rank, and their `run_end` an estimate."""
        for block in range(len(self._members)):
            self._offer(block)
        while self._queue:
            *_key, block = heapq.heappop(self._queue)
            if members := [member for member in self._members[block] if not self._unmet[member]]:
                self._line_up(block, members)
        blocks, members_by_block, ends = zip(*self._lined_up, strict=True)
        rows = self._rows[list(blocks)]
        rows["setup_end"] = np.arange(len(rows))
        rows["run_end"] = ends
        for field in ("setup_start", "maintenance_start"):
            rows[field][rows[field] >= _LATEST] = 0
        sizes = list(map(len, members_by_block))
        rows["stop"] = np.cumsum(sizes)
        rows["first"] = rows["stop"] - sizes
        return drafts.by_machine(Draft(rows, np.concatenate(members_by_block)))

    def _arrival(self, members: list[int]) -> int:
        return int(max(self._arrivals[member] for member in members))

    def _offer(self, block: int) -> None:
        """Queue a block that has members left. One that still waits comes after all that do not."""
        members = self._members[block]
        if not members:
            return
        is_lane_head = not block or self._machines[block - 1] != self._machines[block] or self._is_lined_up[block - 1]
        unready = 2 * bool(self._waiting[block]) + (self._keeps_lanes and not is_lane_head)
        turn = self._planned[block]
        if not (self._follows_plan or self._is_pinned[block] or unready):
            turn = max(turn, self._arrival(members))
        heapq.heappush(self._queue, (unready, turn, block))

    def _line_up(self, block: int, members: list[int]) -> None:
        """Give these members of a block the next turn on its machine."""
        machine = self._machines[block]
        planned = self._planned[block] if self._follows_plan and self._planned[block] < _LATEST else 0
        end = max(self._free[machine], self._arrival(members), planned) + self._lengths[block]
        self._free[machine] = end
        self._is_lined_up[block] = True
        if self._keeps_lanes and block + 1 < len(self._members):
            self._offer(block + 1)
        self._lined_up.append((block, members, end))
        self._members[block] = [member for member in self._members[block] if self._unmet[member]]
        for member in members:
            for successor, lag in self._successors[member]:
                self._arrivals[successor] = max(self._arrivals[successor], end + lag)
                self._unmet[successor] -= 1
                if not self._unmet[successor]:
                    self._waiting[self._holders[successor]] -= 1
                    self._offer(self._holders[successor])


def _lengths(instance: Instance, draft: Draft) -> np.ndarray:
    """Return about how many ticks each block takes its machine."""
    plant = instance.plant
    specs = plant.specs[drafts.block_specs(plant, draft)]
    runs = plant.orders["run"][draft.members]
    firsts = draft.blocks["first"]
    run = np.where(specs["is_oven"], np.maximum.reduceat(runs, firsts), np.add.reduceat(runs, firsts))
    return np.asarray(specs["setup"] + run + specs["maintenance"])
