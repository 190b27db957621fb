from datetime import timedelta

import pytest

from planner.model.blocks import Block, Task
from planner.model.facts import Absence
from planner.model.plan import Plan
from planner.model.plant import Operator
from planner.timing import fair_shares, operator_assignment

from plants import MONDAY, order, problem_of

PLANT = problem_of(order("a", 2), order("b", 2), machines={"M1": "A", "M2": "A"}, operators=3)
NAMED = PLANT.replace(operators=2, staff=(Operator("Ann"), Operator("Bob")))


def block(name, machine, start, operators=(None, None)):
    """An hour of set-up from the hour `start`, two of run and one of maintenance."""
    minute = round(60 * start)
    setup = Task(minute, minute + 60, operators[0])
    maintenance = Task(minute + 180, minute + 240, operators[1])
    return Block(machine, "A", (name,), setup, setup.end, maintenance.start, maintenance)


def away(operator, since, until):
    return Absence(operator, MONDAY + timedelta(hours=since), MONDAY + timedelta(hours=until))


def operators_of(blocks):
    return {each.orders[0]: (each.setup.operator, each.maintenance.operator) for each in blocks}


@pytest.mark.parametrize(("start", "operators"), [(1, (1, 1)), (0.5, (2, 2))])
def test_a_second_operator_is_named_only_where_tasks_overlap(start, operators):
    blocks = operator_assignment.staffed(PLANT, [block("a", "M1", 0), block("b", "M2", start)])
    assert operators_of(blocks) == {"a": (1, 1), "b": operators}


@pytest.mark.parametrize(("start", "operator"), [(2, 1), (2.5, 2)])
def test_an_operator_takes_a_task_only_if_it_ends_before_their_fixed_one_at_3(start, operator):
    problem = PLANT.committed(now=60, fixed=(block("a", "M1", 0, (1, 1)),))
    fixed, new = operator_assignment.staffed(problem, [block("b", "M2", start)])
    assert new.setup.operator == operator
    assert fixed.maintenance.operator == 1


def test_a_task_goes_to_the_third_operator_while_the_first_two_are_away():
    problem = PLANT.replace(absences=(away(1, 0, 9), away(2, 0, 9)))
    assert operators_of(operator_assignment.staffed(problem, [block("a", "M1", 0)])) == {"a": (3, 3)}


@pytest.mark.parametrize(("since", "until", "operator"), [(0, 5, 1), (5.5, 7, 2), (6, 7, 1)])
def test_an_absence_costs_an_operator_a_setup_from_5_to_6_only_if_they_overlap(since, until, operator):
    problem = PLANT.replace(absences=(away(1, since, until),))
    (staffed,) = operator_assignment.staffed(problem, [block("a", "M1", 5)])
    assert staffed.setup.operator == operator


@pytest.mark.parametrize(("start", "operator"), [(2, 1), (3, 2), (4, 1)])
def test_a_finished_blocks_maintenance_at_3_changes_hands_only_if_the_plan_needs_its_operator_then(start, operator):
    finished = block("done", "M1", 0, (1, 1))
    problem = PLANT.replace(orders=(order("b", 2),)).committed(now=120, history=(finished,))
    plan = Plan(problem, (block("b", "M2", start, (1, 1)),), "paper")
    (maintained,) = operator_assignment.last_maintenances(plan)
    assert maintained.maintenance == Task(180, 240, operator)


def test_two_people_share_two_tasks():
    (evened,) = fair_shares.evened(NAMED, [block("a", "M1", 0, (1, 1))])
    assert {task.operator for task in evened.tasks} == {1, 2}


@pytest.mark.parametrize("operators", [(1, 1), (1, 2), (2, 2)])
def test_tasks_go_back_to_whoever_had_them_however_uneven_that_is(operators):
    earlier = [block("a", "M1", 0, (2, 2))]
    assert fair_shares.evened(NAMED, [block("a", "M1", 0, operators)], earlier) == earlier


def test_a_task_does_not_go_back_to_somebody_who_may_no_longer_work_on_its_machine():
    problem = NAMED.replace(staff=(Operator("Ann"), Operator("Bob", machines=("M2",))))
    blocks = [block("a", "M1", 0, (1, 1))]
    assert fair_shares.evened(problem, blocks, earlier=[block("a", "M1", 0, (2, 2))]) == blocks


def test_a_pinned_block_keeps_its_people():
    pinned = block("a", "M1", 0, (1, 1))
    assert fair_shares.evened(NAMED.committed(pinned_blocks=(pinned,)), [pinned]) == [pinned]
