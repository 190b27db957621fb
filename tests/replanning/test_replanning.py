import io
import json
import random
from dataclasses import replace
from datetime import timedelta

import openpyxl
import pytest

import planner
from planner.analysis import differences, why_late
from planner.cli import main
from planner.dashboard.server.paths import SITE
from planner.model.facts import Absence, Downtime, Progress
from planner.reading import plan_reader
from planner.replanning import todays_problem
from planner.reports import plan_tables
from planner.rules import verifier
from planner.solvers import methods
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.incumbent import Incumbent
from planner.solvers.monitor import Monitor

from plants import MONDAY, order, problem_of, random_problem, seeds
from workbooks import exported, sheets, xlsx


def at(hours):
    return MONDAY + timedelta(hours=hours)


# One machine. Set-ups start at 0, 12 and 24 h, and runs end at 11, 23 and 35 h.
CHAIN = problem_of(order("a", 10, due=11), order("b", 10, due=23), order("c", 10, due=35))


@pytest.fixture(scope="module")
def chain():
    return planner.solve(CHAIN, iterations=200)


def replanned(earlier, now, freeze_hours=0, today=CHAIN, **facts):
    return planner.replan(earlier, today.replace(**facts), now=now, freeze_hours=freeze_hours, iterations=2_000)


def times(plan):
    return {block.orders[0]: (block.setup.start / 60, block.run_end / 60) for block in plan.schedule}


def test_begun_and_frozen_blocks_stay_and_an_urgent_order_waits_behind_them(chain):
    today = CHAIN.replace(orders=(*CHAIN.orders, order("new", 10, due=0, priority=9)))
    assert times(replanned(chain, 5, today=today))["new"] == (12, 23)
    assert times(replanned(chain, 5, 8, today=today))["new"] == (24, 35)


def test_an_overrun_pushes_the_frozen_blocks_behind_it(chain):
    plan = replanned(chain, 13, 24, progress=(Progress("a", expected_end=at(15)),))
    assert times(plan) == {"a": (0, 15), "b": (16, 27), "c": (28, 39)}
    assert len(plan.problem.commitments.fixed) == 3


def test_a_late_start_is_taken_as_recorded_and_a_future_one_as_not_yet(chain):
    assert times(replanned(chain, 5, progress=(Progress("a", started=at(3)),)))["a"] == (3, 14)
    assert times(replanned(chain, 5, 4, progress=(Progress("a", started=at(7)),)))["a"] == (7, 18)


def test_a_breakdown_cuts_a_block_short_unless_its_end_is_recorded(chain):
    down = (Downtime("M1", at(4), at(8)),)
    cut = replanned(chain, 5, downtime=down)
    assert times(cut)["a"] == (8, 19)
    assert "cuts short" in cut.problem.warnings[0].message
    resumed = replanned(chain, 9, downtime=down, progress=(Progress("a", expected_end=at(15)),))
    assert times(resumed)["a"] == (0, 15)
    next_time = replanned(io.BytesIO(resumed.to_json().encode()), 10, today=resumed.problem)
    assert times(next_time)["a"] == (0, 15)


def test_why_late_names_the_breakdown_also_in_a_plan_that_is_read_back(chain):
    cut = replanned(chain, 9, downtime=(Downtime("M1", at(4), at(8)),))
    back = plan_reader.read_plan(exported(cut), cut.problem)
    for plan in (cut, back):
        assert [each.order.name for each in why_late.explanations(plan) if "downtime cut" in each.sentence] == ["a"]


def test_a_late_block_keeps_its_reason_when_the_one_before_it_is_finished():
    problem = problem_of(order("a", 10, due=11), order("b", 10, due=20))
    earlier = planner.solve(problem, iterations=200)
    later = replanned(earlier, 13, today=problem, progress=(Progress("a", finished=at(11)),))
    assert list(later.why_late["cause"]) == ["earlier_blocks"]
    assert later.why_late.equals(earlier.why_late)


