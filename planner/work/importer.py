"""An upload as it is understood, with the planner's corrections and against the work as it stands."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from typing import Any

import pandas as pd
from openpyxl.utils.cell import coordinate_to_tuple

from planner.analysis import differences
from planner.language.messages import _, language, listing
from planner.model import clock
from planner.model.faults import Answer, Fault, InputError
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading import layout, plan_reader, reader
from planner.reading.earlier_orders import EarlierOrders
from planner.reading.formats import detect
from planner.reading.hints import ANY_ITEM, Hints
from planner.reading.input_tables import input_grid, other_grids
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables import floor_files, sheet_roles
from planner.reading.tables.table import Table
from planner.reading.text import identifier
from planner.rules import feasibility
from planner.work import mappings, mornings
from planner.work.merging import merged
from planner.work.rerouting import with_routings
from planner.work.work import Mend, Upload, Work, facts_of, plant_of

CHOICES = "choices"  # the field of an upload that the answers below go to
PLANT = "plant"
EDITED_ORDERS = "edited-orders"
EXPORT = "export"
TAKE = "take"
KEEP = "keep"
NEW_WORK = "new-work"
CHOICE_TOPICS = {PLANT: (TAKE, KEEP), EDITED_ORDERS: (KEEP, TAKE), EXPORT: (TAKE,)}  # the answers that keep the work
FACT_TABLES = (layout.DOWNTIME, layout.ABSENCES, layout.PROGRESS)
Workbooks = list[list[Sheet]]


class Importer:
    """The reading of a work's upload, which is done once and changes nothing.

    Orders that come alone borrow the work's plant, and a plant that comes alone borrows its orders.
    """

    def __init__(self, work: Work) -> None:
        assert work.upload is not None
        self.work = work
        self.upload: Upload = work.upload
        self.hints = self.upload.hints or Hints()
        self.workbooks: Workbooks = []  # the floor's own files come last
        self.floor_files = set(self.upload.floor_files)  # their names
        self._inputs: Workbooks = []  # all but those
        self._progress: list[Sheet] = []  # from those
        self._known: dict[layout.Layout, Sheet] = {}  # the files' tables that go by their names or headers
        self._plant_sheets: list[Sheet] = []
        self.reading = reader.Reading({}, (), ())
        self.recalled: mappings.Recalled | None = None
        self.exported: tuple[Plan, bool] | None = None  # an export's plan, and whether it stands as it is
        self.stated: Problem | None = None  # the plant and the facts as the files give them
        self.plant = work.plant  # as it will be
        self.plant_changes = pd.DataFrame()
        self.kept_orders: dict[str, Order | None] = {}  # those changed by hand that stay so, as the files have them
        self.order_changes = pd.DataFrame()  # what the files would undo of such changes
        # A work that is still just as these files gave it can be made anew from them.
        self.is_retake = self.upload.began_work and _is_untouched(work)
        is_on_sample = work.sample is not None and not self.upload.for_today
        self.is_new_work = self.is_retake or is_on_sample or NEW_WORK in self.upload.choices.values()
        try:
            self._load()
            self._read()
        except InputError as error:
            self.reading = replace(self.reading, errors=error.faults, problem=None)

    def carried_to(self, work: Work) -> "Importer":
        """Return the same reading for a later state of the work, which must not differ in anything that was read."""
        assert work.upload is not None
        importer = copy.copy(self)
        importer.work = work
        importer.upload = work.upload
        return importer

    @property
    def problem(self) -> Problem | None:
        return self.reading.problem

    @property
    def orders(self) -> Table | None:
        """Return the table of orders, if the files have one of their own."""
        table = self.reading.tables.get(layout.ORDERS)
        return table if table and table.sheet.file else None

    @property
    def floor_table(self) -> Table | None:
        """Return the table of progress in the floor's own file, if there is one among the files."""
        return self.reading.tables.get(layout.PROGRESS) if self._progress else None

    @property
    def questions(self) -> list[Fault]:
        return [fault for fault in self.reading.errors if fault.is_question]

    @property
    def errors(self) -> list[Fault]:
        return [fault for fault in self.reading.errors if not fault.is_question]

    @property
    def kept_plant(self) -> bool:
        """Return whether any table but the orders was borrowed from the work."""
        return any(not table.sheet.file for role, table in self.reading.tables.items() if role is not layout.ORDERS)

    @property
    def was_corrected(self) -> bool:
        """Return whether the planner has corrected the reading of these files, or of earlier ones like them."""
        return self.upload.hints is not None or bool(self.recalled and self.recalled.was_corrected)

    @property
    def gives_plant(self) -> bool:
        return bool(self._plant_sheets)

    def gives(self, role: layout.Layout) -> bool:
        """Return whether the files have a table of this kind."""
        return role in self._known or (role is layout.PROGRESS and bool(self._progress))

    @property
    def was_known(self) -> bool:
        """Return whether the planner has seen before how such a file is read."""
        return self.recalled is not None or self.is_retake

    def cell(self, fault: Fault) -> Cell | None:
        """Return the cell of the files that a fault is about, if there is one."""
        sheet = _sheet_named(self.workbooks, fault.file, fault.sheet)
        row, column = coordinate_to_tuple(fault.cell or "A1")
        return sheet.rows.get(row, {}).get(column) if sheet and fault.cell else None

    def _choice(self, topic: str) -> str | None:
        return self.upload.choices.get(topic)

    def _load(self) -> None:
        """Open the files, find their tables, and decide whether they begin a new work."""
        self._load_workbooks()
        if not self.is_new_work:
            self._recall()
        self._known = {
            role: sheet
            for book in reversed(self._inputs)
            for role, sheet in sheet_roles.known_sheets(book, self.hints).items()
        }
        self._plant_sheets = [sheet for role, sheet in self._known.items() if role not in (layout.ORDERS, *FACT_TABLES)]
        if not (self.is_new_work or self.upload.for_today or self.upload.began_work):
            self.is_new_work = self._is_of_another_plant()
            if not (self.is_new_work or self._choice(EXPORT)) and plan_reader.holds_plan(self.workbooks[0]):
                answers = {NEW_WORK: _("Open its plan as a new work"), TAKE: _("Take its orders into this work")}
                raise InputError([_question(_("This is an exported plan."), EXPORT, answers)])
        if self.is_new_work:  # another plant's corrections do not hold for it
            self.recalled = None
            self.hints = self.upload.hints or Hints()

    def _load_workbooks(self) -> None:
        inputs = []
        reports = []
        for name, content in self.upload.files.items():
            sheets = _sheets(content, name, self.hints.encoding, language())
            book = [_mended(sheet, self.upload.mends) for sheet in sheets]
            if name in self.upload.floor_files or floor_files.is_floor_file(book):
                reports.append(book)
                self.floor_files.add(name)
            else:
                inputs.append(book)
        # Today's orders come first, so that they win over any in the plant's workbook.
        self._inputs = sorted(inputs, key=lambda book: len(set(sheet_roles.known_sheets(book)) - {layout.ORDERS}))
        self.workbooks = [*self._inputs, *reports]
        self._progress = [sheet for book in reports for sheet in floor_files.progress_sheets(book)]

    def _recall(self) -> None:
        """Look up the hints for earlier files with these headers, and use them unless the planner has given others."""
        self.recalled = mappings.recalled(self.workbooks[0], self.work.mappings)
        if self.upload.hints is not None:
            return
        self.hints = mappings.usual_hints(self.recalled, self.work.mappings)
        if self.recalled and self.recalled.encoding and any(sheet.doubt for sheet in self.workbooks[0]):
            self.hints = replace(self.hints, encoding=self.recalled.encoding)
            self._load_workbooks()

    def _is_of_another_plant(self) -> bool:
        """Return whether the files have orders and machines, and share no machine or spec with the work."""
        if layout.MACHINES not in self._known:
            return False
        tables = reader.tables_in(self._inputs)

        def names(role: layout.Layout, column: str) -> set[str]:
            table = tables.get(role)
            return set(map(identifier, table.cells([table.columns.get(column, 0)]))) if table else set()

        plant = self.work.plant
        specs = names(layout.ORDERS, "spec") | names(layout.ROUTINGS, "spec")
        shares_specs = not specs.isdisjoint(plant.spec_named)
        shares_machines = not names(layout.MACHINES, "machine").isdisjoint(plant.machine_named)
        return layout.ORDERS in tables and not (shares_specs or shares_machines)

    def _read(self) -> None:
        """Interpret the files. Raises InputError with questions, or if their problem is impossible."""
        if self.is_new_work:
            self.reading = self._interpreted(self._inputs)
            self.stated = self.problem
            if self.problem:
                self.exported = plan_reader.plan_in(self.workbooks[0], self.problem)
        else:
            self._read_for_the_work()
        if not self.problem:
            return
        plan, stands = self.exported or (None, False)
        if not stands:
            feasibility.require_possible(plan.problem if plan else self.problem)

    def _read_for_the_work(self) -> None:
        """Interpret the files as an update of the work, which lends the tables that they lack."""
        rates = {item: rate for item, rate in self.hints.rates.items() if not self._knows_rate(item)}
        self.hints = replace(self.hints, rates=rates)
        needed = (layout.MACHINES, layout.SPECS if self.plant.specs else layout.SETTINGS)
        has_full_plant = all(map(self.gives, needed))
        self.reading = self._interpreted([*self._inputs, self._lent(self.plant, with_plant=not has_full_plant)])
        self.stated = self.problem or self.reading.stated
        questions: list[Fault] = []
        if self._plant_sheets and self.stated:
            questions += self._settle_plant(self.stated)
            if self.plant != plant_of(self.stated):  # the orders must suit the plant that they will be planned in
                rest = [[sheet for sheet in book if sheet not in self._plant_sheets] for book in self._inputs]
                self.reading = self._interpreted([*filter(None, rest), self._lent(self.plant, with_plant=True)])
        if self.problem:
            self.plant = _with_additions(self.plant, self.problem).replace(**self.upload.settings)
            questions += self._settle_edited_orders(self.problem)
        if self.problem and not questions:
            promised = (promise.order for promise in self.work.decisions.promises)
            kept = (order for order in self.work.book.orders if order.name in self.kept_orders)
            self.plant.require_specs([*filter(None, promised), *kept])
        if questions:
            raise InputError([*questions, *self.reading.errors])

    def _knows_rate(self, item: str) -> bool:
        """Return whether the plant has an item's rate. It wins, for it may have been corrected under Data since."""
        return (None if item == ANY_ITEM else item) in self.plant.rates

    def _interpreted(self, workbooks: Workbooks) -> reader.Reading:
        next_hour = clock.now().replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)
        is_draft = self.plant.drafted and not self.is_new_work and layout.SPECS not in self._known
        drafts_specs = is_draft or self.upload.drafts_specs
        earlier = None if self.is_new_work else EarlierOrders(self.work.known_orders, lettered=self.work.lettered_steps)
        settings = self.upload.settings
        return reader.interpret(workbooks, self.hints, drafts_specs, settings, next_hour, earlier, self._progress)

    def _lent(self, plant: Problem, with_plant: bool) -> list[Sheet]:
        """Return the work's tables as sheets. Its facts have a home of their own, and are not among them."""
        present = mornings.todays_inputs(self.work)
        grids = {}
        if with_plant:
            specs = {None, *plant.spec_named}
            orders = tuple(order for order in present.orders if all(step.spec in specs for step in order.operations))
            grids = other_grids(plant.replace(orders=orders))
        if not self.gives(layout.ORDERS):
            grids[layout.ORDERS.name] = input_grid(present, layout.ORDERS.name)
        facts = {role.name for role in FACT_TABLES}
        return [grid.as_sheet(name) for name, grid in grids.items() if name not in facts]

    def _settle_plant(self, stated: Problem) -> Iterator[Fault]:
        """Merge the files' plant into the work's, and yield a question if the planner has yet to accept the changes.

        Only what has changed in the file since last time counts, so what was set on screen stays.
        """
        mine = self.work.plant
        last = plant_of(self.work.last_file) if self.work.last_file else mine
        taken = merged(last, mine, plant_of(stated)).replace(drafted=mine.drafted)
        if layout.SPECS in self._known and layout.MACHINES in self._known:
            taken = taken.replace(drafted=stated.drafted)
        self.plant_changes = differences.input_changes(mine, taken.replace(start=mine.start))
        self.plant = mine.replace(start=taken.start) if self._choice(PLANT) == KEEP else taken
        if len(self.plant_changes) and not self._choice(PLANT):
            answers = {TAKE: _("Take these changes"), KEEP: _("Keep my plant"), NEW_WORK: _("It is another plant")}
            yield _question(_("The plant in the file differs from yours."), PLANT, answers)

    def _settle_edited_orders(self, problem: Problem) -> Iterator[Fault]:
        """Decide which orders stay as they were edited by hand, and yield a question if the planner has yet to say."""
        book = self.work.book
        if not (self.orders and book.edited):
            return
        rerouted = with_routings(book.orders, self.work.plant, self.plant)
        mine = {order.name: replace(order, extras=()) for order in rerouted if order.name in book.edited}
        theirs = {order.name: replace(order, extras=()) for order in problem.orders if order.name in book.edited}
        unfinished = book.edited - self.work.floor.state.finished_orders
        differing = {name: theirs.get(name) for name in sorted(unfinished) if mine.get(name) != theirs.get(name)}
        # What was kept once stays, for as long as the file says the same.
        doubtful = [name for name in differing if (name, differing[name]) not in book.overruled.items()]
        is_taken = self._choice(EDITED_ORDERS) == TAKE
        self.kept_orders = {name: order for name, order in differing.items() if not (is_taken and name in doubtful)}
        if doubtful and not self._choice(EDITED_ORDERS):
            before = self.plant.replace(orders=tuple(mine[name] for name in doubtful if name in mine))
            after = self.plant.replace(orders=tuple(theirs[name] for name in doubtful if name in theirs))
            self.order_changes = differences.book_changes(before, after)
            message = _("The file lacks what you changed by hand in these orders: {orders}.", orders=listing(doubtful))
            yield _question(message, EDITED_ORDERS, {KEEP: _("Keep my changes"), TAKE: _("Take the file's")})


