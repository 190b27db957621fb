"""The search in a plant with links: a quench, some annealings from hot to cold, and last the breaking of ties.

Parts of the plant that share only operators are dealt out to the threads, which anneal one after another. If it has
no such parts, the threads race, and now and then all go on from the leader.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.instance import Draft
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.options import Options
from planner.solvers.search import rounds
from planner.solvers.search.clock import Clock
from planner.solvers.search.partition import with_crews
from planner.solvers.sequence.annealer import SequenceAnnealer
from planner.solvers.sequence.cooling import TUNE, Cooling, cooling_for
from planner.solvers.sequence.parts import Part, parts_of, whole

_QUENCH = 0.04
_TIES_FROM = 0.99
_LARGEST_SHARE = 0.7  # of the operations: with a larger part, dealing the parts out would leave threads idle


def improve(incumbent: Incumbent, options: Options) -> None:
    """Search from the incumbent's plan until the options' limit, and offer it every better plan."""
    search = _Search(incumbent, options)
    t = TUNE.get
    with search.pool:
        search.cool(0.0, _QUENCH, 0.3)
        ends = np.linspace(_QUENCH, _TIES_FROM, 1 + int(t("coolings", 1)))
        for number, (begin, end) in enumerate(pairwise(ends)):
            search.cool(begin, end, t("reheat", 0.0) if number else 0.0)


class _Search:
    """The threads of one search, with their budget."""

    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self._incumbent = incumbent
        self._plant = incumbent.instance.plant
        self._on_duty = rounds.on_duty(incumbent.instance, incumbent.draft)
        self._clocks = rounds.clocks_for(incumbent, options)
        self._chance = np.random.default_rng(int(options.seed))
        self._shares = _dealt_out(parts_of(self._plant), len(self._clocks))
        self.pool = ThreadPoolExecutor(incumbent.monitor.cores)

    def _goes_on(self) -> bool:
        """Report the progress, and return whether there is both time and need to look for a cheaper plan."""
        progress = self._clocks[0].progress
        self._incumbent.monitor.progress = progress
        return not self._incumbent.optimal and progress < 1

    def cool(self, begin: float, end: float, cooled: float) -> None:
        """Anneal the best plan between two progresses, from a point on the scale from 0 (hot) to 1 (cold)."""
        if self._goes_on():
            (self._cool_parts if len(self._shares) > 1 else self._race)(begin, end, cooled)

    def _race(self, begin: float, end: float, cooled: float) -> None:
        start = self._incumbent.draft
        assert start is not None
        cooling = cooling_for(self._plant, start)
        annealers = [_annealer(whole(self._plant), start, self._on_duty, cooling, self._chance) for _ in self._clocks]
        temperature = partial(_temperature, cooling, begin, end, cooled)
        ends = np.linspace(begin, end, int(TUNE.get("rounds", 8)) + 1)[1:]
        for until in ends:
            if not self._goes_on():
                break
            list(self.pool.map(partial(_anneal, temperature, until), annealers, self._clocks))
            self._incumbent.offer(min(annealers, key=lambda annealer: annealer.control["best"]).best())
            if TUNE.get("trace"):
                print(
                    round(until, 2),
                    round(temperature(until), 2),
                    [
                        (
                            round(float(a.control["cost"]), 1),
                            round(float(a.control["best"]), 1),
                            int(a.control["kept"]),
                            int(a.control["move"]),
                        )
                        for a in annealers
                    ],
                )
            if (until - begin) / (end - begin) >= TUNE.get("follow", 0.5) and until < ends[-1]:
                leader = min(annealers, key=lambda annealer: annealer.control["cost"])
                annealers = [
                    annealer
                    if annealer is leader
                    else _annealer(whole(self._plant), leader.current(), self._on_duty, cooling, self._chance)
                    for annealer in annealers
                ]

    def _cool_parts(self, begin: float, end: float, cooled: float) -> None:
        start = self._incumbent.draft
        assert start is not None
        thread_of = np.zeros(len(self._plant.current_specs), np.int64)
        for thread, parts in enumerate(self._shares):
            thread_of[np.concatenate([part.machines for part in parts])] = thread
        crews = with_crews(start, self._on_duty, thread_of, len(self._shares), self._chance)
        work = partial(_cool_in_turn, begin, end, cooled)
        results = self.pool.map(work, self._shares, crews, self._clocks, self._chance.spawn(len(self._shares)))
        self._incumbent.offer(drafts.joined(list(results)))


def _dealt_out(parts: list[Part], threads: int) -> list[list[Part]]:
    """Return the parts of each thread that gets any, such that all have about equally many operations."""
    total = sum(len(part.operations) for part in parts)
    if len(parts[0].operations) > _LARGEST_SHARE * total:
        return [parts]
    shares: list[list[Part]] = [[] for _thread in range(min(max(2, threads), len(parts)))]
    for part in parts:
        min(shares, key=lambda share: sum(len(other.operations) for other in share)).append(part)
    return shares


def _annealer(
    part: Part, draft: Draft, on_duty: BitProfile, cooling: Cooling, chance: np.random.Generator
) -> SequenceAnnealer:
    annealer = SequenceAnnealer(part.plant, draft, on_duty)
    annealer.steer(int(chance.integers(1 << 63)), cooling.shares, **cooling.prices)
    annealer.compact()
    return annealer


def _temperature(cooling: Cooling, begin: float, end: float, cooled: float, progress: float) -> float:
    """Return the temperature at a progress, in an annealing that was so far `cooled` at its `begin`."""
    return cooling.temperature(cooled + (1 - cooled) * (progress - begin) / (end - begin))


def _anneal(temperature: Callable[[float], float], until: float, annealer: SequenceAnnealer, clock: Clock) -> None:
    for moves, progress in clock.batches(until):
        annealer.anneal(moves, temperature(progress))


def _cool_in_turn(
    begin: float,
    end: float,
    cooled: float,
    parts: list[Part],
    start: tuple[Draft, BitProfile],
    clock: Clock,
    chance: np.random.Generator,
) -> Draft:
    """Anneal one part after another, each around the operators' bookings of the others. Return all their blocks."""
    draft, crew = start
    duty.book_blocks(crew, draft.blocks, 1)
    sizes = np.cumsum([len(part.operations) for part in parts])
    results = []
    for part, until in zip(parts, begin + (end - begin) * sizes / sizes[-1], strict=True):
        result = part.taken_from(draft)
        if (began := clock.progress) < until:
            duty.book_blocks(crew, result.blocks, -1)
            cooling = cooling_for(part.plant, result)
            annealer = _annealer(part, result, crew, cooling, chance)
            _anneal(partial(_temperature, cooling, began, until, cooled), until, annealer, clock)
            result = annealer.best()
            duty.book_blocks(crew, result.blocks, 1)
        results.append(part.put_back(result))
    return drafts.joined(results)
