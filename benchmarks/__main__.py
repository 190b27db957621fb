import argparse
from collections.abc import Callable

from benchmarks import families, growth, mornings, peers, people, reading, risk, screens, startup, what_if

DOCUMENTED: dict[str, Callable[[], None]] = {
    "families": families.run,
    "peers": peers.run,
    "growth": growth.run,
    "startup": startup.run,
    "drawing": screens.drawing,
}
PARTS = DOCUMENTED | {
    "load": screens.load,
    "mornings": mornings.run,
    "people": people.run,
    "reading": reading.run,
    "risk": risk.run,
    "what-if": what_if.run,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print the tables of docs/benchmark.md, or those of the named parts.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    for part in parser.parse_args().parts or DOCUMENTED:
        print(f"\n## {part}\n")
        PARTS[part]()
