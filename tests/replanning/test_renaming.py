from decimal import Decimal

import pytest

from planner.model.facts import Absence, Downtime
from planner.model.plant import Operator, Shift, Spec
from planner.replanning.renaming import Renaming

from hand_made import at, block, plan_of
from plants import EVERY_DAY, job, order, problem_of


def plan_named(machine, spec, operator, shift):
    """A plan that uses each name wherever it can."""
    begun = block("a", machine, 0, 3, spec=spec)
    pinned = block("x", machine, 4, 7, spec=None)
    problem = problem_of(
        order("a", 2, spec=spec),
        job("x", 2, machine),
        specs=(Spec(spec, Decimal(10), group="Light"),),
        machines={machine: [spec]},
        shifts=(Shift(EVERY_DAY, 0, 12 * 60, name=shift),),
        staff=(Operator(operator, (machine,), (shift,)),),
        downtime=(Downtime(machine, at(30), at(31)),),
        absences=(Absence(operator, at(30), at(31)),),
    )
    problem = problem.committed(now=60, fixed=(begun,), pinned_blocks=(pinned,), pinned_machines={machine: spec})
    return plan_of(problem, begun, pinned)


PLAN = plan_named("M1", "A", "Ann", "Day")


def test_new_names_reach_the_plant_the_orders_the_facts_the_pins_and_the_blocks():
    renaming = Renaming({"M1": "Press"}, {"A": "Red"}, {"Ann": "Anne"}, {"Day": "Early"})
    assert renaming.suits(PLAN.problem)
    assert renaming.plan(PLAN) == plan_named("Press", "Red", "Anne", "Early")


@pytest.mark.parametrize(
    "renaming",
    [
        Renaming(machines={"M2": "M1"}),
        Renaming(specs={"B": "A"}),
        Renaming(specs={"A": "Light"}),
        Renaming(operators={"Bob": "Ann"}),
        Renaming(shifts={"Night": "Day"}),
    ],
)
def test_a_new_name_must_not_be_taken(renaming):
    assert not renaming.suits(PLAN.problem)
