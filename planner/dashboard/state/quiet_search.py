"""Searching on after an Auto solve, for as long as that pays and nobody else needs the cores."""

import dataclasses
import itertools
from collections.abc import Iterator
from functools import partial

from planner.dashboard.jobs.job import Job
from planner.dashboard.jobs.solve_queue import Tab
from planner.model.objective import meets
from planner.model.plan import LEAST_GAIN, Plan
from planner.solvers.monitor import Monitor, all_cores
from planner.solvers.options import Options
from planner.solvers.risk.chances import expected

_MOST_FRUITLESS = 2  # spells in a row. The first is as long as the solve itself, and each further one twice as long
_MOST_FRUITLESS_UNPROVED = 3  # where the bound says little: such plans often stand still for a while, and then gain
SECONDS_TO_DRAW = 3.0  # the page has the cores first, and one of them throughout
_FIRST_SEED = 1_000  # apart from those of the tab's own solves


def better_plans(plan: Plan, monitor: Monitor) -> Iterator[Plan]:
    """Search on from a plan in spells, and yield each plan that is better than the last."""
    from planner.solvers import methods  # imported here, so that the page need not wait for Numba

    monitor.wait(SECONDS_TO_DRAW)
    fruitless = 0
    seconds = plan.seconds
    usual_seconds = Options().time_limit(len(plan.problem.operations))
    for spell in itertools.count():
        most_fruitless = _MOST_FRUITLESS if plan.has_close_bound else _MOST_FRUITLESS_UNPROVED
        if monitor.stopped or fruitless >= most_fruitless or not plan.may_improve:
            return
        spell_monitor = Monitor(monitor, max(1, all_cores() - 1))
        options = Options(seconds=usual_seconds * 2**fruitless, seed=_FIRST_SEED + spell)
        result = methods.solve(plan.problem, options, spell_monitor, plan)
        before = expected(plan).objective
        after = expected(result).objective
        fruitless = 0 if after < before * (1 - LEAST_GAIN) else fruitless + 1
        if not meets(before, after):
            gains = [milestone for milestone in result.milestones if milestone.objective < plan.objective]
            shifted = [milestone._replace(seconds=seconds + milestone.seconds) for milestone in gains]
            milestones = (*plan.milestones, *shifted)
            plan = dataclasses.replace(result, seconds=seconds + result.seconds, milestones=milestones)
            yield plan
        seconds += result.seconds


class QuietSearch:
    """A search that goes on after the solve, on spare cores.

    Its plans replace the one on screen only until the planner does anything at all. After that they are offered.
    """

    def __init__(self, tab: Tab, plan: Plan) -> None:
        self.job = Job(tab, partial(better_plans, plan), is_spare=True)
        self.is_held = False
        self._taken = plan

    @property
    def offer(self) -> Plan | None:
        """The better plan that has not been taken yet, if there is one."""
        return None if self.job.result is self._taken else self.job.result

    def hold(self) -> None:
        """Keep the plan on screen from now on, and only offer better ones."""
        self.is_held = True

    def stop(self) -> None:
        self.hold()
        self.job.monitor.stop()

    def take(self) -> Plan:
        """Return the best plan so far, and offer it no longer."""
        self._taken = self.job.result or self._taken
        return self._taken
