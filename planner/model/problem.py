"""The planning problem: orders, specs, machines, calendar and settings.

Fields keep values as the planner gave them. Methods and properties turn them into whole minutes from `start`.
"""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

from planner.language import labels
from planner.language.messages import _
from planner.model import limits
from planner.model.changeovers import Changeover, ChangeoverTable
from planner.model.commitments import Commitments
from planner.model.facts import Absence, Downtime, Progress
from planner.model.faults import Fault, InputError, refusal
from planner.model.plant import Machine, Operator, Shift, Spec

Moment = datetime | float  # a float counts hours from the start

# Spreadsheets store 20 minutes as 0.333333333333333 hours, give or take the last digit.
MINUTE_NOISE = 1e-4


def minutes_up(hours: float) -> int:
    return math.ceil(hours * 60 - MINUTE_NOISE)


def minutes_down(hours: float) -> int:
    return math.floor(hours * 60 + MINUTE_NOISE)


@dataclass(frozen=True, slots=True)
class Order:
    name: str
    spec: str
    material: Decimal
    hours: float
    due: Moment
    priority: float = 1.0
    release: Moment | None = None
    extras: tuple[object, ...] = ()  # one value for each of the problem's extra columns

    @property
    def minutes(self) -> int:
        return max(1, minutes_up(self.hours))

    @property
    def whole(self) -> str:
        """The name of the order that this is, or is a lot of."""
        return self.name

    def minutes_at(self, speed: float) -> int:
        return max(1, minutes_up(self.hours / speed))


@dataclass(frozen=True, slots=True)
class Lot(Order):
    """A part of an order, which blocks hold like an order: rule 21."""

    @property
    def whole(self) -> str:
        return self.name.rpartition("/")[0]


