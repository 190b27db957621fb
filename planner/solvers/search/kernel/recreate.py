"""Put the removed orders back, one by one, each at its cheapest place.

Times in the candidate are estimates until the tasks are booked: each lane is timed as if it had the profile to itself.
"""

import numpy as np

from planner.solvers.arrays.block_lengths import changes_over, joined_run, may_keep_tool, mode_of, spec_after
from planner.solvers.arrays.chance import chance
from planner.solvers.arrays.lateness import ticks_late
from planner.solvers.compiler.bit_profile import BitProfile, next_block
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.kernel.block_cost import (
    Mount,
    add_up_pressure,
    ahead,
    guidance,
    least_for_delay,
    longer_setup,
    mount_after,
    order_cost,
    setup_ticks,
    tardiness,
)
from planner.solvers.search.kernel.block_edits import ability_for, add_order, open_block
from planner.solvers.search.kernel.candidate import guided_cost, is_used
from planner.solvers.search.kernel.state import MEMOS, NONE, Search

Place = tuple[float, int, int, bool]  # its cost, row and position, and whether the order joins the block there

_WINDOW = 32  # gaps tried in a lane, so that long lanes cost little more than short ones
_SCRAMBLE = 0x2545F4914F6CDD1D  # an odd factor that mixes the bits of a hash
_BLINK = 0.01  # the share of places that are overlooked, for variety
# Estimates miss that a new block delays the operators' whole queue. So this share of the moves that queue opens one
# only for an order that no other takes.
_JOINING = 0.7
# The shares of moves that put orders back by size and by due time. The rest do so at random.
_LARGEST_FIRST = 0.5
_EARLIEST_FIRST = 0.4


@helper
def recreate(search: Search, profile: BitProfile) -> bool:
    """Put the removed orders back, and return whether the estimated cost stays within the move's threshold.

    Give up as soon as the move must cost too much.
    """
    control = search.controls[0]
    candidate = search.candidate
    excess = -control.before - control.threshold
    for row in range(control.lanes):
        if not _close_up(search, row):
            return False
        estimate(search, profile, row, 0, False)
        excess += guided_cost(search, row)
    _sort_removed(search)
    prefers_joining = control.queues and chance(control) < _JOINING
    for member in candidate.removed[: control.removed]:
        excess -= _most_reward(search, member)
    for member in candidate.removed[: control.removed]:
        excess += _most_reward(search, member)
        order = search.plant.orders[member]
        place = _best_block(search, profile, order, -excess)
        may_open = guidance(search, search.plant.specs[order.spec], order.material, 0, 0) < place[0]
        may_open &= not (prefers_joining and place[1] != NONE)
        for row in range(control.lanes if may_open else 0):
            place = _best_gap(search, profile, row, order, place)
        cost, row, position, joins = place
        if row == NONE:
            return False
        if not joins:
            open_block(search, row, position, order.spec)
        add_order(search, candidate.blocks[row, position], member)
        estimate(search, profile, row, position, True)
        excess += cost
    control.removed = 0
    return excess <= 0


@inlined
def _next_block(
    search: Search, profile: BitProfile, machine: int, after: int, maintenance: int, release: int, setup: int, run: int
) -> tuple[int, int, int]:
    """Return the engine's `next_block`, which is remembered where it is slow and depends on the calendar alone."""
    machines = search.plant.machines
    if machines.is_plain or not search.controls[0].ignores_bookings:
        return next_block(machines, profile, machine, after, maintenance, release, setup, run)
    release = release if release > after else 0
    key = (after * _SCRAMBLE + release) * _SCRAMBLE + run
    key = (key * _SCRAMBLE + (machine << 40) + (maintenance << 20) + setup) * _SCRAMBLE
    memo = search.memos[(key >> 40) & (MEMOS - 1)]
    if memo.key != key or not memo.end:
        memo.key = key
        memo.maintenance_start, memo.start, memo.end = next_block(
            search.calendar_teams, profile, machine, after, maintenance, release, setup, run
        )
    return memo.maintenance_start, memo.start, memo.end


@inlined
def _most_reward(search: Search, member: int) -> float:
    """Return the most that an order can add to a block's reward for its fill."""
    order = search.plant.orders[member]
    control = search.controls[0]
    share = order.material * search.plant.specs[order.spec].per_capacity
    return control.fill_reward * share * (2 - share)


