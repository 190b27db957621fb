"""Ways to take the candidate's lanes apart."""

import numpy as np

from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.block_edits import open_block, remove_orders, size
from planner.solvers.search.state import CANDIDATE_LANES, Search, below, chance

_EVERY_ORDER = (1 << 62) - 1
_WHOLE_BLOCK, _SOME_OF_BLOCK = 0.08, 0.3  # otherwise one order
_SWAP_TAILS, _MOVE_BLOCK = 0.4, 0.2  # otherwise swap two blocks


@helper
def remove_around(search: Search, first_row: int, moment: int, reach: float, count: int) -> None:
    """Remove about `count` orders from each lane in turn, out of blocks within `reach` positions of a moment."""
    control = search.controls[0]
    for turn in range(count + 2):
        row = first_row + turn % (control.lanes - first_row)
        blocks = search.candidate.lanes[row].blocks
        if control.removed >= count or not blocks:
            continue
        position = _position_at(search, row, moment)
        if turn:
            position += int(np.floor((chance(control) - chance(control)) * (1 + reach) + 0.5))
        block, how = search.candidate.blocks[row, position % blocks], chance(control)
        if how < _WHOLE_BLOCK:
            chosen = _EVERY_ORDER
        elif how < _WHOLE_BLOCK + _SOME_OF_BLOCK:
            chosen = below(control, 1 << 30)
        else:
            chosen = 1 << below(control, min(62, size(search, block)))
        remove_orders(search, block, chosen)


@helper
def empty_lane(search: Search, row: int) -> None:
    for position in range(search.candidate.lanes[row].blocks):
        remove_orders(search, search.candidate.blocks[row, position], _EVERY_ORDER)


@helper
def rearrange(search: Search, row: int, other: int, moment: int) -> None:
    """Swap two lanes' tails, move a block, or swap two, near a moment. The two rows may be the same."""
    control, lanes = search.controls[0], search.candidate.lanes
    here = _position_at(search, row, moment)
    there = min(max(_position_at(search, other, moment) + below(control, 3) - 1, 0), lanes[other].blocks)
    how = chance(control)
    if how < _SWAP_TAILS and row != other:
        mine, theirs = lanes[row].blocks - here, lanes[other].blocks - there
        for offset in range(max(mine, theirs)):
            _swap(search, row, here + offset, other, there + offset)
        lanes[row].blocks, lanes[other].blocks = here + theirs, there + mine
        return
    if how < _SWAP_TAILS + _MOVE_BLOCK or there == lanes[other].blocks:
        open_block(search, other, there)
        here += row == other and here >= there
    _swap(search, row, here, other, there)


@inlined
def _position_at(search: Search, row: int, moment: int) -> int:
    """The first block of a candidate lane that ends after the moment, or its last."""
    position = 0
    while position + 1 < search.candidate.lanes[row].blocks and search.candidate.blocks[row, position].end <= moment:
        position += 1
    return position


@inlined
def _swap(search: Search, row: int, here: int, other: int, there: int) -> None:
    blocks = search.candidate.blocks
    blocks[CANDIDATE_LANES, 0] = blocks[row, here]
    blocks[row, here] = blocks[other, there]
    blocks[other, there] = blocks[CANDIDATE_LANES, 0]
