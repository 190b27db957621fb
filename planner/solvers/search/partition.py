"""Dividing a large plant among threads. Subproblems have nothing in common, so their results always fit together."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.instance import Draft, Plant
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.compiler.bit_profile import BitProfile, bits_of, copy_of
from planner.solvers.search.annealer import Subproblem

# in a subproblem: smaller ones lose more by their borders than they gain
_LEAST_SPECS = 6
_LEAST_ORDERS = 250
# up to the horizon; and the tasks that a person counts as having in any part
_TURNS = 12
_STRANGER = 0.05


def subproblem_count(plant: Plant, draft: Draft, threads: int) -> int:
    count = max(1, min(threads, len(plant.specs) // _LEAST_SPECS, len(plant.orders) // _LEAST_ORDERS))
    if count == 1 or not len(plant.tool_counts):
        return count
    machines = draft.blocks["machine"]
    sizes = np.bincount(_tool_circles(plant, draft)[machines], draft.blocks["stop"] - draft.blocks["first"])
    return max(1, min(count, int(sizes.sum() // sizes.max())))


def _tool_circles(plant: Plant, draft: Draft) -> np.ndarray:
    """For each machine, the first of those that it is linked to by tools which their blocks share."""
    graph = nx.Graph()
    for machine, tool in set(draft.blocks[["machine", "tool"]][draft.blocks["tool"] != NO_TOOL].tolist()):
        graph.add_edge(machine, ("tool", tool))
    circles = np.arange(len(plant.current_specs))
    for nodes in nx.connected_components(graph):
        machines = [node for node in nodes if isinstance(node, int)]
        circles[machines] = min(machines)
    return circles


def divide(
    plant: Plant, draft: Draft, on_duty: BitProfile, count: int, chance: np.random.Generator
) -> list[Subproblem]:
    """Deal out the machines and the idle operators at random."""
    machines = np.arange(len(plant.current_specs))
    if count == 1:
        return [Subproblem(draft, machines, on_duty, plant.specs)]
    specs = drafts.block_specs(plant, draft)
    blocks = draft.blocks
    if plant.shares_machines:
        ranks = _neighbours_first(plant, chance)
    else:
        ranks = np.full(len(machines), -1)
        ranks[blocks["machine"]] = chance.permutation(len(plant.specs))[specs]
    ranks = ranks[_tool_circles(plant, draft)]  # so that no two parts book the same tool
    # Cut that order of the machines into parts with equally many orders.
    orders = np.bincount(ranks[blocks["machine"]], blocks["stop"] - blocks["first"], len(machines))
    parts = np.minimum((orders.cumsum() - orders / 2) * count // orders.sum(), count - 1).astype(int)
    part_of = np.where(ranks < 0, chance.integers(count, size=len(machines)), parts[ranks])
    makers = np.unique(specs * len(machines) + blocks["machine"])
    used = np.zeros((count, len(plant.specs)), np.int64)
    np.add.at(used, (part_of[makers % len(machines)], makers // len(machines)), 1)
    idle = copy_of(on_duty)
    subproblems = []
    duty.book_blocks(idle, blocks, 1)
    shares = _by_turns(idle, blocks, part_of, count, chance) if idle.has_names else _by_heads(idle, count)
    for index, crew in enumerate(shares):
        part = drafts.part(draft, part_of[blocks["machine"]] == index)
        duty.book_blocks(crew, part.blocks, -1)
        subproblems.append(Subproblem(part, machines[part_of == index], crew, _shared_bounds(plant, used, index)))
    return [each for each in subproblems if len(each.draft.blocks)]


def _by_heads(idle: BitProfile, count: int) -> Iterator[BitProfile]:
    for index in range(count):
        free = idle.free // count + (idle.free % count > index)
        yield idle._replace(free=free, bits=bits_of(free > 0)[np.newaxis])


def _by_turns(
    idle: BitProfile, blocks: np.ndarray, part_of: np.ndarray, count: int, chance: np.random.Generator
) -> Iterator[BitProfile]:
    """A named operator's idle time goes to one part after another, mostly to where their tasks are."""
    teams, words = idle.bits.shape
    tasks = np.full((teams, count), _STRANGER)
    np.add.at(tasks, (blocks["setup_team"], part_of[blocks["machine"]]), 1)
    limits = tasks.cumsum(1) / tasks.sum(1, keepdims=True)
    owners = (chance.random((teams, _TURNS, 1)) > limits[:, np.newaxis, :-1]).sum(2)
    owners = owners[:, np.arange(words) * _TURNS // words]
    lead_in = bits_of(np.arange(len(idle.free)) < idle.unbooked)
    for index in range(count):
        yield idle._replace(bits=idle.bits * (owners == index) | lead_in)


def _neighbours_first(plant: Plant, chance: np.random.Generator) -> np.ndarray:
    """A rank for each machine, by its distance from a random one: machines that can make a spec are neighbours."""
    machines = plant.abilities["machine"]
    specs = np.repeat(np.arange(len(plant.specs)), np.diff(plant.abilities_from))
    distance = np.full(len(plant.current_specs), np.inf)
    step = 0
    for start in chance.permutation(len(distance)):
        reached = np.array([start])
        while len(reached := reached[np.isinf(distance[reached])]):
            distance[reached] = step
            step = step + 1
            has_reached = np.zeros(len(plant.specs), bool)
            has_reached[specs[distance[machines] == step - 1]] = True
            reached = machines[has_reached[specs]]
    ranks = np.argsort(np.argsort(distance + chance.random(len(distance))))
    return np.asarray((ranks + chance.integers(len(ranks))) % len(ranks))


def _shared_bounds(plant: Plant, used: np.ndarray, index: int) -> np.ndarray:
    """λ bounds for one part, such that all parts together keep the plant's. `used` counts machines by part and spec."""
    specs = plant.specs.copy()
    own = used[index]
    is_first = (used[:index].sum(0) == 0) & (own > 0)
    is_binding = specs["most"] < np.minimum(np.diff(plant.abilities_from), specs["stop"] - specs["first"])
    specs["fewest"] = np.clip(specs["fewest"] - used[:index].sum(0), 0, own)
    specs["most"] = np.where(is_binding, own + is_first * (specs["most"] - used.sum(0)), specs["most"])
    return specs
