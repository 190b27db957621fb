"""Run the tests; arguments go to pytest. The first run installs what it needs."""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    sys.exit(subprocess.call([prepare("requirements-dev.txt"), "-m", "pytest", *sys.argv[1:]], cwd=ROOT))
