"""How soon each operation of a linked plant can be made, and how late it may be, if no other is in its way."""

import math
from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_MODES, NO_SETUP, NO_TOOL
from planner.solvers.arrays.records import Plant
from planner.timing.engine import NEVER
from planner.timing.timetable import Timetable

NO_DELIVERY = -1
_MOST_TIMED = 6_000  # pairs of an operation and a machine, for the calendar to be heeded


class PathTimes(NamedTuple):
    """What the links alone say of every plan, in ticks."""

    setups: np.ndarray  # by operation: the shortest of any block that holds it
    arrivals: np.ndarray  # the soonest that its work can be there
    limits: np.ndarray  # each tick that it ends later adds one to the tardiness of its owner
    owners: np.ndarray  # a delivery, or NO_DELIVERY
    late: np.ndarray  # by delivery: the tardiness that it has even alone


def parts_of_a_tick(instance: Instance) -> int:
    """Return the fewest equal parts of a tick such that each delivery's tardiness is a whole number of them."""
    deliveries = instance.plant.deliveries
    times = np.append(deliveries["due"], np.maximum(deliveries["floor"], deliveries["due"]))
    minutes = np.round(times * instance.tick).astype(np.int64)
    return instance.tick // int(np.gcd.reduce(minutes, initial=instance.tick))


def path_times(instance: Instance) -> PathTimes:
    """Go forwards and then backwards through the links.

    They are listed by their later operation, each after those that it waits for. A pinned block may break that order,
    which only makes the times less tight.
    """
    plant = instance.plant
    setups = _least_setups(plant)
    arrivals, ends = _forwards(instance, setups)
    finishes = plant.finishes
    completions = np.maximum(plant.deliveries["floor"], plant.deliveries["due"])
    np.maximum.at(completions, finishes["after"], ends[finishes["before"]] + finishes["lag"])
    limits, owners = latest_ends_for(plant, completions)
    return PathTimes(setups, arrivals, limits, owners, completions - plant.deliveries["due"])


def _least_setups(plant: Plant) -> np.ndarray:
    """Return for each operation the shortest set-up of a block that holds it: rules 25 and 26."""
    orders = plant.orders
    specs = plant.specs[orders["spec"]]
    with_modes = np.flatnonzero(orders["modes"] != NO_MODES)
    if not len(with_modes):
        return np.asarray(specs["setup"])
    holders = np.repeat(with_modes, np.diff(plant.abilities_from)[orders["spec"][with_modes]])  # by mode
    is_usable = plant.modes["material"] <= specs["capacity"][holders]
    has_own = plant.modes["setup"] != NO_SETUP
    own = np.where(orders["tool"][holders] == NO_TOOL, plant.modes["setup"], 0)
    # An operation without a set-up of its own may share a block with one that has.
    usual = plant.specs["setup"].copy()
    may_lend = has_own & (orders["spec"][holders] >= plant.first_spec)
    np.minimum.at(usual, orders["spec"][holders[may_lend]], own[may_lend])
    setups = usual[orders["spec"]]
    by_mode = np.where(has_own, own, setups[holders])
    setups[with_modes] = by_mode.max()
    np.minimum.at(setups, holders[is_usable], by_mode[is_usable])
    return np.asarray(setups)


def _forwards(instance: Instance, setups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each operation the soonest arrival of its work, and the soonest end of its run."""
    plant = instance.plant
    clock = _Clock(instance, setups)
    arrivals = plant.orders["release"].tolist()
    is_pinned = plant.orders["pinned"].tolist()
    ends: dict[int, int] = {}

    def end_of(operation: int) -> int:
        if operation not in ends:
            ends[operation] = clock.end(operation, arrivals[operation], is_pinned[operation])
        return ends[operation]

    for before, after, lag in plant.links.tolist():
        if not is_pinned[after]:
            arrivals[after] = max(arrivals[after], end_of(before) + lag)
    return np.array(arrivals), np.array(list(map(end_of, range(len(arrivals)))))


def latest_ends_for(plant: Plant, completions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each operation the latest end that keeps these completions, and the delivery that sets it."""
    lengths = (plant.orders["run"] + (0 if plant.sets_up_ahead else _least_setups(plant))).tolist()
    limits = [(math.inf, NO_DELIVERY)] * len(lengths)
    for operation, delivery, lag in plant.finishes.tolist():
        limits[operation] = min(limits[operation], (float(completions[delivery]) - lag, delivery))
    for before, after, lag in reversed(plant.links.tolist()):
        limit, owner = limits[after]
        limits[before] = min(limits[before], (limit - lengths[after] - lag, owner))
    ticks, owners = zip(*limits, strict=True)
    return np.array(ticks), np.array(owners)


class _Clock:
    """Times an operation that has the plant to itself. It heeds shifts and downtime where that takes little time."""

    def __init__(self, instance: Instance, setups: np.ndarray) -> None:
        plant = instance.plant
        problem = instance.problem
        self._instance = instance
        self._setups: list[int] = setups.tolist()
        self._runs: list[int] = plant.orders["run"].tolist()
        self._now = plant.now
        has_calendar = problem.shifts or problem.holidays or problem.absences or problem.downtime
        pairs = np.diff(plant.abilities_from)[plant.orders["spec"]].sum()
        self._timetable = Timetable(problem) if has_calendar and pairs <= _MOST_TIMED else None

    def end(self, operation: int, arrival: int, is_pinned: bool) -> int:
        """Return the soonest end of an operation's run, if its work arrives then. A pinned one starts then."""
        problem = self._instance.problem
        setup = self._setups[operation]
        run = self._runs[operation]
        ready = arrival
        if problem.setup_ahead and not is_pinned:
            ready = max(self._now, arrival - setup)
        without_calendar = ready + setup + run
        if is_pinned or not self._timetable:
            return without_calendar
        if problem.setup_ahead and problem.pause_minutes:  # the set-up may have begun before any break
            ready += setup
            setup = 0
        tick = self._instance.tick
        machines = problem.able_machines(self._instance.operations[operation])
        timings = (self._timetable.first_time(name, ready * tick, setup * tick, run * tick) for name in machines)
        end = min(run_end for _setup, run_end in timings)
        return end // tick if end < NEVER else without_calendar
