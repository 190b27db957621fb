"""The project's own virtual environment, made on first use with nothing but the standard library."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = (3, 11)


def prepare(requirements: str) -> str:
    """The environment's Python, with the requirements installed. Needs no network once they are."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Batch Planner needs Python 3.11 or later: https://www.python.org/downloads/")
    folder = ROOT / ".venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    pins = b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.txt")))
    wanted, stamp = hashlib.sha256(pins).hexdigest(), folder / f"{requirements}.installed"
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return str(python)
    print("Installing the libraries into .venv. This takes a few minutes, once.", file=sys.stderr)
    try:
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", ROOT / requirements], check=True)
    except subprocess.CalledProcessError:
        sys.exit("The libraries could not be installed. Check the network and the message above, and try again.")
    stamp.write_text(wanted)
    return str(python)
