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
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
from planner.solvers.monitor import Monitor
from planner.solvers.repair.operator_repair import left_shift
from planner.timing import fair_shares


def settled_schedule(instance: Instance, draft: Draft, earlier: tuple[Block, ...]) -> tuple[Block, ...]:
    """Return a draft's blocks with no task waiting idly, and with named operators' work shared evenly."""
    schedule = instance.schedule(left_shift(instance, draft), earlier)
    full_problem = instance.remaining.full_problem
    if not full_problem.available:
        return schedule
    open_blocks = [block for block in schedule if block.orders[0] not in full_problem.commitments.fixed_orders]
    evened = instance.draft(fair_shares.evened(full_problem, open_blocks, earlier))
    return instance.schedule(left_shift(instance, evened))  # handing tasks over may leave gaps to move into


class Incumbent:
    """Holds the best draft and the best bound of a solve, and shows them to its monitor."""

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
        """The time that the solve has taken so far, without compiling."""
        return time.perf_counter() - self.began

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no plan is cheaper."""
        return self.bound is not None and meets(self.cost, self.bound)

    def for_instance(self, instance: Instance) -> "Incumbent":
        """Return a copy with no plan yet, for the same problem under costs that are no lower."""
        fresh = copy.copy(self)
        fresh.instance = instance
        fresh.draft = None
        fresh.cost = float("inf")
        return fresh

    def offer(self, draft: Draft) -> None:
        """Take the draft unless it is worse. Its machines' last maintenances need not be timed."""
        cost = drafts.cost(self.instance.plant, draft)
        if cost <= self.cost * (1 + 1e-12):
            improved = not meets(self.cost, cost)
            self.draft = draft
            self.cost = cost
            if improved:
                self._add_milestone()
                self.monitor.offer(partial(self.plan, draft))

    def prove(self, bound: float) -> None:
        """Take a lower bound on the cost, if it is higher than the present one."""
        if self.bound is None or bound > self.bound:
            self.bound = bound
            self._add_milestone()

    def _add_milestone(self) -> None:
        if self.draft is not None:
            self.monitor.milestones.append(Milestone(self.seconds, self.cost + self._settled_cost, self._full_bound))

    @property
    def _full_bound(self) -> float | None:
        """The bound on the full problem's objective, if there is one."""
        # The exact method's bound counts the cost of moved orders, which is no part of the objective.
        counts_moves = self._method == "exact" and self.instance.remaining.full_problem.commitments.stability
        if self.bound is None or counts_moves:
            return None
        return self.bound + self._settled_cost

    def result(self) -> Plan:
        """Return the best plan, verified, with the solve's time and milestones."""
        assert self.draft is not None
        plan = self.plan(self.draft)
        self._add_milestone()
        return dataclasses.replace(plan, seconds=self.seconds, milestones=tuple(self.monitor.milestones))

    def plan(self, draft: Draft) -> Plan:
        """Turn a draft into a plan and verify it. Every plan that leaves the solvers passes through here."""
        plan = Plan(
            self.instance.remaining.full_problem,
            settled_schedule(self.instance, draft, self.earlier),
            self._method,
            self._full_bound,
            self.unavoidable_hours,
            self.seconds,
            self.heuristic_trace,
        )
        if plan.broken_promises:  # the bound counts their cost, which is no part of the objective
            plan = dataclasses.replace(plan, lower_bound=None, unavoidable_hours=0.0)
        verifier.verify(plan)
        return dataclasses.replace(plan, lower_bound=plan.objective) if plan.proved_gap == 0 else plan
