from datetime import date, datetime, timedelta

import pytest

import planner
from planner.dashboard.state import data_page
from planner.dashboard.state.table_edits import TableEdits
from planner.language.messages import speaking
from planner.model.facts import Downtime
from planner.model.plant import Operator, Shift
from planner.reading.input_tables import input_grids
from planner.replanning.renaming import Renaming
from planner.rules import verifier
from planner.store import works
from planner.work import mornings
from planner.work.work import work_of

from desk import Desk, settled
from plants import MONDAY, as_written, committed_problem, order, problem_of, random_problem, seeds
from workbooks import sheets, xlsx


def desk_with(problem, plan=None):
    desk = Desk()
    desk.begin(work_of("book", problem, plan or planner.solve(problem, iterations=2_000), method=desk.work.method))
    return desk


def type_in(desk, table, row, column, text):
    frame = desk.edits.frame(desk.problem, table).copy()
    frame.loc[row, frame.columns[column]] = text
    data_page.edit_table(desk, table, frame)
    return settled(desk)


@pytest.mark.parametrize("seed", seeds(3))
def test_tables_left_alone_give_the_same_problem(seed):
    problem = as_written(random_problem(seed, grid=0.25))
    edits = TableEdits(work := work_of("book", problem))
    for table in input_grids(problem, every_rule=True):
        assert edits.applied(work, table, edits.frame(problem, table)).problem == problem
        assert edits.faults == ()


def test_an_invalid_edit_is_kept_until_another_mends_it():
    notes = [("text",), (12,), (datetime(2027, 2, 1),)]
    problem = problem_of(
        *(order(name, 4, extras=note) for name, note in zip("abc", notes, strict=True)), extra_columns=("note",)
    )
    edits = TableEdits(work := work_of("book", problem))
    work = edits.applied(work, "Orders", edits.frame(problem, "Orders").assign(material=["4", "12", "4"]))
    assert work.problem == problem
    assert [(fault.sheet, fault.cell) for fault in edits.faults] == [("Orders", "C3")]
    mended = edits.applied(work, "Specs", edits.frame(problem, "Specs").assign(capacity="12")).problem
    assert (mended.orders[1].material, edits.faults) == (12, ())
    assert [each.extras for each in mended.orders] == notes


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.parametrize("text", ["1月15日", "2027年1月15日", "R9.1.15", "1/15", "20270115", "２０２７/１/１５"])
def test_dates_are_typed_as_in_a_file(text, language):
    with speaking(language):
        desk = desk_with(problem_of(order("a", 1, due=MONDAY + timedelta(days=1))))
        assert type_in(desk, "Orders", 2, 4, text).problem.orders[0].due == datetime(2027, 1, 15)
        assert type_in(desk, "Holidays", 2, 0, text).problem.holidays == {date(2027, 1, 15)}


@pytest.mark.parametrize(("text", "hours"), [("1:30", 1.5), ("2.5h", 2.5), ("１２", 12), ("90 min", 1.5)])
def test_hours_are_typed_as_in_a_file(text, hours):
    assert type_in(desk_with(problem_of(order("a", 1))), "Orders", 2, 3, text).problem.orders[0].hours == hours


def test_the_users_own_columns_keep_their_types_and_move_no_block():
    desk = desk_with(problem_of(order("a", 1, extras=(5, MONDAY, "007")), extra_columns=("n", "day", "code")))
    schedule = desk.plan.schedule
    for column, text in zip((-3, -2, -1), ("6", "2027/02/01", "008"), strict=True):
        type_in(desk, "Orders", 2, column, text)
    assert desk.plan.problem.orders[0].extras == (6, datetime(2027, 2, 1), "008")
    assert desk.plan.schedule == schedule


def test_edits_with_an_error_survive_a_restart_in_another_language_until_they_are_undone():
    desk = desk_with(problem_of(order("a", 1), order("b", 1)))
    type_in(type_in(desk, "Orders", 2, 3, "soon"), "Orders", 3, 3, "7")
    with speaking("ja"):
        later, undone = (Desk(saved=works.load(desk.saving.work)) for _tab in range(2))
        assert [fault.cell for fault in later.edits.faults] == ["D2"]
        assert [each.hours for each in type_in(later, "Orders", 2, 3, "3").problem.orders] == [3, 7]
        typed = []
        for step in (undone.undo, undone.undo, undone.redo):
            step()
            typed.append((undone.edits.frame(undone.problem, "Orders").iloc[:, 3].tolist(), len(undone.edits.faults)))
        assert typed == [(["soon", "1"], 1), (["1", "1"], 0), (["soon", "1"], 1)]


@pytest.mark.parametrize("seed", seeds(4))
def test_new_names_change_nothing_else(seed):
    plan = committed_problem(seed)[1]
    machines, specs = (
        {named.name: named.name + "′" for named in part} for part in (plan.problem.machines, plan.problem.specs)
    )
    renamed = Renaming(machines, specs).plan(plan)
    assert (verifier.breaches(renamed), renamed.objective) == ([], plan.objective)
    back = Renaming(*({new: old for old, new in names.items()} for names in (machines, specs)))
    assert back.plan(renamed) == plan


