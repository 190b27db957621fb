"""The walker's rule for a draft: of the tasks that are next on their machines, the most urgent books the earliest slot.

Block n has the tasks 2n and 2n + 1: its set-up and its maintenance. Urgency blends when a task is ready with the latest
start that keeps its machine's blocks on time. A machine's last maintenance is served last, unless a tool waits for it.

A block's tool is booked without an end until its maintenance is timed, so each copy serves blocks in the order in which
they are timed. A tool stays on its machine unless another block has needed it since.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.block_lengths import (
    ability_of,
    changeover_ticks,
    joined_run,
    may_keep_tool,
    mode_of,
    spec_after,
)
from planner.solvers.arrays.modes import NO_SETUP, NO_TOOL
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.arrays.tool_ledger import Ledger, back_at, book_tool
from planner.solvers.compiler.bit_profile import BitProfile, as_planned, book
from planner.solvers.compiler.decorators import compiled_copy, helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer
from planner.timing import walker
from planner.timing.engine import ANY_TEAM, NEVER, Timing
from planner.timing.walker import NO_TASK, Walk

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
AS_TIMED = -1.0  # in place of a blend: tasks keep their order, and their operators where they can
INTO_GAPS = -2.0  # the same, but a task may go to any operator whom the other tasks leave free
_MISSED_PIN = 1e30
_NOT_HELD = -1


class Pass(NamedTuple):
    """All that one pass through a draft reads and writes."""

    plant: Plant
    draft: Draft
    jobs: np.ndarray  # a BLOCK_TIMING for each block
    profile: BitProfile
    ledger: Ledger | None  # without one, the code for tools is not compiled, so the very first plan comes sooner
    blend: float  # 0 serves tasks as they are ready, and 1 by their latest starts
    cost: np.ndarray  # one number: that of the tardiness so far, or infinite if the profile's horizon is too near


@kernel
def describe(arrays: Plant, draft: Draft, jobs: np.ndarray) -> int:
    """Fill in the jobs of a draft's blocks. Return when the plan would end if no task had to wait."""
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
def time_tasks(walk: Walk, arrays: Pass) -> None:
    """Time every task of the pass's draft, and add up its cost."""
    rule = by_pointer(arrays)
    for index in range(len(rule.jobs)):
        _prepare(rule, rule.ledger, index)
    _run_walk(by_pointer(walk), rule)


@inlined
def _prepare(rule: Pass, ledger: Ledger | None, index: int) -> None:
    """Set aside what a block has a right to: a tool that is on its machine, and if it is pinned, an operator."""
    blocks = rule.draft.blocks
    block = blocks[index]
    job = rule.jobs[index]
    job.tool_since = _NOT_HELD
    # Where tasks keep their order, a tool that stayed is kept for its block.
    block.keeps_tool &= job.spared > 0 and rule.blend <= AS_TIMED
    is_first_with_tool = not _has_next(blocks, index - 1) or blocks[index - 1].tool == NO_TOOL
    if ledger is not None and block.keeps_tool and is_first_with_tool:
        _keep_tool(rule, ledger, index, 0)
    if job.pinned and rule.blend != INTO_GAPS:
        length = job.setup - job.spared * block.keeps_tool
        start, end, _run_end, job.held_team = _timing(
            rule, block.machine, job.release, length, 0, job.setup_team, NEVER
        )
        if end > len(rule.profile.free):
            rule.cost[0] = np.inf
            return
        job.held_until = end if start == job.release else job.release
        _book(rule, job.held_team, job.release, job.held_until, 1)


@inlined
def _urgency(rule: Pass, task: int, ready: int) -> float:
    """Return a task's turn. A maintenance is as urgent as the set-up that waits for it."""
    blocks = rule.draft.blocks
    index = task >> 1
    maintains = task & 1
    if maintains and blocks[index].tool != NO_TOOL:  # it goes ahead of a set-up that waits for the tool
        return float(blocks[index].maintenance_start if rule.blend <= AS_TIMED else ready) - 0.5
    if maintains and not _has_next(blocks, index):
        return float(NEVER + ready)
    if rule.blend <= AS_TIMED:
        return float(blocks[index].maintenance_start if maintains else blocks[index].setup_start)
    job = rule.jobs[index + maintains]
    latest = job.latest - job.boost - maintains * job.maintenance
    return float(rule.blend * latest + (1 - rule.blend) * max(ready, job.release - maintains * job.maintenance))


@inlined
def _serve(rule: Pass, task: int, ready: int) -> tuple[int, int]:
    """Book a task. Return its machine's next one, and when this one, with its run, is over."""
    if rule.cost[0] == np.inf:
        return NO_TASK, ready
    index = task >> 1
    maintains = task & 1
    block = rule.draft.blocks[index]
    job = rule.jobs[index]
    length = job.maintenance if maintains else job.setup - job.spared * block.keeps_tool
    run = 0 if maintains else job.run
    wish, planned = _wished_team(rule, index, maintains)
    start, end, free, team = _timing(rule, block.machine, max(ready, job.release), length, run, wish, planned)
    if free > len(rule.profile.free):
        rule.cost[0] = np.inf
        return NO_TASK, ready
    _book(rule, team, start, end, 1)
    _use_tool(rule, rule.ledger, index, end if maintains else start, maintains)
    if maintains:
        block.maintenance_start = start
        block.maintenance_end = end
        block.maintenance_team = team
        return task + 1 if _has_next(rule.draft.blocks, index) else NO_TASK, free
    block.setup_start = start
    block.setup_end = end
    block.run_end = free
    block.setup_team = team
    job.delay = max(0.0, start - job.latest)
    if job.pinned and start > job.release:
        rule.cost[0] += _MISSED_PIN
    for place in range(block.first, block.stop):
        order = rule.plant.orders[rule.draft.members[place]]
        rule.cost[0] += order.weight * max(0.0, free - order.due)
    return task + 1, free


