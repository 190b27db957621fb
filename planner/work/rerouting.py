"""What a change of the plant's routings does to the orders that follow them."""

from collections.abc import Container, Iterable
from dataclasses import replace

from planner.model.orders import Order
from planner.model.problem import Problem
from planner.model.routings import operations_for
from planner.work.work import Work


def with_routings(
    orders: Iterable[Order], before: Problem, after: Problem, finished: Container[str] = ()
) -> tuple[Order, ...]:
    """Return the orders with the steps of the routings that differ between two plants.

    An order keeps its steps as its own if it is `finished`, or if its routing has gone.
    """

    def changed(order: Order) -> Order:
        routing = after.routing_of.get(order.item or "")
        if not order.follows_routing or routing == before.routing_of.get(order.item or ""):
            return order
        if routing is None or order.name in finished:
            return replace(order, follows_routing=False)
        operations = operations_for(routing, order.name, order.quantity or 0, tuple(order.components))
        return replace(order, operations=operations)

    return tuple(map(changed, orders))


def rerouted(work: Work, plant: Problem) -> Work:
    """Return the work with the orders, also the promised ones, that another plant's routings give."""

    def changed(order: Order | None) -> Order | None:
        return order and with_routings([order], work.plant, plant)[0]

    finished = {order.name for order in work.book.orders} - work.problem.order_named.keys()
    book = replace(
        work.book,
        orders=with_routings(work.book.orders, work.plant, plant, finished),
        overruled={name: changed(order) for name, order in work.book.overruled.items()},
    )
    promises = tuple(replace(promise, order=changed(promise.order)) for promise in work.decisions.promises)
    return work.replace(book=book, decisions=replace(work.decisions, promises=promises))
