import pytest

from planner.model.facts import Absence, Downtime, Progress
from planner.model.plant import Machine, Operator
from planner.replanning import todays_problem

from hand_made import at, block, plan_of, times, warnings
from plants import job, order, problem_of, shop_of

PLANT = problem_of(order("a", 4), machines={"M1": "A", "M2": "A"})
A = block("a", "M1", 10, 15)  # its set-up ends at 11, and its maintenance at 16
PLAN = plan_of(PLANT, A)
OVERTAKEN = ["Events have overtaken the pin of a on M1, so it is removed."]


def frozen(plan, today, now):
    return todays_problem.continued(plan, today, now, freeze_hours=24)


@pytest.mark.parametrize("since", [9, 10])
def test_a_machine_that_is_down_when_a_setup_is_due_puts_its_block_off(since):
    today = frozen(PLAN, PLANT.replace(downtime=(Downtime("M1", at(since), at(12)),)), now=13)
    assert times(today.commitments.fixed) == {"a": (12, 17)}
    assert warnings(today) == []


def test_a_machine_that_breaks_down_during_a_setup_cuts_its_block_short():
    today = frozen(PLAN, PLANT.replace(downtime=(Downtime("M1", at(10.5), at(12)),)), now=13)
    assert today.commitments.fixed == ()
    assert today.commitments.cut_short == {"a"}


def test_a_block_is_frozen_only_while_its_machine_can_still_make_and_hold_it():
    grown = PLANT.with_order(order("a", 4, material=11))
    unable = PLANT.replace(machines=(Machine("M1", ()), Machine("M2", ("A",))))
    assert frozen(PLAN, PLANT, now=1).commitments.fixed == (A,)
    assert frozen(PLAN, grown, now=1).commitments.fixed == ()
    assert frozen(PLAN, unable, now=1).commitments.fixed == ()


def test_a_frozen_block_keeps_its_changeover_behind_work_without_a_spec():
    orders = (order("a", 2), job("x", 2, "M1"), order("b", 2, spec="B"))
    problem = problem_of(*orders, machines={"M1": "AB"}, default_changeover_hours=3)
    plan = plan_of(
        problem,
        block("a", "M1", 0, 3),
        block("x", "M1", 4, 7, spec=None),
        block("b", "M1", 8, 14, spec="B", setup=4),
    )
    assert frozen(plan, problem, now=1).commitments.fixed == plan.schedule


def test_after_an_overrun_a_tool_stays_for_its_machines_next_block_before_another_machine_gets_it():
    shop = shop_of(
        job("x", 1, "P1", setup=1),
        job("a", 2, "P2", tool="T", setup=1),
        job("b", 2, "P2", tool="T", setup=1),
        job("c", 2, "P1", tool="T", setup=1),
    )
    plain = {"spec": None, "maintenance": 0}
    plan = plan_of(
        shop,
        block("x", "P1", 0, 2, **plain),
        block("a", "P2", 0, 3, operator=2, tool="T", **plain),
        block("b", "P2", 3, 5, setup=0, tool="T", keeps_tool=True, **plain),
        block("c", "P1", 5, 8, tool="T", **plain),
    )
    today = frozen(plan, shop.replace(progress=(Progress("a", expected_end=at(6)),)), now=1)
    assert times(today.commitments.fixed) == {"x": (0, 2), "a": (0, 6), "b": (6, 8), "c": (8, 11)}


def test_a_pin_that_the_plan_keeps_already_leaves_it_frozen():
    today = frozen(PLAN, PLANT.committed(pinned_orders={"a": "M1"}), now=1)
    assert today.commitments.fixed == (A,)
    assert warnings(today) == []


@pytest.mark.parametrize("pin", [{"pinned_orders": {"a": "M2"}}, {"pinned_blocks": (A.shifted(60),)}])
def test_nothing_is_frozen_after_a_pin_that_the_plan_lacks(pin):
    today = frozen(PLAN, PLANT.committed(**pin), now=1)
    assert today.commitments.fixed == ()
    assert warnings(today) == ["Nothing is frozen this time, to make way for new promises and pins."]


def pinned_under(**facts):
    return todays_problem.continued(PLAN, PLANT.committed(pinned_blocks=(A,)).replace(**facts), now=1)


@pytest.mark.parametrize(("since", "until"), [(9, 10.5), (12, 13), (14.5, 20)])
def test_downtime_in_a_pinned_blocks_setup_or_run_removes_the_pin(since, until):
    today = pinned_under(downtime=(Downtime("M1", at(since), at(until)),))
    assert today.commitments.pinned_blocks == ()
    assert warnings(today) == OVERTAKEN


@pytest.mark.parametrize(("machine", "since", "until"), [("M1", 8, 10), ("M1", 15, 20), ("M2", 12, 13)])
def test_any_other_downtime_leaves_the_pin(machine, since, until):
    today = pinned_under(downtime=(Downtime(machine, at(since), at(until)),))
    assert today.commitments.pinned_blocks == (A,)


def pinned_to_ann(absence):
    staffed = PLANT.replace(operators=2, staff=(Operator("Ann"), Operator("Bob"))).committed(pinned_blocks=(A,))
    return todays_problem.continued(plan_of(staffed, A), staffed.replace(absences=(absence,)), now=1)


@pytest.mark.parametrize(("since", "until"), [(9, 10.5), (15.5, 20)])
def test_a_named_operators_absence_during_a_pinned_task_removes_the_pin(since, until):
    today = pinned_to_ann(Absence("Ann", at(since), at(until)))
    assert today.commitments.pinned_blocks == ()
    assert warnings(today) == OVERTAKEN


@pytest.mark.parametrize(("name", "since", "until"), [("Ann", 8, 10), ("Ann", 11, 15), ("Ann", 16, 20), ("Bob", 8, 20)])
def test_any_other_absence_leaves_the_pin(name, since, until):
    assert pinned_to_ann(Absence(name, at(since), at(until))).commitments.pinned_blocks == (A,)


@pytest.mark.parametrize(
    ("operators", "away_from", "is_overtaken"),
    [(1, 9, True), (2, 9, False), (1, 14, False)],  # a colleague can step in, and a maintenance can wait
)
def test_a_pin_whose_set_up_an_absence_leaves_without_an_operator_is_overtaken(operators, away_from, is_overtaken):
    absence = Absence(1, at(away_from), at(away_from + 3))
    pinned = PLANT.replace(operators=operators, absences=(absence,)).committed(pinned_blocks=(A,))
    today = todays_problem.continued(PLAN, pinned, now=1)
    assert (warnings(today), today.commitments.pinned_blocks) == ((OVERTAKEN, ()) if is_overtaken else ([], (A,)))
