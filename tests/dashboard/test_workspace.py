import pytest

from planner.language.messages import speaking
from planner.model.facts import Downtime, Progress
from planner.model.faults import Answer
from planner.replanning import edits
from planner.store import database, works
from planner.store.database import StoreError
from planner.work import changes, floor_record, mornings, uploads
from planner.work.importer import CHOICES, NEW_WORK, PLANT

from actions import at
from desk import Desk, settled, upload_text
from workbooks import sheets, xlsx

HEADER = "order,spec,material,hours,due_hours\n"


@pytest.fixture
def fresh(set_clock):
    set_clock(at(0))
    return settled(Desk(user="planner@example.com"))


@pytest.fixture
def desk(fresh):
    """M1 runs a from 1 h to 5 h; M2 runs b after the operator is free."""
    fresh.uploads.upload({"book": xlsx(sheets()).read()})
    return settled(fresh)


def reopened(desk):
    return Desk(saved=works.load(settled(desk).saving.work))


def with_operators(desk, count):
    desk.change(desk.problem.replace(operators=count))
    return settled(desk)


def test_orders_and_plant_may_be_uploaded_in_either_order(fresh):
    orders = [("order", "spec", "material", "hours", "due_hours"), ("today", "A", 1, 1, 9)]
    fresh.uploads.upload({"plant": xlsx(sheets()).read(), "orders": xlsx({"Orders": orders}).read()})
    assert settled(fresh).plan.schedule[0].orders == ("today",)


@pytest.mark.parametrize(
    "faults",
    [{"Specs": [("spec", "capacity"), ("A", "big")]}, {"Machines": [("machine", "specs"), ("M1", "A, B")]}],
    ids=["bad cell", "too few machines"],
)
def test_a_bad_upload_leaves_everything_as_it_was(fresh, faults):
    before = (fresh.problem, fresh.plan, fresh.title)
    fresh.uploads.upload({"bad": xlsx(sheets(**faults)).read()})
    assert (settled(fresh).uploads.pending, bool(fresh.uploads.importer.errors)) == (True, True)
    assert (fresh.problem, fresh.plan, fresh.title) == before


def test_orders_that_turn_out_to_have_no_plan_say_why_and_can_be_undone(desk):
    before = desk.work
    assert upload_text(desk, HEADER + "".join(f"{name},A,9,10000,1\n" for name in range(10))).solver.faults
    desk.undo()
    assert (desk.work, desk.solver.faults) == (before, ())


def test_impossible_settings_keep_the_last_plan_and_undo_takes_back_only_them(fresh):
    plan = with_operators(fresh, 3).plan
    fresh.change(fresh.problem.replace(setup_hours=20))
    assert ("fits in no shift" in settled(fresh).solver.faults[0].message, fresh.plan) == (True, plan)
    with speaking("ja"):
        fresh.solver.follow_language()
        assert not settled(fresh).solver.faults[0].message.isascii()
    fresh.undo()
    assert (fresh.solver.faults, fresh.problem.operators, fresh.work.is_planned) == ((), 3, True)


def test_undo_takes_back_the_method_with_its_plan(desk):
    desk.do("method", changes.plan_again(desk.work, name="paper"))
    assert settled(desk).plan.method == "paper"
    desk.undo()
    assert with_operators(desk, 3).plan.method == "search"


def test_undo_and_redo_survive_a_reload(desk):
    with_operators(with_operators(desk, 2), 3).undo()
    again = reopened(desk)
    seen = []
    for step in (again.undo, again.undo, again.redo, again.redo):
        step()
        seen.append(again.problem.operators)
    assert seen == [1, 1, 2, 3]


def test_later_orders_keep_the_plant_even_after_a_look_at_a_sample(desk):
    plant = with_operators(desk, 4).work.plant
    desk.uploads.open_sample("small")
    assert (list(upload_text(desk, HEADER + "new,B,1,1,9").plan.block_of), desk.work.plant) == (["new"], plant)
    assert len(works.entries()) == 1


def test_a_deleted_work_lends_nothing_to_the_next_upload(desk):
    work = desk.saving.work
    desk.uploads.open_sample("small")
    works.delete(work)
    assert upload_text(desk, HEADER + "new,B,1,1,9").problem.drafted
    assert desk.saving.work != work


def test_orders_of_another_plant_can_begin_a_new_work_under_a_name_of_its_own(desk):
    before = desk.work
    name = desk.saving.work
    desk.uploads.upload({"book": (HEADER + "new,Z,1,1,9").encode()})
    desk.uploads.go_on(uploads.answer(desk.uploads.importer, Answer("", CHOICES, PLANT, NEW_WORK)))
    assert list(settled(desk).plan.block_of) == ["new"]
    assert works.load(name)[0].present == before.replace(upload=None)
    assert sorted(entry.title for entry in works.entries()) == ["book", "book (2)"]


