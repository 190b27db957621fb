"""What a plan is no longer free to choose: work under way, the planner's pins, and the plan on the floor."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from planner.model.blocks import Block
from planner.model.deliveries import Delivery
from planner.model.facts import Downtime, Outcome, Progress
from planner.model.orders import Size
from planner.model.plant import renumbering
from planner.model.promises import Promise

HISTORY_DAYS = 90  # for which finished work is remembered
_DECISIONS = ("pinned_blocks", "placed", "pinned_orders", "pinned_machines", "promises")


@dataclass(frozen=True)
class Commitments:
    """All that earlier plans and the planner's decisions impose on a problem. It is false if there is nothing."""

    now: int = 0  # only fixed blocks start before this minute
    fixed: tuple[Block, ...] = ()  # begun or frozen: they stay as they are, and come first on their machines
    pinned_blocks: tuple[Block, ...] = ()  # keep their orders, machine, start and named operators
    pinned_orders: Mapping[str, str] = field(default_factory=dict, hash=False)  # order → machine
    pinned_machines: Mapping[str, str] = field(default_factory=dict, hash=False)  # machine → spec
    homes: Mapping[str, str] = field(default_factory=dict, hash=False)  # order → its machine in the released plan
    stability: float = 0.0  # the cost of planning an order away from its home
    history: tuple[Block, ...] = ()  # finished: their orders have left the problem
    heeded: tuple[Downtime | Progress, ...] = ()  # the facts that the fixed and finished blocks reflect already
    outgoing: frozenset[str] = frozenset()  # fixed orders after which their machine may change its spec
    cut_short: frozenset[str] = frozenset()  # orders that start anew, because downtime interrupted their block
    stability_shares: Mapping[str, float] = field(default_factory=dict, hash=False)  # by order; 1 for any other
    outcomes: tuple[Outcome, ...] = ()  # of runs and of weeks, for longer than the history is kept
    breakdowns: tuple[Downtime, ...] = ()  # the downtime that no plan had foreseen, for as long as the history is kept

    # By order, for the pinned blocks that were placed by hand: the minute before which an edit does not start them.
    placed: Mapping[str, int] = field(default_factory=dict, hash=False)
    promises: tuple[Promise, ...] = ()
    begun_as: Mapping[str, Size] = field(default_factory=dict, hash=False)  # of fixed and finished operations
    # By operation, where the order book gives only what is still open of it: the whole, as a multiple of that.
    wholes: Mapping[str, float] = field(default_factory=dict, hash=False)

    # By step or outside step: the minute from which its work is there, as far as that hangs on what is not listed.
    arrivals: Mapping[str, int] = field(default_factory=dict, hash=False)
    # By outside step: the minute at which the floor says that it came back, or will.
    returns: Mapping[str, int] = field(default_factory=dict, hash=False)
    expected_back: frozenset[str] = frozenset()  # those of the returns that have not been confirmed
    deliveries: tuple[Delivery, ...] = ()  # of the orders that count in the figures of the last weeks, or soon will

    def __bool__(self) -> bool:
        return self != Commitments()

    @cached_property
    def fixed_orders(self) -> frozenset[str]:
        return frozenset(name for block in self.fixed for name in block.orders)

    @cached_property
    def binding(self) -> tuple[Block, ...]:
        """Return the fixed blocks that hold their machines to their spec."""
        return tuple(block for block in self.fixed if block.orders[0] not in self.outgoing)

    @cached_property
    def pinned_block_orders(self) -> frozenset[str]:
        return frozenset(name for block in self.pinned_blocks for name in block.orders)

    @cached_property
    def finished_orders(self) -> frozenset[str]:
        """Return the names of the finished operations, and of the outside steps that are back."""
        made = frozenset(name for block in self.history for name in block.orders)
        return made.union(self.returns.keys() - self.expected_back)

    @cached_property
    def unmaintained(self) -> tuple[Block, ...]:
        """Return the finished blocks that still need their machine and an operator, to be maintained."""
        return tuple(block for block in self.history if block.maintenance.end > self.now)

    @property
    def underway(self) -> tuple[Block, ...]:
        """Return all blocks that hold machines and operators, and that no solver may move."""
        return (*self.unmaintained, *self.fixed)

    @property
    def decisions(self) -> dict[str, Any]:
        """Return the fields that only the planner changes, by name."""
        return {name: getattr(self, name) for name in _DECISIONS}

    def without_decisions(self) -> "Commitments":
        return dataclasses.replace(self, **Commitments().decisions)

    def reopened(self, names: Collection[str]) -> "Commitments":
        """Return the commitments with these operations no longer finished, and no return for these outside steps."""
        deliveries = tuple(delivery.reopened(names) for delivery in self.deliveries) if names else self.deliveries
        is_open = self.finished_orders.isdisjoint(names) and self.expected_back.isdisjoint(names)
        if is_open and deliveries == self.deliveries:
            return self
        contents = ((block, tuple(name for name in block.orders if name not in names)) for block in self.history)
        history = tuple(dataclasses.replace(block, orders=orders) for block, orders in contents if orders)
        reopened = self.finished_orders.intersection(names)
        begun_as = {name: size for name, size in self.begun_as.items() if name not in reopened}
        returns = {name: minute for name, minute in self.returns.items() if name not in names}
        expected_back = self.expected_back.difference(names)
        return dataclasses.replace(
            self,
            history=history,
            begun_as=begun_as,
            returns=returns,
            expected_back=expected_back,
            deliveries=deliveries,
        )

    def cost_of_moving(self, order: str) -> float:
        """Return the cost of planning an order away from its machine in the released plan."""
        return self.stability * self.stability_shares.get(order, 1.0)

    def shifted(self, minutes: int) -> "Commitments":
        """Return the commitments for a problem that starts so many minutes earlier."""

        def moved(minute: int) -> int:
            return max(0, minute + minutes) if minute else 0  # 0 means that no time is set

        return dataclasses.replace(
            self,
            now=moved(self.now),
            fixed=tuple(block.shifted(minutes) for block in self.fixed),
            pinned_blocks=tuple(block.shifted(minutes) for block in self.pinned_blocks),
            history=tuple(block.shifted(minutes) for block in self.history),
            placed={name: moved(minute) for name, minute in self.placed.items()},
            promises=tuple(promise.shifted(minutes) for promise in self.promises),
            arrivals={name: minute + minutes for name, minute in self.arrivals.items()},
            returns={name: minute + minutes for name, minute in self.returns.items()},
        )

    def renumbered(self, before: Sequence[str], after: Sequence[str]) -> "Commitments":
        """Return the commitments for another list of operators. A pin from before they had names holds nobody."""
        if before == after or not after:
            return self
        numbers = renumbering(before, after)
        nobody = dict.fromkeys(task.operator or 0 for block in self.pinned_blocks for task in block.tasks)
        pin_numbers = nobody | numbers
        return dataclasses.replace(
            self,
            fixed=tuple(block.renumbered(numbers) for block in self.fixed),
            history=tuple(block.renumbered(numbers) for block in self.history),
            pinned_blocks=tuple(block.renumbered(pin_numbers) for block in self.pinned_blocks),
        )

    def within(
        self, specs: Mapping[str, str | None], machines: Collection[str], known: Collection[str]
    ) -> "Commitments":
        """Return the commitments without what refers to operations, machines or specs that no longer exist.

        `specs` gives the spec of each operation, and `known` holds all specs.
        """

        def kept(blocks: Iterable[Block], taken: Collection[str] = ()) -> tuple[Block, ...]:
            contents = (
                (block, tuple(name for name in block.orders if specs.get(name, "") == block.spec and name not in taken))
                for block in blocks
                if block.machine in machines
            )
            return tuple(dataclasses.replace(block, orders=orders) for block, orders in contents if orders)

        fixed = kept(self.fixed)
        taken = {name for block in fixed for name in block.orders}

        def on_machines(places: Mapping[str, str]) -> dict[str, str]:
            return {
                name: machine
                for name, machine in places.items()
                if name in specs and name not in taken and machine in machines
            }

        reserved = {name: spec for name, spec in self.pinned_machines.items() if name in machines and spec in known}
        pinned_blocks = kept(self.pinned_blocks, taken)
        pinned = {name for block in pinned_blocks for name in block.orders}
        return dataclasses.replace(
            self,
            fixed=fixed,
            pinned_blocks=pinned_blocks,
            placed={name: minute for name, minute in self.placed.items() if name in pinned},
            pinned_orders=on_machines(self.pinned_orders),
            pinned_machines=reserved,
            homes=on_machines(self.homes),
            stability_shares={name: share for name, share in self.stability_shares.items() if name in specs},
            outgoing=self.outgoing & taken,
            cut_short=self.cut_short.intersection(specs),
        )
