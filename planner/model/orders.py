"""What the customer gets, and what is made for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from string import ascii_lowercase
from typing import Any

Moment = datetime | float  # a float counts hours from the start
_PLACES_OF_PARTS = 4


def step_name(order: str, step: str | None) -> str:
    """Return the name of an order's operation. Without a step it has the order's name."""
    return f"{order}:{step}" if step else order


def step_number(step: str) -> str:
    """Return a step without the letter that tells apart those which run side by side."""
    return step.rstrip(ascii_lowercase)


def step_rank(step: str | None) -> tuple[float, str]:
    """Return what steps are sorted by: the number, and the letter that tells apart those which run side by side."""
    number = step_number(step or "0")
    return float(number), (step or "").removeprefix(number)


def lot_name(operation: str, number: int) -> str:
    """Return the name of an operation's lot, by its number from 1."""
    return f"{operation}/{number}"


def rest_name(operation: str) -> str:
    """Return the name of what is left of an operation, once a part of it has begun."""
    return f"{operation}/+"


@dataclass(frozen=True, slots=True)
class Mode:
    """One machine that may make an operation, with the times that it needs there: rule 25."""

    machine: str
    hours: float
    setup_hours: float | None = None


@dataclass(frozen=True, slots=True)
class Size:
    """How much of an operation there is. A measure that the orders do not give is 0."""

    material: float
    pieces: float
    hours: float

    def share_of(self, other: "Size") -> float:
        """Return this size as a multiple of the other, by the first measure that both have."""
        pairs = ((self.material, other.material), (self.pieces, other.pieces), (self.hours, other.hours))
        return next((round(mine / theirs, 9) for mine, theirs in pairs if mine and theirs), 1.0)

    def times(self, factor: float) -> "Size":
        return Size(self.material * factor, self.pieces * factor, self.hours * factor)


@dataclass(frozen=True, slots=True)
class Operation:
    """What a block holds. It has a spec, or modes, or both. Where it has modes, their times apply.

    A step that is done outside has neither, and is in no block.
    """

    name: str
    order: str
    spec: str | None
    material: Decimal  # 0 where none is needed
    hours: float
    setup_hours: float | None = None  # in place of its spec's or the plant's
    tool: str | None = None  # in place of its spec's
    modes: tuple[Mode, ...] = ()
    share: float = 1.0  # below 1 in a lot: its part of the uncut operation's material
    step: str | None = None  # a number, such as "10"; those that run side by side add a letter, as in "10a"
    wait_hours: float = 0.0  # after its run
    after: tuple[str, ...] = ()  # the orders that must be complete before it starts
    follows: tuple[str, ...] | None = None  # the steps that it waits for, if not those of the number before

    @property
    def is_outside(self) -> bool:
        return self.spec is None and not self.modes

    @property
    def is_whole_order(self) -> bool:
        """Return whether its order is complete as soon as its run ends."""
        return self.share == 1 and not (self.step or self.wait_hours)

    @property
    def uncut_name(self) -> str:
        """Return the name of the operation of which this is a lot, or else its own."""
        return step_name(self.order, self.step)

    @property
    def named_machines(self) -> list[str]:
        return [mode.machine for mode in self.modes]

    def times_on(self, machine: str) -> "Mode | Operation":
        """Return whichever gives its `hours` and `setup_hours` on that machine."""
        for mode in self.modes:
            if mode.machine == machine:
                return mode
        return self

    def lot_count(self, size: Decimal | None) -> int:
        return math.ceil(self.material / size) if size and self.material > size else 1

    def lots(self, size: Decimal | None, is_oven: bool) -> Iterator["Operation"]:
        """Yield the operation's lots of that size, by rule 21. If it is no larger, it is its own only lot."""
        if size is None or self.material <= size:
            yield self
            return
        for index in range(self.lot_count(size)):
            material = min(size, self.material - index * size)
            yield self.part(lot_name(self.name, index + 1), float(material / self.material), is_oven, material)

    def part(self, name: str, share: float, is_oven: bool, material: Decimal | None = None) -> "Operation":
        """Return a share of the operation, under this name. In an oven, a part takes as long as all of it."""
        share_of_hours = 1 if is_oven else share
        return replace(
            self,
            name=name,
            material=round(self.material * Decimal(share), _PLACES_OF_PARTS) if material is None else material,
            hours=self.hours * share_of_hours,
            modes=tuple(replace(mode, hours=mode.hours * share_of_hours) for mode in self.modes),
            share=self.share * share,
        )


@dataclass(frozen=True, slots=True)
class Order:
    """What the customer gets. It is complete when all its operations are."""

    name: str
    operations: tuple[Operation, ...]  # each after the steps that it waits for
    due: Moment | None  # without one it is never late
    priority: float = 1.0
    release: Moment | None = None
    extras: tuple[object, ...] = ()  # one value for each of the problem's extra columns
    item: str | None = None
    quantity: float | None = None  # of pieces
    follows_routing: bool = False  # its operations come from its item's routing

    def __post_init__(self) -> None:
        """Rename the operations after the order, so that a copy under another name takes them along."""
        if any(operation.order != self.name for operation in self.operations):
            renamed = (
                replace(operation, order=self.name, name=self.name + operation.name.removeprefix(operation.order))
                for operation in self.operations
            )
            object.__setattr__(self, "operations", tuple(renamed))

    @classmethod
    def of_spec(
        cls, name: str, spec: str, material: Decimal, hours: float, due: Moment | None, *terms: Any, **named: Any
    ) -> "Order":
        """Make an order like the paper's: one operation, on any machine that can make its spec."""
        return cls(name, (Operation(name, name, spec, material, hours),), due, *terms, **named)

    @property
    def spec(self) -> str | None:
        return self.operations[0].spec

    @property
    def material(self) -> Decimal:
        return sum((operation.material for operation in self.operations), Decimal(0))

    @property
    def hours(self) -> float:
        return sum(operation.hours for operation in self.operations)

    @property
    def is_stand_in(self) -> bool:
        """Return whether it only holds a place in a plan that was read from a file, which did not describe it."""
        return self.due is None and not any(step.hours or step.wait_hours for step in self.operations)

    @property
    def components(self) -> list[str]:
        """Return the names of the orders that any of its operations waits for."""
        return list(dict.fromkeys(name for operation in self.operations for name in operation.after))

    def steps_with_predecessors(self) -> Iterator[tuple[Operation, list[Operation]]]:
        """Yield each operation with those of this order that it waits for. A step that is not listed is over."""
        previous: list[Operation] = []
        side_by_side: list[Operation] = []
        for operation in self.operations:
            if side_by_side and step_rank(operation.step)[0] != step_rank(side_by_side[0].step)[0]:
                previous = side_by_side
                side_by_side = []
            side_by_side.append(operation)
            if operation.follows is None:
                yield operation, previous
            else:
                yield operation, [other for other in self.operations if other.step in operation.follows]

    @property
    def last_steps(self) -> list[Operation]:
        """Return the operations that no other of this order waits for."""
        awaited = {step.name for _step, earlier in self.steps_with_predecessors() for step in earlier}
        return [operation for operation in self.operations if operation.name not in awaited]

    def with_operations(self, **changes: Any) -> "Order":
        """Return a copy in which every operation has these changes."""
        return replace(self, operations=tuple(replace(operation, **changes) for operation in self.operations))
