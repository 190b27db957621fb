import os
import subprocess
import sys
from pathlib import Path

import pytest

from planner.solvers.compiler import cache

ROOT = Path(__file__).parents[2]
KERNEL = """
from planner.solvers.compiler.decorators import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    script = tmp_path / "doubling.py"
    script.write_text(KERNEL)
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}

    def run():
        return subprocess.check_output([sys.executable, script], env=variables, text=True).split()

    assert run() == ["42", "0"]
    for suffix, spoil in (("nbi", lambda content: b""), ("nbc", lambda content: bytes(len(content)))):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(spoil(file.read_bytes()))
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]


@pytest.mark.parametrize("program", ["import sys; open(sys.argv[2], 'w'); print(flush=True)", "raise SystemExit(1)"])
def test_a_solve_waits_for_the_compiling_process_unless_that_dies(program, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    index = tmp_path / "kernel.nbi"
    cache.fill_ahead([str(index)], program=program)
    cache.wait_for(str(index))
    assert index.exists() == ("open" in program)

    index.touch()
    cache.fill_ahead([str(tmp_path / "again")], program=program)
    cache.wait_for(str(tmp_path / "again"))
    assert not (tmp_path / "again").exists()
