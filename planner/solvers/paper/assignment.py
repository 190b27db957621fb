"""SP2: how many machines each spec gets, and which.

The matching of machines to a spec's slots is solved as a minimum-cost flow, with slots priced by the convex hull of
the spec's cost curve. Where the curve is convex, slots fill in order by themselves. Elsewhere the matching may take a
slot at a price that only holds together with its neighbours. That broken master–slave constraint is then added by
branching on the spec's number of machines, and both branches are solved again, best first.
"""

import heapq
from collections.abc import Mapping, Sequence
from itertools import pairwise

import networkx as nx

Curve = Mapping[int, float]  # the cost of a spec, machines included, for each number of machines that it may get
Assignment = list[list[int]]  # each spec's machines

_SCALE = 10**9  # the network simplex needs whole costs
# Long master–slave chains are NP-hard. Past this many matchings, an integer program finishes the job sooner.
_MOST_MATCHINGS = 24
_EDGES_FOR_A_BOUND = 2_000  # in all of its matchings together


def assign(
    curves: Sequence[Curve],
    eligible: Assignment,
    reluctance: Mapping[int, int] | None = None,
    most_matchings: int = _MOST_MATCHINGS,
) -> Assignment:
    """Return the cheapest assignment. Among equals, avoid machines with a high `reluctance`, a small whole number."""
    _cost, assignment, exact = _branch(_scaled(curves), eligible, reluctance or {}, most_matchings)
    if exact:
        return assignment
    sizes = _by_integer_program(_scaled(curves), eligible)
    return assign([{size: 0.0} for size in sizes], eligible, reluctance)


def least_cost(curves: Sequence[Curve], eligible: Assignment) -> tuple[float, list[int]]:
    """Return a cost that no assignment beats, and each spec's number of machines behind it. It is quick at any size."""
    most_matchings = _EDGES_FOR_A_BOUND // sum(map(len, eligible))
    cost, assignment, exact = _branch(_scaled(curves), eligible, {}, most_matchings)
    sizes = list(map(len, assignment))
    if exact:
        return sum(curve[size] for curve, size in zip(curves, sizes, strict=True)), sizes
    return cost / _SCALE, sizes


def filled_slots(counts: Sequence[int], eligible: Assignment) -> int:
    """Return how many machines the specs can get together, when each asks for so many."""
    slots = [(spec, slot) for spec, count in enumerate(counts) for slot in range(count)]
    graph = nx.Graph((slot, machine) for slot in slots for machine in eligible[slot[0]])
    matching = nx.bipartite.hopcroft_karp_matching(graph, [slot for slot in slots if slot in graph])
    return len(matching) // 2  # it holds each pair both ways


def _scaled(curves: Sequence[Curve]) -> list[dict[int, int]]:
    """Return the curves' undominated points, with costs as whole numbers."""
    return [{machines: round(cost * _SCALE) for machines, cost in _undominated(curve).items()} for curve in curves]


def _branch(
    curves: list[dict[int, int]], eligible: Assignment, reluctance: Mapping[int, int], most_matchings: int
) -> tuple[int, Assignment, bool]:
    """Branch and bound. Return the best open branch: its cost, its matching, and whether that breaks no constraint."""
    branches: list[tuple[int, int, list[dict[int, int]], Assignment]] = []
    pending = [curves]
    matchings = 0
    while True:
        for options in pending:
            matchings += 1
            matching = _relaxed(options, eligible, reluctance)
            if matching is not None:
                cost, assignment = matching
                heapq.heappush(branches, (cost, matchings, options, assignment))
        cost, _serial, options, assignment = heapq.heappop(branches)
        sizes = list(map(len, assignment))
        broken = [spec for spec, curve in enumerate(options) if not _on_hull(curve, sizes[spec])]
        if not broken or matchings > most_matchings:
            return cost, assignment, not broken
        spec = broken[0]
        fewer = {size: price for size, price in options[spec].items() if size <= sizes[spec]}
        more = {size: price for size, price in options[spec].items() if size > sizes[spec]}
        pending = [[*options[:spec], half, *options[spec + 1 :]] for half in (fewer, more)]


def _undominated(curve: Curve) -> dict[int, float]:
    """Return the points of a curve that cost less than all those with fewer machines."""
    kept: dict[int, float] = {}
    for machines, cost in sorted(curve.items()):
        if not kept or cost < kept[max(kept)] - 1 / _SCALE:
            kept[machines] = cost
    return kept


def _hull(curve: Mapping[int, int]) -> list[tuple[int, int]]:
    """Return the points on the curve's lower convex hull, those within its straight stretches included."""
    hull: list[tuple[int, int]] = []
    for point in sorted(curve.items()):
        while len(hull) > 1 and _bulges(hull[-2], hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _bulges(left: tuple[int, int], middle: tuple[int, int], right: tuple[int, int]) -> bool:
    """Return whether the middle point lies above the line between the others."""
    return (middle[1] - left[1]) * (right[0] - middle[0]) > (right[1] - middle[1]) * (middle[0] - left[0])


def _on_hull(curve: Mapping[int, int], machines: int) -> bool:
    return machines in dict(_hull(curve))


def _relaxed(
    curves: list[dict[int, int]], eligible: Assignment, reluctance: Mapping[int, int]
) -> tuple[int, Assignment] | None:
    """Return the best matching at the hulls' prices, after its cost; or None if a compulsory slot cannot be filled."""
    graph = nx.DiGraph()
    graph.add_node("pool", demand=sum(map(min, curves)))
    for spec, curve in enumerate(curves):
        graph.add_node(("spec", spec), demand=-min(curve))
        for (few, dear), (many, cheap) in pairwise(_hull(curve)):
            slots = ("slots", spec, many)
            graph.add_edge("pool", slots, capacity=many - few, weight=(cheap - dear) // (many - few))
            graph.add_edge(slots, ("spec", spec))
        for machine in eligible[spec]:
            graph.add_edge(("spec", spec), machine, capacity=1)
            graph.add_edge(machine, "pool", capacity=1, weight=reluctance.get(machine, 0))
    try:
        cost, flow = nx.network_simplex(graph)
    except nx.NetworkXUnfeasible:
        return None
    assignment = [
        [machine for machine in machines if flow["spec", spec][machine]] for spec, machines in enumerate(eligible)
    ]
    return cost + sum(curve[min(curve)] for curve in curves), assignment


def _by_integer_program(curves: list[dict[int, int]], eligible: Assignment) -> list[int]:
    """Return each spec's number of machines in the cheapest assignment."""
    from ortools.linear_solver import pywraplp  # slow to import, and seldom needed

    solver = pywraplp.Solver.CreateSolver("SCIP")
    picks = [{size: solver.BoolVar("") for size in curve} for curve in curves]
    shares = [{machine: solver.NumVar(0, 1, "") for machine in machines} for machines in eligible]
    for pick, share in zip(picks, shares, strict=True):
        solver.Add(sum(pick.values()) == 1)
        solver.Add(sum(share.values()) == sum(size * picked for size, picked in pick.items()))
    for machine in sorted({machine for machines in eligible for machine in machines}):
        solver.Add(sum(share[machine] for share in shares if machine in share) <= 1)
    excesses = [{size: (cost - min(curve.values())) / _SCALE for size, cost in curve.items()} for curve in curves]
    solver.Minimize(
        sum(excess[size] * pick[size] for excess, pick in zip(excesses, picks, strict=True) for size in excess)
    )
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0.0)
    solver.Solve(exactly)
    return [max(pick, key=lambda size: pick[size].solution_value()) for pick in picks]
