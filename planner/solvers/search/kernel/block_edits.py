"""Adding orders to the candidate's blocks and removing them; the same for blocks and their lanes."""

from planner.solvers.arrays.block_lengths import ability_of, joined_run, mode_of
from planner.solvers.arrays.modes import NO_SETUP
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.kernel.state import NONE, Search

EVERY_ORDER = (1 << 62) - 1


@inlined
def _clear(block: Record) -> None:
    """Reset the totals that a block takes from its orders."""
    block.run = 0
    block.load = 0
    block.checksum = 0
    block.release = 0
    block.own_setup = NO_SETUP


@inlined
def _relink(search: Search, order: int, successor: int) -> None:
    """Set the order that follows another in its block, and note the old link in the journal."""
    control = search.controls[0]
    journal = search.candidate.relinks
    journal[control.relinks, 0] = order
    journal[control.relinks, 1] = search.now.link[order]
    control.relinks += 1
    search.now.link[order] = successor


@inlined
def _count_in(search: Search, block: Record, member: int) -> None:
    """Add an order to a block's run, load, own set-up, release and checksum."""
    order = search.plant.orders[member]
    block.checksum += (member + 1) ** 3
    material, run, setup = mode_of(search.plant, order, block.ability)
    block.run = joined_run(search.plant.specs[block.spec], block.run, run)
    block.load += material
    block.own_setup = max(block.own_setup, setup)
    block.release = max(block.release, order.release)


@helper
def add_order(search: Search, block: Record, member: int) -> None:
    """Put an order into a block, whose list stays sorted."""
    link = search.now.link
    _count_in(search, block, member)
    block.leaves_tool = search.plant.orders[member].mounts
    if block.head == NONE or member < block.head:
        _relink(search, member, block.head)
        block.head = member
        return
    earlier = block.head
    while link[earlier] != NONE and link[earlier] < member:
        earlier = link[earlier]
    _relink(search, member, link[earlier])
    _relink(search, earlier, member)


@helper
def remove_orders(search: Search, block: Record, chosen: int) -> None:
    """Take orders out of a block: its n-th if bit n mod 62 of `chosen` is set, and any that its machine cannot hold."""
    control = search.controls[0]
    member = block.head
    earlier = NONE
    place = 0
    chosen = chosen if block.ability != NONE else EVERY_ORDER
    capacity = search.plant.abilities[max(0, block.ability)].capacity
    _clear(block)
    while member != NONE:
        order = search.plant.orders[member]
        successor = search.now.link[member]
        if chosen >> place & 1 or block.load + mode_of(search.plant, order, block.ability)[0] > capacity:
            search.candidate.removed[control.removed] = member
            control.removed += 1
            if earlier == NONE:
                block.head = successor
            else:
                _relink(search, earlier, successor)
        else:
            _count_in(search, block, member)
            earlier = member
        member = successor
        place = (place + 1) % 62


@inlined
def set_tool_stay(block: Record, keeps_tool: int) -> None:
    """Set whether a block keeps the tool that is on its machine, and adjust its set-up to that."""
    block.setup += block.own_setup * (block.keeps_tool - keeps_tool)
    block.keeps_tool = keeps_tool


@inlined
def size(search: Search, block: Record) -> int:
    """Return the number of orders in a block."""
    count = 0
    member = block.head
    while member != NONE:
        count = count + 1
        member = search.now.link[member]
    return count


@inlined
def ability_for(search: Search, lane: Record, spec: int) -> int:
    """Return the ability of a lane's machine for a spec, or NONE. The lane remembers the last answer."""
    if lane.asked_spec != spec:
        lane.asked_spec = spec
        lane.ability = ability_of(search.plant, spec, lane.machine)
    return int(lane.ability)


@helper
def make_room(search: Search, row: int, position: int, old: int, new: int) -> None:
    """Shift a lane's later blocks, so that `new` blocks can take the place of `old` ones."""
    lane = search.candidate.lanes[row]
    blocks = search.candidate.blocks
    for step in range(lane.blocks - position - old if old != new else 0):
        source = lane.blocks - 1 - step if new > old else position + old + step
        blocks[row, source + new - old] = blocks[row, source]
    lane.blocks += new - old


@inlined
def open_block(search: Search, row: int, position: int, spec: int) -> None:
    """Put an empty block at a position of a candidate lane."""
    make_room(search, row, position, 0, 1)
    block = search.candidate.blocks[row, position]
    block.head = NONE
    block.turn = search.controls[0].new_turn
    block.spec = spec
    block.ability = ability_for(search, search.candidate.lanes[row], spec)
    block.maintenance = search.plant.specs[spec].maintenance
    _clear(block)
