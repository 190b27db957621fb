"""Which Pythons our libraries have builds for, and finding one on this computer.

Like the other start-up scripts, this must run on Python 3.6, to be able to say that it is too old.
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Iterator, List, NamedTuple, Optional, Tuple

OLDEST = 11
NEWEST = 14
_PROCESSORS = {"win32": ["amd64"], "linux": ["x86_64", "aarch64"], "darwin": ["arm64"]}
_QUESTION = """
import json, platform, sys, sysconfig
has_gil = not sysconfig.get_config_var("Py_GIL_DISABLED")
is_usual = sys.implementation.name == "cpython" and sys.maxsize > 2**32 and has_gil
processor = sysconfig.get_platform()[4:] if sys.platform == "win32" else platform.machine()
print(json.dumps([sys.version_info[1], sys.platform, processor, is_usual, sys.base_prefix]))
"""


class Python(NamedTuple):
    """What a Python on this computer says about itself."""

    program: str
    minor: int
    system: str
    processor: str  # that it was built for, which may be emulated
    is_usual: bool  # 64-bit CPython, not free-threaded
    home: str  # a virtual environment has that of the Python that made it

    @property
    def fits(self) -> bool:
        """Return whether our libraries have builds for it."""
        return self.is_usual and OLDEST <= self.minor <= NEWEST and self.processor in _PROCESSORS.get(self.system, [])


def ask(program: str) -> Optional[Python]:
    """Return what a Python says about itself.

    Return None if it does not run, like the stub that Windows ships or an environment whose Python is gone.
    """
    with suppress(OSError, ValueError, TypeError, subprocess.SubprocessError):
        answer = subprocess.check_output([program, "-I", "-S", "-c", _QUESTION], stderr=subprocess.DEVNULL, timeout=60)
        return Python(program, *json.loads(answer))
    return None


def search() -> Optional[Python]:
    """Return the first Python on this computer that fits, or None."""
    return next((python for python in map(ask, _programs()) if python and python.fits), None)


def _programs() -> Iterator[str]:
    """Yield the programs that may be Pythons: those on the PATH, then those in the system's usual places."""
    names = [f"python3.{minor}" for minor in range(NEWEST, OLDEST - 1, -1)]
    yield from filter(None, map(shutil.which, [*names, "python3", "python"]))
    places = [(Path.home() / ".pyenv", "versions/3.*/bin/python")]
    if sys.platform == "win32":
        yield from _registered()
        places = [(Path(os.environ.get("LOCALAPPDATA", "")), "Programs/Python/Python3*/python.exe")]
        places.append((Path(os.environ.get("PROGRAMFILES", "")), "Python3*/python.exe"))
    elif sys.platform == "darwin":
        places.append((Path("/Library/Frameworks/Python.framework"), "Versions/3.*/bin/python3"))
        places.append((Path("/opt/homebrew"), "bin/python3.1[0-9]"))
    for folder, pattern in places:
        yield from sorted(map(str, folder.glob(pattern)), reverse=True)


def _registered() -> List[str]:
    """Return the Pythons that Windows' `py` command knows."""
    programs = []
    for minor in range(NEWEST, OLDEST - 1, -1):
        command = ["py", f"-3.{minor}", "-c", "import json, sys; print(json.dumps(sys.executable))"]
        with suppress(OSError, ValueError, subprocess.SubprocessError):
            programs.append(json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL, timeout=60)))
    return programs


def advice(running: Python) -> Tuple[str, str]:
    """Return what to do where no Python fits, in English and in Japanese."""
    if running.system == "darwin" and not _is_apple_silicon():
        return (
            "Batch Planner cannot run on a Mac with an Intel processor, for which Numba has no build. "
            "Run it on another computer, and open it from here in a browser (docs/server.md).",
            "Intel 搭載の Mac では動作しません（Numba が対応していません）。"
            "別のコンピューターで起動し、ブラウザーから開いてください（docs/server.md）。",
        )
    span = f"3.{OLDEST}-3.{NEWEST}"
    found = f"3.{running.minor}, {running.processor or '32-bit'}"
    english, japanese = _how_to_install(running.system)
    return (
        f"Batch Planner needs the standard 64-bit Python {span}, and found none (this one is {found}). {english}",
        f"標準の 64 ビット版 Python {span} が必要ですが、見つかりません（この Python は {found}）。{japanese}",
    )


def _how_to_install(system: str) -> Tuple[str, str]:
    """Return how to get a Python that fits on an operating system, in English and in Japanese."""
    version = f"3.{NEWEST}"
    if system == "win32":
        return (
            f'Install Python {version} with the "Windows installer (64-bit)" '
            "from https://www.python.org/downloads/windows/, also on an ARM PC.",
            f"https://www.python.org/downloads/windows/ から Python {version} の「Windows installer (64-bit)」を"
            "インストールしてください（ARM の PC でも同じです）。",
        )
    if system == "darwin":
        return (
            f"Install Python {version} from https://www.python.org/downloads/macos/, and start it without Rosetta.",
            f"https://www.python.org/downloads/macos/ から Python {version} をインストールし、"
            "Rosetta を使わずに起動してください。",
        )
    return (
        "Install one with the system's package manager, such as python3.12, on Linux for x86-64 or ARM64.",
        "x86-64 または ARM64 の Linux で、パッケージマネージャーから python3.12 などをインストールしてください。",
    )


def _is_apple_silicon() -> bool:
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.check_output(["sysctl", "-n", "hw.optional.arm64"], stderr=subprocess.DEVNULL).strip() == b"1"
    return False
