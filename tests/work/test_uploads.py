from datetime import datetime
from decimal import Decimal

import pytest

import planner
from planner.language.messages import speaking
from planner.model.faults import Fault
from planner.model.orders import Order
from planner.model.plant import Machine, Spec
from planner.reports.excel import export
from planner.work import changes, uploads
from planner.work.importer import KEEP, NEW_WORK, TAKE, Importer

from actions import COLUMNS, answered, at, csv, first_work, offered, planned, sample, taken, uploaded
from workbooks import sheets

SHIFTS = [("days", "from", "to"), ("Mon-Fri", 8, 17)]
OWN_TITLES = {"order": "Ref", "spec": "Glass", "material": "Gross", "hours": "Grind", "due": "Out"}


@pytest.fixture(autouse=True)
def monday(set_clock):
    set_clock(at(0))


def with_settings(work, **settings):
    return planned(changes.change(work, work.problem.replace(**settings)))


def test_the_usual_workbook_keeps_what_was_set_on_screen():
    work = with_settings(first_work(), operators=3, spread=0.2)
    work = planned(changes.change(work, work.problem.with_machine_bounds("B", 1, 1)))
    again = uploaded(work, sheets(Orders=[COLUMNS, ("new", "A", 1, 1, 9)]))
    assert (again.plant, list(again.plan.block_of)) == (work.plant, ["new"])


@pytest.mark.parametrize(("answer", "capacity"), [(TAKE, 20), (KEEP, 10)])
def test_what_a_workbook_changes_in_the_plant_is_shown_and_asked_once(answer, capacity):
    changed = sheets(Specs=[("spec", "capacity"), ("A", 20), ("B", 10)])
    importer = offered(with_settings(first_work(), operators=3), changed)
    assert importer.plant_changes.reset_index().to_numpy().tolist() == [["Capacity of A", "10", "20"]]
    work = uploaded(taken(answered(importer, answer)), changed)
    assert (work.plant.specs[0].capacity, work.plant.operators) == (capacity, 3)


def test_another_plants_workbook_of_the_same_name_begins_a_new_work():
    other = sheets(
        Orders=[COLUMNS, ("x", "Z", 1, 1, 9)],
        Specs=[("spec", "capacity"), ("Z", 5)],
        Machines=[("machine", "specs"), ("P1", "Z")],
    )
    assert offered(first_work(), other).is_new_work


def test_a_plant_that_shares_names_can_be_said_to_be_another():
    work = taken(answered(offered(first_work(Shifts=SHIFTS), sheets()), NEW_WORK))
    assert (work.plant.shifts, work.upload.began_work) == ((), True)


def test_a_book_with_machines_of_its_own_borrows_nothing_from_another_plant():
    book = {
        "Orders": [("order", "machine", "hours", "due_hours"), ("x", "P1", 2, 9)],
        "Machines": [("machine",), ("P1",)],
    }
    importer = Importer(uploads.correct(offered(first_work(), book), start=at(0)))
    assert (importer.is_new_work, importer.problem.specs, importer.problem.maintenance_hours) == (True, (), 0)


@pytest.mark.parametrize("is_whole_workbook", [False, True])
def test_a_spec_that_is_added_under_data_mends_the_waiting_upload(is_whole_workbook):
    row = ("new", "C", 1, 1, 9)
    importer = offered(first_work(), sheets(Orders=[COLUMNS, row]) if is_whole_workbook else csv(row))
    assert importer.reading.unknown_specs == ("C",)
    problem = importer.work.problem
    grown = problem.replace(
        specs=(*problem.specs, Spec("C", Decimal(5))), machines=(*problem.machines, Machine("M3", ("C",)))
    )
    work = changes.change(importer.work, grown)
    after = taken(Importer(work))
    assert (after.plant, after.plan.schedule[0].machine) == (work.plant, "M3")


def test_reading_an_upload_again_keeps_the_corrections_to_the_plant_since():
    work = with_settings(uploaded(sample(), csv(("a", "X", 1, 60, 9))), operators=4)
    again = taken(Importer(uploads.correct(Importer(work), units={"hours": "min"})))
    assert (again.plant, again.book.orders[0].hours, again.name) == (work.plant, 1, work.name)


def test_a_draft_that_nobody_has_touched_follows_a_corrected_column():
    work = uploaded(sample(), csv(("a", "X", 1, 1, 9, "Y"), columns=(*COLUMNS, "Glass")))
    assert list(taken(Importer(uploads.correct(Importer(work), columns={"spec": "Glass"}))).plant.spec_named) == ["Y"]