@inlined
def _close_up(search: Search, row: int) -> bool:
    """Drop a lane's empty blocks, and return whether the others may share a machine."""
    lane = search.candidate.lanes[row]
    blocks = search.candidate.blocks
    count = 0
    before = lane.kept_spec
    for position in range(lane.blocks):
        if blocks[row, position].head != NONE:
            if count < position:
                blocks[row, count] = blocks[row, position]
            if not search.plant.allows_changeovers and changes_over(search.plant, before, blocks[row, count].spec):
                return False
            before = spec_after(search.plant, before, blocks[row, count].spec)
            count = count + 1
    lane.blocks = count
    return True


@helper
def estimate(search: Search, profile: BitProfile, row: int, since: int, timed: bool) -> None:
    """Time a lane's blocks. If those after `since` are `timed` already, stop at the first that does not move."""
    plant = search.plant
    machine = search.candidate.lanes[row].machine
    before, end, maintenance = ahead(search, row, since)
    last_to_follow = since + plant.has_sequences
    for position in range(since, search.candidate.lanes[row].blocks):
        block = search.candidate.blocks[row, position]
        if block.spec < plant.first_spec and block.leaves_spec != before[0]:  # it passes another spec on
            last_to_follow = max(last_to_follow, position + 1)
        if not timed or position <= last_to_follow:
            follow(search, block, before)
        block.maintenance_start, block.setup_start, end = _next_block(
            search, profile, machine, end, maintenance, max(block.release, block.turn), block.setup, block.run
        )
        if timed and position > since and position >= last_to_follow and end == block.end:
            break
        block.end = end
        block.tardiness = tardiness(search, block.head, machine, block.setup_start, end)
        before = mount_after(block)
        maintenance = block.maintenance
    add_up_pressure(search, row)


@inlined
def follow(search: Search, block: Record, before: Mount) -> None:
    """Set a block's set-up, changeover and guidance, given what the block before leaves on the machine."""
    spec = search.plant.specs[block.spec]
    block.setup = setup_ticks(search, before, block.spec, block.leaves_tool, block.own_setup)
    block.keeps_tool = may_keep_tool(before[1], block.leaves_tool, block.own_setup)
    block.changes_over = changes_over(search.plant, before[0], block.spec)
    block.leaves_spec = spec_after(search.plant, before[0], block.spec)
    block.guidance = guidance(search, spec, block.load, block.setup + block.run, block.changes_over)


@inlined
def _sort_removed(search: Search) -> None:
    """Sort the removed orders by a rule drawn at random: by weight, size or due time, with noise, or by chance."""
    control = search.controls[0]
    removed = search.candidate.removed
    keys = search.candidate.keys
    rule = chance(control)
    for count in range(control.removed):
        member = removed[count]
        order = search.plant.orders[member]
        key = chance(control)
        if rule < control.heaviest_first:
            key = -order.weight * (1 + 0.2 * key)
        elif rule < _LARGEST_FIRST:
            key = -order.material * (1 + 0.2 * key)
        elif rule < _LARGEST_FIRST + _EARLIEST_FIRST:
            key = order.due + key * order.run
        place = count
        while place and keys[place - 1] > key:
            removed[place] = removed[place - 1]
            keys[place] = keys[place - 1]
            place -= 1
        removed[place] = member
        keys[place] = key


@inlined
def _best_block(search: Search, profile: BitProfile, order: Record, limit: float) -> Place:
    """Return the cheapest block for an order to join, at less than `limit`; its row is NONE if there is none.

    Blocks are timed in the order of their least cost, so most need not be.
    """
    hosts = search.candidate.hosts
    best = (limit, NONE, 0, False)
    count = _list_hosts(search, order)
    while count:
        chosen = 0
        least = hosts[0].least
        for other in range(1, count):
            chosen = other if hosts[other].least < least else chosen
            least = min(least, hosts[other].least)
        if least >= best[0]:
            break
        row = hosts[chosen].row
        position = hosts[chosen].position
        run = hosts[chosen].run
        cost = hosts[chosen].guidance
        count -= 1
        hosts[chosen] = hosts[count]
        block = search.candidate.blocks[row, position]
        machine = search.candidate.lanes[row].machine
        _before, after, maintenance = ahead(search, row, position)
        release = max(order.release, block.release, block.turn)
        _ready, start, end = _next_block(search, profile, machine, after, maintenance, release, block.setup, run)
        cost += order_cost(search, order, machine, start, end)
        cost += tardiness(search, block.head, machine, start, end) - block.tardiness
        cost = _with_knock_on(search, profile, row, position + 1, end, block.maintenance, 0, cost, best[0])
        if cost < best[0] and chance(search.controls[0]) >= _BLINK:
            best = (cost, row, position, True)
    return best


