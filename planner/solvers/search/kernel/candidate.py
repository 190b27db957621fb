"""The candidate solution: copies of the lanes that a move edits, which are then kept or undone."""

from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.tool_ledger import book_tool
from planner.solvers.compiler.bit_profile import book
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.kernel.state import NONE, Search


@inlined
def take(search: Search, machine: int, since: int) -> int:
    """Copy a lane's blocks that end after `since` into the candidate, and return its row there."""
    return take_unbegun(search, machine, since, NONE)


@helper
def take_unbegun(search: Search, machine: int, since: int, begun: int) -> int:
    """Do as `take`, but leave the blocks whose set-up starts before `begun` in place too."""
    control = search.controls[0]
    row = control.lanes
    control.lanes += 1
    lane = search.candidate.lanes[row]
    lane.machine = machine
    lane.closed = 0
    lane.bias = 0.0
    lane.asked_spec = NONE
    lane.kept_head = NONE
    lane.kept_end = NONE
    lane.kept_spec = search.plant.current_specs[machine]
    lane.kept_tool = search.plant.mounts[machine].tool
    head = search.now.lanes[machine].first
    kept = 0
    while head != NONE and (search.now.blocks[head].end <= since or search.now.blocks[head].setup_start < begun):
        block = search.now.blocks[head]
        lane.kept_head = head
        kept = kept + 1
        head = block.next
    if kept:
        _note_last_kept(search, lane)
    blocks = 0
    while head != NONE:
        block = search.now.blocks[head]
        search.candidate.blocks[row, blocks] = block
        search.candidate.blocks[row, blocks].turn = block.setup_start * control.queues
        control.before += block.tardiness + block.guidance
        if search.plant.has_lots and block.tardiness:
            _allow_for_lots(search, head)
        lane.asked_spec = block.spec
        lane.ability = block.ability
        blocks = blocks + 1
        head = block.next
    lane.kept = kept
    lane.blocks = blocks
    control.before += search.plant.machine_cost * is_used(lane)
    return row


@inlined
def holds_tool(search: Search, head: int) -> bool:
    """Return whether the block with this head holds a tool."""
    return search.plant.has_modes and search.plant.orders[head].tool != NO_TOOL


@inlined
def _note_last_kept(search: Search, lane: Record) -> None:
    """Note in a candidate lane how the last block that stays in place leaves the machine."""
    block = search.now.blocks[lane.kept_head]
    lane.kept_spec = block.leaves_spec
    lane.kept_tool = block.leaves_tool
    lane.kept_end = block.end
    lane.kept_maintenance = block.maintenance
    if holds_tool(search, lane.kept_head):  # its maintenance stays with it
        lane.kept_end = search.now.tool_uses[lane.kept_head].maintenance_end
        lane.kept_maintenance = 0


@inlined
def _allow_for_lots(search: Search, member: int) -> None:
    """Raise the move's threshold by what a block's late lots could save beyond their own shares."""
    control = search.controls[0]
    while member != NONE:
        if search.lots[member].late:
            rest = search.lots[search.plant.orders[member].first_lot].rest
            control.allowance = control.allowance + rest
            control.threshold = control.threshold + rest
        member = search.now.link[member]


@inlined
def in_candidate(search: Search, machine: int) -> bool:
    """Return whether a machine's lane has been taken into the candidate."""
    is_taken = False
    for row in range(search.controls[0].lanes):
        is_taken |= search.candidate.lanes[row].machine == machine
    return is_taken


@inlined
def guided_cost(search: Search, row: int) -> float:
    """Return the cost of a candidate lane as the annealing sees it: with the rewards that guide it."""
    lane = search.candidate.lanes[row]
    cost = search.plant.machine_cost * is_used(lane)
    for position in range(lane.blocks):
        block = search.candidate.blocks[row, position]
        cost += block.tardiness + block.guidance
    return cost


@inlined
def is_used(lane: Record) -> int:
    """Return 1 if a candidate lane holds any block, else 0."""
    return int(lane.kept + lane.blocks > 0)


@inlined
def true_cost(search: Search, block: Record) -> float:
    """Return a block's part of the plan's cost, without the rewards that guide the annealing."""
    return block.tardiness + search.plant.block_cost + search.plant.changeover_cost * block.changes_over


@inlined
def record_booking(search: Search, team: int, start: int, end: int, operators: int) -> None:
    """Book operators, or with a negative number free them, and note that in the journal."""
    control = search.controls[0]
    journal = search.candidate.bookings
    journal[control.bookings, 0] = team
    journal[control.bookings, 1] = start
    journal[control.bookings, 2] = end
    journal[control.bookings, 3] = operators
    control.bookings += 1
    book(search.profile, team, start, end, operators)


