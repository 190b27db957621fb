import time
from datetime import timedelta
from decimal import Decimal

import pytest

import planner
from planner.analysis import remedies, why_late
from planner.model.facts import Downtime
from planner.model.plant import Shift, Spec
from planner.replanning import edits
from planner.rules import verifier
from planner.solvers.monitor import Monitor
from planner.solvers.paper import heuristic
from planner.solvers.search import driver
from planner.timing.delays import Cause
from planner.timing.timetable import durations

from plants import MONDAY, committed_problem, order, problem_of, random_problem, seeds

WEEKDAYS = frozenset(range(5))
TWO = {"M1": "A", "M2": "A"}
FULL = [order("a", 10, due=11), order("b", 10, due=11)]
# Each has one cause of lateness: its hours, and the kind of remedy that removes it.
CASES = {
    "too long": (problem_of(order("a", 8, due=5)), "impossible", 4, "due"),
    "release": (problem_of(order("a", 2, due=6, release=5)), "release", 2, "release"),
    "one operator": (problem_of(order("a", 2, due=3), order("b", 2, due=3, spec="B")), "operator", 1, "operator"),
    "λ": (
        problem_of(*FULL, machines=TWO, operators=2, specs=(Spec("A", Decimal(10), max_machines=1),)),
        "earlier_blocks",
        12,
        "bound",
    ),
    "skills": (problem_of(*FULL, machines={"M1": "A", "M2": ""}, operators=2), "earlier_blocks", 12, "qualify"),
    "weekend": (
        problem_of(order("a", 2, due=20), start=MONDAY + timedelta(days=5), shifts=(Shift(WEEKDAYS, 480, 1020),)),
        "shift",
        39,
        "overtime",
    ),
    "evening": (
        problem_of(order("a", 2, due=5), start=MONDAY + timedelta(hours=17), shifts=(Shift(WEEKDAYS, 480, 1020),)),
        "shift",
        13,
        "overtime",
    ),
    "downtime": (
        problem_of(order("a", 4, due=6), downtime=(Downtime("M1", *(MONDAY + timedelta(hours=h) for h in (3, 9))),)),
        "downtime",
        8,
        "downtime",
    ),
    "dear blocks": (problem_of(order("a", 2, due=3), order("b", 4), weight_blocks=9), "other_orders", 4, "weight"),
}


@pytest.mark.parametrize(("problem", "cause", "hours", "remedy"), CASES.values(), ids=CASES)
def test_one_cause_is_named_and_the_top_remedy_removes_it(problem, cause, hours, remedy):
    plan = planner.solve(problem, iterations=2_000)
    (row,) = plan.why_late.to_dict("records")
    assert (row["cause"], row[cause], row["tardiness"]) == (cause, hours, hours)
    assert row["reason"].startswith(f"{row['order']} is {hours} h late because")
    best = planner.remedies(plan, seconds=0.1)[0]
    assert (best.kind, best.saved_hours, best.saved_orders, best.plan.late_orders) == (remedy, hours, 1, 0)
    assert verifier.breaches(best.plan) == []


@pytest.mark.parametrize(("case", "hours"), [("evening", 2), ("λ", 0), ("one operator", 4)])
def test_a_remedy_says_how_many_more_hours_people_are_on_duty(case, hours):
    best = planner.remedies(planner.solve(CASES[case][0], iterations=2_000), seconds=0.05)[0]
    assert best.added_operator_hours == hours


def test_a_remedy_is_searched_however_slow_its_first_plan(monkeypatch):
    plan = planner.solve(CASES["λ"][0], iterations=200)
    first_plan = heuristic.solve
    limits = []
    monkeypatch.setattr(heuristic, "solve", lambda *arguments: time.sleep(0.1) or first_plan(*arguments))
    monkeypatch.setattr(driver, "improve", lambda _incumbent, _bounds, options: limits.append(options.seconds))
    planner.remedies(plan, seconds=0.04)
    assert min(limits) >= 0.1 + 0.03


def test_waiting_for_the_release_of_another_order_is_put_down_to_that_order():
    problem = problem_of(order("a", 2, due=3), order("b", 1, release=5), weight_blocks=20)
    (found,) = why_late.explanations(planner.solve(problem, iterations=2_000))
    assert found.minutes == {Cause.OTHER_ORDERS: 6 * 60}


@pytest.mark.parametrize("seed", seeds(16))
def test_each_breakdown_adds_up(seed):
    if seed % 2:
        plan = committed_problem(seed, orders=30)[1]
    else:
        plan = planner.solve(random_problem(seed, orders=30), iterations=2_000)
    found = why_late.explanations(plan)
    assert {each.order.name: sum(each.minutes.values()) for each in found} == plan.late_minutes
    for each in found:
        assert min(each.minutes.values()) > 0
        assert each.order.name in each.sentence
        for leg in each.chain.legs():
            assert_a_leg_adds_up(leg)
        if each.chain.leg:  # the chain has no gap either
            spared = sum(spared_minutes(leg) for leg in each.chain.legs())
            length = each.chain.minutes_alone + sum(each.delays.values()) - spared
            assert each.chain.origin.ready + length == plan.completions[each.order.name]


def spared_minutes(leg):
    """By how much the set-up of its block is shorter than its own. That saves nothing if it is done ahead."""
    problem = leg.plan.problem
    block = leg.block
    own = problem.setup_minutes([leg.lot], block.machine)
    planned = problem.setup_minutes(problem.operations_in(block.orders), block.machine, block.keeps_tool)
    return 0 if leg.is_set_up_ahead else max(0, own - planned)


