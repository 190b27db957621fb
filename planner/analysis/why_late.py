"""Why each late order is late, in minutes that add up to its tardiness.

An order's *chain* is the line of operations, its own and its components', of which each is the last that the next one
waits for. Without routings it is a single one. First comes what the order would be late if its chain were alone on
idle, staffed machines, and then what its release, and work that is no longer the plan's to time, add to that. Busy
operators and tools get what would go if they were free, and downtime what would go next. The rest is shared among the
other things that held the chain up, in proportion to how long each did.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from planner.analysis.chains import Chain, Chains
from planner.analysis.legs import Leg
from planner.language.messages import _, number
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.timing.delays import Cause

_REMOVABLE = ((Cause.OPERATOR, Cause.SKILL, Cause.TOOL), (Cause.DOWNTIME,))


def cause_names() -> dict[Cause, str]:
    """Return the words for each cause of lateness."""
    return {
        Cause.IMPOSSIBLE: _("Too little time even alone"),
        Cause.RELEASE: _("Its release"),
        Cause.EARLIER_BLOCKS: _("Earlier work"),
        Cause.OPERATOR: _("Waiting for an operator"),
        Cause.SHIFT: _("Waiting for a shift"),
        Cause.DOWNTIME: _("Downtime"),
        Cause.OTHER_ORDERS: _("Other orders in its block"),
        Cause.HELD: _("Frozen, pinned or placed later"),
        Cause.CHANGEOVER: _("Changeovers"),
        Cause.SPEED: _("A slower machine"),
        Cause.SKILL: _("Waiting for someone qualified"),
        Cause.ATTENDED: _("Standing still between shifts"),
        Cause.TOOL: _("Waiting for a tool"),
        Cause.ARRIVAL: _("Earlier steps and outside work"),
    }


@dataclass(frozen=True)
class Explanation:
    """Why one order is late: what held it up, and how much of its tardiness each cause bears."""

    plan: Plan = field(repr=False)
    order: Order
    chain: Chain = field(repr=False)
    unhindered: tuple[int, int]  # its completion with free operators; and with no downtime either

    @property
    def delays(self) -> Mapping[Cause, int]:
        """Return the minutes for which each cause held the order up. The order's slack absorbed some of them."""
        return self.chain.delays

    @cached_property
    def minutes(self) -> Mapping[Cause, int]:
        """Share the order's minutes of tardiness among their causes."""
        late = self.plan.late_minutes[self.order.name]
        due = self.plan.problem.due_minute(self.order)
        origin = self.chain.origin
        starts = {Cause.IMPOSSIBLE: origin.now, Cause.RELEASE: origin.released, Cause.ARRIVAL: origin.ready}
        shares = Counter[Cause]()
        for cause, start in starts.items():
            shares[cause] = min(late, max(0, start + self.chain.minutes_alone - due)) - shares.total()
        unavoidable = shares.total()
        left = late - unavoidable
        others = dict(self.delays)
        for causes, end in zip(_REMOVABLE, self.unhindered, strict=True):
            waits = {cause: others.pop(cause) for cause in causes if cause in others}
            if waits:
                saved = left - min(left, max(0, end - due - unavoidable))
                shares.update(_apportioned(saved, waits))
                left -= saved
        shares.update(_apportioned(left, others or self.delays or {Cause.HELD: 1}))
        self._blame_what_lies_behind(shares)
        return +shares

    def _blame_what_lies_behind(self, shares: Counter[Cause]) -> None:
        """Move the blame for a queue or a slow machine to the planner's own choice, or to a lack of operators."""
        worst = self.chain.worst
        for cause in (Cause.EARLIER_BLOCKS, Cause.SPEED):
            if cause in worst and worst[cause].is_placed:
                shares[Cause.HELD] += shares.pop(cause, 0)
        if shares[Cause.EARLIER_BLOCKS] and worst[Cause.EARLIER_BLOCKS].queues_for_operators:
            # Where relief needs a machine as well, neither would help alone, and each gets half the blame.
            queued = shares[Cause.EARLIER_BLOCKS] // (2 if worst[Cause.EARLIER_BLOCKS].lacks_machine else 1)
            shares.update({Cause.OPERATOR: queued, Cause.EARLIER_BLOCKS: -queued})

    @property
    def cause(self) -> Cause:
        """Return the cause that bears most of the tardiness."""
        return max(self.minutes, key=self.minutes.__getitem__)

    @cached_property
    def leg(self) -> Leg | None:
        """Return the leg at which the main cause tells most. An order that only waits has none."""
        worst = self.chain.worst
        queued = worst.get(Cause.EARLIER_BLOCKS)
        if self.cause == Cause.OPERATOR and queued and queued.queues_for_operators:
            return queued
        if self.cause == Cause.HELD and (placed := [leg for leg in worst.values() if leg.is_placed]):
            return max(placed, key=lambda leg: leg.minutes_lost)
        return worst.get(self.cause, self.chain.slowest)

    @property
    def pinned_orders(self) -> list[str]:
        """Return the operations whose pins hold the order up."""
        return self.leg.pinned_orders if self.leg else []

    @property
    def sentence(self) -> str:
        """Say how late the order is, and why."""
        late = self.plan.late_minutes[self.order.name]
        facts = {"order": self.order.name, "hours": number(late / 60), "reason": self._reason()}
        if self.leg and self.leg.lot.name in self.plan.problem.commitments.cut_short:
            return _("{order} is {hours} h late: downtime cut its run short, and now {reason}.", **facts)
        if len(self.minutes) == 1:
            return _("{order} is {hours} h late because {reason}.", **facts)
        return _("{order} is {hours} h late, mainly because {reason}.", **facts)

    def _reason(self) -> str:
        """Put the main cause into a clause, with the step and the component at which it tells."""
        leg = self.leg
        if self.cause == Cause.IMPOSSIBLE:
            return self._too_little_time()
        if self.cause == Cause.RELEASE:
            return self._release_reason()
        if self.cause == Cause.ARRIVAL or leg is None:
            return self._arrival_reason()
        reason = leg.reason(self.cause)
        if leg.lot.step:
            reason = _("at step {step} {reason}", step=leg.lot.step, reason=reason)
        if leg.lot.order != self.order.name:
            return _("{component}: {reason}", component=self._component_clause(leg.lot.order), reason=reason)
        supply = self.chain.supply
        if supply and supply.leg and supply.delays:
            return _("{reason}, and {component}", reason=reason, component=self._component_clause(supply.leg.lot.order))
        return reason

    def _component_clause(self, name: str) -> str:
        """Say how late a component is. For one that meets its own due time, say how long the supply is held up."""
        if late := self.plan.late_minutes.get(name):
            return _("its component {order} is {hours} h late", order=name, hours=number(late / 60))
        lost = sum(self.chain.supply.delays.values()) if self.chain.supply else 0
        return _("its component {order} is held up for {hours} h", order=name, hours=number(lost / 60))

    def _too_little_time(self) -> str:
        left = self.plan.problem.due_minute(self.order) - self.chain.origin.now
        facts = {"needed": number(self.chain.minutes_alone / 60), "left": number(left / 60)}
        if left <= 0 and self.chain.leg is None:
            return _("it is overdue already, and {reason}", reason=self._arrival_reason())
        if left <= 0 and self.plan.problem.has_links:
            return _("it is overdue already, and still needs {needed} h even alone and first", needed=facts["needed"])
        if left <= 0:
            return _("it was overdue before the plan could start it")
        if self.chain.supply:
            return _("with its components it needs {needed} h even alone and first, and has only {left} h", **facts)
        return _("it needs {needed} h even alone and first, and has only {left} h", **facts)

    def _release_reason(self) -> str:
        problem = self.plan.problem
        first = self.chain.origin.order
        time = problem.time_at(problem.release_minute(first))
        if first.name == self.order.name:
            return _("it is not released until {time:%m-%d %H:%M}", time=time)
        return _("its component {order} is not released until {time:%m-%d %H:%M}", order=first.name, time=time)

    def _arrival_reason(self) -> str:
        """Name what the chain begins with: a return from outside, or else a wait after a step that is over."""
        problem = self.plan.problem
        origin = self.chain.origin
        arrival = self.plan.arrival([origin.operation]) if origin.operation else self.plan.completions[self.order.name]
        time = problem.time_at(arrival)
        components = (problem.order_named[name] for name in origin.order.components if name in problem.order_named)
        for step in (step for order in (origin.order, *components) for step in order.operations if step.is_outside):
            if problem.flow.back[step.name].over_at(self.plan.run_ends) == arrival:
                return _("{step} is not back from outside until {time:%m-%d %H:%M}", step=step.name, time=time)
        if origin.operation:
            return _("{step} does not get its work until {time:%m-%d %H:%M}", step=origin.operation, time=time)
        return _("its last wait is not over until {time:%m-%d %H:%M}", time=time)


