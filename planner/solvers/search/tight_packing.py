"""Saving a block where the orders would only just fit into one fewer, which annealing seldom finds.

So little room may then be left that few mixes of order sizes qualify. Set partitioning chooses among them.
Only blocks whose orders are in no hurry take part, so that their places in time do not matter.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from planner.model.faults import InputError
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft, Plant, untimed_draft
from planner.solvers.repair.operator_repair import repair

_MOST_ROOM = 0.25  # a share of one block: what all together may leave unused
_MOST_ROOM_EACH = 0.005  # or, if that is more, what each may on average
_UNEVEN = 5  # times the average: the room that one block may leave
_MOST_MIXES = 5_000
_MOST_STEPS = 200_000
Mix = tuple[int, ...]  # sizes, largest first


def repacked(instance: Instance, draft: Draft, seconds_left: Callable[[], float]) -> Draft:
    """Return the draft with a block fewer for each spec where one can be saved in time."""
    plant = instance.plant
    if not plant.block_cost or plant.has_move_penalties or plant.has_modes:
        return draft
    specs = drafts.block_specs(plant, draft)
    blocks: list[list[int]] = [draft.members[first:stop].tolist() for first, stop in draft.blocks[["first", "stop"]]]
    first_dues = np.minimum.reduceat(plant.orders["due"][draft.members], draft.blocks["first"])
    for spec in range(len(plant.specs)):
        last_end = draft.blocks["run_end"][specs == spec].max()
        places = np.flatnonzero((specs == spec) & (first_dues >= last_end))
        machines = draft.blocks["machine"][places].tolist()
        spared = next((index for index, machine in enumerate(machines) if machines.count(machine) > 1), None)
        if spared is None or seconds_left() <= 0:
            continue
        abilities = instance.abilities(spec)
        capacity = int(abilities["capacity"][np.isin(abilities["machine"], machines)].min())
        fewer = _in_one_fewer(plant, [blocks[place] for place in places], capacity, seconds_left)
        if fewer:
            fewer.insert(spared, [])
            for place, members in zip(places, fewer, strict=True):
                blocks[place] = members
    if all(blocks):
        return draft
    placed = zip(draft.blocks["machine"].tolist(), blocks, strict=True)
    packed = untimed_draft((machine, [members]) for machine, members in placed if members)
    # The block that is spared may have stood between two specs that cannot follow each other.
    with suppress(InputError):
        return repair(instance, packed)
    return draft


def _in_one_fewer(
    plant: Plant, blocks: list[list[int]], capacity: int, seconds_left: Callable[[], float]
) -> list[list[int]]:
    """Return the orders of these blocks in one block fewer; or no blocks, if no such packing is found."""
    by_size = defaultdict(list)
    for members in blocks:
        for member in members:
            by_size[int(plant.orders["material"][member])].append(member)
    counts = {size: len(members) for size, members in by_size.items()}
    mixes = pack(counts, capacity, len(blocks) - 1, seconds_left)
    return [sorted(by_size[size].pop() for size in mix) for mix in mixes or []]


def pack(counts: dict[int, int], capacity: int, blocks: int, seconds_left: Callable[[], float]) -> list[Mix] | None:
    """Return the sizes in exactly so many blocks that hold the orders, which are counted by size.

    Return None if the fit is not tight, or no packing is found in time.
    """
    room = blocks * capacity - sum(size * count for size, count in counts.items())
    if not blocks or not 0 <= room <= max(_MOST_ROOM, _MOST_ROOM_EACH * blocks) * capacity:
        return None
    room_in_one = min(room, math.ceil(_UNEVEN * room / blocks))
    mixes = _mixes(counts, capacity, room_in_one)
    if not mixes:
        return None
    from ortools.sat.python import cp_model  # slow to import

    program = cp_model.CpModel()
    holders = defaultdict(list)
    uses = [program.new_int_var(0, min(counts[size] // mix.count(size) for size in mix), "") for mix in mixes]
    for mix, use in zip(mixes, uses, strict=True):
        for size, count in Counter(mix).items():
            holders[size].append(count * use)
    for size, count in counts.items():
        program.add(cp_model.LinearExpr.sum(holders[size]) == count)
    program.add(cp_model.LinearExpr.sum(uses) == blocks)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, seconds_left())
    solver.parameters.catch_sigint_signal = False
    solver.parameters.num_workers = 2
    solver.parameters.cp_model_presolve = False
    if solver.solve(program) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [mix for mix, use in zip(mixes, uses, strict=True) for _copy in range(solver.value(use))]


def _mixes(counts: dict[int, int], capacity: int, room: int) -> list[Mix]:
    """Return the mixes that leave at most so much room in a block; if too many do, those of the fewest orders."""
    sizes = sorted(counts)
    mixes = list[Mix]()
    steps = 0
    pending: deque[tuple[Mix, int]] = deque([((), capacity)])
    while pending and steps < _MOST_STEPS and len(mixes) < _MOST_MIXES:
        mix, left = pending.popleft()
        top = min(left, mix[-1]) if mix else left
        # An order either completes the mix, or leaves room for the smallest.
        ending = sizes[bisect_left(sizes, left - room) : bisect_right(sizes, top)]
        going_on = sizes[: bisect_right(sizes, min(top, left - sizes[0]))]
        mixes += [(*mix, size) for size in ending if mix.count(size) < counts[size]]
        pending += [((*mix, size), left - size) for size in going_on if mix.count(size) < counts[size]]
        steps += 1 + len(going_on)
    return mixes
