"""A plan as a workbook: the results first, then the inputs, so that it can be read again."""

import json
from collections.abc import Container, Iterable, Sized
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from planner.language import labels
from planner.language.messages import _, listing, pgettext
from planner.model import terms
from planner.model.plan import Plan
from planner.reading import layout, plan_format
from planner.reading.input_tables import Grid, input_grids
from planner.reports import dispatch, files, own_columns, palette, plan_json, plan_tables
from planner.reports.excel import dispatch_sheet, gantt_sheet, paper
from planner.reports.excel.writer import (
    HEADER,
    LARGE_TABLE,
    Worksheet,
    Writer,
    keep_off_paper,
    moment_format,
    set_widths,
)
from planner.reports.key_figures import broken_promises, expected_figures, figures, gap_statement, unconfirmed_statement

_LATENESS = {"num_format": '0.00;-0.00;"–"'}
_LETTERS_PER_CELL = 30_000
_SUMMARY_WIDTHS = (150, 115, 265)  # points
_REMARK = {"font_color": palette.SETUP, "text_wrap": True, "align": "left", "valign": "top"}
_HALF_A_YEAR = pd.Timedelta(days=183)
_STYLES: dict[str, dict[str, Any]] = {
    **dict.fromkeys(["tardiness", "tardiness_before"], _LATENESS),
    "hours": {"num_format": "0.00"},
    "changeover_hours": {"num_format": "0.00"},
    **{name: {"num_format": "0%"} for name in ("fill", "on_time")},
}

_SummaryLine = tuple[str, object, str]  # label, value, remark


def save(content: bytes, target: str | Path | BinaryIO) -> None:
    """Write a workbook to a stream, or to a file: all of it or nothing."""
    if isinstance(target, str | Path):
        files.write_atomically({Path(target): content})
    else:
        target.write(content)


def workbook(plan: Plan, day: date | None = None, changed: pd.DataFrame | None = None, days: int = 1) -> bytes:
    """Return a plan's export, with the orders `changed` since an earlier plan.

    Its dispatch lists cover so many `days` from `day` on.
    """
    writer = Writer(_("Production plan"))
    _summary(writer, plan)
    orders = plan_tables.orders(plan)
    # As Excel holds them in the planner's own file, so that a lookup from there finds them.
    orders = orders.assign(**{key: own_columns.as_keys(orders[key]) for key in ("order", "item") if key in orders})
    blocks = plan_tables.blocks(plan)
    tasks = plan_tables.tasks(plan)
    extras = plan.problem.extra_columns
    if extras and orders.size > LARGE_TABLE:  # they stand among the inputs too
        orders = orders.iloc[:, : -len(extras)]
        extras = ()
    _results(writer, _("Order plan"), orders, set(orders.index[orders["tardiness"] > 0]), extras)
    if plan.problem.has_links:
        steps = plan_tables.steps(plan)
        _results(writer, _("Step plan"), steps, set(steps.index[steps["order"].isin(list(plan.late_minutes))]))
    # On paper, the Gantt chart and the dispatch lists say what the next two sheets do.
    blocks_title = _("Blocks") if plan.problem.has_capacities else _("Runs by machine")
    keep_off_paper(_results(writer, blocks_title, blocks, set(blocks.index[blocks["late_orders"] > 0])))
    keep_off_paper(_results(writer, _("Operator tasks"), tasks.assign(task=tasks["task"].map(labels.tasks()))))
    gantt_sheet.write(writer, plan, _("Gantt"))
    day = day or dispatch.first_day(plan)
    for lists in dispatch.dispatch(plan, day, days=days):
        dispatch_sheet.write(writer, lists)
    if changed is not None:
        changes(writer, _("Changes"), changed)
    if plan.problem.commitments.history:
        keep_off_paper(_results(writer, _("Finished work"), plan_tables.history(plan.problem)))
    for name, grid in input_grids(plan.problem).items():
        sheet = writer.table(layout.spoken(name), grid)
        sheet.set_tab_color(palette.MAINTENANCE)
        keep_off_paper(sheet)
    _plan_data(writer, plan)
    return writer.close()


def dispatch_workbook(kinds: Iterable[dispatch.Lists]) -> bytes:
    """Return a workbook with a sheet for each kind of dispatch list."""
    writer = Writer(_("Dispatch lists"))
    for lists in kinds:
        dispatch_sheet.write(writer, lists)
    return writer.close()


def changes_workbook(changed: pd.DataFrame) -> bytes:
    """Return a workbook of the orders that differ between plans."""
    writer = Writer(_("Changes"))
    changes(writer, _("Changes"), changed)
    return writer.close()


def changes(writer: Writer, name: str, orders: pd.DataFrame) -> None:
    """Add a sheet of the orders that differ between plans, marking those that got worse."""
    worse = set(orders.index[orders["change"].isin(["became_late", "new_late", "later"])])
    orders = plan_tables.without_blank_spec(orders)
    own = orders.columns[orders.columns.get_loc("tardiness") + 1 :]
    _results(writer, name, orders.assign(change=orders["change"].map(labels.changes())), worse, own)


