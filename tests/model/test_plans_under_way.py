from planner.model.blocks import Block, Task
from planner.model.plan import Plan

from plants import order, problem_of

# In minutes. The set-ups start at 60 and 120, and the runs end at 240 and 300.
FIRST = Block("M1", "A", ("a",), Task(60, 120, 1), 120, 240, Task(240, 300, 1))
SECOND = Block("M2", "A", ("b",), Task(120, 180, 1), 180, 300, Task(300, 360, 1))


def plan_with(**commitments):
    problem = problem_of(order("a", 2), order("b", 2), machines={"M1": "A", "M2": "A"})
    return Plan(problem.committed(**commitments), (FIRST, SECOND), "paper")


def test_a_plan_is_drawn_from_now_or_from_the_start_of_the_work_under_way():
    assert plan_with().begin == 0
    assert plan_with(now=30).begin == 30
    assert plan_with(now=90, fixed=(FIRST,)).begin == 60


def test_an_order_is_unconfirmed_from_the_minute_at_which_its_run_should_end():
    fixed = (FIRST, SECOND)
    assert plan_with(now=239, fixed=fixed).unconfirmed == []
    assert plan_with(now=240, fixed=fixed).unconfirmed == ["a"]
    assert plan_with(now=300, fixed=fixed).unconfirmed == ["a", "b"]


def test_a_machine_that_only_finishes_its_work_before_it_changes_its_spec_does_not_count_for_that_spec():
    assert plan_with(now=90, fixed=(FIRST,)).machines_making("A") == 2
    assert plan_with(now=90, fixed=(FIRST,), outgoing=frozenset("a")).machines_making("A") == 1
    assert plan_with().machines_making("B") == 0
