"""The heuristic's cost curves."""

import plotly.graph_objects as go

from planner import palette
from planner.charts.common import new_figure
from planner.model.messages import _, pgettext
from planner.model.reasoning import SpecCurve


def cost_curve(curve: SpecCurve, machine_cost: float, colour: str) -> go.Figure:
    """f_r(λ) as bars, with the machines' own cost on top and the chosen λ outlined."""
    sizes = list(curve.costs)
    totals = [curve.costs[size] + machine_cost * size for size in sizes]
    figure = new_figure(
        220,
        barmode="stack",
        showlegend=False,
        hovermode="x unified",
        xaxis={"title": _("Machines (λ)"), "type": "category", "fixedrange": True},
        yaxis={"title": _("Cost"), "fixedrange": True, "range": [0, 1.25 * max(totals) or 1]},
        margin={"l": 10, "r": 10, "t": 5, "b": 10},
    )
    outline = {"color": palette.ACCENT, "width": [3 * (size == curve.chosen) for size in sizes]}
    bars = {"x": sizes, "width": min(0.7, 0.25 * len(sizes)), "hovertemplate": "%{y:,.2~f}"}
    costs = list(curve.costs.values())
    figure.add_bar(name=_("Tardiness and blocks, f(λ)"), y=costs, marker={"color": colour, "line": outline}, **bars)
    figure.add_bar(
        name=pgettext("count", "Machines"),
        y=[machine_cost * size for size in sizes],
        text=[f"{'✓ ' * (size == curve.chosen)}{total:,.0f}" for size, total in zip(sizes, totals, strict=True)],
        textposition="outside",
        marker={"color": palette.MAINTENANCE, "line": outline},
        **bars,
    )
    return figure
