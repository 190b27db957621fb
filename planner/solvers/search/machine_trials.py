"""Trying other numbers of machines where operators are busy.

There a spec's tasks are wedged between those of the others, and annealing it alone cannot make up for a closed lane.
So the heuristic plans all specs anew, for a λ that the lower bound suggests, and that plan is annealed as a whole.
"""

from contextlib import suppress

import numpy as np

from planner.model.faults import InputError
from planner.solvers import drafts, duty
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.instance import Draft, Plant
from planner.solvers.paper import heuristic
from planner.solvers.paper.assignment import filled_slots
from planner.solvers.paper.waiting import Waiting

_BUSY = 0.75  # the part of the operators' time that tasks take
_RELUCTANCE = 0.5  # to open a machine, in its cost


def are_worthwhile(plant: Plant, draft: Draft, on_duty: BitProfile) -> bool:
    """Not with changeovers, where lanes close by themselves, nor with pins, which the heuristic does not know."""
    if plant.allows_changeovers or plant.has_move_penalties or (plant.specs["fewest"] == plant.specs["most"]).all():
        return False
    blocks = draft.blocks
    maintenances = (blocks["maintenance_end"] - blocks["maintenance_start"])[drafts.is_followed(draft)]
    worked = (blocks["setup_end"] - blocks["setup_start"]).sum() + maintenances.sum()
    return bool(worked > _BUSY * duty.head_counts(on_duty)[: blocks["setup_end"].max()].sum())


class MachineTrials:
    def __init__(self, incumbent: Incumbent, bounds: LowerBound, on_duty: BitProfile) -> None:
        self._horizon = len(on_duty.free)
        self._incumbent, self._bounds, self._waiting = incumbent, bounds, Waiting(incumbent.instance)
        self._tried: set[tuple[int, ...]] = set()

    def next_counts(self, draft: Draft, count: int) -> list[tuple[int, ...]]:
        """The bound's own λ; then those a step from the draft's that are cheapest by the bound. At last they recur."""
        instance = self._incumbent.instance
        opens_lane = np.diff(draft.blocks["machine"], prepend=-1) != 0
        used = np.bincount(drafts.block_specs(instance.plant, draft)[opens_lane]).tolist()
        costs = {tuple(self._bounds.chosen): -np.inf} if self._bounds.knows_operators else {}
        for spec, machines in enumerate(used):
            curve = self._bounds.curve(spec, with_pay=True)
            for other in curve.keys() & {machines - 1, machines + 1}:
                cost = curve[other] - curve[machines] + _RELUCTANCE * instance.plant.machine_cost * (other > machines)
                costs.setdefault((*used[:spec], other, *used[spec + 1 :]), cost)
        eligible, found = [instance.eligible(spec) for spec in range(len(used))], list[tuple[int, ...]]()
        for counts in sorted(costs, key=lambda own: (own in self._tried, costs[own])):
            if len(found) < count and list(counts) != used and filled_slots(counts, eligible) == sum(counts):
                found.append(counts)
        self._tried.update(found)
        return found + [tuple(used)] * (count - len(found))

    def start(self, draft: Draft, counts: tuple[int, ...]) -> Draft:
        """The draft itself, if the new plan would pass the search's horizon."""
        with suppress(InputError):  # or even the product's
            new = heuristic.replanned(self._incumbent.instance, self._incumbent.monitor, self._waiting, draft, counts)
            return new if new.blocks["maintenance_end"].max() <= self._horizon else draft
        return draft
