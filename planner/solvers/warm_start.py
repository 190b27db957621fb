"""An earlier plan, made fit for a problem that has changed since."""

import networkx as nx

from planner.model.plan import Plan
from planner.solvers import drafts
from planner.solvers.instance import Draft, Instance, untimed_draft
from planner.solvers.paper.repair import repair

_Lane = tuple[int, list[list[int]]]  # a machine and its blocks


def adapted(instance: Instance, earlier: Plan, fallback: Draft) -> list[Draft]:
    """Drafts that keep the earlier plan's blocks for each spec where they still obey the rules.

    Other specs take their lanes from `fallback`. They may be none, if the two then need the same machines.
    """
    index = {order.name: position for position, order in enumerate(instance.orders)}
    lanes: dict[str, list[_Lane]] = {spec: [] for spec in instance.specs}
    for machine, blocks in earlier.lanes.items():
        contents = [sorted(index.get(name, -1) for name in block.orders) for block in blocks]
        lanes.get(blocks[0].spec, []).append((instance.machine_index.get(machine, -1), contents))
    sound = [_sound(instance, spec, own) for spec, own in enumerate(lanes.values())]
    if all(sound):
        # The earlier times need not be valid: `settle` only takes the order of the tasks from them.
        as_timed = instance.draft(block for block in earlier.schedule if block.spec in lanes)
        return [as_timed, repair(instance, as_timed)]
    if not any(sound):
        return []
    chosen = [
        (spec, lane)
        for spec, own in enumerate(lanes.values())
        for lane in (own if sound[spec] else _lanes_of(instance, fallback, spec))
    ]
    machines = _rehoused(instance, chosen)
    draft = machines and untimed_draft((machines[place], lane[1]) for place, (_spec, lane) in enumerate(chosen))
    return [repair(instance, draft)] if draft else []


def _sound(instance: Instance, spec: int, lanes: list[_Lane]) -> bool:
    plant, eligible = instance.plant, instance.eligible(spec)
    first, stop, capacity, _setup, _maintenance, fewest, most = plant.specs[spec].tolist()
    blocks = [block for _machine, own in lanes for block in own]
    return (
        fewest <= len(lanes) <= most
        and all(machine in eligible for machine, _blocks in lanes)
        and sorted(member for block in blocks for member in block) == list(range(first, stop))
        and all(sum(plant.orders["material"][block].tolist()) <= capacity for block in blocks)
    )


def _lanes_of(instance: Instance, draft: Draft, spec: int) -> list[_Lane]:
    lanes: dict[int, list[list[int]]] = {}
    for machine, first, stop, *_times in draft.blocks[drafts.block_specs(instance.plant, draft) == spec].tolist():
        lanes.setdefault(machine, []).append(draft.members[first:stop].tolist())
    return list(lanes.items())


def _rehoused(instance: Instance, lanes: list[tuple[int, _Lane]]) -> dict[int, int] | None:
    """A machine for each lane by its place in the list, its own where possible."""
    graph = nx.DiGraph()
    graph.add_node("pool", demand=len(lanes))
    for place, (spec, (own, _blocks)) in enumerate(lanes):
        graph.add_node(("lane", place), demand=-1)
        for machine in instance.eligible(spec):
            graph.add_edge(("lane", place), machine, weight=int(machine != own))
            graph.add_edge(machine, "pool", capacity=1)
    try:
        flow = nx.min_cost_flow(graph)
    except nx.NetworkXUnfeasible:
        return None
    return {place: max(flow["lane", place], key=flow["lane", place].get) for place in range(len(lanes))}
