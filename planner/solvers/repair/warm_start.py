"""Warm starts: an earlier plan, made into drafts that obey the problem as it is now.

The paper's heuristic knows no pins, so its plan is mended here too.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from planner.language.messages import _
from planner.model.blocks import Block
from planner.model.faults import InputError
from planner.rules import pin_conflicts
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Draft
from planner.solvers.repair import link_repair
from planner.solvers.repair.lane_repair import LAST, Slot, SlotLanes, draft_of, repaired_lanes
from planner.solvers.repair.operator_repair import left_shift, repair
from planner.timing.timetable import team_of

_ROUNDS_OF_MAKING_WAY = 4
_GROUPS_TO_RESTORE = 12


def retimed_in_order(instance: Instance, schedule: Iterable[Block]) -> Draft:
    """Return a schedule as a draft, with its tasks served in the same order. If it is valid, nothing gets later."""
    index = instance.order_index
    lanes = SlotLanes()
    for block in sorted(instance.remaining.reduced(schedule), key=lambda block: block.setup.start):
        members = sorted(index[name] for name in block.orders if name in index)
        if members and block.machine in instance.machine_index:
            setup, maintenance = (task.start // instance.tick for task in block.tasks)
            teams = tuple(team_of(instance.problem, block.machine, task.operator) for task in block.tasks)
            slot = Slot(members, setup, maintenance, teams, block.keeps_tool)
            lanes.setdefault(instance.machine_index[block.machine], []).append(slot)
    return _timed(instance, repaired_lanes(instance, lanes))


def starting_drafts(instance: Instance, schedule: Iterable[Block]) -> list[Draft]:
    """Return two drafts of a schedule: with its tasks in the same order, and with its operators dealt out afresh."""
    draft = retimed_in_order(instance, schedule)
    return [draft, left_shift(instance, repair(instance, draft))]


def with_earlier_blocks(instance: Instance, draft: Draft, schedule: Iterable[Block]) -> Draft:
    """Return the draft with the schedule's blocks again, for each spec where that costs nothing."""
    plant = instance.plant
    if plant.is_linked:  # no spec's blocks can be changed without the others'
        return draft
    try:
        earlier = retimed_in_order(instance, schedule)
    except InputError:
        return draft

    def restored(chosen: np.ndarray) -> Draft | None:
        """Return the draft with the earlier blocks of the chosen specs; or None if they clash or cost more."""
        old = drafts.part(earlier, np.isin(drafts.block_specs(plant, earlier), chosen))
        new = drafts.part(draft, ~np.isin(drafts.block_specs(plant, draft), chosen))
        if np.isin(old.blocks["machine"], new.blocks["machine"]).any():
            return None
        mixed = left_shift(instance, drafts.joined([old, new]))
        return mixed if drafts.cost(plant, mixed) <= drafts.cost(plant, draft) * (1 + 1e-12) else None

    unimproved = np.flatnonzero(drafts.spec_costs(plant, earlier) <= drafts.spec_costs(plant, draft) + 1e-7)
    if not unimproved.size:
        return draft
    if all_restored := restored(unimproved):
        return all_restored
    for group in np.array_split(unimproved, min(len(unimproved), _GROUPS_TO_RESTORE)):
        draft = restored(group) or draft
    return draft


def with_pins(instance: Instance, draft: Draft) -> Draft:
    """Make a draft obey the pins that it was made without. Its lanes go to the machines that have pins, if they can."""
    plant = instance.plant
    lanes = SlotLanes()
    for machine, first, stop, *times in draft.blocks.tolist():
        lanes.setdefault(machine, []).append(Slot(draft.members[first:stop].tolist(), *times[:2]))
    if not (plant.has_sequences or plant.has_modes):  # then a lane suits any of its spec's machines
        _move_lanes_to_pins(instance, lanes)
    kept = _timed(instance, repaired_lanes(instance, lanes))
    return min(kept, repair(instance, kept), key=partial(drafts.cost, plant))


def _move_lanes_to_pins(instance: Instance, lanes: SlotLanes) -> None:
    """Give each idle machine that has a pin a lane of that pin's spec, from a machine that has no pin."""
    orders = instance.plant.orders
    pinned = orders[np.isinf(orders["away"])]
    required = dict(zip(pinned["home"].tolist(), pinned["spec"].tolist(), strict=True))
    for target, spec in required.items():
        if target not in lanes:
            siblings = (machine for machine, slots in lanes.items() if orders["spec"][slots[0].members[0]] == spec)
            source = next(machine for machine in siblings if machine not in required)
            lanes[target] = lanes.pop(source)


def _timed(instance: Instance, lanes: SlotLanes) -> Draft:
    """Time the lanes, and let blocks make way for pinned ones. Raise InputError if a pin is missed all the same."""
    for attempt in range(_ROUNDS_OF_MAKING_WAY + 2):
        slots = [slot for lane in lanes.values() for slot in lane]
        draft = left_shift(instance, draft_of(lanes))
        if instance.plant.is_linked and _missed_pins(instance, draft):
            draft = link_repair.with_pins_met(instance, draft)
        heads = draft.members[draft.blocks["first"]]
        missed = _missed_pins(instance, draft)
        if not missed:
            return draft
        if instance.plant.is_linked and attempt:
            break
        if attempt < _ROUNDS_OF_MAKING_WAY and not instance.plant.is_linked:
            _yield_tools(instance, slots, draft, missed)
            end_of = dict(zip(heads.tolist(), draft.blocks["run_end"].tolist(), strict=True))
            lanes = {machine: _making_way(instance, lane, missed, end_of) for machine, lane in lanes.items()}
        else:
            lanes = {machine: _pins_first(instance, lane) for machine, lane in lanes.items()}
    blocks = [instance.remaining.pinned[instance.operations[head].name] for head in sorted(missed)]
    reason = _("its machine or an operator is not free at that time.")
    if instance.remaining.full_problem.has_links:
        reason = _("its machine, an operator or its work is not there in time.")
    raise InputError(pin_conflicts.conflict([pin_conflicts.pin_of(block)], reason) for block in blocks)


def _missed_pins(instance: Instance, draft: Draft) -> set[int]:
    """Return the orders that stand for the pinned blocks which start late."""
    orders = instance.plant.orders
    heads = draft.members[draft.blocks["first"]]
    is_late = (orders["pinned"][heads] > 0) & (draft.blocks["setup_start"] > orders["release"][heads])
    return set(heads[is_late].tolist())


def _yield_tools(instance: Instance, slots: list[Slot], draft: Draft, missed: set[int]) -> None:
    """Put off each block that has the tool of a `missed` pinned block, so that its turn comes after the pin's."""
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
    """Return a lane in which each `missed` pinned block overtakes the block before it, and all that end too late."""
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
    """Return a lane in which all other blocks, and their operators, come after the pinned ones: the last resort."""
    pinned = {instance.order_index[block.orders[0]]: block for block in instance.remaining.reduced([])}
    heads = [slot.members[0] for slot in slots if slot.members[0] in pinned]
    first = []
    for head in sorted(heads, key=lambda head: pinned[head].run_end):
        setup, maintenance = (task.start // instance.tick for task in pinned[head].tasks)
        first.append(Slot([head], setup, maintenance, keeps_tool=pinned[head].keeps_tool))
    return first + [Slot(slot.members, LAST, LAST) for slot in slots if slot.members[0] not in pinned]
