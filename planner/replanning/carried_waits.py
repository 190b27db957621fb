"""What steps and components still impose after they have left the orders, such as a wait or a run under way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from planner.language.messages import _, listing
from planner.model import begun_work
from planner.model.blocks import Block
from planner.model.faults import Fault
from planner.model.minutes import minutes_up
from planner.model.orders import Operation, Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning.routing_progress import RoutingProgress
from planner.timing.engine import NEVER


def anchored(plan: Plan, now: datetime) -> Plan:
    """Return the plan with its releases and first outside steps tied to the calendar, so that its start may move."""
    problem = plan.problem
    if not problem.has_links:
        return plan
    commitments = problem.commitments
    arrivals = dict(commitments.arrivals)
    orders = []
    for order in problem.orders:
        release = problem.release_minute(order)
        orders.append(replace(order, release=problem.time_at(release) if release else None))
        for step, earlier in order.steps_with_predecessors():
            if step.is_outside and not earlier:
                arrivals.setdefault(step.name, commitments.now)
                if release:
                    arrivals[step.name] = max(arrivals[step.name], min(release, problem.minute_at(now)))
    problem = problem.replace(orders=tuple(orders), commitments=replace(commitments, arrivals=arrivals))
    return replace(plan, problem=problem)


class CarriedWaits:
    """Today's arrivals and returns, and the notes on steps and components that have gone before their time."""

    def __init__(
        self, earlier: Plan, today: Problem, routings: RoutingProgress, history: Sequence[Block], now: int
    ) -> None:
        """`history` holds all that is finished by now. The earlier plan must be on today's clock."""
        self._known = earlier.problem
        self._today = today
        self._routings = routings
        self._now = now
        finished = (*self._known.commitments.history, *history) if routings.upstream.orders else ()
        self._ends = {name: block.run_end for block in finished for name in block.orders}
        self._done_early: list[Operation] = []
        self._deleted: list[Operation] = []
        self._sort_gone_steps()

    def _sort_gone_steps(self) -> None:
        """Sort the lots that have left the orders unfinished. One that leaves an earlier step behind is not done."""
        routings = self._routings
        today = self._today
        unmade: set[str] = set()
        for name in routings.flow.before:
            if name in self._ends or routings.is_back(name):
                continue
            if today.lists(name) or routings.is_on_hold(name):
                unmade.add(name)
                continue
            lot = self._known.operation_named.get(name) or routings.upstream.outside_steps[name]
            if unmade.isdisjoint(routings.upstream.awaited(name)):
                self._done_early.append(lot)
            else:
                unmade.add(name)
                self._deleted.append(lot)

    def fields(self, oldest: int) -> dict[str, Any]:
        """Return the commitments' fields. What is no longer listed is kept if it is later than the minute `oldest`."""
        routings = self._routings
        today = self._today
        arrivals = self._arrivals()
        returns = dict(routings.returns)
        for name in routings.expected_back:
            sent = routings.flow.before.get(name)
            is_unsent = sent is not None and routings.end_of(sent._replace(minute=-NEVER)) > returns[name]
            if is_unsent and today.lists(name):  # so its usual wait holds too
                soonest = returns.pop(name) - minutes_up(routings.upstream.outside_steps[name].wait_hours)
                arrivals[name] = max(soonest, arrivals.get(name, soonest))
        are_back = returns.keys() - routings.expected_back

        def is_kept(name: str, minute: int) -> bool:
            may_be_needed = name in are_back or bool(today.withheld)
            return today.lists(name) or (may_be_needed and minute > oldest)

        returns = {name: minute for name, minute in returns.items() if is_kept(name, minute)}
        return {
            "arrivals": {name: minute for name, minute in arrivals.items() if is_kept(name, minute)},
            "returns": returns,
            "expected_back": frozenset(routings.expected_back.intersection(returns)),
        }

    def _arrivals(self) -> dict[str, int]:
        routings = self._routings
        arrivals = dict(routings.arrivals)
        for step in begun_work.loose_outside_steps(self._known):
            sent = routings.end_of(routings.flow.before[step.name])
            if step.name not in routings.returns:
                arrivals[step.name] = max(min(sent, self._now), arrivals.get(step.name, -NEVER))
        not_done = {lot.uncut_name for lot in self._deleted}
        for order in self._today.orders if routings.upstream.orders else ():
            for step, awaited in self._predecessors(order):
                gone = (other for other in awaited if not self._today.lists(other.name) and other.name not in not_done)
                ends = list(map(self._over_at, gone))
                if ends and not (step.name in routings.returns and step.name in arrivals):
                    arrivals[step.name] = max(*ends, arrivals.get(step.name, -NEVER))
        return arrivals

    def _predecessors(self, order: Order) -> Iterator[tuple[Operation, list[Operation]]]:
        """Yield each of an order's steps of today, with the steps of the earlier plan that come just before it."""
        known = self._known.order_named
        steps_before = known[order.name].operations if order.name in known else ()
        for step, earlier in order.steps_with_predecessors():
            awaited = [last for name in step.after if name in known for last in known[name].last_steps]
            if any(step.name == other.name for other in steps_before):
                awaited += self._routings.upstream.predecessors(step.name)
            elif not earlier:  # a new step takes over from those that are finished
                awaited += [other for other in steps_before if other.name in self._ends]
            yield step, awaited

    def _over_at(self, step: Operation) -> int:
        """Return when a step of the earlier plan is over, with its wait. Without a known end, its work ended now."""
        if step.is_outside:
            return min(self._routings.returns.get(step.name, self._now), self._now)
        run_end = max(self._ends.get(lot.name, self._now) for lot in self._known.cut(step))
        return run_end + minutes_up(step.wait_hours)

    def warnings(self, problem: Problem) -> Iterator[Fault]:
        """Yield the notes on steps that were not due to be over, and on components that nothing waits for any more."""
        today = self._today
        if names := dict.fromkeys(lot.uncut_name for lot in self._done_early if today.lists(lot.order)):
            message = _(
                "These steps are no longer listed, so they are taken as done by now, ahead of the plan: {orders}.",
                orders=listing(list(names)),
            )
            yield Fault(message, _("If one is still to be made, add it to today's orders."))
        if names := dict.fromkeys(lot.uncut_name for lot in self._deleted if today.lists(lot.order)):
            message = _(
                "These steps are not made, and no longer listed, so they are dropped: {orders}.",
                orders=listing(list(names)),
            )
            yield Fault(message, _("If one is still to be made, add it to today's orders."))
        unmade = {lot.order for lot in (*self._done_early, *self._deleted) if not today.lists(lot.order)}
        if pairs := _assemblies_of(unmade, problem, self._known):
            message = _(
                "These orders no longer wait for a component, which is neither listed nor known to be made: {orders}.",
                orders=listing(pairs),
            )
            yield Fault(message, _("If a component is still to be made, add it to today's orders."))
        if pairs := _assemblies_of(today.withheld - today.order_named.keys(), problem, self._known):
            message = _("These orders are planned although a component is on hold: {orders}.", orders=listing(pairs))
            yield Fault(message, _("Put them on hold too, or release the component."))


def _assemblies_of(components: set[str] | frozenset[str], problem: Problem, known: Problem) -> list[str]:
    """Return the problem's orders that need any of these components, or did in the `known` one, each with those."""
    named = []
    for order in problem.orders if components else ():
        listed = [*order.components, *known.order_named.get(order.name, order).components]
        if missing := [name for name in dict.fromkeys(listed) if name in components]:
            named.append(f"{order.name} ({listing(missing, 3)})")
    return named
