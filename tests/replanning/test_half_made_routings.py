import io
import json
from dataclasses import replace

import openpyxl
import pytest

import planner
from planner.analysis import performance
from planner.model.facts import Downtime, Progress
from planner.model.promises import Promise
from planner.replanning import edits, pins
from planner.reports.plan_json import problem_document

from actions import at
from plants import problem_of, routed, shop_of, step
from workbooks import exported

# X is sawn until 4 h, cools until 6 h, is milled until 9 h, is outside until 33 h, and is checked until 34 h.
X = routed("X", step(4, "Saw", wait=2), step(3, "Mill"), step(wait=24), step(1, "Check"), due=34)
LINE = shop_of(X)
# The assembly Y is made from 34 h to 36 h.
ASSEMBLY = shop_of(X, routed("Y", step(2, "Bench", after="X"), due=36))


def solved(problem):
    return planner.solve(problem, iterations=200)


def replanned(earlier, today, now, *progress, **options):
    return planner.replan(earlier, today.replace(progress=progress), now=now, iterations=200, **options)


def times(plan):
    return {name: (block.setup.start / 60, block.run_end / 60) for name, block in plan.block_of.items()}


def notes(plan):
    return " ".join(warning.message for warning in plan.problem.warnings)


def from_step(problem, number):
    """The problem as an export gives it once X's steps before this one are finished."""
    return problem.with_order(replace(X, operations=tuple(each for each in X.operations if int(each.step) >= number)))


def as_json(plan):
    return io.BytesIO(plan.to_json().encode())


def test_a_dragged_step_pushes_its_successors_and_they_come_back_with_it():
    plan = solved(LINE)
    moved = edits.move_block(plan, "X:10", "Saw", 20 * 60)
    assert times(moved) == {"X:10": (20, 24), "X:20": (26, 29), "X:40": (53, 54)}
    assert times(edits.move_block(moved, "X:10", "Saw", 0)) == times(plan)


def test_a_step_dragged_past_its_successor_on_one_machine_takes_it_along_and_lets_other_work_pass():
    plan = solved(shop_of(routed("X", step(2, "M"), step(2, "M"), due=4), routed("Z", step(2, "M"), due=6)))
    assert times(edits.move_block(plan, "X:10", "M", 10 * 60)) == {"Z:10": (0, 2), "X:10": (10, 12), "X:20": (12, 14)}


@pytest.mark.parametrize(
    ("name", "machine", "reason"),
    [
        ("X:20", "Mill", "X:20 waits for X:10 until 2027-01-11 06:00"),
        ("X:40", "Check", "X:40 waits for X:30 until 2027-01-12 09:00"),
        ("Y:10", "Bench", "Y:10 waits for X until 2027-01-12 10:00"),
    ],
)
def test_a_step_is_refused_before_its_predecessor(name, machine, reason):
    with pytest.raises(planner.InputError, match=reason):
        edits.move_block(solved(ASSEMBLY), name, machine, 5 * 60)


def test_a_set_up_ahead_ends_as_the_work_arrives():
    plan = solved(shop_of(routed("X", step(4, "Saw"), step(3, "Mill", setup=2), due=0), setup_ahead=True))
    assert times(edits.move_block(plan, "X:10", "Saw", 60))["X:20"] == (3, 8)
    assert times(edits.move_block(plan, "X:20", "Mill", 2 * 60)) == times(plan)
    with pytest.raises(planner.InputError, match="waits for X:10"):
        edits.move_block(plan, "X:20", "Mill", 119)


def test_an_edit_is_refused_that_closes_a_circle_or_breaks_a_later_pin():
    twice = solved(problem_of(routed("X", step(1, spec="A", material=1), step(1, spec="A", material=1))))
    with pytest.raises(planner.InputError, match="cannot share a block"):
        edits.merge(twice, "X:10", "X:20")
    plan = solved(LINE)
    with pytest.raises(planner.InputError, match="pin of X:40 on Check: its work"):
        edits.move_block(replace(plan, problem=pins.pin_block(plan, "X:40")), "X:10", "Saw", 60)


def test_an_overrun_runs_down_the_routing_through_begun_and_frozen_steps():
    plan = replanned(solved(LINE), LINE, 8, Progress("X:10", finished=at(5)), freeze_hours=48)
    assert times(plan) == {"X:20": (7, 10), "X:40": (34, 35)}
    assert plan.problem.commitments.fixed_orders == {"X:20", "X:40"}