def _apportioned(total: int, weights: Mapping[Cause, int]) -> dict[Cause, int]:
    """Split a total into whole numbers in proportion to the weights. Rounding the running sum keeps the total exact."""
    shares = {}
    total_weight = sum(weights.values())
    passed = 0
    for cause, weight in weights.items():
        shares[cause] = total * (passed + weight) // total_weight - total * passed // total_weight
        passed += weight
    return shares


def explanations(plan: Plan) -> list[Explanation]:
    """Explain every late order, the latest first. Of those that are equally late, a machine's stand together."""
    chains = Chains(plan)
    by_machine: dict[str, list[Explanation]] = {}
    for name in plan.late_minutes:
        machine = plan.last_block(name).machine if name in plan.last_lot else ""
        by_machine.setdefault(machine, []).append(explanation(chains, name))
    explained = (late for group in by_machine.values() for late in group)
    return sorted(explained, key=lambda late: -plan.late_minutes[late.order.name])


def explanation(chains: Chains, order: str) -> Explanation:
    """Explain one late order, given by its own name and not a lot's."""
    plan = chains.plan
    return Explanation(plan, plan.problem.order_named[order], chains.of(order), chains.unhindered(order))


def distinct_legs(explained: Iterable[Explanation]) -> Iterator[tuple[Explanation, Leg]]:
    """Yield each leg of these orders' chains once, with the first order whose chain holds it."""
    seen = set[Leg]()
    for late in explained:
        for leg in late.chain.legs():
            if leg in seen:  # and so are all before it
                break
            seen.add(leg)
            yield late, leg


