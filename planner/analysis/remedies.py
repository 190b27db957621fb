"""What would help: each measure is solved, and set against the unchanged plant after as much search."""

from collections.abc import Iterator
from dataclasses import dataclass

from planner.analysis.measures import measures
from planner.analysis.probing import Borrower, probe_seconds, solve_each
from planner.model.plan import Plan
from planner.solvers.options import Options
from planner.solvers.watch import Watch

_UNCHANGED = -1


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
    def helps(self) -> bool:
        return self.unchanged.weighted_tardiness - self.plan.weighted_tardiness > 1e-9


def remedies(plan: Plan, seconds: float | None, watch: Watch) -> Iterator[list[Remedy]]:
    """Best first, by the tardiness saved, with priorities. Those that turn out not to help come last."""
    candidates = measures(plan)
    options = Options(seconds=1.7 * probe_seconds(plan.problem) if seconds is None else seconds, seed=1)
    problems = {_UNCHANGED: plan.problem} | {index: each.problem for index, each in enumerate(candidates)}
    solved: dict[int, Borrower] = {}
    tasks = {index: (problem, plan) for index, problem in problems.items() if candidates}
    for index, found in solve_each(tasks, options, watch):
        watch.progress += 1 / len(tasks)
        if isinstance(found, Plan):
            solved[index] = Borrower(found)
        if unchanged := solved.get(_UNCHANGED):
            # A lucky search is no merit of its measure, and an unlucky one no fault.
            others = {index: each for index, each in sorted(solved.items()) if each is not unchanged}
            for each in others.values():
                unchanged.consider(each.plan)
            for each in others.values():
                each.consider(unchanged.plan)
            rated = [Remedy(*candidates[index][:2], each.plan, unchanged.plan) for index, each in others.items()]
            yield sorted(rated, key=lambda each: (round(each.plan.weighted_tardiness, 7), each.plan.late_orders))
