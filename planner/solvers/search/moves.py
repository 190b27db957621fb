"""The moves. Each copies lanes into the candidate and edits them, and says whether the result is kept."""

import numpy as np

from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.candidate import release_operators, take
from planner.solvers.search.operator_booking import book_operators
from planner.solvers.search.recreate import recreate
from planner.solvers.search.ruin import empty_lane, rearrange, remove_around
from planner.solvers.search.selection import (
    any_block,
    any_lane,
    any_machine,
    free_machine,
    take_other_lanes,
    take_siblings,
)
from planner.solvers.search.state import CLOSE_ONE, FOREIGN, HOLD, NONE, OPEN_ONE, Search, below, chance

_RETIME, _CHANGE_MACHINE, _CLOSE_LANE, _OPEN_LANE, _REARRANGE, _RUIN_AND_RECREATE = range(6)
_CUMULATIVE_SHARES = (0.2, 0.21, 0.225, 0.235, 0.35, 1.0)  # of those kinds
_IGNORING_BOOKINGS = 0.25  # the share of moves that plan as if other lanes took no operators
_WITH_OTHER_LANES = 0.45
_MOST_LANES, _MOST_OTHER_LANES, _MOST_REMOVED = 3, 3, 8
_FARTHEST = 16  # blocks from the moment; most moves stay much nearer
_LONGEST_TO_CLOSE = 16  # blocks
_BIAS_EDITED, _BIAS_RETIMED = 3.0, 6.0  # the spread of a lane's bias, in changeovers
_EARLIER = 0.65  # the share of lanes with a bias that are served earlier


@inlined
def attempt(search: Search) -> bool:
    """Make one move in the candidate. Returns whether it obeys the rules and stays within its threshold."""
    control = search.controls[0]
    index = any_lane(search, search.focus[below(control, len(search.focus))])
    block, kind = any_block(search, index), _kind(search)
    length = block.end - block.setup_start
    moment, reach = block.setup_start + below(control, length), _FARTHEST * chance(control) ** 3
    since = moment - int((reach + 3 * chance(control)) * length)
    control.ignores_bookings = chance(control) < _IGNORING_BOOKINGS
    if kind == _RETIME:
        return _retime(search, index, block.setup_start)
    if kind == _CHANGE_MACHINE:
        made = _change_machine(search, index)
    elif kind == _CLOSE_LANE:
        made = _close_lane(search, index)
    elif kind == _OPEN_LANE:
        made = _open_lane(search, index, moment)
    else:
        take_siblings(search, index, since, 1 + below(control, _MOST_LANES))
        removed = 1 + below(control, _MOST_REMOVED)
        if kind == _REARRANGE:
            rearrange(search, 0, below(control, control.lanes), moment)
            removed = max(0, below(control, 6) - 2)
        remove_around(search, 0, moment, reach, removed)
        made = _rebuild(search, 0)
    if not made or not _keeps_enough_lanes(search):
        return False
    edited = control.lanes
    if chance(control) < _WITH_OTHER_LANES:
        for row in range(edited):
            _shift_priority(search, row, _BIAS_EDITED)
        take_other_lanes(search, since, 1 + below(control, _MOST_OTHER_LANES))
    release_operators(search, 0 if control.ignores_bookings else edited)
    return book_operators(search, edited)


@inlined
def _kind(search: Search) -> int:
    control, kind = search.controls[0], 0
    drawn = chance(control)
    while drawn >= _CUMULATIVE_SHARES[kind]:
        kind += 1
    if control.lane_change == CLOSE_ONE:
        return _CLOSE_LANE
    if control.lane_change == OPEN_ONE:
        return _OPEN_LANE
    return _RUIN_AND_RECREATE if control.lane_change == HOLD and kind in (_CLOSE_LANE, _OPEN_LANE) else kind


@inlined
def _shift_priority(search: Search, row: int, changeovers: float) -> None:
    """Let a lane's tasks be served earlier, or less often later, than their times suggest."""
    lane = search.candidate.lanes[row]
    lane.bias = (chance(search.controls[0]) - _EARLIER) * changeovers * (lane.setup + lane.maintenance)


@helper
def _retime(search: Search, index: int, since: int) -> bool:
    """Change only who gets an operator first."""
    _shift_priority(search, take(search, index, since), _BIAS_RETIMED)
    take_other_lanes(search, since - 1, 1 + below(search.controls[0], _MOST_OTHER_LANES))
    release_operators(search, 0)
    return book_operators(search, 0)


@helper
def _rebuild(search: Search, first_row: int) -> bool:
    ignores_bookings = search.controls[0].ignores_bookings
    if not ignores_bookings:
        release_operators(search, first_row)
    return recreate(search, search.calendar if ignores_bookings else search.profile, first_row)


@helper
def _change_machine(search: Search, index: int) -> bool:
    """Move a lane to another machine. A lane that is there already moves on, or swaps with it."""
    lane = search.now.lanes[index]
    machine = any_machine(search, lane.spec)
    other = search.owner[machine]
    if other in (FOREIGN, index):
        return False
    if other != NONE:
        refuge = free_machine(search, search.now.lanes[other].spec, lane.machine)
        if refuge == NONE:
            return False
        search.candidate.lanes[take(search, other, NONE)].machine = refuge
    search.candidate.lanes[take(search, index, NONE)].machine = machine
    return _rebuild(search, 0)


@helper
def _close_lane(search: Search, index: int) -> bool:
    """Give all orders of a lane to its siblings. The candidate must be empty."""
    lane = search.now.lanes[index]
    if search.used[lane.spec] <= search.plant.specs[lane.spec].fewest or lane.blocks > _LONGEST_TO_CLOSE:
        return False
    take_siblings(search, index, NONE, 2 * _MOST_LANES + 1)
    search.candidate.lanes[0].closed = 1
    empty_lane(search, 0)
    return _rebuild(search, 0)


@helper
def _open_lane(search: Search, index: int, moment: int) -> bool:
    """Give a lane a new sibling, on a free machine or on one that another spec gives up."""
    control, spec = search.controls[0], search.now.lanes[index].spec
    if search.used[spec] == search.plant.specs[spec].most:
        return False
    machine = free_machine(search, spec, NONE)
    if machine == NONE:
        machine = any_machine(search, spec)
        if not _vacate(search, machine, spec):
            return False
    first_row = control.lanes
    take_siblings(search, index, NONE, _MOST_LANES)
    row = take(search, search.lane_list[search.lane_list_from[spec] + search.used[spec]], NONE)
    search.candidate.lanes[row].machine = machine
    rearrange(search, first_row, row, moment)
    remove_around(search, first_row, moment, 1.0, below(control, 12))
    return _rebuild(search, first_row)


@inlined
def _vacate(search: Search, machine: int, spec: int) -> bool:
    control, index = search.controls[0], search.owner[machine]
    if index < 0 or search.now.lanes[index].spec == spec:
        return index == NONE
    threshold, control.threshold = control.threshold, np.inf  # the other half of the move is to pay for this one
    closed = _close_lane(search, index)
    control.threshold = threshold
    return closed


@inlined
def _keeps_enough_lanes(search: Search) -> bool:
    lanes = search.candidate.lanes[: search.controls[0].lanes]
    for own in lanes:
        if not own.kept + own.blocks:
            spec = search.now.lanes[own.lane].spec
            used = search.used[spec]
            for other in lanes:
                lane = search.now.lanes[other.lane]
                used += (int(other.kept + other.blocks > 0) - int(lane.blocks > 0)) * (lane.spec == spec)
            if used < search.plant.specs[spec].fewest or search.controls[0].lane_change == HOLD:
                return False
    return True
