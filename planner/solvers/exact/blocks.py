"""The variables of one block, and the rules that hold within it."""

from dataclasses import dataclass, field
from typing import Any

from ortools.sat.python import cp_model

from planner.solvers.instance import Instance
from planner.solvers.modes import NO_SETUP, NO_TOOL

Variable = Any
POOL = -1


@dataclass
class BlockVariables:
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
        own = [{setup for _material, _run, setup in instance.modes_of(member)} for member in members]
        lengths = set().union(*own) - {NO_SETUP}
        lengths |= {0} if lengths and leader["tool"] != NO_TOOL else set()
        lengths |= {usual} if NO_SETUP in own[0] else set()
    has_spec = leader["spec"] >= plant.first_spec
    changeovers = {0, *plant.changeovers[:, plant.kinds[leader["spec"]]].tolist()} if has_spec else {0}
    return {length + changeover for length in lengths for changeover in changeovers}


def new_block(program: cp_model.CpModel, instance: Instance, leader: int, latest: int, horizon: int) -> BlockVariables:
    plant = instance.plant
    orders = instance.plant.orders
    spec, run, release, material, *_costs = orders[leader].tolist()
    _first, stop, capacity, _setup, maintenance, *_bounds = plant.specs[spec].tolist()
    mates = [
        other
        for other in range(leader + 1, stop)
        if orders[other]["material"] <= capacity - material and orders[other]["mounts"] == orders[leader]["mounts"]
    ]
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
            span, maintenance_end = (program.new_int_var(maintenance, horizon, "") for _each in range(2))
            program.add(maintenance_end == maintenance_start + span)
        program.add(setup_end >= start + setup)
        program.add(end >= setup_end + run_ticks)
        for length, least_length in ((setup_end - start, setup), (end - setup_end, run_ticks), (span, maintenance)):
            program.add(length == least_length).only_enforce_if(~present)
    elif longest > least:
        program.add(setup_end == start + setup)

    program.add(sum(int(orders[mate]["material"]) * members[mate] for mate in mates) <= (capacity - material) * present)
    program.add(end == start + busy)
    program.add(maintenance_start >= end)
    program.add(held == maintenance_end - start)
    program.add(held >= busy + maintenance)
    program.add(start == release).only_enforce_if(~present)
    program.add(maintenance_start == end).only_enforce_if(~present)
    for mate in mates:
        program.add_implication(members[mate], present)
        if orders[mate]["release"] > release:
            program.add(start >= int(orders[mate]["release"])).only_enforce_if(members[mate])
    times = (
        start,
        setup,
        lengths,
        setup_end,
        run_ticks,
        busy,
        end,
        maintenance_start,
        maintenance,
        span,
        maintenance_end,
        held,
    )
    return BlockVariables(spec, present, members, *times, keeps_tool=program.new_bool_var(""))


def add_run(program: cp_model.CpModel, instance: Instance, block: BlockVariables) -> None:
    """Constrain its length and its load, which depend on its home: rules 3, 19, 20 and 25."""
    orders = instance.plant.orders[list(block.members)]
    spec = instance.plant.specs[block.spec]
    chosen = [1, *list(block.members.values())[1:]]  # an absent block is timed as its leader alone
    shortest = tuple(orders["run"].tolist())
    lengths: dict[tuple[int, ...], Variable] = {}

    def length_with(runs: tuple[int, ...]) -> Variable:
        if runs not in lengths:
            parts = [run * member for run, member in zip(runs, chosen, strict=True)]
            lengths[runs] = program.new_int_var(runs[0], max(runs), "") if spec["is_oven"] else sum(parts)
            if spec["is_oven"]:
                program.add_max_equality(lengths[runs], parts)
        return lengths[runs]

    slower = []
    modes_by_machine = zip(*map(instance.modes_of, block.members), strict=True)
    for (machine, capacity, _speed), modes in zip(instance.abilities(block.spec), modes_by_machine, strict=True):
        materials, runs, _setups = zip(*modes, strict=True)
        if runs != shortest:
            slower.append(block.homes[machine])
            program.add(block.run == length_with(runs)).only_enforce_if(slower[-1])
        if capacity < spec["capacity"] or list(materials) != orders["material"].tolist():
            load = sum(size * member for size, member in zip(materials, block.members.values(), strict=True))
            program.add(load <= int(capacity)).only_enforce_if(block.homes[machine])
    program.add(block.run == length_with(shortest)).only_enforce_if([~home for home in slower])


def setup_without_changeover(program: cp_model.CpModel, instance: Instance, block: BlockVariables) -> Variable:
    """Return the longest own set-up of its orders, unless the tool stays, or else the spec's: rules 25 and 26."""
    usual = int(instance.plant.specs["setup"][block.spec])
    by_member = [[setup for _material, _run, setup in instance.modes_of(member)] for member in block.members]
    if (most := max(map(max, by_member))) == NO_SETUP:
        program.add(block.keeps_tool == 0)
        return usual
    own = program.new_int_var(NO_SETUP, most, "")
    for machine, setups in zip(instance.eligible(block.spec), zip(*by_member, strict=True), strict=True):
        pairs = zip(setups, block.members.values(), strict=True)
        longest = program.new_int_var(NO_SETUP, most, "")
        program.add_max_equality(longest, [NO_SETUP + (setup - NO_SETUP) * member for setup, member in pairs])
        program.add(own == longest).only_enforce_if(block.homes[machine])
    has_none = program.new_bool_var("")
    length = program.new_int_var(0, max(most, usual), "")
    program.add(own == NO_SETUP).only_enforce_if(has_none)
    program.add(own > NO_SETUP).only_enforce_if(~has_none)
    program.add(own > 0).only_enforce_if(block.keeps_tool)
    program.add(length == usual).only_enforce_if(has_none)
    program.add(length == 0).only_enforce_if(block.keeps_tool)
    program.add(length == own).only_enforce_if([~has_none, ~block.keeps_tool])
    if instance.plant.orders["tool"][min(block.members)] == NO_TOOL:
        program.add(block.keeps_tool == 0)
    return length
