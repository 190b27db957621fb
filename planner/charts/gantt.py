"""The machine and operator Gantt charts, as one figure so that they zoom together.

Each kind of bar is one trace, whatever the plan's size. Rows are numbers with tick labels, so that no name can be
mistaken for a number or a date.
"""

import math
from typing import Any

import plotly.graph_objects as go

from planner.charts.bars import Bar, bar_trace, outline
from planner.charts.colouring import BY_FAMILY, Colouring, colouring
from planner.charts.common import CLEAR, WIDEST_MARGIN, date_axis, literal, new_figure, room_for, wall_clock
from planner.charts.gantt_bars import Bars, lot_chains, machine_bars, operator_bars
from planner.charts.view import FREE_MACHINES, View, view_of
from planner.language import labels
from planner.language.messages import _
from planner.model import calendar
from planner.model.plan import Plan
from planner.reports import palette

_ROOM = 400  # pixels for all rows, in a window 650 high
_HIGHEST_ROW = 64
_MOST_LATE_MARKS = 100
_SHARE_FOR_HOURS = 0.055  # of the view's time, which the text of an order's hours late takes
_HALO = ", ".join(f"{x}px {y}px 1px white" for x in (-1, 1) for y in (-1, 1))
_THINNEST_BAR = 19  # pixels that a readable name needs, also on a scaled display, where text measures taller
_LOWEST_ORDER_ROW = 26  # pixels
_CAMPAIGN_ROW = 64  # pixels
_CAMPAIGN_BAND = 0.3  # the share of a row for the name of a spec above its blocks
# pixels above, between and below the two charts
_ABOVE = 40
_BETWEEN = 14
_BELOW = 36
_SHADE = {"color": "rgba(128, 138, 155, 0.16)", "line": {"width": 0}}
_VEIL = {"color": "rgba(236, 238, 241, 0.8)", "line": {"color": palette.FIXED, "width": 0.5}}
_CROSSED = {
    "color": palette.DOWNTIME,
    "pattern": {"shape": "x", "fgcolor": palette.DOWNTIME, "bgcolor": CLEAR, "size": 6, "solidity": 0.4},
}
_HATCHED = {
    "pattern": {
        "shape": "/",
        "fillmode": "overlay",
        "fgcolor": palette.LATE,
        "fgopacity": 0.45,
        "size": 7,
        "solidity": 0.25,
    },
    "line": {"color": palette.LATE, "width": 2},
}
_DOTTED = {
    "pattern": {"shape": ".", "fillmode": "overlay", "fgcolor": palette.AT_RISK, "size": 6, "solidity": 0.15},
    "line": {"color": palette.AT_RISK, "width": 2},
}


class Layers:
    """The traces of a chart's bars. Each covers those that were added before it."""

    def __init__(self, plan: Plan, thickness: float) -> None:
        self.plan = plan
        self.thickness = thickness
        self.traces: list[dict[str, Any]] = []

    def add(self, name: str, bars: list[Bar], axis: str = "y", width: float | None = None, **style: Any) -> None:
        """Add a trace if there are bars for it. Traces of one name share an entry in the legend."""
        if bars:
            width = self.thickness if width is None else width
            style.setdefault("showlegend", all(trace["name"] != name for trace in self.traces))
            self.traces.append(
                bar_trace(self.plan, bars, name=name, legendgroup=name, yaxis=axis, width=width, **style)
            )


def gantt(plan: Plan, view: View | None = None, colour_by: int = BY_FAMILY, now: int | None = None) -> go.Figure:
    """Draw the view's machines above its operators."""
    view = view or view_of(plan)
    colours = colouring(plan, colour_by)
    bars = machine_bars(plan, view, colours.of)
    duties = operator_bars(plan, view)
    figure = frame(plan, view, _machine_titles(plan, view))
    thickness = bar_thickness(plan, view)
    layers = Layers(plan, thickness)
    add_background(layers, view, bars, duties)
    _add_tasks(layers, bars, duties)
    _add_campaigns(layers, bars["campaign"])
    add_orders(layers, bars, duties)
    if chains := lot_chains(plan, view):
        layers.traces.append(_links(plan, chains, thickness / 2))
    return completed(figure, layers, view, bars, colours, now)


