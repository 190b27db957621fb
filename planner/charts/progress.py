"""How a solve went."""

from collections.abc import Sequence

import plotly.graph_objects as go

from planner.charts.common import LEGEND_ABOVE, new_figure
from planner.language.messages import _
from planner.model.plan import Milestone
from planner.reports import palette


def progress(history: Sequence[Milestone], height: int) -> go.Figure:
    """Draw the best plan's objective and the lower bound over the seconds of a solve."""
    figure = new_figure(
        height,
        hovermode="x unified",
        xaxis={"title": _("Seconds"), "fixedrange": True, "rangemode": "tozero", "hoverformat": ".1f"},
        yaxis={"title": _("Objective"), "fixedrange": True, "hoverformat": ",.2~f"},
        legend=LEGEND_ABOVE,
    )
    seconds, objectives, bounds = zip(*history, strict=True)
    best = {"color": palette.ACCENT, "shape": "hv", "width": 3}
    figure.add_scatter(x=seconds, y=objectives, name=_("Best plan"), mode="lines+markers", line=best, marker_size=4)
    bound = {"color": palette.WAITING, "shape": "hv", "dash": "dash"}
    figure.add_scatter(x=seconds, y=bounds, name=_("No plan is below this"), mode="lines", line=bound)
    return figure
