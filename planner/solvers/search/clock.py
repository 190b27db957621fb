"""How much of its budget a thread has spent, from 0 to 1. Under an iteration limit that does not depend on time."""

import time
from collections.abc import Iterator

from planner.solvers.monitor import Monitor

_MOVES_PER_SECOND = 300_000  # roughly, on one core; only used to divide the budget
_BATCH_SECONDS = 0.003  # between looks at the clock
_BATCH_MOVES = 250  # the same under an iteration limit


class Clock:
    """One thread's budget: until a deadline, or for so many `moves` if they are given."""

    def __init__(self, monitor: Monitor, deadline: float, moves: float | None) -> None:
        self._monitor = monitor
        self._began = time.perf_counter()
        self.deadline = deadline
        self._moves = moves
        self.expected_moves = moves or max(1.0, (deadline - self._began) * _MOVES_PER_SECOND)
        self._spent = 0
        self._batch = 20

    @property
    def progress(self) -> float:
        """The share of the budget that is spent. It is 1 once the solve is asked to stop."""
        now = time.perf_counter()
        if self._monitor.stopped or now >= self.deadline:
            return 1.0
        if self._moves:
            return self._spent / self._moves
        return (now - self._began) / (self.deadline - self._began)

    def spend(self, moves: int) -> None:
        """Count so many moves as made."""
        self._spent += moves

    def batches(self, until: float) -> Iterator[tuple[int, float]]:
        """Yield a number of moves to make next, with the progress, until that reaches `until`."""
        while (progress := self.progress) < min(1.0, until):
            began = time.perf_counter()
            moves = min(_BATCH_MOVES, int(until * self._moves - self._spent) + 1) if self._moves else self._batch
            self.spend(moves)
            yield moves, progress
            quick = time.perf_counter() - began < _BATCH_SECONDS
            self._batch = min(5_000, self._batch * 3 // 2 + 1) if quick else max(1, self._batch * 2 // 3)
