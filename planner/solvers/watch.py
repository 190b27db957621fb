"""A window on a solve that runs in another thread."""

import os
import threading


class Watch:
    """The solver writes its progress here, and looks here for a request to stop."""

    def __init__(self) -> None:
        self.progress = 0.0  # from 0 to 1
        self.compiling = False
        self._stop = threading.Event()

    def stop(self) -> None:
        """Ask the solver to return soon, with the best plan that it has."""
        self._stop.set()

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
