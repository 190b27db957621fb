from dataclasses import replace

import pytest

import planner
from planner.model.facts import Absence, Downtime, Progress
from planner.replanning import edits
from planner.reports import dispatch
from planner.reports.key_figures import broken_promises
from planner.timing.working_hours import WorkingHours
from planner.work import changes, floor_record, mornings

from actions import COLUMNS, at, csv, first_work, planned, times, uploaded
from workbooks import sheets

# One machine and full blocks. Set-ups start at 0, 12, 24 and 36 h, and each run ends 11 h later.
CHAIN = [(name, "A", 10, 10, due) for name, due in zip("abcd", (11, 23, 35, 47), strict=True)]
ONE_MACHINE = {"Machines": [("machine", "specs"), ("M1", "A"), ("M2", "B")]}
FOUR_IN_A_BLOCK = [(name, "A", 2, 2, due) for name, due in zip("abcd", (20, 21, 22, 23), strict=True)]


@pytest.fixture
def work(set_clock):
    set_clock(at(0))
    return first_work(*CHAIN, **ONE_MACHINE)


@pytest.fixture
def released(work):
    return mornings.release(work, "")


def replanned(work, hours, *facts):
    return planned(mornings.replan(floor_record.record(work, facts), at(hours)))


def with_promise(work, now=0):
    """RUSH goes first, and delays all the others."""
    return changes.adopt(work, planner.quote(work.plan, "A", 10, 10, now=now)[0].plan)


def test_without_a_release_the_next_days_orders_are_planned_from_that_day(work, set_clock):
    set_clock(at(30))
    later = uploaded(work, csv(*CHAIN[2:], ("overdue", "A", 10, 10, 20)))
    assert later.now == at(30)
    assert "overdue" in later.plan.late_minutes
    assert later.floor.state.finished_orders == {"a", "b"}


def test_a_corrected_file_on_the_same_day_is_planned_afresh(work, set_clock):
    set_clock(at(2))
    assert times(uploaded(work, csv(*CHAIN[1:]))) == {"b": (0, 11), "c": (12, 23), "d": (24, 35)}


def test_a_file_with_an_old_start_that_is_uploaded_twice_fixes_nothing_that_nobody_has_seen(set_clock):
    set_clock(at(30))
    again = uploaded(first_work(*CHAIN, **ONE_MACHINE), csv(*CHAIN))
    assert (again.floor.state.fixed, min(times(again).values())[0]) == ((), 30)


def test_a_work_that_has_lain_for_months_goes_on_from_the_clock(work, set_clock):
    set_clock(at(24 * 100))
    assert uploaded(work, csv(("new", "A", 1, 1, 50))).plan.block_of["new"].setup.start == 24 * 100 * 60


@pytest.mark.parametrize("is_released", [False, True])
def test_a_promised_order_stays_until_a_file_lists_it(released, set_clock, is_released):
    work = with_promise(released, now=5)
    work = mornings.release(work, "") if is_released else work
    assert times(work)["RUSH"] == (12, 23)
    set_clock(at(11))
    work = replanned(uploaded(work, csv(*CHAIN)), 11)
    assert (times(work)["RUSH"], work.floor.state.finished_orders) == ((12, 23), frozenset())
    work = replanned(uploaded(work, csv(*CHAIN, ("RUSH", "A", 9, 9, 200))), 11)
    assert (times(work)["RUSH"], work.decisions.promises[0].order) == ((12, 22), None)
    work = replanned(uploaded(work, csv(*CHAIN)), 11)
    assert ("RUSH" in work.plan.block_of, work.decisions.promises) == (False, ())


def test_a_promised_order_that_is_running_is_not_filed_as_finished(work, set_clock):
    work = mornings.release(with_promise(work), "")
    set_clock(at(5))
    assert times(replanned(uploaded(work, csv(*CHAIN)), 5))["RUSH"] == (0, 11)


