"""How good the three methods' plans are, and how soon they come."""

import time
from collections.abc import Iterator
from statistics import mean
from typing import Any, NamedTuple

import planner
from benchmarks.common import Case, family, isolated, table
from planner.solvers.arrays import duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.exact import program
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options

SECONDS = {
    "paper100": 2,
    "paper200": 2,
    "scarce": 10,
    "onespec": 10,
    "shifts": 10,
    "crew": 10,
    "large": 30,
    "huge": 120,
}
BATCH_SECONDS = {"mixed": 10, "fleet": 10, "ovens": 10, "bigmix": 30, "hugemix": 120}  # with rules 18 to 21
TOOL_SECONDS = {"moulds": 10}
ROUTING_SECONDS = {"line": 10, "shop": 10, "factory": 10, "bigline": 30}
EXACT_SECONDS = 60


class Result(NamedTuple):
    """The figures of a plan, or their means over several cases."""

    objective: float
    gap: float  # percent above the reference
    proved_gap: float
    seconds: float
    blocks: float
    machines: float
    tardiness: float


def _solved(cases: list[Case], options: dict[str, Any], settings: dict[str, Any] | None = None) -> Result:
    """Solve the cases with these options and settings, and return the means of their figures."""
    results = []
    for case in cases:
        problem = planner.read(case.path).replace(**(settings or {}))
        plan = planner.solve(problem, **options)
        gap = 100 * (plan.objective / case.reference - 1)
        proved_gap = 100 * (plan.proved_gap or 0)
        results.append(
            Result(plan.objective, gap, proved_gap, plan.seconds, plan.blocks, plan.machines, plan.tardiness_hours)
        )
    return Result(*map(mean, zip(*results, strict=True)))


def paper() -> None:
    """Print the figures of the paper's Table 1, which has no limit on operators."""

    def rows() -> Iterator[list[str]]:
        for name in ("paper100", "paper200"):
            for method in ("paper", "search"):
                result = _solved(family(name), {"method": method, "seconds": 2}, {"operators": 999})
                figures = (result.blocks, result.machines, result.tardiness, result.objective)
                yield [name, method, *(f"{figure:.1f}" for figure in figures), f"{result.seconds:.2f}"]

    table(["cases", "method", "blocks", "machines", "tardiness (h)", "objective", "seconds"], rows())


def search(limits: dict[str, int] = SECONDS) -> None:
    """Print the gaps of the paper's method and of the search, for each family with its limit in seconds."""

    def rows() -> Iterator[list[object]]:
        for name, seconds in limits.items():
            first, _memory = isolated(_solved, family(name), {"method": "paper"})
            searched, memory = isolated(_solved, family(name), {"seconds": seconds})
            of_paper = [f"{first.gap:+.1f}%", f"{first.seconds:.2f}"]
            of_search = [f"{searched.gap:+.2f}%", f"{searched.proved_gap:.1f}%", f"{searched.seconds:.1f}"]
            yield [name, *of_paper, seconds, *of_search, f"{memory:.0f}"]

    table(["cases", "paper: gap", "seconds", "search: limit", "gap", "proved gap", "seconds", "peak MB"], rows())


def exact_from_nothing(case: Case) -> float:
    """Return the objective that CP-SAT reaches with no plan to start from.

    It gets only the heuristic's cost, which narrows its horizon.
    """
    problem = planner.read(case.path)
    first = planner.solve(problem, method="paper")
    instance = Instance(problem)
    incumbent = Incumbent(instance, "exact", Monitor(), time.perf_counter())
    bounds = LowerBound(instance, duty.on_duty(instance, 2 * first.end // instance.tick))
    program.improve(incumbent, bounds, Options("exact", EXACT_SECONDS), ceiling=first.objective)
    return float("inf") if incumbent.draft is None else incumbent.result().objective


def batch_plants() -> None:
    """Print the tables of the search, and of the search against the exact method, for plants with rules 18 to 21."""
    search(BATCH_SECONDS)
    print()
    against_exact(("mixed",), 1)


def against_exact(names: tuple[str, ...] = ("paper100", "paper200", "crew", "shifts"), seconds: float = 0.6) -> None:
    """Print how a search of so many seconds compares with CP-SAT alone, for each of these families."""

    def rows() -> Iterator[list[object]]:
        for name in names:
            cases = family(name)
            exact, memory = zip(*(isolated(exact_from_nothing, case) for case in cases), strict=True)
            searched = [_solved([case], {"seconds": seconds}).objective for case in cases]
            costs = [mean(case.reference for case in cases), mean(exact), mean(searched)]
            wins = sum(ours <= theirs for ours, theirs in zip(searched, exact, strict=True))
            yield [name, *(f"{cost:.1f}" for cost in costs), f"{wins} of {len(cases)}", f"{max(memory):.0f}"]

    methods = [f"exact, {EXACT_SECONDS} s", f"search, {seconds} s"]
    table(["cases", "reference", *methods, "search no worse", "exact: peak MB"], rows())
