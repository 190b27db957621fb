"""The Gantt chart drawn in cells: a row for each machine and each operator, a narrow column for each slice of time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from planner.language import labels
from planner.language.messages import _, listing, number
from planner.model import calendar, terms
from planner.model.plan import Plan
from planner.reports import palette
from planner.reports.excel import gantt_axis, paper
from planner.reports.excel.gantt_axis import Axis
from planner.reports.excel.writer import HEADER, Worksheet, Writer, set_widths
from planner.timing.working_hours import WorkingHours, first_minutes

_NAME_COLUMNS = 2
_HEADER_ROWS = 4
# in points
_LOWEST_ROW = 15
_TALLEST_ROW = 110
_TITLE = 20
_LEGEND = 28
_ROOM_FOR_ROWS = paper.LANDSCAPE.height - _TITLE - _LEGEND - 2 * _LOWEST_ROW
_WIDEST_NAME = 85
_DATE_WIDTH = 60
_TIME_WIDTH = 33
_ROWS_PER_PAGE = int(_ROOM_FOR_ROWS // _LOWEST_ROW)
_SAFE_SCALE = 95  # percent. It leaves room for programs whose columns come out wider
_INVISIBLE = ";;;"  # a number format


class _Bar(NamedTuple):
    begin: int
    end: int
    colour: str
    heading: str = ""  # what a run's label says before its orders
    orders: tuple[str, ...] = ()
    late: bool = False


class _Row(NamedTuple):
    name: str
    specs: str
    bars: list[_Bar]
    is_machine: bool = True


def write(writer: Writer, plan: Plan, name: str, title: str = "") -> None:
    """Add a sheet with the Gantt chart of a whole plan, on as few pages as can be read."""
    rows = [*_machine_rows(plan), *_operator_rows(plan)]
    _draw(writer, writer.sheet(name), plan, gantt_axis.for_whole(plan), rows, title)


def write_week(writer: Writer, plan: Plan, name: str, first: date) -> None:
    """Add a sheet with the Gantt chart of seven days on one page, less any at its end that have no work.

    If the rows are too many, machines with late orders come before the busiest others, and the title says so.
    """
    week = gantt_axis.for_days(plan, first, 7)
    machines = [row for row in _machine_rows(plan) if _work_in(row, week)]
    operators = [row for row in _operator_rows(plan) if _work_in(row, week)]
    last_minute = max((bar.end for row in machines for bar in _work_in(row, week)), default=week.end)
    days = (plan.problem.time_at(min(last_minute, week.end) - 1).date() - first).days + 1
    title = labels.period(first, days)
    rows = machines + operators
    if len(machines) > _ROWS_PER_PAGE:
        ranked = sorted(machines, key=lambda row: _importance(row, week), reverse=True)
        kept = {row.name for row in ranked[:_ROWS_PER_PAGE]}
        rows = [row for row in machines if row.name in kept]
        title = _(
            "{period}: {shown} of {all} machines, those with late orders or most work. The export has all.",
            period=title,
            shown=len(rows),
            all=len(machines),
        )
    elif len(rows) > _ROWS_PER_PAGE:
        rows = machines
        title = _("{period}: without the operators. The export has them.", period=title)
    elif not rows:
        title = _("No work is planned for {day}.", day=title)
    sheet = writer.sheet(name)
    _draw(writer, sheet, plan, gantt_axis.for_days(plan, first, days), rows, title)
    sheet.fit_to_pages(1, 1)


def _work_in(row: _Row, axis: Axis) -> list[_Bar]:
    """Return a row's tasks and runs that reach into the axis."""
    return [bar for bar in row.bars if bar.colour != palette.DOWNTIME and axis.covered(bar.begin, bar.end)]


def _importance(row: _Row, axis: Axis) -> tuple[bool, int]:
    bars = _work_in(row, axis)
    return any(bar.late for bar in bars), sum(len(axis.covered(bar.begin, bar.end)) for bar in bars)


def _machine_rows(plan: Plan) -> Iterator[_Row]:
    problem = plan.problem
    colours = palette.family_colours(problem)
    down = calendar.downtime(problem)
    hours = WorkingHours(problem)
    runs = defaultdict[str, list[_Bar]](list)
    for position, block in enumerate(plan.schedule, 1):
        late = any(order in plan.late_lots for order in block.orders)
        family = terms.family_of(problem, problem.operation_named[block.orders[0]])
        heading = f"#{position} " if problem.has_capacities else ""
        if family and (problem.allows_changeovers or block.spec is None):  # otherwise the row tells it
            heading += f"{family}: "
        orders = tuple(block.orders)
        runs[block.machine] += [_Bar(*span, colours[family], heading, orders, late) for span in hours.run_parts(block)]
    for machine, blocks in plan.lanes.items():
        bars = [_Bar(*span, palette.DOWNTIME) for span in down.get(machine, [])]
        bars += [_Bar(*span, palette.MAINTENANCE) for block in blocks for span in hours.task_parts(block.maintenance)]
        bars += [_Bar(*span, palette.SETUP) for block in blocks for span in hours.task_parts(block.setup)]
        for block in blocks:
            changeover = first_minutes(hours.task_parts(block.setup), plan.changeover_minutes(block))
            bars += [_Bar(*span, palette.CHANGEOVER) for span in changeover]
        yield _Row(machine, listing(plan.specs_on[machine], 3), bars + runs[machine])


