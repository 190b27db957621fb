"""Orders that change after they have begun, reports of parts, and what the command line carries from plan to plan."""

import io
import json
from dataclasses import replace

import openpyxl
import pytest

import planner
from planner.analysis.remedy_candidates import remedy_candidates
from planner.cli import main
from planner.model.facts import Progress

from actions import COLUMNS, at
from plants import order, problem_of
from workbooks import exported, sheets, xlsx

# One machine. a runs from 1 to 9 h, and b from 11 to 19 h.
PAIR = problem_of(order("a", 8, due=9), order("b", 8, due=19))
FORMS = {"plan": lambda plan: plan, "export": exported, "json": lambda plan: io.BytesIO(plan.to_json().encode())}


@pytest.fixture(params=FORMS)
def replan(request):
    """Replans from a plan that is handed over in each of its forms."""

    def replanned(earlier, today, now, *progress, **options):
        today = today.replace(progress=progress)
        return planner.replan(FORMS[request.param](earlier), today, now=now, iterations=300, **options)

    return replanned


@pytest.fixture(scope="module")
def pair():
    return planner.solve(PAIR, iterations=200)


def with_a(amount, **changes):
    return PAIR.with_order(order("a", amount, due=9, **changes))


def hours_left(plan):
    now = plan.problem.commitments.now
    return sum(max(0, block.run_end - max(now, block.run_start)) for block in plan.schedule) / 60


def test_an_order_that_grows_while_it_runs_gets_a_longer_run(replan, pair):
    plan = replan(pair, with_a(10), 5)
    assert (plan.block_of["a"].run_end, hours_left(plan)) == (11 * 60, 6 + 8)
    assert replan(plan, with_a(10), 6).block_of["a"].run_end == 11 * 60


def test_one_that_outgrows_its_block_gets_a_rest(replan):
    two = problem_of(order("a", 5, due=9), order("b", 5, due=11))
    plan = replan(planner.solve(two, iterations=200), two.with_order(order("a", 7, due=9)), 2)
    assert (sorted(plan.block_of), hours_left(plan)) == (["a", "a/+", "b"], 9 + 2)


def test_a_finished_order_that_grows_gets_a_rest_once(replan, pair):
    plan = replan(pair, with_a(10), 10, Progress("a", finished=at(9)))
    assert (hours_left(plan), "a rest is planned: a/+." in plan.problem.warnings[0].message) == (8 + 2, True)
    assert hours_left(replan(plan, with_a(10), 10)) == 8 + 2
    assert planner.read_plan(exported(plan), planner.read(exported(plan))).schedule == plan.schedule


def test_other_hours_for_the_same_material_do_not_reopen_a_finished_order(replan, pair):
    assert hours_left(replan(pair, with_a(12, material=8), 10, Progress("a", finished=at(9)))) == 8


def test_a_part_that_is_reported_leaves_the_rest_also_once_the_export_has_taken_it_off(replan, pair):
    plan = replan(pair, PAIR, 5, Progress("a", at(0), at(4), made=3))
    assert hours_left(plan) == 5 + 8
    assert hours_left(replan(plan, with_a(5), 5)) == 5 + 8


@pytest.mark.parametrize(("listed", "left"), [(25, 15), (15, 15), (22, 12)])
def test_a_made_lot_is_taken_off_once(replan, listed, left):
    def book(amount):
        return problem_of(order("a", amount), split_orders=True)

    earlier = planner.solve(book(25), method="paper")
    assert earlier.schedule[0].orders == ("a/1",)
    assert hours_left(replan(earlier, book(listed), 11.5, Progress("a/1", finished=at(11)))) == left


def test_an_order_that_was_stopped_and_started_again_is_still_running(replan, pair):
    assert replan(pair, PAIR, 7, Progress("a", at(0), at(4)), Progress("a", at(6))).block_of["a"].run_end == 11 * 60


def test_one_that_is_started_again_after_it_was_filed_is_planned_again(replan, pair):
    filed = replan(pair, PAIR, 5, Progress("a", at(0), at(4)))
    assert "a" in replan(filed, PAIR, 7, Progress("a", at(0), at(4)), Progress("a", at(6))).block_of


