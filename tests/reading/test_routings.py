"""Routings under the template's titles: steps, waits, components and the Routings sheet."""

import json
from decimal import Decimal

import pytest
from routed_books import BY_ITEM, ROUTINGS, answers, fault, hours, read, reading, waits_for

import planner
from planner.cli import main
from planner.model import limits
from planner.model.orders import Mode
from planner.reading.plan_format import fingerprint

from workbooks import exported, sheets, xlsx

HEADER = ("order", "step", "machine", "hours", "wait_hours", "after", "due_hours")


def test_steps_are_made_in_the_order_of_their_numbers_and_rows_of_one_are_alternatives():
    problem = read(
        HEADER,
        ("a", 100, None, None, 48),
        ("a", 20, "Mill", 2, None, None, 90),
        ("a", 9, "Saw", 1, 0.5),
        ("a", 20, "Lathe", 3),
    )
    cut, turned, coated = problem.orders[0].operations
    assert (cut.name, cut.wait_hours, turned.modes) == ("a:9", 0.5, (Mode("Mill", 2), Mode("Lathe", 3)))
    assert (coated.is_outside, coated.wait_hours, problem.orders[0].due) == (True, 48, 90)


def test_an_item_and_a_quantity_give_the_steps_of_the_routing():
    rows = [("a", "cap", 10, 90, "b"), ("b", "Pin", 5)]
    problem = read(BY_ITEM, *rows, others={"Routings": ROUTINGS})
    assert hours(problem) == {"a:10": 1, "a:20": 3, "a:30": 48, "b:10": 2}
    assert [step.after for step in problem.orders[0].operations] == [("b",), (), ()]
    assert (problem.step_named["a:20"].modes[1], problem.orders[1].due) == (Mode("Lathe", 4), None)
    assert planner.read(exported(planner.solve(problem, method="paper"))) == problem


def test_orders_with_their_own_work_stand_beside_those_with_a_routing():
    orders = [
        ("order", "spec", "material", "hours", "item", "quantity", "due_hours"),
        ("a", "A", 4, 4, "Lid", 7, 5),
        ("b", None, None, None, "Cap", 3, 9),
    ]
    routings = [("item", "step", "spec", "material_per_piece", "hours"), ("Cap", 10, "B", 0.1, 2)]
    settings = [*sheets()["Settings"], ("setup_ahead", "yes")]
    problem = planner.read(xlsx(sheets(Orders=orders, Routings=routings, Settings=settings)))
    assert [(step.name, step.material) for step in problem.operations] == [("a", 4), ("b:10", Decimal("0.3"))]
    assert (problem.setup_ahead, problem.warnings) == (True, ())


def test_an_order_with_its_own_hours_and_an_item_with_a_routing_is_asked_about():
    rows = [("order", "item", "quantity", "machine", "hours", "due_hours"), ("a", "Pin", 5, "Saw", 7, 9)]
    assert list(map(hours, answers(*rows, others={"Routings": ROUTINGS}))) == [{"a:10": 2}, {"a": 7}]


@pytest.mark.parametrize(
    ("rows", "cell", "words"),
    [
        ([("a", 10, "M", 1, None, "b", 9), ("b", 10, "M", 1, None, "a")], "F2", "a → b → a"),
        ([("a", 10, "M", 1, None, "WO-13", 9), ("WO-12", 10, "M", 1, None, None, 9)], "F2", "Did you mean WO-12?"),
        ([("a", 10, "M", 1, None, None, 9), ("a", 20)], "C3", "a:20 has no machine, spec or wait"),
        ([("a", 10, None, 1, 5, None, 9)], "C2", "has hours, but no machine"),
        ([("a", 10, "M", 1, None, None, 9), ("a:10", None, "M", 1, None, None, 9)], "A3", "step 10 of order a"),
        ([("a", 10, "M", 1, None, None, 9), ("a", "last", "M", 1)], "B3", "not the number of a step"),
        ([("a", 10, "M", 1, None, None, 9), ("a", None, "N", 1, None, None, 9)], "B3", "The step is missing"),
        ([("a", 10, "M", 1, None, None, 9)] * 2, "B3", "a:10 is listed twice"),
        ([("a", number, "M", 1, None, None, 9) for number in range(101)], "B102", "more than 100 steps"),
    ],
)
def test_bad_steps_get_their_cell_and_a_remedy(rows, cell, words):
    found = fault(HEADER, *rows)
    assert (found.cell, words in str(found)) == (cell, True)


