"""Run the tests, or with --quick most of them. Other arguments go to pytest. The first run installs what it needs."""

import os
import sys

import environment

_ON_TWO_CORES = ["-n", "2", "--dist", "worksteal"]

if __name__ == "__main__":
    os.chdir(environment.ROOT)
    arguments = sys.argv[1:]
    if not arguments:
        arguments = _ON_TWO_CORES
    elif arguments == ["--quick"]:
        arguments = [*_ON_TWO_CORES, "-m", "not browser and not slow"]
    environment.run("requirements-dev.txt", ["-m", "pytest", *arguments])
