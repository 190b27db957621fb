"""The rules of time: when a task can start, and when it and its run end. Everything that times a task asks here.

This file runs as it is for edits and explanations, in minutes, and Numba compiles the same source for the solvers, in
ticks. So it uses only numbers, tuples and arrays, and reaches the operators through the three functions at its end.
"""

from typing import Any, NamedTuple

import numpy as np

NEVER = 1 << 40  # the start of a task that fits nowhere before the horizon
NO_RUN = -1  # in place of the end of the run before a machine's first block
Profile = Any  # how many operators are free at each time: an `OperatorProfile`, or in compiled code a `BitProfile`


class Downtimes(NamedTuple):
    spans: np.ndarray  # rows of (begin, end), by machine and then by time
    first: np.ndarray  # machine m owns spans[first[m]:first[m + 1]]


def earliest(
    down: Downtimes, profile: Profile, machine: int, ready: int, length: int, run: int
) -> tuple[int, int, int]:
    """The start and the end of a task, and the end of the run that follows it: rules 6, 11 and 13."""
    start = staffed_from(profile, ready, length)
    if len(down.spans) and down.first[machine] < down.first[machine + 1]:
        start = _around_downtime(down, profile, machine, start, length, run)
    end, run_end = ends(start, length, run)
    return start, end, run_end


def ends(start: int, length: int, run: int) -> tuple[int, int]:
    """Of a task with a given start, and of its run. Neither pauses."""
    return start + length, start + length + run


def next_block(
    down: Downtimes, profile: Profile, machine: int, after: int, maintenance: int, release: int, setup: int, run: int
) -> tuple[int, int, int]:
    """Behind a run that ends at `after`: when its maintenance starts, and the next block's start and end."""
    maintenance_start = NO_RUN
    if after != NO_RUN:
        maintenance_start, maintained, _free = earliest(down, profile, machine, after, maintenance, 0)
        release = max(release, maintained)
    setup_start, _setup_end, run_end = earliest(down, profile, machine, release, setup, run)
    return maintenance_start, setup_start, run_end


def staffed_from(profile: Profile, start: int, length: int) -> int:
    """The first time from `start` on at which somebody is free for so long."""
    while length:
        gap = free_until(profile, start, start + length)
        if gap >= start + length:
            break
        start = free_from(profile, gap)
        if start == NEVER:
            break
    return start


def _around_downtime(down: Downtimes, profile: Profile, machine: int, start: int, length: int, run: int) -> int:
    for stop in range(down.first[machine], down.first[machine + 1]):
        if start < down.spans[stop, 1] and down.spans[stop, 0] < ends(start, length, run)[1]:
            start = staffed_from(profile, down.spans[stop, 1], length)
    return start


def free_from(profile: Profile, time: int) -> int:
    """The first time from then on at which somebody is free, or NEVER."""
    return int(profile.free_from(time))


def free_until(profile: Profile, time: int, limit: int) -> int:
    """The first time from then on at which nobody is free. It need not look past the limit."""
    return int(profile.free_until(time, limit))


def book(profile: Profile, start: int, end: int, operators: int) -> None:
    """Take operators for a time, or hand them back if the number is negative."""
    profile.book(start, end, operators)