@pytest.mark.parametrize(
    ("order", "step", "place", "words"),
    [
        (("a", "Caps", 1, 9), (), ("Orders", "B2"), "Did you mean Cap?"),
        (("a", "Cap", None, 9), (), ("Orders", "C2"), "The quantity is missing"),
        (("a", "Cap", 1e8, 9), (), ("Orders", "C2"), "too many hours"),
        (("a", "Cap", 1, 9), ("Cap", 40), ("Routings", "C7"), "Cap:40 has no machine, spec or wait"),
        (("a", "Cap", 1, 9), ("Cap", 40, "Saw"), ("Routings", "E7"), "Cap:40 has no hours"),
    ],
)
def test_bad_routings_get_their_cell_and_a_remedy(order, step, place, words):
    found = fault(BY_ITEM, order, others={"Routings": [*ROUTINGS, step]})
    assert ((found.sheet, found.cell), words in str(found)) == (place, True)


def test_too_many_operations_are_refused_before_they_are_made(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ORDERS", 5)
    found = fault(BY_ITEM, ("a", "Cap", 1, 9), ("b", "Cap", 1, 9), others={"Routings": ROUTINGS})
    assert "more than 5 operations" in found.message


def test_two_operations_with_one_number_may_run_side_by_side():
    rows = [("a", 10, "M", 1, None, None, 9), ("a", 10, "M", 2), ("a", 20, "M", 3)]
    (problem,) = answers(HEADER, *rows)
    assert waits_for(problem) == {"10a": "", "10b": "", "20": "10a 10b"}


def test_a_chain_of_components_may_be_longer_than_the_stack():
    rows = [(f"c{number}", "M", 1, f"c{number + 1}") for number in range(1, 1_500)]
    header = ("order", "machine", "hours", "after", "due_hours")
    problem = reading(header, ("top", "M", 1, "c1", 9_000), *rows, ("c1500", "M", 1)).require_problem()
    assert len(problem.flow.complete) == 1_501


def with_component(status):
    header = ("order", "machine", "hours", "after", "due_hours", "status")
    return header, ("top", "M", 1, "mid", 9), ("mid", "M", 1, "part"), ("part", "M", 1, None, None, status), OTHER


OTHER = ("other", "M", 1, None, 9, "Open")


def test_a_closed_component_is_finished_but_one_on_hold_holds_its_assemblies():
    assert list(read(*with_component("Complete")).order_named) == ["top", "mid", "other"]
    held = read(*with_component("On hold"))
    assert (list(held.order_named), held.withheld) == (["other"], {"top", "mid", "part"})
    assert "which is left out" in fault(*with_component("Parked"), leave_out=("Parked",)).message


def test_a_component_that_was_accepted_as_finished_stays_so_in_the_export():
    (problem,) = answers(HEADER, ("a", 10, "M", 1, None, "gone", 9))
    assert (problem.orders[0].components, "count as finished: gone" in str(problem.warnings)) == (["gone"], True)
    assert planner.read(exported(planner.solve(problem, method="paper"))) == problem


@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_replan_knows_the_components_and_steps_of_the_earlier_plan(tmp_path, capsys, plan):
    def book(*rows):
        header = ("order", "Operation No.", "machine", "hours", "after", "due_hours")
        return str(xlsx({"Orders": [header, *rows], "Settings": sheets()["Settings"]}, tmp_path / "book.xlsx"))

    plan = str(tmp_path / plan)
    last = ("top", 20, "N", 50, "part", 90)
    first = book(("part", 10, "M", 1), ("top", 10, "M", 1, None, 90), last)
    assert main(["solve", first, "--method", "paper", "-o" if plan.endswith("xlsx") else "--json", plan]) == 0
    assert main(["check", book(last)]) == 2
    assert main(["replan", book(last), "--plan", plan, "--now", "20", "--method", "paper", "--json", "-"]) == 0
    assert [block["orders"] for block in json.loads(capsys.readouterr().out)["schedule"]] == [["top:20"]]


def test_the_fingerprint_tells_steps_waits_and_components_apart():
    def book(first=1, wait=None, after=None):
        return read(
            HEADER, ("a", 10, "M", first, wait, after, 9), ("a", 20, "M", 3 - first), ("b", 1, "M", 1, *[None] * 2, 9)
        )

    problems = [book(), book(first=2), book(wait=1), book(after="b"), book().replace(setup_ahead=True)]
    assert len(set(map(fingerprint, problems))) == len(problems)
