"""The timing engine, compiled, with an operator profile that suits it: a count for each tick.

Beside the counts stands one bit for each tick, set where anybody is free. Looking for a slot reads only the bits,
64 ticks at a time, so a grid of minutes costs little more than one of hours.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.decorators import compiled_copy, inlined
from planner.solvers.compiler.numba_internals import trailing_zeros
from planner.timing import engine
from planner.timing.engine import NEVER

_ONE = np.uint64(1)


class BitProfile(NamedTuple):
    free: np.ndarray
    bits: np.ndarray
    is_ample: bool  # nobody ever waits, so nothing needs to be counted


def profile_of(free: np.ndarray, is_ample: bool = False) -> BitProfile:
    staffed = np.zeros((len(free) // 64 + 3) * 64, bool)  # zeros past the horizon end every scan
    staffed[: len(free)] = free > 0
    return BitProfile(free.copy(), np.packbits(staffed, bitorder="little").view(np.uint64), is_ample)


@inlined
def book(profile: BitProfile, start: int, end: int, operators: int) -> None:
    while start < end and not profile.is_ample:
        word, count = np.uint64(start >> 6), min(end - start, 64 - (start & 63))
        staffed = np.uint64(0)
        for offset in range(count):
            tick = np.uint64(start + offset)  # unsigned indices spare Numba's test for negative ones
            profile.free[tick] -= operators
            staffed |= np.uint64(profile.free[tick] > 0) << np.uint64(offset)
        changed = (~np.uint64(0) >> np.uint64(64 - count)) << np.uint64(start & 63)
        profile.bits[word] = (profile.bits[word] & ~changed) | (staffed << np.uint64(start & 63))
        start += count


@inlined
def _window(profile: BitProfile, tick: int) -> np.uint64:
    """The bits of 64 ticks from this one on."""
    word, shift = np.uint64(tick >> 6), np.uint64(tick & 63)
    return np.uint64((profile.bits[word] >> shift) | (profile.bits[word + _ONE] << _ONE << (np.uint64(63) - shift)))


@inlined
def _free_from(profile: BitProfile, tick: int) -> int:
    while tick < len(profile.free):
        zeros = int(np.int64(trailing_zeros(_window(profile, tick))))
        tick += zeros
        if zeros < 64:
            return tick
    return NEVER


@inlined
def _free_until(profile: BitProfile, tick: int, limit: int) -> int:
    if profile.is_ample:
        return limit
    while tick < len(profile.free):
        ones = int(np.int64(trailing_zeros(~_window(profile, tick))))
        tick += ones
        if ones < 64 or tick >= limit:
            break
    return tick


_engine = compiled_copy(engine, rare=["_around_downtime"], free_from=_free_from, free_until=_free_until)
earliest, next_block = _engine["earliest"], _engine["next_block"]
