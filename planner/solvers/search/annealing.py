"""The hot loop, and the way into and out of its data."""

import numpy as np

from planner.solvers.compiled import kernel
from planner.solvers.instance import Draft
from planner.solvers.reference import reference
from planner.solvers.search.bench import keep, save_best, undo
from planner.solvers.search.blocks import add_order, tardiness
from planner.solvers.search.moves import attempt
from planner.solvers.search.state import CLOSE_ONE, HOLD, NONE, Layout, Search, chance


@kernel
def anneal(arrays: Search, moves: int) -> None:
    """Try so many moves at the tally's temperature."""
    search = reference(arrays)
    tally = search.tallies[0]
    for _move in range(moves):
        tally.lanes = tally.loose = tally.relinks = tally.bookings = 0
        # Drawing the threshold first lets a hopeless move be given up half-way.
        tally.before, tally.allowance = 0.0, 1e-9 - tally.temperature * np.log(1 - chance(tally))
        if not attempt(search):
            undo(search)
            continue
        keep(search)
        if tally.cost < tally.best * (1 - 1e-12):
            save_best(search)
        if tally.reshaping >= CLOSE_ONE:
            tally.reshaping = HOLD
            return


@kernel
def load(arrays: Search, draft: Draft) -> None:
    """Fill an empty search with a plan. Its profile must have that plan's tasks booked already."""
    search = reference(arrays)
    tally, plant, index, earlier = search.tallies[0], search.plant, NONE, NONE
    for position in range(len(draft.blocks)):
        source = draft.blocks[position]
        head = draft.members[source.first]
        block, spec = search.now.blocks[head], plant.orders[head].spec
        block.head, block.next, block.run, block.load, block.release = NONE, NONE, 0, 0, 0
        for place in range(source.stop - 1, source.first - 1, -1):
            tally.relinks = 0
            add_order(search, block, draft.members[place])
        block.setup_start, block.end = source.setup_start, source.setup_start + plant.specs[spec].setup + block.run
        block.tardiness = tardiness(search, head, source.machine, block.end)
        if position and draft.blocks[position - 1].machine == source.machine:
            search.now.blocks[earlier].next = head
            block.maintenance_start = draft.blocks[position - 1].maintenance_start
        else:
            index, block.maintenance_start = search.roster_from[spec] + search.used[spec], NONE
            search.now.lanes[index].machine, search.now.lanes[index].first = source.machine, head
            search.owner[source.machine], search.unsaved[tally.unsaved] = index, index
            search.used[spec] += 1
            tally.unsaved += 1
            tally.cost += plant.machine_cost
        search.now.lanes[index].blocks += 1
        tally.cost += block.tardiness + plant.block_cost
        earlier = head
    save_best(search)


@kernel
def unload(layout: Layout, draft: Draft) -> int:
    """Write a layout into a draft that has room for it. Returns its number of blocks. Last maintenances are NONE."""
    count = place = 0
    for lane in layout.lanes:
        head = lane.first
        while head != NONE:
            block, target, member = layout.blocks[head], draft.blocks[count], head
            target.machine, target.first, target.setup_start = lane.machine, place, block.setup_start
            while member != NONE:
                draft.members[place], member = member, layout.link[member]
                place += 1
            head, target.stop, count = block.next, place, count + 1
            target.maintenance_start = NONE if head == NONE else layout.blocks[head].maintenance_start
    return count
