"""How each order fared against its due time and the released plan, by the plant's wall clock."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from planner.model.facts import Outcome

_MINUTE = timedelta(minutes=1)


def monday_of(moment: datetime) -> date:
    """Return the first day of a moment's week."""
    return moment.date() - timedelta(days=moment.weekday())


def weekly_tallies(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Return one outcome for each week in which these count any order, with their sums, the earliest first."""
    by_week = defaultdict(list)
    for outcome in outcomes:
        if outcome.orders or outcome.planned:
            counts = (outcome.orders, outcome.late_orders, outcome.planned, outcome.as_planned)
            by_week[monday_of(outcome.finished)].append(counts)
    return [Outcome.of_week(week, *map(sum, zip(*by_week[week], strict=True))) for week in sorted(by_week)]


class Verdict(NamedTuple):
    """Whether an order met one of its dates, and the Monday of the week in which that counts."""

    week: date
    is_met: bool


@dataclass(frozen=True, slots=True)
class Ending:
    """The end of an operation, lot or outside step that nothing else of its order waits for."""

    name: str
    step: str  # the name of the operation of which it is a lot, or else its own
    wait_minutes: int  # from its end until the order is complete
    time: datetime | None  # None if it is not known to be made
    is_reported: bool  # the floor gave that time. Otherwise it was taken from the plan

    @property
    def completion(self) -> datetime | None:
        return self.time and self.time + self.wait_minutes * _MINUTE


@dataclass(frozen=True, slots=True)
class Delivery:
    """An order's due, planned and real dates.

    An order that meets a date counts in the week in which it was finished. One that misses it counts in the week of
    that date, whether it is made later or never. So no order waits for its verdict, and none loses it.
    """

    order: str
    due: datetime | None
    planned: datetime | None  # its completion in the released plan
    open_since: datetime  # the first and the last time at which the record knows it to have been open
    open_until: datetime
    endings: tuple[Ending, ...] = ()  # none while it is in the plan

    @property
    def finished(self) -> datetime | None:
        """Return when the order was complete, or None if it is not known to be."""
        completions = [ending.completion for ending in self.endings]
        return None if None in completions else max(filter(None, completions), default=None)

    @property
    def is_reported(self) -> bool:
        """Return whether the time at which it was finished is the floor's word."""
        finished = self.finished
        return finished is not None and any(end.is_reported and end.completion == finished for end in self.endings)

    @property
    def punctuality(self) -> Verdict | None:
        """Return whether it was finished by its due time, or None if that cannot be said yet."""
        if self.due is None:
            return None
        finished = self.finished
        if finished is None and self.open_until < self.due:
            return None
        if finished and finished < self.due + _MINUTE:  # the end of a day is given as its last second
            return Verdict(monday_of(finished), True)
        # An order that came overdue says nothing about the weeks before it came.
        return Verdict(monday_of(max(self.due, self.open_since)), False)

    @property
    def adherence(self) -> Verdict | None:
        """Return whether it was finished by the end of its planned day, or None if nothing shows that."""
        if self.planned is None:
            return None
        end_of_day = datetime.combine(self.planned, time()) + timedelta(days=1)
        finished = self.finished
        if finished and finished <= end_of_day:
            return Verdict(monday_of(min(finished, self.planned)), True) if self.is_reported else None
        if self.is_reported or self.open_until >= end_of_day:
            return Verdict(monday_of(self.planned), False)
        return None

    def tallies(self) -> Iterator[Outcome]:
        """Yield what the order adds to the figures of one week, or of two."""
        if verdict := self.punctuality:
            yield Outcome.of_week(verdict.week, orders=1, late_orders=int(not verdict.is_met))
        if verdict := self.adherence:
            yield Outcome.of_week(verdict.week, planned=1, as_planned=int(verdict.is_met))

    def reopened(self, names: Collection[str]) -> "Delivery":
        """Return the record without the ends of these orders, steps or lots."""
        taken_back = [end for end in self.endings if self.order in names or end.step in names or end.name in names]
        if not taken_back:
            return self
        endings = (replace(end, time=None, is_reported=False) if end in taken_back else end for end in self.endings)
        return replace(self, endings=tuple(endings))
