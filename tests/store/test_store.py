import dataclasses
import inspect
import json
import random
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

import pytest
from actions import at, offered, planned, times

import planner
from planner.dashboard.state.table_edits import TableEdits
from planner.model import clock
from planner.model.plan import Plan
from planner.reports import plan_json
from planner.store import backups, column_mappings, database, records, works
from planner.store.database import StoreError
from planner.store.permissions import AccessDeniedError, Role, acting_as
from planner.work import floor_record, mornings
from planner.work.history import History
from planner.work.importer import Importer
from planner.work.work import Method, UnplannedEdits, work_of

from plants import committed_problem, order, problem_of, seeds
from workbooks import exported

STORED = Path(__file__).parents[1] / "stored"  # each written by its release, and never to be written again
# Saves without end, and prints the address of each save that is confirmed.
SAVER = """
import itertools, resource, signal, sys
from planner.store import works
from planner.store.database import StoreError
from planner.model.plan import Plan
from planner.work.history import History
from planner.work.work import work_of
history, place = works.load(sys.argv[1])
state = history.present
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), -1))
for weight in itertools.count(int(state.problem.weight_blocks) + 1):
    problem = state.problem.replace(weight_blocks=weight)
    try:
        place = works.save(History(work_of("book", problem, Plan(problem, state.plan.schedule, "search"))), place)
    except StoreError as error:
        sys.exit(str(error))
    print(weight, place.plan, flush=True)
"""
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")


def saved(seed=1):
    return works.save(History(work_of("book", *committed_problem(seed))), None)


def loaded(work):
    return works.load(work)[0].present


def saver(work, most_bytes):
    command = [sys.executable, "-c", SAVER, work, str(most_bytes)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=STORED.parents[1])


def check_confirmed(work, lines):
    confirmed = [line.split() for line in lines if line.endswith("\n")]
    assert [works.plan_at(address).problem.weight_blocks for _, address in confirmed] == [int(w) for w, _ in confirmed]
    assert loaded(work).problem.weight_blocks >= int(confirmed[-1][0])
    with database.transaction() as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone()[0] == "ok"


@on_posix
def test_a_kill_during_saves_loses_none_that_was_confirmed():
    work, chance = saved().work, random.Random(0)
    for _kill in range(6):
        with saver(work, -1) as process:
            lines = [process.stdout.readline()]
            time.sleep(chance.uniform(0, 0.05))
            process.kill()
            check_confirmed(work, [*lines, *process.stdout])


@on_posix
def test_a_full_disk_is_reported_and_loses_no_save_that_was_confirmed():
    work = saved().work
    with saver(work, database.path().stat().st_size + 30_000) as process:
        lines, complaint = process.communicate(timeout=120)
    assert "Check the free space" in complaint
    check_confirmed(work, lines.splitlines(keepends=True))
    assert works.save(*works.load(work)).stamp


@pytest.mark.parametrize("seed", seeds(12))
def test_every_field_comes_back(seed):
    problem, plan = committed_problem(seed)
    plan = Plan(problem, plan.schedule, "exact", 1.5, 0.5, 2.0, edited=True)
    odd = (datetime(2027, 1, 2, 3, 4), "'); DROP TABLE works; --", 1.5, None, True)
    orders = tuple(dataclasses.replace(own, extras=odd) for own in problem.orders)
    today = problem.replace(orders=orders, extra_columns=tuple("abcde"), warnings=(planner.Fault("look", cell="A1"),))
    parts = {"method": Method("exact", 3, 8, 0.5), "edits": UnplannedEdits({"Orders": (("a", None),)}, problem)}
    work = offered(work_of(odd[1], today, plan, last_file=problem, **parts), b"\0\xff").work
    back = loaded(works.save(History(work), None).work)
    assert (back, back.book.warnings) == (work, today.warnings)
    assert (back.plan.seconds, back.plan.edited) == (2.0, True)


def test_old_plans_go_unless_they_are_current_kept_or_released(monkeypatch):
    plans = [planner.solve(problem_of(order("a", hours)), method="paper") for hours in (1, 2, 3, 4)]
    plans = [Plan(plan.problem, plan.schedule, plan.method) for plan in plans]
    with monkeypatch.context() as past:
        past.setattr(clock, "now", lambda: datetime(2020, 1, 1))
        places, released = [], mornings.release(work_of("book", plans[2].problem, plans[2]), "").released
        for plan in plans:
            work = work_of("book", plan.problem, plan, released=released)
            places.append(works.save(History(work), places[-1] if places else None))
        works.keep_scenario(places[0].work, "kept", plans[1])
    works.tidy()
    assert [works.plan_at(place.plan) for place in places] == [None, *plans[1:]]
    works.delete(places[0].work)
    with database.transaction() as connection:
        assert connection.execute("SELECT count(*) FROM order_books").fetchone()[0] == 0


