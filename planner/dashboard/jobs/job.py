"""A solve, or an analysis, in the background."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from planner.dashboard.jobs.solve_queue import SOLVE_QUEUE, Tab, Ticket
from planner.language.messages import _, language, speaking
from planner.model.faults import Fault, InputError
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options

Result = TypeVar("Result")
MOMENT = 0.3  # seconds: a job this quick is not worth a progress bar


def _yield_to_pages() -> None:
    """Lower this thread's priority, which the search's threads inherit, so that they never slow a page."""
    if sys.platform == "linux":  # elsewhere the call would slow the whole server
        os.nice(10)


class Job(Generic[Result]):
    """Work in a thread of its own, which joins the queue at once. `result` is the last thing that it has yielded."""

    def __init__(
        self, tab: Tab, work: Callable[[Monitor], Iterable[Result]], divisible: bool = False, is_spare: bool = False
    ) -> None:
        self.monitor = Monitor()
        self.ticket = Ticket(tab, self.monitor, divisible, is_spare)
        self.result: Result | None = None
        self.results = 0
        self.faults: tuple[Fault, ...] = ()
        SOLVE_QUEUE.join(self.ticket)
        self._thread = threading.Thread(target=self._run, args=(work, language()), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[Monitor], Iterable[Result]], spoken: str) -> None:
        _yield_to_pages()
        with speaking(spoken), SOLVE_QUEUE.turn(self.ticket) as admitted:
            self.monitor.most_cores = SOLVE_QUEUE.share_of_cores()
            try:
                if admitted:
                    for result in work(self.monitor):
                        self.result = result  # before the count, by which a page learns of it
                        self.results += 1
            except InputError as error:
                self.faults = error.faults
            except Exception:
                logging.getLogger(__name__).exception("A solve failed")
                self.faults = (Fault(_("Planning failed unexpectedly."), _("The server's log has the details.")),)

    def wait(self, seconds: float = 0.0) -> bool:
        """Return whether the job is done, now or within so many seconds."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def doing(self, usually: str) -> str:
        """Return the words for a progress bar: why the job is held up, or else the `usually` given ones."""
        if place := SOLVE_QUEUE.place(self.ticket):
            return _("The server is busy. You are number {place} in the queue.", place=place)
        return _("Preparing the solver, which is slow only once…") if self.monitor.compiling else usually


def solving(tab: Tab, problem: Problem, options: Options, initial: Plan | None) -> Job[Plan]:
    """Start a job that solves the problem, going on from the `initial` plan if there is one."""

    def work(monitor: Monitor) -> Iterator[Plan]:
        from planner.solvers import methods  # imported here, so that the page need not wait for Numba

        yield methods.solve(problem, options, monitor, initial)

    return Job(tab, work, divisible=options.method != "paper" and not options.iterations)
