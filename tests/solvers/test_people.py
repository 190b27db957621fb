"""Named operators, pauses and attended machines, on plants small enough to work out by hand."""

import dataclasses
import json
from datetime import timedelta

import pytest

import planner
from planner.cli import main
from planner.model.blocks import Task
from planner.model.facts import Absence, Progress
from planner.model.plan import METHODS
from planner.model.plant import Operator, Shift
from planner.replanning import edits, pins
from planner.reports import dispatch, plan_tables
from planner.rules import verifier

from plants import MONDAY, order, problem_of
from workbooks import exported

WEEK = frozenset(range(5))
EIGHT = MONDAY + timedelta(hours=8)
WITH_LUNCH = (Shift(WEEK, 8 * 60, 12 * 60, name="Day"), Shift(WEEK, 13 * 60, 17 * 60, name="Day"))
TWO_SHIFTS = (Shift(WEEK, 8 * 60, 16 * 60, name="Early"), Shift(WEEK, 16 * 60, 23 * 60, name="Late"))
LONG_SETUP = problem_of(order("a", 2, due=1), start=EIGHT, shifts=WITH_LUNCH, setup_hours=5)


def staffed(problem, *people):
    return problem.replace(staff=people, operators=len(people))


def attended(problem):
    return problem.replace(
        machines=tuple(dataclasses.replace(machine, is_attended=True) for machine in problem.machines)
    )


def solved(problem, method="search"):
    return planner.solve(problem, method=method, iterations=3_000 if method == "search" else None)


def refusal(problem):
    with pytest.raises(planner.InputError) as caught:
        solved(problem, "paper")
    return caught.value.faults[0]


RIVALS = staffed(
    problem_of(order("a", 2, due=3), order("b", 2, due=3, spec="B"), start=EIGHT, shifts=TWO_SHIFTS),
    Operator("Ann", None, ("Early",)),
    Operator("Ben", ("M1",), ("Early",)),
    Operator("Cy", ("M1",), ("Late",)),
)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("has_names", [False, True])
def test_a_long_setup_is_refused_until_it_may_pause_over_lunch(method, has_names):
    problem = staffed(LONG_SETUP, Operator("Ann")) if has_names else LONG_SETUP
    assert refusal(problem).settings == (("pause_hours", 1),)
    (block,) = solved(problem.replace(pause_hours=1), method).schedule
    assert (block.setup, block.run_end) == (Task(0, 6 * 60, 1), 8 * 60)


@pytest.mark.parametrize(("hours", "pause"), [(9, 15), (41, 63)])
def test_the_refusal_offers_the_shortest_pause_that_is_enough(hours, pause):
    assert refusal(LONG_SETUP.replace(setup_hours=hours)).settings == (("pause_hours", pause),)
    assert solved(LONG_SETUP.replace(setup_hours=hours, pause_hours=pause), "paper").blocks == 1


@pytest.mark.parametrize("method", METHODS)
def test_an_attended_run_stands_still_over_lunch_and_the_night(method):
    plan = solved(attended(problem_of(order("a", 9, due=1), start=EIGHT, shifts=WITH_LUNCH)), method)
    assert plan.schedule[0].run_end == 26 * 60
    assert plan.why_late["attended"].tolist() == [16]
    assert plan.usage.machines["run"].tolist() == [9]
    lines = dispatch.dispatch(plan, MONDAY.date())[0].lines["M1"]
    assert [line[:3] for line in lines[1:]] == [["09:00", "12:00", "Run"], ["13:00", "17:00", "Run, continued"]]


def test_a_days_list_holds_only_the_orders_that_run_on_it_and_the_next_skips_the_weekend():
    shifts = (Shift(frozenset(range(5)), 8 * 60, 17 * 60),)
    friday = EIGHT + timedelta(days=4)
    problem = problem_of(order("a", 2, 500), order("b", 8, 600), order("c", 3, 700), capacity=13, shifts=shifts)
    plan = planner.solve(attended(problem.replace(start=friday)), method="paper")
    monday = dispatch.next_day(plan, friday.date())
    assert [(monday - friday.date()).days, (dispatch.next_day(plan, monday) - monday).days] == [3, 1]
    runs = [
        [(*line[:3], line[5][0]) for line in dispatch.dispatch(plan, day)[0].lines["M1"] if "Run" in line[2]]
        for day in (friday.date(), monday)
    ]
    assert runs == [
        [("09:00", "11:00", "Run", "a"), ("11:00", "17:00", "Run", "b")],
        [("08:00", "10:00", "Run, continued", "b"), ("10:00", "13:00", "Run", "c")],
    ]


