"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields Numba lets us read as attributes


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays. It releases the GIL, so threads run it in parallel."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    It runs without reference counting, which would otherwise touch every array of a named tuple on each call.
    """
    return _compile(function, _nrt=False)


def helper(function: Function) -> Function:
    """A kernel that only other compiled code calls. Leaving out the bridge to Python saves time in compiling."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=False)  # or it is inherited


def inlined(function: Function) -> Function:
    """A helper so short that passing its arguments would cost more than its work."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # Numba would compile a copy for each literal number that a caller passes.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve(tuple(map(numba.types.unliteral, kinds)), named)
    if folder := "no_cpython_wrapper" not in options and _cache_folder():
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        dispatcher._cache = _ForgivingCache(function)
        numba.config.CACHE_DIR = usual
    return cast(Function, dispatcher)


class _ForgivingCache(FunctionCache):
    """A cache that a power cut or a full disk has damaged costs a compilation, never the solve."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


@cache
def _cache_folder() -> Path | None:
    """A folder named after all the kernels' source: Numba itself misses changes in the modules that a kernel calls."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        if b"planner.solvers.compiled" in (source := path.read_bytes()):
            digest.update(source)
    folder = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("batch-planner")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
