import math
import random
from datetime import timedelta

import pytest

import planner
from planner.model.facts import Absence, Downtime
from planner.model.plant import Shift
from planner.replanning import edits, pins
from planner.reports import dispatch

from plants import EVERY_DAY, MONDAY, committed_problem, order, problem_of, random_edit, seeds

PROBLEM = problem_of(
    order("a", 6, due=11),
    order("b", 4, due=11),
    order("c", 6, due=19),
    order("x", 2, due=99, spec="B", release=3),
    machines={"M1": "A", "M2": "AB", "M3": "A", "M4": "B"},
    weight_machines=50,
).committed(pinned_machines={"M4": "B"}, pinned_orders={"a": "M1", "x": "M2"})


@pytest.fixture(scope="module")
def plan():
    """M1 runs a and b from 0 h, and c from 12 h. M2 runs x from 3 h."""
    found = planner.solve(PROBLEM, iterations=2_000)
    return planner.Plan(PROBLEM.committed(pinned_orders={}), found.schedule, "search")


def starts(plan):
    return {"".join(sorted(block.orders)): (block.machine, block.setup.start / 60) for block in plan.schedule}


def test_a_block_stays_where_it_was_dragged_through_later_edits(plan):
    moved = edits.move_block(plan, "c", "M1", 40 * 60)
    assert (starts(moved)["c"], moved.objective - plan.objective, moved.edited) == (("M1", 40), 28, True)
    assert starts(edits.move_block(moved, "x", "M4")) == {"ab": ("M1", 0), "c": ("M1", 40), "x": ("M4", 3)}


def test_a_block_dropped_on_another_goes_ahead_of_it_or_behind_it(plan):
    assert starts(edits.move_block(plan, "c", "M1", 120)).items() >= {"c": ("M1", 0), "ab": ("M1", 8)}.items()
    assert starts(edits.move_block(plan, "c", "M1", 9 * 60)) == starts(plan)


def test_splitting_moving_and_merging(plan):
    split = edits.split(plan, ["b"])
    assert starts(split) == {"a": ("M1", 0), "b": ("M1", 8), "c": ("M1", 14), "x": ("M2", 3)}
    assert starts(edits.merge(split, "b", "a")) == starts(plan)
    assert starts(edits.move_order(plan, "b", "c"))["bc"] == ("M1", 8)
    assert starts(edits.split(plan, ["b"], "M3", 60))["b"] == ("M3", 1)


def test_a_block_waits_for_a_shift_and_for_the_end_of_downtime():
    stop = Downtime("M1", MONDAY + timedelta(hours=34), MONDAY + timedelta(hours=36))
    plan = planner.solve(
        problem_of(order("a", 4), shifts=(Shift(EVERY_DAY, 480, 1020),), downtime=(stop,)), method="paper"
    )
    assert starts(edits.move_block(plan, "a", "M1", 20 * 60)) == {"a": ("M1", 36)}


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda plan: edits.move_block(plan, "c", "M4"), "M4 cannot make A"),
        (lambda plan: edits.move_block(plan, "c", "M2"), "M2 makes B in this plan"),
        (lambda plan: edits.move_block(plan, "c", "M1", -5), "Nothing can start before"),
        (lambda plan: edits.move_block(plan, "c", "M1", 10**9), "10 years"),
        (lambda plan: edits.move_block(plan, "x", "M2", 60), "not released until 2027-01-11 03:00"),
        (lambda plan: edits.move_order(plan, "a", "c"), "would hold 12 of material"),
        (lambda plan: edits.merge(plan, "x", "c"), "one spec"),
        (lambda plan: edits.merge(plan, "a", "b"), "same block"),
        (lambda plan: edits.split(plan, ["a", "b"]), "No order would be left"),
        (lambda plan: edits.split(plan, ["a", "c"]), "not in one block"),
        (lambda plan: edits.move_block(plan, "gone", "M1"), "no order named"),
        (lambda plan: edits.move_block(under(plan, pins.pin_block(plan, "c")), "c", "M3"), "is pinned"),
        (lambda plan: edits.split(under(plan, pins.pin_block(plan, "c")), ["b"]), "would break the pin"),
        (lambda plan: edits.move_block(under(plan, pins.pin_order(plan, "c", "M1")), "c", "M3"), "pinned to M1"),
        (lambda plan: edits.move_block(under(plan, plan.problem.with_machine_bounds("A", 1, 1)), "c", "M3"), "bounds"),
        (lambda plan: pins.pin_order(under(plan, pins.pin_machine(plan, "M2", "B")), "c", "M2"), "M2 to B"),
    ],
)
def test_an_edit_that_breaks_a_rule_is_refused_with_the_reason(plan, edit, reason):
    with pytest.raises(planner.InputError, match=reason):
        edit(plan)


