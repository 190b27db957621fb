"""Random sequences of every action on a work. WORK_EXAMPLES sets how many are played."""

import os
import random
import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from unittest import mock

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import planner
from planner.analysis import quotes, rush_orders
from planner.dashboard.state.table_edits import TableEdits
from planner.model import clock
from planner.model.facts import Absence, Downtime, Progress
from planner.reading.input_tables import input_grids
from planner.replanning import pins
from planner.replanning.renaming import Renaming
from planner.reports.excel import export
from planner.rules import verifier
from planner.solvers.monitor import Monitor
from planner.store import works
from planner.work import changes, floor_record, mornings, uploads
from planner.work.history import History
from planner.work.importer import KEEP, PLANT, TAKE, Importer
from planner.work.work import work_of

from actions import answered, offered, planned, sample, uploaded
from plants import as_written, random_edit, random_problem, seeds

EVER_CHANGED = set()
PARTS = {
    "plant": lambda work: work.plant,
    "book": lambda work: work.book.orders,
    "facts": lambda work: set(work.floor.facts),
    "finished": lambda work: work.floor.state.finished_orders | work.floor.confirmed,
    "promises": lambda work: {promise.name: promise.time for promise in work.decisions.promises},
    "pins": lambda work: replace(work.decisions, promises=()),
    "release": lambda work: work.released and work.released.at,
}
chances = st.integers(0, 2**16).map(random.Random)
has_plan = precondition(lambda self: self.work.is_planned and self.work.plan.schedule)


