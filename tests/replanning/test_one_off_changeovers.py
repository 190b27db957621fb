"""Mornings on which every machine that a spec could use has work under way."""

import dataclasses
import io
import random

import pytest

import planner
from benchmarks import mornings
from planner.charts.overview import overview
from planner.charts.view import view_of
from planner.dashboard.state import samples
from planner.model.plant import Machine
from planner.rules import verifier
from planner.store import codec

from plants import order, problem_of, random_problem

TODAY = problem_of(
    order("long", 10), order("short", 6, spec="B"), order("x", 1, spec="C"), machines={"M1": "AC", "M2": "BC"}
)


@pytest.fixture(scope="module")
def earlier():
    return planner.solve(TODAY.replace(orders=TODAY.orders[:2]), iterations=200)


def test_the_machine_that_is_free_soonest_changes_its_spec(earlier):
    plan = planner.replan(earlier, TODAY, now=3, iterations=200)
    block = plan.block_of["x"]
    assert (block.machine, block.setup.start) == ("M2", earlier.block_of["short"].maintenance.end)
    assert (plan.objective, plan.lower_bound) == (5, 5)
    assert [warning.message[:12] for warning in plan.problem.warnings] == ["M2 is needed"]
    assert planner.read_plan(io.BytesIO(plan.to_json().encode()), TODAY) == plan
    assert codec.decode(codec.encode(plan.problem.commitments)) == plan.problem.commitments
    frozen = planner.replan(plan, TODAY, now=4, freeze_hours=24, iterations=200)
    assert (frozen.schedule, len(frozen.problem.commitments.fixed)) == (plan.schedule, 3)


def test_none_changes_while_another_is_free_and_a_true_shortage_is_still_refused(earlier):
    plan = planner.replan(
        earlier, TODAY.replace(machines=(*TODAY.machines, Machine("M3", ("C",)))), now=3, iterations=200
    )
    assert (plan.block_of["x"].machine, plan.problem.warnings) == ("M3", ())
    with pytest.raises(planner.InputError, match="compete for 2 machines"):
        planner.replan(earlier, TODAY.replace(orders=(*TODAY.orders, order("a", 1), order("b", 1, spec="B"))), now=3)


def test_a_machine_stays_handed_over_once_its_spec_has_begun_on_another_in_its_place():
    orders = [order("long", 10, due=20), order("other", 8, spec="B"), order("rush", 8, due=17), order("x", 1, spec="C")]
    plant = problem_of(*orders, machines={"M1": "AC", "M2": "B", "M3": "A"}, operators=3).with_machine_bounds("A", 1, 1)
    first = plant.replace(orders=plant.orders[:2]).committed(pinned_orders={"long": "M1"})
    earlier = planner.solve(first, iterations=200)
    earlier = dataclasses.replace(earlier, problem=first.committed(pinned_orders={}))
    handed_over = planner.replan(earlier, plant, now=3, iterations=200)
    assert [handed_over.block_of[name].machine for name in ("long", "x", "rush")] == ["M1", "M1", "M3"]

    without_x = plant.replace(orders=plant.orders[:3])
    plan = planner.replan(handed_over, without_x, now=5, iterations=200)
    assert (plan.problem.commitments.outgoing, verifier.breaches(plan)) == ({"long"}, [])


def test_a_book_that_has_a_plan_of_its_own_can_always_be_replanned():
    handovers = 0
    for seed in range(40):
        book = random_problem(seed, orders=12)
        chance = random.Random(seed)
        spec = chance.choice(sorted(book.operations_of))
        known = [each for each in book.orders if each.spec == spec]
        first = book.replace(orders=tuple(known), weight_machines=0, weight_blocks=0, weight_tardiness=1)
        plan = planner.solve(first, iterations=300)
        now = 0
        for _day in range(3):
            now += chance.randint(1, 12)
            plan = planner.replan(plan, book, now=now, freeze_hours=chance.choice([0, 24]), iterations=300)
            assert verifier.breaches(plan) == []
            if plan.problem.commitments.outgoing:
                handovers += 1
                assert len(plan.why_late) == plan.late_orders
                assert overview(plan, view_of(plan)).data
    assert handovers > 3


def test_a_week_on_a_floor_with_overruns_and_breakdowns_loses_no_order():
    assert mornings.simulate(samples.read("plant"), 0, None, days=7, moves=2_000).made > 30