@pytest.mark.parametrize("method", METHODS)
def test_a_rare_skill_is_kept_for_the_machine_that_needs_it(method):
    plan = solved(RIVALS, method)
    assert plan.late_orders == 0
    assert plan_tables.tasks(plan).query("task == 'setup'")[["name", "machine"]].to_numpy().tolist() == [
        ["Ann", "M2"],
        ["Ben", "M1"],
    ]


def test_the_search_passes_over_the_first_free_operator_where_another_machine_needs_them():
    people = Operator("Ann", ("M1", "M2")), Operator("Ben", ("M1", "M3", "M4"))
    orders = order("a", 2, due=3), order("b", 2, due=3.5, spec="B", release=0.5)
    problem = staffed(problem_of(*orders, machines={"M1": "A", "M2": "B", "M3": "", "M4": ""}), *people)
    plan = solved(problem)
    assert (plan.late_orders, plan.block_of["a"].setup.operator) == (0, 2)


def test_equally_good_plans_share_the_work():
    orders = [order(name, 10, due=500) for name in "abcdef"]
    plan = solved(staffed(problem_of(*orders), Operator("Ann"), Operator("Ben"), Operator("Cy")))
    assert plan.usage.people.groupby("name")["work"].sum().tolist() == [4, 4, 4]


def test_why_late_names_the_only_operator_and_training_is_ranked_first():
    problem = RIVALS.replace(start=MONDAY + timedelta(hours=16))
    plan = solved(problem)
    assert plan.why_late["reason"].tolist() == [
        "b is 16 h late, mainly because only one operator can set up M2: Ann, on the shift Early. That costs 15 h."
    ]
    assert plan.usage.sole_operators.fillna("").to_numpy().tolist() == [["M2", "Ann", ""], ["M1", "Cy", "Late"]]
    training = [remedy for remedy in planner.remedies(plan, seconds=0.2) if remedy.kind == "training"]
    assert (training[0].title, training[0].saved_hours) == ("Teach Cy to set up M2", 15)


@pytest.mark.parametrize(
    ("problem", "title", "hours"),
    [
        (LONG_SETUP.replace(setup_hours=2, start=EIGHT + timedelta(hours=3)), "Let a task pause for up to 1 h", 1),
        (attended(problem_of(order("a", 9, due=10), start=EIGHT, shifts=WITH_LUNCH)), "Run M1 unattended", 16),
        (
            LONG_SETUP.replace(setup_hours=1, start=EIGHT + timedelta(days=5)),
            "Work overtime on 2027-01-16 Sat, 08:00–17:00",
            48,
        ),
        (LONG_SETUP.replace(setup_hours=1, start=EIGHT + timedelta(days=5)), "Work a full day on Saturday", 48),
        (
            LONG_SETUP.replace(setup_hours=1, start=EIGHT + timedelta(hours=9)),
            "End the shift Day Mon-Fri 13:00–17:00 2 h later",
            15,
        ),
    ],
)
def test_remedies_for_working_hours(problem, title, hours):
    assert {remedy.title: remedy.saved_hours for remedy in planner.remedies(solved(problem), seconds=0.1)}[
        title
    ] == hours


def test_a_higher_h_adds_people_and_a_lower_one_asks_who_is_left_out(tmp_path, capsys):
    evening = RIVALS.replace(start=MONDAY + timedelta(hours=16))
    assert solved(evening.replace(operators=4)).block_of["b"].setup == Task(0, 60, 4)
    assert "who is left out" in refusal(RIVALS.replace(operators=2)).remedy
    assert refusal(RIVALS.replace(operators=2, leave_out=["Ann"])).message == "Without Ann, nobody may set up M2."
    solved(RIVALS).to_excel(book := tmp_path / "book.xlsx")
    assert main(["sweep", str(book), "--without", "Ben", "--vary", "operators", "2", "3", "--json", "-"]) == 0
    assert [point["plan"]["tardiness_hours"] for point in json.loads(capsys.readouterr().out)] == [1, 0]
    assert main(["solve", str(book), "--without", "Dee"]) == 2
    assert "no operator named Dee" in capsys.readouterr().err


