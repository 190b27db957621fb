import pytest

import planner
from planner.model.facts import Downtime, Progress
from planner.model.orders import Size
from planner.reading.hints import NOT_MADE, RESPECIFIED, RESTART, UNCONFIRMED
from planner.replanning import begun_sizes, todays_problem

from hand_made import at, block, plan_of, times, warnings
from plants import order, problem_of

ONE = plan_of(problem_of(order("a", 10)), block("a", "M1", 0, 11))
LATER = plan_of(problem_of(order("a", 10)), block("a", "M1", 20, 31))
LOTS = plan_of(problem_of(order("a", 20), split_orders=True), block("a/1", "M1", 0, 11), block("a/2", "M1", 12, 23))
TWO_MACHINES = plan_of(
    problem_of(order("a", 10), order("b", 2, spec="B")),
    block("a", "M1", 0, 11),
    block("b", "M2", 1, 4, spec="B"),
)


def reported(plan, now, *progress):
    return todays_problem.continued(plan, plan.problem.replace(progress=progress), now)


@pytest.mark.parametrize(("end", "start"), [(15, 4), (20, 9), (29, 20), (33, 20)])
def test_a_finished_block_began_as_planned_at_20_or_else_lasted_as_long_as_planned(end, start):
    today = reported(LATER, 40, Progress("a", finished=at(end)))
    assert times(today.commitments.history) == {"a": (start, end)}


@pytest.mark.parametrize(("end", "start"), [(18, 7), (25, 10)])
def test_an_expected_end_says_that_a_block_has_begun_by_now_at_the_latest(end, start):
    today = reported(LATER, 10, Progress("a", expected_end=at(end)))
    assert times(today.commitments.fixed) == {"a": (start, end)}


def test_the_first_order_of_a_block_that_is_finished_early_took_only_the_setup_and_its_own_hours():
    plan = plan_of(problem_of(order("a", 4), order("b", 6)), block("a b", "M1", 20, 31))
    today = reported(plan, 10, Progress("a", finished=at(9)))
    assert times(today.commitments.history) == {"a": (4, 9)}
    assert times(today.commitments.fixed) == {"b": (9, 15)}


def test_the_end_of_an_order_in_lots_is_that_of_its_last_lot_and_the_others_ended_as_planned():
    today = reported(LOTS, 25, Progress("a", finished=at(22)))
    assert times(today.commitments.history) == {"a/1": (0, 11), "a/2": (12, 22)}
    assert today.orders == ()


def test_what_an_order_in_lots_has_made_fills_its_lots_in_turn():
    today = reported(LOTS, 18, Progress("a", finished=at(17), made=14))
    assert today.commitments.finished_orders == {"a/1", "a/2"}
    assert [operation.material for operation in today.operations] == [6]


def test_an_order_that_ends_with_less_than_was_planned_leaves_a_rest():
    today = reported(ONE, 7, Progress("a", finished=at(5), made=4))
    assert [(operation.name, operation.material) for operation in today.operations] == [("a/+", 6)]


def test_an_order_that_is_stopped_and_resumed_ends_later_by_the_pause():
    today = reported(ONE, 8, Progress("a", finished=at(5)), Progress("a", started=at(7)))
    assert times(today.commitments.fixed) == {"a": (0, 13)}


def test_what_was_made_before_a_stop_leaves_no_rest_once_the_order_is_resumed():
    stopped = Progress("a", finished=at(5), made=4)
    resumed = Progress("a", started=at(7), expected_end=at(14))
    today = reported(ONE, 8, stopped, resumed)
    assert times(today.commitments.fixed) == {"a": (0, 14)}
    assert [(operation.name, operation.material) for operation in today.operations] == [("a", 10)]


