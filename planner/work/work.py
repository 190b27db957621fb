"""The work: everything that the planner has given, recorded and decided. Each fact has one home in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from planner.model import clock
from planner.model.commitments import Commitments
from planner.model.facts import FIELDS, Absence, Downtime, Fact, Progress
from planner.model.faults import Fault
from planner.model.orders import Order
from planner.model.plan import METHODS, Plan
from planner.model.problem import Problem
from planner.reading import earlier_orders
from planner.reading.hints import Hints

Rows = tuple[tuple[str | None, ...], ...]  # a table as text, the header first
_LONG_OVER = timedelta(days=30)


@dataclass(frozen=True)
class Book:
    """The orders as they were uploaded or typed, finished or not."""

    orders: tuple[Order, ...]
    extra_columns: tuple[str, ...] = ()
    warnings: tuple[Fault, ...] = ()
    file: str = ""
    uploaded: datetime | None = None
    edited: frozenset[str] = frozenset()  # the orders that were changed, added or deleted by hand since then
    overruled: Mapping[str, Order | None] = field(default_factory=dict)  # those, as a file had them when they were kept
    withheld: frozenset[str] = frozenset()  # the orders that the file has on hold
    source: "Upload | None" = None  # the file of orders alone, with how it was read, to write the plan back into


@dataclass(frozen=True)
class Floor:
    """The floor's record."""

    facts: tuple[Fact, ...] = ()
    confirmed: frozenset[str] = frozenset()  # orders that have finished as planned
    state: Commitments = field(default_factory=Commitments)  # now, and what had begun and finished by then
    warnings: tuple[Fault, ...] = ()  # of the replanning that gave that state
    followed: Plan | None = None  # the plan that the floor is taken to work to
    reopened: frozenset[str] = frozenset()  # what that plan has as finished, and the planner has since taken back


@dataclass(frozen=True)
class Method:
    """How the planner wants the work to be solved and replanned."""

    name: str = METHODS[0]
    seconds: float | None = None
    freeze_hours: float = 0.0
    stability: float | None = None


@dataclass(frozen=True)
class Release:
    """A plan that was handed to the floor, with when and by whom."""

    plan: Plan
    at: datetime
    by: str = ""


@dataclass(frozen=True)
class Mend:
    """A correction to an uploaded sheet. Without a column, the row is removed."""

    file: str
    sheet: str
    row: int
    column: int | None = None
    text: str = ""


@dataclass(frozen=True)
class Upload:
    """The last files, with what the planner has said about them."""

    files: Mapping[str, bytes]
    for_today: bool = False  # they came through Replan
    hints: Hints | None = None  # None until the planner corrects anything
    mends: tuple[Mend, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # in place of the file's
    drafts_specs: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)  # what becomes of the plant, and of edited orders
    is_taken: bool = False
    began_work: bool = False
    is_news: bool = False  # how it was read has yet to be seen
    floor_files: frozenset[str] = frozenset()  # the names of those that were given as the floor's progress

    @property
    def title(self) -> str:
        return " + ".join(self.files)


@dataclass(frozen=True)
class Night:
    """What the command line last did to the work, with what it did before that since the planner last looked."""

    at: datetime
    new: frozenset[str] = frozenset()  # these four hold orders
    finished: frozenset[str] = frozenset()
    moved: frozenset[str] = frozenset()
    newly_late: frozenset[str] = frozenset()
    runs: int = 0  # that made a plan
    obstacle: str = ""  # why the last run made none
    stale_file: str = ""  # the name of the order file, if that was the same as on an earlier day
    is_seen: bool = False


@dataclass(frozen=True)
class UnplannedEdits:
    """Tables that were typed under Data, and still have errors."""

    tables: Mapping[str, Rows]
    base: Problem  # as it was before them, to tell what they change


