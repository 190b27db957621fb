"""In place of SP2, where machines change their spec: a dispatching rule deals out SP1's blocks.

The machine that falls free first takes the block with the highest apparent tardiness cost with set-ups (the ATCS rule
of Lee, Bhaskaran and Pinedo): urgent, short and close to its present spec.
"""

import heapq
import math
from collections import defaultdict, deque
from dataclasses import dataclass

from planner.solvers.instance import Instance
from planner.solvers.lane_repair import Lanes, Slot

_CHOICES = 40  # the blocks due first, among those that a machine can make
_SLACK_SCALE, _CHANGEOVER_SCALE = 3.0, 0.7  # in mean blocks, and in mean changeovers


@dataclass
class _Waiting:
    spec: int
    members: list[int]
    due: float
    release: int
    weight: float
    ticks: float


def dispatch(instance: Instance, blocks: list[list[int]]) -> Lanes:
    """Times are rough, and blind to the calendar. A small machine takes what fits of a block."""
    plant, waiting = instance.plant, [_waiting(instance, members) for members in blocks]
    queues, rooms = defaultdict[int, deque[_Waiting]](deque), {}
    for block in sorted(waiting, key=lambda own: own.due - own.ticks):
        for machine, room, _speed in instance.abilities(block.spec).tolist():
            queues[machine].append(block)
            rooms[machine, block.spec] = room
    slack_scale = _SLACK_SCALE * sum(block.ticks for block in waiting) / len(waiting)
    changeover_scale = _CHANGEOVER_SCALE * float(plant.changeovers.mean()) + 1e-3
    free = sorted((0.0, machine, int(plant.current_specs[machine])) for machine in queues)
    materials, kinds, lanes = plant.orders["material"].tolist(), plant.kinds.tolist(), Lanes()

    def changeover(before: int, block: _Waiting) -> int:
        return 0 if before in (-1, block.spec) else int(plant.changeovers[kinds[before], kinds[block.spec]])

    def urgency(block: _Waiting, now: float, before: int) -> float:
        idle, slack = max(0, block.release - now), max(0, block.due - block.ticks - now)
        loss = (slack + _SLACK_SCALE**2 * idle) / slack_scale + changeover(before, block) / changeover_scale
        return (
            math.log(block.weight / block.ticks + 1e-12) - loss - (before != block.spec) * bool(plant.changeover_cost)
        )

    while free:
        now, machine, before = heapq.heappop(free)
        queue, choices = queues[machine], list[_Waiting]()
        while queue and len(choices) < _CHOICES:
            block = queue.popleft()
            choices += [block] * any(materials[member] <= rooms[machine, block.spec] for member in block.members)
        if not choices:
            continue
        queue.extendleft(reversed(choices))
        block = max(choices, key=lambda own: urgency(own, now, before))
        room, taken, left = rooms[machine, block.spec], list[int](), list[int]()
        for member in block.members:
            (taken if materials[member] <= room else left).append(member)
            room -= materials[member] * (materials[member] <= room)
        block.members, load = left, _waiting(instance, taken)
        start = max(now, load.release)
        end = start + changeover(before, block) + load.ticks
        lanes.setdefault(machine, []).append(Slot(taken, int(start), int(end)))
        heapq.heappush(free, (end, machine, block.spec))
    return lanes


def _waiting(instance: Instance, members: list[int]) -> _Waiting:
    rows = instance.plant.orders[members][["spec", "run", "release", "due", "weight"]].tolist()
    specs, runs, releases, dues, weights = zip(*rows, strict=True)
    spec = instance.plant.specs[specs[0]]
    ticks = (max(runs) if spec["is_oven"] else sum(runs)) + int(spec["setup"] + spec["maintenance"])
    return _Waiting(specs[0], members, min(dues), max(releases), sum(weights), ticks)
