"""A strong bound on one spec's tardiness and blocks, by Lagrangian relaxation.

Each order pays a *price* to any block that holds it, and need no longer be made exactly once. Each block pays a price
in place of the limit on their number, and each task pays for its operator's time in place of the limit on operators.
What is left is the cheapest path of one machine through time, which all λ machines take.
Any prices give a true bound.

Time is counted in cells of one or more ticks, with every time rounded down. A task then holds an operator only in
cells whose last tick it truly covers.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays import duty
from planner.solvers.arrays.records import Plant
from planner.solvers.bound.ascent import Prices, prices_from, step
from planner.solvers.bound.block_profits import (
    Knapsack,
    count_members,
    highest_prices,
    items_of,
    price_blocks,
)
from planner.solvers.compiler.decorators import helper, inlined, kernel
from planner.solvers.compiler.tuple_pointer import by_pointer

_MOST_CELLS = 5_000
MEMORY = 50  # iterations over which the use of blocks is averaged


class Relaxation(NamedTuple):
    """One spec on λ machines, with all times in cells."""

    items: np.ndarray  # the orders, by due time
    may_set_up: np.ndarray  # by cell
    may_maintain: np.ndarray
    setup: int
    maintenance: int
    longest_run: int
    oven_room: int
    machines: int
    are_single: bool
    # Room to work in
    profit: np.ndarray  # by end and run: the most that a block can earn
    packing: np.ndarray  # rows for the knapsack
    ready: np.ndarray  # by cell: the cheapest path that leaves the machine ready
    set_up: np.ndarray  # the same with a set-up that starts there
    last_block: np.ndarray  # the end and run of that path's last block, and the start of its maintenance

    @property
    def work(self) -> int:
        """The rough number of table entries that one iteration touches."""
        packed = len(self.profit) * len(self.items) * self.oven_room // 8
        return int(packed + self.profit.size * (3 if self.are_single else 4 + len(self.items) // 8))


class Outcome(NamedTuple):
    """The best and the last bound of some steps of the ascent, and the blocks that their paths took."""

    best: float
    last: float
    blocks: float  # in the latest paths, on average


def _extent(plant: Plant, spec: int, machines: int, staffed: np.ndarray) -> tuple[float, int, bool]:
    """Return the horizon and the longest run, in ticks, and whether each order may as well have its own block."""
    first, stop, capacity, setup, maintenance, *_bounds = plant.specs[spec].tolist()
    orders = plant.orders[first:stop]
    longest = items_of(plant.specs[spec], orders, orders["run"], capacity, 1).longest_run
    fluid = orders["work"].sum() * (1 + (setup + maintenance) / longest) / machines + orders["release"].max()
    horizon = max(min(orders["due"].max(), 4 * fluid), 1.3 * fluid) + setup + longest + staffed.argmax()
    are_single = not (setup or maintenance or plant.block_cost)
    return horizon, longest, are_single


def cell_for(plant: Plant, spec: int, machines: int, staffed: np.ndarray, most_entries: int) -> int:
    """Return the fewest ticks in a cell that keep a table of end times by run lengths to about `most_entries`."""
    horizon, longest, are_single = _extent(plant, spec, machines, staffed)
    for_entries = (horizon * longest / most_entries / (2 if are_single else 1)) ** 0.5
    return int(np.ceil(max(for_entries, horizon / _MOST_CELLS)))


def relax(plant: Plant, spec: int, machines: int, staffed: np.ndarray, cell: int, most_entries: int) -> Relaxation:
    """Build the relaxation of a spec on so many machines, in cells of `cell` ticks.

    `staffed` says for each tick whether anybody is on duty. Past its end, somebody is taken to be.
    The horizon is cut short where the tables would be far larger than `most_entries`.
    """
    first, stop, capacity, setup, maintenance, *_bounds = plant.specs[spec].tolist()
    orders = plant.orders[first:stop]
    horizon, _longest, are_single = _extent(plant, spec, machines, staffed)
    items, longest, oven_room = items_of(plant.specs[spec], orders, orders["run"], capacity, cell)
    cells = min(int(horizon // cell), _MOST_CELLS, 4 * most_entries // max(1, longest)) + 1
    is_free = np.ones(cells * cell + max(setup, maintenance), bool)
    is_free[: len(staffed)] = staffed[: len(is_free)]

    def may_start(length: int) -> np.ndarray:
        """Return, by cell, whether a task of so many ticks can start in it."""
        fits = duty.first_starts(is_free, length)[: cells * cell] == np.arange(cells * cell)
        return np.asarray(fits.reshape(cells, cell).any(axis=1))

    return Relaxation(
        items=items,
        may_set_up=may_start(setup),
        may_maintain=may_start(maintenance),
        setup=setup // cell,
        maintenance=maintenance // cell,
        longest_run=longest,
        oven_room=oven_room,
        machines=machines,
        are_single=are_single,
        profit=np.empty((cells, longest + 1)),
        packing=np.empty((len(items) + 2, max(longest, oven_room) + 1)),
        ready=np.empty(cells),
        set_up=np.empty(cells),
        last_block=np.empty((cells, 3), np.int64),
    )


def first_prices(relaxation: Relaxation, block_cost: float) -> Prices:
    """Return the prices to start from: one for each order, and then that of a block."""
    items = relaxation.items
    room = max(1, relaxation.oven_room or relaxation.longest_run)
    start = np.append(block_cost * items["size"] / room, block_cost)
    shares = np.append(items["run"] / max(1, items["run"].mean()), 0)
    least_step = 0.2 * max(block_cost, float(np.mean(items["weight"] * items["run"])) / 10)
    return prices_from(start, shares, least_step)


def limit_prices(relaxation: Relaxation, prices: Prices) -> None:
    """Cap each order's price at what ending past the horizon would cost it, and clip all prices to their limits."""
    prices.entries["most"][:-1] = highest_prices(relaxation.items, len(relaxation.ready))
    prices.entries["price"] = prices.entries["price"].clip(prices.entries["least"], prices.entries["most"])


