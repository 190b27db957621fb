"""A plant's orders, machines and hours, counted in cells, as `machine_paths` needs them."""

import math
from itertools import count

import numpy as np

from planner.model.minutes import minutes_up
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.bound import block_profits, machine_paths
from planner.solvers.bound.machine_paths import PathRelaxation
from planner.solvers.compiler.bit_profile import BitProfile
from planner.timing.engine import NEVER

_Rows = list[tuple[int, ...]]

_MOST_CELLS = 2_000
_PACKED_AT_ONCE = 8  # a knapsack's entries are so much quicker than a path's
_PAST_LAST_DUE = 1.05  # the horizon, against the last due time
_LEAST_PAST_WORK = 1.3  # the horizon, against a machine's even share of the work
_MOST_PAST_WORK = 6


def grid(instance: Instance, most_entries: int) -> tuple[int, int]:
    """Return the ticks in a cell and the number of cells, such that an iteration touches about `most_entries`."""
    plant = instance.plant
    horizon = _horizon(plant)
    slowest = [min(filter(None, instance.abilities(spec)["speed"]), default=0) for spec in range(len(plant.specs))]
    longest = max(
        items_on(instance, spec, spec["capacity"], speed, 1).longest_run
        for spec, speed in zip(plant.specs, slowest, strict=True)
    )
    rows = np.diff(plant.abilities_from) @ (1 + (plant.specs["stop"] - plant.specs["first"]) / _PACKED_AT_ONCE)
    states = np.bincount(plant.abilities["machine"], minlength=len(plant.current_specs)).clip(1)
    changeovers = _PACKED_AT_ONCE * (states @ states)
    reach = horizon / most_entries
    least = max((reach * longest * rows) ** 0.5, reach * changeovers, horizon / _MOST_CELLS)
    # Most times are simple parts of an hour, and lose nothing to a cell that is one too.
    hour = max(1, 60 // instance.tick)
    cell = next(ticks for ticks in count(math.ceil(least)) if hour % ticks == 0 or ticks % hour == 0)
    return cell, int(horizon // cell) + 1


def _horizon(plant: Plant) -> float:
    """Return the tick up to which paths are followed."""
    orders = plant.orders
    specs = plant.specs[orders["spec"]]
    share = (orders["work"] + (specs["setup"] + specs["maintenance"]) / 2).sum() / len(plant.current_specs)
    for_due_times = min(_PAST_LAST_DUE * orders["due"].max(), _MOST_PAST_WORK * share + orders["release"].max())
    return float(orders["run"].max() + max(_LEAST_PAST_WORK * share, for_due_times))


def relax(instance: Instance, on_duty: BitProfile, needs: np.ndarray, cell: int, cells: int) -> PathRelaxation:
    """Build the relaxation over `cells` cells of `cell` ticks each."""
    plant = instance.plant
    items, tables, states = _tables_and_states(instance, cell, cells)
    longest, room = np.max(tables, axis=0)[-2:]
    changeovers = _quickest_changeovers(plant) // cell
    task = max(plant.specs["maintenance"].max() // cell, plant.specs["setup"].max() // cell + changeovers.max())
    return PathRelaxation(
        items=np.concatenate(items),
        item_orders=np.concatenate([np.arange(stop - first) + order for first, stop, order, *_sizes in tables]),
        tables=np.array(tables, machine_paths.TABLE),
        states=np.array([state for machine_states in states for state in machine_states], machine_paths.STATE),
        states_from=np.cumsum([0, *map(len, states)]),
        run_clocks=np.where(plant.machines.is_attended, machine_paths.IN_SHIFTS, machine_paths.ALWAYS),
        starts=_latest_starts(on_duty, cell, cells, min(max(longest, task), cells)),
        changeovers=changeovers,
        needs=needs.astype(float),
        blocks_from=len(plant.orders),
        visits_from=len(plant.orders) + len(plant.specs),
        block_cost=plant.block_cost,
        changeover_cost=plant.changeover_cost,
        are_single=not (plant.block_cost or (plant.specs["setup"] + plant.specs["maintenance"]).any()),
        rewards=np.zeros((len(machine_paths.SIDES), len(plant.specs), cells)),
        visits=np.zeros((len(machine_paths.SIDES), len(plant.specs), cells)),
        paid=np.zeros(cells),
        usage=np.zeros(cells),
        sees_every_block=bool(plant.orders["run"].min() >= cell),
        profit=np.empty((len(tables), cells, longest + 1)),
        packing=np.empty((max(map(len, items)) + 2, max(longest, room) + 1)),
        labels=np.zeros((len(machine_paths.STAGES), sum(map(len, states)), cells), machine_paths.LABEL),
        lasts=np.zeros(len(states), machine_paths.LABEL),
    )


def _tables_and_states(instance: Instance, cell: int, cells: int) -> tuple[list[np.ndarray], _Rows, list[_Rows]]:
    """Return each table's items, the rows of TABLE, and each machine's rows of STATE, for `machine_paths`."""
    plant = instance.plant
    items: list[np.ndarray] = []
    tables: _Rows = []
    states: list[_Rows] = [[] for _machine in plant.current_specs]
    for index, spec in enumerate(plant.specs):
        setup = spec["setup"] // cell
        maintenance = min(spec["maintenance"] // cell, cells)
        table_for: dict[tuple[int, float], int] = {}
        for machine, capacity, speed in instance.abilities(index).tolist():
            if (capacity, speed) not in table_for:
                table_for[capacity, speed] = len(tables)
                table_items, longest, oven_room = items_on(instance, spec, capacity, speed, cell)
                longest = min(longest, cells)
                table_items["first_end"][table_items["run"] > longest] = NEVER
                first = sum(map(len, items))
                tables.append((first, first + len(table_items), spec["first"], longest, oven_room))
                items.append(table_items)
            may_begin = plant.current_specs[machine] in (-1, index)
            states[machine].append(
                (index, plant.kinds[index], table_for[capacity, speed], setup, maintenance, may_begin)
            )
    for machine_states, current in zip(states, plant.current_specs, strict=True):
        if not any(may_begin for *_fields, may_begin in machine_states):
            machine_states.append((-1, plant.kinds[current], 0, 0, 0, True))
    return items, tables, states


def items_on(instance: Instance, spec: np.void, capacity: int, speed: float, cell: int) -> block_profits.Items:
    """Return a spec's orders as items, on a machine of this capacity and speed. A speed of 0 means the fastest."""
    orders = instance.plant.orders[spec["first"] : spec["stop"]]
    runs = np.array([minutes_up(hours / speed) for hours in orders["hours"]]) if speed else orders["run"]
    return block_profits.items_of(spec, orders, runs, capacity, cell)


def _quickest_changeovers(plant: Plant) -> np.ndarray:
    """Return the shortest changeovers by way of any other specs, whose blocks a path may leave out."""
    ticks = plant.changeovers.astype(np.int64)
    for kind in range(len(ticks)):
        ticks = np.minimum(ticks, ticks[:, kind, np.newaxis] + ticks[kind])
    return ticks


def _latest_starts(on_duty: BitProfile, cell: int, cells: int, longest: int) -> np.ndarray:
    """Return the latest cell in which work can start, by clock, end and length; or -1.

    Work may pause whenever its clock stands still. Past the profile's end, no clock does.
    """
    ticking = np.ones((len(machine_paths.CLOCKS), cells * cell), bool)
    known = min(cells * cell, len(on_duty.free))
    ticking[machine_paths.WITH_OPERATOR, :known] = on_duty.free[:known] > 0
    if len(on_duty.worked):
        ticking[machine_paths.IN_SHIFTS, :known] = np.diff(on_duty.worked[on_duty.clocks[0], : known + 1])
    starts = []
    for clock in ticking.cumsum(axis=1) - ticking:
        began = clock[cell - 1 :: cell, np.newaxis] - cell * np.arange(longest + 1)
        latest = np.searchsorted(clock[::cell], began, "right") - 1
        starts.append(np.minimum(latest, np.arange(cells)[:, np.newaxis]))
    return np.array(starts, np.int32)