def completed(
    figure: go.Figure, layers: Layers, view: View, bars: Bars, colours: Colouring, now: int | None
) -> go.Figure:
    """Return a chart with its layers, and over them the marks of lateness, the legend of colours and the time now."""
    plan = layers.plan
    traces = layers.traces + _lateness(plan, view, bars["overdue"], bars["hours late"], layers.thickness / 2)
    swatch = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "legendrank": 1}
    traces += [
        {**swatch, "name": literal(name), "marker": {"color": colour, "symbol": "square", "size": 12}}
        for name, colour in colours.legend.items()
    ]
    if now is not None and view.since <= now <= view.until:
        (moment,) = wall_clock(plan.problem, [now])
        line = {"color": palette.ACCENT, "width": 2, "dash": "dot"}
        figure.add_shape(
            type="line", x0=moment, x1=moment, y0=0, y1=1, yref="paper", line=line, name=_("Now"), showlegend=True
        )
    return figure.add_traces(traces)


def add_background(layers: Layers, view: View, bars: Bars, duties: Bars) -> None:
    """Add what lies behind the planned work: time off, downtime, finished blocks and waits."""
    plan = layers.plan
    off_duty = calendar.off_duty(plan.problem, min(plan.end, view.until) if view.orders is None else view.until)
    nights = [(begin, end) for begin, end in off_duty if end > view.since]
    shaded_rows = {"y": _upper_rows(view), "y2": 0 if plan.problem.staff else len(view.operators)}
    for axis, rows in shaded_rows.items():
        if rows:
            shades = [Bar((rows - 1) / 2, *night) for night in nights]
            layers.add(_("No operator on duty"), shades, axis, rows, marker=_SHADE, hoverinfo="skip", legendrank=2000)
    layers.add(_("Off duty"), duties["off"], "y2", 1, marker=_SHADE, hoverinfo="skip", legendrank=2000)
    layers.add(_("Downtime"), bars["down"], width=0.9, marker=_CROSSED, legendrank=1900)
    layers.add(_("Away"), duties["away"], "y2", width=0.9, marker=_CROSSED, legendrank=1900)
    layers.add(_("Finished"), bars["finished"], width=0.4, marker={"color": palette.FINISHED}, legendrank=1900)
    waiting = {"color": palette.WAITING, "opacity": 0.7, "line": {"width": 0}}
    layers.add(_("Waiting for an operator"), bars["wait"], width=0.06, marker=waiting, legendrank=1800)
    for_tool = {**waiting, "color": palette.CAUSES["tool"]}
    layers.add(_("Waiting for a tool"), bars["tool wait"], width=0.12, marker=for_tool, legendrank=1800)


def _add_tasks(layers: Layers, bars: Bars, duties: Bars) -> None:
    """Add the set-ups and maintenances of machines and operators, and the changeovers."""
    for kind, colour, ink in (("setup", palette.SETUP, "white"), ("maintenance", palette.MAINTENANCE, palette.INK)):
        name = labels.tasks()[kind]
        layers.add(name, bars[kind], marker={"color": colour})
        layers.add(name, duties[kind], "y2", marker={"color": colour}, textfont={"color": ink, "size": 10})
    layers.add(_("Changeover"), bars["changeover"], marker={"color": palette.CHANGEOVER})


def _add_campaigns(layers: Layers, campaigns: list[Bar]) -> None:
    """Add a band with its spec's name above each campaign."""
    if campaigns:
        bands = [bar._replace(row=bar.row - (layers.thickness + _CAMPAIGN_BAND) / 2) for bar in campaigns]
        look = {"marker": {"color": [bar.colour for bar in bands], "opacity": 0.55}, "insidetextanchor": "start"}
        layers.traces.append(bar_trace(layers.plan, bands, name="", showlegend=False, width=_CAMPAIGN_BAND, **look))


