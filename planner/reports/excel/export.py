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
from planner.reports import dispatch, files, palette, plan_json, plan_tables
from planner.reports.excel import dispatch_sheet, gantt_sheet
from planner.reports.excel.writer import HEADER, LARGE_TABLE, Writer, moment_format
from planner.reports.key_figures import broken_promises, expected_figures, figures, gap_statement, unconfirmed_statement

_LATENESS = {"num_format": '0.00;-0.00;"–"'}
_LETTERS_PER_CELL = 30_000
# in narrow letters, and in points
_REMARK_WIDTH = 76
_LINE_HEIGHT = 17
_STYLES: dict[str, dict[str, Any]] = {
    **dict.fromkeys(["tardiness", "tardiness_before"], _LATENESS),
    "hours": {"num_format": "0.00"},
    "changeover_hours": {"num_format": "0.00"},
    **{name: {"num_format": "0%"} for name in ("fill", "on_time")},
    "orders": {"text_wrap": True},
}


def save(content: bytes, target: str | Path | BinaryIO) -> None:
    if isinstance(target, str | Path):
        files.write_whole({Path(target): content})
    else:
        target.write(content)


def workbook(plan: Plan, day: date | None = None, changed: pd.DataFrame | None = None) -> bytes:
    """With dispatch lists for the `day`, and with the orders that `changed` against an earlier plan."""
    writer = Writer(_("Production plan"))
    _summary(writer, plan)
    orders = plan_tables.orders(plan)
    blocks = plan_tables.blocks(plan)
    tasks = plan_tables.tasks(plan)
    extras = plan.problem.extra_columns
    if extras and orders.size > LARGE_TABLE:  # they stand among the inputs too
        orders = orders.iloc[:, : -len(extras)]
        extras = ()
    _results(writer, _("Order plan"), orders, set(orders.index[orders["tardiness"] > 0]), extras)
    _results(
        writer,
        _("Blocks") if plan.problem.has_capacities else _("Runs by machine"),
        blocks,
        set(blocks.index[blocks["late_orders"] > 0]),
    )
    _results(writer, _("Operator tasks"), tasks.assign(task=tasks["task"].map(labels.tasks())))
    gantt_sheet.write(writer, plan, _("Gantt"))
    day = day or dispatch.first_day(plan)
    for lists in dispatch.dispatch(plan, day):
        dispatch_sheet.write(writer, lists, day)
    if changed is not None:
        changes(writer, _("Changes"), changed)
    if plan.problem.commitments.history:
        _results(writer, _("Finished work"), plan_tables.history(plan.problem))
    for name, grid in input_grids(plan.problem).items():
        writer.table(layout.spoken(name), grid).set_tab_color(palette.MAINTENANCE)
    _plan_data(writer, plan)
    return writer.close()


def dispatch_workbook(kinds: Iterable[dispatch.Lists], day: date) -> bytes:
    writer = Writer(_("Dispatch lists"))
    for lists in kinds:
        dispatch_sheet.write(writer, lists, day)
    return writer.close()


def changes_workbook(changed: pd.DataFrame) -> bytes:
    writer = Writer(_("Changes"))
    changes(writer, _("Changes"), changed)
    return writer.close()


def changes(writer: Writer, name: str, orders: pd.DataFrame) -> None:
    """A sheet of the orders that differ between plans."""
    worse = set(orders.index[orders["change"].isin(["became_late", "later"])])
    orders = plan_tables.without_blank_spec(orders)
    _results(writer, name, orders.assign(change=orders["change"].map(labels.changes())), worse)


def _plan_data(writer: Writer, plan: Plan) -> None:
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
) -> None:
    # The user's own columns follow ours, and keep their names and formats.
    ours = list(frame.columns[: len(frame.columns) - len(extras)])
    header = [*(labels.columns()[column] for column in ours), *frame.columns[len(ours) :]]
    moments = {column: {"num_format": moment_format()} for column in frame.select_dtypes("datetime")}
    styles = {position: style for position, column in enumerate(ours) if (style := (moments | _STYLES).get(column))}
    writer.table(name, Grid(header, frame.astype(object).to_numpy().tolist()), styles, late_rows)


def _summary(writer: Writer, plan: Plan) -> None:
    problem = plan.problem
    bound = plan.lower_bound
    free = [machine.name for machine in plan.free_machines]
    is_edited = plan.edited or bool(problem.commitments.placed)
    doubts = [*broken_promises(plan), *filter(None, [unconfirmed_statement(plan)])]
    sections: dict[str, list[tuple[Any, ...]]] = {
        _("Result"): [
            *(
                (figure.label, round(figure.value, 2), figure.meaning)
                for figure in (*figures(plan), *expected_figures(plan))
            ),
            *([] if bound is None else [(_("Lower bound"), round(bound, 2), gap_statement(plan))]),
            *((_("Warning"), None, sentence) for sentence in doubts),
        ],
        _("Scope"): [
            (pgettext("count", "Orders"), len(problem.orders)),
            *[(_("Plant"), _("Draft"), _("Capacities and machines were guessed from the orders."))] * problem.drafted,
            (_("Plan starts"), problem.start),
            *[(_("Now"), problem.time_at(problem.commitments.now))] * bool(problem.commitments.now),
            (_("Plan ends"), problem.time_at(plan.end)),
            (_("Machines left free"), len(free), listing(free)),
        ],
        _("Settings"): [
            *((labels.settings()[name], getattr(problem, name)) for name in terms.settings_in_use(problem)),
            (_("Method"), labels.methods()[plan.method], " ".join(plan.notes)),
            *[(_("Edited by hand"), "✓", listing(list(problem.commitments.placed)))] * is_edited,
        ],
    }
    sheet = writer.sheet(_("Summary"))
    sheet.hide_gridlines(2)
    for column, width in enumerate([26, 22, _REMARK_WIDTH]):
        sheet.set_column(column, column, width)
    writer.put(sheet, 0, 0, _("Production plan"), bold=True, font_size=18)
    row = 2
    for title, lines in sections.items():
        for column, text in enumerate([title, None, None]):
            writer.put(sheet, row, column, text, **HEADER)
        for label, value, *remark in lines:
            row += 1
            writer.put(sheet, row, 0, label, valign="top")
            writer.put(sheet, row, 1, value, bold=True, align="right", valign="top")
            writer.put(sheet, row, 2, "".join(remark) or None, font_color=palette.SETUP, indent=2, text_wrap=True)
            if (width := len("".join(remark).encode("cp932", "replace"))) > _REMARK_WIDTH:
                sheet.set_row(row, _LINE_HEIGHT * -(-width // _REMARK_WIDTH))  # LibreOffice would show one line
        row += 2
    hint = _("The sheets with grey tabs hold the inputs. Upload this workbook to go on with its plan.")
    writer.put(sheet, row, 0, hint, italic=True, font_color=palette.SETUP)
