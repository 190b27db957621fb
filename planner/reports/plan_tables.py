"""A plan as tables, for the API, the pages and the export."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import pandas as pd

from planner.language.labels import unique_name
from planner.language.messages import _, listing
from planner.model import terms
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reports import own_columns
from planner.reports.promised_dates import promised_dates
from planner.reports.routes import Routes, Stage
from planner.solvers.risk.chances import risk_of
from planner.timing import operator_assignment

_ORDER_COLUMNS = [
    *("order", "spec", "item", "quantity", "tool", "machine", "block"),
    *("start", "completion", "due", "tardiness", "promised_date", "priority", "material", "hours"),
]
_STEP_COLUMNS = [
    *("order", "step", "operation", "spec", "tool", "machine", "block"),
    *("setup_start", "start", "end", "wait_end", "material", "hours", "comes_from", "goes_to"),
]
_RISK_COLUMNS = ["on_time", "safe_completion"]


def orders(plan: Plan) -> pd.DataFrame:
    """Return a row for each order, in the order book's own order, with the user's columns last.

    Tardiness is in hours. An order that is cut, or has several steps, stands with the block that ends last. One that
    only waits has none. An order starts with its first set-up.
    """
    problem = plan.problem
    routes = Routes(plan)
    promised = promised_dates(plan)
    rows = [_order_row(plan, routes, order, promised[order.name]) for order in problem.orders]
    frame = in_use(_dated(pd.DataFrame(rows, columns=_ORDER_COLUMNS), problem, ["start", "completion"]), problem)
    frame["promised_date"] = pd.to_datetime(frame["promised_date"])
    if problem.has_links:
        frame = _without_blank(frame, ["spec", "tool", "material"])
    frame["due"] = pd.to_datetime(frame["due"])  # also where no order has one
    columns = list(frame.columns)
    reserved = _RISK_COLUMNS if problem.has_spread else []
    for name in problem.extra_columns:
        columns.append(unique_name(name, [*columns, *reserved]))
    extras = map(own_columns.with_numbers, zip(*(order.extras for order in problem.orders), strict=True))
    frame = frame.join(pd.DataFrame(list(zip(*extras, strict=True)), columns=columns[len(frame.columns) :]))
    risk = risk_of(plan)
    if not risk:
        return frame
    place = columns.index("promised_date")
    frame.insert(place, "on_time", [chance.on_time for chance in risk.chances.values()])
    frame.insert(place + 1, "safe_completion", [chance.safe_end for chance in risk.chances.values()])
    return _dated(frame, problem, ["safe_completion"])


def _order_row(plan: Plan, routes: Routes, order: Order, promised: date) -> tuple[object, ...]:
    """Return an order's cells. Its steps each have their own tool and material, so an order of several shows none."""
    problem = plan.problem
    last = plan.last_lot.get(order.name)
    block = plan.block_of[last] if last else None
    if block and len(order.operations) == 1:
        tool = block.tool
        size: tuple[float | None, float] = (float(order.material), terms.shown_hours(problem, order, block.machine))
    else:
        tool = None
        size = (None, sum(_hours(problem, stage) or 0 for stage in routes.of_order(order)))
    what = (order.name, terms.order_spec(order), order.item, order.quantity, tool)
    where = (block.machine, plan.block_numbers[block.orders[0]]) if block else (None, None)
    timing = (plan.completions[order.name], problem.due_at(order), plan.late_minutes.get(order.name, 0) / 60)
    return (*what, *where, routes.start_of(routes.of_order(order)), *timing, promised, order.priority, *size)


def _hours(problem: Problem, stage: Stage) -> float | None:
    return terms.operation_hours(problem, stage.operation, stage.block.machine) if stage.block else None


def steps(plan: Plan, names: Iterable[str] | None = None) -> pd.DataFrame:
    """Return a row for each unfinished step or lot of the orders with these names, or of all, with place and times.

    `start` and `end` are those of its block's run, or the times at which it goes out and comes back.
    """
    problem = plan.problem
    routes = Routes(plan)
    chosen = problem.orders if names is None else [problem.order_named[name] for name in names]
    stages = (stage for order in chosen for stage in routes.of_order(order) if not routes.is_finished(stage))
    frame = pd.DataFrame([_step_row(plan, routes, stage) for stage in stages], columns=_STEP_COLUMNS)
    frame = in_use(_dated(frame, problem, ["setup_start", "start", "end", "wait_end"]), problem)
    return _without_blank(frame if problem.has_lots else frame.drop(columns="operation"), ["wait_end"])


def _step_row(plan: Plan, routes: Routes, stage: Stage) -> tuple[object, ...]:
    operation = stage.operation
    block = stage.block
    what = (operation.order, operation.step, operation.name, operation.spec, block.tool if block else None)
    where = (stage.place, plan.block_numbers.get(operation.name))
    start = stage.begin if routes.has_known_start(stage) else None
    wait_end = stage.end + stage.wait_minutes if stage.wait_minutes else None
    times = (block.setup.start if block else None, start, stage.end, wait_end)
    size = (float(operation.material) or None, _hours(plan.problem, stage))
    neighbours = (routes.sources(stage), routes.destinations(stage))
    way = (listing(list(dict.fromkeys(other.place for other in stages))) or None for stages in neighbours)
    return (*what, *where, *times, *size, *way)


def _without_blank(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Drop those of these columns that are all blank."""
    return frame.drop(columns=[name for name in columns if name in frame and frame[name].isna().all()])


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
    """Return a row for each finished order or step, the latest first.

    The work that completed an order has that order's due and planned times, and says whether its end was recorded.
    """
    commitments = problem.commitments
    closing = {ending.name: (delivery, ending) for delivery in commitments.deliveries for ending in delivery.endings}
    rows = []
    for block in reversed(commitments.history):
        for name in block.orders:
            delivery, ending = closing.get(name, (None, None))
            end = problem.minute_at(ending.time) if ending and ending.time else block.run_end
            dates = (delivery.due, delivery.planned) if delivery else (None, None)
            is_recorded = (_("Yes") if ending.is_reported else _("No")) if ending else None
            rows.append((name, block.spec, block.machine, min(block.setup.start, end), end, *dates, is_recorded))
    times = ["setup_start", "run_end" if problem.has_routings else "finished"]
    frame = pd.DataFrame(rows, columns=["order", "spec", "machine", *times, "due", "planned", "is_recorded"])
    frame = frame.astype({"due": "datetime64[s]", "planned": "datetime64[s]"})
    return in_use(_without_blank(_dated(frame, problem, times), ["due", "planned", "is_recorded"]), problem)


def _dated(frame: pd.DataFrame, problem: Problem, columns: list[str]) -> pd.DataFrame:
    """Turn the minutes in these columns into times, in place, and return the table."""
    for column in columns:
        frame[column] = problem.start + pd.to_timedelta(frame[column], unit="min")
    return frame


def without_blank_spec(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the spec column if it is all blank. Unlike `in_use`, this suits a table about several problems."""
    return _without_blank(frame, ["spec"]) if len(frame) else frame


def in_use(frame: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    """Return a table of ours without the columns that would say nothing about this plant."""
    return frame.drop(columns=list(terms.unused_columns(problem)), errors="ignore")
