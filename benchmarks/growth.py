"""How time and memory grow with the order book, and how well a time limit is kept."""

from collections.abc import Iterator
from pathlib import Path

import planner
from benchmarks.common import family, isolated, table

MOVES = 3_000_000
EXTRA_SECONDS = (0.1, 3)


def _measure(path: Path) -> tuple[int, float, float, list[float]]:
    # With fewer operators no plan meets the bound, so no search ends early.
    problem = planner.read(path)
    first = planner.solve(problem, method="paper").seconds
    problem = problem.replace(operators=(problem.operators + 1) // 2)
    searched = planner.solve(problem, iterations=MOVES)
    found_at = searched.history[0].seconds
    overruns = [planner.solve(problem, seconds=found_at + extra).seconds - found_at - extra for extra in EXTRA_SECONDS]
    return len(problem.orders), first, (searched.seconds - found_at) / MOVES, overruns


def run() -> None:
    def rows() -> Iterator[list[str]]:
        smallest = None
        for name in ("paper200", "large", "huge"):
            (orders, first, per_move, overruns), memory = isolated(_measure, family(name)[0].path)
            smallest = smallest or per_move
            speed = [f"{1e-3 / per_move:.0f}", f"{per_move / smallest:.2f}"]
            yield [f"{orders:,}", f"{first:.2f}", *speed, f"{memory:.0f}", f"{max(overruns):+.2f}"]

    header = ["orders", "paper: seconds", "1,000 moves a second", "time per move, against 200 orders", "peak MB"]
    table([*header, "worst overrun (s)"], rows())
