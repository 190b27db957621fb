"""A strong bound on one spec's tardiness and blocks, by Lagrangian relaxation.

Each order pays a *price* to any block that holds it, and need no longer be made exactly once. Each block pays a price
in place of the limit on their number. What is left is the cheapest path of one machine through time, which all λ
machines take. For one end time an order's tardiness is a constant, so the best block is a knapsack. Any prices give a
true bound; the volume algorithm of Barahona and Anbil looks for the best ones.

Time is counted in cells of one or more ticks, with every time rounded down. Capacity is relaxed to the longest run
that fits, which loses nothing where hours are proportional to material. Operators are unlimited while on duty.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.decorators import Record, compiled, helper
from planner.solvers.instance import Plant

ITEM = np.dtype([("run", "i8"), ("first_end", "i8"), ("due", "f8"), ("weight", "f8"), ("most_price", "f8")])
ASCENT = np.dtype([("value", "f8"), ("step", "f8"), ("idle", "i8"), ("iterations", "i8")])

_MOST_ENTRIES = 200_000  # end times × run lengths
_LEAST_STEP = 2e-3
_LONGER_STEP, _SHORTER_STEP = 1.2, 0.75  # after a gain along the direction, and after a spell without any
_IDLE_SPELL = 40  # iterations, and one more for each multiplier


class Relaxation(NamedTuple):
    items: np.ndarray  # the orders, by due time
    may_set_up: np.ndarray  # by cell
    ready_after: np.ndarray  # by the cell in which a run ends: when its maintenance is over
    setup: int
    longest_run: int
    machines: int


class Multipliers(NamedTuple):
    """The last entry of each vector belongs to the blocks' price."""

    best: np.ndarray
    direction: np.ndarray
    ascents: np.ndarray  # one ASCENT


