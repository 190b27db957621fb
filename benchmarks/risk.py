"""How fast plans are played out, and planning for a spread against planning to earlier due times."""

import dataclasses
import time
from collections.abc import Iterator
from statistics import mean

import planner
from benchmarks.common import family, table
from planner.model.plan import Plan
from planner.model.problem import Problem

SPREAD = 0.2
SECONDS = 10
_PADDINGS = (0, 3, 6, 10, 15)


def _speeds() -> Iterator[list[str]]:
    for name in ("paper200", "large"):
        plan = planner.solve(planner.read(family(name)[0].path), seconds=2)
        times = []
        for _run in range(4):
            began = time.perf_counter()
            planner.risk(plan, spread=SPREAD)
            times.append(time.perf_counter() - began)
        orders = len(plan.problem.orders)
        yield [f"{orders:,}", f"{min(times):.2f}", f"{min(times) / SECONDS:.3f}", f"{1e6 * min(times) / orders:.0f}"]


def _padded(problem: Problem, hours: float) -> Plan:
    """Return a plan for the problem that was made with every due time so many hours earlier."""
    early = tuple(dataclasses.replace(order, due=problem.due_minute(order) / 60 - hours) for order in problem.orders)
    plan = planner.solve(problem.replace(orders=early), seconds=SECONDS)
    return Plan(problem, plan.schedule, "search")


def _against_padding() -> Iterator[list[str]]:
    ratios = []
    for name in ("paper100", "paper200", "scarce", "onespec", "crew"):
        path = family(name)[-1].path
        problem = planner.read(path)
        plans = [
            *(_padded(problem, hours) for hours in _PADDINGS),
            planner.solve(problem.replace(spread=SPREAD), seconds=SECONDS),
        ]
        *padded, hedged = (planner.risk(plan, spread=SPREAD).objective for plan in plans)
        ratios.append(hedged / min(padded))
        best = f"{min(padded):.1f} ({_PADDINGS[padded.index(min(padded))]} h)"
        yield [path.stem, f"{padded[0]:.1f}", best, f"{hedged:.1f}", f"{ratios[-1]:.3f}"]
    yield ["mean", "", "", "", f"{mean(ratios):.3f}"]


def run() -> None:
    """Print the tables of the speed of plays, and of planning for a spread against padding."""
    table(["orders", "1,000 plays (s)", "of a 10 s solve", "µs an order"], _speeds())
    print()
    table(["case", "no padding", "best padding", "planned for the spread", "ratio"], _against_padding())
