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
    """A workbook to solve, and the objective to compare with."""

    path: Path
    reference: float  # the best plan known


def family(name: str) -> list[Case]:
    """Return the cases of one family, as cases/reference.csv lists them."""
    with (CASES / "reference.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["family"] == name]
    return [Case(CASES / f"{row['case']}.xlsx", float(row["best_known"] or "nan")) for row in rows]


def isolated(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Call a function in a fresh process, and return its result and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(function, *arguments).result()
        return result, pool.submit(peak_megabytes).result()


def peak_megabytes() -> float:
    """Return this process's peak memory. That of getrusage would start from the size of the parent process."""
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(encoding="ascii"))
    return int(kilobytes) / 1024


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, row by row as they are measured."""
    print("| " + " | ".join(header) + " |")
    print("|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
