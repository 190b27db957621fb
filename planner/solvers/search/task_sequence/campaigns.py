"""Where machines change over: moves on a *stretch* of a machine's blocks, mostly a campaign, and what lanes cost."""

import numpy as np

from planner.solvers.arrays.block_lengths import ability_of, changes_over
from planner.solvers.arrays.chance import below, chance
from planner.solvers.compiler.decorators import helper, inlined
from planner.solvers.search.task_sequence.places import touch
from planner.solvers.search.task_sequence.state import Sequence

_FULL_CAMPAIGN = 0.75  # the chance that a stretch reaches its campaign's end
_LONGER = 0.25  # the chance that it takes one more block
_TO_THE_END = 0.2  # the share of handovers that give all the rest of a lane
_BOTH_WAYS = 0.6  # the share of handovers that take something in return
_MARGIN = 5  # places by which those may reach past the stretch


@helper
def lanes_cost(sequence: Sequence) -> float:
    """Return the cost of the move's machines and changeovers; infinite if a block's machine cannot hold it."""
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
    """Let a stretch and the next one on its machine trade turns. The machine keeps its places in the order."""
    control = sequence.controls[0]
    places = sequence.lane_places
    position, count = _list_lane(sequence, place)
    first = _stretch_start(sequence, position)
    middle = _stretch_stop(sequence, position, count)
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
    """Give a stretch to another machine, which may give what it has at about that time in return."""
    control = sequence.controls[0]
    plant = sequence.plant
    machines = sequence.machines
    spec = sequence.blocks[sequence.order[place]].spec
    giver = machines[place]
    able = plant.abilities_from[spec]
    taker = plant.abilities[able + below(control, plant.abilities_from[spec + 1] - able)].machine
    if taker == giver:
        return False
    position, count = _list_lane(sequence, place)
    stop = count if chance(control) < _TO_THE_END else _stretch_stop(sequence, position, count)
    first = sequence.lane_places[_stretch_start(sequence, position)]
    last = sequence.lane_places[stop - 1]
    is_mutual = chance(control) < _BOTH_WAYS
    first = max(0, first - is_mutual * below(control, _MARGIN))
    last = control.listed - 1 if stop == count else min(control.listed - 1, last + is_mutual * below(control, _MARGIN))
    for handed_place in range(first, last + 1):
        if machines[handed_place] == giver or (is_mutual and machines[handed_place] == taker):
            machines[handed_place] = giver + taker - machines[handed_place]
    touch(control, first)
    touch(control, last)
    return True


@inlined
def _list_lane(sequence: Sequence, place: int) -> tuple[int, int]:
    """Fill in `lane_places` for a place's machine. Return that place's position there, and their number."""
    position = 0
    count = 0
    for listed_place in range(sequence.controls[0].listed):
        position = count if listed_place == place else position
        sequence.lane_places[count] = listed_place
        count += sequence.machines[listed_place] == sequence.machines[place]
    return position, count


@inlined
def _goes_on(sequence: Sequence, position: int) -> bool:
    """Return whether a lane's block has the spec of the one before it."""
    previous = sequence.order[sequence.lane_places[position - 1]]
    block = sequence.order[sequence.lane_places[position]]
    return bool(sequence.blocks[previous].spec == sequence.blocks[block].spec)


@inlined
def _stretch_start(sequence: Sequence, position: int) -> int:
    """Draw where a stretch with this position begins: mostly where its campaign does."""
    is_full_campaign = chance(sequence.controls[0]) < _FULL_CAMPAIGN
    while is_full_campaign and position and _goes_on(sequence, position):
        position -= 1
    return position


@inlined
def _stretch_stop(sequence: Sequence, position: int, count: int) -> int:
    """Draw where a stretch with this position stops: mostly where its campaign does, and at times later."""
    control = sequence.controls[0]
    stop = position + 1
    is_full_campaign = chance(control) < _FULL_CAMPAIGN
    while stop < count and ((is_full_campaign and _goes_on(sequence, stop)) or chance(control) < _LONGER):
        stop += 1
    return stop
