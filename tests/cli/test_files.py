"""No command harms a file, and saved work is private."""

import errno
import json
import os
import sys
from pathlib import Path

import pytest

import planner
from planner.cli import main
from planner.reading import sheet
from planner.store import database, private_files, works
from planner.work.history import History
from planner.work.work import work_of

from plants import order, problem_of
from workbooks import sheets, xlsx

QUICKLY = ["--method", "paper"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """With an order book, and yesterday's plan for it."""
    (tmp_path / "desk").mkdir()
    monkeypatch.chdir(tmp_path / "desk")
    xlsx(sheets(), "book.xlsx")
    assert main(["solve", "book.xlsx", *QUICKLY, "-o", "plan.xlsx", "--json", "plan.json"]) == 0


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def save_a_work():
    works.save(History(work_of("book", problem_of(order("a", 1)))), None)


@pytest.mark.parametrize(
    "command",
    [
        "template book.xlsx",
        "solve plan.xlsx -o book.xlsx",
        "solve plan.xlsx -o plan.xlsx",
        "check plan.xlsx --json book.xlsx",
        "solve missing.xlsx -o plan.xlsx",
        "solve book.xlsx -o new.xlsx --json new.xlsx",
        "risk book.xlsx --plan plan.json --json plan.json",
        "backup book.xlsx",
        "backup backup.sqlite --data svaed",
    ],
)
def test_what_would_destroy_a_file_is_refused(command):
    save_a_work()
    assert main(["backup", "backup.sqlite"]) == 0
    before = contents()
    assert (main(command.split()), contents()) == (2, before)


def test_a_plan_takes_the_place_of_an_earlier_one():
    before = contents()
    replan = ["replan", "book.xlsx", "--now", "1", *QUICKLY]
    assert main([*replan, "--plan", "plan.xlsx", "-o", "plan.xlsx"]) == 0
    assert main([*replan, "--plan", "plan.json", "--json", "plan.json"]) == 0
    assert [name for name, content in sorted(contents().items()) if content != before[name]] == [
        "plan.json",
        "plan.xlsx",
    ]


@pytest.mark.parametrize("files_that_fit", [0, 1])
def test_a_full_disk_leaves_yesterdays_plan(monkeypatch, capsys, files_that_fit):
    room = iter(range(files_that_fit, -1, -1))

    def fill_up(_descriptor):
        if not next(room):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents()
    monkeypatch.setattr(os, "fsync", fill_up)
    assert main(["solve", "book.xlsx", *QUICKLY, "--operators", "2", "-o", "plan.xlsx", "--json", "plan.json"]) == 2
    assert (contents(), "Free some space" in capsys.readouterr().err) == (before, True)


def test_a_flag_that_is_given_twice_drops_nothing(capsys):
    xlsx({"Orders": sheets()["Orders"]}, "orders.xlsx")
    xlsx({"Holidays": [("date",), ("2027-01-11",)]}, "calendar.xlsx")
    assert (
        main(["solve", "orders.xlsx", "--plant", "book.xlsx", "--plant", "calendar.xlsx", *QUICKLY, "-o", "new.xlsx"])
        == 0
    )
    assert (len(planner.read("new.xlsx").holidays), len(planner.read("new.xlsx").machines)) == (1, 2)
    assert main(["check", "orders.xlsx", "--plant", "plan.xlsx", "--plant", "book.xlsx"]) == 2
    assert main(["check", "book.xlsx", "--unit", "hours=h", "--unit", "hours=min"]) == 2
    with pytest.raises(SystemExit):
        main(["check", "book.xlsx", "--operators", "1", "--operators", "2"])
    assert "--operators is given twice" in capsys.readouterr().err


def test_times_in_flags_become_the_plants(capsys):
    zoned = ["--utc-offset", "9", "--start", "2027-01-10T15:00Z", "--now", "2027-01-11T00:30:00+07:00"]
    assert main(["replan", "book.xlsx", "--plan", "plan.json", *zoned, *QUICKLY, "--json", "-"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["start"], plan["commitments"]["now_hours"]) == ("2027-01-11T00:00", 2.5)


def test_a_question_names_the_flag_for_each_answer(capsys):
    xlsx(sheets(Shifts=[("days", "from", "to"), ("Mon-Fri", "8:00", "5:00")]), "book.xlsx")
    assert main(["check", "book.xlsx"]) == 2
    flag = capsys.readouterr().err.splitlines()[1].rpartition(": ")[2]
    assert (flag, main(["check", "book.xlsx", *flag.split()])) == ("--answer clock=12h", 0)


@pytest.mark.skipif(sys.platform == "win32", reason="its folders for each user are private already")
def test_saved_work_its_copies_its_backups_and_the_log_are_their_owners_alone():
    save_a_work()
    earlier_copy = database.path().with_name("planner-version-2.sqlite")
    earlier_copy.touch()
    for file in (database.path(), earlier_copy):
        file.chmod(0o644)
    assert main(["backup", "backup.sqlite"]) == main(["restore", "backup.sqlite"]) == 0
    log = private_files.Log(database.path().with_name("planner.log"), backupCount=1)
    log.doRollover()
    log.close()
    files = [Path("backup.sqlite"), *database.path().parent.iterdir()]
    assert [file.stat().st_mode & 0o777 for file in files] == [0o600] * 6


def test_an_export_opens_though_it_is_larger_than_any_input_may_be(monkeypatch):
    problem = problem_of(*(order(f"o{index}", 10) for index in range(40)))
    planner.solve(problem, method="paper").to_excel("large.xlsx")
    monkeypatch.setattr(sheet, "MAX_ROWS", 41)
    assert len(planner.read_plan("large.xlsx", planner.read("large.xlsx")).schedule) == 40
