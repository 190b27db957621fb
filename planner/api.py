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

from planner.analysis import differences, meeting_report, why_late
from planner.analysis.usage import Usage
from planner.model import limits, plan
from planner.model.problem import Problem
from planner.reading import plan_reader
from planner.reading.hints import Hints
from planner.reading.reader import read as read
from planner.replanning import todays_problem
from planner.reports import plan_json, plan_tables
from planner.reports.excel import comparison_export, export
from planner.solvers.compiler import windows_runtime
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
    """A verified plan, which can show and save itself.

    Its figures are `objective`, `late_orders`, `tardiness_hours`, `blocks`, `machines` and `changeovers`. No plan for
    its `problem` has an objective below `lower_bound`, which is None if no bound is known. `method` names the method
    that found it, and `seconds` is how long that took.
    """

    @property
    def orders(self) -> pd.DataFrame:
        """Return a row for each order: machine, times, tardiness in hours, promised date, then the user's columns."""
        return plan_tables.orders(self)

    @property
    def why_late(self) -> pd.DataFrame:
        """Return a row for each late order: its main cause, a sentence, and the hours that are due to each cause."""
        return why_late.table(self, why_late.explanations(self))

    @property
    def usage(self) -> Usage:
        """Return tables of load and waste, such as `machines`, `operators` and `blocks`."""
        return Usage(self)

    def to_excel(self, target: str | Path | BinaryIO, *, day: date | None = None, days: int = 1) -> None:
        """Write the plan, its dispatch lists and its inputs as a workbook, which can be read again.

        Args:
            target: A path, or a binary file that is open for writing. A file at that path is replaced.
            day: The date of the dispatch lists. By default the day of the plan's now, or else the next with work.
            days: How many calendar days the dispatch lists cover, from 1 (the default) to 31. A week is 7.
        """
        export.save(export.workbook(self, day, days=days), target)

    def to_report(self, target: str | Path | BinaryIO, *, by: str | None = None, seconds: float | None = None) -> None:
        """Write the weekly report, a workbook that prints on at most four A4 pages.

        It has the figures and their trend, the best remedies, the late orders with their causes, the load by week and a
        week's Gantt chart. If any order is late, it first looks for the remedies, as `remedies` does.

        Args:
            target: A path, or a binary file that is open for writing. A file at that path is replaced.
            by: The title of your own column by which late orders are grouped. By default the customer's; without one,
                they are grouped by cause. Raises InputError if the orders have no such column.
            seconds: The time limit for solving each remedy, in seconds. By default as for `remedies`.
        """
        meeting_report.grouping_column(self.problem, by)  # refuses a wrong title before the wait
        export.save(meeting_report.workbook(self, _tried_remedies(self, seconds), by), target)

    def to_json(self) -> str:
        """Return the plan as JSON text, which `read_plan` and `replan` can read. Times are hours from its start."""
        return json.dumps(plan_json.plan_document(self), ensure_ascii=False)


class Comparison(differences.Comparison):
    """Named plans side by side, as the tables `figures`, `settings` and `orders`."""

    def to_excel(self, target: str | Path | BinaryIO) -> None:
        """Write the comparison as a workbook.

        Args:
            target: A path, or a binary file that is open for writing. A file at that path is replaced.
        """
        export.save(comparison_export.workbook(self.plans, self.figures, self.settings, self.orders), target)


@dataclasses.dataclass(frozen=True, eq=False)
class Risk:
    """What to expect of a plan when run hours vary.

    `objective`, `tardiness_hours` and `late_orders` are means over the plays. `orders` gives each order's `on_time`, a
    chance from 0 to 1, and its `completion_p50_hours` and `completion_p90_hours`, in hours from the start.
    """

    objective: float
    tardiness_hours: float
    late_orders: float
    orders: pd.DataFrame


def _public(plan: _AnyPlan) -> Plan:
    """Return a plan as an instance of the public class."""
    return Plan(**{field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)})


