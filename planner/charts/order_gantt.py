"""The Gantt chart by order: a row for each order, with its steps, its waits and its due time.

As in the chart by machine, each kind of bar is one trace.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import plotly.graph_objects as go

from planner.charts import gantt
from planner.charts.bars import Bar, span_text
from planner.charts.colouring import BY_FAMILY, colouring
from planner.charts.common import literal, wall_clock
from planner.charts.gantt_bars import MARKS, Bars, add_lateness, order_text, state_of
from planner.charts.view import MOST_ORDERS, View
from planner.language import labels
from planner.language.messages import _
from planner.model.plan import Plan
from planner.reports import palette
from planner.reports.routes import Routes, Stage
from planner.solvers.risk.chances import at_risk

_MOST_STRIPS = 4  # of a row, for stages that overlap
_SHARE_FOR_A_NAME = 0.06  # of the view's time, which a machine's name or a few figures take
_OUTSIDE = {
    "color": palette.OUTSIDE_TINT,
    "line": {"color": palette.OUTSIDE, "width": 1.5},
    "pattern": {"shape": "|", "fillmode": "overlay", "fgcolor": palette.OUTSIDE, "fgopacity": 0.3, "solidity": 0.15},
}


def view_by_order(plan: Plan, orders: Sequence[str], since: int | None = None, until: int | None = None) -> View:
    """Return a view of these orders. It ends early if it would hold too many bars.

    By default it reaches from the plan's beginning to their last completion, and on to due times that are not far off.
    """
    problem = plan.problem
    since = plan.begin if since is None else since
    if until is None:
        end = max([since + 60, *(plan.completions[name] for name in orders)])
        dues = (problem.due_minute(problem.order_named[name]) for name in orders)
        room = round(_SHARE_FOR_A_NAME * (end - since))  # for the hours late
        until = max([end + room, *(due for due in dues if due - end <= end - since)]) + 1
    routes = Routes(plan)
    stages = (stage for name in orders for stage in routes.of_order(problem.order_named[name]))
    begins = sorted(stage.begin for stage in stages if stage.end >= since)
    if len(begins) > MOST_ORDERS:
        until = min(until, max(begins[MOST_ORDERS], since + 60))
    return View([], [], since, until, orders)


def placed_stages(plan: Plan, routes: Routes, view: View) -> Iterator[tuple[int, Stage, tuple[int, int]]]:
    """Yield each stage in view with its row, its strip of that row, and the number of strips.

    Stages that overlap, as lots and steps side by side do, lie in different strips as far as there are any.
    """
    for row, name in enumerate(view.orders or ()):
        stages = routes.of_order(plan.problem.order_named[name])
        shown = [stage for stage in stages if stage.begin < view.until and stage.end + stage.wait_minutes >= view.since]
        shown.sort(key=lambda stage: stage.begin)
        ends: list[int] = []  # by strip
        strips = []
        for stage in shown:
            strip = next((index for index, end in enumerate(ends) if end <= stage.begin), len(ends))
            if strip == _MOST_STRIPS:
                strip = ends.index(min(ends))
            ends[strip : strip + 1] = [stage.end + stage.wait_minutes]
            strips.append(strip)
        yield from ((row, stage, (strip, len(ends))) for stage, strip in zip(shown, strips, strict=True))


def order_gantt(plan: Plan, view: View, colour_by: int = BY_FAMILY, now: int | None = None) -> go.Figure:
    """Draw the view's orders, each in a row."""
    colours = colouring(plan, colour_by)
    routes = Routes(plan)
    doubtful = at_risk(plan)
    bars: Bars = defaultdict(list)
    for row, stage, strip in placed_stages(plan, routes, view):
        bar = Bar(row, stage.begin, stage.end, label=_label(view, stage), strip=strip)
        if stage.block and not routes.is_finished(stage):
            state = state_of(plan, stage.operation, doubtful)
            hover = order_text(plan, stage.operation, stage.block)
            bars[state].append(bar._replace(hover=hover, colour=colours.of(stage.operation)))
            _add_time_before(bars, plan, routes, stage, bar)
        else:
            title = f"{literal(stage.operation.name)}, {literal(stage.place)}"
            hover = span_text(plan, title, stage.begin, stage.end)
            bars["finished" if stage.block else "outside"].append(bar._replace(hover=hover))
        if stage.wait_minutes:
            span = stage.end, stage.end + stage.wait_minutes
            bars["rest"].append(Bar(row, *span, span_text(plan, _("Wait after a step"), *span), strip=strip))
    _add_lateness(bars, plan, view)
    layers = gantt.Layers(plan, gantt.bar_thickness(plan, view))
    _add_layers(layers, view, bars)
    figure = gantt.frame(plan, view, [_row_title(plan, name) for name in view.orders or ()])
    return gantt.completed(figure, layers, view, bars, colours, now)


