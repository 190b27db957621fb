"""What lies before a step in its routing, and so must be over once that step has begun."""

from collections.abc import Callable, Iterable, Mapping

from planner.model.links import Link, Wait
from planner.model.orders import Operation, Order
from planner.model.plan import Plan
from planner.model.problem import Problem


class Upstream:
    """The routings as the floor knew them from the earlier plan. Only new orders have today's.

    It is empty for a plant without links.
    """

    def __init__(self, earlier: Plan, today: Problem) -> None:
        known = earlier.problem
        self.orders: dict[str, Order] = {}
        self._waits: dict[str, Wait] = {}
        self._step_of: dict[str, str] = {}
        steps_named: dict[str, Operation] = {}
        for problem in (today, known) if today.has_links or known.has_links else ():
            self.orders |= problem.order_named
            self._waits |= problem.flow.before
            self._step_of |= {lot.name: lot.uncut_name for lot in problem.operations}
        for problem in (known, today) if self.orders else ():
            steps = (step for order in problem.orders for step in order.operations)
            steps_named |= {step.name: step for step in steps}
        self.outside_steps = {name: step for name, step in steps_named.items() if step.is_outside}
        self._predecessors = {
            step.name: [*previous, *self._last_steps(step.after)]
            for order in self.orders.values()
            for step, previous in order.steps_with_predecessors()
        }
        commitments = known.commitments
        self._finished = commitments.finished_orders
        self._was_open = earlier.block_of.keys() - commitments.fixed_orders if self.orders else set()
        begun = (block for block in commitments.fixed if block.setup.start < commitments.now)
        self.had_begun = {name for block in begun for name in block.orders}

    def _last_steps(self, orders: Iterable[str]) -> list[Operation]:
        return [step for name in orders if name in self.orders for step in self.orders[name].last_steps]

    def predecessors(self, step: str) -> list[Operation]:
        """Return the steps just before a step, with the last ones of its components."""
        return self._predecessors.get(step, [])

    def binding(self, name: str, links: Iterable[Link]) -> tuple[Link, ...]:
        """Return an operation's links, without those to work that was still open when it had begun all the same."""
        return tuple(link for link in links if not (name in self.had_begun and link.operation in self._was_open))

    def awaited(self, name: str) -> list[str]:
        """Return the unfinished operations that an operation or an outside step waits for."""
        links = self.binding(name, self._waits[name].links) if name in self._waits else ()
        return [link.operation for link in links if link.operation not in self._finished]

    def operations_before(self, begun: Mapping[str, int]) -> dict[str, int]:
        """Return the unfinished operations before those that have `begun`, each with the minute that it ended by."""
        return _reached({name: minute for name, minute in begun.items() if name not in self._finished}, self.awaited)

    def outside_steps_before(self, begun: Mapping[str, int]) -> dict[str, int]:
        """Return the outside steps before those that have `begun`, each with the minute by which work had come back."""
        latest_first = sorted(begun, key=lambda name: -begun[name])
        steps = {self._step_of.get(name, name): begun[name] for name in latest_first if name not in self._finished}
        reached = _reached(steps, lambda name: [step.name for step in self.predecessors(name)])
        return {name: minute for name, minute in reached.items() if name in self.outside_steps}


def _reached(starts: Mapping[str, int], before: Callable[[str], list[str]]) -> dict[str, int]:
    """Return all that lies before any of the `starts`, each with the least minute of those that it lies before."""
    reached: dict[str, int] = {}
    for start in sorted(starts, key=lambda name: starts[name]):
        pending = before(start)
        while pending:
            name = pending.pop()
            if name not in reached:
                reached[name] = starts[start]
                pending += before(name)
    return reached
