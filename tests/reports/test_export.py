import io
from datetime import datetime

import openpyxl
import pytest

import planner
from planner.reading.plan_format import fingerprint
from planner.reports import dispatch
from planner.reports.excel import dispatch_sheet, export
from planner.reports.excel.template import template

from plants import as_written, order, problem_of, random_problem, seeds
from workbooks import exported

HOSTILE = [
    "=1+1",
    "#DIV/0!",
    "@SUM(A1)",
    "007",
    "<r><t>x</t></r>",
    "bell\x07",
    "_x0041_",
    "http://example.com",
    "no\uffffchar",
]


def export_for(problem):
    return exported(planner.solve(problem, method="paper"))


def test_the_sheets_hold_the_plan():
    problem = problem_of(
        order("late", 8, due=7, extras=("Aoba",)), order("fine", 8, extras=(None,)), extra_columns=("customer",)
    )
    book = openpyxl.load_workbook(export_for(problem))
    assert book.sheetnames[:5] == ["Summary", "Order plan", "Blocks", "Operator tasks", "Gantt"]
    assert book.sheetnames[5:8] == ["Dispatch by machine", "Dispatch by operator", "Orders"]
    summary = {row[0]: row[1] for row in book["Summary"].values}
    figures = {"Late orders": 1, "Tardiness (h)": 2, "Blocks": 2, "Machines": 1, "Objective": 5}
    assert {name: summary[name] for name in figures} == figures

    orders = book["Order plan"]
    header, late, fine = orders.values
    assert header[-1] == "customer"
    start, completion, due = (datetime(2027, 1, 11, hour) for hour in (0, 9, 7))
    assert late == ("late", "A", "M1", 1, start, completion, due, 2, datetime(2027, 1, 11), 1, 8, 8, "Aoba")
    assert fine[4:6] == (datetime(2027, 1, 11, 10), datetime(2027, 1, 11, 19))
    assert (orders["A2"].font.bold, orders["A3"].font.bold) == (True, False)
    assert (orders.freeze_panes, orders.auto_filter.ref) == ("B2", "A1:M3")
    assert [row[3] for row in book["Operator tasks"].values][1:] == ["Set-up", "Maintenance"] * 2
    assert [cell for cell in list(book["Gantt"].values)[4] if cell] == ["M1", "A", "▲#1 late", "#2 fine"]


@pytest.mark.parametrize("seed", seeds(5))
def test_an_export_reads_back_as_the_same_problem(seed):
    problem = random_problem(seed, grid=0.25)
    again = planner.read(export_for(problem))
    assert again == as_written(problem)
    assert fingerprint(again) == fingerprint(problem)
    assert [warning for warning in again.warnings if not warning.message.startswith("Nobody works")] == []


def test_users_text_stays_text():
    orders = [order(name, 1, spec="=A, B", extras=(name,)) for name in HOSTILE]
    problem = problem_of(*orders, machines={"=M1": ["=A, B"]}, extra_columns=("=note",))
    stream = export_for(problem)
    assert planner.read(stream) == problem
    book = openpyxl.load_workbook(stream)
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n", "d"}


def test_the_template_plans_as_it_stands():
    problem = planner.read(io.BytesIO(template()))
    assert problem.warnings == ()
    assert planner.solve(problem, method="paper").late_orders == 0


def test_dispatch_lists_carry_the_chosen_columns_of_the_users():
    problem = problem_of(order("a", 2, extras=("Aoba", 12.0, "P-7")), extra_columns=("customer", "price", "part"))
    notes = dispatch_sheet.notes(problem, ["part", "customer"])
    day = problem.start.date()
    content = export.dispatch_workbook(dispatch.dispatch(planner.solve(problem, method="paper"), day, notes))
    run = next(row for row in openpyxl.load_workbook(io.BytesIO(content)).active.values if row[2] == "Run")
    assert run[5].splitlines()[1:] == ["└ part P-7 · customer Aoba"]


def test_dispatch_lists_begin_with_the_columns_that_say_what_to_make():
    columns = ("得意先名", "品名", "受注数量", "単価", "Part No.", "Department", "Qty", "item price")
    problem = problem_of(order("a", 2, extras=(None,) * len(columns)), extra_columns=columns)
    assert dispatch_sheet.usual_columns(problem) == ["品名", "受注数量", "Part No.", "Qty"]
