"""The machine and operator Gantt charts, as one figure so that they zoom together.

Each kind of bar is one trace, whatever the plan's size. Rows are numbers with tick labels, so that no name can be
mistaken for a number or a date.
"""

from typing import Any

import plotly.graph_objects as go

from planner.charts.bars import Bar, bar_trace, outline
from planner.charts.common import CLEAR, WIDEST_MARGIN, date_axis, literal, new_figure, room_for, wall_clock
from planner.charts.gantt_bars import lot_chains, machine_bars, operator_bars, order_spans
from planner.charts.view import View, view_of
from planner.language import labels
from planner.language.messages import _
from planner.model import calendar
from planner.model.plan import Plan
from planner.reports import palette
from planner.timing.working_hours import WorkingHours

_ROOM = 440  # pixels for all rows, on a screen 900 high
_THINNEST_BAR = 19  # pixels that a readable name needs, also on a scaled display, where text measures taller
_CAMPAIGN_ROW, _CAMPAIGN_BAND = 68, 0.3  # pixels, and the share of them for the name of a spec above its blocks
_ABOVE, _BETWEEN, _BELOW = 62, 30, 36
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


def gantt(plan: Plan, view: View | None = None, marked: str | None = None) -> go.Figure:
    """The view's machines above its operators, with a frame around the `marked` order."""
    view = view or view_of(plan)
    bars, duties, figure = machine_bars(plan, view), operator_bars(plan, view), _frame(plan, view)
    traces: list[dict[str, Any]] = []
    thickness = bar_thickness(plan, view)

    def add(name: str, own: list[Bar], axis: str = "y", width: float = thickness, **style: Any) -> None:
        if own:
            first = all(trace["name"] != name for trace in traces)
            traces.append(
                bar_trace(plan, own, name=name, legendgroup=name, showlegend=first, yaxis=axis, width=width, **style)
            )

    nights = [span for span in calendar.off_duty(plan.problem, min(plan.end, view.until)) if span[1] > view.since]
    for axis, rows in (("y", len(view.machines)), ("y2", len(view.operators))):
        shades = [Bar((rows - 1) / 2, *span) for span in nights if rows and (axis == "y" or not plan.problem.staff)]
        add(_("No operator on duty"), shades, axis, rows, marker=_SHADE, hoverinfo="skip", legendrank=2000)
    add(_("Off duty"), duties["off"], "y2", 1, marker=_SHADE, hoverinfo="skip", legendrank=2000)
    add(_("Downtime"), bars["down"], width=0.9, marker=_CROSSED, legendrank=1900)
    add(_("Away"), duties["away"], "y2", width=0.9, marker=_CROSSED, legendrank=1900)
    add(_("Finished"), bars["finished"], width=0.4, marker={"color": palette.FINISHED}, legendrank=1900)
    waiting = {"color": palette.WAITING, "line": {"width": 0}}
    add(_("Waiting for an operator"), bars["wait"], width=0.09, marker=waiting, legendrank=1800)
    for kind, colour, ink in (("setup", palette.SETUP, "white"), ("maintenance", palette.MAINTENANCE, palette.INK)):
        add(labels.tasks()[kind], bars[kind], marker={"color": colour})
        add(labels.tasks()[kind], duties[kind], "y2", marker={"color": colour}, textfont={"color": ink, "size": 10})
    add(_("Changeover"), bars["changeover"], marker={"color": palette.CHANGEOVER})
    if bands := [bar._replace(row=bar.row - (thickness + _CAMPAIGN_BAND) / 2) for bar in bars["campaign"]]:
        look = {"marker": {"color": [bar.colour for bar in bands], "opacity": 0.55}, "insidetextanchor": "start"}
        traces.append(bar_trace(plan, bands, name="", showlegend=False, width=_CAMPAIGN_BAND, **look))
    add(_("Order, in its spec's colour"), bars["on time"], marker={"color": [bar.colour for bar in bars["on time"]]})
    add(_("△ At risk"), bars["at risk"], marker={"color": [bar.colour for bar in bars["at risk"]], **_DOTTED})
    add(_("▲ Late order"), bars["late"], marker={"color": [bar.colour for bar in bars["late"]], **_HATCHED})
    add(_("Paused"), bars["paused"], marker=_VEIL, legendrank=1850)
    add(_("Paused"), duties["paused"], "y2", marker=_VEIL, legendrank=1850)
    add(_("Begun or frozen"), bars["fixed"], width=0.84, **outline(palette.FIXED, 2))
    add(_("Pinned"), bars["pinned"], width=0.84, **outline(palette.PINNED, 3))
    if chains := lot_chains(plan, view):
        traces.append(_links(plan, chains, thickness / 2))
    if marked:
        hours = WorkingHours(plan.problem)
        own = [
            Bar(row, begin, end)
            for row, machine in enumerate(view.machines)
            for block in filter(view.holds, plan.lanes.get(machine, []))
            for order, begin, end in order_spans(plan, block, hours)
            if marked in (order.name, order.whole)
        ]
        add(literal(marked), own, width=0.92, **outline(palette.ACCENT, 3))
    if now := plan.problem.commitments.now:
        (moment,), line = wall_clock(plan.problem, [now]), {"color": palette.ACCENT, "width": 2, "dash": "dot"}
        figure.add_shape(
            type="line", x0=moment, x1=moment, y0=0, y1=1, yref="paper", line=line, name=_("Now"), showlegend=True
        )
    return figure.add_traces(traces)


