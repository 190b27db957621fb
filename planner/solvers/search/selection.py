"""Random choices of what a move works on. None looks at more than a few lanes."""

from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.solvers.search.candidate import in_candidate, take
from planner.solvers.search.state import CANDIDATE_LANES, NONE, Search, below

_TRIES_FOR_A_FREE_MACHINE = 12


@inlined
def any_lane(search: Search, spec: int) -> int:
    return search.lane_list[search.lane_list_from[spec] + below(search.controls[0], search.used[spec])]


@inlined
def any_block(search: Search, index: int) -> Record:
    lane = search.now.lanes[index]
    head = lane.first
    for _step in range(below(search.controls[0], lane.blocks)):
        head = search.now.blocks[head].next
    return search.now.blocks[head]


@inlined
def any_machine(search: Search, spec: int) -> int:
    first, stop = search.plant.eligible_from[spec], search.plant.eligible_from[spec + 1]
    return search.plant.eligible[first + below(search.controls[0], stop - first)]


@helper
def free_machine(search: Search, spec: int, vacated: int) -> int:
    """A machine for the spec that is free or about to be, or NONE."""
    for _try in range(_TRIES_FOR_A_FREE_MACHINE):
        machine = any_machine(search, spec)
        if search.owner[machine] == NONE or machine == vacated:
            return machine
    return NONE


@helper
def take_siblings(search: Search, index: int, since: int, count: int) -> None:
    """Take a lane and others of its spec, `count` in all if there are that many."""
    spec = search.now.lanes[index].spec
    take(search, index, since)
    for _sibling in range(min(count, search.used[spec]) - 1):
        while in_candidate(search, index):
            index = any_lane(search, spec)
        take(search, index, since)


@helper
def take_other_lanes(search: Search, since: int, tries: int) -> None:
    """Take lanes of any spec, so that operators can pass between them and those in the candidate."""
    control = search.controls[0]
    for _try in range(min(tries, CANDIDATE_LANES - control.lanes)):
        index = any_lane(search, search.spec_pool[below(control, len(search.spec_pool))])
        if not in_candidate(search, index):
            take(search, index, since)