@helper
def record_tool_use(search: Search, head: int, use: Record, sign: int) -> None:
    """Book a block's tool and the operator for its maintenance, or with -1 free them."""
    control = search.controls[0]
    tool = search.plant.orders[head].tool
    entry = search.candidate.tool_bookings[control.tool_bookings]
    entry[0] = tool
    entry[1] = use.since
    entry[2] = use.maintenance_end
    entry[3] = sign
    control.tool_bookings += 1
    book_tool(search.ledger, tool, use.since, use.maintenance_end, sign)
    record_booking(search, use.maintenance_team, use.maintenance_start, use.maintenance_end, sign)


@helper
def release_operators(search: Search, first_row: int) -> None:
    """Free the operators and tools that the candidate's lanes from `first_row` on had booked before the move."""
    for lane in search.candidate.lanes[first_row : search.controls[0].lanes]:
        head = first_taken(search, lane)
        while head != NONE:
            block = search.now.blocks[head]
            if block.maintenance_start != NONE:
                record_booking(search, block.maintenance_team, block.maintenance_start, block.maintenance_end, -1)
            record_booking(search, block.setup_team, block.setup_start, block.setup_end, -1)
            if holds_tool(search, head):
                record_tool_use(search, head, search.now.tool_uses[head], -1)
            head = block.next


@inlined
def first_taken(search: Search, lane: Record) -> int:
    """Return the head of the first block that a candidate lane copied from the current plan, or NONE."""
    return int(search.now.blocks[lane.kept_head].next if lane.kept else search.now.lanes[lane.machine].first)


@inlined
def is_unchanged(search: Search) -> bool:
    """Return whether the candidate's lanes hold the blocks that they copied, in the same order."""
    for row in range(search.controls[0].lanes):
        lane = search.candidate.lanes[row]
        head = first_taken(search, lane)
        for block in search.candidate.blocks[row, : lane.blocks]:
            if block.head != head or block.checksum != search.now.blocks[head].checksum:
                return False
            head = search.now.blocks[head].next
    return True


@inlined
def undo(search: Search) -> None:
    """Take back a move's bookings and changes of links."""
    control = search.controls[0]
    bookings = search.candidate.bookings
    relinks = search.candidate.relinks
    for entry in range(control.bookings):
        book(search.profile, bookings[entry, 0], bookings[entry, 1], bookings[entry, 2], -bookings[entry, 3])
    for entry in range(control.tool_bookings - 1, -1, -1):
        booking = search.candidate.tool_bookings[entry]
        book_tool(search.ledger, booking[0], booking[1], booking[2], -booking[3])
    for entry in range(control.relinks - 1, -1, -1):
        search.now.link[relinks[entry, 0]] = relinks[entry, 1]


@helper
def keep(search: Search) -> None:
    """Make the candidate's lanes part of the current plan."""
    control = search.controls[0]
    for edited in search.candidate.lanes[: control.lanes]:
        head = first_taken(search, edited)
        while head != NONE:
            control.cost -= true_cost(search, search.now.blocks[head])
            head = search.now.blocks[head].next
    for row in range(control.lanes):
        edited = search.candidate.lanes[row]
        lane = search.now.lanes[edited.machine]
        successor = NONE
        for position in range(edited.blocks - 1, -1, -1):
            block = search.candidate.blocks[row, position]
            block.next = successor
            successor = block.head
            search.now.blocks[block.head] = block
            if holds_tool(search, block.head):
                search.now.tool_uses[block.head] = search.candidate.tool_uses[block.head]
            control.cost += true_cost(search, block)
        if edited.kept:
            search.now.blocks[edited.kept_head].next = successor
        else:
            lane.first = successor
        control.cost += search.plant.machine_cost * (is_used(edited) - int(lane.blocks > 0))
        lane.blocks = edited.kept + edited.blocks
        if not lane.unsaved:
            lane.unsaved = 1
            search.unsaved[control.unsaved] = edited.machine
            control.unsaved += 1


@helper
def save_best(search: Search) -> None:
    """Copy the lanes that have changed since the last best plan."""
    control = search.controls[0]
    now = search.now
    best = search.best
    for machine in search.unsaved[: control.unsaved]:
        now.lanes[machine].unsaved = 0
        best.lanes[machine] = now.lanes[machine]
        head = now.lanes[machine].first
        while head != NONE:
            best.blocks[head] = now.blocks[head]
            if holds_tool(search, head):
                best.tool_uses[head] = now.tool_uses[head]
            member = head
            while member != NONE:
                best.link[member] = now.link[member]
                member = now.link[member]
            head = now.blocks[head].next
    control.unsaved = 0
    control.best = control.cost