@inlined
def _list_hosts(search: Search, order: Record) -> int:
    """List the blocks with room for an order in `hosts`, and return their number.

    The first loop has no branch that the processor would often guess wrong.
    """
    plant = search.plant
    hosts = search.candidate.hosts
    blocks = search.candidate.blocks
    count = 0
    spec = plant.specs[order.spec]
    for row in range(search.controls[0].lanes):
        index = ability_for(search, search.candidate.lanes[row], order.spec)
        room = plant.abilities[index].capacity - mode_of(plant, order, index)[0] if index != NONE else -1
        for position in range(search.candidate.lanes[row].blocks if room > 0 else 0):
            hosts[count].row = row
            hosts[count].position = position
            count += (blocks[row, position].spec == order.spec) & (blocks[row, position].load <= room)
    for index in range(count):
        host = hosts[index]
        block = blocks[host.row, host.position]
        run = joined_run(spec, block.run, mode_of(plant, order, block.ability)[1])
        added = guidance(search, spec, block.load + order.material, block.setup + run, block.changes_over)
        end = max(order.release, block.setup_start) + block.setup + run
        host.run = run
        host.guidance = added - block.guidance
        host.least = host.guidance + order.weight * ticks_late(order, end) + least_for_delay(block, end)
        if block.leaves_tool != order.mounts:
            host.least = np.inf
    return count


@inlined
def _best_gap(search: Search, profile: BitProfile, row: int, order: Record, best: Place) -> Place:
    """Return the better of `best` and the cheapest new block for an order in this lane."""
    plant = search.plant
    lane = search.candidate.lanes[row]
    control = search.controls[0]
    index = ability_for(search, lane, order.spec)
    if lane.closed or index == NONE:
        return best
    spec = plant.specs[order.spec]
    ability = plant.abilities[index]
    is_barred = not plant.allows_changeovers and changes_over(plant, ahead(search, row, lane.blocks)[0][0], order.spec)
    material, run, own_setup = mode_of(plant, order, index)
    if is_barred or material > ability.capacity:
        return best
    least_setup = setup_ticks(search, (order.spec, int(order.mounts)), order.spec, order.mounts, own_setup)
    base = guidance(search, spec, material, least_setup + run, 0)
    base += plant.machine_cost * (1 - is_used(lane))
    release = max(order.release, control.new_turn)
    for position in range(0 if base >= best[0] else min(lane.blocks + 1, _WINDOW * (1 + plant.has_sequences))):
        before, after, maintenance = ahead(search, row, position)
        extra_setup = setup_ticks(search, before, order.spec, order.mounts, own_setup) - least_setup
        changes = int(changes_over(plant, before[0], order.spec))
        longer = 0
        if plant.has_sequences and position < lane.blocks:
            block = search.candidate.blocks[row, position]
            left_on = spec_after(plant, before[0], order.spec)
            longer = longer_setup(search, (left_on, int(order.mounts)), block)
            changes += changes_over(plant, left_on, block.spec) - block.changes_over
        cost = base + plant.changeover_cost * changes + control.tick_price * (extra_setup + longer)
        if cost >= best[0]:
            if not plant.has_sequences:
                break
            continue
        setup = least_setup + extra_setup
        _ready, start, end = _next_block(search, profile, lane.machine, after, maintenance, release, setup, run)
        lateness = order_cost(search, order, lane.machine, start, end)
        if base + lateness >= best[0] and not extra_setup:
            break  # later gaps only make the order later
        cost = _with_knock_on(search, profile, row, position, end, spec.maintenance, longer, cost + lateness, best[0])
        if cost < best[0] and chance(control) >= _BLINK:
            best = (cost, row, position, False)
    return best


@inlined
def _with_knock_on(
    search: Search,
    profile: BitProfile,
    row: int,
    since: int,
    end: int,
    maintenance: int,
    longer: int,
    cost: float,
    limit: float,
) -> float:
    """Add to `cost` what a lane's blocks from `since` on lose if the run before them ends at `end`.

    Stop once the sum reaches the limit. The first block's set-up takes so much `longer`.
    """
    lane = search.candidate.lanes[row]
    if since < lane.blocks:
        block = search.candidate.blocks[row, since]
        least = least_for_delay(block, end + maintenance + longer + block.setup + block.run)
        if least > 0 and cost + least >= limit:
            return limit
    for position in range(since, min(lane.blocks, since + 2 * _WINDOW)):
        if cost >= limit:
            break
        block = search.candidate.blocks[row, position]
        release = max(block.release, block.turn)
        setup = block.setup + longer
        _ready, start, end = _next_block(search, profile, lane.machine, end, maintenance, release, setup, block.run)
        if end == block.end:
            break
        cost += tardiness(search, block.head, lane.machine, start, end) - block.tardiness
        maintenance = block.maintenance
        longer = 0
    return cost
