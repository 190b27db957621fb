"""The queue in which all users' solves wait for the cores."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from planner.solvers.monitor import Monitor, all_cores


@dataclass(frozen=True, eq=False)
class Tab:
    """The browser tab that a job belongs to."""

    is_open: Callable[[], bool] = lambda: True


@dataclass(eq=False)
class Ticket:
    """A job's entry in the queue."""

    tab: Tab
    monitor: Monitor
    divisible: bool = False  # it can be stopped, and go on later from where it was
    is_spare: bool = False  # it is stopped as soon as there is other work
    displaced: bool = False  # it was stopped to let others have a turn
    began: float | None = None
    last_seen: float = field(default_factory=time.monotonic)


class SolveQueue:
    """A queue that serves jobs in the order of arrival, except that tabs with nothing running go first."""

    def __init__(self, slots: int, longest_turn: float = 60.0, grace: float = 5.0) -> None:
        """Make a queue that runs `slots` jobs at once.

        `grace` is the seconds for which a tab may be gone, as it is when the network falters.
        """
        self._slots = slots
        self._longest_turn = longest_turn
        self._grace = grace
        self._tickets: list[Ticket] = []
        self._changed = threading.Condition()
        self._overseer: threading.Thread | None = None

    def join(self, ticket: Ticket) -> None:
        """Add a ticket to the queue. Spare work is stopped unless it is the only work."""
        with self._changed:
            is_alone = all(other.monitor.stopped for other in self._tickets)
            self._tickets.append(ticket)
            if not is_alone:
                spares = [ticket] if ticket.is_spare else [other for other in self._tickets if other.is_spare]
                for spare in spares:
                    spare.monitor.stop()
            self._admit()
            if self._overseer is None:
                self._overseer = threading.Thread(target=self._oversee, daemon=True)
                self._overseer.start()

    @contextmanager
    def turn(self, ticket: Ticket) -> Iterator[bool]:
        """Wait for the turn of a ticket that has joined. Yield False if it was stopped before its turn came."""
        try:
            with self._changed:
                while ticket.began is None and not ticket.monitor.stopped:
                    self._changed.wait(0.1)
            yield ticket.began is not None
        finally:
            with self._changed:
                self._tickets.remove(ticket)
                self._admit()

    def place(self, ticket: Ticket) -> int:
        """Return a ticket's place in the queue, counted from 1, or 0 if it is not waiting."""
        with self._changed:
            waiting = self._waiting()
            return waiting.index(ticket) + 1 if ticket in waiting else 0

    def length(self) -> int:
        """Return how many tickets are waiting."""
        with self._changed:
            return len(self._waiting())

    def share_of_cores(self) -> int:
        """Return how many cores a job may use if all that are running or waiting get the same."""
        with self._changed:
            active = sum(not ticket.monitor.stopped for ticket in self._tickets)
            return max(1, self._slots // max(1, active))

    def _running(self) -> list[Ticket]:
        return [ticket for ticket in self._tickets if ticket.began is not None]

    def _waiting(self) -> list[Ticket]:
        busy = {ticket.tab for ticket in self._running() if not ticket.monitor.stopped}
        waiting = (ticket for ticket in self._tickets if ticket.began is None and not ticket.monitor.stopped)
        return sorted(waiting, key=lambda ticket: ticket.tab in busy)

    def _admit(self) -> None:
        while len(self._running()) < self._slots and (waiting := self._waiting()):
            waiting[0].began = time.monotonic()
        self._changed.notify_all()

    def _oversee(self) -> None:
        """Cancel the work of closed tabs, and end long turns while others wait."""
        with self._changed:
            while self._tickets:
                now = time.monotonic()
                self._stop_abandoned(now)
                self._end_long_turn(now)
                self._changed.wait(0.25)
            self._overseer = None

    def _stop_abandoned(self, now: float) -> None:
        for ticket in self._tickets:
            if ticket.tab.is_open():
                ticket.last_seen = now
            elif ticket.is_spare or now - ticket.last_seen > self._grace:
                ticket.monitor.stop()

    def _end_long_turn(self, now: float) -> None:
        running = self._running()
        divisible = [ticket for ticket in running if ticket.divisible]
        overdue = [ticket for ticket in divisible if now - (ticket.began or now) > self._longest_turn]
        if overdue and self._waiting() and not any(ticket.monitor.stopped for ticket in running):
            overdue[0].displaced = True
            overdue[0].monitor.stop()


SOLVE_QUEUE = SolveQueue(all_cores())
