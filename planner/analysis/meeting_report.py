"""The report for the weekly meeting: at most four A4 pages, however large the plant."""

import io
import zipfile
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

import pandas as pd

from planner.analysis import performance, weekly_load, why_late
from planner.analysis.why_late import Explanation
from planner.language import labels
from planner.language.messages import _, listing, ngettext, number, pgettext
from planner.model.faults import refusal
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reports import key_figures, own_columns, palette
from planner.reports.excel import gantt_sheet, report_sheet
from planner.reports.excel.report_sheet import GRID, Cell, Column, Table
from planner.reports.excel.writer import Writer, moment_format
from planner.timing.delays import Cause

if TYPE_CHECKING:
    from planner.analysis.remedies import Remedy

_MARK = "Batch Planner report"  # a property of the workbook
_MOST_PROPERTY_BYTES = 100_000
_PAST_WEEKS = 8
_WEEKS_AHEAD = 6
_MOST_ORDERS = 50  # more than a page holds
_MOST_NAMED = 6  # orders in one cell
_MOST_CAUSES = 3
_THURSDAY = 3
_CENTRED = {"align": "center"}
_COUNT = {**_CENTRED, "num_format": "#,##0"}
_HOURS = {**_CENTRED, "num_format": "#,##0.00"}
_OVERLOADS: dict[str, dict[str, Any]] = {
    "▲": {"bg_color": palette.LATE_TINT, "bold": True},
    "△": {"bg_color": palette.OFF_DUTY},
}
_SHARE = {**_CENTRED, "num_format": "0%", "bold": True}


def workbook(
    plan: Plan,
    remedies: Sequence["Remedy"],
    by: str | None = None,
    today: date | None = None,
    is_cut_short: bool = False,
) -> bytes:
    """Return the report as a workbook. Raises InputError if `by` is not one of the planner's own columns.

    Args:
        plan: The plan to report on.
        remedies: Those that were tried for this plan, best first. Any that do not help are left out.
        by: The planner's own column by which late orders are grouped. By default the customer's, if there is one.
        today: The day of the meeting, which decides the week of the Gantt chart. By default that of the plan's now.
        is_cut_short: Whether the search for remedies ended before all were tried.
    """
    problem = plan.problem
    if any(remedy.unchanged.problem != problem for remedy in remedies):
        raise ValueError("The remedies are for another problem than the plan's.")
    column = grouping_column(problem, by)
    now = problem.time_at(problem.commitments.now)
    explained = why_late.explanations(plan)
    summary = [_figures(plan), _trend(plan)]
    load = _load(plan)
    pages = [summary, [load]]
    if explained:
        overview = _late_by_group(problem, explained, column) if column else _late_by_cause(explained)
        latest = _latest_orders(plan, explained, column)
        pages = [[*summary, overview], [latest], [load, _remedies(plan, remedies, is_cut_short)]]
    title = _("Weekly report")
    writer = Writer(title)
    writer.book.set_custom_property(_MARK, True)
    as_of = _("The plan as of {time}.", time=labels.date_and_time(now))
    report_sheet.write(writer, title, title, as_of, pages)
    gantt_sheet.write_week(writer, plan, _("Gantt"), _week_ahead(plan, today or now.date()))
    return writer.close()


def is_report(content: bytes) -> bool:
    """Return whether a file is a report that we have written, and so may be replaced by the next."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:  # any other file can fail anywhere
        return _MARK.encode() in archive.open("docProps/custom.xml").read(_MOST_PROPERTY_BYTES)
    return False


def grouping_column(problem: Problem, by: str | None) -> str | None:
    """Return the column to group by: the one asked for, or else the customer's. Raises InputError if it is unknown."""
    if by is None:
        return own_columns.customer_column(problem)
    if by not in problem.extra_columns:
        known = _("Your own columns are: {columns}.", columns=listing(problem.extra_columns))
        remedy = known if problem.extra_columns else _("Add it to the orders.")
        raise refusal(_("The orders have no column of your own named {column}.", column=by), remedy)
    return by


def _week_ahead(plan: Plan, today: date) -> date:
    """Return the first day to chart: next Monday from Thursday on, unless the plan ends before it, or else today."""
    monday = today + timedelta(days=7 - today.weekday())
    lasts_until_then = plan.end > plan.problem.minute_at(datetime.combine(monday, time()))
    return monday if today.weekday() >= _THURSDAY and lasts_until_then else today


