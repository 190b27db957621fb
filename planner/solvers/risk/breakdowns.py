"""Breakdowns in plays, as frequent and as long as those in the floor's record.

Each machine breaks down at random, at the plant's rate. The block that it is working on, or is next to work on, waits
for the repair, and starts anew if it had begun. In a play that time is added to the block's run.
"""

from collections.abc import Sequence

import numpy as np

from planner.model.calendar import WEEK
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.working_hours import HORIZON

LEAST_BREAKDOWNS = 3  # in the record, to learn from
_LONGEST_REPAIR = WEEK  # nobody would wait longer without replanning
_MOST_WEEKS = 26  # with breakdowns, from now on


def rate(problem: Problem) -> float:
    """Return the breakdowns for each machine and minute since the record began, or 0 if it holds too few."""
    commitments = problem.commitments
    if len(commitments.breakdowns) < LEAST_BREAKDOWNS:
        return 0.0
    begins = [problem.minute_at(stop.begin) for stop in commitments.breakdowns]
    first = min(*begins, *(block.setup.start for block in commitments.history))
    return len(begins) / (max(WEEK, commitments.now - first) * len(problem.machines))


def lost_minutes(plan: Plan, plays: int, seed: Sequence[int]) -> np.ndarray:
    """Return by play and block the minutes that breakdowns cost. With one seed, all plans meet the same ones."""
    problem = plan.problem
    lost = np.zeros((plays, len(plan.schedule)), np.int64)
    a_week = rate(problem) * WEEK * len(problem.machines)
    if not a_week:
        return lost
    now = problem.commitments.now
    repairs = [problem.minute_at(stop.end) - problem.minute_at(stop.begin) for stop in problem.commitments.breakdowns]
    index = {name: number for number, name in enumerate(problem.machine_named)}
    rows = [(index[block.machine], block.setup.start, block.run_end) for block in plan.schedule]
    machines, starts, ends = np.array(rows).T
    in_lanes = np.lexsort((ends, machines))
    lane_length = 2 * HORIZON  # lays the machines' times end to end
    keys = (machines * lane_length + ends)[in_lanes]
    for week in range(min(_MOST_WEEKS, (plan.end - now) // WEEK + 1)):
        chance = np.random.default_rng([*seed, week])
        count = chance.poisson(a_week * plays)
        play = chance.integers(plays, size=count)
        machine = chance.integers(len(index), size=count)
        begin = now + week * WEEK + chance.integers(WEEK, size=count)
        repaired = begin + chance.choice(repairs, count).clip(max=_LONGEST_REPAIR)
        block = in_lanes[np.searchsorted(keys, machine * lane_length + begin, "right") % len(keys)]
        is_hit = (machines[block] == machine) & (ends[block] > begin)
        np.add.at(lost, (play, block), (repaired - starts[block]).clip(0) * is_hit)
    return lost
