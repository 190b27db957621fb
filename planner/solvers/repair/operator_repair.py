"""Operator repair: time a draft's blocks under operators, shifts, releases and downtime.

Blocks keep their orders, machines and sequence. `urgency_rule` times them in one pass, for a blend of two ways to say
which task goes first. Several blends are tried; then blocks that came out late are made more urgent, pass after pass.
"""

import numpy as np

from planner.model.faults import InputError
from planner.rules import feasibility, staffing_faults
from planner.solvers.arrays.drafts import awaits_maintenance
from planner.solvers.arrays.duty import book_blocks, on_duty
from planner.solvers.arrays.instance import Instance
from planner.solvers.arrays.records import Draft
from planner.solvers.arrays.tool_ledger import ledger_for
from planner.solvers.compiler.bit_profile import copy_of
from planner.solvers.repair import link_repair, urgency_rule
from planner.solvers.repair.urgency_rule import AS_TIMED, BLOCK_TIMING, INTO_GAPS
from planner.timing import walker

_BLENDS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
_LEAST_BOOSTED_BLEND = 0.2  # a blend of 0 would not heed the boosts
_TASKS_TO_TIME = 200_000  # over all passes
_MOST_PASSES = 200
_PASSES_PER_BLOCK = 6
_BOOST_KEPT = 0.95  # from one pass to the next
_BOOST_PER_DELAY = 0.5


def repair(instance: Instance, draft: Draft) -> Draft:
    """Return the draft with the least tardy times that were found for its tasks."""
    if instance.plant.is_linked:
        return link_repair.settled(instance, draft, follows_plan=False)
    passes = _Passes(instance, draft)
    first_tries = {blend: passes.run(blend) for blend in _BLENDS}
    blend = min(first_tries, key=lambda blend: first_tries[blend][0])
    least_cost, best = first_tries[blend]
    jobs = passes.jobs
    for _pass in range(min(_MOST_PASSES, _PASSES_PER_BLOCK * len(jobs), _TASKS_TO_TIME // (2 * len(jobs)))):
        cost, timed = passes.run(max(blend, _LEAST_BOOSTED_BLEND))
        if cost < least_cost:
            least_cost = cost
            best = timed
        if not jobs["delay"].any():
            break
        jobs["boost"] = _BOOST_KEPT * jobs["boost"] + _BOOST_PER_DELAY * jobs["delay"]
    return best


def left_shift(instance: Instance, draft: Draft) -> Draft:
    """Serve the tasks in the order of their present starts. In a valid draft none gets later, and none waits idly."""
    if instance.plant.is_linked:
        return link_repair.settled(instance, draft, follows_plan=True)
    passes = _Passes(instance, draft)
    _cost, draft = passes.run(AS_TIMED)
    while instance.problem.staff:  # tasks kept their operators, lest they take another's. Now they may
        before = _sum_of_booked_ends(draft)
        passes.draft = draft
        _cost, draft = passes.run(INTO_GAPS)
        if _sum_of_booked_ends(draft) == before:
            break
    return draft


def _sum_of_booked_ends(draft: Draft) -> int:
    return int(draft.blocks["setup_end"].sum() + draft.blocks["maintenance_end"][awaits_maintenance(draft)].sum())


class _Passes:
    """Times one draft again and again, on a profile that grows until the draft fits into it."""

    def __init__(self, instance: Instance, draft: Draft) -> None:
        self._instance = instance
        self.draft = Draft(draft.blocks.copy(), draft.members)
        self.draft.blocks["tool"] = instance.plant.orders["tool"][draft.members[draft.blocks["first"]]]
        self.jobs = np.zeros(len(draft.blocks), BLOCK_TIMING)
        first_blocks = np.flatnonzero(np.diff(draft.blocks["machine"], prepend=-1))
        self._walk = walker.new_walk([(2 * block, 0) for block in first_blocks.tolist()], 2 * len(draft.blocks))
        end = urgency_rule.describe(instance.plant, draft, self.jobs)
        if instance.remaining.task_limits.may_forbid_changeovers:
            self._require_allowed_changeovers()
        self._reach(2 * end)

    def _require_allowed_changeovers(self) -> None:
        instance = self._instance
        longest = np.take(instance.longest_tasks, self.draft.blocks["machine"])
        is_in_lead_in = self.jobs["release"] < instance.remaining.lead_in // instance.tick
        if ((self.jobs["setup"] - self.jobs["spared"] > longest) & ~is_in_lead_in).any():
            raise InputError(
                staffing_faults.undoable_tasks(instance.remaining.full_problem, instance.remaining.task_limits)
            )

    def _reach(self, horizon: int) -> None:
        self._on_duty = on_duty(self._instance, min(horizon, self._instance.longest_horizon))

    def run(self, blend: float) -> tuple[float, Draft]:
        """Time the draft in one pass. Return the cost of its tardiness, and the timed draft."""
        plant = self._instance.plant
        while True:
            timed = Draft(self.draft.blocks.copy(), self.draft.members)
            profile = copy_of(self._on_duty)
            if blend == INTO_GAPS:
                book_blocks(profile, timed.blocks, 1)
            ledger = ledger_for(plant) if len(plant.tool_counts) else None
            cost = np.zeros(1)
            urgency_rule.time_tasks(
                self._walk, urgency_rule.Pass(plant, timed, self.jobs, profile, ledger, blend, cost)
            )
            if np.isfinite(cost[0]):
                return float(cost[0]), timed
            if len(self._on_duty.free) == self._instance.longest_horizon:
                raise feasibility.beyond_horizon()
            self._reach(4 * len(self._on_duty.free))
