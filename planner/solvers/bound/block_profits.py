"""The most that a block can earn from its orders' prices, for each end and each length of its run.

For one end an order's tardiness is a constant, so the best block is a knapsack. Capacity is relaxed to the longest run
that fits, which loses nothing where hours are proportional to material. In an oven the knapsack holds material instead,
and the run only says which orders may join. A run may be longer than its orders need: it then stands for a block with
others that earn nothing, and ends when that does.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.compiler.decorators import Record, helper, inlined
from planner.timing.engine import NEVER

ITEM = np.dtype(  # an order, in cells
    [
        ("run", "i8"),
        ("size", "i8"),  # in the knapsack
        ("first_end", "i8"),
        ("last_end", "i8"),
        ("due", "f8"),
        ("weight", "f8"),
        ("by_run", "i8"),  # in the k-th item: the index of the k-th shortest
        ("late", "f8"),  # this and the next three are added up over the blocks that were counted
        ("made", "f8"),
        ("ends", "f8"),
        ("squared_ends", "f8"),
    ]
)
_MOST_ROOM = 100  # the parts in which an oven's capacity is counted


class Knapsack(NamedTuple):
    """A spec's orders with their prices, and the table of what a block of them can earn."""

    items: np.ndarray  # by due time
    entries: np.ndarray  # their prices
    profit: np.ndarray  # by end and run
    rows: np.ndarray  # room to work in
    oven_room: int  # 0 unless it is an oven
    are_single: bool  # a block costs neither time nor money, so no order need share one


class Items(NamedTuple):
    """A spec's orders in cells, and the limits of a block of them."""

    items: np.ndarray
    longest_run: int
    oven_room: int


