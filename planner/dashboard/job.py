"""A solve in the background."""

import contextvars
import logging
import threading
import time

from planner.model.faults import Fault, InputError
from planner.model.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import Options
from planner.solvers.watch import Watch


class Job:
    """Starts at once. When it is done it has either a plan or faults."""

    def __init__(self, problem: Problem, options: Options, initial: Plan | None) -> None:
        self.watch = Watch()
        self.plan: Plan | None = None
        self.faults: tuple[Fault, ...] = ()
        self._seen, self._seen_at = 0, 0.0
        # Drawing a large plan takes time from the search, so it is drawn less often.
        self._pause = 1 + len(problem.orders) / 2_000
        context = contextvars.copy_context()  # carries the user's language
        self._thread = threading.Thread(target=context.run, args=(self._solve, problem, options, initial), daemon=True)
        self._thread.start()

    def _solve(self, problem: Problem, options: Options, initial: Plan | None) -> None:
        from planner.solvers import methods  # imported here, so that the page need not wait for Numba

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

    @property
    def has_news(self) -> bool:
        """Whether the page should be drawn again."""
        fresh = len(self.watch.history) > self._seen and time.monotonic() > self._seen_at + self._pause
        return fresh or self.wait()

    def latest(self) -> Plan | None:
        """The final plan, or the best so far."""
        self._seen, self._seen_at = len(self.watch.history), time.monotonic() if self.watch.history else 0.0
        return self.plan or self.watch.best()
