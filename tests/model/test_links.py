from dataclasses import replace
from decimal import Decimal

import pytest

import planner
from planner.model.links import Link
from planner.model.plant import Spec

from plants import problem_of, routed, shop_of, step


def awaited(problem, name):
    return {link.operation: link.minutes / 60 for link in problem.flow.before[name].links}


def test_a_step_waits_for_the_one_before_with_its_wait_and_any_outside_step():
    problem = shop_of(routed("a", step(1, "M", wait=2), step(wait=24), step(1, "M"), step(wait=5)))
    assert [operation.name for operation in problem.operations] == ["a:10", "a:30"]
    assert awaited(problem, "a:30") == {"a:10": 26}
    assert problem.flow.complete["a"].links == (Link("a:30", 300),)


def test_a_lot_waits_only_for_the_lots_that_overlap_it_also_through_an_outside_step():
    specs = (Spec("A", Decimal(4), lot_size=Decimal(4)), Spec("B", Decimal(3), lot_size=Decimal(3)))
    order = routed("a", step(12, spec="A", material=12), step(wait=1), step(6, spec="B", material=6))
    problem = problem_of(order, specs=specs)
    assert awaited(problem, "a:30/1") == {"a:10/1": 1, "a:10/2": 1}
    assert awaited(problem, "a:30/2") == {"a:10/2": 1, "a:10/3": 1}


def test_lots_that_only_touch_do_not_wait_for_each_other():
    specs = (Spec("A", Decimal("0.1"), lot_size=Decimal("0.1")),)
    problem = problem_of(routed("a", step(3, spec="A", material=0.3), step(3, spec="A", material=0.3)), specs=specs)
    assert [list(awaited(problem, f"a:20/{number}")) for number in (1, 2, 3)] == [["a:10/1"], ["a:10/2"], ["a:10/3"]]


def test_steps_side_by_side_both_follow_the_step_before_and_hold_up_the_next():
    first, left, right, last = routed("a", *[step(1, "M")] * 4).operations
    pair = (replace(left, name="a:20a", step="20a"), replace(right, name="a:20b", step="20b"))
    problem = shop_of(replace(routed("a"), operations=(first, *pair, last)))
    assert awaited(problem, "a:20a") == awaited(problem, "a:20b") == {"a:10": 0}
    assert awaited(problem, "a:40") == {"a:20a": 0, "a:20b": 0}


def test_an_assembly_waits_until_its_components_are_complete():
    parts = (routed("x", step(1, "M", wait=3)), routed("y", step(wait=8), release=2))
    problem = shop_of(routed("a", step(1, "M", after="x y")), *parts)
    assert awaited(problem, "a:10") == {"x:10": 3}
    assert problem.flow.before["a:10"].minute == 600


def test_a_circle_is_refused_with_its_orders():
    orders = [routed(name, step(1, "M", after=after)) for name, after in ("ab", "bc", "ca", "da")]
    with pytest.raises(planner.InputError, match="a → b → c → a"):
        planner.solve(shop_of(*orders), method="paper")
