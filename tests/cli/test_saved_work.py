"""The command line on a saved work."""

import os
import re
import shlex
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from browser.driver import CLOCKED
from nights import FIRST_NIGHT, NIGHTS, PLANT, floor_file, orders_file, run_night

from planner.cli import main
from planner.solvers import methods
from planner.solvers.compiler import cache
from planner.store import works
from planner.work import mornings, uploads

from desk import Desk, settled
from workbooks import xlsx

ROOT = Path(__file__).parents[2]
THURSDAY, FRIDAY, MONDAY, _TUESDAY = NIGHTS


def saved():
    (entry,) = works.entries()
    return works.load(entry.work)


def work():
    return saved()[0].present


@pytest.fixture
def night(tmp_path, set_clock, monkeypatch):
    """Gives a function that runs a night, after the first one has created and released the work."""
    monkeypatch.chdir(tmp_path)

    def run(which, *flags):
        set_clock(which.time)
        return run_night(which, tmp_path, *flags)

    assert run(FIRST_NIGHT, "--release") == 0
    return run


def test_a_run_that_is_repeated_releases_once_and_writes_the_same_changes(night):
    def changes():
        return list(openpyxl.load_workbook("plan.xlsx")["Changes"].values)

    assert night(THURSDAY, "--release", "-o", "plan.xlsx") == 0
    first = changes()
    stamp = saved()[1].stamp
    assert night(THURSDAY._replace(time=datetime(2027, 1, 14, 22, 30)), "--release", "-o", "plan.xlsx") == 0
    assert (saved()[1].stamp, len(works.releases()), changes()) == (stamp, 2, first)


def test_creating_a_work_twice_leaves_one(night):
    assert night(FIRST_NIGHT, "--release") == 0
    assert [(entry.title, entry.releases) for entry in works.entries()] == [("Plant", 1)]


def test_a_plan_that_was_not_released_is_released_by_the_same_run_with_the_flag(night):
    assert night(THURSDAY) == 0
    assert not mornings.is_released(work())
    assert night(THURSDAY, "--release") == 0
    assert (mornings.is_released(work()), len(works.releases())) == (True, 2)


def test_a_given_time_is_now_whatever_the_clock_says(night):
    late = THURSDAY._replace(time=datetime(2027, 1, 20))
    assert night(late, "--now", "2027-01-14 22:00", "--release") == 0
    assert (work().now, mornings.is_released(work())) == (THURSDAY.time, True)


@pytest.mark.parametrize(("hour", "day"), [(16, "2027-01-15"), (18, "2027-01-18"), (22, "2027-01-18")])
def test_after_fridays_shift_the_lists_are_mondays(night, hour, day):
    assert night(THURSDAY) == 0
    assert night(FRIDAY._replace(time=datetime(2027, 1, 15, hour)), "-o", "plan.xlsx") == 0
    assert day in str(list(openpyxl.load_workbook("plan.xlsx")["Dispatch by machine"].values))


def test_a_question_changes_nothing_and_is_answered_on_the_page(night, capsys):
    before = work()
    undated = THURSDAY._replace(extra_rows="00004600,0010,A,1,6,,\n")
    assert night(undated, "--release") == 2
    assert "--answer no-due=never-late" in capsys.readouterr().err
    waiting = work()
    assert (waiting.book, waiting.floor.facts, waiting.plan.schedule) == (before.book, (), before.plan.schedule)
    assert (len(works.releases()), "no due date" in waiting.night.obstacle) == (1, True)

    desk = Desk(saved=saved())
    (question,) = desk.uploads.importer.questions
    desk.uploads.go_on(uploads.answer(desk.uploads.importer, question.answers[0]))
    desk.do("replan", mornings.replan(desk.work, THURSDAY.time))
    assert settled(desk).problem.commitments.finished_orders == {"00004500-0010"}
    assert ("00004600-0010" in desk.plan.block_of, desk.work.night.is_seen) == (True, True)


