from datetime import date, datetime, time, timedelta

import pytest

from planner.model import calendar
from planner.model.plant import DAY, Shift

from plants import EVERY_DAY, MONDAY, order, problem_of


def in_hours(problem, days):
    return [(begin / 60, end / 60, crew) for begin, end, crew in calendar.duty(problem, days * DAY) if crew]


def test_overlapping_shifts_add_up_and_a_night_shift_runs_into_the_first_day():
    shifts = (Shift(frozenset({0}), 5 * 60, 14 * 60), Shift(frozenset({6}), 22 * 60, 6 * 60, 1))
    assert in_hours(problem_of(order("a", 1), shifts=shifts, operators=2), 2) == [(0, 5, 1), (5, 6, 3), (6, 14, 2)]


def test_a_holiday_cancels_the_shifts_that_begin_on_it():
    problem = problem_of(
        order("a", 1), shifts=(Shift(EVERY_DAY, 22 * 60, 6 * 60),), holidays=frozenset({MONDAY.date()})
    )
    assert in_hours(problem, 2) == [(0, 6, 1), (46, 48, 1)]


def test_without_shifts_a_holiday_takes_its_whole_day():
    problem = problem_of(order("a", 1), start=MONDAY + timedelta(hours=8), holidays=frozenset({date(2027, 1, 12)}))
    assert in_hours(problem, 3) == [(0, 16, 1), (40, 72, 1)]


@pytest.mark.parametrize(
    ("due", "due_time", "hours"),
    [
        (datetime(2027, 1, 12), None, 48),
        (datetime(2027, 1, 12), time(17), 41),
        (datetime(2027, 1, 12, 9), time(17), 33),
        (-2, None, -2),
    ],
)
def test_due_times(due, due_time, hours):
    problem = problem_of(order("a", 1, due=due), due_time=due_time)
    assert problem.due_minute(problem.orders[0]) == 60 * hours


def test_a_due_date_is_shown_on_its_own_day():
    problem = problem_of(order("a", 1, due=datetime(2027, 1, 15)), order("b", 1, due=datetime(2027, 1, 15, 17)))
    assert [f"{problem.due_at(each):%d %H:%M}" for each in problem.orders] == ["15 23:59", "15 17:00"]


@pytest.mark.parametrize(("hours", "minutes"), [(0.333333333333334, 20), (0.34, 21), (1.1, 66), (0.0001, 1)])
def test_durations_round_up_to_minutes_but_ignore_spreadsheet_noise(hours, minutes):
    problem = problem_of(order("a", hours))
    assert problem.run_minutes(problem.operations, "M1") == minutes
