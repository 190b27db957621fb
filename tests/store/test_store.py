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

import planner
from planner.dashboard.state.importer import Importer
from planner.dashboard.state.table_edits import TableEdits
from planner.model.plan import Plan
from planner.reports import plan_json
from planner.store import backups, column_mappings, database, records, works
from planner.store.database import StoreError
from planner.store.permissions import AccessDeniedError, Role, acting_as
from planner.store.works import State

from plants import committed_problem, order, problem_of, seeds
from workbooks import exported

STORED = Path(__file__).parents[1] / "stored"  # each written by its release, and never to be written again
# Saves without end, and prints the address of each save that is confirmed.
SAVER = """
import itertools, resource, signal, sys
from planner.store import works
from planner.store.database import StoreError
from planner.model.plan import Plan
state, place = works.load(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), -1))
for weight in itertools.count(int(state.problem.weight_blocks) + 1):
    problem = state.problem.replace(weight_blocks=weight)
    try:
        place = works.save(works.State("book", problem, Plan(problem, state.plan.schedule, "search")), place)
    except StoreError as error:
        sys.exit(str(error))
    print(weight, place.plan, flush=True)
"""
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")


def saved(seed=1):
    problem, plan = committed_problem(seed)
    return works.save(State("book", problem, plan), None)


def saver(work, most_bytes):
    command = [sys.executable, "-c", SAVER, work, str(most_bytes)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=STORED.parents[1])


def check_confirmed(work, lines):
    confirmed = [line.split() for line in lines if line.endswith("\n")]
    assert [works.plan_at(address).problem.weight_blocks for _, address in confirmed] == [int(w) for w, _ in confirmed]
    assert works.load(work)[0].problem.weight_blocks >= int(confirmed[-1][0])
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
    plan = Plan(problem, plan.schedule, "exact", 1.5, 0.5, 2.0, edited=True, placed={"J0": 60})
    odd = (datetime(2027, 1, 2, 3, 4), "'); DROP TABLE works; --", 1.5, None, True)
    orders = tuple(dataclasses.replace(own, extras=odd) for own in problem.orders)
    today = problem.replace(orders=orders, extra_columns=tuple("abcde"), warnings=(planner.Fault("look", cell="A1"),))
    state = State(odd[1], problem, plan, today, problem.downtime, None, "exact", 3)
    back = works.load(works.save(state, None).work)[0]
    assert (back, back.today.warnings) == (state, today.warnings)
    assert (back.plan.seconds, back.plan.edited, back.plan.placed) == (2.0, True, {"J0": 60})


def test_old_plans_go_unless_they_are_current_kept_or_released(monkeypatch):
    plans = [planner.solve(problem_of(order("a", hours)), method="paper") for hours in (1, 2, 3, 4)]
    plans = [Plan(plan.problem, plan.schedule, plan.method) for plan in plans]
    with monkeypatch.context() as past:
        past.setattr(records, "now", lambda: "2020-01-01 00:00:00")
        places = []
        for plan in plans:
            places.append(works.save(State("book", plan.problem, plan), places[-1] if places else None))
        works.keep_scenario(places[0].work, "kept", plans[1])
        works.release(places[0].work, plans[2], "", None)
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
    state, expected = works.load(entry.work)[0], json.loads((STORED / "plan-1.json").read_text(encoding="utf-8"))
    assert (list(works.scenarios(entry.work)), entry.releases) == (["最初の計画"], 2)
    assert (len(state.recorded), len(state.today.orders)) == (1, 1)
    document = json.loads(json.dumps(plan_json.plan_document(state.plan)))
    assert {key: document[key] for key in expected} == expected
    commitments = state.problem.commitments
    assert all([commitments.history, commitments.fixed, *commitments.pins.values()])
    for export in ("export-1.xlsx", "export-1-ja.xlsx"):
        problem = planner.read(STORED / export)
        for source in (export, "plan-1.json"):
            plan = planner.read_plan(STORED / source, problem)
            assert (plan.schedule, plan.problem) == (state.plan.schedule, state.problem)


def test_the_first_releases_replanned_work_opens_whole():
    install("replanned-2.sqlite")
    (entry,) = works.entries()
    state, expected = works.load(entry.work)[0], json.loads((STORED / "replanned-1.json").read_text(encoding="utf-8"))
    assert (entry.saved_by, entry.releases, list(works.scenarios(entry.work))) == ("planner@example.com", 1, ["first"])
    assert [type(fact).__name__ for fact in state.recorded] == ["Downtime", "Absence", "Progress"]
    document = json.loads(json.dumps(plan_json.plan_document(state.plan)))
    assert {key: document[key] for key in expected} == expected
    unused = [name for name, value in vars(state.problem.commitments).items() if not value]
    assert unused == ["outgoing", "stability_shares", "outcomes"]
    problem = planner.read(STORED / "replanned-1.xlsx")
    for source in ("replanned-1.xlsx", "replanned-1.json"):
        plan = planner.read_plan(STORED / source, problem)
        assert (plan.schedule, problem.warnings) == (state.plan.schedule, ())
        # An absence has given one fixed task to another operator.
        assert plan.problem.committed(fixed=()) == state.problem.committed(fixed=())
        assert {own.work for own in plan.problem.commitments.fixed} == {
            own.work for own in state.problem.commitments.fixed
        }
    (mapped,) = Importer({"next.csv": b"Ref,Grade,Weight,Takes,Ship by\n2,A,5,30,3/2/2027"}, None).problem.orders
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
    state = works.load(place.work)[0]
    works.release(place.work, state.plan, "", None)
    return {
        works.save: (state, place),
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
        works.release: (place.work, state.plan, "", 1),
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
    plan, expected = works.load(entry.work)[0].plan, json.loads((STORED / f"{name}-1.json").read_bytes())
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


def test_columns_that_were_stored_as_the_users_own_stay_theirs_whatever_their_titles():
    plan = stored_alike("own-columns")
    tomorrow = Importer({"next.csv": b"order,spec,material,hours,due_hours,Machine,Tool\nd,A,1,1,9,x,T1"}, plan.problem)
    exported_again = planner.read(exported(planner.solve(plan.problem, method="paper")))
    edits = TableEdits()
    edited = edits.apply(plan.problem, "Orders", edits.frame(plan.problem, "Orders"))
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
    plan, problem = works.load(entry.work)[0].plan, planner.read(STORED / "spread-1.xlsx")
    own = plan.problem.commitments
    assert (plan.problem.spread, plan.problem.specs[0].spread, plan.problem.specs[1].overrun) == (0.15, 0.3, 0.1)
    assert own.stability_shares
    assert [outcome.real_minutes - outcome.stated_minutes for outcome in own.outcomes] == [90]
    for source in ("spread-1.xlsx", "spread-1.json"):
        opened = planner.read_plan(STORED / source, problem)
        assert (opened.schedule, opened.problem) == (plan.schedule, plan.problem.committed(outcomes=()))
