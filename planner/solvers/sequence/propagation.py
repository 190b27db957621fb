"""Judging a move: its changes are passed on from block to block, until they die out or plainly cost too much.

Where operators or tools may be busy, a first pass only estimates the times, and a second one books them. Blocks that
the move does not reach keep their bookings. A busy operator then has no gap for a moved task, so some moves let the
blocks that follow queue anew.

A delay that meets a block under pressure will cost at least that pressure times the delay. So most bad moves are given
up after a few blocks.
"""

import numpy as np

from planner.solvers.arrays.lateness import lack_of_slack, ticks_late
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.compiler.numba_internals import trailing_zeros
from planner.solvers.sequence.block_timing import describe, time_block
from planner.solvers.sequence.journal import flip_mark, is_marked, release, restore_outcomes, seed, touch
from planner.solvers.sequence.state import BY_MACHINE, NONE, Sequence

_LONGEST_QUEUE = 150  # places


@helper
def passes(sequence: Sequence, threshold: float) -> bool:
    """Time all that a move changes. Return whether it obeys the rules, and adds at most `threshold` to the cost."""
    control = sequence.controls[0]
    if not _describe_edited(sequence):
        return False
    if control.requeues:
        _requeue(sequence)
    elif control.leader == NONE:
        if not timed(sequence, False, threshold):
            return False
        if not sequence.is_contended:
            return True
        _begin_again(sequence)
    for number in range(control.entries):
        entry = sequence.entries[number]
        if entry.is_seed or entry.is_timed:
            release(sequence, number)
    return timed(sequence, True, threshold)


@inlined
def _describe_edited(sequence: Sequence) -> bool:
    """Add up the edited blocks, and seed those that wait for a moved operation. Return whether all can be made."""
    control = sequence.controls[0]
    for number in range(control.entries):
        entry = sequence.entries[number]
        if entry.is_edited and sequence.blocks[entry.block].size and not describe(sequence, entry.block):
            return False
    successors = sequence.successors
    for number in range(control.moved):
        operation = sequence.moved[number].operation
        if sequence.members[operation].block != sequence.moved[number].block:
            for arc in range(successors.firsts[operation], successors.firsts[operation + 1]):
                seed(sequence, sequence.members[successors.arcs[arc].other].block, False)
    return True


@inlined
def _requeue(sequence: Sequence) -> None:
    """Have the blocks from the first seed on give up their bookings, and be timed again in their order."""
    control = sequence.controls[0]
    first = control.listed
    for number in range(control.entries):
        entry = sequence.entries[number]
        if entry.is_seed:
            first = min(first, sequence.notes[entry.block].place)
    for place in range(first, min(control.listed, first + _LONGEST_QUEUE)):
        sequence.entries[touch(sequence, sequence.order[place])].is_timed = 1


@inlined
def _begin_again(sequence: Sequence) -> None:
    """Forget the estimates, so that changes are again measured from the plan before the move."""
    restore_outcomes(sequence)
    for number in range(sequence.controls[0].entries):
        block = sequence.blocks[sequence.entries[number].block]
        before = sequence.journal[number]
        block.setup_start = before.setup_start
        block.setup_end = before.setup_end
        block.run_end = before.run_end
        block.cause = before.cause


@helper
def timed(sequence: Sequence, books: bool, threshold: float) -> bool:
    """Make one pass over the seeds and all that they reach. Return whether it stays within the rules and threshold."""
    control = sequence.controls[0]
    _begin_pass(sequence, books)
    is_allowed = control.leader == NONE or _time_with_ancestors(sequence, control.leader)
    word = control.first >> 6
    while is_allowed and control.marked:
        while not sequence.marks[word]:
            word += 1
        control.first = (word << 6) + np.int64(trailing_zeros(sequence.marks[word]))
        index = sequence.order[control.first]
        if control.seeds and sequence.entries[touch(sequence, index)].is_seed:
            is_allowed = _time_with_ancestors(sequence, index)
        else:
            is_allowed = _retime(sequence, index)
        if not control.seeds and control.added + control.guided + control.expected > threshold:
            is_allowed = False
    if control.marked:
        for later in range(word, (control.listed >> 6) + 1):
            sequence.marks[later] = 0
    return bool(is_allowed and control.added + control.guided <= threshold)


@inlined
def _begin_pass(sequence: Sequence, books: bool) -> None:
    """Mark the seeds and what an earlier pass has timed, and take the cost of the emptied blocks off."""
    control = sequence.controls[0]
    control.pass_number += 1
    control.books = books
    control.first = control.listed
    control.marked = 0
    control.seeds = 0
    control.added = 0.0
    control.guided = 0.0
    control.expected = 0.0
    for number in range(control.entries):
        entry = sequence.entries[number]
        if not (entry.is_seed or entry.is_timed):
            continue
        if sequence.blocks[entry.block].size:
            _mark(sequence, entry.block, 0.0)
            control.seeds += entry.is_seed
            control.first = min(control.first, sequence.notes[entry.block].place)
        else:
            control.added -= sequence.journal[number].cost
            control.guided -= sequence.journal[number].guidance


