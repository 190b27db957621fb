"""Repair of lanes that break rules, with as little change as it takes. Nothing is timed here."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np

from planner.solvers.instance import Instance

LAST = 1 << 38  # as a time: after every task that has one


@dataclass
class Slot:
    """A block. Its times only say in which order operators serve the tasks."""

    members: list[int]
    setup_start: int = LAST
    maintenance_start: int = LAST


Lanes = dict[int, list[Slot]]  # by machine


def repaired_lanes(instance: Instance, lanes: Lanes) -> Lanes:
    """Orders that are missing, or that cannot stay where they are, get new blocks."""
    plant, orders = instance.plant, instance.plant.orders
    pins = np.where(np.isinf(orders["away"]), orders["home"], -1).tolist()
    kept: list[Lanes] = [{} for _spec in plant.specs]
    for machine, slots in lanes.items():
        spec = int(orders["spec"][slots[0].members[0]])
        if machine in instance.eligible(spec) and (own := _trimmed(instance, spec, machine, slots, pins)):
            kept[spec][machine] = own
    result: Lanes = {}
    for spec, machines in enumerate(_machines(instance, kept, pins)):
        own_lanes = {machine: kept[spec].get(machine, []) for machine in machines}
        _insert_missing(instance, spec, own_lanes, pins)
        _use_enough(own_lanes, int(plant.specs[spec]["fewest"]), pins)
        result |= {machine: slots for machine, slots in own_lanes.items() if slots}
    return result


def _trimmed(instance: Instance, spec: int, machine: int, slots: list[Slot], pins: list[int]) -> list[Slot]:
    first, stop, capacity, *_rest = instance.plant.specs[spec].tolist()
    materials, trimmed = instance.plant.orders["material"], []
    for slot in slots:
        members, room = [], capacity
        for member in slot.members:
            if first <= member < stop and pins[member] in (-1, machine) and materials[member] <= room:
                members.append(member)
                room -= materials[member]
        trimmed += [Slot(members, slot.setup_start, slot.maintenance_start)] if members else []
    return trimmed


def _machines(instance: Instance, kept: list[Lanes], pins: list[int]) -> list[list[int]]:
    """For each spec: the machines that its pins ask for and enough others, its own where possible."""
    specs, required = instance.plant.specs, set(pins)
    chosen = [[each for each in instance.eligible(spec) if each in required] for spec in range(len(specs))]
    if any(len({*chosen[spec], *own}) < specs[spec]["fewest"] for spec, own in enumerate(kept)):
        chosen = _least_machines(instance, kept, required)
    taken = {machine for own in chosen for machine in own}
    for spec, own in enumerate(kept):
        longest_first = sorted((each for each in own if each not in taken), key=lambda each: -len(own[each]))
        chosen[spec] += longest_first[: specs[spec]["most"] - len(chosen[spec])]
    return chosen


def _least_machines(instance: Instance, kept: list[Lanes], required: set[int]) -> list[list[int]]:
    fewest, in_use = instance.plant.specs["fewest"].tolist(), {machine for own in kept for machine in own}
    graph = nx.DiGraph()
    graph.add_node("pool", demand=sum(fewest))
    for spec, own in enumerate(kept):
        graph.add_node(("spec", spec), demand=-fewest[spec])
        for machine in instance.eligible(spec):
            upheaval = -1 if machine in required else 0 if machine in own else 3 if machine in in_use else 1
            graph.add_edge(("spec", spec), machine, weight=upheaval)
            graph.add_edge(machine, "pool", capacity=1)
    flow = nx.min_cost_flow(graph)
    return [[machine for machine, used in flow["spec", spec].items() if used] for spec in range(len(kept))]


def _insert_missing(instance: Instance, spec: int, lanes: Lanes, pins: list[int]) -> None:
    """Pack them by due time. Each new block goes to the machine with the least work, among those due as soon."""
    orders = instance.plant.orders
    first, stop, capacity, *_rest = instance.plant.specs[spec].tolist()
    placed = {member for slots in lanes.values() for slot in slots for member in slot.members}
    blocks: list[list[int]] = []
    room = 0
    for member in sorted(set(range(first, stop)) - placed, key=lambda member: (-pins[member], member)):
        if orders["material"][member] > room or pins[member] != pins[blocks[-1][0]]:
            blocks.append([])
            room = capacity
        blocks[-1].append(member)
        room -= orders["material"][member]
    if not blocks:
        return
    work = Counter({machine: sum(orders["run"][own.members].sum() for own in lanes[machine]) for machine in lanes})
    for members in blocks:
        machine = pins[members[0]] if pins[members[0]] >= 0 else min(lanes, key=work.__getitem__)
        slots = lanes[machine]
        position = bisect_right(slots, members[0], key=lambda slot: max(slot.members))
        start = slots[position].setup_start if position < len(slots) else LAST
        slots.insert(position, Slot(members, start, start))
        work[machine] += orders["run"][members].sum()


def _use_enough(lanes: Lanes, fewest: int, pins: list[int]) -> None:
    """Give an order to each idle machine that the λ bound needs."""
    idle = [machine for machine, slots in lanes.items() if not slots]
    for machine in idle[: max(0, fewest - len(lanes) + len(idle))]:
        slots, slot, member = next(
            (slots, slot, member)
            for slots in lanes.values()
            for slot in reversed(slots)
            for member in slot.members
            if pins[member] < 0 and len(slots) + len(slot.members) > 2
        )
        slot.members.remove(member)
        slots[:] = [each for each in slots if each.members]
        lanes[machine].append(Slot([member]))
