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
    """A kind of product. Only orders of one spec can share a block."""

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
    """A machine, with the specs that it can make."""

    name: str
    specs: tuple[str, ...]
    # By spec, where it is not 1. None stands for work without a spec.
    speeds: Mapping[str | None, float] = field(default_factory=dict, hash=False)
    capacities: Mapping[str, Decimal] = field(default_factory=dict, hash=False)  # by spec, where it has a limit
    current_spec: str | None = None
    is_attended: bool = False  # it runs only while a shift is being worked
    work_centre: str | None = None  # a name by which orders may mean it and its like

    def only(self, specs: Collection[str]) -> "Machine":
        """Return the machine without any mention of other specs.

        A machine that takes several rows of a sheet lists its specs in the order given.
        """
        machine = self.renamed({spec: spec for spec in (*self.specs, self.current_spec) if spec and spec in specs})
        rows = {(machine.speeds.get(spec), machine.capacities.get(spec)) for spec in machine.specs}
        if len(rows) > 1:
            kept = set(machine.specs)
            return dataclasses.replace(machine, specs=tuple(spec for spec in specs if spec in kept))
        return machine

    def renamed(self, specs: Mapping[str, str]) -> "Machine":
        """Return the machine with new names for its specs. Those that get none are left out."""
        speeds = {
            specs[spec] if spec else spec: speed for spec, speed in self.speeds.items() if spec is None or spec in specs
        }
        return Machine(
            self.name,
            tuple(specs[spec] for spec in self.specs if spec in specs),
            speeds,
            {specs[spec]: capacity for spec, capacity in self.capacities.items() if spec in specs},
            specs.get(self.current_spec or ""),
            self.is_attended,
            self.work_centre,
        )


@dataclass(frozen=True)
class Shift:
    """A period of work, on some days of each week or on one date."""

    weekdays: frozenset[int]  # Monday is 0
    begin: int  # minutes after midnight
    end: int
    operators: int | None = None
    name: str | None = None
    day: date | None = None  # in place of weekdays, for overtime on one date

    @property
    def minutes(self) -> int:
        """Return the shift's length. One that does not end after it begins ends on the next day."""
        return self.end - self.begin + (DAY if self.end <= self.begin else 0)

    @property
    def title(self) -> str:
        """Return the shift's name, days and hours, for people to read."""
        days = labels.day(self.day) if self.day else labels.day_ranges(self.weekdays, labels.weekdays())
        return f"{self.name or ''} {days} {labels.clock(self.begin)}–{labels.clock(self.end)}".lstrip()


@dataclass(frozen=True)
class Operator:
    """A person who does set-ups and maintenance, with the machines and shifts that are theirs."""

    name: str  # blank for one whom a what-if has added
    machines: tuple[str, ...] | None = None  # None means all
    shifts: tuple[str, ...] = ()  # by name; none means all

    def works(self, shift: Shift) -> bool:
        """Return whether the operator works a shift. Overtime that names no shift is for everybody."""
        return not self.shifts or shift.name in self.shifts or bool(shift.day and not shift.name)


def qualified_operators(operators: Mapping[int, Operator], machines: Sequence[str]) -> dict[str, list[int]]:
    """Return, by machine, the numbers of the operators who may work on it, those with the fewest machines first."""
    skills = {
        number: machines if operator.machines is None else operator.machines for number, operator in operators.items()
    }
    numbers: dict[str, list[int]] = {}
    for number in sorted(skills, key=lambda number: len(skills[number])):
        for machine in skills[number]:
            numbers.setdefault(machine, []).append(number)
    return {machine: numbers.get(machine, []) for machine in machines}


def renumbering(before: Sequence[str], after: Sequence[str]) -> dict[int, int | None]:
    """Return each operator's new number by their old one, from two lists of names; None for one who has gone.

    A new name in an old row is taken as a correction, so that operator keeps the number.
    """
    if not after:
        return {}
    numbers = {name: number for number, name in enumerate(after, 1) if name}
    known = set(before) - {""}

    def new_number(number: int, name: str) -> int | None:
        if name in numbers:
            return numbers[name]
        is_corrected = number <= len(after) and after[number - 1] not in known
        return number if is_corrected else None

    return {number: new_number(number, name) for number, name in enumerate(before, 1)}
