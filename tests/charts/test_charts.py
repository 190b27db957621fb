from datetime import timedelta

import pytest

import planner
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
    assert bars(figure, "Waiting for an operator") == [("01-11T18:00", 14)]
    assert bars(figure, "No operator on duty") == [("01-11T00:00", 8), ("01-11T17:00", 15)]


def test_the_number_of_traces_does_not_grow_with_the_plan():
    assert len(gantt(planner.solve(random_problem(1, orders=200), method="paper")).data) <= 10


def test_a_frame_stays_within_its_row_on_a_crowded_chart():
    orders = [order(f"o{row}", 1, spec=f"S{row}") for row in range(24)]
    problem = problem_of(*orders, machines={f"M{row}": [f"S{row}"] for row in range(24)})
    figure = gantt(planner.solve(problem, method="paper"), marked="o0")
    (frame,) = figure.select_traces({"name": "o0"})
    assert frame.width < 1  # or the plot's edge cuts it in the first and last rows


def test_markup_in_names_is_escaped():
    problem = problem_of(
        order("<i>a</i>", 1, spec="<i>", extras=("<i>",)), machines={"<i>M": ["<i>"]}, extra_columns=("<i>",)
    )
    assert "<i>" not in str(gantt(planner.solve(problem, method="paper")).to_dict())


@pytest.mark.parametrize("seed", seeds(8))
def test_every_order_and_lot_has_one_bar(seed):
    plan = planner.solve(random_problem(seed), method="paper")
    traces = [trace for trace in gantt(plan).data if trace.name in ("Order, in its spec's colour", "▲ Late order")]
    assert sum(len(trace.x) for trace in traces) == len(plan.problem.lots)
