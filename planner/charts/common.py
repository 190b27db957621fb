"""What all charts share."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from planner.files.text import shown
from planner.model.problem import Problem

MOMENT = "%m-%d %a %H:%M"
_LONGEST_LABEL = 80


def literal(value: object) -> str:
    """Users' text for Plotly, which would read tags, templates and formulas in it."""
    text = shown(value)
    text = text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def wall_clock(problem: Problem, minutes: Sequence[int]) -> list[str]:
    """Times as text, which no browser shifts into its own time zone."""
    return list((np.datetime64(problem.start, "m") + np.array(minutes, "timedelta64[m]")).astype(str).tolist())


def new_figure(height: int, **layout: Any) -> go.Figure:
    legend = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
    margin = {"l": 10, "r": 10, "t": 30, "b": 30}
    return go.Figure(
        layout={"height": height, "margin": margin, "legend": legend, "hoverlabel_align": "left", **layout}
    )
