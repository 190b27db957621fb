"""A plan as tables, for the API, the pages and the export."""

from typing import Any

import pandas as pd

from planner.language.labels import unique_name
from planner.model import terms
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.risk.chances import risk_of
from planner.timing import operator_assignment

_ORDER_COLUMNS = [
    *("order", "spec", "item", "quantity", "tool", "machine", "block"),
    *("completion", "due", "tardiness", "priority", "material", "hours"),
]
_RISK_COLUMNS = ["on_time", "safe_completion"]


def orders(plan: Plan) -> pd.DataFrame:
    """Return a row for each order, in the order book's own order, with the user's columns last.

    Tardiness is in hours. An order that is cut stands with the block of its last lot.
    """
    problem = plan.problem
    rows = []
    for order in problem.orders:
        number = plan.block_numbers[plan.last_lot[order.name]]
        block = plan.last_block(order.name)
        timing = (block.run_end, problem.due_at(order), plan.late_minutes.get(order.name, 0) / 60)
        size = (float(order.material), terms.shown_hours(problem, order, block.machine))
        what = (order.name, order.spec, order.item, order.quantity, block.tool)
        rows.append((*what, block.machine, number, *timing, order.priority, *size))
    frame = in_use(_dated(pd.DataFrame(rows, columns=_ORDER_COLUMNS), problem, ["completion"]), problem)
    frame["due"] = pd.to_datetime(frame["due"])  # also where no order has one
    columns = list(frame.columns)
    reserved = _RISK_COLUMNS if problem.has_spread else []
    for name in problem.extra_columns:
        columns.append(unique_name(name, [*columns, *reserved]))
    extras = pd.DataFrame([order.extras for order in problem.orders], columns=columns[len(frame.columns) :])
    frame = frame.join(extras)
    risk = risk_of(plan)
    if not risk:
        return frame
    place = columns.index("priority")
    frame.insert(place, "on_time", [chance.on_time for chance in risk.chances.values()])
    frame.insert(place + 1, "safe_completion", [chance.safe_end for chance in risk.chances.values()])
    return _dated(frame, problem, ["safe_completion"])


def blocks(plan: Plan) -> pd.DataFrame:
    """Return a row for each block, with its times and its contents."""
    problem = plan.problem
    rows = []
    for number, block in enumerate(plan.schedule, 1):
        material = sum(operation.material for operation in problem.operations_in(block.orders))
        capacity = problem.capacity(block.spec, block.machine)
        fill = float(material / capacity) if capacity else None
        late = sum(name in plan.late_lots for name in block.orders)
        times = (block.setup.start, block.run_start, block.run_end, block.maintenance.start, block.maintenance.end)
        contents = (float(material), fill, late, ", ".join(block.orders))
        rows.append((number, block.machine, block.spec, block.tool, *times, *contents))
    moments = ["setup_start", "run_start", "run_end", "maintenance_start", "maintenance_end"]
    columns = ["block", "machine", "spec", "tool", *moments, "material", "fill", "late_orders", "orders"]
    frame = _dated(pd.DataFrame(rows, columns=columns), problem, moments)
    if problem.allows_changeovers:
        frame.insert(3, "changed_from", [plan.changed_from.get(block, "") for block in plan.schedule])
        frame.insert(4, "changeover_hours", [plan.changeover_minutes(block) / 60 for block in plan.schedule])
    return in_use(frame, problem)


def tasks(plan: Plan) -> pd.DataFrame:
    """Return a row for each set-up and maintenance that needs an operator, by operator and time."""
    rows: list[tuple[Any, ...]] = [
        (task.operator, task.start, task.end, kind, block.machine, block.spec, block.tool, number)
        for number, block in enumerate(plan.schedule, 1)
        for kind, task in (("setup", block.setup), ("maintenance", block.maintenance))
        if task.operator is not None
    ]
    for block in operator_assignment.last_maintenances(plan):
        task = block.maintenance
        if task.operator is not None:
            rows.append(
                (task.operator, task.start, task.end, "maintenance", block.machine, block.spec, block.tool, None)
            )
    rows.sort(key=lambda row: row[:2])
    columns = ["operator", "start", "end", "task", "machine", "spec", "tool", "block"]
    frame = _dated(pd.DataFrame(rows, columns=columns), plan.problem, ["start", "end"])
    if plan.problem.staff:
        frame.insert(1, "name", frame["operator"].map(plan.problem.operator_name))
    return in_use(frame, plan.problem)


def history(problem: Problem) -> pd.DataFrame:
    """Return a row for each finished order, the latest first."""
    rows = [
        (name, block.spec, block.machine, block.setup.start, block.run_end)
        for block in reversed(problem.commitments.history)
        for name in block.orders
    ]
    frame = pd.DataFrame(rows, columns=["order", "spec", "machine", "setup_start", "completion"])
    return in_use(_dated(frame, problem, ["setup_start", "completion"]), problem)


def _dated(frame: pd.DataFrame, problem: Problem, columns: list[str]) -> pd.DataFrame:
    """Turn the minutes in these columns into times, in place, and return the table."""
    for column in columns:
        frame[column] = problem.start + pd.to_timedelta(frame[column], unit="min")
    return frame


def without_blank_spec(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the spec column if it is all blank. Unlike `in_use`, this suits a table about several problems."""
    is_blank = "spec" in frame and len(frame) > 0 and frame["spec"].isna().all()
    return frame.drop(columns="spec") if is_blank else frame


def in_use(frame: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """Return a table of ours without the columns that would say nothing about this plant."""
    return frame.drop(columns=list(terms.unused_columns(problem)), errors="ignore")
