"""The Lagrangian relaxation where machines change their spec.

Each machine takes its own cheapest *path* through time and specs, at its own speeds, capacities and hours. Orders pay
prices as in `lagrangian`. Each spec also pays for a block and for a visit, in place of the least numbers of them that
it needs. Neither price exceeds the true cost, so a block that the relaxation leaves out never makes a path dearer.
A visit also earns the rewards of `due_windows`, for which its block may be empty. Tasks pay for their operators' time.

Paths change over far less often than plans must, so the bound stays weak in ovens, and where changeovers keep the
operators busy.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.bound import ascent
from planner.solvers.bound.block_profits import Knapsack, count_members, price_blocks
from planner.solvers.bound.lagrangian import occupy
from planner.solvers.compiler.decorators import Record, helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer

# A *table* is a spec at one speed and capacity. It owns items[first:stop], and their prices begin at `priced_from`.
TABLE = np.dtype([(name, "i8") for name in ("first", "stop", "priced_from", "longest_run", "oven_room")])
# A spec on one machine. The path may begin there if the machine is on it, or on none. One that it cannot make is -1.
STATE = np.dtype([(name, "i8") for name in ("spec", "kind", "table", "setup", "maintenance", "may_begin")])
# The cheapest way to a state and cell, and its last block: that one's state, end and run. With none, the run is 0.
LABEL = np.dtype([("cost", "f8"), ("state", "i4"), ("end", "i4"), ("run", "i8")])
CLOCKS = ALWAYS, IN_SHIFTS, WITH_OPERATOR = range(3)
SIDES = ENTERING, LEAVING = range(2)
STAGES = _RAN, _READY, _SET_UP = range(3)


class PathRelaxation(NamedTuple):
    """The data of the relaxation of a whole plant, and room to solve it. All times are in cells."""

    items: np.ndarray
    item_orders: np.ndarray  # by item: its order
    tables: np.ndarray
    states: np.ndarray  # machine m owns states[states_from[m]:states_from[m + 1]]
    states_from: np.ndarray
    run_clocks: np.ndarray  # by machine
    starts: np.ndarray  # by clock, end and length: the latest start, or -1
    changeovers: np.ndarray  # by kinds
    needs: np.ndarray  # by price: those of the orders, then of each spec's blocks, then of its visits, then the rewards
    blocks_from: int
    visits_from: int
    block_cost: float
    changeover_cost: float
    are_single: bool
    rewards: np.ndarray  # by side, spec and cell: for entering or leaving it then
    visits: np.ndarray  # laid out alike: how many of the paths that were followed do so
    paid: np.ndarray  # by cell: the prices of an operator before it, added up
    usage: np.ndarray  # by cell: the operators that those paths take
    sees_every_block: bool  # or else one set-up may stand for the tasks of several that are too short for a cell
    # Room to work in
    profit: np.ndarray  # by table
    packing: np.ndarray
    labels: np.ndarray  # by stage, state and cell
    lasts: np.ndarray  # by machine: the label of its path


@kernel
def find_paths(arrays: PathRelaxation, prices: ascent.Prices) -> None:
    """Find each machine's cheapest path at these prices, and put its last label in `lasts`."""
    paths = by_pointer(arrays)
    for table in range(len(paths.tables)):
        price_blocks(_knapsack(paths, prices.entries, table))
    for machine in range(len(paths.lasts)):
        _find_path(paths, prices.entries, machine)


@kernel
def follow_paths(arrays: PathRelaxation, prices: ascent.Prices, machines: np.ndarray) -> None:
    """Set each price's slope, its subgradient, to what these machines' paths leave unmet. Count visits and usage."""
    paths = by_pointer(arrays)
    entries = prices.entries
    for index in range(len(entries)):
        entries[index].slope = paths.needs[index]
    for cell in range(len(paths.usage)):
        paths.usage[cell] = 0
    for machine in machines:
        label = paths.lasts[machine]
        while label.run:
            state_index = label.state
            state = paths.states[label.state]
            entries[paths.blocks_from + state.spec].slope -= 1
            count_members(_knapsack(paths, entries, state.table), label.end, label.run, 1)
            now = _first_cell_as_cheap(
                paths, _SET_UP, state_index, paths.starts[paths.run_clocks[machine], label.end, label.run]
            )
            label = paths.labels[_SET_UP, state_index, now]
            earlier = paths.states[label.state]
            start = _set_up_start(paths, earlier, state, label.state != state_index, now)
            occupy(paths.usage, _paid_from(paths, state, start, now), now, 1)
            if label.state != state_index:
                _count_visit(paths, entries, ENTERING, state, now)
                _count_visit(paths, entries, LEAVING, earlier, start)
            if label.run:
                ready = _first_cell_as_cheap(paths, _READY, label.state, start)
                occupy(paths.usage, paths.starts[WITH_OPERATOR, ready, earlier.maintenance], ready, 1)
        _count_visit(paths, entries, ENTERING, paths.states[label.state], 0)


@inlined
def _first_cell_as_cheap(paths: PathRelaxation, stage: int, state_index: int, now: int) -> int:
    """Return the first cell at which a state is reached as cheaply as at `now`."""
    while now and paths.labels[stage, state_index, now - 1].cost <= paths.labels[stage, state_index, now].cost:
        now -= 1
    return now


