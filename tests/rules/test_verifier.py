from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from planner.model.blocks import Block, Task
from planner.model.facts import Downtime
from planner.model.plan import Plan
from planner.model.plant import Shift, Spec
from planner.rules import verifier

from plants import EVERY_DAY, MONDAY, order, problem_of

PROBLEM = problem_of(
    order("a", 4, due=5), order("b", 5, due=9, priority=3), order("c", 6), order("d", 2, spec="B"),
    machines={"M1": "AB", "M2": "AB", "M3": "B"},
)  # fmt: skip


def block(machine, spec, orders, start, hours):
    setup = 60 * start
    end = 60 * (start + 1 + hours)
    return Block(machine, spec, tuple(orders), Task(setup, setup + 60, 1), setup + 60, end, Task(end, end + 60, 1))


AB = block("M1", "A", "ab", 0, 9)
C = block("M1", "A", "c", 11, 6)
D = block("M2", "B", "d", 1, 2)
GOOD = Plan(PROBLEM, (AB, C, D), "paper")


def blocks(*schedule):
    return replace(GOOD, schedule=schedule)


def under(**settings):
    return replace(GOOD, problem=PROBLEM.replace(**settings))


def with_spec(**fields):
    return under(specs=(replace(PROBLEM.specs[0], **fields), PROBLEM.specs[1]))


def test_a_sound_plan_passes_and_has_its_figures():
    assert verifier.breaches(GOOD) == []
    assert (GOOD.late_orders, GOOD.tardiness_hours, GOOD.blocks, GOOD.machines) == (2, 6, 3, 2)
    assert GOOD.objective == 5 + 3 * 1 + 3 + 2


@pytest.mark.parametrize(
    ("rule", "plan"),
    [
        (1, blocks(AB, D)),
        (1, blocks(AB, C, D, block("M3", "B", "d", 30, 2))),
        (2, with_spec(capacity=Decimal("8.999"))),
        (2, blocks(AB, block("M1", "A", "cd", 11, 8))),
        (2, blocks(AB, C, D, block("M2", "B", "", 30, 0))),
        (3, blocks(AB, block("M1", "A", "c", 11, 5), D)),
        (4, blocks(AB, replace(C, machine="M3"), D)),
        (4, blocks(AB, C, block("M1", "B", "d", 30, 2))),
        (5, blocks(AB, C, replace(D, setup=Task(60, 120, None)))),
        (5, blocks(AB, C, replace(D, setup=Task(60, 120, 2)))),
        (5, blocks(AB, C, replace(D, maintenance=Task(240, 240, None)))),
        (5, replace(blocks(AB, C, block("M2", "B", "d", 0, 2)), problem=PROBLEM.replace(operators=2))),
        (6, blocks(AB, C, replace(D, run_start=150, run_end=270, maintenance=Task(270, 330, 1)))),
        (6, blocks(AB, C, replace(D, maintenance=Task(200, 260, 1)))),
        (6, blocks(AB, block("M1", "A", "c", 6, 6), D)),
        (7, replace(GOOD, lower_bound=13.5)),
        (8, with_spec(min_machines=2)),
        (8, replace(with_spec(max_machines=1), schedule=(AB, replace(C, machine="M2"), replace(D, machine="M3")))),
        (10, under(orders=(*PROBLEM.orders[:3], order("d", 2, spec="B", release=1.5)))),
        (11, under(shifts=(Shift(EVERY_DAY, 0, 18 * 60 + 59),))),
        (12, under(holidays=frozenset({MONDAY.date()}))),
        (13, under(downtime=(Downtime("M2", MONDAY + timedelta(hours=3), MONDAY + timedelta(hours=3.5)),))),
        (14, with_spec(setup_hours=2)),
        (14, with_spec(maintenance_hours=0.5)),
    ],
)
def test_each_rule_has_a_plan_that_breaks_it_alone(rule, plan):
    assert {breach.rule for breach in verifier.breaches(plan)} == {rule}
    with pytest.raises(verifier.BrokenPlanError):
        verifier.verify(plan)


def test_a_bound_that_holds_only_with_priorities_fails_without_them():
    bounded = replace(GOOD, lower_bound=13)
    plain = PROBLEM.replace(orders=tuple(replace(each, priority=1) for each in PROBLEM.orders))
    assert verifier.breaches(bounded) == []
    assert verifier.breaches(replace(bounded, problem=plain))


def test_material_is_compared_exactly():
    problem = problem_of(order("a", 4, material=0.1), order("b", 5, material=0.2), specs=(Spec("A", Decimal("0.3")),))
    assert verifier.breaches(Plan(problem, (AB,), "paper")) == []


def test_a_minimum_above_the_number_of_orders_counts_as_that_number():
    problem = PROBLEM.with_machine_bounds("B", min_machines=3)
    assert verifier.breaches(replace(GOOD, problem=problem)) == []
