"""Repair of lanes that break rules, with as little change as it takes. Nothing is timed here."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from planner.rules import machine_cover
from planner.rules.feasibility import machine_needs
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_MODES
from planner.solvers.arrays.records import TEAMS, Draft, MemberLanes, untimed_draft
from planner.solvers.repair.resequencing import allowed_order
from planner.timing.engine import ANY_TEAM

LAST = 1 << 38  # as a time: after every task that has one


@dataclass
class Slot:
    """A block that is not timed yet. Its times only say in which order operators serve the tasks."""

    members: list[int]
    setup_start: int = LAST
    maintenance_start: int = LAST
    teams: tuple[int, ...] = (ANY_TEAM, ANY_TEAM)  # who had its two tasks
    keeps_tool: bool = False
    place: int = -1  # in its lane, before the repair


SlotLanes = dict[int, list[Slot]]  # by machine


def members_of(lanes: SlotLanes) -> MemberLanes:
    """Return each machine with the members of its blocks."""
    return [(machine, [slot.members for slot in slots]) for machine, slots in lanes.items()]


def draft_of(lanes: SlotLanes) -> Draft:
    """Return the lanes as a draft, with the starts, teams and kept tools of their slots."""
    slots = [slot for lane in lanes.values() for slot in lane]
    draft = untimed_draft(members_of(lanes))
    draft.blocks["setup_start"] = [slot.setup_start for slot in slots]
    draft.blocks["maintenance_start"] = [slot.maintenance_start for slot in slots]
    draft.blocks[TEAMS] = [slot.teams for slot in slots]
    draft.blocks["keeps_tool"] = [slot.keeps_tool for slot in slots]
    return draft


def repaired_lanes(instance: Instance, lanes: SlotLanes) -> SlotLanes:
    """Return lanes that obey the rules. Orders that are missing, or cannot stay where they are, get new blocks."""
    plant = instance.plant
    pins = np.where(np.isinf(plant.orders["away"]), plant.orders["home"], -1).tolist()
    specs = [_SpecRepair(instance, spec, pins) for spec in range(len(plant.specs))]
    for machine, slots in lanes.items():
        slot_specs = plant.orders["spec"][[slot.members[0] for slot in slots]].tolist()
        # Without changeovers, a machine keeps only the orders of the first spec on it.
        only_spec = next((spec for spec in slot_specs if spec >= plant.first_spec), 0)
        for place, (slot, spec) in enumerate(zip(slots, slot_specs, strict=True)):
            is_bound = spec >= plant.first_spec and not plant.allows_changeovers
            specs[only_spec if is_bound else spec].keep(machine, slot, place)
    work = Counter[int]()
    for spec in specs:
        work.update({machine: spec.work(slots) for machine, slots in spec.lanes.items()})
    _choose_machines(instance, specs[plant.first_spec :], work)
    for spec in specs[: plant.first_spec]:
        spec.machines = list(spec.rooms)
    result: SlotLanes = {}
    for spec in specs:
        for machine, slots in spec.completed(work).items():
            result.setdefault(machine, []).extend(slots)
    if plant.shares_machines:
        for slots in result.values():
            slots.sort(key=lambda slot: (slot.setup_start, slot.place))
    if instance.remaining.task_limits.may_forbid_changeovers:
        _avoid_forbidden_changeovers(instance, result, specs)
    return {machine: slots for machine, slots in result.items() if slots}


def _avoid_forbidden_changeovers(instance: Instance, lanes: SlotLanes, specs: list["_SpecRepair"]) -> None:
    """Reorder each machine's blocks, and move to another those that find no place. Any that none takes come last."""

    def reordered(machine: int, slots: list[Slot]) -> tuple[list[Slot], list[Slot]]:
        """Return the blocks in an order that the machine allows, and those that find no place in it."""
        places = allowed_order(instance, machine, [slot.members for slot in slots], [slot.keeps_tool for slot in slots])
        left_out = sorted(set(range(len(slots))) - set(places))
        return [slots[place] for place in places], [slots[place] for place in left_out]

    def spec_of(slot: Slot) -> int:
        return int(instance.plant.orders["spec"][slot.members[0]])

    for source in list(lanes):
        lanes[source], stranded = reordered(source, lanes[source])
        for spec in dict.fromkeys(map(spec_of, stranded)):
            moved = [slot for slot in stranded if spec_of(slot) == spec]
            in_use = {machine for machine, slots in lanes.items() if spec in map(spec_of, slots)}
            for target in specs[spec].other_machines(moved, in_use, source):
                together = sorted([*lanes.get(target, []), *moved], key=lambda slot: slot.setup_start)
                slots, rest = reordered(target, together)
                if not rest:
                    lanes[target] = slots
                    break
            else:
                lanes[source] += moved


