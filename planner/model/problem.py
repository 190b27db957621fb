"""The planning problem: orders, specs, machines, calendar and settings.

Fields keep values as the planner gave them. Methods and properties turn them into whole minutes from `start`.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from planner.model.minutes import minutes_down, minutes_up
from planner.model.orders import Moment, Operation, Order, Size, rest_name
from planner.model.plant import Machine, Operator, Shift, Spec
from planner.model.tools import ToolMoves

NEVER_DUE = 2 * 60 * limits.HORIZON_HOURS  # the due minute of an order that has none: no plan lasts so long
_ALL_BUT_NOISE = 0.999  # an order that grows by less has only been rounded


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
    tools: Mapping[str, int] = field(default_factory=dict, hash=False)  # their counts; of any other there is one
    # Pieces an hour, for orders that give no hours. By item; None stands for any other.
    rates: Mapping[str | None, float] = field(default_factory=dict, hash=False)
    material_unit: str | None = field(default=None, compare=False)
    drafted: bool = field(default=False, compare=False)  # part of the plant was guessed from the orders
    withheld: frozenset[str] = field(default=frozenset(), compare=False)  # orders on hold: not listed, yet not made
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
            self._add_promised_orders()
            specs = {operation.name: operation.spec for operation in self.operations}
            machines = self.machine_named
            object.__setattr__(self, "commitments", self.commitments.within(specs, machines, self.spec_named))

    def _add_promised_orders(self) -> None:
        """A problem always holds the orders that its promises carry."""
        listed = {order.name for order in self.orders} if self.commitments.promises else ()
        carried = (promise.order for promise in self.commitments.promises if promise.name not in listed)
        extras = (None,) * len(self.extra_columns)
        if added := [dataclasses.replace(order, extras=extras) for order in carried if order]:
            self.require_specs(added)
            object.__setattr__(self, "orders", (*self.orders, *added))

    def require_specs(self, orders: Iterable[Order]) -> None:
        """For orders that no reader has checked against this plant."""
        for order in orders:
            if order.spec is not None and order.spec not in self.spec_named:
                message = _("Order {order} needs {spec}, which the plant lacks.", order=order.name, spec=order.spec)
                raise refusal(message, _("Keep that spec in the plant, or take the order out first."))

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
        everywhere = list(self.machine_named)
        numbers = dict[str, list[int]]()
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
        return {order.name: order for order in self.orders}

    @cached_property
    def operation_named(self) -> Mapping[str, Operation]:
        return {operation.name: operation for operation in self.operations}

    def lists(self, name: str) -> bool:
        """Return whether an order or an operation has this name."""
        return name in self.operation_named or name in self.order_named

    def order_of(self, operation: str) -> Order:
        return self.order_named[self.operation_named[operation].order]

    def operations_in(self, names: Iterable[str]) -> list[Operation]:
        return [self.operation_named[name] for name in names]

    @cached_property
    def machine_named(self) -> Mapping[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def _uncut(self) -> tuple[Operation, ...]:
        return tuple(operation for order in self.orders for operation in order.operations)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """What blocks hold: the orders' operations, with each one that is cut replaced by its unfinished lots."""
        if not (self.split_orders or any(spec.lot_size for spec in self.specs) or self.commitments.begun_as):
            return self._uncut
        if self.too_many_lots:
            raise InputError([self.too_many_lots])
        finished = self.commitments.finished_orders
        lots = (lot for operation in self._uncut for lot in self.cut(operation))
        return tuple(lot for lot in lots if lot.share == 1 or lot.name not in finished)

    @cached_property
    def too_many_lots(self) -> Fault | None:
        if sum(map(self.lot_count, self._uncut)) <= max(limits.MOST_ORDERS, len(self._uncut)):
            return None
        message = _("The orders would be cut into more than {limit:,} lots.", limit=limits.MOST_ORDERS)
        return Fault(message, _("Raise the lot size, or check the unit of the material."))

    def lot_size(self, operation: Operation) -> Decimal | None:
        if operation.spec is None:
            return None
        return self.spec_named[operation.spec].lot_size or (self.most_room(operation) if self.split_orders else None)

    def lot_count(self, operation: Operation) -> int:
        return operation.lot_count(self.lot_size(operation))

    def cut(self, operation: Operation) -> Iterator[Operation]:
        """Yield its lots, finished or not; or the operation itself. What exceeds a part that has begun is a lot too."""
        if whole := self.commitments.wholes.get(operation.name):
            grown = operation.part(operation.name, whole, self.is_oven(operation.spec))
            operation = dataclasses.replace(grown, share=1.0)
        return self._pieces(operation)

    def _pieces(self, operation: Operation) -> Iterator[Operation]:
        is_oven = self.is_oven(operation.spec)
        if begun := self.commitments.begun_as.get(operation.name):
            share = begun.share_of(self.size_of(operation))
            if share > _ALL_BUT_NOISE:
                yield operation
                return
            first = operation.part(operation.name, share, is_oven)
            yield first
            rest = operation.part(rest_name(operation.name), 1 - share, is_oven, operation.material - first.material)
            yield from self._pieces(rest)
            return
        for lot in operation.lots(self.lot_size(operation), is_oven):
            yield from self._pieces(lot) if lot.name in self.commitments.begun_as else (lot,)

    def size_of(self, operation: Operation) -> Size:
        order = self.order_named[operation.order]
        pieces = (order.quantity or 0) * operation.share * self.commitments.wholes.get(order.name, 1)
        return Size(float(operation.material), pieces, operation.hours)

    def without_finished(self, finished: frozenset[str]) -> tuple[Order, ...]:
        """Return the orders of which something is left to make."""
        if not finished:
            return self.orders

        def is_made(operation: Operation) -> bool:
            if operation.name in finished and operation.name not in self.commitments.begun_as:
                return True
            return all(lot.name in finished for lot in self.cut(operation))

        return tuple(order for order in self.orders if not all(map(is_made, order.operations)))

    def still_to_make(self) -> Self:
        """Return the problem without its finished orders, and with promises only for the others."""
        orders = self.without_finished(self.commitments.finished_orders)
        names = {order.name for order in orders} if self.commitments.promises else ()
        promises = tuple(promise for promise in self.commitments.promises if promise.name in names)
        if (len(orders), promises) == (len(self.orders), self.commitments.promises):
            return self
        return self.replace(orders=orders, commitments=dataclasses.replace(self.commitments, promises=promises))

    @cached_property
    def spec_named(self) -> Mapping[str, Spec]:
        return {spec.name: spec for spec in self.specs}

    @cached_property
    def operations_of(self) -> Mapping[str, list[Operation]]:
        """The operations of each spec that has any, in the specs' own order."""
        grouped: dict[str, list[Operation]] = {spec.name: [] for spec in self.specs}
        for operation in self.operations:
            if operation.spec is not None:
                grouped[operation.spec].append(operation)
        return {spec: operations for spec, operations in grouped.items() if operations}

    def is_oven(self, spec: str | None) -> bool:
        return spec is not None and self.spec_named[spec].is_oven

    @cached_property
    def machines_for(self) -> Mapping[str, list[str]]:
        eligible: dict[str, list[str]] = {spec.name: [] for spec in self.specs}
        for machine in self.machines:
            for spec in machine.specs:
                eligible[spec].append(machine.name)
        return eligible

    def able_machines(self, operation: Operation) -> list[str]:
        """Return the machines that may make an operation, whatever their size: rules 4 and 25."""
        if operation.spec is not None and not operation.modes:
            return self.machines_for[operation.spec]
        named = (self.machine_named[name] for name in operation.named_machines if name in self.machine_named)
        return [machine.name for machine in named if operation.spec is None or operation.spec in machine.specs]

    def machines_holding(self, operations: Sequence[Operation]) -> list[str]:
        """Return the machines that may make a block of these operations, and are large enough."""
        able = self.able_machines(operations[0])
        for operation in operations[1:]:
            if operation.modes:
                able = [machine for machine in able if machine in operation.named_machines]
        return [machine for machine in able if self.fits(operations, machine)]

    def capacity(self, spec: str | None, machine: str) -> Decimal | None:
        """Return the most material in a block. Where that is None, each operation is a block by itself."""
        if spec is None:
            return None
        of_spec = self.spec_named[spec].capacity
        of_machine = self.machine_named[machine].capacities.get(spec)
        return of_machine if of_spec is None else of_spec if of_machine is None else min(of_spec, of_machine)

    def fits(self, operations: Sequence[Operation], machine: str) -> bool:
        capacity = self.capacity(operations[0].spec, machine)
        if capacity is None:
            return len(operations) == 1
        return sum(operation.material for operation in operations) <= capacity

    def _most_capacity(self, spec: str, machines: Iterable[str]) -> Decimal | None:
        capacities = [self.capacity(spec, machine) for machine in machines] or [self.spec_named[spec].capacity]
        return None if None in capacities else max(capacity or Decimal(0) for capacity in capacities)

    @cached_property
    def largest_block(self) -> Mapping[str, Decimal | None]:
        """By spec: the most that any machine holds of it; None if one takes an operation of any size."""
        return {spec: self._most_capacity(spec, able) for spec, able in self.machines_for.items()}

    def most_room(self, operation: Operation) -> Decimal | None:
        """Return the most material that any of an operation's machines holds; None if there is no limit."""
        if operation.spec is None:
            return None
        if operation.modes:
            return self._most_capacity(operation.spec, self.able_machines(operation))
        return self.largest_block[operation.spec]

    @cached_property
    def has_capacities(self) -> bool:
        """Whether operations can share a block. If not, material and the number of blocks mean nothing."""
        return any(spec.capacity for spec in self.specs) or any(machine.capacities for machine in self.machines)

    def run_minutes(self, operations: Sequence[Operation], machine: str) -> int:
        """Return the length of the run of a block with these operations: rules 3, 19, 20 and 25."""
        spec = operations[0].spec
        speed = self.machine_named[machine].speeds.get(spec, 1)
        minutes = [max(1, minutes_up(operation.times_on(machine).hours / speed)) for operation in operations]
        return max(minutes) if self.is_oven(spec) else sum(minutes)

    def tool_of(self, operation: Operation) -> str | None:
        if operation.tool or operation.spec is None:
            return operation.tool
        return self.spec_named[operation.spec].tool

    @cached_property
    def tool_counts(self) -> Mapping[str, int]:
        """Of the tools that the operations need."""
        return {tool: self.tools.get(tool, 1) for tool in map(self.tool_of, self._uncut) if tool}

    @cached_property
    def settled_tools(self) -> ToolMoves:
        """Where the finished and the fixed blocks leave the tools."""
        settled = (*self.commitments.history, *self.commitments.fixed)
        return ToolMoves(settled if self.tool_counts else (), self.tools)

    @cached_property
    def names_machines(self) -> bool:
        return any(operation.modes for operation in self._uncut)

    @cached_property
    def has_work_without_spec(self) -> bool:
        return any(operation.spec is None for operation in self._uncut)

    @cached_property
    def has_own_setups(self) -> bool:
        all_times = (times for operation in self._uncut for times in operation.modes or (operation,))
        return any(times.setup_hours is not None for times in all_times)

    @cached_property
    def has_maintenance(self) -> bool:
        return bool(self.maintenance_hours) or any(spec.maintenance_hours for spec in self.specs)

    @property
    def allows_changeovers(self) -> bool:
        return bool(self.changeovers) or self.default_changeover_hours is not None

    @cached_property
    def changeover_table(self) -> ChangeoverTable:
        groups = {spec.name: spec.group for spec in self.specs}
        return ChangeoverTable(self.changeovers, groups, self.default_changeover_hours or 0)

    def changeover_minutes(self, before: str | None, after: str | None) -> int:
        if not self.allows_changeovers or after is None or before in (None, after):
            return 0
        return minutes_up(self.changeover_table.hours(before, after))

    @cached_property
    def current_specs(self) -> Mapping[str, str | None]:
        """By machine: the spec of its last finished block, or else the one that the plant gives."""
        history = sorted((block for block in self.commitments.history if block.spec), key=lambda block: block.run_end)
        return {own.name: own.current_spec for own in self.machines} | {own.machine: own.spec for own in history}

    @cached_property
    def machines_differ(self) -> bool:
        return any(machine.speeds or machine.capacities for machine in self.machines)

    @property
    def departs_from_paper(self) -> bool:
        """Whether it uses any of rules 18 to 26."""
        by_spec = any(spec.is_oven or spec.lot_size or spec.group for spec in self.specs)
        by_people = bool(self.staff or self.pause_hours) or any(machine.is_attended for machine in self.machines)
        by_machine = self.allows_changeovers or self.machines_differ
        by_order = self.split_orders or self.names_machines or bool(self.tool_counts)
        return by_spec or by_people or by_machine or by_order

    @cached_property
    def has_lots(self) -> bool:
        return any(operation.share < 1 for operation in self.operations)

    def machine_bounds(self, spec: str) -> tuple[int, int]:
        """The fewest and the most machines that a spec with orders may use."""
        own = self.spec_named[spec]
        orders = len(self.operations_of[spec])
        most = min(own.max_machines or orders, orders, len(self.machines_for[spec]))
        begun = sum(len(block.orders) for block in self.commitments.fixed if block.spec == spec)
        # Orders that have begun can no longer spread over more machines.
        reachable = orders - begun + len({block.machine for block in self.commitments.binding if block.spec == spec})
        return min(own.min_machines or 1, reachable), most

    @property
    def has_spread(self) -> bool:
        """Whether runs are expected to differ from their stated hours."""
        return bool(self.spread) or any(spec.spread or spec.overrun for spec in self.specs)

    def spread_of(self, spec: str | None) -> float:
        spread = self.spec_named[spec].spread if spec else None
        return self.spread if spread is None else spread

    def overrun_of(self, spec: str | None) -> float:
        return (self.spec_named[spec].overrun if spec else None) or 0.0

    def usual_setup_minutes(self, spec: str | None) -> int:
        """Return the length of a set-up where no operation has its own."""
        hours = self.spec_named[spec].setup_hours if spec else None
        return minutes_up(self.setup_hours if hours is None else hours)

    def own_setup_minutes(self, operations: Iterable[Operation], machine: str) -> int | None:
        """Return the longest of the operations' own set-ups, if any has one. A tool that stays spares it."""
        hours = [operation.times_on(machine).setup_hours for operation in operations]
        return max((minutes_up(each) for each in hours if each is not None), default=None)

    def setup_minutes(self, operations: Sequence[Operation], machine: str, keeps_tool: bool = False) -> int:
        """Return the length of a block's set-up, without any changeover: rules 14, 25 and 26."""
        minutes = self.own_setup_minutes(operations, machine)
        if minutes is None:
            return self.usual_setup_minutes(operations[0].spec)
        return 0 if keeps_tool else minutes

    def maintenance_minutes(self, spec: str | None) -> int:
        hours = self.spec_named[spec].maintenance_hours if spec else None
        return minutes_up(self.maintenance_hours if hours is None else hours)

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
        if isinstance(now, datetime) and now.tzinfo:
            now = now.astimezone().replace(tzinfo=None)
        hours = self.hours_at(now)
        if not limits.Range(0, limits.HORIZON_HOURS).holds(hours):
            shown = _("{time:%Y-%m-%d %H:%M}", time=now) if isinstance(now, datetime) else now
            remedy = _("Give a time after the plan's start, {start:%Y-%m-%d %H:%M}.", start=self.start)
            raise refusal(_("{name} cannot be {value}.", name=_("Now"), value=shown), remedy)
        return minutes_up(hours)

    def due_minute(self, order: Order) -> int:
        due = order.due
        if due is None:
            return NEVER_DUE
        if isinstance(due, datetime) and due.time() == time():
            due = datetime.combine(due, self.due_time or time())
            if due.time() == time():
                due += timedelta(days=1)
        return minutes_down(self.hours_at(due))

    @cached_property
    def promised_minutes(self) -> Mapping[str, int]:
        """By order: the minute by which it has been promised."""
        promises = (promise for promise in self.commitments.promises if promise.name in self.order_named)
        return {promise.name: self.minute_at(promise.time) for promise in promises}

    def due_at(self, order: Order) -> datetime | None:
        """For people to read: the end of a day is its last second, because 00:00 would look a day later."""
        if order.due is None:
            return None
        due = self.time_at(self.due_minute(order))
        return due - timedelta(seconds=due.time() == time())

    def release_minute(self, order: Order) -> int:
        return 0 if order.release is None else max(0, self.minute_at(order.release))

    def last_release(self, operations: Iterable[str]) -> int:
        """Return the minute from which a block with the operations of these names may be set up."""
        return max((self.release_minute(self.order_of(name)) for name in operations), default=0)