def _label(view: View, stage: Stage) -> str:
    """Return a bar's text: its step, and its machine where there is room."""
    step = stage.operation.step
    is_long = stage.end - stage.begin >= _SHARE_FOR_A_NAME * (view.until - view.since)
    return literal(f"{step} {stage.place}" if step and is_long else step or stage.place)


def _row_title(plan: Plan, name: str) -> str:
    item = plan.problem.order_named[name].item or ""
    mark = MARKS["late"] if name in plan.late_minutes else ""
    return f"{literal(item)}  {mark}<b>{literal(name)}</b>"


def _add_time_before(bars: Bars, plan: Plan, routes: Routes, stage: Stage, run: Bar) -> None:
    """Add the time between the arrival of a stage's work and its run: in the queue, and for the set-up."""
    assert stage.block is not None
    arrival = plan.arrival([stage.operation.name])
    setup_start = stage.block.setup.start
    machine = literal(stage.block.machine)
    if arrival < setup_start and routes.sources(stage):
        hover = span_text(plan, _("Waiting for {machine}", machine=machine), arrival, setup_start)
        bars["queue"].append(Bar(run.row, arrival, setup_start, hover))
    if max(arrival, setup_start) < stage.begin:
        hover = span_text(plan, f"{labels.tasks()['setup']}, {machine}", setup_start, stage.begin)
        bars["setup"].append(Bar(run.row, max(arrival, setup_start), stage.begin, hover, strip=run.strip))


def _add_lateness(bars: Bars, plan: Plan, view: View) -> None:
    """Add each late order's line from its due time, and its hours late behind its last bar."""
    room = round(_SHARE_FOR_A_NAME * (view.until - view.since))
    for row, name in enumerate(view.orders or ()):
        if late := plan.late_minutes.get(name):
            end = plan.completions[name]
            add_lateness(bars, Bar(row, end, end + room), end - late, late)


def _add_layers(layers: gantt.Layers, view: View, bars: Bars) -> None:
    no_duties: Bars = defaultdict(list)
    gantt.add_background(layers, view, bars, no_duties)
    queue = {"color": palette.NEUTRAL, "line": {"width": 0}}
    layers.add(_("Waiting for its machine"), bars["queue"], width=0.08, marker=queue, legendrank=1800)
    layers.add(labels.tasks()["setup"], bars["setup"], marker={"color": palette.SETUP})
    layers.add(_("Wait after a step"), bars["rest"], marker={"color": palette.OUTSIDE})
    layers.add(_("Outside step"), bars["outside"], marker=_OUTSIDE)
    gantt.add_orders(layers, bars, no_duties)
    layers.traces.append(_due_marks(layers.plan, view))


def _due_marks(plan: Plan, view: View) -> dict[str, Any]:
    """Return the trace that marks each order's due time."""
    problem = plan.problem
    orders = [problem.order_named[name] for name in view.orders or ()]
    dues = [(row, order, due) for row, order in enumerate(orders) if (due := problem.due_at(order))]
    return {
        "type": "scatter",
        "name": _("Due"),
        "mode": "markers",
        "x": wall_clock(problem, [problem.due_minute(order) for _row, order, _due in dues]),
        "y": [row for row, _order, _due in dues],
        "marker": {"symbol": "line-ns", "size": 16, "line": {"color": palette.NEUTRAL, "width": 3}},
        "hovertext": [_("Due {time}", time=labels.moment(due)) for _row, _order, due in dues],
        "hoverinfo": "text",
    }
