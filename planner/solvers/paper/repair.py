"""Operator repair: time a draft's blocks under operators, shifts, releases and downtime.

Blocks keep their orders, machines and sequence. Of the tasks that are next on their machines, the most urgent books
the earliest slot that is left. Urgency blends when a task is ready with the latest start that keeps its machine's
blocks on time. Several blends are tried; then blocks that came out late are made more urgent, pass after pass.
A machine's last maintenance is served last, unless a tool waits for it.

A block's tool is booked without an end until its maintenance is timed, so each copy serves blocks in the order in which
they are timed. A tool stays on its machine unless another block has needed it since.
"""

from typing import NamedTuple

import numpy as np

from planner.model.faults import InputError
from planner.rules import feasibility, staffing_faults
from planner.solvers.block_lengths import ability_of, changeover_ticks, joined_run, may_keep_tool, mode_of, spec_after
from planner.solvers.compiler.bit_profile import BitProfile, as_planned, book, copy_of
from planner.solvers.compiler.decorators import helper, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.solvers.drafts import awaits_maintenance
from planner.solvers.duty import book_blocks, on_duty
from planner.solvers.instance import Draft, Instance, Plant
from planner.solvers.modes import NO_SETUP, NO_TOOL
from planner.solvers.tool_ledger import Ledger, back_at, book_tool, ledger_for
from planner.timing.engine import ANY_TEAM, NEVER, Timing

BLOCK_TIMING = np.dtype(
    [
        ("setup", "i8"),
        ("run", "i8"),
        ("maintenance", "i8"),
        ("release", "i8"),
        ("pinned", "i8"),  # its set-up must start at its release, and has an operator set aside
        ("held_team", "i8"),  # for that
        ("held_until", "i8"),
        ("setup_team", "i8"),  # by a pin, or else ANY_TEAM
        ("maintenance_team", "i8"),
        ("spared", "i8"),  # the part of the set-up that is left out if the tool stays
        ("tool_since", "i8"),  # while it has its tool, or else _NOT_HELD
        ("latest", "f8"),  # the last start of the set-up that makes nothing on this machine later than it must be
        ("boost", "f8"),  # ticks by which earlier passes have brought that forward
        ("delay", "f8"),  # ticks of avoidable tardiness in the last pass
    ]
)
_BLENDS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
# in place of a blend
_AS_TIMED = -1.0
_INTO_GAPS = -2.0
_MISSED_PIN = 1e30
_NOT_HELD = -1
_TASKS_TO_TIME = 200_000  # over all passes
_MOST_PASSES = 200
_PASSES_PER_BLOCK = 6
# from one pass to the next
_BOOST_KEPT = 0.95
_BOOST_PER_DELAY = 0.5


class _Queue(NamedTuple):
    """For each machine in use: its next task (twice the block, plus 1 for a maintenance) and when that is ready."""

    task: np.ndarray
    ready: np.ndarray
    urgency: np.ndarray


