"""The moves that keep blocks as they are, and change their machines and turns. Each returns whether it was made."""

from planner.solvers.arrays.block_lengths import ability_of
from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.sequence.edits import any_machine, any_member, attach_at, detach, few, last_before, move_behind
from planner.solvers.sequence.journal import seed
from planner.solvers.sequence.state import BY_MACHINE, NONE, Sequence

_FURTHER = 0.5  # the chance that a block passes one more
_HOMEWARD = 0.5  # the chance that a block which pays for being away is given back to its home
_MUCH_LATER = 0.05  # the chance that a block which changes its machine is put anywhere later
_RIVALS_WITHIN = 40  # places
_LONGEST_JUMP = 10  # places in the operators' queue; most jumps are much shorter


@inlined
def ahead_by(sequence: Sequence, index: int, steps: int) -> int:
    """Return the block that stands so many turns before another in its lane, or else the lane's first."""
    for _step in range(steps):
        if sequence.blocks[index].previous < sequence.first_lane:
            index = sequence.blocks[index].previous
    return index


@helper
def shift(sequence: Sequence, index: int) -> bool:
    """Let a block go ahead of some before it, or let one of those fall behind it, or let the two trade turns."""
    blocks = sequence.blocks
    other = ahead_by(sequence, index, few(sequence, _FURTHER))
    if other == index:
        return False
    how = chance(sequence.controls[0])
    previous = blocks[index].previous
    if how < 0.4 or previous == other:
        move_behind(sequence, index, blocks[other].previous)
    elif how < 0.8:
        move_behind(sequence, other, index)
    else:
        move_behind(sequence, index, blocks[other].previous)
        move_behind(sequence, other, previous)
    return True


@inlined
def soonest_run(sequence: Sequence, operation: int) -> int:
    """Return when an operation's work arrives, as the plan stands."""
    predecessors = sequence.predecessors
    time = sequence.plant.orders[operation].release
    for number in range(predecessors.firsts[operation], predecessors.firsts[operation + 1]):
        arc = predecessors.arcs[number]
        time = max(time, sequence.blocks[sequence.members[arc.other].block].run_end + arc.lag)
    return int(time)


@inlined
def some_time(sequence: Sequence, index: int) -> int:
    """Draw a time for a block's run: between the arrival of its work and its present end."""
    block = sequence.blocks[index]
    arrival = 0
    member = block.head
    while member != NONE:
        arrival = max(arrival, soonest_run(sequence, member))
        member = sequence.members[member].next
    return int(block.run_end - (block.run_end - arrival) * chance(sequence.controls[0]) ** 2)


@helper
def transfer(sequence: Sequence, index: int) -> bool:
    """Give a block to another machine: often its home if it is away, and now and then for much later."""
    control = sequence.controls[0]
    block = sequence.blocks[index]
    machine = any_machine(sequence, block.spec, block.machine)
    if block.penalty and chance(control) < _HOMEWARD:
        home = sequence.plant.orders[any_member(sequence, index)].home
        machine = machine if home == NONE else home
    if machine == block.machine:
        return False
    time = some_time(sequence, index)
    if chance(control) < _MUCH_LATER:
        last_end = sequence.blocks[sequence.order[control.listed - 1]].run_end
        time += int((last_end - time) * chance(control))
    detach(sequence, index)
    attach_at(sequence, index, machine, time)
    return True


@helper
def trade_machines(sequence: Sequence, index: int) -> bool:
    """Let a block and one that runs about then on another machine trade places."""
    blocks = sequence.blocks
    block = blocks[index]
    machine = any_machine(sequence, block.spec, block.machine)
    if machine == block.machine:
        return False
    other = last_before(sequence, machine, some_time(sequence, index))
    if blocks[other].next != NONE and (other >= sequence.first_lane or chance(sequence.controls[0]) < 0.4):
        other = blocks[other].next
    if other >= sequence.first_lane or ability_of(sequence.plant, blocks[other].spec, block.machine) < 0:
        return False
    previous = block.previous
    move_behind(sequence, index, blocks[other].previous)
    move_behind(sequence, other, previous)
    return True


@inlined
def _campaign(sequence: Sequence, index: int) -> tuple[int, int]:
    """Return the first and the last of the blocks of one spec that follow each other around this one."""
    blocks = sequence.blocks
    first = index
    last = index
    while blocks[first].previous < sequence.first_lane and blocks[blocks[first].previous].spec == blocks[index].spec:
        first = blocks[first].previous
    while blocks[last].next != NONE and blocks[blocks[last].next].spec == blocks[index].spec:
        last = blocks[last].next
    return int(first), int(last)


