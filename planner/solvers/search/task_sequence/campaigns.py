"""Where machines change over: moves on a *stretch* of a machine's blocks, mostly a campaign, and what lanes cost."""

import numpy as np

from planner.solvers.block_lengths import ability_of, changes_over
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.kernel.state import below, chance
from planner.solvers.search.task_sequence.places import touch
from planner.solvers.search.task_sequence.state import Sequence

# the chances that a stretch reaches its campaign's end, and takes one more block
_WHOLE = 0.75
_LONGER = 0.25
# in a handover; the last is in places
_TO_THE_END = 0.2
_BOTH_WAYS = 0.6
_MARGIN = 5


@helper
def lanes_cost(sequence: Sequence) -> float:
    """Of the move's machines and changeovers. Infinite if a block is on a machine that cannot hold it."""
    control = sequence.controls[0]
    plant = sequence.plant
    cost = 0.0
    for place in range(control.first, min(control.last + 1, control.listed)):
        block = sequence.blocks[sequence.order[place]]
        ability = ability_of(plant, block.spec, sequence.machines[place])
        if ability < 0 or plant.abilities[ability].capacity < block.load:
            return np.inf
    for machine in range(len(sequence.lanes)):
        sequence.lanes[machine].spec = plant.current_specs[machine]
        sequence.lanes[machine].ready = 0
    for place in range(control.listed):
        lane = sequence.lanes[sequence.machines[place]]
        spec = sequence.blocks[sequence.order[place]].spec
        cost += plant.changeover_cost * changes_over(plant, lane.spec, spec) + plant.machine_cost * (not lane.ready)
        lane.spec = spec
        lane.ready = 1
    return cost


@helper
def swap_with_next(sequence: Sequence, place: int) -> bool:
    """Two stretches of one machine trade turns. The machine keeps its places in the order."""
    control = sequence.controls[0]
    places = sequence.lane_places
    at, count = _list_lane(sequence, place)
    first = _stretch_start(sequence, at)
    middle = _stretch_stop(sequence, at, count)
    if middle == count:
        return False
    stop = _stretch_stop(sequence, middle, count)
    for turn in range(stop - first):
        source = first + (middle - first + turn) % (stop - first)
        sequence.order[places[first + turn]] = sequence.entries[places[source]].block
    touch(control, places[first])
    touch(control, places[stop - 1])
    return True


@helper
def hand_over(sequence: Sequence, place: int) -> bool:
    """A stretch goes to another machine, which may give what it has at about that time in return."""
    control = sequence.controls[0]
    plant = sequence.plant
    machines = sequence.machines
    spec = sequence.blocks[sequence.order[place]].spec
    one = machines[place]
    able = plant.abilities_from[spec]
    other = plant.abilities[able + below(control, plant.abilities_from[spec + 1] - able)].machine
    if other == one:
        return False
    at, count = _list_lane(sequence, place)
    stop = count if chance(control) < _TO_THE_END else _stretch_stop(sequence, at, count)
    first = sequence.lane_places[_stretch_start(sequence, at)]
    last = sequence.lane_places[stop - 1]
    is_mutual = chance(control) < _BOTH_WAYS
    first = max(0, first - is_mutual * below(control, _MARGIN))
    last = control.listed - 1 if stop == count else min(control.listed - 1, last + is_mutual * below(control, _MARGIN))
    for own in range(first, last + 1):
        if machines[own] == one or (is_mutual and machines[own] == other):
            machines[own] = one + other - machines[own]
    touch(control, first)
    touch(control, last)
    return True


@inlined
def _list_lane(sequence: Sequence, place: int) -> tuple[int, int]:
    """Fill in `lane_places` for a place's machine. Returns that place's index there, and their number."""
    at = count = 0
    for own in range(sequence.controls[0].listed):
        at = count if own == place else at
        sequence.lane_places[count] = own
        count += sequence.machines[own] == sequence.machines[place]
    return at, count


@inlined
def _goes_on(sequence: Sequence, at: int) -> bool:
    """Whether a lane's block has the spec of the one before it."""
    one = sequence.order[sequence.lane_places[at - 1]]
    other = sequence.order[sequence.lane_places[at]]
    return bool(sequence.blocks[one].spec == sequence.blocks[other].spec)


@inlined
def _stretch_start(sequence: Sequence, at: int) -> int:
    is_whole = chance(sequence.controls[0]) < _WHOLE
    while is_whole and at and _goes_on(sequence, at):
        at -= 1
    return at


@inlined
def _stretch_stop(sequence: Sequence, at: int, count: int) -> int:
    control = sequence.controls[0]
    stop = at + 1
    is_whole = chance(control) < _WHOLE
    while stop < count and ((is_whole and _goes_on(sequence, stop)) or chance(control) < _LONGER):
        stop += 1
    return stop
