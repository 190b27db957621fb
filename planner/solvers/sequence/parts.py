"""The parts of a linked plant that share nothing but operators. Each is annealed alone, which is far quicker."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from planner.solvers.arrays import drafts
from planner.solvers.arrays.modes import NO_TOOL
from planner.solvers.arrays.records import Draft, Plant

_LEAST_OPERATIONS = 100  # smaller parts are put together


class Part(NamedTuple):
    """Some operations as a plant of their own, with their numbers in the full one and their machines."""

    plant: Plant
    operations: np.ndarray
    machines: np.ndarray

    def taken_from(self, draft: Draft) -> Draft:
        """Return this part's blocks of a draft for the full plant, as a draft for the part."""
        blocks, members = drafts.part(draft, np.isin(draft.blocks["machine"], self.machines))
        return Draft(blocks, np.searchsorted(self.operations, members))

    def put_back(self, draft: Draft) -> Draft:
        """Return a draft for the part as blocks of the full plant."""
        return Draft(draft.blocks, self.operations[draft.members])


def parts_of(plant: Plant) -> list[Part]:
    """Return the plant's parts, the largest first."""
    sizes = plant.specs["stop"] - plant.specs["first"]
    groups: list[list[int]] = []
    for specs in sorted(_connected_specs(plant), key=lambda specs: -sizes[specs].sum()):
        if groups and sizes[groups[-1]].sum() < _LEAST_OPERATIONS:
            groups[-1] += specs
        else:
            groups.append(specs)
    if len(groups) > 1 and sizes[groups[-1]].sum() < _LEAST_OPERATIONS:
        smallest = groups.pop()
        groups[-1] += smallest
    return [_part(plant, specs) for specs in groups]


def _connected_specs(plant: Plant) -> list[list[int]]:
    """Return the groups of specs that machines, tools, links or deliveries tie together."""
    specs = plant.orders["spec"]
    with_tool = plant.orders["tool"] != NO_TOOL
    ties = {
        "spec": (specs[plant.links["before"]], specs[plant.links["after"]]),
        "delivery": (specs[plant.finishes["before"]], plant.finishes["after"]),
        "machine": (_specs_of_abilities(plant), plant.abilities["machine"]),
        "tool": (specs[with_tool], plant.orders["tool"][with_tool]),
    }
    graph = nx.Graph()
    for kind, (tied_specs, others) in ties.items():
        pairs = np.unique(np.column_stack([tied_specs, others]), axis=0).tolist()
        graph.add_edges_from((("spec", spec), (kind, other)) for spec, other in pairs)
    groups = (sorted(number for kind, number in nodes if kind == "spec") for nodes in nx.connected_components(graph))
    return sorted(groups)


def _specs_of_abilities(plant: Plant) -> np.ndarray:
    return np.repeat(np.arange(len(plant.specs)), np.diff(plant.abilities_from))


def _part(plant: Plant, specs: list[int]) -> Part:
    """Return the part with these specs. Only its operations and deliveries are numbered anew."""
    is_inside = np.isin(plant.orders["spec"], specs)
    numbers = is_inside.cumsum() - 1
    links = plant.links[is_inside[plant.links["before"]]]
    links["before"] = numbers[links["before"]]
    links["after"] = numbers[links["after"]]
    finishes = plant.finishes[is_inside[plant.finishes["before"]]]
    finishes["before"] = numbers[finishes["before"]]
    deliveries, finishes["after"] = np.unique(finishes["after"], return_inverse=True)
    orders = plant.orders[is_inside]
    inner = plant._replace(orders=orders, links=links, finishes=finishes, deliveries=plant.deliveries[deliveries])
    machines = np.unique(plant.abilities["machine"][np.isin(_specs_of_abilities(plant), specs)])
    return Part(inner, np.flatnonzero(is_inside), machines)
