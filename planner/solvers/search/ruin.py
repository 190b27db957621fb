"""Ways to take the bench's lanes apart."""

import numpy as np

from planner.solvers.compiled import helper, inlined
from planner.solvers.search.blocks import loosen, open_block, size
from planner.solvers.search.state import BENCH_LANES, Search, below, chance

_EVERY_ORDER = (1 << 62) - 1
_WHOLE_BLOCK, _SOME_OF_BLOCK = 0.08, 0.3  # otherwise one order
_SWAP_TAILS, _MOVE_BLOCK = 0.4, 0.2  # otherwise swap two blocks


@helper
def loosen_around(search: Search, first_row: int, moment: int, reach: float, count: int) -> None:
    """Loosen about `count` orders from each lane in turn, out of blocks within `reach` positions of a moment."""
    tally = search.tallies[0]
    for turn in range(count + 2):
        row = first_row + turn % (tally.lanes - first_row)
        blocks = search.bench.lanes[row].blocks
        if tally.loose >= count or not blocks:
            continue
        position = _position_at(search, row, moment)
        if turn:
            position += int(np.floor((chance(tally) - chance(tally)) * (1 + reach) + 0.5))
        block, how = search.bench.blocks[row, position % blocks], chance(tally)
        if how < _WHOLE_BLOCK:
            chosen = _EVERY_ORDER
        elif how < _WHOLE_BLOCK + _SOME_OF_BLOCK:
            chosen = below(tally, 1 << 30)
        else:
            chosen = 1 << below(tally, min(62, size(search, block)))
        loosen(search, block, chosen)


@helper
def loosen_lane(search: Search, row: int) -> None:
    for position in range(search.bench.lanes[row].blocks):
        loosen(search, search.bench.blocks[row, position], _EVERY_ORDER)


@helper
def rearrange(search: Search, row: int, other: int, moment: int) -> None:
    """Swap two lanes' tails, move a block, or swap two, near a moment. The two rows may be the same."""
    tally, lanes = search.tallies[0], search.bench.lanes
    here = _position_at(search, row, moment)
    there = min(max(_position_at(search, other, moment) + below(tally, 3) - 1, 0), lanes[other].blocks)
    how = chance(tally)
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
    """The first block of a bench lane that ends after the moment, or its last."""
    position = 0
    while position + 1 < search.bench.lanes[row].blocks and search.bench.blocks[row, position].end <= moment:
        position += 1
    return position


@inlined
def _swap(search: Search, row: int, here: int, other: int, there: int) -> None:
    blocks = search.bench.blocks
    blocks[BENCH_LANES, 0] = blocks[row, here]
    blocks[row, here] = blocks[other, there]
    blocks[other, there] = blocks[BENCH_LANES, 0]
