"""A task that fits in no shift is only forbidden. A plant is refused only if it has no plan without such a task."""

import random
from decimal import Decimal
from itertools import permutations

import pytest

import planner
from planner.model.changeovers import Changeover
from planner.model.plant import Machine, Operator, Shift, Spec
from planner.replanning import edits
from planner.rules import feasibility
from planner.solvers.arrays import remaining_problem
from planner.solvers.arrays.instance import Instance
from planner.solvers.exact import program
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor

from plants import EVERY_DAY, job, order, problem_of, shop_of

MORNINGS = (Shift(EVERY_DAY, 8 * 60, 12 * 60, name="am"),)


def paint_shop(*orders, machines=("M1",), current="A"):
    """A machine can go on to a later letter, but never back."""
    specs = sorted({each.spec for each in orders} | {current})
    return problem_of(
        *orders,
        specs=tuple(Spec(name, Decimal(10)) for name in specs),
        shifts=MORNINGS,
        changeovers=tuple(Changeover(*pair, 1 if pair[0] < pair[1] else 4) for pair in permutations(specs, 2)),
    ).replace(machines=tuple(Machine(name, tuple(specs), current_spec=current) for name in machines))


def specs_in_turn(plan, machine="M1"):
    return "".join(dict.fromkeys(block.spec for block in plan.lanes[machine]))


@pytest.mark.parametrize("method", ["paper", "search", "exact"])
def test_the_plan_does_without_it_also_where_the_due_times_ask_for_it(method):
    problem = paint_shop(order("c", 6, due=1, spec="C"), order("b", 6, due=2, spec="B"), order("a", 6, due=500))
    assert specs_in_turn(planner.solve(problem, method=method, seconds=1)) == "ABC"


def test_a_large_plant_does_without_it_and_so_does_its_replanning():
    chance = random.Random(0)
    orders = [
        order(f"o{at}", chance.randint(1, 6), chance.randrange(400), chance.choice("ABCDEF")) for at in range(400)
    ]
    problem = paint_shop(*orders, machines=("M1", "M2", "M3", "M4")).replace(operators=4)
    plan = planner.solve(problem, iterations=2_000)
    assert all(list(turn) == sorted(turn) for turn in (specs_in_turn(plan, machine) for machine in plan.lanes))
    later = problem.replace(orders=(*orders, order("new", 1, due=0, spec="C")))
    assert "new" in planner.replan(plan, later, now=9, iterations=2_000).block_of


def test_it_is_named_where_a_plan_or_an_edit_needs_it():
    with pytest.raises(planner.InputError, match="set-up with a changeover of A takes 5 h"):
        feasibility.require_possible(paint_shop(order("a", 1), current="B"))
    plan = planner.solve(paint_shop(order("a", 1), order("b", 1, spec="B")), method="paper")
    with pytest.raises(planner.InputError, match="task of 5 h on M1, which fits in nobody's shift"):
        edits.move_block(plan, "a", "M1", 60 * 100)


def test_a_machine_that_nobody_may_set_up_is_left_idle():
    staff = (Operator("Ann", ("M2",)),)
    with_spec = problem_of(order("a", 1), machines={"M1": "A", "M2": "A"}, staff=staff)
    named = shop_of(job("a", 1, "M1 M2", setup=1), operators=1, staff=staff)
    for problem in (with_spec, named):
        assert list(planner.solve(problem, seconds=0.2).lanes) == ["M2"]


def tiny_plant(seed):
    """On a grid of hours, with shifts that are too short for some of its tasks."""
    chance = random.Random(seed)
    names = "ABC"[: chance.randint(2, 3)]
    specs = tuple(
        Spec(
            name,
            Decimal(2),
            min_machines=chance.choice([None, None, None, 2]),
            max_machines=chance.choice([None, None, 1]),
            setup_hours=chance.choice([0, 1, 1, 1, 3]),
            maintenance_hours=chance.choice([0, 1, 1, 1, 3]),
        )
        for name in names
    )
    machines = tuple(
        Machine(
            f"M{at}",
            tuple(name for name in names if chance.random() < 0.85),
            current_spec=chance.choice([None, *names]),
        )
        for at in range(chance.randint(1, 3))
    )
    machines = tuple(machine.only(machine.specs) for machine in machines)
    people = [("Ann", "am"), ("Bo", "pm")][: chance.choice([0, 0, 1, 2])]
    staff = tuple(
        Operator(name, tuple(machine.name for machine in machines if chance.random() < 0.7), (shift,))
        for name, shift in people
    )
    changeovers = tuple(Changeover(*pair, chance.choice([0, 1, 4, 4])) for pair in permutations(names, 2))
    return problem_of(
        *(order(f"o{at}", 1, spec=chance.choice(names)) for at in range(chance.randint(2, 5))),
        specs=specs,
        shifts=(*MORNINGS, Shift(EVERY_DAY, 14 * 60, 16 * 60, name="pm")),
        changeovers=changeovers if chance.random() < 0.85 else (),
        staff=staff,
        operators=len(staff) or 1,
    ).replace(machines=machines)


def has_a_plan(problem, monkeypatch):
    """By the exact method, which is told nothing of what is forbidden."""
    bounds = [problem.machine_bounds(spec) for spec in problem.operations_of]
    if any(fewest > most for fewest, most in bounds):
        return False
    without_limits = remaining_problem.TaskLimits(problem.replace(shifts=(), staff=()))
    with monkeypatch.context() as patch:
        patch.setattr(remaining_problem, "TaskLimits", lambda _problem: without_limits)
        incumbent = Incumbent(Instance(problem), "exact", Monitor(), 0.0)
    program.find_any(incumbent)
    return incumbent.draft is not None


@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_plant_is_refused_only_if_the_exact_method_finds_no_plan(seed, monkeypatch):
    problem = tiny_plant(seed)
    try:
        planner.solve(problem, iterations=200)
    except planner.InputError as error:
        refusal = str(error)
    else:
        refusal = None
    assert (refusal is None) == has_a_plan(problem, monkeypatch), refusal
