"""One tab's link to its work in the database."""

import logging
import time
from contextlib import suppress

from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.store import works
from planner.store.database import StoreError
from planner.store.works import Place, ReleaseEntry
from planner.work.history import History

_PLANS_IN_MEMORY = 30
_SECONDS_BETWEEN_INTERIM_SAVES = 20


class Saving:
    """The saving of one tab's work, and the access to its releases and scenarios."""

    def __init__(self, user: str, saved: History | None = None, place: Place | None = None) -> None:
        """Link to the work that is saved at `place`. Without a place, the first save begins a new work."""
        self.user = user
        self.place = place
        self.faults: tuple[Fault, ...] = ()  # why the last save failed
        self._saved = saved
        self._passed_stamp: str | None = None  # of the last later state that was looked at
        self._next_interim_save = 0.0
        self._plans: dict[str, Plan] = {}

    @property
    def behind(self) -> bool:
        """Whether the work has a later state, or is gone. This tab then overwrites nothing until it is told to."""
        return self.place is not None and self.place.stamp is None

    def later_state(self, history: History) -> tuple[History, Place] | None:
        """Return, once, the state that somebody else has saved since, unless the history has an unsaved action."""
        is_saved = self._saved is not None and self._saved.undoable is history.undoable
        if self.place is None or self.behind or not is_saved:
            return None
        with suppress(StoreError):
            stamp = works.stamp_of(self.place.work)
            if stamp not in (self.place.stamp, self._passed_stamp):
                self._passed_stamp = stamp
                return works.load(self.place.work)
        return None

    def pass_over(self, before: History, after: History) -> None:
        """Take a change that only the clock has made as saved. Saving it would put every other tab behind."""
        if before is self._saved:
            self._saved = after

    def autosave(self, history: History, is_solving: bool) -> None:
        """Save every action at once, but the plans that a search passes through only now and then."""
        has_new_action = self._saved is None or self._saved.undoable is not history.undoable
        if has_new_action or not is_solving or time.monotonic() > self._next_interim_save:
            self.save(history)
            self._next_interim_save = time.monotonic() + _SECONDS_BETWEEN_INTERIM_SAVES

    def save(self, history: History, overrule: bool = False) -> None:
        """Save the history. A failure loses nothing: the work stays in memory, and the next save tries again."""
        if history is self._saved and not (overrule or self.faults):
            return
        try:
            self.place = works.save(history, self.place, self.user, overrule)
        except StoreError as error:
            if not self.faults:
                logging.getLogger(__name__).exception("Work could not be saved")
            self.faults = error.faults
        else:
            self._saved = history
            self.faults = ()

    @property
    def work(self) -> str:
        """The work's name in the database. Asking for it raises StoreError if the work is not saved."""
        if self.place is None or self.faults:
            raise StoreError(self.faults)
        return self.place.work

    def releases(self) -> list[ReleaseEntry]:
        return works.releases(self.place.work) if self.place else []

    def scenarios(self) -> dict[str, str]:
        return works.scenarios(self.place.work) if self.place else {}

    def plan_at(self, address: str) -> Plan | None:
        """Return the saved plan with this address, if any. The plans that were used last stay in memory."""
        plan = self._plans.pop(address, None) or works.plan_at(address)
        if plan:
            by_last_use = [*self._plans.items(), (address, plan)]
            self._plans = dict(by_last_use[-_PLANS_IN_MEMORY:])
        return plan
