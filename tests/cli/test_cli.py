import json
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from planner.cli import main
from planner.store import works
from planner.work.history import History
from planner.work.work import work_of

from workbooks import RUSH, sheets, xlsx


@pytest.fixture
def book(tmp_path):
    return str(xlsx(sheets(), tmp_path / "受注 list.xlsx"))


def test_solve_writes_only_json_to_standard_output(book):
    command = [sys.executable, "-m", "planner", "solve", book, "--method", "paper", "--json", "-"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, cwd=Path(__file__).parents[2])
    plan = json.loads(done.stdout)
    figures = {"format": 1, "method": "paper", "objective": 4, "tardiness_hours": 0, "blocks": 2, "machines": 2}
    assert {key: plan[key] for key in figures} == figures
    assert plan["schedule"][0] == {
        "machine": "M1",
        "spec": "A",
        "orders": ["a"],
        "setup": {"start": 0, "end": 1, "operator": 1},
        "run": {"start": 1, "end": 5},
        "maintenance": {"start": 5, "end": 6, "operator": 1},
    }
    assert "Late orders: 0" in done.stderr


def test_flags_override_the_workbook(book, tmp_path):
    export = tmp_path / "plan.xlsx"
    document = tmp_path / "plan.json"
    flags = ["--operators", "2", "--weights", "1", "10", "100", "-o", str(export), "--json", str(document)]
    assert main(["solve", book, *flags]) == 0
    assert json.loads(document.read_text())["objective"] == 220
    assert planner.read(export).operators == 2


def test_flags_bound_a_specs_machines(tmp_path, capsys):
    rush = str(xlsx(sheets(**RUSH), tmp_path / "rush.xlsx"))
    command = ["solve", rush, "--method", "paper", "--operators", "3", "--json", "-"]
    assert main([*command, "--max-machines", "A=2"]) == 0
    assert json.loads(capsys.readouterr().out)["machines"] == 2
    assert main([*command, "--min-machines", "A=3", "--weights", "0", "1", "1"]) == 0
    assert json.loads(capsys.readouterr().out)["machines"] == 3
    assert main([*command, "--max-machines", "Z=2"]) == 2


def test_a_sweep_takes_a_method(book, capsys):
    assert main(["sweep", book, "--vary", "operators", "1", "2", "--method", "paper", "--json", "-"]) == 0
    assert [point["plan"]["method"] for point in json.loads(capsys.readouterr().out)] == ["paper", "paper"]


def test_check_lists_the_orders(book, capsys):
    assert main(["check", book, "--json", "-"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [(each["order"], each["due_hours"]) for each in document["orders"]] == [("a", 5), ("b", 30)]
    assert document["warnings"] == []


def test_the_template_passes_the_check(tmp_path):
    assert main(["template", str(tmp_path / "new.xlsx")]) == 0
    assert main(["check", str(tmp_path / "new.xlsx")]) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.xlsx"], "cannot be opened"),
        (["solve", "BOOK", "--operators", "0"], "operators cannot be 0"),
        (["solve", "BOOK", "--seconds", "-1"], "seconds cannot be -1"),
        (["solve", "BOOK", "-o", "BOOK"], "overwrite the input"),
        (["solve", "BOOK", "-o", "no/such/plan.xlsx"], "folder does not exist"),
        (["solve", "BOOK", "-o", "plan.csv"], "End its name in .xlsx"),
    ],
)
def test_bad_input_gives_status_2_and_a_message(book, capsys, arguments, words):
    assert main([book if each == "BOOK" else each for each in arguments]) == 2
    output = capsys.readouterr()
    assert words in output.err
    assert output.out == ""


def test_check_also_finds_an_impossible_plant(tmp_path, capsys):
    path = xlsx(sheets(Machines=[("machine", "specs"), ("M1", "A, B")]), tmp_path / "book.xlsx")
    assert main(["check", str(path)]) == 2
    assert "A, B compete for 1 machine (M1)" in capsys.readouterr().err


def test_the_python_api(book):
    plan = planner.solve(planner.read(book).replace(operators=2), seconds=1)
    assert plan.orders.set_index("order").loc["a", ["machine", "tardiness"]].tolist() == ["M1", 0]
    assert {"block", "completion"} <= set(plan.orders.columns)
    assert json.loads(plan.to_json())["objective"] == plan.objective == 4


def test_a_drafted_plant_is_refused_unless_it_is_asked_for(book, tmp_path, capsys):
    alone = str(xlsx({"Orders": sheets()["Orders"]}, tmp_path / "orders.xlsx"))
    for command in (["check"], ["solve", "--method", "paper"]):
        for files, drafted in (([alone], True), ([alone, "--plant", book], False)):
            assert main([*command, *files, "--json", "-", "--no-require-plant"]) == 0
            assert json.loads(capsys.readouterr().out)["drafted"] is drafted
            assert main([*command, *files, "--json", "-"]) == 2 * drafted
            output = capsys.readouterr()
            assert ("--plant FILE" in output.err, output.out == "") == (drafted, drafted)


def test_a_backup_is_restored_from_a_network_path(tmp_path, monkeypatch):
    """As on Windows, where a mapped drive resolves to a share, whose address names a host."""
    backup = tmp_path / "控え #1 100%.sqlite"
    works.save(History(work_of("book", planner.read(xlsx(sheets())))), None)
    assert main(["backup", str(backup)]) == 0
    monkeypatch.setattr(type(backup), "as_uri", lambda path: f"file://server/share{path}")
    assert main(["restore", str(backup)]) == 0
    assert main(["restore", str(tmp_path / "missing.sqlite")]) == 2
