"""The part of a problem that is still open, restated so that the solvers need to know little of commitments.

Fixed blocks leave the problem: their machines are down until they are over, and their operators are booked. Each such
machine keeps a *placeholder* order, which it runs in a *lead-in* before now. So the machine stays paid for, counts
towards its spec's λ, and can take no other spec. A pinned block becomes one order that fills a block and has no time
to spare. What is left for the solvers is a `MovePenalty` on some orders.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.model import calendar, pin_conflicts
from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.facts import Downtime
from planner.model.plan import Plan
from planner.model.problem import Machine, Order, Problem
from planner.timing import engine
from planner.timing.timetable import durations


class MovePenalty(NamedTuple):
    home: str
    away: float  # the cost of any other machine
    deadline: float = math.inf  # the minute by which the order must be complete


class RemainingProblem:
    def __init__(self, whole: Problem) -> None:
        self.whole = self.problem = whole
        commitments = whole.commitments
        self._last_fixed = {block.machine: block for block in sorted(commitments.binding, key=lambda own: own.run_end)}
        self._placeholder_run = math.gcd(*(order.minutes for order in whole.orders))
        specs = {block.spec for block in commitments.binding}
        changeovers = [whole.setup_minutes(spec) + whole.maintenance_minutes(spec) for spec in specs]
        self.lead_in = max(changeovers) + self._placeholder_run if specs else 0
        self._origin = commitments.now - self.lead_in  # our minute 0, on the whole problem's clock
        self.placeholders = {block.orders[0]: block for block in self._last_fixed.values()}
        self.pinned = {block.orders[0]: block for block in commitments.pinned_blocks}
        self._settled = commitments.fixed_orders | commitments.pinned_block_orders
        self.booked = [
            (max(task.start, commitments.now) - self._origin, task.end - self._origin)
            for block in commitments.underway
            for task in block.tasks
            if task.end > max(task.start, commitments.now)
        ]
        self.move_penalties = {
            name: MovePenalty(home, commitments.stability) for name, home in commitments.homes.items()
        }
        self.move_penalties = self.move_penalties if commitments.stability else {}
        self.move_penalties |= {
            name: MovePenalty(machine, math.inf) for name, machine in commitments.pinned_orders.items()
        }
        if commitments:
            self.problem = self._restated()

    def _restated(self) -> Problem:
        whole, now = self.whole, self.whole.commitments.now
        orders = [
            dataclasses.replace(
                order,
                due=(whole.due_minute(order) - self._origin) / 60,
                release=(max(now, whole.release_minute(order)) - self._origin) / 60,
            )
            for order in whole.orders
            if order.name not in self._settled
        ]
        for block in self._stand_ins():
            capacity, hours = whole.spec_named[block.spec].capacity, (block.run_end - block.run_start) / 60
            orders.append(
                Order(
                    block.orders[0], block.spec, capacity, hours, due=block.run_end / 60, release=block.setup.start / 60
                )
            )
            self.move_penalties[block.orders[0]] = MovePenalty(block.machine, math.inf, block.run_end)
        held, used = {}, defaultdict[str, set[str]](set)
        for claim in pin_conflicts.claims(whole):
            held[claim.machine] = (claim.spec,)
            used[claim.spec] |= {claim.machine} if claim.uses else set()
        fewest = {spec: max(whole.machine_bounds(spec)[0], len(used[spec])) for spec in whole.orders_of}
        stops = [(machine, *span) for machine, spans in calendar.downtime(whole).items() for span in spans]
        stops += [(block.machine, now, block.maintenance.end) for block in whole.commitments.underway]
        return whole.replace(
            start=whole.time_at(self._origin),
            orders=tuple(orders),
            specs=tuple(dataclasses.replace(spec, min_machines=fewest.get(spec.name)) for spec in whole.specs),
            machines=tuple(Machine(each.name, held.get(each.name, each.specs)) for each in whole.machines),
            downtime=tuple(
                Downtime(machine, whole.time_at(max(begin, now)), whole.time_at(end))
                for machine, begin, end in stops
                if end > now
            ),
            commitments=Commitments(),
        )

    def _stand_ins(self) -> Iterator[Block]:
        """The placeholders and the pinned blocks, as the solvers see them."""
        whole = self.whole
        for name, block in (self.placeholders | self.pinned).items():
            minutes = durations(whole, [whole.order_named[each] for each in block.orders])
            start, run, ready = 0, self._placeholder_run, 0
            if name in self.pinned:
                start, ready = block.setup.start - self._origin, block.maintenance.start - self._origin
                run = minutes.run
            setup_end, run_end = engine.ends(start, minutes.setup, run)
            ready = max(ready, run_end)
            maintenance = Task(ready, engine.ends(ready, minutes.maintenance, 0)[0], None)
            yield Block(
                block.machine, block.spec, (name,), Task(start, setup_end, None), setup_end, run_end, maintenance
            )

    @property
    def settled_cost(self) -> float:
        """What a whole plan costs more than its remaining part."""
        whole, commitments = self.whole, self.whole.commitments
        settled = Plan(whole, (*commitments.fixed, *self.restored(self._stand_ins())), "")
        tokens = len(self.placeholders) + len(self.pinned)
        return settled.objective - whole.weight_machines * settled.machines - whole.weight_blocks * tokens

    def reduced(self, schedule: Iterable[Block]) -> list[Block]:
        """A schedule for the whole problem, as one for the remaining one."""
        if not self.whole.commitments:
            return list(schedule)
        contents = ((block, tuple(name for name in block.orders if name not in self._settled)) for block in schedule)
        rest = [dataclasses.replace(block, orders=own).shifted(-self._origin) for block, own in contents if own]
        return [*self._stand_ins(), *rest]

    def restored(self, schedule: Iterable[Block]) -> Iterator[Block]:
        """The inverse, without the fixed blocks."""
        for block in schedule:
            if pinned := self.pinned.get(block.orders[0]):
                yield dataclasses.replace(block, orders=pinned.orders).shifted(self._origin)
            elif block.orders[0] not in self.placeholders:
                yield block.shifted(self._origin) if self._origin else block
