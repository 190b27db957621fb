"""The best plan so far and the best bound, which the methods improve from both sides."""

import dataclasses
import time
from functools import partial

from planner.model import rules
from planner.model.plan import Milestone, Plan, meets
from planner.model.reasoning import Reasoning
from planner.solvers import drafts
from planner.solvers.instance import Draft, Instance
from planner.solvers.paper.repair import settle
from planner.solvers.watch import Watch


class Incumbent:
    def __init__(self, instance: Instance, method: str, watch: Watch, began: float) -> None:
        self.instance, self.watch, self.began = instance, watch, began
        self.draft: Draft | None = None
        self.cost = float("inf")
        self.bound: float | None = None
        self.unavoidable_hours = 0.0
        self.reasoning: Reasoning | None = None
        self._method = method

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def optimal(self) -> bool:
        return self.bound is not None and meets(self.cost, self.bound)

    def offer(self, draft: Draft) -> None:
        """Take the draft unless it is worse. Its machines' last maintenances need not be timed."""
        cost = drafts.cost(self.instance.plant, draft)
        if cost <= self.cost * (1 + 1e-12):
            improved, self.draft, self.cost = not meets(self.cost, cost), draft, cost
            if improved:
                self._note()
                self.watch.offer(partial(self._plan, draft))

    def prove(self, bound: float) -> None:
        if self.bound is None or bound > self.bound:
            self.bound = bound
            self._note()

    def _note(self) -> None:
        if self.draft is not None:
            self.watch.history.append(Milestone(self.seconds, self.cost, self.bound))

    def result(self) -> Plan:
        assert self.draft is not None
        plan = self._plan(self.draft)
        self._note()
        return dataclasses.replace(plan, seconds=self.seconds, history=tuple(self.watch.history))

    def _plan(self, draft: Draft) -> Plan:
        """Every plan that leaves the solvers passes through here, and is verified."""
        schedule = self.instance.schedule(settle(self.instance, draft))
        facts = (self._method, self.bound, self.unavoidable_hours, self.seconds, self.reasoning)
        plan = Plan(self.instance.problem, schedule, *facts)
        rules.verify(plan)
        return dataclasses.replace(plan, lower_bound=plan.objective) if plan.proved_gap == 0 else plan
