import itertools
import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import planner
from planner.dashboard.server.paths import SITE
from planner.model.facts import Downtime
from planner.model.plant import Shift
from planner.rules import verifier
from planner.solvers.arrays.instance import Instance
from planner.solvers.paper import assignment, batching, heuristic

from plants import MONDAY, order, problem_of, random_problem, seeds


def cost_of(plant, lanes):
    spec = plant.specs[0]
    cost = 0.0
    for lane in lanes:
        clock = 0
        for block in lane:
            orders = plant.orders[block]
            clock = max(clock, orders["release"].max()) + spec["setup"] + orders["run"].sum()
            cost += plant.block_cost + orders["weight"] @ (clock - orders["due"]).clip(0)
            clock += spec["maintenance"]
    return cost


def every_batching(plant, lanes, next_order):
    if next_order == len(plant.orders):
        if all(lanes):
            yield lanes
        return
    for index, lane in enumerate(lanes):
        choices = [[*lane, [next_order]]]
        if lane and plant.orders[[*lane[-1], next_order]]["material"].sum() <= plant.specs[0]["capacity"]:
            choices.append([*lane[:-1], [*lane[-1], next_order]])
        for choice in choices:
            yield from every_batching(plant, [*lanes[:index], choice, *lanes[index + 1 :]], next_order + 1)
        if not lane:
            return


@pytest.mark.parametrize("seed", range(60))
def test_sp1_equals_brute_force(seed):
    chance = random.Random(seed)
    orders = [
        order(
            f"{index}",
            chance.randint(1, 6),
            chance.randint(0, 20),
            material=chance.randint(1, 6),
            priority=chance.choice([1, 1, 3]),
            release=chance.choice([None, chance.randint(0, 12)]),
        )
        for index in range(6)
    ]
    plant = Instance(problem_of(*orders, weight_blocks=chance.choice([0, 2, 8]))).plant
    machines = 1 + seed % 3
    found = batching.batch(plant, 0, machines, width=5_000)
    assert not found.truncated
    assert found.cost == pytest.approx(
        min(cost_of(plant, lanes) for lanes in every_batching(plant, [[]] * machines, 0))
    )
    assert found.cost == pytest.approx(cost_of(plant, found.lanes))


def test_a_narrow_beam_says_so_and_still_uses_every_machine():
    plant = Instance(problem_of(*(order(f"{index}", 1 + index % 5, due=index) for index in range(30)))).plant
    found = batching.batch(plant, 0, 4, width=1)
    assert found.truncated
    assert all(found.lanes)
    assert found.cost == pytest.approx(cost_of(plant, found.lanes))


def test_the_plan_says_when_states_were_dropped(monkeypatch):
    problem = problem_of(*(order(f"{index}", 2, due=index) for index in range(6)))
    assert planner.solve(problem, method="paper").notes == []
    monkeypatch.setattr(heuristic, "MOST_STATES", 1)
    assert "most promising" in planner.solve(problem, method="paper").notes[0]


@pytest.mark.parametrize("most_matchings", [1_000, -1], ids=["branching", "integer program"])
@pytest.mark.parametrize("seed", range(40))
def test_sp2_equals_brute_force_on_curves_that_are_not_convex(seed, most_matchings):
    chance = random.Random(seed)
    eligible = [sorted({spec, spec + 3, *chance.sample(range(7), 3)}) for spec in range(3)]
    curves = []
    for _spec in range(3):
        sizes = [chance.randint(1, 2), *chance.sample([3, 4, 5], 2)]
        curves.append(
            dict(zip(sorted(sizes), sorted((chance.uniform(0, 50) for _size in sizes), reverse=True), strict=True))
        )

    def total(sizes):
        return sum(curve.get(size, float("inf")) for curve, size in zip(curves, sizes, strict=True))

    owners = [[None, *(spec for spec in range(3) if machine in eligible[spec])] for machine in range(7)]
    best = min(total([choice.count(spec) for spec in range(3)]) for choice in itertools.product(*owners))
    found = assignment.assign(curves, eligible, most_matchings=most_matchings)
    assert total(list(map(len, found))) == pytest.approx(best)
    assert all(set(machines) <= set(able) for machines, able in zip(found, eligible, strict=True))
    assert len({machine for machines in found for machine in machines}) == sum(map(len, found))


def test_a_slave_slot_is_not_had_without_its_master():
    # The third machine gains 20 for the first spec, but one spare machine can only be its second, which gains 1.
    found = assignment.assign([{1: 21, 2: 20, 3: 0}, {1: 5, 2: 0}], [[0, 1, 2], [0, 1, 2]])
    assert list(map(len, found)) == [1, 2]


def test_the_urgent_block_gets_the_operator_first():
    plan = planner.solve(problem_of(order("calm", 4), order("urgent", 4, due=5, spec="B")), method="paper")
    assert plan.late_orders == 0
    assert plan.schedule[0].orders == ("urgent",)


def test_a_last_maintenance_waits_for_a_set_up():
    problem = problem_of(order("a", 1, due=2), order("b", 1, due=4.5, spec="B", release=2.5))
    assert planner.solve(problem, method="paper").late_orders == 0


def test_of_two_equal_machines_the_one_without_downtime_is_taken():
    stop = Downtime("M1", MONDAY, MONDAY + timedelta(hours=50))
    plan = planner.solve(
        problem_of(order("a", 1, due=2), machines={"M1": "A", "M2": "A"}, downtime=(stop,)), method="paper"
    )
    assert list(plan.lanes) == ["M2"]


@pytest.mark.parametrize("seed", seeds(30))
def test_plans_of_random_plants_obey_every_rule(seed):
    plan = planner.solve(random_problem(seed, orders=1 + seed % 40), method="paper")
    assert verifier.breaches(plan) == []
    assert bool(plan.notes) or not (plan.problem.allows_changeovers or plan.problem.has_lots)
    trace = plan.heuristic_trace
    assert plan.problem.departs_from_paper or trace.operator_free <= plan.objective + trace.saved + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_with_nothing_to_wait_for_the_repair_costs_nothing(seed):
    problem = random_problem(seed).replace(operators=999, shifts=(), holidays=frozenset(), downtime=())
    plan = planner.solve(problem, method="paper")
    assert plan.objective == pytest.approx(plan.heuristic_trace.operator_free)


def test_sp1_keeps_a_machine_running_through_the_night():
    """Blind to shifts, it would make two blocks, and the second would wait for the morning."""
    day = Shift(frozenset(range(7)), 8 * 60, 10 * 60)
    orders = order("a", 4, due=5, material=1), order("b", 4, due=12, material=1)
    problem = problem_of(*orders, shifts=(day,), start=datetime(2027, 1, 11, 8), weight_blocks=0)
    plan = planner.solve(problem, method="paper")
    assert (plan.blocks, plan.tardiness_hours) == (1, 4)
    assert plan.heuristic_trace.operator_free == plan.objective


def test_further_rounds_plan_around_a_scarce_operator():
    problem = planner.read(Path(__file__).parents[2] / "benchmarks/cases/optics.xlsx").replace(operators=1)
    plan = planner.solve(problem, method="paper")
    assert plan.heuristic_trace.saved > plan.objective / 4
    assert {curve.spec: curve.chosen for curve in plan.heuristic_trace.curves} == {
        spec: plan.machines_making(spec) for spec in problem.operations_of
    }


def test_machines_that_wait_for_a_lone_operator_are_served_by_urgency():
    problem = planner.read(SITE / "sample_data/plant.xlsx").replace(operators=1)
    assert planner.solve(problem, method="paper").objective < 620  # served as they fall free, it is 636
