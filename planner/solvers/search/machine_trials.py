"""Trying other numbers of machines where operators are busy.

There a spec's tasks are wedged between those of the others, and annealing it alone cannot make up for a closed lane.
So the heuristic plans all specs anew, for a λ that the lower bound suggests, and that plan is annealed as a whole.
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
from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.paper import heuristic
from planner.solvers.paper.assignment import filled_slots
from planner.solvers.paper.waiting import Waiting
from planner.solvers.search.annealer import Subproblem

_RELUCTANCE = 0.5  # to open a machine, in its cost
_CURABLE = 0.5  # by another machine, of what a spec costs above its bound
_BENEFIT_OF_DOUBT = 0.8  # of its distance from the bound, for a λ that was annealed only once
_ALL_NEW = 0.5  # the share of the rounds until which every trial has a new λ
_HALF_NEW = 0.65  # and until which half of them have


def are_worthwhile(plant: Plant, draft: Draft, on_duty: BitProfile, busy_share: float) -> bool:
    """Return whether trials suit a plant, which takes operators who are busy.

    With changeovers, lanes close by themselves. Of modes and move penalties, the heuristic knows nothing.
    """
    if plant.has_sequences or plant.has_modes or plant.has_move_penalties:
        return False
    return operators_are_busy(draft, on_duty, busy_share)


def operators_are_busy(draft: Draft, on_duty: BitProfile, busy_share: float) -> bool:
    """Return whether a draft's tasks take more than this share of the operators' time, up to its last set-up."""
    blocks = draft.blocks
    maintenances = (blocks["maintenance_end"] - blocks["maintenance_start"])[drafts.awaits_maintenance(draft)]
    worked = (blocks["setup_end"] - blocks["setup_start"]).sum() + maintenances.sum()
    available = duty.head_counts(on_duty)[: blocks["setup_end"].max()].sum()
    return bool(worked > busy_share * available)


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
            counts = min(filter(self._may_pay, self._best), key=self._hope)
            self._visits[counts] += 1
            starts.append(self._best[counts][1])
        return list(map(self._held, starts))

    def _held(self, draft: Draft) -> Subproblem:
        """Return a subproblem that may open no machine. That easy cure for a raw plan would end the trial of its λ."""
        plant = self._incumbent.instance.plant
        specs = plant.specs.copy()
        specs["most"] = self._counts(draft)
        return Subproblem(draft, np.arange(len(plant.current_specs)), self._on_duty, specs)

    def _hope(self, counts: tuple[int, ...]) -> float:
        """Return the cost that a λ may reach if it is annealed again.

        A λ with too few machines stands far above its bound because that is weak, not because it had bad luck.
        """
        cost = self._best[counts][0]
        best = self._incumbent.draft
        assert best is not None
        doubt = min(cost - self._least(counts), self._incumbent.cost - self._least(self._counts(best)))
        return cost - doubt * _BENEFIT_OF_DOUBT / self._visits[counts]

    def _least(self, counts: tuple[int, ...]) -> float:
        """Return the lower bound for a λ."""
        return sum(self._bounds.curve(spec)[machines] for spec, machines in enumerate(counts))

    def _may_pay(self, counts: tuple[int, ...]) -> bool:
        """Return whether a λ could beat the best plan. More machines can save little but that plan's tardiness."""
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
            for change, extra in ((-1, 0), (1, _RELUCTANCE * plant.machine_cost - _CURABLE * unseen)):
                if machines + change in curve:
                    yield (spec, change), curve[machines + change] - curve[machines] + extra

    def _is_promising(self, counts: tuple[int, ...]) -> bool:
        """Return whether a λ is new, could beat the best plan, and finds enough machines."""
        if counts in self._tried or counts in self._best:
            return False
        return self._may_pay(counts) and self._least(counts) < self._incumbent.cost and self._has_machines(counts)

    def _has_machines(self, counts: tuple[int, ...]) -> bool:
        return filled_slots(counts, self._eligible) == sum(counts)

    def _start(self, draft: Draft, counts: tuple[int, ...]) -> Draft:
        """Return the heuristic's plan for a λ; or the draft itself, if that plan would pass the search's horizon."""
        with suppress(InputError):  # it passes even the longest horizon
            new = heuristic.replanned(self._incumbent.instance, self._incumbent.monitor, self._waiting, draft, counts)
            return new if new.blocks["maintenance_end"].max() <= len(self._on_duty.free) else draft
        return draft