@inlined
def _wished_team(rule: Pass, index: int, maintains: int) -> tuple[int, int]:
    """Hand back what was booked for a task. Return the team that it is for, and how late they may start it."""
    block = rule.draft.blocks[index]
    job = rule.jobs[index]
    pinned_team = job.maintenance_team if maintains else job.setup_team
    present_team = block.maintenance_team if maintains else block.setup_team
    present_start = block.maintenance_start if maintains else block.setup_start
    if rule.blend == INTO_GAPS:
        if not maintains or _is_awaited(rule.draft.blocks, index):
            _book(rule, present_team, present_start, block.maintenance_end if maintains else block.setup_end, -1)
        return (present_team, -1) if pinned_team == ANY_TEAM else (pinned_team, NEVER)
    if job.pinned and not maintains:
        _book(rule, job.held_team, job.release, job.held_until, -1)
        return job.held_team, NEVER
    if pinned_team == ANY_TEAM and rule.blend == AS_TIMED:
        return present_team, present_start
    return pinned_team, NEVER


@inlined
def _lane_to_serve(rule: Pass, walk: Walk, lane: int) -> int:
    return _lane_with_tool(rule, rule.ledger, walk, lane)


@helper
def _lane_with_tool(rule: Pass, ledger: Ledger | None, walk: Walk, lane: int) -> int:
    """Make a lane's next block wait for its tool. Return the lane; or if no copy is back yet, one that has a copy."""
    if ledger is None:
        return lane
    blocks = rule.draft.blocks
    task = walk.heads[lane]
    index = task >> 1
    tool = blocks[index].tool
    if tool == NO_TOOL or rule.jobs[index].tool_since != _NOT_HELD:
        return lane
    ready = walk.ready[task]
    _keep_tool(rule, ledger, index, ready)
    if blocks[index].keeps_tool:
        return lane
    while ready < NEVER and back_at(ledger, tool, ready, NEVER):
        ready = back_at(ledger, tool, ready, NEVER)
    if ready < NEVER:
        walk.ready[task] = ready
        return lane
    holder = lane
    earliest_turn = np.inf
    for rival in range(len(walk.heads)):
        index = walk.heads[rival] >> 1
        if (
            walk.turns[rival] < earliest_turn
            and blocks[index].tool == tool
            and rule.jobs[index].tool_since != _NOT_HELD
        ):
            holder = rival
            earliest_turn = walk.turns[rival]
    return holder


@helper
def _keep_tool(rule: Pass, ledger: Ledger, index: int, since: int) -> None:
    """Let the tool stay for a block, from the time that its machine is free, unless it is needed elsewhere."""
    block = rule.draft.blocks[index]
    job = rule.jobs[index]
    since = max(since, rule.plant.mounts[block.machine].since)
    block.keeps_tool = job.spared > 0 and not back_at(ledger, block.tool, since, NEVER)
    if block.keeps_tool:
        job.tool_since = since
        book_tool(ledger, block.tool, since, NEVER, 1)


@helper
def _use_tool(rule: Pass, ledger: Ledger | None, index: int, time: int, is_over: int) -> None:
    """Take a block's tool, if it has one, at the start of its set-up, or give it back at the end of its maintenance."""
    if ledger is None:
        return
    blocks = rule.draft.blocks
    tool = blocks[index].tool
    job = rule.jobs[index]
    if tool == NO_TOOL:
        return
    if is_over:
        book_tool(ledger, tool, job.tool_since, NEVER, -1)
        book_tool(ledger, tool, job.tool_since, time, 1)
        if _has_next(blocks, index) and blocks[index + 1].keeps_tool:
            _keep_tool(rule, ledger, index + 1, time)
    elif job.tool_since == _NOT_HELD:
        job.tool_since = time
        book_tool(ledger, tool, time, NEVER, 1)


@helper
def _is_awaited(blocks: np.ndarray, index: int) -> bool:
    """Return whether a block's maintenance holds anything up."""
    return _has_next(blocks, index) or blocks[index].tool != NO_TOOL


# The next two are compiled once, where inlining them at each use would delay the very first plan.
@helper
def _timing(rule: Pass, machine: int, ready: int, length: int, run: int, team: int, planned: int) -> Timing:
    timing: Timing = as_planned(rule.plant.machines, rule.profile, machine, ready, length, run, team, planned)
    return timing


@helper
def _book(rule: Pass, team: int, start: int, end: int, operators: int) -> None:
    book(rule.profile, team, start, end, operators)


_run_walk = compiled_copy(walker, ["_line_up"], turn=_urgency, lane_to_serve=_lane_to_serve, serve=_serve)["run"]
