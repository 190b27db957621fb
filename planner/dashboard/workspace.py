"""One tab's work: the problem, its plan, and the solve under way. It knows nothing of widgets."""

import dataclasses
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

import pandas as pd

from planner.dashboard import samples
from planner.dashboard.job import Job, Study, solving
from planner.dashboard.saving import Saving
from planner.dashboard.table_edits import TableEdits
from planner.dashboard.turns import TURNS, Tab
from planner.files.plan_json import fingerprint
from planner.model import limits
from planner.model.facts import Fact
from planner.model.faults import Fault
from planner.model.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.revision.renaming import Renaming
from planner.solvers.options import Options
from planner.solvers.watch import Watch
from planner.store.works import Place, State

_MOMENT = 0.3  # seconds: a solve this quick is not worth a progress bar
_SECONDS_BETWEEN_INTERIM_SAVES = 20
_UNDO_STEPS = 50


def _plans_alike(one: Problem, other: Problem) -> bool:
    """Whether they differ only in what no solver sees, such as a customer's name."""
    return one.commitments == other.commitments and fingerprint(one) == fingerprint(other)


class Workspace:
    def __init__(self, tab: Tab | None = None, user: str = "", saved: tuple[State, Place | None] | None = None) -> None:
        """Without `saved` work it opens on a sample."""
        self.tab, self.user = tab or Tab(), user
        self.job: Job[Plan] | None = None
        self.plan: Plan | None = None
        self.day: date | None = None  # of the dispatch lists
        self.studies: dict[str, Study[Any]] = {}  # the last of each kind
        self.undoable, self.redoable = deque[Plan](maxlen=_UNDO_STEPS), list[Plan]()
        self._seeds = itertools.count()
        self._before_solve: Plan | None = None
        self._seconds_left = 0.0
        self._seen, self._next_look, self._next_save = 0, 0.0, 0.0
        if saved:
            self.resume(*saved)
        else:
            problem, job = samples.opening(samples.first())
            self.show(State("", problem, sample=samples.first()), Saving(user))
            self.job, self.touched = job, False

    def show(self, state: State, saving: Saving) -> None:
        """Turn to other work."""
        self.stop()
        self.name, self.sample = state.title, state.sample
        self.problem, self.plan, self.today = state.problem, state.plan, state.today
        self.recorded: tuple[Fact, ...] = state.recorded
        self.options = Options(state.method, state.seconds).suited_to(len(state.problem.orders))
        self.saving, self.edits, self.job = saving, TableEdits(), None
        self.edits.restore(state.problem, state.unplanned)
        self.previous: Plan | None = None
        self.faults: tuple[Fault, ...] = ()  # why the problem has no plan
        self.touched = True  # a sample that is only looked at is not worth saving
        self._before_solve = None
        self.undoable.clear()
        self.redoable.clear()

    def begin(self, state: State) -> None:
        """New work, with the method and the time that are chosen now."""
        self.show(
            dataclasses.replace(state, method=self.options.method, seconds=self.options.seconds), Saving(self.user)
        )

    def resume(self, state: State, place: Place | None) -> None:
        self.show(state, Saving(self.user, state, place))
        if not self.is_planned:
            self.solve()

    def open_sample(self, name: str) -> None:
        self.begin(State("", samples.read(name), sample=name))
        self.solve()
        self.touched = False

    @property
    def title(self) -> str:
        return self.name or _("Synthetic sample: {name}", name=samples.names().get(self.sample or "", ""))

    @property
    def state(self) -> State:
        rest = (self.sample, self.options.method, self.options.seconds, self.edits.unplanned)
        return State(self.name, self.problem, self.plan, self.today, self.recorded, *rest)

    @property
    def is_planned(self) -> bool:
        """Whether the plan on screen is one for the inputs as they stand."""
        return self.plan is not None and (self.plan.problem is self.problem or self.plan.problem == self.problem)

    def save(self) -> None:
        """The inputs at once. The plans that a search passes through are saved now and then."""
        if self.touched and (self.job is None or time.monotonic() > self._next_save):
            self.saving.save(self.state)
            self._next_save = time.monotonic() + _SECONDS_BETWEEN_INTERIM_SAVES

    def saved_work(self) -> str:
        """The work's name in the database, for what is kept with it. Raises StoreError if it cannot be saved."""
        self.touched = True
        self.saving.save(self.state)
        return self.saving.work

    def change(self, problem: Problem) -> None:
        standing = self.plan if self.job is None and self.is_planned else None
        before, self.problem = self.problem, problem
        if self.today:
            settings = {name: getattr(problem, name) for name in limits.SETTINGS}
            self.today = self.today.replace(
                **{name: own for name, own in settings.items() if own != getattr(before, name)}
            )
        if problem == before:
            return
        if standing and _plans_alike(problem, before):
            self._remember()
            self.plan, self.touched = dataclasses.replace(standing, problem=problem), True
        else:
            self.solve()

    def edit_table(self, table: str, frame: pd.DataFrame) -> None:
        if (renaming := self.edits.renaming(table, frame)) and renaming.suits(self.problem):
            self._rename(renaming)
            self.edits.follow(renaming, but=table)
        self.touched = True
        self.change(self.edits.apply(self.problem, table, frame))

    def _rename(self, renaming: Renaming) -> None:
        self._remember()
        self.problem, self.recorded = renaming.problem(self.problem), renaming.facts(self.recorded)
        self.plan = renaming.plan(self.plan) if self.plan and renaming.suits(self.plan.problem) else self.plan
        self.today = renaming.problem(self.today) if self.today and renaming.suits(self.today) else self.today
        if self.job:
            self.solve()

    def undo_edit(self) -> None:
        """Edits that have errors go first."""
        if self.edits.unplanned:
            self.edits = TableEdits()
        else:
            self.undo()

    def adopt(self, plan: Plan) -> None:
        """Go on with a plan that was found elsewhere or edited by hand, and with its settings."""
        self._remember()
        self._put(plan)

    def undo(self) -> None:
        if self.undoable and self.plan:
            self.redoable.append(self.plan)
            self._put(self.undoable.pop())

    def redo(self) -> None:
        if self.redoable and self.plan:
            self.undoable.append(self.plan)
            self._put(self.redoable.pop())

    def _remember(self) -> None:
        if self.plan and not (self.undoable and self.undoable[-1] is self.plan):
            self.undoable.append(self.plan)
        self.redoable.clear()

    def _put(self, plan: Plan) -> None:
        self.stop()
        self.job, self.faults, self.touched = None, (), True
        self.previous, self.plan, self.problem, self.edits = self.plan, plan, plan.problem, TableEdits()

    def study(self, kind: str, basis: Plan, work: Callable[[Watch], Iterable[Any]], question: Any = None) -> None:
        """Begin an analysis. It takes the cores from any other that is under way."""
        for other in self.studies.values():
            other.watch.stop()
        self.studies[kind] = Study(self.tab, basis, work, question)
        self.studies[kind].wait(_MOMENT)

    def solve(self, initial: Plan | None = None) -> None:
        """From the plan on screen, unless another is given."""
        self._remember()
        self.faults, self.touched, self._before_solve, self._next_save = (), True, self.plan, 0.0
        self._start(self.options.time_limit(len(self.problem.orders)), initial or self.plan)

    def _start(self, seconds: float, initial: Plan | None) -> None:
        self.stop()
        self._seen, self._next_look, self._seconds_left = 0, 0.0, seconds
        # A new seed each time, or asking for more would repeat the same search.
        options = dataclasses.replace(self.options, seconds=seconds, seed=next(self._seeds))
        self.job = solving(self.tab, self.problem, options, initial)
        self.job.wait(_MOMENT)

    def stop(self) -> None:
        if self.job and samples.is_shared(self.job):  # other visitors are waiting for it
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
        if done := job.wait():
            self.job, self.faults = None, job.faults
        self._seen = len(job.watch.milestones)
        if plan := job.result or job.watch.best():
            # Drawing takes time from the search and from other users, so it is done less often when they need it.
            self._next_look = time.monotonic() + 1 + len(plan.problem.orders) / 2_000 + TURNS.length()
            self.previous, self.plan = self._before_solve, plan
        if done and job.ticket.displaced and job.result and self._seconds_left > job.result.seconds + 1:
            self._start(self._seconds_left - job.result.seconds, job.result)
