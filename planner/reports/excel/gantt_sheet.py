"""The Gantt chart drawn in cells: a row for each machine and each operator, a narrow column for each slice of time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from planner.language.messages import _, listing, number
from planner.model import calendar, terms
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.reports import palette
from planner.reports.excel.writer import HEADER, Worksheet, Writer, width
from planner.timing.working_hours import WorkingHours, first_minutes

_MOST_COLUMNS = 480
_COLUMNS_PER_PAGE = 120
_LEGEND_ENTRY = 16  # columns
_SLICES = [15, 30, 60, 120, 180, 240, 360, 720, *(days * DAY for days in (1, 2, 4, 8))]
_NAME_COLUMNS = 2
_HEADER_ROWS = 4


class _Bar(NamedTuple):
    begin: int
    end: int
    colour: str
    label: str = ""
    late: bool = False


@dataclass(frozen=True)
class _Axis:
    """Columns of equal minutes that meet at midnight."""

    origin: int
    minutes: int
    columns: int
    into_day: int  # the columns that the first day lacks

    @property
    def per_day(self) -> int:
        return max(1, DAY // self.minutes)

    def groups(self, size: int) -> list[range]:
        """Return runs of `size` columns, counted from the first midnight."""
        firsts = range(-(self.into_day % size), self.columns, size)
        return [range(max(0, first), min(first + size, self.columns)) for first in firsts]

    def covered(self, bar: _Bar) -> range:
        """Return the columns that a bar fills for the most part, and at least one."""
        first = int((bar.begin - self.origin) / self.minutes + 0.5)
        stop = int((bar.end - self.origin) / self.minutes + 0.5)
        first = min(max(first, 0), self.columns - 1)
        return range(first, min(max(stop, first + 1), self.columns))


def write(writer: Writer, plan: Plan, name: str, title: str | None = None) -> None:
    """Add a sheet with the plan's Gantt chart, set up for printing."""
    problem = plan.problem
    axis = _axis_for(plan)
    rows: dict[tuple[str, str], list[_Bar]] = _machine_rows(plan) | {("", ""): []} | _operator_rows(plan)

    sheet = writer.sheet(name)
    sheet.hide_gridlines(2)
    _write_legend(writer, sheet, plan, axis)
    _write_header(writer, sheet, plan, axis)
    writer.put(sheet, 1, 0, title, bold=True)
    nights = [_Bar(*span, palette.OFF_DUTY) for span in calendar.off_duty(problem, plan.end)]
    for row, (names, bars) in enumerate(rows.items(), _HEADER_ROWS):
        sheet.set_row(row, 20)
        for column, text in enumerate(names):
            writer.put(sheet, row, column, text or None, valign="vcenter")
        _write_bars(writer, sheet, row, axis, nights + bars if bars else [])
    for column in range(_NAME_COLUMNS):
        sheet.set_column(column, column, min(30, max(9, width(names[column] for names in rows) + 1)))
    sheet.set_column_pixels(_NAME_COLUMNS, _NAME_COLUMNS + max(axis.columns, _COLUMNS_PER_PAGE) - 1, 10)
    sheet.freeze_panes(_HEADER_ROWS, _NAME_COLUMNS)
    sheet.repeat_rows(0, _HEADER_ROWS - 1)
    sheet.repeat_columns(0, _NAME_COLUMNS - 1)
    pages = axis.groups(_COLUMNS_PER_PAGE // axis.per_day * axis.per_day)
    if axis.columns > _COLUMNS_PER_PAGE:
        sheet.set_print_scale(54)  # leaves room for programs whose columns come out wider
        sheet.set_v_pagebreaks([_NAME_COLUMNS + page[0] for page in pages[1:]])


def _axis_for(plan: Plan) -> _Axis:
    """Choose the minutes of a column so that the plan fits the sheet."""
    length = plan.end - plan.begin
    first = plan.problem.time_at(plan.begin)
    minutes = next((size for size in _SLICES if length / size <= _MOST_COLUMNS / 2), _SLICES[-1])
    # Past an hour, set-ups begin to vanish, so more pages are the lesser evil.
    minutes = min(minutes, next((size for size in _SLICES[2:] if length / size <= _MOST_COLUMNS), minutes))
    into_day, lead = divmod(first.hour * 60 + first.minute, minutes)
    return _Axis(plan.begin - lead, minutes, max(1, -(-(length + lead) // minutes)), into_day)


def _machine_rows(plan: Plan) -> dict[tuple[str, str], list[_Bar]]:
    """Return the bars of each machine, by its name and its specs."""
    problem = plan.problem
    colours = palette.family_colours(problem)
    down = calendar.downtime(problem)
    hours = WorkingHours(problem)
    runs = defaultdict[str, list[_Bar]](list)
    for position, block in enumerate(plan.schedule, 1):
        late = any(order in plan.late_lots for order in block.orders)
        family = terms.family_of(problem, problem.operation_named[block.orders[0]])
        label = "▲" if late else ""
        if problem.has_capacities:
            label += f"#{position} "
        if family and (problem.allows_changeovers or block.spec is None):  # otherwise the row tells it
            label += f"{family}: "
        label += ", ".join(block.orders)
        runs[block.machine] += [_Bar(*span, colours[family], label, late) for span in hours.run_parts(block)]
    rows = {}
    for machine, blocks in plan.lanes.items():
        bars = [_Bar(begin, end, palette.DOWNTIME) for begin, end in down.get(machine, []) if begin < plan.end]
        bars += [_Bar(*span, palette.MAINTENANCE) for block in blocks for span in hours.task_parts(block.maintenance)]
        bars += [_Bar(*span, palette.SETUP) for block in blocks for span in hours.task_parts(block.setup)]
        for block in blocks:
            changeover = first_minutes(hours.task_parts(block.setup), plan.changeover_minutes(block))
            bars += [_Bar(*span, palette.CHANGEOVER) for span in changeover]
        rows[machine, listing(plan.specs_on[machine], 3)] = bars + runs[machine]
    return rows


def _operator_rows(plan: Plan) -> dict[tuple[str, str], list[_Bar]]:
    bars = defaultdict[int, list[_Bar]](list)
    hours = WorkingHours(plan.problem)
    for block in plan.schedule:
        for task, colour in ((block.setup, palette.SETUP), (block.maintenance, palette.MAINTENANCE)):
            if task.operator:
                bars[task.operator] += [_Bar(*span, colour) for span in hours.task_parts(task)]
    return {(plan.problem.operator_name(operator), ""): bars[operator] for operator in sorted(bars)}


def _write_legend(writer: Writer, sheet: Worksheet, plan: Plan, axis: _Axis) -> None:
    writer.put(sheet, 0, 0, _("One column: {hours} h", hours=number(axis.minutes / 60)), italic=True)
    legend = {palette.SETUP: _("Set-up")}
    if plan.changeovers:
        legend[palette.CHANGEOVER] = _("Changeover")
    if "maintenance_hours" in terms.settings_in_use(plan.problem):
        legend[palette.MAINTENANCE] = _("Maintenance")
    legend[palette.OFF_DUTY] = _("No operator on duty")
    legend[palette.DOWNTIME] = _("Downtime")
    for index, (colour, meaning) in enumerate(legend.items()):
        writer.put(sheet, 0, _NAME_COLUMNS + _LEGEND_ENTRY * index, None, bg_color=colour)
        writer.put(sheet, 0, _NAME_COLUMNS + _LEGEND_ENTRY * index + 1, f" {meaning}", font_size=9)
    hint = _("▲ holds a late order. Runs show their block number and orders.")
    if not plan.problem.has_capacities:
        hint = _("▲ Late order")
    writer.put(sheet, 0, _NAME_COLUMNS + _LEGEND_ENTRY * len(legend), hint, font_size=9)


def _write_header(writer: Writer, sheet: Worksheet, plan: Plan, axis: _Axis) -> None:
    for column, name in enumerate([_("Machine"), _("Spec") if plan.problem.specs else None]):
        writer.put(sheet, 2, column, None, **HEADER)
        writer.put(sheet, 3, column, name, **HEADER)

    # Each heading spans enough columns to be read: 4 for a time of day, 10 for a date.
    per_day = axis.per_day
    per_date = per_day * -(-10 // per_day)
    per_time = next((count for count in (4, 6, 8) if per_day % count == 0 and per_day > count), per_date)
    time_format = "h:mm" if per_time < per_date else ";;;"  # the latter shows nothing
    for row, span, style in ((2, per_date, _("mm-dd ddd")), (3, per_time, time_format)):
        for columns in axis.groups(span):
            moment = plan.problem.time_at(axis.origin + columns[0] * axis.minutes)
            fits = len(columns) >= (7 if row == 2 else 4)
            look = {**HEADER, "bold": row == 2, "font_size": 9, "align": "left", "left": 1, "left_color": "white"}
            _write_span(writer, sheet, row, columns, moment if fits else None, num_format=style, **look)


def _write_bars(writer: Writer, sheet: Worksheet, row: int, axis: _Axis, bars: list[_Bar]) -> None:
    """Paint bars into a row. Later bars cover earlier ones."""
    painted = {column: bar for bar in bars if bar.end > max(bar.begin, axis.origin) for column in axis.covered(bar)}
    for bar, columns in groupby(range(axis.columns), key=painted.get):
        if bar:
            text = {"font_size": 8, "bold": bar.late, "font_color": palette.INK, "valign": "vcenter", "align": "left"}
            edge = {"border": 2, "border_color": palette.LATE} if bar.late else {"border": 1, "border_color": "white"}
            _write_span(writer, sheet, row, list(columns), bar.label or None, bg_color=bar.colour, **text, **edge)


def _write_span(
    writer: Writer, sheet: Worksheet, row: int, columns: Sequence[int], value: object, **style: object
) -> None:
    """Write a value across some columns of the time axis, merged into one cell."""
    first = _NAME_COLUMNS + columns[0]
    last = _NAME_COLUMNS + columns[-1]
    if last > first:
        sheet.merge_range(row, first, row, last, None, writer.style(**style))
    writer.put(sheet, row, first, value, **style)