@kernel
def ascend(
    arrays: Relaxation, prices: Prices, blocks: int, paid: np.ndarray, paces: np.ndarray, usage: np.ndarray
) -> tuple[float, float, float]:
    """Take a step at each pace, and return the fields of an `Outcome`.

    Its bounds cover tardiness, operators' pay, and a block's price for each block above `blocks`. `paid` adds up the
    prices of an operator before each cell, and `usage` gets the operators that the last path takes.
    """
    relaxation = by_pointer(arrays)
    entries = prices.entries
    knapsack = Knapsack(arrays.items, entries, arrays.profit, arrays.packing, arrays.oven_room, arrays.are_single)
    best = -np.inf
    value = 0.0
    usual_blocks = 0.0
    count = len(relaxation.items)
    for iteration in range(len(paces)):
        price_blocks(knapsack)
        value, end, run = _cheapest_path(relaxation, entries[count].price, paid)
        value = relaxation.machines * value - entries[count].price * blocks
        for index in range(count):
            value += entries[index].price
            entries[index].slope = 1.0
        for cell in range(len(usage)):
            usage[cell] = 0
        used_blocks = 0
        while run:
            used_blocks += relaxation.machines
            count_members(knapsack, end, run, relaxation.machines)
            start = end - run - relaxation.setup
            occupy(usage, start, start + relaxation.setup, relaxation.machines)
            end = relaxation.last_block[start, 0]
            run = relaxation.last_block[start, 1]
            start = relaxation.last_block[start, 2]
            occupy(usage, start, start + relaxation.maintenance * (run > 0), relaxation.machines)
        entries[count].slope = used_blocks - blocks
        best = max(best, value)
        usual_blocks = usual_blocks + (used_blocks - usual_blocks) / min(iteration + 1, MEMORY)
        step(prices, paces[iteration])
    return best, value, usual_blocks


@inlined
def occupy(usage: np.ndarray, start: int, end: int, operators: int) -> None:
    """Add operators to `usage` from cell `start` up to `end`, as far as it reaches."""
    for cell in range(start, min(end, len(usage))):
        usage[cell] += operators


@helper
def _cheapest_path(relaxation: Relaxation, block_price: float, paid: np.ndarray) -> tuple[float, int, int]:
    """Find one machine's cheapest path through time. Return its cost, and the end and run of its last block."""
    ready = relaxation.ready
    last_block = relaxation.last_block
    best = (0.0, 0, 0)
    last = len(paid) - 1
    for cell in range(len(ready)):
        ready[cell] = 0.0
        last_block[cell, 1] = 0
    for now in range(len(ready)):
        for run in range(1, min(relaxation.longest_run, now - relaxation.setup) + 1):
            cost = relaxation.set_up[now - run - relaxation.setup] - relaxation.profit[now, run] + block_price
            if cost < best[0]:
                best = (cost, now, run)
        free = now + relaxation.maintenance
        if free < len(ready) and relaxation.may_maintain[now]:
            ready[free] = best[0] + paid[min(free, last)] - paid[min(now, last)]
            last_block[free, 0] = best[1]
            last_block[free, 1] = best[2]
            last_block[free, 2] = now
        if not now:
            ready[now] = 0.0
        elif ready[now - 1] <= ready[now]:
            ready[now] = ready[now - 1]
            for column in range(3):
                last_block[now, column] = last_block[now - 1, column]
        pay = paid[min(now + relaxation.setup, last)] - paid[min(now, last)]
        relaxation.set_up[now] = ready[now] + pay if relaxation.may_set_up[now] else np.inf
    return best