def _links(plan: Plan, chains: list[list[tuple[int, int]]], below: float) -> dict[str, Any]:
    return {
        "type": "scatter",
        "name": _("Lots of one order"),
        "x": [moment for own in chains for moment in (*wall_clock(plan.problem, [place[1] for place in own]), None)],
        "y": [height for own in chains for height in (*(place[0] + below for place in own), None)],
        "mode": "lines+markers",
        "line": {"color": palette.NEUTRAL, "width": 1, "dash": "dot"},
        "marker": {"color": palette.INK, "size": 5, "line": {"color": "white", "width": 1}},
        "hoverinfo": "skip",
    }


def bar_thickness(plan: Plan, view: View) -> float:
    """As a share of the row."""
    return 0.42 if plan.problem.allows_changeovers else max(0.74, _THINNEST_BAR / _row_height(plan, view))


def _row_height(plan: Plan, view: View) -> int:
    if plan.problem.allows_changeovers:
        return _CAMPAIGN_ROW
    return min(46, max(_THINNEST_BAR + 2, _ROOM // max(1, len(view.machines) + len(view.operators))))


def row_spec(plan: Plan, machine: str) -> str:
    """Blank where each campaign carries the name instead."""
    if machine not in plan.lanes:
        return _("free")
    return "" if plan.problem.allows_changeovers else plan.specs_on[machine][-1]


def _frame(plan: Plan, view: View) -> go.Figure:
    machines, operators = len(view.machines), len(view.operators)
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

    specs = [row_spec(plan, machine) for machine in view.machines]
    names = [f"{literal(spec)}  <b>{literal(machine)}</b>" for spec, machine in zip(specs, view.machines, strict=True)]
    crew = [literal(plan.problem.operator_name(own)) for own in view.operators]
    span = wall_clock(plan.problem, [view.since, view.until + (view.until - view.since) // 100])
    return new_figure(
        inside + _ABOVE + _BELOW,
        margin={"l": room_for([*names, *crew]), "r": 10, "t": _ABOVE, "b": _BELOW},
        barmode="overlay",
        uniformtext={"minsize": 9, "mode": "hide"},
        uirevision=f"{span[0]} {len(plan.problem.orders)} {view.until <= plan.end and span[1]}",
        xaxis={**date_axis(), "side": "top", "showgrid": True, "range": span, "nticks": 16, "automargin": False},
        yaxis=rows(names, [1 - row * max(1, machines) / inside, 1]),
        yaxis2=rows(crew, [0, operators * row / inside]) if operators else None,
    )
