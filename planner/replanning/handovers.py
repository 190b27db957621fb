"""Machines that change their spec once their work under way is done.

On a busy floor every machine has such work, so a spec that was idle yesterday might otherwise never get one.
"""

import networkx as nx

from planner.language.messages import _
from planner.model import feasibility, limits, pin_conflicts
from planner.model.faults import Fault
from planner.model.problem import Problem

_HANDOVER = 120 * limits.HORIZON_HOURS  # in minutes of waiting: one handover fewer is worth any wait


def with_handovers(problem: Problem) -> Problem:
    """As few as it takes for the problem to have a plan, on the machines that are free soonest."""
    fixed = sorted(problem.commitments.fixed, key=lambda block: block.setup.start)
    pinned = {claim.machine: claim.spec for claim in pin_conflicts.claims(problem.committed(fixed=()))}
    following = {block.machine: block.spec for block in fixed} | pinned

    def handing_over(specs: dict[str, str]) -> Problem:
        outgoing = (name for block in fixed if specs[block.machine] != block.spec for name in block.orders)
        return problem.committed(outgoing=frozenset(outgoing))

    problem = handing_over(following)
    if not any(feasibility.machine_shortages(problem)):
        return problem
    free_at = {block.machine: max(0, block.maintenance.end) for block in fixed}
    needs = {
        spec: problem.machine_bounds(spec)[0]
        for spec, orders in problem.orders_of.items()
        if any(order.name not in problem.commitments.fixed_orders for order in orders)
    }
    graph = nx.DiGraph()
    graph.add_node("pool", demand=sum(needs.values()))
    for spec, need in needs.items():
        graph.add_node(("spec", spec), demand=-need)
        for machine in (own for own in problem.machines_for[spec] if pinned.get(own, spec) == spec):
            cost = 0 if following.get(machine, spec) == spec else _HANDOVER + free_at[machine]
            graph.add_edge(("spec", spec), ("machine", machine), weight=cost)
            graph.add_edge(("machine", machine), "pool", capacity=1)
    try:
        flow = nx.min_cost_flow(graph)
    except nx.NetworkXUnfeasible:
        return problem.committed(outgoing=problem.commitments.fixed_orders)  # so that the true cause gets named
    chosen = {machine: spec for spec in needs for (_kind, machine), used in flow["spec", spec].items() if used}
    return handing_over(following | chosen)


def warnings(problem: Problem) -> list[Fault]:
    commitments = problem.commitments
    specs = {block.machine: block.spec for block in commitments.fixed if block.orders[0] in commitments.outgoing}
    return [
        Fault(
            _(
                "{machine} is needed for another spec, and changes to it after its work under way on {spec}.",
                machine=machine,
                spec=spec,
            )
        )
        for machine, spec in specs.items()
    ]