def bottlenecks(explained: Iterable[Explanation]) -> list[tuple[str, int]]:
    """Return the machines at which these orders' chains are held up, with the minutes, the longest first."""
    minutes = Counter[str]()
    for _late, leg in distinct_legs(explained):
        minutes[leg.block.machine] += leg.minutes_lost
    return (+minutes).most_common()


def table(plan: Plan, explained: list[Explanation]) -> pd.DataFrame:
    """Return a row for each late order, with a column of hours for each cause that its plant can have."""
    problem = plan.problem
    possible = {
        Cause.OTHER_ORDERS: problem.has_capacities,
        Cause.CHANGEOVER: problem.allows_changeovers,
        Cause.SPEED: problem.machines_differ or any(operation.modes[1:] for operation in problem.operations),
        Cause.SKILL: bool(problem.staff),
        Cause.ATTENDED: any(machine.is_attended for machine in problem.machines),
        Cause.TOOL: bool(problem.tool_counts),
        Cause.ARRIVAL: problem.has_links,
    }
    causes = [cause for cause in Cause if possible.get(cause, True)]
    rows = [
        (
            late.order.name,
            late.leg.block.machine if late.leg else None,
            sum(late.minutes.values()) / 60,
            late.cause.value,
            late.sentence,
            *(late.minutes.get(cause, 0) / 60 for cause in causes),
        )
        for late in explained
    ]
    return pd.DataFrame(rows, columns=["order", "machine", "tardiness", "cause", "reason", *map(str, causes)])
