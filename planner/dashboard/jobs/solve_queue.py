"""The queue in which all users' solves wait for the cores."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from planner.solvers.monitor import Monitor, all_cores


@dataclass(frozen=True, eq=False)
class Tab:
    """Whose work it is."""

    is_open: Callable[[], bool] = lambda: True


@dataclass(eq=False)
class Ticket:
    tab: Tab
    monitor: Monitor
    divisible: bool = False  # it can be stopped, and go on later from where it was
    is_spare: bool = False  # it is stopped as soon as there is other work
    displaced: bool = False  # it was stopped to let others have a turn
    began: float | None = None
    last_seen: float = field(default_factory=time.monotonic)


class SolveQueue:
    """First come, first served, except that tabs with nothing running go first."""

    def __init__(self, slots: int, longest_turn: float = 60.0, grace: float = 5.0) -> None:
        """`grace` is the seconds for which a tab may be gone, as it is when the network falters."""
        self._slots = slots
        self._longest_turn = longest_turn
        self._grace = grace
        self._tickets: list[Ticket] = []
        self._changed = threading.Condition()
        self._overseer: threading.Thread | None = None

    def join(self, ticket: Ticket) -> None:
        with self._changed:
            is_alone = all(own.monitor.stopped for own in self._tickets)
            self._tickets.append(ticket)
            for own in [ticket] if ticket.is_spare else self._tickets:
                if own.is_spare and not is_alone:
                    own.monitor.stop()
            self._admit()
            if self._overseer is None:
                self._overseer = threading.Thread(target=self._oversee, daemon=True)
                self._overseer.start()

    @contextmanager
    def turn(self, ticket: Ticket) -> Iterator[bool]:
        """Waits for the turn of a ticket that has joined. Gives False if it was stopped before that came."""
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
        """In the queue, from 1; or 0 if it is not waiting."""
        with self._changed:
            waiting = self._waiting()
            return waiting.index(ticket) + 1 if ticket in waiting else 0

    def length(self) -> int:
        with self._changed:
            return len(self._waiting())

    def share_of_cores(self) -> int:
        with self._changed:
            return max(1, self._slots // max(1, sum(not ticket.monitor.stopped for ticket in self._tickets)))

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
                for ticket in self._tickets:
                    if ticket.tab.is_open():
                        ticket.last_seen = now
                    elif ticket.is_spare or now - ticket.last_seen > self._grace:
                        ticket.monitor.stop()
                running = self._running()
                overdue = [own for own in running if own.divisible and now - (own.began or now) > self._longest_turn]
                if overdue and self._waiting() and not any(ticket.monitor.stopped for ticket in running):
                    overdue[0].displaced = True
                    overdue[0].monitor.stop()
                self._changed.wait(0.25)
            self._overseer = None


SOLVE_QUEUE = SolveQueue(all_cores())
