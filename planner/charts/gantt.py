"""The machine and operator Gantt charts, as one figure so that they zoom together.

Each kind of bar is one trace, whatever the plan's size. Rows are numbers with tick labels, so that no name can be
mistaken for a number or a date.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import plotly.graph_objects as go

from planner import palette
from planner.charts.bars import Bar, bar_trace, span_text
from planner.charts.common import MOMENT, literal, new_figure, wall_clock
from planner.model import calendar, labels
from planner.model.blocks import Block, Task
from planner.model.messages import _, number
from planner.model.plan import Plan
from planner.model.problem import Order

_ROOM = 460  # pixels for all rows, on a screen 900 high
_ABOVE, _BETWEEN, _BELOW = 62, 34, 36
_SHADE = "rgba(128, 138, 155, 0.16)"
_MOST_EXTRAS = 8


def gantt(plan: Plan, machines: Sequence[str] | None = None) -> go.Figure:
    """The given machines, or all that are in use, above all operators."""
    machines = list(plan.lanes if machines is None else machines)
    bars = _machine_bars(plan, machines)
    duties = _operator_bars(plan)
    operators = int(max((bar.row + 1 for own in duties.values() for bar in own), default=0))
    figure = _frame(plan, machines, operators)

    def add(name: str, own: list[Bar], axis: str = "y", width: float = 0.74, **style: Any) -> None:
        if own:
            shown = any(trace.name == name for trace in figure.data)
            figure.add_trace(
                bar_trace(plan, own, name=name, legendgroup=name, showlegend=not shown, yaxis=axis, width=width).update(
                    style
                )
            )

    nights = calendar.off_duty(plan.problem, plan.end)
    for axis, rows in (("y", len(machines)), ("y2", operators)):
        shades = [Bar((rows - 1) / 2, *span) for span in nights if rows]
        add(
            _("No operator on duty"),
            shades,
            axis,
            rows,
            marker={"color": _SHADE, "line_width": 0},
            hoverinfo="skip",
            legendrank=2000,
        )
    stripes = {"shape": "x", "fgcolor": palette.DOWNTIME, "bgcolor": "rgba(0,0,0,0)", "size": 6, "solidity": 0.4}
    add(_("Downtime"), bars["down"], width=0.9, marker={"color": palette.DOWNTIME, "pattern": stripes}, legendrank=1900)
    add(
        _("Waiting for an operator"),
        bars["wait"],
        width=0.09,
        marker={"color": palette.WAITING, "line_width": 0},
        legendrank=1800,
    )
    for kind, colour in (("setup", palette.SETUP), ("maintenance", palette.MAINTENANCE)):
        add(labels.tasks()[kind], bars[kind], marker_color=colour)
        add(
            labels.tasks()[kind],
            duties[kind],
            "y2",
            marker_color=colour,
            textfont_color="white" if kind == "setup" else palette.INK,
        )
    add(_("Order, in its spec's colour"), bars["on time"], marker_color=[bar.colour for bar in bars["on time"]])
    hatching = {
        "shape": "/",
        "fillmode": "overlay",
        "fgcolor": palette.LATE,
        "fgopacity": 0.45,
        "size": 7,
        "solidity": 0.25,
    }
    late = {
        "color": [bar.colour for bar in bars["late"]],
        "pattern": hatching,
        "line": {"color": palette.LATE, "width": 2},
    }
    add(_("▲ Late order"), bars["late"], marker=late)
    return figure


def _frame(plan: Plan, machines: list[str], operators: int) -> go.Figure:
    row = min(46, max(17, _ROOM // max(1, len(machines) + operators)))
    inside = max(row, row * (len(machines) + operators) + (_BETWEEN if operators else 0))

    def rows(names: list[str], domain: list[float]) -> dict[str, Any]:
        ticks = {"tickvals": list(range(len(names))), "ticktext": names, "range": [len(names) - 0.5, -0.5]}
        return {**ticks, "domain": domain, "fixedrange": True, "showgrid": False, "zeroline": False, "automargin": True}

    names = [f"{literal(plan.lanes[machine][0].spec)}  <b>{literal(machine)}</b>" for machine in machines]
    split = operators * row / inside
    figure = new_figure(
        inside + _ABOVE + _BELOW,
        margin={"l": 10, "r": 10, "t": _ABOVE, "b": _BELOW},
        barmode="overlay",
        uniformtext={"minsize": 9, "mode": "hide"},
        uirevision=f"{plan.problem.start} {len(plan.problem.orders)}",
        xaxis={
            "type": "date",
            "side": "top",
            "showgrid": True,
            "range": wall_clock(plan.problem, [0, plan.end + plan.end // 100]),
            "tickformatstops": [
                {"dtickrange": [None, 86_399_999], "value": "%H:%M<br>%m-%d %a"},
                {"dtickrange": [86_400_000, None], "value": "%m-%d %a"},
            ],
            "nticks": 20,
            "ticklabelmode": "period",
        },
        yaxis=rows(names, [1 - row * max(1, len(machines)) / inside, 1]),
    )
    if operators:
        figure.update_layout(yaxis2=rows([labels.operator(index + 1) for index in range(operators)], [0, split]))
    return figure


def _machine_bars(plan: Plan, machines: list[str]) -> dict[str, list[Bar]]:
    problem = plan.problem
    bars: dict[str, list[Bar]] = defaultdict(list)
    colours, down = palette.spec_colours(problem), calendar.downtime(problem)
    prefix = _shared_prefix([order.name for order in problem.orders])
    numbers = {block: position for position, block in enumerate(plan.schedule, 1)}
    for row, machine in enumerate(machines):
        stops = down.get(machine, [])
        bars["down"] += [Bar(row, *span, span_text(plan, _("Downtime"), *span)) for span in stops]
        waits = _waits(plan, plan.lanes[machine], stops)
        bars["wait"] += [Bar(row, *span, span_text(plan, _("Waiting for an operator"), *span)) for span in waits]
        for block in plan.lanes[machine]:
            for kind, task in _tasks(block):
                bars[kind].append(Bar(row, task.start, task.end, _task_text(plan, kind, task, block, numbers[block])))
            begin = block.run_start
            for order in map(problem.order_named.__getitem__, block.orders):
                late = order.name in plan.late_minutes
                hover, label = (
                    _order_text(plan, order, block, numbers[block]),
                    "▲" * late + literal(order.name[prefix:]),
                )
                bar = Bar(row, begin, begin + order.minutes, hover, label, colours[block.spec])
                bars["late" if late else "on time"].append(bar)
                begin = bar.end
    return bars


def _shared_prefix(names: list[str]) -> int:
    """The length of a start such as "SO-00" that all names share. Narrow bars have no room for it."""
    starts = [re.match(r"\D*0*(?=\d{3})|", name)[0] for name in names]  # type: ignore[index]
    shortest = min(starts, key=len)
    return len(shortest) if all(start.startswith(shortest) for start in starts) else 0


def _operator_bars(plan: Plan) -> dict[str, list[Bar]]:
    bars = defaultdict(list)
    for position, block in enumerate(plan.schedule, 1):
        for kind, task in _tasks(block):
            hover = _task_text(plan, kind, task, block, position)
            bars[kind].append(Bar((task.operator or 1) - 1, task.start, task.end, hover, literal(block.machine)))
    return bars


def _tasks(block: Block) -> list[tuple[str, Task]]:
    return [
        (kind, task) for kind, task in (("setup", block.setup), ("maintenance", block.maintenance)) if task.operator
    ]


def _waits(plan: Plan, blocks: list[Block], down: list[calendar.Span]) -> Iterator[calendar.Span]:
    """The times at which only an operator is missing: orders are released, and no downtime is in the way."""
    ready = 0
    for block in blocks:
        release = max(plan.problem.release_minute(plan.problem.order_named[name]) for name in block.orders)
        for since, task in ((max(ready, release), block.setup), (block.run_end, block.maintenance)):
            since = max([since, *(end for _begin, end in down if end <= task.start)])
            if task.operator and since < task.start:
                yield since, task.start
        ready = block.maintenance.end


def _place(block: Block, position: int) -> str:
    return _(
        "Block {block} of {spec} on {machine}", block=position, spec=literal(block.spec), machine=literal(block.machine)
    )


def _task_text(plan: Plan, kind: str, task: Task, block: Block, position: int) -> str:
    title = f"{labels.tasks()[kind]}, {labels.operator(task.operator or 0)}"
    return f"{span_text(plan, title, task.start, task.end)}<br>{_place(block, position)}"


def _order_text(plan: Plan, order: Order, block: Block, position: int) -> str:
    problem, names = plan.problem, labels.columns()
    late = plan.late_minutes.get(order.name)
    verdict = _("{hours} h late", hours=number(late / 60)) if late else _("on time")
    facts = [
        (names["completion"], problem.time_at(block.run_end).strftime(MOMENT)),
        (names["due"], problem.due_at(order).strftime(MOMENT)),
        (names["hours"], number(order.hours)),
        (names["material"], float(order.material)),
        (names["priority"], None if order.priority == 1 else order.priority),
        *zip(problem.extra_columns[:_MOST_EXTRAS], order.extras, strict=False),
    ]
    lines = [f"{literal(name)}: {literal(value)}" for name, value in facts if value is not None]
    return "<br>".join([f"<b>{literal(order.name)}</b>, {verdict}", _place(block, position), *lines])
