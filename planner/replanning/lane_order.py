"""The order of blocks on their machines, where a block that has been moved takes its later steps along."""

from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

from planner.language.messages import _, listing
from planner.model.faults import InputError, refusal
from planner.model.problem import Problem
from planner.replanning.retiming import UntimedBlock

Lanes = Mapping[str, list[UntimedBlock]]
_MOST_NAMED = 6  # blocks of a circle


class _Place(NamedTuple):
    """Where a block stands, in time and in its lane."""

    minute: int
    position: int
    machine: str


def by_links(problem: Problem, lanes: Lanes, minute_of: Callable[[UntimedBlock], int]) -> Lanes:
    """Return the lanes in an order in which they can be timed. Raises InputError if there is none.

    `minute_of` gives a block's place in time. One that waits for a block at a later place goes behind that place, so
    the work on its machine up to then need not wait with it. All others keep their order.
    """
    if not problem.has_links:
        return lanes
    loads: dict[_Place, UntimedBlock] = {}
    for machine, lane in lanes.items():
        for position, minute in enumerate(accumulate(map(minute_of, lane), max)):
            loads[_Place(minute, position, machine)] = lane[position]
    place_of = {name: place for place, load in loads.items() for name in load.orders}
    sorter: TopologicalSorter[_Place] = TopologicalSorter()
    for place, load in loads.items():
        links = (link for name in load.orders for link in problem.flow.before[name].links)
        sorter.add(place, *(place_of[link.operation] for link in links if link.operation in place_of))
    try:
        sorter.prepare()
    except CycleError as error:
        raise _circle([loads[place] for place in error.args[1][1:]]) from None
    ordered: dict[str, list[UntimedBlock]] = {machine: [] for machine in lanes}
    ready: list[_Place] = []
    while sorter.is_active():
        for place in sorter.get_ready():
            heappush(ready, place)
        place = heappop(ready)
        ordered[place.machine].append(loads[place])
        sorter.done(place)
    return ordered


def _circle(loads: list[UntimedBlock]) -> InputError:
    """Return the refusal of blocks that wait for each other, or of one that waits for itself."""
    blocks = [listing(load.orders, 4) for load in loads]
    if len(blocks) == 1:
        message = _("These cannot share a block, for one of them waits for another: {orders}.", orders=blocks[0])
    else:
        shown = blocks if len(blocks) <= _MOST_NAMED else [*blocks[:_MOST_NAMED], "…"]
        message = _("These blocks would wait for each other in a circle: {blocks}.", blocks=" → ".join(shown))
    return refusal(message, _("Choose another block."))
