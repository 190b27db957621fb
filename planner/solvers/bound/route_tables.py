"""A plant's orders, machines and hours, counted in cells, as `routes` needs them."""

import math
from itertools import count

import numpy as np

from planner.model.minutes import minutes_up
from planner.solvers.bound import block_profits, routes
from planner.solvers.bound.routes import Routes
from planner.solvers.compiler.bit_profile import BitProfile
from planner.solvers.instance import Instance, Plant
from planner.timing.engine import NEVER

# the first is about what one iteration touches
_MOST_ENTRIES = 20_000_000
_MOST_CELLS = 2_000
_PACKED_AT_ONCE = 8  # a knapsack's entries are so much quicker than a route's
# the horizon, against the last due time and an even share of the work
_PAST_LAST_DUE = 1.05
_PAST_WORK = (1.3, 6)


def grid(instance: Instance) -> tuple[int, int]:
    """The ticks in a cell, and the number of cells."""
    plant = instance.plant
    hour = max(1, 60 // instance.tick)
    orders = plant.orders
    specs = plant.specs[plant.orders["spec"]]
    share = (orders["work"] + (specs["setup"] + specs["maintenance"]) / 2).sum() / len(plant.current_specs)
    horizon = orders["run"].max() + max(
        _PAST_WORK[0] * share,
        min(_PAST_LAST_DUE * orders["due"].max(), _PAST_WORK[1] * share + orders["release"].max()),
    )
    slowest = [min(filter(None, instance.abilities(spec)["speed"]), default=0) for spec in range(len(plant.specs))]
    longest = max(
        items_on(instance, spec, spec["capacity"], speed, 1).longest_run
        for spec, speed in zip(plant.specs, slowest, strict=True)
    )
    rows = np.diff(plant.abilities_from) @ (1 + (plant.specs["stop"] - plant.specs["first"]) / _PACKED_AT_ONCE)
    states = np.bincount(plant.abilities["machine"], minlength=len(plant.current_specs)).clip(1)
    changeovers = _PACKED_AT_ONCE * (states @ states)
    reach = horizon / _MOST_ENTRIES
    least = max((reach * longest * rows) ** 0.5, reach * changeovers, horizon / _MOST_CELLS)
    # Most times are simple parts of an hour, and lose nothing to a cell that is one too.
    cell = next(own for own in count(math.ceil(least)) if hour % own == 0 or own % hour == 0)
    return cell, int(horizon // cell) + 1


def relax(instance: Instance, on_duty: BitProfile, needs: np.ndarray, cell: int, cells: int) -> Routes:
    plant = instance.plant
    items = list[np.ndarray]()
    tables = list[tuple[int, ...]]()
    states = [list[tuple[int, ...]]() for _machine in plant.current_specs]
    for index, spec in enumerate(plant.specs):
        known = dict[tuple[int, float], int]()
        tasks = (spec["setup"] // cell, min(spec["maintenance"] // cell, cells))
        for machine, capacity, speed in instance.abilities(index).tolist():
            if known.setdefault((capacity, speed), len(tables)) == len(tables):
                own, longest, oven_room = items_on(instance, spec, capacity, speed, cell)
                own["first_end"][own["run"] > min(longest, cells)] = NEVER
                first = sum(map(len, items))
                tables.append((first, first + len(own), spec["first"], min(longest, cells), oven_room))
                items.append(own)
            may_begin = plant.current_specs[machine] in (-1, index)
            states[machine].append((index, plant.kinds[index], known[capacity, speed], *tasks, may_begin))
    for able, current in zip(states, plant.current_specs, strict=True):
        if not any(state[-1] for state in able):
            able.append((-1, plant.kinds[current], 0, 0, 0, True))
    longest, room = np.max(tables, axis=0)[-2:]
    changeovers = _quickest_changeovers(plant) // cell
    task = max(plant.specs["maintenance"].max() // cell, plant.specs["setup"].max() // cell + changeovers.max())
    return Routes(
        np.concatenate(items),
        np.concatenate([np.arange(stop - first) + order for first, stop, order, *_sizes in tables]),
        np.array(tables, routes.TABLE),
        np.array([state for own in states for state in own], routes.STATE),
        np.cumsum([0, *map(len, states)]),
        np.where(plant.machines.is_attended, routes.IN_SHIFTS, routes.ALWAYS),
        _latest_starts(on_duty, cell, cells, min(max(longest, task), cells)),
        changeovers,
        needs.astype(float),
        len(plant.orders),
        len(plant.orders) + len(plant.specs),
        plant.block_cost,
        plant.changeover_cost,
        not (plant.block_cost or (plant.specs["setup"] + plant.specs["maintenance"]).any()),
        np.zeros((len(routes.SIDES), len(plant.specs), cells)),
        np.zeros((len(routes.SIDES), len(plant.specs), cells)),
        np.zeros(cells),
        np.zeros(cells),
        bool(plant.orders["run"].min() >= cell),
        np.empty((len(tables), cells, longest + 1)),
        np.empty((max(map(len, items)) + 2, max(longest, room) + 1)),
        np.zeros((len(routes.STAGES), sum(map(len, states)), cells), routes.LABEL),
        np.zeros(len(states), routes.LABEL),
    )


def items_on(instance: Instance, spec: np.void, capacity: int, speed: float, cell: int) -> block_profits.Items:
    """A spec's orders on one kind of machine."""
    orders = instance.plant.orders[spec["first"] : spec["stop"]]
    runs = np.array([minutes_up(hours / speed) for hours in orders["hours"]]) if speed else orders["run"]
    return block_profits.items_of(spec, orders, runs, capacity, cell)


def _quickest_changeovers(plant: Plant) -> np.ndarray:
    """By way of any other specs, whose blocks a route may leave out."""
    ticks = plant.changeovers.astype(np.int64)
    for kind in range(len(ticks)):
        ticks = np.minimum(ticks, ticks[:, kind, np.newaxis] + ticks[kind])
    return ticks


def _latest_starts(on_duty: BitProfile, cell: int, cells: int, longest: int) -> np.ndarray:
    """Work may pause whenever its clock stands still. Past the profile's end, no clock does."""
    ticking = np.ones((len(routes.CLOCKS), cells * cell), bool)
    known = min(cells * cell, len(on_duty.free))
    ticking[routes.WITH_OPERATOR, :known] = on_duty.free[:known] > 0
    if len(on_duty.worked):
        ticking[routes.IN_SHIFTS, :known] = np.diff(on_duty.worked[on_duty.clocks[0], : known + 1])
    starts = []
    for clock in ticking.cumsum(axis=1) - ticking:
        began = clock[cell - 1 :: cell, np.newaxis] - cell * np.arange(longest + 1)
        starts.append(np.minimum(np.searchsorted(clock[::cell], began, "right") - 1, np.arange(cells)[:, np.newaxis]))
    return np.array(starts, np.int32)
