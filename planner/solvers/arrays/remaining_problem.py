"""The part of a problem that is still open, restated so that the solvers need to know little of commitments.

Fixed blocks leave the problem: their machines are down until they are over, and their operators are booked. Each such
machine keeps a *placeholder* order for each of their specs, which it runs in a *lead-in* before now. So the machine
stays paid for, counts towards λ, and is on its spec. A pinned block becomes one order that fills a block and must start
at its release. What is left for the solvers is a `MovePenalty` on some orders, and the links of a plant that has any.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from planner.model import calendar, limits
from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.facts import Downtime
from planner.model.minutes import minutes_up
from planner.model.objective import objective
from planner.model.orders import Mode, Operation, Order
from planner.model.plan import Plan
from planner.model.plant import DAY, Machine
from planner.model.problem import NEVER_DUE, Problem
from planner.rules import pin_conflicts
from planner.rules.task_limits import TaskLimits
from planner.solvers.arrays.linked_operations import LinkedOperations, Target, needs_links
from planner.timing.engine import ANY_TEAM
from planner.timing.timetable import Durations, Timetable, durations, team_of

_NOTHING = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
_SOMETHING = Decimal(1)  # as the material of an operation that needs none
_JUST_IN_TIME_HOURS = 24  # to have no slack costs as much as to be so many hours late
_JUST_IN_TIME_BLOCKS = 3  # but no more than so many blocks
_BUSY_MORNING = 0.05  # the share of new orders from which that price is paid in full
PROMISE_FACTOR = 10_000  # an hour beyond a promise costs so many times the dearest thing in the objective
HALVING_SLACK = 3 * DAY  # about what a breakdown costs, with a block to make again or a weekend


class MovePenalty(NamedTuple):
    """What an order pays for any machine but its home, because it is pinned or has a stability weight."""

    home: str
    away: float  # the cost of any other machine
    pinned: bool = False  # it must start at its release
    teams: tuple[int, ...] = (ANY_TEAM, ANY_TEAM)  # for its set-up and its maintenance


class RemainingProblem:
    """The `full_problem`, its open part as `problem`, and the means to carry schedules between the two."""

    def __init__(self, full_problem: Problem) -> None:
        self.full_problem = full_problem
        self.problem = full_problem
        commitments = full_problem.commitments
        fixed = sorted(commitments.binding, key=lambda block: block.run_end)
        last_blocks = {(block.machine, block.spec): block for block in fixed}.values()
        self.placeholders = {block.orders[0]: block for block in sorted(last_blocks, key=lambda block: block.run_end)}
        self._placeholder_run = math.gcd(
            *(max(1, minutes_up(operation.hours)) for operation in full_problem.operations)
        )
        self._lead_blocks = list(self._lead_in())
        self.lead_in = max((block.maintenance.end for block in self._lead_blocks), default=0)
        self.origin = commitments.now - self.lead_in  # our minute 0, on the full problem's clock
        self.pinned = {block.orders[0]: block for block in commitments.pinned_blocks}
        self._settled = commitments.fixed_orders | commitments.pinned_block_orders
        self.booked = [
            Task(max(task.start, commitments.now) - self.origin, task.end - self.origin, task.operator)
            for block in commitments.underway
            for task in block.tasks
            if task.end > max(task.start, commitments.now)
        ]
        self.move_penalties: dict[str, MovePenalty] = {}
        if commitments.stability:
            for name, home in commitments.homes.items():
                self.move_penalties[name] = MovePenalty(home, commitments.cost_of_moving(name))
        self.move_penalties |= {
            name: MovePenalty(machine, math.inf) for name, machine in commitments.pinned_orders.items()
        }
        self.task_limits = TaskLimits(full_problem)
        self.linked = LinkedOperations(full_problem, self._targets()) if needs_links(full_problem) else None
        if commitments or self.task_limits.narrows_choice or self.linked:
            self.problem = self._restated()

    def _restated(self) -> Problem:
        """Return the open part as a problem without commitments, and give its stand-ins their move penalties."""
        full_problem = self.full_problem
        orders = self._operations_as_orders(self.linked) if self.linked else self._open_orders()
        able = pin_conflicts.open_machines(full_problem, self.task_limits.barred)
        used = pin_conflicts.machines_in_use(full_problem)
        makes = {(machine, spec) for spec in able for machine in (*able[spec], *used[spec])}
        fewest = {
            spec: max(full_problem.machine_bounds(spec)[0], len(used[spec])) for spec in full_problem.operations_of
        }
        # A machine that is kept for another spec has room for its placeholder alone.
        barred = {(machine, spec) for spec in able for machine in used[spec].difference(able[spec])}
        for block in self._stand_ins:
            is_barred = (block.machine, block.spec) in barred
            room = _NOTHING if is_barred else full_problem.capacity(block.spec, block.machine)
            orders.append(self._stand_in_order(block, room or _SOMETHING))
            teams = tuple(team_of(full_problem, block.machine, task.operator) for task in block.tasks)
            self.move_penalties[block.orders[0]] = MovePenalty(block.machine, math.inf, pinned=True, teams=teams)
        return full_problem.replace(
            start=full_problem.time_at(self.origin),
            orders=tuple(orders),
            specs=tuple(
                dataclasses.replace(spec, min_machines=fewest.get(spec.name), lot_size=None, tool=None)
                for spec in full_problem.specs
            ),
            split_orders=False,
            weight_tardiness=self._weight_tardiness,
            machines=tuple(self._restated_machines(makes, barred)),
            downtime=self._downtime(),
            commitments=Commitments(),
        )

    def _open_orders(self) -> list[Order]:
        """Return the orders that have work left, with that work alone, and with their times counted from `origin`."""
        full_problem = self.full_problem
        now = full_problem.commitments.now
        settled_ends = defaultdict[str, float](lambda: -math.inf)
        for block in (*full_problem.commitments.fixed, *self.restored(self._stand_ins)):
            for operation in full_problem.operations_in(block.orders):
                settled_ends[operation.order] = max(settled_ends[operation.order], block.run_end)
        open_operations = defaultdict(list)
        for operation in full_problem.operations:
            if operation.name not in self._settled:
                open_operations[operation.order].append(self._restated_operation(operation))
        return [
            Order(
                order.name,
                tuple(open_operations[order.name]),
                # A lot adds to its order's tardiness only once it ends after the settled ones.
                due=(max(self._target(order), settled_ends[order.name]) - self.origin) / 60,
                priority=self._priority(order),
                release=(max(now, full_problem.release_minute(order)) - self.origin) / 60,
            )
            for order in full_problem.orders
            if order.name in open_operations
        ]

    def _targets(self) -> dict[str, Target]:
        """Return the targets of the orders that can be late, by name."""
        targets = {order.name: Target(self._target(order), self._priority(order)) for order in self.full_problem.orders}
        return {name: target for name, target in targets.items() if target.minute < NEVER_DUE}

    def _operations_as_orders(self, linked: LinkedOperations) -> list[Order]:
        """Return an order for each open operation, with its times counted from `origin`."""
        orders = []
        for operation in self.full_problem.operations:
            name = operation.name
            if name in self._settled:
                continue
            restated = self._restated_operation(operation)
            alone = dataclasses.replace(restated, order=name, share=1.0, step=None, wait_hours=0.0, after=())
            due, priority = linked.targets[name]
            release = max(self.full_problem.commitments.now, linked.arrivals[name])
            orders.append(Order(name, (alone,), (due - self.origin) / 60, priority, (release - self.origin) / 60))
        return orders

    def _restated_machines(self, makes: set[tuple[str, str]], barred: set[tuple[str, str]]) -> Iterator[Machine]:
        """Yield each machine with only the specs that it `makes`, and no room for those `barred` on it."""
        begun = {block.machine for block in self._lead_blocks if block.spec}
        for machine in self.full_problem.machines:
            no_room = {spec: _NOTHING for spec in machine.specs if (machine.name, spec) in barred}
            yield dataclasses.replace(
                machine,
                specs=tuple(spec for spec in machine.specs if (machine.name, spec) in makes),
                capacities={**machine.capacities, **no_room},
                current_spec=None if machine.name in begun else self.full_problem.current_specs[machine.name],
            )

    def _downtime(self) -> tuple[Downtime, ...]:
        """Return the downtime from now on, which includes the time that work under way still holds its machines."""
        full_problem = self.full_problem
        now = full_problem.commitments.now
        stops = [(machine, *span) for machine, spans in calendar.downtime(full_problem).items() for span in spans]
        stops += [(block.machine, now, block.maintenance.end) for block in full_problem.commitments.underway]
        return tuple(
            Downtime(machine, full_problem.time_at(max(begin, now)), full_problem.time_at(end))
            for machine, begin, end in stops
            if end > now
        )

    @property
    def has_open_promises(self) -> bool:
        """Whether any promised order has work that is neither fixed nor in a pinned block."""
        orders = (self.full_problem.order_named[name] for name in self.full_problem.promised_minutes)
        lots = (lot for order in orders for operation in order.operations for lot in self.full_problem.cut(operation))
        return any(lot.name in self.full_problem.operation_named and lot.name not in self._settled for lot in lots)

    def _target(self, order: Order) -> int:
        """Return the minute after which an order costs something: its promised time, or else its due time."""
        return self.full_problem.promised_minutes.get(order.name, self.full_problem.due_minute(order))

    @property
    def _weight_tardiness(self) -> float:
        """The weight of tardiness for the solvers. A promise must weigh something, also where tardiness does not."""
        if self.full_problem.weight_tardiness:
            return self.full_problem.weight_tardiness
        return 1.0 if self.full_problem.promised_minutes else 0.0

    def _priority(self, order: Order) -> float:
        """Return an order's priority for the solvers, in which a promise outweighs all else."""
        full_problem = self.full_problem
        if order.name not in full_problem.promised_minutes:
            return order.priority if full_problem.weight_tardiness == self._weight_tardiness else 0.0
        hour_late = full_problem.weight_tardiness * max(other.priority for other in full_problem.orders)
        dearest = max(
            hour_late,
            full_problem.weight_blocks,
            full_problem.weight_machines,
            full_problem.weight_changeovers,
            full_problem.commitments.stability,
        )
        return PROMISE_FACTOR * (dearest or 1) / self._weight_tardiness

    def _restated_operation(self, operation: Operation) -> Operation:
        """Return an operation without barred machines, naming its tool so that a placeholder gets no spec's."""
        if operation.modes and self.task_limits.narrows_choice:
            usable = self.task_limits.machines_for(operation)
            modes = tuple(mode for mode in operation.modes if mode.machine in usable)
            operation = dataclasses.replace(operation, modes=modes)
        tool = self.full_problem.tool_of(operation)
        if tool == operation.tool and operation.material:
            return operation
        return dataclasses.replace(operation, tool=tool, material=operation.material or _SOMETHING)

    def _lead_in(self) -> Iterator[Block]:
        """Yield the placeholders' blocks, one after another on each machine from minute 0."""
        full_problem = self.full_problem
        ready: dict[str, int] = {}
        spec_on: dict[str, str | None] = {}
        for name, block in self.placeholders.items():
            setup = full_problem.usual_setup_minutes(block.spec)
            setup += full_problem.changeover_minutes(spec_on.get(block.machine), block.spec)
            minutes = Durations(setup, self._placeholder_run, full_problem.maintenance_minutes(block.spec))
            placeholder = _placeholder(block, name, ready.get(block.machine, 0), minutes)
            ready[block.machine] = placeholder.maintenance.end
            spec_on[block.machine] = block.spec or spec_on.get(block.machine)
            yield placeholder

    @cached_property
    def mounted_tools(self) -> dict[str, tuple[str | None, int]]:
        """The tool that fixed or finished work leaves on each machine, and the minute at which that work is over."""
        return {
            machine: (block.tool, max(self.lead_in, block.maintenance.end - self.origin))
            for machine, block in self.full_problem.settled_tools.mounted.items()
        }

    @cached_property
    def held_tools(self) -> list[tuple[str, int]]:
        """The copies of tools that work under way still needs, each with the minute from which it is free."""
        commitments = self.full_problem.commitments
        unfinished = (block for block in commitments.underway if block.maintenance.end > commitments.now)
        return [(block.tool, block.maintenance.end - self.origin) for block in unfinished if block.tool]

    @cached_property
    def _stand_ins(self) -> list[Block]:
        """The placeholders and the pinned blocks, as the solvers see them. The latter lack their changeovers."""
        full_problem = self.full_problem
        blocks = list(self._lead_blocks)
        timetable = Timetable(full_problem)
        for name, block in self.pinned.items():
            operations = full_problem.operations_in(block.orders)
            tool = full_problem.tool_of(operations[0])
            # These are its shortest times: its tool, if it has one, may have stayed on the machine.
            minutes = durations(full_problem, operations, block.machine, keeps_tool=bool(tool))
            stand_in = dataclasses.replace(block, orders=(name,), tool=tool)
            stand_in = timetable.started(stand_in, block.setup.start, (minutes.setup, minutes.run))
            ready = max(stand_in.run_end, block.maintenance.start)
            maintenance = Task(ready, ready + minutes.maintenance, block.maintenance.operator)
            blocks.append(dataclasses.replace(stand_in, maintenance=maintenance).shifted(-self.origin))
        return blocks

    def _stand_in_order(self, block: Block, capacity: Decimal) -> Order:
        """Return the order that fills a placeholder's block or a pinned one.

        A changeover or a tool can still delay it. That costs at least the priorities of the orders due first.
        """
        full_problem = self.full_problem
        name = block.orders[0]
        members = full_problem.operations_in(self.pinned[name].orders) if name in self.pinned else []
        end = block.run_end + self.origin
        uncut = [full_problem.order_named[member.order] for member in members if member.share == 1]
        due = max(end, min(map(full_problem.due_minute, uncut), default=end))
        priority = sum(order.priority for order in uncut if full_problem.due_minute(order) <= due)
        if full_problem.weight_tardiness != self._weight_tardiness:  # only promises weigh anything
            priority = 0.0
        minutes = full_problem.run_minutes(members, block.machine) if members else block.run_end - block.run_start
        hours = minutes / 60 * full_problem.machine_named[block.machine].speeds.get(block.spec, 1)
        setup = full_problem.own_setup_minutes(members, block.machine)
        setup_hours = None if setup is None else setup / 60
        modes = () if block.spec else (Mode(block.machine, hours, setup_hours),)
        operation = Operation(name, name, block.spec, capacity, hours, setup_hours, block.tool, modes)
        return Order(name, (operation,), (due - self.origin) / 60, priority, block.setup.start / 60)

    @property
    def slack_price(self) -> float:
        """The price of an order that is just in time.

        Without it, stability would forbid every move that only gains slack, and plans would grow ever tighter. Slack
        guards against breakdowns and tomorrow's orders, but the objective may suffer. So it takes a sign that plans
        change: a spread, or new orders this morning.
        """
        full_problem = self.full_problem
        if not full_problem.commitments.stability_shares:
            return 0.0
        in_hours = _JUST_IN_TIME_HOURS * full_problem.weight_tardiness
        in_blocks = _JUST_IN_TIME_BLOCKS * (full_problem.weight_blocks or full_problem.weight_tardiness)
        price = min(in_hours, in_blocks)
        if full_problem.has_spread:
            return float(price)
        operations = full_problem.operations
        known = full_problem.commitments.fixed_orders.union(full_problem.commitments.homes)
        new = sum(operation.name not in known for operation in operations)
        new_share = new / max(1, len(operations))
        return float(price * min(1, new_share / _BUSY_MORNING))

    @property
    def settled_cost(self) -> float:
        """What a plan for the full problem costs more than its remaining part."""
        full_problem = self.full_problem
        fixed = full_problem.commitments.fixed
        settled = Plan(full_problem, (*fixed, *self.restored(self._stand_ins)), "")
        tardiness = 0.0 if self.linked else settled.weighted_tardiness  # deliveries count all of it
        machines = [block.machine for block in self._lead_blocks if block.spec]
        in_lead_in = len(machines) - len(set(machines)) if full_problem.allows_changeovers else 0
        changeovers = Plan(full_problem, fixed, "").changeovers - in_lead_in
        return objective(full_problem, tardiness, len(fixed) - len(self.placeholders), 0, changeovers)

    def reduced(self, schedule: Iterable[Block]) -> list[Block]:
        """Return a schedule for the full problem as one for the remaining problem."""
        if not self.full_problem.commitments:
            return list(schedule)
        stand_ins = {block.orders[0]: block for block in self._stand_ins}
        rest = []
        for block in schedule:
            open_orders = tuple(name for name in block.orders if name not in self._settled)
            pin = self.pinned.get(block.orders[0])
            if open_orders:
                rest.append(dataclasses.replace(block, orders=open_orders).shifted(-self.origin))
            elif pin and (pin.machine, pin.setup.start) == (block.machine, block.setup.start):
                # A pin holds the start alone. The maintenance may have given way to another machine's task.
                stand_ins[pin.orders[0]] = dataclasses.replace(block, orders=pin.orders[:1]).shifted(-self.origin)
        return [*stand_ins.values(), *rest]

    def restored(self, schedule: Iterable[Block]) -> Iterator[Block]:
        """Yield a schedule for the remaining problem as blocks of the full problem, without the fixed ones."""
        for block in schedule:
            if pinned := self.pinned.get(block.orders[0]):
                yield dataclasses.replace(block, orders=pinned.orders).shifted(self.origin)
            elif block.orders[0] not in self.placeholders:
                yield block.shifted(self.origin) if self.origin else block


def _placeholder(block: Block, name: str, start: int, minutes: Durations) -> Block:
    """Return the block that stands for a fixed one in the lead-in. That is all on duty, so nothing pauses."""
    setup_end = start + minutes.setup
    run_end = setup_end + minutes.run
    setup = Task(start, setup_end, None)
    maintenance = Task(run_end, run_end + minutes.maintenance, None)
    return Block(block.machine, block.spec, (name,), setup, setup_end, run_end, maintenance)
