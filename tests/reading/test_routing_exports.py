"""Routings as ERP systems list them."""

from datetime import datetime

import pytest
from routed_books import BY_ITEM, DUE, answers, fault, hours, read, waits_for

from planner.reading import reader
from planner.reading.hints import Hints
from planner.reading.input_tables import other_grids

from plants import MONDAY
from workbooks import xlsx

HEADER = ("Order", "Operation No.", "Work Center", "Run hours", "Due date")
STEPS = [("a", "0010", "Saw", 1, DUE), ("a", "0020", "Mill", 2, DUE), ("b", "0010", "Saw", 3, DUE)]
HOURS = {"a:10": 1, "a:20": 2, "b:10": 3}


def with_column(title, *cells, rows=STEPS):
    return (*HEADER, title), *((*row, cell) for row, cell in zip(rows, cells, strict=True))


@pytest.mark.parametrize("title", ["Operation No.", "Oper./Act.", "Operation", "工順", "工程番号", "Op #"])
def test_the_usual_titles_of_steps_are_known(title):
    assert hours(read(("Order", title, *HEADER[2:]), *STEPS)) == HOURS


@pytest.mark.parametrize(
    ("title", "cells"), [("Operation", ("Cut", "Grind")), ("工程", (10, 20)), ("Wait time", (1, 2))]
)
def test_a_book_with_one_row_for_each_order_keeps_such_columns_as_its_own(title, cells):
    problem = read(("Order", title, *HEADER[2:]), ("a", cells[0], "Saw", 1, DUE), ("b", cells[1], "Saw", 1, DUE))
    assert (problem.has_routings, problem.extra_columns) == (False, (title,))


def test_an_old_mapping_keeps_such_columns_as_the_users_own():
    hints = Hints(start=MONDAY).over({"format": 1})
    problem = read(("order", "step", "spec", "hours", "due", "after"), ("a", 3, "A", 1, DUE, "lunch"), hints=hints)
    assert (problem.has_routings, problem.extra_columns) == (False, ("step", "after"))


def test_steps_that_only_have_names_need_numbers():
    found = fault(("Order", "Operation", *HEADER[2:]), ("a", "Cut", "Saw", 1, DUE), ("a", "Grind", "Mill", 1, DUE))
    assert (found.cell, "Number them" in found.remedy) == ("B3", True)


def test_a_sequence_may_number_steps_or_lines():
    steps, lines = answers(("Order", "Seq", *HEADER[2:]), ("a", 1, "Saw", 1, DUE), ("a", 2, "Mill", 2, DUE))
    assert (list(hours(steps)), list(hours(lines))) == (["a:1", "a:2"], ["a-1", "a-2"])


def test_each_line_of_an_order_has_its_own_steps():
    rows = [("a", 30, "Saw", 1, DUE), ("a", 10, "Saw", 2, DUE), ("a", 20, "Saw", 3, DUE)]
    assert hours(read(*with_column("Line", 1, 2, 2, rows=rows))) == {"a-1:30": 1, "a-2:10": 2, "a-2:20": 3}


def test_wait_and_move_times_add_up_and_a_supplier_with_only_a_wait_is_outside():
    problem = read(
        ("製造番号", "工順", "設備", "加工時間(分)", "待ち時間(分)", "移動時間(h)", "外注日数", "納期"),
        ("a", 10, "旋盤", 60, 30, 1, 0, DUE),
        ("a", 20, "外注A", 0, 0, 0, 2, DUE),
    )
    assert [(step.wait_hours, step.is_outside) for step in problem.orders[0].operations] == [(1.5, False), (48, True)]
    assert list(problem.machine_named) == ["旋盤"]


def test_a_long_wait_without_a_unit_is_asked_about():
    problems = answers(*with_column("Move time", 30, 0, 0))
    assert [problem.step_named["a:10"].wait_hours for problem in problems] == [0.5, 30, 720]


