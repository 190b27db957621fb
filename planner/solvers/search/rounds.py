"""The search's threads, and the rounds in which they work. Between its moves, the first thread tightens the bound.

In a round every thread works on a subproblem. Threads with the same one race, and all go on from the winner.
Time is counted as *progress*: the share of the seconds or iterations that is spent, from 0 to 1.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from planner.model.calendar import WEEK
from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.options import Options
from planner.solvers.search.annealer import Subproblem
from planner.solvers.search.clock import Clock
from planner.solvers.search.effort import SearchEffort
from planner.solvers.search.partition import divide, subproblem_count
from planner.solvers.search.temperature import temperature_schedule
from planner.solvers.search.worker import Outcome, Worker

Work = Callable[[Worker, Subproblem, float], Outcome]  # one thread's part of a round, up to a progress

TIES_FROM = 0.96  # the progress from which only ties are broken
_LEAST_ROUNDS = 16  # over the whole budget
BOUND_SHARE = 0.25  # a share of all threads' time, until the bound is as good as it gets
_MOST_BOUND_SHARE_ALONE = 0.3  # for a thread that has a subproblem to itself, which it must not neglect
_REPEATABLE_WORKERS = 4  # under an iteration limit, whatever the number of cores
_MOVES_PER_BOUND_STEP = 1_500
_SECONDS_TO_FINISH_PER_ORDER = 4e-5  # to build and verify the plan


def on_duty(instance: Instance, draft: Draft | None) -> BitProfile:
    """Return the operators on duty, up to a horizon that leaves room for plans that end later than this draft."""
    assert draft is not None
    end = int(draft.blocks["run_end"].max())
    due = int(np.clip(instance.plant.orders["due"].max(), 0, 4 * end))
    return duty.on_duty(instance, min(max(2 * end, due) + WEEK // instance.tick, instance.longest_horizon))


def clocks_for(incumbent: Incumbent, options: Options) -> list[Clock]:
    """Return a clock for each thread of a search that begins now."""
    orders = len(incumbent.instance.operations)
    count = _REPEATABLE_WORKERS if options.iterations else incumbent.monitor.cores
    moves = options.iterations / count if options.iterations else None
    deadline = incumbent.began + options.time_limit(orders) - _SECONDS_TO_FINISH_PER_ORDER * orders
    return [Clock(incumbent.monitor, deadline, moves) for _thread in range(count)]


class Rounds:
    """The threads of one search, with their budget. Each round offers its best draft to the incumbent."""

    def __init__(self, incumbent: Incumbent, bounds: LowerBound, options: Options, effort: SearchEffort) -> None:
        self.incumbent = incumbent
        self.bounds = bounds
        self.effort = effort
        self.plant = incumbent.instance.plant
        self.on_duty = on_duty(incumbent.instance, incumbent.draft)
        self.floors = bounds.floors()  # by spec: the least that it can cost
        self.bound_share = BOUND_SHARE
        self._bound_progress = 0.0  # how much of the first thread's budget the bound has had
        self.current: Draft | None = None  # where the last round ended, which need not be the best plan

        threads = incumbent.monitor.cores
        clocks = clocks_for(incumbent, options)
        count = len(clocks)
        self.deadline = clocks[0].deadline
        self.moves_per_worker = clocks[0].expected_moves

        self._chance = np.random.default_rng(int(options.seed))
        cooling = temperature_schedule(self.plant, self.best)
        self.workers = [
            Worker(self.plant, cooling, clock, chance)
            for clock, chance in zip(clocks, self._chance.spawn(count), strict=True)
        ]
        self.subproblems = subproblem_count(self.plant, self.best, count, effort)
        self.pool = ThreadPoolExecutor(threads)

    @property
    def best(self) -> Draft:
        assert self.incumbent.draft is not None
        return self.incumbent.draft

    @property
    def progress(self) -> float:
        return self.workers[-1].clock.progress

    def goes_on(self) -> bool:
        """Report the progress, and return whether there is both time and need to look for a cheaper plan."""
        self.incumbent.monitor.progress = self.progress
        return not self.incumbent.optimal and self.progress < TIES_FROM

    def ends(self, begin: float, end: float, most_moves: int) -> list[float]:
        """Return the progress at which each round between two points ends, for rounds of at most so many moves."""
        count = math.ceil((end - begin) * np.clip(self.moves_per_worker / most_moves, _LEAST_ROUNDS, 10_000))
        return list(np.linspace(begin, end, count + 1)[1:])

    def run(self, work: Work, ends: list[float], start: Draft | None = None) -> None:
        """Play a round up to each of the `ends`. The first begins with the draft `start`, or else the best one."""
        self.current = start
        for until in ends:
            if not self.goes_on():
                break
            if self.progress < until:
                self.play(work, until, self.current or self.best)

    def play(self, work: Work, until: float, start: Draft) -> None:
        """Divide a draft among the threads, let them work up to a progress, and put their winners together."""
        subproblems = divide(self.plant, start, self.on_duty, self.subproblems, self._chance)

        def turn(index: int) -> Outcome:
            if index == 0 and until < 1:
                most_share = 1.0 if self.subproblems == 1 else _MOST_BOUND_SHARE_ALONE
                self._tighten_bound(until, min(most_share, self.bound_share * len(self.workers)))
            return work(self.workers[index], subproblems[index % len(subproblems)], until)

        outcomes = list(self.pool.map(turn, range(len(self.workers))))
        races = [outcomes[index :: len(subproblems)] for index in range(len(subproblems))]
        self.incumbent.offer(drafts.joined([min(race, key=lambda outcome: outcome.best_cost).best for race in races]))
        self.incumbent.prove(self.bounds.bound)
        self.floors = self.bounds.floors()
        self.current = drafts.joined([min(race, key=lambda outcome: outcome.current_cost).current for race in races])

    def free_threads(self) -> int:
        """Return how many threads can each take a plan now: all but the first, if it is the bound's turn."""
        is_due = self._bound_progress < self.bound_share * len(self.workers) * self.progress
        return len(self.workers) - int(is_due and len(self.workers) > 1 and not self.bounds.finished)

    def play_apart(self, work: Work, until: float, starts: list[Draft]) -> list[Draft]:
        """Let the `free_threads` each work on a draft of its own up to a progress, and return their best drafts."""
        spare = len(self.workers) - len(starts)

        def turn(index: int) -> Draft | None:
            if index < spare or len(self.workers) == 1:
                self._tighten_bound(until, 1.0 if spare else self.bound_share)
            if index < spare:
                return None
            [whole_plant] = divide(self.plant, starts[index - spare], self.on_duty, 1, self._chance)
            return work(self.workers[index], whole_plant, until).best

        results = [draft for draft in self.pool.map(turn, range(len(self.workers))) if draft]
        for draft in results:
            self.incumbent.offer(draft)
        self.incumbent.prove(self.bounds.bound)
        return results

    def _tighten_bound(self, until: float, share: float) -> None:
        """Give the bound a share of the first thread's time up to a progress."""
        clock = self.workers[0].clock
        began = clock.progress
        stop = began + share * (until - began)
        while not self.bounds.finished and clock.progress < stop and self.bounds.bound < self.incumbent.cost:
            self.bounds.step()
            clock.spend(_MOVES_PER_BOUND_STEP)
        self._bound_progress += clock.progress - began