def test_reports_that_wait_are_taken_along_by_the_next_run(night):
    assert night(THURSDAY._replace(extra_rows="00004600,0010,A,1,six,2027-01-20,\n")) == 2
    assert night(FRIDAY) == 0
    ends = {report.order: report.finished for report in work().progress}
    assert ends == {"00004500-0010": datetime(2027, 1, 14, 15), "00004500-0020": None}


def test_a_corrected_file_on_the_page_keeps_the_other_one_that_waits(night):
    assert night(THURSDAY._replace(extra_rows="00004600,0010,A,1,six,2027-01-20,\n")) == 2
    waiting = work().upload
    (floor,) = waiting.floor_files
    (orders,) = waiting.files.keys() - {floor}
    desk = Desk(saved=saved())
    desk.uploads.upload({floor: waiting.files[floor] + b"\n"})
    assert (desk.uploads.pending, desk.work.upload.files[orders]) == (True, waiting.files[orders])

    desk.uploads.upload({"corrected.csv": waiting.files[orders].replace(b"six", b"6")})
    ends = [report.finished for report in desk.work.progress if report.finished]
    assert (desk.uploads.pending, ends, desk.work.night.is_seen) == (False, [datetime(2027, 1, 14, 15)], True)


def test_an_answer_about_doubtful_orders_holds_for_one_run(night, capsys):
    still_listed = FRIDAY._replace(orders=FIRST_NIGHT.orders, reports="4500,20,2027-01-15 08:00,2027-01-15 15:00,\n")
    assert night(still_listed) == 2
    assert (work().awaits_replan, "--answer unconfirmed=finished" in capsys.readouterr().err) == (True, True)
    assert night(still_listed, "--answer", "unconfirmed=finished") == 0
    assert work().problem.commitments.finished_orders == {"00004500-0010", "00004500-0020"}
    assert "unconfirmed" not in str(work().mappings)


def test_an_order_that_overruns_does_not_stop_the_run(night):
    reports = "4500,10,2027-01-14 08:00,2027-01-14 15:00,\n4500,20,2027-01-15 08:00,,\n"
    assert night(FRIDAY._replace(reports=reports)) == 0
    plan = work().plan
    assert plan.problem.time_at(plan.completions["00004500-0020"]) == datetime(2027, 1, 15, 23, 30)
    assert "00004500-0020. Each is taken to run a little longer" in work().new_notes[-1].message


def test_a_changed_plant_is_asked_about_with_its_differences(night, capsys):
    xlsx(PLANT | {"Machines": [("machine", "specs"), ("M1", "A"), ("M2", "A")]}, "bigger.xlsx")
    assert night(THURSDAY, "--plant", "bigger.xlsx") == 2
    told = capsys.readouterr().err
    assert ("M2" in told, "--answer plant=take" in told, "new-work" in told) == (True, True, False)
    assert night(THURSDAY, "--plant", "bigger.xlsx", "--answer", "plant=take") == 0
    assert list(work().plant.machine_named) == ["M1", "M2"]


def test_settings_stay_with_the_work_but_the_time_does_not(night):
    flags = ["--weights", "2", "3", "4", "--max-machines", "A=1", "--freeze-hours", "12", "--seconds", "9"]
    assert night(THURSDAY, *flags) == 0
    kept = work()
    assert (kept.plant.weight_machines, kept.plant.specs[0].max_machines) == (4, 1)
    assert (kept.method.freeze_hours, kept.method.seconds, kept.method.name) == (12, None, "search")


def test_a_change_during_the_run_is_kept(night, monkeypatch):
    desk = Desk(saved=saved())
    solve = methods.solve

    def solve_while_the_planner_works(*arguments):
        monkeypatch.setattr(methods, "solve", solve)
        desk.change(desk.problem.replace(operators=3))
        settled(desk)
        return solve(*arguments)

    monkeypatch.setattr(methods, "solve", solve_while_the_planner_works)
    assert night(THURSDAY, "--release") == 0
    assert (work().released.plan.problem.operators, work().now) == (3, THURSDAY.time)


