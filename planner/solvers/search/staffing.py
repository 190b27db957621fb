"""Book operators for the tasks on the bench, which turns their estimated times into real ones."""

import numpy as np

from planner.solvers.compiled import helper, inlined
from planner.solvers.profile import earliest
from planner.solvers.search.bench import guided_cost, record_booking
from planner.solvers.search.blocks import tardiness
from planner.solvers.search.state import NONE, Search


@helper
def staff(search: Search, edited: int) -> bool:
    """Tasks take the earliest free slot, in the order of their estimated starts plus their lane's bias.

    Returns whether the move stays within its allowance. Lanes from row `edited` on are only being retimed,
    so there is hope that they lose their tardiness; the estimates of the others can hardly get better.
    """
    tally, plant, lanes = search.tallies[0], search.plant, search.bench.lanes
    excess, hope, tasks = -tally.before - tally.allowance, 0.0, 0
    for row in range(tally.lanes):
        lane = lanes[row]
        excess += guided_cost(search, row)
        lane.task, lane.ready = int(not lane.kept), max(0, lane.kept_end)
        tasks += max(0, 2 * lane.blocks - lane.task)
        _await_turn(search, row)
        if row >= edited:
            for position in range(lane.blocks):
                hope += search.bench.blocks[row, position].tardiness
    for _task in range(tasks):
        row = 0
        for other in range(1, tally.lanes):
            row = other if lanes[other].turn < lanes[row].turn else row
        lane = lanes[row]
        block, sets_up = search.bench.blocks[row, lane.task >> 1], lane.task & 1
        length = lane.setup if sets_up else lane.maintenance
        busy = length + sets_up * block.run
        start = earliest(plant, search.profile, lane.machine, max(lane.ready, sets_up * block.release), length, busy)
        if start + busy > len(search.profile.free):
            return False
        record_booking(search, start, length, 1)
        lane.ready = start + busy
        if sets_up:
            estimate = block.tardiness
            block.setup_start, block.end = start, lane.ready
            block.tardiness = tardiness(search, block.head, lane.machine, block.end)
            excess += block.tardiness - estimate
            hope -= estimate if row >= edited else 0.0
            if excess > hope + 1e-9:
                return False
        else:
            block.maintenance_start = start
        lane.task += 1
        _await_turn(search, row)
    return excess <= 0


@inlined
def _await_turn(search: Search, row: int) -> None:
    lane = search.bench.lanes[row]
    lane.turn = np.inf
    if lane.task < 2 * lane.blocks:
        block = search.bench.blocks[row, lane.task >> 1]
        if lane.task == 1 and not lane.kept:
            block.maintenance_start = NONE
        lane.turn = lane.bias + (block.setup_start if lane.task & 1 else block.maintenance_start)
