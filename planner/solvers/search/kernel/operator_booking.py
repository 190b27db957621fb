"""Book operators and tools for the tasks in the candidate, which turns their estimated times into real ones.

Tasks are booked against the operators' real free time, so no repair follows. A block takes the first time at which a
copy of its tool is free until it is maintained. The tool stays on its machine if nobody has needed it in between.

A task goes to the qualified operator who ends it soonest. Of those who tie, that is mostly the one least needed
elsewhere and sometimes another, so the annealing tries out who does what.
"""

import numpy as np

from planner.solvers.arrays.block_lengths import may_keep_tool
from planner.solvers.arrays.chance import below, chance
from planner.solvers.arrays.tool_ledger import back_at
from planner.solvers.compiler.bit_profile import earliest
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.block_cost import ahead, tardiness
from planner.solvers.search.kernel.block_edits import set_tool_stay
from planner.solvers.search.kernel.candidate import guided_cost, holds_tool, record_booking, record_tool_use
from planner.solvers.search.kernel.state import NONE, Search
from planner.timing.engine import ANY_TEAM, NEVER, Timing


@helper
def book_operators(search: Search, edited: int) -> float:
    """Give each task the earliest free slot, in the order of their estimated starts plus their lane's bias.

    Return by how much the move exceeds its threshold. Lanes from row `edited` on are only being retimed, so there is
    hope that they lose their tardiness; the estimates of the others can hardly get better. A move that queues goes by
    its blocks' turns, and has such hope for all of them, but only while blocks start sooner than they did.
    """
    control = search.controls[0]
    plant = search.plant
    lanes = search.candidate.lanes
    excess = -control.before - control.threshold
    hope = 0.0
    tasks = 0
    for row in range(control.lanes):
        lane = lanes[row]
        excess += guided_cost(search, row)
        lane.task = int(not lane.kept)
        lane.ready = max(0, lane.kept_end)
        tasks += max(0, 2 * lane.blocks - lane.task)
        _await_turn(search, row)
        if row >= edited or control.queues:
            for position in range(lane.blocks):
                hope += search.candidate.blocks[row, position].tardiness
    for _task in range(tasks):
        row = 0
        for other in range(1, control.lanes):
            row = other if lanes[other].turn < lanes[row].turn else row
        lane = lanes[row]
        block = search.candidate.blocks[row, lane.task >> 1]
        sets_up = lane.task & 1
        ready = max(lane.ready, sets_up * block.release)
        team = _wish(search, row, lane.task) if search.profile.has_names else ANY_TEAM
        if sets_up and holds_tool(search, block.head):
            start, end, lane.ready, team = _timing_with_tool(search, row, ready, team)
        else:
            length = int(block.setup) if sets_up else _carried_maintenance(search, row, lane.task >> 1)
            start, end, lane.ready, team = earliest(
                plant.machines, search.profile, lane.machine, ready, length, sets_up * block.run, team
            )
        if lane.ready > len(search.profile.free):
            return np.inf
        record_booking(search, team, start, end, 1)
        if sets_up:
            estimate = block.tardiness
            if start != block.setup_start or lane.ready != block.end:
                block.tardiness = tardiness(search, block.head, lane.machine, start, lane.ready)
            block.setup_start = start
            block.setup_end = end
            block.end = lane.ready
            block.setup_team = team
            if holds_tool(search, block.head):
                record_tool_use(search, block.head, search.candidate.tool_uses[block.head], 1)
                lane.ready = search.candidate.tool_uses[block.head].maintenance_end
            excess += block.tardiness - estimate
            hope -= estimate if row >= edited or control.queues else 0.0
            is_settled = control.queues and control.last_change < block.turn <= start
            if excess > (0.0 if is_settled else hope) + 1e-9:
                return np.inf
        else:
            block.maintenance_start = start
            block.maintenance_end = end
            block.maintenance_team = team
        lane.task += 1
        _await_turn(search, row)
    return excess


@inlined
def _carried_maintenance(search: Search, row: int, position: int) -> int:
    """Return the length of the maintenance before a block: 0 if the block before it has booked that with its tool."""
    if position and holds_tool(search, search.candidate.blocks[row, position - 1].head):
        return 0
    return ahead(search, row, position)[2]


@helper
def _timing_with_tool(search: Search, row: int, ready: int, team: int) -> Timing:
    """Time a lane's next block so that its tool is free until it is maintained, and fill in that use of the tool."""
    plant = search.plant
    profile = search.profile
    lane = search.candidate.lanes[row]
    block = search.candidate.blocks[row, lane.task >> 1]
    tool = plant.orders[block.head].tool
    use = search.candidate.tool_uses[block.head]
    maintainer = _wish(search, row, lane.task + 1) if profile.has_names else ANY_TEAM
    keeps_tool = may_keep_tool(ahead(search, row, lane.task >> 1)[0][1], tool, block.own_setup)
    while True:
        set_tool_stay(block, int(keeps_tool))
        timing: Timing = earliest(plant.machines, profile, lane.machine, ready, block.setup, block.run, team)
        if timing[2] > len(profile.free):
            return timing
        use.maintenance_start, use.maintenance_end, _end, use.maintenance_team = earliest(
            plant.machines, profile, lane.machine, timing[2], block.maintenance, 0, maintainer
        )
        if use.maintenance_end > len(profile.free):
            return NEVER, NEVER, NEVER, 0
        use.since = max(lane.ready, plant.mounts[lane.machine].since) if keeps_tool else timing[0]
        back = back_at(search.ledger, tool, use.since, use.maintenance_end)
        if not back:
            return timing
        ready = ready if keeps_tool else back
        keeps_tool = False


@inlined
def _wish(search: Search, row: int, task: int) -> int:
    """Return the team to ask for a lane's task: the pinned one, or else any.

    Of those who are as quick, that mostly means the one who is least use elsewhere.
    """
    control = search.controls[0]
    lane = search.candidate.lanes[row]
    blocks = search.candidate.blocks
    if search.plant.has_move_penalties:
        position = (task - 1) >> 1
        order = search.plant.orders[blocks[row, position].head if position >= 0 else lane.kept_head]
        pinned = order.setup_team if task & 1 else order.maintenance_team
        if pinned != ANY_TEAM:
            return int(pinned)
    teams = search.plant.machines.teams_from[lane.machine + 1] - search.plant.machines.teams_from[lane.machine]
    return ANY_TEAM - (below(control, teams) if chance(control) < control.other_operator else 0)


@inlined
def _await_turn(search: Search, row: int) -> None:
    """Set a lane's `turn` from its next task's estimated start or its block's turn. With none left it is infinite."""
    lane = search.candidate.lanes[row]
    lane.turn = np.inf
    if lane.task < 2 * lane.blocks:
        block = search.candidate.blocks[row, lane.task >> 1]
        if lane.task == 1 and not lane.kept:
            block.maintenance_start = NONE
        lane.turn = lane.bias + (block.setup_start if lane.task & 1 else block.maintenance_start)
        if search.controls[0].queues:
            lane.turn = block.turn
