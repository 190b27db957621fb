from datetime import timedelta

import pytest

import planner
from planner.charts import colouring
from planner.charts.gantt import gantt
from planner.model.facts import Downtime
from planner.model.plant import Shift

from plants import EVERY_DAY, MONDAY, order, problem_of, random_problem, seeds


def bars(figure, name, axis="y"):
    return [
        (begin[5:], length / 3_600_000)
        for trace in figure.data
        if trace.name == name and trace.yaxis == axis
        for begin, length in zip(trace.base, trace.x, strict=True)
    ]


def test_the_gantt_chart_shows_tasks_waiting_lateness_and_the_calendar():
    stop = Downtime("M1", MONDAY, MONDAY + timedelta(hours=9))
    problem = problem_of(order("a", 8, due=12), shifts=(Shift(EVERY_DAY, 480, 1020),), downtime=(stop,))
    figure = gantt(planner.solve(problem, method="paper"))
    assert bars(figure, "Downtime") == [("01-11T00:00", 9)]
    assert bars(figure, "Set-up") == bars(figure, "Set-up", "y2") == [("01-11T09:00", 1)]
    assert bars(figure, "▲ Late order") == [("01-11T10:00", 8)]
    assert bars(figure, "Waiting for an operator") == []  # at night nobody is expected
    assert bars(figure, "No operator on duty") == [("01-11T00:00", 8), ("01-11T17:00", 15)]


def test_the_number_of_traces_does_not_grow_with_the_plan():
    assert len(gantt(planner.solve(random_problem(1, orders=200), method="paper")).data) <= 12


def test_only_the_part_of_a_wait_in_which_somebody_is_on_duty_is_drawn():
    problem = problem_of(
        order("a", 30, 5, material=1),
        order("b", 30, spec="B", material=1),
        setup_hours=2,
        shifts=(Shift(EVERY_DAY, 60, 180),),
    )
    waits = bars(gantt(planner.solve(problem, method="paper")), "Waiting for an operator")
    assert waits[0] == ("01-11T01:00", 2)
    assert max(hours for _start, hours in waits) == 2


def test_a_late_order_shows_its_hours_and_a_line_back_to_its_due_time():
    figure = gantt(planner.solve(problem_of(order("a", 8, due=5)), method="paper"))
    line, hours = figure.select_traces({"legendgroup": "late"})
    assert (line.x[:2], hours.text) == (("2027-01-11T05:00", "2027-01-11T09:00"), ("<b>+4h</b>",))


def test_colours_follow_the_spec_the_lateness_or_a_column():
    rows = [("late", 1, "x"), ("tight", 20, "y"), ("easy", 99, "x")]
    orders = [order(name, 6, due, extras=(customer,)) for name, due, customer in rows]
    plan = planner.solve(problem_of(*orders, extra_columns=("customer",)), method="paper")
    found = {choice: colouring.colouring(plan, choice) for choice in colouring.choices(plan.problem)}
    orders = plan.problem.operations
    assert [len(set(map(colours.of, orders))) for colours in found.values()] == [1, 3, 2]
    assert found[0].of(orders[0]) == found[0].of(orders[2]) == found[0].legend["x"]
    assert found[colouring.BY_LATENESS].of(orders[0]) == found[colouring.BY_LATENESS].legend["Late"]


def test_markup_in_names_is_escaped():
    problem = problem_of(
        order("<i>a</i>", 1, spec="<i>", extras=("<i>",)), machines={"<i>M": ["<i>"]}, extra_columns=("<i>",)
    )
    assert "<i>" not in str(gantt(planner.solve(problem, method="paper")).to_dict())


@pytest.mark.parametrize("seed", seeds(2))
def test_every_order_and_lot_has_one_bar(seed):
    plan = planner.solve(random_problem(seed), method="paper")
    traces = [trace for trace in gantt(plan).data if trace.name in ("Order", "▲ Late order")]
    assert sum(len(trace.x) for trace in traces) == len(plan.problem.operations)
