from datetime import timedelta
from decimal import Decimal

import pytest

from planner.model.blocks import Block, Task
from planner.model.facts import Absence
from planner.model.plan import Plan
from planner.model.plant import Machine, Operator, Spec
from planner.rules import verifier

from plants import MONDAY, order, problem_of


def block(orders, start):
    """An hour of set-up from the hour `start`, two of run for each order and one of maintenance, all by operator 1."""
    setup = Task(60 * start, 60 * start + 60, 1)
    end = setup.end + 120 * len(orders)
    return Block("M1", "A", tuple(orders), setup, setup.end, end, Task(end, end + 60, 1))


def broken_rules(problem, *blocks):
    return {breach.rule for breach in verifier.breaches(Plan(problem, blocks, "paper"))}


@pytest.mark.parametrize(("capacities", "rules"), [({"A": Decimal(4)}, set()), ({"A": Decimal(3)}, {19}), ({}, {25})])
def test_where_a_spec_has_no_capacity_its_orders_share_a_block_only_within_the_machines(capacities, rules):
    problem = problem_of(order("a", 2), order("b", 2), specs=(Spec("A"),))
    problem = problem.replace(machines=(Machine("M1", ("A",), capacities=capacities),))
    assert broken_rules(problem, block("ab", 0)) == rules


@pytest.mark.parametrize(("start", "rules"), [(3, {15}), (4, set())])
def test_no_work_starts_on_a_machine_until_its_finished_block_is_maintained_at_4(start, rules):
    problem = problem_of(order("b", 2), operators=2).committed(now=180, history=(block("a", 0),))
    assert broken_rules(problem, block("b", start)) == rules


@pytest.mark.parametrize(("start", "rules"), [(4, {15}), (5, set())])
def test_no_work_starts_before_now_though_its_machine_was_free_sooner(start, rules):
    problem = problem_of(order("a", 2), order("b", 2)).committed(now=300, fixed=(block("a", 0),))
    assert broken_rules(problem, block("a", 0), block("b", start)) == rules


def away_from(operator, minute):
    return (Absence(operator, MONDAY + timedelta(minutes=minute), MONDAY + timedelta(hours=2)),)


def test_an_operator_without_a_name_may_leave_during_a_task_if_another_can_take_it_over():
    problem = problem_of(order("a", 2), absences=away_from(1, 30))
    assert broken_rules(problem.replace(operators=2), block("a", 0)) == set()
    assert broken_rules(problem.replace(operators=1), block("a", 0)) == {11}


def test_an_operator_without_a_name_may_not_begin_a_task_while_away():
    problem = problem_of(order("a", 2), operators=2, absences=away_from(1, 0))
    assert broken_rules(problem, block("a", 0)) == {17}


@pytest.mark.parametrize(("minute", "rules"), [(59, {17}), (60, set())])
def test_an_operator_with_a_name_stays_until_the_task_ends(minute, rules):
    staff = (Operator("Ann"), Operator("Bob"))
    problem = problem_of(order("a", 2), operators=2, staff=staff, absences=away_from("Ann", minute))
    assert broken_rules(problem, block("a", 0)) == rules
