import ast
import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import pytest

import environment
import pythons
from pythons import Python

ROOT = Path(__file__).parents[2]
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs shell scripts and process groups")
# Stands in for the product: like it, it takes a moment to save its plan after Ctrl+C.
PROGRAM = """
import sys, time
try:
    print(sys.prefix, flush=True)
    time.sleep(float(sys.argv[1]))
except KeyboardInterrupt:
    time.sleep(1)
    print("saved")
"""


def python(minor=12, system="linux", processor="x86_64", is_usual=True):
    return Python("python", minor, system, processor, is_usual, "home")


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "生産 計画"
    shutil.copytree(ROOT / "scripts", root / "scripts")
    (root / "requirements.txt").write_text("")
    (root / "planner.py").write_text(PROGRAM)
    return root


def launch(project, seconds):
    command = [sys.executable, project / "scripts/run.py", str(seconds)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
    return subprocess.Popen(command, cwd=project, start_new_session=True, preexec_fn=heed_ctrl_c, **pipes)


def with_foreign_environment(project):
    (program := project / ".venv/bin/python").parent.mkdir(parents=True)
    program.write_text(f"#!/bin/sh\necho '{json.dumps(python(10)[1:])}'")
    program.chmod(0o755)
    (marker := project / ".venv/bin/pip-of-3.10").touch()
    return marker


@pytest.mark.slow
@on_posix
def test_a_foreign_environment_is_rebuilt_once_and_ctrl_c_lets_the_program_finish(project):
    marker = with_foreign_environment(project)
    with launch(project, 0) as first, launch(project, 0) as second:
        outputs = [process.communicate() for process in (first, second)]
    assert [out.strip() for out, _messages in outputs] == [str(project / ".venv")] * 2
    assert (sum("Installing" in messages for _out, messages in outputs), marker.exists()) == (1, False)
    with launch(project, 60) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(), process.returncode) == (("saved\n", ""), 0)


@pytest.mark.slow
@on_posix
def test_a_missing_build_is_not_blamed_on_the_network_and_the_old_environment_comes_back(project):
    marker = with_foreign_environment(project)
    (project / "requirements.txt").write_text("--no-index\nlibrary-without-a-build==1")
    with launch(project, 0) as process:
        assert "has no build for this computer" in process.communicate()[1]
    assert (process.returncode, marker.exists()) == (1, True)


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("WARNING: Retrying (Retry(total=4))\nERROR: No matching distribution found for numba", "Check the network"),
        ("ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device", "free space"),
    ],
)
def test_other_failures_of_pip_get_their_own_remedy(output, words, monkeypatch):
    assert words in environment.remedy(output)
    monkeypatch.setattr(sys, "argv", ["run.py", "--language=ja"])
    assert "ください" in environment.remedy(output)


@pytest.mark.parametrize(
    ("running", "words"),
    [
        (python(10), "python3.12"),
        (python(15, "win32", "amd64"), "Python 3.14"),
        (python(13, "win32", "arm64"), "also on an ARM PC"),
        (python(13, "win32", "", is_usual=False), "this one is 3.13, 32-bit"),
        (python(13, "darwin"), "Intel processor"),
    ],
)
def test_a_python_that_does_not_fit_is_passed_over_or_else_the_right_one_is_named(running, words, project, monkeypatch):
    others = []
    ask = pythons.ask
    monkeypatch.setattr(
        pythons, "ask", lambda program: {sys.executable: running, "other": ask(sys.executable)}.get(program)
    )
    monkeypatch.setattr(pythons, "_programs", lambda: ["broken", sys.executable, *others])
    monkeypatch.setattr(pythons, "_is_apple_silicon", lambda: False)
    with pytest.raises(SystemExit, match=words):
        environment._choose(project / "none")
    others.append("other")
    assert environment._choose(project / "none").minor == sys.version_info.minor


def test_the_range_of_pythons_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["requires-python"] == f">=3.{pythons.OLDEST},<3.{pythons.NEWEST + 1}"
    for file in ("README.md", "docs/quick-start.ja.md", "scripts/no-python.txt"):
        assert f"3.{pythons.NEWEST}" in (ROOT / file).read_text(encoding="utf-8")
    assert int((ROOT / "requirements.txt").read_text().partition("pyarrow==")[2].partition(".")[0]) != 24


def test_an_old_python_can_read_the_launcher_and_any_code_page_the_batch_file():
    for name in ("run", "test", "environment", "pythons"):
        assert ast.parse((ROOT / f"scripts/{name}.py").read_text(encoding="utf-8"), feature_version=(3, 6)).body
    batch = (ROOT / "Batch Planner.bat").read_bytes()
    assert batch.isascii()
    assert batch.count(b"\n") == batch.count(b"\r\n")
