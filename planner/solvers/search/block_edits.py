"""Adding orders to the candidate's blocks, and removing them."""

from planner.solvers.compiler.decorators import Record, inlined
from planner.solvers.search.state import NONE, Search


@inlined
def _relink(search: Search, order: int, successor: int) -> None:
    control, journal = search.controls[0], search.candidate.relinks
    journal[control.relinks, 0], journal[control.relinks, 1] = order, search.now.link[order]
    control.relinks += 1
    search.now.link[order] = successor


@inlined
def add_order(search: Search, block: Record, member: int) -> None:
    order, link = search.plant.orders[member], search.now.link
    block.run, block.load = block.run + order.run, block.load + order.material
    block.release = max(block.release, order.release)
    if block.head == NONE or member < block.head:
        _relink(search, member, block.head)
        block.head = member
        return
    earlier = block.head
    while link[earlier] != NONE and link[earlier] < member:
        earlier = link[earlier]
    _relink(search, member, link[earlier])
    _relink(search, earlier, member)


@inlined
def remove_orders(search: Search, block: Record, chosen: int) -> None:
    """Take orders out of a block: its n-th if bit n mod 62 of `chosen` is set."""
    control, member, earlier, place = search.controls[0], block.head, NONE, 0
    block.release = 0
    while member != NONE:
        order, successor = search.plant.orders[member], search.now.link[member]
        if chosen >> place & 1:
            search.candidate.removed[control.removed] = member
            control.removed += 1
            block.run, block.load = block.run - order.run, block.load - order.material
            if earlier == NONE:
                block.head = successor
            else:
                _relink(search, earlier, successor)
        else:
            block.release, earlier = max(block.release, order.release), member
        member, place = successor, (place + 1) % 62


@inlined
def size(search: Search, block: Record) -> int:
    count, member = 0, block.head
    while member != NONE:
        count, member = count + 1, search.now.link[member]
    return count


@inlined
def open_block(search: Search, row: int, position: int) -> None:
    """Put an empty block at a position of a candidate lane."""
    lane, blocks = search.candidate.lanes[row], search.candidate.blocks
    for later in range(lane.blocks, position, -1):
        blocks[row, later] = blocks[row, later - 1]
    lane.blocks += 1
    block = blocks[row, position]
    block.head, block.run, block.load, block.release = NONE, 0, 0, 0