def test_with_a_draft_open_a_whole_workbooks_mistyped_spec_is_an_error():
    draft = uploaded(sample(), csv(("a", "Copper", 1, 1, 9)))
    book = sheets(
        Orders=[COLUMNS, ("a", "Copper", 1, 1, 9), ("b", "Coper", 1, 1, 9)],
        Specs=[("spec", "capacity"), ("Copper", 5)],
        Machines=[("machine", "specs"), ("M1", "Copper")],
    )
    assert [fault.suggestion for fault in offered(draft, book).errors] == ["Copper"]


def test_a_suggestion_keeps_the_other_names_in_its_cell():
    book = sheets(
        Orders=[COLUMNS, ("a", "Steel", 1, 1, 9)],
        Specs=[("spec", "capacity"), ("Steel", 5), ("Brass", 5), ("Copper", 5)],
        Machines=[("machine", "specs"), ("M1", "Steel, Bras, Coper")],
    )
    importer = offered(sample(), book)
    mended = uploads.mend(importer, {fault: fault.suggestion for fault in importer.errors})
    assert taken(Importer(mended)).plant.machines[0].specs == ("Steel", "Brass", "Copper")


def test_a_duplicate_row_can_be_removed():
    importer = offered(first_work(), csv(("a", "A", 1, 1, 9), ("a", "A", 2, 2, 9), ("b", "A", 1, 1, 9)))
    assert sorted(taken(Importer(uploads.mend(importer, {}, importer.errors))).plan.block_of) == ["a", "b"]


def test_waiting_errors_are_in_the_readers_language():
    work = offered(first_work(), csv(("a", "A", "much", 1, 9))).work
    with speaking("ja"):
        assert not Importer(work).errors[0].remedy.isascii()


@pytest.mark.parametrize(("answer", "hours"), [(KEEP, {"a": 7, "mine": 1}), (TAKE, {"a": 4, "b": 2})])
def test_orders_that_were_changed_by_hand_are_asked_about(answer, hours):
    work = first_work()
    a, b = work.problem.orders
    typed = (a.with_operations(hours=7), Order.of_spec("mine", "B", b.material, 1, 9.0))
    importer = offered(planned(changes.change(work, work.problem.replace(orders=typed))), sheets())
    assert importer.questions[0].message.endswith("a, b, mine.")
    tomorrow = uploaded(taken(answered(importer, answer)), sheets())
    assert {order.name: order.hours for order in tomorrow.book.orders} == hours


def test_a_plant_that_lacks_a_promised_orders_spec_is_refused():
    work = first_work()
    work = changes.adopt(work, planner.quote(work.plan, "B", 1, 1)[-1].plan)
    only_a = {"Specs": [("spec", "capacity"), ("A", 10)], "Machines": [("machine", "specs"), ("M1", "A")]}
    importer = answered(offered(work, sheets(Orders=[COLUMNS, ("x", "A", 1, 1, 9)], **only_a)), TAKE)
    assert [fault.message for fault in importer.errors] == ["Order RUSH needs B, which the plant lacks."]


def test_a_plant_alone_that_lacks_an_orders_spec_names_it():
    only_a = {"Specs": [("spec", "capacity"), ("A", 10)], "Machines": [("machine", "specs"), ("M1", "A")]}
    importer = offered(with_settings(first_work(), operators=3), sheets(Orders=None, **only_a))
    assert importer.reading.unknown_specs == ("B",)


def test_an_export_of_this_plant_is_asked_about():
    work = with_settings(first_work(), operators=3)
    importer = offered(work, export.workbook(work.plan), name="plan.xlsx")
    assert answered(importer, NEW_WORK).is_new_work
    assert taken(answered(importer, TAKE)).plant == work.plant


def test_a_plant_alone_keeps_the_orders_and_ends_the_draft():
    draft = uploaded(sample(), csv(("mine", "B", 1, 1, 9)))
    work = taken(answered(offered(draft, sheets(Orders=None)), TAKE))
    assert (draft.plant.drafted, work.plant.drafted, list(work.plan.block_of)) == (True, False, ["mine"])


def test_a_drafted_plant_grows_with_new_specs_and_a_real_one_only_on_request():
    work = uploaded(uploaded(sample(), csv(("a", "X", 1, 1, 9))), csv(("b", "Y", 1, 1, 9)))
    assert list(work.plant.spec_named) == ["X", "Y"]
    importer = offered(with_settings(work, drafted=False), csv(("c", "Z", 1, 1, 9)))
    assert importer.reading.unknown_specs == ("Z",)
    assert taken(Importer(uploads.amend(importer.work, drafts_specs=True))).plant.drafted


def test_a_draft_plans_nothing_in_the_past(set_clock):
    set_clock(at(9.4))
    assert uploaded(sample(), csv(("mine", "B", 1, 1, 9))).plant.start == at(10)


