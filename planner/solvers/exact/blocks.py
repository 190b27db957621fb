"""The variables of one block, and the rules that hold within it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.modes import NO_SETUP, NO_TOOL
from planner.solvers.arrays.records import Plant

Variable = Any
POOL = -1


@dataclass
class BlockVariables:
    """The variables of the block that one order may lead."""

    spec: int
    present: Variable
    members: dict[int, Variable]
    start: Variable
    setup: Variable  # with its changeover
    setup_lengths: set[int]  # that it can have
    setup_end: Variable
    run: Variable
    busy: Variable  # from the set-up's start to the run's end
    end: Variable
    maintenance_start: Variable
    maintenance: int
    maintenance_span: Variable  # with its pauses
    maintenance_end: Variable
    held: Variable  # from the set-up's start to the maintenance's end
    keeps_tool: Variable
    homes: dict[int, Variable] = field(default_factory=dict)  # the pool, and each machine outside it


def _setup_lengths(instance: Instance, members: list[int]) -> set[int]:
    """Return every length that the set-up of a block can have, with the first of these orders and any others."""
    plant = instance.plant
    leader = instance.plant.orders[members[0]]
    usual = int(plant.specs["setup"][leader["spec"]])
    lengths = {usual}
    if plant.has_modes:
        by_member = [{setup for _material, _run, setup in instance.modes_of(member)} for member in members]
        lengths = set().union(*by_member) - {NO_SETUP}
        if lengths and leader["tool"] != NO_TOOL:  # the tool may stay
            lengths |= {0}
        if NO_SETUP in by_member[0]:
            lengths |= {usual}
    has_spec = leader["spec"] >= plant.first_spec
    changeovers = {0, *plant.changeovers[:, plant.kinds[leader["spec"]]].tolist()} if has_spec else {0}
    return {length + changeover for length in lengths for changeover in changeovers}


def _mates(orders: np.ndarray, leader: int, stop: int, room: int) -> list[int]:
    """Return the orders after a leader and before `stop` that fit in the room that it leaves, and have its tool."""
    return [
        order
        for order in range(leader + 1, stop)
        if orders[order]["material"] <= room and orders[order]["mounts"] == orders[leader]["mounts"]
    ]


def _earliest_start(plant: Plant, order: int) -> int:
    """Return the tick from which an order's set-up may start. By rule 30, its release may hold only for its run."""
    row = plant.orders[order]
    return plant.now if plant.sets_up_ahead and not row["pinned"] else int(row["release"])


def new_block(program: cp_model.CpModel, instance: Instance, leader: int, latest: int, horizon: int) -> BlockVariables:
    """Add the block that an order may lead, which ends by `latest` and is maintained by `horizon`."""
    plant = instance.plant
    orders = instance.plant.orders
    spec, run, _release, material, *_costs = orders[leader].tolist()
    release = _earliest_start(plant, leader)
    _first, stop, capacity, _setup, maintenance, *_bounds = plant.specs[spec].tolist()
    room = capacity - material
    mates = _mates(orders, leader, stop, room)
    lengths = _setup_lengths(instance, [leader, *mates])
    least = min(lengths)
    longest = max(lengths)
    members = {member: program.new_bool_var("") for member in [leader, *mates]}
    present = members[leader]
    earliest_end = release + least + run
    start = program.new_int_var(release, latest - least - run, "")
    end = program.new_int_var(earliest_end, latest, "")
    busy = program.new_int_var(least + run, latest - release, "")
    maintenance_start = program.new_int_var(earliest_end, horizon - maintenance, "") if maintenance else end
    held = program.new_int_var(least + run + maintenance, horizon, "")
    setup: Variable = least
    setup_end = start + least
    if longest > least:
        setup = program.new_int_var(least, longest, "")
        setup_end = program.new_int_var(release + least, latest, "")
        program.add(setup == least).only_enforce_if(~present)
    span: Variable = maintenance
    maintenance_end = maintenance_start + maintenance
    run_ticks = busy - setup
    if not plant.machines.is_plain:  # `people` ties these to the working hours
        setup_end = program.new_int_var(release + least, latest, "")
        run_ticks = program.new_int_var(run, latest, "")
        if maintenance:
            span = program.new_int_var(maintenance, horizon, "")
            maintenance_end = program.new_int_var(maintenance, horizon, "")
            program.add(maintenance_end == maintenance_start + span)
        program.add(setup_end >= start + setup)
        program.add(end >= setup_end + run_ticks)
        for length, least_length in ((setup_end - start, setup), (end - setup_end, run_ticks), (span, maintenance)):
            program.add(length == least_length).only_enforce_if(~present)
    elif longest > least:
        program.add(setup_end == start + setup)

    program.add(sum(int(orders[mate]["material"]) * members[mate] for mate in mates) <= room * present)
    program.add(end == start + busy)
    program.add(maintenance_start >= end)
    program.add(held == maintenance_end - start)
    program.add(held >= busy + maintenance)
    program.add(start == release).only_enforce_if(~present)
    program.add(maintenance_start == end).only_enforce_if(~present)
    for mate in mates:
        program.add_implication(members[mate], present)
    for member, chosen in members.items():
        if _earliest_start(plant, member) > release:
            program.add(start >= _earliest_start(plant, member)).only_enforce_if(chosen)
        if plant.sets_up_ahead:
            program.add(setup_end >= int(orders[member]["release"])).only_enforce_if(chosen)
    return BlockVariables(
        spec=spec,
        present=present,
        members=members,
        start=start,
        setup=setup,
        setup_lengths=lengths,
        setup_end=setup_end,
        run=run_ticks,
        busy=busy,
        end=end,
        maintenance_start=maintenance_start,
        maintenance=maintenance,
        maintenance_span=span,
        maintenance_end=maintenance_end,
        held=held,
        keeps_tool=program.new_bool_var(""),
    )


