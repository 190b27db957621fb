"""A whole plan at a glance, where its bars would be too small to see: a row for each spec, a cell for each period."""

import numpy as np
import plotly.graph_objects as go

from planner.charts.common import date_axis, literal, new_figure, wall_clock
from planner.charts.view import View
from planner.language.messages import _
from planner.model.plan import Plan
from planner.reports import palette

_PERIODS = 60
_MOST_ROWS = 60
_MOST_LABELS = 12


def overview(plan: Plan, view: View) -> go.Figure:
    """Draw the orders that each spec completes in each period, with a frame around the view.

    Where specs are many, neighbours share a row. Work without a spec has its machine's row.
    """
    specs = list(dict.fromkeys(block.spec or block.machine for blocks in plan.lanes.values() for block in blocks))
    size = -(-len(specs) // _MOST_ROWS)
    row_of = {spec: index // size for index, spec in enumerate(specs)}
    groups = [specs[first : first + size] for first in range(0, len(specs), size)]
    names = [" – ".join(map(literal, dict.fromkeys((group[0], group[-1])))) for group in groups]
    period = (plan.end - plan.begin) // _PERIODS + 1
    done, late = np.zeros((2, len(groups), _PERIODS))
    for block in plan.schedule:
        cell = row_of[block.spec or block.machine], (block.run_end - plan.begin) // period
        done[cell] += len(block.orders)
        late[cell] += sum(name in plan.late_lots for name in block.orders)
    ticks = list(range(0, len(groups), -(-len(groups) // _MOST_LABELS)))
    rows = {"tickvals": ticks, "ticktext": [names[row] for row in ticks], "autorange": "reversed"}
    figure = new_figure(
        min(230, 70 + 22 * len(groups)),
        margin={"l": 10, "r": 10, "t": 4, "b": 24},
        xaxis={**date_axis(), "fixedrange": True},
        yaxis={**rows, "fixedrange": True, "showgrid": False, "zeroline": False},
    )
    middles = wall_clock(plan.problem, [plan.begin + period * index + period // 2 for index in range(_PERIODS)])
    hover = [
        [
            _("{specs}: {done:.0f} complete, {late:.0f} late", specs=name, done=done_count, late=late_count)
            for done_count, late_count in zip(done_row, late_row, strict=True)
        ]
        for name, done_row, late_row in zip(names, done, late, strict=True)
    ]
    for counts, shades in ((np.where(late, 0, done), palette.BUSY), (late, palette.BEHIND)):
        scale = {"colorscale": list(enumerate(shades)), "zmin": 0, "showscale": False}
        figure.add_heatmap(
            x=middles,
            z=[[count or None for count in row] for row in counts.tolist()],
            text=hover,
            hoverinfo="text",
            hoverongaps=False,
            xgap=1,
            **scale,
        )
    shown = [row_of[block.spec or machine] for machine in view.machines for block in plan.lanes.get(machine, ())]
    if shown:
        since, until = wall_clock(plan.problem, [max(view.since, plan.begin), min(view.until, plan.end)])
        line = {"color": palette.WAITING, "width": 2}
        figure.add_shape(type="rect", x0=since, x1=until, y0=min(shown) - 0.5, y1=max(shown) + 0.5, line=line)
    return figure
