"""The variables of one block, and the rules that hold within it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from planner.model.problem import minutes_up
from planner.solvers.instance import Plant

Variable = Any
POOL = -1


@dataclass
class BlockVariables:
    spec: int
    present: Variable
    members: dict[int, Variable]
    start: Variable
    setup: Variable  # with its changeover
    longest_setup: int
    setup_end: Variable
    run: Variable
    busy: Variable  # from the set-up's start to the run's end
    end: Variable
    maintenance_start: Variable
    maintenance: int
    maintenance_span: Variable  # with its pauses
    maintenance_end: Variable
    held: Variable  # from the set-up's start to the maintenance's end
    homes: dict[int, Variable] = field(default_factory=dict)  # the pool, and each machine outside it


def new_block(program: cp_model.CpModel, plant: Plant, leader: int, latest: int, horizon: int) -> BlockVariables:
    orders = plant.orders
    spec, run, release, material, *_costs = orders[leader].tolist()
    _first, stop, capacity, least, maintenance, *_bounds = plant.specs[spec].tolist()
    mates = [other for other in range(leader + 1, stop) if orders[other]["material"] <= capacity - material]
    members = {member: program.new_bool_var("") for member in [leader, *mates]}
    present, earliest_end = members[leader], release + least + run
    start, end = program.new_int_var(release, latest - least - run, ""), program.new_int_var(earliest_end, latest, "")
    busy = program.new_int_var(least + run, latest - release, "")
    maintenance_start = program.new_int_var(earliest_end, horizon - maintenance, "") if maintenance else end
    held = program.new_int_var(least + run + maintenance, horizon, "")
    setup: Variable = least
    setup_end, longest = start + least, least + int(plant.changeovers[:, plant.kinds[spec]].max())
    if longest > least:
        setup, setup_end = program.new_int_var(least, longest, ""), program.new_int_var(release + least, latest, "")
        program.add(setup == least).only_enforce_if(~present)
    span: Variable = maintenance
    maintenance_end, run_ticks = maintenance_start + maintenance, busy - setup
    if not plant.machines.is_plain:  # `people` ties these to the working hours
        setup_end, run_ticks = program.new_int_var(release + least, latest, ""), program.new_int_var(run, latest, "")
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
        longest,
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
    return BlockVariables(spec, present, members, *times)


def add_run(program: cp_model.CpModel, plant: Plant, block: BlockVariables, abilities: np.ndarray) -> None:
    """Its length and its load, which depend on its home: rules 3, 19 and 20."""
    orders, spec = plant.orders[list(block.members)], plant.specs[block.spec]
    chosen = [1, *list(block.members.values())[1:]]  # an absent block is timed as its leader alone
    runs = {}
    for speed in set(abilities["speed"].tolist()):
        ticks = [max(1, minutes_up(own["hours"] / speed)) if speed else int(own["run"]) for own in orders]
        parts = [own * member for own, member in zip(ticks, chosen, strict=True)]
        runs[speed] = program.new_int_var(ticks[0], max(ticks), "") if spec["is_oven"] else sum(parts)
        if spec["is_oven"]:
            program.add_max_equality(runs[speed], parts)
    slower = []
    for machine, capacity, speed in abilities.tolist():
        if speed:
            slower.append(block.homes[machine])
            program.add(block.run == runs[speed]).only_enforce_if(slower[-1])
        if capacity < spec["capacity"]:
            load = sum(
                own * member for own, member in zip(orders["material"].tolist(), block.members.values(), strict=True)
            )
            program.add(load <= capacity).only_enforce_if(block.homes[machine])
    program.add(block.run == runs[0]).only_enforce_if([~home for home in slower])