@inlined
def _count_visit(paths: PathRelaxation, entries: np.ndarray, side: int, state: Record, now: int) -> None:
    """Count that a path enters or leaves a spec. An entry lowers the slope of the price of that spec's visits."""
    if state.spec >= 0:
        paths.visits[side, state.spec, now] += 1
        if side == ENTERING:
            entries[paths.visits_from + state.spec].slope -= 1


@inlined
def _knapsack(paths: PathRelaxation, entries: np.ndarray, index: int) -> Knapsack:
    """Return the knapsack problem of a block of one spec, at one speed and capacity."""
    table = paths.tables[index]
    items = paths.items[table.first : table.stop]
    room = (paths.profit[index], paths.packing[:])
    return Knapsack(items, entries[table.priced_from :], *room, table.oven_room, paths.are_single)


@helper
def _find_path(paths: PathRelaxation, entries: np.ndarray, machine: int) -> None:
    """Label a machine's states, cell by cell. Waiting is free, so a label is never dearer than the one before it."""
    first = paths.states_from[machine]
    stop = paths.states_from[machine + 1]
    cells = paths.starts.shape[1]
    for now in range(cells):
        for state_index in range(first, stop):
            _label_runs(paths, entries, paths.run_clocks[machine], state_index, now)
            _maintain(paths, entries, state_index, now)
        for state_index in range(first, stop):
            _set_up(paths, entries, first, stop, state_index, now)
    paths.lasts[machine].cost = np.inf
    for state_index in range(first, stop):
        for stage in (_RAN, _READY):
            _offer(paths.lasts[machine], paths.labels[stage, state_index, cells - 1], 0.0)


@inlined
def _label_runs(paths: PathRelaxation, entries: np.ndarray, clock: int, state_index: int, now: int) -> None:
    """Label the cheapest way to have ended a run in a state by `now`."""
    state = paths.states[state_index]
    label = paths.labels[_RAN, state_index, now]
    least = np.inf
    best_run = 0
    if state.spec >= 0:
        for run in range(1, paths.tables[state.table].longest_run + 1):
            start = paths.starts[clock, now, run]
            if start < 0:
                break
            cost = paths.labels[_SET_UP, state_index, start].cost - paths.profit[state.table, now, run]
            best_run = run if cost < least else best_run
            least = min(least, cost)
        least += paths.block_cost - entries[paths.blocks_from + state.spec].price
    label.cost = least
    label.state = state_index
    label.end = now
    label.run = best_run
    if now:
        _offer(label, paths.labels[_RAN, state_index, now - 1], 0.0)


@inlined
def _maintain(paths: PathRelaxation, entries: np.ndarray, state_index: int, now: int) -> None:
    """Label the cheapest way to have the machine ready in a state by `now`: maintained, or not used yet."""
    state = paths.states[state_index]
    label = paths.labels[_READY, state_index, now]
    label.cost = -_entering(paths, entries, state, 0) if state.may_begin else np.inf
    label.state = state_index
    label.run = 0
    if now:
        _offer(label, paths.labels[_READY, state_index, now - 1], 0.0)
    start = paths.starts[WITH_OPERATOR, now, state.maintenance]
    if start >= 0:
        _offer(label, paths.labels[_RAN, state_index, start], paths.paid[now] - paths.paid[start])


@inlined
def _set_up(paths: PathRelaxation, entries: np.ndarray, first: int, stop: int, state_index: int, now: int) -> None:
    """Label the cheapest way to be set up by `now`, after any of the machine's states from `first` to `stop`."""
    state = paths.states[state_index]
    label = paths.labels[_SET_UP, state_index, now]
    label.cost = np.inf
    visit = paths.changeover_cost - _entering(paths, entries, state, now)
    if now:
        _offer(label, paths.labels[_SET_UP, state_index, now - 1], 0.0)
    for earlier_index in range(first, stop):
        earlier = paths.states[earlier_index]
        start = _set_up_start(paths, earlier, state, earlier_index != state_index, now)
        if start >= 0:
            leaving = paths.rewards[LEAVING, earlier.spec, start] if earlier.spec >= 0 else 0.0
            pay = paths.paid[now] - paths.paid[_paid_from(paths, state, start, now)]
            _offer(
                label,
                paths.labels[_READY, earlier_index, start],
                pay + (visit - leaving) * (earlier_index != state_index),
            )


@inlined
def _paid_from(paths: PathRelaxation, state: Record, start: int, end: int) -> int:
    """Return the cell from which a set-up pays for its operator."""
    return start if paths.sees_every_block else max(start, end - state.setup)


@inlined
def _set_up_start(paths: PathRelaxation, earlier: Record, state: Record, changes_over: bool, end: int) -> int:
    """Return the latest start of a set-up, with any changeover, that is over by `end`; or -1."""
    length = state.setup + paths.changeovers[earlier.kind, state.kind] * changes_over
    return int(paths.starts[WITH_OPERATOR, end, min(length, paths.starts.shape[2] - 1)])


@inlined
def _entering(paths: PathRelaxation, entries: np.ndarray, state: Record, now: int) -> float:
    """Return what a visit to the state's spec earns if it begins at `now`."""
    if state.spec < 0:
        return 0.0
    return float(entries[paths.visits_from + state.spec].price + paths.rewards[ENTERING, state.spec, now])


@inlined
def _offer(label: Record, other: Record, extra: float) -> None:
    """Overwrite a label with another plus an extra cost, if that is cheaper."""
    if other.cost + extra < label.cost:
        label.cost = other.cost + extra
        label.state = other.state
        label.end = other.end
        label.run = other.run