def test_what_holds_for_the_order_may_stand_only_beside_a_step_that_is_finished():
    problem = read(
        ("Order", "Customer", "Qty", "Due date", "Oper./Act.", "Work Center", "Run time (min/pc)", "Operation status"),
        ("a", "Aoba", 60, DUE, 10, "Saw", 1, "Complete"),
        (None, None, None, None, 20, "Mill", 2, "Open"),
        (None, None, None, None, 30, "Saw", 3, "Open"),
    )
    assert hours(problem) == {"a:20": 2, "a:30": 3}
    assert (problem.orders[0].due, problem.orders[0].quantity, problem.orders[0].extras[0]) == (DUE, 60, "Aoba")


def test_a_row_may_head_the_steps_of_its_order():
    rows = [("a", None, None, None, DUE, "Open"), (None, 10, "Saw", 1), (None, 20, "Mill", 2)]
    cancelled = [("b", None, None, None, DUE, "Cancelled"), (None, 10, "Saw", 1, None, "Open")]
    assert hours(read((*HEADER, "Status"), *rows, *cancelled)) == {"a:10": 1, "a:20": 2}


@pytest.mark.parametrize(
    ("title", "cells", "left"),
    [
        ("Status", ("Complete", None, None), ["a:20", "b:10"]),
        ("System status", ("CNF REL", "PCNF REL", "REL"), ["a:20", "b:10"]),
        ("作業状態", ("完了", "作業中", "未着手"), ["a:20", "b:10"]),
        ("Actual finish", (datetime(2027, 1, 8), None, None), ["a:20", "b:10"]),
        ("Status", ("Open", "On hold", "Open"), ["b:10"]),
        ("Order status", ("Closed", None, "Open"), ["b:10"]),
    ],
)
def test_finished_steps_are_left_out_one_by_one_but_a_hold_stops_the_order(title, cells, left):
    assert list(hours(read(*with_column(title, *cells)))) == left


def test_a_cancellation_in_the_first_row_may_mean_the_order_or_the_step():
    problems = answers(*with_column("Status", "Cancelled", None, None))
    assert [list(hours(problem)) for problem in problems] == [["b:10"], ["a:20", "b:10"]]


def test_a_confirmed_quantity_leaves_the_rest_of_each_step():
    rows = [("a", 10, "Saw", 4, DUE, 80, 80), ("a", 20, "Mill", 4, DUE, 80, 20), ("a", 30, "Saw", 4, DUE, 80, 0)]
    problem = read((*HEADER, "Order qty", "Confirmed qty"), *rows)
    assert (hours(problem), problem.orders[0].quantity) == ({"a:20": 3, "a:30": 4}, 80)


def test_steps_with_their_own_due_dates_give_the_order_the_latest():
    (problem,) = answers(HEADER, ("a", 10, "Saw", 1, datetime(2027, 1, 12)), ("a", 20, "Saw", 1, DUE))
    assert problem.orders[0].due == DUE


def test_numbers_that_count_down_are_asked_about():
    falling, rising = answers(HEADER, *(("a", number, "Saw", 1, DUE) for number in (30, 20, 10)))
    assert waits_for(falling) == {"30": "", "20": "30", "10": "20"}
    assert waits_for(rising) == {"10": "", "20": "10", "30": "20"}


THREE = [("a", number, "Saw", 1, DUE) for number in (10, 20, 30)]


def test_a_step_may_name_its_predecessors():
    assert waits_for(read(*with_column("先行工程番号", None, 10, 10, rows=THREE))) == {"10": "", "20": "10", "30": "10"}
    assert waits_for(read(*with_column("Predecessor", 20, 30, None, rows=THREE))) == {"30": "", "20": "30", "10": "20"}
    in_turn, joining = answers(*with_column("Predecessor", None, None, "10, 20", rows=THREE))
    assert (waits_for(in_turn)["20"], waits_for(joining)["20"]) == ("10", "")
    assert "in a circle" in fault(*with_column("Predecessor", 30, 10, 20, rows=THREE)).message
    assert "has no step “25”" in fault(*with_column("Predecessor", None, 10, 25, rows=THREE)).message


def test_a_step_that_is_left_out_hands_its_predecessor_on():
    rows = [(*row, *cells) for row, cells in zip(THREE, [(None, "Open"), (10, "Cancelled"), (20, "Open")], strict=True)]
    assert waits_for(read((*HEADER, "Predecessor", "Status"), *rows)) == {"10": "", "30": "10"}