def test_a_row_about_a_block_that_was_cut_says_nothing_about_its_successor(chain):
    facts = {"downtime": (Downtime("M1", at(4), at(8)),), "progress": (Progress("a", started=at(1)),)}
    assert times(replanned(replanned(chain, 5, **facts), 6, **facts))["a"] == (8, 19)


def test_finished_work_moves_to_history_and_frees_its_machine_once_it_is_maintained():
    problem = problem_of(order("a", 10), order("x", 1, spec="B"), machines={"M1": "AB", "M2": "B"})
    earlier = planner.solve(problem.replace(orders=problem.orders[:1]), iterations=200)
    today = problem.replace(machines=problem.machines[:1])
    plan = replanned(earlier, 11, today=today, progress=(Progress("a", finished=at(11)),))
    assert times(plan) == {"x": (12, 14)}
    assert list(plan_tables.history(plan.problem)["order"]) == ["a"]
    assert list(plan_tables.tasks(plan)["task"]) == ["maintenance", "setup", "maintenance"]
    later = replanned(plan, 30, today=today)
    assert list(later.block_of) == ["x"]
    assert "finished earlier" in later.problem.warnings[0].message


def test_orders_that_have_left_the_export_are_no_error(chain):
    plan = replanned(chain, 13, orders=CHAIN.orders[1:2])
    assert list(plan.block_of) == ["b"]
    assert [each.message for each in plan.problem.warnings] == [
        "1 order is not made, and no longer listed, so it is dropped: c."
    ]
    assert dict(differences.changed_orders(chain, plan)[["order", "change"]].values) == {"a": "finished", "c": "gone"}
    assert replanned(chain, 99, orders=()).blocks == 0


def test_an_order_on_hold_is_not_listed_as_gone(chain):
    plan = replanned(chain, 1, orders=CHAIN.orders[:1], withheld=frozenset("b"))
    expected = {"b": "on_hold", "c": "gone"}
    assert dict(differences.changed_orders(chain, plan)[["order", "change"]].values) == expected
    assert dict(differences.book_changes(CHAIN, plan.problem)[["order", "change"]].values) == expected


def test_the_largest_shift_is_listed_first(chain):
    stops = (Downtime("M1", at(12), at(14)), Downtime("M1", at(26), at(30)))
    changes = differences.changed_orders(chain, replanned(chain, 1, 48, downtime=stops))
    assert list(zip(changes["order"], changes["change"], strict=True)) == [("c", "became_late"), ("b", "became_late")]


def test_a_block_that_began_out_of_turn_puts_the_skipped_one_behind_it(chain):
    plan = replanned(chain, 5, 24, progress=(Progress("b", started=at(1)),))
    assert times(plan) == {"b": (1, 12), "a": (13, 24), "c": (25, 36)}
    assert "had no time to run" in plan.problem.warnings[0].message


def test_nobody_works_while_away(chain):
    assert times(replanned(chain, 5, 24, absences=(Absence(1, at(10), at(20)),)))["b"] == (21, 32)
    two = replanned(chain, 5, 24, operators=2, absences=(Absence(1, at(10), at(20)),))
    assert (times(two), two.block_of["b"].setup.operator) == (times(chain), 2)


def test_a_frozen_block_follows_its_changed_order(chain):
    orders = (CHAIN.orders[0], CHAIN.orders[1].with_operations(hours=4), CHAIN.orders[2])
    assert times(replanned(chain, 5, 24, orders=orders)) == {"a": (0, 11), "b": (12, 17), "c": (24, 35)}
    changes = differences.book_changes(CHAIN, CHAIN.replace(orders=(*orders[1:], order("d", 1))))
    assert [row[::2] for row in changes.itertuples(index=False)] == [("d", "new"), ("b", "changed"), ("a", "gone")]
    assert changes["details"][1] == "Hours: 10 → 4"


def test_todays_workbook_may_start_at_another_time(chain):
    plan = replanned(chain, 0, start=at(14))
    assert times(plan) == {"a": (-14, -3), "b": (-2, 9), "c": (10, 21)}
    assert openpyxl.load_workbook(exported(plan))["Blocks"]["D3"].value == at(12)
    assert len(plan.why_late) == plan.late_orders


