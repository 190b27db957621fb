"""A plan with routings in tables, dispatch lists and charts."""

from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest

import planner
from planner.charts import colouring, marks
from planner.charts.gantt import gantt
from planner.charts.order_gantt import order_gantt, view_by_order
from planner.charts.view import matching_orders, view_of
from planner.model.commitments import Commitments
from planner.model.plant import Spec
from planner.reports import dispatch, plan_tables

from plants import MONDAY, job, problem_of, routed, shop_of, step
from workbooks import exported


@pytest.fixture(scope="module")
def plan():
    """The order a: Saw 0–2, a wait until 3, outside until 33, Mill 34–35 with the component w, a wait until 37."""
    first_steps = (step(2, "Saw", wait=1), step(wait=30))
    whole = routed("a", *first_steps, step(1, "Mill", setup=1, wait=2, after="w"), due=36)
    bought = routed("b", step(wait=5), due=4)
    return planner.solve(shop_of(whole, bought, routed("w", step(3, "Lathe"), due=None)), method="paper")


def at(hours):
    return MONDAY + timedelta(hours=hours)


def spans(figure, name):
    """The row, the start and the hours of each bar."""
    traces = [trace for trace in figure.data if trace.name == name]
    bars = (bar for trace in traces for bar in zip(trace.y, trace.base, trace.x, strict=True))
    return [(row, begin[8:], length / 3_600_000) for row, begin, length in bars]


def test_an_order_is_complete_after_its_last_wait_also_without_a_block(plan):
    orders = plan.orders.set_index("order")
    assert orders["completion"].to_dict() == {"a": at(37), "b": at(5), "w": at(3)}
    assert orders["tardiness"].to_dict() == {"a": 1, "b": 1, "w": 0}
    assert orders["machine"].fillna("").tolist() == ["Mill", "", "Lathe"]


def test_the_export_lists_each_step_and_what_goes_outside(plan):
    book = openpyxl.load_workbook(exported(plan))
    header, *rows = book["Step plan"].values
    wanted = [header.index(title) for title in ("Order", "Step", "Machine", "Start", "End", "Comes from", "Goes to")]
    assert [tuple(row[column] for column in wanted) for row in rows[:3]] == [
        ("a", "10", "Saw", at(0), at(2), None, "outside"),
        ("a", "20", "outside", at(3), at(33), "Saw", "Mill"),
        ("a", "30", "Mill", at(34), at(35), "outside, Lathe", None),
    ]
    assert book["Outside steps"]["A1"].value.startswith("To send")


def test_dispatch_lists_say_where_pieces_come_from_and_go(plan):
    by_machine, _by_operator, outside = dispatch.dispatch(plan, at(0).date())
    assert by_machine.lines["Saw"][0][5].splitlines()[1] == "└ then wait 1 h; on to outside (step 20)"
    assert by_machine.lines["Lathe"][0][5].splitlines()[1] == "└ on to Mill (a:30)"
    assert {title: [line[:4] for line in lines] for title, lines in outside.lines.items()} == {
        "To send": [["00:00", "05:00", "b", "10"], ["03:00", "01-12 09:00", "a", "20"]],
        "To expect back": [["00:00", "05:00", "b", "10"]],
    }
    _by_machine, by_operator, outside = dispatch.dispatch(plan, at(24).date())
    assert by_operator.lines["Operator 1"][0][5] == "a:30 from outside (step 20), Lathe (w:10)"
    assert [line[:3] for line in outside.lines["To expect back"]] == [["01-11 03:00", "09:00", "a"]]


def test_what_is_outside_already_is_only_expected_and_its_day_has_work():
    sent = Commitments(returns={"b:10": 80 * 60})
    waiting = planner.Plan(shop_of(routed("b", step(wait=5)), machines="M1", commitments=sent), (), "search")
    assert dispatch.first_day(waiting) == dispatch.next_day(waiting, MONDAY.date()) == at(80).date()
    assert dispatch.dispatch(waiting, MONDAY.date())[2].lines == {}
    assert dispatch.dispatch(waiting, at(80).date())[2].lines["To expect back"][0][:3] == ["", "08:00", "b"]


def test_a_step_that_was_recorded_as_sent_shows_when():
    sent = Commitments(arrivals={"b:10": 74 * 60}, returns={"b:10": 80 * 60})
    waiting = planner.Plan(shop_of(routed("b", step(wait=6)), machines="M1", commitments=sent), (), "search")
    assert dispatch.dispatch(waiting, at(80).date())[2].lines["To expect back"][0][:3] == ["02:00", "08:00", "b"]


def test_lots_go_outside_one_by_one():
    order = routed("a", step(4, spec="A", material=20), step(wait=5), quantity=50)
    problem = problem_of(order, specs=(Spec("A", Decimal(10), lot_size=Decimal(10)),))
    cut = planner.solve(problem, method="paper")
    assert plan_tables.steps(cut)["end"].tolist() == [at(3), at(7), at(8), at(12)]
    sent = dispatch.dispatch(cut, MONDAY.date())[2].lines["To send"]
    assert [(line[0], line[5].split(",")[0]) for line in sent] == [("03:00", "25 pieces"), ("07:00", "25 pieces")]


def test_the_chart_by_machine_keeps_lateness_by_order_and_draws_no_wait_for_work(plan):
    figure = gantt(plan)
    assert spans(figure, "Waiting for an operator") == []
    line, _hours = figure.select_traces({"legendgroup": "late"})
    assert line.x == ("2027-01-12T12:00", "2027-01-12T13:00", None)
    colours = colouring.colouring(plan, colouring.BY_LATENESS)
    assert colours.of(plan.problem.operation_named["a:10"]) == colours.legend["Late"]


def test_the_chart_by_order_shows_waits_outside_steps_and_due_times(plan):
    rows = matching_orders(plan)
    assert rows == ["b", "w", "a"]
    figure = order_gantt(plan, view_by_order(plan, rows))
    assert spans(figure, "Outside step") == [(0, "11T00:00", 5), (2, "11T03:00", 30)]
    assert spans(figure, "Wait after a step") == [(2, "11T02:00", 1), (2, "12T11:00", 2)]
    (due,) = figure.select_traces({"name": "Due"})
    assert (due.y, due.x) == ((0, 2), ("2027-01-11T04:00", "2027-01-12T12:00"))


def test_a_selected_orders_operations_are_joined_across_the_machines(plan):
    view = view_of(plan)
    lines = [mark for mark in marks.route(plan, view, "a") if mark.kind == "link"]
    found = {
        (view.machines[line.row], line.begin, view.machines[line.end_row], line.end, line.dashed) for line in lines
    }
    assert found == {("Saw", 120, "Mill", 34 * 60, True), ("Lathe", 180, "Mill", 34 * 60, False)}


def test_the_export_of_an_order_that_ends_with_a_wait_does_not_pass_for_edited():
    problem = shop_of(job("a", 2, "M1").with_operations(wait_hours=3))
    cooling = planner.solve(problem, method="paper")
    assert planner.read_plan(exported(cooling), problem).completions == {"a": 5 * 60}
