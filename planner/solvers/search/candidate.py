"""The candidate solution: copies of the lanes that a move edits, which are then kept or undone."""

from planner.solvers.compiler.bit_profile import book
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.block_cost import packing_cost
from planner.solvers.search.state import NONE, Search


@helper
def take(search: Search, index: int, since: int) -> int:
    """Copy a lane's blocks that end after `since` into the candidate. Returns its row there."""
    control, lane = search.controls[0], search.now.lanes[index]
    row, spec = control.lanes, search.plant.specs[lane.spec]
    control.lanes += 1
    own = search.candidate.lanes[row]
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
            search.candidate.blocks[row, own.blocks] = block
            own.blocks += 1
        head = block.next
    control.before += guided_cost(search, row)
    return row


@inlined
def in_candidate(search: Search, index: int) -> bool:
    found = False
    for row in range(search.controls[0].lanes):
        found |= search.candidate.lanes[row].lane == index
    return found


@inlined
def guided_cost(search: Search, row: int) -> float:
    """The cost of a candidate lane as the annealing sees it: with the rewards that guide it."""
    lane = search.candidate.lanes[row]
    cost, run = 0.0, lane.kept_run
    for position in range(lane.blocks):
        block = search.candidate.blocks[row, position]
        cost += block.tardiness + packing_cost(search, lane, block.load)
        run += block.run
    return cost + lane_cost(search, run)


@inlined
def lane_cost(search: Search, run: int) -> float:
    """A machine's cost, less a convex reward that favours draining one lane over evening out two."""
    return search.plant.machine_cost - search.controls[0].lane_reward * run * run if run else 0.0


@inlined
def record_booking(search: Search, start: int, end: int, operators: int) -> None:
    control, journal = search.controls[0], search.candidate.bookings
    journal[control.bookings, 0], journal[control.bookings, 1], journal[control.bookings, 2] = start, end, operators
    control.bookings += 1
    book(search.profile, start, end, operators)


@helper
def release_operators(search: Search, first_row: int) -> None:
    """Free the operators of the tasks that some candidate lanes had before the move."""
    for lane in search.candidate.lanes[first_row : search.controls[0].lanes]:
        head = _first_taken(search, lane)
        while head != NONE:
            block = search.now.blocks[head]
            if block.maintenance_start != NONE:
                record_booking(search, block.maintenance_start, block.maintenance_end, -1)
            record_booking(search, block.setup_start, block.setup_end, -1)
            head = block.next


@inlined
def _first_taken(search: Search, lane: Record) -> int:
    return search.now.blocks[lane.kept_head].next if lane.kept else search.now.lanes[lane.lane].first


@inlined
def undo(search: Search) -> None:
    control, bookings, relinks = search.controls[0], search.candidate.bookings, search.candidate.relinks
    for entry in range(control.bookings):
        book(search.profile, bookings[entry, 0], bookings[entry, 1], -bookings[entry, 2])
    for entry in range(control.relinks - 1, -1, -1):
        search.now.link[relinks[entry, 0]] = relinks[entry, 1]


@helper
def keep(search: Search) -> None:
    """Make the candidate's lanes part of the current plan."""
    control, plant = search.controls[0], search.plant
    for own in search.candidate.lanes[: control.lanes]:
        head, lane = _first_taken(search, own), search.now.lanes[own.lane]
        while head != NONE:
            block = search.now.blocks[head]
            control.cost -= block.tardiness + plant.block_cost
            head = block.next
        if lane.blocks:
            search.owner[lane.machine] = NONE
    for row in range(control.lanes):
        own = search.candidate.lanes[row]
        lane, successor = search.now.lanes[own.lane], NONE
        for position in range(own.blocks - 1, -1, -1):
            block = search.candidate.blocks[row, position]
            block.next, successor = successor, block.head
            search.now.blocks[block.head] = block
            control.cost += block.tardiness + plant.block_cost
        if own.kept:
            search.now.blocks[own.kept_head].next = successor
        else:
            lane.first = successor
        _set_use(search, own.lane, own.machine, own.kept + own.blocks)


@inlined
def _set_use(search: Search, index: int, machine: int, blocks: int) -> None:
    control, lane = search.controls[0], search.now.lanes[index]
    change = int(blocks > 0) - int(lane.blocks > 0)
    lane.machine, lane.blocks = machine, blocks
    if blocks:
        search.owner[machine] = index
    if change:
        control.cost += change * search.plant.machine_cost
        place = search.lane_list_from[lane.spec]
        border = place + search.used[lane.spec] + min(0, change)
        while search.lane_list[place] != index:
            place += 1
        search.lane_list[place], search.lane_list[border] = search.lane_list[border], index
        search.used[lane.spec] += change
    if not lane.unsaved:
        lane.unsaved, search.unsaved[control.unsaved] = 1, index
        control.unsaved += 1


@helper
def save_best(search: Search) -> None:
    """Copy the lanes that have changed since the last best plan."""
    control, now, best = search.controls[0], search.now, search.best
    for index in search.unsaved[: control.unsaved]:
        now.lanes[index].unsaved = 0
        best.lanes[index] = now.lanes[index]
        head = now.lanes[index].first
        while head != NONE:
            best.blocks[head], member = now.blocks[head], head
            while member != NONE:
                best.link[member] = now.link[member]
                member = now.link[member]
            head = now.blocks[head].next
    control.unsaved, control.best = 0, control.cost