def test_an_upload_waits_in_its_own_work_with_its_mends_also_through_a_reload(desk):
    waiting = upload_text(desk, HEADER + "x,A,much,1,9\ny,A,1,soon,9")
    importer = waiting.uploads.importer
    waiting.uploads.correct(uploads.mend(importer, {importer.errors[0]: "3"}))
    assert [fault.cell for fault in reopened(waiting).uploads.importer.errors] == ["D3"]
    waiting.uploads.start_afresh()
    assert (waiting.uploads.importer, waiting.uploads.pending) == (None, False)


def test_a_sample_that_only_held_an_upload_is_not_kept(fresh):
    importer = upload_text(fresh, HEADER + "x,A,much,1,9").uploads.importer
    fresh.uploads.go_on(uploads.mend(importer, {importer.errors[0]: "3"}))
    assert [entry.title for entry in works.entries()] == [] and settled(fresh).work.name == "orders.csv"
    assert [entry.title for entry in works.entries()] == ["orders.csv"]


def test_another_works_corrections_are_only_offered(desk):
    text = "Ref,Glass,Gross,Grind,Out\nn,A,1,90,2027-02-01"
    columns = {"order": "Ref", "spec": "Glass", "material": "Gross", "hours": "Grind", "due": "Out"}
    desk.uploads.go_on(uploads.correct(upload_text(desk, text).uploads.importer, columns=columns))
    desk.uploads.start_afresh()
    assert upload_text(desk, text).uploads.pending
    assert desk.uploads.foreign_corrections(desk.uploads.importer).hints.columns == columns


def test_a_database_that_cannot_be_used_is_left_alone_and_stops_no_upload(fresh):
    database.path().parent.mkdir(exist_ok=True)
    database.path().write_bytes(b"not a database" * 100)
    assert upload_text(fresh, HEADER + "a,X,1,1,9").work.is_planned
    assert (bool(fresh.saving.faults), database.path().read_bytes()) == (True, b"not a database" * 100)


def test_a_sample_is_saved_only_once_it_is_changed(fresh):
    assert works.entries() == []
    assert reopened(with_operators(fresh, 3)).problem.operators == 3


def test_a_second_tab_overwrites_nothing_until_it_is_told_to_and_then_keeps_the_floors_record(desk):
    other = reopened(desk)
    stop = Downtime("M1", at(50), at(60))
    with_operators(desk, 2).release()
    desk.do("fact", floor_record.record(desk.work, [stop]))
    settled(desk)
    assert (with_operators(other, 3).saving.behind, reopened(desk).problem.operators) == (True, 2)
    assert works.load_plan(other.saving.place.plan)[0].present.plant.operators == 3
    other.overrule()
    work = reopened(other).work
    assert (work.plant.operators, work.floor.facts, len(other.saving.releases())) == (3, (stop,), 1)


def test_a_release_names_its_user_and_cannot_replace_one_that_was_not_seen(desk):
    other = reopened(desk)
    desk.release()
    other.adopt(edits.move_block(other.plan, "b", "M2", 600))
    with pytest.raises(StoreError, match="another tab"):
        other.release()
    (release,) = other.saving.releases()
    assert (release.by, works.plan_at(release.plan), other.work.released) == ("planner@example.com", desk.plan, None)


def test_undoing_a_release_puts_the_earlier_plan_back_on_the_floor(desk):
    desk.release()
    first = desk.plan
    desk.adopt(edits.move_block(desk.plan, "b", "M2", 600))
    desk.release()
    desk.undo()
    assert [works.plan_at(release.plan) for release in settled(desk).saving.releases()] == [first]
    desk.redo()
    assert len(settled(desk).saving.releases()) == 2


def test_a_morning_keeps_its_orders_and_facts_through_a_restart(desk):
    desk.release()
    assert list(upload_text(desk, HEADER + "b,B,2,2,30\nnew,A,1,1,40").plan.block_of) == ["a", "b"]
    desk.do("fact", floor_record.record(desk.work, [Progress("a", finished=at(4)), Downtime("M1", at(6), at(20))]))
    later = reopened(desk)
    later.do("replan", mornings.replan(floor_record.settle(later.work, at(6), (), ["b"]), at(6)))
    plan = settled(later).plan
    assert (plan.problem.commitments.finished_orders, plan.block_of["new"].setup.start) == ({"a"}, 20 * 60)


def test_a_safer_plan_is_sought_again_after_a_reload(desk):
    desk.change(desk.problem.replace(spread=0.3))
    later = settled(reopened(desk))
    assert later.what_ifs["safer"].basis is later.plan
    for tab in (desk, later):
        tab.what_ifs.stop()


def test_the_comparison_of_methods_survives_a_reload(desk):
    assert (plan := reopened(desk).plan).heuristic_trace == desk.plan.heuristic_trace is not None
    assert plan.milestones == desk.plan.milestones