@dataclass(frozen=True)
class Work:
    """A plant's planning at one moment: its inputs, the floor's record, the planner's decisions and the plan."""

    name: str
    plant: Problem  # with the settings; it has no orders, facts or commitments
    book: Book
    floor: Floor = field(default_factory=Floor)
    decisions: Commitments = field(default_factory=Commitments)  # only promises, pins and hand-placed blocks
    method: Method = field(default_factory=Method)
    plan: Plan | None = None  # while it is not one for the problem, it is what the next solve starts from
    is_plan_outdated: bool = False  # although its problem is the work's
    released: Release | None = None
    awaits_replan: bool = False  # the book or the facts have moved on from the floor's state
    seeks_safer_plan: bool = False  # the plan was made under another spread
    edits: UnplannedEdits | None = None
    upload: Upload | None = None
    last_file: Problem | None = None  # the plant and the facts as files last gave them, to tell what a file changes
    mappings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # corrections, by their files' headers
    seen_notes: tuple[str, ...] = ()  # the gists of the notes that the planner has read, the latest first
    sample: str | None = None
    is_study: bool = False  # its orders were long overdue when it began, so the clock says nothing about it
    night: Night | None = None

    def replace(self, **parts: Any) -> "Work":
        return replace(self, **parts)

    def with_night_seen(self) -> "Work":
        """Return the work in which the last run of the command line is no news any more."""
        return replace(self, night=replace(self.night, is_seen=True)) if self.night else self

    def with_floor(self, **parts: Any) -> "Work":
        """Return a copy with other values for some fields of the floor's record."""
        return replace(self, floor=replace(self.floor, **parts))

    def inputs(self, state: Commitments) -> Problem:
        """Return the plant, the full book, the facts and the decisions as a problem, with the floor in this state."""
        facts = list(filter(self._applies, self.floor.facts))
        by_kind = {name: tuple(fact for fact in facts if type(fact) is kind) for kind, name in FIELDS.items()}
        return self.plant.replace(
            orders=self._orders,
            extra_columns=self.book.extra_columns,
            withheld=self.book.withheld,
            warnings=(*self.book.warnings, *self.floor.warnings),
            commitments=replace(state, **self.decisions.decisions),
            **by_kind,
        )

    @cached_property
    def _orders(self) -> tuple[Order, ...]:
        """Return the book's orders, without those whose spec has gone since work was finished.

        Data shows no finished orders, so the spec of one that is still listed may have been deleted there.
        """
        specs = {None, *self.plant.spec_named}
        if not self.floor.state.history:
            return self.book.orders
        kept = tuple(order for order in self.book.orders if all(step.spec in specs for step in order.operations))
        return self.book.orders if len(kept) == len(self.book.orders) else kept

    def known_orders(self) -> list[str]:
        """Return the orders and steps that the work lists, or knows to be finished. A later book may name them."""
        return [*earlier_orders.named_in(self.inputs(self.floor.state)), *self.floor.confirmed]

    def lettered_steps(self) -> list[earlier_orders.LetteredStep]:
        """Return the listed steps that run side by side. A later book may list only some of them."""
        return list(earlier_orders.lettered_in(self.inputs(self.floor.state), self.plan))

    def _applies(self, fact: Fact) -> bool:
        """Return whether a fact has any effect. One about a machine or person that has gone only stays on record."""
        if isinstance(fact, Downtime):
            return fact.machine in self.plant.machine_named
        if isinstance(fact, Absence):
            return not isinstance(fact.operator, str) or fact.operator in self.plant.operator_names
        return True

    @cached_property
    def problem(self) -> Problem:
        """Return what is to be solved: the plan's own object if that is the same, with all that it has cached."""
        derived = self.inputs(self.floor.state).still_to_make()
        planned = self.plan.problem if self.plan else None
        if planned is None or planned != derived:
            return derived
        is_same = planned.warnings == derived.warnings and planned.drafted == derived.drafted  # == ignores these two
        return planned if is_same else derived

    @property
    def is_planned(self) -> bool:
        """Return whether the plan is current: it is for the work's problem, and no new one is called for."""
        is_current = not (self.awaits_replan or self.is_plan_outdated)
        return is_current and self.plan is not None and self.plan.problem is self.problem

    @property
    def needs_solving(self) -> bool:
        return not (self.is_planned or self.awaits_replan)

    @property
    def now(self) -> datetime:
        """Return the time before which nothing new starts."""
        return self.plant.time_at(self.floor.state.now)

    @property
    def new_notes(self) -> list[Fault]:
        """Return the warnings that the planner has not read yet."""
        seen = set(self.seen_notes)
        return [note for note in self.problem.warnings if note.gist not in seen]

    @property
    def progress(self) -> list[Progress]:
        return [fact for fact in self.floor.facts if isinstance(fact, Progress)]


def facts_of(problem: Problem) -> tuple[Fact, ...]:
    """Return a problem's downtime, absences and progress reports."""
    return (*problem.downtime, *problem.absences, *problem.progress)


def plant_of(problem: Problem) -> Problem:
    """Return a problem's plant and settings, as a problem without orders, facts or commitments."""
    no_facts: dict[str, Any] = dict.fromkeys(FIELDS.values(), ())
    return problem.replace(
        orders=(), extra_columns=(), warnings=(), withheld=frozenset(), commitments=Commitments(), **no_facts
    )


def is_long_over(problem: Problem, now: datetime) -> bool:
    """Return whether all of a problem's due times, and its own now, are more than 30 days before `now`."""
    dues = (problem.due_minute(order) for order in problem.orders if order.due is not None)
    return problem.time_at(max([problem.commitments.now, *dues])) + _LONG_OVER < now


def work_of(name: str, problem: Problem, plan: Plan | None = None, **parts: Any) -> Work:
    """Return a new work with this problem, whose parts each go to their home."""
    commitments = problem.commitments
    carried = {promise.name for promise in commitments.promises if promise.order}
    orders = tuple(order for order in problem.orders if order.name not in carried) if carried else problem.orders
    book = Book(orders, problem.extra_columns, problem.warnings, withheld=problem.withheld)
    floor = Floor(facts_of(problem), state=commitments.without_decisions())
    parts.setdefault("is_study", is_long_over(problem, clock.now()))
    work = Work(name, plant_of(problem), book, floor, Commitments(**commitments.decisions), plan=plan, **parts)
    if plan and plan.problem is problem and work.problem is not problem:  # promised orders now come last
        return work.replace(plan=replace(plan, problem=work.problem))
    return work
