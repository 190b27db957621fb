from datetime import datetime, timedelta

import pytest

import planner
from planner.dashboard.state.importer import Importer
from planner.store import database, works

from desk import Desk, settled, upload_text
from workbooks import sheets, xlsx


@pytest.fixture
def workspace():
    return settled(Desk())


def test_orders_and_plant_may_be_uploaded_in_either_order(workspace):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("today", "A", 1, 1, 9)]
    workspace.uploads.upload({"plant": xlsx(sheets()).read(), "orders": xlsx({"Orders": orders}).read()})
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
    workspace.uploads.upload({"bad": xlsx(sheets(**changes)).read()})
    assert settled(workspace).uploads.importer.reading.errors
    assert workspace.uploads.pending
    assert (workspace.problem, workspace.plan, workspace.title) == before


def test_impossible_settings_keep_the_last_plan_and_say_why(workspace):
    plan = workspace.plan
    workspace.change(workspace.problem.replace(setup_hours=20))
    assert "fits in no shift" in settled(workspace).solver.faults[0].message
    assert workspace.plan is plan
    workspace.change(workspace.problem.replace(setup_hours=1))
    assert (settled(workspace).solver.faults, workspace.previous) == ((), plan)


def test_later_orders_keep_the_plant_even_after_a_look_at_a_sample(workspace):
    workspace.uploads.upload({"book": xlsx(sheets()).read()})
    workspace.change(workspace.problem.replace(operators=4))
    plant = (workspace.problem.specs, workspace.problem.machines, 4, False)
    workspace.uploads.open_sample("small")
    problem = upload_text(workspace, "order,spec,material,hours,due_hours\nnew,B,1,1,9").problem
    assert [each.name for each in problem.orders] == ["new"]
    assert (problem.specs, problem.machines, problem.operators, problem.drafted) == plant


def test_a_whole_workbook_borrows_nothing_from_the_last_plant(workspace):
    workspace.uploads.upload({"first": xlsx(sheets(Shifts=[("days", "from", "to"), ("Mon", 8, 17)])).read()})
    workspace.uploads.upload({"second": xlsx(sheets()).read()})
    assert settled(workspace).problem.shifts == ()


def test_a_plant_alone_keeps_the_orders_and_ends_the_draft(workspace):
    assert upload_text(workspace, "order,spec,material,hours,due_hours\nmine,B,1,1,9").problem.drafted
    workspace.uploads.upload({"plant": xlsx(sheets(Orders=None)).read()})
    assert (settled(workspace).plan.schedule[0].orders, workspace.problem.drafted) == (("mine",), False)


def test_a_draft_plans_nothing_in_the_past(workspace):
    before = datetime.now()
    start = upload_text(workspace, "order,spec,material,hours,due_hours\nmine,B,1,1,9").problem.start
    assert before < start <= datetime.now() + timedelta(hours=1)


def test_a_missing_spec_column_gets_a_guess_and_the_page_no_flags(workspace):
    rows = "".join(f"\n{number},{'XY'[number % 2]},note {number},1,1,9" for number in range(6))
    (fault,) = upload_text(
        workspace, "order,Glass,Memo,material,hours,due_hours" + rows
    ).uploads.importer.reading.errors
    assert "--column spec=" in fault.remedy
    assert fault.on_page.remedy == "Did you mean “Glass”? Say which column it is under Data → Import."


def test_a_drafted_plant_grows_with_new_specs_and_a_real_one_only_on_request(workspace):
    header = "order,spec,material,hours,due_hours\n"
    upload_text(workspace, header + "a,X,1,1,9")
    assert [spec.name for spec in upload_text(workspace, header + "b,Y,1,1,9").problem.specs] == ["X", "Y"]
    workspace.change(workspace.problem.replace(drafted=False))
    assert upload_text(workspace, header + "c,Z,1,1,9").uploads.importer.reading.unknown_specs == ("Z",)
    workspace.uploads.importer.draft_the_new_specs()
    assert workspace.uploads.importer.problem.drafted


def test_orders_with_unknown_headers_never_fall_back_on_older_orders(workspace):
    workspace.uploads.upload({"book": xlsx(sheets()).read()})
    assert upload_text(workspace, "Ref,Glass,Gross,Grind,Out\nn,A,1,1,2027-01-15").uploads.pending


def test_corrections_are_remembered_for_the_same_headers_in_another_place_and_order(workspace):
    importer = upload_text(workspace, "Ref,Glass,Gross,Grind,Out\nn,A,1,90,01/02/2027").uploads.importer
    columns = {"order": "Ref", "spec": "Glass", "material": "Gross", "hours": "Grind", "due": "Out"}
    importer.correct(columns=columns, units={"hours": "min"}, date_order="dmy")
    assert importer.remember()
    (found,) = upload_text(Desk(), "Report\n\nOut,Ref,Glass,Gross,Grind\n03/02/2027,m,A,1,30").problem.orders
    assert (found.name, found.hours, found.due) == ("m", 0.5, datetime(2027, 2, 3))


def test_a_database_that_cannot_be_used_is_left_alone_and_stops_no_upload(workspace):
    database.path().parent.mkdir(exist_ok=True)
    database.path().write_bytes(b"not a database" * 100)
    importer = upload_text(workspace, "order,spec,material,hours,due_hours\na,X,1,1,9").uploads.importer
    importer.correct(decimal="point")
    assert importer.problem
    assert not importer.remember()
    assert database.path().read_bytes() == b"not a database" * 100


def test_a_deleted_work_lends_nothing_to_the_next_upload(workspace):
    workspace.uploads.upload({"book": xlsx(sheets()).read()})
    work = settled(workspace).saving.work
    workspace.uploads.open_sample("small")
    works.delete(work)
    assert upload_text(workspace, "order,spec,material,hours,due_hours\nnew,B,1,1,9").problem.drafted
    assert workspace.saving.work != work


def test_orders_of_another_plant_can_begin_a_new_work(workspace):
    workspace.uploads.upload({"book": xlsx(sheets()).read()})
    work = settled(workspace).saving.work
    assert upload_text(workspace, "order,spec,material,hours,due_hours\nnew,Z,1,1,9").uploads.pending
    workspace.uploads.upload_afresh()
    assert list(settled(workspace).plan.block_of) == ["new"]
    assert [each.name for each in works.load(work)[0].problem.orders] == ["a", "b"]


def test_a_confirmed_plant_stays_so_when_an_earlier_plan_comes_back(workspace):
    upload_text(workspace, "order,spec,material,hours,due_hours\nmine,B,1,1,9")
    draft = settled(workspace).plan
    assert draft.problem.drafted
    workspace.change(workspace.problem.replace(drafted=False))
    assert not workspace.plan.problem.drafted
    workspace.adopt(draft)
    assert not workspace.problem.drafted


def test_a_book_with_machines_of_its_own_borrows_nothing_from_another_plant():
    own = planner.read(xlsx(sheets()))
    book = {
        "Orders": [("order", "machine", "hours", "due_hours"), ("x", "P1", 2, 9)],
        "Machines": [("machine",), ("P1",)],
    }
    importer = Importer({"presses.xlsx": xlsx(book).getvalue()}, own)
    assert (importer.borrowed, importer.problem.specs, importer.problem.maintenance_hours) == (False, (), 0)
