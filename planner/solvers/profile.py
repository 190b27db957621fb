"""The operator profile: how many operators are free in each tick.

Beside the counts stands one bit for each tick, set where anybody is free. Looking for a slot reads only the bits,
64 ticks at a time, so a grid of minutes costs little more than one of hours.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from planner.solvers.compiled import helper, inlined
from planner.solvers.instance import Plant

NEVER = 1 << 40  # the start of a task that fits nowhere before the horizon
_ONE = np.uint64(1)


class Profile(NamedTuple):
    free: np.ndarray
    bits: np.ndarray


def profile_of(free: np.ndarray) -> Profile:
    staffed = np.zeros((len(free) // 64 + 3) * 64, bool)  # zeros past the horizon end every scan
    staffed[: len(free)] = free > 0
    return Profile(free.copy(), np.packbits(staffed, bitorder="little").view(np.uint64))


@inlined
def book(profile: Profile, start: int, length: int, operators: int) -> None:
    """Take operators from the profile, or hand them back if the number is negative."""
    stop = start + length
    while start < stop:
        word, count = np.uint64(start >> 6), min(stop - start, 64 - (start & 63))
        staffed = np.uint64(0)
        for offset in range(count):
            tick = np.uint64(start + offset)  # unsigned indices spare Numba's test for negative ones
            profile.free[tick] -= operators
            staffed |= np.uint64(profile.free[tick] > 0) << np.uint64(offset)
        changed = (~np.uint64(0) >> np.uint64(64 - count)) << np.uint64(start & 63)
        profile.bits[word] = (profile.bits[word] & ~changed) | (staffed << np.uint64(start & 63))
        start += count


@inlined
def _staffed_from(profile: Profile, start: int, length: int) -> int:
    if length == 0:
        return start
    tick = start
    while tick < len(profile.free):
        word, shift = np.uint64(tick >> 6), np.uint64(tick & 63)
        window = (profile.bits[word] >> shift) | (profile.bits[word + _ONE] << _ONE << (np.uint64(63) - shift))
        ones = int(np.int64(trailing_zeros(~window)))
        tick += ones
        if tick - start >= length:
            return start
        if ones < 64:
            start = tick = tick + min(64 - ones, int(np.int64(trailing_zeros(window >> np.uint64(ones)))))
    return NEVER


@helper
def _around_downtime(profile: Profile, down: np.ndarray, start: int, length: int, busy: int) -> int:
    for stop in range(len(down)):
        if start < down[stop, 1] and down[stop, 0] < start + busy:
            start = _staffed_from(profile, down[stop, 1], length)
    return start


@inlined
def earliest(plant: Plant, profile: Profile, machine: int, ready: int, length: int, busy: int) -> int:
    """The first tick from `ready` on at which an operator has `length` ticks free, and the machine `busy` ticks."""
    start = _staffed_from(profile, ready, length)
    if len(plant.down) == 0:
        return start
    first, stop = plant.down_from[machine], plant.down_from[machine + 1]
    return start if first == stop else _around_downtime(profile, plant.down[first:stop], start, length, busy)
