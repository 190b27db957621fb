"""The hot loop, and the way into and out of its data."""

import numpy as np

from planner.solvers.compiler.decorators import kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.instance import Draft
from planner.solvers.search.block_cost import tardiness
from planner.solvers.search.block_edits import add_order
from planner.solvers.search.candidate import keep, save_best, undo
from planner.solvers.search.moves import attempt
from planner.solvers.search.state import CLOSE_ONE, HOLD, NONE, Layout, Search, chance


@kernel
def anneal(arrays: Search, moves: int) -> None:
    """Try so many moves at the control record's temperature."""
    search = by_pointer(arrays)
    control = search.controls[0]
    for _move in range(moves):
        control.lanes = control.removed = control.relinks = control.bookings = 0
        # Drawing the threshold first lets a hopeless move be given up half-way.
        control.before, control.threshold = 0.0, 1e-9 - control.temperature * np.log(1 - chance(control))
        if not attempt(search):
            undo(search)
            continue
        keep(search)
        if control.cost < control.best * (1 - 1e-12):
            save_best(search)
        if control.lane_change >= CLOSE_ONE:
            control.lane_change = HOLD
            return


@kernel
def load(arrays: Search, draft: Draft) -> None:
    """Fill an empty search with a plan. Its profile must have that plan's tasks booked already."""
    search = by_pointer(arrays)
    control, plant, index, earlier = search.controls[0], search.plant, NONE, NONE
    for position in range(len(draft.blocks)):
        source = draft.blocks[position]
        head = draft.members[source.first]
        block, spec = search.now.blocks[head], plant.orders[head].spec
        block.head, block.next, block.run, block.load, block.release = NONE, NONE, 0, 0, 0
        for place in range(source.stop - 1, source.first - 1, -1):
            control.relinks = 0
            add_order(search, block, draft.members[place])
        block.setup_start, block.setup_end, block.end = source.setup_start, source.setup_end, source.run_end
        block.tardiness = tardiness(search, head, source.machine, block.end)
        if position and draft.blocks[position - 1].machine == source.machine:
            search.now.blocks[earlier].next = head
            before = draft.blocks[position - 1]
            block.maintenance_start, block.maintenance_end = before.maintenance_start, before.maintenance_end
        else:
            index, block.maintenance_start = search.lane_list_from[spec] + search.used[spec], NONE
            search.now.lanes[index].machine, search.now.lanes[index].first = source.machine, head
            search.owner[source.machine], search.unsaved[control.unsaved] = index, index
            search.used[spec] += 1
            control.unsaved += 1
            control.cost += plant.machine_cost
        search.now.lanes[index].blocks += 1
        control.cost += block.tardiness + plant.block_cost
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
            target.machine, target.first = lane.machine, place
            target.setup_start, target.setup_end, target.run_end = block.setup_start, block.setup_end, block.end
            while member != NONE:
                draft.members[place], member = member, layout.link[member]
                place += 1
            head, target.stop, count = block.next, place, count + 1
            target.maintenance_start = NONE if head == NONE else layout.blocks[head].maintenance_start
            target.maintenance_end = NONE if head == NONE else layout.blocks[head].maintenance_end
    return count
