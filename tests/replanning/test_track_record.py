import dataclasses
import math
import random
from datetime import timedelta

import pytest

import planner
from planner.analysis import alternative_plans
from planner.model.facts import Downtime, Outcome, Progress
from planner.model.plant import Shift
from planner.replanning import stability, todays_problem, track_record
from planner.solvers.arrays.instance import Instance
from planner.solvers.monitor import Monitor

from plants import MONDAY, order, problem_of


def at(hours):
    return MONDAY + timedelta(hours=hours)


def test_each_run_with_a_reported_end_is_recorded_once_with_its_real_hours():
    problem = problem_of(order("a", 6, 12), order("b", 3, 12), order("c", 10, 40), order("d", 10, 90))
    plan = planner.solve(problem, method="paper")
    today = problem.replace(progress=(Progress("a", at(0), at(9)), Progress("b", finished=at(13))))
    first = planner.replan(plan, today, now=13.5, iterations=100)
    later = todays_problem.continued(first, today, 26, confirmed=["c"])
    assert later.commitments.outcomes == (Outcome("A", at(13), 0, 0, 540, 720, 1.8),)
    assert track_record.measured_runs(later.commitments.outcomes)["ratio"].tolist() == [pytest.approx(4 / 3)]


def learnt(count, spread, means, seed=0, extra=()):
    chance = random.Random(seed)
    record = []
    for number in range(count):
        spec = list(means)[number % len(means)]
        orders = chance.randint(1, 5)
        real = sum(600 * means[spec] * chance.lognormvariate(-(spread**2) / 2, spread) for _order in range(orders))
        record.append(Outcome(spec, at(number), orders, 0, 600 * orders, round(real), orders))
    problem = problem_of(*(order(spec, 1, spec=spec) for spec in means))
    return track_record.proposal(problem.committed(outcomes=(*record, *extra)))


@pytest.mark.parametrize("seed", range(5))
def test_the_spread_of_one_order_and_a_steady_overrun_are_recovered(seed):
    found = learnt(400, 0.2, {"A": 1, "B": 1, "C": 1, "D": 1.3}, seed)
    assert found.spread == pytest.approx(0.2, abs=0.025)
    assert found.overruns == pytest.approx({"A": 0, "B": 0, "C": 0, "D": 0.3}, abs=0.04)


def test_chance_alone_seldom_shows_as_an_overrun():
    proposals = [learnt(40, 0.2, dict.fromkeys("ABCD", 1), seed) for seed in range(40)]
    assert sum(any(proposal.overruns.values()) for proposal in proposals) <= 6


def test_a_proposal_needs_enough_runs_ignores_wrong_dates_and_is_made_once():
    assert learnt(track_record.LEAST_RUNS - 1, 0.2, {"A": 1}) is None
    found = learnt(30, 0.1, {"A": 1.2})
    assert found == learnt(30, 0.1, {"A": 1.2}, extra=[Outcome("A", at(99), 1, 0, 600, 60_000, 1)])
    problem = problem_of(order("a", 1))
    assert found.differs_from(problem)
    assert not found.differs_from(found.applied_to(problem))
    assert math.isclose(found.applied_to(problem).specs[0].overrun, 0.2, abs_tol=0.04)


def test_the_usual_cost_of_a_move_halves_with_each_working_day_and_a_given_one_does_not():
    days = {"mon": 0, "tue": 1, "fri": 4, "next": 7}
    orders = [order(name, 9, 999, release=24 * day) for name, day in days.items()]
    problem = problem_of(*orders, weight_blocks=4, shifts=(Shift(frozenset(range(5)), 0, 720),))
    plan = planner.solve(problem, iterations=2_000)

    def costs(now, weight):
        commitments = todays_problem.continued(plan, problem, now, stability=weight).commitments
        return [commitments.cost_of_moving(name) for name in days if name in commitments.homes]

    assert costs(0, None) == [4, 2, 1, 1]
    assert costs(96, None) == [4, 2]  # on Friday, Monday is the next day
    assert costs(0, 3) == [3] * 4
    given = [stability.given_stability(todays_problem.continued(plan, problem, 0, 0, weight)) for weight in (None, 3)]
    assert given == [None, 3]


def test_the_planner_is_told_what_the_calm_costs():
    machines = {"M1": "A", "M2": "A"}
    problem = problem_of(order("a", 10, 50), order("b", 10, 50), machines=machines, operators=2)
    released = planner.solve(problem, iterations=2_000)
    urgent = problem.replace(orders=tuple(dataclasses.replace(listed, due=11) for listed in problem.orders))
    plan = planner.replan(released, urgent, now=0, stability=100, iterations=2_000)
    assert alternative_plans.calm_may_cost(plan)
    (other,) = alternative_plans.less_calm(plan, Monitor())
    assert alternative_plans.calm_statement(plan, other) == "Moving 1 more order would save 12 h of tardiness."
    assert other.problem == plan.problem
    assert not alternative_plans.calm_may_cost(other)


def test_new_orders_make_slack_worth_a_machine_unless_a_weight_is_given():
    orders = [order(f"o{number}", 24, 26 * number) for number in range(1, 9)]
    problem = problem_of(*orders, capacity=24, machines={"M1": "A", "M2": "A"}, weight_blocks=4, weight_machines=10)
    released = planner.solve(problem, iterations=4_000)
    busier = problem.replace(orders=(*orders, order("new", 24, 999)))

    def figures(today, weight):
        plan = planner.replan(released, today, now=0, stability=weight, iterations=20_000)
        return plan.machines, plan.tardiness_hours

    assert [figures(problem, None), figures(busier, 4), figures(busier, None)] == [(1, 0), (1, 0), (2, 0)]


def test_work_that_has_begun_is_no_new_order_and_puts_no_price_on_slack():
    problem = problem_of(order("a", 9), order("b", 9))
    plan = planner.replan(planner.solve(problem, method="paper"), problem, now=2, iterations=10)
    assert (len(plan.problem.commitments.fixed), Instance(plan.problem).plant.slack_price) == (1, 0)


def test_only_downtime_that_no_plan_foresaw_is_a_breakdown_and_its_end_can_be_corrected():
    overhaul = Downtime("M1", at(30), at(32))
    problem = problem_of(order("a", 6, 900, release=500), downtime=(overhaul,))
    failure = Downtime("M1", at(40), at(60))
    announced = Downtime("M1", at(70), at(71))
    plan = planner.solve(problem, method="paper")
    plan = planner.replan(plan, problem.replace(downtime=(overhaul, failure, announced)), now=48, iterations=10)
    assert plan.problem.commitments.breakdowns == (failure,)
    mended = dataclasses.replace(failure, end=at(50))
    plan = planner.replan(plan, problem.replace(downtime=(mended, announced)), now=72, iterations=10)
    plan = planner.replan(plan, problem.replace(downtime=()), now=96, iterations=10)
    assert plan.problem.commitments.breakdowns == (mended,)


def test_the_record_of_breakdowns_survives_an_export(tmp_path):
    problem = problem_of(order("a", 6, 900, release=500))
    failure = Downtime("M1", at(10), at(20))
    plan = planner.solve(problem, method="paper")
    plan = planner.replan(plan, problem.replace(downtime=(failure,)), now=24, iterations=10)
    plan.to_excel(tmp_path / "plan.xlsx")
    assert planner.read_plan(tmp_path / "plan.xlsx", problem).problem.commitments.breakdowns == (failure,)
