"""Noting what a move changes, so that it can be undone; and the bookings of a block's operators and tool."""

import numpy as np

from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.tool_ledger import book_tool
from planner.solvers.compiler.bit_profile import book
from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.sequence.state import NONE, Sequence


@inlined
def begin(sequence: Sequence) -> None:
    """Start a move, with nothing in the journals."""
    control = sequence.controls[0]
    control.move += 1
    control.entries = 0
    control.moved = 0
    control.outcomes = 0
    control.requeues = 0
    control.leader = NONE
    control.listed_before = control.listed


@inlined
def touch(sequence: Sequence, index: int) -> int:
    """Copy a block into the journal, unless it is there. Return the number of its entry."""
    control = sequence.controls[0]
    note = sequence.notes[index]
    if note.journaled_in != control.move:
        note.journaled_in = control.move
        note.entry = control.entries
        control.entries += 1
        sequence.journal[note.entry] = sequence.blocks[index]
        entry = sequence.entries[note.entry]
        entry.block = index
        entry.is_seed = 0
        entry.is_edited = 0
        entry.is_timed = 0
        entry.is_released = 0
    return int(note.entry)


@helper
def seed(sequence: Sequence, index: int, is_edited: bool) -> None:
    """Note that a block waits for other blocks than before; if `is_edited`, that its members or machine are new too."""
    if index != NONE:
        entry = sequence.entries[touch(sequence, index)]
        entry.is_seed = 1
        entry.is_edited |= is_edited


@inlined
def touch_member(sequence: Sequence, operation: int) -> None:
    """Copy an operation's block and neighbour into the journal, unless they are there."""
    control = sequence.controls[0]
    member = sequence.members[operation]
    if member.journaled_in != control.move:
        member.journaled_in = control.move
        before = sequence.moved[control.moved]
        before.operation = operation
        before.block = member.block
        before.next = member.next
        control.moved += 1


@inlined
def is_marked(sequence: Sequence, place: int) -> bool:
    """Return whether the block at a place is to be timed again."""
    return bool(sequence.marks[place >> 6] >> np.uint64(place & 63) & np.uint64(1))


@inlined
def flip_mark(sequence: Sequence, place: int) -> None:
    """Mark a place, or take its mark away."""
    sequence.marks[place >> 6] ^= np.uint64(1) << np.uint64(place & 63)


@helper
def book_block(sequence: Sequence, block: Record, copies: int) -> None:
    """Book a block's tasks and its tool, or with -1 hand them back."""
    book(sequence.profile, block.carried_team, block.carried_start, block.carried_end, copies)
    book(sequence.profile, block.setup_team, block.setup_start, block.setup_end, copies)
    if block.own_start < block.free:
        book(sequence.profile, block.own_team, block.own_start, block.free, copies)
    if block.tool != NO_TOOL:
        book_tool(sequence.ledger, block.tool, block.tool_since, block.free, copies)


@inlined
def release(sequence: Sequence, number: int) -> None:
    """Hand back what the block of a journal's entry had booked before the move."""
    entry = sequence.entries[number]
    if sequence.journal[number].is_booked and not entry.is_released:
        book_block(sequence, sequence.journal[number], -1)
        sequence.blocks[entry.block].is_booked = 0
    entry.is_released = 1


@inlined
def restore_outcomes(sequence: Sequence) -> None:
    """Put back the deliveries' outcomes from before the move."""
    control = sequence.controls[0]
    for number in range(control.outcomes):
        sequence.outcomes[sequence.outcome_journal[number].delivery] = sequence.outcome_journal[number]
    control.outcomes = 0


@helper
def undo(sequence: Sequence) -> None:
    """Put everything back as it was before the move."""
    control = sequence.controls[0]
    for number in range(control.entries):
        entry = sequence.entries[number]
        if entry.is_released and sequence.blocks[entry.block].is_booked:
            book_block(sequence, sequence.blocks[entry.block], -1)
    for number in range(control.entries):
        entry = sequence.entries[number]
        sequence.blocks[entry.block] = sequence.journal[number]
        if entry.is_released and sequence.journal[number].is_booked:
            book_block(sequence, sequence.journal[number], 1)
    for number in range(control.moved):
        before = sequence.moved[number]
        sequence.members[before.operation].block = before.block
        sequence.members[before.operation].next = before.next
    restore_outcomes(sequence)
    control.spares += control.listed - control.listed_before
    control.listed = control.listed_before
