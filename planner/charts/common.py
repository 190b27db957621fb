"""What all charts share."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.language import labels
from planner.language.messages import _, language
from planner.model.problem import Problem
from planner.reading.text import shown
from planner.reports import palette

CLEAR = "rgba(0,0,0,0)"
_FONT = {"family": '"Source Sans", sans-serif', "size": 10.5}
_FAINT = "rgba(128, 138, 155, 0.22)"
LEGEND_ABOVE = {"y": 1, "yref": "paper"}
WIDEST_MARGIN = 320
_LONGEST_LABEL = 80
MOST_IN_LEGEND = 12


def literal(value: object) -> str:
    """Shorten and escape a user's text for Plotly, which would read tags, templates and formulas in it."""
    text = shown(value)
    text = text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def room_for(texts: Iterable[str], font_size: int = 12, most: int = WIDEST_MARGIN) -> int:
    """Estimate a margin for these labels, in pixels. Plotly could measure it, but would then draw the chart twice."""

    def ems(label: str) -> float:
        text = html.unescape(re.sub("<.*?>", "", label))
        is_wide = (unicodedata.east_asian_width(letter) in "WFA" or letter in "MWmw" for letter in text)
        return sum(1 if wide else 0.58 for wide in is_wide)

    return min(most, 12 + round(font_size * max(map(ems, texts), default=0)))


def wall_clock(problem: Problem, minutes: Sequence[int]) -> list[str]:
    """Return minutes of the plan as times in text, which no browser shifts into its own time zone."""
    times = np.datetime64(problem.start, "m") + np.array(minutes, "timedelta64[m]")
    return list(times.astype(str).tolist())


def add_spec_bars(figure: go.Figure, bars: pd.DataFrame, colours: dict[str, str], **options: Any) -> go.Figure:
    """Add bars in their specs' colours, from a table with the columns spec, x, y and customdata.

    With many specs there is no legend, since a trace for each is slow to draw.
    """
    few = bars["spec"].nunique() <= MOST_IN_LEGEND
    for spec, rows in bars.groupby("spec") if few else [("", bars)]:
        colour = colours[spec] if few else rows["spec"].map(colours).tolist()
        columns = {name: rows[name].tolist() for name in ("x", "y", "customdata")}
        figure.add_bar(name=literal(spec), marker_color=colour, **columns, **options)
    return figure.update_layout(showlegend=few, xaxis_range=[-0.6, max(bars["x"], default=0) + 0.6])


def date_axis() -> dict[str, Any]:
    """Return the options for a time axis, which shows times of day once it is zoomed in."""
    day = _("%m-%d %a")
    stops = [
        {"dtickrange": [None, 86_399_999], "value": f"%H:%M<br>{day}"},
        {"dtickrange": [86_400_000, None], "value": day},
    ]
    return {"type": "date", "tickformatstops": stops, "ticklabelmode": "period"}


def config() -> dict[str, Any]:
    """Return Plotly's options, with its own words in the reader's language."""
    words = {
        "Download plot as a PNG": _("Save as a picture"),
        "Zoom": _("Zoom"),
        "Pan": _("Pan"),
        "Zoom in": _("Zoom in"),
        "Zoom out": _("Zoom out"),
        "Reset axes": _("Show all"),
        "Double-click to zoom back out": _("Double-click to zoom back out"),
        "Double-click on legend to isolate one trace": _("Double-click an entry to show it alone"),
    }
    days = labels.weekdays()
    locale = {"dictionary": words, "format": {"shortDays": [days[-1], *days[:-1]]}}
    buttons = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}
    return {**buttons, "locale": language(), "locales": {language(): locale}}


def new_figure(height: int, **layout: Any) -> go.Figure:
    """Return an empty chart that suits a light page and a dark one, and that Streamlit draws only once.

    Streamlit hands Plotly each chart a second time, as a copy with a width. Plotly draws it all again if it has a
    template, no `autosize` or `datarevision`, or data in NumPy arrays instead of lists.
    """
    axis = {"gridcolor": _FAINT, "zerolinecolor": _FAINT, "ticks": "", "automargin": True}
    look: dict[str, Any] = {
        "template": {},
        "autosize": True,
        "datarevision": 0,
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 30, "pad": 7},
        "font": {**_FONT, "color": palette.NEUTRAL},
        "paper_bgcolor": "white",  # of a saved picture; the style sheet lets the page show through
        "plot_bgcolor": CLEAR,
        "xaxis": {**axis, "showgrid": False, "zeroline": False},
        "yaxis": axis,
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "bgcolor": CLEAR},
        "hoverlabel": {"align": "left", "bgcolor": "white", "font": {**_FONT, "color": palette.INK}},
        "modebar": {"bgcolor": CLEAR, "color": palette.NEUTRAL, "activecolor": palette.BUSY[1]},
    }
    merged = {name: {**look[name], **options} for name, options in layout.items() if isinstance(look.get(name), dict)}
    figure = go.Figure(layout=look | layout | merged)
    figure.layout.template = None
    return figure
