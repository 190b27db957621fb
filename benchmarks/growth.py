"""How time and memory grow with the order book, and how well a time limit is kept."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import planner
from benchmarks.common import family, isolated, table
from planner.solvers.arrays import duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.search.annealer import Annealer, Subproblem
from planner.solvers.search.temperature import temperature_schedule

MOVES = 500_000
EXTRA_SECONDS = (0.1, 3)


def seconds_per_move(plan: planner.Plan) -> float:
    """Return the time that a move of the search takes, with one thread on the full plant, half-way cooled."""
    instance = Instance(plan.problem)
    draft = instance.draft(plan.schedule)
    on_duty = duty.on_duty(instance, 2 * plan.end // instance.tick)
    share = Subproblem(draft, np.arange(len(instance.machines)), on_duty, instance.plant.specs)
    cooling = temperature_schedule(instance.plant, draft)
    annealer = Annealer(instance.plant, share, 0, cooling.mix, **cooling.guidance)
    annealer.anneal(MOVES, cooling.temperature(0.5))
    began = time.perf_counter()
    annealer.anneal(MOVES, cooling.temperature(0.5))
    return (time.perf_counter() - began) / MOVES


def _measure(path: Path) -> tuple[planner.Plan, float, float]:
    """Return a case's first plan, the seconds that a move takes, and the worst overrun of a time limit."""
    first = planner.solve(planner.read(path), method="paper")
    # With fewer operators no plan meets the bound, so no search ends early.
    problem = first.problem.replace(operators=(first.problem.operators + 1) // 2)
    overruns = []
    for extra in EXTRA_SECONDS:
        limit = first.milestones[0].seconds + extra
        plan = planner.solve(problem, seconds=limit)
        overruns.append(plan.seconds - max(limit, plan.milestones[0].seconds))
    return first, seconds_per_move(first), max(overruns)


def _rows() -> Iterator[list[str]]:
    smallest = None
    for name in ("paper200", "large", "huge"):
        (first, per_move, overrun), memory = isolated(_measure, family(name)[0].path)
        smallest = smallest or per_move
        size = [f"{len(first.problem.orders):,}", f"{first.blocks / first.machines:.1f}"]
        speed = [f"{1e6 * per_move:.1f}", f"{per_move / smallest:.2f}"]
        yield [*size, f"{first.milestones[0].seconds:.2f}", *speed, f"{memory:.0f}", f"{overrun:+.2f}"]


def run() -> None:
    """Print the table of time and memory for three sizes of order book."""
    header = ["orders", "blocks a machine", "first plan (s)", "µs a move", "against 200 orders", "peak MB"]
    table([*header, "worst overrun (s)"], _rows())
