"""How good the first plan and the search's plan are on each family of cases, and how far runs differ."""

from collections.abc import Iterator
from statistics import mean
from typing import Any, NamedTuple

import planner
from benchmarks.common import family, isolated, table
from planner.model.plant import Shift


class Row(NamedTuple):
    """A family, and how it is solved."""

    name: str
    seconds: float
    seeds: int = 1  # for its first case
    change: str = ""  # a key of _CHANGES. Then only the first case is solved, and its best run is the reference


_CHANGES: dict[str, dict[str, Any]] = {
    "one operator": {"operators": 1},
    "one operator, 6:00 to 22:00": {"operators": 1, "shifts": (Shift(frozenset(range(7)), 6 * 60, 22 * 60),)},
}
_ROWS = (
    Row("paper100", 2),
    Row("paper200", 2),
    Row("scarce", 10),
    Row("onespec", 10),
    Row("shifts", 10),
    Row("crew", 10),
    Row("plant", 3),
    Row("plant", 3, 5, "one operator"),
    Row("mixed", 10),
    Row("mixed", 10, 4, "one operator, 6:00 to 22:00"),
    Row("fleet", 10, 4),
    Row("ovens", 10, 4),
    Row("people", 10),
    Row("works", 10, 4),
    Row("moulds", 10, 4),
    Row("line", 10, 4),
    Row("shop", 10, 4),
    Row("factory", 10),
    Row("large", 30),
    Row("bigmix", 30),
    Row("bigline", 30),
    Row("huge", 60),
    Row("hugemix", 60),
)


def _cells(row: Row) -> list[str]:
    """Solve a row's cases, and return its figures."""
    cases = family(row.name)[: 1 if row.change else None]
    problems = [planner.read(case.path).replace(**_CHANGES.get(row.change, {})) for case in cases]
    firsts = [planner.solve(problem, method="paper") for problem in problems]
    plans = [planner.solve(problem, seconds=row.seconds) for problem in problems]
    repeats = [planner.solve(problems[0], seconds=row.seconds, seed=seed) for seed in range(1, row.seeds)]
    objectives = [plan.objective for plan in (plans[0], *repeats)]
    references = [min(objectives)] if row.change else [case.reference for case in cases]

    def gap(solved: list[planner.Plan]) -> float:
        return mean(plan.objective / reference - 1 for plan, reference in zip(solved, references, strict=True))

    return [
        f"{gap(firsts):+.0%}",
        f"{mean(plan.seconds for plan in firsts):.2f}",
        f"{row.seconds:g}",
        "" if row.change else f"{gap(plans):+.1%}",
        f"{mean(plan.proved_gap or 0 for plan in plans):.1%}",
        f"{max(objectives) / min(objectives) - 1:.1%}" if repeats else "",
    ]


def run() -> None:
    """Print the table of all families, each measured in a process of its own."""

    def rows() -> Iterator[list[str]]:
        for row in _ROWS:
            cells, memory = isolated(_cells, row)
            yield [", ".join(filter(None, (row.name, row.change))), *cells, f"{memory:.0f}"]

    table(["cases", "first plan: gap", "seconds", "search: seconds", "gap", "proved gap", "runs differ", "MB"], rows())