class Planner(RuleBasedStateMachine):
    @initialize(seed=st.sampled_from(seeds(2)))
    def begin(self, seed):
        problem = as_written(random_problem(seed, orders=8, grid=0.25))
        self.time = problem.start
        self.folder = tempfile.TemporaryDirectory()
        self.patches = [
            mock.patch.object(clock, "now", lambda: self.time),
            mock.patch.dict(os.environ, BATCH_PLANNER_DATA=self.folder.name),
        ]
        for patch in self.patches:
            patch.start()
        work = work_of("book", problem)
        self.history = History(planned(work.replace(book=replace(work.book, uploaded=self.time)), 200))
        self.place = None
        self.earlier_works = []
        self.later_works = []
        self.old_plans = []
        self.arrivals = 0

    def teardown(self):
        for patch in getattr(self, "patches", ()):
            patch.stop()
            self.folder.cleanup()

    @property
    def work(self):
        return self.history.present

    def act(self, action, *changeable):
        """An action that is refused changes nothing. One that is done changes only the parts that are its own."""
        before = self.work
        try:
            work = mornings.in_step(action(before), before)
        except planner.InputError:
            return None
        with suppress(planner.InputError):
            work = planned(work, 200)
        changed = {name for name, part in PARTS.items() if part(work) != part(before)}
        assert changed <= set(changeable)
        EVER_CHANGED.update(changed)
        self.check_the_past(before, work)
        self.history = self.history.after("plan", work)
        self.earlier_works = [*self.earlier_works, before][-50:]
        self.later_works = []
        return work

    def check_the_past(self, before, work):
        """Once a plan is on the floor, only a replanning gives it a block that starts hours before the clock."""
        if before.released and before.is_planned and work.is_planned and work.floor.followed is before.floor.followed:
            known = {
                (block.machine, block.setup.start)
                for each in (before.plan, before.released.plan)
                for block in each.schedule
            }
            new = (block for block in work.plan.schedule if (block.machine, block.setup.start) not in known)
            unbegun = (
                block
                for block in new
                if block not in work.floor.state.fixed and work.plant.machines == before.plant.machines
            )
            assert all(work.plant.time_at(block.setup.start) >= self.time - timedelta(hours=2.25) for block in unbegun)

    @rule(hours=st.sampled_from([0.25, 3, 9, 24, 50]), is_reloaded=st.booleans())
    def wait(self, hours, is_reloaded=True):
        self.time += timedelta(hours=hours)
        if is_reloaded:
            self.history = self.history.amended(mornings.caught_up(self.work))

    @rule(name=st.sampled_from(["weight_tardiness", "weight_blocks", "weight_machines"]), value=st.integers(0, 9))
    def change_a_setting(self, name, value):
        work = self.act(lambda work: changes.change(work, work.problem.replace(**{name: value})), "plant")
        assert getattr(work.plant, name) == value

    @rule(method=st.sampled_from(["search", "paper"]), freeze=st.sampled_from([0, 8, 24]))
    def choose_a_method(self, method, freeze):
        self.act(lambda work: changes.plan_again(work, name=method, freeze_hours=freeze))

    @precondition(lambda self: self.work.problem.orders)
    @rule(chance=chances)
    def change_a_due_time(self, chance):
        order = replace(chance.choice(self.work.problem.orders), due=float(chance.randrange(200)))
        changeable = ["book", "promises"] if order.name in self.work.problem.promised_minutes else ["book"]
        self.act(lambda work: changes.change(work, work.problem.with_order(order)), *changeable)

    @rule()
    def rename_a_machine(self):
        name = self.work.plant.machines[0].name
        before = self.work
        renaming = Renaming({name: name + "x"})
        work = self.act(lambda work: changes.rename(work, renaming), "plant", "book", "facts", "pins")
        back = changes.rename(work, Renaming({name + "x": name}))
        assert all(part(back) == part(before) for part in PARTS.values())

    @has_plan
    @rule(chance=chances)
    def edit_by_hand(self, chance):
        self.act(lambda work: mornings.edited(work, random_edit(work.plan, chance)), "pins")

    @has_plan
    @rule(chance=chances)
    def pin(self, chance):
        name = chance.choice(sorted(self.work.plan.block_of))
        machine = self.work.plan.block_of[name].machine
        pin = chance.choice([pins.pin_block, lambda plan, name: pins.pin_order(plan, name, machine)])
        self.act(lambda work: changes.change(work, pin(work.plan, name)), "pins")

    @precondition(lambda self: any(pins.pins(self.work.problem)))
    @rule(chance=chances)
    def unpin(self, chance):
        pin = chance.choice(list(pins.pins(self.work.problem)))
        self.act(lambda work: changes.change(work, pins.without(work.problem, pin)), "pins")

    @has_plan
    @rule(chance=chances)
    def promise(self, chance):
        like = chance.choice(self.work.problem.operations)
        terms = (like.spec, float(like.material) or None, like.hours, None, like.named_machines, like.tool)

        def accept(work):
            order = rush_orders.rush_order(work.problem, *terms)
            offers = quotes.quotes(work.plan, order, mornings.usual_now(work), Monitor())
            return changes.adopt(work, chance.choice(offers).plan)

        self.act(accept, "promises", "pins")

    @precondition(lambda self: self.work.decisions.promises)
    @rule()
    def withdraw_a_promise(self):
        self.act(lambda work: changes.withdraw_promise(work, work.decisions.promises[0].name), "promises")

    @rule(chance=chances)
    def record(self, chance):
        work = self.work
        now = mornings.usual_now(self.work)
        begin = now - timedelta(hours=chance.randrange(6))
        end = now + timedelta(hours=chance.randint(1, 20))
        names = sorted({*work.problem.operation_named, *work.problem.step_named, *work.problem.order_named}) or [
            "unknown"
        ]
        facts = [
            Downtime(chance.choice(work.plant.machines).name, begin, end),
            Absence(1, begin, end),
            Progress(chance.choice(names), finished=begin),
            Progress(chance.choice(names), started=begin),
            Progress(chance.choice(names), expected_end=end),
        ]
        self.act(lambda work: floor_record.record(work, [chance.choice(facts)]), "facts")

    @precondition(lambda self: self.work.floor.facts)
    @rule(chance=chances)
    def withdraw_or_end_a_fact(self, chance):
        fact = chance.choice(self.work.floor.facts)
        if isinstance(fact, Progress):
            self.act(lambda work: floor_record.withdraw(work, fact), "facts", "finished")
        else:
            self.act(lambda work: floor_record.end_early(work, fact, min(fact.end, self.time)), "facts")

    @rule(chance=chances, is_corrected=st.booleans())
    def type_a_slip(self, chance, is_corrected):
        before = self.work
        if before.edits or not before.problem.orders:
            return
        edits = TableEdits(before)
        frame = edits.frame(before.problem, "Orders")
        slipped = frame.copy()
        slipped.loc[chance.choice(frame.index), "hours"] = "many"
        assert self.act(lambda work: edits.applied(work, "Orders", slipped)).edits
        if is_corrected:
            self.act(lambda work: edits.applied(work, "Orders", frame))

    def todays_tables(self, chance):
        """The plant's tables, with most of the orders and a new one. Some orders have lost their first step."""
        work = self.work
        if not (orders := [order for order in mornings.todays_inputs(work).orders if chance.random() < 0.8]):
            return None
        orders = [
            replace(order, operations=order.operations[1:]) if order.operations[1:] and chance.random() < 0.3 else order
            for order in orders
        ]
        self.arrivals += 1
        orders.append(replace(chance.choice(orders), name=f"new{self.arrivals}"))
        grids = input_grids(work.plant.replace(orders=tuple(orders), extra_columns=work.book.extra_columns))
        return {name: [list(grid.header), *map(list, grid.rows)] for name, grid in grids.items()}

    @rule(chance=chances, for_today=st.booleans(), keeps_edits=st.booleans())
    def upload(self, chance, for_today, keeps_edits):
        if tables := self.todays_tables(chance):
            self.take(offered(self.work, {"Orders": tables["Orders"]}, for_today=for_today), keeps_edits)

    @rule(chance=chances)
    def upload_a_faulty_file(self, chance):
        if tables := self.todays_tables(chance):
            rows = tables["Orders"]
            rows[-1][rows[0].index("hours")] = "many"
            importer = offered(self.work, {"Orders": rows})
            assert importer.problem is None
            self.act(lambda _work: importer.work)

    @precondition(lambda self: self.work.upload and not self.work.upload.is_taken)
    @rule(is_discarded=st.booleans(), keeps_edits=st.booleans())
    def settle_a_waiting_upload(self, is_discarded, keeps_edits):
        if is_discarded:
            self.act(uploads.discard)
            return
        importer = Importer(self.work)
        self.take(Importer(uploads.mend(importer, {}, importer.errors)), keeps_edits)

    @rule(chance=chances, choice=st.sampled_from([KEEP, TAKE]))
    def upload_a_whole_workbook(self, chance, choice):
        if not (tables := self.todays_tables(chance)):
            return
        for row in tables["Settings"]:
            row[1] = chance.randint(10, 99) if row[0] == "weight_blocks" else row[1]
        importer = offered(self.work, tables)
        is_asked = any(question.answers[0].key == PLANT for question in importer.questions[:1])
        if is_asked:
            importer = answered(importer, choice)
        self.take(importer, True, *["plant"] * (is_asked and choice == TAKE))

    def take(self, importer, keeps_edits, *changeable):
        before = self.work
        if importer.questions and importer.questions[0].answers[0].value == KEEP:
            importer = answered(importer, KEEP if keeps_edits else TAKE)
        if importer.problem is None:
            self.act(lambda _work: importer.work)
            return
        work = uploads.take(importer)
        has_replanned = work.floor.state != before.floor.state
        self.act(lambda _work: work, "book", *changeable, *["finished", "pins", "promises"] * has_replanned)
        self.check_replanning(before, work)

    @rule(are_made=st.booleans())
    def replan(self, are_made):
        before = self.work
        now = mornings.usual_now(self.work)
        try:
            mornings.replan(before, now)
        except planner.InputError as error:
            names = error.faults[0].subjects
            answer = (names, ()) if are_made else ((), names)
            before = self.act(lambda work: floor_record.settle(work, now, *answer), "facts", "finished")
        if work := self.act(lambda work: mornings.replan(work, now), "finished", "pins", "promises"):
            self.check_replanning(before, work)

    @rule(chance=chances, hours=st.sampled_from([4, 12, 24]))
    def whole_morning(self, chance, hours):
        """By themselves, these would seldom come in this order."""
        self.wait(hours)
        self.upload(chance, chance.random() < 0.5, chance.random() < 0.5)
        for _fact in range(chance.randrange(3)):
            self.record(chance)
        self.replan(chance.random() < 0.5)
        self.every_order_is_planned_or_finished()
        if chance.random() < 0.6:
            self.release()

    def check_replanning(self, before, work):
        """Whatever has left the plan or the decisions has begun, has left the book, or was named in a warning."""
        told = " ".join(fault.message for fault in work.floor.warnings)
        problem = work.problem
        state = work.floor.state
        settled = state.finished_orders | state.fixed_orders
        earlier = work.floor.followed if state != before.floor.state else None
        for name in earlier.block_of if earlier else ():
            order = earlier.problem.operation_named[name].order
            assert problem.lists(order) or name in settled or order in told or ("dropped" in told and " more" in told)
        for name in before.problem.commitments.pinned_block_orders - work.decisions.pinned_block_orders:
            assert name in settled or not problem.lists(name) or "overtaken" in told
        for promise in before.problem.commitments.promises:
            is_made = any(name == promise.name or name.startswith(f"{promise.name}/") for name in state.finished_orders)
            assert promise.name in problem.promised_minutes or is_made or promise.order is None

    @rule()
    def release(self):
        self.act(lambda work: mornings.release(work, "planner"), "release")

    @has_plan
    @rule()
    def keep_a_scenario(self):
        self.old_plans.append(self.work.plan)

    @precondition(lambda self: self.old_plans)
    @rule(chance=chances, with_inputs=st.booleans())
    def open_a_scenario(self, chance, with_inputs):
        plan = chance.choice(self.old_plans)
        self.act(lambda work: changes.reopen(work, plan, with_inputs), *["plant", "book", "pins"] * with_inputs)

    @precondition(lambda self: self.earlier_works)
    @rule()
    def undo(self):
        self.later_works.append(self.work)
        self.history = self.history.undone(self.fetch)
        assert self.work == self.earlier_works.pop()

    @precondition(lambda self: self.later_works)
    @rule()
    def redo(self):
        self.earlier_works.append(self.work)
        self.history = self.history.redone(self.fetch)
        assert self.work == self.later_works.pop()

    def fetch(self, step):
        return works.fetch(self.place.work, self.work, step)

    @rule()
    def save_and_reload(self):
        before = self.work
        self.history, self.place = works.load(works.save(self.history, self.place).work)
        assert (self.work, self.work.is_planned) == (before, before.is_planned)
        on_floor = [release.at for release in works.releases(self.place.work)[:1]]
        assert on_floor == [release.at for release in filter(None, [before.released])]

    @has_plan
    @rule()
    def export_and_upload(self):
        work = self.work
        back = uploaded(sample(), export.workbook(work.plan), name="plan.xlsx")
        assert [block.work for block in back.plan.schedule] == [block.work for block in work.plan.schedule]
        for part in ("promises", "finished"):
            assert PARTS[part](back) == PARTS[part](work_of("", work.problem))
        assert list(pins.pins(back.problem)) == list(pins.pins(work.problem))
        assert back.decisions.placed == work.problem.commitments.placed

    @invariant()
    def every_order_is_planned_or_finished(self):
        work = self.work
        if not work.is_planned:
            return
        plan = work.plan
        state = work.floor.state
        assert verifier.breaches(plan) == []
        made = [name for block in (*plan.schedule, *state.history) for name in block.orders]
        assert len(made) == len(set(made))
        inputs = work.inputs(replace(state, history=()))
        assert {operation.name for operation in inputs.operations} <= set(made)
        unbegun = (block for block in plan.schedule if block.orders[0] not in state.fixed_orders)
        assert all(plan.problem.time_at(block.setup.start) >= work.now for block in unbegun)


SETTINGS = settings(
    max_examples=int(os.environ.get("WORK_EXAMPLES", "12")),
    stateful_step_count=30,
    derandomize="WORK_EXAMPLES" not in os.environ,
    database=None,
    phases=[Phase.generate],  # shrinking would take minutes
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def test_no_sequence_of_actions_loses_or_mixes_up_anything():
    run_state_machine_as_test(Planner, settings=SETTINGS)
    assert set(PARTS) == EVER_CHANGED  # it would pass just as well if actions were always refused
