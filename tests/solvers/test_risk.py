import dataclasses
import math
import random
from datetime import timedelta
from decimal import Decimal
from statistics import NormalDist

import numpy as np
import pytest

import planner
from planner.model.facts import Downtime, Progress
from planner.model.plan import Plan
from planner.model.plant import Machine, Shift, Spec
from planner.rules import verifier
from planner.solvers import methods
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.risk import chances, hedging
from planner.solvers.search import partition, rounds
from planner.solvers.search.annealer import Annealer
from planner.solvers.search.move_mix import move_mix

from plants import EVERY_DAY, MONDAY, committed_problem, order, problem_of, random_problem, seeds

NORMAL = NormalDist()
QUIET = {"setup_hours": 0, "maintenance_hours": 0}


def planned(problem):
    return planner.solve(problem, method="paper")


def spec(**options):
    return (Spec("A", Decimal(10), **options),)


@pytest.mark.parametrize("seed", seeds(4))
def test_without_a_spread_every_play_is_the_plan(seed):
    first = planned(random_problem(seed))
    late = first.schedule[0]
    news = (Progress(late.orders[0], expected_end=first.problem.time_at(late.run_end + 70)),)
    later = planner.replan(first, first.problem.replace(progress=news), now=late.run_end / 60, iterations=300)
    for plan in (first, later, committed_problem(seed)[1]):
        assert chances.played(plan, 2).tolist() == [[block.run_end for block in plan.schedule]] * 2
        risk = chances.assess(plan, 2)
        assert (risk.objective, risk.late_orders) == (pytest.approx(plan.objective), plan.late_orders)


@pytest.mark.parametrize(("spread", "overrun"), [(0.2, None), (0.5, None), (0.2, 0.1)])
def test_one_order_agrees_with_the_closed_form(spread, overrun):
    plan = planned(problem_of(order("a", 100, due=111, material=1), specs=spec(overrun=overrun)))
    risk = planner.risk(plan, spread=spread, runs=40_000)
    mean = 100 * (1 + (overrun or 0))
    above = (math.log(mean / 110) + spread**2 / 2) / spread
    assert risk.orders["on_time"][0] == pytest.approx(NORMAL.cdf(spread - above), abs=0.008)
    assert risk.tardiness_hours == pytest.approx(mean * NORMAL.cdf(above) - 110 * NORMAL.cdf(above - spread), rel=0.03)
    for column, share in (("completion_p50_hours", 0.5), ("completion_p90_hours", 0.9)):
        exact = 1 + mean * math.exp(spread * NORMAL.inv_cdf(share) - spread**2 / 2)
        assert risk.orders[column][0] == pytest.approx(exact, rel=0.012)


def played_by_hand(plan, factors):
    """The stated rule, for plants without a calendar, as a list of events."""
    lanes = {machine: [(block, task) for block in lane for task in block.tasks] for machine, lane in plan.lanes.items()}
    ready = {machine: lane[0][1].start for machine, lane in lanes.items()}
    free = [0] * plan.problem.operators
    ends = {}
    while ready:
        now = max(min(free), min(ready.values()))
        machine = min(
            (machine for machine in ready if ready[machine] <= now), key=lambda machine: lanes[machine][0][1].start
        )
        block, task = lanes[machine].pop(0)
        end = free[free.index(min(free))] = now + task.end - task.start
        if task is block.setup:
            orders = [plan.problem.order_named[name] for name in block.orders]
            end = ends[block] = end + math.ceil(sum(60 * job.hours * factors[job.name] for job in orders) - 1e-6)
        ready[machine] = max(end, lanes[machine][0][1].start) if lanes[machine] else None
        ready = {machine: time for machine, time in ready.items() if time is not None}
    return [ends[block] for block in plan.schedule]


