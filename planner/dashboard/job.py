"""A solve in the background."""

import contextvars
import logging
import os
import sys
import threading

from planner.model.faults import Fault, InputError
from planner.model.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import Options
from planner.solvers.watch import Watch


def _yield_to_pages() -> None:
    """Lower this thread's priority, which the search's threads inherit, so that they never slow a page."""
    if sys.platform == "linux":  # elsewhere the call would slow the whole server
        os.nice(10)


class Job:
    """Starts at once. When it is done it has either a plan or faults."""

    def __init__(self, problem: Problem, options: Options, initial: Plan | None) -> None:
        self.watch = Watch()
        self.plan: Plan | None = None
        self.faults: tuple[Fault, ...] = ()
        context = contextvars.copy_context()  # carries the user's language
        self._thread = threading.Thread(target=context.run, args=(self._solve, problem, options, initial), daemon=True)
        self._thread.start()

    def _solve(self, problem: Problem, options: Options, initial: Plan | None) -> None:
        from planner.solvers import methods  # imported here, so that the page need not wait for Numba

        _yield_to_pages()
        try:
            self.plan = methods.solve(problem, options, self.watch, initial)
        except InputError as error:
            self.faults = error.faults
        except Exception:
            logging.getLogger(__name__).exception("A solve failed")
            self.faults = (Fault(_("Planning failed unexpectedly."), _("The server's log has the details.")),)

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether the job is done, now or within so many seconds."""
        self._thread.join(seconds)
        return not self._thread.is_alive()
