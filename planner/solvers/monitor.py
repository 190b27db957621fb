"""The progress, best plan and stop button of a solve that runs in another thread."""

import os
import threading
from collections.abc import Callable
from functools import cache

from planner.model.plan import Milestone, Plan


class Monitor:
    """The solver leaves its progress and its best plan here, and looks here for a request to stop."""

    def __init__(self, within: "Monitor | None" = None, most_cores: int | None = None) -> None:
        """Begin with no progress. A solve `within` a larger task stops with that task, and shares its cores."""
        self._within = within
        self.most_cores = most_cores  # where other work runs beside this
        self.progress = 0.0  # from 0 to 1, within the stage
        self.stage = (0.0, 1.0)
        self.compiling = False
        self.milestones: list[Milestone] = []
        self._stop = threading.Event()
        self._best: Callable[[], Plan] | None = None

    @property
    def share_done(self) -> float:
        """The progress of the solve over all its stages, from 0 to 1."""
        begin, end = self.stage
        return begin + (end - begin) * min(1.0, self.progress)

    @property
    def cores(self) -> int:
        """How many threads may work at a time."""
        available = self._within.cores if self._within else all_cores()
        return max(1, min(available, self.most_cores or available))

    def stop(self) -> None:
        """Ask the solver to return soon, with the best plan that it has."""
        self._stop.set()

    def wait(self, seconds: float) -> None:
        """Wait for so many seconds, or until `stop` is called."""
        self._stop.wait(seconds)

    @property
    def stopped(self) -> bool:
        """Whether this solve, or the task that it is part of, was asked to stop."""
        return self._stop.is_set() or bool(self._within and self._within.stopped)

    def offer(self, plan: Callable[[], Plan]) -> None:
        """Take a function that builds the best plan. It is called only if somebody looks, and in their thread."""
        self._best = cache(plan)

    def best(self) -> Plan | None:
        """Return the best plan so far, or None before the first."""
        return self._best() if self._best else None


def all_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
