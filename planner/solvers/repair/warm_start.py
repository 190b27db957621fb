"""Warm starts: an earlier plan, made into drafts that obey the problem as it is now."""

from collections.abc import Iterable

import numpy as np

from planner.language.messages import _
from planner.model.blocks import Block
from planner.model.faults import InputError
from planner.rules import pin_conflicts
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import TEAMS, Draft, Instance, untimed_draft
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.repair.lane_repair import LAST, Lanes, Slot, members_of, repaired_lanes
from planner.solvers.repair.operator_repair import left_shift, repair
from planner.timing.timetable import team_of

_ROUNDS_OF_MAKING_WAY = 4
_GROUPS_TO_RESTORE = 12


def retimed_in_order(instance: Instance, schedule: Iterable[Block]) -> Draft:
    """The schedule with its tasks served in the same order. If it is valid as it is, nothing gets later."""
    index = instance.order_index
    lanes = Lanes()
    for block in sorted(instance.remaining.reduced(schedule), key=lambda each: each.setup.start):
        members = sorted(index[name] for name in block.orders if name in index)
        if members and block.machine in instance.machine_index:
            setup, maintenance = (task.start // instance.tick for task in block.tasks)
            teams = tuple(team_of(instance.problem, block.machine, task.operator) for task in block.tasks)
            slot = Slot(members, setup, maintenance, teams, block.keeps_tool)
            lanes.setdefault(instance.machine_index[block.machine], []).append(slot)
    return _timed(instance, repaired_lanes(instance, lanes))


def starting_drafts(instance: Instance, schedule: Iterable[Block]) -> list[Draft]:
    """The same, and the same with its operators dealt out afresh."""
    draft = retimed_in_order(instance, schedule)
    return [draft, left_shift(instance, repair(instance, draft))]


def with_earlier_blocks(instance: Instance, draft: Draft, schedule: Iterable[Block]) -> Draft:
    """The draft, with the schedule's own blocks again for each spec where that costs nothing."""
    plant = instance.plant
    try:
        earlier = retimed_in_order(instance, schedule)
    except InputError:
        return draft
    specs = np.arange(len(plant.specs))

    def restored(chosen: np.ndarray) -> Draft | None:
        parts = [
            drafts.part(own, np.isin(drafts.block_specs(plant, own), chosen, invert=is_new))
            for own, is_new in ((earlier, False), (draft, True))
        ]
        if np.isin(parts[0].blocks["machine"], parts[1].blocks["machine"]).any():
            return None
        mixed = left_shift(instance, drafts.joined(parts))
        return mixed if drafts.cost(plant, mixed) <= drafts.cost(plant, draft) * (1 + 1e-12) else None

    unimproved = specs[drafts.spec_costs(plant, earlier) <= drafts.spec_costs(plant, draft) + 1e-7]
    if unimproved.size and (whole := restored(unimproved)):
        return whole
    for group in np.array_split(unimproved, min(len(unimproved), _GROUPS_TO_RESTORE) or 1):
        draft = (group.size and restored(group)) or draft
    return draft


def with_pins(instance: Instance, draft: Draft) -> Draft:
    """For a draft that was made without regard to pins. Its lanes go to the machines that have pins, where they can."""
    plant = instance.plant
    lanes = Lanes()
    for machine, first, stop, *times in draft.blocks.tolist():
        lanes.setdefault(machine, []).append(Slot(draft.members[first:stop].tolist(), *times[:2]))
    pinned = plant.orders[np.isinf(plant.orders["away"])]
    required = dict(zip(pinned["home"].tolist(), pinned["spec"].tolist(), strict=True))
    are_alike = not (plant.has_sequences or plant.has_modes)  # a spec's machines, so that a lane suits any
    for machine in [machine for machine in required if machine not in lanes and are_alike]:
        siblings = (each for each in lanes if plant.orders["spec"][lanes[each][0].members[0]] == required[machine])
        lanes[machine] = lanes.pop(next(each for each in siblings if each not in required))
    kept = _timed(instance, repaired_lanes(instance, lanes))
    return min(kept, repair(instance, kept), key=lambda each: drafts.cost(plant, each))


def _timed(instance: Instance, lanes: Lanes) -> Draft:
    """Blocks that would hold up a pinned one make way for it."""
    orders = instance.plant.orders
    for attempt in range(_ROUNDS_OF_MAKING_WAY + 2):
        slots = [slot for own in lanes.values() for slot in own]
        draft = untimed_draft(members_of(lanes))
        draft.blocks["setup_start"] = [slot.setup_start for slot in slots]
        draft.blocks["maintenance_start"] = [slot.maintenance_start for slot in slots]
        draft.blocks[TEAMS] = [slot.teams for slot in slots]
        draft.blocks["keeps_tool"] = [slot.keeps_tool for slot in slots]
        draft = left_shift(instance, draft)
        heads = draft.members[draft.blocks["first"]]
        ends = draft.blocks["run_end"]
        missed = set(
            heads[(orders["pinned"][heads] > 0) & (draft.blocks["setup_start"] > orders["release"][heads])].tolist()
        )
        if not missed:
            return draft
        if attempt < _ROUNDS_OF_MAKING_WAY:
            _yield_tools(instance, slots, draft, missed)
            end_of = dict(zip(heads.tolist(), ends.tolist(), strict=True))
            lanes = {machine: _making_way(instance, own, missed, end_of) for machine, own in lanes.items()}
        else:
            lanes = {machine: _pins_first(instance, own) for machine, own in lanes.items()}
    blocks = [instance.remaining.pinned[instance.operations[head].name] for head in sorted(missed)]
    reason = _("its machine or an operator is not free at that time.")
    raise InputError(pin_conflicts.conflict([pin_conflicts.pin_of(block)], reason) for block in blocks)


def _yield_tools(instance: Instance, slots: list[Slot], draft: Draft, missed: set[int]) -> None:
    """A block that has a pinned one's tool at that time gets its turn after it."""
    orders = instance.plant.orders
    blocks = draft.blocks
    for pin in (orders[head] for head in missed if orders["tool"][head] != NO_TOOL):
        is_in_the_way = (blocks["tool"] == pin["tool"]) & (blocks["maintenance_end"] > pin["release"])
        for index in np.flatnonzero(is_in_the_way & (blocks["machine"] != pin["home"])):
            slot = slots[index]
            if not orders["pinned"][slot.members[0]]:
                slot.setup_start = max(slot.setup_start, pin["release"] + 1)
                slot.keeps_tool = False


def _making_way(instance: Instance, slots: list[Slot], missed: set[int], ends: dict[int, int]) -> list[Slot]:
    """Ahead of a pinned block that missed its time, the last block and all that end too late move behind it."""
    orders = instance.plant.orders
    lane = list[Slot]()
    for slot in slots:
        head = slot.members[0]
        behind = list[Slot]()
        while head in missed and lane and not orders["pinned"][lane[-1].members[0]]:
            if behind and ends[lane[-1].members[0]] < orders["release"][head]:
                break
            behind.insert(0, Slot(lane.pop().members, slot.maintenance_start, slot.maintenance_start))
        lane += [slot, *behind]
    return lane


def _pins_first(instance: Instance, slots: list[Slot]) -> list[Slot]:
    """The last resort: all other blocks, and their operators, come after the pinned ones."""
    pinned = {instance.order_index[block.orders[0]]: block for block in instance.remaining.reduced([])}
    heads = sorted((slot.members[0] for slot in slots if slot.members[0] in pinned), key=lambda h: pinned[h].run_end)
    first = []
    for head in heads:
        setup, maintenance = (task.start // instance.tick for task in pinned[head].tasks)
        first.append(Slot([head], setup, maintenance, keeps_tool=pinned[head].keeps_tool))
    return first + [Slot(slot.members, LAST, LAST) for slot in slots if slot.members[0] not in pinned]