def install(name):
    database.path().parent.mkdir()
    return Path(shutil.copy(STORED / name, database.path()))


def version(file):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_an_older_database_is_backed_up_and_then_migrated():
    file = install("schema-1.sqlite")
    assert column_mappings.recall(["headers"]) == {"headers": {"columns": {"order": "Ref"}}}
    (backup,) = set(file.parent.iterdir()) - {file}
    assert (version(backup), version(file)) == (1, database.VERSION)


def test_a_migration_that_fails_leaves_the_old_version_whole(monkeypatch):
    file = install("schema-2.sqlite")
    before = file.read_bytes()
    monkeypatch.setattr(database, "_MIGRATIONS", [*database._MIGRATIONS, "DELETE FROM releases; NONSENSE"])
    monkeypatch.setattr(database, "VERSION", database.VERSION + 1)
    with pytest.raises(StoreError):
        works.entries()
    assert file.read_bytes() == before


def test_a_newer_database_is_refused_and_left_untouched():
    file = install("schema-2.sqlite")
    with closing(sqlite3.connect(file)) as connection:
        connection.execute(f"PRAGMA user_version = {database.VERSION + 1}")
    before = file.read_bytes()
    for action in (works.entries, saved, lambda: backups.restore((STORED / "schema-2.sqlite").read_bytes(), "backup")):
        with pytest.raises(StoreError, match="newer version"):
            action()
    assert file.read_bytes() == before


def test_the_first_releases_database_export_and_json_open_whole():
    install("schema-2.sqlite")
    (entry,) = works.entries()
    state, expected = loaded(entry.work), json.loads((STORED / "plan-1.json").read_text(encoding="utf-8"))
    assert (list(works.scenarios(entry.work)), entry.releases) == (["最初の計画"], 2)
    assert (len(state.book.orders), state.awaits_replan, state.method.freeze_hours) == (1, True, 24)
    assert (bool(state.floor.facts), state.released.plan) == (True, state.floor.followed)
    document = json.loads(json.dumps(plan_json.plan_document(state.plan)))
    assert {key: document[key] for key in expected} == expected
    commitments = state.plan.problem.commitments
    assert all([state.floor.state.history, commitments.fixed, state.decisions.pinned_blocks])
    assert all([state.decisions.pinned_orders, state.decisions.pinned_machines])
    for export in ("export-1.xlsx", "export-1-ja.xlsx"):
        problem = planner.read(STORED / export)
        for source in (export, "plan-1.json"):
            plan = planner.read_plan(STORED / source, problem)
            assert (plan.schedule, plan.problem) == (state.plan.schedule, state.plan.problem)


def test_the_first_releases_replanned_work_opens_whole():
    install("replanned-2.sqlite")
    (entry,) = works.entries()
    state, expected = loaded(entry.work), json.loads((STORED / "replanned-1.json").read_text(encoding="utf-8"))
    assert (entry.saved_by, entry.releases, list(works.scenarios(entry.work))) == ("planner@example.com", 1, ["first"])
    assert {type(fact).__name__ for fact in state.floor.facts} == {"Downtime", "Absence", "Progress"}
    assert state.awaits_replan
    document = json.loads(json.dumps(plan_json.plan_document(state.plan)))
    assert {key: document[key] for key in expected} == expected
    unused = [name for name, value in vars(state.problem.commitments).items() if not value]
    assert unused == ["outgoing", "stability_shares", "outcomes", "placed", "promises", "begun_as", "wholes"]
    problem = planner.read(STORED / "replanned-1.xlsx")
    for source in ("replanned-1.xlsx", "replanned-1.json"):
        plan = planner.read_plan(STORED / source, problem)
        assert (plan.schedule, problem.warnings) == (state.plan.schedule, ())
        # An absence has given one fixed task to another operator.
        assert plan.problem.committed(fixed=()) == state.plan.problem.committed(fixed=())
        assert {own.work for own in plan.problem.commitments.fixed} == {
            own.work for own in state.problem.commitments.fixed
        }
    text = f"Ref,Grade,Weight,Takes,Ship by\n2,{state.plant.specs[0].name},5,30,3/2/2027"
    (mapped,) = offered(state, text).problem.orders
    assert (mapped.hours, mapped.due) == (0.5, datetime(2027, 2, 3))


@pytest.mark.parametrize("damaged", [False, True])
def test_a_backup_restores_everything_and_what_it_replaces_is_kept(damaged):
    place = saved()
    column_mappings.remember("headers", {"sheet": "S"})
    backup = backups.content()
    works.delete(place.work)
    if damaged:
        database.path().write_bytes(b"damaged" * 999)
    aside = backups.restore(backup, "backup")
    assert (works.load(place.work)[1], list(column_mappings.recall(["headers"]))) == (place, ["headers"])
    assert aside.read_bytes().startswith(b"damaged" if damaged else b"SQLite")


