"""The part of a problem that is still open, restated so that the solvers need to know little of commitments.

Fixed blocks leave the problem: their machines are down until they are over, and their operators are booked. Each such
machine keeps a *placeholder* order for each of their specs, which it runs in a *lead-in* before now. So the machine
stays paid for, counts towards λ, and is on its spec. A pinned block becomes one order that fills a block and must start
at its release. What is left for the solvers is a `MovePenalty` on some orders.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from planner.model import calendar, limits
from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.facts import Downtime
from planner.model.minutes import minutes_up
from planner.model.objective import objective
from planner.model.orders import Mode, Operation, Order
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.rules import pin_conflicts
from planner.rules.task_limits import TaskLimits
from planner.timing.engine import ANY_TEAM
from planner.timing.timetable import Durations, Timetable, durations, team_of

_NOTHING = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
_SOMETHING = Decimal(1)  # as the material of an operation that needs none
_JUST_IN_TIME = 24, 3  # the price of no slack: so many hours late, but at most so many blocks
_BUSY_MORNING = 0.05  # the share of new orders from which that price is paid in full
PROMISE_FACTOR = 10_000  # an hour beyond a promise costs so many times the dearest thing in the objective
HALVING_SLACK = 3 * DAY  # about what a breakdown costs, with a block to make again or a weekend


class MovePenalty(NamedTuple):
    home: str
    away: float  # the cost of any other machine
    pinned: bool = False  # it must start at its release
    teams: tuple[int, ...] = (ANY_TEAM, ANY_TEAM)  # for its set-up and its maintenance


class RemainingProblem:
    def __init__(self, whole: Problem) -> None:
        self.full_problem = self.problem = whole
        commitments = whole.commitments
        fixed = sorted(commitments.binding, key=lambda own: own.run_end)
        last = sorted({(own.machine, own.spec): own for own in fixed}.values(), key=lambda own: own.run_end)
        self.placeholders = {block.orders[0]: block for block in last}
        self._placeholder_run = math.gcd(*(max(1, minutes_up(operation.hours)) for operation in whole.operations))
        self._lead_blocks = list(self._lead_in())
        self.lead_in = max((block.maintenance.end for block in self._lead_blocks), default=0)
        self.origin = commitments.now - self.lead_in  # our minute 0, on the whole problem's clock
        self.pinned = {block.orders[0]: block for block in commitments.pinned_blocks}
        self._settled = commitments.fixed_orders | commitments.pinned_block_orders
        self.booked = [
            Task(max(task.start, commitments.now) - self.origin, task.end - self.origin, task.operator)
            for block in commitments.underway
            for task in block.tasks
            if task.end > max(task.start, commitments.now)
        ]
        self.move_penalties = {
            name: MovePenalty(home, commitments.cost_of_moving(name)) for name, home in commitments.homes.items()
        }
        self.move_penalties = self.move_penalties if commitments.stability else {}
        self.move_penalties |= {
            name: MovePenalty(machine, math.inf) for name, machine in commitments.pinned_orders.items()
        }
        self.task_limits = TaskLimits(whole)
        if commitments or self.task_limits.narrows_choice:
            self.problem = self._restated()

    def _restated(self) -> Problem:
        whole = self.full_problem
        now = self.full_problem.commitments.now
        stand_ins = self._stand_ins
        settled_ends = defaultdict[str, float](lambda: -math.inf)
        for block in (*whole.commitments.fixed, *self.restored(stand_ins)):
            for operation in whole.operations_in(block.orders):
                settled_ends[operation.order] = max(settled_ends[operation.order], block.run_end)
        open_operations = defaultdict(list)
        for operation in whole.operations:
            if operation.name not in self._settled:
                open_operations[operation.order].append(self._restated_operation(operation))
        orders = [
            Order(
                order.name,
                tuple(open_operations[order.name]),
                # A lot adds to its order's tardiness only once it ends after the settled ones.
                due=(max(self._target(order), settled_ends[order.name]) - self.origin) / 60,
                priority=self._priority(order),
                release=(max(now, whole.release_minute(order)) - self.origin) / 60,
            )
            for order in whole.orders
            if order.name in open_operations
        ]
        able = pin_conflicts.open_machines(whole, self.task_limits.barred)
        used = pin_conflicts.machines_in_use(whole)
        makes = {(machine, spec) for spec in able for machine in (*able[spec], *used[spec])}
        fewest = {spec: max(whole.machine_bounds(spec)[0], len(used[spec])) for spec in whole.operations_of}
        # A machine that is kept for another spec has room for its placeholder alone.
        barred = {(machine, spec) for spec in able for machine in used[spec].difference(able[spec])}
        begun = {block.machine for block in self._lead_blocks if block.spec}
        machines = [
            dataclasses.replace(
                own,
                specs=tuple(spec for spec in own.specs if (own.name, spec) in makes),
                capacities={**own.capacities, **{spec: _NOTHING for spec in own.specs if (own.name, spec) in barred}},
                current_spec=None if own.name in begun else whole.current_specs[own.name],
            )
            for own in whole.machines
        ]
        for block in stand_ins:
            room = _NOTHING if (block.machine, block.spec) in barred else whole.capacity(block.spec, block.machine)
            orders.append(self._stand_in_order(block, room or _SOMETHING))
            teams = tuple(team_of(whole, block.machine, task.operator) for task in block.tasks)
            self.move_penalties[block.orders[0]] = MovePenalty(block.machine, math.inf, True, teams)
        stops = [(machine, *span) for machine, spans in calendar.downtime(whole).items() for span in spans]
        stops += [(block.machine, now, block.maintenance.end) for block in whole.commitments.underway]
        return whole.replace(
            start=whole.time_at(self.origin),
            orders=tuple(orders),
            specs=tuple(
                dataclasses.replace(own, min_machines=fewest.get(own.name), lot_size=None, tool=None)
                for own in whole.specs
            ),
            split_orders=False,
            weight_tardiness=self._weight_tardiness,
            machines=tuple(machines),
            downtime=tuple(
                Downtime(machine, whole.time_at(max(begin, now)), whole.time_at(end))
                for machine, begin, end in stops
                if end > now
            ),
            commitments=Commitments(),
        )

    @property
    def has_open_promises(self) -> bool:
        orders = (self.full_problem.order_named[name] for name in self.full_problem.promised_minutes)
        lots = (lot for order in orders for operation in order.operations for lot in self.full_problem.cut(operation))
        return any(lot.name in self.full_problem.operation_named and lot.name not in self._settled for lot in lots)

    def _target(self, order: Order) -> int:
        """Return the minute after which an order costs something: its promised time, or else its due time."""
        return self.full_problem.promised_minutes.get(order.name, self.full_problem.due_minute(order))

    @property
    def _weight_tardiness(self) -> float:
        """A promise must weigh something, also where tardiness does not."""
        return self.full_problem.weight_tardiness or float(bool(self.full_problem.promised_minutes))

    def _priority(self, order: Order) -> float:
        whole = self.full_problem
        if order.name not in whole.promised_minutes:
            return order.priority if whole.weight_tardiness == self._weight_tardiness else 0.0
        hour_late = whole.weight_tardiness * max(other.priority for other in whole.orders)
        others = (whole.weight_blocks, whole.weight_machines, whole.weight_changeovers, whole.commitments.stability)
        return PROMISE_FACTOR * (max(hour_late, *others) or 1) / self._weight_tardiness

    def _restated_operation(self, operation: Operation) -> Operation:
        """It names its tool itself, for a placeholder must not get its spec's. And it fits no barred machine."""
        if operation.modes and self.task_limits.narrows_choice:
            usable = self.task_limits.machines_for(operation)
            modes = tuple(mode for mode in operation.modes if mode.machine in usable)
            operation = dataclasses.replace(operation, modes=modes)
        tool = self.full_problem.tool_of(operation)
        if tool == operation.tool and operation.material:
            return operation
        return dataclasses.replace(operation, tool=tool, material=operation.material or _SOMETHING)

    def _lead_in(self) -> Iterator[Block]:
        whole = self.full_problem
        ready: dict[str, int] = {}
        spec_on: dict[str, str | None] = {}
        for name, block in self.placeholders.items():
            setup = whole.usual_setup_minutes(block.spec)
            setup += whole.changeover_minutes(spec_on.get(block.machine), block.spec)
            minutes = Durations(setup, self._placeholder_run, whole.maintenance_minutes(block.spec))
            placeholder = _placeholder(block, name, ready.get(block.machine, 0), minutes)
            ready[block.machine] = placeholder.maintenance.end
            spec_on[block.machine] = block.spec or spec_on.get(block.machine)
            yield placeholder

    @cached_property
    def mounted_tools(self) -> dict[str, tuple[str | None, int]]:
        """By machine: the tool that fixed or finished work leaves on it, and the minute at which that work is over."""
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
        whole = self.full_problem
        blocks = list(self._lead_blocks)
        timetable = Timetable(whole)
        for name, block in self.pinned.items():
            operations = whole.operations_in(block.orders)
            # These are its shortest times: its tool, if it has one, may have stayed on the machine.
            minutes = durations(whole, operations, block.machine, keeps_tool=bool(whole.tool_of(operations[0])))
            own = dataclasses.replace(block, orders=(name,), tool=whole.tool_of(operations[0]))
            own = timetable.started(own, block.setup.start, (minutes.setup, minutes.run))
            ready = max(own.run_end, block.maintenance.start)
            maintenance = Task(ready, ready + minutes.maintenance, block.maintenance.operator)
            blocks.append(dataclasses.replace(own, maintenance=maintenance).shifted(-self.origin))
        return blocks

    def _stand_in_order(self, block: Block, capacity: Decimal) -> Order:
        """A changeover or a tool can still delay it. That costs at least the priorities of the orders due first."""
        whole = self.full_problem
        name = block.orders[0]
        members = whole.operations_in(self.pinned[name].orders) if name in self.pinned else []
        end = block.run_end + self.origin
        uncut = [whole.order_named[member.order] for member in members if member.share == 1]
        due = max(end, min(map(whole.due_minute, uncut), default=end))
        priority = sum(order.priority for order in uncut if whole.due_minute(order) <= due)
        priority *= whole.weight_tardiness == self._weight_tardiness
        minutes = whole.run_minutes(members, block.machine) if members else block.run_end - block.run_start
        hours = minutes / 60 * whole.machine_named[block.machine].speeds.get(block.spec, 1)
        setup = whole.own_setup_minutes(members, block.machine)
        setup_hours = None if setup is None else setup / 60
        modes = () if block.spec else (Mode(block.machine, hours, setup_hours),)
        operation = Operation(name, name, block.spec, capacity, hours, setup_hours, block.tool, modes)
        return Order(name, (operation,), (due - self.origin) / 60, priority, block.setup.start / 60)

    @property
    def slack_price(self) -> float:
        """Without it, stability would forbid every move that only gains slack, and plans would grow ever tighter.

        Slack guards against breakdowns and tomorrow's orders, but the objective may suffer. So it takes a sign that
        plans change: a spread, or new orders this morning.
        """
        whole = self.full_problem
        homes = self.full_problem.commitments.homes
        hours, blocks = _JUST_IN_TIME
        if not whole.commitments.stability_shares:
            return 0.0
        price = min(hours * whole.weight_tardiness, blocks * (whole.weight_blocks or whole.weight_tardiness))
        new = sum(order.name not in homes for order in whole.operations) / max(1, len(whole.operations))
        return float(price * (1 if whole.has_spread else min(1, new / _BUSY_MORNING)))

    @property
    def settled_cost(self) -> float:
        """What a whole plan costs more than its remaining part."""
        whole = self.full_problem
        fixed = self.full_problem.commitments.fixed
        settled = Plan(whole, (*fixed, *self.restored(self._stand_ins)), "")
        machines = [block.machine for block in self._lead_blocks if block.spec]
        in_lead_in = len(machines) - len(set(machines))
        changeovers = Plan(whole, fixed, "").changeovers - in_lead_in * whole.allows_changeovers
        return objective(whole, settled.weighted_tardiness, len(fixed) - len(self.placeholders), 0, changeovers)

    def reduced(self, schedule: Iterable[Block]) -> list[Block]:
        """A schedule for the whole problem, as one for the remaining one."""
        if not self.full_problem.commitments:
            return list(schedule)
        stand_ins = {block.orders[0]: block for block in self._stand_ins}
        rest = []
        for block in schedule:
            own = tuple(name for name in block.orders if name not in self._settled)
            pin = self.pinned.get(block.orders[0])
            if own:
                rest.append(dataclasses.replace(block, orders=own).shifted(-self.origin))
            elif pin and (pin.machine, pin.setup.start) == (block.machine, block.setup.start):
                # A pin holds the start alone. The maintenance may have given way to another machine's task.
                stand_ins[pin.orders[0]] = dataclasses.replace(block, orders=pin.orders[:1]).shifted(-self.origin)
        return [*stand_ins.values(), *rest]

    def restored(self, schedule: Iterable[Block]) -> Iterator[Block]:
        """The inverse, without the fixed blocks."""
        for block in schedule:
            if pinned := self.pinned.get(block.orders[0]):
                yield dataclasses.replace(block, orders=pinned.orders).shifted(self.origin)
            elif block.orders[0] not in self.placeholders:
                yield block.shifted(self.origin) if self.origin else block


def _placeholder(block: Block, name: str, start: int, minutes: Durations) -> Block:
    """The lead-in is all on duty, so nothing pauses."""
    setup_end, run_end, end = list(accumulate(minutes, initial=start))[1:]
    setup = Task(start, setup_end, None)
    maintenance = Task(run_end, end, None)
    return Block(block.machine, block.spec, (name,), setup, setup_end, run_end, maintenance)
