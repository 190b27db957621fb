"""Solving many variants of a problem side by side, for remedies, sweeps and trade-offs."""

from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from planner.language.messages import _, language, speaking
from planner.model.faults import InputError, refusal
from planner.model.objective import meets
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.rules import verifier
from planner.solvers import methods
from planner.solvers.arrays import drafts
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.repair import warm_start
from planner.solvers.risk.chances import expected

Key = TypeVar("Key")


def seconds_per_solve(problem: Problem) -> float:
    """Return the time to allow for one of many solves."""
    return min(30.0, max(0.5, len(problem.operations) / 150))


def solve_each(
    tasks: Mapping[Key, tuple[Problem, Plan | None]],
    options: Options,
    monitor: Monitor,
    executor: Executor | None = None,
    assured: float = 0.0,
) -> Iterator[tuple[Key, Plan | InputError]]:
    """Solve each problem from its plan, side by side. A solve that a stop cuts short is left out."""
    workers = max(1, min(monitor.cores, len(tasks)))
    # An executor of the caller's may be on other computers, where our monitor means nothing.
    within = None if executor else Monitor(monitor, monitor.cores // workers)
    with _reported(executor) if executor else ThreadPoolExecutor(workers) as pool:
        pending: dict[Future[Plan | InputError], Key] = {}
        try:
            for key, (problem, initial) in tasks.items():
                pending[pool.submit(_solve, problem, options, within, initial, language(), assured)] = key
            while pending and not monitor.stopped:
                done = wait(pending, 0.1, FIRST_COMPLETED).done
                if monitor.stopped:
                    break
                for future in done:
                    yield pending.pop(future), future.result()
        finally:
            for future in pending:
                future.cancel()
            if within:
                within.stop()


@contextmanager
def _reported(executor: Executor) -> Iterator[Executor]:
    """Turn any error into a refusal, since each kind of executor has its own for a lost scheduler or worker."""
    try:
        yield executor
    except Exception as error:
        message = _("The cluster stopped before all plans were made: {reason}.", reason=type(error).__name__)
        remedy = _("Check its scheduler and workers, or leave it out to solve on this computer.")
        raise refusal(message, remedy) from error


def _solve(
    problem: Problem, options: Options, within: Monitor | None, initial: Plan | None, spoken: str, assured: float
) -> Plan | InputError:
    """Solve in a worker, in the caller's language. Return a refusal instead of raising it."""
    try:
        with speaking(spoken):
            return methods.solve(problem, options, Monitor(within, None if within else 1), initial, assured)
    except InputError as error:
        return error


class BestPlan:
    """A problem's best plan, which it gives up for another problem's whenever that does better here."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._instance = Instance(plan.problem)
        self._cost = self._cost_of(self._instance.draft(plan.schedule))

    def _cost_of(self, draft: Draft) -> float:
        """Return a draft's cost, with what the spread is expected to add."""
        cost = drafts.cost(self._instance.plant, draft)
        problem = self.plan.problem
        if problem.has_spread:
            plan = Plan(problem, self._instance.schedule(draft), self.plan.method)
            cost += expected(plan).objective - plan.objective
        return cost

    def consider(self, other: Plan) -> bool:
        """Retime another problem's plan for this one, and take it if it is better. Return whether it was taken."""
        instance = self._instance
        try:
            draft = warm_start.retimed_in_order(instance, other.schedule)
        except InputError:
            return False
        cost = self._cost_of(draft)
        if meets(self._cost, cost):
            return False
        self.plan = replace(self.plan, schedule=instance.schedule(draft), milestones=(), tight=None)
        self._cost = cost
        verifier.verify(self.plan)
        return True
