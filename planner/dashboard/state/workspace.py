"""One tab's work, and what goes on around it: solving, what-ifs, Undo and saving."""

from functools import partial

from planner.analysis import alternative_plans
from planner.dashboard.jobs.solve_queue import Tab
from planner.dashboard.state import samples
from planner.dashboard.state.background_solver import BackgroundSolver
from planner.dashboard.state.saving import Saving
from planner.dashboard.state.table_edits import TableEdits
from planner.dashboard.state.what_ifs import WhatIfs
from planner.language.messages import _
from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import Options
from planner.store import works
from planner.store.database import StoreError
from planner.store.works import Place
from planner.work import changes, mornings
from planner.work.history import History, Step
from planner.work.work import Work, work_of


def _differ(one: Plan | None, other: Plan | None) -> bool:
    if one is other or one is None or other is None:
        return False
    return (one.schedule, one.problem) != (other.schedule, other.problem)


class Workspace:
    """One tab's work, with its history, its solve, its what-ifs and its saving.

    Only `do`, Undo and Redo change the work, apart from the plans that a solve brings.
    """

    def __init__(
        self, tab: Tab | None = None, user: str = "", saved: tuple[History, Place | None] | None = None
    ) -> None:
        """Open the `saved` work, or a sample if there is none."""
        tab = tab or Tab()
        self.user = user
        self.solver = BackgroundSolver(tab)
        self.what_ifs = WhatIfs(tab)
        self.openings = 0  # how often it has turned to another work
        if saved:
            self.resume(*saved)
        else:
            problem, job = samples.opening(samples.first())
            self._show(History(work_of("", problem, sample=samples.first())), Saving(user))
            self.solver.job = job

    @property
    def work(self) -> Work:
        return self.history.present

    @property
    def problem(self) -> Problem:
        return self.work.problem

    @property
    def plan(self) -> Plan | None:
        return self.work.plan

    @property
    def title(self) -> str:
        return self.work.name or _("Synthetic sample: {name}", name=samples.names().get(self.work.sample or "", ""))

    @property
    def options(self) -> Options:
        return Options(self.work.method.name, self.work.method.seconds).suited_to(len(self.problem.operations))

    def _show(self, history: History, saving: Saving) -> None:
        self.solver.cancel()
        self.what_ifs.stop()
        self.what_ifs.clear()
        self.history = history
        self.saving = saving
        self.edits = TableEdits(history.present)
        self.previous: Plan | None = None  # the plan before the last action that changed it
        self._before_solve: Plan | None = None
        self.openings += 1

    def resume(self, history: History, place: Place | None) -> None:
        """Turn to a saved work."""
        self._show(history, Saving(self.user, history, place))
        self._solve_if_needed()

    def begin(self, work: Work) -> None:
        """Turn to a new work."""
        self._show(History(work), Saving(self.user))
        self._solve_if_needed()

    def open_sample(self, name: str) -> None:
        self.begin(work_of("", samples.read(name), sample=name, method=self.work.method))

    def do(self, action: str, work: Work) -> None:
        """Go on to the work that an action has given. The action's name is one of `labels.actions`."""
        if work is not self.work:
            self._turn_to(self.history.after(action, mornings.in_step(work, self.work)))

    def note(self, work: Work) -> None:
        """Go on to a work that differs only in what the planner has seen. That is nothing to undo."""
        self.history = self.history.amended(work)

    def undo(self) -> None:
        self._turn_to(self.history.undone(self._fetch))

    def redo(self) -> None:
        self._turn_to(self.history.redone(self._fetch))

    def _fetch(self, step: Step) -> Work | None:
        return works.fetch(self.saving.place.work, self.work, step) if self.saving.place else None

    def _turn_to(self, history: History) -> None:
        """Make this the history, and start the solve afresh unless its task is still the same."""
        before = self.work
        work = history.present
        self.history = history
        self.edits.follow(work)
        if _differ(work.plan, before.plan):
            self.previous = before.plan
        is_same_task = work.plan is before.plan and work.method is before.method and work.problem == before.problem
        if is_same_task and work.needs_solving == before.needs_solving and (self.solver.job or work.is_planned):
            return
        self.solver.cancel()
        self._solve_if_needed(before.plan)

    def _solve_if_needed(self, before: Plan | None = None) -> None:
        if self.work.needs_solving:
            self._before_solve = before
            self.solver.start(self.problem, self.options, self.plan)

    def change(self, problem: Problem, action: str = "settings") -> None:
        """Go on with a changed problem."""
        self.do(action, changes.change(self.work, problem))

    def adopt(self, plan: Plan, action: str = "plan") -> None:
        """Go on with a plan that was found elsewhere or edited by hand, and with its settings."""
        self.do(action, changes.adopt(self.work, plan))

    def plan_again(self) -> None:
        self.do("solve", changes.plan_again(self.work))

    def collect(self) -> None:
        """Take over what the solve has found, and save the work. A sample that is only looked at is not saved."""
        self.follow_night()
        if plan := self.solver.collect():
            self.note(changes.solved(self.work, plan))
            self.previous = self._before_solve
        if self.solver.job is None:
            self._catch_up()
        self._seek_safer_plan()
        if self.work.sample is None or self.history.undoable or self.saving.place:
            self.saving.autosave(self.history, is_solving=self.solver.job is not None)

    def follow_night(self) -> bool:
        """Turn to the latest work if the command line has saved it since, and no action here would be lost.

        Return whether that was so.
        """
        latest = self.saving.later_state(self.history)
        night = latest[0].present.night if latest else None
        if not (latest and night) or (self.work.night and self.work.night.at == night.at):
            return False
        before = self.plan
        self.resume(*latest)
        self.previous = before if _differ(before, self.plan) else None
        return True

    def _catch_up(self) -> None:
        """Bring the work up to the clock's time. That is nothing to undo or to save."""
        before = self.history
        work = mornings.caught_up(self.work)
        if work is not self.work:
            self.solver.cancel()
            self.note(work)
            self.saving.pass_over(before, self.history)

    def _seek_safer_plan(self) -> None:
        asked = self.what_ifs.get("safer")
        is_free = self.work.is_planned and all(what_if.wait() for what_if in self.what_ifs.values())
        if self.work.seeks_safer_plan and self.plan and not (asked and asked.basis is self.plan) and is_free:
            self.what_ifs.start("safer", self.plan, partial(alternative_plans.safer, self.plan))

    def saved_work(self) -> str:
        """Return the work's name in the database, for what is kept with it. Raises StoreError if it cannot be saved."""
        self.saving.save(self.history)
        return self.saving.work

    def release(self) -> None:
        """Release the plan. Raise InputError, and change nothing, unless the floor can then see it."""
        history = self.history.after("release", mornings.release(self.work, self.user))
        self.saving.save(history)
        if self.saving.faults:
            raise StoreError(self.saving.faults)
        if self.saving.behind:
            remedy = _("Open the latest, or go on from this one, and release again.")
            raise StoreError([Fault(_("This work has been changed in another tab meanwhile."), remedy)])
        self.solver.cancel()
        self.history = history

    def overrule(self) -> None:
        """Make this tab's plan and plant the work's latest. Undo then leads to what they have replaced."""
        latest = self.saving.place and works.load(self.saving.place.work)
        if not latest:
            self.saving.save(History(self.work), overrule=True)
            return
        history, place = latest
        work = mornings.overruling(self.work, history.present)
        self.resume(history, place)
        self.do("plan", work)

    def go_on_quietly(self) -> None:
        """Let the quiet search follow a finished solve, if the method and its time are left on Auto."""
        if self.plan and self.work.is_planned and self.options == Options():
            self.solver.go_on_quietly(self.plan)

    def take_quiet_plan(self) -> None:
        """Take the plan that the quiet search offers. It is a step for Undo only if the search was held."""
        quiet = self.solver.quiet
        if not (quiet and quiet.offer):
            return
        work = changes.solved(self.work, quiet.take())
        if quiet.is_held:
            self.previous = self.plan
            self.history = self.history.after("solve", work)
        else:
            self.history = self.history.amended(work)
