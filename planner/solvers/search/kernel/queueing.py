"""Moves after which all later tasks queue for the operators anew.

Where operators are hardly ever idle, a changed lane finds no free slot unless all others give way. So each block gets
a *turn*, which is its present start unless the move changes it, and all lanes are booked again in the order of turns.
"""

from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.candidate import first_taken, in_candidate, take_unbegun
from planner.solvers.search.kernel.selection import any_maker
from planner.solvers.search.kernel.state import CANDIDATE_LANES, NONE, Search, Stretch
from planner.timing.engine import NEVER

_REACH = 4  # in the lengths of a block's tasks: beyond that, a change of turns is tried ever more seldom
_SWAPPING = 0.65  # the share of those changes in which two blocks swap. In the others, one passes the other


@helper
def change_turn(search: Search, machine: int, start: int) -> bool:
    """Let the block that starts then swap turns with another lane's nearest block, or pass it.

    Return whether there is such a block.
    """
    control = search.controls[0]
    other = any_maker(search, search.spec_pool[below(control, len(search.spec_pool))])
    if other == machine:
        return False
    block = search.candidate.blocks[take_unbegun(search, machine, NONE, start), 0]
    turn = _nearest_start(search, other, start)
    if abs(turn - start) * chance(control) > _REACH * (block.setup + block.maintenance):
        return False
    if chance(control) < _SWAPPING:
        search.candidate.blocks[take_unbegun(search, other, NONE, turn), 0].turn = start
        block.turn = turn
    else:
        block.turn = turn + (1 if turn > start else -1)
    return True


@inlined
def _nearest_start(search: Search, machine: int, moment: int) -> int:
    """Return the start of a machine's set-up that is nearest to a moment."""
    nearest = NEVER
    head = search.now.lanes[machine].first
    while head != NONE:
        block = search.now.blocks[head]
        if abs(block.setup_start - moment) < abs(nearest - moment):
            nearest = block.setup_start
        head = block.next
    return nearest


@inlined
def trade_turns(search: Search, one: Stretch, other: Stretch) -> None:
    """Let two stretches trade their turns, if they are equally long."""
    row, first, count = one
    other_row, other_first, other_count = other
    for offset in range(count if count == other_count else 0):
        mine = search.candidate.blocks[row, first + offset]
        theirs = search.candidate.blocks[other_row, other_first + offset]
        mine.turn, theirs.turn = theirs.turn, mine.turn


@helper
def sort_turns(search: Search, row: int) -> None:
    """Deal a lane's turns out to its blocks in order."""
    blocks = search.candidate.blocks
    for position in range(1, search.candidate.lanes[row].blocks):
        turn = blocks[row, position].turn
        while position and blocks[row, position - 1].turn > turn:
            blocks[row, position].turn = blocks[row, position - 1].turn
            position -= 1
        blocks[row, position].turn = turn


@helper
def first_change(search: Search, keeps_turns: bool) -> int:
    """Return the first turn at which the candidate asks something else of the operators, and note the last.

    It is NEVER if only the blocks' orders differ, and NONE if nothing does. A block's turn becomes its estimated
    start, unless it has one and the move `keeps_turns`.
    """
    control = search.controls[0]
    first = NEVER
    last = 0
    has_other_orders = False
    for row in range(control.lanes):
        lane = search.candidate.lanes[row]
        head = first_taken(search, lane)
        for block in search.candidate.blocks[row, : lane.blocks]:
            if not (keeps_turns and block.turn):
                block.turn = block.setup_start
            while head != NONE and search.now.blocks[head].setup_start < block.turn:  # a turn that is given up
                first = min(first, search.now.blocks[head].setup_start)
                last = max(last, search.now.blocks[head].setup_start)
                head = search.now.blocks[head].next
            old = search.now.blocks[max(0, head)]
            is_same_turn = head != NONE and old.setup_start == block.turn
            is_as_long = old.run == block.run and old.setup == block.setup and old.release == block.release
            if not (is_same_turn and is_as_long):
                first = min(first, block.turn)
                last = max(last, block.turn)
            has_other_orders |= block.head != head or block.checksum != old.checksum
            if is_same_turn:
                head = old.next
        if head != NONE:
            first = min(first, search.now.blocks[head].setup_start)
    control.last_change = last
    return max(0, first) if has_other_orders or first < NEVER else NONE


@helper
def take_all_lanes(search: Search, first: int) -> None:
    """Take the blocks that start at `first` or later from as many other lanes as the candidate holds."""
    control = search.controls[0]
    for machine in range(len(search.now.lanes) if first < NEVER else 0):
        if search.now.lanes[machine].blocks and control.lanes < CANDIDATE_LANES and not in_candidate(search, machine):
            row = take_unbegun(search, machine, NONE, first)
            if not search.candidate.lanes[row].blocks:
                control.lanes -= 1
                control.before -= search.plant.machine_cost
