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
from planner.model.objective import objective
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Order, Problem
from planner.rules import pin_conflicts
from planner.timing.engine import ANY_TEAM
from planner.timing.timetable import Durations, Timetable, durations, team_of

_NOTHING = Decimal(1).scaleb(-limits.MATERIAL_PLACES)
_JUST_IN_TIME = 24, 3  # the price of no slack: so many hours late, but at most so many blocks
_BUSY_MORNING = 0.05  # the share of new orders from which that price is paid in full
HALVING_SLACK = 3 * DAY  # about what a breakdown costs, with a block to make again or a weekend


class MovePenalty(NamedTuple):
    home: str
    away: float  # the cost of any other machine
    pinned: bool = False  # it must start at its release
    teams: tuple[int, ...] = (ANY_TEAM, ANY_TEAM)  # for its set-up and its maintenance


class RemainingProblem:
    def __init__(self, whole: Problem) -> None:
        self.whole = self.problem = whole
        commitments = whole.commitments
        fixed = sorted(commitments.binding, key=lambda own: own.run_end)
        last = sorted({(own.machine, own.spec): own for own in fixed}.values(), key=lambda own: own.run_end)
        self.placeholders = {block.orders[0]: block for block in last}
        self._placeholder_run = math.gcd(*(order.minutes for order in whole.lots))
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
        if commitments:
            self.problem = self._restated()

    def _restated(self) -> Problem:
        whole, now = self.whole, self.whole.commitments.now
        stand_ins, settled_ends = self._stand_ins, defaultdict[str, float](lambda: -math.inf)
        for block in (*whole.commitments.fixed, *self.restored(stand_ins)):
            for order in map(whole.order_named.__getitem__, block.orders):
                settled_ends[order.whole] = max(settled_ends[order.whole], block.run_end)
        orders = [
            dataclasses.replace(
                order,
                # A lot adds to its order's tardiness only once it ends after the settled ones.
                due=(max(whole.due_minute(order), settled_ends[order.whole]) - self.origin) / 60,
                release=(max(now, whole.release_minute(order)) - self.origin) / 60,
            )
            for order in whole.lots
            if order.name not in self._settled
        ]
        able, used = pin_conflicts.open_machines(whole), pin_conflicts.machines_in_use(whole)
        makes = {(machine, spec) for spec in able for machine in (*able[spec], *used[spec])}
        fewest = {spec: max(whole.machine_bounds(spec)[0], len(used[spec])) for spec in whole.orders_of}
        # A machine that is kept for another spec has room for its placeholder alone.
        barred = {(machine, spec) for spec in able for machine in used[spec].difference(able[spec])}
        begun = {block.machine for block in self._lead_blocks}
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
            orders.append(self._stand_in_order(block, room))
            teams = tuple(team_of(whole, block.machine, task.operator) for task in block.tasks)
            self.move_penalties[block.orders[0]] = MovePenalty(block.machine, math.inf, True, teams)
        stops = [(machine, *span) for machine, spans in calendar.downtime(whole).items() for span in spans]
        stops += [(block.machine, now, block.maintenance.end) for block in whole.commitments.underway]
        return whole.replace(
            start=whole.time_at(self.origin),
            orders=tuple(orders),
            specs=tuple(
                dataclasses.replace(own, min_machines=fewest.get(own.name), lot_size=None) for own in whole.specs
            ),
            split_orders=False,
            machines=tuple(machines),
            downtime=tuple(
                Downtime(machine, whole.time_at(max(begin, now)), whole.time_at(end))
                for machine, begin, end in stops
                if end > now
            ),
            commitments=Commitments(),
        )

    def _lead_in(self) -> Iterator[Block]:
        whole, previous = self.whole, dict[str, Block]()
        for name, block in self.placeholders.items():
            before = previous.get(block.machine)
            setup = whole.setup_minutes(block.spec) + whole.changeover_minutes(
                before.spec if before else None, block.spec
            )
            minutes = Durations(setup, self._placeholder_run, whole.maintenance_minutes(block.spec))
            previous[block.machine] = _placeholder(block, name, before.maintenance.end if before else 0, minutes)
            yield previous[block.machine]

    @cached_property
    def _stand_ins(self) -> list[Block]:
        """The placeholders and the pinned blocks, as the solvers see them. The latter lack their changeovers."""
        whole, blocks = self.whole, list(self._lead_blocks)
        timetable = Timetable(whole)
        for name, block in self.pinned.items():
            minutes = durations(whole, [whole.order_named[each] for each in block.orders], block.machine)
            own = dataclasses.replace(block, orders=(name,))
            own = timetable.started(own, block.setup.start, (minutes.setup, minutes.run))
            ready = max(own.run_end, block.maintenance.start)
            maintenance = Task(ready, ready + minutes.maintenance, block.maintenance.operator)
            blocks.append(dataclasses.replace(own, maintenance=maintenance).shifted(-self.origin))
        return blocks

    def _stand_in_order(self, block: Block, capacity: Decimal) -> Order:
        """A changeover can still delay it. That costs at least the priorities of the orders that are late already."""
        whole, name = self.whole, block.orders[0]
        members = [whole.order_named[own] for own in self.pinned[name].orders] if name in self.pinned else []
        end = block.run_end + self.origin
        priority = sum(own.priority for own in members if own.name == own.whole and whole.due_minute(own) <= end)
        minutes = whole.run_minutes(members, block.machine) if members else block.run_end - block.run_start
        hours = minutes / 60 * whole.machine_named[block.machine].speeds.get(block.spec, 1)
        return Order(name, block.spec, capacity, hours, block.run_end / 60, priority, block.setup.start / 60)

    @property
    def slack_price(self) -> float:
        """Without it, stability would forbid every move that only gains slack, and plans would grow ever tighter.

        Slack guards against breakdowns and tomorrow's orders, but the objective may suffer. So it takes a sign that
        plans change: a spread, or new orders this morning.
        """
        whole, homes, (hours, blocks) = self.whole, self.whole.commitments.homes, _JUST_IN_TIME
        if not whole.commitments.stability_shares:
            return 0.0
        price = min(hours * whole.weight_tardiness, blocks * (whole.weight_blocks or whole.weight_tardiness))
        new = sum(order.name not in homes for order in whole.lots) / max(1, len(whole.lots))
        return float(price * (1 if whole.has_spread else min(1, new / _BUSY_MORNING)))

    @property
    def settled_cost(self) -> float:
        """What a whole plan costs more than its remaining part."""
        whole, fixed = self.whole, self.whole.commitments.fixed
        settled = Plan(whole, (*fixed, *self.restored(self._stand_ins)), "")
        in_lead_in = len(self.placeholders) - len({block.machine for block in self._lead_blocks})
        changeovers = Plan(whole, fixed, "").changeovers - in_lead_in * whole.allows_changeovers
        return objective(whole, settled.weighted_tardiness, len(fixed) - len(self.placeholders), 0, changeovers)

    def reduced(self, schedule: Iterable[Block]) -> list[Block]:
        """A schedule for the whole problem, as one for the remaining one."""
        if not self.whole.commitments:
            return list(schedule)
        stand_ins, rest = {block.orders[0]: block for block in self._stand_ins}, []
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
    setup, maintenance = Task(start, setup_end, None), Task(run_end, end, None)
    return Block(block.machine, block.spec, (name,), setup, setup_end, run_end, maintenance)