def test_impossible_plants_are_named():
    assert refusal(staffed(RIVALS, Operator("Ben", ("M1",)))).message == "Nobody may set up M2."
    assert refusal(RIVALS.replace(setup_hours=9)).message.startswith("The set-up of A takes 9 h, but Ann, Ben, Cy")
    overtime = Shift(frozenset(), 0, 600, day=MONDAY.date())
    assert refusal(LONG_SETUP.replace(shifts=(overtime,))).message == "The shifts are all for single dates."


def test_overtime_on_a_holiday_is_worked_by_its_shift_alone():
    extra = Shift(frozenset(), 9 * 60, 12 * 60, name="Late", day=MONDAY.date())
    plan = solved(RIVALS.replace(holidays=frozenset({MONDAY.date()}), shifts=(*TWO_SHIFTS, extra)))
    assert [plan.block_of[name].setup for name in "ab"] == [Task(60, 120, 3), Task(24 * 60, 25 * 60, 1)]


@pytest.mark.parametrize("method", METHODS)
def test_a_task_is_given_to_another_operator_and_pinned_there(method):
    plan = solved(RIVALS)
    with pytest.raises(planner.InputError, match="Ben may not work on M2"):
        edits.give_task(plan, "b", "setup", 2)
    plan = edits.give_task(plan, "a", "setup", 1)
    assert [plan.block_of[name].setup for name in "ab"] == [Task(0, 60, 1), Task(60, 120, 1)]
    pinned = planner.solve(pins.pin_block(plan, "a"), method=method, seconds=1)
    assert [pinned.block_of[name].setup for name in "ab"] == [Task(0, 60, 1), Task(60, 120, 1)]
    assert 16 in {
        breach.rule for breach in verifier.breaches(dataclasses.replace(solved(RIVALS), problem=pinned.problem))
    }


def test_replanning_in_the_middle_of_a_paused_task_keeps_its_operator_through_a_new_row_order():
    problem = staffed(LONG_SETUP.replace(pause_hours=1), Operator("Ann", ("M1",)), Operator("Ben", ()))
    stream = exported(solved(problem))
    orders = (*problem.orders, order("b", 1, due=1, spec="B"))
    today = problem_of(*orders, start=EIGHT, shifts=WITH_LUNCH, setup_hours=5, pause_hours=1)
    today = staffed(today, Operator("Ben", ()), Operator("Ann"))
    plan = planner.replan(stream, today, now=4.5, seconds=0.2)
    assert plan.block_of["a"].setup == Task(0, 6 * 60, 2)
    assert plan.block_of["b"].setup == Task(24 * 60, 30 * 60, 2)


def test_a_recorded_start_moves_the_pauses_with_it():
    problem = attended(LONG_SETUP.replace(pause_hours=1, setup_hours=2))
    today = problem.replace(progress=(Progress("a", started=EIGHT + timedelta(hours=3)),))
    (block,) = planner.replan(solved(problem), today, now=4.5, seconds=0.1).schedule
    assert (block.setup, block.run_end) == (Task(3 * 60, 6 * 60, 1), 8 * 60)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"staff": (Operator("Ann", ()), Operator("Ben"))}, 24),
        ({"staff": (Operator("Ann", None, ("Night",)), Operator("Ben"))}, 24),
        ({"absences": (Absence("Ann", EIGHT + timedelta(hours=5), EIGHT + timedelta(hours=6)),)}, 17),
        ({"pause_hours": 0.5}, 24),
        ({"pause_hours": 0.5, "staff": ()}, 11),
        ({"machines": attended(LONG_SETUP).machines}, 23),
    ],
)
def test_the_verifier_sees_each_rule_broken(change, rule):
    problem = staffed(LONG_SETUP.replace(pause_hours=1, orders=(order("a", 9),)), Operator("Ann"))
    plan = dataclasses.replace(solved(problem, "paper"), problem=problem.replace(**change), lower_bound=None)
    assert rule in {breach.rule for breach in verifier.breaches(plan)}
