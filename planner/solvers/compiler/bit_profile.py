"""The timing engine, compiled, with an operator profile that suits it: a count for each tick.

Beside the counts stands one bit for each tick, set where anybody is free. Looking for a slot reads only the bits,
64 ticks at a time, so a grid of minutes costs little more than one of hours.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.decorators import compiled_copy, inlined
from planner.solvers.compiler.numba_internals import trailing_zeros
from planner.timing import engine
from planner.timing.engine import ALL_SHIFTS, NEVER

_ONE = np.uint64(1)


class BitProfile(NamedTuple):
    """The operators who are free at each tick, up to a horizon."""

    free: np.ndarray  # with names: whether anybody is on duty, whatever is booked
    bits: np.ndarray  # a row for each team
    clocks: np.ndarray  # for all shifts, and then by team: its row in the next two
    worked: np.ndarray  # the ticks on duty before each tick
    reached: np.ndarray  # the inverse: the first tick before which so many were on duty
    unbooked: int  # the ticks at the start that named operators are never booked for
    has_names: bool
    is_ample: bool  # nobody ever waits, so nothing needs to be counted


def bits_of(is_free: np.ndarray) -> np.ndarray:
    """Pack a truth for each tick into words of 64 bits."""
    padded = np.zeros((len(is_free) // 64 + 3) * 64, bool)  # zeros past the horizon end every scan
    padded[: len(is_free)] = is_free
    return np.packbits(padded, bitorder="little").view(np.uint64)


def copy_of(profile: BitProfile, is_ample: bool = False) -> BitProfile:
    """Return a copy that can be booked without changing the original."""
    return profile._replace(free=profile.free.copy(), bits=profile.bits.copy(), is_ample=is_ample)


@inlined
def book(profile: BitProfile, team: int, start: int, end: int, operators: int) -> None:
    """Take so many operators of a team for a time, or with a negative number hand them back.

    One with a name needs no count: they must be free to be booked, and booked to be handed back.
    """
    start = max(start, profile.unbooked)
    while start < end and not profile.is_ample:
        word = start >> 6
        count = min(end - start, 64 - (start & 63))
        changed = (~np.uint64(0) >> np.uint64(64 - count)) << np.uint64(start & 63)
        if profile.has_names:
            profile.bits[team, word] ^= changed
        else:
            staffed = np.uint64(0)
            for offset in range(count):
                tick = start + offset
                profile.free[tick] -= operators
                staffed |= np.uint64(profile.free[tick] > 0) << np.uint64(offset)
            profile.bits[0, word] = (profile.bits[0, word] & ~changed) | (staffed << np.uint64(start & 63))
        start += count


@inlined
def _window(profile: BitProfile, team: int, tick: int) -> np.uint64:
    """Return a team's bits for the 64 ticks from this one on."""
    word = tick >> 6
    shift = np.uint64(tick & 63)
    return np.uint64(
        (profile.bits[team, word] >> shift) | (profile.bits[team, word + 1] << _ONE << (np.uint64(63) - shift))
    )


@inlined
def free_from(profile: BitProfile, team: int, tick: int) -> int:
    """Return the first tick from this one on at which somebody of a team is free, or NEVER."""
    while tick < len(profile.free):
        zeros = int(np.int64(trailing_zeros(_window(profile, team, tick))))
        tick += zeros
        if zeros < 64:
            return tick
    return NEVER


@inlined
def _free_until(profile: BitProfile, team: int, tick: int, limit: int) -> int:
    """Return the first tick from this one on at which nobody of a team is free, looking as far as `limit`."""
    if profile.is_ample:
        return limit
    while tick < len(profile.free):
        ones = int(np.int64(trailing_zeros(~_window(profile, team, tick))))
        tick += ones
        if ones < 64 or tick >= limit:
            break
    return tick


@inlined
def _after_work(profile: BitProfile, team: int, tick: int, length: int) -> int:
    """Return when work that begins at `tick` and pauses off duty is over, or NEVER if that is past the horizon."""
    clock = profile.clocks[team - ALL_SHIFTS]
    horizon = len(profile.free)
    total = profile.worked[clock, min(tick, horizon)] + length
    end = int(profile.reached[clock, min(total, horizon + 1)])
    return end if end <= horizon else NEVER


_engine = compiled_copy(
    engine,
    rare=["_around_downtime", "_by_best_team", "_next_by_teams"],
    free_from=free_from,
    free_until=_free_until,
    after_work=_after_work,
)
earliest = _engine["earliest"]
ahead_of = _engine["ahead_of"]
as_planned = _engine["as_planned"]
next_block = _engine["next_block"]
run_end = _engine["run_end"]
tool_back = _engine["tool_back"]
