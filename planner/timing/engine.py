"""The rules of time: when a task starts, who does it, and when it and its run end. All that times a task asks here.

This file runs as it is for edits and explanations, in minutes, and Numba compiles the same source for the solvers, in
ticks. So it uses only numbers, tuples and arrays, and reaches the operators through the functions at its end.

Tasks are given to *teams*. Operators without names are all team 0. One with a name, operator n, is team n - 1.
"""

from typing import Any, NamedTuple

import numpy as np

NEVER = 1 << 40  # the start of a task that fits nowhere before the horizon
NO_RUN = -1  # in place of the end of the run before a machine's first block
ANY_TEAM = -1  # of those who are done equally soon, the machine's first; ANY_TEAM - k begins with its k-th
ALL_SHIFTS = -1  # in place of a team, for the hours in which any shift is worked
Profile = Any  # who is on duty and free at each time: an `OperatorProfile`, or in compiled code a `BitProfile`
Timing = tuple[int, int, int, int]  # a task's start and end, the end of the run that follows it, and its team


class Machines(NamedTuple):
    """What the timing of a task must know about the machines, which are numbered from 0."""

    downtime: np.ndarray  # rows of (begin, end), by machine and then by time
    downtime_from: np.ndarray  # machine m owns downtime[downtime_from[m]:downtime_from[m + 1]]
    teams: np.ndarray  # those who may work on each, laid out in the same way
    teams_from: np.ndarray
    is_attended: np.ndarray
    is_plain: bool  # there is one team, and nothing pauses


def earliest(
    machines: Machines, profile: Profile, machine: int, ready: int, length: int, run: int, team: int
) -> Timing:
    """Return the timing that ends a task soonest: rules 6, 11, 13 and 22 to 24."""
    if not machines.is_plain:
        return _by_best_team(machines, profile, machine, ready, length, run, team)
    start = plain_start(machines, profile, machine, ready, length, run, 0)
    return start, start + length, start + length + run, 0


def as_planned(
    machines: Machines, profile: Profile, machine: int, ready: int, length: int, run: int, team: int, planned: int
) -> Timing:
    """Return a task's earliest timing with its team, or with another if that ends sooner and its team is late.

    The team is late if it would start the task after both `ready` and `planned`.
    """
    by_its_team = earliest(machines, profile, machine, ready, length, run, team)
    if machines.is_plain or team < 0 or by_its_team[0] <= max(ready, planned):
        return by_its_team
    by_any_team = _by_best_team(machines, profile, machine, ready, length, run, ANY_TEAM)
    return by_any_team if by_any_team[1] < by_its_team[1] else by_its_team


def ahead_of(machines: Machines, profile: Profile, ready: int, arrival: int, length: int) -> int:
    """Return the first time from `ready` on from which a set-up ends no sooner than its work arrives: rule 30."""
    high = max(ready, arrival - length)
    if machines.is_plain or high == ready or not length or after_work(profile, ALL_SHIFTS, high - 1, length) < arrival:
        return high
    low = ready  # it may pause over a break, and so begin sooner
    while low < high:
        middle = (low + high) // 2
        if after_work(profile, ALL_SHIFTS, middle, length) < arrival:
            low = middle + 1
        else:
            high = middle
    return low


def next_block(
    machines: Machines, profile: Profile, machine: int, after: int, maintenance: int, release: int, setup: int, run: int
) -> tuple[int, int, int]:
    """Return when the maintenance of a run that ends at `after` starts, and when the next block starts and ends."""
    if not machines.is_plain:  # asked once, since this is the search's innermost loop
        return _next_by_teams(machines, profile, machine, after, maintenance, release, setup, run)
    maintenance_start = NO_RUN
    if after != NO_RUN:
        maintenance_start = plain_start(machines, profile, machine, after, maintenance, 0, 0)
        release = max(release, maintenance_start + maintenance)
    start = plain_start(machines, profile, machine, release, setup, run, 0)
    return maintenance_start, start, start + setup + run


def _next_by_teams(
    machines: Machines, profile: Profile, machine: int, after: int, maintenance: int, release: int, setup: int, run: int
) -> tuple[int, int, int]:
    """Do the work of `next_block` for a plant with several teams or with pauses."""
    maintained = (NO_RUN, 0, 0, 0)
    if after != NO_RUN:
        maintained = _by_best_team(machines, profile, machine, after, maintenance, 0, ANY_TEAM)
    timing = _by_best_team(machines, profile, machine, max(release, maintained[1]), setup, run, ANY_TEAM)
    return maintained[0], timing[0], timing[2]


