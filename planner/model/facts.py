"""What happens on the floor, by the plant's wall clock."""

from dataclasses import dataclass
from datetime import date, datetime, time


@dataclass(frozen=True)
class Downtime:
    """A period in which a machine cannot work."""

    machine: str
    begin: datetime
    end: datetime


@dataclass(frozen=True)
class Absence:
    """A period in which an operator is away."""

    operator: int | str  # a number, or a name
    begin: datetime
    end: datetime


@dataclass(frozen=True)
class Progress:
    """The floor's report on one order, or on one lot."""

    order: str
    started: datetime | None = None  # when its set-up began
    finished: datetime | None = None  # when its run ended
    expected_end: datetime | None = None
    made: float | None = None  # pieces, or else material. Less than was planned leaves a rest


@dataclass(frozen=True)
class Outcome:
    """How a run fared against its stated hours, or how many orders met their dates, where their names are not kept."""

    spec: str | None
    finished: datetime
    orders: int  # that count in the on-time delivery of that week
    late_orders: int
    stated_minutes: int  # of the run
    real_minutes: int | None  # None where no end was recorded
    runs_as: float  # the number of equal orders whose hours would vary as little together
    planned: int = 0  # the orders that count in that week's adherence
    as_planned: int = 0

    @classmethod
    def of_week(
        cls, monday: date, orders: int = 0, late_orders: int = 0, planned: int = 0, as_planned: int = 0
    ) -> "Outcome":
        """Make an outcome that only counts orders."""
        return cls(None, datetime.combine(monday, time()), orders, late_orders, 0, None, 1.0, planned, as_planned)


Fact = Downtime | Absence | Progress
FIELDS = {Downtime: "downtime", Absence: "absences", Progress: "progress"}  # where a problem keeps each kind
