"""Why an order is late, as a breakdown and as marks on the Gantt charts."""

from collections.abc import Mapping

import plotly.graph_objects as go

from planner.analysis.why_late import Explanation, cause_names
from planner.charts.bars import Bar, bar_trace, outline, span_text
from planner.charts.common import literal, new_figure, wall_clock
from planner.charts.gantt import gantt
from planner.charts.gantt_bars import order_spans
from planner.charts.view import View
from planner.language.messages import _, number
from planner.model import calendar
from planner.reports import palette
from planner.timing.delays import Cause
from planner.timing.working_hours import WorkingHours, first_minutes


def breakdown(minutes: Mapping[Cause, int]) -> go.Figure:
    """A bar for each cause, the largest on top."""
    causes = sorted(minutes, key=minutes.__getitem__)
    figure = new_figure(
        30 * len(causes) + 14,
        margin={"l": 10, "r": 10, "t": 4, "b": 4},
        xaxis={"visible": False, "fixedrange": True, "range": [0, 1.25 * max(minutes.values()) / 60]},
        yaxis={"fixedrange": True, "showgrid": False},
    )
    return figure.add_bar(
        orientation="h",
        y=[cause_names()[cause] for cause in causes],
        x=[minutes[cause] / 60 for cause in causes],
        text=[_("{hours} h", hours=number(minutes[cause] / 60)) for cause in causes],
        textposition="outside",
        hoverinfo="skip",
        marker_color=[palette.CAUSES[cause] for cause in causes],
    )


def marked_gantt(found: Explanation, view: View) -> go.Figure:
    """The order is framed, and a band under its machine shows what held it up."""
    plan, block, problem = found.plan, found.block, found.plan.problem
    figure, row = gantt(plan, view), view.machines.index(block.machine)
    figure.update_traces(showlegend=False).update_layout(legend_traceorder="normal")
    hours = WorkingHours(problem)
    begin, end = next(span for order, *span in order_spans(plan, block, hours) if order == found.lot)
    spans = [
        (Cause.RELEASE, found.now, found.ready),
        *found.stretches,
        *(
            (Cause.CHANGEOVER, *span)
            for span in first_minutes(hours.task_parts(block.setup), plan.changeover_minutes(block))
        ),
        *(
            (Cause.OTHER_ORDERS, *span)
            for span in calendar.gaps(
                calendar.merged([(begin, end), *hours.run_pauses(block)]), block.run_start, block.run_end
            )
        ),
        *found.pauses,
    ]
    for cause, name in cause_names().items():
        own = [(since, until) for kind, since, until in spans if kind == cause and until > since]
        if bands := [Bar(row + 0.46, *span, span_text(plan, name, *span)) for span in own]:
            figure.add_trace(bar_trace(plan, bands, name=name, width=0.2, marker={"color": palette.CAUSES[cause]}))

    def frame(bars: list[Bar], name: str, colour: str, axis: str) -> None:
        figure.add_trace(bar_trace(plan, bars, name=name, width=0.8, yaxis=axis, **outline(colour, 3)))

    frame([Bar(row, begin, end)], literal(found.order.name), palette.ACCENT, "y")
    waits = [each for each in found.stretches if each.cause in (Cause.OPERATOR, Cause.SKILL)]
    rivals = [
        Bar(view.operators.index(task.operator), task.start, task.end)
        for other in plan.schedule
        for task in other.tasks
        if task.operator
        and task.operator in view.operators
        and (not problem.staff or task.operator in problem.qualified[block.machine])
        and any(task.start < wait.end and wait.begin < task.end for wait in waits)
    ]
    if rivals:
        frame(rivals, _("Tasks that had the operators"), palette.WAITING, "y2")
    due = problem.due_minute(found.order)
    if due > 0:
        line = {"color": palette.LATE, "dash": "dash", "width": 2}
        moments, rows = wall_clock(problem, [due, due]), [-0.5, len(view.machines) - 0.5]
        figure.add_scatter(x=moments, y=rows, mode="lines", line=line, name=_("Due"), hoverinfo="skip")
    return figure
