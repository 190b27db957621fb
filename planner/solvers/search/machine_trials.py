"""Trying other numbers of machines where operators are busy.

There a spec's tasks are wedged between those of the others, and annealing it alone cannot make up for a closed lane.
Here a λ, or `counts`, is a number of machines for each spec. The heuristic plans all specs anew, for a λ that the
lower bound suggests, and that plan is annealed as a whole.
One annealing says little of a λ, so later rounds go back to those that did best or were tried least.

Without trials, searches there would differ mainly in each spec's λ, which annealing seldom changes.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from planner.model.faults import InputError
from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.paper import heuristic
from planner.solvers.paper.assignment import filled_slots
from planner.solvers.paper.waiting import Waiting
from planner.solvers.search.annealer import Subproblem

_OPENING_PENALTY = 0.5  # a step that opens a machine is charged this share of the machine's cost
_SAVED_BY_A_MACHINE = 0.5  # the share of a spec's cost above its bound that another machine is guessed to save
_SECOND_TRY_GAIN = 0.8  # the share of its gap to the bound that a λ is guessed to close when it is annealed again
_ALL_NEW = 0.5  # until this share of the rounds, every trial has a new λ
_HALF_NEW = 0.65  # until this share, half of the trials have a new λ


def are_worthwhile(plant: Plant, draft: Draft, on_duty: BitProfile, busy_share: float) -> bool:
    """Return whether the operators are busy, in a plant that has no sequences, modes or move penalties.

    With changeovers, lanes close by themselves. Of modes and move penalties, the heuristic knows nothing.
    """
    if plant.has_sequences or plant.has_modes or plant.has_move_penalties:
        return False
    return duty.busy_share(on_duty, draft) > busy_share


def _changed(counts: tuple[int, ...], spec: int, change: int) -> tuple[int, ...]:
    """Return the numbers of machines with one spec's changed by so many."""
    return (*counts[:spec], counts[spec] + change, *counts[spec + 1 :])


