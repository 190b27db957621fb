"""The chains that complete orders: lines of operations, of which each is the last that the next one waits for."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from planner.analysis.legs import Leg, Queue, queues
from planner.model.blocks import Block
from planner.model.links import Link, Wait
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.timing.delays import Cause, DelayHistory


class Origin(NamedTuple):
    """The order and the operation with which a chain begins, and the minutes before which it cannot."""

    order: Order
    operation: str | None  # None where the order only waits
    now: int
    released: int  # from when its order's release lets it start
    ready: int  # from when all else does: finished steps, their waits and outside work


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """A chain up to the end of one `leg`, with its totals. Chains that begin alike share their `earlier` part.

    The chain of an order that only waits has no leg.
    """

    origin: Origin
    leg: Leg | None = None
    earlier: "Chain | None" = None
    supply: "Chain | None" = None  # the part that belongs to components of the leg's order
    minutes_alone: int = 0  # on idle, staffed machines, with the waits between its steps
    delays: Mapping[Cause, int] = field(default_factory=dict)
    worst: Mapping[Cause, Leg] = field(default_factory=dict)  # the leg that each cause holds up longest
    slowest: Leg | None = None  # the leg that is held up longest

    def legs(self) -> Iterator[Leg]:
        """Yield the legs, the last one first."""
        chain: Chain | None = self
        while chain and chain.leg:
            yield chain.leg
            chain = chain.earlier

    def followed_by(self, leg: Leg, gap: int) -> "Chain":
        """Return the chain with one more leg, which is ready so many minutes after this one ends."""
        delays = Counter(self.delays)
        delays.update(leg.delays)
        worst = dict(self.worst)
        for cause, minutes in leg.delays.items():
            if cause not in worst or minutes >= worst[cause].delays[cause]:
                worst[cause] = leg
        slowest = self.slowest if self.slowest and self.slowest.minutes_lost > leg.minutes_lost else leg
        supply = self if self.leg and self.leg.lot.order != leg.lot.order else self.supply
        minutes_alone = self.minutes_alone + gap + leg.minutes_alone
        return Chain(self.origin, leg, self, supply, minutes_alone, delays, worst, slowest)


class Chains:
    """The chains of a plan's orders. Each machine and each leg is looked into once, and only when it is needed."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._history = DelayHistory(plan)
        self._queues: dict[str, dict[Block, Queue]] = {}
        self._chains: dict[str, Chain] = {}  # by the operation at their end
        self._unhindered: dict[str | None, list[dict[str, int]]] = {}  # by machine; None stands for all together

    def of(self, name: str) -> Chain:
        """Return the chain that completes an order."""
        plan = self.plan
        problem = plan.problem
        if not problem.has_links:
            return self._up_to(plan.last_lot[name])
        if link := self._last_met(problem.flow.complete[name]):
            chain = self._up_to(link.operation)
            is_own = problem.operation_named[link.operation].order == name
            supply = chain.supply if is_own else chain
            return replace(chain, supply=supply, minutes_alone=chain.minutes_alone + link.minutes)
        order = problem.order_named[name]
        now = problem.commitments.now
        released = max(now, problem.release_minute(order))
        return Chain(Origin(order, None, now, released, max(released, plan.completions[name])))

    def unhindered(self, order: str) -> tuple[int, int]:
        """Return when an order would be complete with free operators, and when with no downtime either."""
        plan = self.plan
        if plan.problem.has_links:
            staffed, undisturbed = map(plan.problem.flow.complete[order].over_at, self._unhindered_ends(None))
        else:
            last = plan.last_lot[order]
            staffed, undisturbed = (ends[last] for ends in self._unhindered_ends(plan.block_of[last].machine))
        return staffed, undisturbed

    def _unhindered_ends(self, machine: str | None) -> list[dict[str, int]]:
        if machine not in self._unhindered:
            machines = [machine] if machine else list(self.plan.lanes)
            held = {block for name in machines for block, queue in self._queues_on(name).items() if queue.is_held}
            self._unhindered[machine] = [self._history.unhindered(machines, held, heeds) for heeds in (True, False)]
        return self._unhindered[machine]

    def _queues_on(self, machine: str) -> dict[Block, Queue]:
        if machine not in self._queues:
            self._queues[machine] = dict(queues(self._history, machine))
        return self._queues[machine]

    def _last_met(self, wait: Wait) -> Link | None:
        """Return the link that ends a wait, or None if the wait outlasts all its links."""
        end = wait.over_at(self.plan.run_ends)
        return next((link for link in wait.links if self.plan.run_ends[link.operation] + link.minutes == end), None)

    def _up_to(self, last: str) -> Chain:
        """Return the chain that ends with an operation. It is followed back in a loop, for it may be very long."""
        problem = self.plan.problem
        pending: list[tuple[Leg, int]] = []
        name = last
        while (chain := self._chains.get(name)) is None:
            block = self.plan.block_of[name]
            leg = Leg(self.plan, problem.operation_named[name], self._queues_on(block.machine)[block], self._history)
            link = self._last_met(problem.flow.before[name]) if problem.has_links and leg.ready > leg.now else None
            pending.append((leg, link.minutes - leg.lead if link else 0))
            if link is None:
                order = problem.order_of(name)
                released = max(leg.now, problem.release_minute(order) - leg.lead)
                chain = Chain(Origin(order, name, leg.now, min(released, leg.ready), leg.ready))
                break
            name = link.operation
        for leg, gap in reversed(pending):
            chain = chain.followed_by(leg, gap)
            self._chains[leg.lot.name] = chain
        return chain
