"""One order book saved in many ways, some broken files, and files damaged at random."""

import io
import json
import random
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

import planner
from planner.cli import main
from planner.dashboard.server.paths import SITE
from planner.reports.plan_json import problem_document

MESSY = Path(__file__).parent / "messy"
PLANT = MESSY / "plant.xlsx"
SAME = sorted((MESSY / "same").iterdir())
REFUSALS = json.loads((MESSY / "refuse.json").read_text())


@pytest.mark.parametrize("path", SAME, ids=lambda path: path.name)
def test_every_dialect_gives_the_same_orders(path):
    expected = json.loads((MESSY / "expected.json").read_text())
    found = problem_document(planner.read(path, PLANT))["orders"]
    assert [{name: each[name] for name in expected[0]} for each in found] == expected


@pytest.mark.parametrize("name", REFUSALS)
def test_a_broken_file_is_refused_with_its_cause(name, capsys):
    assert main(["check", str(MESSY / "refuse" / name), "--plant", str(PLANT)]) == 2
    message = capsys.readouterr().err.replace(name, "")
    assert [pattern for pattern in REFUSALS[name] if not re.search(pattern, message, re.IGNORECASE)] == []


def resaved(originals, kind, folder):
    """The files, saved again by LibreOffice in a format."""
    form = "csv:Text - txt - csv (StarCalc):44,34,76" if kind == "csv" else kind  # 76 is UTF-8
    flags = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", form]
    subprocess.run(["soffice", *flags, "--outdir", folder / kind, *originals], check=True, capture_output=True)
    return [folder / kind / f"{original.stem}.{kind}" for original in originals]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_files_saved_by_libreoffice_give_the_same_problem(tmp_path):
    samples = [SITE / "sample_data" / f"{name}.xlsx" for name in ("small", "plant-ja", "machine-shop")]
    export = tmp_path / "export.xlsx"
    planner.solve(planner.read(SITE / "sample_data" / "plant.xlsx"), method="paper").to_excel(export)
    for kind in ("xlsx", "xlsm", "xls", "ods", "csv"):
        originals = samples if kind == "csv" else [*samples, export]  # CSV would hold only an export's summary
        for original, copy in zip(originals, resaved(originals, kind, tmp_path), strict=True):
            problem = planner.read(copy, plant=original if kind == "csv" else None)
            assert (problem, problem.warnings) == (planner.read(original), ()), copy


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    small = [SITE / "sample_data" / "small.xlsx"]
    as_ods = resaved(small, "ods", tmp_path_factory.mktemp("resaved")) if shutil.which("soffice") else []
    return [*SAME, *small, *as_ods]


def damaged(content, chance):
    content = bytearray(content)
    for _wound in range(chance.randint(1, 4)):
        place = chance.randrange(len(content) + 1)
        patch = chance.choice(
            [b"", chance.randbytes(3), b"9" * chance.randint(1, 40), b"-1", b'"', b"\n", b"1e999", b"nan"]
        )
        content[place : place + chance.choice([0, 1, 1, 8, 10**9 * (chance.random() < 0.2)])] = patch
    return bytes(content)


def damaged_inside(content, chance):
    """Damage that an archive's checksums do not catch: one value or attribute is another."""
    stream = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            for _wound in range(chance.randint(1, 3) * bool(re.search("sheet|content.xml|Strings", name))):
                if spots := list(re.finditer(rb'(?<=>)[^<]+|(?<= [rst]=")[^"]+|(?<=value=")[^"]+', part)):
                    spot = chance.choice(spots)
                    patch = chance.choice(
                        [b"", b"0", b"-1", b"1e308", b"1e-300", b"nan", b"9" * 400, b"b", b"e", b"Total", b"ZZZ999999"]
                    )
                    part = part[: spot.start()] + patch + part[spot.end() :]
            target.writestr(name, part)
    return stream.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_file_gives_a_problem_or_our_own_error(seed, sound_files):
    chance = random.Random(seed)
    for path in chance.sample(sound_files, 8):
        content = path.read_bytes()
        harm = damaged_inside if content.startswith(b"PK") and chance.random() < 0.8 else damaged
        try:
            assert planner.read(io.BytesIO(harm(content, chance)), PLANT).orders
        except planner.InputError as error:
            assert all(fault.message and fault.remedy for fault in error.faults)
