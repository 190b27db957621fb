"""The best plan so far and the best bound, which the methods improve from both sides."""

import copy
import dataclasses
import time
from functools import partial

from planner.model.blocks import Block
from planner.model.heuristic_trace import HeuristicTrace
from planner.model.objective import meets
from planner.model.plan import Milestone, Plan
from planner.rules import verifier
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Draft, Instance
from planner.solvers.monitor import Monitor
from planner.solvers.repair.operator_repair import left_shift
from planner.timing import fair_shares


def settled_schedule(instance: Instance, draft: Draft, earlier: tuple[Block, ...]) -> tuple[Block, ...]:
    """With no task waiting idly, and named operators' work shared evenly. That may leave gaps to move into."""
    schedule = instance.schedule(left_shift(instance, draft), earlier)
    whole = instance.remaining.full_problem
    if not whole.available:
        return schedule
    blocks = [block for block in schedule if block.orders[0] not in whole.commitments.fixed_orders]
    return instance.schedule(left_shift(instance, instance.draft(fair_shares.evened(whole, blocks, earlier))))


class Incumbent:
    def __init__(self, instance: Instance, method: str, monitor: Monitor, began: float) -> None:
        self.instance = instance
        self.monitor = monitor
        self.began = began
        self.draft: Draft | None = None
        self.cost = float("inf")
        self.bound: float | None = None
        self.unavoidable_hours = 0.0
        self.earlier: tuple[Block, ...] = ()  # a plan whose operators should keep their tasks
        self.heuristic_trace: HeuristicTrace | None = None
        self._method = method
        self._settled_cost = instance.remaining.settled_cost

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def optimal(self) -> bool:
        return self.bound is not None and meets(self.cost, self.bound)

    def for_instance(self, instance: Instance) -> "Incumbent":
        """With no plan yet, for the same problem under costs that are no lower."""
        other = copy.copy(self)
        other.instance = instance
        other.draft = None
        other.cost = float("inf")
        return other

    def offer(self, draft: Draft) -> None:
        """Take the draft unless it is worse. Its machines' last maintenances need not be timed."""
        cost = drafts.cost(self.instance.plant, draft)
        if cost <= self.cost * (1 + 1e-12):
            improved = not meets(self.cost, cost)
            self.draft = draft
            self.cost = cost
            if improved:
                self._note()
                self.monitor.offer(partial(self.plan, draft))

    def prove(self, bound: float) -> None:
        if self.bound is None or bound > self.bound:
            self.bound = bound
            self._note()

    def _note(self) -> None:
        if self.draft is not None:
            self.monitor.milestones.append(Milestone(self.seconds, self.cost + self._settled_cost, self._whole_bound))

    @property
    def _whole_bound(self) -> float | None:
        # The exact method's bound counts the cost of moved orders, which is no part of the objective.
        if self.bound is None or (
            self._method == "exact" and self.instance.remaining.full_problem.commitments.stability
        ):
            return None
        return self.bound + self._settled_cost

    def result(self) -> Plan:
        assert self.draft is not None
        plan = self.plan(self.draft)
        self._note()
        return dataclasses.replace(plan, seconds=self.seconds, milestones=tuple(self.monitor.milestones))

    def plan(self, draft: Draft) -> Plan:
        """Every plan that leaves the solvers passes through here, and is verified."""
        schedule = settled_schedule(self.instance, draft, self.earlier)
        facts = (self._method, self._whole_bound, self.unavoidable_hours, self.seconds, self.heuristic_trace)
        plan = Plan(self.instance.remaining.full_problem, schedule, *facts)
        if plan.broken_promises:  # the bound counts their cost, which is no part of the objective
            plan = dataclasses.replace(plan, lower_bound=None, unavoidable_hours=0.0)
        verifier.verify(plan)
        return dataclasses.replace(plan, lower_bound=plan.objective) if plan.proved_gap == 0 else plan
