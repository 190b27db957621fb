import sys
from pathlib import Path

import pytest

from planner.cli import main
from planner.solvers.compiler import windows_runtime


def library(file, minor):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(bytes(60) + (64).to_bytes(4, "little") + bytes(26) + bytes([14, minor]))


@pytest.mark.parametrize(
    ("system", "bundled", "works", "borrowed"),
    [
        (None, [40, 44], True, [44]),
        (29, [44], True, [44]),
        (50, [44], True, []),
        (29, [], False, []),
        (None, [29], False, []),
    ],
)
def test_a_missing_or_old_library_is_borrowed_from_a_wheel(system, bundled, works, borrowed, tmp_path, monkeypatch):
    if system:
        library(tmp_path / "system/msvcp140.dll", system)
    for minor in bundled:
        library(tmp_path / f"wheel{minor}.libs/msvcp140-{minor}.dll", minor)
    loaded = []
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    monkeypatch.setattr(windows_runtime.platformdirs, "user_cache_path", lambda _name: tmp_path / "cache")
    monkeypatch.setattr(windows_runtime.ctypes, "CDLL", lambda file: loaded.append(Path(file)))
    assert windows_runtime._supply([tmp_path / "system"]) == works
    assert [(file.name, file.read_bytes()[-1]) for file in loaded] == [
        ("msvcp140.dll", last_byte) for last_byte in borrowed
    ]


@pytest.mark.parametrize("arguments", [[], ["solve", "orders.xlsx"]])
def test_where_it_cannot_be_supplied_the_installer_is_named(arguments, monkeypatch, capsys):
    monkeypatch.setattr(windows_runtime, "supply", lambda: False)
    assert main(arguments) == 2
    assert "vc_redist.x64.exe" in capsys.readouterr().err
