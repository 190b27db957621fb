"""What the plan says for each row of an order table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from planner.model.plan import Plan
from planner.reading.tables.table import Row, Table
from planner.reports.promised_dates import promised_dates
from planner.reports.routes import Routes, Stage


class Result(NamedTuple):
    """One row's share of the plan. A row with nothing left to make has only its order's promised date."""

    promised: date
    start: datetime | None = None
    finish: datetime | None = None
    machines: str | None = None


def row_results(plan: Plan, orders: Table) -> Iterator[tuple[Row, Result]]:
    """Yield each row whose order is in the plan, with its result."""
    problem = plan.problem
    routes = Routes(plan)
    promised = promised_dates(plan)
    row_counts = Counter(row.label for row in orders.rows)
    named = {(row.label, machine) for row in orders.rows for machine in row.machines}
    for row in (*orders.headings, *orders.rows):
        order = problem.order_named.get(row.name)
        if order is None:
            continue
        steps = (step for step in order.operations if row.step in (None, step.step))
        whole = [stage for step in steps for stage in routes.of_step(step)]
        stages = whole
        if row_counts[row.label] > 1:  # the rows are alternatives. A machine that none names goes to all of them
            stages = [stage for stage in whole if stage.place in row.machines or (row.label, stage.place) not in named]
        is_whole_order = not row.step and len(stages) == len(whole)
        if not is_whole_order and all(map(routes.is_finished, stages)):
            yield row, Result(promised[order.name])
            continue
        start = routes.start_of(stages)
        end = plan.completions[order.name] if is_whole_order else max(stage.end for stage in stages)
        began = None if start is None else problem.time_at(start)
        yield row, Result(promised[order.name], began, problem.time_at(end), _machines(stages))


def _machines(stages: Sequence[Stage]) -> str | None:
    """List the machines of some stages in the order of their work. What is done outside has none."""
    blocks = sorted((stage.block for stage in stages if stage.block), key=lambda block: block.run_start)
    return ", ".join(dict.fromkeys(block.machine for block in blocks)) or None
