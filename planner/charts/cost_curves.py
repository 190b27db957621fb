"""The heuristic's cost curves."""

import plotly.graph_objects as go

from planner.charts.common import new_figure
from planner.language.messages import _, pgettext
from planner.model.heuristic_trace import SpecCurve
from planner.reports import palette


def cost_curve(curve: SpecCurve, machine_cost: float, colour: str) -> go.Figure:
    """Draw f_r(λ) as bars, with the machines' own cost on top and the chosen λ outlined."""
    sizes = list(curve.costs)
    totals = [curve.costs[size] + machine_cost * size for size in sizes]
    still = {"fixedrange": True, "automargin": False}
    figure = new_figure(
        220,
        barmode="stack",
        showlegend=False,
        hovermode="x unified",
        xaxis={"title": _("Machines (λ)"), "type": "category", **still},
        yaxis={"title": _("Cost"), "range": [0, 1.25 * max(totals) or 1], **still},
        margin={"l": 60, "r": 10, "t": 5, "b": 50},
    )
    outline = {"color": palette.ACCENT, "width": [3 if size == curve.chosen else 0 for size in sizes]}
    bars = {"x": sizes, "width": min(0.7, 0.25 * len(sizes)), "hovertemplate": "%{y:,.2~f}"}
    costs = list(curve.costs.values())
    figure.add_bar(name=_("Tardiness and blocks, f(λ)"), y=costs, marker={"color": colour, "line": outline}, **bars)
    ticks = ["✓ " if size == curve.chosen else "" for size in sizes]
    figure.add_bar(
        name=pgettext("count", "Machines"),
        y=[machine_cost * size for size in sizes],
        text=[f"{tick}{total:,.0f}" for tick, total in zip(ticks, totals, strict=True)],
        textposition="outside",
        marker={"color": palette.MAINTENANCE, "line": outline},
        **bars,
    )
    return figure
