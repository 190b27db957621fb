"""Tools, which blocks hold and which may stay on their machines: rule 26."""

from collections import defaultdict

from ortools.sat.python import cp_model

from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Plant
from planner.solvers.exact.blocks import BlockVariables
from planner.solvers.exact.sequence import Arc


def add_tools(
    program: cp_model.CpModel, plant: Plant, blocks: list[BlockVariables], arrivals: list[list[Arc]], horizon: int
) -> None:
    """Limit the blocks that hold a tool to its copies, and let a block keep a tool that is on its machine.

    `arrivals` are, for each block, the ways in which it can follow another or begin a machine's lane.
    """
    holds = defaultdict(list)
    for tool, until in plant.settled_holds.tolist():
        holds[tool].append(program.new_fixed_size_interval_var(0, until, ""))
    for leader, block in enumerate(blocks):
        tool = int(plant.orders["tool"][leader])
        if tool == NO_TOOL:
            continue
        since = program.new_int_var(0, horizon, "")
        length = program.new_int_var(0, horizon, "")
        holds[tool].append(program.new_optional_interval_var(since, length, block.maintenance_end, block.present, ""))
        program.add(since == block.start).only_enforce_if(~block.keeps_tool)
        ways_to_stay = []
        for arc in arrivals[leader]:
            if arc.machine is not None:
                mounted, left_at = plant.mounts[arc.machine].tolist()
            elif plant.orders["tool"][arc.block] == NO_TOOL:  # only a placeholder then leaves one
                mounted = int(plant.orders["mounts"][arc.block])
                left_at = int(plant.mounts["since"][plant.orders["home"][arc.block]])
            else:
                mounted = int(plant.orders["tool"][arc.block])
                left_at = blocks[arc.block].maintenance_end
            if mounted == tool:
                ways_to_stay.append(arc.taken)
                program.add(since == left_at).only_enforce_if([arc.taken, block.keeps_tool])
        program.add_bool_or([~block.keeps_tool, *ways_to_stay])
    for tool, intervals in holds.items():
        program.add_cumulative(intervals, [1] * len(intervals), int(plant.tool_counts[tool]))
