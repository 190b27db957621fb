"""The project's own virtual environment, made on first use with nothing but the standard library."""

import hashlib
import locale
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Iterator, List, NoReturn, Optional

import pythons
from pythons import Python

ROOT = Path(__file__).resolve().parent.parent
_LONGEST_ROOT = 110  # Windows ends a path at 260 characters, and the libraries need the rest
_LOST_NETWORK = ("Retrying", "ConnectionError", "ProxyError", "SSLError", "timed out", "Could not fetch URL")
_FULL_DISK = ("No space left", "Errno 28", "WinError 112", "Permission denied", "WinError 5]")


def run(requirements: str, arguments: List[str]) -> NoReturn:
    """Hand over to the environment's Python, with the requirements installed. Needs no network once they are."""
    try:
        command = [str(prepare(requirements)), *arguments]
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        sys.exit(
            _text(
                f"The libraries cannot be installed: {error}. Check the free space and the folder's permissions.",
                f"ライブラリをインストールできません（{error}）。空き容量とフォルダーの権限を確認してください。",
            )
        )
    if sys.platform != "win32":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_signal: None)  # the child hears Ctrl+C too, and first saves its plan
    sys.exit(subprocess.call(command))


def prepare(requirements: str) -> Path:
    """Return the environment's Python, after making the environment and installing the requirements if need be."""
    folder = _folder()
    program = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    pins = b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.txt")))

    def is_ready(python: Python) -> bool:
        with suppress(OSError):
            return (folder / f"{requirements}.installed").read_text() == _stamp(python, pins) and program.exists()
        return False

    python = _choose(program)
    if is_ready(python):
        return program
    with _alone(folder):
        if not is_ready(python):  # another start may have done it meanwhile
            _say(
                f"Installing the libraries into {folder}. This takes a few minutes, once.",
                f"ライブラリを {folder} にインストールしています。初回だけ、数分かかります。",
            )
            keep = _is_made_by(pythons.ask(str(program)), python)
            with _built(folder, python, keep):
                _install(program, requirements)
            (folder / f"{requirements}.installed").write_text(_stamp(python, pins))
    return program


def _folder() -> Path:
    """Return the environment's folder: `.venv` in the project, or one in the user's profile where that will not do.

    On Windows, libraries on a share load slowly and suit only one PC, and a deep folder has no room for them.
    """
    root = str(ROOT)
    if sys.platform == "win32" and (root.startswith("\\\\") or len(root) > _LONGEST_ROOT):
        digest = hashlib.sha256(os.fsencode(root)).hexdigest()[:8]
        home = Path(os.environ["LOCALAPPDATA"], "batch-planner", f"venv-{digest}")
        home.mkdir(parents=True, exist_ok=True)
        return home.resolve()  # the Microsoft Store's Python is redirected to a private copy of that folder
    return ROOT / ".venv"


def _choose(program: Path) -> Python:
    """Return the first Python that fits: the running one, the environment's, or any other. Without one, exit."""
    running = pythons.ask(sys.executable) or Python(sys.executable, sys.version_info[1], sys.platform, "", False, "")
    if running.fits:
        return running
    maker = pythons.ask(str(program))
    if maker and maker.fits:
        return maker
    other = pythons.search()
    if other is None:
        sys.exit(_text(*pythons.advice(running)))
    return other


def _stamp(python: Python, pins: bytes) -> str:
    """Return a hash of the pinned requirements, and of all that is known of a Python but its program."""
    return hashlib.sha256(repr(python[1:]).encode() + pins).hexdigest()


def _is_made_by(environment: Optional[Python], python: Python) -> bool:
    return environment is not None and environment[1:] == python[1:]


@contextmanager
def _alone(folder: Path) -> Iterator[None]:
    """Hold a lock on the folder, so that an impatient second double click waits for the first.

    The system frees the lock when its holder ends.
    """
    name = f"batch-planner-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}.lock"
    with Path(tempfile.gettempdir(), name).open("a") as file:
        if not _lock(file):
            _say("Waiting for the installation in another window.", "別のウィンドウでのインストールを待っています。")
            while not _lock(file):
                time.sleep(0.5)
        yield


