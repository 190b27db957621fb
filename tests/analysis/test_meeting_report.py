import io
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest

import planner
from planner.analysis import meeting_report
from planner.analysis.remedies import Remedy
from planner.model.facts import Outcome
from planner.model.plant import Shift
from planner.reports.excel import export, paper

from plants import order, problem_of
from workbooks import page_heights


def solved(problem):
    return planner.solve(problem, method="paper")


def book_of(plan, remedies=(), **options):
    return openpyxl.load_workbook(io.BytesIO(meeting_report.workbook(plan, remedies, **options)))


def rows_of(book):
    """The report's rows without their blank cells."""
    return [[cell for cell in row if cell is not None] for row in book["Weekly report"].values]


def below(title, rows, count):
    """So many rows after the one that begins with a title."""
    place = [row[:1] for row in rows].index([title])
    return rows[place + 1 : place + 1 + count]


@pytest.fixture(scope="module")
def queue():
    """One machine ends a at 9, b at 19 and c at 29: b is 5 h late, and c 9 h."""
    orders = [
        order("a", 8, due=9, extras=("=Aoba", "east")),
        order("b", 8, due=14, extras=("=Aoba", "west")),
        order("c", 8, due=20, extras=(None, "west")),
    ]
    return solved(problem_of(*orders, extra_columns=("customer", "region")))


def test_late_orders_are_grouped_by_customer_with_their_causes(queue):
    book = book_of(queue)
    assert below("customer", rows_of(book), 2) == [
        ["(blank)", 1, 1, 9, "Earlier work: 9 h"],
        ["=Aoba", 1, 2, 5, "Earlier work: 5 h"],
    ]
    assert "f" not in {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}


def test_late_orders_can_be_grouped_by_another_column(queue):
    assert below("region", rows_of(book_of(queue, by="region")), 1) == [["west", 2, 2, 14, "Earlier work: 14 h"]]
    with pytest.raises(planner.InputError, match="customer, region"):
        queue.to_report(io.BytesIO(), by="town")


def test_the_trend_has_a_row_for_each_week_and_a_chart(queue):
    weeks = (Outcome.of_week(date(2026, 12, 28), 4, 1), Outcome.of_week(date(2027, 1, 4), 2, 0, 5, 4))
    recorded = queue.problem.replace(commitments=replace(queue.problem.commitments, outcomes=weeks))
    book = book_of(replace(queue, problem=recorded))
    assert below("Week of", rows_of(book), 2) == [
        [datetime(2026, 12, 28), 0.75, "3 / 4", "–"],
        [datetime(2027, 1, 4), 1, "2 / 2", 0.8, "4 / 5"],
    ]
    assert len(book["Weekly report"]._charts) == 1


def test_a_remedy_states_its_overtime_and_the_orders_that_it_saves(queue):
    # The shift ends at 10:00, when b's set-up could begin. Two operators stay for two hours more.
    mornings = Shift(frozenset(range(5)), 0, 10 * 60)
    problem = problem_of(order("a", 8, due=9), order("b", 8, due=19), shifts=(mornings,), operators=2)
    longer = problem.replace(shifts=(mornings, Shift(frozenset(), 10 * 60, 12 * 60, day=problem.start.date())))
    plan = solved(problem)
    remedy = Remedy("overtime", "Stay", solved(longer), plan)
    assert below("Remedy", rows_of(book_of(plan, [remedy])), 1) == [["Stay", 4, 14, "1: b"]]
    with pytest.raises(ValueError, match="another problem"):
        book_of(queue, [remedy])


def test_a_remedy_saves_only_orders_that_are_late_in_the_printed_plan():
    # Whichever of the two comes second is 10 h late, unless there is another machine.
    problem = problem_of(order("a", 8, due=9), order("b", 8, due=9), operators=2)
    plan = solved(problem)
    first, second = plan.schedule
    swapped = replace(plan, schedule=(replace(first, orders=second.orders), replace(second, orders=first.orders)))
    eased = solved(problem_of(*problem.orders, machines={"M1": ["A"], "M2": ["A"]}, operators=2))
    [row] = below("Remedy", rows_of(book_of(plan, [Remedy("machine", "Buy", eased, swapped)])), 1)
    assert row[-1] == f"1: {second.orders[0]}"


def test_the_report_says_if_the_search_for_remedies_was_cut_short(queue):
    [[remark]] = below("What would help", rows_of(book_of(queue, is_cut_short=True)), 1)
    assert "ended early" in remark


def test_only_a_report_is_taken_for_one(queue):
    files = [meeting_report.workbook(queue, []), export.workbook(queue), b"order,due"]
    assert list(map(meeting_report.is_report, files)) == [True, False, False]


@pytest.mark.parametrize(("today", "first"), [(13, "2027-01-13 Wed"), (15, "2027-01-18 Mon"), (22, "2027-01-22 Fri")])
def test_late_in_the_week_the_gantt_chart_is_next_weeks_if_the_plan_lasts(today, first):
    plan = solved(problem_of(order("a", 12 * 24, material=8, due=999)))
    assert book_of(plan, today=date(2027, 1, today))["Gantt"]["C1"].value.startswith(first)


def test_a_large_plant_takes_four_pages_and_says_what_is_left_out():
    machines = {f"M{number}": [f"S{number}"] for number in range(40)}
    orders = [order(f"o{number}", 8, spec=f"S{number}", due=1, extras=(f"C{number}",)) for number in range(40)]
    book = book_of(solved(problem_of(*orders, machines=machines, extra_columns=("customer",))))
    report, gantt = book
    assert len(page_heights(report)) == 3
    assert max(page_heights(report)) <= paper.PORTRAIT.height
    assert page_heights(gantt) == [pytest.approx(paper.LANDSCAPE.height, abs=2)]
    assert "28 of 40 machines" in gantt["C1"].value
    rows = rows_of(book)
    listed = sum(" h late" in str(row[-1:]) for row in rows)
    assert [f"{40 - listed} more late orders are in the export."] in rows