def run_end(machines: Machines, profile: Profile, machine: int, start: int, run: int) -> int:
    """Return when a run ends. On an attended machine it stands still between shifts."""
    return after_work(profile, ALL_SHIFTS, start, run) if run and machines.is_attended[machine] else start + run


def plain_start(
    machines: Machines, profile: Profile, machine: int, ready: int, length: int, run: int, team: int
) -> int:
    """Return a task's first possible start, in a plant where nothing pauses and the team may work on every machine."""
    start = _unbroken_from(profile, team, ready, length)
    if len(machines.downtime) and machines.downtime_from[machine] < machines.downtime_from[machine + 1]:
        start = _around_downtime(machines, profile, machine, start, length, run, team)
    return start


def _unbroken_from(profile: Profile, team: int, start: int, length: int) -> int:
    """Return the first time from `start` on at which somebody is free for so long."""
    while length:
        gap = free_until(profile, team, start, start + length)
        if gap >= start + length:
            break
        start = free_from(profile, team, gap)
        if start == NEVER:
            break
    return start


def _around_downtime(
    machines: Machines, profile: Profile, machine: int, start: int, length: int, run: int, team: int
) -> int:
    """Return the first possible start from `start` on at which a task and its run meet no downtime."""
    for stop in range(machines.downtime_from[machine], machines.downtime_from[machine + 1]):
        if start < machines.downtime[stop, 1] and machines.downtime[stop, 0] < start + length + run:
            start = _unbroken_from(profile, team, machines.downtime[stop, 1], length)
    return start


def _by_best_team(
    machines: Machines, profile: Profile, machine: int, ready: int, length: int, run: int, wish: int
) -> Timing:
    """Return the timing that ends a task soonest, among the teams that `wish` allows: one, or any of the machine's."""
    first = machines.teams_from[machine]
    count = machines.teams_from[machine + 1] - machines.teams_from[machine]
    soonest = after_work(profile, ALL_SHIFTS, ready, length) if length else ready
    best = (NEVER, NEVER, NEVER, 0)
    place = ANY_TEAM - wish if ANY_TEAM - count < wish else 0
    for _turn in range(count if wish < 0 and length else 1):
        team = int(machines.teams[first + place]) if wish < 0 and length else max(0, wish)
        place = place + 1 if place + 1 < count else 0
        start = ready
        stop = machines.downtime_from[machine]
        while True:
            start, end = _with_pauses(profile, team, start, length, best[1])
            if end >= best[1]:
                break
            free = run_end(machines, profile, machine, end, run)
            while stop < machines.downtime_from[machine + 1] and machines.downtime[stop, 1] <= start:
                stop += 1
            if stop == machines.downtime_from[machine + 1] or free <= machines.downtime[stop, 0]:
                best = (start, end, free, team)
                break
            start = int(machines.downtime[stop, 1])
        if best[1] <= soonest:
            break
    return best


def _with_pauses(profile: Profile, team: int, start: int, length: int, limit: int) -> tuple[int, int]:
    """Return a team's first start and end for a task, or NEVER for both if that end is not before the limit.

    In the profile, a team is free during the breaks over which a task may pause.
    """
    while length:
        end = after_work(profile, team, start, length)
        if end >= limit:
            return NEVER, NEVER
        start = after_work(profile, team, start, 1) - 1
        gap = free_until(profile, team, start, end)
        if gap >= end:
            return start, end
        start = free_from(profile, team, after_work(profile, team, gap, 1) - 1)
    return start, start


def tool_back(takes: Any, returns: Any, copies: int, since: int, until: int) -> int:
    """Return when the first shortage of a tool within that time ends; or 0 if a copy is free throughout: rule 26.

    `takes` and `returns` are the sorted times at which copies are taken and returned. So all copies are out from the
    time that one more is taken than they number, until the next return.
    """
    low = 0
    high = len(returns)
    while low < high:
        middle = (low + high) // 2
        if returns[middle] <= since:
            low = middle + 1
        else:
            high = middle
    for index in range(low, len(returns) - copies + 1):
        all_out = takes[index + copies - 1]
        if all_out >= until:
            break
        if all_out < returns[index]:
            return int(returns[index])
    return 0


def after_work(profile: Profile, team: int, time: int, length: int) -> int:
    """Return when a team has been on duty for so long from that time on, or NEVER."""
    return int(profile.after_work(team, time, length))


def free_from(profile: Profile, team: int, time: int) -> int:
    """Return the first time from then on at which one of a team is free, or NEVER."""
    return int(profile.free_from(team, time))


def free_until(profile: Profile, team: int, time: int, limit: int) -> int:
    """Return the first time from then on at which none of a team is free. It need not look past the limit."""
    return int(profile.free_until(team, time, limit))
