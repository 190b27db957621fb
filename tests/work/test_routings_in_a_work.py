"""Routings in a work: daily uploads, edits under Data, and new names."""

import io
import json

import pytest

import planner
from planner.dashboard.state.table_edits import TableEdits
from planner.reading import reader
from planner.reading.hints import Hints
from planner.replanning.renaming import Renaming
from planner.reports import plan_json
from planner.work import changes, uploads

from actions import answered, csv, offered, sample, taken
from workbooks import sheets, xlsx

COLUMNS = ("order", "item", "quantity", "due_hours", "after")
ORDERS = [("a", "Cap", 10, 90, "b"), ("b", "Pin", 5, "", "")]
ROUTINGS = [
    ("item", "step", "machine", "hours_per_piece", "tool"),
    ("Cap", 10, "Saw", 0.1, "Jig"),
    ("Cap", 30, "Mill", 0.2),
    ("Pin", 10, "Mill", 1),
]


def plant(routings=ROUTINGS):
    return {"Routings": routings, "Machines": [("machine",), ("Saw",), ("Mill",)], "Settings": sheets()["Settings"]}


@pytest.fixture
def work():
    return uploads.take(offered(sample(), {"Orders": [COLUMNS, *ORDERS], **plant()}))


def hours(work):
    return {step.name: step.hours for step in work.problem.operations}


def typed(work, table, row, title, text):
    edits = TableEdits(work)
    frame = edits.frame(work.problem, table).copy()
    frame.loc[row, title] = text
    return edits.applied(work, table, edits.with_order_changed_throughout(table, frame)), edits.faults


def test_orders_alone_use_the_works_routings_and_may_name_a_component_that_has_gone(work):
    today = uploads.take(offered(work, csv(("a", "Cap", 20, 90, "b"), columns=COLUMNS)))
    assert hours(today) == {"a:10": 2, "a:30": 4}
    assert offered(today, csv(("a", "Cap", 20, 90, "b"), columns=COLUMNS)).problem
    assert offered(today, csv(("a", "Cap", 20, 90, "x"), columns=COLUMNS)).questions
    assert typed(today, "Orders", 2, "quantity", "30")[1] == ()
    assert [fault.cell for fault in typed(today, "Orders", 2, "after", "x")[1]] == ["D2"]


def test_a_routing_that_is_edited_changes_its_orders_which_is_no_edit_of_theirs(work):
    edited, faults = typed(work, "Routings", 2, "hours_per_piece", "0.5")
    assert (hours(edited), edited.book.edited, faults) == ({"a:10": 5, "a:30": 2, "b:10": 5}, frozenset(), ())


def test_a_plant_file_changes_its_own_routings_and_leaves_what_was_typed(work):
    work, _faults = typed(work, "Routings", 4, "hours_per_piece", "2")
    importer = offered(work, plant([*ROUTINGS, ("Cap", 20, "Saw", 0.3)]))
    changed = uploads.take(answered(importer, "take"))
    assert list(hours(changed).items()) == [("a:10", 1), ("a:20", 3), ("a:30", 2), ("b:10", 10)]


def test_pasted_routings_replace_those_of_their_items(work):
    text = "Part No\tOp No\tWork Center\tRun time (min/pc)\nCap\t5\tMill\t30\nLid\t5\tSaw\t1"
    pasted = TableEdits(work).paste_routings(work, text)
    assert (hours(pasted), list(pasted.plant.routing_of)) == ({"a:5": 5, "b:10": 5}, ["Pin", "Cap", "Lid"])
    assert hours(TableEdits(work).paste_routings(work, "Pin\t20\tSaw\t7"))["b:20"] == 7
    with pytest.raises(planner.InputError, match="Drill"):
        TableEdits(work).paste_routings(work, text.replace("Saw", "Drill"))


def test_new_names_reach_the_routings(work):
    renamed = changes.rename(work, Renaming(machines={"Saw": "Band saw"}, tools={"Jig": "Vice"}))
    tomorrow = uploads.take(offered(renamed, csv(("c", "Cap", 1, 9, ""), columns=COLUMNS)))
    for step in (renamed.problem.operations[0], tomorrow.problem.operations[0]):
        assert (step.named_machines, step.tool) == (["Band saw"], "Vice")


def test_a_due_date_that_is_typed_beside_one_step_holds_for_the_order():
    orders = [("order", "step", "machine", "hours", "due_hours"), ("a", 10, "M", 1, 9), ("a", 20, "M", 1, 9)]
    edited, faults = typed(uploads.take(offered(sample(), {"Orders": orders})), "Orders", 3, "due_hours", "12")
    assert (faults, edited.problem.orders[0].due) == ((), 12)


@pytest.mark.parametrize("through_json", [False, True])
def test_steps_side_by_side_keep_their_letters_as_their_twins_leave_the_export(through_json):
    columns = ("order", "step", "machine", "hours", "due_hours", "Operation name")
    rows = [("a", 10, "Saw", 1, 90, "Cut"), ("a", 10, "Mill", 2, 90, "Face"), ("a", 10, "Saw", 3, 90, "Trim")]
    rows.append(("a", 20, "Mill", 1, 90, "Bore"))
    book = {"Orders": [columns, *rows], "Machines": plant()["Machines"], "Settings": plant()["Settings"]}
    first = taken(settled(offered(sample(), book)))
    assert hours(first) == {"a:10a": 1, "a:10b": 2, "a:10c": 3, "a:20": 1}

    def read(*left):
        if not through_json:
            return settled(offered(first, csv(*left, columns=columns))).problem
        answers = {"same-step": "side-by-side", "same-step-elsewhere": "side-by-side"}
        plan = io.BytesIO(json.dumps(plan_json.plan_document(first.plan)).encode())
        return reader.read_files(xlsx(book | {"Orders": [columns, *left]}), [], Hints(answers=answers), plan).problem

    assert {step.name: step.hours for step in read(*rows[1:]).operations} == {"a:10b": 2, "a:10c": 3, "a:20": 1}
    assert list(read(rows[1], rows[3]).operation_named) == ["a:10b", "a:20"]


def settled(importer):
    while importer.questions:
        importer = answered(importer, "side-by-side")
    return importer
