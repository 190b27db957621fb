"""How late or early each order is."""

import pandas as pd
import plotly.graph_objects as go

from planner.charts.common import LEGEND_ABOVE, add_spec_bars, literal, new_figure, room_for
from planner.language.messages import _
from planner.model import terms
from planner.model.problem import Problem
from planner.reports import palette

MOST_ORDERS = 300
_MOST_LABELS = 50


def tardiness(orders: pd.DataFrame, problem: Problem) -> go.Figure:
    """Draw bars for the latest of some rows of `plan_tables.orders`: up for hours late, down for hours to spare."""
    orders = orders[orders["due"].notna()]
    lateness = (orders["completion"] - orders["due"]).dt.round("min") / pd.Timedelta(hours=1)
    latest = orders.assign(tardiness=lateness).sort_values("tardiness", ascending=False, kind="stable")[:MOST_ORDERS]
    names = [literal(name) for name in latest["order"]]
    ticks = list(range(0, len(names), len(names) // _MOST_LABELS + 1))
    texts = [names[tick] for tick in ticks]
    plain = {"automargin": False, "ticklabeloverflow": "allow"}
    figure = new_figure(
        330,
        barmode="overlay",
        margin={"l": 70, "r": 10, "t": 34, "b": room_for(texts, 10, most=140)},
        xaxis={"tickvals": ticks, "ticktext": texts, "tickfont_size": 10, "tickangle": 90, **plain},
        yaxis={"title": _("Hours late (+) or to spare (−)"), "fixedrange": True, "zerolinewidth": 2, **plain},
        legend=LEGEND_ABOVE,
    )
    if late := int((latest["tardiness"] > 0).sum()):
        figure.add_vrect(-0.5, late - 0.5, fillcolor=palette.LATE, opacity=0.12, line_width=0, layer="below")
    families = [terms.order_family(problem, problem.order_named[name]) for name in latest["order"]]
    hover = [f"<b>{name}</b> {literal(family)}" for name, family in zip(names, families, strict=True)]
    bars = pd.DataFrame(
        {"spec": families, "x": range(len(latest)), "y": list(latest["tardiness"]), "customdata": hover}
    )
    colours = palette.family_colours(problem)
    for item in sorted(set(families) - colours.keys()):  # of orders with several steps
        colours[item] = palette.colour_number(len(colours))
    add_spec_bars(figure, bars, colours, width=0.8, hovertemplate="%{customdata}: %{y:+.2~f} h<extra></extra>")
    return figure.update_traces({"showlegend": False}, {"name": ""}) if problem.has_links else figure