def test_operations_side_by_side_keep_their_letters_when_one_is_finished():
    rows = [("a", 10, "Saw", 1, DUE, "Cut", "Complete"), ("a", 10, "Mill", 2, DUE, "Mill", "Open")]
    side_by_side, _alternatives = answers((*HEADER, "Operation name", "Status"), *rows, THREE[1])
    assert hours(side_by_side) == {"a:10b": 2, "a:20": 1}


@pytest.mark.parametrize(
    "machines",
    [
        [("machine", "count"), ("Saw", 1), ("Mill", 2)],
        [("Machine", "Work Center"), ("Saw",), ("M1", "Mill"), ("M2", "Mill")],
    ],
)
def test_a_work_centre_stands_for_its_machines_also_once_the_plant_is_kept(machines):
    problem = read(HEADER, *STEPS, others={"Machines": machines})
    assert len(problem.step_named["a:20"].modes) == 2
    kept = [grid.as_sheet(name) for name, grid in other_grids(problem).items()]
    tomorrow = reader.load(xlsx({"Export": [HEADER, *STEPS]}))
    assert reader.interpret([tomorrow, kept]).require_problem().orders == problem.orders


@pytest.mark.parametrize(
    ("sheet", "rows"),
    [
        (
            "Routing",
            [("Part No", "Op No", "Work Center", "Run time (min/pc)"), ("P", 10, "Saw", 6), (None, 20, "Mill", 3)],
        ),
        (
            "Sheet2",
            [
                ("Material", "Operation", "Resource", "Run hours", "Base qty"),
                ("P", 10, "Saw", 10, 100),
                ("P", 20, "Mill", 5, 100),
            ],
        ),
        (
            "工順マスタ",
            [("品目", "工順", "設備", "加工時間(秒/個)"), ("P", "0010", "Saw", 360), ("P", "0020", "Mill", 180)],
        ),
    ],
)
def test_a_master_gives_times_for_a_piece_or_a_base_quantity(sheet, rows):
    problem = read(("Order", "Material", "Order qty", "Due date"), ("a", "P", 20, DUE), others={sheet: rows})
    assert hours(problem) == {"a:10": 2, "a:20": 1}


def test_a_masters_bare_run_time_is_asked_about():
    master = [("Item", "Op No", "Machine", "Run hours"), ("P", 10, "Saw", 0.5)]
    problems = answers(BY_ITEM, ("a", "P", 20, 9), others={"Routings": master})
    assert list(map(hours, problems)) == [{"a:10": 10}, {"a:10": 0.5}]


def test_a_master_that_counts_down_has_its_components_wait_before_the_highest_step():
    master = [("品目", "工程番号", "設備", "固定時間", "先行工程番号"), ("P", 10, "Saw", 1, 20), ("P", 20, "Saw", 1)]
    problem = read(BY_ITEM, ("a", "P", 1, 9, "b"), ("b", "P", 1), others={"工程表": master})
    assert [(step.step, step.after) for step in problem.orders[0].operations] == [("20", ("b",)), ("10", ())]


def test_a_schedule_under_the_name_of_the_routings_is_only_left_unused():
    schedule = [("品番", "工程", "設備", "時間"), ("P", "切断", "Saw", 3)]
    problem = read(("Order", "品番", *HEADER[2:]), ("a", "P", "Saw", 1, DUE), others={"工程表": schedule})
    assert not problem.has_routings


def test_run_times_that_do_not_grow_with_the_quantity_may_be_for_each_piece():
    header = (
        "Prod. Order No.",
        "Item No.",
        "Quantity",
        "Operation No.",
        "Work Center No.",
        "Run Time (min)",
        "Due Date",
    )
    rows = [(name, "P", pieces, number, "Saw", 6, DUE) for name, pieces in (("a", 10), ("b", 30)) for number in (1, 2)]
    assert [hours(problem)["b:1"] for problem in answers(header, *rows)] == [3, 0.1]
