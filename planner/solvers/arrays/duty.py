"""The operators' time as the kernels see it: who is on duty, less the work under way."""

from collections.abc import Sequence

import numpy as np

from planner.model import calendar
from planner.model.blocks import Task
from planner.model.plant import Shift
from planner.model.problem import Problem
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Draft
from planner.solvers.compiler.bit_profile import BitProfile, bits_of, book
from planner.solvers.compiler.decorators import kernel


def on_duty(instance: Instance, horizon: int) -> BitProfile:
    """Return the operators who are free for an instance's tasks, up to a horizon in ticks."""
    remaining = instance.remaining
    tick = instance.tick
    return profile_of(
        instance.problem, horizon, remaining.booked, tick, remaining.lead_in // tick, len(remaining.placeholders)
    )


def profile_of(
    problem: Problem, horizon: int, booked: Sequence[Task], tick: int = 1, lead_in: int = 0, in_lead_in: int = 0
) -> BitProfile:
    """Return the operators on duty up to a horizon in ticks, less the `booked` tasks.

    During the first `lead_in` ticks, `in_lead_in` operators are on duty whatever the calendar says.
    """
    away = calendar.absences(problem)
    teams: list[int | None] = [*range(1, len(problem.roster) + 1)] or [None]
    known: dict[object, np.ndarray] = {}
    free = np.zeros(horizon, np.int16)
    bits = []
    for operator in teams:
        is_usual = operator in problem.available and operator not in away
        kind = calendar.shifts_of(problem, operator) if is_usual else operator
        if kind not in known:
            known[kind] = _bookable_heads(problem, operator, horizon, tick)
        heads = (known[kind] if is_usual else known.pop(kind)).copy()
        for task in booked:
            if operator in (None, task.operator):
                heads[task.start // tick : task.end // tick] -= 1
        heads[:lead_in] = in_lead_in
        free = np.maximum(free, heads)
        bits.append(bits_of(heads > 0))
    has_names = bool(problem.staff)
    clocks = _clocks(problem, teams, horizon, tick, lead_in)
    unbooked = lead_in if has_names else 0
    return BitProfile(free, np.array(bits), *clocks, unbooked, has_names, is_ample=False)


def _bookable_heads(problem: Problem, operator: int | None, horizon: int, tick: int) -> np.ndarray:
    """Return for each tick how many of an operator's team can be booked."""
    stretches = calendar.bookable(problem, horizon * tick, operator)
    counts = np.array([min(stretch.operators, np.iinfo(np.int16).max) for stretch in stretches], np.int16)
    return np.repeat(counts, [(stretch.end - stretch.begin) // tick for stretch in stretches])


def head_counts(profile: BitProfile) -> np.ndarray:
    """Return how many operators are free at each tick, whatever their skills."""
    if not profile.has_names:
        return profile.free
    counts = np.zeros(len(profile.free), np.int16)
    for row in profile.bits:
        counts += np.unpackbits(row.view(np.uint8), count=len(counts), bitorder="little")
    return counts


def busy_share(profile: BitProfile, draft: Draft) -> float:
    """Return the share of the operators' time that a draft's tasks take, up to its last set-up."""
    blocks = draft.blocks
    maintenances = (blocks["maintenance_end"] - blocks["maintenance_start"])[drafts.awaits_maintenance(draft)]
    worked = (blocks["setup_end"] - blocks["setup_start"]).sum() + maintenances.sum()
    available = head_counts(profile)[: blocks["setup_end"].max()].sum()
    return float(worked / max(1, available))


def first_starts(is_free: np.ndarray, length: int) -> np.ndarray:
    """Return for each tick the first from then on at which a task fits. Past the end, everybody is taken to be free."""
    ticks = len(is_free)
    is_busy = np.append(~is_free, np.zeros(length, bool))
    busy_before = np.append(0, is_busy.cumsum())
    fits = busy_before[length:] == busy_before[: ticks + 1]
    starts = np.where(fits, np.arange(ticks + 1), ticks)
    return np.minimum.accumulate(starts[::-1])[:0:-1].copy()


def _clocks(
    problem: Problem, teams: list[int | None], horizon: int, tick: int, lead_in: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a profile's `clocks`, `worked` and `reached`. The last two have rows only with names or pauses."""
    rows = dict[tuple[Shift, ...], int]()
    clocks = [rows.setdefault(calendar.shifts_of(problem, operator), len(rows)) for operator in (None, *teams)]
    shape = (len(rows) if problem.staff or problem.has_pauses else 0, horizon + 2)
    worked = np.zeros(shape, np.int32)
    reached = np.full(shape, horizon + 1, np.int32)
    for row, shifts in zip(range(len(worked)), rows, strict=False):
        is_worked = np.zeros(horizon, bool)
        for begin, end in (*calendar.working(problem, shifts, 0, horizon * tick), (0, lead_in * tick)):
            is_worked[begin // tick : end // tick] = True
        worked[row, 1:-1] = is_worked.cumsum()
        reached[row, 1 : 1 + worked[row, horizon]] = np.flatnonzero(is_worked) + 1
    return np.array(clocks, np.int64), worked, reached


@kernel
def book_blocks(profile: BitProfile, blocks: np.ndarray, operators: int) -> None:
    """Book a draft's tasks, or with -1 hand them back. Last maintenances that hold up no tool are left out."""
    for task in range(2 * len(blocks)):
        index = task >> 1
        block = blocks[index]
        if task & 1:
            is_followed = index + 1 < len(blocks) and block.machine == blocks[index + 1].machine
            end = block.maintenance_end * (is_followed or block.tool != NO_TOOL)
            team = block.maintenance_team
            start = block.maintenance_start
        else:
            team = block.setup_team
            start = block.setup_start
            end = block.setup_end
        book(profile, team, start, end, operators)
