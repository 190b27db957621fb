"""What earlier versions have stored opens whole."""

import dataclasses
import json
import sqlite3
from contextlib import closing
from datetime import datetime

import openpyxl
import pytest

import planner
from planner.dashboard.state.table_edits import TableEdits
from planner.reports import plan_json
from planner.store import backups, column_mappings, database, records, works
from planner.store.database import StoreError
from planner.work import floor_record, mornings
from planner.work.importer import Importer

from actions import at, offered, planned, times
from saved_works import STORED, install, loaded, saved
from workbooks import exported


def version(file):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_an_older_database_is_backed_up_and_then_migrated():
    file = install("schema-1.sqlite")
    assert column_mappings.recall(["headers"]) == {"headers": {"columns": {"order": "Ref"}}}
    (backup,) = set(file.parent.iterdir()) - {file}
    assert (version(backup), version(file)) == (1, database.VERSION)


def test_a_migration_that_fails_leaves_the_old_version_whole():
    file = install("schema-2.sqlite")
    before = file.read_bytes()
    migrations = [*database.MIGRATIONS, "DELETE FROM releases; NONSENSE"]
    with (
        pytest.raises(StoreError, match="NONSENSE"),
        database.reported(file),
        closing(database.connect(file)) as connection,
    ):
        database.migrate(connection, keeps_copy=True, migrations=migrations)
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
    state = loaded(entry.work)
    expected = json.loads((STORED / "plan-1.json").read_text(encoding="utf-8"))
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
    state = loaded(entry.work)
    expected = json.loads((STORED / "replanned-1.json").read_text(encoding="utf-8"))
    assert (entry.saved_by, entry.releases, list(works.scenarios(entry.work))) == ("planner@example.com", 1, ["first"])
    assert {type(fact).__name__ for fact in state.floor.facts} == {"Downtime", "Absence", "Progress"}
    assert state.awaits_replan
    document = json.loads(json.dumps(plan_json.plan_document(state.plan)))
    assert {key: document[key] for key in expected} == expected
    unused = [name for name, value in vars(state.problem.commitments).items() if not value]
    later = ["outgoing", "stability_shares", "outcomes", "breakdowns", "placed", "promises", "begun_as", "wholes"]
    assert unused == [*later, "arrivals", "returns", "expected_back", "deliveries"]
    problem = planner.read(STORED / "replanned-1.xlsx")
    for source in ("replanned-1.xlsx", "replanned-1.json"):
        plan = planner.read_plan(STORED / source, problem)
        assert (plan.schedule, problem.warnings) == (state.plan.schedule, ())
        # An absence has given one fixed task to another operator.
        assert plan.problem.committed(fixed=()) == state.plan.problem.committed(fixed=())
        assert {block.work for block in plan.problem.commitments.fixed} == {
            block.work for block in state.problem.commitments.fixed
        }
    text = f"Ref,Grade,Weight,Takes,Ship by\n2,{state.plant.specs[0].name},5,30,3/2/2027"
    (mapped,) = offered(state, text).problem.orders
    assert (mapped.hours, mapped.due) == (0.5, datetime(2027, 2, 3))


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


def stored_alike(name, version=3, export=1):
    """The plan in a stored database, which its export and its JSON must give too."""
    install(f"{name}-{version}.sqlite")
    (entry,) = works.entries()
    plan = loaded(entry.work).plan
    expected = json.loads((STORED / f"{name}-1.json").read_bytes())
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


def test_a_stored_plant_with_routings_opens_whole():
    plant = stored_alike("routings", version=5, export=3).problem
    pump, housing = plant.orders
    assert (pump.follows_routing, pump.components, plant.setup_ahead) == (True, ["H", "gone"], True)
    assert [(step.step, step.follows, step.is_outside) for step in housing.operations] == [
        ("10a", None, False),
        ("10b", None, False),
        ("20", ("10a",), True),
    ]
    assert (len(plant.routings), plant.machine_named["M1"].work_centre) == (3, "Mills")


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
    assert any(machine.is_attended for machine in plant.machines)
    assert any(shift.day for shift in plant.shifts)
    assert any(operator.machines and operator.shifts for operator in plant.staff)


def test_a_spread_and_the_track_record_open_whole():
    install("spread-3.sqlite")
    (entry,) = works.entries()
    plan = loaded(entry.work).plan
    problem = planner.read(STORED / "spread-1.xlsx")
    commitments = plan.problem.commitments
    assert (plan.problem.spread, plan.problem.specs[0].spread, plan.problem.specs[1].overrun) == (0.15, 0.3, 0.1)
    assert commitments.stability_shares
    assert [outcome.real_minutes - outcome.stated_minutes for outcome in commitments.outcomes] == [90]
    for source in ("spread-1.xlsx", "spread-1.json"):
        opened = planner.read_plan(STORED / source, problem)
        assert (opened.schedule, opened.problem) == (plan.schedule, plan.problem.committed(outcomes=()))


@pytest.mark.parametrize(("export", "written"), [("last-day-1.xlsx", 14), ("last-day-3.xlsx", 13)])
def test_an_exports_downtime_ends_when_it_did(export, written):
    assert openpyxl.load_workbook(STORED / export)["Downtime"]["C2"].value == datetime(2027, 1, written)
    problem = planner.read(STORED / export)
    assert problem.downtime[0].end == datetime(2027, 1, 14)
    assert planner.read_plan(STORED / export, problem).block_of.keys() == {"a", "b"}
