"""Ways to take orders out of the candidate's lanes."""

import numpy as np

from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.kernel.block_edits import EVERY_ORDER, remove_orders, size
from planner.solvers.search.kernel.state import NONE, Search


@helper
def remove_around(search: Search, spec: int, moment: int, reach: float, count: int) -> None:
    """Remove about `count` orders from each lane in turn, out of blocks within `reach` positions of a moment.

    Only blocks of the spec count, unless that is NONE.
    """
    control = search.controls[0]
    first = search.controls[0].removed
    blocks = search.candidate.blocks
    row = -1
    for turn in range(count + 2):
        if control.removed >= first + count:
            return
        row = row + 1 if row + 1 < control.lanes else 0
        eligible = 0
        earlier = 0
        for position in range(search.candidate.lanes[row].blocks):
            is_eligible = (spec == NONE) | (spec == blocks[row, position].spec)
            eligible = eligible + is_eligible
            earlier = earlier + (is_eligible & (blocks[row, position].end <= moment))
        if not eligible:
            continue
        place = (min(earlier, eligible - 1) + (nearby(search, reach) if turn else 0)) % eligible
        position = 0
        while spec != NONE and position <= place:
            place = place + (blocks[row, position].spec != spec)
            position = position + 1
        block = blocks[row, place]
        how = chance(control)
        if block.release and block.release == block.setup_start and chance(control) < control.last_released:
            chosen = _released_after(search, block, block.release - int(chance(control) ** 2 * block.run) - 1)
        elif how < control.all_of_block:
            chosen = EVERY_ORDER
        elif how < control.all_of_block + control.some_of_block:
            chosen = below(control, 1 << 30)
        else:
            chosen = 1 << below(control, min(62, size(search, block)))
        remove_orders(search, block, chosen)


@inlined
def _released_after(search: Search, block: Record, moment: int) -> int:
    """Return a mask of the block's orders that are released after a moment."""
    chosen = 0
    place = 0
    member = block.head
    while member != NONE and place < 62:
        chosen |= int(search.plant.orders[member].release > moment) << place
        member = search.now.link[member]
        place = place + 1
    return chosen


@inlined
def nearby(search: Search, reach: float) -> int:
    """Draw a whole offset of up to about `reach` either way. Small ones are the likeliest."""
    return int(np.floor((chance(search.controls[0]) - chance(search.controls[0])) * (1 + reach) + 0.5))


@inlined
def empty_lane(search: Search, row: int) -> None:
    """Remove all orders from the blocks of a candidate lane."""
    for position in range(search.candidate.lanes[row].blocks):
        remove_orders(search, search.candidate.blocks[row, position], EVERY_ORDER)
