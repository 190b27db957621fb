"""Named machines and tools in a planner's day: edits, replanning, reasons, remedies, quotes and lists."""

import pytest

import planner
from planner.model.facts import Progress
from planner.replanning import edits
from planner.replanning.renaming import Renaming
from planner.reports import dispatch
from planner.rules import verifier

from plants import MONDAY, job, shop_of

RIVALS = shop_of(job("a", 8, "P1", 9, "W8", 1, item="Cap", quantity=400), job("b", 4, "P2", 10, "W8", 1))
CHAIN = shop_of(job("a", 4, "P1", 5, "W", 1), job("b", 4, "P1 P2", 9, "W", 1), machines="P3")


def solved(problem):
    return planner.solve(problem, iterations=2_000)


def test_a_wait_for_a_tool_is_told_with_the_machine_that_had_it():
    (row,) = solved(RIVALS).why_late.itertuples()
    assert (row.tool, row.reason) == (4, "b is 4 h late because P2 waits 9 h for W8, which is on P1.")


def test_remedies_offer_a_second_tool_and_another_machine():
    def saved(problem):
        return {remedy.title: remedy.saved_hours for remedy in planner.remedies(solved(problem), seconds=0.05)}

    assert saved(RIVALS)["Get a second W8"] == 4
    assert saved(shop_of(job("a", 4, "P1", 4), job("b", 4, "P1", 5), machines="P4"))["Let b run on P4 too"] == 3


def test_a_moved_order_waits_for_its_tool_and_mounts_it_again():
    moved = edits.move_block(solved(CHAIN), "b", "P2", 60)
    assert (moved.block_of["b"].setup.start, moved.block_of["b"].run_start) == (300, 360)
    assert edits.move_block(moved, "b", "P1").block_of["b"].keeps_tool


def test_edits_that_these_rules_forbid_are_refused():
    with pytest.raises(planner.InputError, match=r"Order b does not name P3\. Choose one of P1, P2"):
        edits.move_block(solved(CHAIN), "b", "P3")
    with pytest.raises(planner.InputError, match="is a block by itself"):
        edits.merge(solved(CHAIN), "b", "a")


def test_a_renamed_machine_is_renamed_in_the_orders():
    plan = Renaming(machines={"P1": "Press 1"}).plan(solved(CHAIN))
    assert (plan.problem.operation_named["b"].named_machines, verifier.breaches(plan)) == (["Press 1", "P2"], [])


def test_an_overrun_holds_up_the_order_that_needs_its_tool():
    today = RIVALS.replace(progress=(Progress("a", expected_end=RIVALS.time_at(15 * 60)),))
    plan = planner.replan(solved(RIVALS), today, now=12, iterations=500)
    assert (plan.problem.commitments.fixed_orders, plan.block_of["b"].setup.start) == ({"a"}, 15 * 60)


def test_a_tool_is_still_mounted_the_next_morning():
    first = CHAIN.replace(orders=CHAIN.orders[:1])
    today = CHAIN.replace(progress=(Progress("a", finished=CHAIN.time_at(300)),))
    block = planner.replan(solved(first), today, now=24, iterations=500).block_of["b"]
    assert (block.machine, block.keeps_tool, block.run_end) == ("P1", True, 28 * 60)


def test_a_quote_takes_its_machines_and_its_setup_from_its_tool():
    plan = solved(CHAIN)
    offer = planner.quote(plan, hours=2, tool="W")[-1]
    assert (offer.completion_hours, offer.plan.problem.operation_named["RUSH"].setup_hours) == (11, 1)
    with pytest.raises(planner.InputError, match="no tool named V"):
        planner.quote(plan, hours=2, tool="V")


def test_lists_and_tables_speak_of_tools_and_not_of_specs():
    plan = solved(RIVALS)
    by_machine, _by_operator = dispatch.dispatch(plan, MONDAY.date())
    assert "Tool" in by_machine.header
    assert [line[2] for line in by_machine.lines["P2"]] == ["Set-up; fetch W8 from P1", "Run"]
    assert by_machine.lines["P1"][1][5] == "a: Cap, 400 pieces, 8 h, due 01-11 09:00"
    assert {"spec", "material", "tool", "item"} & set(plan.orders.columns) == {"tool", "item"}
