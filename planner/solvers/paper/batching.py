"""SP1: the blocks of one spec on exactly λ machines, by a dynamic program over the orders by earliest due date.

A state is a row of λ lanes, each describing a machine's last block. Rows are kept sorted, so that states which differ
only in the machines' names are equal. A state is dropped if another has the same open blocks, ends no later on every
machine and costs no more. If more than `width` states remain, those with the best outlook are kept.

The trail has a node for each state kept after each order. It records the step that led there, and links the orders of
a block. Memory is thus O(width · (orders + λ)).

Unlike in the paper, every undominated last block is kept, the cost so far is carried into a machine's first block, and
tasks start only within shifts.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.arrays.records import Plant
from planner.solvers.compiler.decorators import Record, compiled, helper, inlined

LANE_END = np.dtype(
    [
        ("name", "i8"),
        ("contents", "u8"),  # a hash of the block's orders; _FULL or _UNUSED
        ("start", "i8"),  # of the set-up
        ("end", "i8"),  # of the run
        ("room", "i8"),
        ("last", "i8"),  # the trail node of the block's last order
        ("first_due", "f8"),
    ]
)
STEP = np.dtype([("parent", "i4"), ("lane", "i4"), ("opens", "i4"), ("cost", "f8")], align=True)
NODE = np.dtype([("parent", "i4"), ("lane", "i4"), ("earlier", "i8")])  # `earlier` is -1 where a block opens
OUTLOOK = np.dtype(
    [
        ("smallest", "i8"),  # the least material of any later order
        ("last_release", "i8"),  # the latest release of any later order
        ("tick_price", "f8"),  # what later orders are likely to lose for each tick that a machine is held
        ("room_price", "f8"),  # what a unit of room in an open block is likely to save
        ("room_per_tick", "f8"),  # the material that fits in a tick of slack
    ]
)

_FULL = np.uint64(0)
_UNUSED = np.uint64(1)
_WAIT_COUNTED = 0.5  # a share of the mean wait for a maintenance: runs tend to end when somebody is there
_ROOM_USED = 0.8  # the share of open room that later orders are expected to fill


class Batching(NamedTuple):
    """SP1's answer for one spec and λ. It is `truncated` if an undominated state was dropped."""

    cost: float
    lanes: list[list[list[int]]]  # machines, their blocks, their orders
    truncated: bool


class Waits(NamedTuple):
    """When tasks that are ready at each tick get an operator. Past the ends of the tables nobody waits."""

    setup_starts: np.ndarray
    maintenance_starts: np.ndarray


NO_WAITS = Waits(np.zeros(0, np.int64), np.zeros(0, np.int64))


class _Program(NamedTuple):
    setup_starts: np.ndarray
    maintenance_starts: np.ndarray
    orders: np.ndarray
    outlook: np.ndarray
    trail: np.ndarray
    width: int
    capacity: int
    setup: int
    maintenance: int
    block_cost: float
    is_oven: int


def batch(plant: Plant, spec: int, machines: int, width: int, waits: Waits = NO_WAITS) -> Batching:
    """Batch a spec's orders on exactly so many machines, keeping at most `width` states after each order."""
    first, stop, capacity, setup, maintenance, _fewest, _most, is_oven, _share = plant.specs[spec].tolist()
    orders = plant.orders[first:stop]
    waited = np.arange(min(len(waits.setup_starts), int(max(1, orders["due"].max()))))
    wait = float(np.mean(waits.maintenance_starts[waited] - waited)) if len(waited) else 0.0
    tasks = setup + maintenance + _WAIT_COUNTED * wait
    outlook = _outlook(orders, orders["work"], capacity, tasks, machines, plant.block_cost)
    trail = np.empty(len(orders) * width, NODE)
    program = _Program(*waits, orders, outlook, trail, width, capacity, setup, maintenance, plant.block_cost, is_oven)
    states = np.zeros((2, width, machines), LANE_END)
    states[0, 0] = [(name, _UNUSED, 0, -maintenance, 0, -1, 0.0) for name in range(machines)]
    cost, truncated = _run(program, states, np.empty(2 * width * machines, STEP))
    return Batching(cost, _best_lanes(program, first, machines), truncated)


def _best_lanes(program: _Program, first: int, machines: int) -> list[list[list[int]]]:
    """Follow the trail back from the best last state, and return its blocks. `first` is the spec's first order."""
    steps = []
    state = 0
    for position in reversed(range(len(program.orders))):
        state, lane, earlier = program.trail[position * program.width + state].tolist()
        steps.append((first + position, lane, earlier))
    lanes: list[list[list[int]]] = [[] for _machine in range(machines)]
    for order, lane, earlier in reversed(steps):
        if earlier < 0:
            lanes[lane].append([])
        lanes[lane][-1].append(order)
    return lanes


