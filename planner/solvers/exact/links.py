"""What operations wait for, and how late that makes the deliveries: rules 27 to 30."""

import math

import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Plant
from planner.solvers.bound.path_times import parts_of_a_tick
from planner.solvers.exact.blocks import BlockVariables, Variable


def add_links(
    program: cp_model.CpModel, instance: Instance, blocks: list[BlockVariables], latest_ends: np.ndarray
) -> Variable:
    """Keep each operation behind those that it waits for, and return the cost of the deliveries' tardiness."""
    plant = instance.plant
    loads = [block.setup_end if plant.sets_up_ahead else block.start for block in blocks]
    loaded = _by_operation(program, blocks, loads, latest_ends)
    ended = _by_operation(program, blocks, [block.end for block in blocks], latest_ends)
    for before, after, lag in plant.links.tolist():
        program.add(loaded[after] >= ended[before] + lag)
    for operation, arrival in _pinned_arrivals(instance).items():
        program.add(loaded[operation] >= arrival)
    _keep_apart(program, instance.plant, blocks)
    return _add_deliveries(program, instance, ended, int(latest_ends.max()))


def _by_operation(
    program: cp_model.CpModel, blocks: list[BlockVariables], times: list[Variable], latest_ends: np.ndarray
) -> list[Variable]:
    """Turn a time of each block into a time of each operation: that of the block which holds it."""
    result = []
    for operation, latest in enumerate(latest_ends.tolist()):
        leaders = [leader for leader, block in enumerate(blocks) if operation in block.members]
        if len(leaders) == 1:
            result.append(times[operation])
            continue
        time = program.new_int_var(0, latest, "")
        for leader in leaders:
            program.add(time == times[leader]).only_enforce_if(blocks[leader].members[operation])
        result.append(time)
    return result


def _keep_apart(program: cp_model.CpModel, plant: Plant, blocks: list[BlockVariables]) -> None:
    """Forbid blocks in which one operation would wait for another.

    The times say so too, but the solver would find that out only by pushing them up to the horizon, step by step.
    """
    graph = nx.DiGraph(plant.links[["before", "after"]].tolist())
    for operation in graph:
        for later in nx.descendants(graph, operation):
            leader, mate = sorted((operation, later))
            if mate in blocks[leader].members:
                program.add(blocks[leader].members[mate] == 0)
    for before, after in graph.edges:
        for block in blocks:
            if before in block.members and after in block.members:
                program.add_at_most_one(block.members[before], block.members[after])


def _pinned_arrivals(instance: Instance) -> dict[int, int]:
    """Return the soonest tick at which each pinned block's work can be there. Its release does not tell."""
    remaining = instance.remaining
    assert remaining.linked
    arrivals = {}
    for head, block in remaining.pinned.items():
        minute = max(remaining.linked.arrivals[name] for name in block.orders)
        arrivals[instance.order_index[head]] = math.ceil((minute - remaining.origin) / instance.tick)
    return arrivals


def _add_deliveries(program: cp_model.CpModel, instance: Instance, ended: list[Variable], latest: int) -> Variable:
    """Add each delivery's tardiness, and return the cost of all."""
    plant = instance.plant
    per_tick = parts_of_a_tick(instance)  # due times need not fall on ticks
    last_end = latest + int(plant.finishes["lag"].max(initial=0))
    dues = [round(per_tick * due) for due in plant.deliveries["due"].tolist()]
    lates = []
    for due, floor in zip(dues, plant.deliveries["floor"].tolist(), strict=True):
        least = max(0, round(per_tick * floor) - due)
        lates.append(program.new_int_var(least, max(least, per_tick * last_end - due), ""))
    for operation, delivery, lag in plant.finishes.tolist():
        program.add(lates[delivery] >= per_tick * (ended[operation] + lag) - dues[delivery])
    weights = plant.deliveries["weight"].tolist()
    return sum(weight / per_tick * late for weight, late in zip(weights, lates, strict=True))
