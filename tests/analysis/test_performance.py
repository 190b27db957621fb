"""Unless a test says otherwise, each order has a machine of its own, and so is planned to end after its own hours."""

import io
import json
from dataclasses import replace
from datetime import date

import pytest

import planner
from planner.analysis import performance
from planner.model.facts import Outcome, Progress
from planner.reports import plan_json, plan_tables
from planner.store import codec
from planner.work import floor_record, mornings
from planner.work.work import Method, work_of

from actions import at, planned
from plants import job, order, problem_of, routed, shop_of, step

FIRST = date(2027, 1, 11)
SECOND = date(2027, 1, 18)


@pytest.fixture(autouse=True)
def monday(set_clock):
    set_clock(at(0))


def begun(problem):
    return mornings.release(planned(work_of("", problem, method=Method("paper"))), "")


def jobs(**hours_and_dues):
    return begun(shop_of(*(job(name, hours, name.upper(), due) for name, (hours, due) in hours_and_dues.items())))


def night(work, hours, *facts, gone=""):
    """Replan and release. `gone` names the orders that leave the book."""
    orders = tuple(listed for listed in work.book.orders if listed.name not in gone.split())
    work = floor_record.record(work.replace(book=replace(work.book, orders=orders)), facts)
    return mornings.release(planned(mornings.replan(work, at(hours))), "")


def figures(plan):
    """By week: orders, those on time, those planned, and those as planned."""
    return {week: tuple(counts) for week, *counts in performance.weeks(plan).itertuples(index=False)}


def ended(name, hours):
    return Progress(name, finished=at(hours))


def running(name, until):
    return Progress(name, expected_end=at(until))


def test_the_manuals_week_although_a_new_plan_is_released_each_night():
    work = jobs(a=(10, 72), b=(30, 120), c=(60, 72))
    work = night(work, 22, ended("a", 10), running("b", 80), running("c", 200))
    assert figures(work.plan) == {FIRST: (1, 1, 1, 1)}
    work = night(night(work, 94, ended("b", 80)), 118)
    assert figures(work.plan) == {FIRST: (3, 2, 3, 1)}
    listed = performance.orders(work.plan)[["order", "planned", "state", "on_time", "as_planned"]]
    assert listed.to_numpy().tolist() == [
        ["c", at(60), "open", False, False],
        ["b", at(30), "recorded", True, False],
        ["a", at(10), "recorded", True, True],
    ]
    finished = plan_tables.history(work.problem).iloc[0]
    assert [finished["order"], finished["planned"], finished["finished"]] == ["b", at(30), at(80)]
    assert finished["due"].date() == date(2027, 1, 15)
    # The late order stays in the week that it missed, and counts nowhere else.
    assert figures(night(work, 210, ended("c", 200)).plan) == {FIRST: (3, 2, 3, 1)}


def test_a_planned_day_may_move_until_its_week_begins():
    work = night(jobs(a=(180, 999)), 100, running("a", 230))
    work = night(night(work, 170), 240, ended("a", 230))
    assert figures(work.plan) == {SECOND: (1, 1, 1, 1)}


def test_leaving_the_book_is_no_evidence_of_adherence_and_mends_no_miss():
    work = night(jobs(a=(10, 72), b=(10, 30)), 22, Progress("b", started=at(100)), gone="a")
    work = night(work, 46, Progress("b", started=at(101)))
    work = night(work.replace(book=replace(work.book, withheld=frozenset("b"))), 70, gone="b")
    assert figures(work.plan) == {FIRST: (2, 1, 1, 0)}
    assert performance.orders(work.plan)["state"].tolist() == ["on_hold", "assumed"]
    assert figures(night(work, 94, ended("a", 11)).plan) == {FIRST: (2, 1, 2, 1)}


def test_a_missed_due_time_stays_but_one_that_came_wrong_can_be_corrected():
    work = night(jobs(missed=(500, 10), mistyped=(500, -9000)), 22)
    assert figures(work.plan) == {FIRST: (2, 0, 0, 0)}
    later = tuple(replace(listed, due=999) for listed in work.book.orders)
    work = night(work.replace(book=replace(work.book, orders=later)), 46)
    assert performance.orders(work.plan)["order"].tolist() == ["missed"]


def test_there_is_no_adherence_without_a_release():
    work = planned(work_of("", shop_of(job("a", 10, "A")), method=Method("paper")))
    work = planned(mornings.replan(floor_record.record(work, [ended("a", 10)]), at(22)))
    assert figures(work.plan) == {FIRST: (1, 1, 0, 0)}


def test_each_order_of_a_block_has_its_own_reported_end():
    work = night(begun(problem_of(order("a", 6, 12), order("b", 3, 12))), 22, ended("a", 9), ended("b", 13))
    assert figures(work.plan) == {FIRST: (2, 1, 2, 2)}


@pytest.mark.parametrize(
    ("problem", "first_part", "last_part"),
    [
        (problem_of(order("a", 20, 30), split_orders=True), "a/1", "a/2"),
        (shop_of(routed("a", step(11, "Saw"), step(10, "Mill", wait=1), due=30)), "a:10", "a:20"),
    ],
)
@pytest.mark.parametrize("names_the_order", [True, False])
@pytest.mark.parametrize("gone", ["", "a"])
def test_lots_and_steps_count_once_and_follow_a_correction(problem, first_part, last_part, names_the_order, gone):
    name = "a" if names_the_order else last_part
    work = night(begun(problem), 12, ended(first_part, 11))
    assert figures(work.plan) == {}
    work = night(work, 46, ended(name, 40), gone=gone)
    assert figures(work.plan) == {FIRST: (1, 0, 1, 0)}
    work = night(work, 47, ended(name, 22))
    assert figures(work.plan) == {FIRST: (1, 1, 1, 1)}
    work = floor_record.withdraw(work, ended(name, 22))
    work = planned(mornings.replan(mornings.replan(work, at(48)), at(49)))
    assert figures(work.plan) == ({} if gone else {FIRST: (1, 0, 1, 0)})


def test_old_orders_and_an_earlier_versions_counts_are_kept_as_numbers():
    counts = Outcome("A", at(-100), 3, 1, 60, None, 1)
    work = night(begun(shop_of(job("a", 10, "A")).committed(outcomes=(counts,))), 22, ended("a", 10))
    expected = {date(2027, 1, 4): (3, 2, 0, 0), FIRST: (1, 1, 1, 1)}
    assert figures(work.plan) == expected
    assert codec.decode(codec.encode({"state": work.floor.state})) == {"state": work.floor.state}
    work = night(work, 100 * 24)
    assert (figures(work.plan), work.floor.state.deliveries) == (expected, ())


def test_a_plans_json_carries_the_record_and_the_dates_of_orders_that_leave():
    problem = problem_of(order("cut", 20, 15), order("b", 10, 200, spec="B", release=100), split_orders=True)
    plan = planner.solve(problem, method="paper")
    for now, orders, report in [(30, problem.orders[1:], ended("cut", 23)), (120, (), ended("b", 119))]:
        today = problem.replace(orders=orders, progress=(report,), start=at(now - 1))
        saved = io.BytesIO(json.dumps(plan_json.plan_document(plan)).encode())
        plan = planner.replan(saved, today, now=1, iterations=100)
    assert figures(plan) == {FIRST: (2, 1, 2, 2)}