def _figures(plan: Plan) -> Table:
    figures = key_figures.figures(plan)[:-1]  # the objective means nothing to those who did not set its weights
    titles = [pgettext("count", "Orders"), *(figure.label for figure in figures)]
    values = [len(plan.problem.orders), *(figure.value for figure in figures)]
    rows: list[Sequence[object]] = [[Cell(number(value), {"bold": True, "font_size": 14}) for value in values]]
    if any(figure.expectation for figure in figures):
        rows.append([None, *(figure.expectation or None for figure in figures)])
    doubts = [key_figures.unconfirmed_statement(plan)]
    if plan.broken_promises:
        doubts.insert(0, _("Promises that the plan breaks: {orders}.", orders=listing(list(plan.broken_promises))))
    if plan.problem.drafted:
        doubts.insert(0, _("Capacities and machines were guessed from the orders."))
    columns = [Column(title, GRID // len(titles), _CENTRED) for title in titles]
    return Table(_("The plan"), " ".join(filter(None, doubts)), columns, rows)


def _trend(plan: Plan) -> Table:
    title = _("How we did")
    weeks = performance.weeks(plan).tail(_PAST_WEEKS)
    if weeks.empty:
        return Table(title, _("There is no record yet. It grows as you release plans and replan."))
    columns = [
        Column(_("Week of"), 3, {"num_format": _("mm-dd")}),
        Column(_("On-time delivery"), 4, _SHARE),
        Column(pgettext("count", "Orders"), 3, _CENTRED),
        Column(_("Adherence to the plan"), 4, _SHARE),
        Column(pgettext("count", "Orders"), 3, _CENTRED),
    ]
    rows = [
        [
            datetime.combine(week.week, time()),
            *_share(week.on_time, week.orders),
            *_share(week.as_planned, week.planned),
        ]
        for week in weeks.itertuples()
    ]
    remark = _(
        "The orders finished by their due time, and those finished by their day in the released plan.",
    )
    return Table(title, remark, columns, rows, charted=(1, 3) if len(rows) > 1 else ())


def _share(part: int, whole: int) -> tuple[float | None, str]:
    return (part / whole, f"{part} / {whole}") if whole else (None, "–")


def _remedies(plan: Plan, tried: Sequence["Remedy"], is_cut_short: bool) -> Table:
    from planner.analysis.remedies import searching_longer  # imported here, so that the API need not load Numba

    helpful = [remedy for remedy in tried if remedy.helps]
    longer = searching_longer(plan, tried[0]) if tried else None
    if not (longer and longer.helps and longer.saved_hours > 0):
        longer = None
        # The reader knows only the printed plan, in which other orders may be late than in the search's.
        helpful = [against_plan for remedy in helpful if (against_plan := replace(remedy, unchanged=plan)).helps]
    remarks = []
    if helpful:
        remarks.append(_("Each remedy is planned on its own, so their savings do not add up."))
        remarks.append(_("Overtime is in operator-hours."))
    if longer:
        if helpful:
            remarks.append(_("The others save their hours on top of the first."))
        helpful.insert(0, longer)
    if not helpful:
        remarks.append(_("No remedy was found that helps."))
    if is_cut_short:
        remarks.insert(0, _("The search for remedies ended early, so there may be better ones."))
    columns = [
        Column(_("Remedy"), 10),
        Column(_("Overtime (h)"), 4, {**_CENTRED, "num_format": '#,##0.0;-#,##0.0;"–"'}),
        Column(_("Tardiness saved (h)"), 4, _HOURS),
        Column(_("Orders that it saves"), 12),
    ]
    rows = [(_remedy_title(remedy), remedy.overtime_hours, remedy.saved_hours, _saved(remedy)) for remedy in helpful]

    def left_out(shown: int) -> str:
        return ngettext("{n} more remedy is under What if.", "{n} more remedies are under What if.", len(rows) - shown)

    return Table(_("What would help"), " ".join(remarks), columns, rows, left_out)


def _remedy_title(remedy: "Remedy") -> str:
    """Return a remedy's title, with any hours on duty that it adds and that are not overtime."""
    hours = round(remedy.added_operator_hours - remedy.overtime_hours, 1)
    return (
        _("{remedy}: {hours} h more on duty", remedy=remedy.title, hours=number(hours)) if hours > 0 else remedy.title
    )


def _saved(remedy: "Remedy") -> str:
    saved = remedy.orders_on_time
    text = f"{len(saved)}: {listing(saved, _MOST_NAMED)}" if saved else _("None")
    if newly_late := remedy.orders_newly_late:
        text += "\n" + _("Newly late: {orders}", orders=listing(newly_late, _MOST_NAMED // 2))
    return text


def _minutes_by_cause(explained: Sequence[Explanation]) -> Counter[Cause]:
    minutes = Counter[Cause]()
    for late in explained:
        minutes.update(late.minutes)
    return minutes


def _late_by_group(problem: Problem, explained: Sequence[Explanation], column: str) -> Table:
    group_of = own_columns.values_in(problem, column)
    sizes = Counter(group_of.values())
    members = defaultdict(list)
    for late in explained:
        members[group_of[late.order.name]].append(late)
    minutes = {group: _minutes_by_cause(lates) for group, lates in members.items()}
    groups = sorted(members, key=lambda group: -minutes[group].total())
    columns = [
        Column(column, 7, {"bold": True}),
        Column(_("Late orders"), 3, _COUNT),
        Column(_("All orders"), 3, _COUNT),
        Column(_("Tardiness (h)"), 5, _HOURS),
        Column(_("Main causes"), 12),
    ]
    rows = [
        (group or _("(blank)"), len(members[group]), sizes[group], minutes[group].total() / 60, _causes(minutes[group]))
        for group in groups
    ]

    def left_out(shown: int) -> str:
        rest = groups[shown:]
        return _(
            "Left out: {count} more. Their late orders: {orders}. Their tardiness: {hours} h.",
            count=number(len(rest)),
            orders=number(sum(len(members[group]) for group in rest)),
            hours=number(sum(minutes[group].total() for group in rest) / 60, 1),
        )

    return Table(_("Late orders by {column}", column=column), "", columns, rows, left_out)


def _causes(minutes: Mapping[Cause, int]) -> str:
    names = why_late.cause_names()
    worst = Counter(minutes).most_common(_MOST_CAUSES)
    return "\n".join(f"{names[cause]}: {_('{hours} h', hours=number(lost / 60))}" for cause, lost in worst)


def _late_by_cause(explained: Sequence[Explanation]) -> Table:
    names = why_late.cause_names()
    mainly = Counter(late.cause for late in explained)
    columns = [
        Column(_("Cause"), 14),
        Column(_("Tardiness (h)"), 6, _HOURS),
        Column(_("Orders late mainly for this"), 10, _COUNT),
    ]
    rows = [(names[cause], lost / 60, mainly[cause]) for cause, lost in _minutes_by_cause(explained).most_common()]
    return Table(_("Late orders by cause"), "", columns, rows)


def _latest_orders(plan: Plan, explained: Sequence[Explanation], column: str | None) -> Table:
    problem = plan.problem
    group_of = own_columns.values_in(problem, column) if column else {}
    moment = {"num_format": moment_format(with_year=False)}
    columns = [Column(_("Due"), 4, moment), Column(_("Completion"), 4, moment)]
    if column:
        columns.insert(0, Column(column, 6))
    columns.append(Column(_("Why it is late"), GRID - sum(listed.span for listed in columns)))
    rows = []
    for late in explained[:_MOST_ORDERS]:
        name = late.order.name
        group = [group_of[name] or None] if column else []
        rows.append([*group, problem.due_at(late.order), problem.time_at(plan.completions[name]), late.sentence])

    def left_out(shown: int) -> str:
        count = len(explained) - shown
        return ngettext("{n:,} more late order is in the export.", "{n:,} more late orders are in the export.", count)

    return Table(_("The orders that are most late"), "", columns, rows, left_out)


def _load(plan: Plan) -> Table:
    """Tabulate the first weeks' load: the operators, and then the machines, the fullest first."""
    load = weekly_load.weekly_load(plan)
    load = load.assign(mark=weekly_load.marks(load))
    all_weeks = sorted(set(load["week"]))
    weeks = all_weeks[:_WEEKS_AHEAD]
    by_resource = load[load["week"].isin(weeks)].groupby(["is_operators", "resource"], sort=False)
    resources = sorted((cells for _key, cells in by_resource), key=_urgency, reverse=True)
    rows = [[cells["resource"].iloc[0], *map(_load_cell, cells.itertuples())] for cells in resources]
    span = min(6, (GRID - 6) // len(weeks))
    columns = [Column(_("Week of"), min(12, GRID - span * len(weeks)), {"valign": "vcenter"})]
    columns += [Column(_("{day:%m-%d}", day=week), span, _CENTRED) for week in weeks]
    remarks = [
        _("Hours due / hours available."),
        _("▲ More is due by then than fits. △ More is due than fits, but earlier weeks have the room."),
    ]
    if len(all_weeks) > len(weeks):
        remarks.append(_("Later weeks are on the Load page."))

    def left_out(shown: int) -> str:
        count = len(rows) - shown
        return ngettext(
            "{n} more row, with less load, is on the Load page.",
            "{n} more rows, with less load, are on the Load page.",
            count,
        )

    return Table(_("Load by week"), " ".join(remarks), columns, rows, left_out)


def _urgency(cells: pd.DataFrame) -> tuple[bool, bool, float]:
    """Rank a resource by its weeks: the operators first, then those that lack hours, then by the fullest week."""
    peak = (cells["due_hours"] / cells["available_hours"].clip(lower=1)).max()
    return bool(cells["is_operators"].iloc[0]), "▲" in set(cells["mark"]), float(peak)


def _load_cell(week: Any) -> Cell:
    share = f"{week.due_hours / week.available_hours:.0%}" if week.available_hours else "–"
    text = f"{week.mark} {share}\n{week.due_hours:.0f} / {week.available_hours:.0f}"
    return Cell(text.lstrip(), _OVERLOADS.get(week.mark, {}))
