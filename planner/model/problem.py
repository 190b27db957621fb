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
from planner.model import cutting, limits, validation
from planner.model.blocks import Block
from planner.model.changeovers import Changeover, ChangeoverTable
from planner.model.commitments import Commitments
from planner.model.facts import Absence, Downtime, Progress
from planner.model.faults import Fault, InputError, refusal
from planner.model.links import Flow
from planner.model.minutes import minutes_down, minutes_up
from planner.model.orders import Moment, Operation, Order, Size
from planner.model.plant import Machine, Operator, Shift, Spec, qualified_operators
from planner.model.routings import RoutingStep
from planner.model.tools import ToolMoves

NEVER_DUE = 2 * 60 * limits.HORIZON_HOURS  # the due minute of an order that has none: no plan lasts so long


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
    routings: tuple[RoutingStep, ...] = ()
    setup_ahead: bool = False
    material_unit: str | None = field(default=None, compare=False)
    drafted: bool = field(default=False, compare=False)  # part of the plant was guessed from the orders
    withheld: frozenset[str] = field(default=frozenset(), compare=False)  # orders on hold: not listed, yet not made
    warnings: tuple[Fault, ...] = field(default=(), compare=False)
    shipping_days: int = 0  # working days from completion to the promised date; no plan depends on them

    def __post_init__(self) -> None:
        settings = {name: getattr(self, name) for name in limits.ALL_SETTINGS}
        validation.require_in_range(settings, self.specs)
        object.__setattr__(self, "operators", int(self.operators))
        object.__setattr__(self, "shipping_days", int(self.shipping_days))
        object.__setattr__(self, "leave_out", tuple(dict.fromkeys(self.leave_out)))
        object.__setattr__(self, "start", self.start.replace(second=0, microsecond=0, tzinfo=None))
        if self.commitments:
            self._add_promised_orders()
            specs = {operation.name: operation.spec for operation in self.operations}
            commitments = self.commitments.within(specs, self.machine_named, self.spec_named)
            object.__setattr__(self, "commitments", commitments)

    def _add_promised_orders(self) -> None:
        """Add the orders that promises carry and the order book lacks. Those that are held count as withheld."""
        if not self.commitments.promises:
            return
        listed = {order.name for order in self.orders}
        unlisted = [promise for promise in self.commitments.promises if promise.name not in listed]
        held = (promise.name for promise in unlisted if promise.is_held)
        object.__setattr__(self, "withheld", self.withheld.union(held))
        carried = (promise.order for promise in unlisted if not promise.is_held)
        extras = (None,) * len(self.extra_columns)
        added = [dataclasses.replace(order, extras=extras) for order in carried if order]
        if added:
            self.require_specs(added)
            object.__setattr__(self, "orders", (*self.orders, *added))

    def require_specs(self, orders: Iterable[Order]) -> None:
        """Raise an InputError if an order needs a spec that the plant lacks, where no reader has checked that."""
        for order in orders:
            for spec in (operation.spec for operation in order.operations):
                if spec is not None and spec not in self.spec_named:
                    message = _("Order {order} needs {spec}, which the plant lacks.", order=order.name, spec=spec)
                    raise refusal(message, _("Keep that spec in the plant, or take the order out first."))

    def __repr__(self) -> str:
        return f"<Problem: {len(self.orders)} orders, {len(self.specs)} specs, {len(self.machines)} machines>"

    def replace(self, **settings: Any) -> Self:
        """Return a copy with other settings. Raises InputError for a value outside its range.

        The keywords are named as in the workbook's Settings sheet. One that is not given keeps its present value. The
        defaults below are those of a workbook that does not set it.

        Keyword Args:
            start: The date and time at which the plan starts. By default today at 00:00.
            operators: The number of operators (h). By default 1.
            leave_out: A tuple of the names of those who go first, where `operators` is fewer than the named operators.
                By default empty.
            setup_hours: The hours of a set-up, where neither spec nor order gives its own. By default 1.
            maintenance_hours: The hours of the maintenance after a block, where its spec gives none. By default 1.
            weight_tardiness: The cost of an hour of tardiness, for an order of priority 1. By default 1.
            weight_blocks: The cost of a block. By default 1.
            weight_machines: The cost of a machine in use. By default 1.
            weight_changeovers: The cost of a changeover. By default 1.
            default_changeover_hours: The hours of a changeover that is not listed. By default None: machines then
                change their spec only if some changeovers are listed.
            due_time: The time of day at which an order with only a date is due. By default None, the day's end.
            split_orders: Whether an order that is too large for a block is cut into lots. By default False.
            pause_hours: The longest break, in hours, over which a task may pause. By default 0.
            setup_ahead: Whether a machine may be set up before its work arrives. By default False.
            spread: How far real run hours usually are from the stated ones, as a share from 0 to 1. By default 0.
            shipping_days: The working days from an order's completion to its promised date. By default 0.
        """
        changed = dataclasses.replace(self, **settings)
        if changed.start == self.start or "commitments" in settings:
            return changed
        return dataclasses.replace(changed, commitments=self.commitments.shifted(changed.minute_at(self.start)))

    def with_machine_bounds(self, spec: str, min_machines: int | None = None, max_machines: int | None = None) -> Self:
        """Return a copy with other bounds (λ) on the number of machines that one spec uses.

        Both bounds are replaced, so one that is not given is lifted.

        Args:
            spec: The name of the spec.
            min_machines: The fewest machines that it must use. By default None, for no bound.
            max_machines: The most machines that it may use. By default None, for no bound.
        """
        changed = dataclasses.replace(self.spec_named[spec], min_machines=min_machines, max_machines=max_machines)
        return self.replace(specs=tuple(changed if listed.name == spec else listed for listed in self.specs))

    def with_order(self, changed: Order) -> Self:
        """Return a copy with this order in place of the one of its name."""
        return self.replace(orders=tuple(changed if order.name == changed.name else order for order in self.orders))

    def committed(self, **changes: Any) -> Self:
        """Return a copy with other values for some fields of its commitments."""
        return self.replace(commitments=dataclasses.replace(self.commitments, **changes))

    def commitments_for(self, other: "Problem") -> Commitments:
        """Return this problem's commitments on the other's clock, and with the other's operator numbers."""
        commitments = self.commitments
        if other.start != self.start:
            commitments = commitments.shifted(other.minute_at(self.start))
        return commitments.renumbered(self.operator_names, other.operator_names)

    @cached_property
    def roster(self) -> tuple[Operator, ...]:
        """Return the operators, also those left out: number n is `roster[n - 1]`. It is empty if none has a name."""
        if not self.staff:
            return ()
        unnamed = [Operator("")] * (self.operators - len(self.staff))
        return (*self.staff, *unnamed)

    @property
    def operator_names(self) -> list[str]:
        return [operator.name for operator in self.roster]

    def operator_name(self, operator: int | str) -> str:
        """Return what people call an operator who is given by number or by name."""
        if isinstance(operator, str):
            return operator
        return self.staff[operator - 1].name if 0 < operator <= len(self.staff) else labels.operator(operator)

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        """Return the names of those who do not work, because `operators` is fewer than the staff."""
        return self.leave_out[: max(0, len(self.staff) - self.operators)]

    @cached_property
    def available(self) -> Mapping[int, Operator]:
        """Return the operators of the roster who are not left out, by number."""
        return {
            number: operator for number, operator in enumerate(self.roster, 1) if operator.name not in self.left_out
        }

    @cached_property
    def qualified(self) -> Mapping[str, list[int]]:
        """Return, by machine, the numbers of those who may work on it, those with the fewest other machines first."""
        return qualified_operators(self.available, list(self.machine_named))

    @property
    def pause_minutes(self) -> int:
        return minutes_down(self.pause_hours)

    @cached_property
    def has_pauses(self) -> bool:
        """Return whether a task or a run can stand still."""
        may_pause = self.pause_minutes or any(machine.is_attended for machine in self.machines)
        return bool(may_pause and (self.shifts or self.holidays))

    @cached_property
    def order_named(self) -> Mapping[str, Order]:
        return {order.name: order for order in self.orders}

    @cached_property
    def operation_named(self) -> Mapping[str, Operation]:
        return {operation.name: operation for operation in self.operations}

    def lists(self, name: str) -> bool:
        """Return whether an order, a step or a lot has this name."""
        return name in self.operation_named or name in self.order_named or name in self.step_named

    @cached_property
    def step_named(self) -> Mapping[str, Operation]:
        """Return the orders' numbered steps by name, uncut: also those that are finished, or done outside."""
        return {step.name: step for order in self.orders for step in order.operations if step.step}

    @cached_property
    def routing_of(self) -> Mapping[str, list[RoutingStep]]:
        """Return the rows of each item's routing."""
        rows: dict[str, list[RoutingStep]] = {}
        for row in self.routings:
            rows.setdefault(row.item, []).append(row)
        return rows

    @cached_property
    def has_links(self) -> bool:
        """Return whether any order has steps, waits or components."""
        steps = (step for order in self.orders for step in order.operations)
        return any(step.step or step.wait_hours or step.after for step in steps)

    @property
    def has_routings(self) -> bool:
        """Return whether the planner is to see the words and controls of rules 27 to 30."""
        return self.has_links or bool(self.routings)

    @cached_property
    def flow(self) -> Flow:
        """Return what each operation and order waits for. Raises InputError if components form a circle."""
        return Flow(self.orders, self.commitments, self.cut, self.release_minute)

    def order_of(self, operation: str) -> Order:
        return self.order_named[self.operation_named[operation].order]

    def operations_in(self, names: Iterable[str]) -> list[Operation]:
        return [self.operation_named[name] for name in names]

    @cached_property
    def machine_named(self) -> Mapping[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def _uncut(self) -> tuple[Operation, ...]:
        """Return the orders' operations before any is cut into lots, without those that are done outside."""
        return tuple(operation for order in self.orders for operation in order.operations if not operation.is_outside)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """Return what blocks hold: the orders' operations, each one that is cut replaced by its unfinished lots."""
        finished = self.commitments.finished_orders
        may_cut = self.split_orders or any(spec.lot_size for spec in self.specs) or self.commitments.begun_as
        if not (may_cut or finished):
            return self._uncut
        if self.too_many_lots:
            raise InputError([self.too_many_lots])
        lots = (lot for operation in self._uncut for lot in self.cut(operation))
        return tuple(lot for lot in lots if lot.is_whole_order or lot.name not in finished)

    @cached_property
    def too_many_lots(self) -> Fault | None:
        """Return the fault of a problem whose orders would be cut into more lots than the limit, or None."""
        if sum(map(self.lot_count, self._uncut)) <= max(limits.MOST_ORDERS, len(self._uncut)):
            return None
        message = _("The orders would be cut into more than {limit:,} lots.", limit=limits.MOST_ORDERS)
        return Fault(message, _("Raise the lot size, or check the unit of the material."))

    def lot_size(self, operation: Operation) -> Decimal | None:
        """Return the material of an operation's full lots, or None if it is never cut."""
        if operation.spec is None:
            return None
        if size := self.spec_named[operation.spec].lot_size:
            return size
        return self.most_room(operation) if self.split_orders else None

    def lot_count(self, operation: Operation) -> int:
        return operation.lot_count(self.lot_size(operation))

    def cut(self, operation: Operation) -> Iterator[Operation]:
        """Yield an operation's lots, finished or not, or else itself. What exceeds a begun part is a lot too."""
        is_oven = self.is_oven(operation.spec)
        if multiple := self.commitments.wholes.get(operation.name):
            grown = operation.part(operation.name, multiple, is_oven)
            operation = dataclasses.replace(grown, share=1.0)
        return cutting.lots_of(operation, self.lot_size(operation), is_oven, self.commitments.begun_as, self.size_of)

    def size_of(self, operation: Operation) -> Size:
        """Return the material, pieces and hours of an operation or a lot."""
        order = self.order_named[operation.order]
        pieces = (order.quantity or 0) * operation.share * self.commitments.wholes.get(operation.uncut_name, 1)
        return Size(float(operation.material), pieces, operation.hours)

    def without_finished(self, finished: frozenset[str]) -> tuple[Order, ...]:
        """Return the orders of which something is left to make, or to wait for."""
        commitments = self.commitments
        if not finished:
            return self.orders

        def is_made(operation: Operation) -> bool:
            if operation.is_outside:
                return operation.name in finished
            if operation.name in finished and operation.name not in commitments.begun_as:
                return True
            return all(lot.name in finished for lot in self.cut(operation))

        def is_over(order: Order) -> bool:
            if not all(map(is_made, order.operations)):
                return False
            is_waiting = any(step.wait_hours and not step.is_outside for step in order.operations)
            return not is_waiting or self.flow.complete[order.name].minute <= commitments.now

        return tuple(order for order in self.orders if not is_over(order))

    def still_to_make(self) -> Self:
        """Return the problem without its finished orders, and with promises only for the others and those on hold."""
        orders = self.without_finished(self.commitments.finished_orders)
        names = {order.name for order in orders} if self.commitments.promises else ()
        promises = tuple(promise for promise in self.commitments.promises if promise.name in names or promise.is_held)
        if len(orders) == len(self.orders) and promises == self.commitments.promises:
            return self
        return self.replace(orders=orders, commitments=dataclasses.replace(self.commitments, promises=promises))

    @cached_property
    def spec_named(self) -> Mapping[str, Spec]:
        return {spec.name: spec for spec in self.specs}

    @cached_property
    def operations_of(self) -> Mapping[str, list[Operation]]:
        """Return the operations of each spec that has any, in the order of the specs."""
        grouped: dict[str, list[Operation]] = {spec.name: [] for spec in self.specs}
        for operation in self.operations:
            if operation.spec is not None:
                grouped[operation.spec].append(operation)
        return {spec: operations for spec, operations in grouped.items() if operations}

    def is_oven(self, spec: str | None) -> bool:
        return spec is not None and self.spec_named[spec].is_oven

    @cached_property
    def machines_for(self) -> Mapping[str, list[str]]:
        """Return, by spec, the names of the machines that can make it."""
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
        if of_spec is None:
            return of_machine
        return of_spec if of_machine is None else min(of_spec, of_machine)

    def fits(self, operations: Sequence[Operation], machine: str) -> bool:
        """Return whether a machine can hold these operations as one block."""
        capacity = self.capacity(operations[0].spec, machine)
        if capacity is None:
            return len(operations) == 1
        return sum(operation.material for operation in operations) <= capacity

    def _most_capacity(self, spec: str, machines: Iterable[str]) -> Decimal | None:
        """Return the most that any of these machines holds of a spec, or None if one has no limit."""
        capacities = [self.capacity(spec, machine) for machine in machines] or [self.spec_named[spec].capacity]
        return None if None in capacities else max(capacity or Decimal(0) for capacity in capacities)

    @cached_property
    def largest_block(self) -> Mapping[str, Decimal | None]:
        """Return, by spec, the most that any machine holds of it; None if one takes an operation of any size."""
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
        """Return whether operations can share a block. If not, material and the number of blocks mean nothing."""
        return any(spec.capacity for spec in self.specs) or any(machine.capacities for machine in self.machines)

    def run_minutes(self, operations: Sequence[Operation], machine: str) -> int:
        """Return the length of the run of a block with these operations: rules 3, 19, 20 and 25."""
        spec = operations[0].spec
        speed = self.machine_named[machine].speeds.get(spec, 1)
        minutes = [max(1, minutes_up(operation.times_on(machine).hours / speed)) for operation in operations]
        return max(minutes) if self.is_oven(spec) else sum(minutes)

    def tool_of(self, operation: Operation) -> str | None:
        """Return the tool that an operation needs: its own, or else its spec's."""
        if operation.tool or operation.spec is None:
            return operation.tool
        return self.spec_named[operation.spec].tool

    @cached_property
    def tool_counts(self) -> Mapping[str, int]:
        """Return the number of copies of each tool that the operations need."""
        return {tool: self.tools.get(tool, 1) for tool in map(self.tool_of, self._uncut) if tool}

    @cached_property
    def settled_tools(self) -> ToolMoves:
        """Return where the finished and the fixed blocks leave the tools."""
        settled = (*self.commitments.history, *self.commitments.fixed)
        return ToolMoves(settled if self.tool_counts else (), self.tools)

    @cached_property
    def names_machines(self) -> bool:
        """Return whether any operation names the machines that may make it."""
        return any(operation.modes for operation in self._uncut)

    @cached_property
    def has_work_without_spec(self) -> bool:
        return any(operation.spec is None for operation in self._uncut)

    @cached_property
    def has_own_setups(self) -> bool:
        """Return whether any operation gives the length of its set-up."""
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
        """Return the length of the changeover from one spec to another, or 0 if none is needed."""
        if not self.allows_changeovers or after is None or before in (None, after):
            return 0
        return minutes_up(self.changeover_table.hours(before, after))

    @cached_property
    def current_specs(self) -> Mapping[str, str | None]:
        """Return, by machine, the spec of its last finished block, or else the one that the plant gives."""
        history = sorted((block for block in self.commitments.history if block.spec), key=lambda block: block.run_end)
        stated = {machine.name: machine.current_spec for machine in self.machines}
        last_made = {block.machine: block.spec for block in history}
        return stated | last_made

    @cached_property
    def machines_differ(self) -> bool:
        """Return whether any machine has a speed or a capacity of its own."""
        return any(machine.speeds or machine.capacities for machine in self.machines)

    @property
    def departs_from_paper(self) -> bool:
        """Return whether the problem uses any of rules 18 to 30."""
        by_spec = any(spec.is_oven or spec.lot_size or spec.group for spec in self.specs)
        by_people = bool(self.staff or self.pause_hours) or any(machine.is_attended for machine in self.machines)
        by_machine = self.allows_changeovers or self.machines_differ
        by_order = self.split_orders or self.names_machines or bool(self.tool_counts) or self.has_routings
        return by_spec or by_people or by_machine or by_order

    @cached_property
    def has_lots(self) -> bool:
        return any(operation.share < 1 for operation in self.operations)

    def machine_bounds(self, spec: str) -> tuple[int, int]:
        """Return the fewest and the most machines that a spec with orders may use."""
        bounded = self.spec_named[spec]
        orders = len(self.operations_of[spec])
        most = min(bounded.max_machines or orders, orders, len(self.machines_for[spec]))
        begun = sum(len(block.orders) for block in self.commitments.fixed if block.spec == spec)
        # Orders that have begun can no longer spread over more machines.
        held = {block.machine for block in self.commitments.binding if block.spec == spec}
        reachable = orders - begun + len(held)
        return min(bounded.min_machines or 1, reachable), most

    @property
    def has_spread(self) -> bool:
        """Return whether runs are expected to differ from their stated hours."""
        return bool(self.spread) or any(spec.spread or spec.overrun for spec in self.specs)

    def spread_of(self, spec: str | None) -> float:
        spread = self.spec_named[spec].spread if spec else None
        return self.spread if spread is None else spread

    def overrun_of(self, spec: str | None) -> float:
        overrun = self.spec_named[spec].overrun if spec else None
        return overrun or 0.0

    def usual_setup_minutes(self, spec: str | None) -> int:
        """Return the length of a set-up where no operation has its own."""
        hours = self.spec_named[spec].setup_hours if spec else None
        return minutes_up(self.setup_hours if hours is None else hours)

    def own_setup_minutes(self, operations: Iterable[Operation], machine: str) -> int | None:
        """Return the longest of the operations' own set-ups, if any has one. A tool that stays spares it."""
        hours = [operation.times_on(machine).setup_hours for operation in operations]
        return max((minutes_up(setup_hours) for setup_hours in hours if setup_hours is not None), default=None)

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
        """Return a moment as hours from the start."""
        return (moment - self.start) / timedelta(hours=1) if isinstance(moment, datetime) else moment

    def minute_at(self, moment: Moment) -> int:
        """Return a moment as whole minutes from the start, rounded up."""
        return minutes_up(self.hours_at(moment))

    def time_at(self, minute: int) -> datetime:
        return self.start + timedelta(minutes=minute)

    def moment_at(self, minute: int, dated: bool) -> Moment:
        """Return a minute as a due time: a date and time if `dated`, or else hours from the start.

        Midnight is always given in hours, because as a date it would mean the end of that day.
        """
        return self.time_at(minute) if dated and self.time_at(minute).time() != time() else minute / 60

    def minute_of_now(self, now: Moment) -> int:
        """Return the minute of a time that is given as now. Raises InputError if it is outside the horizon."""
        if isinstance(now, datetime) and now.tzinfo:
            now = now.astimezone().replace(tzinfo=None)
        hours = self.hours_at(now)
        if not limits.Range(0, limits.HORIZON_HOURS).holds(hours):
            shown = _("{time:%Y-%m-%d %H:%M}", time=now) if isinstance(now, datetime) else now
            remedy = _("Give a time after the plan's start, {start:%Y-%m-%d %H:%M}.", start=self.start)
            raise refusal(_("{name} cannot be {value}.", name=_("Now"), value=shown), remedy)
        return minutes_up(hours)

    def due_minute(self, order: Order) -> int:
        """Return the minute at which an order is due. A bare date means `due_time`, or else the end of that day."""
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
        """Return, by order, the minute by which it has been promised."""
        promises = (promise for promise in self.commitments.promises if promise.name in self.order_named)
        return {promise.name: self.minute_at(promise.time) for promise in promises}

    def due_at(self, order: Order) -> datetime | None:
        """Return an order's due time for people to read, or None if it has none.

        The end of a day is given as its last second, because 00:00 would look a day later.
        """
        if order.due is None:
            return None
        due = self.time_at(self.due_minute(order))
        return due - timedelta(seconds=1) if due.time() == time() else due

    def release_minute(self, order: Order) -> int:
        return 0 if order.release is None else max(0, self.minute_at(order.release))

    def loaded_at(self, block: Block) -> int:
        """Return the minute by which a block's work must have arrived: rules 10 and 30."""
        return block.run_start if self.setup_ahead else block.setup.start

    def last_release(self, operations: Iterable[str]) -> int:
        """Return the minute from which the orders of the operations with these names are all released."""
        return max((self.release_minute(self.order_of(name)) for name in operations), default=0)
