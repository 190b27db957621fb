"""The moves. Each takes lanes to the bench and edits them, and says whether the result is still worth staffing."""

import numpy as np

from planner.solvers.compiled import helper, inlined
from planner.solvers.search.bench import hand_back, take
from planner.solvers.search.picks import any_block, any_lane, any_machine, free_machine, take_bystanders, take_siblings
from planner.solvers.search.recreate import recreate
from planner.solvers.search.ruin import loosen_around, loosen_lane, rearrange
from planner.solvers.search.staffing import staff
from planner.solvers.search.state import CLOSE_ONE, FOREIGN, FREELY, HOLD, NONE, OPEN_ONE, Search, below, chance

# Upper ends of each move's share of a uniform number. The rest is plain ruin and recreate.
_RETIME, _CHANGE_MACHINE, _CLOSE_LANE, _OPEN_LANE, _REARRANGE = 0.2, 0.21, 0.225, 0.235, 0.35
_BLIND = 0.25  # the share of moves that plan as if other lanes took no operators
_WITH_BYSTANDERS = 0.45
_MOST_LANES, _MOST_BYSTANDERS, _MOST_LOOSE = 3, 3, 8
_FARTHEST = 16  # blocks from the moment; most moves stay much nearer
_LONGEST_TO_CLOSE = 16  # blocks
_JOSTLE_EDITED, _JOSTLE_RETIMED = 3.0, 6.0  # the spread of a lane's bias, in changeovers
_EARLIER = 0.65  # the share of jostled lanes that are served earlier


@inlined
def attempt(search: Search) -> bool:
    """Make one move on the bench. Returns whether it obeys the rules and stays within its allowance."""
    tally = search.tallies[0]
    index = any_lane(search, search.focus[below(tally, len(search.focus))])
    block, kind = any_block(search, index), _kind(search)
    length = block.end - block.setup_start
    moment, reach = block.setup_start + below(tally, length), _FARTHEST * chance(tally) ** 3
    since = moment - int((reach + 3 * chance(tally)) * length)
    tally.blind = chance(tally) < _BLIND
    if kind < _RETIME:
        return _retime(search, index, block.setup_start)
    if kind < _CHANGE_MACHINE:
        made = _change_machine(search, index)
    elif kind < _CLOSE_LANE:
        made = _close_lane(search, index)
    elif kind < _OPEN_LANE:
        made = _open_lane(search, index, moment)
    else:
        take_siblings(search, index, since, 1 + below(tally, _MOST_LANES))
        loose = 1 + below(tally, _MOST_LOOSE)
        if kind < _REARRANGE:
            rearrange(search, 0, below(tally, tally.lanes), moment)
            loose = max(0, below(tally, 6) - 2)
        loosen_around(search, 0, moment, reach, loose)
        made = _rebuild(search, 0)
    if not made or not _keeps_enough_lanes(search):
        return False
    edited = tally.lanes
    if chance(tally) < _WITH_BYSTANDERS:
        for row in range(edited):
            _jostle(search, row, _JOSTLE_EDITED)
        take_bystanders(search, since, 1 + below(tally, _MOST_BYSTANDERS))
    hand_back(search, 0 if tally.blind else edited)
    return staff(search, edited)


@inlined
def _kind(search: Search) -> float:
    """A number in one move's share. Each share begins at the upper end of the one before."""
    tally = search.tallies[0]
    kind = chance(tally)
    if tally.reshaping == CLOSE_ONE:
        return _CHANGE_MACHINE  # closes a lane
    if tally.reshaping == OPEN_ONE:
        return _CLOSE_LANE  # opens one
    return 1.0 if tally.reshaping != FREELY and _CHANGE_MACHINE <= kind < _OPEN_LANE else kind


@inlined
def _jostle(search: Search, row: int, changeovers: float) -> None:
    """Let a lane's tasks be served earlier, or less often later, than their times suggest."""
    lane = search.bench.lanes[row]
    lane.bias = (chance(search.tallies[0]) - _EARLIER) * changeovers * (lane.setup + lane.maintenance)


@helper
def _retime(search: Search, index: int, since: int) -> bool:
    """Change only who gets an operator first."""
    _jostle(search, take(search, index, since), _JOSTLE_RETIMED)
    take_bystanders(search, since - 1, 1 + below(search.tallies[0], _MOST_BYSTANDERS))
    hand_back(search, 0)
    return staff(search, 0)


@helper
def _rebuild(search: Search, first_row: int) -> bool:
    blind = search.tallies[0].blind
    if not blind:
        hand_back(search, first_row)
    return recreate(search, search.calendar if blind else search.profile, first_row)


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
        search.bench.lanes[take(search, other, NONE)].machine = refuge
    search.bench.lanes[take(search, index, NONE)].machine = machine
    return _rebuild(search, 0)


@helper
def _close_lane(search: Search, index: int) -> bool:
    """Give all orders of a lane to its siblings. The bench must be empty."""
    lane = search.now.lanes[index]
    if search.used[lane.spec] <= search.plant.specs[lane.spec].fewest or lane.blocks > _LONGEST_TO_CLOSE:
        return False
    take_siblings(search, index, NONE, 2 * _MOST_LANES + 1)
    search.bench.lanes[0].closed = 1
    loosen_lane(search, 0)
    return _rebuild(search, 0)


@helper
def _open_lane(search: Search, index: int, moment: int) -> bool:
    """Give a lane a new sibling, on a free machine or on one that another spec gives up."""
    tally, spec = search.tallies[0], search.now.lanes[index].spec
    if search.used[spec] == search.plant.specs[spec].most:
        return False
    machine = free_machine(search, spec, NONE)
    if machine == NONE:
        machine = any_machine(search, spec)
        if not _vacate(search, machine, spec):
            return False
    first_row = tally.lanes
    take_siblings(search, index, NONE, _MOST_LANES)
    row = take(search, search.roster[search.roster_from[spec] + search.used[spec]], NONE)
    search.bench.lanes[row].machine = machine
    rearrange(search, first_row, row, moment)
    loosen_around(search, first_row, moment, 1.0, below(tally, 12))
    return _rebuild(search, first_row)


@inlined
def _vacate(search: Search, machine: int, spec: int) -> bool:
    tally, index = search.tallies[0], search.owner[machine]
    if index < 0 or search.now.lanes[index].spec == spec:
        return index == NONE
    allowance, tally.allowance = tally.allowance, np.inf  # the other half of the move is to pay for this one
    closed = _close_lane(search, index)
    tally.allowance = allowance
    return closed


@inlined
def _keeps_enough_lanes(search: Search) -> bool:
    lanes = search.bench.lanes[: search.tallies[0].lanes]
    for own in lanes:
        if not own.kept + own.blocks:
            spec = search.now.lanes[own.lane].spec
            used = search.used[spec]
            for other in lanes:
                lane = search.now.lanes[other.lane]
                used += (int(other.kept + other.blocks > 0) - int(lane.blocks > 0)) * (lane.spec == spec)
            if used < search.plant.specs[spec].fewest or search.tallies[0].reshaping == HOLD:
                return False
    return True
