import pytest

import planner
from planner.model.plant import Shift

from plants import EVERY_DAY, order, problem_of


def explanation(problem):
    with pytest.raises(planner.InputError) as caught:
        planner.solve(problem, method="paper")
    return str(caught.value)


def test_specs_that_compete_are_named_with_their_machines():
    orders = [order(spec.lower(), 1, spec=spec) for spec in "ABCD"]
    text = explanation(problem_of(*orders, machines={"M1": "AB", "M2": "BC", "M3": "D", "M4": "D"}))
    assert "A, B, C compete for 2 machines (M1, M2) but need 3" in text
    assert "M3" not in text


def test_a_spec_without_a_machine():
    assert "No machine can make B." in explanation(
        problem_of(order("a", 1), order("b", 1, spec="B"), machines={"M1": "A"})
    )


def test_a_minimum_that_the_machines_cannot_meet():
    problem = problem_of(order("a", 1), order("b", 1)).with_machine_bounds("A", 2)
    assert "A must use at least 2 machines, but only M1 can make it." in explanation(problem)


def test_all_reasons_come_at_once():
    shifts = (Shift(EVERY_DAY, 8 * 60, 10 * 60), Shift(EVERY_DAY, 10 * 60, 12 * 60))
    text = explanation(problem_of(order("big", 11), shifts=shifts, setup_hours=4.5))
    assert "Order big needs 11 of material, but a block of A holds at most 10." in text
    assert "set-up of A takes 4.5 h and fits in no shift" in text
    assert "at most 4 h" in text


def test_a_task_may_span_shifts_that_touch():
    shifts = (Shift(EVERY_DAY, 8 * 60, 10 * 60), Shift(EVERY_DAY, 10 * 60, 12 * 60))
    plan = planner.solve(problem_of(order("a", 1), shifts=shifts, setup_hours=4), method="paper")
    assert plan.schedule[0].setup.start == 8 * 60


def test_a_plan_of_more_than_ten_years_is_refused():
    orders = [order(f"{index}", 10_000, material=10) for index in range(10)]
    assert "more than 10 years" in explanation(problem_of(*orders))


@pytest.mark.parametrize(
    "settings", [{"operators": 0}, {"operators": 1.5}, {"weight_blocks": -1}, {"setup_hours": float("nan")}]
)
def test_settings_out_of_range_are_refused(settings):
    with pytest.raises(planner.InputError, match=next(iter(settings))):
        problem_of(order("a", 1)).replace(**settings)