def test_another_spec_for_an_order_under_way_is_asked_about(replan):
    book = problem_of(order("a", 8, due=9), order("x", 1, spec="B"))
    earlier = planner.solve(book, iterations=200)
    today = book.with_order(order("a", 8, due=9, spec="B"))
    with pytest.raises(planner.InputError, match=r"another spec or tool: a\."):
        replan(earlier, today, 4)
    block = replan(earlier, today, 4, answers={"respecified": "restart"}).block_of["a"]
    assert (block.spec, block.setup.start >= 4 * 60) == ("B", True)


@pytest.mark.parametrize(("answer", "planned"), [("finished", []), ("not-made", ["b"])])
def test_a_floor_that_reports_others_but_not_this_order_is_asked_about_it(replan, pair, answer, planned):
    report = Progress("a", finished=at(9))
    with pytest.raises(planner.InputError, match=r"(?s)recorded: b\..*--answer unconfirmed=finished"):
        replan(pair, PAIR, 30, report)
    plan = replan(pair, PAIR, 30, report, answers={"unconfirmed": answer})
    assert (list(plan.block_of), hours_left(plan)) == (planned, 8 * len(planned))


def test_a_quotes_plan_carries_its_order_and_its_promise(replan, pair):
    offer = planner.quote(pair, "A", 10, 4)[0]
    urgent = PAIR.replace(orders=tuple(replace(each, priority=100) for each in PAIR.orders))
    for _morning in range(2):
        plan = replan(offer.plan, urgent, 0)
        assert plan.block_of["RUSH"].run_end == offer.completion_hours * 60
        offer = replace(offer, plan=plan)


def test_the_command_takes_the_plant_from_the_plan_and_times_in_utc_as_the_plants(tmp_path, capsys):
    book, today, plan = (str(tmp_path / name) for name in ("book.xlsx", "today.xlsx", "plan.xlsx"))
    assert main(["solve", xlsx(sheets(), book), "--method", "paper", "-o", plan]) == 0
    xlsx(
        {"Orders": [COLUMNS, ("a", "A", 4, 4, 5)], "Progress": [("order", "started"), ("a", "2027-01-10T23:00Z")]},
        today,
    )
    flags = ["--now", "2027-01-11T01:00Z", "--utc-offset", "2", "--json", "-"]
    assert main(["replan", today, "--plan", plan, *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["commitments"]["now_hours"], found["schedule"][0]["setup"]["start"], found["drafted"]) == (
        3,
        1,
        False,
    )


@pytest.mark.parametrize(("title", "value"), [("Machine", "M9"), ("Start", at(9)), ("Completion", at(50))])
def test_a_change_typed_into_an_exports_results_is_refused_with_its_cell(pair, title, value):
    book = openpyxl.load_workbook(exported(pair))
    sheet = book["Order plan"]
    cell = sheet.cell(2, [each.value for each in sheet[1]].index(title) + 1, value)
    book.save(edited := io.BytesIO())
    with pytest.raises(planner.InputError) as refusal:
        planner.replan(io.BytesIO(edited.getvalue()), PAIR, now=0)
    assert [(fault.sheet, fault.cell) for fault in refusal.value.faults] == [("Order plan", cell.coordinate)]


@pytest.mark.parametrize("now", [5, 10])
def test_an_order_on_hold_is_not_filed_as_finished_and_comes_back_whole(replan, pair, now):
    held = PAIR.replace(orders=PAIR.orders[1:], withheld=frozenset({"a"}))
    plan = replan(pair, held, now)
    assert (list(plan.block_of), plan.problem.commitments.finished_orders) == (["b"], set())
    assert replan(plan, PAIR, now).block_of.keys() == {"a", "b"}


def test_a_first_plan_leaves_out_what_the_floor_had_finished_before_its_start():
    rows = [("order", "started", "finished"), ("a", at(-9), at(-1))]
    book = xlsx(sheets(Orders=[COLUMNS, ("a", "A", 1, 1, 9), ("b", "A", 1, 1, 9)], Progress=rows))
    assert list(planner.solve(planner.read(book), method="paper").block_of) == ["b"]


def test_no_remedy_is_offered_for_an_order_that_should_be_made_by_now():
    late = problem_of(order("a", 8, due=5), order("b", 8, due=5))
    plan = planner.replan(planner.solve(late, iterations=200), late, now=10, iterations=200)
    moved = [candidate.order for candidate in remedy_candidates(plan) if candidate.kind == "due"]
    assert (len(plan.late_minutes), moved) == (2, [plan.schedule[-1].orders[0]])
