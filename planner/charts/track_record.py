"""How finished work fared: week by week, and against its stated hours."""

import pandas as pd
import plotly.graph_objects as go

from planner.charts.common import LEGEND_ABOVE, literal, new_figure
from planner.language.messages import _
from planner.replanning.track_record import Proposal
from planner.reports import palette

_HEIGHT = 260  # pixels
_LEAST_WEEKS = 4  # that the axis has room for, so that a first week's bars are not huge
_HATCHED = {"color": palette.colour_number(2), "pattern": {"shape": "/", "fillmode": "overlay", "solidity": 0.15}}
_SCATTER = 0.5  # the share of a spec's column over which its dots spread


def weeks(table: pd.DataFrame) -> go.Figure:
    """Draw each week's on-time delivery and adherence, from the table `performance.weeks`."""
    mondays = [_("{day:%m-%d}", day=day) for day in table["week"]]
    figure = new_figure(_HEIGHT, barmode="group", legend=LEGEND_ABOVE, hovermode="x unified", showlegend=True)
    figure.update_xaxes(tickvals=list(range(len(table))), ticktext=mondays, title=_("Week from"), fixedrange=True)
    figure.update_xaxes(range=[-0.5, max(_LEAST_WEEKS, len(table)) - 0.5])
    figure.update_yaxes(tickformat=".0%", tickvals=[0, 0.5, 1], range=[0, 1.25], fixedrange=True)
    figures = [
        (_("On-time delivery"), table["on_time"], table["orders"], {"color": palette.RUN}),
        (_("Adherence to the plan"), table["as_planned"], table["planned"], _HATCHED),
    ]
    for name, met, counted, marker in figures:
        pairs = list(zip(met.tolist(), counted.tolist(), strict=True))
        if counted.any():
            figure.add_bar(
                y=[part / whole if whole else None for part, whole in pairs],
                text=[f"{part / whole:.0%}<br>{part:,}/{whole:,}" if whole else "" for part, whole in pairs],
                name=name,
                marker=marker,
                textposition="outside",
                hovertemplate="%{text}",
            )
    return figure


def runs(table: pd.DataFrame, learnt: Proposal | None) -> go.Figure:
    """Draw a dot for each run's overrun, with the earlier runs to the left in their spec's column."""
    specs = list(dict.fromkeys(table["spec"]))
    figure = new_figure(_HEIGHT, legend=LEGEND_ABOVE)
    figure.update_xaxes(tickvals=list(range(len(specs))), ticktext=list(map(literal, specs)), fixedrange=True)
    figure.update_yaxes(title=_("Longer than stated"), tickformat="+.0%", fixedrange=True)
    places = table["spec"].map(specs.index) + _SCATTER * (table["finished"].rank(pct=True) - 0.5)
    figure.add_scatter(
        x=places.tolist(),
        y=(table["ratio"] - 1).tolist(),
        customdata=table["stated"].tolist(),
        hovertemplate=_("{share} on {hours} h", share="%{y:+.0%}", hours="%{customdata:.1f}") + "<extra></extra>",
        name=_("A run"),
        mode="markers",
        marker={"color": palette.ACCENT, "opacity": 0.55},
    )
    if learnt:
        look = {"symbol": "line-ew", "size": 34, "line": {"color": palette.WAITING, "width": 3}}
        overruns = [learnt.overruns.get(spec) for spec in specs]
        figure.add_scatter(y=overruns, name=_("Steady overrun"), mode="markers", marker=look, hoverinfo="y")
    return figure
