import dataclasses
import random

import pytest

import planner
from planner.model import begun_work
from planner.model.commitments import Commitments
from planner.rules import verifier
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance

from plants import PEOPLE_SEEDS, committed_problem, order, problem_of, random_problem, seeds

TWO_MACHINES = {"M1": "AB", "M2": "AB"}


def with_moves(plan):
    commitments = plan.problem.commitments
    moved = [name for name, home in commitments.homes.items() if plan.block_of[name].machine != home]
    pinned = {name for block in commitments.pinned_blocks for name in block.orders} | set(commitments.pinned_orders)
    return plan.objective + commitments.stability * len(set(moved) - pinned)


@pytest.mark.parametrize("seed", seeds(7))
def test_every_method_keeps_the_commitments_and_the_search_loses_nothing(seed):
    problem, earlier = committed_problem(seed, orders=4 + seed % 30)
    assert verifier.breaches(earlier) == []
    paper = planner.solve(problem, method="paper", initial=earlier if problem.allows_changeovers else None)
    search = planner.solve(problem, iterations=6_000, initial=earlier)
    assert verifier.breaches(paper) == verifier.breaches(search) == []
    assert with_moves(search) <= min(with_moves(earlier), with_moves(paper)) + 1e-6
    assert search.lower_bound <= search.objective + 1e-6
    assert search.milestones[-1].objective >= with_moves(search) - 1e-6
    begun = [block for block in problem.commitments.fixed if block.setup.start < problem.commitments.now]
    assert [search.block_of[block.orders[0]].setup for block in begun] == [block.setup for block in begun]


@pytest.mark.parametrize("seed", seeds(4))
def test_the_exact_method_keeps_them_and_the_search_finds_its_optimum(seed):
    problem, earlier = committed_problem(
        seed, orders=7 if seed < PEOPLE_SEEDS else 5, grid=1
    )  # calendars slow the proof
    exact = planner.solve(problem, method="exact")
    assert verifier.breaches(exact) == []
    assert with_moves(planner.solve(problem, iterations=40_000)) == pytest.approx(with_moves(exact))
    assert with_moves(exact) <= with_moves(earlier) + 1e-6


@pytest.mark.parametrize("seed", seeds(3))
def test_the_residue_costs_what_the_whole_plan_does(seed):
    problem, earlier = committed_problem(seed, orders=25)
    instance = Instance(problem)
    cost = drafts.cost(instance.plant, instance.draft(earlier.schedule)) + instance.remaining.settled_cost
    assert cost == pytest.approx(with_moves(earlier))


def test_a_pinned_blocks_maintenance_keeps_the_time_that_a_plan_gives_it():
    problem = problem_of(order("a", 2), order("b", 2, spec="B"))
    first, second = planner.solve(problem, method="paper").schedule
    instance = Instance(problem.replace(commitments=Commitments(pinned_blocks=(first,))))
    put_off = dataclasses.replace(first, maintenance=first.shifted(600).maintenance)
    assert instance.schedule(instance.draft([put_off, second])) == (put_off, second)


def test_after_a_change_of_settings_pins_are_mostly_kept_and_else_named():
    refusals = []
    for seed in seeds(4):
        problem, earlier = committed_problem(seed, orders=20)
        changed = problem.replace(setup_hours=3, operators=problem.operators if problem.staff else 1)
        try:
            assert verifier.breaches(planner.solve(changed, iterations=2_000, initial=earlier)) == []
        except planner.InputError as error:
            refusals.append(error)
    assert len(refusals) < len(seeds(4)) / 2
    for error in refusals:
        assert all("the pin of" in fault.message or "without a break" in fault.message for fault in error.faults)


@pytest.mark.parametrize("seed", seeds(3))
def test_the_verifier_sees_a_plan_that_ignores_commitments(seed):
    problem = random_problem(seed)
    plan = planner.solve(problem, method="paper")
    chance = random.Random(seed)
    block = chance.choice(plan.schedule)
    ignored = {
        15: [Commitments(now=block.setup.start + 1), Commitments(fixed=(block.shifted(1),))],
        16: [Commitments(pinned_blocks=(block.shifted(1),))],
    }
    for rule, cases in ignored.items():
        for commitments in cases:
            found = verifier.breaches(dataclasses.replace(plan, problem=problem.replace(commitments=commitments)))
            assert rule in {breach.rule for breach in found}


def test_a_machine_with_work_under_way_is_paid_for_already():
    problem = problem_of(order("a", 10), order("b", 10), machines={"M1": "A", "M2": "A"}, weight_machines=50)
    first = planner.solve(problem.committed(pinned_orders={"a": "M2"}), iterations=500)
    later = problem.replace(commitments=begun_work.followed(first, Commitments(), 30))
    plan = planner.solve(later, iterations=500)
    assert [(block.machine, block.setup.start) for block in plan.schedule] == [("M2", 0), ("M2", 12 * 60)]
    assert plan.objective == plan.lower_bound == 52


@pytest.mark.parametrize(
    ("pins", "words"),
    [
        ({"pinned_orders": {"a": "M1", "b": "M1"}}, ["order a to M1", "order b to M1", "one spec"]),
        ({"pinned_orders": {"a": "M1"}, "pinned_machines": {"M1": "B"}}, ["order a to M1", "M1 to B"]),
        ({"pinned_machines": {"M1": "A", "M2": "A"}}, ["M1 to A", "M2 to A", "left for B"]),
        ({"pinned_orders": {"a": "M3"}}, ["order a to M3", "cannot make A"]),
    ],
)
def test_pins_that_conflict_are_named(pins, words):
    problem = problem_of(order("a", 1), order("b", 1, spec="B"), machines=TWO_MACHINES | {"M3": ""})
    with pytest.raises(planner.InputError) as caught:
        planner.solve(problem.committed(**pins))
    assert all(word in str(caught.value) for word in words)


def test_pinned_blocks_that_need_the_same_operator_are_named():
    problem = problem_of(order("a", 1, due=2), order("b", 1, due=2, spec="B"), operators=2)
    pinned = problem.committed(pinned_blocks=planner.solve(problem, method="paper").schedule)
    with pytest.raises(planner.InputError, match="an operator is not free"):
        planner.solve(pinned.replace(operators=1))