def test_an_open_tab_turns_to_the_nights_plan_and_can_undo_the_run(night):
    desk = settled(Desk(saved=saved()))
    assert night(THURSDAY, "--release") == 0
    assert settled(desk).work.night.finished == {"00004500-0010"}
    desk.undo()
    assert (settled(desk).work.floor.facts, desk.saving.behind, len(works.releases())) == ((), False, 1)


def test_an_action_in_a_tab_that_has_missed_the_run_overwrites_nothing(night):
    desk = settled(Desk(saved=saved()))
    assert night(THURSDAY, "--release") == 0
    desk.change(desk.problem.replace(operators=3))
    assert (settled(desk).saving.behind, desk.problem.operators, work().plant.operators) == (True, 3, 1)


def test_the_news_adds_up_until_it_is_seen(night):
    for which in (THURSDAY, FRIDAY, MONDAY):
        assert night(which, "--release") == 0
    news = work().night
    assert (news.runs, news.new, news.finished) == (3, {"00004502-0010"}, {"00004500-0010", "00004500-0020"})


def test_an_order_that_became_late_is_news_and_so_is_an_export_that_did_not_run(night):
    assert night(THURSDAY) == 0
    assert night(FRIDAY) == 0
    assert (work().night.newly_late, work().night.stale_file) == ({"00004500-0020"}, "orders.csv")


def test_a_file_that_is_missing_is_told_on_the_page(night):
    assert main(["replan", "gone.csv", "--work", "plant"]) == 2
    assert ("gone.csv" in work().night.obstacle, work().is_planned, saved()[0].undoable) == (True, True, ())


def test_a_mistyped_name_creates_nothing(night, capsys):
    assert main(["replan", "orders.csv", "--work", "Plnat"]) == 2
    assert ("Did you mean Plant?" in capsys.readouterr().err, len(works.entries())) == (True, 1)


@pytest.mark.parametrize(
    "flags", [["solve", "--release"], ["replan", "--now", "1"], ["replan", "--work", "a", "--plan", "plan.json"]]
)
def test_flags_that_do_not_go_together_are_refused(flags):
    with pytest.raises(SystemExit, match="2"):
        main([*flags, "orders.csv"])


@pytest.mark.skipif(os.name == "nt", reason="it needs a POSIX shell")
def test_the_manuals_recipes_run(night, tmp_path):
    manual = (ROOT / "docs/nightly.md").read_text(encoding="utf-8")
    (cron,) = re.findall(r"```crontab\n(?:\S+ ){5}(.*)\n", manual)
    (windows,) = re.findall(r'\.bat" (.*) <nul (.*)\n', manual)
    assert cron.endswith(" ".join(windows).replace("\\", "/"))  # so what follows holds for both

    folder = tmp_path / "plan"
    for part in (folder / "in", folder / "out", tmp_path / "planner-venv/bin"):
        part.mkdir(parents=True)
    orders_file(THURSDAY, folder / "in")
    floor_file(THURSDAY, folder / "in")
    (tmp_path / "clock").write_text(THURSDAY.time.isoformat())
    command = tmp_path / "planner-venv/bin/batch-planner"
    command.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, "-c", CLOCKED])} "$@" --method paper\n')
    command.chmod(0o700)
    variables = os.environ | {"HOME": str(tmp_path), "CLOCK": str(tmp_path / "clock"), "PYTHONPATH": str(ROOT)}
    variables["NUMBA_CACHE_DIR"] = str(cache.folder().parent)
    status = subprocess.run(["sh", "-c", cron], env=variables, check=False).returncode
    assert (status, len(works.releases())) == (0, 2), (folder / "night.log").read_text()
    assert "2027-01-15 08:00" in (folder / "out/orders.csv").read_text()
    assert (folder / "out/plan.xlsx").exists()
