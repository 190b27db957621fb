"""What the command line's commands do. Those that solve import Numba only when they run, for it is slow to load."""

import argparse
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from planner.cli import console, inputs, outputs, targets
from planner.cli.console import say
from planner.language import labels
from planner.language.messages import _, listing, number
from planner.model.faults import Fault, InputError, refusal
from planner.reading import layout, plan_reader, reader
from planner.reading import summary as reading_summary
from planner.replanning import todays_problem
from planner.reports import files, plan_json
from planner.reports.excel.template import template as template_workbook
from planner.reports.key_figures import summary
from planner.rules import feasibility
from planner.solvers.monitor import Monitor
from planner.solvers.options import Options
from planner.solvers.risk import chances
from planner.store import backups, database, works

if TYPE_CHECKING:
    from planner.analysis.sweeps import SweepPoint

_MOST_LISTED = 20


def solve(chosen: argparse.Namespace) -> None:
    """Plan the orders in a workbook, and report and save the plan."""
    _plan(chosen)


def replan(chosen: argparse.Namespace) -> None:
    """Plan today's orders, going on from the plan on the floor, and report and save the plan."""
    _plan(chosen)


def _plan(chosen: argparse.Namespace) -> None:
    """Plan a saved work, or else what the files give: from the start, or going on from --plan."""
    from planner.cli import saved_work
    from planner.solvers import methods

    if chosen.work is not None:
        saved_work.run(chosen)
        return
    reading = inputs.reading(chosen)
    today = inputs.problem(chosen, reading)
    order_file = outputs.order_file(chosen, reader.content_of(chosen.file), reading.tables.get(layout.ORDERS))
    earlier = plan_reader.read_earlier(chosen.plan, today) if chosen.plan else None
    if earlier:
        terms = (chosen.freeze_hours or 0.0, chosen.stability, inputs.hints(chosen).answers)
        problem = todays_problem.following(earlier, today, inputs.now(chosen), *terms)
    else:
        problem = todays_problem.first(today)
    console.report(_("Note"), problem.warnings[len(today.warnings) :])
    options = Options(chosen.method or Options.method, chosen.seconds, chosen.iterations, chosen.seed)
    plan = console.monitored(lambda monitor: methods.solve(problem, options, monitor, earlier))
    outputs.deliver(chosen, plan, earlier, order_file)


def sweep(chosen: argparse.Namespace) -> None:
    """Plan every combination of the values of one or two settings, and report each point."""
    problem = inputs.problem(chosen)
    vary = _varied(chosen.vary)
    from planner.analysis import dask_cluster, sweeps

    points: list[SweepPoint] = []

    def run(monitor: Monitor, executor: Executor | None) -> None:
        for done in sweeps.sweep(
            problem, vary, chosen.seconds, monitor, None, executor, chosen.method or Options.method
        ):
            points[:] = done

    try:
        with dask_cluster.executor(chosen.scheduler) as executor:
            console.monitored(lambda monitor: run(monitor, executor))
    except InputError:
        if points:  # a cluster that is lost does not take the finished points with it
            _deliver_points(points, chosen.json)
        raise
    _deliver_points(points, chosen.json)


def _deliver_points(points: list["SweepPoint"], target: str | None) -> None:
    """Print a sweep's points and write them as JSON. Raises InputError if all are impossible."""
    if points and not any(point.plan for point in points):
        raise InputError(dict.fromkeys(fault for point in points for fault in point.faults))
    documents = []
    for point in points:
        errors = [str(fault) for fault in point.faults]
        settings = " ".join(f"{name}={value}" for name, value in point.settings.items())
        say(f"{settings}  {summary(point.plan) if point.plan else ' '.join(errors)}")
        plan = plan_json.plan_document(point.plan) if point.plan else None
        document: dict[str, Any] = {"settings": point.settings, "plan": plan}
        if errors:
            document["errors"] = errors
        documents.append(document)
    console.deliver(target, documents)


def _varied(groups: list[list[str]]) -> dict[str, list[float]]:
    """Return the values of each setting that --vary names."""
    vary: dict[str, list[float]] = {}
    for name, *texts in groups:
        try:
            values = [float(text) for text in texts]
        except ValueError as error:
            message = _("The values of {name} must be numbers.", name=name)
            raise refusal(message, _("Write them like --vary operators 1 2 3.")) from error
        vary.setdefault(name, []).extend(int(value) if value.is_integer() else value for value in values)
    return vary