@inlined
def _mark(sequence: Sequence, index: int, delay: float) -> None:
    """Mark a block to be timed again, which is expected to make it so much later."""
    control = sequence.controls[0]
    note = sequence.notes[index]
    expected = note.pressure * delay
    if not is_marked(sequence, note.place):
        flip_mark(sequence, note.place)
        control.marked += 1
    elif note.expected and note.expected >= expected:
        return
    else:
        control.expected -= note.expected
    note.expected = expected
    control.expected += expected


@helper
def _time_with_ancestors(sequence: Sequence, index: int) -> bool:
    """Time a block, and before it all that it waits for at later places. Return False if those wait for it in turn."""
    control = sequence.controls[0]
    predecessors = sequence.predecessors
    sequence.stack[0] = index
    depth = 1
    while depth > 0:
        top = sequence.stack[depth - 1]
        note = sequence.notes[top]
        if note.opened_in == control.pass_number:
            depth -= 1
            if note.closed_in != control.pass_number and is_marked(sequence, note.place) and not _retime(sequence, top):
                return False
            note.closed_in = control.pass_number
            continue
        note.opened_in = control.pass_number
        depth = _push(sequence, sequence.blocks[top].previous, depth)
        member = sequence.blocks[top].head
        while member != NONE:
            for arc in range(predecessors.firsts[member], predecessors.firsts[member + 1]):
                depth = _push(sequence, sequence.members[predecessors.arcs[arc].other].block, depth)
            member = sequence.members[member].next
    return depth == 0


@inlined
def _push(sequence: Sequence, index: int, depth: int) -> int:
    """Put a block on the stack unless its times are final. Return the stack's depth, or NONE after a circle."""
    control = sequence.controls[0]
    note = sequence.notes[index]
    if depth == NONE or note.place < control.first or note.closed_in == control.pass_number:
        return depth
    if note.opened_in == control.pass_number:
        return NONE
    sequence.stack[depth] = index
    return depth + 1


@helper
def _retime(sequence: Sequence, index: int) -> bool:
    """Time a marked block, and mark those that its change reaches. Return whether it could be timed."""
    control = sequence.controls[0]
    note = sequence.notes[index]
    number = touch(sequence, index)
    entry = sequence.entries[number]
    before = sequence.journal[number]
    block = sequence.blocks[index]
    flip_mark(sequence, note.place)
    control.marked -= 1
    control.seeds -= entry.is_seed
    control.expected -= note.expected
    entry.is_timed = 1
    if control.books:
        release(sequence, number)
    if not time_block(sequence, index, entry.is_edited > 0):
        return False
    control.added += block.cost - before.cost
    control.guided += block.guidance - before.guidance
    if entry.is_edited or block.run_end != before.run_end:
        member = block.head
        while member != NONE:
            _pass_on(sequence, member, block.run_end)
            member = sequence.members[member].next
    is_same = block.free == before.free and block.leaves_spec == before.leaves_spec
    if block.next != NONE and (entry.is_edited or not is_same):
        following = sequence.blocks[block.next]
        delay = block.free + block.owed - following.setup_start
        _mark(sequence, block.next, delay if following.cause == BY_MACHINE else max(0, delay))
    return True


@inlined
def _pass_on(sequence: Sequence, operation: int, end: int) -> None:
    """Mark the blocks that an operation's new end delays or held back, and update its deliveries."""
    successors = sequence.successors
    for number in range(successors.firsts[operation], successors.firsts[operation + 1]):
        arc = successors.arcs[number]
        index = sequence.members[arc.other].block
        waiting = sequence.blocks[index]
        delay = end + arc.lag - (waiting.setup_end if sequence.plant.sets_up_ahead else waiting.setup_start)
        if delay > 0 or waiting.cause == operation:
            _mark(sequence, index, delay)
    finished = sequence.finished
    for number in range(finished.firsts[operation], finished.firsts[operation + 1]):
        _update_delivery(sequence, finished.arcs[number].other)


@inlined
def delivery_cost(sequence: Sequence, delivery: Record, end: float) -> float:
    """Return what a delivery costs if it is complete then."""
    plant = sequence.plant
    cost = delivery.weight * ticks_late(delivery, end)
    if plant.slack_price:
        cost += plant.slack_price * lack_of_slack(delivery, end, plant.slack_scale)
    if end > delivery.deadline:
        cost += sequence.controls[0].miss_price * (end - delivery.deadline)
    return float(cost)


@helper
def _update_delivery(sequence: Sequence, number: int) -> None:
    """Work out when a delivery is complete and what it costs, and add the change to the move's."""
    control = sequence.controls[0]
    delivery = sequence.plant.deliveries[number]
    outcome = sequence.outcomes[number]
    if outcome.journaled_in != control.move:
        sequence.outcome_journal[control.outcomes] = outcome
        control.outcomes += 1
        outcome.journaled_in = control.move
    end = delivery.floor
    outcome.last = NONE
    finishers = sequence.finishers
    for place in range(finishers.firsts[number], finishers.firsts[number + 1]):
        arc = finishers.arcs[place]
        time = sequence.blocks[sequence.members[arc.other].block].run_end + arc.lag
        if time > end:
            end = time
            outcome.last = arc.other
    cost = delivery_cost(sequence, delivery, end)
    control.added += cost - outcome.cost
    control.guided += control.haste * delivery.weight * (end - outcome.end)
    outcome.cost = cost
    outcome.end = end