@pytest.mark.parametrize("seed", range(10))
def test_a_free_operator_takes_the_waiting_task_that_was_planned_first(seed):
    chance = random.Random(seed)
    orders = [order(f"o{index}", chance.randint(2, 9), chance.randint(5, 40), "ABCD"[index % 4]) for index in range(24)]
    plan = planned(problem_of(*orders, setup_hours=2, spread=0.4))
    draws = np.random.default_rng(seed).standard_normal((5, len(orders)))
    factors = [dict(zip((job.name for job in orders), np.exp(0.4 * row - 0.08), strict=True)) for row in draws]
    assert chances.played(plan, 5, seed).tolist() == [played_by_hand(plan, play) for play in factors]


def ends_if_half_as_long_again(*orders, **settings):
    specs = tuple(dataclasses.replace(stated, overrun=0.5) for stated in settings.pop("specs", spec()))
    problem = problem_of(*orders, specs=specs).replace(**settings)
    return {name: chance.safe_end / 60 for name, chance in chances.assess(planned(problem), 1).chances.items()}


def test_plays_keep_to_shifts_downtime_ovens_and_lots():
    day = (Shift(EVERY_DAY, 0, 10 * 60),)
    pair = (order("a", 8, 9), order("b", 4, 30))
    assert ends_if_half_as_long_again(*pair) == {"a": 13, "b": 21}
    assert ends_if_half_as_long_again(*pair, shifts=day) == {"a": 13, "b": 32}
    attended = (Machine("M1", ("A",), is_attended=True),)
    assert ends_if_half_as_long_again(pair[0], shifts=day, machines=attended) == {"a": 27}
    stop = Downtime("M1", MONDAY + timedelta(hours=16), MONDAY + timedelta(hours=18))
    assert ends_if_half_as_long_again(*pair, downtime=(stop,)) == {"a": 13, "b": 25}
    together = (order("a", 8, material=1), order("b", 4, material=1))
    assert ends_if_half_as_long_again(*together, specs=spec(is_oven=True)) == {"a": 13, "b": 13}
    assert ends_if_half_as_long_again(order("a", 20), split_orders=True) == {"a": 33}


def test_the_lots_of_an_order_share_its_luck():
    plan = planned(problem_of(order("a", 20, 10), machines={"M1": "A", "M2": "A"}, split_orders=True, **QUIET))
    ends = chances.played(Plan(plan.problem.replace(spread=0.3), plan.schedule, "paper"), 50)
    assert ends[:, 0].tolist() == ends[:, 1].tolist()
    assert ends.std() > 60


def test_only_the_rest_of_a_run_under_way_varies():
    problem = problem_of(order("a", 10), specs=spec(overrun=0.5))
    plan = planner.replan(planned(problem), problem, now=7, iterations=100)
    assert chances.played(plan, 1).tolist() == [[13 * 60]]


def test_a_play_may_last_far_longer_than_the_plan():
    problem = problem_of(order("a", 200, material=9), order("b", 1, 300, material=9), spread=1)
    plan = Plan(
        problem, planned(problem.replace(orders=(order("a", 200, 0, material=9), problem.orders[1]))).schedule, "paper"
    )
    ends = chances.played(plan, 2_000)
    assert ends[:, 0].max() > 2_000 * 60
    assert (ends[:, 1] > np.maximum(ends[:, 0], 201 * 60) + 120).all()