def quote(chosen: argparse.Namespace) -> None:
    """Report when a rush order can be complete, and which orders each offer would delay."""
    plan = plan_reader.read_plan(chosen.plan, inputs.problem(chosen))
    from planner.analysis import quotes, rush_orders

    names = ("spec", "material", "hours", "tool", "setup_hours", "item", "quantity", "like")
    terms = {name: getattr(chosen, name) for name in names}
    order = rush_orders.rush_order(plan.problem, machines=chosen.machine, **terms)
    if model := rush_orders.model_order(plan.problem, chosen.item, chosen.quantity, chosen.like):
        say(rush_orders.model_statement(model))
    elif chosen.hours is None and not chosen.item:
        say(_("The order is taken to need {hours} h, as is usual for its spec.", hours=number(order.hours)))
    documents = []
    for offer in console.monitored(lambda monitor: quotes.quotes(plan, order, inputs.now(chosen), monitor)):
        effect = (
            _("delays {orders}", orders=listing(offer.delayed_orders)) if offer.delayed_orders else _("delays no order")
        )
        say(f"{labels.date_and_time(offer.completion)}  {effect}  {quotes.sureness(offer)}".rstrip())
        promise = {"completion_hours": plan_json.tidy(offer.completion_hours), "delayed_orders": offer.delayed_orders}
        if plan.problem.has_spread:
            safe = plan_json.tidy(plan.problem.hours_at(offer.safe_completion))
            promise |= {"on_time": offer.on_time, "completion_p90_hours": safe}
        documents.append({**promise, "plan": plan_json.plan_document(offer.plan)})
    console.deliver(chosen.json, documents)


def risk(chosen: argparse.Namespace) -> None:
    """Play a plan out with run hours that vary, and report the orders that are most likely to be late."""
    plan = plan_reader.read_plan(chosen.plan, inputs.problem(chosen))
    if chosen.spread is None and not plan.problem.has_spread:
        remedy = _("Give --spread 0.2, or the setting spread.")
        console.report(_("Note"), (Fault(_("There is no spread, so every play is the plan itself."), remedy),))
    outlook = chances.assess(plan, chosen.runs, chosen.seed)
    means = {"orders": number(outlook.late_orders, 1), "hours": number(outlook.tardiness_hours, 1)}
    say(_("To expect: {orders} late orders, and {hours} h of tardiness.", **means))
    riskiest = sorted(outlook.chances.items(), key=lambda pair: pair[1].on_time)[:_MOST_LISTED]
    for name, chance in riskiest:
        if chance.on_time < chances.SURE:
            safe = labels.date_and_time(plan.problem.time_at(chance.safe_end))
            facts = {"order": name, "chance": chance.on_time, "time": safe}
            say(_("{order}: {chance:.0%} on time; nine times in ten by {time}", **facts))
    console.deliver(chosen.json, plan_json.risk_document(outlook))


def check(chosen: argparse.Namespace) -> None:
    """Read and validate a workbook without planning, and report how it was read."""
    reading = inputs.reading(chosen)
    problem = inputs.problem(chosen, reading)
    feasibility.require_possible(problem)
    lines = [reading_summary.headline(reading), *reading_summary.decisions(reading), *reading_summary.account(reading)]
    say(*lines)
    sizes = {"orders": len(problem.orders), "specs": len(problem.specs), "machines": len(problem.machines)}
    say(_("No errors. Orders: {orders:,}, specs: {specs:,}, machines: {machines:,}.", **sizes))
    console.deliver(
        chosen.json,
        plan_json.problem_document(problem) | {"reading": lines, "left_out": reading_summary.left_out(reading)},
    )


def backup(chosen: argparse.Namespace) -> None:
    """Write all saved work to one file."""
    targets.require_free(chosen.output, [database.path()], targets.is_database)
    if not (database.path().exists() and works.entries()):
        remedy = _("Give the folder of the saved work with --data.")
        raise refusal(_("There is no saved work to back up."), remedy, str(database.path().parent))
    targets.write({chosen.output: backups.content()}, files.OWNER_ONLY)


def restore(chosen: argparse.Namespace) -> None:
    """Replace all saved work with a backup, and say where the replaced work is kept."""
    aside = backups.restore(targets.read(chosen.file), chosen.file.name)
    say(_("Restored. What was there before is in {file}.", file=aside))


def template(chosen: argparse.Namespace) -> None:
    """Write a blank workbook to fill in."""
    targets.require_free(chosen.output, [])
    targets.write({chosen.output: template_workbook()})
