"""The search: a quench, and then a list of phases that suits the plant. Each phase lasts until a progress from 0 to 1.

The quench is a quick first annealing. It shows how large the costs are and how busy the operators, which the first plan
does not.
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np

from planner.solvers.arrays import duty
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.incumbent import Incumbent
from planner.solvers.options import Options
from planner.solvers.search import machine_trials, tight_packing, tournament
from planner.solvers.search.annealer import Subproblem
from planner.solvers.search.effort import USUAL_EFFORT, SearchEffort
from planner.solvers.search.rounds import BOUND_SHARE, TIES_FROM, Rounds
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
_FEWEST_TRIAL_ROUNDS = 6
_MOST_TRIAL_ROUNDS = 16
_MOST_RIVALS = 4  # trials in a round
_HOT = 0.0  # where trials begin, on the scale from 0 (hot) to 1 (cold)
_WARM = 0.2  # where the last of them begins
_LUKEWARM = 0.4  # where the last annealing begins
# Above either, a move takes too long if all tasks queue anew.
_MOST_QUEUED_ORDERS = 600
_MOST_QUEUED_OPERATORS = 4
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
    packing = [] if is_repeatable else [_pack_tightly]  # its solver's threads are not repeatable
    cooling = rounds.workers[0].cooling
    # Where a machine costs less than the heat, an annealing that queues opens and closes lanes by itself.
    if has_trials and not (cooling.mix.queueing and rounds.plant.machine_cost < cooling.hot):
        last = _cool_anew if cooling.mix.queueing else _experiment
        trials: list[Phase] = [_try_machine_counts, partial(last, _TRIALS_UNTIL)]
        return [partial(_anneal, _TRIALS_FROM, _TRIALS_FROM), *packing, *trials, _break_ties]
    rounds.bound_share = BOUND_SHARE
    annealed = _annealing_share(rounds)
    if not (rounds.plant.has_sequences or cooling.mix.queueing):
        return [partial(_anneal, annealed, annealed), *packing, partial(_experiment, annealed), _break_ties]
    if tournament.heats(rounds):
        return [tournament.play, *packing, partial(_cool_anew, tournament.END), _break_ties]
    return [partial(_anneal, annealed, TIES_FROM), *packing, partial(_cool_on, annealed), _break_ties]


def _annealing_share(rounds: Rounds) -> float:
    """Return the progress until which a plain annealing goes on."""
    needed = _ANNEALING_MOVES_PER_ORDER * len(rounds.plant.orders) / (rounds.moves_per_worker * rounds.subproblems)
    return min(max(needed, _LEAST_ANNEALING), TIES_FROM)


def _affordable_trial_rounds(rounds: Rounds) -> float:
    moves = rounds.moves_per_worker * (_TRIALS_UNTIL - _TRIALS_FROM)
    return moves / len(rounds.plant.orders) / rounds.effort.trial_moves_per_order


def _allows_trials(rounds: Rounds) -> bool:
    has_time = rounds.subproblems == 1 and _affordable_trial_rounds(rounds) >= 2
    return has_time and machine_trials.are_worthwhile(
        rounds.plant, rounds.best, rounds.on_duty, rounds.effort.busy_share
    )


def _needs_queues(rounds: Rounds) -> bool:
    """Return whether a few operators are so busy that all tasks should queue anew after a move, and that is quick."""
    plant = rounds.plant
    is_small = rounds.subproblems == 1 and len(plant.orders) <= _MOST_QUEUED_ORDERS
    are_few = duty.head_counts(rounds.on_duty).max() <= _MOST_QUEUED_OPERATORS
    return bool(is_small and are_few) and duty.busy_share(rounds.on_duty, rounds.best) > rounds.effort.busy_share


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
    if (has_trials or rounds.plant.has_sequences) and _needs_queues(rounds):
        cooling = cooling.for_queues(rounds.plant, rounds.best)
    for worker in rounds.workers:
        worker.cooling = cooling


def _anneal(end: float, frozen_at: float, rounds: Rounds) -> None:
    """Anneal the best plan until `end`, at a pace that makes it cold at `frozen_at`."""
    rounds.run(partial(Worker.anneal, frozen_at=frozen_at), rounds.ends(_QUENCH, end, _ANNEALING_ROUND))


def _cool_on(begin: float, rounds: Rounds) -> None:
    """Go on with the last annealing from where it stopped, until it is cold."""
    ends = rounds.ends(begin, TIES_FROM, _ANNEALING_ROUND)
    rounds.run(partial(Worker.anneal, frozen_at=TIES_FROM), ends, rounds.current)


def _cool_anew(begin: float, rounds: Rounds) -> None:
    """Warm the best plan up again, and let it cool for the rest of the time."""
    work = partial(Worker.anneal, frozen_at=TIES_FROM, began=begin, cooled=_LUKEWARM)
    rounds.run(work, [TIES_FROM])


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
    for number, until in enumerate(np.linspace(_TRIALS_FROM, _TRIALS_UNTIL, count + 1)[1:]):
        if not rounds.goes_on():
            break
        trial = partial(Worker.cool, until=until, cooled=_HOT if number < count - 1 else _WARM)
        starts = trials.starts(rivals, number / count)
        for outcome in list(rounds.pool.map(trial, rounds.workers, cycle(starts))):
            trials.record(outcome.best)
    rounds.bound_share = BOUND_SHARE


def _break_ties(rounds: Rounds) -> None:
    """Give orders more slack and tools fewer changes, at no cost."""
    if rounds.progress < 1:
        most_moves = _TIE_MOVES_PER_ORDER * len(rounds.plant.orders) // rounds.subproblems
        rounds.play(partial(Worker.break_ties, most_moves=most_moves), 1.0, rounds.best)