@dataclass(frozen=True, repr=False)
class Problem:
    """Everything that a plan depends on. Immutable: `replace` gives a changed copy."""

    orders: tuple[Order, ...]
    specs: tuple[Spec, ...]
    machines: tuple[Machine, ...]
    start: datetime
    operators: int = 1
    setup_hours: float = 1.0
    maintenance_hours: float = 1.0
    weight_tardiness: float = 1.0
    weight_blocks: float = 1.0
    weight_machines: float = 1.0
    due_time: time | None = None
    shifts: tuple[Shift, ...] = ()
    holidays: frozenset[date] = frozenset()
    downtime: tuple[Downtime, ...] = ()
    absences: tuple[Absence, ...] = ()
    progress: tuple[Progress, ...] = ()  # replanning turns it into commitments; the solvers never see it
    extra_columns: tuple[str, ...] = ()
    commitments: Commitments = field(default_factory=Commitments)
    changeovers: tuple[Changeover, ...] = ()
    default_changeover_hours: float | None = None
    weight_changeovers: float = 1.0
    split_orders: bool = False
    pause_hours: float = 0.0
    staff: tuple[Operator, ...] = ()  # named operators, who count towards `operators`
    leave_out: tuple[str, ...] = ()  # who goes first, where `operators` is fewer than the staff
    spread: float = 0.0  # the standard deviation of the logarithm of real to stated run hours
    material_unit: str | None = field(default=None, compare=False)
    drafted: bool = field(default=False, compare=False)  # part of the plant was guessed from the orders
    warnings: tuple[Fault, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        checks = [
            (name, getattr(self, name), allowed)
            for name, allowed in limits.ALL_SETTINGS.items()
            if name != "default_changeover_hours" or self.default_changeover_hours is not None
        ]
        for spec in self.specs:
            bounds = [(spec.min_machines, limits.MIN_MACHINES), (spec.max_machines, limits.MAX_MACHINES)]
            checks += [(f"λ ({spec.name})", value, allowed) for value, allowed in bounds if value is not None]
            shares = [("spread", spec.spread, limits.SPREAD), ("overrun", spec.overrun, limits.OVERRUN)]
            checks += [(f"{name} ({spec.name})", value, allowed) for name, value, allowed in shares if value]
        faults = [
            Fault(_("{name} cannot be {value}.", name=name, value=value), allowed.remedy)
            for name, value, allowed in checks
            if not allowed.holds(value)
        ]
        if faults:
            raise InputError(faults)
        object.__setattr__(self, "operators", int(self.operators))
        object.__setattr__(self, "leave_out", tuple(dict.fromkeys(self.leave_out)))
        object.__setattr__(self, "start", self.start.replace(second=0, microsecond=0, tzinfo=None))
        if self.commitments:
            specs, machines = {each.name: each.spec for each in self.lots}, {each.name for each in self.machines}
            object.__setattr__(self, "commitments", self.commitments.within(specs, machines, self.spec_named))

    def __repr__(self) -> str:
        return f"<Problem: {len(self.orders)} orders, {len(self.specs)} specs, {len(self.machines)} machines>"

    def replace(self, **settings: Any) -> Self:
        """A copy with other settings, named as in the workbook's Settings sheet."""
        changed = dataclasses.replace(self, **settings)
        if changed.start == self.start or "commitments" in settings:
            return changed
        return dataclasses.replace(changed, commitments=self.commitments.shifted(changed.minute_at(self.start)))

    def with_machine_bounds(self, spec: str, min_machines: int | None = None, max_machines: int | None = None) -> Self:
        """A copy with other λ bounds for one spec. None means no bound."""
        changed = dataclasses.replace(self.spec_named[spec], min_machines=min_machines, max_machines=max_machines)
        return self.replace(specs=tuple(changed if each.name == spec else each for each in self.specs))

    def with_order(self, changed: Order) -> Self:
        """A copy with this order in place of the one of its name."""
        return self.replace(orders=tuple(changed if own.name == changed.name else own for own in self.orders))

    def committed(self, **changes: Any) -> Self:
        """A copy with other values for some of its commitments."""
        return self.replace(commitments=dataclasses.replace(self.commitments, **changes))

    def commitments_for(self, other: "Problem") -> Commitments:
        """This problem's, on the other's clock and with its operators' numbers."""
        own = self.commitments.shifted(other.minute_at(self.start)) if other.start != self.start else self.commitments
        return own.renumbered(self.operator_names, other.operator_names)

    @cached_property
    def roster(self) -> tuple[Operator, ...]:
        """Operator n is `roster[n - 1]`, also while left out. Empty where operators have no names."""
        return self.staff and (*self.staff, *[Operator("")] * (self.operators - len(self.staff)))

    @property
    def operator_names(self) -> list[str]:
        return [operator.name for operator in self.roster]

    def operator_name(self, operator: int | str) -> str:
        if isinstance(operator, str):
            return operator
        return self.staff[operator - 1].name if 0 < operator <= len(self.staff) else labels.operator(operator)

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        return self.leave_out[: max(0, len(self.staff) - self.operators)]

    @cached_property
    def available(self) -> Mapping[int, Operator]:
        """By number: those of the roster who are not left out."""
        return {number: own for number, own in enumerate(self.roster, 1) if own.name not in self.left_out}

    @cached_property
    def qualified(self) -> Mapping[str, list[int]]:
        """By machine: the numbers of those who may work on it. Who has the fewest other machines comes first."""
        everywhere, numbers = list(self.machine_named), dict[str, list[int]]()
        skills = {
            number: everywhere if own.machines is None else own.machines for number, own in self.available.items()
        }
        for number in sorted(skills, key=lambda number: len(skills[number])):
            for machine in skills[number]:
                numbers.setdefault(machine, []).append(number)
        return {machine: numbers.get(machine, []) for machine in everywhere}

    @property
    def pause_minutes(self) -> int:
        return minutes_down(self.pause_hours)

    @cached_property
    def has_pauses(self) -> bool:
        """Whether a task or a run can stand still."""
        may_pause = self.pause_minutes or any(machine.is_attended for machine in self.machines)
        return bool(may_pause and (self.shifts or self.holidays))

    @cached_property
    def order_named(self) -> Mapping[str, Order]:
        """Whole orders, and their lots too."""
        return {order.name: order for order in (*self.orders, *self.lots)}

    @cached_property
    def whole_names(self) -> frozenset[str]:
        return frozenset(order.name for order in self.orders)

    @cached_property
    def machine_named(self) -> Mapping[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def lots(self) -> tuple[Order, ...]:
        """What blocks hold: the orders, with each one that is cut replaced by its unfinished lots."""
        if not (self.split_orders or any(spec.lot_size for spec in self.specs)):
            return self.orders
        if self.too_many_lots:
            raise InputError([self.too_many_lots])
        finished = self.commitments.finished_orders
        return tuple(
            lot for order in self.orders for lot in self.cut(order) if lot is order or lot.name not in finished
        )

    @cached_property
    def too_many_lots(self) -> Fault | None:
        if sum(map(self.lot_count, self.orders)) <= max(limits.MOST_ORDERS, len(self.orders)):
            return None
        message = _("The orders would be cut into more than {limit:,} lots.", limit=limits.MOST_ORDERS)
        return Fault(message, _("Raise the lot size, or check the unit of the material."))

    @cached_property
    def lot_sizes(self) -> Mapping[str, Decimal | None]:
        """By spec."""
        return {
            spec.name: spec.lot_size or (self.largest_block[spec.name] if self.split_orders else None)
            for spec in self.specs
        }

    def lot_count(self, order: Order) -> int:
        size = self.lot_sizes[order.spec]
        return math.ceil(order.material / size) if size and order.material > size else 1

    def cut(self, order: Order) -> Iterator[Order]:
        """Its lots, finished or not; or the order itself."""
        count, size = self.lot_count(order), self.lot_sizes[order.spec]
        if count == 1 or size is None:
            yield order
            return
        for number in range(1, count + 1):
            material = min(size, order.material - (number - 1) * size)
            hours = order.hours * (1 if self.spec_named[order.spec].is_oven else float(material / order.material))
            terms = (order.due, order.priority, order.release, order.extras)
            yield Lot(f"{order.name}/{number}", order.spec, material, hours, *terms)

    def without_finished(self, finished: frozenset[str]) -> tuple[Order, ...]:
        """The orders of which something is left to make."""
        return tuple(
            order
            for order in self.orders
            if order.name not in finished and not all(lot.name in finished for lot in self.cut(order))
        )

    @cached_property
    def spec_named(self) -> Mapping[str, Spec]:
        return {spec.name: spec for spec in self.specs}

    @cached_property
    def orders_of(self) -> Mapping[str, list[Order]]:
        """The orders and lots of each spec that has any, in the specs' own order."""
        grouped: dict[str, list[Order]] = {spec.name: [] for spec in self.specs}
        for order in self.lots:
            grouped[order.spec].append(order)
        return {spec: orders for spec, orders in grouped.items() if orders}

    @cached_property
    def machines_for(self) -> Mapping[str, list[str]]:
        eligible: dict[str, list[str]] = {spec.name: [] for spec in self.specs}
        for machine in self.machines:
            for spec in machine.specs:
                eligible[spec].append(machine.name)
        return eligible

    def capacity(self, spec: str, machine: str) -> Decimal:
        own = self.spec_named[spec].capacity
        return min(own, self.machine_named[machine].capacities.get(spec, own))

    @cached_property
    def largest_block(self) -> Mapping[str, Decimal]:
        """By spec: the most that any machine holds of it."""
        return {
            name: max((self.capacity(name, machine) for machine in able), default=self.spec_named[name].capacity)
            for name, able in self.machines_for.items()
        }

    def run_minutes(self, orders: Iterable[Order], machine: str) -> int:
        """Of a block with these orders: rules 3, 19 and 20."""
        own = list(orders)
        speed = self.machine_named[machine].speeds.get(own[0].spec, 1)
        minutes = [order.minutes_at(speed) for order in own]
        return max(minutes) if self.spec_named[own[0].spec].is_oven else sum(minutes)

    @property
    def allows_changeovers(self) -> bool:
        return bool(self.changeovers) or self.default_changeover_hours is not None

    @cached_property
    def changeover_table(self) -> ChangeoverTable:
        groups = {spec.name: spec.group for spec in self.specs}
        return ChangeoverTable(self.changeovers, groups, self.default_changeover_hours or 0)

    def changes_over(self, before: str | None, after: str) -> bool:
        return self.allows_changeovers and before not in (None, after)

    def changeover_minutes(self, before: str | None, after: str) -> int:
        return minutes_up(self.changeover_table.hours(before, after)) if self.changes_over(before, after) else 0

    @cached_property
    def current_specs(self) -> Mapping[str, str | None]:
        """By machine: the spec of its last finished block, or else the one that the plant gives."""
        history = sorted(self.commitments.history, key=lambda block: block.run_end)
        return {own.name: own.current_spec for own in self.machines} | {own.machine: own.spec for own in history}

    @cached_property
    def machines_differ(self) -> bool:
        return any(machine.speeds or machine.capacities for machine in self.machines)

    @property
    def departs_from_paper(self) -> bool:
        """Whether it uses any of rules 18 to 24."""
        by_spec = any(spec.is_oven or spec.lot_size or spec.group for spec in self.specs)
        by_people = bool(self.staff or self.pause_hours) or any(machine.is_attended for machine in self.machines)
        return by_spec or by_people or self.allows_changeovers or self.machines_differ or self.split_orders

    @property
    def has_lots(self) -> bool:
        return self.lots is not self.orders and any(isinstance(lot, Lot) for lot in self.lots)

    def machine_bounds(self, spec: str) -> tuple[int, int]:
        """The fewest and the most machines that a spec with orders may use."""
        own, orders = self.spec_named[spec], len(self.orders_of[spec])
        most = min(own.max_machines or orders, orders, len(self.machines_for[spec]))
        begun = sum(len(block.orders) for block in self.commitments.fixed if block.spec == spec)
        # Orders that have begun can no longer spread over more machines.
        reachable = orders - begun + len({block.machine for block in self.commitments.binding if block.spec == spec})
        return min(own.min_machines or 1, reachable), most

    @property
    def has_spread(self) -> bool:
        """Whether runs are expected to differ from their stated hours."""
        return bool(self.spread) or any(spec.spread or spec.overrun for spec in self.specs)

    def spread_of(self, spec: str) -> float:
        own = self.spec_named[spec].spread
        return self.spread if own is None else own

    def setup_minutes(self, spec: str) -> int:
        own = self.spec_named[spec].setup_hours
        return minutes_up(self.setup_hours if own is None else own)

    def maintenance_minutes(self, spec: str) -> int:
        own = self.spec_named[spec].maintenance_hours
        return minutes_up(self.maintenance_hours if own is None else own)

    def hours_at(self, moment: Moment) -> float:
        return (moment - self.start) / timedelta(hours=1) if isinstance(moment, datetime) else moment

    def minute_at(self, moment: Moment) -> int:
        return minutes_up(self.hours_at(moment))

    def time_at(self, minute: int) -> datetime:
        return self.start + timedelta(minutes=minute)

    def moment_at(self, minute: int, dated: bool) -> Moment:
        """As a due time. Midnight is always given in hours, because as a date it would mean the end of that day."""
        return self.time_at(minute) if dated and self.time_at(minute).time() != time() else minute / 60

    def minute_of_now(self, now: Moment) -> int:
        hours = self.hours_at(now)
        if not limits.Range(0, limits.HORIZON_HOURS).holds(hours):
            shown = _("{time:%Y-%m-%d %H:%M}", time=now) if isinstance(now, datetime) else now
            remedy = _("Give a time after the plan's start, {start:%Y-%m-%d %H:%M}.", start=self.start)
            raise refusal(_("{name} cannot be {value}.", name=_("Now"), value=shown), remedy)
        return minutes_up(hours)

    def due_minute(self, order: Order) -> int:
        due = order.due
        if isinstance(due, datetime) and due.time() == time():
            due = datetime.combine(due, self.due_time or time())
            if due.time() == time():
                due += timedelta(days=1)
        return minutes_down(self.hours_at(due))

    def due_at(self, order: Order) -> datetime:
        """For people to read: the end of a day is its last second, because 00:00 would look a day later."""
        due = self.time_at(self.due_minute(order))
        return due - timedelta(seconds=due.time() == time())

    def release_minute(self, order: Order) -> int:
        return 0 if order.release is None else max(0, self.minute_at(order.release))
