"""Edits by dragging the bars of the Gantt chart."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import streamlit as st

from planner.charts import order_gantt
from planner.charts.gantt import bar_thickness
from planner.charts.view import FREE_MACHINES, View
from planner.dashboard.board.gantt_panel import origin
from planner.dashboard.views import widgets
from planner.language import labels
from planner.language.messages import _, listing
from planner.model.faults import refusal
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.replanning import edits
from planner.reports.routes import Routes
from planner.timing.working_hours import WorkingHours

_STEP = 15  # minutes
_SCRIPT = Path(__file__).with_name("drag.js").read_text(encoding="utf-8")


def modes() -> dict[str, str]:
    """Return the title of each thing that dragging can do."""
    return {"block": _("Move a block"), "order": _("Move an order"), "merge": _("Merge blocks")}


def listen(plan: Plan, view: View, mode: str | None, on_drop: Callable[[dict[str, Any]], None]) -> None:
    """Add the script that lets bars be dragged, and call `on_drop` with each drop.

    A drop has the `order` that was held; and, unless it was only a click, a `machine`, a `start` and `onto`. One on the
    operators' chart has a `task` and an `operator` instead. Without a mode, there are only clicks.
    """

    def dropped() -> None:
        if drop := st.session_state["drag"].get("drop"):
            on_drop(drop)

    grips = _grips if view.orders is None else _stage_grips
    data = widgets.remembered("drag", plan, view, lambda: grips(plan, view))
    st.components.v2.component("drag", js=_SCRIPT)(key="drag", data=data | {"mode": mode}, on_drop_change=dropped)


def _grips(plan: Plan, view: View) -> dict[str, Any]:
    """Return the data for drag.js: the bars and tasks that can be held, and the rows that suit them."""
    bars: list[dict[str, Any]] = []
    hours = WorkingHours(plan.problem)
    kinds: dict[object, int] = {}  # bars of one kind suit the same rows
    suitable: list[list[int]] = []
    for row, machine in enumerate(view.machines):
        for block in filter(view.holds, plan.lanes.get(machine, [])):
            block_bars: list[dict[str, Any]] = []
            for operation, begin, end in hours.order_spans(block):
                kind = kinds.setdefault((operation.spec, *operation.named_machines), len(kinds))
                if kind == len(suitable):
                    suitable.append(_suitable_rows(plan, view, operation))
                block_bars.append({"order": operation.name, "kind": kind, "row": row, "from": begin, "to": end})
            block_bars[0]["from"] = block.setup.start
            block_bars[-1]["to"] = block.run_end
            if plan.problem.is_oven(block.spec):  # its orders share the block's time, one below the other
                for position, bar in enumerate(block_bars):
                    bar["from"] = block.setup.start
                    bar["to"] = block.run_end
                    bar["below"] = bar_thickness(plan, view) * (position / len(block_bars) - 0.5)
            bars += [bar | {"start": block.setup.start, "end": block.run_end} for bar in block_bars]
    data = {"bars": bars, "machines": list(view.machines), "suitable": suitable, "origin": origin(plan), "step": _STEP}
    return data | {"tasks": list(_tasks(plan, view)), "operators": list(view.operators)}


def _stage_grips(plan: Plan, view: View) -> dict[str, Any]:
    """Return the data for drag.js in a chart by order, whose bars can only be clicked."""
    thickness = bar_thickness(plan, view)
    bars = []
    for row, stage, (position, count) in order_gantt.placed_stages(plan, Routes(plan), view):
        operation = stage.operation
        name = operation.name if operation.name in plan.block_of else operation.order
        below = thickness * (position / count - 0.5)
        bars.append({"order": name, "row": row, "from": stage.begin, "to": stage.end, "below": below})
    return {"bars": bars, "machines": [], "tasks": [], "origin": origin(plan)}


def _suitable_rows(plan: Plan, view: View, operation: Operation) -> list[int]:
    able = set(plan.problem.able_machines(operation))
    if operation.spec and not plan.problem.allows_changeovers:
        able -= {machine for machine, specs in plan.specs_on.items() if specs and specs[-1] != operation.spec}
    if not able <= plan.lanes.keys():
        able.add(FREE_MACHINES)
    return [row for row, machine in enumerate(view.machines) if machine in able]


def _free_machine(plan: Plan, names: Sequence[str]) -> str:
    """Return the fastest free machine that can hold these orders."""
    problem = plan.problem
    operations = problem.operations_in(names)
    free = [machine for machine in problem.machines_holding(operations) if machine not in plan.lanes]
    if not free:
        raise refusal(_("No free machine can make {orders}.", orders=listing(names, 3)))
    return min(free, key=lambda machine: problem.run_minutes(operations, machine))


def _tasks(plan: Plan, view: View) -> Iterator[dict[str, Any]]:
    """Yield the tasks of named operators, each with the rows that it may go to."""
    if not plan.problem.staff:
        return
    rows = {operator: row for row, operator in enumerate(view.operators)}
    for block in filter(view.holds, plan.schedule):
        able = [rows[operator] for operator in plan.problem.qualified[block.machine] if operator in rows]
        for kind, task in zip(labels.TASKS, block.tasks, strict=True):
            if task.operator in rows:
                place = {"row": rows[task.operator], "from": task.start, "to": task.end}
                yield {"order": block.orders[0], "task": kind, "able": able, **place}


def edited(plan: Plan, mode: str, drop: dict[str, Any]) -> Plan:
    """Return the plan after the edit that a drop means in this mode."""
    if "operator" in drop:
        kind = "setup" if drop["task"] == "setup" else "maintenance"
        return edits.give_task(plan, drop["order"], kind, int(drop["operator"]))
    order = drop["order"]
    machine = drop["machine"]
    onto = drop["onto"]
    if machine == FREE_MACHINES:
        machine = _free_machine(plan, plan.block_of[order].orders if mode == "block" else [order])
    # A drop a little before the earliest time means that time.
    start = max(int(drop["start"]), plan.problem.commitments.now)
    if mode == "block":
        return edits.move_block(plan, order, machine, start)
    if mode == "merge":
        return edits.merge(plan, order, onto or order)
    return edits.move_order(plan, order, onto) if onto else edits.split(plan, [order], machine, start)
