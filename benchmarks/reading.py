"""Reading and validating an order book, against pandas merely loading the same file."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from benchmarks.common import family, table
from planner.reading.reader import read
from planner.rules.feasibility import require_possible

REPEATS = 3


def _best_seconds(work: Callable[[], object]) -> float:
    times = []
    for _repeat in range(REPEATS):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def _rows() -> Iterator[list[str]]:
    for name in ("large", "huge"):
        path = family(name)[0].path
        ours = _best_seconds(lambda path=path: require_possible(read(path)))  # type: ignore[misc]
        theirs = _best_seconds(partial(pd.read_excel, path, sheet_name=None, engine="openpyxl"))
        tracemalloc.start()
        orders = len(read(path).orders)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        per_order = [f"{1e6 * ours / orders:.0f}", f"{peak / orders / 1000:.2f}"]
        yield [f"{orders:,}", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}", *per_order]


def run() -> None:
    """Print the table of the time and memory that reading takes."""
    table(["orders", "seconds", "pandas.read_excel", "ratio", "µs an order", "peak kB an order"], _rows())