@pytest.mark.parametrize("name", ["schema-2.sqlite", "replanned-2.sqlite", "promised-5.sqlite"])
def test_one_work_is_restored_beside_the_others_with_its_scenarios_and_releases(name):
    install(name)
    (entry,) = works.entries()
    backup = (STORED / name).read_bytes()
    assert backups.entries(backup, name) == [entry]
    copy = backups.restore_work(backup, name, entry.work)
    assert loaded(copy) == loaded(entry.work).replace(name=f"{entry.title} (2)")
    assert list(works.scenarios(copy)) == list(works.scenarios(entry.work))
    assert [release.at for release in works.releases(copy)] == [release.at for release in works.releases(entry.work)]


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.glob("*-[2-9].sqlite")))
def test_an_earlier_work_is_the_same_once_it_is_saved_anew_and_can_be_replanned(name):
    install(name)
    (entry,) = works.entries()
    history, place = works.load(entry.work)
    kept = (works.scenarios(entry.work), works.releases(entry.work))
    works.save(history, place)
    works.tidy()
    work = loaded(entry.work)
    assert (work, (works.scenarios(entry.work), works.releases(entry.work))) == (history.present, kept)
    assert all(works.fetch(entry.work, work, step).plan for step in works.load(entry.work)[0].undoable)
    work = floor_record.settle(work, work.now, work.plan.unconfirmed, ())
    assert mornings.replan(work, work.now).floor.state.finished_orders >= work.floor.state.finished_orders


@pytest.mark.parametrize("length", [0, 50, 9_000])
def test_a_backup_that_is_cut_short_replaces_nothing(length):
    place = saved()
    with pytest.raises(StoreError, match="no backup"):
        backups.restore(backups.content()[:length], "backup")
    assert works.load(place.work)


class OldConnection(sqlite3.Connection):
    """Lacks what SQLite 3.34 lacks, or may be built without."""

    serialize = deserialize = None

    def execute(self, statement, *values):
        if re.search(r"ON CONFLICT\s+DO|RETURNING|json_|->>|STRICT|DROP COLUMN|MATERIALIZED", statement):
            statement = "SYNTAX OF A LATER VERSION"
        return super().execute(statement, *values)


def every_action():
    """One call of each function that touches saved work, on a work that has a release."""
    place = saved()
    history = works.load(place.work)[0]
    history = history.after("release", mornings.release(history.present, ""))
    state, place = history.present, works.save(history, place)
    return {
        works.save: (history, place),
        works.fetch: (place.work, state, history.undoable[0]),
        works.load: (place.work,),
        works.load_plan: (place.plan,),
        works.plan_at: (place.plan,),
        works.stamp_of: (place.work,),
        works.entries: (),
        works.tidy: (),
        works.scenarios: (place.work,),
        works.keep_scenario: (place.work, "name", state.plan),
        works.delete_scenario: (place.work, "name"),
        works.releases: (),
        works.released_plan: (1,),
        backups.entries: (backups.content(), "backup"),
        backups.restore_work: (backups.content(), "backup", place.work),
        works.delete: (place.work,),
        column_mappings.remember: ("headers", {}),
        column_mappings.recall: (["headers"],),
        backups.content: (),
        backups.restore: (backups.content(), "backup"),
    }


def test_everything_works_on_the_sqlite_of_long_term_servers(monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *given, **named: connect(*given, **named, factory=OldConnection))
    for action, arguments in every_action().items():
        action(*arguments)
    assert [entry.releases for entry in works.entries()] == [1]
    with pytest.raises(StoreError, match="refused the request"), database.transaction() as connection:
        connection.execute("DELETE FROM works RETURNING id")


@pytest.mark.parametrize(("role", "allowed"), [(Role.NOBODY, []), (Role.VIEWER, ["releases", "released_plan"])])
def test_only_planners_reach_more_than_the_released_plans(role, allowed):
    actions, done = every_action(), []
    before = database.path().read_bytes()
    assert set(actions) == {
        function
        for module in (works, column_mappings, backups)
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
    }
    for action, arguments in actions.items():
        with acting_as(role), suppress(AccessDeniedError):
            action(*arguments)
            done.append(action.__name__)
    assert (done, database.path().read_bytes()) == (allowed, before)


def stored_alike(name, version=3, export=1):
    """The plan in a stored database, which its export and its JSON must give too."""
    install(f"{name}-{version}.sqlite")
    (entry,) = works.entries()
    plan, expected = loaded(entry.work).plan, json.loads((STORED / f"{name}-1.json").read_bytes())
    document = json.loads(json.dumps(plan_json.plan_document(plan)))
    assert {key: document[key] for key in expected} == expected
    problem = planner.read(STORED / f"{name}-{export}.xlsx")
    for source in (f"{name}-{export}.xlsx", f"{name}-1.json"):
        opened = planner.read_plan(STORED / source, problem)
        assert (opened.schedule, opened.problem) == (plan.schedule, plan.problem.committed(outcomes=()))
    return plan