def _choose_machines(instance: Instance, specs: list["_SpecRepair"], work: Counter[int]) -> None:
    """Give each spec the machines that it must have, and as many of its present ones as are allowed."""
    may_share = instance.plant.allows_changeovers
    if machine_cover.is_needed(instance.problem):
        shares = machine_cover.cover([spec.demand() for spec in specs], is_exclusive=not may_share)
        assert shares is not None  # the problem has passed the same test
        for spec, share in zip(specs, shares, strict=True):
            spec.machines, spec.firsts = share
        return
    rivalries = [[spec] for spec in specs] if may_share else [specs]
    for rivals in rivalries:
        for spec, needs in zip(rivals, _needed_machines(rivals, work), strict=True):
            spec.needs = needs
        taken = {machine for spec in rivals for machine in (*spec.required, *spec.needs)}
        for spec in rivals:
            spec.fill_up_machines(taken)


class _SpecRepair:
    """One spec's lanes while they are being repaired. `pins` holds each order's pinned machine, or -1."""

    def __init__(self, instance: Instance, spec: int, pins: list[int]) -> None:
        self._instance = instance
        self._orders = instance.plant.orders
        self._pins = pins
        first, stop, *_sizes, self._fewest, self._most, _is_oven, _share = instance.plant.specs[spec].tolist()
        self._materials = dict(enumerate(self._orders["material"][first:stop].tolist(), first))
        self.rooms = {machine: room for machine, room, _speed in instance.abilities(spec).tolist()}
        self._tools = dict(enumerate(self._orders["mounts"][first:stop].tolist(), first))
        self._sizes_by_machine = {
            member: {machine: mode[0] for machine, mode in zip(self.rooms, instance.modes_of(member), strict=True)}
            for member in (first + np.flatnonzero(self._orders["modes"][first:stop] != NO_MODES)).tolist()
        }
        self.required = sorted(set(pins[first:stop]) - {-1})
        self.lanes: SlotLanes = {}
        self.needs: list[int] = []  # the machines that it must have beside the required ones
        self.machines: list[int] = []  # all that it may have
        self.firsts: dict[int, int] = {}  # by machine: an order that could open it, counted from the spec's first

    def _size(self, member: int, machine: int) -> int:
        """Return the room that an order takes on a machine."""
        sizes = self._sizes_by_machine.get(member)
        return sizes[machine] if sizes else self._materials[member]

    def _fits(self, member: int, machine: int, room: int, block: Sequence[int] = ()) -> bool:
        """Return whether an order may join a block that has so much room on that machine."""
        is_allowed = room > 0 and member in self._materials and self._pins[member] in (-1, machine)
        if not is_allowed or (block and self._tools[block[0]] != self._tools[member]):
            return False
        return self._size(member, machine) <= room

    def _options(self, member: int, machines: Iterable[int]) -> list[int]:
        """Return those of the machines on which an order could open a block."""
        return [machine for machine in machines if self._fits(member, machine, self.rooms[machine])]

    def keep(self, machine: int, slot: Slot, place: int) -> None:
        """Keep a block on its machine, with those of its orders that may stay in it."""
        members = list[int]()
        room = self.rooms.get(machine, 0)
        for member in slot.members:
            if self._fits(member, machine, room, members):
                members.append(member)
                room -= self._size(member, machine)
        if members:
            kept = Slot(members, slot.setup_start, slot.maintenance_start, slot.teams, slot.keeps_tool, place)
            self.lanes.setdefault(machine, []).append(kept)

    def other_machines(self, slots: list[Slot], in_use: set[int], source: int) -> list[int]:
        """Return the machines that could take these blocks from the `source`, while the spec has others `in_use`."""
        return [
            machine
            for machine, room in self.rooms.items()
            if machine != source and self._fewest <= len(in_use | {machine}) <= self._most
            if all(self._fits(member, machine, room) for slot in slots for member in slot.members)
            if all(sum(self._size(member, machine) for member in slot.members) <= room for slot in slots)
        ]

    def demand(self) -> machine_cover.Demand:
        """Return the machines that each of the spec's orders could use, with the spec's λ bounds."""
        options = [self._options(member, self.rooms) for member in self._materials]
        return machine_cover.Demand(options, self._fewest, self._most, set(self.lanes))

    def work(self, slots: list[Slot]) -> int:
        """Return the ticks that these blocks' orders run, added up."""
        return sum(int(self._orders["run"][slot.members].sum()) for slot in slots)

    def least_capacities(self) -> list[int]:
        """Return the least capacity of each machine that the spec needs beside those of its pins."""
        free = [material for member, material in self._materials.items() if self._pins[member] < 0]
        return machine_needs(free, [self.rooms[machine] for machine in self.required], self._fewest)

    def fill_up_machines(self, taken: set[int]) -> None:
        """Give the spec the machines that it needs, and as many others as λ allows and are not `taken`."""
        self.machines = [*self.required, *self.needs]
        others = [machine for machine in self.lanes if machine not in taken]
        others.sort(key=lambda machine: -len(self.lanes[machine]))
        self.machines += others[: self._most - len(self.machines)]

    def completed(self, work: Counter[int]) -> SlotLanes:
        """Return the spec's lanes with all its orders, on the machines that it was given."""
        self.lanes = {machine: self.lanes.get(machine, []) for machine in self.machines}
        self._insert_missing(work)
        if self.firsts and self._lacks_machines():
            for machine, place in self.firsts.items():
                self._move(min(self._materials) + place, machine)
        self._use_enough()
        return self.lanes

    def _lacks_machines(self) -> bool:
        """Return whether fewer machines have work than the λ bound asks for."""
        return sum(map(bool, self.lanes.values())) < self._fewest

    def _move(self, member: int, machine: int) -> None:
        """Give an order a block of its own on a machine, unless it is there already."""
        source, holder = next(
            (source, slot) for source, slots in self.lanes.items() for slot in slots if member in slot.members
        )
        if source != machine:
            holder.members.remove(member)
            self.lanes[source] = [slot for slot in self.lanes[source] if slot.members]
            self.lanes[machine].append(Slot([member]))

    def _insert_missing(self, work: Counter[int]) -> None:
        """Pack the orders that have no block, by due time. Each new block goes to the machine with the least work."""
        placed = {member for slots in self.lanes.values() for slot in slots for member in slot.members}
        pins = self._pins
        block = list[int]()
        room = 0
        machine = -1
        for member in sorted(self._materials.keys() - placed, key=lambda member: (-pins[member], member)):
            joins = self._fits(member, machine, room, block) and pins[member] == pins[block[0]]
            if not joins or self._orders["pinned"][member]:
                # It has none of the spec's machines only if it names others, which the spec is then free to take.
                able = self._options(member, self.lanes) or self._options(member, self.rooms)
                machine = min(able, key=work.__getitem__)
                block = self._new_block(member, machine)
                room = self.rooms[machine]
            block.append(member)
            room -= self._size(member, machine)
            work[machine] += self._orders["run"][member]

    def _new_block(self, member: int, machine: int) -> list[int]:
        """Insert an empty block among a machine's blocks that are due as soon as this order. Return its members."""
        slots = self.lanes.setdefault(machine, [])
        position = bisect_right(slots, member, key=lambda slot: max(slot.members))
        if self._orders["pinned"][member]:
            start = int(self._orders["release"][member])
        else:
            start = slots[position].setup_start if position < len(slots) else LAST
        slots.insert(position, Slot([], start, start))
        return slots[position].members

    def _use_enough(self) -> None:
        """Give an order to each idle machine that the λ bound needs."""
        while self._lacks_machines():
            idle = (machine for machine in self.needs if not self.lanes[machine])
            target = min(idle, key=self.rooms.__getitem__)
            self._move(self._order_to_move(target), target)

    def _order_to_move(self, target: int) -> int:
        """Return an order for an idle machine: the smallest and last due, and if possible not one that is alone."""
        room = self.rooms[target]
        ranks = {}
        for source, slots in self.lanes.items():
            members = [member for slot in slots for member in slot.members]
            is_alone = len(members) == 1
            # An order that has a needed machine to itself moves only to a smaller one, so that the moves end.
            if is_alone and source in self.needs and self.rooms[source] <= room:
                continue
            for member in members:
                if self._pins[member] < 0 and self._materials[member] <= room:
                    ranks[member] = (is_alone, self._materials[member], -member)
        return min(ranks, key=ranks.__getitem__)


