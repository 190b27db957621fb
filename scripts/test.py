"""Run the tests; arguments go to pytest. The first run installs what it needs."""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    arguments = sys.argv[1:] or ["-n", "2", "--dist", "loadgroup"]
    sys.exit(subprocess.call([prepare("requirements-dev.txt"), "-m", "pytest", *arguments], cwd=ROOT))
