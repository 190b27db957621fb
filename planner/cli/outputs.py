"""What `solve` and `replan` say about a plan, and the files that they write."""

import argparse
from pathlib import Path
from typing import NamedTuple

from planner.analysis import differences
from planner.cli import console, targets
from planner.cli.console import say
from planner.language.messages import _
from planner.model.faults import refusal
from planner.model.plan import Plan
from planner.reading.formats import detect
from planner.reading.tables.table import Table
from planner.reports import dispatch, plan_json, write_back
from planner.reports.excel import export
from planner.reports.key_figures import (
    broken_promises,
    gap_statement,
    outlook,
    safer_statement,
    summary,
    unconfirmed_statement,
)
from planner.solvers.monitor import Monitor

_OTHER_FORMATS = (".csv", ".txt", ".xls", ".ods", ".pdf", ".json")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


class OrderFile(NamedTuple):
    """The file that the orders came from, with their table in it, and where it is to be written back."""

    content: bytes
    orders: Table
    target: Path


def _inputs(chosen: argparse.Namespace) -> list[Path | None]:
    return [chosen.file, *chosen.plant, *chosen.progress, chosen.mapping]


def require_targets(chosen: argparse.Namespace) -> None:
    """Refuse output files that have the wrong type, cannot be written, or would destroy another file."""
    for workbook in (chosen.output, chosen.report):
        if workbook and workbook.suffix.lower() in _OTHER_FORMATS:
            raise refusal(_("The plan is saved as an Excel workbook."), _("End its name in .xlsx."), str(workbook))
    _require_distinct(chosen, chosen.write_back)
    inputs = _inputs(chosen)
    if chosen.command != "replan":  # whose new plan may take the place of the old one
        inputs.append(chosen.plan)
    targets.require_free(chosen.output, inputs, detect.is_export)
    targets.require_free(chosen.json, inputs, targets.is_json)
    if chosen.report:
        from planner.analysis import meeting_report

        targets.require_free(chosen.report, [*inputs, chosen.plan], meeting_report.is_report)


def _require_distinct(chosen: argparse.Namespace, written_back: Path | None) -> None:
    paths = [Path(path).resolve() for path in (chosen.output, chosen.json, chosen.report, written_back) if path]
    for path in paths:
        if paths.count(path) > 1:
            raise refusal(_("Two results would be the same file."), _("Choose another name."), str(path))


def order_file(chosen: argparse.Namespace, content: bytes, orders: Table | None) -> OrderFile | None:
    """Return what --write-back needs, if it is given. Its file gets the ending of the format that it will have."""
    target = chosen.write_back
    if target is None:
        return None
    if orders is None or orders.sheet.file != chosen.file.name:
        raise refusal(
            _("There is no table of orders to write back."), _("Give the file of orders first."), chosen.file.name
        )
    suffix = write_back.suffix_for(content, orders)
    if target.suffix.lower() != suffix and (suffix in _WORKBOOKS or target.suffix.lower() in _WORKBOOKS):
        target = target.with_suffix(suffix)
        say(_("The orders are written back as {file}.", file=target))
    _require_distinct(chosen, target)
    targets.require_free(target, [*_inputs(chosen), chosen.plan], write_back.is_filled)
    return OrderFile(content, orders, target)


def deliver(chosen: argparse.Namespace, plan: Plan, earlier: Plan | None, source: OrderFile | None) -> None:
    """Report a plan with its changes from an `earlier` one, and write the files that the flags ask for."""
    changes = differences.changed_orders(earlier, plan) if earlier else None
    say(summary(plan), gap_statement(plan, outlook(plan.has_settled)), *plan.notes)
    if changes is not None:
        say(differences.tally(changes))
    say(*broken_promises(plan), unconfirmed_statement(plan))
    if plan.tight:
        say(_("Against the best plan for the stated hours:") + " " + safer_statement(plan.tight, plan))
    files = {}
    if chosen.output:
        files[chosen.output] = export.workbook(plan, chosen.day or dispatch.coming_day(plan), changes, chosen.days)
    if source:
        files[source.target] = write_back.filled(plan, source.content, source.orders).content
    if chosen.report:
        files[chosen.report] = _report(plan)
    console.deliver(chosen.json, plan_json.plan_document(plan), files)
    if not (files or chosen.json or chosen.work):
        say(_("To save the plan, add -o plan.xlsx."))


def _report(plan: Plan) -> bytes:
    from planner.analysis import meeting_report, remedies

    def workbook(monitor: Monitor) -> bytes:
        found = remedies.all_tried(plan, None, monitor)
        return meeting_report.workbook(plan, found, is_cut_short=monitor.stopped)

    return console.monitored(workbook)
