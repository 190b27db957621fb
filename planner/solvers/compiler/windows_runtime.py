"""Microsoft's C++ library, which Numba and OR-Tools need on Windows and do not bring.

A clean PC has none, and an old one crashes them. Other wheels bring theirs under another name, so one is borrowed.
"""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from planner.language.messages import _
from planner.model.faults import refusal

_NAME = "msvcp140.dll"
_OLDEST = (14, 40)  # code built with this or a later compiler crashes in an earlier library's locks


def require() -> None:
    """Raise InputError, with where to get the library, if it cannot be supplied."""
    if not supply():
        remedy = _(
            "Install it from {address} and start again.", address="https://aka.ms/vs/17/release/vc_redist.x64.exe"
        )
        raise refusal(_("This PC lacks a recent Microsoft Visual C++ runtime (MSVCP140.dll)."), remedy)


@cache
def supply() -> bool:
    """Load the library if Windows needs that, and return whether the solvers can be imported."""
    return sys.platform != "win32" or _supply([Path(sys.base_prefix), Path(os.environ["SYSTEMROOT"], "System32")])


def _supply(searched: list[Path]) -> bool:
    """Load a wheel's library if it is newer than that in the `searched` folders. Return whether either will do."""
    installed = next((folder / _NAME for folder in searched if (folder / _NAME).is_file()), None)
    bundled = [file for folder in sys.path for file in Path(folder).glob("*.libs/msvcp140-*.dll")]
    newest = max(bundled, key=_version, default=None)
    if newest and _version(newest) >= _OLDEST and (installed is None or _version(installed) < _version(newest)):
        with suppress(OSError):
            # Once a library of that name is loaded, Windows looks for no other.
            ctypes.CDLL(str(_renamed(newest)))
            return True
    return installed is not None and _version(installed) >= _OLDEST


def _renamed(library: Path) -> Path:
    """Return a copy of a wheel's library under its usual name, in the user's cache folder."""
    copy = platformdirs.user_cache_path("batch-planner") / library.stem / _NAME
    content = library.read_bytes()
    if not copy.is_file() or copy.read_bytes() != content:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    return copy


def _version(library: Path) -> tuple[int, ...]:
    """Return the linker's version in the file's PE header, which keeps step with the library's; or () if unreadable."""
    with suppress(OSError), library.open("rb") as file:
        start = file.read(1024)
        header = int.from_bytes(start[60:64], "little")
        return tuple(start[header + 26 : header + 28])
    return ()
