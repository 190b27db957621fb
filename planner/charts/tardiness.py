"""How late or early each order is."""

import pandas as pd
import plotly.graph_objects as go

from planner import palette
from planner.charts.common import literal, new_figure
from planner.model.messages import _

MOST_ORDERS = 300


def tardiness(orders: pd.DataFrame, colours: dict[str, str]) -> go.Figure:
    """Bars for the latest of some rows of `frames.orders`: up for hours late, down for hours to spare."""
    lateness = (orders["completion"] - orders["due"]).dt.round("min") / pd.Timedelta(hours=1)
    latest = orders.assign(tardiness=lateness).sort_values("tardiness", ascending=False, kind="stable")[:MOST_ORDERS]
    names = [literal(name) for name in latest["order"]]
    ticks = list(range(0, len(names), len(names) // 100 + 1))
    figure = new_figure(
        330,
        barmode="overlay",
        showlegend=True,
        xaxis={"tickvals": ticks, "ticktext": [names[tick] for tick in ticks], "tickfont_size": 9, "automargin": True},
        yaxis={"title": _("Hours late (+) or to spare (−)"), "fixedrange": True, "zerolinewidth": 2},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    )
    if late := int((latest["tardiness"] > 0).sum()):
        figure.add_vrect(-0.5, late - 0.5, fillcolor=palette.LATE, opacity=0.12, line_width=0, layer="below")
    for spec, own in latest.reset_index(drop=True).groupby("spec"):
        figure.add_bar(
            name=literal(spec),
            x=own.index,
            y=own["tardiness"],
            width=0.8,
            customdata=[names[position] for position in own.index],
            hovertemplate="<b>%{customdata}</b>: %{y:+.2~f} h",
            marker_color=colours[spec],
        )
    return figure
