"""Playing a plan out with other run hours than the stated ones, and with breakdowns like those on record.

Blocks keep their machines and their order. No task starts before its planned time, and a free operator takes the
waiting task that was planned earliest. Each copy of a tool keeps its order of blocks too, and a delay runs down
the routing. What is past stays as it was, and of a run under way only the rest varies.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.model.blocks import Block, Task
from planner.model.calendar import WEEK
from planner.model.plan import Plan
from planner.solvers.arrays import duty
from planner.solvers.compiler.bit_profile import BitProfile, as_planned, book, run_end
from planner.solvers.compiler.decorators import compiled_copy, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.risk import breakdowns
from planner.timing import walker
from planner.timing.engine import ANY_TEAM, NEVER, Machines
from planner.timing.timetable import machines_of, team_of
from planner.timing.walker import NO_TASK, TaskLink, Walk
from planner.timing.working_hours import HORIZON, WorkingHours, minutes_in

PLAYED_TASK = np.dtype(
    [
        ("planned", "i8"),  # its start
        ("machine", "i8"),
        ("length", "i8"),
        ("wish", "i8"),  # the planned team
        ("block", "i8"),  # whose run follows it, or _NONE
        ("has_begun", "i8"),  # then it is only the rest of that run
        ("next", "i8"),  # on its machine, or NO_TASK
        ("start", "i8"),  # these three change from play to play
        ("end", "i8"),
        ("team", "i8"),
    ]
)
_NONE = -1
_DRAWS_AT_ONCE = 500_000


class _Plays(NamedTuple):
    """The walker's rule for some plays of a plan."""

    machines: Machines
    profile: BitProfile
    tasks: np.ndarray
    runs: np.ndarray  # by play and block: the minutes of its run
    ends: np.ndarray  # by play and block: when its run ends
    number: np.ndarray  # one number: the play that is under way
    fits: np.ndarray  # one truth: all plays stayed within the profile's horizon. What did not ends there


def play(plan: Plan, runs: int, seed: int) -> np.ndarray:
    """Return by play and block the minute at which its run ends. With one seed, all plans meet the same luck."""
    problem = plan.problem
    now = problem.commitments.now
    hours = WorkingHours(problem)
    stated = np.array([minutes_in(_from(hours.run_parts(block), now)) for block in plan.schedule], np.int64)
    tasks, walk = _tasks(plan, hours)
    machines = machines_of(problem, list(problem.machine_named))
    begun = [
        Task(now, task.end, task.operator)
        for block in problem.commitments.underway
        for task in block.tasks
        if task.start < now < task.end
    ]
    horizon = min(2 * plan.end - now + WEEK, HORIZON)
    profile = duty.profile_of(problem, horizon, begun)
    planned_ends = np.array([block.run_end for block in plan.schedule])
    has_begun = np.array([block.setup.start < now for block in plan.schedule])
    all_ends = []
    for batch, shares in enumerate(_shares_of_stated_runs(plan, runs, seed)):
        real = np.ceil(stated * shares - 1e-6).astype(np.int64)
        real += breakdowns.lost_minutes(plan, len(real), [seed, batch])
        ends = np.zeros(real.shape, np.int32)
        while True:
            plays = _Plays(machines, profile, tasks, real, ends, np.zeros(1, np.int64), np.ones(1, bool))
            _play(walk, plays)
            if plays.fits[0] or horizon >= HORIZON:
                break
            horizon = min(2 * horizon, HORIZON)
            profile = duty.profile_of(problem, horizon, begun)
        # A recorded end need not lie within a shift.
        np.copyto(ends, planned_ends, "unsafe", (real == stated) & has_begun)
        all_ends.append(ends)
    return np.concatenate(all_ends)


def _from(parts: list[tuple[int, int]], minute: int) -> list[tuple[int, int]]:
    """Return the parts of some periods that lie after a minute."""
    return [(max(begin, minute), end) for begin, end in parts if end > minute]