def repair(instance: Instance, draft: Draft) -> Draft:
    dispatcher = _Dispatcher(instance, draft)
    cost, best, blend = min(((*dispatcher.run(blend), blend) for blend in _BLENDS), key=lambda result: result[0])
    jobs = dispatcher.jobs
    for _pass in range(min(_MOST_PASSES, _PASSES_PER_BLOCK * len(jobs), _TASKS_TO_TIME // (2 * len(jobs)))):
        new_cost, timed = dispatcher.run(max(blend, 0.2))
        if new_cost < cost:
            cost = new_cost
            best = timed
        if not jobs["delay"].any():
            break
        jobs["boost"] = _BOOST_KEPT * jobs["boost"] + _BOOST_PER_DELAY * jobs["delay"]
    return best


def left_shift(instance: Instance, draft: Draft) -> Draft:
    """Serve the tasks in the order of their present starts. In a valid draft none gets later, and none waits idly."""
    dispatcher = _Dispatcher(instance, draft)
    draft = dispatcher.run(_AS_TIMED)[1]
    while instance.problem.staff:  # tasks kept their operators, lest they take another's. Now they may
        dispatcher.draft = draft
        before = _booked_ends(draft)
        draft = dispatcher.run(_INTO_GAPS)[1]
        if _booked_ends(draft) == before:
            break
    return draft


def _booked_ends(draft: Draft) -> int:
    return int(draft.blocks["setup_end"].sum() + draft.blocks["maintenance_end"][awaits_maintenance(draft)].sum())


class _Dispatcher:
    def __init__(self, instance: Instance, draft: Draft) -> None:
        self._instance = instance
        self.draft = Draft(draft.blocks.copy(), draft.members)
        self.draft.blocks["tool"] = instance.plant.orders["tool"][draft.members[draft.blocks["first"]]]
        self.jobs = np.zeros(len(draft.blocks), BLOCK_TIMING)
        self._firsts = np.flatnonzero(np.diff(draft.blocks["machine"], prepend=-1))
        end = _describe(instance.plant, draft, self.jobs)
        if instance.remaining.task_limits.may_forbid_changeovers:
            self._require_allowed_changeovers()
        self._reach(2 * end)

    def _require_allowed_changeovers(self) -> None:
        instance = self._instance
        longest = np.take(instance.longest_tasks, self.draft.blocks["machine"])
        is_in_lead_in = self.jobs["release"] < instance.remaining.lead_in // instance.tick
        if ((self.jobs["setup"] - self.jobs["spared"] > longest) & ~is_in_lead_in).any():
            raise InputError(staffing_faults.undoable_tasks(instance.remaining.whole, instance.remaining.task_limits))

    def _reach(self, horizon: int) -> None:
        self._on_duty = on_duty(self._instance, min(horizon, self._instance.longest_horizon))

    def _ledger(self) -> Ledger | None:
        """Without one, the kernel is compiled without its code for tools, so the very first plan comes sooner."""
        return ledger_for(self._instance.plant) if len(self._instance.plant.tool_counts) else None

    def run(self, blend: float) -> tuple[float, Draft]:
        """The cost of tardiness, and the timed draft."""
        while True:
            timed = Draft(self.draft.blocks.copy(), self.draft.members)
            lanes = len(self._firsts)
            queue = _Queue(2 * self._firsts, np.zeros(lanes, np.int64), np.zeros(lanes))
            profile = copy_of(self._on_duty)
            if blend == _INTO_GAPS:
                book_blocks(profile, timed.blocks, 1)
            cost = _dispatch(self._instance.plant, timed, self.jobs, queue, profile, self._ledger(), blend)
            if np.isfinite(cost):
                return cost, timed
            if len(self._on_duty.free) == self._instance.longest_horizon:
                raise feasibility.beyond_horizon()
            self._reach(4 * len(self._on_duty.free))


@kernel
def _describe(arrays: Plant, draft: Draft, jobs: np.ndarray) -> int:
    """Fill in the jobs. Returns when the plan would end if no task had to wait."""
    plant = by_pointer(arrays)
    blocks = draft.blocks
    ready = 0
    last_end = 0
    before = -1
    mounted = NO_TOOL
    for index in range(len(blocks)):
        job = jobs[index]
        due = np.inf
        machine = blocks[index].machine
        head = plant.orders[draft.members[blocks[index].first]]
        spec = plant.specs[head.spec]
        ability = ability_of(plant, head.spec, machine)
        if not _has_next(blocks, index - 1):
            before = plant.current_specs[machine]
            mounted = plant.mounts[machine].tool
        own_setup = NO_SETUP
        for member in draft.members[blocks[index].first : blocks[index].stop]:
            order = plant.orders[member]
            _material, run, setup = mode_of(plant, order, ability)
            own_setup = max(own_setup, setup)
            job.run = joined_run(spec, job.run, run)
            job.pinned = order.pinned
            job.setup_team = order.setup_team
            job.maintenance_team = order.maintenance_team
            job.release = max(job.release, order.release)
            due = min(due, order.due)
        job.setup = (spec.setup if own_setup == NO_SETUP else own_setup) + changeover_ticks(plant, before, head.spec)
        job.spared = own_setup * may_keep_tool(mounted, head.tool, own_setup)
        job.maintenance = spec.maintenance
        before = spec_after(plant, before, head.spec)
        mounted = head.mounts
        start = max(job.release, ready if _has_next(blocks, index - 1) else 0)
        job.latest = max(start, due - job.run - job.setup)
        ready = start + job.setup + job.run + job.maintenance
        last_end = max(last_end, ready)
    for index in range(len(blocks) - 2, -1, -1):
        if _has_next(blocks, index):
            job = jobs[index]
            job.latest = min(job.latest, jobs[index + 1].latest - job.maintenance - job.run - job.setup)
    return last_end


@helper
def _has_next(blocks: np.ndarray, index: int) -> bool:
    return 0 <= index < len(blocks) - 1 and blocks[index].machine == blocks[index + 1].machine


@kernel
def _dispatch(
    arrays: Plant, draft: Draft, jobs: np.ndarray, queue: _Queue, free: BitProfile, ledger: Ledger | None, blend: float
) -> float:
    """Time every task. Returns the cost of tardiness, which is infinite if the horizon is too near."""
    plant = by_pointer(arrays)
    profile = by_pointer(free)
    blocks = draft.blocks
    cost = 0.0
    for index in range(len(jobs)):
        job = jobs[index]
        job.tool_since = _NOT_HELD
        # Where tasks keep their order, a tool that stayed is kept for its block.
        blocks[index].keeps_tool &= job.spared > 0 and blend <= _AS_TIMED
        is_first_with_tool = not _has_next(blocks, index - 1) or blocks[index - 1].tool == NO_TOOL
        if ledger is not None and blocks[index].keeps_tool and is_first_with_tool:
            _keep_tool(plant, ledger, blocks, jobs, index, 0)
        if job.pinned and blend != _INTO_GAPS:
            length = job.setup - job.spared * blocks[index].keeps_tool
            start, end, _end, job.held_team = _timing(
                plant, profile, blocks[index].machine, job.release, length, 0, job.setup_team, NEVER
            )
            if end > len(profile.free):
                return np.inf
            job.held_until = end if start == job.release else job.release
            _book(profile, job.held_team, job.release, job.held_until, 1)
    for lane in range(len(queue.task)):
        queue.urgency[lane] = _urgency(blocks, jobs, queue.task[lane], 0, blend)
    for _task in range(2 * len(blocks)):
        lane = 0
        for other in range(len(queue.task)):
            lane = other if queue.urgency[other] < queue.urgency[lane] else lane
        if ledger is not None:
            lane = _lane_with_tool(plant, ledger, blocks, jobs, queue, lane)
        index, maintains = divmod(queue.task[lane], 2)
        block = blocks[index]
        job = jobs[index]
        length, run = (job.maintenance, 0) if maintains else (job.setup - job.spared * block.keeps_tool, job.run)
        team = job.maintenance_team if maintains else job.setup_team
        planned = NEVER
        if blend == _INTO_GAPS:
            own = block.maintenance_team if maintains else block.setup_team
            since, until = (
                (block.maintenance_start, block.maintenance_end) if maintains else (block.setup_start, block.setup_end)
            )
            _book(profile, own, since, until * (not maintains or _is_awaited(blocks, index)), -1)
            team, planned = (own, -1) if team == ANY_TEAM else (team, planned)
        elif job.pinned and not maintains:
            _book(profile, job.held_team, job.release, job.held_until, -1)
            team = job.held_team
        elif team == ANY_TEAM and blend == _AS_TIMED:
            team = block.maintenance_team if maintains else block.setup_team
            planned = block.maintenance_start if maintains else block.setup_start
        ready = max(queue.ready[lane], job.release)
        start, end, ready, team = _timing(plant, profile, block.machine, ready, length, run, team, planned)
        if ready > len(profile.free):
            return np.inf
        _book(profile, team, start, end, 1)
        if ledger is not None and block.tool != NO_TOOL:
            _use_tool(plant, ledger, blocks, jobs, index, end if maintains else start, maintains)
        if maintains:
            block.maintenance_start = start
            block.maintenance_end = end
            block.maintenance_team = team
        else:
            block.setup_start = start
            block.setup_end = end
            block.run_end = ready
            block.setup_team = team
            job.delay = max(0.0, start - job.latest)
            cost += _MISSED_PIN * (job.pinned and start > job.release)
            for member in draft.members[block.first : block.stop]:
                cost += plant.orders[member].weight * max(0.0, ready - plant.orders[member].due)
        queue.task[lane] += 1
        queue.ready[lane] = ready
        done = maintains and not _has_next(blocks, index)
        queue.urgency[lane] = np.inf if done else _urgency(blocks, jobs, queue.task[lane], ready, blend)
    return cost


@helper
def _keep_tool(plant: Plant, ledger: Ledger, blocks: np.ndarray, jobs: np.ndarray, index: int, since: int) -> None:
    """Let the tool stay for a block, from the time that its machine is free, unless it is needed elsewhere."""
    block = blocks[index]
    job = jobs[index]
    since = max(since, plant.mounts[block.machine].since)
    block.keeps_tool = job.spared > 0 and not back_at(ledger, block.tool, since, NEVER)
    if block.keeps_tool:
        job.tool_since = since
        book_tool(ledger, block.tool, since, NEVER, 1)


@helper
def _lane_with_tool(
    plant: Plant, ledger: Ledger, blocks: np.ndarray, jobs: np.ndarray, queue: _Queue, lane: int
) -> int:
    """Make a lane's next block wait for its tool. Returns the lane; or if no copy is back yet, one that has a copy."""
    index = queue.task[lane] >> 1
    tool = blocks[index].tool
    if tool == NO_TOOL or jobs[index].tool_since != _NOT_HELD:
        return lane
    _keep_tool(plant, ledger, blocks, jobs, index, queue.ready[lane])
    if blocks[index].keeps_tool:
        return lane
    ready = queue.ready[lane]
    while ready < NEVER and back_at(ledger, tool, ready, NEVER):
        ready = back_at(ledger, tool, ready, NEVER)
    if ready < NEVER:
        queue.ready[lane] = ready
        return lane
    holder = lane
    least = np.inf
    for other in range(len(queue.task)):
        index = queue.task[other] >> 1
        if queue.urgency[other] < least and blocks[index].tool == tool and jobs[index].tool_since != _NOT_HELD:
            holder = other
            least = queue.urgency[other]
    return holder


@helper
def _use_tool(
    plant: Plant, ledger: Ledger, blocks: np.ndarray, jobs: np.ndarray, index: int, time: int, is_over: int
) -> None:
    """Take a block's tool at the start of its set-up, or give it back at the end of its maintenance."""
    tool = blocks[index].tool
    job = jobs[index]
    if is_over:
        book_tool(ledger, tool, job.tool_since, NEVER, -1)
        book_tool(ledger, tool, job.tool_since, time, 1)
        if _has_next(blocks, index) and blocks[index + 1].keeps_tool:
            _keep_tool(plant, ledger, blocks, jobs, index + 1, time)
    elif job.tool_since == _NOT_HELD:
        job.tool_since = time
        book_tool(ledger, tool, time, NEVER, 1)


@helper
def _is_awaited(blocks: np.ndarray, index: int) -> bool:
    """Return whether a block's maintenance holds anything up."""
    return _has_next(blocks, index) or blocks[index].tool != NO_TOOL


@helper
def _timing(
    plant: Plant, profile: BitProfile, machine: int, ready: int, length: int, run: int, team: int, planned: int
) -> Timing:
    """This and the next are compiled once, where inlining them at each use would delay the very first plan."""
    timing: Timing = as_planned(plant.machines, profile, machine, ready, length, run, team, planned)
    return timing


@helper
def _book(profile: BitProfile, team: int, start: int, end: int, operators: int) -> None:
    book(profile, team, start, end, operators)


@helper
def _urgency(blocks: np.ndarray, jobs: np.ndarray, task: int, ready: int, blend: float) -> float:
    """Smaller is more urgent. A maintenance is as urgent as the set-up that waits for it."""
    index, maintains = divmod(task, 2)
    if maintains and blocks[index].tool != NO_TOOL:  # it goes ahead of a set-up that waits for the tool
        return (blocks[index].maintenance_start if blend <= _AS_TIMED else ready) - 0.5
    if maintains and not _has_next(blocks, index):
        return float(NEVER + ready)
    if blend <= _AS_TIMED:
        return float(blocks[index].maintenance_start if maintains else blocks[index].setup_start)
    job = jobs[index + maintains]
    latest = job.latest - job.boost - maintains * job.maintenance
    return blend * latest + (1 - blend) * max(ready, job.release - maintains * job.maintenance)