def assert_a_leg_adds_up(leg):
    """The holdups fill the time from its work's arrival to its set-up. A solved plan waits for nothing by choice."""
    problem = leg.plan.problem
    start = max(leg.ready, leg.block.setup.start) if problem.setup_ahead else leg.block.setup.start
    edges = [leg.ready, *(edge for delay in leg.stretches for edge in delay[1:3]), start]
    assert edges[::2] == edges[1::2]
    options = [durations(problem, [leg.lot], name) for name in problem.machines_holding([leg.lot])]
    if leg.is_set_up_ahead:
        alone_end = leg.plan.arrival([leg.lot.name]) + min(option.run for option in options)
    else:
        alone_end = leg.ready + min(option.setup + option.run for option in options)
    assert alone_end + sum(leg.delays.values()) - spared_minutes(leg) == leg.block.run_end
    assert Cause.HELD not in leg.delays


def test_a_remedy_gets_no_credit_for_what_more_search_would_find():
    # The start is poor only because it was made for other weights. No measure is needed.
    problem = problem_of(*FULL, machines=TWO, operators=2)
    poor = planner.solve(problem.replace(weight_machines=99), iterations=500)
    poor = planner.Plan(problem, poor.schedule, "search")
    assert poor.late_orders == 1
    assert planner.remedies(poor, seconds=0.1) == []


@pytest.mark.parametrize("seed", seeds(1))
def test_remedies_are_valid_ranked_and_true_to_their_plans(seed):
    plan = planner.solve(random_problem(seed).replace(weight_tardiness=1), iterations=2_000)
    found = planner.remedies(plan, seconds=0.03)
    assert found
    for each in found:
        assert verifier.breaches(each.plan) == verifier.breaches(each.unchanged) == []
        assert each.unchanged.problem == plan.problem != each.plan.problem
        assert each.unchanged.objective <= plan.objective + 1e-6
    left = [round(each.plan.weighted_tardiness, 6) for each in found]
    assert left == sorted(left)


def test_a_wait_for_an_operator_is_to_blame_for_the_queue_and_the_night_that_follow_from_it():
    """With a free operator, both of M2's blocks are set up on Monday, and are on time."""
    orders = [order("x", 20, 22, priority=99, material=10), order("a", 3, 7, "B", 10), order("b", 10, 20, "B", 10)]
    problem = problem_of(*orders, setup_hours=2, shifts=(Shift(WEEKDAYS, 0, 480),))
    plan = planner.solve(problem, iterations=2_000)
    assert planner.solve(problem.replace(operators=2), iterations=2_000).late_orders == 0
    (found,) = why_late.explanations(plan)
    assert found.delays[Cause.SHIFT] > found.delays[Cause.EARLIER_BLOCKS] > found.delays[Cause.OPERATOR]
    assert (found.order.name, set(found.minutes)) == ("b", {Cause.OPERATOR})


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (CASES["λ"][0], "A is at its limit of machines (λ)"),
        (CASES["skills"][0], "no free machine can make it"),
        (problem_of(*FULL, machines=TWO, operators=2, weight_machines=99), "the weights favour leaving M"),
    ],
)
def test_a_queue_is_followed_back_to_what_keeps_another_machine_from_it(problem, words):
    (found,) = why_late.explanations(planner.solve(problem, iterations=2_000))
    assert words in found.sentence


def test_a_queue_that_no_operator_has_time_to_relieve_is_put_down_to_the_operators():
    orders = [order(name, 1, 12, material=10) for name in "ab"]
    problem = problem_of(*orders, machines=TWO, setup_hours=10, maintenance_hours=0, weight_machines=5)
    (found,) = why_late.explanations(planner.solve(problem, iterations=8_000))
    assert found.cause == Cause.OPERATOR
    assert "the operators are busy 91% of the time" in found.sentence


def test_a_queue_that_needs_both_an_operator_and_a_machine_is_put_down_to_both():
    orders = [order(name, 0.25, 11, material=10) for name in "ab"]
    limited = (Spec("A", Decimal(10), max_machines=1),)
    problem = problem_of(*orders, machines=TWO, setup_hours=10, maintenance_hours=0, specs=limited)
    for alone in (problem.replace(operators=2), problem.with_machine_bounds("A", None, 2)):
        assert planner.solve(alone, iterations=2_000).tardiness_hours > 9
    assert planner.solve(alone.replace(operators=2), iterations=2_000).late_orders == 0
    (found,) = why_late.explanations(planner.solve(problem, iterations=2_000))
    assert found.minutes == {Cause.EARLIER_BLOCKS: 285, Cause.OPERATOR: 285}
    assert "the operators are busy 98% of the time" in found.sentence
    assert "A is at its limit of machines" in found.sentence


def test_the_remedies_for_one_order_help_that_order():
    plan = planner.solve(problem_of(order("a", 2, 3, priority=2), order("b", 2, 3, "B")), iterations=2_000)
    (found,) = remedies.for_order(plan, "b", Monitor())
    assert [(remedy.kind, remedy.hours_late("b"), remedy.plan.tardiness_hours) for remedy in found] == [
        ("operator", 0, 0),
        ("priority", 0, 1),
        ("due", 0, 0),
    ]


def test_a_proposed_due_date_is_met_also_where_a_better_plan_finishes_the_order_later():
    problem = problem_of(order("a", 10, due=5), order("b", 1, due=2, material=10), order("c", 1, due=5, material=10))
    poor = edits.move_block(planner.solve(problem, iterations=2_000), "a", "M1", 0)
    poor = planner.Plan(problem, poor.schedule, "search")
    assert poor.block_of["a"].run_end == 11 * 60
    *_earlier, found = remedies.remedies(poor, 0.3, Monitor(), "a")
    (due,) = (remedy for remedy in found if remedy.kind == "due")
    assert (due.title, due.plan.tardiness_hours) == ("Move the due date of a to 01-11 17:00", 0)
    assert verifier.breaches(due.plan) == []
