"""Playing a plan out with other run hours than the stated ones.

Blocks keep their machines and their order. No task starts before its planned time, and a free operator takes the
waiting task that was planned earliest. Each copy of a tool keeps its order of blocks too.
What is past stays as it was, and of a run under way only the rest varies.
"""

from collections.abc import Iterator

import numpy as np

from planner.model.blocks import Block, Task
from planner.model.calendar import WEEK
from planner.model.plan import Plan
from planner.solvers import duty
from planner.solvers.compiler.bit_profile import BitProfile, as_planned, book, run_end
from planner.solvers.compiler.decorators import inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.timing.engine import ANY_TEAM, NEVER, Machines
from planner.timing.timetable import machines_of, team_of
from planner.timing.working_hours import HORIZON, WorkingHours, minutes_in

TASK = np.dtype(
    [
        ("planned", "i8"),  # its start
        ("machine", "i8"),
        ("length", "i8"),
        ("wish", "i8"),  # the planned team
        ("block", "i8"),  # whose run follows it, or _NONE
        ("has_begun", "i8"),  # then it is only the rest of that run
        ("next", "i8"),  # on its machine, or _NONE
        ("tool_from", "i8"),  # the maintenance on another machine that frees its tool, or _NONE
        ("tool_to", "i8"),  # the inverse
        ("ready", "i8"),  # these five change from play to play. This is set if it had to leave the queue for its tool
        ("is_timed", "i8"),
        ("start", "i8"),
        ("end", "i8"),
        ("team", "i8"),
    ]
)
_NONE = -1
_DONE = 1 << 62
_DRAWS_AT_ONCE = 500_000


def play(plan: Plan, runs: int, seed: int) -> np.ndarray:
    """By play and block, the minute at which its run ends. With one seed, all plans of a problem meet the same luck."""
    problem = plan.problem
    now = plan.problem.commitments.now
    hours = WorkingHours(plan.problem)
    stated = np.array([minutes_in(_from(hours.run_parts(block), now)) for block in plan.schedule], np.int64)
    tasks, firsts = _tasks(plan, hours)
    machines = machines_of(problem, list(problem.machine_named))
    begun = [
        Task(now, task.end, task.operator)
        for block in problem.commitments.underway
        for task in block.tasks
        if task.start < now < task.end
    ]
    horizon = min(2 * plan.end - now + WEEK, HORIZON)
    ends = []
    profile = duty.profile_of(problem, horizon, begun)
    planned, has_begun = np.array([(own.run_end, own.setup.start < now) for own in plan.schedule]).T
    for shares in _shares_of_stated_runs(plan, runs, seed):
        real = np.ceil(stated * shares - 1e-6).astype(np.int64)
        ends.append(np.zeros(real.shape, np.int32))
        while not _play(machines, profile, tasks, firsts, firsts.copy(), real, ends[-1]) and horizon < HORIZON:
            horizon = min(2 * horizon, HORIZON)
            profile = duty.profile_of(problem, horizon, begun)
        # A recorded end need not lie within a shift.
        np.copyto(ends[-1], planned, "unsafe", (real == stated) & (has_begun > 0))
    return np.concatenate(ends)


def _from(parts: list[tuple[int, int]], minute: int) -> list[tuple[int, int]]:
    return [(max(begin, minute), end) for begin, end in parts if end > minute]


