"""How much of its budget a thread has spent, from 0 to 1. Under an iteration limit that does not depend on time."""

import time
from collections.abc import Iterator

from planner.solvers.watch import Watch

_STINT_SECONDS = 0.003  # between looks at the clock
_STINT_MOVES = 250


class Clock:
    def __init__(self, watch: Watch, deadline: float, moves: float | None) -> None:
        self._watch, self._began, self._deadline = watch, time.perf_counter(), deadline
        self._moves, self._spent, self._stint = moves, 0, 20

    @property
    def progress(self) -> float:
        now = time.perf_counter()
        if self._watch.stopped or now >= self._deadline:
            return 1.0
        return self._spent / self._moves if self._moves else (now - self._began) / (self._deadline - self._began)

    def spend(self, moves: int) -> None:
        self._spent += moves

    def stints(self, until: float) -> Iterator[tuple[int, float]]:
        """A number of moves to make next, and the progress, until that reaches `until`."""
        while (progress := self.progress) < min(1.0, until):
            began = time.perf_counter()
            moves = min(_STINT_MOVES, int(until * self._moves - self._spent) + 1) if self._moves else self._stint
            self.spend(moves)
            yield moves, progress
            quick = time.perf_counter() - began < _STINT_SECONDS
            self._stint = min(5_000, self._stint * 3 // 2 + 1) if quick else max(1, self._stint * 2 // 3)
