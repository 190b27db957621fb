"""The operator profile: an array of how many operators are free in each tick."""

import numpy as np

from planner.solvers.compiled import helper, inlined
from planner.solvers.instance import Plant

NEVER = 1 << 40  # the start of a task that fits nowhere before the horizon


@inlined
def book(free: np.ndarray, start: int, length: int, operators: int) -> None:
    """Take operators from the profile, or hand them back if the number is negative."""
    for tick in range(start, start + length):
        free[np.uint64(tick)] -= operators  # an unsigned index lets the loop be vectorised


@inlined
def _staffed_from(free: np.ndarray, start: int, length: int) -> int:
    checked = start
    while start + length <= len(free):
        # Looking backwards from the end finds the last obstacle, so the next try leaps past all of them.
        tick = start + length - 1
        while tick >= checked and free[np.uint64(tick)] > 0:
            tick -= 1
        if tick < checked:
            return start
        start, checked = tick + 1, start + length
    return NEVER


@helper
def _around_downtime(free: np.ndarray, down: np.ndarray, start: int, length: int, busy: int) -> int:
    for stop in range(len(down)):
        if start < down[stop, 1] and down[stop, 0] < start + busy:
            start = _staffed_from(free, down[stop, 1], length)
    return start


@inlined
def earliest(plant: Plant, free: np.ndarray, machine: int, ready: int, length: int, busy: int) -> int:
    """The first tick from `ready` on at which an operator has `length` ticks free, and the machine `busy` ticks."""
    start = _staffed_from(free, ready, length)
    first, stop = plant.down_from[machine], plant.down_from[machine + 1]
    return start if first == stop else _around_downtime(free, plant.down[first:stop], start, length, busy)
