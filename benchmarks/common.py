"""The cases, fresh processes to measure in, and tables."""

import csv
import multiprocessing
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
CASES = Path(__file__).parent / "cases"


class Case(NamedTuple):
    path: Path
    reference: float  # the best plan known


def family(name: str) -> list[Case]:
    with (CASES / "reference.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["family"] == name]
    return [Case(CASES / f"{row['case']}.xlsx", float(row["best_known"] or "nan")) for row in rows]


def isolated(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The function's result and its peak memory in MB, from a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result(), pool.submit(peak_megabytes).result()


def peak_megabytes() -> float:
    """Not getrusage's, which starts from the size of the parent process."""
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(encoding="ascii"))
    return int(kilobytes) / 1024


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, row by row as they are measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