def _needed_machines(rivals: list[_SpecRepair], work: Counter[int]) -> list[list[int]]:
    """Return for each spec enough machines beside those of its pins: its present ones, or else idle ones."""
    needs = [spec.least_capacities() for spec in rivals]
    required = {machine for spec in rivals for machine in spec.required}
    present = [_present_machines(spec, sizes, required) for spec, sizes in zip(rivals, needs, strict=True)]
    if all(len(machines) == len(sizes) for machines, sizes in zip(present, needs, strict=True)):
        return present
    return _matched_machines(rivals, needs, required, work)


def _present_machines(spec: _SpecRepair, sizes: list[int], required: set[int]) -> list[int]:
    """Return one of a spec's present machines for each of the capacities `sizes`; or fewer, if they do not suffice."""
    machines = sorted(set(spec.lanes) - required, key=lambda machine: (-spec.rooms[machine], -len(spec.lanes[machine])))
    pairs = zip(machines, sorted(sizes, reverse=True), strict=False)
    return [machine for machine, size in pairs if spec.rooms[machine] >= size]


def _matched_machines(
    rivals: list[_SpecRepair], needs: list[list[int]], required: set[int], work: Counter[int]
) -> list[list[int]]:
    """Return for each spec a machine for each capacity that it needs, by the matching that upsets the least work."""
    graph = nx.DiGraph()
    busiest = 1 + max(work.values(), default=0)
    graph.add_node("pool", demand=sum(map(len, needs)))
    for index, spec in enumerate(rivals):
        for slot, size in enumerate(needs[index]):
            graph.add_node((index, slot), demand=-1)
            for machine, room in spec.rooms.items():
                if room >= size and machine not in required:
                    upheaval = 0 if machine in spec.lanes else _upheaval(work[machine], busiest)
                    graph.add_edge((index, slot), machine, weight=upheaval)
                    graph.add_edge(machine, "pool", capacity=1)
    flow = nx.min_cost_flow(graph)
    return [
        [machine for slot in range(len(sizes)) for machine, used in flow[index, slot].items() if used]
        for index, sizes in enumerate(needs)
    ]


def _upheaval(work: int, busiest: int) -> int:
    """Return the cost of giving a spec a new machine: low if that is idle, and higher the more work it has."""
    return int(300 + 99 * work // busiest) if work else 100
