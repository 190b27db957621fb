"""Undo and Redo: the works before and after the present one, an action apart."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from planner.work.work import Work

_MOST_STEPS = 50


@dataclass(eq=False)
class Step:
    """A work that Undo or Redo leads to. Saving gives it an address, and loading gives only that."""

    action: str  # what lies between it and its neighbour on the way to the present work
    work: Work | None
    address: Mapping[str, str | None] | None = None


Fetch = Callable[[Step], Work | None]


@dataclass(frozen=True, eq=False)
class History:
    present: Work
    undoable: tuple[Step, ...] = ()
    redoable: tuple[Step, ...] = ()

    def after(self, action: str, work: Work) -> "History":
        return History(work, (*self.undoable, Step(action, self.present))[-_MOST_STEPS:])

    def amended(self, work: Work) -> "History":
        """For what is no action of its own, such as the plan that a solve has found."""
        return replace(self, present=work)

    def undone(self, fetch: Fetch) -> "History":
        return History(*self._stepped(self.undoable, self.redoable, fetch))

    def redone(self, fetch: Fetch) -> "History":
        work, redoable, undoable = self._stepped(self.redoable, self.undoable, fetch)
        return History(work, undoable, redoable)

    def _stepped(
        self, source: tuple[Step, ...], target: tuple[Step, ...], fetch: Fetch
    ) -> tuple[Work, tuple[Step, ...], tuple[Step, ...]]:
        """A work that has been dropped for its age ends the way."""
        work = source and (source[-1].work or fetch(source[-1]))
        if not work:
            return self.present, (), target
        return work, source[:-1], (*target, Step(source[-1].action, self.present))
