import math
import threading
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import planner
from planner.dashboard.server.paths import SITE
from planner.model.plant import Shift
from planner.rules import verifier
from planner.solvers import methods, monitor
from planner.solvers.arrays import drafts, duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.bound.effort import BoundEffort
from planner.solvers.bound.lower_bound import LowerBound
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.repair.operator_repair import left_shift
from planner.solvers.search import driver, partition, rounds
from planner.solvers.search.annealer import Annealer
from planner.solvers.search.effort import SearchEffort
from planner.solvers.search.kernel import state
from planner.solvers.search.temperature import temperature_schedule

from plants import BATCH_SEEDS, EVERY_DAY, PEOPLE_SEEDS, order, problem_of, random_problem, seeds


def first_draft(problem):
    instance = Instance(problem)
    plan = planner.solve(problem, method="paper")
    return instance, instance.draft(plan.schedule), duty.on_duty(instance, 3 * plan.end // instance.tick)


def searched(problem, iterations, effort, **bound_limits):
    """Search as `solve` does, but with other limits, and return the verified plan."""
    instance = Instance(problem)
    incumbent = Incumbent(instance, "search", Monitor(), time.perf_counter())
    methods.offer_first_plan(incumbent, None)
    bounds = LowerBound(instance, rounds.on_duty(instance, incumbent.draft), BoundEffort(**bound_limits))
    incumbent.prove(bounds.bound)
    driver.improve(incumbent, bounds, Options(iterations=iterations), effort)
    return incumbent.result()


def unpacked(profile):
    return np.unpackbits(profile.bits.view(np.uint8), axis=1, count=len(profile.free), bitorder="little")


def free_operators(on_duty, draft):
    """By team and tick, without the maintenances that hold nothing up."""
    free = (unpacked(on_duty) if on_duty.has_names else on_duty.free[np.newaxis]).astype(int)
    for block, is_awaited in zip(draft.blocks, drafts.awaits_maintenance(draft).tolist(), strict=True):
        tasks = ("setup", "maintenance") if is_awaited else ("setup",)
        for task in tasks:
            free[block[f"{task}_team"], block[f"{task}_start"] : block[f"{task}_end"]] -= 1
    return free


def plan_as_timed(instance, draft):
    """Settling a draft moves no task later only if its times obeyed the rules."""
    settled = left_shift(instance, draft)
    assert (settled.blocks["setup_start"] <= draft.blocks["setup_start"]).all()
    return planner.Plan(instance.problem, instance.schedule(settled), "search")


@pytest.mark.parametrize("seed", seeds(16, routings=False))
@pytest.mark.parametrize("queueing", [0, 0.8])
def test_the_incremental_cost_and_profile_equal_those_recomputed(seed, queueing):
    instance, draft, on_duty = first_draft(random_problem(seed, orders=2 + seed % 50))
    plant = instance.plant
    chance = np.random.default_rng(seed)
    cooling = temperature_schedule(plant, draft)
    [whole_plant] = partition.divide(plant, draft, on_duty, 1, chance)
    annealer = Annealer(plant, whole_plant, seed, replace(cooling.mix, queueing=queueing), **cooling.guidance)
    for lane_change, heat in [(state.FREELY, 100), (state.CLOSE_ONE, 1e6), (state.FREELY, 1)]:
        annealer.control["lane_change"] = lane_change
        annealer.anneal(500, heat * cooling.hot)
        for found, cost in [
            (annealer.current(), annealer.control["cost"]),
            (annealer.best(), annealer.control["best"]),
        ]:
            assert cost == pytest.approx(drafts.cost(plant, found), abs=1e-6)
            assert verifier.breaches(plan_as_timed(instance, found)) == []
        free = free_operators(on_duty, annealer.current())
        profile = annealer._search.profile
        assert free.min() >= 0
        assert profile.is_ample or np.array_equal(unpacked(profile), free > 0)
        assert profile.is_ample or profile.has_names or np.array_equal(profile.free, free[0])


@pytest.mark.parametrize("seed", seeds(7))
def test_the_search_is_valid_and_never_worse_than_the_paper(seed):
    problem = random_problem(seed, orders=5 + seed % 100)
    plan = planner.solve(problem, iterations=8_000, seed=seed)
    assert verifier.breaches(plan) == []
    assert plan.lower_bound <= plan.objective <= planner.solve(problem, method="paper").objective + 1e-6
    assert plan.unavoidable_hours <= plan.tardiness_hours + 1e-6


@pytest.mark.parametrize("seed", seeds(4, routings=False))
def test_shares_of_a_plant_fit_together_again(seed):
    problem = random_problem(seed, orders=60)
    plan = searched(problem, 20_000, SearchEffort(least_part_specs=1, least_part_orders=1))
    assert verifier.breaches(plan) == []
    assert plan.objective <= plan.milestones[-1].objective + 1e-6


def test_a_seed_and_an_iteration_limit_give_one_plan_on_any_number_of_cores(monkeypatch):
    problem = random_problem(5, orders=60)
    plans = []
    for cores, seed in [(1, 7), (2, 7), (5, 7), (2, 8)]:
        monkeypatch.setattr(monitor, "all_cores", lambda cores=cores: cores)
        plans.append(planner.solve(problem, iterations=30_000, seed=seed))
    assert plans[0] == plans[1] == plans[2] != plans[3]


def test_it_finds_blocks_that_the_due_date_order_hides():
    # By due date the sizes come as 6, 6, 4, 4, and one machine can only add to its last block.
    problem = problem_of(*(order(f"{index}", size, due=100 + index) for index, size in enumerate([6, 6, 4, 4])))
    assert planner.solve(problem, method="paper").blocks == 3
    assert planner.solve(problem, iterations=2_000).blocks == 2


def test_it_ends_once_it_meets_the_bound():
    plan = planner.solve(problem_of(order("a", 6), order("b", 6), order("c", 4)), iterations=10**12)
    assert (plan.objective, plan.lower_bound, plan.proved_gap) == (3, 3, 0)


def test_among_equal_plans_it_leaves_slack_and_does_not_dawdle():
    # Any order of service is on time; the paper's method serves the long block first.
    problem = problem_of(
        order("long", 10, due=60), order("soon", 1, due=4, spec="B"), order("far", 1, due=90, spec="C")
    )
    plan = planner.solve(problem, iterations=2_000)
    assert [(block.orders[0], block.setup.start) for block in plan.schedule] == [
        ("soon", 0),
        ("long", 60),
        ("far", 120),
    ]


@pytest.mark.parametrize("seed", seeds(3))
def test_it_never_does_worse_than_the_plan_that_it_is_given(seed):
    problem = random_problem(seed, orders=40)
    good = planner.solve(problem, iterations=30_000)
    assert planner.solve(problem, iterations=1, initial=good).objective <= good.objective + 1e-6
    more = problem.replace(operators=problem.operators + 1)
    assert planner.solve(more, iterations=1, initial=good).objective <= good.objective + 1e-6


@pytest.mark.parametrize("seed", seeds(4))
def test_a_plan_for_another_problem_is_a_safe_start(seed):
    problem = random_problem(seed, orders=25)
    earlier = planner.solve(problem, method="paper")
    spec = problem.orders[0].spec
    changes = [
        problem.replace(setup_hours=problem.setup_hours + 0.75),
        problem.replace(orders=problem.orders[1:]),
        problem.replace(orders=tuple(job for job in problem.orders if job.spec == spec)),
        *([problem.with_machine_bounds(spec, max_machines=1)] if spec and not problem.names_machines else []),
        random_problem(seed + 1, orders=25),
    ]
    for changed in changes:
        assert verifier.breaches(planner.solve(changed, iterations=1, initial=earlier)) == []


def test_stop_keeps_the_best_plan_so_far():
    monitor = Monitor()
    found = []
    problem = random_problem(5, orders=80)
    solve = threading.Thread(target=lambda: found.append(methods.solve(problem, Options(seconds=3_600), monitor)))
    solve.start()
    while solve.is_alive() and len({step.objective for step in monitor.milestones}) < 2:
        solve.join(0.05)
    shown = monitor.best()
    monitor.stop()
    solve.join()
    assert found[0].objective <= shown.objective < monitor.milestones[0].objective < math.inf


@pytest.mark.parametrize("sample", ["plant", "paper-100"])
def test_a_search_that_finds_nothing_better_leaves_the_plan_alone(sample):
    problem = planner.read(SITE / "sample_data" / f"{sample}.xlsx")
    again = methods.solve(problem, Options(iterations=600_000), Monitor())
    for seed in range(1, 6):
        best = again
        again = methods.solve(problem, Options(iterations=200_000, seed=seed), Monitor(), again)
        if again.objective >= best.objective:
            break
    assert again.objective == best.objective
    assert {block.work for block in again.schedule} == {block.work for block in best.schedule}


@pytest.mark.parametrize("seed", [3, 40, 100, 116])
def test_a_repeatable_plan_does_not_depend_on_what_was_in_memory(seed, monkeypatch):
    problem = random_problem(seed, orders=30)
    empty = np.empty
    plans = []
    planner.solve(problem, iterations=10)  # compiles with the real function

    def dirty(*arguments, byte):
        array = empty(*arguments)
        array.view(np.uint8).fill(byte)
        return array

    for byte in (0, 0x7F, 0xFF):
        monkeypatch.setattr(np, "empty", partial(dirty, byte=byte))
        plans.append(planner.solve(problem, iterations=3_000, seed=seed))
    assert plans[0] == plans[1] == plans[2]


@pytest.mark.parametrize(
    "seed", [*range(12), *range(BATCH_SEEDS, BATCH_SEEDS + 8), *range(PEOPLE_SEEDS, PEOPLE_SEEDS + 24, 3)]
)
def test_trials_of_machine_counts_give_valid_and_repeatable_plans(seed):
    problem = random_problem(seed, grid=0.5)
    always_trials = SearchEffort(busy_share=0, trial_moves_per_order=10)
    first = searched(problem, 8_000, always_trials)
    again = searched(problem, 8_000, always_trials)
    assert first.schedule == again.schedule
    assert first.objective <= planner.solve(problem, method="paper").objective + 1e-6


def test_a_trial_closes_a_machine_that_one_busy_operator_seemed_to_need():
    problem = planner.read(SITE / "benchmarks/cases/optics.xlsx").replace(operators=1)
    first = planner.solve(problem, method="paper")
    plan = planner.solve(problem, iterations=1_500_000)
    assert plan.machines < first.machines
    assert plan.objective < 366


def test_one_operator_round_the_clock_gets_a_steady_plan():
    problem = planner.read(SITE / "benchmarks/cases/paper200-02.xlsx").replace(operators=1)
    assert planner.solve(problem, iterations=2_400_000).objective < 200  # without queueing it gives up to 320


def test_one_operator_gets_a_good_order_for_the_changeovers_that_queue():
    problem = planner.read(SITE / "benchmarks/cases/mixed-01.xlsx")
    problem = problem.replace(operators=1, shifts=(Shift(EVERY_DAY, 6 * 60, 22 * 60),))
    plan = searched(problem, 2_400_000, SearchEffort(), most_path_orders=0)  # paths would take most of the test's time
    assert plan.objective < 700  # without queueing, over 840


@pytest.mark.parametrize("taken", [{}, {"BK7": 3, "Quartz": 3, "Silicon": 3, "Zirconia": 2}], ids=["some free", "none"])
def test_a_short_search_takes_up_the_machine_that_a_late_spec_is_granted(taken):
    problem = planner.read(SITE / "sample_data/plant.xlsx").replace(operators=1)
    granted = problem.with_machine_bounds("Sapphire", None, 2)
    for spec, machines in taken.items():
        problem = problem.with_machine_bounds(spec, machines, machines)
    before = planner.solve(problem, iterations=500_000)
    after = planner.solve(granted, iterations=450_000, initial=before)
    assert after.machines_making("Sapphire") == 2
    assert after.objective < 0.9 * before.objective