def test_a_step_whose_predecessor_is_cut_short_has_not_begun():
    today = LINE.replace(downtime=(Downtime("Saw", at(1), at(8)),))
    plan = replanned(solved(LINE), today, 8, freeze_hours=48)
    assert (times(plan), plan.problem.commitments.fixed) == ({"X:10": (8, 12), "X:20": (14, 17), "X:40": (41, 42)}, ())


def test_a_begun_step_shows_that_all_before_it_is_over_but_an_expected_end_does_not():
    earlier = solved(ASSEMBLY)
    plan = replanned(earlier, ASSEMBLY, 3, Progress("Y", started=at(2)))
    assert (times(plan), list(plan.completions)) == ({"Y:10": (2, 4)}, ["Y"])
    assert "A later step has begun" in notes(plan)
    plan = replanned(earlier, ASSEMBLY, 3, Progress("Y:10", expected_end=at(40)))
    assert (times(plan), plan.problem.commitments.fixed_orders) == (times(earlier), {"X:10"})


def test_a_machine_that_is_set_up_ahead_may_still_be_waiting_for_its_work():
    problem = shop_of(routed("X", step(4, "Saw"), step(3, "Mill", setup=2), due=0), setup_ahead=True)
    plan = replanned(solved(problem), problem, 5, Progress("X:10", expected_end=at(9)), Progress("X:20", started=at(2)))
    assert times(plan) == {"X:10": (0, 9), "X:20": (7, 12)}


def test_a_report_on_an_oven_finishes_no_step_whose_work_has_not_come():
    bake = step(2, spec="A", material=1)
    problem = problem_of(routed("X", step(1, "Saw"), bake), routed("Z", step(1, "Mill"), bake), setup_hours=0)
    machines = (*problem.machines, *shop_of(machines="Saw Mill").machines)
    problem = problem.replace(machines=machines, specs=(replace(problem.specs[0], is_oven=True),), operators=3)
    earlier = solved(problem)
    assert earlier.block_of["X:20"] == earlier.block_of["Z:20"]
    plan = replanned(earlier, problem, 5, Progress("X:20", finished=at(3)), Progress("Z:10", expected_end=at(7)))
    assert times(plan) == {"Z:10": (0, 7), "Z:20": (7, 9)}


def test_a_new_step_unfreezes_the_steps_behind_it():
    polish = replace(X.operations[0], name="X:15", step="15", wait_hours=0)
    today = LINE.with_order(replace(X, operations=(X.operations[0], polish, *X.operations[1:])))
    assert times(replanned(solved(LINE), today, 1, freeze_hours=48))["X:20"] == (10, 13)


@pytest.mark.parametrize("saved", [lambda plan: plan, as_json, exported])
def test_a_wait_and_a_time_of_sending_outlast_the_steps_that_leave_the_export_and_the_start(saved):
    plan = replanned(saved(solved(LINE)), from_step(LINE, 20), 5)
    assert times(plan)["X:20"] == (6, 9)
    plan = replanned(saved(plan), from_step(LINE, 30).replace(start=at(10)), 0)
    assert times(plan) == {"X:40": (23, 24)}
    plan = replanned(saved(plan), from_step(LINE, 30).replace(start=at(20)), 0, Progress("X:30", expected_end=at(40)))
    assert times(plan) == {"X:40": (20, 21)}
    assert planner.read_plan(as_json(plan), from_step(LINE, 30).replace(start=at(20))).completions == {"X": 21 * 60}
    assert times(replanned(saved(plan), from_step(LINE, 30).replace(start=at(24)), 0)) == {"X:40": (16, 17)}
    assert times(replanned(saved(plan), from_step(LINE, 40).replace(start=at(24)), 0)) == {"X:40": (0, 1)}


def test_an_outside_step_that_opens_an_order_is_sent_only_once():
    problem = shop_of(routed("X", step(wait=24), step(1, "Check")))
    assert times(replanned(as_json(solved(problem)), problem.replace(start=at(10)), 2)) == {"X:20": (14, 15)}