class MachineTrials:
    """Chooses the λ for each trial, and remembers the best plan for each λ."""

    def __init__(self, incumbent: Incumbent, bounds: LowerBound, on_duty: BitProfile) -> None:
        self._on_duty = on_duty
        self._incumbent = incumbent
        self._bounds = bounds
        self._waiting = Waiting(incumbent.instance)
        self._eligible = [incumbent.instance.eligible(spec) for spec in range(len(incumbent.instance.specs))]
        self._tried: set[tuple[int, ...]] = set()
        self._best: dict[tuple[int, ...], tuple[float, Draft]] = {}  # by λ
        self._visits = Counter[tuple[int, ...]]()
        assert incumbent.draft is not None
        self.record(incumbent.draft)

    def record(self, draft: Draft) -> None:
        """Remember a trial's result, and offer it to the incumbent."""
        counts = self._counts(draft)
        cost = drafts.cost(self._incumbent.instance.plant, draft)
        if counts not in self._best or cost < self._best[counts][0]:
            self._best[counts] = cost, draft
        self._visits[counts] = max(1, self._visits[counts])
        self._incumbent.offer(draft)

    def starts(self, count: int, done: float) -> list[Subproblem]:
        """Return the plans that a round's trials start from, when the share `done` of the rounds is over."""
        best = self._incumbent.draft
        assert best is not None
        if done < _ALL_NEW:
            new = count
        elif done < _HALF_NEW:
            new = count // 2
        else:
            new = 0
        starts = [self._start(best, counts) for counts in self._next_counts(best, new)]
        while len(starts) < count:
            counts = min(filter(self._is_affordable, self._best), key=self._optimistic_cost)
            self._visits[counts] += 1
            starts.append(self._best[counts][1])
        return list(map(self._with_fixed_counts, starts))

    def _with_fixed_counts(self, draft: Draft) -> Subproblem:
        """Return a subproblem that may open no machine, or annealing would leave the λ that is to be tried."""
        plant = self._incumbent.instance.plant
        specs = plant.specs.copy()
        specs["most"] = self._counts(draft)
        return Subproblem(draft, np.arange(len(plant.current_specs)), self._on_duty, specs)

    def _optimistic_cost(self, counts: tuple[int, ...]) -> float:
        """Return the cost that a λ may reach if it is annealed again.

        A λ with too few machines stands far above its bound because that is weak, not because it had bad luck.
        """
        cost = self._best[counts][0]
        best = self._incumbent.draft
        assert best is not None
        gap = min(cost - self._lower_bound(counts), self._incumbent.cost - self._lower_bound(self._counts(best)))
        return cost - gap * _SECOND_TRY_GAIN / self._visits[counts]

    def _lower_bound(self, counts: tuple[int, ...]) -> float:
        """Return the lower bound for a λ."""
        return sum(self._bounds.curve(spec)[machines] for spec, machines in enumerate(counts))

    def _is_affordable(self, counts: tuple[int, ...]) -> bool:
        """Return whether a λ's extra machines cost at most the best plan's tardiness and two blocks."""
        plant = self._incumbent.instance.plant
        best = self._incumbent.draft
        assert best is not None
        tardiness = plant.orders["weight"] @ drafts.ticks_late(plant, best)
        more_machines = sum(counts) - sum(self._counts(best))
        return bool(plant.machine_cost * more_machines <= tardiness + 2 * plant.block_cost)

    def _counts(self, draft: Draft) -> tuple[int, ...]:
        return drafts.machine_counts(self._incumbent.instance.plant, draft)

    def _next_counts(self, draft: Draft, count: int) -> list[tuple[int, ...]]:
        """Choose new λ to try: the bound's own, then the draft's neighbours that the bound finds cheapest."""
        used = self._counts(draft)
        steps = dict(self._steps(draft))
        costs = {_changed(used, *step): cost for step, cost in steps.items()}
        opening = min((step for step in steps if step[1] > 0), key=steps.__getitem__, default=None)
        if opening:
            more = _changed(used, *opening)
            if not self._has_machines(more):  # another spec must give one up
                costs |= {_changed(more, *step): steps[opening] + cost for step, cost in steps.items() if step[1] < 0}
        if self._bounds.knows_operators:
            costs[tuple(self._bounds.chosen)] = -np.inf
        promising = filter(self._is_promising, sorted(costs, key=costs.__getitem__))
        chosen = list(islice(promising, count))
        self._tried.update(chosen)
        return chosen

    def _steps(self, draft: Draft) -> Iterator[tuple[tuple[int, int], float]]:
        """Yield each step, which is a spec and a machine more or fewer, with a guess at what it costs."""
        plant = self._incumbent.instance.plant
        actual = drafts.spec_costs(plant, draft)
        for spec, machines in enumerate(self._counts(draft)):
            curve = self._bounds.curve(spec, with_pay=True)
            # A bound that is still raw misses much of a spec's lateness, and so of what another machine would save.
            unseen = 0 if self._bounds.knows_operators else max(0, actual[spec] - curve[machines])
            for change, extra in ((-1, 0), (1, _OPENING_PENALTY * plant.machine_cost - _SAVED_BY_A_MACHINE * unseen)):
                if machines + change in curve:
                    yield (spec, change), curve[machines + change] - curve[machines] + extra

    def _is_promising(self, counts: tuple[int, ...]) -> bool:
        """Return whether a λ is new, could beat the best plan, and finds enough machines."""
        if counts in self._tried or counts in self._best:
            return False
        return (
            self._is_affordable(counts)
            and self._lower_bound(counts) < self._incumbent.cost
            and self._has_machines(counts)
        )

    def _has_machines(self, counts: tuple[int, ...]) -> bool:
        return filled_slots(counts, self._eligible) == sum(counts)

    def _start(self, draft: Draft, counts: tuple[int, ...]) -> Draft:
        """Return the heuristic's plan for a λ; or the draft itself, if that plan would pass the search's horizon."""
        with suppress(InputError):  # it passes even the longest horizon
            new = heuristic.replanned(self._incumbent.instance, self._incumbent.monitor, self._waiting, draft, counts)
            return new if new.blocks["maintenance_end"].max() <= len(self._on_duty.free) else draft
        return draft