def test_a_missing_spec_column_gets_a_guess_and_the_page_no_flags():
    rows = [(number, "XY"[number % 2], f"note {number}", 1, 1, 9) for number in range(6)]
    (fault,) = offered(sample(), csv(*rows, columns=("order", "Glass", "Memo", *COLUMNS[2:]))).errors
    assert "--column spec=" in fault.remedy
    assert fault.on_page.remedy == "Did you mean “Glass”? Say which column it is under Data → Import."


def test_orders_with_unknown_headers_never_fall_back_on_older_orders():
    assert offered(first_work(), "Ref,Glass,Gross,Grind,Out\nn,A,1,1,2027-01-15").problem is None


def test_corrections_are_remembered_for_the_same_headers_in_their_own_work_only():
    importer = offered(first_work(), "Ref,Glass,Gross,Grind,Out\nn,A,1,90,01/02/2027")
    work = taken(Importer(uploads.correct(importer, columns=OWN_TITLES, units={"hours": "min"}, date_order="dmy")))
    tomorrow = "Report\n\nOut,Ref,Glass,Gross,Grind\n03/02/2027,m,A,1,30"
    (found,) = uploaded(work, tomorrow).book.orders
    assert (found.name, found.hours, found.due) == ("m", 0.5, datetime(2027, 2, 3))
    assert offered(first_work(), tomorrow).problem is None


def test_a_setting_that_lifted_a_refusal_stays_for_the_next_days_workbook():
    book = sheets(Orders=[COLUMNS, ("a", "A", 25, 5, 99)])
    work = taken(Importer(uploads.amend(offered(sample(), book).work, settings={"split_orders": True})))
    assert len(uploaded(work, book).plan.block_of) == 3


def test_rates_that_were_given_are_kept_and_only_new_items_are_asked_about():
    columns = ("order", "machine", "item", "quantity", "due")
    importer = offered(sample(), csv(("a", "P1", "Cap", 200, "2027-01-15"), columns=columns))
    work = taken(Importer(uploads.correct(importer, rates={"Cap": 100}, start=at(0))))
    rows = [("b", "P1", "Cap", 300, "2027-01-15"), ("c", "P1", "Lid", 100, "2027-01-15")]
    importer = offered(work, csv(*rows, columns=columns))
    assert [question.subjects for question in importer.questions] == [("Lid",)]
    work = taken(Importer(uploads.correct(importer, rates={"Lid": 20})))
    assert ([order.hours for order in work.book.orders], work.plant.rates) == ([3, 5], {"Cap": 100, "Lid": 20})


def test_a_column_that_only_the_changeovers_give_away_is_known_again_the_next_day():
    book = {
        "Orders": [("order", "Paint", "hours", "due_hours"), ("a", "Red", 1, 9), ("b", "Blue", 1, 9)],
        "Machines": [("machine",), ("M1",)],
        "Setups": [("From colour", "To colour", "Setup time"), ("Red", "Blue", 2), ("Blue", "Red", 1)],
    }
    work = taken(Importer(uploads.correct(offered(sample(), book), start=at(0))))
    assert [order.spec for order in uploaded(work, book).book.orders] == ["Red", "Blue"]


def test_an_answer_about_the_plant_is_not_asked_again_until_the_planner_wishes():
    one_way = [(None, "A", "B"), ("A", None, 2), ("B",)]
    work = taken(answered(offered(sample(), sheets(Changeovers=one_way)), "both-ways"))
    other_orders = [(*COLUMNS, "customer"), ("new", "A", 1, 1, 9, "Aoba")]
    again = offered(work, sheets(Orders=other_orders, Changeovers=one_way))
    assert (again.questions, again.problem.changeover_minutes("B", "A")) == ([], 120)
    assert len(Importer(uploads.forget_answers(again)).questions) == 1


def test_a_note_is_new_until_it_is_seen_wherever_its_row_then_is():
    total = ("Total", "", 9, 9, "")
    work = uploaded(first_work(), csv(("a", "A", 1, 1, 9), total))
    assert [note.cell for note in work.new_notes] == ["A3"]
    work = uploaded(uploads.agree(work), csv(("a", "A", 1, 1, 9), ("b", "A", 1, 1, 9), total))
    assert (len(work.problem.warnings), work.new_notes) == (1, [])
    work = uploads.agree(uploaded(work, csv(("a", "A", 1, 1, 9))))
    assert uploaded(work, csv(("a", "A", 1, 1, 9), total)).new_notes == []


@pytest.mark.parametrize("message", ["4503 is urgent.", "Row {row}, 4503, was left out.", "{row} 行目（4503）は除外"])
def test_a_note_is_the_same_in_another_row(message):
    assert len({Fault(message.format(row=row), cell=f"L{row}").gist for row in (3, 5)}) == 1