def test_a_pin_that_events_overtake_is_removed_and_the_others_hold(chain):
    pinned = replace(chain, problem=CHAIN.committed(pinned_blocks=chain.schedule[1:]))
    orders = (CHAIN.orders[0], replace(CHAIN.orders[1], due=99), CHAIN.orders[2])
    plan = replanned(pinned, 5, orders=orders, progress=(Progress("a", expected_end=at(13)),))
    assert [block.orders for block in plan.problem.commitments.pinned_blocks] == [("c",)]
    assert (times(plan)["c"], "overtaken" in plan.problem.warnings[0].message) == ((24, 35), True)


@pytest.mark.parametrize("bad", [{"now": -1}, {"now": 1, "freeze_hours": -1}, {"now": 1, "stability": float("nan")}])
def test_impossible_times_and_weights_are_refused(chain, bad):
    with pytest.raises(planner.InputError, match="cannot be"):
        planner.replan(chain, CHAIN, **bad)


def test_time_does_not_run_backwards(chain):
    with pytest.raises(planner.InputError, match="2027-01-11 09:00"):
        replanned(replanned(chain, 9), 5)


@pytest.mark.parametrize("seed", seeds(5))
def test_without_facts_nothing_begun_or_frozen_changes(seed):
    problem = random_problem(seed)
    chance = random.Random(seed)
    earlier = planner.solve(problem, iterations=2_000)
    now = chance.randrange(earlier.end) // 30 * 30
    freeze = chance.choice([0, 8, 24])
    plan = planner.replan(earlier, problem, now=now / 60, freeze_hours=freeze, iterations=2_000)
    assert {block for block in earlier.schedule if block.setup.start < now + 60 * freeze} <= set(plan.schedule)
    assert plan.objective <= earlier.objective + 1e-6


def rumours(plan, now, chance):
    """Facts that need not agree with the plan, nor with each other."""
    problem = plan.problem

    def moment(low, high):
        return problem.time_at(now + 15 * chance.randint(4 * low, 4 * high))

    def maybe(low, high):
        return moment(low, high) if chance.random() < 0.5 else None

    names = chance.sample(sorted(plan.block_of), min(4, len(plan.block_of)))
    return {
        "progress": tuple(Progress(name, maybe(-20, 2), maybe(-8, 1), maybe(-2, 9)) for name in names),
        "downtime": (*problem.downtime, Downtime(chance.choice(problem.machines).name, moment(-9, 3), moment(4, 20))),
        "absences": (Absence(chance.randint(1, 3), moment(-5, 5), moment(6, 30)),),
    }


@pytest.mark.parametrize("seed", seeds(5))
def test_under_any_facts_each_order_is_planned_or_finished_once(seed):
    book = random_problem(seed)
    chance = random.Random(seed)
    plan = planner.solve(book, method="paper")
    now = 0
    for _day in range(4):
        now += 15 * chance.randint(1, 70)
        today = book.replace(**rumours(plan, now, chance))
        answers = {"unconfirmed": chance.choice(["finished", "not-made"])}
        problem = todays_problem.following(plan, today, now / 60, chance.choice([0, 12]), None, answers)
        plan = planner.solve(problem, iterations=300, initial=plan)
        blocks = (*plan.schedule, *problem.commitments.history)
        assert sorted(name for block in blocks for name in block.orders) == sorted(lot.name for lot in book.operations)
        assert all(
            block.setup.start >= now
            for block in plan.schedule
            if block.orders[0] not in problem.commitments.fixed_orders
        )
        assert verifier.breaches(plan) == []
    assert plan.usage.machines.select_dtypes("number").min().min() >= 0
    again = planner.read_plan(io.BytesIO(plan.to_json().encode()), today)
    assert again.schedule == plan.schedule
    assert again.problem.commitments.history == problem.commitments.history
    if seed % 6 == 0:
        assert planner.read_plan(exported(plan), today).schedule == plan.schedule
        assert len(plan.why_late) == plan.late_orders