def test_a_stored_plant_with_named_machines_and_tools_opens_whole():
    plan = stored_alike("tools", version=4, export=2)
    plant = plan.problem
    assert (plant.specs, plant.tools, plant.rates) == ((), {"W2": 2}, {"Cap": 100, None: 50})
    assert (plant.order_named["J4"].due, plant.operation_named["J5"].named_machines) == (None, ["P1", "P2"])
    assert plant.commitments.history[0].tool
    assert any(block.keeps_tool for block in plan.schedule)


def test_a_stored_morning_keeps_its_waiting_orders_its_drag_and_its_report_on_a_whole_block():
    install("morning-3.sqlite")
    (entry,) = works.entries()
    history = works.load(entry.work)[0]
    work = history.present
    assert (entry.releases, list(works.scenarios(entry.work)), len(history.undoable)) == (1, ["first"], 1)
    work = planned(mornings.replan(work, at(10.5)))
    assert (work.floor.state.finished_orders, work.decisions.placed) == ({"a", "b"}, {"d": 80 * 60})
    assert (times(work)["d"], times(work)["new"][0]) == ((80, 91), 30)


@pytest.mark.parametrize(("stored", "chosen"), [(0, None), (7.5, 7.5)])
def test_a_stored_morning_keeps_the_stability_weight_that_its_planner_chose(monkeypatch, stored, chosen):
    install("morning-3.sqlite")
    read = records.get_problem

    def with_the_weight(connection, name):
        problem = read(connection, name)
        return dataclasses.replace(problem, commitments=dataclasses.replace(problem.commitments, stability=stored))

    monkeypatch.setattr(records, "get_problem", with_the_weight)
    assert works.load(works.entries()[0].work)[0].present.method.stability == chosen


def test_a_stored_work_with_a_promise_a_rest_and_a_waiting_upload_opens_whole():
    commitments = stored_alike("promised", version=5, export=2).problem.commitments
    assert (commitments.promises[0].name, list(commitments.placed), commitments.begun_as["a"].material) == (
        "RUSH",
        ["d"],
        6,
    )
    history, place = works.load(works.entries()[0].work)
    work = history.present
    assert (work.is_planned, work.released.by, work.upload.title) == (True, "planner@example.com", "wednesday.csv")
    assert [fault.cell for fault in Importer(work).errors] == ["C2"]
    assert works.fetch(place.work, work, history.undoable[0]).released is None


def test_columns_that_were_stored_as_the_users_own_stay_theirs_whatever_their_titles():
    plan = stored_alike("own-columns")
    work = loaded(works.entries()[0].work)
    tomorrow = offered(work, "order,spec,material,hours,due_hours,Machine,Tool\nd,A,1,1,9,x,T1")
    exported_again = planner.read(exported(planner.solve(plan.problem, method="paper")))
    edits = TableEdits(work)
    edited = edits.applied(work, "Orders", edits.frame(plan.problem, "Orders")).problem
    for problem in (plan.problem, tomorrow.problem, exported_again, edited):
        assert (problem.extra_columns, problem.names_machines, problem.tool_counts) == (("Machine", "Tool"), False, {})


def test_a_stored_plant_with_changeovers_ovens_and_lots_opens_whole():
    plan = stored_alike("batch-plant")
    plant = plan.problem
    assert all([plan.changeovers, plant.has_lots, plant.machines_differ, plant.specs[0].is_oven])
    assert all([plant.commitments.history, plant.commitments.fixed])


def test_a_stored_plant_with_named_operators_opens_whole():
    plan = stored_alike("people")
    plant = plan.problem
    assert all([plant.pause_hours, plant.left_out, plant.absences, plant.commitments.fixed])
    assert any(own.is_attended for own in plant.machines)
    assert any(own.day for own in plant.shifts)
    assert any(own.machines and own.shifts for own in plant.staff)


def test_a_spread_and_the_track_record_open_whole():
    install("spread-3.sqlite")
    (entry,) = works.entries()
    plan, problem = loaded(entry.work).plan, planner.read(STORED / "spread-1.xlsx")
    own = plan.problem.commitments
    assert (plan.problem.spread, plan.problem.specs[0].spread, plan.problem.specs[1].overrun) == (0.15, 0.3, 0.1)
    assert own.stability_shares
    assert [outcome.real_minutes - outcome.stated_minutes for outcome in own.outcomes] == [90]
    for source in ("spread-1.xlsx", "spread-1.json"):
        opened = planner.read_plan(STORED / source, problem)
        assert (opened.schedule, opened.problem) == (plan.schedule, plan.problem.committed(outcomes=()))
