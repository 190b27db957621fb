from datetime import datetime

import pytest

from planner.dashboard.table_edits import TableEdits
from planner.dashboard.workspace import Workspace
from planner.files import layout

from plants import order, problem_of, random_problem
from workbooks import sheets, xlsx


def settled(workspace):
    if workspace.job:
        workspace.stop()  # the first plan will do
        assert workspace.job.wait(300)
    workspace.collect()
    return workspace


@pytest.fixture
def workspace():
    return settled(Workspace())


def test_orders_and_plant_may_be_uploaded_in_either_order(workspace):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("today", "A", 1, 1, 9)]
    workspace.upload([xlsx(sheets()), xlsx({"Orders": orders})])
    assert settled(workspace).plan.schedule[0].orders == ("today",)


@pytest.mark.parametrize(
    "changes",
    [
        {"Specs": [("spec", "capacity"), ("A", "big")]},
        {"Machines": [("machine", "specs"), ("M1", "A, B")]},
        {"Orders": [("order", "spec", "material", "hours", "due_hours"), *((n, "A", 9, 10_000, 1) for n in range(10))]},
    ],
    ids=["bad cell", "too few machines", "too long"],
)
def test_a_bad_upload_leaves_everything_as_it_was(workspace, changes):
    before = (workspace.problem, workspace.plan, workspace.title)
    workspace.upload([xlsx(sheets(**changes))])
    assert settled(workspace).refusal
    assert (workspace.problem, workspace.plan, workspace.title) == before


def test_impossible_settings_keep_the_last_plan_and_say_why(workspace):
    plan = workspace.plan
    workspace.change(workspace.problem.replace(setup_hours=20))
    assert "fits in no shift" in settled(workspace).faults[0].message
    assert workspace.plan is plan
    workspace.change(workspace.problem.replace(setup_hours=1))
    assert (settled(workspace).faults, workspace.previous) == ((), plan)


@pytest.mark.parametrize("seed", range(10))
def test_tables_left_alone_give_the_same_problem(seed):
    problem, edits = random_problem(seed, grid=0.25), TableEdits()
    for table in layout.LAYOUTS:
        assert edits.apply(problem, table.name, edits.frame(problem, table.name)) == problem
        assert edits.faults == ()


def test_an_invalid_edit_is_kept_until_another_mends_it():
    notes = [("text",), (12,), (datetime(2027, 2, 1),)]
    problem = problem_of(
        *(order(name, 4, extras=note) for name, note in zip("abc", notes, strict=True)), extra_columns=("note",)
    )
    edits = TableEdits()
    assert edits.apply(problem, "Orders", edits.frame(problem, "Orders").assign(material=[4, 12, 4])) is problem
    assert [(fault.sheet, fault.cell) for fault in edits.faults] == [("Orders", "C3")]
    mended = edits.apply(problem, "Specs", edits.frame(problem, "Specs").assign(capacity=12))
    assert (mended.orders[1].material, edits.faults) == (12, ())
    assert [each.extras for each in mended.orders] == notes
