"""The moves. Each copies lanes into the candidate and edits them, and says whether the result is kept.

The main move takes a few machines from some time on, removes a few orders and puts each back. Others shift or swap
blocks, campaigns or tails; or change, open or close a machine. Those three on entire machines are rare, but small
plants need each of them.
"""

import numpy as np

from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.candidate import in_candidate, is_unchanged, is_used, release_operators, take
from planner.solvers.search.kernel.exchange import exchange, rearrange
from planner.solvers.search.kernel.operator_booking import book_operators
from planner.solvers.search.kernel.queueing import change_turn, first_change, take_all_lanes
from planner.solvers.search.kernel.recreate import recreate
from planner.solvers.search.kernel.ruin import empty_lane, remove_around
from planner.solvers.search.kernel.selection import (
    any_machine,
    first_block,
    free_machine,
    take_other_lanes,
    take_siblings,
)
from planner.solvers.search.kernel.state import CLOSE_ONE, HOLD, NONE, Search
from planner.solvers.search.kernel.tallies import count_lots, count_makers

_CHANGE_MACHINE, _CLOSE_LANE, _OPEN_LANE, _REARRANGE, _RUIN_AND_RECREATE = range(5)
_BY_SPEC = 0.85  # the share of moves that remove orders of one spec alone
_MOST_LANES = 3  # that an ordinary move edits
_MOST_OTHER_LANES = 3  # that it only retimes
_MOST_REMOVED_TOO = 3  # orders, along with an exchange
_FARTHEST = 16  # blocks from the moment; most moves stay much nearer
_LONGEST_TO_CLOSE = 16  # blocks
_BIAS = 3.0  # the spread of a lane's bias, in a block's time for its tasks
_ONLY_TURNS = 0.15  # the share of the moves that queue which change nothing but a block's turn
_KEEPING_TURNS = 0.5  # the share of the others in which blocks keep their turns, whatever their estimated starts
_EARLIER = 0.65  # the share of lanes with a bias that are served earlier


@inlined
def attempt(search: Search) -> bool:
    """Make one move in the candidate, and return whether it obeys the rules and stays within its threshold."""
    control = search.controls[0]
    kind = _kind(search)
    machine, head, count = first_block(search)
    block = search.now.blocks[head]
    spec = block.spec
    length = block.end - block.setup_start
    moment = block.setup_start + below(control, length)
    reach = _FARTHEST * chance(control) ** 3
    # Among other specs' blocks, one spec's lie further apart.
    is_by_spec = count < search.now.lanes[machine].blocks and chance(control) < _BY_SPEC
    spacing = length * (search.now.lanes[machine].blocks / count if is_by_spec else control.window)
    since = moment - int((reach + 3 * chance(control)) * spacing)
    control.queues = control.queueing and chance(control) < control.queueing
    control.ignores_bookings = control.queues or chance(control) < control.ignoring_bookings
    if control.queues and chance(control) < _ONLY_TURNS:
        return change_turn(search, machine, block.setup_start) and _queue(search, True)
    control.new_turn = 0
    if control.queues and kind >= _REARRANGE:  # or a new block would seem to start as soon as its machine is free
        control.new_turn = max(0, block.setup_start + int(length * (2 * chance(control) - 1) * chance(control)))
    if kind == _CHANGE_MACHINE:
        made = _change_machine(search, machine, spec)
    elif kind == _CLOSE_LANE:
        made = _close_lane(search, machine)
    elif kind == _OPEN_LANE:
        made = _open_lane(search, machine, spec, moment)
    else:
        take(search, machine, since)
        removed = 1 + below(control, int(control.most_removed))
        if kind == _REARRANGE:
            removed = 0 if chance(control) < control.pure else 1 + below(control, _MOST_REMOVED_TOO)
            take_siblings(
                search,
                spec,
                since,
                below(control, _MOST_LANES) if removed else int(chance(control) < control.between_lanes),
            )
            other_row = below(control, control.lanes) if removed else control.lanes - 1
            cost = rearrange(
                search,
                0,
                other_row,
                moment,
                reach,
                1 + int((control.draws_with_ruin if removed else control.draws) * chance(control)),
            )
            made = removed > 0 or cost <= control.threshold or (cost < np.inf and chance(control) < control.unpromising)
        else:
            take_siblings(search, spec, since, below(control, _MOST_LANES + control.queues))
            made = True
        remove_around(search, spec if is_by_spec else NONE, moment, reach, removed)
    if not (made and _rebuild(search)):
        return False
    if control.queues:
        return _queue(search, chance(control) < _KEEPING_TURNS)
    edited = control.lanes
    if not search.profile.is_ample and chance(control) < control.with_other_lanes:
        for row in range(edited):
            _shift_priority(search, row)
        take_other_lanes(search, since - 1, 1 + below(control, _MOST_OTHER_LANES))
    elif is_unchanged(search):
        return False
    release_operators(search, 0 if control.ignores_bookings else edited)
    return _passes(search, -book_operators(search, edited))