def test_stability_keeps_orders_on_their_machines_and_idle_specs_as_they_were():
    problem = planner.read(SITE / "sample_data" / "plant.xlsx")
    earlier = planner.solve(problem, iterations=300_000)
    new = tuple(replace(each, name=f"N{each.name}") for each in problem.orders if each.spec == "BK7")[:6]

    def moved(stability):
        today = problem.replace(orders=problem.orders + new)
        plan = planner.replan(earlier, today, now=25, stability=stability, iterations=100_000)
        return sum(plan.block_of[name].machine != block.machine for name, block in earlier.block_of.items())

    assert moved(None) <= 0.1 * len(problem.orders) < moved(0)


def test_a_busy_morning_starts_from_the_earlier_plan_though_a_new_one_costs_less_at_first():
    problem = planner.read(SITE / "benchmarks/cases/mixed-01.xlsx")
    earlier = planner.solve(problem, iterations=40_000)
    new = tuple(replace(each, name=f"N{each.name}") for each in problem.orders[::10])
    instance = Instance(todays_problem.continued(earlier, problem.replace(orders=problem.orders + new), now=24))
    incumbent = Incumbent(instance, "search", Monitor(), 0.0)
    starts = methods.offer_first_plan(incumbent, earlier)
    assert drafts.cost(instance.plant, starts.set_aside) < incumbent.cost
    first = incumbent.result()
    assert all(first.block_of[name].machine == block.machine for name, block in earlier.block_of.items())


def test_the_command_reads_facts_from_sheets_in_either_language(tmp_path, capsys):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("a", "A", 10, 10, 11), ("b", "A", 10, 10, 23)]
    first, today, plan, out = (str(tmp_path / name) for name in ("1.xlsx", "2.xlsx", "plan.xlsx", "new.xlsx"))
    xlsx(sheets(Orders=orders), first)
    facts = {"実績": [("注文番号", "完了"), ("a", at(9))], "不在": [("作業者", "開始", "終了"), (1, at(10), at(14))]}
    xlsx(sheets(Orders=orders, **facts), today)
    assert main(["solve", first, "--iterations", "200", "-o", plan]) == 0
    assert main(["replan", today, "--plan", plan, "--now", "2027-01-11 09:30", "-o", out, "--json", "-"]) == 0
    (block,) = json.loads(capsys.readouterr().out)["schedule"]
    assert (block["orders"], block["setup"]["start"]) == (["b"], 14)
    book = openpyxl.load_workbook(out)
    assert [(row[0], row[2]) for row in book["Changes"].values][1:] == [("b", "Became late"), ("a", "Finished")]
    assert book["Finished work"]["E2"].value == at(9)


def test_a_sheet_named_progress_that_is_something_else_is_only_mentioned():
    problem = planner.read(xlsx(sheets(Progress=[("week", "percent"), (1, 50)])))
    assert "needs the columns order, started" in str(problem.warnings[0])


def test_lots_of_one_order_are_finished_under_way_and_open_at_once():
    today = problem_of(order("a", 30, due=30)).replace(split_orders=True)
    earlier = planner.solve(today, iterations=200)
    first, second, third = sorted(times(earlier), key=times(earlier).get)
    plan = replanned(earlier, 15, today=today, progress=(Progress(first, finished=at(11)),))
    assert (plan.problem.commitments.finished_orders, set(plan.problem.commitments.fixed_orders)) == ({first}, {second})
    assert times(plan) == {second: (12, 23), third: (24, 35)}
    assert (plan.late_orders, plan.tardiness_hours) == (1, 5)


def test_a_machines_history_tells_its_current_spec():
    book = sheets(
        Machines=[("machine", "specs", "current_spec"), ("M1", "A, B", "B")],
        Changeovers=[("from", "to", "hours"), ("A", "B", 3), ("B", "A", 2)],
    )
    both = planner.read(xlsx(book))
    a, b = both.orders
    earlier = planner.solve(both.replace(orders=(a,)), iterations=200)
    plan = replanned(earlier, 10, today=both.replace(orders=(b,)))
    assert (times(earlier), times(plan), plan.changeovers) == ({"a": (0, 7)}, {"b": (10, 16)}, 1)
