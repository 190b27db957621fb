"""Changeovers, unlike machines, ovens and lots, as people write them down."""

import pytest

import planner

from workbooks import sheets, xlsx

GROUPED = [("spec", "capacity", "group"), ("A", 10, "light"), ("B", 10, "dark"), ("C", 10, "dark")]
ORDERS = ("order", "spec", "material", "hours", "due_hours")


def read(**changes):
    return planner.read(xlsx(sheets(**changes)))


def with_setting(name, value):
    return [*sheets()["Settings"], (name, value)]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Changeovers", [("from", "to", "hours"), ("A", "B", 0.5), ("B", "A", 2)]),
        ("Changeovers", [("To", "From", "Time (min)"), ("b", "a", 30), ("a", "b", 120)]),
        ("Changeovers", [("from", "to", "hours"), ("A", "B", "30 min"), ("B", "A", "2:00")]),
        ("Changeovers", [(None, "A", "B"), ("A", None, 0.5), ("B", 2, None)]),
        ("Changeovers", [("to \\ from", "A", "B"), ("A", "-", 2), ("B", 0.5, "-")]),
        ("Changeover matrix", [("Times (min)",), (), (None, None, "A", "B"), (None, "A", 0, 30), (None, "B", 120, 0)]),
        ("切替時間", [("切替前", "切替後", "切替時間(分)"), ("Ａ", "Ｂ", "３０"), ("Ｂ", "Ａ", 120)]),
        ("段取り替え", [("前＼後(分)", "A", "B"), ("A", None, 30), ("B", 120, None)]),
    ],
)
def test_pairs_and_matrices_give_the_same_changeovers(name, rows):
    problem = read(**{name: rows})
    assert (problem.changeover_minutes("A", "B"), problem.changeover_minutes("B", "A")) == (30, 120)
    assert problem.warnings == ()


def test_the_most_exact_row_applies_and_of_equal_ones_the_longest():
    rows = [("from", "to", "hours"), ("light", "dark", 1), ("A", None, 2), ("A", "C", 0.5), (None, "light", 3)]
    problem = read(Specs=GROUPED, Changeovers=rows, Settings=with_setting("default_changeover_hours", 4))
    minutes = [problem.changeover_minutes(*pair) for pair in ("AB", "AC", "BA", "BC", "BB", (None, "A"))]
    assert minutes == [120, 30, 180, 240, 0, 0]


def test_a_machines_rows_hold_for_their_own_specs():
    rows = [("machine", "specs", "speed", "capacity"), ("M1", "A", "200%", 5), ("M1", "B"), ("M2", "B", 0.5)]
    problem = read(Machines=rows)
    a, b = problem.operations
    runs = ((a, "M1"), (b, "M1"), (b, "M2"))
    assert [problem.run_minutes([operation], machine) for operation, machine in runs] == [120, 120, 240]
    assert (problem.capacity("A", "M1"), problem.capacity("B", "M1")) == (5, 10)


@pytest.mark.parametrize(("run", "hours"), [("sum", [10, 10, 5]), ("longest", [25, 25, 25]), ("最長", [25, 25, 25])])
def test_lots_share_the_hours_except_in_an_oven(run, hours):
    problem = read(
        Orders=[ORDERS, ("a", "A", 20, 25, 5)],
        Specs=[("spec", "capacity", "run", "lot_size"), ("A", 10, run, 8), ("B", 10)],
    )
    assert [(lot.name, lot.material) for lot in problem.operations] == [("a/1", 8), ("a/2", 8), ("a/3", 4)]
    assert [lot.hours for lot in problem.operations] == hours


@pytest.mark.parametrize(
    ("changes", "sheet", "cell", "words"),
    [
        ({"Machines": [("machine", "specs", "speed"), ("M1", "A", 0), ("M2", "B")]}, "Machines", "C2", "0.01"),
        ({"Machines": [("machine", "specs", "current_spec"), ("M1", "A", "Z"), ("M2", "B")]}, "Machines", "C2", "Z"),
        ({"Machines": [("machine", "specs", "capacity"), ("M1", "A", 3), ("M2", "B")]}, "Orders", "C2", "split_orders"),
        ({"Changeovers": [("from", "to", "hours"), ("A", "Z", 1)]}, "Changeovers", "B2", "neither a spec nor a group"),
        ({"Changeovers": [(None, "A", "B"), ("A", None, -1), ("B", 1)]}, "Changeovers", "C2", "-1"),
        (
            {
                "Specs": [("spec", "capacity", "group"), ("A", 10, "B"), ("B", 10)],
                "Changeovers": [("from", "to", "hours"), ("A", "B", 1)],
            },
            "Specs",
            "C2",
            "group",
        ),
        ({"Specs": [("spec", "capacity", "run"), ("A", 10, "fast"), ("B", 10)]}, "Specs", "C2", "longest"),
        ({"Specs": [("spec", "capacity", "lot_size"), ("A", 10, 1e-6), ("B", 10)]}, "Specs", "C2", "100,000 lots"),
        (
            {
                "Orders": [ORDERS, ("a", "A", 11, 1, 5), ("a/2", "A", 1, 1, 5)],
                "Settings": with_setting("split_orders", "yes"),
            },
            "Orders",
            "A2",
            "a/2",
        ),
    ],
)
def test_bad_input_gets_its_cell_and_a_remedy(changes, sheet, cell, words):
    with pytest.raises(planner.InputError) as caught:
        read(**changes)
    (fault,) = caught.value.faults
    assert (fault.sheet, fault.cell) == (sheet, cell)
    assert fault.remedy
    assert words in fault.message + fault.remedy
