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
    """The present work, with the steps that Undo and Redo lead to. The nearest step of each comes last."""

    present: Work
    undoable: tuple[Step, ...] = ()
    redoable: tuple[Step, ...] = ()

    def after(self, action: str, work: Work) -> "History":
        """Return the history after an action that has led to this work. Nothing is left to redo."""
        undoable = (*self.undoable, Step(action, self.present))
        return History(work, undoable[-_MOST_STEPS:])

    def amended(self, work: Work) -> "History":
        """Return the history with another present work and no new step, as for the plan that a solve has found."""
        return replace(self, present=work)

    def undone(self, fetch: Fetch) -> "History":
        """Return the history one step back. `fetch` loads a step's work if it is not in memory."""
        work, undoable, redoable = self._stepped(self.undoable, self.redoable, fetch)
        return History(work, undoable, redoable)

    def redone(self, fetch: Fetch) -> "History":
        """Return the history one step forward. `fetch` loads a step's work if it is not in memory."""
        work, redoable, undoable = self._stepped(self.redoable, self.undoable, fetch)
        return History(work, undoable, redoable)

    def _stepped(
        self, source: tuple[Step, ...], target: tuple[Step, ...], fetch: Fetch
    ) -> tuple[Work, tuple[Step, ...], tuple[Step, ...]]:
        """Take the last step of `source`, and return its work, the rest of `source`, and `target` with the present.

        If that work has been dropped for its age, the present stays and `source` is emptied.
        """
        if not source:
            return self.present, (), target
        step = source[-1]
        work = step.work or fetch(step)
        if work is None:
            return self.present, (), target
        return work, source[:-1], (*target, Step(step.action, self.present))
