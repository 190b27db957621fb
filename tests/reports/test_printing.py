import io
from datetime import timedelta

import openpyxl
import pytest

import planner
from planner.reports import dispatch
from planner.reports.excel import export, paper

from plants import MONDAY, order, problem_of
from workbooks import column_edges, page_heights


def plan_of(*orders, **settings):
    return planner.solve(problem_of(*orders, **settings), method="paper")


def book_of(plan, **options):
    return openpyxl.load_workbook(io.BytesIO(export.workbook(plan, **options)))


def test_columns_that_would_shrink_the_type_stay_off_the_paper_and_the_footer_says_so():
    titles = tuple(f"Column {number}" for number in range(20))
    sheet = book_of(plan_of(order("a", 2, extras=("some words",) * 20), extra_columns=titles))["Order plan"]
    printed = openpyxl.utils.range_boundaries(sheet.print_area.split("!")[1])[2]
    assert sheet.cell(1, printed).value in titles
    assert sheet.oddFooter.left.text == f"The sheet has {sheet.max_column - printed} more columns."
    assert sheet["A2"].font.size * paper.LANDSCAPE.width / column_edges(sheet)[printed] >= 8


def test_the_inputs_are_visible_but_not_printed():
    book = book_of(plan_of(order("a", 2)))
    printed = [sheet.title for sheet in book if sheet.sheet_state == "visible" and "XFD" not in sheet.print_area]
    assert printed == ["Summary", "Order plan", "Gantt", "Dispatch by machine", "Dispatch by operator"]
    assert book["Orders"].sheet_state == "visible"


def test_the_gantt_chart_fills_pages_of_whole_days_and_labels_a_run_on_each():
    machines = {f"M{number}": [f"S{number}"] for number in range(5)}
    orders = [order(f"o{number}", 11 * 24, spec=f"S{number}", material=5, due=999) for number in range(5)]
    sheet = book_of(plan_of(*orders, machines=machines))["Gantt"]
    titles = [cell.value for cell in sheet[1] if cell.value]
    assert titles == ["2027-01-11 Mon – 2027-01-16 Sat", "2027-01-17 Sun – 2027-01-22 Fri"]
    [page_break] = sheet.col_breaks.brk
    assert column_edges(sheet)[page_break.id] == pytest.approx(paper.LANDSCAPE.width, abs=2)
    assert page_heights(sheet) == [pytest.approx(paper.LANDSCAPE.height, abs=2)]
    assert [cell.value.split()[-1] for cell in sheet[5][2:] if cell.value] == ["o0", "o0"]


def test_a_weeks_lists_date_every_start_and_end_after_seven_days():
    plan = plan_of(*(order(name, 8, release=hour, due=hour + 9) for name, hour in (("a", 0), ("b", 144), ("c", 168))))
    by_machine, _by_operator = dispatch.dispatch(plan, MONDAY.date(), days=7)
    runs = [(*line[:2], line[5][0]) for line in by_machine.lines["M1"] if line[2] == "Run"]
    assert runs == [("01-11 Mon 01:00", "09:00", "a"), ("01-17 Sun 01:00", "09:00", "b")]
    with pytest.raises(planner.InputError, match="days cannot be 0"):
        plan.to_excel(io.BytesIO(), days=0)


def test_a_list_that_is_longer_than_a_page_has_its_title_on_each():
    plan = plan_of(*(order(f"o{number}", 2, material=8, due=999) for number in range(20)))
    sheet = book_of(plan, day=MONDAY.date() - timedelta(days=1), days=7)["Dispatch by machine"]
    tops = [1, *(page_break.id + 1 for page_break in sheet.row_breaks.brk)]
    assert [sheet.cell(row, 1).value for row in tops] == ["M1   2027-01-10 Sun – 2027-01-16 Sat"] * 2
    assert max(page_heights(sheet)) <= paper.PORTRAIT.height
