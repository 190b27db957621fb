"""What happens on the floor, by the plant's wall clock."""

from dataclasses import dataclass
from datetime import datetime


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
    """How a finished block fared."""

    spec: str | None
    finished: datetime
    orders: int  # those that it completed
    late_orders: int
    stated_minutes: int  # of its run
    real_minutes: int | None  # None where no end was recorded
    runs_as: float  # the number of equal orders whose hours would vary as little together


Fact = Downtime | Absence | Progress
FIELDS = {Downtime: "downtime", Absence: "absences", Progress: "progress"}  # where a problem keeps each kind
