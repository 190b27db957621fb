"""Run the tests; arguments go to pytest. The first run installs what it needs."""

import os
import sys

import environment

if __name__ == "__main__":
    os.chdir(environment.ROOT)
    environment.run("requirements-dev.txt", ["-m", "pytest", *(sys.argv[1:] or ["-n", "2", "--dist", "worksteal"])])