def test_tables_with_errors_follow_a_new_name_and_a_switch_of_language():
    desk = desk_with(problem_of(order("a", 1), machines={"M1": "A", "M2": ""}))
    for table, row, column, text in [("Orders", 2, 3, "soon"), ("Machines", 3, 1, "A"), ("Specs", 2, 0, "石英")]:
        type_in(desk, table, row, column, text)
    with speaking("ja"):
        desk.edits.follow(desk.work)
        assert [(fault.sheet, fault.cell) for fault in desk.edits.faults] == [("注文", "D2")]
        problem = type_in(desk, "Orders", 2, 3, "3").problem
    assert (problem.orders[0].spec, problem.orders[0].hours, len(problem.machines_for["石英"])) == ("石英", 3, 2)


def test_work_under_way_follows_a_new_name_and_its_loss_is_told():
    stop = Downtime("M1", MONDAY + timedelta(days=5), MONDAY + timedelta(days=6))
    problem = problem_of(order("a", 10), machines={"M1": "A", "M2": ""}, downtime=(stop,))
    desk = desk_with(problem)
    desk.release()
    desk.do("replan", mornings.replan(desk.work, MONDAY + timedelta(hours=3)))
    settled(desk).edits.frame(desk.problem, "Downtime")
    for table, text in [("Machines", None), ("Machines", "M2"), ("Machines", "１号機"), ("Specs", "石英")]:
        type_in(desk, table, 2, 0, text)
    (block,) = desk.plan.problem.commitments.fixed
    assert (block.machine, block.spec, block.setup.start, desk.edits.faults) == ("1号機", "石英", 0, ())
    assert desk.problem.downtime[0].machine == "1号機"
    assert mornings.replan(desk.work, MONDAY + timedelta(hours=4)).floor.state.fixed == (block,)

    type_in(desk, "Machines", 3, 1, "石英")
    data_page.edit_table(desk, "Downtime", desk.edits.frame(desk.problem, "Downtime").iloc[:0])
    data_page.edit_table(desk, "Machines", desk.edits.frame(desk.problem, "Machines").iloc[1:])
    assert "a can no longer stay as begun" in desk.problem.warnings[-1].message


def test_a_renamed_shift_is_followed_in_the_operators():
    shifts = tuple(Shift(frozenset([day]), 480, 1020, name="Day") for day in (0, 1))
    desk = desk_with(problem_of(order("a", 1), shifts=shifts, staff=(Operator("Ann", shifts=("Day",)),)))
    assert (type_in(desk, "Shifts", 2, 0, "Early").problem.staff[0].shifts, desk.edits.faults) == (("Early",), ())
    assert [shift.name for shift in desk.problem.shifts] == ["Early"] * 2


def test_edits_that_wait_undo_nothing_that_was_done_meanwhile():
    desk = type_in(desk_with(problem_of(order("a", 1), order("b", 1))), "Orders", 2, 3, "soon")
    desk.adopt(planner.quote(desk.plan, "A", 1, 1)[0].plan)
    desk.uploads.upload({"today.csv": b"order,spec,material,hours,due_hours\na,A,1,1,100\nnew,A,1,1,9"})
    hours = {each.name: each.hours for each in type_in(desk, "Orders", 2, 3, "3").problem.orders}
    assert hours == {"a": 3, "new": 1, "RUSH": 1}


@pytest.mark.parametrize(("table", "cells"), [("Operators", ["Ann"]), ("Tools", ["W1", "2"]), ("Rates", ["*", "50"])])
def test_an_ordinary_plant_can_gain_any_optional_table(table, cells):
    desk = desk_with(problem_of(order("a", 1)))
    frame = desk.edits.frame(desk.problem, table).copy()
    frame.loc[2, frame.columns[: len(cells)]] = cells
    data_page.edit_table(desk, table, frame)
    assert (bool(desk.problem.staff or desk.problem.tools or desk.problem.rates), desk.edits.faults) == (True, ())


def test_a_pasted_matrix_replaces_the_changeovers_and_a_bad_one_loses_nothing():
    desk = desk_with(planner.read(xlsx(sheets(Changeovers=[("from", "to", "hours"), ("A", None, 9)]))))
    data_page.paste_changeovers(desk, "(min)\tA\tB\nA\t\t30\nB\t90\t\n")
    pasted = settled(desk).problem
    assert (pasted.changeover_minutes("A", "B"), pasted.changeover_minutes("B", "A")) == (30, 90)
    data_page.paste_changeovers(desk, "from\tto\thours\nA\tZ\t1\n")
    assert (settled(desk).problem, [fault.cell for fault in desk.edits.faults]) == (pasted, ["B2"])


def test_an_order_typed_too_large_is_planned_after_one_click():
    desk = type_in(desk_with(problem_of(order("a", 4))), "Orders", 2, 2, "25")
    (fault,) = desk.edits.faults
    data_page.change_settings(desk, dict(fault.settings))
    assert sorted(name for block in settled(desk).plan.schedule for name in block.orders) == ["a/1", "a/2", "a/3"]