def test_a_withdrawn_promise_takes_its_order_along(work):
    assert sorted(planned(changes.withdraw_promise(with_promise(work), "RUSH")).plan.block_of) == list("abcd")


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("weight", [0, 1, 1_000])
def test_no_search_breaks_a_promise(set_clock, method, weight):
    set_clock(at(0))
    urgent = [(*row, 50) for row in CHAIN]
    work = with_promise(first_work(Orders=[(*COLUMNS, "priority"), *urgent], **ONE_MACHINE))
    work = changes.change(work, work.problem.replace(weight_tardiness=weight))
    work = planned(changes.plan_again(work, name=method))
    assert (times(work)["RUSH"], work.plan.broken_promises) == ((0, 11), {})


def test_the_freeze_makes_way_for_a_promise_that_was_not_released(released):
    work = planned(changes.plan_again(with_promise(released, now=5), freeze_hours=24))
    assert times(replanned(work, 5))["RUSH"] == (12, 23)


def test_a_promise_that_the_floor_makes_impossible_is_named(work):
    work = replanned(mornings.release(with_promise(work), ""), 2, Downtime("M1", at(1), at(5)))
    assert times(work)["RUSH"] == (5, 16)
    assert broken_promises(work.plan)[0].startswith("RUSH was promised for 01-11 11:00, and ends 5 h later.")


def test_a_later_quote_breaks_no_earlier_promise(work):
    promised = with_promise(work)
    assert [offer.plan.broken_promises for offer in planner.quote(promised.plan, "A", 10, 10)[:1]] == [{}]


@pytest.mark.parametrize("now", [8, 12.5])
def test_an_operator_who_leaves_during_a_fixed_task_hands_it_over(released, now):
    work = planned(changes.change(released, released.problem.replace(operators=2)))
    work = mornings.release(planned(changes.plan_again(work, freeze_hours=24)), "")
    assert work.plan.block_of["b"].setup.operator == 1
    work = replanned(work, now, Absence(1, at(12.75), at(30)))
    assert (times(work)["b"], work.plan.block_of["b"].setup.operator) == ((12, 23), 2)


def test_a_breakdown_can_end_early_and_does_not_return(released):
    stop = Downtime("M1", at(4), at(40))
    work = mornings.release(replanned(released, 5, stop), "")
    assert times(work)["a"][0] == 40
    assert floor_record.news(work, at(8)) == [stop]
    assert times(replanned(floor_record.end_early(work, stop, at(8)), 8))["a"][0] == 8
    deleted = changes.change(work, work.problem.replace(downtime=()))
    assert (deleted.awaits_replan, replanned(deleted, 8).problem.downtime) == (True, ())


def test_a_breakdown_that_is_withdrawn_is_not_learnt_from_but_one_that_ends_early_is(released):
    stop = Downtime("M1", at(4), at(40))
    work = mornings.release(replanned(released, 5, stop), "")
    ended = replanned(floor_record.end_early(work, stop, at(8)), 8)
    assert ended.plan.problem.commitments.breakdowns == (Downtime("M1", at(4), at(8)),)
    withdrawn = mornings.release(replanned(floor_record.withdraw(work, stop), 8), "")
    assert withdrawn.plan.problem.commitments.breakdowns == ()
    assert replanned(withdrawn, 9).plan.problem.commitments.breakdowns == ()


def test_a_breakdown_in_the_workbook_that_was_ended_on_screen_does_not_return_with_the_workbook(set_clock):
    set_clock(at(0))
    book = {"Downtime": [("machine", "from", "to"), ("M1", at(4), at(40))], **ONE_MACHINE}
    work = first_work(*CHAIN, **book)
    work = floor_record.end_early(work, work.floor.facts[0], at(8))
    assert uploaded(work, sheets(Orders=[COLUMNS, *CHAIN], **book)).floor.facts == (Downtime("M1", at(4), at(8)),)


def test_downtime_that_has_left_the_workbook_is_cancelled(set_clock):
    set_clock(at(0))
    work = first_work(Downtime=[("machine", "from", "to"), ("M1", at(4), at(40))])
    assert uploaded(work, sheets(Downtime=[("machine", "from", "to")])).floor.facts == ()


