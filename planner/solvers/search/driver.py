"""The search's rounds: anneal, try machine counts, experiment, break ties; and between the moves, tighten the bound.

In a round every thread works on a subproblem. Threads with the same one race, and all go on from the winner.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, pairwise

import numpy as np

from planner.model.calendar import WEEK
from planner.solvers import drafts, duty
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.incumbent import Incumbent
from planner.solvers.instance import Draft, Instance
from planner.solvers.options import Options
from planner.solvers.search import machine_trials, tight_packing
from planner.solvers.search.annealer import Subproblem
from planner.solvers.search.clock import Clock
from planner.solvers.search.move_mix import SHOPS
from planner.solvers.search.partition import divide, subproblem_count
from planner.solvers.search.task_sequence.annealer import suits
from planner.solvers.search.temperature import temperature_schedule
from planner.solvers.search.worker import Outcome, Worker

Work = Callable[[Worker, Subproblem, float], Outcome]

_REPEATABLE_WORKERS = 4  # under an iteration limit, whatever the number of cores
_MOVES_PER_SECOND = 300_000  # roughly, on one core; only used to divide the budget
_MOVES_PER_BOUND_STEP = 1_500
_BOUND_SHARE = 0.25  # of all threads' time, until the bound is as good as it gets
# other phases begin only after these, and this share
_ANNEALING_MOVES_PER_ORDER = 1_500
_LEAST_ANNEALING = 0.35
# at most so many moves for each thread
_ANNEALING_ROUND = 150_000
_EXPERIMENT_ROUND = 900_000
# Times the square of a shop's orders. Beyond that, to cool anew finds more than to cool slower.
_MOVES_PER_COOLING = 300
_LEAST_ROUNDS = 16  # over the whole budget
_QUENCH = 0.03
_TIES_FROM = 0.96
_BEFORE_TRIALS = 0.12
_AFTER_TRIALS = 0.8
# for each order; and the fewest and most
_MOVES_PER_TRIAL = 400
_TRIAL_ROUNDS = (6, 16)
_SEQUENCE_SHARE = 0.85  # of a trial
_MOST_RIVALS = 4  # trials in a round
# where trials and the last of them begin, on the scale from 0 (hot) to 1 (cold)
_HOT = -0.2
_WARM = 0.1
_PACKING_SECONDS = 3.0  # at most, for it does not heed a request to stop
_TIE_MOVES_PER_ORDER = 200
_SECONDS_TO_FINISH_PER_ORDER = 4e-5  # to build and verify the plan


def on_duty(instance: Instance, draft: Draft | None) -> BitProfile:
    """The operators, up to a horizon that leaves room for plans that end later than the first one."""
    assert draft is not None
    end = int(draft.blocks["run_end"].max())
    due = int(np.clip(instance.plant.orders["due"].max(), 0, 4 * end))
    return duty.on_duty(instance, min(max(2 * end, due) + WEEK // instance.tick, instance.longest_horizon))


def improve(incumbent: Incumbent, bounds: LowerBound, options: Options) -> None:
    orders = len(incumbent.instance.operations)
    rounds = _Rounds(incumbent, bounds, options)
    with rounds.pool:
        has_trials = rounds.allows_trials()
        rounds.bound_share = 1.0 if has_trials else _BOUND_SHARE  # the trials need its advice
        rounds.run(partial(Worker.anneal, frozen_at=_QUENCH), rounds.ends(0, _QUENCH, _ANNEALING_ROUND))
        rounds.calibrate(has_trials)
        resequences = rounds.may_resequence and (has_trials or rounds.queues_changeovers())
        # Where specs share their machines, one slow cooling gives better plans than experiments do.
        cools_on = incumbent.instance.plant.has_sequences and not resequences
        reached = _BEFORE_TRIALS if has_trials else rounds.annealing_share()
        coolings = np.linspace(_QUENCH, _TIES_FROM, 1 + (rounds.coolings() if cools_on else 1))
        reached = min(reached, coolings[1])
        anneal = partial(Worker.anneal, frozen_at=coolings[1] if cools_on else reached)
        current = rounds.run(anneal, rounds.ends(_QUENCH, reached, _ANNEALING_ROUND))
        if not options.iterations:  # its solver's threads are not repeatable
            rounds.pack_tightly()
        if has_trials:
            rounds.try_machine_counts(reached, _AFTER_TRIALS)
            reached = _AFTER_TRIALS
            rounds.bound_share = _BOUND_SHARE
        if resequences:
            rounds.run(Worker.resequence, np.array([_TIES_FROM]))
        elif cools_on:
            rounds.run(anneal, rounds.ends(reached, coolings[1], _ANNEALING_ROUND), current)
            for began, frozen_at in pairwise(coolings[1:]):
                rounds.run(partial(Worker.anneal, frozen_at=frozen_at, began=began), np.array([frozen_at]))
        else:
            rounds.run(rounds.experiment, rounds.ends(reached, _TIES_FROM, _EXPERIMENT_ROUND))
        if rounds.progress < 1:
            rounds.play(partial(Worker.break_ties, most_moves=_TIE_MOVES_PER_ORDER * orders // rounds.subproblems), 1.0)
    bounds.update()
    incumbent.prove(bounds.bound)


class _Rounds:
    def __init__(self, incumbent: Incumbent, bounds: LowerBound, options: Options) -> None:
        assert incumbent.draft is not None
        self._incumbent = incumbent
        self._bounds = bounds
        self._plant = incumbent.instance.plant
        self._on_duty = on_duty(incumbent.instance, incumbent.draft)
        self._floors = bounds.floors()
        threads = incumbent.monitor.cores
        count = _REPEATABLE_WORKERS if options.iterations else threads
        seconds = options.time_limit(len(self._plant.orders)) - _SECONDS_TO_FINISH_PER_ORDER * len(self._plant.orders)
        deadline = incumbent.began + seconds
        moves = options.iterations and options.iterations / count
        self.moves_per_worker = moves or max(1.0, (deadline - time.perf_counter()) * _MOVES_PER_SECOND)
        self._deadline = deadline
        self._chance = np.random.default_rng(int(options.seed))
        cooling = temperature_schedule(self._plant, incumbent.draft)
        self._workers = [
            Worker(self._plant, cooling, Clock(incumbent.monitor, deadline, moves), chance)
            for chance in self._chance.spawn(count)
        ]
        self.subproblems = subproblem_count(self._plant, incumbent.draft, count)
        self.may_resequence = suits(self._plant, self._on_duty)
        self.bound_share = _BOUND_SHARE
        self.pool = ThreadPoolExecutor(threads)

    @property
    def progress(self) -> float:
        return self._workers[0].clock.progress

    def calibrate(self, is_busy: bool) -> None:
        assert self._incumbent.draft is not None
        cooling = temperature_schedule(self._plant, self._incumbent.draft)
        cooling = cooling.for_full_shifts(self._plant, self._on_duty.free > 0) if is_busy else cooling
        for worker in self._workers:
            worker.cooling = cooling

    def coolings(self) -> int:
        if self._workers[0].cooling.mix is not SHOPS:
            return 1
        count = self.moves_per_worker / len(self._plant.orders) ** 2 / _MOVES_PER_COOLING
        return int(np.clip(count, 1, _LEAST_ROUNDS))

    def annealing_share(self) -> float:
        needed = _ANNEALING_MOVES_PER_ORDER * len(self._plant.orders) / (self.moves_per_worker * self.subproblems)
        return min(max(needed, _LEAST_ANNEALING), _TIES_FROM)

    def ends(self, begin: float, end: float, most_moves: int) -> np.ndarray:
        """The progress at which each round between two points ends."""
        count = math.ceil((end - begin) * np.clip(self.moves_per_worker / most_moves, _LEAST_ROUNDS, 10_000))
        return np.linspace(begin, end, count + 1)[1:]

    def run(self, work: Work, ends: np.ndarray, draft: Draft | None = None) -> Draft | None:
        """Play a round up to each progress, from `draft` or the best plan. Returns where the last round ended."""
        for until in ends:
            progress = self._incumbent.monitor.progress = self.progress
            if self._incumbent.optimal or progress >= _TIES_FROM:
                break
            if progress < until:
                draft = self.play(work, until, draft)
        return draft

    def experiment(self, worker: Worker, subproblem: Subproblem, until: float) -> Outcome:
        return worker.experiment(subproblem, until, self._floors)

    def pack_tightly(self) -> None:
        incumbent = self._incumbent
        now = time.perf_counter()
        end = now + min(_PACKING_SECONDS, (self._deadline - now) / 2)
        if incumbent.draft and not incumbent.optimal and self.progress < _TIES_FROM:
            incumbent.offer(
                tight_packing.repacked(incumbent.instance, incumbent.draft, lambda: end - time.perf_counter())
            )

    def _trial_rounds(self) -> float:
        """How many the budget holds."""
        return self.moves_per_worker * (_AFTER_TRIALS - _BEFORE_TRIALS) / len(self._plant.orders) / _MOVES_PER_TRIAL

    def allows_trials(self) -> bool:
        assert self._incumbent.draft is not None
        has_time = self.subproblems == 1 and self._trial_rounds() >= 2
        return has_time and machine_trials.are_worthwhile(self._plant, self._incumbent.draft, self._on_duty)

    def queues_changeovers(self) -> bool:
        """Whether they keep the operators busy. Ask after the quench, as the first plan has far too many."""
        assert self._incumbent.draft is not None
        is_whole = self.subproblems == 1 and self._plant.allows_changeovers
        return is_whole and machine_trials.operators_are_busy(self._incumbent.draft, self._on_duty)

    def try_machine_counts(self, begin: float, end: float) -> None:
        """In each round every thread anneals a plan of its own, from hot to cold."""
        trials = machine_trials.MachineTrials(self._incumbent, self._bounds, self._on_duty)
        count = min(len(self._workers), _MOST_RIVALS)
        most = self._trial_rounds()
        rounds = int(min(most, np.clip((2 * most) ** 0.5, *_TRIAL_ROUNDS)))

        def turn(until: float, warmth: float, worker: Worker, whole: Subproblem) -> Draft:
            began = worker.clock.progress
            frozen_at = until - _SEQUENCE_SHARE * self.may_resequence * (until - began)
            best = worker.anneal(whole, frozen_at, frozen_at, began, warmth).best
            return worker.resequence(whole._replace(draft=best), until).best if self.may_resequence else best

        for number, until in enumerate(np.linspace(begin, end, rounds + 1)[1:]):
            self._incumbent.monitor.progress = self.progress
            if self._incumbent.optimal or self.progress >= _TIES_FROM:
                return
            anneal = partial(turn, until, _HOT if number < rounds - 1 else _WARM)
            for found in list(self.pool.map(anneal, self._workers, cycle(trials.starts(count, number / rounds)))):
                trials.record(found)

    def play(self, work: Work, until: float, draft: Draft | None = None) -> Draft:
        start = draft or self._incumbent.draft
        assert start is not None
        subproblems = divide(self._plant, start, self._on_duty, self.subproblems, self._chance)

        def turn(index: int) -> Outcome:
            if index == 0 and until < 1:
                self._tighten_bound(until)
            return work(self._workers[index], subproblems[index % len(subproblems)], until)

        outcomes = list(self.pool.map(turn, range(len(self._workers))))
        races = [outcomes[index :: len(subproblems)] for index in range(len(subproblems))]
        self._incumbent.offer(drafts.joined([min(race, key=lambda each: each.best_cost).best for race in races]))
        self._incumbent.prove(self._bounds.bound)
        self._floors = self._bounds.floors()
        return drafts.joined([min(race, key=lambda each: each.current_cost).current for race in races])

    def _tighten_bound(self, until: float) -> None:
        clock = self._workers[0].clock
        bounds = self._bounds
        # A thread that has a subproblem to itself must not neglect it.
        part = min(1.0 if self.subproblems == 1 else 0.3, self.bound_share * len(self._workers))
        stop = clock.progress + part * (until - clock.progress)
        while not bounds.finished and clock.progress < stop and bounds.bound < self._incumbent.cost:
            bounds.step()
            clock.spend(_MOVES_PER_BOUND_STEP)
