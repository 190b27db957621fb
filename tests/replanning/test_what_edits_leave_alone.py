from dataclasses import replace

import pytest

import planner
from planner.model import limits
from planner.replanning import edits

from hand_made import block, plan_of, task, times
from plants import job, order, problem_of, shop_of


def test_the_operator_serves_the_other_machines_in_the_same_order_after_an_edit():
    problem = problem_of(order("a", 4), order("b", 4), order("c", 4), machines={"M1": "A", "M2": "A", "M3": "A"})
    plan = plan_of(problem, block("b", "M2", 0, 5), block("a", "M1", 1, 6), block("c", "M3", 2, 7))
    edited = edits.move_block(plan, "c", "M3", 20 * 60)
    assert times(edited.schedule) == {"b": (0, 5), "a": (1, 6), "c": (20, 25)}


def test_a_maintenance_that_frees_a_tool_still_waits_for_the_setup_that_it_waited_for():
    jobs = (job("a", 1.5, "P1", tool="T"), job("b", 4, "P2", release=2), job("c", 1, "P3"))
    shop = shop_of(*jobs, operators=1, setup_hours=1, maintenance_hours=1)
    waiting = replace(block("a", "P1", 0, 2.5, spec=None, tool="T"), maintenance=task(3, 4))
    served_first = block("b", "P2", 2, 7, spec=None)
    plan = plan_of(shop, waiting, served_first, block("c", "P3", 10, 12, spec=None))
    edited = edits.move_block(plan, "c", "P3", 20 * 60)
    assert edited.schedule[:2] == (waiting, served_first)


def with_a_under_way_on_m1(outgoing):
    begun = block("a", "M1", 0, 5)
    problem = problem_of(order("a", 4), order("b", 4, spec="B"), machines={"M1": "AB", "M2": "B"})
    problem = problem.committed(now=60, fixed=(begun,), outgoing=frozenset(outgoing))
    return plan_of(problem, begun, block("b", "M2", 1, 6, spec="B"))


def test_a_machine_keeps_to_the_spec_of_its_work_under_way():
    with pytest.raises(planner.InputError, match="M1 makes A in this plan"):
        edits.move_block(with_a_under_way_on_m1(outgoing=[]), "b", "M1")


def test_a_machine_that_changes_its_spec_after_its_work_under_way_takes_another_spec_behind_that():
    edited = edits.move_block(with_a_under_way_on_m1(outgoing=["a"]), "b", "M1")
    assert times(edited.lanes["M1"]) == {"a": (0, 5), "b": (6, 11)}


def test_a_block_may_be_put_off_until_it_ends_with_the_horizon_and_no_further():
    plan = plan_of(problem_of(order("a", 4)), block("a", "M1", 0, 5))
    horizon = 60 * limits.HORIZON_HOURS
    last_start = horizon - 6 * 60
    assert edits.move_block(plan, "a", "M1", last_start).end == horizon
    with pytest.raises(planner.InputError, match="more than 10 years"):
        edits.move_block(plan, "a", "M1", last_start + 1)
