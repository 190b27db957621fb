"""Taking lanes to the bench, and keeping or undoing what a move made of them."""

from planner.solvers.compiled import Record, helper, inlined
from planner.solvers.profile import book
from planner.solvers.search.blocks import packing_cost
from planner.solvers.search.state import NONE, Search


@helper
def take(search: Search, index: int, since: int) -> int:
    """Put a lane's blocks that end after `since` on the bench. Returns its row there."""
    tally, lane = search.tallies[0], search.now.lanes[index]
    row, spec = tally.lanes, search.plant.specs[lane.spec]
    tally.lanes += 1
    own = search.bench.lanes[row]
    own.lane, own.machine, own.closed, own.bias = index, lane.machine, 0, 0.0
    own.setup, own.maintenance, own.capacity = spec.setup, spec.maintenance, spec.capacity
    own.per_capacity = 1 / spec.capacity
    own.kept, own.kept_head, own.kept_end, own.kept_run, own.blocks = 0, NONE, NONE, 0, 0
    head = lane.first
    while head != NONE:
        block = search.now.blocks[head]
        if block.end <= since:
            own.kept, own.kept_head, own.kept_end = own.kept + 1, head, block.end
            own.kept_run += block.run
        else:
            search.bench.blocks[row, own.blocks] = block
            own.blocks += 1
        head = block.next
    tally.before += guided_cost(search, row)
    return row


@inlined
def on_bench(search: Search, index: int) -> bool:
    found = False
    for row in range(search.tallies[0].lanes):
        found |= search.bench.lanes[row].lane == index
    return found


@inlined
def guided_cost(search: Search, row: int) -> float:
    """The cost of a bench lane as the annealing sees it: with the rewards that guide it."""
    lane = search.bench.lanes[row]
    cost, run = 0.0, lane.kept_run
    for position in range(lane.blocks):
        block = search.bench.blocks[row, position]
        cost += block.tardiness + packing_cost(search, lane, block.load)
        run += block.run
    return cost + lane_cost(search, run)


@inlined
def lane_cost(search: Search, run: int) -> float:
    """A machine's cost, less a convex reward that favours draining one lane over evening out two."""
    return search.plant.machine_cost - search.tallies[0].lane_reward * run * run if run else 0.0


@inlined
def record_booking(search: Search, start: int, length: int, operators: int) -> None:
    tally, journal = search.tallies[0], search.bench.bookings
    journal[tally.bookings, 0], journal[tally.bookings, 1], journal[tally.bookings, 2] = start, length, operators
    tally.bookings += 1
    book(search.profile, start, length, operators)


@helper
def hand_back(search: Search, first_row: int) -> None:
    """Free the operators of the tasks that some bench lanes had before the move."""
    for lane in search.bench.lanes[first_row : search.tallies[0].lanes]:
        head = _first_taken(search, lane)
        while head != NONE:
            block = search.now.blocks[head]
            if block.maintenance_start != NONE:
                record_booking(search, block.maintenance_start, lane.maintenance, -1)
            record_booking(search, block.setup_start, lane.setup, -1)
            head = block.next


@inlined
def _first_taken(search: Search, lane: Record) -> int:
    return search.now.blocks[lane.kept_head].next if lane.kept else search.now.lanes[lane.lane].first


@inlined
def undo(search: Search) -> None:
    tally, bookings, relinks = search.tallies[0], search.bench.bookings, search.bench.relinks
    for entry in range(tally.bookings):
        book(search.profile, bookings[entry, 0], bookings[entry, 1], -bookings[entry, 2])
    for entry in range(tally.relinks - 1, -1, -1):
        search.now.link[relinks[entry, 0]] = relinks[entry, 1]


@helper
def keep(search: Search) -> None:
    """Make the bench's lanes part of the current plan."""
    tally, plant = search.tallies[0], search.plant
    for own in search.bench.lanes[: tally.lanes]:
        head, lane = _first_taken(search, own), search.now.lanes[own.lane]
        while head != NONE:
            block = search.now.blocks[head]
            tally.cost -= block.tardiness + plant.block_cost
            head = block.next
        if lane.blocks:
            search.owner[lane.machine] = NONE
    for row in range(tally.lanes):
        own = search.bench.lanes[row]
        lane, successor = search.now.lanes[own.lane], NONE
        for position in range(own.blocks - 1, -1, -1):
            block = search.bench.blocks[row, position]
            block.next, successor = successor, block.head
            search.now.blocks[block.head] = block
            tally.cost += block.tardiness + plant.block_cost
        if own.kept:
            search.now.blocks[own.kept_head].next = successor
        else:
            lane.first = successor
        _set_use(search, own.lane, own.machine, own.kept + own.blocks)


@inlined
def _set_use(search: Search, index: int, machine: int, blocks: int) -> None:
    tally, lane = search.tallies[0], search.now.lanes[index]
    change = int(blocks > 0) - int(lane.blocks > 0)
    lane.machine, lane.blocks = machine, blocks
    if blocks:
        search.owner[machine] = index
    if change:
        tally.cost += change * search.plant.machine_cost
        place = search.roster_from[lane.spec]
        border = place + search.used[lane.spec] + min(0, change)
        while search.roster[place] != index:
            place += 1
        search.roster[place], search.roster[border] = search.roster[border], index
        search.used[lane.spec] += change
    if not lane.unsaved:
        lane.unsaved, search.unsaved[tally.unsaved] = 1, index
        tally.unsaved += 1


@helper
def save_best(search: Search) -> None:
    """Copy the lanes that have changed since the last best plan."""
    tally, now, best = search.tallies[0], search.now, search.best
    for index in search.unsaved[: tally.unsaved]:
        now.lanes[index].unsaved = 0
        best.lanes[index] = now.lanes[index]
        head = now.lanes[index].first
        while head != NONE:
            best.blocks[head], member = now.blocks[head], head
            while member != NONE:
                best.link[member] = now.link[member]
                member = now.link[member]
            head = now.blocks[head].next
    tally.unsaved, tally.best = 0, tally.cost
