"""Timing all blocks at once: those of a draft that is loaded, and those of a plan that is settled."""

import numpy as np

from planner.solvers.compiler.bit_profile import earliest
from planner.solvers.compiler.decorators import inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.sequence.block_timing import describe
from planner.solvers.sequence.journal import begin, book_block, seed, undo
from planner.solvers.sequence.propagation import timed
from planner.solvers.sequence.state import NONE, Sequence
from planner.solvers.sequence.upkeep import keep, save_best

NEW, EARLIER, LAST_MAINTENANCES = range(3)  # what `time_all` is to find


@kernel
def time_all(arrays: Sequence, purpose: int) -> bool:
    """Time the blocks in their order, and return whether it could be done. Only EARLIER leaves a cheaper plan the best.

    Blocks that are not NEW keep their bookings until their turn, so that none loses its time to another.
    """
    sequence = by_pointer(arrays)
    control = sequence.controls[0]
    begin(sequence)
    control.times_last = purpose == LAST_MAINTENANCES
    for place in range(control.listed):
        index = sequence.order[place]
        if purpose == NEW and not _prepare(sequence, index):
            return False
        if purpose != LAST_MAINTENANCES or sequence.blocks[index].next == NONE:
            seed(sequence, index, purpose == NEW)
    if not timed(sequence, True, np.inf) or (purpose == EARLIER and control.added > 1e-9):
        undo(sequence)
        return False
    keep(sequence)
    if purpose != EARLIER:
        save_best(sequence)
    return True


@inlined
def _prepare(sequence: Sequence, index: int) -> bool:
    """Add up a new block. Set an operator aside for it if it is pinned, so that no block before it takes them."""
    block = sequence.blocks[index]
    describe(sequence, index)
    if block.ability < 0:
        return False
    block.penalty = min(block.penalty, sequence.controls[0].miss_price)  # the heuristic's lanes know no pins yet
    if block.is_pinned and block.tool < 0:
        plant = sequence.plant
        length = block.own_setup if block.own_setup >= 0 else plant.specs[block.spec].setup
        team = plant.orders[block.head].setup_team
        start, end, _end, team = earliest(
            plant.machines, sequence.profile, block.machine, block.release, length, 0, team
        )
        if end < len(sequence.profile.free):
            block.setup_start = start
            block.setup_end = end
            block.setup_team = team
            block.is_booked = 1
            book_block(sequence, block, 1)
    return True