def _final(snapshots: Iterator[list[_Item]]) -> list[_Item]:
    """Run an analysis to its end, and return its last list of results."""
    last = deque(snapshots, maxlen=1)
    return last[0] if last else []


def _tried_remedies(plan: _AnyPlan, seconds: float | None) -> list["Remedy"]:
    """Try the changes that might make a plan less late, and return them all, best first."""
    from planner.analysis import remedies

    return remedies.all_tried(plan, seconds, Monitor())


def read_plan(source: str | Path | BinaryIO, problem: Problem) -> Plan:
    """Read a saved plan. Raises InputError unless it is a valid plan for the problem.

    Args:
        source: The plan's JSON or exported workbook, as a path or a binary file.
        problem: The problem that the plan is for.
    """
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

    Args:
        problem: The orders, the plant and the settings, as `read` gives them.
        method: "search" (the default), "paper" for the paper's heuristic, or "exact" for at most 300 operations.
        seconds: The time limit in seconds, without compiling. By default 1 for every 40 orders, from 3 to 60; 60 for
            the exact method; and none for a search with `iterations`.
        iterations: The number of moves after which the search stops; by default no limit. With the same `seed` it gives
            the same plan on any number of cores.
        seed: The seed of the random choices, a whole number from 0 (the default) to 2**32 - 1.
        initial: A plan to go on from, which may be for other settings. The search never does worse than it. By default
            the solve starts afresh.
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
    """Plan today's problem, going on from the plan on the floor.

    Raises InputError if no plan can obey the rules, or with a question that `answers` does not settle.

    Args:
        plan: The plan on the floor; or its JSON or export, as a path or a binary file.
        problem: Today's orders, plant and progress.
        now: Hours from the problem's start, or a date and time. Blocks that start before it stay as they are.
        freeze_hours: Blocks that start within so many hours of `now` stay too. By default 0.
        stability: The cost of moving an order to another machine, in the units of the objective. By default the larger
            of the weights of tardiness and blocks, and lower for later orders.
        answers: What settles contradictions of the plan: "finished" or "not-made" for the key "unconfirmed", and
            "restart" for "respecified". By default none.
        seconds: The time limit in seconds. By default as for `solve`.
        iterations: The number of moves after which the search stops. By default no limit.
        seed: The seed of the random choices. By default 0.
    """
    earlier = plan if isinstance(plan, _AnyPlan) else plan_reader.read_earlier(plan, problem)
    settled = Hints(answers=answers or {}).answers
    continued = todays_problem.following(earlier, problem, now, freeze_hours, stability, settled)
    return solve(continued, seconds=seconds, iterations=iterations, seed=seed, initial=earlier)


def risk(plan: _AnyPlan, *, spread: float | None = None, runs: int = limits.USUAL_PLAYS, seed: int = 0) -> Risk:
    """Play a plan out many times with run hours that vary, and return what to expect.

    Args:
        plan: The plan to play.
        spread: How far real run hours usually are from the stated ones, as a share from 0 to 1: 0.2 if two runs in
            three are within 20%. By default the problem's setting. A spec with a spread of its own keeps it.
        runs: The number of plays. By default 1,000.
        seed: The seed of the random run hours. By default 0. The same `runs` and `seed` give the same answer.
    """
    problem = plan.problem if spread is None else plan.problem.replace(spread=spread)
    outlook = chances.assess(dataclasses.replace(plan, problem=problem), runs, seed)
    document = plan_json.risk_document(outlook)
    return Risk(**{**document, "orders": pd.DataFrame(document["orders"])})


def compare(plans: Mapping[str, _AnyPlan]) -> Comparison:
    """Set plans side by side, as the tables `figures`, `settings` and `orders`.

    Args:
        plans: Two plans or more, by the names that head their columns. The first is the reference.
    """
    return Comparison(dict(plans))