def _is_untouched(work: Work) -> bool:
    """Return whether a work is still just as its files gave it."""
    last = work.last_file
    has_first_plant = last is not None and (plant_of(last), last.drafted) == (work.plant, work.plant.drafted)
    has_record = work.floor.followed or work.floor.state or (last and work.floor.facts != facts_of(last))
    return has_first_plant and not (has_record or work.decisions or work.book.edited or work.edits)


def _question(message: str, topic: str, answers: Mapping[str, str]) -> Fault:
    return Fault(message, answers=tuple(Answer(label, CHOICES, topic, value) for value, label in answers.items()))


def _with_additions(plant: Problem, read: Problem) -> Problem:
    """Return the plant with the specs, machines and rates that the planner's answers have added to it."""
    parts: dict[str, Any] = {"rates": read.rates} if read.rates != plant.rates else {}
    adds_specs = not read.spec_named.keys() <= plant.spec_named.keys()
    adds_machines = not read.machine_named.keys() <= plant.machine_named.keys()
    if adds_specs or adds_machines:
        parts |= {name: getattr(read, name) for name in ("specs", "machines", "default_changeover_hours")}
        parts["drafted"] = plant.drafted or read.drafted
    return plant.replace(**parts) if parts else plant


@lru_cache(maxsize=3)  # the orders, the plant and the floor's file
def _sheets(content: bytes, name: str, encoding: str | None, _language: str) -> list[Sheet]:
    """Return a file's sheets. The language is part of the cache's key, because their warnings are in it."""
    return detect.read_sheets(content, name, encoding)


def _mended(sheet: Sheet, mends: Iterable[Mend]) -> Sheet:
    """Return a sheet with the planner's corrections, as a copy, for the sheet itself is cached."""
    mends = [mend for mend in mends if (mend.file, mend.sheet) == (sheet.file, sheet.name)]
    rows = {row: dict(cells) for row, cells in sheet.rows.items()} if mends else sheet.rows
    sheet = replace(sheet, rows=rows)
    for mend in mends:
        if mend.column is None:
            sheet.rows.pop(mend.row, None)
        else:
            sheet.replace(mend.row, mend.column, mend.text)
    return sheet


def _sheet_named(workbooks: Workbooks, file: str, name: str) -> Sheet | None:
    return next((sheet for book in workbooks for sheet in book if (sheet.file, sheet.name) == (file, name)), None)
