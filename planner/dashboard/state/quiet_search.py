"""Searching on after an Auto solve, for as long as that pays and nobody else needs the cores."""

import dataclasses
from collections.abc import Iterator
from functools import partial

from planner.dashboard.jobs.job import Job
from planner.dashboard.jobs.solve_queue import Tab
from planner.model.objective import meets
from planner.model.plan import Plan
from planner.solvers.monitor import Monitor, all_cores
from planner.solvers.options import Options
from planner.solvers.risk.chances import expected

# each as long as the solve itself; the second counts those in a row
_MOST_SPELLS = 6
_MOST_FRUITLESS = 2
SECONDS_TO_DRAW = 3.0  # the page has the cores first, and one of them throughout
_FIRST_SEED = 1_000  # apart from those of the tab's own solves


def better_plans(plan: Plan, monitor: Monitor) -> Iterator[Plan]:
    from planner.solvers import methods  # imported here, so that the page need not wait for Numba

    monitor.wait(SECONDS_TO_DRAW)
    fruitless = 0
    seconds = plan.seconds
    for spell in range(_MOST_SPELLS):
        if monitor.stopped or fruitless == _MOST_FRUITLESS or not plan.may_improve:
            return
        found = methods.solve(
            plan.problem, Options(seed=_FIRST_SEED + spell), Monitor(monitor, max(1, all_cores() - 1)), plan
        )
        fruitless = fruitless + 1 if meets(expected(plan).objective, expected(found).objective) else 0
        if not fruitless:
            steps = [own for own in found.milestones if own.objective < plan.objective]
            story = (*plan.milestones, *(own._replace(seconds=seconds + own.seconds) for own in steps))
            plan = dataclasses.replace(found, seconds=seconds + found.seconds, milestones=story)
            yield plan
        seconds += found.seconds


class QuietSearch:
    """Its plans replace the one on screen only until the planner does anything at all. After that they are offered."""

    def __init__(self, tab: Tab, plan: Plan) -> None:
        self.job = Job(tab, partial(better_plans, plan), is_spare=True)
        self.is_held = False
        self._taken = plan

    @property
    def offer(self) -> Plan | None:
        return None if self.job.result is self._taken else self.job.result

    def hold(self) -> None:
        self.is_held = True

    def stop(self) -> None:
        self.hold()
        self.job.monitor.stop()

    def take(self) -> Plan:
        self._taken = self.job.result or self._taken
        return self._taken
