import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from driver import PATIENCE, ROOT, Server

pytestmark = pytest.mark.browser


def installed(folder):
    """The command from a fresh wheel, in an environment of its own that borrows only the libraries."""
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    python = Path(paths["scripts"], "python.exe" if os.name == "nt" else "python")
    install = ["--python", python, "install", "--no-deps", "--no-index", *folder.glob("*.whl")]
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *install], check=True)
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    return Path(paths["scripts"], "batch-planner")


def test_the_wheel_works_outside_the_checkout_and_writes_nothing_to_its_install(visitor, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    install = tmp_path / "生産 計画"
    command = installed(install)
    files = set(install.rglob("*"))

    sample = next(install.rglob("plant-ja.xlsx"))
    solve = [command, "solve", sample, "--method", "paper", "--json", "-"]
    plan = json.loads(subprocess.run(solve, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert plan["blocks"] == len(plan["schedule"]) > 10

    with Server(command=[command], folder=tmp_path) as server:
        planner = visitor(server, "ja-JP")
        planner.page.goto(server.address)
        expect(planner.rows("y2").first).to_have_text("作業者 1", timeout=PATIENCE)
        export = planner.page.get_by_role("button", name="Excel に出力")
        expect(export).to_have_css("background-color", "rgb(37, 99, 168)")
    assert set(install.rglob("*")) == files
