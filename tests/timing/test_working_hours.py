import pytest

from planner.model.plant import Shift
from planner.timing.working_hours import WorkingHours, first_minutes, minute_after

from plants import order, problem_of

PARTS = [(10, 20), (30, 40)]


@pytest.mark.parametrize(
    ("minutes", "spans", "end"),
    [
        (0, [], 10),
        (4, [(10, 14)], 14),
        (10, [(10, 20)], 20),
        (11, [(10, 20), (30, 31)], 31),
        (99, PARTS, 40),
    ],
)
def test_the_first_minutes_of_a_task_reach_past_a_pause_only_if_some_are_left(minutes, spans, end):
    assert first_minutes(PARTS, minutes) == spans
    assert minute_after(PARTS, minutes) == end


@pytest.mark.parametrize(
    ("since", "hours", "end"),
    [
        (0, 1, 9),
        (10, 6, 16),
        (10, 7, 168 + 9),
        (168, 8, 168 + 16),
        (0, 80, 9 * 168 + 16),
    ],
)
def test_hours_are_worked_only_in_shifts_however_many_weeks_that_takes(since, hours, end):
    mondays = Shift(frozenset({0}), 8 * 60, 16 * 60)
    working = WorkingHours(problem_of(order("a", 1), shifts=(mondays,)))
    assert working.after(None, 60 * since, 60 * hours) == 60 * end
