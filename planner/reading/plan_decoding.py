"""From a plan's JSON to its blocks, commitments and orders. Every value is checked, for the file may be damaged."""

import dataclasses
import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from planner.language.messages import _
from planner.model import limits
from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.deliveries import Delivery, Ending
from planner.model.facts import Downtime, Outcome
from planner.model.faults import InputError, refusal
from planner.model.orders import Mode, Moment, Operation, Order, Size, step_name, step_rank
from planner.model.plan import METHODS
from planner.model.plant import renumbering
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.reading import edited_results, plan_format

_MEASURE = limits.Range(0, 1e18)
_DUE_HOURS = limits.Range(-1e7, 1e7)  # a thousand years either way


class Stored(NamedTuple):
    """A plan as its JSON gives it, before it is joined to a problem."""

    document: dict[str, Any]
    schedule: tuple[Block, ...]
    commitments: Commitments
    method: str
    sizes: dict[str, Size]  # of the operations in the schedule
    start: datetime
    orders: tuple[Order, ...]  # only where they have links; their times are as they were given then
    results: dict[str, edited_results.Result]  # of those orders
    due_hours: dict[str, float]  # of the others
    lots: dict[str, str]  # the order of each of their lots
    outside: dict[str, list[int]]  # by outside step: when each of its parcels goes out, and when it is back


def no_plan(file: str) -> InputError:
    """Return the error for a file that holds no plan."""
    remedy = _("Give the JSON of a plan, or a workbook exported by Batch Planner.")
    return refusal(_("This file holds no plan."), remedy, file)


def parse(text: bytes | str, problem: Problem, file: str) -> Stored:
    """Parse a plan's JSON. Raise InputError if it holds no plan, or one of a newer format."""
    try:
        document = json.loads(text)
        is_newer = document.get("format", 1) > plan_format.FORMAT
        if not is_newer:
            return _decoded(document, problem)
    except (AttributeError, KeyError, TypeError, ValueError, ArithmeticError, RecursionError) as error:
        raise no_plan(file) from error
    message = _("The plan was saved by a newer version of Batch Planner.")
    raise refusal(message, _("Update Batch Planner."), file)


def _decoded(document: dict[str, Any], problem: Problem) -> Stored:
    """Return a document's plan on the problem's clock and with its operators' numbers, for both may have changed."""
    start = datetime.fromisoformat(document["start"]) if "start" in document else problem.start
    offset = (start - problem.start) // timedelta(minutes=1)
    schedule = tuple(_with_tool(_block(entry), entry, problem) for entry in document["schedule"])
    commitments = _commitments(document["commitments"], schedule) if "commitments" in document else Commitments()
    method = document["method"] if document.get("method") in METHODS else METHODS[0]
    stored_names = [str(name) for name in document.get("operators", ())]
    new_numbers = renumbering(stored_names, problem.operator_names)
    blocks = tuple(block.shifted(offset).renumbered(new_numbers) for block in schedule)
    commitments = commitments.shifted(offset).renumbered(stored_names, problem.operator_names)
    if record := document.get("record"):
        outcomes = tuple(_outcome(*row) for row in record["outcomes"])
        deliveries = tuple(_delivery(*row) for row in record["deliveries"])
        commitments = dataclasses.replace(commitments, outcomes=outcomes, deliveries=deliveries)
    entries = document.get("orders", ())
    orders = tuple(map(_order, entries))
    results = {
        order.name: edited_results.Result(entry["last_machine"], _minute(entry["completion_hours"]) + offset)
        for order, entry in zip(orders, entries, strict=True)
    }
    sizes = _sizes(document.get("sizes", {}))
    due_hours = {name: (round(hours * 60) + offset) / 60 for name, hours in document.get("due_hours", {}).items()}
    for hours in due_hours.values():
        _within(hours, _DUE_HOURS)
    lots = _as_texts(document.get("lots", {}))
    outside = {
        name: [round(hours * 60) + offset for hours in times if _DUE_HOURS.holds(hours)]
        for name, times in document.get("outside_hours", {}).items()
    }
    return Stored(document, blocks, commitments, method, sizes, start, orders, results, due_hours, lots, outside)


def _outcome(
    spec: str | None, finished: str, orders: int, late: int, stated: int, real: int | None, runs_as: float, *plans: int
) -> Outcome:
    if real and not (stated > 0 and runs_as > 0):
        raise ValueError(stated, runs_as)
    run = (int(stated), real and int(real), float(runs_as))
    return Outcome(spec and str(spec), _time(finished), int(orders), int(late), *run, *map(int, plans))


def _delivery(order: str, due: str, planned: str, since: str, until: str, endings: list[list[Any]]) -> Delivery:
    ends = tuple(
        Ending(str(name), str(step), _minute(wait / 60), _time(end) if end else None, is_reported is True)
        for name, step, wait, end, is_reported in endings
    )
    dates = (_time(due) if due else None, _time(planned) if planned else None)
    return Delivery(str(order), *dates, _time(since), _time(until), ends)


def _time(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=None)


