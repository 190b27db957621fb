"""How finished work and machines fared, how long that is remembered, and what it says about the stated run hours."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.model import limits
from planner.model.blocks import Block
from planner.model.commitments import HISTORY_DAYS
from planner.model.deliveries import Delivery, weekly_tallies
from planner.model.facts import Downtime, Outcome
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.working_hours import WorkingHours, minutes_in

LEAST_RUNS = 20
_LEAST_OF_SPEC = 8
_KEPT_FOR = timedelta(days=366)
_LEARNT_FROM = 500  # the latest runs
_MISRECORDED = 4  # times as long or as short as stated: such a run had a wrong date, or stood still
_STEADY = 2.5  # standard errors that a bias must pass
_NOTICEABLE = 0.025
_REPORTED_WITHIN = timedelta(days=3)  # downtime that is entered later than this is no news of the floor


def run_outcomes(earlier: Plan, today: Problem, recorded: Iterable[Block]) -> Iterator[Outcome]:
    """Yield the stated and the real hours of these blocks, whose ends the floor has reported."""
    known = earlier.problem
    hours = WorkingHours(today)
    for block in sorted(recorded, key=lambda block: block.run_end):
        if block.orders[0] in earlier.block_of:
            yield Outcome(
                spec=block.spec,
                finished=today.time_at(block.run_end),
                orders=0,
                late_orders=0,
                stated_minutes=known.run_minutes(known.operations_in(block.orders), block.machine),
                real_minutes=minutes_in(hours.run_parts(block)),
                runs_as=_runs_as(known, block),
            )


def breakdowns(earlier: Problem, today: Problem, now: int) -> tuple[Downtime, ...]:
    """Return the record of breakdowns, with the downtime that has begun since the earlier plan and was unknown to it.

    One that today's problem lists with another end has been corrected.
    """
    moment = today.time_at(now)
    since = today.time_at(earlier.commitments.now) - _REPORTED_WITHIN
    known = {(stop.machine, stop.begin) for stop in earlier.downtime}
    record = {(stop.machine, stop.begin): stop for stop in earlier.commitments.breakdowns}
    for stop in today.downtime:
        key = stop.machine, stop.begin
        if key in record or (key not in known and since <= stop.begin < moment):
            record[key] = stop
    return tuple(stop for stop in record.values() if stop.begin > moment - timedelta(days=HISTORY_DAYS))


def kept_in(problem: Problem, outcomes: Sequence[Outcome], deliveries: Iterable[Delivery]) -> Problem:
    """Return the problem with this record, made small: older orders become one tally for each week, kept for a year."""
    now = problem.time_at(problem.commitments.now)
    tallies = list(outcomes)
    named = []
    for delivery in deliveries:
        if (delivery.finished or delivery.open_until) > now - timedelta(days=HISTORY_DAYS):
            named.append(delivery)
        else:
            tallies += delivery.tallies()
    runs = [dataclasses.replace(run, orders=0, late_orders=0) for run in outcomes if run.real_minutes]
    kept = [*weekly_tallies(tallies), *runs[-2 * _LEARNT_FROM :]]  # some runs are too odd to learn from
    recent = tuple(outcome for outcome in kept if outcome.finished > now - _KEPT_FOR)
    return problem.committed(outcomes=recent, deliveries=tuple(named))


def _runs_as(problem: Problem, block: Block) -> float:
    """Return the number of equally long orders whose errors would cancel as much as those of the block's orders."""
    if problem.is_oven(block.spec):
        return 1.0
    minutes = np.array(
        [problem.run_minutes([lot], block.machine) for lot in problem.operations_in(block.orders)], float
    )
    return float(round(minutes.sum() ** 2 / (minutes @ minutes), 2))


def measured_runs(record: Sequence[Outcome]) -> pd.DataFrame:
    """Return the latest runs that have a recorded end. `ratio` is that of real to stated hours."""
    rows = []
    for outcome in record:
        if not outcome.real_minutes:
            continue
        ratio = outcome.real_minutes / outcome.stated_minutes
        if 1 / _MISRECORDED <= ratio <= _MISRECORDED:
            rows.append((outcome.spec or "", outcome.finished, outcome.stated_minutes / 60, ratio, outcome.runs_as))
    return pd.DataFrame(rows[-_LEARNT_FROM:], columns=["spec", "finished", "stated", "ratio", "runs_as"])


class Proposal(NamedTuple):
    """The spread and the overruns of run hours that the measured runs suggest."""

    spread: float
    overruns: Mapping[str, float]  # by spec; 0 where no steady one shows

    def applied_to(self, problem: Problem) -> Problem:
        """Return the problem with this spread and these overruns."""
        specs = (dataclasses.replace(spec, overrun=self.overruns.get(spec.name) or None) for spec in problem.specs)
        return problem.replace(spread=self.spread, specs=tuple(specs))

    def differs_from(self, problem: Problem) -> bool:
        """Return whether the spread or any overrun differs noticeably from the problem's."""
        differences = [self.overruns[spec.name] - (spec.overrun or 0) for spec in problem.specs]
        differences.append(self.spread - problem.spread)
        return any(abs(difference) > _NOTICEABLE for difference in differences)


def proposal(problem: Problem) -> Proposal | None:
    """Return what the measured runs suggest, or None until there are enough of them.

    A spec has the plant's overrun, unless its own clearly differs.
    """
    runs = measured_runs(problem.commitments.outcomes)
    if len(runs) < LEAST_RUNS:
        return None
    by_spec = dict(iter(runs.groupby("spec")))
    means = {spec: _mean(spec_runs) for spec, spec_runs in by_spec.items() if len(spec_runs) >= _LEAST_OF_SPEC}
    centres = runs["spec"].map(means).fillna(_mean(runs))
    # The variance is that of one order's factor: the errors of a block's orders partly cancel.
    squared_errors = (runs["ratio"] / centres - 1) ** 2 * runs["runs_as"]
    degrees_of_freedom = len(runs) - max(1, len(means))
    variance = float(squared_errors.sum()) / degrees_of_freedom

    def steady(sample: pd.DataFrame, usual: float) -> float:
        """Return the mean ratio of some runs if it clearly differs from the usual one, or else the usual one."""
        mean = _mean(sample)
        error = mean * math.sqrt(variance / sample["runs_as"].sum())
        return mean if abs(mean - usual) > max(_STEADY * error, _NOTICEABLE) else usual

    typical = float(np.median(list(means.values()))) if len(means) > 2 else _mean(runs)
    usual = steady(runs.assign(ratio=runs["ratio"] * typical / _mean(runs)), 1.0)
    ratios = {spec.name: steady(by_spec[spec.name], usual) if spec.name in means else usual for spec in problem.specs}
    overruns = {spec: round(min(ratio - 1, limits.OVERRUN.high), 2) for spec, ratio in ratios.items()}
    spread = min(math.sqrt(math.log1p(variance)), limits.SPREAD.high)
    return Proposal(round(spread, 2), overruns)


def _mean(runs: pd.DataFrame) -> float:
    """Return the mean ratio of real to stated hours, in which a run of more orders counts for more."""
    return float(np.average(runs["ratio"], weights=runs["runs_as"]))