def _shares_of_stated_runs(plan: Plan, runs: int, seed: int) -> Iterator[np.ndarray]:
    """By play and block, for some plays at a time. Each order draws a log-normal factor, which its lots share."""
    problem = plan.problem
    chance = np.random.default_rng(seed)
    index = {order.name: at for at, order in enumerate(problem.orders)}
    lots = [(problem.operation_named[name], block.machine) for block in plan.schedule for name in block.orders]
    wholes = [index[lot.order] for lot, _machine in lots]
    minutes = np.array([problem.run_minutes([lot], machine) for lot, machine in lots], float)
    spreads = np.array([problem.spread_of(order.spec) for order in problem.orders])
    means = np.array([1 + problem.overrun_of(order.spec) for order in problem.orders])
    firsts = np.cumsum([0, *(len(block.orders) for block in plan.schedule[:-1])])
    is_oven = np.array([problem.is_oven(block.spec) for block in plan.schedule])

    def run_minutes(by_lot: np.ndarray) -> np.ndarray:
        total = np.add.reduceat(by_lot, firsts, -1)
        return np.where(is_oven, np.maximum.reduceat(by_lot, firsts, -1), total) if is_oven.any() else total

    step = max(1, _DRAWS_AT_ONCE // len(lots))
    for done in range(0, runs, step):
        draws = chance.standard_normal((min(step, runs - done), len(index)))
        factors = means * np.exp(spreads * draws - spreads**2 / 2)
        yield run_minutes(minutes * factors[:, wholes]) / run_minutes(minutes)


def _tasks(plan: Plan, hours: WorkingHours) -> tuple[np.ndarray, np.ndarray]:
    """By planned time; and the place among them of each machine's first."""
    problem = plan.problem
    now = plan.problem.commitments.now
    index = {name: at for at, name in enumerate(problem.machine_named)}
    rows: dict[tuple[Block, str], tuple[int, ...]] = {}

    def row(block: Block, task: Task, number: int) -> tuple[int, ...]:
        wish = team_of(problem, block.machine, task.operator)
        return task.start, index[block.machine], minutes_in(hours.task_parts(task)), wish, number, False

    blocks = [*((_NONE, own) for own in problem.commitments.unmaintained), *enumerate(plan.schedule)]
    for number, block in sorted(blocks, key=lambda pair: pair[1].setup.start):
        if number != _NONE and block.setup.start < now:
            since = min(block.run_end, max(block.run_start, now))
            rows[block, "rest"] = (since, index[block.machine], 0, ANY_TEAM, number, True)
        elif number != _NONE:
            rows[block, "setup"] = row(block, block.setup, number)
        if block.maintenance.start >= now and block.machine in index:
            rows[block, "maintenance"] = row(block, block.maintenance, _NONE)
    places = {key: place for place, key in enumerate(sorted(rows, key=lambda key: rows[key][0]))}
    tasks = np.array([(*rows[key], _NONE, _NONE, _NONE, _NONE, False, 0, 0, 0) for key in places], TASK)
    for block, giver in plan.tool_came_from.items():
        taking = places.get((block, "setup"))
        giving = places.get((giver, "maintenance"))
        if taking is not None and giving is not None and giver.maintenance.end <= block.setup.start:
            tasks["tool_from"][taking] = giving
            tasks["tool_to"][giving] = taking
    firsts: dict[int, int] = {}
    for place, machine in reversed(list(enumerate(tasks["machine"].tolist()))):
        tasks["next"][place] = firsts.get(machine, _NONE)
        firsts[machine] = place
    return tasks, np.array(sorted(firsts.values()), np.int64)


@kernel
def _play(
    machine_arrays: Machines,
    profile_arrays: BitProfile,
    tasks: np.ndarray,
    firsts: np.ndarray,
    queue: np.ndarray,
    runs: np.ndarray,
    ends: np.ndarray,
) -> bool:
    """Returns whether all plays stayed within the profile's horizon. What did not ends there.

    The queue is a heap of each machine's next task, by the time before which it cannot start and then by its place.
    """
    machines = by_pointer(machine_arrays)
    profile = by_pointer(profile_arrays)
    count = len(tasks)
    fits = True
    horizon = len(profile.free)
    for number in range(len(runs)):
        for position in range(len(firsts)):
            queue[position] = tasks[firsts[position]].planned * count + firsts[position]
        while queue[0] != _DONE:
            place = queue[0] % count
            task = tasks[place]
            soonest = queue[0] // count
            if task.tool_from != _NONE and not tasks[task.tool_from].is_timed:
                task.ready = soonest
                _replace_first(queue, _DONE)
                continue
            if task.tool_from != _NONE and soonest < tasks[task.tool_from].end:
                _replace_first(queue, tasks[task.tool_from].end * count + place)
                continue
            run = runs[number, task.block] if task.block != _NONE else 0
            if task.has_begun:
                start = end = task.planned
                free = run_end(machines, profile, task.machine, start, run)
                team = 0
            else:
                start, end, free, team = as_planned(
                    machines, profile, task.machine, soonest, task.length, run, task.wish, task.planned
                )
            if free >= NEVER or end > horizon:
                start = soonest
                end = soonest
                free = max(soonest, horizon)
                fits = False
            if start > soonest:
                _replace_first(queue, start * count + place)
                continue
            task.start = start
            task.end = end
            task.team = team
            book(profile, team, start, end, 1)
            if task.block != _NONE:
                ends[number, task.block] = free
            after = task.next
            _replace_first(queue, _DONE if after == _NONE else max(free, tasks[after].planned) * count + after)
            task.is_timed = True
            if task.tool_to != _NONE and tasks[task.tool_to].ready != _NONE:
                _put_back(queue, max(end, tasks[task.tool_to].ready) * count + task.tool_to)
        for task in tasks:
            task.is_timed = False
            task.ready = _NONE
            book(profile, task.team, task.start, task.end, -1)
    return fits


@inlined
def _put_back(heap: np.ndarray, key: int) -> None:
    """Give a key the place of a machine that has left the heap."""
    place = len(heap) - 1
    while heap[place] != _DONE:
        place -= 1
    while place and key < heap[(place - 1) // 2]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = key


@inlined
def _replace_first(heap: np.ndarray, key: int) -> None:
    place = 0
    child = 1
    while child < len(heap):
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if key <= heap[child]:
            break
        heap[place] = heap[child]
        place = child
        child = 2 * child + 1
    heap[place] = key