@helper
def _queue(search: Search, keeps_turns: bool) -> bool:
    """Let all tasks from the candidate's first change on queue anew, and return whether the move is kept."""
    first = first_change(search, keeps_turns)
    if first == NONE:
        return False
    edited = search.controls[0].lanes
    take_all_lanes(search, first)
    release_operators(search, 0)
    return _passes(search, -book_operators(search, edited))


@inlined
def _kind(search: Search) -> int:
    """Draw the kind of the next move, among those that `lane_change` allows."""
    control = search.controls[0]
    kind = 0
    drawn = chance(control)
    while drawn >= search.shares[kind]:
        kind += 1
    if control.lane_change == CLOSE_ONE:
        return _CLOSE_LANE
    return _RUIN_AND_RECREATE if control.lane_change == HOLD and kind in (_CLOSE_LANE, _OPEN_LANE) else kind


@inlined
def _shift_priority(search: Search, row: int) -> None:
    """Let a lane's tasks be served earlier, or less often later, than their times suggest."""
    lane = search.candidate.lanes[row]
    block = search.candidate.blocks[row, 0]
    lane.bias = (chance(search.controls[0]) - _EARLIER) * _BIAS * (block.setup + block.maintenance)


@inlined
def _rebuild(search: Search) -> bool:
    """Put the removed orders back, and return whether the move may go on to book its operators."""
    control = search.controls[0]
    if not control.ignores_bookings:
        release_operators(search, 0)
    if not recreate(search, search.calendar if control.ignores_bookings else search.profile):
        return False
    opened = 0
    for lane in search.candidate.lanes[: control.lanes]:
        opened += is_used(lane) - int(search.now.lanes[lane.machine].blocks > 0)
    return opened == 0 or control.lane_change != HOLD


@inlined
def _passes(search: Search, spare: float) -> bool:
    """Count a booked move's machines and lots, and return whether it is kept. It has `spare` left of its threshold."""
    if not spare >= 0:
        return False
    if count_makers(search, 1) and (
        not search.plant.has_lots or count_lots(search, spare - search.controls[0].allowance)
    ):
        return True
    count_makers(search, -1)
    return False


@helper
def _change_machine(search: Search, machine: int, spec: int) -> bool:
    """Move a lane to another machine. A lane that is there already moves on, or swaps with it."""
    target = any_machine(search, spec)
    lanes = search.now.lanes
    if target == machine or lanes[target].is_foreign:
        return False
    refuge = (
        free_machine(search, search.now.blocks[lanes[target].first].spec, machine) if lanes[target].blocks else machine
    )
    if refuge == NONE:
        return False
    mine = take(search, machine, NONE)
    theirs = take(search, target, NONE)
    exchange(search, (mine, 0, lanes[machine].blocks), (theirs, 0, lanes[target].blocks))
    if refuge != machine:
        if search.controls[0].removed:
            return False
        exchange(search, (mine, 0, lanes[target].blocks), (take(search, refuge, NONE), 0, 0))
    return True


@helper
def _close_lane(search: Search, machine: int) -> bool:
    """Leave all orders of a lane to others. The candidate must be empty."""
    control = search.controls[0]
    lane = search.now.lanes[machine]
    if lane.blocks > _LONGEST_TO_CLOSE * (1 + search.plant.shares_machines):
        return False
    search.candidate.lanes[take(search, machine, NONE)].closed = 1
    for block in search.candidate.blocks[0, : lane.blocks]:
        if not search.plant.shares_machines and search.used[block.spec] <= search.plant.specs[block.spec].fewest:
            return False
        take_siblings(search, block.spec, NONE, min(2 * _MOST_LANES + 1 - control.lanes, 1 + 6 // lane.blocks))
    empty_lane(search, 0)
    return True


@helper
def _open_lane(search: Search, machine: int, spec: int, moment: int) -> bool:
    """Give a lane a new sibling, on a free machine or on one that another spec gives up."""
    control = search.controls[0]
    lanes = search.now.lanes
    if search.used[spec] == search.plant.specs[spec].most and not search.plant.shares_machines:
        return False
    target = free_machine(search, spec, NONE)
    if target != NONE:
        take(search, target, NONE)
    else:
        target = any_machine(search, spec)
        if (
            search.plant.shares_machines
            or not lanes[target].blocks
            or search.now.blocks[lanes[target].first].spec == spec
        ):
            return False
        if not _close_lane(search, target):
            return False
        search.candidate.lanes[0].closed = 0
        search.candidate.lanes[0].blocks = 0
    if in_candidate(search, machine):
        return False
    row = take(search, machine, NONE)
    take_siblings(search, spec, NONE, _MOST_LANES - 1)
    rearrange(search, row, 0, moment, 0.0, 1)
    remove_around(search, spec, moment, 1.0, below(control, 12))
    return True
