"""Order books that name machines and tools, and the questions that they leave open."""

import io
import json
from datetime import datetime
from pathlib import Path

import pytest

import planner
from planner.cli import main
from planner.model import terms
from planner.model.orders import Mode

from plants import MONDAY
from workbooks import exported, sheets, xlsx

DUE = datetime(2027, 1, 15)
HEADER = ("order", "machine", "tool", "hours", "setup_hours", "due")
ROWS = [("a", "P1", "W1", 4, 1.5, DUE), ("b", "P2", "W1", 2, 1, DUE)]


def read(*rows, header=HEADER, others=None, **hints):
    return planner.read(xlsx({"Orders": [header, *rows], **(others or {})}), **{"start": MONDAY, **hints})


def faults(*rows, **options):
    with pytest.raises(planner.InputError) as caught:
        read(*rows, **options)
    return caught.value.faults


def test_the_plant_comes_from_the_orders_and_nothing_is_invented():
    problem = read(*ROWS)
    assert (list(problem.machine_named), problem.specs, problem.drafted) == (["P1", "P2"], (), False)
    assert (problem.setup_hours, problem.maintenance_hours, problem.tool_counts) == (0, 0, {"W1": 1})
    assert terms.settings_in_use(problem) == ["operators", "weight_tardiness", "weight_machines"]
    assert problem.operations[0].modes == (Mode("P1", 4, 1.5),)


def test_a_workbook_with_specs_keeps_its_usual_times():
    orders = [("order", "spec", "material", "hours", "due_hours", "machine"), ("a", "B", 1, 1, 9, "M2")]
    problem = planner.read(xlsx(sheets(Orders=orders, Settings=None)))
    assert (problem.maintenance_hours, problem.able_machines(problem.operations[0])) == (1, ["M2"])


@pytest.mark.parametrize(
    "header",
    [
        ("Prod. Order", "Work Center", "Mould", "Processing time", "Setup time", "Needed on"),
        ("Job Code", "Resource", "Die", "Run time", "Set-up (h)", "Deadline"),
        ("PO No", "Machine", "Mold", "Hours", "Setup", "Due date"),
        ("製造番号", "設備", "金型", "加工時間", "段取時間", "納期"),
        ("注文番号", "号機", "金型番号", "所要時間", "段取り時間", "納期"),
    ],
)
def test_the_usual_titles_are_known(header):
    assert read(*ROWS, header=header) == read(*ROWS)


def test_titles_in_an_unknown_language_take_a_stored_mapping():
    rows = [("a", "P1", "W1", 4, DUE), ("b", "P2", "W1", 2, None)]
    mapping = Path(__file__).parents[1] / "stored/mapping-2.json"
    problem = read(*rows, header=("Ref", "Kone", "Muotti", "Aika", "Pvm"), mapping=mapping)
    assert [(operation.name, operation.tool, operation.modes) for operation in problem.operations] == [
        ("a", "W1", (Mode("P1", 4),))
    ]


@pytest.mark.parametrize(("title", "value"), [("Availability", 0.8), ("Efficiency (%)", 80), ("稼働率", "80%")])
def test_an_availability_is_a_speed(title, value):
    problem = read(ROWS[0], others={"Machines": [("Machine", title), ("P1", value)]})
    assert problem.run_minutes(problem.operations, "P1") == 300


def test_long_setups_without_a_unit_are_asked_about():
    rows = [("a", "P1", "W1", 20, 30, DUE), ("b", "P1", "W2", 20, 90, DUE)]
    header = ("製造番号", "設備", "金型", "加工時間", "段取時間", "納期")
    (question,) = faults(*rows, header=header)
    assert [answer.value for answer in question.answers] == ["min", "h"]
    for unit, hours in (("min", 0.5), ("h", 30)):
        assert read(*rows, header=header, units={"setup_hours": unit}).operations[0].setup_hours == hours
    assert read(*rows).operations[0].setup_hours == 30


@pytest.mark.parametrize(
    ("time", "cavities", "hours"),
    [("Cycle time (s)", "Cavities", 10), ("サイクルタイム(秒)", "取数", 10), ("Run time (s/piece)", "Cavities", 40)],
)
def test_a_cycle_makes_a_piece_in_each_cavity(time, cavities, hours):
    problem = read(("a", "P1", 4000, 36, 4, DUE), header=("Order", "Machine", "Qty", time, cavities, "Due"))
    assert problem.orders[0].hours == hours


@pytest.mark.parametrize(
    ("written", "machines"),
    [
        ("2号機・3号機", ["2号機", "3号機"]),
        ("Press 1 / Press 2", ["Press 1", "Press 2"]),
        ("Big/P1", ["Big", "P1"]),
        ("Arburg 320/60", ["Arburg 320/60"]),
    ],
)
def test_machines_may_be_joined_by_a_slash_or_a_dot(written, machines):
    problem = read(("x", written, "W1", 1, 1, DUE), ("y", "Big", "W1", 1, 1, DUE), *ROWS)
    assert problem.operations[0].named_machines == machines
    assert set(problem.machine_named) == {*machines, "Big", "P1", "P2"}


def test_rows_of_one_order_are_its_alternatives():
    problem = read(("a", "P1, P2", "W1", 4, 1, DUE), ("a", "P3", None, 6, 2, None))
    assert problem.operations[0].modes == (Mode("P1", 4, 1), Mode("P2", 4, 1), Mode("P3", 6, 2))
    assert (problem.operations[0].tool, problem.orders[0].due) == ("W1", DUE)