def items_of(spec: np.void, orders: np.ndarray, runs: np.ndarray, capacity: int, cell: int) -> Items:
    """Return a spec's orders as items, on a machine where they take these `runs`, in ticks."""
    items = np.zeros(len(orders), ITEM)
    fits = orders["material"] <= capacity
    items["run"] = runs // cell
    items["due"] = orders["due"] / cell
    items["weight"] = orders["weight"] * cell
    released = np.where(orders["release"], orders["release"] // cell + spec["setup"] // cell + items["run"], 0)
    items["first_end"] = np.where(fits, released, NEVER)
    items["last_end"] = NEVER
    items["weight"] *= items["run"] > 0  # leaving orders out only weakens the bound
    if not spec["is_oven"]:
        items["size"] = items["run"]
        return Items(items, _longest_run(items["run"][fits], orders["material"][fits], capacity), 0)
    room = int(np.clip(capacity, 1, _MOST_ROOM))
    items["size"] = orders["material"] * fits * (room / max(1, capacity))
    items["by_run"] = np.argsort(items["run"])
    return Items(items, int(items["run"][fits].max(initial=0)), room)


def _longest_run(runs: np.ndarray, materials: np.ndarray, capacity: int) -> int:
    """Return a run that no block exceeds, even if orders could be split."""
    takes_time = runs > 0
    runs = runs[takes_time]
    materials = materials[takes_time]
    best_first = np.argsort(materials / runs)
    total_materials = np.append(0.0, materials[best_first].astype(float).cumsum())
    total_runs = np.append(0.0, runs[best_first].astype(float).cumsum())
    return int(np.interp(capacity, total_materials, total_runs) + 1e-6)


def highest_prices(items: np.ndarray, cells: int) -> np.ndarray:
    """Return the most that each order pays: what it would cost to end past the horizon, as it always could."""
    return np.asarray(items["weight"] * (cells - items["due"]).clip(0))


@helper
def _gain(item: Record, price: float, end: int) -> float:
    """Return an order's price less its tardiness at this end; or 0 if it may not end then."""
    return price - item.weight * max(0.0, end - item.due) if item.first_end <= end <= item.last_end else 0.0


@helper
def _pack(source: np.ndarray, target: np.ndarray, size: int, gain: float) -> None:
    """Fill `target` with the knapsack row that follows from `source` by one more item. The two rows must differ."""
    for total in range(len(source)):
        target[np.uint64(total)] = source[np.uint64(total)]
    for total in range(len(source) - size if gain > 0 else 0):
        with_item = np.uint64(total + size)
        target[with_item] = max(source[with_item], source[np.uint64(total)] + gain)


@helper
def price_blocks(knapsack: Knapsack) -> None:
    """Fill in `profit` for every end and run.

    Going back in time, orders only become punctual, so their knapsack is shared by all earlier ends.
    """
    if knapsack.oven_room:
        _price_oven_blocks(knapsack)
        return
    items = knapsack.items
    entries = knapsack.entries
    width = knapsack.profit.shape[1]
    shared = knapsack.rows[0, :width]
    spare = knapsack.rows[1, :width]
    _empty(shared)
    late = len(items)
    for end in range(len(knapsack.profit) - 1, -1, -1):
        while late and items[late - 1].due >= end and not knapsack.are_single:
            late -= 1
            _pack(shared, spare, items[late].run, 0.0 if items[late].first_end else entries[late].price)
            shared, spare = spare, shared
        row = knapsack.profit[end]
        other = spare
        _pack(shared, row, 0, 0.0)
        swapped = False
        for index in range(len(items)):
            gain = _gain(items[index], entries[index].price, end)
            if gain > 0 and knapsack.are_single:
                row[items[index].run] = max(row[items[index].run], gain)
            elif gain > 0 and (index < late or items[index].first_end > 0):
                _pack(row, other, items[index].run, gain)
                row, other = other, row
                swapped = not swapped
        if swapped:
            _pack(row, other, 0, 0.0)


@helper
def _price_oven_blocks(knapsack: Knapsack) -> None:
    """Fill in an oven's `profit`. A longer run only admits more orders, so one knapsack serves all runs of an end."""
    items = knapsack.items
    profit = knapsack.profit
    room = knapsack.oven_room
    row = knapsack.rows[0, : room + 1]
    other = knapsack.rows[1, : room + 1]
    for end in range(len(profit)):
        if end and _gains_as_before(knapsack, end):
            _pack(profit[end - 1], profit[end], 0, 0.0)
            continue
        _empty(profit[end])
        _empty(row)
        for place in range(len(items)):
            index = items[place].by_run
            gain = _gain(items[index], knapsack.entries[index].price, end)
            if gain > 0:
                _pack(row, other, items[index].size, gain)
                profit[end, items[index].run] = other[room]
                row, other = other, row
        for run in range(1, profit.shape[1]):
            profit[end, run] = max(profit[end, run], profit[end, run - 1])


@inlined
def _gains_as_before(knapsack: Knapsack, end: int) -> bool:
    """Return whether each order would add as much to a block with this end as to one that ends a cell sooner."""
    for index in range(len(knapsack.items)):
        item = knapsack.items[index]
        price = knapsack.entries[index].price
        if max(0.0, _gain(item, price, end)) != max(0.0, _gain(item, price, end - 1)):
            return False
    return True


@inlined
def _empty(row: np.ndarray) -> None:
    for total in range(len(row)):
        row[total] = 0.0


@helper
def count_members(knapsack: Knapsack, end: int, run: int, machines: int) -> None:
    """Solve one block's knapsack again, keeping its rows, and count its orders as made by so many machines."""
    items = knapsack.items
    entries = knapsack.entries
    rows = knapsack.rows
    if knapsack.are_single and not knapsack.oven_room:
        for index in range(len(items)):
            gain = _gain(items[index], entries[index].price, end)
            if items[index].run == run and gain == knapsack.profit[end, run] and gain > 0:
                _count(items[index], entries[index], end, machines)
                return
    left = knapsack.oven_room or run
    _empty(rows[0, : left + 1])
    for index in range(len(items)):
        gain = _gain(items[index], entries[index].price, end) * (items[index].run <= run)
        _pack(rows[index, : left + 1], rows[index + 1, : left + 1], items[index].size, gain)
    for index in range(len(items) - 1, -1, -1):
        if rows[index + 1, left] > rows[index, left]:
            _count(items[index], entries[index], end, machines)
            left -= items[index].size


@inlined
def _count(item: Record, entry: Record, end: int, machines: int) -> None:
    """Count an order as made by so many machines at this end."""
    entry.slope -= machines
    item.late += machines * max(0.0, end - item.due)
    item.made = item.made + 1
    item.ends = item.ends + end
    item.squared_ends = item.squared_ends + end * end
