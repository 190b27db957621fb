"""Load and waste."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from planner.charts.common import LEGEND_ABOVE, add_spec_bars, literal, new_figure, room_for
from planner.language import labels
from planner.language.messages import _
from planner.reports import palette

_LEGEND = {**LEGEND_ABOVE, "traceorder": "normal"}
_HOURS = "%{y:,.2~f} h"
_TASK_COLOURS = {"setup": palette.SETUP, "maintenance": palette.MAINTENANCE}
_MOST_BARS = 1_000  # beyond that, one area shows the same and is far quicker to draw
_AREA = {"stackgroup": "all", "line": {"width": 0, "shape": "hvh"}}


def _frame(below: int, **layout: Any) -> go.Figure:
    """Return an empty chart with upright labels, and a margin of `below` pixels for them."""
    figure = new_figure(300, legend=_LEGEND, margin={"l": 60, "r": 10, "t": 56, "b": below}, **layout)
    plain = {"automargin": False, "ticklabeloverflow": "allow"}
    return figure.update_xaxes(tickangle=90, **plain).update_yaxes(fixedrange=True, **plain)


def operators(table: pd.DataFrame) -> go.Figure:
    """Draw each day's hours of tasks against the hours on duty, from the table `Usage.operators`."""
    days = [day.isoformat() for day in table["day"]]
    figure = _frame(72, barmode="stack", hovermode="x unified", yaxis_title=_("Operator hours"))
    figure.update_xaxes(type="date", tickformat=_("%m-%d %a"))
    figure.update_xaxes(tickvals=days if len(days) < 20 else None)
    for task, title in labels.tasks().items():
        if task == "maintenance" and not table[task].any():
            continue
        figure.add_bar(
            x=days, y=table[task].tolist(), name=title, marker_color=_TASK_COLOURS[task], hovertemplate=_HOURS
        )
    line = {"shape": "hvh", "color": palette.ACCENT}
    return figure.add_scatter(x=days, y=table["on_duty"].tolist(), name=_("On duty"), line=line, hovertemplate=_HOURS)


def people(table: pd.DataFrame) -> go.Figure:
    """Draw a row for each person and a column for each day, the darker the more of their time on duty is taken."""
    by_person_and_day = table.set_index(["operator", "day"])
    hours = by_person_and_day["work"].unstack("day")
    on_duty = by_person_and_day["on_duty"].unstack("day")
    names = [literal(name) for name in table.drop_duplicates("operator")["name"]]
    figure = new_figure(60 + 28 * len(names), margin={"l": room_for(names), "r": 10, "t": 40, "b": 10})
    figure.update_xaxes(type="date", tickformat=_("%m-%d %a"), side="top", showgrid=False, automargin=False)
    rows = {"tickvals": list(range(len(names))), "ticktext": names, "range": [len(names) - 0.5, -0.5]}
    figure.update_yaxes(**rows, fixedrange=True, showgrid=False, zeroline=False, automargin=False)
    return figure.add_heatmap(
        x=[day.isoformat() for day in hours.columns],
        z=(hours / on_duty.where(on_duty > 0)).to_numpy(),
        text=hours.round(1).astype(str).where(on_duty > 0, "").to_numpy(),
        customdata=on_duty.to_numpy(),
        texttemplate="%{text}" if hours.size <= _MOST_BARS else "",
        textfont={"color": palette.INK, "size": 11},
        hovertemplate="%{x}: %{text} / %{customdata:.1f} h<extra></extra>",
        hoverongaps=False,
        colorscale=["#EEF4FB", palette.BUSY[1]],
        showscale=False,
        zmin=0,
        zmax=1,
        xgap=2,
        ygap=2,
    )


def fills(table: pd.DataFrame, colours: dict[str, str]) -> go.Figure:
    """Draw how full each spec's blocks are, the fullest first."""
    figure = _frame(10, barmode="overlay")
    figure.update_xaxes(visible=False).update_yaxes(title=_("Fill"), tickformat=".0%", range=[0, 1])
    table = table[table["fill"].notna()].sort_values("fill", ascending=False)
    if len(table) <= _MOST_BARS:
        table = table.sort_values("spec", kind="stable")
    places = [
        _("Block {block} of {spec} on {machine}", block=block, spec=literal(spec), machine=literal(machine))
        for block, spec, machine in zip(table["block"], table["spec"], table["machine"], strict=True)
    ]
    hover = "%{customdata}: %{y:.0%}<extra></extra>"
    if len(table) > _MOST_BARS:
        area = {"y": table["fill"].tolist(), "customdata": places, "fillcolor": palette.RUN, "showlegend": False}
        return figure.add_scatter(**area, **_AREA, hovertemplate=hover)
    gaps = table.groupby("spec").ngroup()
    bars = table[["spec"]].assign(x=gaps + range(len(table)), y=table["fill"], customdata=places)
    return add_spec_bars(figure, bars, colours, width=0.85, hovertemplate=hover)