def test_an_order_needs_room_on_only_one_of_its_alternatives():
    header = ("order", "spec", "material", "machine", "hours", "due_hours")
    machines = [("machine", "specs", "capacity"), ("M1", "A", 2), ("M2", "A", None)]
    book = sheets(Orders=[header, ("a", "A", 5, "M1", 1, 9), ("a", "A", 5, "M2", 2, 9)], Machines=machines)
    assert planner.solve(planner.read(xlsx(book)), method="paper").block_of["a"].machine == "M2"


@pytest.mark.parametrize(
    ("rows", "others", "place"),
    [
        ([("a", "P9", "W1", 4, 1, DUE)], {"Machines": [("machine",), ("P1",)]}, ("Orders", "B2")),
        (ROWS, {"Tools": [("tool", "count"), ("W1", 0)]}, ("Tools", "B2")),
        ([ROWS[0], ("a", "P2", "W1", 4, 1, datetime(2027, 1, 20))], {}, ("Orders", "F3")),
        ([ROWS[0], ROWS[0]], {}, ("Orders", "A3")),
    ],
)
def test_bad_input_gets_its_cell_and_a_remedy(rows, others, place):
    (fault,) = faults(*rows, others=others)
    assert ((fault.sheet, fault.cell), bool(fault.remedy), fault.is_question) == (place, True, False)


def test_a_named_machine_must_be_able_to_make_the_spec():
    orders = [("order", "spec", "material", "hours", "due_hours", "machine"), ("a", "A", 1, 1, 9, "M2")]
    with pytest.raises(planner.InputError, match=r"Orders!F2: M2 cannot make A\. Name another machine"):
        planner.read(xlsx(sheets(Orders=orders)))


UNTIDY = [
    (*HEADER, "Priority"),
    *(
        (f"J{at}", "P1", "W1", at % 5 and 2, 1, datetime(2022, 3, 9) if at % 7 else None, 10 + at % 3)
        for at in range(70)
    ),
]
ANSWERS = {"answers": {"no-due": "never-late", "no-hours": "leave-out"}, "units": {"priority": "rank"}}


def test_each_column_gets_one_question_which_names_its_flag(tmp_path, capsys):
    file = str(xlsx({"Export": UNTIDY}, tmp_path / "book.xlsx"))
    assert main(["check", file]) == 2
    _before, *questions = capsys.readouterr().err.split("Question: ")
    flags = ["--start", "--answer no-hours", "--answer no-due", "--unit priority"]
    assert [flag in question for question, flag in zip(questions, flags, strict=True)] == [True] * 4
    answers = "--start 2022-03-07 --answer no-due=never-late --answer no-hours=leave-out --unit priority=rank"
    assert main(["check", file, *answers.split(), "--json", "-"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (len(document["orders"]), len(document["left_out"])) == (56, 14)
    assert sum("left out" in warning for warning in document["warnings"]) == 1
    assert sum(order["due_hours"] is None for order in document["orders"]) == 8


def test_answers_hold_in_the_plan_and_in_its_export():
    problem = planner.read(xlsx({"Export": UNTIDY}), start=datetime(2022, 3, 7), **ANSWERS)
    assert problem.order_named["J3"].priority > problem.order_named["J2"].priority
    plan = planner.solve(problem, method="paper")
    assert plan.late_orders
    assert "J7" not in plan.late_minutes
    assert planner.read(exported(plan)) == problem


def test_pieces_without_hours_take_a_rate_that_stays_with_the_plant():
    header = ("Order", "Item", "Qty", "Machine", "Due")
    rows = [("a", "Cap", 600, "P1", DUE), ("b", "Lid", 100, "P1", DUE)]
    (question,) = faults(*rows, header=header)
    assert (question.subjects, "--rate" in question.remedy) == (("Cap", "Lid"), True)
    assert faults(*rows, header=header, rates={"Cap": 200})[0].subjects == ("Lid",)
    problem = read(*rows, header=header, rates={"Cap": 200, "*": 50})
    assert [order.hours for order in problem.orders] == [3, 2]
    tomorrow = io.BytesIO(b"Order,Item,Qty,Machine,Due\nc,Cap,100,P1,2027-01-20")
    assert planner.read(tomorrow, exported(planner.solve(problem, method="paper"))).orders[0].hours == 0.5


def test_a_size_that_the_machines_speeds_divide_is_asked_about():
    others = {
        "Machines": [("Machine", "Speed"), ("M1", 20), ("M2", 25)],
        "Setups": [("From colour", "To colour", "Setup time"), ("Red", "Blue", 2), ("Blue", "Red", 1)],
    }
    header = ("Order", "Area", "Colour", "Deadline", "Penalty")
    rows = [("a", 100, "Red", 9, 3), ("b", 50, "Blue", 20, 1)]
    questions = faults(*rows, header=header, others=others)
    assert [question.answers[0].key for question in questions] == ["hours", "due"]
    problem = read(*rows, header=header, others=others, columns={"hours": "Area"}, units={"due": "h"})
    assert (problem.run_minutes(problem.operations[:1], "M2"), problem.changeover_minutes("Red", "Blue")) == (240, 120)
    assert (problem.orders[0].priority, problem.has_capacities) == (3, False)
