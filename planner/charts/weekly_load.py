"""Load by week, as a grid of resources and weeks."""

import pandas as pd
import plotly.graph_objects as go

from planner.analysis.weekly_load import marks
from planner.charts.common import literal, new_figure, room_for
from planner.language.messages import _
from planner.reports import palette

MOST_ROWS = 30
_ROW_HEIGHT = 28  # pixels
_MOST_WEEKS_IN_HOURS = 10  # beyond that, a cell has room only for the share
# A cell's shade is its share of the available hours, or one of two beyond that, by its mark.
_SHADES = {"△": 1.5, "▲": 2.0}
_COLOURS = [(0, "#F4F8FC"), (0.5, "#A9CBEC"), (0.75, palette.SLACK[1]), (1, palette.BEHIND[0])]


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return all of the table `weekly_load` as text, with a row for each resource and a column for each week."""
    rows = _cells(table).groupby(table["resource"], sort=False).agg(list)
    text = pd.DataFrame(rows.tolist(), columns=_mondays(table))
    text.insert(0, "machine", rows.index)
    return text


def _mondays(table: pd.DataFrame) -> list[str]:
    return [_("{day:%m-%d}", day=day) for day in table["week"].unique()]


def _cells(table: pd.DataFrame) -> pd.Series:
    """Return, for each row of `weekly_load`, its mark and its hours as text."""
    hours = zip(marks(table), table["due_hours"], table["available_hours"], strict=True)
    return pd.Series([f"{mark} {due:,.0f} / {available:,.0f}".lstrip() for mark, due, available in hours], table.index)


def grid(table: pd.DataFrame) -> go.Figure:
    """Draw the table `weekly_load`, with a row for each resource. Of many machines, only the fullest are drawn."""
    table = table.assign(mark=marks(table), hours=_cells(table))
    table = table[table["is_operators"] | table["resource"].isin(_fullest(table))]
    share = table["due_hours"] / table["available_hours"].where(table["available_hours"] > 0)
    percent = (table["mark"] + share.map("{:.0%}".format, na_action="ignore").fillna("")).tolist()
    table = table.assign(shade=table["mark"].map(_SHADES).fillna(share).fillna(0), percent=percent)
    rows = table.groupby("resource", sort=False)[["shade", "hours", "percent"]].agg(list)
    names = list(map(literal, rows.index))
    mondays = _mondays(table)

    figure = new_figure(60 + _ROW_HEIGHT * len(names), margin={"l": room_for(names), "r": 10, "t": 50, "b": 10})
    plain = {"fixedrange": True, "showgrid": False, "zeroline": False, "automargin": False}
    figure.update_xaxes(tickvals=list(range(len(mondays))), ticktext=mondays, side="top", title=_("Week from"), **plain)
    figure.update_yaxes(tickvals=list(range(len(names))), ticktext=names, range=[len(names) - 0.5, -0.5], **plain)
    return figure.add_heatmap(
        z=rows["shade"].tolist(),
        text=rows["hours" if len(mondays) <= _MOST_WEEKS_IN_HOURS else "percent"].tolist(),
        customdata=rows["hours"].tolist(),
        texttemplate="%{text}",
        textfont={"color": palette.INK, "size": 12},
        hovertemplate="%{y}, %{x}: " + _("{hours} h", hours="%{customdata}") + "<extra></extra>",
        colorscale=_COLOURS,
        showscale=False,
        zmin=0,
        zmax=max(_SHADES.values()),
        xgap=2,
        ygap=2,
    )


def _fullest(table: pd.DataFrame) -> pd.Index:
    """Return the names of the machines' rows whose fullest week is the fullest."""
    machines = table[~table["is_operators"]]
    shares = machines["due_hours"] / machines["available_hours"].clip(lower=1)
    return shares.groupby(machines["resource"], sort=False).max().nlargest(MOST_ROWS).index
