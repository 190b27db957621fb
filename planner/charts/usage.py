"""Load and waste."""

import pandas as pd
import plotly.graph_objects as go

from planner import palette
from planner.charts.common import literal, new_figure
from planner.model import labels
from planner.model.messages import _

_LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}
_HOURS = "%{y:,.2~f} h"
_TASK_COLOURS = {"setup": palette.SETUP, "maintenance": palette.MAINTENANCE}
_MOST_LABELS = 60


def state_names() -> dict[str, str]:
    return {"run": _("Run"), **labels.tasks(), "waiting": _("Waiting"), "downtime": _("Downtime"), "idle": _("Free")}


def machines(table: pd.DataFrame) -> go.Figure:
    names = list(map(literal, table["machine"]))
    figure = new_figure(300, barmode="stack", legend=_LEGEND, hovermode="x unified", yaxis_title=_("Hours"))
    figure.update_xaxes(type="category", nticks=_MOST_LABELS).update_yaxes(fixedrange=True)
    colours = {"run": palette.RUN, **_TASK_COLOURS, "waiting": palette.WAITING, "downtime": palette.DOWNTIME}
    for state, title in state_names().items():
        colour = colours.get(state, "rgba(128, 138, 155, 0.16)")
        figure.add_bar(x=names, y=table[state], name=title, marker_color=colour, hovertemplate=_HOURS)
    return figure


def operators(table: pd.DataFrame) -> go.Figure:
    days = [day.isoformat() for day in table["day"]]
    figure = new_figure(300, barmode="stack", legend=_LEGEND, hovermode="x unified", yaxis_title=_("Operator hours"))
    figure.update_xaxes(type="date", tickformat=_("%m-%d %a")).update_yaxes(fixedrange=True)
    figure.update_xaxes(tickvals=days if len(days) < 20 else None)
    for task, title in labels.tasks().items():
        figure.add_bar(x=days, y=table[task], name=title, marker_color=_TASK_COLOURS[task], hovertemplate=_HOURS)
    line = {"shape": "hvh", "color": palette.ACCENT}
    return figure.add_scatter(x=days, y=table["on_duty"], name=_("On duty"), line=line, hovertemplate=_HOURS)


def fills(table: pd.DataFrame, colours: dict[str, str]) -> go.Figure:
    """Each spec's blocks, the fullest first."""
    figure = new_figure(300, barmode="overlay", legend=_LEGEND, showlegend=True)
    figure.update_xaxes(visible=False).update_yaxes(title=_("Fill"), tickformat=".0%", range=[0, 1], fixedrange=True)
    first = 0
    for spec, own in table.sort_values("fill", ascending=False).groupby("spec"):
        places = [
            _("Block {block} of {spec} on {machine}", block=block, spec=literal(spec), machine=literal(machine))
            for block, machine in zip(own["block"], own["machine"], strict=True)
        ]
        bars = {"x": list(range(first, first + len(own))), "y": own["fill"], "width": 0.85, "customdata": places}
        look = {"marker_color": colours[spec], "hovertemplate": "%{customdata}: %{y:.0%}<extra></extra>"}
        figure.add_bar(name=literal(spec), **bars, **look)
        first += len(own) + 1
    return figure
