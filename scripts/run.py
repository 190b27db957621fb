"""Open the dashboard, or run a command such as `solve orders.xlsx`. The first run installs what it needs."""

import os
import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    command = [prepare("requirements.txt"), "-m", "planner", *sys.argv[1:]]
    try:
        sys.exit(subprocess.call(command, env={**os.environ, "PYTHONPATH": str(ROOT)}))
    except KeyboardInterrupt:
        sys.exit(130)
