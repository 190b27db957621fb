"""Why orders with several steps are late, and what would help them."""

from dataclasses import replace

import pytest

import planner
from planner.analysis import differences, why_late
from planner.analysis.remedy_candidates import remedy_candidates
from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.orders import Order
from planner.model.plant import Operator
from planner.model.routings import RoutingStep, operations_for
from planner.rules import verifier

from plants import job, routed, shop_of, step


def planned(problem, **starts):
    """A plan in which each operation, given as a_10, is set up at that hour, on its first machine or a given one."""
    blocks = []
    for key, place in starts.items():
        operation = problem.operation_named[key.replace("_", ":")]
        hour, machine = place if isinstance(place, tuple) else (place, operation.named_machines[0])
        start = 60 * hour
        run_start = start + problem.setup_minutes([operation], machine)
        run_end = run_start + problem.run_minutes([operation], machine)
        setup = Task(start, run_start, 1 if run_start > start else None)
        blocks.append(Block(machine, None, (operation.name,), setup, run_start, run_end, Task(run_end, run_end, None)))
    plan = planner.Plan(problem, tuple(blocks), "search")
    assert verifier.breaches(plan) == []
    return plan


def hours_by_cause(late):
    return {cause.value: minutes / 60 for cause, minutes in late.minutes.items()}


@pytest.fixture
def assembly():
    """The component waits 6 h for the saw. Then step 20 of the assembly waits 14 h for the oven."""
    component = routed("w", step(2, "Saw"), due=2)
    whole = routed("a", step(1, "Bench", after="w"), step(3, "Oven", wait=1), due=7)
    problem = shop_of(component, whole, job("x", 6, "Saw"), job("y", 23, "Oven"))
    return planned(problem, x=0, y=0, w_10=6, a_10=8, a_20=23)


def test_the_chain_is_followed_through_steps_and_components(assembly):
    whole, _component = why_late.explanations(assembly)
    assert [leg.lot.name for leg in whole.chain.legs()] == ["a:20", "a:10", "w:10"]
    assert hours_by_cause(whole) == {"earlier_blocks": 20}
    assert whole.sentence == (
        "a is 20 h late because at step 20 it waits 14 h behind earlier work on Oven, the only machine that it names, "
        "and its component w is 6 h late."
    )


def test_a_component_without_a_due_time_is_named_as_the_cause():
    problem = shop_of(routed("w", step(2, "Saw"), due=None), routed("a", step(wait=3, after="w"), due=5))
    problem = problem.replace(orders=(*problem.orders, job("x", 6, "Saw")))
    (late,) = why_late.explanations(planned(problem, x=0, w_10=6))
    assert late.sentence.startswith("a is 6 h late because its component w is held up for 6 h: at step 10 it waits 6 h")


def test_the_bottleneck_counts_a_shared_wait_once_and_gets_a_twin(assembly):
    assert why_late.bottlenecks(why_late.explanations(assembly)) == [("Oven", 14 * 60), ("Saw", 6 * 60)]
    staffed = replace(assembly, problem=assembly.problem.replace(staff=(Operator("Ann", ("Oven",)), Operator("Bo"))))
    twin = next(candidate for candidate in remedy_candidates(staffed) if candidate.kind == "bottleneck")
    assert twin.title == "Add a machine like Oven, the bottleneck"
    assert twin.problem.operation_named["a:20"].named_machines == ["Oven", "Oven (2)"]
    assert twin.problem.operation_named["w:10"].named_machines == ["Saw"]
    assert twin.problem.staff[0].machines == ("Oven", "Oven (2)")


def test_a_further_machine_goes_into_the_routing_too():
    rows = (RoutingStep("P", "10", machines=("M1",), hours=1), RoutingStep("P", "20", machines=("M2",), hours=1))
    order = Order("a", operations_for(rows, "a", 1), 2, item="P", quantity=1, follows_routing=True)
    plan = planned(shop_of(order, job("x", 5, "M2 M3"), routings=rows), x=0, a_10=0, a_20=5)
    candidates = {candidate.title: candidate.problem for candidate in remedy_candidates(plan)}
    for title in ("Let step 20 of P run on M3 too", "Add a machine like M2, the bottleneck"):
        changed = candidates[title]
        assert changed.orders[0].operations == operations_for(changed.routings, "a", 1) != order.operations