def _lock(file: IO[str]) -> bool:
    """Try to lock a file without waiting, and return whether that worked."""
    with suppress(BlockingIOError, PermissionError):
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


@contextmanager
def _built(folder: Path, python: Python, keep: bool) -> Iterator[None]:
    """Provide an environment to fill: the present one if it is to be kept and has pip, or else a new one.

    An environment that is replaced comes back if the new one cannot be filled.
    """
    if keep and any(folder.glob("*/pip*")):
        yield
        return
    aside = folder.with_name(f"{folder.name}-old")
    shutil.rmtree(aside, ignore_errors=True)
    maker = python.program
    if folder in Path(maker).parents:  # it is about to be moved
        maker = str(Path(python.home, "python.exe" if sys.platform == "win32" else f"bin/python3.{python.minor}"))
    if folder.exists():
        folder.rename(aside)
    try:
        if subprocess.call([maker, "-m", "venv", str(folder)]):
            sys.exit(
                _text(
                    f"Python could not make {folder}. Check the folder's permissions; "
                    "on Debian or Ubuntu, install python3-venv.",
                    f"{folder} を作成できません。フォルダーの権限を確認してください。"
                    "Debian や Ubuntu では python3-venv が必要です。",
                )
            )
        yield
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        if aside.exists():
            aside.rename(folder)
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _install(program: Path, requirements: str) -> None:
    """Run pip, and print a dot for each library. If it fails, exit with its last lines and a remedy."""
    # With no wheel, pip would try to compile the library, and fail after minutes with a page of errors.
    command = [str(program), "-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:"]
    command += ["-r", str(ROOT / requirements)]
    lines = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as pip:
        for line in pip.stdout or ():
            lines.append(line.decode(locale.getpreferredencoding(False), "replace"))
            if line.startswith(b"Collecting"):
                print(".", end="", file=sys.stderr, flush=True)
    print(file=sys.stderr)
    if pip.returncode:
        sys.exit("".join(lines[-8:]) + "\n" + remedy("".join(lines)))


def remedy(output: str) -> str:
    """Return what the user should do about a failure of pip, judging by its output."""
    if any(sign in output for sign in _FULL_DISK):
        return _text(
            "The libraries could not be written. They need 1.5 GB of free space. Close any other Batch Planner window.",
            "ライブラリを書き込めません。1.5 GB の空き容量が必要です。"
            "Batch Planner の別のウィンドウがあれば閉じてください。",
        )
    if "No matching distribution" in output and not any(sign in output for sign in _LOST_NETWORK):
        return _text(
            "The library named above has no build for this computer, or your package server lacks it. "
            "Update the operating system, or ask whoever runs that server.",
            "上記のライブラリはこのコンピューターに対応していないか、社内のパッケージサーバーにありません。"
            "OS を更新するか、サーバーの管理者に確認してください。",
        )
    return _text(
        "The libraries could not be fetched from pypi.org. Check the network; behind a proxy, set HTTPS_PROXY.",
        "pypi.org からライブラリを取得できません。ネットワークを確認してください。"
        "プロキシがある場合は HTTPS_PROXY を設定します。",
    )


def _text(english: str, japanese: str) -> str:
    """Return the text in the user's language, chosen as the command line does. Its catalog needs the libraries."""
    words = [part for word in sys.argv for part in word.split("=")]
    tags = [tag for flag, tag in zip(words, words[1:]) if flag == "--language"]
    tags += [os.environ.get(name, "") for name in ("BATCH_PLANNER_LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")]
    with suppress(ValueError):
        tags.append(locale.getlocale()[0] or "")
    language = next(filter(None, tags), "")
    return japanese if language.lower().startswith("ja") else english


def _say(english: str, japanese: str) -> None:
    print(_text(english, japanese), file=sys.stderr, flush=True)