@helper
def _move_stretch(sequence: Sequence, first: int, last: int, previous: int) -> None:
    """Move the blocks from `first` to `last` of a lane behind a block that is not among them."""
    index = first
    while previous != last:
        following = sequence.blocks[index].next
        move_behind(sequence, index, previous)
        previous = index
        index = following


@helper
def move_campaign(sequence: Sequence, index: int) -> bool:
    """Move a block's campaign ahead of earlier ones, behind later ones, or to another machine."""
    blocks = sequence.blocks
    first, last = _campaign(sequence, index)
    how = below(sequence.controls[0], 3)
    if how == 0:
        other = _campaign(sequence, ahead_by(sequence, first, few(sequence, _FURTHER)))[0]
        previous = blocks[other].previous
    elif how == 1:
        previous = last
        for _step in range(few(sequence, _FURTHER)):
            previous = previous if blocks[previous].next == NONE else blocks[previous].next
        previous = _campaign(sequence, previous)[1]
    else:
        machine = any_machine(sequence, blocks[index].spec, blocks[index].machine)
        if machine == blocks[index].machine:
            return False
        previous = last_before(sequence, machine, some_time(sequence, first))
    if previous == last or previous == blocks[first].previous:
        return False
    _move_stretch(sequence, first, last, previous)
    return True


@helper
def trade_stretches(sequence: Sequence, index: int) -> bool:
    """Let two machines trade some blocks from this one's time on, or all that they have from then or from the start."""
    control = sequence.controls[0]
    blocks = sequence.blocks
    machine = any_machine(sequence, blocks[index].spec, blocks[index].machine)
    if machine == blocks[index].machine:
        return False
    count = 1 + few(sequence, 0.6) if chance(control) < 0.7 else control.listed
    if count == control.listed and chance(control) < 0.3:
        index = blocks[sequence.first_lane + blocks[index].machine].next
    mine = blocks[index].previous
    theirs = last_before(sequence, machine, 0 if mine >= sequence.first_lane else blocks[mine].run_end)
    my_last = _tradable(sequence, mine, count, machine)
    their_last = _tradable(sequence, theirs, count - below(control, 2), blocks[index].machine)
    if my_last == mine:
        return False
    their_first = blocks[theirs].next
    _move_stretch(sequence, index, my_last, theirs)
    if their_last != theirs:
        _move_stretch(sequence, their_first, their_last, mine)
    return True


@inlined
def _tradable(sequence: Sequence, previous: int, count: int, machine: int) -> int:
    """Return the last of up to `count` blocks behind another that a machine could make; or else that other."""
    for _step in range(count):
        following = sequence.blocks[previous].next
        if following == NONE or ability_of(sequence.plant, sequence.blocks[following].spec, machine) < 0:
            break
        previous = following
    return previous


@inlined
def jump_queue(sequence: Sequence, index: int) -> bool:
    """Let a block book its operator before some that came ahead of it, in a move that requeues."""
    control = sequence.controls[0]
    place = sequence.notes[index].place - 1 - int(_LONGEST_JUMP * chance(control) ** 2)
    if place < 0:
        return False
    seed(sequence, sequence.order[place], False)
    seed(sequence, index, False)
    control.leader = index
    return True


@helper
def overtake(sequence: Sequence, index: int) -> bool:
    """Let a block that is held up book its operator and tool before the blocks that had them meanwhile."""
    control = sequence.controls[0]
    block = sequence.blocks[index]
    if not block.held_up:
        return False
    since = block.setup_start - block.held_up
    if block.cause == BY_MACHINE:
        since = sequence.blocks[block.previous].free
    until = block.setup_end
    place = sequence.notes[index].place
    for near in range(max(0, place - _RIVALS_WITHIN), min(control.listed, place + _RIVALS_WITHIN)):
        rival = sequence.blocks[sequence.order[near]]
        sets_up = rival.setup_start < until and since < rival.setup_end
        maintains = (
            rival.carried_start < until and since < rival.carried_end and rival.carried_start < rival.carried_end
        )
        has_tool = rival.tool == block.tool >= 0 and rival.tool_since < until and since < rival.free
        if (sets_up or maintains or has_tool) and chance(control) < 0.8:
            seed(sequence, sequence.order[near], False)
    seed(sequence, index, False)
    control.leader = index
    return True
