"""What would help: each candidate is solved, and set against the unchanged plant after as much search."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from planner.analysis.parallel_solves import BestPlan, seconds_per_solve, solve_each
from planner.analysis.remedy_candidates import later_due, remedy_candidates
from planner.analysis.staffing_candidates import Candidate
from planner.language.messages import _
from planner.model import calendar
from planner.model.plan import Plan
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options

_UNCHANGED = -1
# Of a solve's time, for its search. First plans hold Python's lock, so side by side they could take it all.
_ASSURED = 0.75


@dataclass(frozen=True)
class Remedy:
    kind: str
    title: str
    plan: Plan
    unchanged: Plan  # the best plan without it

    @property
    def saved_hours(self) -> float:
        return round(self.unchanged.tardiness_hours - self.plan.tardiness_hours, 9)

    @property
    def saved_orders(self) -> int:
        return self.unchanged.late_orders - self.plan.late_orders

    @property
    def added_operator_hours(self) -> float:
        """On duty, until its plan ends."""
        now = self.plan.problem.commitments.now
        end = self.plan.end
        after, before = (
            calendar.minutes_on_duty(calendar.duty(own.problem, end), now, end) for own in (self.plan, self.unchanged)
        )
        return (after - before) / 60

    def hours_late(self, order: str) -> float:
        return self.plan.late_minutes.get(order, 0) / 60

    @property
    def helps(self) -> bool:
        return self.unchanged.weighted_tardiness - self.plan.weighted_tardiness > 1e-9


def remedies(plan: Plan, seconds: float | None, monitor: Monitor, order: str | None = None) -> Iterator[list[Remedy]]:
    """Best first, by the tardiness saved, with priorities. Those that turn out not to help come last."""
    candidates = remedy_candidates(plan, order)
    options = Options(seconds=1.7 * seconds_per_solve(plan.problem) if seconds is None else seconds, seed=1)
    problems = {_UNCHANGED: plan.problem} | {index: each.problem for index, each in enumerate(candidates)}
    solved: dict[int, BestPlan] = {}
    tasks = {index: (problem, plan) for index, problem in problems.items() if candidates}
    for index, found in solve_each(tasks, options, monitor, assured=_ASSURED):
        monitor.progress += 1 / len(tasks)
        if isinstance(found, Plan):
            solved[index] = BestPlan(found)
        if unchanged := solved.get(_UNCHANGED):
            # A lucky search is no merit of its candidate, and an unlucky one no fault.
            others = {index: each for index, each in sorted(solved.items()) if each is not unchanged}
            for each in others.values():
                unchanged.consider(each.plan)
            for each in others.values():
                each.consider(unchanged.plan)
            rated = [_remedy(candidates[index], each.plan, unchanged.plan) for index, each in others.items()]
            yield sorted(rated, key=lambda each: (round(each.plan.weighted_tardiness, 7), each.plan.late_orders))


def _remedy(candidate: Candidate, found: Plan, unchanged: Plan) -> Remedy:
    """A better plan may finish an order later still. The date to ask its customer for must be one that is met."""
    if candidate.order in found.late_minutes:
        candidate = later_due(found, candidate.order)
        found = replace(found, problem=candidate.problem, lower_bound=None, unavoidable_hours=0, tight=None)
    return Remedy(candidate.kind, candidate.title, found, unchanged)


def searching_longer(plan: Plan, other: Remedy) -> Remedy:
    """What the search that `other` was set against found by itself."""
    return Remedy("search", _("Searching for longer, with no change"), other.unchanged, plan)


def for_order(plan: Plan, order: str, monitor: Monitor) -> Iterator[list[Remedy]]:
    """Once, when all are solved: those that make this order less late, best first. Asking the customer comes last."""
    found = next(iter(deque(remedies(plan, seconds_per_solve(plan.problem), monitor, order), maxlen=1)), [])
    found += [searching_longer(plan, own) for own in found[:1]]
    useful = [own for own in found if own.plan.late_minutes.get(order, 0) < own.unchanged.late_minutes.get(order, 0)]
    yield sorted(
        useful,
        key=lambda own: (own.kind == "due", own.hours_late(order), own.kind != "search", own.plan.tardiness_hours),
    )
