"""A tab's solve: starting it, stopping it, and taking over its plans as they come."""

import dataclasses
import itertools
import logging
import time

from planner.dashboard.jobs.job import MOMENT, Job, solving
from planner.dashboard.jobs.solve_queue import SOLVE_QUEUE, Tab
from planner.dashboard.state import samples
from planner.dashboard.state.quiet_search import QuietSearch
from planner.language.messages import _, language
from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning import pins
from planner.reports import key_figures
from planner.solvers.options import Options


def _best_so_far(job: Job[Plan]) -> Plan | None:
    """Return the best plan of a solve under way. It is built in the page's thread, which its failure must not end."""
    try:
        return job.monitor.best()
    except Exception:
        logging.getLogger(__name__).exception("A solve's plan could not be built")
        return None


class BackgroundSolver:
    """The solve of one tab, and the quiet search that may follow it."""

    def __init__(self, tab: Tab) -> None:
        self.job: Job[Plan] | None = None
        self.faults: tuple[Fault, ...] = ()  # why the problem has no plan
        self.quiet: QuietSearch | None = None
        self._may_go_on = False
        self._attempt: tuple[Problem, Plan | None] | None = None
        self._language = language()
        self._tab = tab
        self._seeds = itertools.count()
        self._options = Options()
        self._seen = 0
        self._next_look = 0.0

    def start(self, problem: Problem, options: Options, initial: Plan | None) -> None:
        """Cancel any solve, start a new one, and wait a moment in case it is quick."""
        self.cancel()
        self._seen = 0
        self._next_look = 0.0
        self._attempt = problem, initial
        self._language = language()
        seconds = options.time_limit(len(problem.operations))
        # A new seed each time, or asking for more would repeat the same search.
        self._options = dataclasses.replace(options, seconds=seconds, seed=next(self._seeds))
        self.job = solving(self._tab, problem, self._options, initial)
        self.job.wait(MOMENT)

    def follow_language(self) -> None:
        """Repeat a failed solve if the language has changed. Faults are texts, so only that translates them."""
        if self.faults and self._attempt and self._language != language():
            problem, initial = self._attempt
            self.start(problem, self._options, initial)
            self.collect()

    def stop(self) -> None:
        """Stop the solve, and keep its best plan so far."""
        if self.job and samples.is_shared(self.job):  # other visitors are waiting for it
            if self._seen:
                self.job = None
        elif self.job:
            self.job.monitor.stop()

    def cancel(self) -> None:
        """Stop the solve and the quiet search, and forget what they have found."""
        self.stop()
        if self.quiet:
            self.quiet.stop()
        self.job = None
        self.faults = ()
        self.quiet = None
        self._may_go_on = False

    def go_on_quietly(self, plan: Plan) -> None:
        """Start the quiet search if a solve has just run its course and its plan may still improve."""
        if self._may_go_on and plan.may_improve:
            self.quiet = QuietSearch(self._tab, plan)
        self._may_go_on = False

    def outlook(self, plan: Plan) -> str:
        """Say whether a better plan than this one is to be hoped for, and what to press for it."""
        quiet = self.quiet
        if quiet and quiet.offer:
            return _("A better plan has been found. Press “Take a better plan”.")
        goes_on = quiet is not None and not quiet.job.monitor.stopped
        if quiet and goes_on and not quiet.job.wait():
            return _("The search goes on, and may find a better plan.")
        if goes_on or plan.has_settled:  # a quiet search ends by itself only for lack of gains
            return key_figures.outlook(has_settled=True)
        unsettled = key_figures.outlook(has_settled=False)
        has_that_button = not (self.job or any(pins.pins(plan.problem)))
        return unsettled + " " + _("Press “Keep improving”.") if has_that_button else unsettled

    @property
    def has_news(self) -> bool:
        """Whether `collect` would change what the pages show."""
        job = self.job
        if job is None:
            return False
        if job.wait():
            return True
        return len(job.monitor.milestones) > self._seen and time.monotonic() > self._next_look

    def collect(self) -> Plan | None:
        """Return the best plan so far. A search that had to give up its turn goes on from there."""
        job = self.job
        if job is None:
            return None
        done = job.wait()
        if done:
            self.job = None
            self.faults = job.faults
            self._may_go_on = not job.monitor.stopped
        seen = len(job.monitor.milestones)
        plan = job.result or _best_so_far(job)
        self._seen = seen
        if plan:
            # Drawing takes time from the search and from other users, so it is done less often when they need it.
            self._next_look = time.monotonic() + 1 + len(plan.problem.operations) / 2_000 + SOLVE_QUEUE.length()
        if done and job.ticket.displaced and plan:
            seconds_left = (self._options.seconds or 0) - plan.seconds
            if seconds_left > 1:
                self.start(plan.problem, dataclasses.replace(self._options, seconds=seconds_left), plan)
        return plan
