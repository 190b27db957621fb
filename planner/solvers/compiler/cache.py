"""Where compiled kernels are kept, and the processes that fill that folder on the very first start.

In the server's own process the compiler would share Python's lock with the pages, and both would be slow.
"""

import hashlib
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parents[2]
_PROGRAM = """
import gc, os, sys
gc.disable()  # collections would take a fifth of the time
sys.path.insert(0, sys.argv[1])
from planner.solvers import methods, monitor
for stage in sys.argv[2:]:
    methods.compile_kernels(monitor.Monitor(), stage)
    print(stage, flush=True)
    if stage == "repair" and hasattr(os, "nice"):  # the first plan needs no more, so the pages go first from here on
        os.nice(10)
"""
_awaited: dict[str, threading.Event] = {}


@cache
def folder() -> Path | None:
    """Return the folder for compiled kernels, or None if it cannot be written.

    It is named after all the kernels' source: Numba itself misses changes in the modules that a kernel calls.
    """
    digest = hashlib.sha256(f"{metadata.version('numba')} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for name in ("engine", "walker"):
        digest.update((_PACKAGE / "timing" / f"{name}.py").read_bytes())
    for path in sorted(_PACKAGE.glob("solvers/**/*.py")):
        source = path.read_bytes()
        if b"planner.solvers.compiler" in source or path.parent.name == "compiler":
            digest.update(source)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("batch-planner"))
    kernels = root / digest.hexdigest()[:16]
    try:
        kernels.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return kernels if os.access(kernels, os.W_OK) else None


def fill_ahead(*queues: Sequence[str], program: str = _PROGRAM) -> None:
    """If nothing is cached, start a process for each queue of stages. Should one fail, a solve compiles for itself."""
    kernels = folder()
    if not kernels or any(kernels.rglob("*.nbi")):
        return
    unheard = subprocess.DEVNULL
    for stages in queues:
        command = [sys.executable, "-c", program, str(_PACKAGE.parent), *stages]
        with suppress(OSError):
            process = subprocess.Popen(command, stdin=unheard, stdout=subprocess.PIPE, stderr=unheard)
            _awaited.update({stage: threading.Event() for stage in stages})
            threading.Thread(target=_follow, args=[process, stages], daemon=True).start()


def _follow(process: "subprocess.Popen[bytes]", stages: Sequence[str]) -> None:
    """Mark each stage as done when the compiling process says so."""
    with process:
        for stage in stages:
            assert process.stdout
            process.stdout.readline()  # which also returns if the process has died
            _awaited[stage].set()


def wait_for(stage: str) -> None:
    """Wait until the compiling process, if there is one, is done with a stage."""
    if stage in _awaited:
        _awaited[stage].wait()
