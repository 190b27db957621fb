"""The search in a plant with links: a quench, some annealings of the best plan, and last the breaking of ties.

Parts of the plant that share only operators are dealt out to the threads, which anneal one after another. If it has no
such parts, the threads race, and in the second half of an annealing they now and then all go on from the leader.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.options import Options
from planner.solvers.search import rounds
from planner.solvers.search.clock import Clock
from planner.solvers.search.partition import with_crews
from planner.solvers.sequence.annealer import SequenceAnnealer
from planner.solvers.sequence.cooling import Cooling, cooling_for
from planner.solvers.sequence.parts import Part, parts_of

_QUENCH = 0.04  # the progress at which it ends
_QUENCH_COOLED = 0.3  # where it begins, on the scale from 0 (hot) to 1 (cold)
_TIES_FROM = 0.98
_MOVES_PER_ANNEALING = 30  # times the square of the operations. Beyond that, cooling anew beats cooling slower
_MOST_ANNEALINGS = 24
_HOTTEST = -1.0  # where annealings may begin if there is time for more than that
_ROUNDS = 6  # of one annealing in a race
_TIE_MOVES_PER_OPERATION = 300
_LARGEST_SHARE = 0.7  # a share of the operations: with a larger part, dealing the parts out would leave threads idle


@dataclass(frozen=True)
class _Annealing:
    """One annealing between two progresses. It is so far `cooled` when it begins, and cold at its end."""

    begin: float
    end: float
    cooled: float = 0.0
    breaks_ties: bool = False

    def cooling(self, plant: Plant, draft: Draft, on_duty: BitProfile) -> Cooling:
        cooling = cooling_for(plant, draft)
        if self.breaks_ties:
            return cooling.for_ties()
        return cooling.for_operators(duty.busy_share(on_duty, draft))

    def run(self, cooling: Cooling, until: float, annealer: SequenceAnnealer, clock: Clock) -> Draft:
        """Anneal up to a progress, and return the plan to keep."""
        moves_left = _TIE_MOVES_PER_OPERATION * annealer.operations if self.breaks_ties else np.inf
        for moves, progress in clock.batches(until):
            share = (progress - self.begin) / (self.end - self.begin)
            annealer.anneal(moves, cooling.temperature(self.cooled + (1 - self.cooled) * share))
            moves_left -= moves
            if moves_left <= 0:
                break
        return annealer.current() if self.breaks_ties else annealer.best()


def improve(incumbent: Incumbent, options: Options) -> None:
    """Search from the incumbent's plan until the options' limit, and offer it every better plan."""
    search = _Search(incumbent, options)
    with search.pool:
        for annealing in search.annealings():
            search.run(annealing)


class _Search:
    """The threads of one search, with their budget."""

    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self._incumbent = incumbent
        self._plant = incumbent.instance.plant
        self._on_duty = rounds.on_duty(incumbent.instance, incumbent.draft)
        self._clocks = rounds.clocks_for(incumbent, options)
        self._chance = np.random.default_rng(int(options.seed))
        parts = parts_of(self._plant)
        self._is_divided = _size(parts[:1]) <= _LARGEST_SHARE * _size(parts)
        self._parts_by_thread = _dealt_out(parts, len(self._clocks)) if self._is_divided else [parts]
        self.pool = ThreadPoolExecutor(incumbent.monitor.cores)

    def annealings(self) -> list[_Annealing]:
        """Return the annealings that the budget allows. A tiny plant gets many, some of them very hot."""
        parts = self._parts_by_thread[0]
        needed = _MOVES_PER_ANNEALING * sum(len(part.operations) ** 2 for part in parts)
        affordable = self._clocks[0].expected_moves / needed
        ends = np.linspace(_QUENCH, _TIES_FROM, 1 + int(np.clip(affordable, 1, _MOST_ANNEALINGS)))
        hottest = _HOTTEST if affordable > _MOST_ANNEALINGS else 0.0
        return [
            _Annealing(0.0, _QUENCH, _QUENCH_COOLED),
            *(_Annealing(begin, end, hottest * self._chance.random() ** 2) for begin, end in pairwise(ends)),
            _Annealing(_TIES_FROM, 1.0, breaks_ties=True),
        ]

    def _goes_on(self, annealing: _Annealing) -> bool:
        """Report the progress, and return whether there is both time and need for more of an annealing."""
        progress = self._clocks[0].progress
        self._incumbent.monitor.progress = progress
        return progress < annealing.end and (annealing.breaks_ties or not self._incumbent.optimal)

    def run(self, annealing: _Annealing) -> None:
        """Anneal the best plan, and offer the results to the incumbent."""
        start = self._incumbent.draft
        assert start is not None
        if not self._goes_on(annealing):
            return
        if self._is_divided:
            self._anneal_parts(annealing, start)
        else:
            self._race(annealing, start)

    def _race(self, annealing: _Annealing, start: Draft) -> None:
        cooling = annealing.cooling(self._plant, start, self._on_duty)

        def annealer_from(draft: Draft) -> SequenceAnnealer:
            return _annealer(self._plant, draft, self._on_duty, cooling, self._chance)

        annealers = [annealer_from(start) for _clock in self._clocks]
        count = 1 if annealing.breaks_ties else _ROUNDS
        for number, until in enumerate(np.linspace(annealing.begin, annealing.end, count + 1)[1:]):
            if not self._goes_on(annealing):
                break
            if number and 2 * number >= count:
                leader = min(annealers, key=lambda annealer: annealer.control["cost"])
                annealers = [other if other is leader else annealer_from(leader.current()) for other in annealers]
            for draft in list(self.pool.map(partial(annealing.run, cooling, until), annealers, self._clocks)):
                self._incumbent.offer(draft)

    def _anneal_parts(self, annealing: _Annealing, start: Draft) -> None:
        threads = len(self._parts_by_thread)
        thread_of = np.zeros(len(self._plant.current_specs), np.int64)
        for thread, parts in enumerate(self._parts_by_thread):
            thread_of[np.concatenate([part.machines for part in parts])] = thread
        crews = with_crews(start, self._on_duty, thread_of, threads, self._chance)
        work = partial(_anneal_in_turn, annealing)
        results = self.pool.map(work, self._parts_by_thread, crews, self._clocks, self._chance.spawn(threads))
        self._incumbent.offer(drafts.joined(list(results)))


def _size(parts: list[Part]) -> int:
    return sum(len(part.operations) for part in parts)


def _dealt_out(parts: list[Part], threads: int) -> list[list[Part]]:
    """Return the parts of each thread that gets any, such that all have about equally many operations."""
    by_thread: list[list[Part]] = [[] for _thread in range(min(threads, len(parts)))]
    for part in parts:
        min(by_thread, key=_size).append(part)
    return by_thread


def _annealer(
    plant: Plant, draft: Draft, on_duty: BitProfile, cooling: Cooling, chance: np.random.Generator
) -> SequenceAnnealer:
    """Return an annealer that holds the draft, and is ready for this cooling."""
    annealer = SequenceAnnealer(plant, draft, on_duty)
    annealer.steer(int(chance.integers(1 << 63)), cooling.shares, **cooling.prices)
    annealer.compact()
    return annealer


def _anneal_in_turn(
    annealing: _Annealing, parts: list[Part], start: tuple[Draft, BitProfile], clock: Clock, chance: np.random.Generator
) -> Draft:
    """Anneal one part after another, each around the operators' bookings of the others. Return all their blocks."""
    draft, crew = start
    duty.book_blocks(crew, draft.blocks, 1)
    sizes = np.cumsum([len(part.operations) for part in parts])
    ends = annealing.begin + (annealing.end - annealing.begin) * sizes / sizes[-1]
    results = []
    for part, end in zip(parts, ends, strict=True):
        result = part.taken_from(draft)
        if (begin := clock.progress) < end:
            duty.book_blocks(crew, result.blocks, -1)
            cooling = annealing.cooling(part.plant, result, crew)
            annealer = _annealer(part.plant, result, crew, cooling, chance)
            result = replace(annealing, begin=begin, end=end).run(cooling, end, annealer, clock)
            duty.book_blocks(crew, result.blocks, 1)
        results.append(part.put_back(result))
    return drafts.joined(results)
