"""What each operation waits for: rules 10 and 27 to 29. Steps, lots, outside work and components all become links."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate
from typing import NamedTuple

from planner.language.messages import _
from planner.model import limits
from planner.model.commitments import Commitments
from planner.model.faults import Fault, InputError, refusal
from planner.model.minutes import minutes_up
from planner.model.orders import Operation, Order

_NOISE = 1e-9  # lots that overlap by less only touch
_LONG_AGO = -(1 << 40)
_MOST_NAMED = 12  # orders of a circle


class Link(NamedTuple):
    """A wait until so many minutes after the run of an operation that is still to be finished."""

    operation: str
    minutes: int


class Wait(NamedTuple):
    """A wait that is over once a minute has come and all its links are met."""

    minute: int
    links: tuple[Link, ...] = ()

    def over_at(self, run_ends: Mapping[str, int]) -> int:
        """Return the minute at which the wait is over, if the operations' runs end then."""
        return max([self.minute, *(run_ends[link.operation] + link.minutes for link in self.links)])

    def prolonged(self, minutes: int) -> "Wait":
        return Wait(self.minute + minutes, tuple(Link(link.operation, link.minutes + minutes) for link in self.links))


def _together(waits: Iterable[Wait]) -> Wait:
    """Return the wait for all of these."""
    minute = _LONG_AGO
    longest: dict[str, int] = {}
    for wait in waits:
        minute = max(minute, wait.minute)
        for name, minutes in wait.links:
            longest[name] = max(minutes, longest.get(name, 0))
    return Wait(minute, tuple(Link(name, minutes) for name, minutes in longest.items()))


class _Output(NamedTuple):
    """The pieces that leave a step, lot by lot, laid end to end on a scale from 0 to 1."""

    stops: Sequence[float]
    waits: Sequence[Wait]

    def between(self, first: float, last: float) -> Sequence[Wait]:
        """Return the waits for the lots that overlap this part of the scale."""
        begin = min(bisect_right(self.stops, first + _NOISE), len(self.stops) - 1)
        return self.waits[begin : bisect_right(self.stops, last - _NOISE) + 1]


class Flow:
    """The waits of a problem's operations, outside steps and orders.

    `before` holds the wait until each may start, or be sent out, by name. Each comes after all that it waits for.
    `back` holds the wait until an outside step is over, and `complete` that until an order is.
    `parcels` holds what comes back from an outside step, lot by lot.
    A component that is not among the orders is finished and gone.
    """

    def __init__(
        self,
        orders: Sequence[Order],
        commitments: Commitments,
        cut: Callable[[Operation], Iterable[Operation]],
        release_minute: Callable[[Order], int],
    ) -> None:
        """Unfold the orders, whose operations `cut` divides into lots. Raises InputError for a circle."""
        self.before: dict[str, Wait] = {}
        self.back: dict[str, Wait] = {}
        self.parcels: dict[str, _Output] = {}
        self.complete: dict[str, Wait] = {}
        self._commitments = commitments
        self._cut = cut
        self._ended = {name: block.run_end for block in commitments.history for name in block.orders}
        self._link_count = 0
        for order in components_first(orders):
            self._unfold(order, release_minute(order))

    def _unfold(self, order: Order, release: int) -> None:
        outputs: dict[str, _Output] = {}
        awaited: set[str] = set()
        for operation, earlier in order.steps_with_predecessors():
            inputs = [outputs[predecessor.name] for predecessor in earlier]
            awaited.update(predecessor.name for predecessor in earlier)
            waits = [self.complete[name] for name in operation.after if name in self.complete]
            if operation.name in self._commitments.arrivals:
                waits.append(Wait(self._commitments.arrivals[operation.name]))
            elif operation.is_outside and not earlier:  # nothing says that it has been sent
                waits.append(Wait(self._commitments.now))
            if release:
                waits.append(Wait(release))
            unfold_step = self._sent_out if operation.is_outside else self._made
            outputs[operation.name] = unfold_step(operation, _together(waits), inputs)
            if operation.is_outside:
                self.parcels[operation.name] = outputs[operation.name]
        last_outputs = (output for name, output in outputs.items() if name not in awaited)
        self.complete[order.name] = self._counted(wait for output in last_outputs for wait in output.waits)

    def _made(self, operation: Operation, common: Wait, inputs: list[_Output]) -> _Output:
        """Note the waits of an operation's lots, and return its output."""
        lots = list(self._cut(operation))
        stops = list(accumulate(lot.share for lot in lots))
        rest = minutes_up(operation.wait_hours)
        waits = []
        for lot, stop in zip(lots, stops, strict=True):
            if lot.name in self._ended and not lot.is_whole_order:
                waits.append(Wait(self._ended[lot.name] + rest))
                continue
            overlapping = (wait for output in inputs for wait in output.between(stop - lot.share, stop))
            self.before[lot.name] = self._counted([Wait(0), common, *overlapping])
            waits.append(Wait(_LONG_AGO, (Link(lot.name, rest),)))
        return _Output(stops, waits)

    def _sent_out(self, step: Operation, common: Wait, inputs: list[_Output]) -> _Output:
        """Note the waits of an outside step, and return its output. Lots go out one by one, as they are made."""
        sent = self._counted([common, *(wait for output in inputs for wait in output.waits)])
        self.before[step.name] = sent
        if step.name in self._commitments.returns:
            self.back[step.name] = Wait(self._commitments.returns[step.name], sent.links)
            return _Output([1.0], [self.back[step.name]])
        minutes = minutes_up(step.wait_hours)
        self.back[step.name] = sent.prolonged(minutes)
        if len(inputs) != 1:
            return _Output([1.0], [self.back[step.name]])
        return _Output(inputs[0].stops, [self._counted([common, wait]).prolonged(minutes) for wait in inputs[0].waits])

    def _counted(self, waits: Iterable[Wait]) -> Wait:
        """Return the wait for all of these. Raises InputError once the problem has too many links."""
        wait = _together(waits)
        self._link_count += len(wait.links)
        if self._link_count > limits.MOST_LINKS:
            message = _("The lots would wait for each other in more than {limit:,} ways.", limit=limits.MOST_LINKS)
            raise refusal(message, _("Raise the lot size, or check the unit of the material."))
        return wait


def components_first(orders: Sequence[Order]) -> Iterator[Order]:
    """Yield the orders, each after its components. Raises InputError if they wait for each other in a circle."""
    named = {order.name: order for order in orders}
    components = {order.name: [name for name in order.components if name in named] for order in orders}
    try:
        yield from (named[name] for name in TopologicalSorter(components).static_order())
    except CycleError as error:
        raise InputError([_circle_fault(error.args[1][::-1])]) from None


def _circle_fault(circle: list[str]) -> Fault:
    """Return the fault of orders of which each waits for the next. The last is the first again."""
    shown = circle if len(circle) <= _MOST_NAMED else [*circle[: _MOST_NAMED - 2], "…", circle[-1]]
    message = _("These orders wait for each other in a circle: {orders}.", orders=" → ".join(shown))
    return Fault(message, _("Take one of them out of the list of components."), subjects=tuple(circle[:-1]))