def _operator_rows(plan: Plan) -> list[_Row]:
    bars = defaultdict[int, list[_Bar]](list)
    hours = WorkingHours(plan.problem)
    for block in plan.schedule:
        for task, colour in ((block.setup, palette.SETUP), (block.maintenance, palette.MAINTENANCE)):
            if task.operator:
                bars[task.operator] += [_Bar(*span, colour) for span in hours.task_parts(task)]
    return [_Row(plan.problem.operator_name(operator), "", bars[operator], False) for operator in sorted(bars)]


def _draw(writer: Writer, sheet: Worksheet, plan: Plan, axis: Axis, rows: list[_Row], title: str) -> None:
    """Draw the rows along the axis, so wide and so tall that they fill their pages."""
    sheet.hide_gridlines(2)
    titles = [_("Machine"), _("Spec") if any(row.specs for row in rows) else ""]
    name_widths = [
        _name_width(titles[0], [row.name for row in rows]),
        _name_width(titles[1], [row.specs for row in rows]),
    ]
    column_width = (paper.LANDSCAPE.width - sum(name_widths)) / axis.per_page
    set_widths(sheet, name_widths + [column_width] * axis.columns)
    _write_legend(writer, sheet, plan, axis, title)
    _write_header(writer, sheet, plan, axis, titles, column_width)

    nights = [_Bar(*span, palette.OFF_DUTY) for span in calendar.off_duty(plan.problem, max(1, axis.end))]
    pages_down = max(1, math.ceil(len(rows) / _ROWS_PER_PAGE))
    rows_per_page = max(1, math.ceil(len(rows) / pages_down))
    for first in range(0, len(rows), rows_per_page):
        page = rows[first : first + rows_per_page]
        for place, (row, height) in enumerate(zip(page, _heights(page), strict=True), _HEADER_ROWS + first):
            sheet.set_row(place, height)
            rule = {"bottom": 1, "bottom_color": palette.MAINTENANCE, "valign": "vcenter", "text_wrap": True}
            for column, text in enumerate([row.name, row.specs]):
                fitting = paper.shortened(text, name_widths[column], int(height // paper.LINE))
                writer.put(sheet, place, column, fitting or None, **rule)
            for bar, columns in _painted(axis, nights + row.bars):
                _write_bar(writer, sheet, place, bar, columns, column_width * len(columns), height)

    sheet.freeze_panes(_HEADER_ROWS, _NAME_COLUMNS)
    sheet.repeat_rows(0, _HEADER_ROWS - 1)
    sheet.repeat_columns(0, _NAME_COLUMNS - 1)
    if axis.pages > 1:  # fitting would ignore the breaks between days
        sheet.set_print_scale(_SAFE_SCALE)
    sheet.set_v_pagebreaks([_NAME_COLUMNS + page[0] for page in axis.groups(axis.per_page)[1:]])
    sheet.set_h_pagebreaks([_HEADER_ROWS + first for first in range(rows_per_page, len(rows), rows_per_page)])


def _name_width(title: str, names: list[str]) -> float:
    widest = max([paper.BOLD * paper.text_width(title), *map(paper.text_width, names)])
    return min(_WIDEST_NAME, widest) + paper.PADDING + 1


def _heights(page: list[_Row]) -> list[float]:
    """Share a page's height among its rows. The machines get what is spare, for their bars have labels."""
    machines = sum(row.is_machine for row in page)
    spare = (_ROOM_FOR_ROWS - _LOWEST_ROW * len(page)) / max(1, machines)
    return [min(_TALLEST_ROW, _LOWEST_ROW + spare) if row.is_machine else _LOWEST_ROW for row in page]


def _write_legend(writer: Writer, sheet: Worksheet, plan: Plan, axis: Axis, title: str) -> None:
    """Write the title and the meaning of the colours above each page."""
    legend = {palette.SETUP: _("Set-up")}
    if plan.changeovers:
        legend[palette.CHANGEOVER] = _("Changeover")
    if "maintenance_hours" in terms.settings_in_use(plan.problem):
        legend[palette.MAINTENANCE] = _("Maintenance")
    legend[palette.OFF_DUTY] = _("No operator on duty")
    legend[palette.DOWNTIME] = _("Downtime")
    pieces = []
    for colour, meaning in legend.items():
        pieces += [writer.style(font_color=colour), "██", f" {meaning}    "]
    hint = _("▲ holds a late order. Runs show their block number and orders.")
    if not plan.problem.has_capacities:
        hint = _("▲ Late order")
    pieces.append(f"\n{hint}    {_('One column: {hours} h', hours=number(axis.minutes / 60))}")
    sheet.set_row(0, _TITLE)
    sheet.set_row(1, _LEGEND)
    for page in axis.groups(axis.per_page):
        columns = _on_sheet(page)
        first_day = plan.problem.time_at(axis.origin + page[0] * axis.minutes).date()
        period = labels.period(first_day, timedelta(minutes=len(page) * axis.minutes).days)
        writer.put_across(sheet, 0, columns, title or period, bold=True, font_size=10, valign="top")
        writer.put_across(sheet, 1, columns, None)
        sheet.write_rich_string(1, columns[0], *pieces, writer.style(text_wrap=True, valign="top"))


def _write_header(
    writer: Writer, sheet: Worksheet, plan: Plan, axis: Axis, titles: list[str], column_width: float
) -> None:
    """Write the names' titles, and the dates and times of day, each across enough columns to be read."""
    for column, title in enumerate(titles):
        writer.put(sheet, 2, column, None, **HEADER)
        writer.put(sheet, 3, column, title or None, **HEADER)
    per_day = axis.per_day
    per_date = per_day * math.ceil(_DATE_WIDTH / column_width / per_day)
    parts_of_a_day = (per_day // parts for parts in (12, 8, 6, 4, 2) if per_day % parts == 0)
    per_time = next((count for count in parts_of_a_day if count * column_width >= _TIME_WIDTH), per_date)
    time_format = "h:mm" if per_time < per_date else _INVISIBLE
    look = {**HEADER, "bold": False, "align": "left", "left": 1, "left_color": "white"}
    for row, span, num_format in ((2, per_date, _("mm-dd ddd")), (3, per_time, time_format)):
        sheet.set_row(row, _LOWEST_ROW)
        for columns in axis.groups(span):
            moment = plan.problem.time_at(axis.origin + columns[0] * axis.minutes)
            is_whole = len(columns) == span
            writer.put_across(
                sheet, row, _on_sheet(columns), moment if is_whole else None, num_format=num_format, **look
            )


def _painted(axis: Axis, bars: list[_Bar]) -> Iterator[tuple[_Bar, range]]:
    """Yield each stretch of a bar that shows on one page, with its columns. Later bars cover earlier ones."""
    on_top = {column: bar for bar in bars for column in axis.covered(bar.begin, bar.end)}
    for page in axis.groups(axis.per_page):
        for bar, stretch in groupby(page, key=on_top.get):
            columns = list(stretch)
            if bar:
                yield bar, range(columns[0], columns[-1] + 1)


def _write_bar(
    writer: Writer, sheet: Worksheet, row: int, bar: _Bar, columns: range, width: float, height: float
) -> None:
    look: dict[str, Any] = {"bg_color": bar.colour, "border": 1, "border_color": "white"}
    label = None
    if bar.late:
        look |= {"border": 2, "border_color": palette.LATE}
    if bar.orders:
        label, placing = _label(bar, width, height)
        look |= {"font_color": palette.INK, "valign": "vcenter", "align": "center", **placing}
    writer.put_across(sheet, row, _on_sheet(columns), label, **look)


def _label(bar: _Bar, width: float, height: float) -> tuple[str, dict[str, Any]]:
    """Return the fullest label that fits a bar, across it or else upright, and the style that places it.

    Where none fits, the cell holds the whole label unseen, so that a click still shows it.
    """
    wordings = list(_wordings(bar, int(width * height / paper.LINE / paper.DIGIT)))
    for wording in wordings:
        for length, depth, rotation in ((width, height, 0), (height, width, 90)):
            room = length - paper.PADDING / 2
            lines = paper.wrapped(wording, room)
            if len(lines) * paper.LINE <= depth + 1 and max(map(paper.text_width, lines)) <= room:
                return "\n".join(lines), {"text_wrap": len(lines) > 1, "rotation": rotation}
    return wordings[0], {"num_format": _INVISIBLE}


def _wordings(bar: _Bar, most_letters: int) -> Iterator[str]:
    """Yield a run's labels, from the one with all its orders to the shortest."""
    mark = "▲" if bar.late else ""
    yield mark + bar.heading + ", ".join(bar.orders)
    for count in range(min(len(bar.orders) - 1, most_letters // (len(bar.orders[0]) + 1)), 0, -1):
        yield mark + bar.heading + ", ".join(bar.orders[:count]) + f" +{len(bar.orders) - count}"
    yield mark + bar.orders[0] + (f" +{len(bar.orders) - 1}" if bar.orders[1:] else "")
    if bar.heading.startswith("#"):
        yield mark + bar.heading.split()[0]
    if mark:
        yield mark


def _on_sheet(columns: range) -> range:
    """Return the sheet's columns for those of the time axis."""
    return range(_NAME_COLUMNS + columns.start, _NAME_COLUMNS + columns.stop)
