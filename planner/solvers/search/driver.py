"""The search: a quench, and then a list of phases that suits the plant. Each phase lasts until a progress from 0 to 1.

The quench is a quick first annealing. It shows how large the costs are and how busy the operators, which the first plan
does not.
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import cycle, pairwise

import numpy as np

from planner.solvers.arrays import duty
from planner.solvers.arrays.instance import Draft
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.incumbent import Incumbent
from planner.solvers.options import Options
from planner.solvers.search import machine_trials, tight_packing
from planner.solvers.search.annealer import Subproblem
from planner.solvers.search.effort import USUAL_EFFORT, SearchEffort
from planner.solvers.search.move_mix import SHOPS
from planner.solvers.search.rounds import BOUND_SHARE, LEAST_ROUNDS, TIES_FROM, Rounds
from planner.solvers.search.task_sequence.annealer import can_resequence
from planner.solvers.search.temperature import temperature_schedule
from planner.solvers.search.worker import Outcome, Worker

Phase = Callable[[Rounds], None]

_QUENCH = 0.03
_TRIALS_FROM = 0.12
_TRIALS_UNTIL = 0.8
_ANNEALING_MOVES_PER_ORDER = 1_500  # other phases begin only after these
_LEAST_ANNEALING = 0.35  # the progress before which no other phase begins
_ANNEALING_ROUND = 150_000  # at most so many moves for each thread
_EXPERIMENT_ROUND = 900_000
_MOVES_PER_COOLING = 300  # times the square of a shop's orders. Beyond that, cooling anew beats cooling slower
_FEWEST_TRIAL_ROUNDS = 6
_MOST_TRIAL_ROUNDS = 16
_SEQUENCE_SHARE = 0.85  # the share of a trial that goes to the order of the tasks
_MOST_RIVALS = 4  # trials in a round
_HOT = -0.2  # where trials begin: a little hotter than 0, on the scale on which 1 is cold
_WARM = 0.1  # where the last of them begins
_PACKING_SECONDS = 3.0  # at most, for it does not heed a request to stop
_TIE_MOVES_PER_ORDER = 200


def improve(incumbent: Incumbent, bounds: LowerBound, options: Options, effort: SearchEffort = USUAL_EFFORT) -> None:
    """Search from the incumbent's plan until the options' limit, and offer it every better plan and bound."""
    rounds = Rounds(incumbent, bounds, options, effort)
    with rounds.pool:
        has_trials = _allows_trials(rounds)
        _quench(rounds, has_trials)
        for phase in _phases(rounds, has_trials, is_repeatable=bool(options.iterations)):
            phase(rounds)
    bounds.update()
    incumbent.prove(bounds.bound)


def _phases(rounds: Rounds, has_trials: bool, is_repeatable: bool) -> list[Phase]:
    """Return the phases that follow the quench on this plant."""
    annealed = _TRIALS_FROM if has_trials else _annealing_share(rounds)
    frozen_at = annealed
    middle: list[Phase]
    if has_trials:
        middle = [_try_machine_counts, _resequence if _may_resequence(rounds) else partial(_experiment, _TRIALS_UNTIL)]
    elif _queues_changeovers(rounds):
        middle = [_resequence]
    elif rounds.plant.has_sequences:  # there, slow cooling gives better plans than experiments do
        cooling_ends = _cooling_ends(rounds)
        frozen_at = cooling_ends[0]
        annealed = min(annealed, frozen_at)
        middle = [partial(_cool_on, annealed, frozen_at)]
        middle += [partial(_cool_anew, begin, end) for begin, end in pairwise(cooling_ends)]
    else:
        middle = [partial(_experiment, annealed)]
    packing = [] if is_repeatable else [_pack_tightly]  # its solver's threads are not repeatable
    return [partial(_anneal, annealed, frozen_at), *packing, *middle, _break_ties]


def _annealing_share(rounds: Rounds) -> float:
    """Return the progress until which a plain annealing goes on."""
    needed = _ANNEALING_MOVES_PER_ORDER * len(rounds.plant.orders) / (rounds.moves_per_worker * rounds.subproblems)
    return min(max(needed, _LEAST_ANNEALING), TIES_FROM)


def _cooling_ends(rounds: Rounds) -> list[float]:
    """Return the progress at which each cooling ends. Only a small shop with tools has time for several."""
    count = 1
    if rounds.workers[0].cooling.mix is SHOPS:
        affordable = rounds.moves_per_worker / len(rounds.plant.orders) ** 2 / _MOVES_PER_COOLING
        count = int(np.clip(affordable, 1, LEAST_ROUNDS))
    return list(np.linspace(_QUENCH, TIES_FROM, 1 + count)[1:])


def _affordable_trial_rounds(rounds: Rounds) -> float:
    moves = rounds.moves_per_worker * (_TRIALS_UNTIL - _TRIALS_FROM)
    return moves / len(rounds.plant.orders) / rounds.effort.trial_moves_per_order


def _allows_trials(rounds: Rounds) -> bool:
    has_time = rounds.subproblems == 1 and _affordable_trial_rounds(rounds) >= 2
    return has_time and machine_trials.are_worthwhile(
        rounds.plant, rounds.best, rounds.on_duty, rounds.effort.busy_share
    )


def _may_resequence(rounds: Rounds) -> bool:
    return can_resequence(rounds.plant, rounds.on_duty)


def _queues_changeovers(rounds: Rounds) -> bool:
    """Return whether changeovers keep the operators so busy that the order of their tasks is what matters most."""
    applies = rounds.subproblems == 1 and rounds.plant.allows_changeovers and _may_resequence(rounds)
    return applies and duty.are_busy(rounds.on_duty, rounds.best, rounds.effort.busy_share)


def _quench(rounds: Rounds, has_trials: bool) -> None:
    """Anneal briefly, and set the temperatures and the mix of moves by the plan that this gives.

    Trials need the bound's advice, so until they are over, it gets all of the first thread's time.
    """
    if has_trials:
        rounds.bound_share = 1.0
    rounds.run(partial(Worker.anneal, frozen_at=_QUENCH), rounds.ends(0, _QUENCH, _ANNEALING_ROUND))
    cooling = temperature_schedule(rounds.plant, rounds.best)
    if has_trials:
        cooling = cooling.for_full_shifts(rounds.plant, rounds.on_duty.free > 0)
    for worker in rounds.workers:
        worker.cooling = cooling


def _anneal(end: float, frozen_at: float, rounds: Rounds) -> None:
    """Anneal the best plan until `end`, at a pace that makes it cold at `frozen_at`."""
    rounds.run(partial(Worker.anneal, frozen_at=frozen_at), rounds.ends(_QUENCH, end, _ANNEALING_ROUND))


def _cool_on(begin: float, end: float, rounds: Rounds) -> None:
    """Go on with the last annealing from where it stopped, until it is cold."""
    rounds.run(partial(Worker.anneal, frozen_at=end), rounds.ends(begin, end, _ANNEALING_ROUND), rounds.current)


def _cool_anew(begin: float, end: float, rounds: Rounds) -> None:
    """Anneal the best plan from hot to cold in one round, so that each thread takes a way of its own."""
    rounds.run(partial(Worker.anneal, frozen_at=end, began=begin), [end])


def _resequence(rounds: Rounds) -> None:
    """Anneal the order of the operators' tasks for the rest of the time."""
    rounds.run(Worker.resequence, [TIES_FROM])


