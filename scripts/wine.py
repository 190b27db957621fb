"""Try the Windows build under Wine, as on a Japanese PC without MSVCP140, from a share with spaces in its name.

Needs Debian's wine, wine64, locales and chromium, and micromamba.
Run `.venv/bin/python -m scripts.wine FOLDER [STEP …]`. The folder keeps what was downloaded.
To keep the output, pipe it: under Wine, Python cannot start with its output going to a file.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import ROOT, Dashboard, Server, launch

PROJECT = "生産 計画"
SHARED = rf"\\server\share\{PROJECT}"
START = ["wine", "cmd", "/c", rf"{SHARED}\Batch Planner.bat"]
# Windows resolves a path on a share to \\server\share. Wine gives its own drive, which would hide what that breaks.
# And the clock of Windows ticks 64 times a second. Dask waits for ever for Wine's finer one to stand still.
AS_ON_WINDOWS = """
import _winapi, functools, ntpath, time
time.time = functools.partial(lambda clock: clock() * 64 // 1 / 64, time.time)
del _winapi.CopyFile2  # Wine 8 aborts in it
final = ntpath._getfinalpathname
ntpath._getfinalpathname = lambda path: final(path).replace({drive!r}, {share!r})
"""


def run(*command: object) -> bytes:
    """Run a command and return its output. Raise if it fails."""
    return subprocess.check_output(list(map(str, command)), stdin=subprocess.DEVNULL)


def set_up(folder: Path) -> Path:
    """Prepare Windows' Python, its wheels and Wine in a folder. Return the project's copy on the share."""
    python = folder / "python"
    wheels = folder / "wheels"
    prefix = folder / "prefix"
    project = folder / "share" / PROJECT
    if not python.exists():
        run(
            "micromamba",
            "create",
            "-y",
            "-p",
            python,
            "--platform",
            "win-64",
            "-c",
            "conda-forge",
            "python=3.12",
            "pip",
        )
        (python / "DLLs/_wmi.pyd").unlink()  # Wine 8 aborts in it
        for library in python.rglob("msvcp140.dll"):  # python.org's Python brings none
            library.unlink()
    names = {"drive": f"Z:{project.parent}".replace("/", "\\"), "share": r"UNC\server\share"}
    (python / "Lib/sitecustomize.py").write_text(AS_ON_WINDOWS.format(**names))
    run("localedef", "-i", "ja_JP", "-f", "UTF-8", folder / "ja_JP.UTF-8")  # from which Wine takes code page 932
    # pip reads the markers for this computer, so what only Windows needs is named.
    wanted = ["-r", ROOT / "requirements-dev.txt", "tzdata", "colorama"]
    target = ["--platform", "win_amd64", "--python-version", "3.12", "--only-binary", ":all:"]
    run(sys.executable, "-m", "pip", "download", "--quiet", "-d", wheels, *target, *wanted)
    os.environ.update(
        WINEPREFIX=str(prefix),
        WINEDEBUG="-all",
        WINEDLLOVERRIDES="ucrtbase=n,b;msvcp140=n;mscoree,mshtml=",
        WINEPATH=f"Z:{python};Z:{python}/Library/bin".replace("/", "\\"),
        LC_ALL="ja_JP.UTF-8",
        LOCPATH=str(folder),
        PIP_NO_INDEX="1",
        PIP_FIND_LINKS=f"Z:{wheels}",
    )
    if not prefix.exists():
        run("wine", "winecfg", "-v", "win10")
        (prefix / "dosdevices/unc/server").mkdir(parents=True)
        (prefix / "dosdevices/unc/server/share").symlink_to(project.parent)
    (prefix / "drive_c/windows/system32/msvcp140.dll").unlink(missing_ok=True)
    shutil.rmtree(project, ignore_errors=True)
    shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".git", ".venv*", ".*_cache", "__pycache__"))
    return project


def solve(project: Path) -> None:
    """Solve a workbook with a Japanese name by each method, through the launcher."""
    probe = f"import locale, os; print(locale.getencoding(), os.path.realpath({SHARED!a})[:8])"
    assert run("wine", "python", "-c", probe).split() == [b"cp932", rb"\\server"]
    shutil.copy(project / "sample_data/small.xlsx", project / "受注 一覧.xlsx")
    for method in ("paper", "search", "exact"):
        files = [rf"{SHARED}\受注 一覧.xlsx", "-o", rf"{SHARED}\計画 {method}.xlsx"]
        command = ["wine", "python", rf"{SHARED}\scripts\run.py", "solve", *files, "--method", method, "--json", "-"]
        plan = json.loads(run(*command, "--seconds", 3))
        assert plan["blocks"] and (project / f"計画 {method}.xlsx").exists()


def dashboard(project: Path) -> None:
    """Start as by a double click; upload, plan, visit every page and export. Then restore a backup elsewhere."""
    book = shutil.copy(project / "sample_data/plant-ja.xlsx", project / "今日の 注文.xlsx")
    with sync_playwright() as playwright:
        browser = launch(playwright.chromium.launch)
        for data in ("first", "second"):
            with Server(command=START, BATCH_PLANNER_DATA=rf"{SHARED}\{data}") as server:
                try:
                    planner = Dashboard(browser.new_page(viewport={"width": 1440, "height": 900}), server.address)
                    planner.open()
                    if data == "first":
                        planner.upload(book)
                        planner.settle()
                        assert [name for name in planner.tour() if planner.failures()] == []
                    expect(planner.page.locator(".st-key-status")).to_contain_text("今日の 注文")
                    assert planner.download("Export to Excel")["Order plan"].max_row > 10
                finally:
                    subprocess.call(["wineserver", "-k"])  # only this prefix's programs
            launcher = ["wine", "python", rf"{SHARED}\scripts\run.py"]
            backup = rf"{SHARED}\控え 1.sqlite"
            if data == "first":
                run(*launcher, "backup", backup, "--data", rf"{SHARED}\first")
                run(*launcher, "restore", backup, "--data", rf"{SHARED}\second")


def tests(_project: Path) -> None:
    """Run the tests that need no browser."""
    command = ["wine", "python", rf"{SHARED}\scripts\test.py", "--ignore", "tests/browser", "-q", "-n", "2"]
    # Wine starts no program in a folder on a share, so the tests' own programs are told where the package is.
    subprocess.run(command, stdin=subprocess.DEVNULL, env=os.environ | {"PYTHONPATH": SHARED}, check=True)


if __name__ == "__main__":
    copy = set_up(Path(sys.argv[1]).resolve())
    steps = {step.__name__: step for step in (solve, dashboard, tests)}
    for name in sys.argv[2:] or steps:
        steps[name](copy)
        print(f"{name}: passed", flush=True)
