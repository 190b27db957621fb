"""What a plant consists of: specs, machines, shifts and people."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from planner.language import labels

DAY = 24 * 60


@dataclass(frozen=True)
class Spec:
    name: str
    capacity: Decimal | None = None
    hours_per_unit: float | None = None
    min_machines: int | None = None
    max_machines: int | None = None
    setup_hours: float | None = None
    maintenance_hours: float | None = None
    group: str | None = None  # for changeovers
    is_oven: bool = False  # a block's orders run at the same time
    lot_size: Decimal | None = None
    spread: float | None = None  # in place of the problem's
    overrun: float | None = None  # the share by which its runs take longer than stated, on average
    tool: str | None = None


@dataclass(frozen=True)
class Machine:
    name: str
    specs: tuple[str, ...]
    # By spec, where it is not 1. None stands for work without a spec.
    speeds: Mapping[str | None, float] = field(default_factory=dict, hash=False)
    capacities: Mapping[str, Decimal] = field(default_factory=dict, hash=False)  # by spec, where it has a limit
    current_spec: str | None = None
    is_attended: bool = False  # it runs only while a shift is being worked

    def only(self, specs: Collection[str]) -> "Machine":
        """Without any mention of other specs. One that takes several rows of a sheet lists its own in their order."""
        own = self.renamed({spec: spec for spec in (*self.specs, self.current_spec) if spec and spec in specs})
        if len({(own.speeds.get(spec), own.capacities.get(spec)) for spec in own.specs}) > 1:
            return dataclasses.replace(own, specs=tuple(filter(set(own.specs).__contains__, specs)))
        return own

    def renamed(self, specs: Mapping[str, str]) -> "Machine":
        """With new names for specs. Those that get none are left out."""
        return Machine(
            self.name,
            tuple(specs[spec] for spec in self.specs if spec in specs),
            {spec and specs[spec]: speed for spec, speed in self.speeds.items() if spec is None or spec in specs},
            {specs[spec]: capacity for spec, capacity in self.capacities.items() if spec in specs},
            specs.get(self.current_spec or ""),
            self.is_attended,
        )


@dataclass(frozen=True)
class Shift:
    weekdays: frozenset[int]  # Monday is 0
    begin: int  # minutes after midnight
    end: int
    operators: int | None = None
    name: str | None = None
    day: date | None = None  # in place of weekdays, for overtime on one date

    @property
    def minutes(self) -> int:
        return self.end - self.begin + (DAY if self.end <= self.begin else 0)

    @property
    def title(self) -> str:
        days = labels.day(self.day) if self.day else labels.day_ranges(self.weekdays, labels.weekdays())
        return f"{self.name or ''} {days} {labels.clock(self.begin)}–{labels.clock(self.end)}".lstrip()


@dataclass(frozen=True)
class Operator:
    name: str  # blank for one whom a what-if has added
    machines: tuple[str, ...] | None = None  # None means all
    shifts: tuple[str, ...] = ()  # by name; none means all

    def works(self, shift: Shift) -> bool:
        """Overtime that names no shift is for everybody."""
        return not self.shifts or shift.name in self.shifts or bool(shift.day and not shift.name)


def renumbering(before: Sequence[str], after: Sequence[str]) -> dict[int, int | None]:
    """The new number of each operator in a list of names. A new name in an old row is a correction."""
    numbers = {name: number for number, name in enumerate(after, 1) if name}
    known = set(before) - {""}
    return {
        number: numbers.get(name) or (number if number <= len(after) and after[number - 1] not in known else None)
        for number, name in enumerate(before if after else (), 1)
    }
