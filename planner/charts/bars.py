"""Bars on a time axis, as the Gantt charts and their overlays draw them."""

from typing import Any, NamedTuple

from planner.charts.common import CLEAR, wall_clock
from planner.language import labels
from planner.language.messages import _, number
from planner.model.plan import Plan
from planner.reports import palette


class Bar(NamedTuple):
    """One bar in a row of a Gantt chart, from one minute of the plan to another."""

    row: float
    begin: int
    end: int
    hover: str = ""
    label: str = ""
    colour: str = ""
    strip: tuple[int, int] = (0, 1)  # its place among so many bars that share the row's height


def bar_trace(plan: Plan, bars: list[Bar], **options: Any) -> dict[str, Any]:
    """Return the bars as one Plotly trace. The `options` override its defaults."""
    marker = {"line": {"color": "rgba(255,255,255,0.8)", "width": 0.7}, **options.pop("marker", {})}
    rows = [bar.row for bar in bars]
    if any(bar.strip[1] > 1 for bar in bars):
        rows = [bar.row + options["width"] * ((bar.strip[0] + 0.5) / bar.strip[1] - 0.5) for bar in bars]
        options["width"] = [options["width"] / bar.strip[1] for bar in bars]
    return {
        "type": "bar",
        "orientation": "h",
        "y": rows,
        "base": wall_clock(plan.problem, [bar.begin for bar in bars]),
        "x": [(bar.end - bar.begin) * 60_000 for bar in bars],
        "hovertext": [bar.hover for bar in bars],
        "hoverinfo": "text",
        "text": [bar.label for bar in bars],
        "textposition": "inside" if any(bar.label for bar in bars) else "none",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": palette.INK, "size": 10},
        "marker": marker,
        **options,
    }


def outline(colour: str, width: int) -> dict[str, Any]:
    """Return the options for bars that frame others."""
    return {"marker": {"color": CLEAR, "line": {"color": colour, "width": width}}, "hoverinfo": "skip"}


def span_text(plan: Plan, title: str, begin: int, end: int) -> str:
    """Return the hover text for a span of time: its title, its ends and its hours."""
    first = labels.moment(plan.problem.time_at(begin))
    last = labels.moment(plan.problem.time_at(end))
    length = _("{hours} h", hours=number((end - begin) / 60))
    return f"<b>{title}</b><br>{first} – {last} ({length})"
