"""Many plans in one chart: trade-offs and sweeps. Each point carries its plan's number, so that it can be clicked."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from planner.analysis.sweeps import SweepPoint
from planner.charts.common import CLEAR, LEGEND_ABOVE, literal, new_figure
from planner.language.messages import _, number, pgettext
from planner.model.plan import Plan
from planner.reports import palette
from planner.reports.key_figures import figures

_HOUR_TICKS = [0, *(digit * 10**power for power in range(10) for digit in (1, 3))]
_SHADES = [[0, "#EAF2FB"], [1, "#5B9BD8"]]  # both carry dark text
_UNDIMMED = {"marker": {"opacity": 1}}


def _hover(plan: Plan) -> str:
    return "<br>".join(f"{figure.label}: {figure.text}" for figure in figures(plan))


def tradeoffs(plans: Sequence[Plan], present: Plan) -> go.Figure:
    """Draw the plans' tardiness against their blocks or machines, with a ring at the present plan.

    Tardiness runs from none to thousands of hours, so its axis is logarithmic above one hour.
    """
    prioritised = any(order.priority != 1 for order in present.problem.orders)
    has_blocks = present.problem.has_capacities
    counts = [plan.blocks if has_blocks else plan.machines for plan in (*plans, present)]
    counted = pgettext("count", "Blocks") if has_blocks else pgettext("count", "Machines")
    figure = new_figure(
        430,
        dragmode=False,
        showlegend=True,
        legend=LEGEND_ABOVE,
        xaxis={"title": counted, "dtick": 1 + (max(counts) - min(counts)) // 15, "showgrid": True},
        yaxis={
            "title": _("Tardiness × priority (h)") if prioritised else _("Tardiness (h)"),
            "tickvals": np.log1p(_HOUR_TICKS).tolist(),
            "ticktext": list(map(number, _HOUR_TICKS)),
            "zeroline": False,
        },
    )
    ring = {"symbol": "circle-open", "size": 38, "color": palette.WAITING, "line_width": 3}
    position = {"x": counts[-1:], "y": [np.log1p(present.weighted_tardiness)]}
    figure.add_scatter(**position, mode="markers", marker=ring, name=_("The plan on screen"), hoverinfo="skip")
    machines = [plan.machines for plan in plans]
    return figure.add_scatter(
        x=counts[:-1],
        y=np.log1p([plan.weighted_tardiness for plan in plans]).tolist(),
        name=_("A plan, with its number of machines"),
        mode="markers+text",
        text=machines,
        textfont_color=palette.INK,
        marker={"size": 26, "color": machines, "colorscale": _SHADES, "line": {"color": palette.ACCENT, "width": 1}},
        unselected=_UNDIMMED,
        hovertext=list(map(_hover, plans)),
        hoverinfo="text",
        customdata=[[index] for index in range(len(plans))],
    )


def sweep(points: Sequence[SweepPoint], titles: Mapping[str, str], shown: int) -> go.Figure:
    """Draw one key figure as a curve, or as a heat map where two settings vary. Leave out points without a plan."""
    solved = [(index, point.settings, point.plan) for index, point in enumerate(points) if point.plan]
    solved.sort(key=lambda entry: tuple(entry[1].values()))
    across, *upward = points[0].settings  # a second setting, if there is one, runs upward
    results = [figures(plan)[shown] for *_place, plan in solved]
    clickable = {
        "x": [number(settings[across], 6) if upward else settings[across] for _index, settings, _plan in solved],
        "text": [result.text for result in results],
        "hovertext": [_hover(plan) for *_place, plan in solved],
        "hoverinfo": "text",
        "customdata": [[index] for index, *_rest in solved],
        "unselected": _UNDIMMED,
    }
    figure = new_figure(400, dragmode=False, showlegend=False, xaxis_title=literal(titles[across]))
    if not upward:
        figure.update_xaxes(tickvals=clickable["x"] if len(solved) < 25 else None)
        figure.update_yaxes(title=results[0].label, rangemode="nonnegative")
        look = {"marker": {"size": 13, "color": palette.ACCENT}, "textposition": "top center", "cliponaxis": False}
        return figure.add_scatter(
            y=[result.value for result in results], mode="lines+markers+text", **look, **clickable
        )
    rows = [number(settings[upward[0]], 6) for _index, settings, _plan in solved]
    for axis, name in ((figure.layout.xaxis, across), (figure.layout.yaxis, upward[0])):
        ticks = [number(value, 6) for value in sorted({point.settings[name] for point in points})]
        axis.update(title=literal(titles[name]), type="category", categoryarray=ticks, showgrid=False)
        axis.update(range=[-0.5, len(ticks) - 0.5])
    cells = {"x": clickable["x"], "y": rows, "z": [result.value for result in results], "xgap": 2, "ygap": 2}
    key = {"title": results[0].label, "outlinewidth": 0, "thickness": 16}
    figure.add_heatmap(**cells, colorscale=_SHADES, colorbar=key, hoverinfo="skip")
    # A heat map's own cells cannot be clicked.
    targets = {"size": 36, "color": CLEAR}
    return figure.add_scatter(y=rows, mode="markers+text", marker=targets, textfont_color=palette.INK, **clickable)