def tradeoffs(
    plan: _AnyPlan, *, solves: int = 12, seconds: float | None = None, method: str = Options.method
) -> list[Plan]:
    """Explore the weights, and return plans of which each is the best under its own, the least tardy first.

    Args:
        plan: The plan to start from.
        solves: The most solves to make, from 1 to 1,000. By default 12.
        seconds: The time limit of each solve, in seconds. By default 1 for every 150 orders, from 0.5 to 30, for the
            search; and as for `solve` with another method.
        method: "search" (the default), "paper" or "exact".
    """
    from planner.analysis.tradeoffs import Explorer

    plans = _final(Explorer(plan).explore(solves, Options(method, seconds), Monitor()))
    return list(map(_public, plans))


def sweep(
    problem: Problem,
    vary: Mapping[str, Sequence[float]],
    *,
    method: str = "search",
    seconds: float | None = None,
    executor: Executor | None = None,
) -> list["SweepPoint"]:
    """Plan every combination of the values of one or two settings, and return a point for each.

    A point has its `settings`, and its `plan` or the `faults` that make it impossible.

    Args:
        problem: The problem whose settings are varied.
        vary: The values of each setting, in that setting's unit, such as `{"operators": [1, 2, 3]}`. A key is a row of
            the Settings sheet, "min_machines:SPEC" or "max_machines:SPEC".
        method: "search", "paper" or "exact". By default "search".
        seconds: The time limit for each point, in seconds. By default 1 for every 75 orders, from 1 to 60.
        executor: What runs the solves, such as a Dask cluster's executor. By default threads on this computer.
    """
    from planner.analysis import sweeps

    points = _final(sweeps.sweep(problem, vary, seconds, Monitor(), executor=executor, method=method))
    return [dataclasses.replace(point, plan=_public(point.plan) if point.plan else None) for point in points]


def remedies(plan: _AnyPlan, *, seconds: float | None = None) -> list["Remedy"]:
    """Return the changes that make a plan less late, best first.

    Args:
        plan: The plan with late orders.
        seconds: The time limit for solving each change, in seconds. By default about 1 for every 90 orders, from 0.85
            to 51.
    """
    return [
        dataclasses.replace(remedy, plan=_public(remedy.plan), unchanged=_public(remedy.unchanged))
        for remedy in _tried_remedies(plan, seconds)
        if remedy.helps
    ]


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
    item: str | None = None,
    quantity: float | None = None,
    like: str | None = None,
) -> list["Quote"]:
    """Return the completions that can be promised for a rush order, earliest first.

    Args:
        plan: The plan that the order is to join.
        spec: The name of the order's spec. By default it has none, and needs `machines`, a `tool`, an `item` or `like`.
        material: Its material, in the unit of the other orders. By default none, which a spec with a capacity refuses.
        hours: The length of its run, in hours. By default as is usual for its spec and material.
        now: Hours from the plan's start, or a date and time. Blocks begun before it never change. By default 0.
        name: The order's name, which must be new. By default "RUSH", with a number if that is taken.
        machines: The names of the machines that may make it. By default those of its spec, or else those that the other
            orders with its tool name.
        tool: The name of the tool that it needs. By default its spec's, if any.
        setup_hours: The length of its set-up, in hours. By default the longest that the other orders with its `tool`
            give, or else its spec's or the plant's.
        item: Its item, in place of all that says how it is made. It takes the item's routing, or else the steps of an
            order for that item. By default none.
        quantity: Its pieces, with `item` or `like`. By default as many as the order that it is `like`.
        like: The name of an order whose steps it takes, in place of an `item`. Hours and material are scaled by
            `quantity`, and components are taken to be at hand. By default none.
    """
    from planner.analysis import quotes, rush_orders

    order = rush_orders.rush_order(
        plan.problem, spec, material, hours, name, machines, tool, setup_hours, item, quantity, like
    )
    offers = quotes.quotes(plan, order, now, Monitor())
    return [dataclasses.replace(offer, plan=_public(offer.plan)) for offer in offers]
