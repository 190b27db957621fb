"""How long the what-if questions take at 200 orders, with their default times."""

import time
from collections.abc import Callable, Iterator, Sized

import planner
from benchmarks.common import family, table


def _timed(ask: Callable[[], Sized]) -> str:
    """Return a cell with the seconds that a question takes, and its number of answers in brackets."""
    began = time.perf_counter()
    answers = len(ask())
    return f"{time.perf_counter() - began:.1f} ({answers})"


def _row(plan: planner.Plan) -> list[str]:
    order = plan.problem.orders[0]
    return [
        _timed(lambda: planner.quote(plan, order.spec, float(order.material), order.hours, now=24)),
        _timed(lambda: planner.remedies(plan)),
        _timed(lambda: planner.tradeoffs(plan, solves=12)),
        _timed(lambda: plan.why_late),
    ]


def run() -> None:
    """Print the table of the time that each question takes."""

    def rows() -> Iterator[list[str]]:
        for case in (family(name)[0] for name in ("paper200", "crew", "scarce", "shifts")):
            # With one operator there are late orders to remedy in each case.
            yield [case.path.stem, *_row(planner.solve(planner.read(case.path).replace(operators=1)))]

    table(["case", "a quote", "remedies", "12 trade-off solves", "why late"], rows())