def add_orders(layers: Layers, bars: Bars, duties: Bars) -> None:
    """Add the orders, and over them the pauses and the frames of fixed and pinned blocks."""
    names = list[Bar]()  # go on top of the pauses, which would hide them
    if bars["paused"]:
        for state in ("on time", "at risk", "late"):
            names += bars[state]
            bars[state] = [bar._replace(label="") for bar in bars[state]]
    layers.add(_("Order"), bars["on time"], marker={"color": [bar.colour for bar in bars["on time"]]}, showlegend=False)
    layers.add(_("△ At risk"), bars["at risk"], marker={"color": [bar.colour for bar in bars["at risk"]], **_DOTTED})
    layers.add(_("▲ Late order"), bars["late"], marker={"color": [bar.colour for bar in bars["late"]], **_HATCHED})
    layers.add(_("Paused"), bars["paused"], marker=_VEIL, legendrank=1850)
    layers.add(_("Paused"), duties["paused"], "y2", marker=_VEIL, legendrank=1850)
    layers.add("", names, showlegend=False, **outline(CLEAR, 0))
    layers.add(_("Begun or frozen"), bars["fixed"], width=0.84, **outline(palette.FIXED, 2))
    layers.add(_("Pinned"), bars["pinned"], width=0.84, **outline(palette.PINNED, 3))


