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
    """Return the earlier outcomes, and those of the blocks that have finished since. `recorded` have a reported end.

    Where orders have links, no block completes one: `with_completions` counts them.
    """
    known = earlier.problem
    hours = WorkingHours(today)
    blocks = [block for block in finished if block.orders[0] in earlier.block_of]
    blocks.sort(key=lambda block: block.run_end)
    done = {name for block in blocks for name in block.orders}
    unfinished = {operation.order for operation in known.operations_in(earlier.block_of.keys() - done)}
    last_block = {operation.order: block for block in blocks for operation in known.operations_in(block.orders)}

    if known.has_links:
        unfinished.update(known.order_named)
    record = list(known.commitments.outcomes)
    for block in blocks:
        lots = known.operations_in(block.orders)
        completed = {lot.order for lot in lots if last_block[lot.order] is block} - unfinished
        outcome = Outcome(
            spec=block.spec,
            finished=today.time_at(block.run_end),
            orders=len(completed),
            late_orders=sum(block.run_end > _due_minute(order, today, known) for order in completed),
            stated_minutes=known.run_minutes(lots, block.machine),
            real_minutes=minutes_in(hours.run_parts(block)) if block in recorded else None,
            runs_as=_runs_as(known, block),
        )
        record.append(outcome)
    return _latest(record)


def with_completions(
    earlier: Plan, today: Problem, record: Sequence[Outcome], ends: Mapping[str, int]
) -> tuple[Outcome, ...]:
    """Return the record with an outcome for each of these orders, which was complete at its minute in `ends`."""
    completed = [
        Outcome(None, today.time_at(end), 1, int(end > _due_minute(order, today, earlier.problem)), 0, None, 1.0)
        for order, end in ends.items()
    ]
    return _latest(sorted([*record, *completed], key=lambda outcome: outcome.finished))


def _due_minute(order: str, today: Problem, known: Problem) -> int:
    problem = today if order in today.order_named else known
    return problem.due_minute(problem.order_named[order])


def _latest(record: Sequence[Outcome]) -> tuple[Outcome, ...]:
    return tuple(outcome for outcome in record[-_MOST_KEPT:] if outcome.finished > record[-1].finished - _KEPT_FOR)


def _runs_as(problem: Problem, block: Block) -> float:
    """Return the number of equally long orders whose errors would cancel as much as those of the block's orders."""
    if problem.is_oven(block.spec):
        return 1.0
    minutes = np.array(
        [problem.run_minutes([lot], block.machine) for lot in problem.operations_in(block.orders)], float
    )
    return float(round(minutes.sum() ** 2 / (minutes @ minutes), 2))


def weeks(record: Sequence[Outcome]) -> pd.DataFrame:
    """Return for each week, by its Monday, how many orders were finished, and how many of them on time."""
    rows = []
    for outcome in record:
        if outcome.orders:
            monday = outcome.finished.date() - timedelta(days=outcome.finished.weekday())
            rows.append((monday, outcome.orders, outcome.orders - outcome.late_orders))
    return pd.DataFrame(rows, columns=["week", "orders", "on_time"]).groupby("week", as_index=False).sum()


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
