import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
KERNEL = """
from planner.solvers.compiler.decorators import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    (script := tmp_path / "doubling.py").write_text(KERNEL)
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}

    def run():
        return subprocess.check_output([sys.executable, script], env=variables, text=True).split()

    assert run() == ["42", "0"]
    for suffix, spoil in (("nbi", lambda content: b""), ("nbc", lambda content: bytes(len(content)))):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(spoil(file.read_bytes()))
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]
