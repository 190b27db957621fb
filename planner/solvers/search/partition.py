"""Dividing a large plant among threads. Subproblems have nothing in common, so their results always fit together."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Draft, Plant
from planner.solvers.compiler.bit_profile import BitProfile, bits_of, copy_of
from planner.solvers.search.annealer import Subproblem
from planner.solvers.search.effort import SearchEffort

_TURNS = 12  # up to the horizon: the stretches in which a named operator's idle time is dealt out
_STRANGER = 0.05  # the tasks that a named operator counts as having in any part


def subproblem_count(plant: Plant, draft: Draft, threads: int, effort: SearchEffort) -> int:
    """Return into how many parts to divide a plant, so that none is too small and no tool is shared."""
    by_size = min(len(plant.specs) // effort.least_part_specs, len(plant.orders) // effort.least_part_orders)
    count = max(1, min(threads, by_size))
    if count == 1 or not len(plant.tool_counts):
        return count
    machines = draft.blocks["machine"]
    sizes = np.bincount(_tool_circles(plant, draft)[machines], draft.blocks["stop"] - draft.blocks["first"])
    return max(1, min(count, int(sizes.sum() // sizes.max())))


def _tool_circles(plant: Plant, draft: Draft) -> np.ndarray:
    """Return for each machine the first of those that it is linked to by tools which their blocks share."""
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
    """Divide a draft into at most `count` subproblems, and deal out the machines and the idle operators at random."""
    machines = np.arange(len(plant.current_specs))
    if count == 1:
        return [Subproblem(draft, machines, on_duty, plant.specs)]
    part_of = _parts_of_machines(plant, draft, count, chance)
    used = _machines_used(plant, draft, part_of, count)
    subproblems = []
    for index, (part, crew) in enumerate(with_crews(draft, on_duty, part_of, count, chance)):
        subproblems.append(Subproblem(part, machines[part_of == index], crew, _shared_bounds(plant, used, index)))
    return [subproblem for subproblem in subproblems if len(subproblem.draft.blocks)]


def with_crews(
    draft: Draft, on_duty: BitProfile, part_of: np.ndarray, count: int, chance: np.random.Generator
) -> Iterator[tuple[Draft, BitProfile]]:
    """Yield each part's blocks, with the operators' time that they have and a share of the idle time.

    `part_of` gives each machine's part.
    """
    blocks = draft.blocks
    idle = copy_of(on_duty)
    duty.book_blocks(idle, blocks, 1)
    crews = _by_turns(idle, blocks, part_of, count, chance) if idle.has_names else _by_heads(idle, count)
    for index, crew in enumerate(crews):
        part = drafts.part(draft, part_of[blocks["machine"]] == index)
        duty.book_blocks(crew, part.blocks, -1)
        yield part, crew


def _parts_of_machines(plant: Plant, draft: Draft, count: int, chance: np.random.Generator) -> np.ndarray:
    """Return a part for each machine, such that the parts have about equally many orders."""
    machines = len(plant.current_specs)
    blocks = draft.blocks
    if plant.shares_machines:
        ranks = _neighbours_first(plant, chance)
    else:
        ranks = np.full(machines, -1)
        ranks[blocks["machine"]] = chance.permutation(len(plant.specs))[drafts.block_specs(plant, draft)]
    ranks = ranks[_tool_circles(plant, draft)]  # so that no two parts book the same tool
    orders = np.bincount(ranks[blocks["machine"]], blocks["stop"] - blocks["first"], machines)
    parts = np.minimum((orders.cumsum() - orders / 2) * count // orders.sum(), count - 1).astype(int)
    return np.where(ranks < 0, chance.integers(count, size=machines), parts[ranks])


def _machines_used(plant: Plant, draft: Draft, part_of: np.ndarray, count: int) -> np.ndarray:
    """Return by part and spec how many machines the draft uses."""
    pairs = np.unique(drafts.block_specs(plant, draft) * len(part_of) + draft.blocks["machine"])
    specs, machines = np.divmod(pairs, len(part_of))
    used = np.zeros((count, len(plant.specs)), np.int64)
    np.add.at(used, (part_of[machines], specs), 1)
    return used


def _by_heads(idle: BitProfile, count: int) -> Iterator[BitProfile]:
    """Yield each part's even share of the idle operators, who have no names."""
    for index in range(count):
        free = idle.free // count + (idle.free % count > index)
        yield idle._replace(free=free, bits=bits_of(free > 0)[np.newaxis])


def _by_turns(
    idle: BitProfile, blocks: np.ndarray, part_of: np.ndarray, count: int, chance: np.random.Generator
) -> Iterator[BitProfile]:
    """Yield each part's share of named operators' idle time. It goes by turns, mostly to where their tasks are."""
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
    """Rank the machines by their distance from a random one. Machines that can make the same spec are neighbours."""
    machines = plant.abilities["machine"]
    specs = np.repeat(np.arange(len(plant.specs)), np.diff(plant.abilities_from))
    distance = np.full(len(plant.current_specs), np.inf)
    step = 0
    for start in chance.permutation(len(distance)):
        reached = np.array([start])
        while len(reached := reached[np.isinf(distance[reached])]):
            distance[reached] = step
            has_reached = np.zeros(len(plant.specs), bool)
            has_reached[specs[distance[machines] == step]] = True
            step += 1
            reached = machines[has_reached[specs]]
    ranks = np.argsort(np.argsort(distance + chance.random(len(distance))))
    return np.asarray((ranks + chance.integers(len(ranks))) % len(ranks))


def _shared_bounds(plant: Plant, used: np.ndarray, index: int) -> np.ndarray:
    """Return the specs with λ bounds for one part, such that all parts together keep the plant's.

    `used` counts machines by part and spec.
    """
    specs = plant.specs.copy()
    here = used[index]
    in_earlier_parts = used[:index].sum(0)
    is_first = (in_earlier_parts == 0) & (here > 0)
    is_binding = specs["most"] < np.minimum(np.diff(plant.abilities_from), specs["stop"] - specs["first"])
    spare = np.where(is_first, specs["most"] - used.sum(0), 0)  # only a spec's first part may open more machines
    specs["fewest"] = np.clip(specs["fewest"] - in_earlier_parts, 0, here)
    specs["most"] = np.where(is_binding, here + spare, specs["most"])
    return specs
