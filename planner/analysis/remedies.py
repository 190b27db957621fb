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
_MORE_WORKING_TIME = ("overtime", "shift", "day")  # kinds of remedy
# Of a solve's time, for its search. First plans hold Python's lock, so side by side they could take it all.
_ASSURED = 0.75


@dataclass(frozen=True)
class Remedy:
    """A change to the problem, with its plan and the plan that it is measured against."""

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
        """Return the hours on duty that the remedy adds, from now until its plan ends."""
        now = self.plan.problem.commitments.now
        end = self.plan.end
        after = calendar.minutes_on_duty(calendar.duty(self.plan.problem, end), now, end)
        before = calendar.minutes_on_duty(calendar.duty(self.unchanged.problem, end), now, end)
        return (after - before) / 60

    @property
    def overtime_hours(self) -> float:
        """Return the operator-hours that the remedy adds by longer shifts or more days, until its plan ends."""
        return self.added_operator_hours if self.kind in _MORE_WORKING_TIME else 0.0

    @property
    def orders_on_time(self) -> list[str]:
        """Return the orders that are late without the remedy and on time with it, the latest first."""
        late = self.unchanged.late_minutes
        return sorted((name for name in late if name not in self.plan.late_minutes), key=lambda name: -late[name])

    @property
    def orders_newly_late(self) -> list[str]:
        """Return the orders that are late only with the remedy."""
        return [name for name in self.plan.late_minutes if name not in self.unchanged.late_minutes]

    def hours_late(self, order: str) -> float:
        return self.plan.late_minutes.get(order, 0) / 60

    @property
    def helps(self) -> bool:
        """Tell whether the remedy saves tardiness, counted with priorities."""
        return self.unchanged.weighted_tardiness - self.plan.weighted_tardiness > 1e-9


def remedies(plan: Plan, seconds: float | None, monitor: Monitor, order: str | None = None) -> Iterator[list[Remedy]]:
    """Solve the candidates, and yield the remedies known so far after each solve.

    The best come first, by the tardiness saved, with priorities. Those that turn out not to help come last.
    """
    candidates = remedy_candidates(plan, order)
    options = Options(seconds=1.7 * seconds_per_solve(plan.problem) if seconds is None else seconds, seed=1)
    problems = {_UNCHANGED: plan.problem} | {index: candidate.problem for index, candidate in enumerate(candidates)}
    tasks = {index: (problem, plan) for index, problem in problems.items()} if candidates else {}
    solved: dict[int, BestPlan] = {}
    for index, result in solve_each(tasks, options, monitor, assured=_ASSURED):
        monitor.progress += 1 / len(tasks)
        if isinstance(result, Plan):
            solved[index] = BestPlan(result)
        if unchanged := solved.get(_UNCHANGED):
            # A lucky search is no merit of its candidate, and an unlucky one no fault.
            changed = {index: best for index, best in sorted(solved.items()) if best is not unchanged}
            for best in changed.values():
                unchanged.consider(best.plan)
            for best in changed.values():
                best.consider(unchanged.plan)
            rated = [_remedy(candidates[index], best.plan, unchanged.plan) for index, best in changed.items()]
            yield sorted(rated, key=lambda remedy: (round(remedy.plan.weighted_tardiness, 7), remedy.plan.late_orders))


def all_tried(plan: Plan, seconds: float | None, monitor: Monitor, order: str | None = None) -> list[Remedy]:
    """Solve all the candidates, and return the last list that `remedies` yields."""
    last_yielded = deque(remedies(plan, seconds, monitor, order), maxlen=1)
    return last_yielded[0] if last_yielded else []


def _remedy(candidate: Candidate, plan: Plan, unchanged: Plan) -> Remedy:
    """Make a remedy of a candidate and its plan.

    A better plan may finish an order later still, and the date to ask its customer for must be one that is met.
    """
    if candidate.order in plan.late_minutes:
        candidate = later_due(plan, candidate.order)
        plan = replace(plan, problem=candidate.problem, lower_bound=None, unavoidable_hours=0, tight=None)
    return Remedy(candidate.kind, candidate.title, plan, unchanged)


def searching_longer(plan: Plan, other: Remedy) -> Remedy:
    """Return, as a remedy, what the search that `other` was measured against found with no change."""
    return Remedy("search", _("Searching for longer, with no change"), other.unchanged, plan)


def for_order(plan: Plan, order: str, monitor: Monitor) -> Iterator[list[Remedy]]:
    """Yield once, when all are solved, the remedies that make this order less late.

    The best come first, and asking the customer comes last.
    """

    def helps_order(remedy: Remedy) -> bool:
        return remedy.plan.late_minutes.get(order, 0) < remedy.unchanged.late_minutes.get(order, 0)

    def rank(remedy: Remedy) -> tuple[bool, float, bool, float]:
        return remedy.kind == "due", remedy.hours_late(order), remedy.kind != "search", remedy.plan.tardiness_hours

    tried = all_tried(plan, seconds_per_solve(plan.problem), monitor, order)
    if tried:
        tried.append(searching_longer(plan, tried[0]))
    yield sorted(filter(helps_order, tried), key=rank)
