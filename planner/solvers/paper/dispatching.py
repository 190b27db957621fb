"""In place of SP2, where machines change their spec: a dispatching rule deals out SP1's blocks.

The machine that falls free first takes the block with the highest apparent tardiness cost with set-ups (the ATCS rule
of Lee, Bhaskaran and Pinedo): urgent, short and close to its present spec. A block's own set-up counts like a
changeover, unless its tool is on the machine already.

The rule also deals out the orders of a plant that has no specs. Its plan is meant only as a start for the search.
"""

import heapq
import math
from collections import defaultdict, deque
from dataclasses import dataclass
from functools import cache
from statistics import fmean

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_MODES, NO_SETUP, NO_TOOL
from planner.solvers.repair.lane_repair import Slot, SlotLanes

_CHOICES = 40  # the blocks due first, among those that a machine can make
_SLACK_SCALE = 3.0  # in mean blocks
_CHANGEOVER_SCALE = 0.7  # in mean changeovers
_SETUP_SCALE = 2.0  # in the means of the orders' own set-ups


@dataclass
class _PendingBlock:
    """A block that is still to be dealt out, with its times in ticks."""

    spec: int
    members: list[int]
    due: float
    release: int
    weight: float
    ticks: float
    tool: int
    own_setup: float  # on average over its machines


class _Machines:
    """Where the machines and tools stand while blocks are dealt out."""

    def __init__(self, instance: Instance) -> None:
        plant = instance.plant
        self._plant = plant
        self._kinds = plant.kinds.tolist()
        self._materials = plant.orders["material"].tolist()
        self._has_modes = (plant.orders["modes"] != NO_MODES).tolist()
        self.specs = plant.current_specs.tolist()
        self._tools = plant.mounts["tool"].tolist()
        self._tools_free = [[0.0] * min(count, len(self.specs)) for count in plant.tool_counts.tolist()]  # heaps
        self._places = {  # by machine and spec: its place among the spec's abilities, and its capacity
            (machine, spec): (place, capacity)
            for spec in range(len(plant.specs))
            for place, (machine, capacity, _speed) in enumerate(instance.abilities(spec).tolist())
        }
        self._modes = cache(instance.modes_of)

    def load(self, machine: int, block: _PendingBlock) -> list[int]:
        """Return the orders of a block that a machine can take."""
        place, room = self._places[machine, block.spec]
        taken = []
        for member in block.members:
            material = self._modes(member)[place][0] if self._has_modes[member] else self._materials[member]
            if material <= room:
                taken.append(member)
                room -= material
        return taken

    def changeover(self, machine: int, block: _PendingBlock) -> float:
        """Return the ticks that a machine needs to change over to a block, with the block's own set-up."""
        before = self.specs[machine]
        ticks = 0 if self._keeps_tool(machine, block) else block.own_setup
        if before not in (-1, block.spec) and block.spec >= self._plant.first_spec:
            ticks += int(self._plant.changeovers[self._kinds[before], self._kinds[block.spec]])
        return ticks

    def _keeps_tool(self, machine: int, block: _PendingBlock) -> bool:
        return block.tool != NO_TOOL and block.tool == self._tools[machine]

    def ready(self, machine: int, block: _PendingBlock) -> float:
        """Return when a block's orders and its tool are there."""
        if block.tool == NO_TOOL or self._keeps_tool(machine, block):
            return block.release
        return max(block.release, self._tools_free[block.tool][0])

    def take(self, machine: int, block: _PendingBlock, end: float) -> None:
        """Note that a machine has a block's spec and tool, and holds the tool until `end`."""
        self._tools[machine] = block.tool
        if block.spec >= self._plant.first_spec:
            self.specs[machine] = block.spec
        if block.tool != NO_TOOL:
            heapq.heapreplace(self._tools_free[block.tool], end)


def dispatch(instance: Instance, blocks: list[list[int]]) -> SlotLanes:
    """Deal the blocks out to the machines. A small machine takes what fits of a block.

    Times are rough, and blind to the calendar.
    """
    plant = instance.plant
    machines = _Machines(instance)
    pending = [_pending_block(instance, members) for block in blocks for members in _by_tool(instance, block)]
    queues = defaultdict[int, deque[_PendingBlock]](deque)
    for block in sorted(pending, key=lambda block: block.due - block.ticks):
        for machine in instance.eligible(block.spec):
            queues[machine].append(block)
    slack_scale = _SLACK_SCALE * sum(block.ticks for block in pending) / len(pending)
    own_setup = sum(block.own_setup for block in pending) / len(pending)
    changeover_scale = _CHANGEOVER_SCALE * float(plant.changeovers.mean()) + _SETUP_SCALE * own_setup + 1e-3
    free = sorted((0.0, machine) for machine in queues)
    lanes = SlotLanes()

    def urgency(block: _PendingBlock, now: float, machine: int) -> float:
        """Return the logarithm of a block's ATCS index on a machine."""
        idle = max(0, machines.ready(machine, block) - now)
        slack = max(0, block.due - block.ticks - now)
        loss = (slack + _SLACK_SCALE**2 * idle) / slack_scale + machines.changeover(machine, block) / changeover_scale
        changes_over = block.spec >= plant.first_spec and machines.specs[machine] != block.spec
        penalty = 1 if changes_over and plant.changeover_cost else 0
        return math.log(block.weight / block.ticks + 1e-12) - loss - penalty

    while free:
        now, machine = heapq.heappop(free)
        choices = _choices(machines, machine, queues[machine])
        if not choices:
            continue
        block = max(choices, key=lambda choice: urgency(choice, now, machine))
        load = _pending_block(instance, machines.load(machine, block))
        taken = set(load.members)
        block.members = [member for member in block.members if member not in taken]
        start = max(now, machines.ready(machine, load))
        end = start + machines.changeover(machine, load) + load.ticks
        machines.take(machine, load, end)
        lanes.setdefault(machine, []).append(Slot(load.members, int(start), int(end)))
        heapq.heappush(free, (end, machine))
    return lanes


def _choices(machines: _Machines, machine: int, queue: deque[_PendingBlock]) -> list[_PendingBlock]:
    """Return the first blocks in a machine's queue, and drop from it those of which it can take nothing."""
    choices: list[_PendingBlock] = []
    while queue and len(choices) < _CHOICES:
        block = queue.popleft()
        if machines.load(machine, block):
            choices.append(block)
    queue.extendleft(reversed(choices))
    return choices


def _by_tool(instance: Instance, block: list[int]) -> list[list[int]]:
    """Split a block into parts whose orders have the same tool."""
    parts = defaultdict(list)
    for member, tool in zip(block, instance.plant.orders["mounts"][block].tolist(), strict=True):
        parts[tool].append(member)
    return list(parts.values())


def _pending_block(instance: Instance, members: list[int]) -> _PendingBlock:
    rows = instance.plant.orders[members][["spec", "run", "release", "due", "weight", "tool", "modes"]].tolist()
    specs, runs, releases, dues, weights, tools, first_modes = zip(*rows, strict=True)
    spec = instance.plant.specs[specs[0]]
    with_modes = (member for member, first in zip(members, first_modes, strict=True) if first != NO_MODES)
    setups = [setup for member in with_modes for *_sizes, setup in instance.modes_of(member) if setup != NO_SETUP]
    ticks = (max(runs) if spec["is_oven"] else sum(runs)) + int(spec["maintenance"])
    if not setups:
        ticks += int(spec["setup"])
    own_setup = fmean(setups or [0])
    return _PendingBlock(specs[0], members, min(dues), max(releases), sum(weights), ticks, tools[0], own_setup)
