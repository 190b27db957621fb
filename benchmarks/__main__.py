import argparse
from collections.abc import Callable
from functools import partial

from benchmarks import (
    growth,
    job_shops,
    mornings,
    people,
    quality,
    reading,
    risk,
    screens,
    startup,
    steadiness,
    unseen,
    what_if,
)

PARTS: dict[str, Callable[[], None]] = {
    "paper": quality.paper,
    "search": quality.search,
    "steadiness": steadiness.run,
    "unseen": unseen.run,
    "exact": quality.against_exact,
    "batch-plants": quality.batch_plants,
    "people": people.run,
    "tools": partial(quality.search, quality.TOOL_SECONDS),
    "routings": partial(quality.search, quality.ROUTING_SECONDS),
    "job_shops": job_shops.run,
    "what-if": what_if.run,
    "risk": risk.run,
    "mornings": mornings.run,
    "growth": growth.run,
    "reading": reading.run,
    "startup": startup.run,
    "drawing": screens.drawing,
    "load": screens.load,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print the tables of docs/benchmark.md.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    for part in parser.parse_args().parts or PARTS:
        print(f"\n## {part}\n")
        PARTS[part]()
