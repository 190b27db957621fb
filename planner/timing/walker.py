"""The walk through a whole plan, which times its tasks one after another. Outside the search, all timing is this walk.

Each machine is a *lane* with one task at its head. The head with the earliest *turn* is served, and the lane moves on.
A *link* makes a task wait for another, as a set-up waits for the run of the step before, or for the maintenance that
frees its tool.

A `Rule` says who goes first and how long things last. This file runs as it is, and Numba compiles the same source
with a rule's own functions in place of those at its end. So it uses only numbers, tuples and arrays.
"""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from planner.timing.engine import NEVER

NO_TASK = -1
AT_ONCE = -inf  # the turn of a task that is served as soon as it is at the head of its lane
_NO_LANE = -1
Rule = Any  # an object with the methods `turn` and `serve`, or in compiled code the arrays of one


class TaskLink(NamedTuple):
    """The `follower` is timed after a task, and starts no sooner than `lag` after that is over."""

    task: int
    follower: int
    lag: int = 0  # it may be negative


class Walk(NamedTuple):
    """The lanes and links of a plan, and where a walk through them stands. It can be walked again."""

    first_tasks: Any  # by lane
    first_times: Any  # by lane: when its machine is free
    followers: Any  # task t holds up followers[followers_from[t]:followers_from[t + 1]]
    followers_from: Any
    lags: Any  # laid out like the followers
    link_counts: Any  # by task: how many it waits for
    ready: Any  # by task: the time before which it cannot start, as far as is known
    unmet: Any  # by task: how many of those that it waits for are not timed yet
    stalled_lanes: Any  # by task: the lane at whose head it waits for them
    heads: Any  # by lane
    turns: Any  # by lane; infinite if it is stalled or done
    winners: Any  # a tournament: winners[n] is the earlier lane of winners[2 * n] and winners[2 * n + 1]


def new_walk(lanes: Sequence[tuple[int, int]], tasks: int, links: Sequence[TaskLink] = ()) -> Walk:
    """Return a walk through so many tasks, which are numbered from 0. Of equal turns, the lower number goes first.

    A lane is given by its first task and the time at which its machine is free.
    """
    first_tasks, first_times = np.array(lanes, np.int64).reshape(-1, 2).T.copy()
    leaders, followers, lags = np.array(sorted(links), np.int64).reshape(-1, 3).T.copy()
    return Walk(
        first_tasks=first_tasks,
        first_times=first_times,
        followers=followers,
        followers_from=leaders.searchsorted(np.arange(tasks + 1)),
        lags=lags,
        link_counts=np.bincount(followers, minlength=tasks),
        ready=np.zeros(tasks, np.int64),
        unmet=np.zeros(tasks, np.int64),
        stalled_lanes=np.zeros(tasks, np.int64),
        heads=first_tasks.copy(),
        turns=np.zeros(len(lanes)),
        winners=np.tile(np.arange(len(lanes)), 2),
    )


def as_lists(walk: Walk) -> Walk:
    """Return the walk for plain Python, which reads lists faster than arrays."""
    return Walk(*(array.tolist() for array in walk))


def run(walk: Walk, rule: Rule) -> None:
    """Serve all tasks by the rule, each after those that it waits for."""
    for task in range(len(walk.ready)):
        walk.ready[task] = -NEVER
        walk.unmet[task] = walk.link_counts[task]
        walk.stalled_lanes[task] = _NO_LANE
    for lane in range(len(walk.heads)):
        _line_up(walk, rule, lane, walk.first_tasks[lane], walk.first_times[lane])
    while len(walk.heads) and walk.turns[walk.winners[1]] < inf:
        lane = lane_to_serve(rule, walk, walk.winners[1])
        task = walk.heads[lane]
        next_task, time = serve(rule, task, walk.ready[task])
        _line_up(walk, rule, lane, next_task, time)
        if next_task != task:
            _release_followers(walk, rule, task, time)


def _release_followers(walk: Walk, rule: Rule, task: int, end: int) -> None:
    for link in range(walk.followers_from[task], walk.followers_from[task + 1]):
        follower = walk.followers[link]
        walk.unmet[follower] -= 1
        walk.ready[follower] = max(walk.ready[follower], end + walk.lags[link])
        if walk.stalled_lanes[follower] != _NO_LANE:
            _line_up(walk, rule, walk.stalled_lanes[follower], follower, walk.ready[follower])


def _line_up(walk: Walk, rule: Rule, lane: int, task: int, ready: int) -> None:
    """Put a task at the head of its lane, and give it its turn unless it waits for another."""
    walk.heads[lane] = task
    walk.turns[lane] = inf
    if task != NO_TASK:
        walk.ready[task] = max(walk.ready[task], ready)
        if walk.unmet[task]:
            walk.stalled_lanes[task] = lane
        else:
            walk.turns[lane] = turn(rule, task, walk.ready[task])
    node = (len(walk.heads) + lane) >> 1
    while node:
        left = walk.winners[2 * node]
        right = walk.winners[2 * node + 1]
        walk.winners[node] = left if _goes_before(walk, left, right) else right
        node >>= 1


def _goes_before(walk: Walk, lane: int, rival: int) -> bool:
    is_tied = walk.turns[lane] == walk.turns[rival]
    return bool((walk.turns[lane] < walk.turns[rival]) | (is_tied & (walk.heads[lane] < walk.heads[rival])))


def turn(rule: Rule, task: int, ready: int) -> float:
    """Return the place in the operators' queue of a task that can start at `ready`. The smallest goes first."""
    return float(rule.turn(task, ready))


def lane_to_serve(rule: Rule, walk: Walk, lane: int) -> int:
    """Return the lane that is served when it is this one's turn. A compiled rule may let another go ahead."""
    return lane


def serve(rule: Rule, task: int, ready: int) -> tuple[int, int]:
    """Time a task, no sooner than `ready`. Return its lane's next task, or NO_TASK, and when this one is over.

    To put the task off instead, a rule returns the task itself and a later time.
    """
    next_task, time = rule.serve(task, ready)
    return next_task, time
