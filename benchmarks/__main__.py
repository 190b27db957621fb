import argparse

from benchmarks import growth, quality, reading, startup, unseen, what_if

PARTS = {
    "paper": quality.paper,
    "search": quality.search,
    "unseen": unseen.run,
    "exact": quality.against_exact,
    "what-if": what_if.run,
    "growth": growth.run,
    "reading": reading.run,
    "startup": startup.run,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print the tables of docs/benchmark.md.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    for part in parser.parse_args().parts or PARTS:
        print(f"\n## {part}\n")
        PARTS[part]()
