"""How kernels are compiled and cached."""

from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba

from planner.solvers.compiler import cache, numba_internals

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields Numba lets us read as attributes
_HELPER = {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": numba_internals.LinkOnlyCompiler}


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays. It releases the GIL, so threads run it in parallel."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    It runs without reference counting, which would otherwise touch every array of a named tuple on each call.
    """
    return _compile(function, _nrt=False)


def helper(function: Function) -> Function:
    """Compile a kernel that only other compiled code calls. Leaving out the bridge to Python saves compiling time."""
    return _compile(function, **_HELPER, forceinline=False)  # or it is inherited


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, where passing its arguments would cost more than its work."""
    return _compile(function, **_HELPER, forceinline=True)


def compiled_copy(module: ModuleType, rare: list[str], **replacements: Any) -> dict[str, Any]:
    """Compile a plain module's functions for kernels to call, with some replaced. All but the `rare` are inlined."""
    names = dict(vars(module))
    for name, function in vars(module).items():
        if isinstance(function, FunctionType) and function.__module__ == module.__name__:
            decorator = helper if name in rare else inlined
            names[name] = decorator(FunctionType(function.__code__, names))
    names.update(replacements)
    return names


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    numba_internals.ignore_literals(dispatcher)
    is_helper = "no_cpython_wrapper" in options  # it is cached as a part of its callers
    folder = None if is_helper else cache.folder()
    if folder:
        numba_internals.cache_in(dispatcher, folder)
    return cast(Function, dispatcher)