def _experiment(begin: float, rounds: Rounds) -> None:
    """Anneal single specs again for the rest of the time, often with a machine fewer."""

    def work(worker: Worker, subproblem: Subproblem, until: float) -> Outcome:
        return worker.experiment(subproblem, until, rounds.floors)

    rounds.run(work, rounds.ends(begin, TIES_FROM, _EXPERIMENT_ROUND))


def _pack_tightly(rounds: Rounds) -> None:
    """Save a block where the orders would only just fit into one fewer."""
    now = time.perf_counter()
    end = now + min(_PACKING_SECONDS, (rounds.deadline - now) / 2)
    if rounds.goes_on():
        repacked = tight_packing.repacked(rounds.incumbent.instance, rounds.best, lambda: end - time.perf_counter())
        rounds.incumbent.offer(repacked)


def _try_machine_counts(rounds: Rounds) -> None:
    """Let every thread anneal a plan with its own numbers of machines from hot to cold, round after round."""
    trials = machine_trials.MachineTrials(rounds.incumbent, rounds.bounds, rounds.on_duty)
    rivals = min(len(rounds.workers), _MOST_RIVALS)
    affordable = _affordable_trial_rounds(rounds)
    count = int(min(affordable, np.clip((2 * affordable) ** 0.5, _FEWEST_TRIAL_ROUNDS, _MOST_TRIAL_ROUNDS)))
    sequence_share = _SEQUENCE_SHARE if _may_resequence(rounds) else 0
    for number, until in enumerate(np.linspace(_TRIALS_FROM, _TRIALS_UNTIL, count + 1)[1:]):
        if not rounds.goes_on():
            break
        trial = partial(_trial, until, _HOT if number < count - 1 else _WARM, sequence_share)
        starts = trials.starts(rivals, number / count)
        for draft in list(rounds.pool.map(trial, rounds.workers, cycle(starts))):
            trials.record(draft)
    rounds.bound_share = BOUND_SHARE


def _trial(until: float, cooled: float, sequence_share: float, worker: Worker, start: Subproblem) -> Draft:
    """Anneal a plan's blocks, and for the last `sequence_share` of the time the order of its tasks."""
    began = worker.clock.progress
    frozen_at = until - sequence_share * (until - began)
    best = worker.anneal(start, frozen_at, frozen_at, began, cooled).best
    return worker.resequence(start._replace(draft=best), until).best if sequence_share else best


def _break_ties(rounds: Rounds) -> None:
    """Give orders more slack and tools fewer changes, at no cost."""
    if rounds.progress < 1:
        most_moves = _TIE_MOVES_PER_ORDER * len(rounds.plant.orders) // rounds.subproblems
        rounds.play(partial(Worker.break_ties, most_moves=most_moves), 1.0, rounds.best)
