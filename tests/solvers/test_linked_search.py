from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.model.plant import Shift
from planner.rules import verifier
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.incumbent import settled_schedule
from planner.solvers.search import rounds
from planner.solvers.sequence.annealer import SequenceAnnealer
from planner.solvers.sequence.cooling import cooling_for
from planner.solvers.sequence.parts import parts_of

from plants import EVERY_DAY, ROUTING_SEEDS, committed_problem, job, routed, seeds, shop_of, step

ROUTED = [seed for seed in seeds(24) if seed >= ROUTING_SEEDS]


def hours(plan, name):
    block = plan.block_of[name]
    return block.setup.start / 60, block.run_start / 60, block.run_end / 60


@pytest.mark.parametrize("seed", ROUTED)
def test_the_running_cost_equals_a_recomputation_and_every_plan_on_the_way_is_valid(seed):
    problem, plan = committed_problem(seed)
    instance = Instance(problem)
    if not instance.operations:
        pytest.skip("all work is fixed")
    draft = instance.draft(plan.schedule)
    plant = instance.plant
    is_settled = ~np.isin(np.arange(len(plant.deliveries)), plant.finishes["after"])

    def open_cost(found):
        """The kernel leaves out the orders whose work is all fixed."""
        return drafts.cost(plant, found) - drafts.delivery_costs(plant, found)[is_settled].sum()

    cooling = cooling_for(instance.plant, draft).for_operators(busy_share=1)  # which makes the most kinds of move
    annealer = SequenceAnnealer(instance.plant, draft, rounds.on_duty(instance, draft))
    annealer.steer(seed, cooling.shares, **cooling.prices)
    for cooled in (-1, -0.5, 0, 1):
        annealer.anneal(1_500, cooling.temperature(cooled))
        if annealer.misses_pins:
            continue
        current = annealer.current()
        assert annealer.control["cost"] == pytest.approx(open_cost(current))
        schedule = settled_schedule(instance, current, ())
        assert verifier.breaches(replace(plan, schedule=schedule)) == []
        assert open_cost(instance.draft(schedule)) <= annealer.control["cost"] + 1e-6
    assert annealer.control["best"] == pytest.approx(open_cost(annealer.best()))
    assert annealer.control["best"] <= open_cost(draft) + 1e-6


def test_the_short_order_goes_first_through_both_machines():
    long = routed("long", step(5, "Saw"), step(5, "Mill"), due=10)
    short = routed("short", step(1, "Saw"), step(1, "Mill", wait=2), due=4, priority=2)
    plan = planner.solve(shop_of(long, short), iterations=2_000)
    assert plan.completions == {"long": 11 * 60, "short": 4 * 60}
    assert plan.objective == 1


@pytest.mark.parametrize(("ahead", "times"), [(False, (4, 6, 7)), (True, (2, 4, 5))])
def test_a_machine_is_set_up_before_its_work_arrives_only_where_that_is_allowed(ahead, times):
    order = routed("a", step(4, "Saw"), step(1, "Mill", setup=2))
    assert hours(planner.solve(shop_of(order, setup_ahead=ahead), method="paper"), "a:20") == times


def test_set_up_ahead_holds_for_a_release_too_and_may_pause_over_lunch():
    shifts = (Shift(EVERY_DAY, 8 * 60, 12 * 60), Shift(EVERY_DAY, 13 * 60, 17 * 60))
    problem = shop_of(job("a", 1, "M", setup=2, release=14), setup_ahead=True, shifts=shifts, pause_hours=1)
    assert hours(planner.solve(problem, method="paper"), "a") == (11, 14, 15)


def test_the_steps_before_a_pinned_block_go_ahead_of_more_urgent_work():
    problem = shop_of(routed("a", step(2, "Saw"), step(1, "Mill")))
    pin = planner.solve(problem, method="paper").block_of["a:20"]
    urgent = routed("b", step(5, "Saw"), due=0, priority=100)
    plan = planner.solve(
        problem.replace(orders=(urgent, *problem.orders)).committed(pinned_blocks=(pin,)), iterations=500
    )
    assert (hours(plan, "a:20"), hours(plan, "b:10")) == ((2, 2, 3), (2, 2, 7))


def test_an_order_that_is_only_outside_is_late_without_a_block():
    plan = planner.solve(shop_of(routed("a", step(wait=30), due=24), machines="M"))
    assert (plan.blocks, plan.objective, plan.proved_gap) == (0, 6, 0)


def test_a_delay_runs_down_the_routing_in_plays():
    plan = planner.solve(shop_of(routed("a", step(10, "Saw", wait=5), step(0.1, "Mill"), due=15.1)), method="paper")
    assert planner.risk(plan, spread=0).tardiness_hours == 0
    # The saw's mean overrun is 10 h × (2Φ(0.15) − 1).
    assert planner.risk(plan, spread=0.3, runs=4_000).tardiness_hours == pytest.approx(1.19, abs=0.15)


def test_parts_that_share_only_operators_are_searched_apart_and_fit_together():
    chance = np.random.default_rng(0)
    orders = [
        routed(
            f"{shop}{number}",
            *(step(int(chance.integers(1, 6)), f"{shop}{machine}", setup=1) for machine in chance.permutation(4)),
            due=30,
        )
        for shop in "abc"
        for number in range(26)
    ]
    problem = shop_of(*orders, operators=3)
    instance = Instance(problem)
    assert [len(part.operations) for part in parts_of(instance.plant)] == [104, 104, 104]
    first = planner.solve(problem, method="paper")
    assert planner.solve(problem, iterations=400_000).objective < 0.9 * first.objective


@pytest.mark.slow
def test_a_chain_of_ten_thousand_components_is_planned():
    orders = [routed(f"c{number}", step(1, "M", after=f"c{number + 1}"), due=None) for number in range(10_000)]
    problem = shop_of(replace(orders[0], due=0), *orders[1:])
    assert planner.solve(problem, iterations=100).tardiness_hours == 10_000