def _lateness(plan: Plan, view: View, overdue: list[Bar], orders: list[Bar], edge: float) -> list[dict[str, Any]]:
    """Return traces for the latest orders: a line from the due time to the completion, and the hours on the bar."""
    worst = sorted(zip(overdue, orders, strict=True), key=lambda pair: pair[0].begin - pair[0].end)[:_MOST_LATE_MARKS]
    common = {"type": "scatter", "hoverinfo": "skip", "legendgroup": "late"}
    lines = {
        "name": _("Due, and the time late"),
        "x": [time for line, _order in worst for time in (*wall_clock(plan.problem, [line.begin, line.end]), None)],
        "y": [height for line, _order in worst for height in (line.row + edge, line.row + edge, None)],
        "mode": "lines+markers",
        "line": {"color": palette.LATE, "width": 2},
        "marker": {
            "symbol": "diamond",
            "size": [9, 0, 0] * len(worst),
            "opacity": 1,
            "line": {"color": "white", "width": 1},
        },
    }
    figures = [order for _overdue, order in worst]
    if plan.problem.has_links:  # their last steps are often short, and crowd on one machine
        figures = _set_apart(figures, _SHARE_FOR_HOURS * (view.until - view.since))
    hours = {
        "x": wall_clock(plan.problem, [(order.begin + order.end) // 2 for order in figures]),
        "y": [order.row + edge * (2 * order.strip[0] / order.strip[1] - 0.8) for order in figures],
        "text": [f"<b>{order.label}</b>" for order in figures],
        "mode": "text",
        "textfont": {"color": palette.LATE, "size": 11, "shadow": _HALO},
        "showlegend": False,
    }
    return [common | lines, common | hours] if worst else []


def _set_apart(bars: list[Bar], minutes: float) -> list[Bar]:
    """Return the bars without those whose middle is within so many minutes of an earlier one's, in the same row."""
    kept: list[Bar] = []
    for bar in bars:
        distances = (abs(bar.begin + bar.end - other.begin - other.end) / 2 for other in kept if other.row == bar.row)
        if all(distance >= minutes for distance in distances):
            kept.append(bar)
    return kept


def _links(plan: Plan, chains: list[list[tuple[int, int]]], below: float) -> dict[str, Any]:
    """Return the trace of dotted lines that join the lots of each order."""
    times: list[str | None] = []
    levels: list[float | None] = []
    for chain in chains:
        rows, minutes = zip(*chain, strict=True)
        times += [*wall_clock(plan.problem, minutes), None]  # None ends a line
        levels += [*(row + below for row in rows), None]
    return {
        "type": "scatter",
        "name": _("Lots of one order"),
        "x": times,
        "y": levels,
        "mode": "lines+markers",
        "line": {"color": palette.NEUTRAL, "width": 1, "dash": "dot"},
        "marker": {"color": palette.INK, "size": 5, "line": {"color": "white", "width": 1}},
        "hoverinfo": "skip",
    }


def bar_thickness(plan: Plan, view: View) -> float:
    """Return the thickness of the bars, as a share of the row."""
    return 0.42 if _has_campaigns(plan, view) else max(0.74, _THINNEST_BAR / _row_height(plan, view))


def _has_campaigns(plan: Plan, view: View) -> bool:
    return plan.problem.allows_changeovers and view.orders is None


def _upper_rows(view: View) -> int:
    """Return the number of rows above the operators': machines, or orders."""
    return len(view.machines if view.orders is None else view.orders)


def _row_height(plan: Plan, view: View) -> int:
    if _has_campaigns(plan, view):
        return _CAMPAIGN_ROW
    lowest = _THINNEST_BAR + 2 if view.orders is None else _LOWEST_ORDER_ROW
    return min(_HIGHEST_ROW, max(lowest, _ROOM // max(1, _upper_rows(view) + len(view.operators))))


def heights(plan: Plan, view: View) -> tuple[int, int]:
    """Return the least and the most pixels of height that suit the chart."""
    rows = max(1, _upper_rows(view)) + len(view.operators)
    around = _ABOVE + _BETWEEN + _BELOW
    least = min(_row_height(plan, view), math.ceil(_THINNEST_BAR / bar_thickness(plan, view)))
    return rows * least + around, rows * _HIGHEST_ROW + around


def row_spec(plan: Plan, machine: str) -> str:
    """Return the spec to show beside a machine's name. It is blank where each campaign carries the name instead."""
    if machine not in plan.lanes:
        return _("free")
    return "" if plan.problem.allows_changeovers else "".join(plan.specs_on[machine][-1:])


def _machine_titles(plan: Plan, view: View) -> list[str]:
    specs = [row_spec(plan, machine) for machine in view.machines]
    titles = [f"× {len(plan.free_machines)}" if machine == FREE_MACHINES else machine for machine in view.machines]
    return [f"{literal(spec)}  <b>{literal(title)}</b>" for spec, title in zip(specs, titles, strict=True)]


def frame(plan: Plan, view: View, names: list[str]) -> go.Figure:
    """Return the chart without its bars: the time axis, rows with these names, and those of the operators."""
    machines = len(names)
    operators = len(view.operators)
    row = _row_height(plan, view)
    inside = row * (max(1, machines) + operators) + (_BETWEEN if operators else 0)

    def rows(names: list[str], domain: list[float]) -> dict[str, Any]:
        return {
            "tickvals": list(range(len(names))),
            "ticktext": names,
            "ticklabeloverflow": "allow",
            "automargin": room_for(names) == WIDEST_MARGIN,
            "range": [len(names) - 0.5, -0.5],
            "domain": domain,
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        }

    crew = [literal(plan.problem.operator_name(operator)) for operator in view.operators]
    times = wall_clock(plan.problem, [view.since, view.until + (view.until - view.since) // 100])
    early_end = times[1] if view.until <= plan.end else False
    return new_figure(
        inside + _ABOVE + _BELOW,
        margin={"l": room_for([*names, *crew]), "r": 10, "t": _ABOVE, "b": _BELOW},
        meta=" ".join(times),  # as text, or Plotly would see a change in each copy of it
        barmode="overlay",
        dragmode="pan",  # so that Shift zooms
        uniformtext={"minsize": 9, "mode": "hide"},
        uirevision=f"{times[0]} {len(plan.problem.orders)} {early_end}",
        xaxis={**date_axis(), "side": "top", "showgrid": True, "range": times, "nticks": 8, "automargin": False},
        yaxis=rows(names, [1 - row * max(1, machines) / inside, 1]),
        yaxis2=rows(crew, [0, operators * row / inside]) if operators else None,
    )
