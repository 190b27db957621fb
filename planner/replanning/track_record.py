"""How finished blocks fared, and what that says about the stated run hours."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.model import limits
from planner.model.blocks import Block
from planner.model.facts import Outcome
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.timing.working_hours import WorkingHours, minutes_in

LEAST_RUNS = 20
_LEAST_OF_SPEC = 8
_KEPT_FOR = timedelta(days=366)
_MOST_KEPT = 5_000
_LEARNT_FROM = 500  # the latest runs
_MISRECORDED = 4  # times as long or as short as stated: such a run had a wrong date, or stood still
_STEADY = 2.5  # standard errors that a bias must pass
_NOTICEABLE = 0.025


def outcomes(
    earlier: Plan, today: Problem, finished: Iterable[Block], recorded: Collection[Block]
) -> tuple[Outcome, ...]:
    """The earlier ones, and those of the blocks that have finished since. `recorded` have a reported end."""
    known = earlier.problem
    hours = WorkingHours(today)
    blocks = sorted((own for own in finished if own.orders[0] in earlier.block_of), key=lambda own: own.run_end)
    done = {name for block in blocks for name in block.orders}
    unfinished = {operation.order for operation in known.operations_in(earlier.block_of.keys() - done)}
    last = {operation.order: block for block in blocks for operation in known.operations_in(block.orders)}
    found = list(known.commitments.outcomes)
    for block in blocks:
        lots = known.operations_in(block.orders)
        wholes = {own.order for own in lots if last[own.order] is block} - unfinished
        dues = ((today if name in today.order_named else known, name) for name in wholes)
        late = sum(block.run_end > own.due_minute(own.order_named[name]) for own, name in dues)
        minutes = np.array([known.run_minutes([own], block.machine) for own in lots], float)
        runs_as = 1.0 if known.is_oven(block.spec) else round(minutes.sum() ** 2 / (minutes @ minutes), 2)
        real = minutes_in(hours.run_parts(block)) if block in recorded else None
        times = (known.run_minutes(lots, block.machine), real, float(runs_as))
        found.append(Outcome(block.spec, today.time_at(block.run_end), len(wholes), late, *times))
    return tuple(own for own in found[-_MOST_KEPT:] if own.finished > found[-1].finished - _KEPT_FOR)


def weeks(record: Sequence[Outcome]) -> pd.DataFrame:
    """For each week, from its Monday: the orders that were finished, and how many of them on time."""
    rows = [
        (own.finished.date() - timedelta(days=own.finished.weekday()), own.orders, own.orders - own.late_orders)
        for own in record
        if own.orders
    ]
    return pd.DataFrame(rows, columns=["week", "orders", "on_time"]).groupby("week", as_index=False).sum()


def measured_runs(record: Sequence[Outcome]) -> pd.DataFrame:
    """The latest with a recorded end. `ratio` is that of real to stated hours."""
    rows = [
        (own.spec or "", own.finished, own.stated_minutes / 60, own.real_minutes / own.stated_minutes, own.runs_as)
        for own in record
        if own.real_minutes and 1 / _MISRECORDED <= own.real_minutes / own.stated_minutes <= _MISRECORDED
    ]
    return pd.DataFrame(rows[-_LEARNT_FROM:], columns=["spec", "finished", "stated", "ratio", "runs_as"])


class Proposal(NamedTuple):
    spread: float
    overruns: Mapping[str, float]  # by spec; 0 where no steady one shows

    def applied_to(self, problem: Problem) -> Problem:
        specs = (dataclasses.replace(own, overrun=self.overruns.get(own.name) or None) for own in problem.specs)
        return problem.replace(spread=self.spread, specs=tuple(specs))

    def differs_from(self, problem: Problem) -> bool:
        pairs = [(self.spread, problem.spread), *((self.overruns[own.name], own.overrun or 0) for own in problem.specs)]
        return any(abs(learnt - own) > _NOTICEABLE for learnt, own in pairs)


def proposal(problem: Problem) -> Proposal | None:
    """None until there are enough runs. A spec has the plant's overrun, unless its own clearly differs."""
    runs = measured_runs(problem.commitments.outcomes)
    if len(runs) < LEAST_RUNS:
        return None
    by_spec = dict(iter(runs.groupby("spec")))
    means = {spec: _mean(own) for spec, own in by_spec.items() if len(own) >= _LEAST_OF_SPEC}
    centres = runs["spec"].map(means).fillna(_mean(runs))
    # Of one order's factor: the errors of a block's orders partly cancel.
    variance = float(((runs["ratio"] / centres - 1) ** 2 * runs["runs_as"]).sum()) / (len(runs) - max(1, len(means)))

    def steady(own: pd.DataFrame, usual: float) -> float:
        error = _mean(own) * math.sqrt(variance / own["runs_as"].sum())
        return _mean(own) if abs(_mean(own) - usual) > max(_STEADY * error, _NOTICEABLE) else usual

    typical = float(np.median(list(means.values()))) if len(means) > 2 else _mean(runs)
    usual = steady(runs.assign(ratio=runs["ratio"] * typical / _mean(runs)), 1.0)
    ratios = {own.name: steady(by_spec[own.name], usual) if own.name in means else usual for own in problem.specs}
    overruns = {spec: round(min(ratio - 1, limits.OVERRUN.high), 2) for spec, ratio in ratios.items()}
    return Proposal(round(min(math.sqrt(math.log1p(variance)), limits.SPREAD.high), 2), overruns)


def _mean(runs: pd.DataFrame) -> float:
    return float(np.average(runs["ratio"], weights=runs["runs_as"]))
