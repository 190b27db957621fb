"""One user's work: the problem, its plan, and the solve under way. It knows nothing of widgets."""

import dataclasses
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from planner.dashboard.importer import Importer
from planner.dashboard.job import Job, Study, solving
from planner.dashboard.server import SITE
from planner.dashboard.table_edits import TableEdits
from planner.files import reader
from planner.model.faults import Fault
from planner.model.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import MOST_EXACT_ORDERS, Options
from planner.solvers.watch import Watch

FIRST_SAMPLE = "plant"
_OPENING_MOVES = 120_000
_opening: list[tuple[Problem, Job[Plan]]] = []
_opening_lock = threading.Lock()
_MOMENT = 0.3  # seconds: a solve this quick is not worth a progress bar


def samples() -> dict[str, str]:
    return {
        "plant": _("Plant with shifts"),
        "small": _("Small, 12 orders"),
        "paper-100": _("Paper, 100 orders"),
        "paper-200": _("Paper, 200 orders"),
    }


def _sample(name: str) -> Problem:
    return reader.read(SITE / "sample_data" / f"{name}.xlsx")


def _sample_title(name: str) -> str:
    return _("Synthetic sample: {name}", name=samples()[name])


def opening() -> tuple[Problem, Job[Plan]]:
    """The sample that every visitor sees first. It is solved once, and briefly, to leave the cores to the browser."""
    with _opening_lock:
        if not _opening:
            problem = _sample(FIRST_SAMPLE)
            _opening.append((problem, solving(problem, Options(iterations=_OPENING_MOVES), None)))
        return _opening[0]


class Workspace:
    problem: Problem
    job: Job[Plan] | None
    title: str
    sample: str | None

    def __init__(self) -> None:
        self.options = Options()
        self.plan: Plan | None = None
        self.previous: Plan | None = None
        self.faults: tuple[Fault, ...] = ()  # why the problem has no plan
        self.importer: Importer | None = None
        self._accepted: reader.Reading | None = None
        self._own: Problem | None = None  # the user's last problem, while they look at a sample
        self.edits = TableEdits()
        self.scenarios: dict[str, Plan] = {}
        self.studies: dict[str, Study[Any]] = {}  # the last of each kind
        self._seeds = itertools.count()
        self._before_solve: Plan | None = None
        self._before_upload: tuple[Problem, str, str | None, TableEdits] | None = None
        self._seen, self._next_look = 0, 0.0
        self.problem, self.job = opening()
        self.title, self.sample = _sample_title(FIRST_SAMPLE), FIRST_SAMPLE

    def open_sample(self, name: str) -> None:
        self._own = self._own if self.sample else self.problem
        self._open(_sample(name), _sample_title(name), name)

    def upload(self, files: Mapping[str, bytes]) -> None:
        """Take one workbook, or orders and a plant. A bad upload changes nothing, and waits to be corrected."""
        self.importer = Importer(files, self._own if self.sample else self.problem)
        self.accept_import()

    @property
    def import_pending(self) -> bool:
        """Whether the upload, as it is understood now, has yet to be planned."""
        return self.importer is not None and self.importer.reading is not self._accepted

    def accept_import(self) -> None:
        if self.importer and self.importer.problem:
            before = (self.problem, self.title, self.sample, self.edits)
            self._open(self.importer.problem, self.importer.title, None)
            self._accepted, self._before_upload = self.importer.reading, before

    def _open(self, problem: Problem, title: str, sample: str | None) -> None:
        self.problem, self.title, self.sample, self.edits = problem, title, sample, TableEdits()
        if self.options.method == "exact" and len(problem.orders) > MOST_EXACT_ORDERS:
            self.options = Options()
        self.solve()

    def change(self, problem: Problem) -> None:
        changed, self.problem = problem != self.problem, problem
        if changed:
            self.solve()

    def adopt(self, plan: Plan) -> None:
        """Go on with a plan that was found elsewhere, and with its settings."""
        self.stop()
        self.job, self.faults, self._before_upload = None, (), None
        self.previous, self.plan, self.problem, self.edits = self.plan, plan, plan.problem, TableEdits()

    def study(self, kind: str, basis: Plan, work: Callable[[Watch], Iterable[Any]], question: Any = None) -> None:
        """Begin an analysis. It takes the cores from any other that is under way."""
        for other in self.studies.values():
            other.watch.stop()
        self.studies[kind] = Study(basis, work, question)
        self.studies[kind].wait(_MOMENT)

    def solve(self) -> None:
        self.stop()
        self._seen, self._next_look = 0, 0.0
        self.faults, self._before_upload = (), None
        # A new seed each time, or asking for more would repeat the same search.
        options = dataclasses.replace(self.options, seed=next(self._seeds))
        self.job, self._before_solve = solving(self.problem, options, self.plan), self.plan
        self.job.wait(_MOMENT)

    def stop(self) -> None:
        if self.job is opening()[1]:  # other visitors are waiting for it
            self.job = None if self.plan else self.job
        elif self.job:
            self.job.watch.stop()

    @property
    def has_news(self) -> bool:
        """Whether `collect` would change what the pages show."""
        job = self.job
        return job is not None and (
            job.wait() or (len(job.watch.milestones) > self._seen and time.monotonic() > self._next_look)
        )

    def collect(self) -> None:
        """Take over what the background solve has found."""
        job = self.job
        if job is None:
            return
        if job.wait():
            self.job = None
        self._seen = len(job.watch.milestones)
        if plan := job.result or job.watch.best():
            # Drawing a large plan takes time from the search, so it is drawn less often.
            self._next_look = time.monotonic() + 1 + len(plan.problem.orders) / 2_000
            self.previous, self.plan = self._before_solve, plan
        if job.faults and self._before_upload and self.importer:
            self.problem, self.title, self.sample, self.edits = self._before_upload
            self.importer.refuse(job.faults)
        elif job.faults:
            self.faults = job.faults
