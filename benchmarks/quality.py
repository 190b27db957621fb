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
EXACT_SECONDS = 60


class Result(NamedTuple):
    objective: float
    gap: float  # percent above the reference
    proved_gap: float
    seconds: float
    blocks: float
    machines: float
    tardiness: float


def _solved(cases: list[Case], options: dict[str, Any], settings: dict[str, Any] | None = None) -> Result:
    """Means over the cases."""
    results = []
    for case in cases:
        plan = planner.solve(planner.read(case.path).replace(**settings or {}), **options)
        gaps = (100 * (plan.objective / case.reference - 1), 100 * (plan.proved_gap or 0))
        results.append((plan.objective, *gaps, plan.seconds, plan.blocks, plan.machines, plan.tardiness_hours))
    return Result(*map(mean, zip(*results, strict=True)))


def paper() -> None:
    """The figures of the paper's Table 1, which has no limit on operators."""

    def rows() -> Iterator[list[str]]:
        for name in ("paper100", "paper200"):
            for method in ("paper", "search"):
                found = _solved(family(name), {"method": method, "seconds": 2}, {"operators": 999})
                figures = (found.blocks, found.machines, found.tardiness, found.objective)
                yield [name, method, *(f"{figure:.1f}" for figure in figures), f"{found.seconds:.2f}"]

    table(["cases", "method", "blocks", "machines", "tardiness (h)", "objective", "seconds"], rows())


def search(limits: dict[str, int] = SECONDS) -> None:
    def rows() -> Iterator[list[object]]:
        for name, seconds in limits.items():
            first, _memory = isolated(_solved, family(name), {"method": "paper"})
            found, memory = isolated(_solved, family(name), {"seconds": seconds})
            gaps = [f"{found.gap:+.2f}%", f"{found.proved_gap:.1f}%"]
            yield [
                name,
                f"{first.gap:+.1f}%",
                f"{first.seconds:.2f}",
                seconds,
                *gaps,
                f"{found.seconds:.1f}",
                f"{memory:.0f}",
            ]

    table(["cases", "paper: gap", "seconds", "search: limit", "gap", "proved gap", "seconds", "peak MB"], rows())


def exact_from_nothing(case: Case) -> float:
    """CP-SAT with no plan to start from. It gets only the heuristic's cost, which narrows its horizon."""
    problem = planner.read(case.path)
    first = planner.solve(problem, method="paper")
    incumbent = Incumbent(Instance(problem), "exact", Monitor(), time.perf_counter())
    bounds = LowerBound(incumbent.instance, duty.on_duty(incumbent.instance, 2 * first.end // incumbent.instance.tick))
    program.improve(incumbent, bounds, Options("exact", EXACT_SECONDS), ceiling=first.objective)
    return float("inf") if incumbent.draft is None else incumbent.result().objective


def batch_plants() -> None:
    search(BATCH_SECONDS)
    print()
    against_exact(("mixed",), 1)


def against_exact(names: tuple[str, ...] = ("paper100", "paper200", "crew", "shifts"), seconds: float = 0.6) -> None:
    def rows() -> Iterator[list[object]]:
        for name in names:
            cases = family(name)
            exact, memory = zip(*(isolated(exact_from_nothing, case) for case in cases), strict=True)
            found = [_solved([case], {"seconds": seconds}).objective for case in cases]
            costs = [mean(case.reference for case in cases), mean(exact), mean(found)]
            wins = sum(ours <= theirs for ours, theirs in zip(found, exact, strict=True))
            yield [name, *(f"{cost:.1f}" for cost in costs), f"{wins} of {len(cases)}", f"{max(memory):.0f}"]

    methods = [f"exact, {EXACT_SECONDS} s", f"search, {seconds} s"]
    table(["cases", "reference", *methods, "search no worse", "exact: peak MB"], rows())
