from decimal import Decimal

import pytest

import planner
from planner.model.blocks import Block, Task
from planner.model.orders import Mode
from planner.model.plant import Machine, Operator
from planner.rules import feasibility, machine_cover
from planner.rules.machine_cover import Demand

from plants import job, order, problem_of, shop_of


def refusals(problem):
    try:
        feasibility.require_possible(problem)
    except planner.InputError as error:
        return [fault.message for fault in error.faults]
    return []


@pytest.mark.parametrize(
    ("operators", "leave_out", "messages"),
    [
        (1, ("Ann",), []),
        (1, ("Ann", "Bob"), ["Every operator is left out."]),
        (2, ("Ann", "Bob"), []),
        (1, ("Cy",), ["There is no operator named Cy."]),
        (1, (), ["The plant has 2 named operators, and h is 1."]),
    ],
)
def test_those_who_are_left_out_must_suit_the_number_of_operators(operators, leave_out, messages):
    staff = (Operator("Ann"), Operator("Bob"))
    assert refusals(problem_of(order("a", 1), staff=staff, operators=operators, leave_out=leave_out)) == messages


def test_an_order_may_be_pinned_only_to_a_machine_that_it_names():
    shop = shop_of(job("a", 1, "P1"), machines="P2")
    assert refusals(shop.committed(pinned_orders={"a": "P1"})) == []
    assert refusals(shop.committed(pinned_orders={"a": "P2"})) == [
        "No plan can keep the pin of order a to P2: order a does not name this machine."
    ]


def test_an_order_that_is_pinned_to_too_small_a_machine_is_refused_with_that_machines_name():
    machines = (Machine("M1", ("A",)), Machine("M2", ("A",), capacities={"A": Decimal(5)}))
    problem = problem_of(order("a", 6)).replace(machines=machines)
    assert refusals(problem.committed(pinned_orders={"a": "M2"})) == [
        "No plan can keep the pin of order a to M2: its material exceeds the capacity of M2."
    ]


def test_a_pinned_block_whose_orders_have_outgrown_it_is_refused_with_its_specs_name():
    pinned = Block("M1", "A", ("a", "b"), Task(0, 60, 1), 60, 660, Task(660, 720, 1))
    problem = problem_of(order("a", 5), order("b", 5), capacity=10).committed(pinned_blocks=(pinned,))
    assert refusals(problem) == []
    assert refusals(problem.with_order(order("b", 6))) == [
        "No plan can keep the pin of a, b on M1: its material exceeds the capacity of A."
    ]


def test_a_machine_with_a_pin_counts_once_towards_a_specs_minimum():
    problem = problem_of(order("a", 1), order("b", 1), machines={"M1": "A", "M2": "A"})
    problem = problem.with_machine_bounds("A", min_machines=2).committed(pinned_orders={"a": "M1"})
    assert refusals(problem) == []
    assert refusals(problem.replace(machines=problem.machines[:1])) == [
        "No plan can keep the pin of order a to M1: too few machines are left for A."
    ]


def naming(name, spec, machine):
    return order(name, 1, spec=spec).with_operations(modes=(Mode(machine, 1),))


def test_orders_of_two_specs_may_not_both_name_only_the_same_machine():
    problem = problem_of(naming("a", "A", "M1"), naming("b", "B", "M2"), machines={"M1": "AB", "M2": "AB"})
    assert refusals(problem) == []
    assert refusals(problem.with_order(naming("b", "B", "M1"))) == [
        "Orders of different specs need the same machine, but a machine makes one spec in a plan."
    ]


def test_the_machines_that_orders_name_must_suit_their_specs_bounds():
    apart = problem_of(naming("a", "A", "M1"), naming("b", "A", "M2"), machines={"M1": "A", "M2": "A"})
    together = apart.with_order(naming("b", "A", "M1"))
    unsuited = ["The machines that the orders of A name do not suit its bounds (λ) or the pins."]
    assert refusals(apart.with_machine_bounds("A", min_machines=2)) == []
    assert refusals(apart.with_machine_bounds("A", max_machines=1)) == unsuited
    assert refusals(together.with_machine_bounds("A", min_machines=2)) == unsuited
    assert refusals(together.with_machine_bounds("A", max_machines=1)) == []


def test_each_machine_that_a_spec_must_use_gets_an_order_of_its_own():
    demand = Demand(options=[["M1", "M2"], ["M1"]], fewest=2, most=2)
    (share,) = machine_cover.cover([demand], is_exclusive=True)
    assert share.firsts == {"M2": 0, "M1": 1}