def _shares_of_stated_runs(plan: Plan, runs: int, seed: int) -> Iterator[np.ndarray]:
    """Yield each run's length against the stated one, by play and block, for some plays at a time.

    Each operation draws a log-normal factor, which its lots share.
    """
    problem = plan.problem
    chance = np.random.default_rng(seed)
    steps = [step for order in problem.orders for step in order.operations]
    index = {step.uncut_name: number for number, step in enumerate(steps)}
    lots = [(problem.operation_named[name], block.machine) for block in plan.schedule for name in block.orders]
    step_of_lot = [index[lot.uncut_name] for lot, _machine in lots]
    minutes = np.array([problem.run_minutes([lot], machine) for lot, machine in lots], float)
    spreads = np.array([problem.spread_of(step.spec) for step in steps])
    means = np.array([1 + problem.overrun_of(step.spec) for step in steps])
    firsts = np.cumsum([0, *(len(block.orders) for block in plan.schedule[:-1])])
    is_oven = np.array([problem.is_oven(block.spec) for block in plan.schedule])

    def run_minutes(by_lot: np.ndarray) -> np.ndarray:
        total = np.add.reduceat(by_lot, firsts, -1)
        return np.where(is_oven, np.maximum.reduceat(by_lot, firsts, -1), total) if is_oven.any() else total

    at_once = max(1, _DRAWS_AT_ONCE // len(lots))
    for done in range(0, runs, at_once):
        draws = chance.standard_normal((min(at_once, runs - done), len(index)))
        factors = means * np.exp(spreads * draws - spreads**2 / 2)
        yield run_minutes(minutes * factors[:, step_of_lot]) / run_minutes(minutes)


def _tasks(plan: Plan, hours: WorkingHours) -> tuple[np.ndarray, Walk]:
    """Return the tasks that are still to come, in the order of their planned starts, and the walk through them."""
    rows = _task_rows(plan, hours)
    places = {key: place for place, key in enumerate(sorted(rows, key=lambda key: rows[key][0]))}
    tasks = np.array([(*rows[key], NO_TASK, 0, 0, 0) for key in places], PLAYED_TASK)
    links = list(_routing_links(plan, places)) if plan.problem.has_links else []
    for block, giver in plan.tool_came_from.items():
        taking = places.get((block, "setup"))
        giving = places.get((giver, "maintenance"))
        if taking is not None and giving is not None and giver.maintenance.end <= block.setup.start:
            links.append(TaskLink(giving, taking))
    firsts: dict[int, int] = {}
    for place, machine in reversed(list(enumerate(tasks["machine"].tolist()))):
        tasks["next"][place] = firsts.get(machine, NO_TASK)
        firsts[machine] = place
    return tasks, walker.new_walk([(first, -NEVER) for first in firsts.values()], len(tasks), links)


def _routing_links(plan: Plan, places: dict[tuple[Block, str], int]) -> Iterator[TaskLink]:
    """Yield a link to each set-up that is to come, from each run that its block waits for."""
    problem = plan.problem
    for (block, kind), place in places.items():
        if kind != "setup":
            continue
        ahead = problem.loaded_at(block) - block.setup.start
        for name in block.orders:
            for awaited, minutes in problem.flow.before[name].links:
                earlier = plan.block_of[awaited]
                run = places[earlier, "setup" if (earlier, "setup") in places else "rest"]
                # The floor's record may have a block begin sooner than the rules allow.
                yield TaskLink(run, place, min(minutes - ahead, block.setup.start - earlier.run_end))


def _task_rows(plan: Plan, hours: WorkingHours) -> dict[tuple[Block, str], tuple[int, ...]]:
    """Return the fields of PLAYED_TASK up to `has_begun` for each task to come, by its block and its kind."""
    problem = plan.problem
    now = problem.commitments.now
    index = {name: number for number, name in enumerate(problem.machine_named)}

    def row(block: Block, task: Task, number: int) -> tuple[int, ...]:
        wish = team_of(problem, block.machine, task.operator)
        return task.start, index[block.machine], minutes_in(hours.task_parts(task)), wish, number, False

    rows: dict[tuple[Block, str], tuple[int, ...]] = {}
    blocks = [*((_NONE, block) for block in problem.commitments.unmaintained), *enumerate(plan.schedule)]
    for number, block in sorted(blocks, key=lambda pair: pair[1].setup.start):
        if number != _NONE and block.setup.start < now:
            since = min(block.run_end, max(block.run_start, now))
            rows[block, "rest"] = (since, index[block.machine], 0, ANY_TEAM, number, True)
        elif number != _NONE:
            rows[block, "setup"] = row(block, block.setup, number)
        if block.maintenance.start >= now and block.machine in index:
            rows[block, "maintenance"] = row(block, block.maintenance, _NONE)
    return rows


@kernel
def _play(walk: Walk, arrays: _Plays) -> None:
    """Walk through the plan once for each play, and leave the profile as it was."""
    plays = by_pointer(arrays)
    for number in range(len(plays.runs)):
        plays.number[0] = number
        _run_walk(by_pointer(walk), plays)
        for task in plays.tasks:
            book(plays.profile, task.team, task.start, task.end, -1)


@inlined
def _soonest(plays: _Plays, place: int, ready: int) -> float:
    """Return a task's turn: when it is ready, but not before its planned start."""
    return float(max(ready, plays.tasks[place].planned))


@inlined
def _serve(plays: _Plays, place: int, ready: int) -> tuple[int, int]:
    """Book a task if it can start at once, or else put it off until it can."""
    task = plays.tasks[place]
    soonest = max(ready, task.planned)
    run = plays.runs[plays.number[0], task.block] if task.block != _NONE else 0
    if task.has_begun:
        start = task.planned
        end = start
        free = run_end(plays.machines, plays.profile, task.machine, start, run)
        team = 0
    else:
        start, end, free, team = as_planned(
            plays.machines, plays.profile, task.machine, soonest, task.length, run, task.wish, task.planned
        )
    horizon = len(plays.profile.free)
    if free >= NEVER or end > horizon:
        start = soonest
        end = soonest
        free = max(soonest, horizon)
        plays.fits[0] = False
    if start > soonest:
        return place, start
    task.start = start
    task.end = end
    task.team = team
    book(plays.profile, team, start, end, 1)
    if task.block != _NONE:
        plays.ends[plays.number[0], task.block] = free
    return task.next, free


_run_walk = compiled_copy(walker, [], turn=_soonest, serve=_serve)["run"]
