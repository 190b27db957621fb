"""One tab's work: the inputs and their plan. Solving, undo, what-ifs and saving each have a part of their own."""

import dataclasses
from datetime import date
from functools import partial

from planner.analysis import alternative_plans
from planner.dashboard.jobs.solve_queue import Tab
from planner.dashboard.state import samples
from planner.dashboard.state.background_solver import BackgroundSolver
from planner.dashboard.state.saving import Saving
from planner.dashboard.state.table_edits import TableEdits
from planner.dashboard.state.undo_history import UndoHistory
from planner.dashboard.state.what_ifs import WhatIfs
from planner.language.messages import _
from planner.model import limits
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading.plan_format import fingerprint
from planner.solvers.options import Options
from planner.store.works import Place, State


def _plans_alike(one: Problem, other: Problem) -> bool:
    """Whether they differ only in what no rule sees, such as a customer's name or the spread."""
    return one.commitments == other.commitments and fingerprint(one) == fingerprint(other)


def _spreads(problem: Problem) -> list[tuple[float, float]]:
    return [(problem.spread_of(own.name), own.overrun or 0) for own in problem.specs]


class Workspace:
    def __init__(self, tab: Tab | None = None, user: str = "", saved: tuple[State, Place | None] | None = None) -> None:
        """Without `saved` work it opens on a sample."""
        tab = tab or Tab()
        self.user, self.solver, self.what_ifs = user, BackgroundSolver(tab), WhatIfs(tab)
        self.day: date | None = None  # of the dispatch lists
        if saved:
            self.resume(*saved)
        else:
            problem, job = samples.opening(samples.first())
            self.show(State("", problem, sample=samples.first()), Saving(user))
            self.solver.job, self.touched = job, False

    def show(self, state: State, saving: Saving) -> None:
        """Turn to other work."""
        self.solver.cancel()
        self.name, self.sample, self.recorded = state.title, state.sample, state.recorded
        self.problem, self.plan, self.today = state.problem, state.plan, state.today
        self.options = Options(state.method, state.seconds).suited_to(len(state.problem.operations))
        self.saving, self.edits, self.history = saving, TableEdits(), UndoHistory(state.undoable, state.redoable)
        self.edits.restore(state.problem, state.unplanned)
        self.previous: Plan | None = None
        self._before_solve: Plan | None = None
        self.touched = True  # a sample that is only looked at is not worth saving

    def begin(self, state: State) -> None:
        """New work, with the method and the time that are chosen now."""
        chosen = dataclasses.replace(state, method=self.options.method, seconds=self.options.seconds)
        self.show(chosen, Saving(self.user))

    def resume(self, state: State, place: Place | None) -> None:
        self.show(state, Saving(self.user, state, place))
        if not self.is_planned:
            self.solve()

    def open_sample(self, name: str) -> None:
        self.begin(State("", samples.read(name), sample=name))
        self.solve()
        self.touched = False

    @property
    def plan(self) -> Plan | None:
        return self._plan

    @plan.setter
    def plan(self, plan: Plan | None) -> None:
        """Once a guessed plant is confirmed, no plan from before that makes it a draft again."""
        if plan and plan.problem.drafted and not self.problem.drafted:
            plan = dataclasses.replace(plan, problem=plan.problem.replace(drafted=False, warnings=()))
        self._plan = plan

    @property
    def title(self) -> str:
        return self.name or _("Synthetic sample: {name}", name=samples.names().get(self.sample or "", ""))

    @property
    def state(self) -> State:
        rest = (self.sample, self.options.method, self.options.seconds, self.edits.unplanned)
        steps = (tuple(self.history.undoable), tuple(self.history.redoable))
        return State(self.name, self.problem, self.plan, self.today, self.recorded, *rest, *steps)

    @property
    def is_planned(self) -> bool:
        """Whether the plan on screen is one for the inputs as they stand."""
        return self.plan is not None and (self.plan.problem is self.problem or self.plan.problem == self.problem)

    def saved_work(self) -> str:
        """The work's name in the database, for what is kept with it. Raises StoreError if it cannot be saved."""
        self.touched = True
        self.saving.save(self.state)
        return self.saving.work

    def change(self, problem: Problem) -> None:
        standing = self.plan if self.solver.job is None and self.is_planned else None
        before, self.problem = self.problem, problem
        if self.today:
            settings = {name: getattr(problem, name) for name in (*limits.ALL_SETTINGS, "split_orders")}
            changed = {name: own for name, own in settings.items() if own != getattr(before, name)}
            self.today = self.today.replace(**changed)
        if problem == before:
            self.plan = self.plan  # in case the plant was just confirmed
            return
        if standing and _plans_alike(problem, before):
            self.history.remember(standing)
            self.solver.cancel()
            self.plan, self.touched = dataclasses.replace(standing, problem=problem, tight=None), True
            if problem.has_spread and _spreads(problem) != _spreads(before):
                self.what_ifs.start("safer", self.plan, partial(alternative_plans.safer, self.plan))
        else:
            self.solve()

    def solve(self, initial: Plan | None = None) -> None:
        """From the plan on screen, unless another is given."""
        self.history.remember(self.plan)
        self.touched, self._before_solve, self.saving.next_interim_save = True, self.plan, 0.0
        self.solver.start(self.problem, self.options, initial or self.plan)

    def collect(self) -> None:
        if plan := self.solver.collect():
            self.previous, self.plan = self._before_solve, plan

    def go_on_quietly(self) -> None:
        if self.plan and self.is_planned and self.options == Options():
            self.solver.go_on_quietly(self.plan)

    def take_quiet_plan(self) -> None:
        if (quiet := self.solver.quiet) and quiet.offer and self.plan:
            if quiet.is_held:
                self.history.remember(self.plan)
                self.previous = self.plan
            self.plan = quiet.take()

    def adopt(self, plan: Plan) -> None:
        """Go on with a plan that was found elsewhere or edited by hand, and with its settings."""
        self.history.remember(self.plan)
        self._put(plan)

    def undo(self) -> None:
        if self.plan and (plan := self.history.undo(self.plan)):
            self._put(plan)

    def redo(self) -> None:
        if self.plan and (plan := self.history.redo(self.plan)):
            self._put(plan)

    def _put(self, plan: Plan) -> None:
        self.solver.cancel()
        self.previous, self.plan = self.plan, plan
        self.problem = (self.plan or plan).problem
        self.edits, self.touched = TableEdits(), True
