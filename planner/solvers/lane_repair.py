"""Repair of lanes that break rules, with as little change as it takes. Nothing is timed here."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np

from planner.rules.feasibility import machine_needs
from planner.solvers.instance import Instance
from planner.timing.engine import ANY_TEAM

LAST = 1 << 38  # as a time: after every task that has one


@dataclass
class Slot:
    """A block. Its times only say in which order operators serve the tasks."""

    members: list[int]
    setup_start: int = LAST
    maintenance_start: int = LAST
    teams: tuple[int, ...] = (ANY_TEAM, ANY_TEAM)  # who had its two tasks
    place: int = -1  # in its lane, before the repair


Lanes = dict[int, list[Slot]]  # by machine


def members_of(lanes: Lanes) -> list[tuple[int, list[list[int]]]]:
    return [(machine, [slot.members for slot in slots]) for machine, slots in lanes.items()]


def repaired_lanes(instance: Instance, lanes: Lanes) -> Lanes:
    """Orders that are missing, or that cannot stay where they are, get new blocks."""
    plant, orders = instance.plant, instance.plant.orders
    pins = np.where(np.isinf(orders["away"]), orders["home"], -1).tolist()
    specs = [_SpecRepair(instance, spec, pins) for spec in range(len(plant.specs))]
    for machine, slots in lanes.items():
        for place, slot in enumerate(slots):
            naming = slot if plant.allows_changeovers else slots[0]
            specs[orders["spec"][naming.members[0]]].keep(machine, slot, place)
    work = Counter[int]()
    for spec in specs:
        work.update({machine: spec.work(slots) for machine, slots in spec.lanes.items()})
    result: Lanes = {}
    for rivals in [[spec] for spec in specs] if plant.allows_changeovers else [specs]:
        for spec, needs in zip(rivals, _needed_machines(rivals, work), strict=True):
            spec.needs = needs
        taken = {machine for spec in rivals for machine in (*spec.required, *spec.needs)}
        for spec in rivals:
            for machine, slots in spec.completed(taken, work).items():
                result.setdefault(machine, []).extend(slots)
    if plant.allows_changeovers:
        for slots in result.values():
            slots.sort(key=lambda slot: (slot.setup_start, slot.place))
    return {machine: slots for machine, slots in result.items() if slots}


class _SpecRepair:
    def __init__(self, instance: Instance, spec: int, pins: list[int]) -> None:
        self._orders, self._pins = instance.plant.orders, pins
        first, stop, *_sizes, self._fewest, self._most, _is_oven, _share = instance.plant.specs[spec].tolist()
        self._materials = dict(enumerate(self._orders["material"][first:stop].tolist(), first))
        self.rooms = {machine: room for machine, room, _speed in instance.abilities(spec).tolist()}
        self.required = sorted(set(pins[first:stop]) - {-1})
        self.lanes: Lanes = {}
        self.needs: list[int] = []  # the machines that it must have beside the required ones

    def keep(self, machine: int, slot: Slot, place: int) -> None:
        members, room = [], self.rooms.get(machine, 0)
        for member in slot.members:
            if self._pins[member] in (-1, machine) and self._materials.get(member, room + 1) <= room:
                members.append(member)
                room -= self._materials[member]
        if members:
            self.lanes.setdefault(machine, []).append(
                Slot(members, slot.setup_start, slot.maintenance_start, slot.teams, place)
            )

    def work(self, slots: list[Slot]) -> int:
        return sum(int(self._orders["run"][slot.members].sum()) for slot in slots)

    def least_capacities(self) -> list[int]:
        free = [material for member, material in self._materials.items() if self._pins[member] < 0]
        return machine_needs(free, [self.rooms[machine] for machine in self.required], self._fewest)

    def completed(self, taken: set[int], work: Counter[int]) -> Lanes:
        """With all its orders, on the machines that it must have and as many of its own as are allowed."""
        machines = [*self.required, *self.needs]
        others = sorted((each for each in self.lanes if each not in taken), key=lambda each: -len(self.lanes[each]))
        machines += others[: self._most - len(machines)]
        self.lanes = {machine: self.lanes.get(machine, []) for machine in machines}
        self._insert_missing(work)
        self._use_enough()
        return self.lanes

    def _insert_missing(self, work: Counter[int]) -> None:
        """Pack them by due time. Each new block goes to the machine with the least work, among those due as soon."""
        placed = {member for slots in self.lanes.values() for slot in slots for member in slot.members}
        pins, block, room, machine = self._pins, list[int](), 0, -1
        for member in sorted(self._materials.keys() - placed, key=lambda member: (-pins[member], member)):
            if self._materials[member] > room or pins[member] != pins[block[0]] or self._orders["pinned"][member]:
                able = (each for each in self.lanes if self.rooms[each] >= self._materials[member])
                machine = pins[member] if pins[member] >= 0 else min(able, key=work.__getitem__)
                slots, block, room = self.lanes[machine], [], self.rooms[machine]
                position = bisect_right(slots, member, key=lambda slot: max(slot.members))
                start = slots[position].setup_start if position < len(slots) else LAST
                start = int(self._orders["release"][member]) if self._orders["pinned"][member] else start
                slots.insert(position, Slot(block, start, start))
            block.append(member)
            room -= self._materials[member]
            work[machine] += self._orders["run"][member]

    def _use_enough(self) -> None:
        """Give an order to each idle machine that the λ bound needs."""
        while sum(map(bool, self.lanes.values())) < self._fewest:
            machine = min((each for each in self.needs if not self.lanes[each]), key=self.rooms.__getitem__)
            # An order that has a machine to itself moves only to a smaller one, so that this comes to an end.
            *_rank, member, source, slot = min(
                (
                    (is_alone, self._materials[member], -member, member, source, slot)
                    for source, slots in self.lanes.items()
                    for slot in slots
                    for member in slot.members
                    if self._pins[member] < 0 and self._materials[member] <= self.rooms[machine]
                    if not (is_alone := len(slots) + len(slot.members) == 2)
                    or source not in self.needs
                    or self.rooms[source] > self.rooms[machine]
                ),
                key=lambda option: option[:3],
            )
            slot.members.remove(member)
            self.lanes[source] = [each for each in self.lanes[source] if each.members]
            self.lanes[machine].append(Slot([member]))


def _needed_machines(rivals: list[_SpecRepair], work: Counter[int]) -> list[list[int]]:
    """For each spec, enough machines beside those that its pins ask for: its own where possible, or else idle ones."""
    needs = [spec.least_capacities() for spec in rivals]
    required = {machine for spec in rivals for machine in spec.required}
    own = [
        sorted(set(spec.lanes) - required, key=lambda each: (-spec.rooms[each], -len(spec.lanes[each])))
        for spec in rivals
    ]
    if all(
        len(machines) >= len(sizes)
        and all(spec.rooms[each] >= size for each, size in zip(machines, sorted(sizes, reverse=True), strict=False))
        for spec, machines, sizes in zip(rivals, own, needs, strict=True)
    ):
        return [machines[: len(sizes)] for machines, sizes in zip(own, needs, strict=True)]
    graph, busiest = nx.DiGraph(), 1 + max(work.values(), default=0)
    graph.add_node("pool", demand=sum(map(len, needs)))
    for index, spec in enumerate(rivals):
        for slot, size in enumerate(needs[index]):
            graph.add_node((index, slot), demand=-1)
            for machine in (each for each, room in spec.rooms.items() if room >= size and each not in required):
                upheaval = (
                    0 if machine in spec.lanes else 100 + bool(work[machine]) * 200 + 99 * work[machine] // busiest
                )
                graph.add_edge((index, slot), machine, weight=int(upheaval))
                graph.add_edge(machine, "pool", capacity=1)
    flow = nx.min_cost_flow(graph)
    return [
        [machine for slot in range(len(sizes)) for machine, used in flow[index, slot].items() if used]
        for index, sizes in enumerate(needs)
    ]
