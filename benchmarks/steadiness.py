"""How far short runs differ where operators are busy."""

from collections.abc import Iterator
from statistics import mean

import planner
from benchmarks.common import CASES, table
from planner.model.plant import Shift
from planner.model.problem import Problem

SECONDS = 3
SEEDS = 5
TWO_SHIFTS = (Shift(frozenset(range(7)), 6 * 60, 22 * 60),)


def _plants() -> Iterator[tuple[str, Problem]]:
    for number in (1, 2, 3):
        yield f"crew-0{number}", planner.read(CASES / f"crew-0{number}.xlsx")
    sample = planner.read(CASES.parents[1] / "sample_data" / "plant.xlsx").replace(operators=1)
    yield "plant.xlsx, one operator", sample
    yield "the same, with changeovers of 1 h", sample.replace(default_changeover_hours=1)
    mixed = planner.read(CASES / "mixed-01.xlsx")
    yield "mixed-01, one operator from 6:00 to 22:00", mixed.replace(operators=1, shifts=TWO_SHIFTS)


def run() -> None:
    """Print the table of the best and the worst objective over several seeds."""

    def rows() -> Iterator[list[object]]:
        for name, problem in _plants():
            plans = [planner.solve(problem, seconds=SECONDS, seed=seed) for seed in range(SEEDS)]
            best, *_others, worst = sorted(plan.objective for plan in plans)
            proved = mean(plan.proved_gap or 0 for plan in plans)
            yield [name, f"{best:.0f}", f"{worst:.0f}", f"{worst / best - 1:.1%}", f"{proved:.1%}"]

    table(["case", "best", "worst", "worst above best", "proved gap"], rows())
