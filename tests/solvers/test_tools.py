"""Named machines and tools, in plants small enough to check by eye."""

import dataclasses
from decimal import Decimal

import pytest

import planner
from planner.model.plan import METHODS
from planner.model.plant import Spec
from planner.rules import verifier

from plants import job, order, problem_of, shop_of

RIVALS = (job("a", 4, "P1", 5, "W", 1), job("b", 4, "P2", 5, "W", 1))


def solved(problem, method="search"):
    return planner.solve(problem, method=method, iterations=3_000 if method == "search" else None)


@pytest.mark.parametrize("method", METHODS)
def test_a_tool_is_on_one_machine_at_a_time_unless_there_are_two(method):
    assert solved(shop_of(*RIVALS), method).tardiness_hours == 5
    assert solved(shop_of(*RIVALS, maintenance_hours=2), method).tardiness_hours == 7
    assert solved(shop_of(*RIVALS, tools={"W": 2}), method).tardiness_hours == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_tool_that_stays_spares_its_own_setup_but_never_the_plants(method):
    plan = solved(shop_of(job("a", 4, "P1", 5, "W", 1), job("b", 4, "P1", 9, "W", 1)), method)
    assert (plan.end, plan.block_of["b"].keeps_tool) == (9 * 60, True)
    assert solved(shop_of(job("a", 4, "P1", 5, "W"), job("b", 4, "P1", 9, "W"), setup_hours=1), method).end == 10 * 60


@pytest.mark.parametrize("method", ["search", "exact"])
def test_each_alternative_has_its_own_hours(method):
    plan = solved(shop_of(job("a", 0, {"P1": 2, "P2": 9}, 2), job("b", 0, {"P1": 3, "P2": 4}, 3)), method)
    assert (plan.block_of["a"].machine, plan.block_of["b"].machine, plan.tardiness_hours) == ("P1", "P2", 1)


def test_an_order_without_a_spec_leaves_its_machine_on_its_spec():
    orders = (order("a", 1, due=2), job("between", 1, "M1", due=5), order("c", 10, due=17))
    plan = solved(problem_of(*orders, default_changeover_hours=8))
    assert ([block.orders[0] for block in plan.lanes["M1"]], plan.changeovers) == (["a", "between", "c"], 0)


def test_orders_with_different_tools_share_no_block():
    orders = [order(name, 1).with_operations(tool=tool) for name, tool in zip("abc", ("W", None, "X"), strict=True)]
    plan = solved(problem_of(*orders, specs=(Spec("A", Decimal(10), tool="W"),)))
    assert sorted(map(sorted, (block.orders for block in plan.schedule))) == [["a", "b"], ["c"]]


def test_no_tool_is_changed_just_to_gain_slack():
    orders = (job(f"J{at}", 2, "P1", 100 + at, "WX"[at % 2], 1) for at in range(8))
    assert sum(not block.keeps_tool for block in planner.solve(shop_of(*orders), iterations=50_000).schedule) == 2


def test_the_verifier_sees_each_breach_of_these_rules():
    def broken(plan, problem=None, **changes):
        last = max(plan.schedule, key=lambda block: block.run_end)
        schedule = tuple(dataclasses.replace(block, **changes) if block is last else block for block in plan.schedule)
        return {breach.rule for breach in verifier.breaches(planner.Plan(problem or plan.problem, schedule, "paper"))}

    plan = solved(shop_of(*RIVALS, machines="P3"), "paper")
    assert broken(plan) == set()
    assert broken(plan, machine="P3") == {25}
    assert broken(plan, keeps_tool=True) == {25, 26}
    assert broken(solved(shop_of(*RIVALS, tools={"W": 2}), "paper"), shop_of(*RIVALS)) == {26}