@pytest.mark.parametrize("with_inputs", [False, True])
def test_releasing_an_old_plan_leaves_the_floors_record_as_it_is(released, set_clock, with_inputs):
    old = edits.move_block(released.plan, "a", "M1", 40 * 60)
    set_clock(at(24))
    work = replanned(uploaded(released, csv(*CHAIN[2:])), 24)
    record = (work.floor.state.history, work.floor.facts)
    work = mornings.release(planned(changes.reopen(work, old, with_inputs)), "")
    assert (work.floor.state.history, work.floor.facts) == record
    assert times(replanned(work, 24)) == {"c": (24, 35), "d": (36, 47)}


@pytest.fixture
def block(set_clock):
    """The set-up takes until 1 h, and then a, b, c and d run for 2 h each."""
    set_clock(at(0))
    work = mornings.release(first_work(*FOUR_IN_A_BLOCK), "")
    assert [each.orders for each in work.plan.schedule] == [tuple("abcd")]
    return work


def test_progress_is_by_order(block):
    work = replanned(block, 4.5, Progress("a", finished=at(3.5)), Progress("b", started=at(4)))
    assert (work.floor.state.finished_orders, times(work)["d"]) == ({"a"}, (4, 10))


def test_a_breakdown_replans_only_what_is_not_made(block):
    made = [Progress("a", finished=at(3)), Progress("b", finished=at(5))]
    work = replanned(block, 7, *made, Downtime("M1", at(6), at(20)))
    assert times(work) == {"c": (20, 25), "d": (20, 25)}


def test_an_order_that_runs_late_delays_those_behind_it_in_its_block(block):
    assert times(replanned(block, 4, Progress("b", expected_end=at(8))))["d"] == (0, 12)


def test_an_order_that_leaves_the_export_while_its_block_runs_is_finished_only_if_its_turn_has_come(block, set_clock):
    set_clock(at(4))
    work = replanned(uploaded(block, csv(*FOUR_IN_A_BLOCK[1:3])), 4)
    assert work.floor.state.finished_orders == {"a"}
    assert [fault.message[-11:] for fault in work.floor.warnings] == ["dropped: d."]


def test_an_end_before_its_own_start_is_refused(released):
    work = floor_record.record(released, [Progress("a", started=at(5))])
    with pytest.raises(planner.InputError, match="before its start"):
        floor_record.record(work, [Progress("a", finished=at(4))])


def test_a_withdrawn_report_brings_its_order_back_also_after_a_release(released):
    fact = Progress("a", finished=at(2))
    work = replanned(released, 3, fact)
    assert "a" not in times(work)
    assert times(replanned(floor_record.withdraw(work, fact), 3))["a"] == (0, 11)
    assert "a" in times(replanned(floor_record.unfinish(mornings.release(work, ""), ["a"]), 3))


def test_an_order_that_the_floors_plan_lacks_can_be_reported_as_finished(released):
    work = uploaded(released, csv(*CHAIN, ("new", "A", 1, 1, 99)))
    assert replanned(work, 3, Progress("new", finished=at(2))).floor.state.finished_orders == {"new"}


def test_with_no_word_either_way_ended_work_stays_and_is_unconfirmed(released):
    work = replanned(released, 24)
    assert (work.plan.unconfirmed, work.floor.state.history, times(work)["a"]) == (["a", "b"], (), (0, 11))
    assert planner.replan(released.plan, released.problem, now=24, iterations=100).unconfirmed == ["a", "b"]


@pytest.mark.parametrize("evidence", ["status", "report"])
def test_where_the_plan_is_contradicted_it_is_asked_once_with_the_list(released, set_clock, evidence):
    set_clock(at(36))
    if evidence == "status":
        work = uploaded(released, csv(*((*row, "Open") for row in CHAIN[:2]), columns=(*COLUMNS, "Status")))
    else:
        work = floor_record.record(released, [Progress("c", finished=at(35))])
    with pytest.raises(planner.InputError) as refusal:
        mornings.replan(work, at(36))
    assert [fault.subjects for fault in refusal.value.faults] == [("a", "b")]
    work = replanned(floor_record.settle(work, at(36), ["a"], ["b"]), 36)
    assert (work.floor.state.finished_orders - {"c"}, times(work)["b"][0] >= 36) == ({"a"}, True)
    assert replanned(work, 36).floor.state.history == work.floor.state.history


