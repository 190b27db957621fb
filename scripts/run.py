"""Open the dashboard, or run a command such as `solve orders.xlsx`. The first run installs what it needs."""

import os
import sys

import environment

if __name__ == "__main__":
    os.environ["PYTHONPATH"] = str(environment.ROOT)
    environment.run("requirements.txt", ["-m", "planner", *sys.argv[1:]])