def relax(plant: Plant, spec: int, machines: int, staffed: np.ndarray) -> Relaxation:
    """`staffed` says for each tick whether anybody is on duty. Past its end, somebody is taken to be."""
    first, stop, capacity, setup, maintenance, *_bounds = plant.specs[spec].tolist()
    orders = plant.orders[first:stop]
    longest = _longest_run(orders["run"], orders["material"], capacity)
    fluid = orders["run"].sum() * (1 + (setup + maintenance) / longest) / machines + orders["release"].max()
    horizon = max(min(orders["due"].max(), 4 * fluid), 1.3 * fluid) + setup + longest + staffed.argmax()
    cell = int(np.ceil(max((horizon * longest / _MOST_ENTRIES) ** 0.5, horizon / 5_000)))
    cells = int(horizon // cell) + 1

    orders = orders[orders["run"] >= cell]  # leaving orders out only weakens the bound
    items = np.zeros(len(orders), ITEM)
    items["run"], items["due"], items["weight"] = orders["run"] // cell, orders["due"] / cell, orders["weight"] * cell
    items["first_end"] = np.where(orders["release"], orders["release"] // cell + setup // cell + items["run"], 0)
    items["most_price"] = items["weight"] * (cells - items["due"]).clip(0)  # it could always end past the horizon

    def may_start(length: int) -> np.ndarray:
        gaps = np.zeros(cells * cell + length + 1, np.int64)
        gaps[1 : len(staffed) + 1] = ~staffed[: len(gaps) - 1]
        gaps = gaps.cumsum()
        return np.asarray((gaps[length:-1] == gaps[: cells * cell]).reshape(cells, cell).any(axis=1))

    starts = np.append(np.flatnonzero(may_start(maintenance)), cells)
    ready_after = starts[np.searchsorted(starts, np.arange(cells))] + maintenance // cell
    longest = _longest_run(items["run"], orders["material"], capacity)
    return Relaxation(items, may_start(setup), ready_after, setup // cell, longest, machines)


def _longest_run(runs: np.ndarray, materials: np.ndarray, capacity: int) -> int:
    """No block runs longer, even if orders could be split."""
    best_first = np.argsort(materials / runs)
    material, run = (np.append(0.0, each[best_first].astype(float).cumsum()) for each in (materials, runs))
    return int(np.interp(capacity, material, run) + 1e-6)


def multipliers(relaxation: Relaxation, block_cost: float, start: Multipliers | None = None) -> Multipliers:
    items = relaxation.items
    shares = np.minimum(block_cost * items["run"] / max(1, relaxation.longest_run), items["most_price"])
    best = np.append(shares, block_cost) if start is None else start.best.copy()
    return Multipliers(best, np.zeros(len(best)), np.array([(-np.inf, 0.5, 0, 0)], ASCENT))


def converged(state: Multipliers) -> bool:
    return bool(state.ascents[0]["step"] < _LEAST_STEP)


@compiled
def ascend(
    relaxation: Relaxation, state: Multipliers, blocks: int, most_block_price: float, scale: float, iterations: int
) -> None:
    """Raise the bound on tardiness + a block's price · (blocks used − `blocks`). `scale` is about the gain."""
    ascent, items, cells = state.ascents[0], relaxation.items, len(relaxation.may_set_up)
    limits, trial, slope = np.empty(len(items) + 1), state.best.copy(), np.empty(len(items) + 1)
    for index in range(len(items)):
        limits[index] = items[index].most_price
    limits[-1] = most_block_price
    tables = _Tables(
        np.empty((cells, relaxation.longest_run + 1)),
        np.empty((len(items) + 2, relaxation.longest_run + 1)),
        np.empty(cells),
        np.empty((cells, 2), np.int64),
    )
    for _iteration in range(iterations):
        length = 1e-9
        for index in range(len(trial)):
            push = state.direction[index]
            blocked = state.best[index] <= 0 if push < 0 else state.best[index] >= limits[index]
            length += 0.0 if blocked else push * push
        for index in range(len(trial)):
            moved = state.best[index] + ascent.step * scale / max(length, 1e-3) ** 0.5 * state.direction[index]
            trial[index] = min(max(moved, 0.0), limits[index])
        value = _evaluate(relaxation, tables, trial, blocks, slope)
        _learn(state, ascent, trial, slope, value)
        if ascent.step < _LEAST_STEP:
            return


class _Tables(NamedTuple):
    profit: np.ndarray  # by end and run: the most that a block can earn
    packing: np.ndarray  # rows for the knapsack
    ready: np.ndarray  # by cell: the cheapest path that leaves the machine ready
    last_block: np.ndarray  # the end and run of that path's last block


@helper
def _learn(state: Multipliers, ascent: Record, trial: np.ndarray, slope: np.ndarray, value: float) -> None:
    """Blend the new subgradient into the direction, and adapt the step."""
    share = max(1 / (1 + ascent.iterations), 0.2 * (min(ascent.step, 0.5) / len(slope)) ** 0.5)
    agreement = 0.0
    for index in range(len(slope)):
        agreement += slope[index] * state.direction[index]
        state.direction[index] += share * (slope[index] - state.direction[index])
    ascent.iterations += 1
    ascent.idle += 1
    if value > ascent.value + 1e-12:
        ascent.value, ascent.idle = value, 0
        ascent.step *= _LONGER_STEP if agreement >= 0 else 1.0
        for index in range(len(trial)):
            state.best[index] = trial[index]
    elif ascent.idle >= _IDLE_SPELL + len(slope):
        ascent.step, ascent.idle = _SHORTER_STEP * ascent.step, 0


@helper
def _evaluate(relaxation: Relaxation, tables: _Tables, prices: np.ndarray, blocks: int, slope: np.ndarray) -> float:
    """The bound at these prices. Fills in its subgradient."""
    _price_blocks(relaxation, tables, prices)
    value, end, run = _cheapest_path(relaxation, tables, prices[-1])
    value = relaxation.machines * value - prices[-1] * blocks
    for index in range(len(relaxation.items)):
        value += prices[index]
        slope[index] = 1.0
    slope[-1] = -blocks
    while run:
        slope[-1] += relaxation.machines
        _count_members(relaxation, tables.packing, prices, end, run, slope)
        start = end - run - relaxation.setup
        end, run = tables.last_block[start, 0], tables.last_block[start, 1]
    return value


@helper
def _gain(item: Record, price: float, end: int) -> float:
    return price - item.weight * max(0.0, end - item.due) if end >= item.first_end else 0.0


@helper
def _pack(source: np.ndarray, target: np.ndarray, run: int, gain: float) -> None:
    """One step of the knapsack. The two rows must differ."""
    for total in range(len(source)):
        target[np.uint64(total)] = source[np.uint64(total)]
    for total in range(len(source) - run if gain > 0 else 0):
        at = np.uint64(total + run)
        target[at] = max(source[at], source[np.uint64(total)] + gain)


@helper
def _price_blocks(relaxation: Relaxation, tables: _Tables, prices: np.ndarray) -> None:
    """Going back in time, orders only become punctual, so their knapsack is shared by all earlier ends."""
    items, shared, spare = relaxation.items, tables.packing[0], tables.packing[1]
    shared.fill(-np.inf)
    shared[0], late = 0.0, len(items)
    for end in range(len(tables.profit) - 1, -1, -1):
        while late and items[late - 1].due >= end:
            late -= 1
            _pack(shared, spare, items[late].run, 0.0 if items[late].first_end else prices[late])
            shared, spare = spare, shared
        row, other = tables.profit[end], spare
        _pack(shared, row, 0, 0.0)
        swapped = False
        for index in range(len(items)):
            gain = _gain(items[index], prices[index], end)
            if gain > 0 and (index < late or items[index].first_end > 0):
                _pack(row, other, items[index].run, gain)
                row, other, swapped = other, row, not swapped
        if swapped:
            _pack(row, other, 0, 0.0)


@helper
def _cheapest_path(relaxation: Relaxation, tables: _Tables, block_price: float) -> tuple[float, int, int]:
    """Its cost, and the end and run of its last block."""
    ready, last_block, best = tables.ready, tables.last_block, (0.0, 0, 0)
    ready.fill(0.0)
    last_block.fill(0)
    for end in range(1, len(ready)):
        cost, run = np.inf, 0
        for length in range(1, min(relaxation.longest_run, end - relaxation.setup) + 1):
            start = np.uint64(end - length - relaxation.setup)
            candidate = ready[start] - tables.profit[end, np.uint64(length)]
            if candidate < cost and relaxation.may_set_up[start]:
                cost, run = candidate, length
        cost += block_price
        if cost < best[0]:
            best = (cost, end, run)
        free = relaxation.ready_after[end]
        if free < len(ready) and cost < ready[free]:
            ready[free], last_block[free, 0], last_block[free, 1] = cost, end, run
        if ready[end - 1] < ready[end]:
            ready[end] = ready[end - 1]
            last_block[end, 0], last_block[end, 1] = last_block[end - 1, 0], last_block[end - 1, 1]
    return best


@helper
def _count_members(
    relaxation: Relaxation, rows: np.ndarray, prices: np.ndarray, end: int, run: int, slope: np.ndarray
) -> None:
    """Solve one block's knapsack again, this time keeping its rows, to learn which orders it holds."""
    items = relaxation.items
    rows[0].fill(-np.inf)
    rows[0, 0] = 0.0
    for index in range(len(items)):
        _pack(rows[index], rows[index + 1], items[index].run, _gain(items[index], prices[index], end))
    for index in range(len(items) - 1, -1, -1):
        if rows[index + 1, run] > rows[index, run]:
            slope[index] -= relaxation.machines
            run -= items[index].run