def test_after_a_replanning_the_lists_and_the_load_begin_with_now(released, set_clock):
    set_clock(at(24))
    plan = replanned(uploaded(released, csv(*CHAIN[2:])), 24).plan
    usage = planner.Plan(plan.problem, plan.schedule, plan.method).usage
    assert usage.machines.loc[0, ["waiting", "use"]].tolist() == [0, 1]
    assert (dispatch.first_day(plan), usage.operators["day"][0]) == (at(24).date(), at(24).date())


def test_the_freeze_makes_way_for_a_block_that_was_moved_since_the_release(released):
    work = changes.adopt(released, edits.move_block(released.plan, "b", "M1", 60 * 60))
    work = planned(changes.plan_again(work, freeze_hours=24))
    assert times(replanned(work, 5))["b"] == (60, 71)


def test_a_pin_that_the_floor_has_overtaken_is_named(released):
    work = replanned(changes.adopt(released, edits.move_block(released.plan, "a", "M1", 60 * 60)), 5)
    assert "overtaken the pin of a on M1" in work.floor.warnings[0].message


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("page_stood_open", [False, True])
def test_a_change_on_a_later_day_leaves_what_the_floor_has_begun(work, set_clock, is_released, page_stood_open):
    work = mornings.release(work, "") if is_released else work
    set_clock(at(26))
    seen = work if page_stood_open else mornings.caught_up(work)
    assert (seen.is_planned, seen.plan.schedule) == (True, work.plan.schedule)
    urgent = replace(seen.problem.order_named["d"], due=1.0, priority=99)
    changed = planned(mornings.in_step(changes.change(seen, seen.problem.with_order(urgent)), seen))
    assert times(changed) == times(work)


def test_no_edit_is_taken_while_the_floor_has_moved_on_from_the_plan(released, set_clock):
    draft = mornings.edited(released, edits.move_block(released.plan, "b", "M1", 60 * 60))
    set_clock(at(30))
    for work in (draft, mornings.caught_up(draft)):
        with pytest.raises(planner.InputError, match="Replan first"):
            mornings.edited(work, edits.move_block(work.plan, "a", "M1", 90 * 60))


def test_a_page_that_stood_open_moves_only_what_has_not_begun(released, set_clock):
    set_clock(at(13))
    with pytest.raises(planner.InputError, match="begun meanwhile"):
        mornings.edited(released, edits.move_block(released.plan, "b", "M1", 90 * 60))
    assert times(mornings.edited(released, edits.move_block(released.plan, "d", "M1", 90 * 60)))["d"][0] == 90


def test_a_plan_of_today_that_nobody_has_been_given_is_still_free(work, set_clock):
    set_clock(at(9))
    assert mornings.caught_up(work) is work


def test_a_draft_that_the_floor_has_overtaken_must_be_replanned_before_its_release(released, set_clock):
    draft = changes.adopt(released, edits.move_block(released.plan, "b", "M1", 60 * 60))
    set_clock(at(13))
    with pytest.raises(planner.InputError, match="Replan first"):
        mornings.release(draft, "")


def test_an_order_that_runs_late_ends_on_the_lists_when_it_was_said_to(block):
    work = mornings.release(replanned(block, 4, fact := Progress("b", expected_end=at(8))), "")
    spans = WorkingHours(work.problem).order_spans(work.plan.schedule[0])
    assert [end / 60 for _operation, _begin, end in spans][1:] == [8, 10, 12]
    assert floor_record.news(work, at(4)) == [fact]


def test_now_is_the_clock_unless_the_work_is_a_study(work, set_clock):
    set_clock(at(30.3))
    assert mornings.usual_now(work) == at(30.25)
    set_clock(at(-48))
    assert mornings.usual_now(work) == at(0)
    set_clock(at(24 * 100))
    assert mornings.usual_now(first_work()) == at(24)
