import dataclasses
import itertools
import random
from decimal import Decimal

import numpy as np
import pytest

import planner
from planner.dashboard.server.paths import SITE
from planner.model.plant import Shift, Spec
from planner.solvers import methods
from planner.solvers.arrays.duty import on_duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.linked_operations import needs_links
from planner.solvers.bound import quick
from planner.solvers.bound.effort import USUAL_EFFORT, BoundEffort
from planner.solvers.bound.linked import LinkedBound
from planner.solvers.bound.lower_bound import LowerBound

from plants import (
    BATCH_SEEDS,
    EVERY_DAY,
    PEOPLE_SEEDS,
    ROUTING_SEEDS,
    order,
    problem_of,
    random_problem,
    routed,
    seeds,
    shop_of,
    step,
)

TWO_ROUNDS = USUAL_EFFORT.rounds[:2]


def unrouted_seeds(many):
    """Plants with links have a bound of their own."""
    return [seed for seed in seeds(many) if seed < ROUTING_SEEDS]


def strong_bound(problem, steps=150, **limits):
    instance = Instance(problem)
    bounds = LowerBound(instance, on_duty(instance, 30 * 24 * 60 // instance.tick), BoundEffort(**limits))
    first = bounds.bound
    for _step in range(steps):
        bounds.step()
    bounds.update()
    return first, bounds.bound


class UnaidedBound(LinkedBound):
    def __init__(self, instance):
        super().__init__(instance)
        self.bound = 0.0


@pytest.mark.parametrize("seed", seeds(7))
def test_bound_optimum_search_and_paper_stand_in_that_order(seed, monkeypatch):
    problem = random_problem(seed, orders=3 + seed % (4 if seed < PEOPLE_SEEDS else 3))  # calendars slow the proof
    with monkeypatch.context() as unaided:  # or the exact method would inherit any mistake of the bounds
        unaided.setattr(quick, "least_tardiness", lambda *_arguments: 0.0)
        unaided.setattr(quick, "fewest_blocks", lambda *_arguments: 1)
        unaided.setattr(methods, "LinkedBound", UnaidedBound)
        exact = planner.solve(problem, method="exact")
    search = planner.solve(problem, iterations=10_000)
    paper = planner.solve(problem, method="paper")
    assert exact.proved_gap == 0
    entries = [200_000, 500][seed % 2]  # coarse cells must be safe too
    if needs_links(problem):
        bounds = [LinkedBound(Instance(problem)).bound]
    else:
        bounds = strong_bound(problem, steps=40, most_spec_entries=entries, most_path_entries=entries)
    values = [*bounds, exact.objective, search.objective, paper.objective]
    assert all(low <= high + 1e-6 for low, high in itertools.pairwise(values))
    assert search.lower_bound <= exact.objective + 1e-6
    assert search.unavoidable_hours <= min(exact.tardiness_hours, search.tardiness_hours) + 1e-6


def partitions(sizes):
    if not sizes:
        yield []
        return
    for rest in partitions(sizes[1:]):
        yield [sizes[0], *rest]
        yield from ([*rest[:index], load + sizes[0], *rest[index + 1 :]] for index, load in enumerate(rest))


@pytest.mark.parametrize("seed", range(40))
def test_the_packing_bound_lies_between_the_volume_and_the_optimum(seed):
    chance = random.Random(seed)
    capacity = chance.randint(9, 20)
    sizes = [chance.randint(1, capacity) for _order in range(7)]
    optimum = min(len(loads) for loads in partitions(sizes) if max(loads) <= capacity)
    assert sum(sizes) / capacity <= quick.fewest_blocks(np.array(sizes), capacity) <= optimum


def test_the_packing_bound_sees_room_that_cannot_be_used():
    assert quick.fewest_blocks(np.array([7, 7, 7, 4, 4]), 10) == 4


def test_the_strong_bound_sees_that_sharing_a_block_delays_an_order():
    problem = problem_of(order("soon", 5, due=6), order("later", 5, due=20), weight_blocks=2)
    assert strong_bound(problem) == (3, 5)


def test_the_bound_under_changeovers_sees_that_the_large_machine_cannot_do_all_in_time():
    orders = [order(name, 5, due=13) for name in "abcd"]
    problem = problem_of(*orders, machines={"large": "A", "small": "A"}, default_changeover_hours=1, operators=2)
    large, small = problem.machines
    problem = problem.replace(machines=(large, dataclasses.replace(small, capacities={"A": Decimal(5)})))
    first, last = strong_bound(problem, steps=600)
    assert first == pytest.approx(2 + 2)
    assert 0.98 * (3 + 2) <= last <= planner.solve(problem, method="exact").objective == 3 + 2


def test_the_bound_under_changeovers_counts_the_nights_of_an_attended_machine():
    shifts = (Shift(EVERY_DAY, 0, 8 * 60),)
    problem = problem_of(order("a", 6, due=8), order("b", 6, due=8, spec="B"), machines={"M": "AB"}, shifts=shifts)
    attended = dataclasses.replace(problem.machines[0], is_attended=True)
    problem = problem.replace(machines=(attended,), default_changeover_hours=0, pause_hours=16)
    optimum = planner.solve(problem, method="exact").objective
    first, last = strong_bound(problem, steps=600)
    assert first < 0.5 * optimum < 0.7 * optimum < last <= optimum


@pytest.mark.parametrize("changeover_hours", [None, 0])
def test_the_bound_sees_that_a_long_order_holds_up_its_oven_however_small_it_is(changeover_hours):
    orders = order("long", 20, due=21, material=1), order("short", 2, due=3, material=1)
    ovens = (Spec("A", Decimal(10), is_oven=True),)
    problem = problem_of(*orders, specs=ovens, default_changeover_hours=changeover_hours, weight_blocks=2)
    first, last = strong_bound(problem, steps=600)
    assert first == pytest.approx(2 + 1)
    assert 0.98 * (4 + 2 * 2 + 1) <= last <= planner.solve(problem, method="exact").objective == 4 + 2 * 2 + 1


def test_the_bound_counts_the_changeovers_that_releases_and_due_times_force():
    orders = [order(f"{day}", 2, due=24 * day + 12, spec="AB"[day % 2], release=24 * day) for day in range(6)]
    problem = problem_of(*orders, machines={"M": "AB"}, default_changeover_hours=1, weight_changeovers=4)
    first, last = strong_bound(problem, steps=600)
    optimum = planner.solve(problem, method="exact").objective
    assert (first, optimum) == (pytest.approx(2 + 1 + 4), 6 + 1 + 5 * 4)
    assert 0.8 * optimum <= last <= optimum


def test_the_tardiness_that_no_plan_avoids_counts_the_wait_for_a_shift():
    problem = problem_of(order("a", 5, due=10), shifts=(Shift(EVERY_DAY, 8 * 60, 17 * 60),))
    assert planner.solve(problem, method="paper").unavoidable_hours == 8 + 1 + 5 - 10


def test_the_exact_method_refuses_a_large_problem_and_points_to_the_search():
    with pytest.raises(planner.InputError, match=r"at most 300 orders.*Use the search"):
        planner.solve(problem_of(*(order(f"{index}", 1) for index in range(301))), method="exact")


def test_the_bound_under_changeovers_sees_that_they_queue_for_one_operator():
    orders = [order(spec, 3, due=5, spec=spec) for spec in "ABCD"]
    problem = problem_of(*orders, machines={spec: spec + "Z" for spec in "ABCD"}, default_changeover_hours=1)
    on_z = tuple(dataclasses.replace(machine, current_spec="Z") for machine in problem.machines)
    problem = problem.replace(machines=on_z, specs=(*problem.specs, Spec("Z", Decimal(10))))
    optimum = planner.solve(problem, method="exact").objective
    assert 0.8 * optimum <= strong_bound(problem, steps=600)[1] <= optimum == 4 + 4 + 4 + (0 + 2 + 4 + 6)


def test_the_bound_sees_that_one_operator_sets_up_one_machine_at_a_time():
    problem = problem_of(*(order(spec, 3, due=5, spec=spec) for spec in "ABCD"), setup_hours=2)
    assert strong_bound(problem) == (4 + 4, 4 + 4 + (0 + 2 + 4 + 6))


def test_the_bound_converges_under_priorities_that_differ_a_thousandfold():
    orders = [order(f"{index}", 1 + index % 4, due=0, priority=4**index) for index in range(6)]
    problem = problem_of(*orders, setup_hours=0, maintenance_hours=0, weight_blocks=0, weight_machines=0)
    in_turn = sorted(orders, key=lambda job: job.hours / job.priority)  # which is optimal, by Smith's rule
    optimum = np.cumsum([job.hours for job in in_turn]) @ [job.priority for job in in_turn]
    assert 0.995 * optimum <= strong_bound(problem)[1] <= optimum


@pytest.mark.parametrize("seed", unrouted_seeds(12))
def test_no_prices_of_operators_lift_the_bound_above_a_plan(seed):
    problem = random_problem(seed, orders=10, grid=0.5)
    problem = problem if problem.staff else problem.replace(operators=1)
    _first, bound = strong_bound(
        problem,
        steps=1_000,
        most_spec_entries=[5_000, 500][seed % 2],
        most_path_entries=[50_000, 500][seed % 2],
        scarce_share=-1,
        least_gain=-1,
        rounds=TWO_ROUNDS,
    )
    assert bound <= planner.solve(problem, iterations=20_000).objective + 1e-6


@pytest.mark.parametrize("seed", unrouted_seeds(7))
def test_no_split_by_an_orders_end_lifts_the_bound_above_a_plan(seed):
    problem = random_problem(seed, orders=9, grid=0.5)
    entries = [5_000, 1_000][seed % 2]
    _first, bound = strong_bound(
        problem, steps=2_000, most_spec_entries=entries, most_path_entries=500, rounds=TWO_ROUNDS
    )
    assert bound <= planner.solve(problem, iterations=20_000).objective + 1e-6


def test_the_bound_sees_that_no_order_is_half_in_one_block_and_half_in_another():
    problem = planner.read(SITE / "sample_data/plant.xlsx")
    problem = problem.replace(orders=tuple(job for job in problem.orders if job.spec == "Sapphire"))
    optimum = planner.solve(problem, method="exact").objective
    split = strong_bound(problem, steps=10_000)[1]
    assert strong_bound(problem, steps=10_000, most_splits=0)[1] + 3 < split <= optimum


def test_a_small_plant_is_proved_optimal_unasked():
    problem = random_problem(BATCH_SEEDS + 6, orders=6, grid=0.5)
    searched = planner.solve(problem, iterations=20_000)
    plan = planner.solve(problem, seconds=60)
    assert searched.proved_gap > 0
    assert (plan.method, plan.objective, plan.proved_gap) == ("search", pytest.approx(searched.objective), 0)


def bound_and_optimum(problem, monkeypatch):
    bound = LinkedBound(Instance(problem)).bound
    monkeypatch.setattr(methods, "LinkedBound", UnaidedBound)
    exact = planner.solve(problem, method="exact")
    assert exact.proved_gap == 0
    return pytest.approx((bound, exact.objective))


@pytest.mark.parametrize(("setup_ahead", "hours"), [(False, 1 + 2 + 3 + 10 + 1 + 4), (True, 1 + 2 + 3 + 10 + 4)])
def test_an_assembly_waits_for_its_component_which_cools_and_goes_outside(setup_ahead, hours, monkeypatch):
    component = routed("part", step(2, "Saw", wait=3), step(wait=10), due=None)
    assembly = routed("whole", step(4, "Bench", after="part"), due=0)
    problem = shop_of(component, assembly, setup_hours=1, setup_ahead=setup_ahead)
    assert bound_and_optimum(problem, monkeypatch) == (hours, hours)


def test_an_orders_own_path_goes_through_the_calendar(monkeypatch):
    job = routed("a", step(10, "Saw"), step(2, "Mill"), due=30)
    problem = shop_of(job, setup_hours=1, shifts=(Shift(EVERY_DAY, 8 * 60, 17 * 60),))
    late = 24 + 8 + 1 + 2 - 30  # the saw is done at 19:00, when nobody is there to set up the mill
    assert bound_and_optimum(problem, monkeypatch) == (late, late)
    assert planner.solve(problem.replace(weight_tardiness=0), method="paper").unavoidable_hours == late


def test_the_linked_bound_sees_the_queue_at_a_machine_with_the_steps_before_and_after_it(monkeypatch):
    jobs = [routed(name, step(1, f"Saw{name}"), step(4, "Oven"), step(2, f"Mill{name}"), due=7) for name in "abc"]
    jobs[0] = dataclasses.replace(jobs[0], priority=3)
    assert bound_and_optimum(shop_of(*jobs), monkeypatch) == (0 + 4 + 8, 0 + 4 + 8)


def test_the_linked_bound_sees_the_load_of_a_group_of_machines_on_a_single_delivery(monkeypatch):
    parts = [
        routed(name, step(3, machines), due=None) for name, machines in zip("abcd", ["L M", "M N"] * 2, strict=True)
    ]
    parts += [routed(name, step(3, "L N"), due=None) for name in "ef"]
    whole = routed("whole", step(1, "Bench", after="a b c d e f"), due=0)
    assert bound_and_optimum(shop_of(*parts, whole), monkeypatch) == (6 * 3 / 3 + 1, 6 * 3 / 3 + 1)


def test_the_queues_of_lines_that_share_no_order_add_up(monkeypatch):
    jobs = [routed(line + name, step(2, line), due=2) for line in "LM" for name in "ab"]
    assert bound_and_optimum(shop_of(*jobs, weight_machines=10), monkeypatch) == (2 * (2 + 10), 2 * (2 + 10))


def test_the_first_lot_moves_on_while_the_second_is_made(monkeypatch):
    specs = tuple(Spec(name, Decimal(5), lot_size=Decimal(5)) for name in "AB")
    job = routed("a", step(4, spec="A", material=10), step(4, spec="B", material=10), due=0)
    problem = problem_of(job, specs=specs, setup_hours=0, maintenance_hours=0)
    cost = (2 + 2 + 2) + 4 + 2
    assert bound_and_optimum(problem, monkeypatch) == (cost, cost)
