from datetime import date, timedelta

import pytest

from planner.model import calendar
from planner.model.facts import Absence, Downtime
from planner.model.plant import DAY, Operator, Shift

from plants import EVERY_DAY, MONDAY, order, problem_of


def at(hours):
    return MONDAY + timedelta(hours=hours)


def with_lunch(morning=None, afternoon=None, **settings):
    """Shifts from 8 to 12 and from 13 to 17, with so many operators."""
    shifts = (Shift(EVERY_DAY, 8 * 60, 12 * 60, morning), Shift(EVERY_DAY, 13 * 60, 17 * 60, afternoon))
    return problem_of(order("a", 1), shifts=shifts, **settings)


def bookable_hours(problem, operator=None):
    stretches = calendar.bookable(problem, DAY, operator)
    return [(begin / 60, end / 60, heads) for begin, end, heads in stretches if heads]


@pytest.mark.parametrize(("morning", "afternoon"), [(3, 1), (1, 3)])
def test_only_as_many_tasks_pause_over_a_break_as_there_are_operators_on_both_its_sides(morning, afternoon):
    problem = with_lunch(morning, afternoon, pause_hours=1)
    assert bookable_hours(problem) == [(8, 12, morning), (12, 13, 1), (13, 17, afternoon)]


def test_no_task_pauses_over_a_break_that_is_too_long():
    assert bookable_hours(with_lunch(pause_hours=0.5)) == [(8, 12, 1), (13, 17, 1)]


@pytest.mark.parametrize(
    ("since", "until", "hours"),
    [
        (13, 14, [(8, 12, 1), (14, 17, 1)]),
        (11, 12, [(8, 11, 1), (13, 17, 1)]),
    ],
)
def test_no_task_pauses_over_a_break_if_its_operator_is_away_on_one_side(since, until, hours):
    away = Absence("Ann", at(since), at(until))
    problem = with_lunch(pause_hours=1, staff=(Operator("Ann"),), absences=(away,))
    assert bookable_hours(problem, operator=1) == hours


def test_the_crew_is_the_most_who_are_ever_on_duty_even_in_overtime_weeks_ahead():
    problem = with_lunch(morning=2, afternoon=1)
    overtime = Shift(frozenset(), 18 * 60, 20 * 60, operators=4, day=date(2027, 2, 1))
    assert calendar.crew(problem) == 2
    assert calendar.crew(problem.replace(shifts=(*problem.shifts, overtime))) == 4


def downtime(*periods):
    stops = tuple(Downtime("M1", at(since), at(until)) for since, until in periods)
    return calendar.downtime(problem_of(order("a", 1), downtime=stops))


def test_downtime_is_cut_at_the_start_sorted_and_joined():
    assert downtime((4, 5), (-2, 1), (3, 4)) == {"M1": [(0, 60), (180, 300)]}


def test_downtime_that_is_over_at_the_start_or_takes_no_time_is_none():
    assert downtime((-5, -3), (-2, 0), (3, 3)) == {}
