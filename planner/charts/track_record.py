"""How finished work fared: week by week, and against its stated hours."""

import pandas as pd
import plotly.graph_objects as go

from planner.charts.common import LEGEND_ABOVE, literal, new_figure
from planner.language.messages import _
from planner.replanning.track_record import Proposal
from planner.reports import palette

_HEIGHT = 260  # pixels
_SCATTER = 0.5  # the share of a spec's column over which its dots spread


def weeks(table: pd.DataFrame) -> go.Figure:
    """Draw the orders finished in each week, on time and late."""
    mondays = [_("{day:%m-%d}", day=day) for day in table["week"]]
    figure = new_figure(_HEIGHT, barmode="stack", legend=LEGEND_ABOVE, hovermode="x unified")
    figure.update_xaxes(tickvals=list(range(len(table))), ticktext=mondays, title=_("Week from"), fixedrange=True)
    figure.update_yaxes(title=_("Finished orders"), fixedrange=True)
    shares = [f"{share:.0%}" for share in table["on_time"] / table["orders"]]
    look = {"marker_color": palette.RUN, "textfont_color": palette.INK, "width": 0.6}
    figure.add_bar(y=table["on_time"].tolist(), name=_("On time"), text=shares, hovertemplate="%{y}", **look)
    late = (table["orders"] - table["on_time"]).tolist()
    return figure.add_bar(y=late, name=_("Late orders"), marker_color=palette.LATE, width=0.6)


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