def under(plan, problem):
    return planner.Plan(problem, plan.schedule, plan.method)


@pytest.mark.parametrize("seed", seeds(8))
def test_any_sequence_of_edits_keeps_the_plan_valid(seed):
    problem, plan = committed_problem(seed, orders=24)
    chance = random.Random(seed)
    refusals = set()
    changes = 0
    if seed % 2:
        away = Absence(1, problem.time_at(plan.end // 2), problem.time_at(plan.end))
        plan = planner.solve(problem.committed(pinned_blocks=()).replace(absences=(away,)), method="paper")
    for number in range(200):
        if number >= 40 and changes >= 3:  # pins and routings refuse most edits of some plans
            break
        try:
            edited = random_edit(plan, chance)
        except planner.InputError as error:
            refusals.add(str(error))
            continue
        changes += edited.schedule != plan.schedule
        plan = edited
    commitments = plan.problem.commitments
    held = commitments.fixed_orders | commitments.pinned_block_orders.difference(commitments.placed)
    assert changes >= math.ceil((len(plan.block_of.keys() - held) - 3) / 8)
    # Times are the retiming's business: a refusal for them would hide its mistakes.
    refusals = [text for text in refusals if "may not work on" not in text and "there in time" not in text]
    of_times = ("operator", "starts", ": its", "overlaps", "at once", "away.", "off duty", "too many", "not set up")
    assert not [text for text in refusals if any(words in text.lower() for words in of_times)]


@pytest.mark.parametrize("seed", seeds(2))
def test_a_block_that_is_dropped_where_it_was_makes_nothing_later(seed):
    _problem, plan = committed_problem(seed)
    commitments = plan.problem.commitments
    for name in sorted(plan.block_of.keys() - commitments.fixed_orders - commitments.pinned_block_orders)[:3]:
        block = plan.block_of[name]
        edited = edits.move_block(plan, name, block.machine, block.setup.start)
        assert all(edited.run_ends[lot] <= end for lot, end in plan.run_ends.items())


def test_dispatch_lists_hold_the_days_work_and_what_runs_into_it(plan):
    late = edits.move_block(plan, "c", "M1", 20 * 60)
    machines, operators = dispatch.dispatch(late, (MONDAY + timedelta(days=1)).date())
    assert machines.lines == {
        "M1": [
            ["01-11 21:00", "03:00", "Run", "", "A", "c: 6 h, due 01-11 19:00 ▲ late by the end of the run", ""],
            ["03:00", "04:00", "Maintenance", "1", "A", "c", ""],
        ]
    }
    assert operators.lines == {"Operator 1": [["03:00", "04:00", "Maintenance", "M1", "A", "c", ""]]}


@pytest.mark.parametrize(("material", "text"), [(6.5, "material 6.5"), (6, "quantity 6")])
def test_dispatch_lists_give_the_material_where_it_is_more_than_a_stand_in_for_the_hours(material, text):
    plan = planner.solve(problem_of(order("a", 2, due=11, material=material)), method="paper")
    setup, run, _maintenance = dispatch.dispatch(plan, MONDAY.date())[0].lines["M1"]
    assert (setup[5], run[5]) == (f"a ({material})", f"a: {text}, 2 h, due 01-11 11:00")
