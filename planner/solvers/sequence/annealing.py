"""The loop over the moves."""

import numpy as np

from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.sequence import block_moves, lane_moves
from planner.solvers.sequence.journal import begin, undo
from planner.solvers.sequence.propagation import passes
from planner.solvers.sequence.state import BY_MACHINE, Sequence
from planner.solvers.sequence.upkeep import count_machines, keep

KINDS = range(11)
SHIFT, TRANSFER, TRADE, CAMPAIGN, STRETCHES, OVERTAKE, REGROUP, MERGE, SPLIT, ADVANCE, POSTPONE = KINDS
_DRAWS_FOR_A_SUITED_BLOCK = 4


@kernel
def anneal(arrays: Sequence, moves: int) -> None:
    """Try so many moves at the control's temperature."""
    sequence = by_pointer(arrays)
    control = sequence.controls[0]
    for _move in range(moves):
        begin(sequence)
        control.requeues = control.queue_share > 0 and chance(control) < control.queue_share
        kind = 0
        drawn = chance(control)
        while sequence.shares[kind] < drawn:
            kind += 1
        if not _make(sequence, kind, _any_block(sequence, kind)):
            continue
        threshold = 1e-9 - control.temperature * np.log(1 - chance(control))
        if not passes(sequence, threshold):
            undo(sequence)
        elif sequence.has_machine_bounds and not count_machines(sequence, 1):
            count_machines(sequence, -1)
            undo(sequence)
        else:
            keep(sequence)


@inlined
def _any_block(sequence: Sequence, kind: int) -> int:
    """Draw the block at which a move begins. To pass others helps a critical one only if it waits for its machine."""
    control = sequence.controls[0]
    if not control.critical or chance(control) >= control.critical_share:
        return int(sequence.order[below(control, control.listed)])
    index = sequence.critical[below(control, control.critical)]
    for _draw in range(_DRAWS_FOR_A_SUITED_BLOCK):
        block = sequence.blocks[index]
        if kind == OVERTAKE:
            is_suited = block.held_up > 0
        else:
            is_suited = block.cause == BY_MACHINE or (kind != SHIFT and kind != POSTPONE)
        if is_suited:
            break
        index = sequence.critical[below(control, control.critical)]
    return int(index)


@inlined
def _make(sequence: Sequence, kind: int, index: int) -> bool:
    """Make a move of a kind, beginning at a block. Return whether there was one."""
    if kind == SHIFT:
        return lane_moves.shift(sequence, index)
    if kind == TRANSFER:
        return lane_moves.transfer(sequence, index)
    if kind == TRADE:
        return lane_moves.trade_machines(sequence, index)
    if kind == CAMPAIGN:
        return lane_moves.move_campaign(sequence, index)
    if kind == STRETCHES:
        return lane_moves.trade_stretches(sequence, index)
    if kind == OVERTAKE and sequence.controls[0].requeues:
        return lane_moves.jump_queue(sequence, index)
    if kind == OVERTAKE:
        return lane_moves.overtake(sequence, index)
    if kind == REGROUP:
        return block_moves.regroup(sequence, index)
    if kind == MERGE:
        return block_moves.merge(sequence, index)
    if kind == SPLIT:
        return block_moves.split(sequence, index)
    if kind == ADVANCE:
        return block_moves.advance(sequence, index)
    return block_moves.postpone(sequence, index)