def _plan_data(writer: Writer, plan: Plan) -> None:
    """Add the hidden sheet from which the plan is read again."""
    # Without spaces, which a reader would strip from the ends of a cell, and "_x", which starts an escape in a sheet.
    text = json.dumps(plan_json.plan_document(plan), separators=(",", ":"))
    text = text.replace(" ", "\\u0020").replace("_x", "\\u005fx").replace("<", "\\u003c")
    sheet = writer.sheet(plan_format.SHEET)
    for row, first in enumerate(range(0, len(text), _LETTERS_PER_CELL)):
        writer.put(sheet, row, 0, text[first : first + _LETTERS_PER_CELL])
    for row, title in enumerate((plan_format.OWN_COLUMNS, *plan.problem.extra_columns)):
        writer.put(sheet, row, 1, title)
    writer.put(sheet, 0, 2, plan_format.EXPORT_FORMAT)
    sheet.hide()


def _results(
    writer: Writer, name: str, frame: pd.DataFrame, late_rows: Container[int] = (), extras: Sized = ()
) -> Worksheet:
    """Add a table of results as a sheet, with its headers in the reader's language."""
    # The user's own columns follow ours, and keep their names and formats.
    ours = list(frame.columns[: len(frame.columns) - len(extras)])
    header = [*(labels.columns()[column] for column in ours), *frame.columns[len(ours) :]]
    times = frame[ours].select_dtypes("datetime")
    moments = {column: {"num_format": moment_format(_needs_years(times))} for column in times}
    style_of = moments | _STYLES | {"promised_date": {"num_format": _("yyyy-mm-dd")}}
    styles = {position: style_of[column] for position, column in enumerate(ours) if column in style_of}
    return writer.table(name, Grid(header, frame.astype(object).to_numpy().tolist()), styles, late_rows, len(extras))


def _needs_years(times: pd.DataFrame) -> bool:
    """Tell whether a table's times lie so far apart that they could be mistaken without their years."""
    known = times.stack().dropna()
    return not known.empty and bool(known.max() - known.min() > _HALF_A_YEAR)


def _result_lines(plan: Plan) -> list[_SummaryLine]:
    all_figures = (*figures(plan), *expected_figures(plan))
    lines: list[_SummaryLine] = [(figure.label, round(figure.value, 2), figure.meaning) for figure in all_figures]
    if plan.lower_bound is not None:
        lines.append((_("Lower bound"), round(plan.lower_bound, 2), gap_statement(plan)))
    doubts = broken_promises(plan)
    if unconfirmed := unconfirmed_statement(plan):
        doubts.append(unconfirmed)
    lines += [(_("Warning"), None, sentence) for sentence in doubts]
    return lines


def _scope_lines(plan: Plan) -> list[_SummaryLine]:
    problem = plan.problem
    lines: list[_SummaryLine] = [(pgettext("count", "Orders"), len(problem.orders), "")]
    if problem.drafted:
        lines.append((_("Plant"), _("Draft"), _("Capacities and machines were guessed from the orders.")))
    lines.append((_("Plan starts"), problem.start, ""))
    if problem.commitments.now:
        lines.append((_("Now"), problem.time_at(problem.commitments.now), ""))
    lines.append((_("Plan ends"), problem.time_at(plan.end_with_waits), ""))
    free = [machine.name for machine in plan.free_machines]
    lines.append((_("Machines left free"), len(free), listing(free)))
    return lines


def _setting_lines(plan: Plan) -> list[_SummaryLine]:
    problem = plan.problem
    names = terms.settings_in_use(problem)
    lines: list[_SummaryLine] = [(labels.settings()[name], getattr(problem, name), "") for name in names]
    if problem.setup_ahead:
        lines.append((_("Set up ahead"), "✓", ""))
    if problem.shipping_days:
        lines.append((labels.settings()["shipping_days"], problem.shipping_days, ""))
    lines.append((_("Method"), labels.methods()[plan.method], " ".join(plan.notes)))
    if plan.edited or problem.commitments.placed:
        lines.append((_("Edited by hand"), "✓", listing(list(problem.commitments.placed))))
    return lines


def _summary(writer: Writer, plan: Plan) -> None:
    """Add the sheet that sums up the plan's result, scope and settings."""
    sections = {_("Result"): _result_lines(plan), _("Scope"): _scope_lines(plan), _("Settings"): _setting_lines(plan)}
    sheet = writer.sheet(_("Summary"))
    sheet.hide_gridlines(2)
    sheet.set_portrait()
    set_widths(sheet, _SUMMARY_WIDTHS)
    writer.put(sheet, 0, 0, _("Production plan"), bold=True, font_size=18)
    row = 2
    for title, lines in sections.items():
        for column, text in enumerate([title, None, None]):
            writer.put(sheet, row, column, text, **HEADER)
        for label, value, remark in lines:
            row += 1
            writer.put(sheet, row, 0, label, valign="top", text_wrap=True)
            writer.put(sheet, row, 1, value, bold=True, align="right", valign="top")
            writer.put(sheet, row, 2, remark or None, **_REMARK, indent=2)
            label_lines = paper.line_count(label, _SUMMARY_WIDTHS[0])
            remark_lines = paper.line_count(remark, _SUMMARY_WIDTHS[2] - 4 * paper.DIGIT)  # less its indent
            sheet.set_row(row, paper.LINE * (max(label_lines, remark_lines) + 0.5))
        row += 2
    hint = _(
        "The sheets with grey tabs hold the inputs. Upload this workbook to go on with its plan. "
        "They and some long lists are not printed, unless you choose Ignore Print Area."
    )
    writer.put_across(sheet, row, range(3), hint, **_REMARK)
    sheet.set_row(row, paper.LINE * paper.line_count(hint, paper.PORTRAIT.width) + 4)