def test_an_overdue_outside_step_stays_until_it_is_confirmed():
    problem = shop_of(routed("X", step(4, "Saw"), step(wait=10), due=13))
    away = replanned(solved(problem), problem, 5, Progress("X:10", finished=at(4)))
    assert (away.schedule, away.completions) == ((), {"X": 14 * 60})
    assert replanned(away, problem, 20).unconfirmed == ["X:20"]
    late = Progress("X:20", expected_end=at(18))
    with pytest.raises(planner.InputError, match="no end is recorded: X:20"):
        replanned(away, problem, 20, late)
    assert replanned(away, problem, 20, late, answers={"unconfirmed": "not-made"}).completions == {"X": 30 * 60}
    back = replanned(away, problem, 20, late, answers={"unconfirmed": "finished"})
    assert back.completions == {}
    assert performance.weeks(back)[["orders", "on_time"]].values.tolist() == [[1, 0]]


def test_a_component_that_is_gone_still_cools_and_one_that_was_never_made_is_named():
    assembly = routed("Y", step(2, "Bench", after="X"))
    earlier = solved(shop_of(routed("X", step(4, "Saw", wait=10), release=1), assembly))
    today = earlier.problem.replace(orders=(assembly,))
    plan = replanned(as_json(earlier), today, 3)
    assert (times(plan), notes(plan)) == ({"Y:10": (15, 17)}, "")
    assert "neither listed nor known to be made: Y (X)" in notes(replanned(earlier, today, 0))
    assert "component is on hold: Y (X)" in notes(replanned(earlier, today.replace(withheld=frozenset("X")), 3))


def test_a_first_plan_heeds_the_steps_that_were_finished_or_sent_before_it():
    cooling = solved(LINE.replace(progress=(Progress("X:10", finished=at(-1)),)))
    assert times(cooling) == {"X:20": (1, 4), "X:40": (28, 29)}
    assert times(solved(LINE.replace(progress=(Progress("X:30", started=at(-20)),)))) == {"X:40": (4, 5)}
    assert times(solved(ASSEMBLY.replace(progress=(Progress("X", finished=at(-1)),)))) == {"Y:10": (0, 2)}


def test_a_pin_is_removed_that_its_work_cannot_reach_around_a_breakdown():
    placed = edits.move_block(solved(LINE), "X:40", "Check", 36 * 60)
    for hours, start in ((8, 36), (12, 39)):
        plan = replanned(placed, LINE.replace(downtime=(Downtime("Mill", at(5), at(hours)),)), 1)
        assert (times(plan)["X:40"][0], "overtaken" in notes(plan)) == (start, start > 36)


def test_a_plan_that_is_read_back_must_keep_its_links_and_its_results():
    plan = solved(LINE)
    with pytest.raises(planner.InputError, match="before an earlier step"):
        planner.read_plan(as_json(plan), shop_of(X.with_operations(wait_hours=25)))
    book = openpyxl.load_workbook(exported(plan))
    book["Order plan"]["B2"] = "Mill"
    changed = io.BytesIO()
    book.save(changed)
    with pytest.raises(planner.InputError, match="has Check for X, not"):
        planner.read_plan(io.BytesIO(changed.getvalue()), LINE)


def test_what_is_typed_into_the_step_plan_is_refused():
    book = openpyxl.load_workbook(exported(solved(LINE)))
    sheet = book["Step plan"]
    column = {cell.value: cell.column for cell in sheet[1]}
    typed = [sheet.cell(2, column["Machine"], "Mill"), sheet.cell(3, column["Start"], at(7))]
    typed.append(sheet.cell(4, column["End"], at(40)))  # the outside step
    changed = io.BytesIO()
    book.save(changed)
    with pytest.raises(planner.InputError, match="has Saw for X:10, not") as refusal:
        planner.read_plan(io.BytesIO(changed.getvalue()), LINE)
    assert [fault.cell for fault in refusal.value.faults] == [cell.coordinate for cell in typed]


def test_a_promised_assembly_waits_while_its_component_is_on_hold():
    promise = Promise("Y", at(36), ASSEMBLY.order_named["Y"])
    book = shop_of(X, machines="Bench")
    earlier = solved(book.committed(promises=(promise,)))
    held = replanned(earlier, book.replace(orders=(), withheld=frozenset("X")), 0)
    assert times(held) == {}
    assert notes(held) == "These promised orders are left out, for they or a component are on hold: Y."
    released = replanned(as_json(held), book, 0)
    assert (times(released)["Y:10"], released.problem.commitments.promises) == ((34, 36), (promise,))


def test_the_checked_orders_list_their_steps():
    steps = json.loads(json.dumps(problem_document(LINE)))["orders"][0]["steps"]
    assert [(each["operation"], each["follows"], each["outside"]) for each in steps[1:3]] == [
        ("X:20", ["X:10"], False),
        ("X:30", ["X:20"], True),
    ]
