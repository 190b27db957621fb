"""A solve, or an analysis, in the background."""

import contextvars
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from planner.model.faults import Fault, InputError
from planner.model.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import Options
from planner.solvers.watch import Watch

Result = TypeVar("Result")


def _yield_to_pages() -> None:
    """Lower this thread's priority, which the search's threads inherit, so that they never slow a page."""
    if sys.platform == "linux":  # elsewhere the call would slow the whole server
        os.nice(10)


class Job(Generic[Result]):
    """Starts at once. `result` is the last thing that its work has yielded."""

    def __init__(self, work: Callable[[Watch], Iterable[Result]]) -> None:
        self.watch = Watch()
        self.result: Result | None = None
        self.results = 0
        self.faults: tuple[Fault, ...] = ()
        context = contextvars.copy_context()  # carries the user's language
        self._thread = threading.Thread(target=context.run, args=(self._run, work), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[Watch], Iterable[Result]]) -> None:
        _yield_to_pages()
        try:
            for result in work(self.watch):
                self.result, self.results = result, self.results + 1
        except InputError as error:
            self.faults = error.faults
        except Exception:
            logging.getLogger(__name__).exception("A solve failed")
            self.faults = (Fault(_("Planning failed unexpectedly."), _("The server's log has the details.")),)

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether the job is done, now or within so many seconds."""
        self._thread.join(seconds)
        return not self._thread.is_alive()


class Study(Job[Result]):
    """An analysis, with the plan and the question that it is about."""

    def __init__(self, basis: Plan, work: Callable[[Watch], Iterable[Result]], question: Any) -> None:
        self.basis, self.question = basis, question
        super().__init__(work)


def solving(problem: Problem, options: Options, initial: Plan | None) -> Job[Plan]:
    def work(watch: Watch) -> Iterator[Plan]:
        from planner.solvers import methods  # imported here, so that the page need not wait for Numba

        yield methods.solve(problem, options, watch, initial)

    return Job(work)
