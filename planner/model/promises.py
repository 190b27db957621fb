"""A completion that the planner has promised to a customer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from planner.model.orders import Order


@dataclass(frozen=True)
class Promise:
    """The time by which an order has been promised."""

    name: str  # of the order
    time: datetime
    order: Order | None = None  # carried here until an order book lists it

    def shifted(self, minutes: int) -> "Promise":
        """Return the promise for a problem that starts so many minutes earlier."""
        if self.order is None or not isinstance(self.order.due, int | float):
            return self
        return replace(self, order=replace(self.order, due=self.order.due + minutes / 60))

    def seen_in(self, orders: Mapping[str, Order]) -> "Promise":
        """Return the promise without the order that it carries, if these orders list it.

        An export's copy of the carried order does not count.
        """
        listed = orders.get(self.name)
        if listed is None or self.order is None:
            return self
        is_copy = listed.operations == self.order.operations and listed.due == self.order.due
        return self if is_copy else replace(self, order=None)
