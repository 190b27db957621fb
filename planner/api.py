"""The public API. Its functions wait for their whole answer, and give plans that can show and save themselves."""

import dataclasses
import json
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar

import pandas as pd

from planner.analysis import differences, why_late
from planner.analysis.usage import Usage
from planner.model import limits, plan
from planner.model.problem import Problem
from planner.reading import plan_reader
from planner.reading.hints import Hints
from planner.reading.reader import read as read
from planner.replanning import todays_problem
from planner.reports import plan_json, plan_tables
from planner.reports.excel import comparison_export, export
from planner.solvers import windows_runtime
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.risk import chances

# Whatever solves is imported on first use: Numba is slow to import, and reading needs none of it.
if TYPE_CHECKING:
    from planner.analysis.quotes import Quote
    from planner.analysis.remedies import Remedy
    from planner.analysis.sweeps import SweepPoint

_AnyPlan = plan.Plan
_Item = TypeVar("_Item")


class Plan(plan.Plan):
    """A verified plan. Its figures are `objective`, `late_orders`, `tardiness_hours`, `blocks` and `machines`."""

    @property
    def orders(self) -> pd.DataFrame:
        """A row for each order: its machine, block, completion and tardiness in hours, then the user's own columns."""
        return plan_tables.orders(self)

    @property
    def why_late(self) -> pd.DataFrame:
        """A row for each late order: its main cause, a sentence, and the hours that are due to each cause."""
        return why_late.table(self, why_late.explanations(self))

    @property
    def usage(self) -> Usage:
        """Tables of load and waste, such as `machines`, `operators` and `blocks`."""
        return Usage(self)

    def to_excel(self, target: str | Path | BinaryIO, *, day: date | None = None) -> None:
        """Write the plan, dispatch lists for the `day` and the inputs as a workbook, which can be read again."""
        export.save(export.workbook(self, day), target)

    def to_json(self) -> str:
        return json.dumps(plan_json.plan_document(self), ensure_ascii=False)


class Comparison(differences.Comparison):
    def to_excel(self, target: str | Path | BinaryIO) -> None:
        export.save(comparison_export.workbook(self.plans, self.figures, self.settings, self.orders), target)


@dataclasses.dataclass(frozen=True, eq=False)
class Risk:
    """Means over the plays, and for each order `on_time`, `completion_p50_hours` and `completion_p90_hours`."""

    objective: float
    tardiness_hours: float
    late_orders: float
    orders: pd.DataFrame


def _public(found: _AnyPlan) -> Plan:
    return Plan(**{field.name: getattr(found, field.name) for field in dataclasses.fields(found)})


def _final(snapshots: Iterator[list[_Item]]) -> list[_Item]:
    return next(iter(deque(snapshots, maxlen=1)), [])


def read_plan(source: str | Path | BinaryIO, problem: Problem) -> Plan:
    """Read a plan's JSON or exported workbook. Raises InputError unless it is a valid plan for the problem."""
    return _public(plan_reader.read_plan(source, problem))


def solve(
    problem: Problem,
    *,
    method: str = Options.method,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    initial: _AnyPlan | None = None,
) -> Plan:
    """Plan the problem's orders. Raises InputError if no plan can obey the rules.

    The search stops after `seconds`, or after `iterations` moves, which with the same `seed` gives the same plan on
    any number of cores. It goes on from the `initial` plan, which may be for other settings, and never does worse.
    """
    windows_runtime.require()
    from planner.solvers import methods

    options = Options(method, seconds, iterations, seed)
    return _public(methods.solve(todays_problem.first(problem), options, Monitor(), initial))


def replan(
    plan: _AnyPlan | str | Path | BinaryIO,
    problem: Problem,
    *,
    now: float | datetime,
    freeze_hours: float = 0,
    stability: float | None = None,
    answers: Mapping[str, str] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> Plan:
    """Plan today's `problem`, going on from the `plan` on the floor, which may be given as its JSON or export.

    Blocks that start before `now`, or within `freeze_hours` of it, stay. `stability` is the cost of moving an order to
    another machine; by default it is lower for later orders. `answers` settle what contradicts the plan, such as
    `{"unconfirmed": "finished"}`.
    """
    earlier = plan if isinstance(plan, _AnyPlan) else plan_reader.read_earlier(plan, problem)
    settled = Hints(answers=answers or {}).answers
    continued = todays_problem.following(earlier, problem, now, freeze_hours, stability, settled)
    return solve(continued, seconds=seconds, iterations=iterations, seed=seed, initial=earlier)


def risk(plan: _AnyPlan, *, spread: float | None = None, runs: int = limits.USUAL_PLAYS, seed: int = 0) -> Risk:
    """Play the plan out with run hours that vary by `spread`, or else by that of its problem."""
    problem = plan.problem if spread is None else plan.problem.replace(spread=spread)
    document = plan_json.risk_document(chances.assess(dataclasses.replace(plan, problem=problem), runs, seed))
    return Risk(**{**document, "orders": pd.DataFrame(document["orders"])})


def compare(plans: Mapping[str, _AnyPlan]) -> Comparison:
    """Named plans side by side, as the tables `figures`, `settings` and `orders`. The first plan is the reference."""
    return Comparison(dict(plans))


def tradeoffs(
    plan: _AnyPlan, *, solves: int = 12, seconds: float | None = None, method: str = Options.method
) -> list[Plan]:
    """Explore the weights, with at most so many solves of `seconds` each. Each plan is the best under its own."""
    from planner.analysis.tradeoffs import Explorer

    return list(map(_public, _final(Explorer(plan).explore(solves, Options(method, seconds), Monitor()))))


def sweep(
    problem: Problem,
    vary: Mapping[str, Sequence[float]],
    *,
    seconds: float | None = None,
    executor: Executor | None = None,
) -> list["SweepPoint"]:
    """Plan every combination of one or two settings, such as `{"operators": [1, 2, 3]}`, for `seconds` each."""
    from planner.analysis import sweeps

    points = _final(sweeps.sweep(problem, vary, seconds, Monitor(), executor=executor))
    return [dataclasses.replace(point, plan=point.plan and _public(point.plan)) for point in points]


def remedies(plan: _AnyPlan, *, seconds: float | None = None) -> list["Remedy"]:
    """The changes that make the plan less late, best first. Each is solved for `seconds`."""
    from planner.analysis import remedies

    found = [each for each in _final(remedies.remedies(plan, seconds, Monitor())) if each.helps]
    return [dataclasses.replace(each, plan=_public(each.plan), unchanged=_public(each.unchanged)) for each in found]


def quote(
    plan: _AnyPlan,
    spec: str | None = None,
    material: float | None = None,
    hours: float | None = None,
    *,
    now: float | datetime = 0,
    name: str | None = None,
    machines: Sequence[str] = (),
    tool: str | None = None,
    setup_hours: float | None = None,
) -> list["Quote"]:
    """Completions that can be promised for a rush order, earliest first. Blocks begun before `now` never change."""
    from planner.analysis import quotes, rush_orders

    order = rush_orders.rush_order(plan.problem, spec, material, hours, name, machines, tool, setup_hours)
    return [dataclasses.replace(each, plan=_public(each.plan)) for each in quotes.quotes(plan, order, now, Monitor())]
