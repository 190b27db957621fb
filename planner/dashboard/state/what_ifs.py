"""A tab's what-if analyses: remedies, quotes, sweeps, trade-offs and offers."""

from collections.abc import Callable, Iterable
from typing import Any

from planner.dashboard.jobs.job import MOMENT, Job, Result
from planner.dashboard.jobs.solve_queue import Tab
from planner.model.plan import Plan
from planner.solvers.monitor import Monitor


class WhatIf(Job[Result]):
    """An analysis, with the plan and the question that it is about."""

    def __init__(self, tab: Tab, basis: Plan, work: Callable[[Monitor], Iterable[Result]], question: Any) -> None:
        self.basis = basis
        self.question = question
        self.is_declined = False
        super().__init__(tab, work)


class WhatIfs(dict[str, WhatIf[Any]]):
    """A tab's last analysis of each kind."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab

    def start(
        self,
        kind: str,
        basis: Plan,
        work: Callable[[Monitor], Iterable[Any]],
        question: Any = None,
        wait: float = MOMENT,
    ) -> None:
        """Start an analysis, which takes the cores from any other that is under way.

        That other one is forgotten, so it will be asked again.
        """
        self.stop()
        self[kind] = WhatIf(self._tab, basis, work, question)
        self[kind].wait(wait)

    def stop(self) -> None:
        """Stop and forget the analyses that are under way."""
        running = [kind for kind, what_if in self.items() if not what_if.wait()]
        for kind in running:
            self.pop(kind).monitor.stop()
