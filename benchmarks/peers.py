"""A short search beside a minute of other solvers, one after the other on all cores."""

import importlib.util
import time
from collections.abc import Callable, Iterator

import planner
from benchmarks import job_shops
from benchmarks.common import family, isolated, table
from planner.model.problem import Problem
from planner.solvers.arrays import duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.exact import program
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options

SEARCH_SECONDS = 3
PEER_SECONDS = 60


def _by_search(problem: Problem, seconds: float) -> float:
    return planner.solve(problem, seconds=seconds).objective


def _by_cp_sat(problem: Problem, seconds: float) -> float:
    """Return the objective that CP-SAT reaches with no plan to start from.

    It gets only the heuristic's cost, which narrows its horizon.
    """
    first = planner.solve(problem, method="paper")
    instance = Instance(problem)
    incumbent = Incumbent(instance, "exact", Monitor(), time.perf_counter())
    bounds = LowerBound(instance, duty.on_duty(instance, 2 * first.end // instance.tick))
    program.improve(incumbent, bounds, Options("exact", seconds), ceiling=first.objective)
    return float("inf") if incumbent.draft is None else incumbent.result().objective


def _matches() -> Iterator[tuple[str, Problem, str, Callable[[Problem, float], float]]]:
    """Yield each case's name and problem, with its peer's name and the function that runs that peer."""
    for name in ("paper200", "crew"):
        path = family(name)[0].path
        yield path.stem, planner.read(path), "CP-SAT", _by_cp_sat
    if importlib.util.find_spec("pyjobshop"):
        for seed, (name, shape) in enumerate(job_shops.SHAPES.items()):
            yield f"job shop: {name}", job_shops.job_shop(shape, seed), "PyJobShop", job_shops.by_pyjobshop


def run() -> None:
    """Print the objective that each reaches. The job shops are left out unless PyJobShop is installed."""

    def rows() -> Iterator[list[str]]:
        for case, problem, peer, by_peer in _matches():
            theirs, _memory = isolated(by_peer, problem, PEER_SECONDS)
            by_search = job_shops.by_search if problem.has_links else _by_search
            ours, _memory = isolated(by_search, problem, SEARCH_SECONDS)
            yield [case, peer, f"{theirs:.0f}", f"{ours:.0f}", f"{ours / theirs - 1:+.0%}"]

    table(["case", "peer", f"peer, {PEER_SECONDS} s", f"search, {SEARCH_SECONDS} s", "difference"], rows())