def _outlook(
    orders: np.ndarray, run: np.ndarray, capacity: int, tasks: float, machines: int, block_cost: float
) -> np.ndarray:
    """Return the prices that rank the states after each order, by a fluid model of which later orders will be late."""
    material = orders["material"].astype(float)
    work = run + tasks * material / capacity
    block_ticks = work.sum() / material.sum() * capacity
    lateness = work.cumsum() / machines + block_ticks / 2 - orders["due"]
    at_risk = orders["weight"] * np.clip(lateness / block_ticks + 0.5, 0, 1)
    outlook = np.zeros(len(orders), OUTLOOK)
    outlook["smallest"] = np.append(np.minimum.accumulate(orders["material"][:0:-1])[::-1], capacity + 1)
    outlook["last_release"] = np.append(np.maximum.accumulate(orders["release"][:0:-1])[::-1], 0)
    outlook["tick_price"] = (at_risk.sum() - at_risk.cumsum()).clip(0) / machines
    outlook["room_price"] = _ROOM_USED * (block_cost + tasks * outlook["tick_price"]) / capacity
    outlook["room_per_tick"] = material.sum() / run.sum()
    return outlook


@compiled
def _run(program: _Program, states: np.ndarray, steps: np.ndarray) -> tuple[float, bool]:
    """Run the dynamic program. Return the least cost, and whether any undominated state was dropped.

    The least cost is that of the last order's state 0.
    """
    costs = np.zeros(program.width)
    ranks = np.empty(len(steps))
    heap = np.empty(len(steps), np.int64)
    buckets = np.empty(2 * program.width + 1, np.int64)
    chain = np.empty(program.width + 1, np.int64)
    kept = 1
    truncated = False
    for position in range(len(program.orders)):
        parents = states[position % 2]
        children = states[1 - position % 2]
        waiting = 0
        for parent in range(kept):
            waiting = _list_steps(program, position, parents[parent], parent, costs[parent], steps, ranks, waiting)
        for index in range(waiting):
            heap[index] = index
        for index in range(waiting // 2, -1, -1):
            _sift_down(heap, ranks, index, waiting)
        buckets.fill(-1)
        kept = 0
        while waiting and kept < program.width:
            step = steps[heap[0]]
            waiting -= 1
            heap[0] = heap[waiting]
            _sift_down(heap, ranks, 0, waiting)
            _take_step(program, position, parents[step.parent], step, children[kept], kept)
            costs[kept] = step.cost
            if _admit(program.outlook[position], children, costs, kept, buckets, chain):
                kept += 1
        # After the last order a state's rank is its cost, so nothing is lost.
        truncated |= waiting > 0 and position + 1 < len(program.orders)
    return costs[0], truncated


@helper
def _list_steps(
    program: _Program,
    position: int,
    lanes: np.ndarray,
    parent: int,
    cost: float,
    steps: np.ndarray,
    ranks: np.ndarray,
    count: int,
) -> int:
    """Append every way to add the next order to one state, with its rank. Return the new count."""
    order = program.orders[position]
    outlook = program.outlook[position]
    prospect = 0.0
    unused = 0
    for lane in lanes:
        prospect += _prospect(program, outlook, lane.end, lane.room, lane.first_due)
        unused += lane.contents == _UNUSED
    must_spread = unused >= len(program.orders) - position
    for index in range(len(lanes)):
        lane = lanes[index]
        twin = index > 0 and lane.contents == lanes[index - 1].contents and lane.end == lanes[index - 1].end
        if twin or (must_spread and lane.contents != _UNUSED):
            continue
        for opens in range(order.material > lane.room, 2):
            end = _run_end(program, lane, order, opens)
            added = order.weight * max(0.0, end - order.due)
            added += program.block_cost if opens else _delay_cost(program, lane, end)
            room = (program.capacity if opens else lane.room) - order.material
            change = _prospect(program, outlook, end, room, order.due if opens else lane.first_due)
            change -= _prospect(program, outlook, lane.end, lane.room, lane.first_due)
            step = steps[count]
            step.parent = parent
            step.lane = index
            step.opens = opens
            step.cost = cost + added
            ranks[count] = step.cost + prospect + change
            count += 1
    return count


@inlined
def _prospect(program: _Program, outlook: Record, end: int, room: int, first_due: float) -> float:
    """Estimate how a lane's last block will change the cost of later orders."""
    usable = min(room, (first_due - end) * outlook.room_per_tick)
    return outlook.tick_price * _served(program.maintenance_starts, end) - (
        outlook.room_price * usable if usable >= outlook.smallest else 0.0
    )


@inlined
def _run_end(program: _Program, lane: Record, order: Record, opens: int) -> int:
    """Return when an order's block ends, if the order opens a new one or joins the lane's last."""
    start = _setup_start(program, lane, order, opens)
    run = 0 if opens else lane.end - lane.start - program.setup
    return start + program.setup + (max(run, order.run) if program.is_oven else run + order.run)


@inlined
def _setup_start(program: _Program, lane: Record, order: Record, opens: int) -> int:
    """Return when an order's block is set up, if the order opens a new one or joins the lane's last."""
    ready = lane.start
    if opens:
        ready = 0 if lane.contents == _UNUSED else _served(program.maintenance_starts, lane.end) + program.maintenance
    return _served(program.setup_starts, max(ready, order.release)) if opens or order.release > ready else int(ready)


@inlined
def _served(starts: np.ndarray, ready: int) -> int:
    """Return when a task that is ready at a tick gets an operator."""
    return int(starts[ready]) if 0 <= ready < len(starts) else ready


@inlined
def _delay_cost(program: _Program, lane: Record, end: int) -> float:
    """Return what the orders already in a lane's last block lose if it ends at `end`."""
    cost = 0.0
    node = lane.last if end > lane.first_due else -1
    while node >= 0:
        order = program.orders[node // program.width]
        cost += order.weight * max(0.0, end - max(order.due, lane.end))
        node = program.trail[node].earlier
    return cost


@helper
def _take_step(
    program: _Program, position: int, parent: np.ndarray, step: Record, child: np.ndarray, child_index: int
) -> None:
    """Write the state that a step leads to into `child`, and its node into the trail."""
    order = program.orders[position]
    for index in range(len(child)):
        child[index] = parent[index]
    lane = child[step.lane]
    node = program.trail[position * program.width + child_index]
    node.parent = step.parent
    node.lane = lane.name
    node.earlier = -1 if step.opens else lane.last
    start = _setup_start(program, lane, order, step.opens)
    end = _run_end(program, lane, order, step.opens)
    if step.opens:
        lane.contents = _FULL
        lane.room = program.capacity
        lane.first_due = order.due
    lane.contents = _mixed(lane.contents + np.uint64(position + 2))
    lane.start = start
    lane.end = end
    lane.last = position * program.width + child_index
    lane.room -= order.material
    for index in range(len(child)):
        if child[index].room < program.outlook[position].smallest and child[index].contents != _UNUSED:
            child[index].contents = _FULL
        _sort_in(child, index)


@inlined
def _mixed(value: np.uint64) -> np.uint64:
    """Scramble the bits of a hash."""
    value = (value ^ (value >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return value ^ (value >> np.uint64(29))


@inlined
def _sort_in(lanes: np.ndarray, index: int) -> None:
    """Move a lane to its place among the sorted lanes before it."""
    while index and (lanes[index].contents, lanes[index].end) < (lanes[index - 1].contents, lanes[index - 1].end):
        one = lanes[index]
        other = lanes[index - 1]
        one.name, other.name = other.name, one.name
        one.contents, other.contents = other.contents, one.contents
        one.start, other.start = other.start, one.start
        one.end, other.end = other.end, one.end
        one.room, other.room = other.room, one.room
        one.last, other.last = other.last, one.last
        one.first_due, other.first_due = other.first_due, one.first_due
        index -= 1


@helper
def _admit(
    outlook: Record, states: np.ndarray, costs: np.ndarray, new: int, buckets: np.ndarray, chain: np.ndarray
) -> bool:
    """Enter a state in the hash table of kept states, unless one of them dominates it. Return whether it is kept."""
    signature = _FULL
    for lane in states[new]:
        signature += lane.contents
    bucket = signature % np.uint64(len(buckets))
    rival = buckets[bucket]
    while rival >= 0:
        if costs[rival] <= costs[new] and _no_later(outlook, states[rival], states[new]):
            return False
        rival = chain[rival]
    chain[new] = buckets[bucket]
    buckets[bucket] = new
    return True


@inlined
def _no_later(outlook: Record, lanes: np.ndarray, others: np.ndarray) -> bool:
    """Return whether a state has the same open blocks as another, and ends no later on any machine."""
    for index in range(len(lanes)):
        lane = lanes[index]
        other = others[index]
        if lane.contents != other.contents or lane.end > other.end:
            return False
        # A release may yet undo an open block's lead, and the other state has already paid for being later.
        if lane.contents != _FULL and lane.start < outlook.last_release and other.end > max(lane.end, lane.first_due):
            return False
    return True


@helper
def _sift_down(heap: np.ndarray, ranks: np.ndarray, index: int, size: int) -> None:
    """Move an entry down the heap until no child has a lower rank."""
    while 2 * index + 1 < size:
        child = 2 * index + 1
        if child + 1 < size and ranks[heap[child + 1]] < ranks[heap[child]]:
            child += 1
        if ranks[heap[index]] <= ranks[heap[child]]:
            return
        heap[index], heap[child] = heap[child], heap[index]
        index = child