def _commitments(entry: dict[str, Any], schedule: Sequence[Block]) -> Commitments:
    block_of = {name: block for block in schedule for name in block.orders}
    fixed = tuple(block_of[name] for name in entry["fixed_blocks"])
    pinned_blocks = tuple(block_of[name] for name in entry["pinned_blocks"])
    pinned_orders = _as_texts(entry["pinned_orders"])
    pinned_machines = _as_texts(entry["pinned_machines"])
    homes = _as_texts(entry["released_machines"])
    limits.require("stability", entry["stability"], limits.WEIGHT)
    heeded = tuple(kind(**_fact_fields(fact)) for kind, name in plan_format.HEEDED.items() for fact in entry[name])
    returns = _minutes(entry.get("return_hours", {}))
    shares = dict(entry.get("stability_shares", {}))
    if not all(map(limits.Range(0, 1).holds, shares.values())):
        raise ValueError(shares)
    return Commitments(
        now=_minute(entry["now_hours"]),
        fixed=fixed,
        pinned_blocks=pinned_blocks,
        pinned_orders=pinned_orders,
        pinned_machines=pinned_machines,
        homes=homes,
        stability=entry["stability"],
        history=tuple(map(_block, entry["history"])),
        heeded=heeded,
        breakdowns=tuple(Downtime(**_fact_fields(fact)) for fact in entry.get("breakdowns", ())),
        outgoing=frozenset(entry.get("outgoing_orders", ())),
        cut_short=frozenset(entry.get("cut_short_orders", ())),
        stability_shares=shares,
        placed=_minutes(entry.get("placed_hours", {})),
        promises=tuple(map(_promise, entry.get("promises", ()))),
        begun_as=_sizes(entry.get("begun_as", {})),
        wholes={name: _within(multiple, limits.AMOUNT) for name, multiple in entry.get("wholes", {}).items()},
        arrivals=_minutes(entry.get("arrival_hours", {})),
        returns=returns,
        expected_back=frozenset(returns.keys() & entry.get("expected_back", ())),
    )


def _minutes(entry: dict[str, float]) -> dict[str, int]:
    return {name: _minute(hours) for name, hours in entry.items()}


def _as_texts(entry: dict[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in entry.items()}


def _fact_fields(entry: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a downtime or a report of progress, with its times parsed."""
    return {
        field: datetime.fromisoformat(value) if value and field not in ("order", "machine", "made") else value
        for field, value in entry.items()
    }


def _within(value: float, allowed: limits.Range) -> float:
    """Return the value, or raise ValueError if it is out of range."""
    if not allowed.holds(value):
        raise ValueError(value)
    return value


def _sizes(entry: dict[str, list[float]]) -> dict[str, Size]:
    return {name: Size(*(_within(measure, _MEASURE) for measure in size)) for name, size in entry.items()}


def _promise(entry: dict[str, Any]) -> Promise:
    name = str(entry["order"])
    time = datetime.fromisoformat(entry["time"])
    order = _order(entry) if "hours" in entry or "steps" in entry else None
    return Promise(name, time, order, entry.get("held") is True)


def _order(entry: dict[str, Any]) -> Order:
    name = str(entry["order"])
    operations = tuple(_operation(name, step) for step in entry.get("steps", [entry]))
    steps = [operation.step for operation in operations]
    waits_ahead = any(set(operation.follows or ()) & set(steps[place:]) for place, operation in enumerate(operations))
    if not steps or waits_ahead or len(set(map(step_rank, steps))) < len(steps):
        raise ValueError(entry)
    return Order(
        name,
        operations,
        _moment(entry["due"]),
        _within(entry["priority"], limits.PRIORITY),
        _moment(entry.get("release")),
        item=None if entry.get("item") is None else str(entry["item"]),
        quantity=None if entry.get("quantity") is None else _within(entry["quantity"], _MEASURE),
        follows_routing=entry.get("follows_routing") is True,
    )


def _moment(value: str | float | None) -> Moment | None:
    if value is None:
        return None
    return datetime.fromisoformat(value) if isinstance(value, str) else _within(value, limits.HOURS_FROM_START)


def _operation(order: str, entry: dict[str, Any]) -> Operation:
    material = Decimal(entry["material"])
    _within(float(material), _MEASURE)
    step = None if entry.get("step") is None else str(entry["step"])
    modes = tuple(Mode(**mode) for mode in entry.get("machines", ()))
    return Operation(
        step_name(order, step),
        order,
        entry["spec"],
        material,
        _within(entry["hours"], limits.RUN_HOURS) if entry["hours"] or "step" not in entry else 0.0,
        entry.get("setup_hours"),
        entry.get("tool"),
        modes,
        step=step,
        wait_hours=_within(entry.get("wait_hours", 0.0), limits.Range(0, limits.HORIZON_HOURS)),
        after=tuple(map(str, entry.get("after", ()))),
        follows=None if entry.get("follows") is None else tuple(map(str, entry["follows"])),
    )


def _minute(hours: float) -> int:
    return round(_within(hours, limits.HOURS_FROM_START) * 60)


def _block(entry: dict[str, Any]) -> Block:
    setup = _task(entry["setup"])
    maintenance = _task(entry["maintenance"])
    names = tuple(map(str, entry["orders"]))
    run_start = _minute(entry["run"]["start"])
    run_end = _minute(entry["run"]["end"])
    if not names:
        raise ValueError(entry)
    spec = None if entry["spec"] is None else str(entry["spec"])
    tool = None if entry.get("tool") is None else str(entry["tool"])
    keeps_tool = entry.get("keeps_tool") is True
    return Block(str(entry["machine"]), spec, names, setup, run_start, run_end, maintenance, tool, keeps_tool)


def _task(entry: dict[str, Any]) -> Task:
    return Task(_minute(entry["start"]), _minute(entry["end"]), entry["operator"] and int(entry["operator"]))


def _with_tool(block: Block, entry: dict[str, Any], problem: Problem) -> Block:
    """Give a block the tool of its orders, where its JSON names none.

    The tool counts as kept from the block before if the set-up is too short to mount it.
    """
    if "tool" in entry or not problem.tool_counts or not problem.operation_named.keys() >= set(block.orders):
        return block
    operations = problem.operations_in(block.orders)
    tool = problem.tool_of(operations[0])
    is_short = block.setup.end - block.setup.start < (problem.own_setup_minutes(operations, block.machine) or 0)
    return dataclasses.replace(block, tool=tool, keeps_tool=bool(tool) and is_short)
