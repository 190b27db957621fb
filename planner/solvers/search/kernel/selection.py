"""Random choices of what a move works on. None looks at more than a few lanes."""

from planner.solvers.arrays.block_lengths import ability_of
from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.candidate import in_candidate, take
from planner.solvers.search.kernel.state import CANDIDATE_LANES, NONE, Search

_TRIES_FOR_A_FREE_MACHINE = 12
_DRAWS_FOR_LATENESS = 12
_ANY_ABLE = 0.2  # the share of moves that also take machines which do not make the spec yet


@inlined
def any_maker(search: Search, spec: int) -> int:
    """Draw one of the machines that make a spec now."""
    return int(search.makers[search.plant.abilities_from[spec] + below(search.controls[0], search.used[spec])])


@inlined
def any_machine(search: Search, spec: int) -> int:
    """Draw one of the machines that can make a spec."""
    first = search.plant.abilities_from[spec]
    stop = search.plant.abilities_from[spec + 1]
    return int(search.makers[first + below(search.controls[0], stop - first)])


@inlined
def any_block(search: Search, machine: int, spec: int) -> tuple[int, int]:
    """Draw one of a spec's blocks on a machine. Return its head, and how many such blocks there are."""
    lane = search.now.lanes[machine]
    blocks = search.now.blocks
    count = search.holds[ability_of(search.plant, spec, machine)] if search.plant.shares_machines else lane.blocks
    head = lane.first
    earlier = below(search.controls[0], count)
    while earlier or blocks[head].spec != spec:
        earlier = earlier - (blocks[head].spec == spec)
        head = blocks[head].next
    return int(head), int(count)


@inlined
def first_block(search: Search) -> tuple[int, int, int]:
    """Draw the block at which a move begins. Return its machine and head, and its spec's number of blocks there.

    Where little is late, most blocks could gain nothing. So some moves look for one that is late, or comes before one.
    """
    control = search.controls[0]
    draws = _DRAWS_FOR_LATENESS if control.before_late and chance(control) < control.before_late else 1
    while True:
        spec = search.focus[below(control, len(search.focus))]
        machine = any_maker(search, spec)
        head, count = any_block(search, machine, spec)
        draws -= 1
        if not draws or _leads_to_lateness(search, head):
            return machine, head, count


@inlined
def _leads_to_lateness(search: Search, head: int) -> bool:
    """Return whether a block or any after it on its machine is late."""
    blocks = search.now.blocks
    while head != NONE and not blocks[head].tardiness:
        head = blocks[head].next
    return head != NONE


@helper
def free_machine(search: Search, spec: int, vacated: int) -> int:
    """Draw a machine for the spec that is free or about to be `vacated`; or return NONE after a few tries."""
    for _try in range(_TRIES_FOR_A_FREE_MACHINE):
        machine = any_machine(search, spec)
        if not (search.now.lanes[machine].blocks or search.now.lanes[machine].is_foreign) or machine == vacated:
            return machine
    return NONE


@helper
def take_siblings(search: Search, spec: int, since: int, count: int) -> None:
    """Take up to `count` more lanes that make a spec, or that could change over to it."""
    control = search.controls[0]
    may_add = search.plant.shares_machines and chance(control) < _ANY_ABLE
    for _try in range(min(4 * count, CANDIDATE_LANES)):
        machine = any_machine(search, spec) if may_add else any_maker(search, spec)
        if count and search.now.lanes[machine].blocks and not in_candidate(search, machine):
            take(search, machine, since)
            count -= 1


@helper
def take_other_lanes(search: Search, since: int, tries: int) -> None:
    """Take lanes of any spec, so that operators can pass between them and those in the candidate."""
    control = search.controls[0]
    for _try in range(min(tries, CANDIDATE_LANES - control.lanes)):
        machine = any_maker(search, search.spec_pool[below(control, len(search.spec_pool))])
        if not in_candidate(search, machine):
            take(search, machine, since)
