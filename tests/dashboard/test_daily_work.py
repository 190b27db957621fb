import io
import random
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import planner
from planner.dashboard.state import daily_work
from planner.language.messages import speaking
from planner.model.facts import Downtime, Progress
from planner.replanning import edits, pins
from planner.reports.excel import export
from planner.rules import verifier
from planner.store import works
from planner.store.database import StoreError
from planner.store.works import State

from desk import Desk, settled, upload_text
from plants import MONDAY, committed_problem, random_edit, seeds
from workbooks import sheets, xlsx

HEADER = "order,spec,material,hours,due_hours\n"


@pytest.fixture
def desk():
    """M1 runs a from 1 h to 5 h; M2 runs b after the operator is free."""
    own = Desk(user="planner@example.com")
    own.uploads.upload({"book": xlsx(sheets()).read()})
    return settled(own)


def reopened(desk):
    return Desk(saved=works.load(desk.saving.work))


@pytest.mark.parametrize("seed", seeds(15))
def test_undoing_any_edits_restores_each_plan_and_redoing_brings_them_back(seed):
    (problem, plan), chance = committed_problem(seed, orders=24), random.Random(seed)
    desk, plans = Desk(), [plan]
    desk.begin(State("book", problem, plan))
    for _edit in range(25):
        with suppress(planner.InputError):
            desk.adopt(random_edit(desk.plan, chance))
            plans.append(desk.plan)
    for step, expected in [(desk.undo, own) for own in plans[-2::-1]] + [(desk.redo, own) for own in plans[1:]]:
        step()
        assert (desk.plan, desk.problem, verifier.breaches(desk.plan)) == (expected, expected.problem, [])
    assert reopened(settled(desk)).plan == plans[-1]


def test_a_sample_is_saved_only_once_it_is_changed():
    desk = settled(Desk())
    assert works.entries() == []
    desk.change(desk.problem.replace(operators=3))
    assert reopened(settled(desk)).problem.operators == 3


def test_a_second_tab_overwrites_nothing_until_it_is_told_to(desk):
    other = reopened(desk)
    for tab, operators in ((desk, 2), (other, 3)):
        tab.change(tab.problem.replace(operators=operators))
        settled(tab)
    assert (desk.saving.behind, other.saving.behind, reopened(desk).problem.operators) == (False, True, 2)
    assert works.load_plan(other.saving.place.plan)[0].problem.operators == 3
    other.saving.save(other.state, overrule=True)
    assert reopened(desk).problem.operators == 3


def test_a_release_names_its_user_and_cannot_replace_one_that_was_not_seen(desk):
    other = reopened(desk)
    daily_work.release(desk, desk.plan, None)
    with pytest.raises(StoreError, match="released meanwhile"):
        daily_work.release(other, edits.move_block(other.plan, "b", "M2", 600), None)
    assert [release.by for release in other.saving.releases()] == ["planner@example.com"]
    assert other.saving.released() == desk.plan


def test_a_morning_keeps_its_orders_and_facts_through_a_restart(desk):
    daily_work.release(desk, desk.plan, None)
    upload_text(desk, HEADER + "b,B,2,2,30\nnew,A,1,1,40")
    assert [order.name for order in desk.problem.orders] == ["a", "b"]
    daily_work.record(desk, Progress("a", finished=MONDAY + timedelta(hours=4)))
    daily_work.record(desk, Downtime("M1", MONDAY + timedelta(hours=6), MONDAY + timedelta(hours=20)))
    later = reopened(settled(desk))
    daily_work.replan(later, later.saving.released(), MONDAY + timedelta(hours=6), 0, 1, ended_are_finished=False)
    plan = settled(later).plan
    assert (plan.problem.commitments.finished_orders, plan.block_of["new"].setup.start) == ({"a"}, 20 * 60)


def test_a_replanned_work_is_named_after_todays_file_unless_that_is_discarded(desk):
    daily_work.release(desk, desk.plan, None)
    desk.uploads.upload({"tuesday.csv": (HEADER + "b,B,2,2,30").encode()})
    assert desk.uploads.todays_title == "tuesday.csv"
    desk.today = None
    assert desk.uploads.todays_title == desk.name != "tuesday.csv"


def test_a_withdrawn_fact_brings_its_order_back(desk):
    daily_work.release(desk, desk.plan, None)
    fact, now = Progress("a", finished=MONDAY + timedelta(hours=2)), MONDAY + timedelta(hours=3)
    daily_work.record(desk, fact)
    daily_work.replan(desk, desk.saving.released(), now, 0, 1, ended_are_finished=True)
    assert "a" not in settled(desk).plan.block_of
    daily_work.withdraw(desk, desk.saving.released(), fact)
    daily_work.replan(desk, desk.saving.released(), now, 0, 1, ended_are_finished=True)
    assert settled(desk).plan.block_of["a"].run_end == 5 * 60


@pytest.mark.parametrize("language", ["en", "ja"])
def test_an_export_opens_with_its_edits_and_pins(desk, language):
    moved = edits.move_block(desk.plan, "b", "M2", 50 * 60)
    plan = planner.Plan(pins.pin_block(moved, "b"), moved.schedule, "search")
    with speaking(language):
        content = export.workbook(plan)
    other = Desk()
    other.uploads.upload({"plan.xlsx": content})
    assert settled(other).plan.schedule == plan.schedule
    assert other.problem == plan.problem
    assert planner.read(io.BytesIO(content)).warnings == ()


def test_now_is_the_clock_only_for_a_plan_about_these_days(desk):
    today = datetime.now().replace(second=0, microsecond=0)
    current, old = (replace(desk.plan, problem=desk.problem.replace(start=today - timedelta(days))) for days in (1, 99))
    assert abs(daily_work.usual_now(current, days_on=0) - today) < timedelta(minutes=20)
    assert daily_work.usual_now(old, days_on=0) == old.problem.start


def test_undo_and_redo_survive_a_reload(desk):
    for operators in (2, 3):
        desk.change(desk.problem.replace(operators=operators))
        settled(desk)
    desk.undo()
    again, seen = reopened(settled(desk)), []
    for step in (again.undo, again.undo, again.redo, again.redo):
        step()
        seen.append(again.problem.operators)
    assert seen == [1, 1, 2, 3]


def test_now_is_never_offered_later_than_the_clock_for_a_plan_that_has_yet_to_begin(desk):
    problem = desk.problem.replace(start=datetime.now() + timedelta(days=2))
    assert daily_work.usual_now(replace(desk.plan, problem=problem)) == problem.start
