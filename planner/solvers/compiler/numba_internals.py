"""What we use of Numba's private parts, besides the type in `tuple_pointer`."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import TargetConfig
from numba.cpython.unsafe.numbers import trailing_zeros

__all__ = ["LinkOnlyCompiler", "cache_in", "ignore_literals", "trailing_zeros"]


@cache
def _default_flags(kind: Any) -> dict[str, Any]:
    return {name: option.default for name, option in kind.options.items()}


def _flag_values(flags: Any) -> dict[str, Any]:
    return {**_default_flags(flags.__class__), **flags._values}


# Numba asks for these whenever it types a call, and reads them one by one: a sixth of the time to compile.
TargetConfig.values = _flag_values


def ignore_literals(dispatcher: Any) -> None:
    """Keep Numba from compiling a copy for each literal number that a caller passes, and each width of integer."""

    def plain(kind: Any) -> Any:
        if isinstance(kind, numba.types.BaseAnonymousTuple):
            return numba.types.Tuple([*map(plain, kind)])
        return numba.types.int64 if kind == numba.types.int32 else numba.types.unliteral(kind)

    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve(tuple(map(plain, kinds)), named)


class LinkOnlyCompiler(Compiler):
    """Compiles helpers only to be linked. Numba would optimise each with all that it calls, for nobody to run."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda _name, _environment: None) if self._finalized else self._codegen


def cache_in(dispatcher: Any, folder: Path) -> None:
    """Make a compiled function keep its cache in this folder."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    numba.config.CACHE_DIR = usual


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