def test_waits_and_outside_steps_count_in_what_an_order_needs_alone():
    problem = shop_of(routed("a", step(1, "M1", wait=2), step(wait=10), step(1, "M2"), due=9))
    (late,) = why_late.explanations(planned(problem, a_10=0, a_30=13))
    assert late.sentence == "a is 5 h late because it needs 14 h even alone and first, and has only 9 h."


def test_an_order_without_a_block_is_explained_and_offered_a_date_that_it_meets():
    problem = shop_of(routed("a", step(wait=4), due=5), machines="M1", commitments=Commitments(returns={"a:10": 480}))
    plan = planned(problem)
    (late,) = why_late.explanations(plan)
    assert late.sentence == "a is 3 h late because a:10 is not back from outside until 01-11 08:00."
    (due,) = (candidate for candidate in remedy_candidates(plan) if candidate.kind == "due")
    assert due.title == "Move the due date of a to 01-11 08:00"


def test_setting_up_ahead_is_offered_and_then_costs_the_order_nothing():
    problem = shop_of(routed("a", step(4, "M1"), step(1, "M2", setup=3), due=4))
    kinds = {candidate.kind: candidate for candidate in remedy_candidates(planned(problem, a_10=0, a_20=4))}
    ahead = planned(kinds["ahead"].problem, a_10=0, a_20=1)
    (late,) = why_late.explanations(ahead)
    assert late.sentence == "a is 1 h late because it needs 5 h even alone and first, and has only 4 h."
    assert "ahead" not in {candidate.kind for candidate in remedy_candidates(ahead)}


def test_an_operator_is_not_blamed_for_a_wait_that_a_later_queue_would_swallow():
    late_order = routed("a", step(1, "M1", setup=1), step(1, "M3"), due=3)
    problem = shop_of(late_order, job("x", 1, "M2", setup=2), job("y", 9, "M3"), operators=1)
    (late,) = why_late.explanations(planned(problem, x=0, y=0, a_10=2, a_20=9))
    assert late.delays == {"operator": 2 * 60, "earlier_blocks": 5 * 60}
    assert hours_by_cause(late) == {"earlier_blocks": 7}


def test_a_machine_that_waits_for_its_work_does_not_wait_for_an_operator(assembly):
    bench = assembly.usage.machines.set_index("machine").loc["Bench"]
    assert (bench["no_work"], bench["waiting"]) == (8, 0)


def test_a_long_line_of_components_needs_no_deep_stack():
    count = 1_100
    orders = [routed(f"c{n}", step(1, "M1", after=f"c{n - 1}" if n else ""), due=n) for n in range(count)]
    plan = planned(shop_of(*orders), **{f"c{n}_10": n for n in range(count)})
    assert {tuple(hours_by_cause(late).items()) for late in why_late.explanations(plan)} == {(("impossible", 1),)}


def test_a_comparison_sees_an_early_step_move_and_a_later_step_change():
    problem = shop_of(routed("a", step(1, "M1 M2"), step(1, "M3", wait=2)), routed("b", step(wait=4)))
    before = planned(problem, a_10=0, a_20=1)
    (row,) = differences.changed_orders(before, planned(problem, a_10=(0, "M2"), a_20=1)).itertuples()
    assert (row.order, row.change, row.machine_before, row.machine, row.completion.hour) == (
        "a",
        "moved",
        "M1",
        "M2",
        4,
    )
    longer = problem.with_order(routed("a", step(1, "M1 M2"), step(1, "M3", wait=5)))
    assert differences.book_changes(problem, longer)["details"].tolist() == ["Step 20, Wait (h): 2 → 5"]