def test_a_spec_overrides_the_spread_and_a_seed_repeats_its_answer():
    specs = (Spec("A", Decimal(10), spread=0), Spec("B", Decimal(10)))
    plan = planned(problem_of(order("a", 5, 5), order("b", 5, 5, "B"), specs=specs, **QUIET))
    first, again, other = (planner.risk(plan, spread=0.3, seed=seed).orders for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert first["on_time"].tolist() == [1, pytest.approx(NORMAL.cdf(0.15), abs=0.05)]


@pytest.mark.parametrize(
    "bad", [{"spread": -0.1}, {"spread": 20}, {"spread": math.nan}, {"runs": 0}, {"runs": 10**9}, {"seed": -1}]
)
def test_absurd_terms_are_refused(bad):
    with pytest.raises(planner.InputError, match=f"{next(iter(bad))} cannot be"):
        planner.risk(planned(problem_of(order("a", 1))), **bad)


def test_the_search_pays_a_machine_for_slack_only_under_a_spread():
    problem = problem_of(order("a", 10, 11), order("b", 10, 23), machines={"M1": "A", "M2": "A"}, operators=2)
    tight, safe = (planner.solve(problem.replace(spread=spread), iterations=4_000) for spread in (0, 0.3))
    assert (tight.machines, tight.tight, safe.machines, safe.objective) == (1, None, 2, 4)
    assert safe.tight.objective == tight.objective == 3
    assert safe.milestones
    assert planner.risk(safe).objective < planner.risk(tight, spread=0.3).objective - 0.5


@pytest.mark.parametrize("seed", seeds(2))
def test_a_safer_plan_is_valid_and_plays_no_worse_than_the_one_it_came_from(seed):
    problem, earlier = committed_problem(seed)
    problem = problem.replace(spread=0.3).committed(stability=0)
    plans = planner.solve(problem, iterations=4_000, initial=earlier), dataclasses.replace(earlier, problem=problem)
    assert verifier.breaches(plans[0]) == []
    new, old = (chances.assess(plan, hedging._MOST_RUNS, hedging._SEED).objective for plan in plans)
    assert new <= old * 1.02  # the earlier one is first timed as early as it can be


@pytest.mark.parametrize("seed", seeds(2, routings=False))
def test_the_running_cost_under_a_spread_equals_a_recomputation(seed):
    problem = committed_problem(seed)[0].replace(spread=0.3)
    problem = problem.committed(stability=1, stability_shares=dict.fromkeys(problem.commitments.homes, 0.5))
    incumbent = Incumbent(Instance(problem), "search", Monitor(), 0.0)
    methods.offer_first_plan(incumbent, committed_problem(seed)[1])
    instance = hedging._hedged(incumbent.instance, hedging._played(incumbent, incumbent.draft))
    plant = instance.plant
    on_duty = rounds.on_duty(instance, incumbent.draft)
    (subproblem,) = partition.divide(plant, incumbent.draft, on_duty, 1, np.random.default_rng(0))
    slack = {"slack_price": plant.slack_price, "slack_scale": plant.slack_scale}
    annealer = Annealer(plant, subproblem, seed, move_mix(plant, incumbent.draft), **slack)
    annealer.anneal(2_000, 1.0)
    assert annealer.control["cost"] == pytest.approx(drafts.cost(plant, annealer.current()))


def test_a_stop_gives_the_first_plan():
    monitor = Monitor()
    monitor.stop()
    plan = methods.solve(random_problem(1).replace(spread=0.2), Options(seconds=60), monitor)
    assert verifier.breaches(plan) == []
    assert plan.tight is None


def test_a_run_under_way_on_an_attended_machine_is_played_in_a_plant_without_shifts():
    problem = problem_of(order("a", 10)).replace(machines=(Machine("M1", ("A",), is_attended=True),))
    plan = planner.replan(planned(problem), problem, now=6, iterations=100)
    median = 6 + 5 * math.exp(-(0.2**2) / 2)
    assert planner.risk(plan, spread=0.2).orders["completion_p50_hours"][0] == pytest.approx(median, abs=0.1)


@pytest.mark.parametrize(("recorded", "on_time"), [(2, 1), (10, math.exp(-10 * 20 / 1000))])
def test_machines_break_down_as_often_as_the_floor_has_recorded(recorded, on_time):
    """Ten breakdowns in 1,000 h, and a run of 20 h that any breakdown makes late. Two are too few to learn from."""
    begins = [MONDAY + timedelta(hours=100 * number) for number in range(recorded)]
    record = tuple(Downtime("M1", begin, begin + timedelta(hours=5)) for begin in begins)
    problem = problem_of(order("a", 20, 1020, material=1), **QUIET).committed(now=1000 * 60, breakdowns=record)
    risk = chances.assess(planned(problem), 20_000)
    assert risk.chances["a"].on_time == pytest.approx(on_time, abs=0.01)