def add_run(program: cp_model.CpModel, instance: Instance, block: BlockVariables) -> None:
    """Constrain a block's run and its load, which depend on its home: rules 3, 19, 20 and 25."""
    orders = instance.plant.orders[list(block.members)]
    spec = instance.plant.specs[block.spec]
    chosen = [1, *list(block.members.values())[1:]]  # an absent block is timed as its leader alone
    shortest = tuple(orders["run"].tolist())
    lengths: dict[tuple[int, ...], Variable] = {}

    def length_with(runs: tuple[int, ...]) -> Variable:
        if runs not in lengths:
            parts = [run * member for run, member in zip(runs, chosen, strict=True)]
            if spec["is_oven"]:
                lengths[runs] = program.new_int_var(runs[0], max(runs), "")
                program.add_max_equality(lengths[runs], parts)
            else:
                lengths[runs] = sum(parts)
        return lengths[runs]

    slower = []
    modes_by_machine = zip(*map(instance.modes_of, block.members), strict=True)
    for (machine, capacity, _speed), modes in zip(instance.abilities(block.spec), modes_by_machine, strict=True):
        materials, runs, _setups = zip(*modes, strict=True)
        if runs != shortest:
            slower.append(block.homes[machine])
            program.add(block.run == length_with(runs)).only_enforce_if(block.homes[machine])
        if capacity < spec["capacity"] or list(materials) != orders["material"].tolist():
            load = sum(size * member for size, member in zip(materials, block.members.values(), strict=True))
            program.add(load <= int(capacity)).only_enforce_if(block.homes[machine])
    program.add(block.run == length_with(shortest)).only_enforce_if([~home for home in slower])


def setup_without_changeover(program: cp_model.CpModel, instance: Instance, block: BlockVariables) -> Variable:
    """Return the longest own set-up of a block's orders, unless the tool stays, or else the spec's: rules 25 and 26."""
    usual = int(instance.plant.specs["setup"][block.spec])
    by_member = [[setup for _material, _run, setup in instance.modes_of(member)] for member in block.members]
    most = max(map(max, by_member))
    if most == NO_SETUP:
        program.add(block.keeps_tool == 0)
        return usual
    own_setup = program.new_int_var(NO_SETUP, most, "")
    for machine, setups in zip(instance.eligible(block.spec), zip(*by_member, strict=True), strict=True):
        pairs = zip(setups, block.members.values(), strict=True)
        longest = program.new_int_var(NO_SETUP, most, "")
        program.add_max_equality(longest, [NO_SETUP + (setup - NO_SETUP) * member for setup, member in pairs])
        program.add(own_setup == longest).only_enforce_if(block.homes[machine])
    has_none = program.new_bool_var("")
    length = program.new_int_var(0, max(most, usual), "")
    program.add(own_setup == NO_SETUP).only_enforce_if(has_none)
    program.add(own_setup > NO_SETUP).only_enforce_if(~has_none)
    program.add(own_setup > 0).only_enforce_if(block.keeps_tool)
    program.add(length == usual).only_enforce_if(has_none)
    program.add(length == 0).only_enforce_if(block.keeps_tool)
    program.add(length == own_setup).only_enforce_if([~has_none, ~block.keeps_tool])
    if instance.plant.orders["tool"][min(block.members)] == NO_TOOL:
        program.add(block.keeps_tool == 0)
    return length
