"""A completion that the planner has promised to a customer."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from planner.model.orders import Order


@dataclass(frozen=True)
class Promise:
    """The time by which an order has been promised."""

    name: str  # of the order
    time: datetime
    order: Order | None = None  # carried here until an order book lists it
    is_held: bool = False  # its order is on hold, or waits for one that is. The promise holds again afterwards

    def shifted(self, minutes: int) -> "Promise":
        """Return the promise for a problem that starts so many minutes earlier."""
        if self.order is None or not isinstance(self.order.due, int | float):
            return self
        return replace(self, order=replace(self.order, due=self.order.due + minutes / 60))

    def held_by(self, withheld: Collection[str]) -> "Promise":
        """Return the promise as it stands while these orders are on hold."""
        needed = [self.name, *(self.order.components if self.order else ())]
        return replace(self, is_held=any(name in withheld for name in needed))

    def seen_in(self, orders: Mapping[str, Order]) -> "Promise":
        """Return the promise without the order that it carries, if these orders list it.

        An export's copy of the carried order does not count.
        """
        listed = orders.get(self.name)
        if listed is None or self.order is None:
            return self
        is_copy = listed.operations == self.order.operations and listed.due == self.order.due
        return self if is_copy else replace(self, order=None)
