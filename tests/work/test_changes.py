import dataclasses
import math

import pytest

import planner
from planner.analysis import why_late
from planner.language.messages import speaking
from planner.model.facts import Downtime
from planner.model.plant import Machine, Spec
from planner.replanning import edits, pins
from planner.replanning.renaming import Renaming
from planner.reports.excel import export
from planner.work import changes, floor_record, mornings
from planner.work.merging import merged

from actions import at, first_work, planned, sample, times, uploaded

THREE = [(name, "A", 10, 10, due) for name, due in zip("abc", (11, 23, 35), strict=True)]


@pytest.fixture
def work(set_clock):
    set_clock(at(0))
    return first_work(*THREE)


@pytest.fixture
def moved(work):
    return changes.adopt(work, edits.move_block(work.plan, "b", "M1", 50 * 60))


def with_due(work, name, due):
    return changes.change(work, work.problem.with_order(dataclasses.replace(work.problem.order_named[name], due=due)))


def test_no_search_moves_a_block_that_was_placed_by_hand_but_another_edit_may(moved):
    searched = planned(changes.change(moved, moved.problem.replace(operators=2)))
    assert times(searched)["b"] == (50, 61)
    assert times(changes.adopt(searched, edits.move_block(searched.plan, "b", "M1", 70 * 60)))["b"] == (70, 81)


@pytest.mark.parametrize("language", ["en", "ja"])
def test_an_export_and_its_upload_keep_every_decision(moved, language):
    work = changes.change(moved, pins.pin_order(moved.plan, "a", "M1"))
    work = changes.adopt(work, planner.quote(work.plan, "A", 5, 5)[-1].plan)
    with speaking(language):
        back = uploaded(sample(), export.workbook(work.plan), name="plan.xlsx")
    assert (back.decisions, back.plan.schedule, back.problem) == (work.decisions, work.plan.schedule, work.problem)
    assert edits.move_block(back.plan, "c", "M1", 100 * 60).block_of["b"].setup.start == 50 * 60


def test_a_new_due_time_moves_nothing_in_an_edited_plan(moved):
    changed = with_due(moved, "c", 1.0)
    assert (changed.is_planned, changed.plan.schedule, changed.plan.lower_bound) == (True, moved.plan.schedule, None)


def test_a_new_due_time_has_an_unedited_plan_made_again_only_if_the_order_is_later_for_it(work):
    assert (with_due(work, "c", 99.0).is_planned, with_due(work, "c", 1.0).is_planned) == (True, False)


def test_a_plan_is_not_kept_when_less_than_a_minute_matters_on_a_slow_machine(set_clock):
    set_clock(at(0))
    work = first_work(("a", "A", 1, 0.99, 99), Machines=[("machine", "specs", "speed"), ("M1", "A, B", 0.1)])
    longer = work.problem.orders[0].with_operations(hours=1.0)
    assert times(planned(changes.change(work, work.problem.with_order(longer))))["a"] == (0, 11)


def test_why_late_names_the_planners_own_move(work, moved):
    (late,) = why_late.explanations(moved.plan)
    assert late.sentence == "b is 38 h late because you have pinned or placed it on M1 at 01-13 02:00."
    ahead = why_late.explanations(edits.move_block(work.plan, "c", "M1", 0))
    assert [(each.pinned_orders, "you have pinned or placed c" in each.sentence) for each in ahead] == [
        (["c"], True)
    ] * 2


def test_the_heuristics_figures_are_finite_after_a_drag_and_a_pin(moved):
    work = planned(changes.plan_again(changes.change(moved, pins.pin_block(moved.plan, "a"))))
    trace = work.plan.heuristic_trace
    assert all(map(math.isfinite, (trace.objective, trace.operator_free, trace.saved)))


def test_a_plant_with_changeovers_has_the_heuristics_figures_too(work):
    plan = planned(changes.change(work, work.problem.replace(default_changeover_hours=1))).plan
    assert plan.heuristic_trace.objective >= plan.objective


def test_a_what_if_brings_only_what_it_has_changed(work):
    remedy = planner.solve(work.problem.replace(operators=2), iterations=100)
    impossible = changes.change(work, work.problem.replace(weight_blocks=7))
    plant = changes.adopt(impossible, remedy).plant
    assert (plant.operators, plant.weight_blocks) == (2, 7)


def test_a_scenario_opens_with_its_settings_or_with_todays(work):
    scenario = planned(changes.change(work, work.problem.replace(operators=2))).plan
    assert [changes.reopen(work, scenario, choice).plant.operators for choice in (True, False)] == [2, 1]


def test_a_scenario_whose_plant_lacks_what_todays_orders_need_brings_only_its_settings(work):
    scenario = planned(changes.change(work, work.problem.replace(operators=2))).plan
    renamed = changes.rename(work, Renaming(specs={"A": "Steel"}))
    opened = planned(changes.reopen(renamed, scenario, with_inputs=True))
    assert (opened.plant.operators, opened.plan.schedule[0].spec) == (2, "Steel")


def test_a_scenario_from_before_a_machine_was_renamed_drops_none_of_its_downtime(work):
    stopped = changes.change(work, work.problem.replace(downtime=(Downtime("M2", at(50), at(60)),)))
    renamed = planned(changes.rename(stopped, Renaming(machines={"M2": "Press"})))
    assert changes.reopen(renamed, work.plan, with_inputs=True).problem.downtime == (Downtime("Press", at(50), at(60)),)


def test_the_spec_of_a_finished_order_that_is_still_listed_can_be_deleted(set_clock):
    set_clock(at(0))
    work = planned(mornings.replan(floor_record.settle(first_work(), at(20), ["a"], ()), at(20)))
    problem = work.problem
    machines = tuple(machine.only(["B"]) for machine in problem.machines)
    smaller = planned(changes.change(work, problem.replace(specs=problem.specs[1:], machines=machines)))
    assert (list(smaller.plan.block_of), smaller.floor.state.finished_orders) == (["b"], {"a"})


def test_a_promise_keeps_its_time_when_the_start_moves(work):
    promised = changes.adopt(work, planner.quote(work.plan, "A", 5, 5)[-1].plan)
    earlier = changes.change(promised, promised.problem.replace(start=at(-24)))
    dues = [each.problem.due_at(each.problem.order_named["RUSH"]) for each in (promised, earlier)]
    assert dues == [promised.decisions.promises[0].time] * 2


def test_a_confirmed_plant_stays_so_when_an_earlier_plan_comes_back():
    draft = uploaded(sample(), "order,spec,material,hours,due_hours\nmine,B,1,1,9")
    work = changes.change(draft, draft.problem.replace(drafted=False))
    assert (draft.plan.problem.drafted, work.plan.problem.drafted) == (True, False)
    assert not changes.adopt(work, draft.plan).problem.drafted


def test_merging_keeps_both_sides_changes_to_one_record_and_to_one_list():
    base = (Spec("A", 1), Spec("B", 1), Spec("gone", 1))
    mine = (Spec("A", 1, max_machines=2), Spec("B", 5), Spec("gone", 1), Spec("mine", 1))
    theirs = (Spec("A", 3), Spec("B", 7), Spec("theirs", 1))
    assert merged(base, mine, theirs) == (
        Spec("A", 3, max_machines=2),
        Spec("B", 7),
        Spec("mine", 1),
        Spec("theirs", 1),
    )
    assert merged(*(Machine("M", tuple(specs)) for specs in ("AB", "ABC", "B"))).specs == ("B", "C")