def test_an_order_that_counted_as_finished_is_open_again_if_it_turns_out_to_have_been_stopped_and_resumed():
    finished = plan_of(todays_problem.continued(ONE, ONE.problem, 13, confirmed=["a"]))
    progress = (Progress("a", finished=at(5)), Progress("a", started=at(14)))
    today = todays_problem.continued(finished, ONE.problem.replace(progress=progress), 15)
    assert finished.problem.orders == ()
    assert today.orders == ONE.problem.orders


def test_a_floor_that_reports_other_work_is_asked_about_an_order_from_the_minute_at_which_it_should_end():
    other = Progress("b", finished=at(4))
    assert times(reported(TWO_MACHINES, 10.9, other).commitments.fixed) == {"a": (0, 11)}
    with pytest.raises(planner.InputError, match="no end is recorded: a"):
        reported(TWO_MACHINES, 11, other)


def not_made_at_20(*progress):
    today = TWO_MACHINES.problem.replace(progress=(Progress("b", finished=at(4)), *progress))
    return todays_problem.following(TWO_MACHINES, today, 20, 0, None, {UNCONFIRMED: NOT_MADE})


def test_an_order_that_is_not_made_after_all_is_planned_anew_whatever_start_was_recorded():
    today = not_made_at_20(Progress("a", started=at(0)))
    assert today.commitments.fixed == ()
    assert list(today.order_named) == ["a"]


def test_an_order_that_is_not_made_after_all_keeps_the_work_that_was_done_before_its_stop():
    today = not_made_at_20(Progress("a", finished=at(5)), Progress("a", started=at(7)))
    (resumed,) = today.commitments.fixed
    assert resumed.run_end == 60 * (20 + 6) + 1  # six hours were left, and it goes on a minute from now


@pytest.mark.parametrize(("maintenance", "minutes"), [(2, 120), (0, 1)])
def test_work_that_is_stopped_for_another_spec_holds_its_machine_for_its_maintenance(maintenance, minutes):
    problem = TWO_MACHINES.problem.replace(orders=(order("a", 10),), maintenance_hours=maintenance)
    plan = plan_of(problem, block("a", "M1", 0, 11, maintenance=maintenance))
    respecified = problem.with_order(order("a", 10, spec="B"))
    today = todays_problem.following(plan, respecified, 5, 0, None, {RESPECIFIED: RESTART})
    assert today.downtime == (Downtime("M1", at(5), at(5 + minutes / 60)),)
    assert warnings(today) == ["Downtime on M1 cuts short the work on a, so it is planned again."]


@pytest.mark.parametrize(
    ("listed", "wholes"),
    [
        (30, {}),
        (25, {}),
        (20, {"a": 1.5}),
        (15, {"a": 2}),
        (10, {"a": 3}),
        (5, {}),
    ],
)
def test_an_order_is_read_as_what_is_left_if_it_shrinks_by_what_is_made_and_at_most_what_is_under_way(listed, wholes):
    lots = dict.fromkeys(["a/1", "a/2", "a/3"], Size(material=10, pieces=0, hours=10))
    today = problem_of(order("a", listed), split_orders=True)
    assert begun_sizes.wholes(today, lots, finished={"a/1"}, begun={"a/2"}) == pytest.approx(wholes)


@pytest.mark.parametrize(("stop", "ends"), [(5, {"a/1": 13}), (15, {"a/1": 11, "a/2": 25})])
def test_a_pause_of_an_order_in_lots_goes_to_the_lot_that_was_running(stop, ends):
    today = reported(LOTS, stop + 3, Progress("a", finished=at(stop)), Progress("a", started=at(stop + 2)))
    assert {block.orders[0]: block.run_end / 60 for block in today.commitments.fixed} == ends


def test_an_order_that_is_not_made_leaves_a_block_that_is_over():
    plan = plan_of(problem_of(order("a", 4), order("b", 6)), block("a b", "M1", 0, 11))
    today = reported(plan, 20, Progress("a", started=at(0)), Progress("b", started=at(21)))
    assert [(fixed.orders, fixed.run_end / 60) for fixed in today.commitments.fixed] == [(("a",), 11)]
    assert "b" in today.operation_named
