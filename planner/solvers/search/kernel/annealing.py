"""The hot loop, and the way into and out of its data."""

import numpy as np

from planner.solvers.arrays.chance import chance
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Draft
from planner.solvers.arrays.tool_ledger import book_tool
from planner.solvers.compiler.decorators import Record, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.search.kernel.block_cost import ahead, tardiness
from planner.solvers.search.kernel.block_edits import add_order, open_block, set_tool_stay
from planner.solvers.search.kernel.candidate import keep, save_best, take, undo
from planner.solvers.search.kernel.moves import attempt
from planner.solvers.search.kernel.recreate import follow
from planner.solvers.search.kernel.state import CLOSE_ONE, HOLD, NONE, Layout, Search
from planner.solvers.search.kernel.tallies import count_lots, count_makers


@kernel
def anneal(arrays: Search, moves: int) -> None:
    """Try so many moves at the control record's temperature."""
    search = by_pointer(arrays)
    control = search.controls[0]
    for _move in range(moves):
        control.lanes = 0
        control.removed = 0
        control.relinks = 0
        control.bookings = 0
        control.tool_bookings = 0
        control.before = 0.0
        control.allowance = 0.0
        # Drawing the threshold first lets a hopeless move be given up half-way.
        control.threshold = 1e-9 - control.temperature * np.log(1 - chance(control))
        if not attempt(search):
            undo(search)
            continue
        keep(search)
        if control.cost < control.best * (1 - 1e-12):
            save_best(search)
        if control.lane_change == CLOSE_ONE:
            control.lane_change = HOLD
            return


@kernel
def load(arrays: Search, draft: Draft) -> None:
    """Fill an empty search with a plan. Its profile must have that plan's tasks booked already."""
    search = by_pointer(arrays)
    control = search.controls[0]
    rows = search.candidate.blocks
    for index in range(len(draft.blocks)):
        source = draft.blocks[index]
        position = search.candidate.lanes[0].blocks
        if not index or draft.blocks[index - 1].machine != source.machine:
            control.lanes = 0
            position = 0
            take(search, source.machine, NONE)
        open_block(search, 0, position, search.plant.orders[draft.members[source.first]].spec)
        block = rows[0, position]
        for place in range(source.stop - 1, source.first - 1, -1):
            control.relinks = 0
            add_order(search, block, draft.members[place])
        follow(search, block, ahead(search, 0, position)[0])
        block.setup_start = source.setup_start
        block.setup_end = source.setup_end
        block.end = source.run_end
        block.tardiness = tardiness(search, block.head, source.machine, block.setup_start, block.end)
        block.maintenance_start = draft.blocks[index - 1].maintenance_start if position else NONE
        block.maintenance_end = draft.blocks[index - 1].maintenance_end
        block.setup_team = source.setup_team
        block.maintenance_team = draft.blocks[index - 1].maintenance_team
        if position and draft.blocks[index - 1].tool != NO_TOOL:
            block.maintenance_start = block.maintenance_end
        if source.tool != NO_TOOL:
            _load_tool(search, block, source, block.maintenance_end if position else 0)
        if index + 1 == len(draft.blocks) or draft.blocks[index + 1].machine != source.machine:
            count_makers(search, 1)
            count_lots(search, np.inf)
            keep(search)
    save_best(search)


@inlined
def _load_tool(search: Search, block: Record, source: Record, ready: int) -> None:
    """Book the tool of a block that is being loaded. `ready` is when the block before it was maintained."""
    set_tool_stay(block, source.keeps_tool)
    use = search.candidate.tool_uses[block.head]
    use.since = max(ready, search.plant.mounts[source.machine].since) if source.keeps_tool else source.setup_start
    use.maintenance_start = source.maintenance_start
    use.maintenance_end = source.maintenance_end
    use.maintenance_team = source.maintenance_team
    book_tool(search.ledger, source.tool, use.since, use.maintenance_end, 1)


@kernel
def unload(layout: Layout, orders: np.ndarray, draft: Draft) -> int:
    """Write a layout into a draft that has room for it, and return its number of blocks.

    Last maintenances that hold up no tool are NONE.
    """
    count = 0
    place = 0
    for machine in range(len(layout.lanes)):
        head = layout.lanes[machine].first
        while head != NONE:
            block = layout.blocks[head]
            target = draft.blocks[count]
            target.machine = machine
            target.first = place
            target.setup_start = block.setup_start
            target.setup_end = block.setup_end
            target.run_end = block.end
            member = head
            while member != NONE:
                draft.members[place] = member
                member = layout.link[member]
                place += 1
            head = block.next
            target.stop = place
            count = count + 1
            target.maintenance_start = NONE if head == NONE else layout.blocks[head].maintenance_start
            target.maintenance_end = NONE if head == NONE else layout.blocks[head].maintenance_end
            target.setup_team = block.setup_team
            target.maintenance_team = NONE if head == NONE else layout.blocks[head].maintenance_team
            target.tool = orders[block.head].tool
            target.keeps_tool = block.keeps_tool
            if target.tool != NO_TOOL:
                use = layout.tool_uses[block.head]
                target.maintenance_start = use.maintenance_start
                target.maintenance_end = use.maintenance_end
                target.maintenance_team = use.maintenance_team
    return count
