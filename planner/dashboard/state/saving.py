"""One tab's link to its work in the database."""

import dataclasses
import logging
import time

from planner.model.faults import Fault
from planner.model.plan import Plan
from planner.store import works
from planner.store.database import StoreError
from planner.store.works import Place, Release, State

_PLANS_IN_MEMORY = 30
_SECONDS_BETWEEN_INTERIM_SAVES = 20


class Saving:
    def __init__(self, user: str, state: State | None = None, place: Place | None = None) -> None:
        """Without a place, the first save begins a new work."""
        self.user, self.place, self._saved = user, place, state
        self.faults: tuple[Fault, ...] = ()  # why the last save failed
        self.next_interim_save = 0.0
        self._plans: dict[str, Plan] = {}

    @property
    def behind(self) -> bool:
        """Whether the work has a later state, or is gone. This tab then overwrites nothing until it is told to."""
        return self.place is not None and self.place.stamp is None

    def autosave(self, state: State, is_interim: bool) -> None:
        """The plans that a search passes through are saved only now and then."""
        if not is_interim or time.monotonic() > self.next_interim_save:
            self.save(state)
            self.next_interim_save = time.monotonic() + _SECONDS_BETWEEN_INTERIM_SAVES

    def save(self, state: State, overrule: bool = False) -> None:
        """A failure loses nothing: the state stays in memory, and the next save tries again."""
        if (
            not (overrule or self.faults)
            and self._saved
            and all(
                _same(getattr(state, own.name), getattr(self._saved, own.name)) for own in dataclasses.fields(state)
            )
        ):
            return
        try:
            self.place, self._saved, self.faults = works.save(state, self.place, self.user, overrule), state, ()
        except StoreError as error:
            if not self.faults:
                logging.getLogger(__name__).exception("Work could not be saved")
            self.faults = error.faults

    @property
    def work(self) -> str:
        if self.place is None or self.place.plan is None:
            raise StoreError(self.faults)
        return self.place.work

    def releases(self) -> list[Release]:
        return works.releases(self.place.work) if self.place else []

    def released(self) -> Plan | None:
        return next((self.plan_at(release.plan) for release in self.releases()), None)

    def scenarios(self) -> dict[str, str]:
        return works.scenarios(self.place.work) if self.place else {}

    def plan_at(self, address: str) -> Plan | None:
        plan = self._plans.pop(address, None) or works.plan_at(address)
        if plan:
            self._plans = dict([*self._plans.items(), (address, plan)][-_PLANS_IN_MEMORY:])
        return plan


def _same(one: object, other: object) -> bool:
    """Problems and plans are slow to compare, and leave some fields out of it."""
    return one is other or (isinstance(one, str | tuple | dict | float | int) and one == other)
