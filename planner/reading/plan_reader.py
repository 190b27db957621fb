"""A plan, read back from its JSON or from its exported workbook."""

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
from planner.model.faults import Fault, InputError, refusal
from planner.model.orders import Mode, Operation, Order, Size
from planner.model.plan import METHODS, Plan
from planner.model.plant import Machine, Spec, renumbering
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.reading import edited_results, plan_format, reader
from planner.reading.formats import detect
from planner.reading.sheet import Sheet
from planner.rules import verifier

_MOST_BREACHES = 20
_MEASURE = limits.Range(0, 1e18)
_WORKBOOK_SIGNS = (b"PK", b"\xd0\xcf")


class _Stored(NamedTuple):
    document: dict[str, Any]
    schedule: tuple[Block, ...]
    commitments: Commitments
    method: str
    sizes: dict[str, Size]  # of the operations in the schedule


def read_plan(source: reader.Source, problem: Problem) -> Plan:
    """The plan in a file, which must be a valid plan for the problem."""
    text, sheets = _contents(source)
    stored = _stored(text, problem, reader.name_of(source))
    _require_untouched(sheets, stored, problem)
    plan = _plan_for(problem, stored)
    if breaches := verifier.breaches(plan):
        remedy = _("Use the orders and settings that the plan was made for, or plan again.")
        raise InputError(Fault(each.message, remedy, reader.name_of(source)) for each in breaches[:_MOST_BREACHES])
    return plan


def read_earlier(source: reader.Source, today: Problem) -> Plan:
    """A plan for an earlier order book. What today's problem no longer has is stood in for, so it is not verified."""
    text, sheets = _contents(source)
    today = (sheets and reader.interpret([sheets]).problem) or today  # an export has the orders as they were
    stored = _stored(text, today, reader.name_of(source))
    _require_untouched(sheets, stored, today)
    today = today.replace(commitments=dataclasses.replace(stored.commitments, history=()))
    names = [name for block in stored.schedule for name in block.orders]
    if len(set(names)) < len(names):
        raise _no_plan(reader.name_of(source))
    found = [_order_for(name, block, today) for block in stored.schedule for name in block.orders]
    orders = {order.name: order for order in found}
    specs = {block.spec: Spec(block.spec) for block in stored.schedule if block.spec} | dict(today.spec_named)
    machines = {block.machine: Machine(block.machine, ()) for block in stored.schedule}
    machines |= {machine.name: machine for machine in today.machines}
    parts: dict[str, dict[str, Any]] = {"orders": orders, "specs": specs, "machines": machines}
    commitments = dataclasses.replace(stored.commitments, begun_as={**stored.sizes, **stored.commitments.begun_as})
    problem = today.replace(**{name: tuple(each.values()) for name, each in parts.items()}, commitments=commitments)
    return Plan(problem, stored.schedule, stored.method)


def _order_for(name: str, block: Block, today: Problem) -> Order:
    """Return today's order for an operation of an earlier plan, or a stand-in if it no longer has that one."""
    operation = today.operation_named.get(name)
    if operation and operation.spec == block.spec:
        return today.order_of(name)
    stand_in = Operation(name, name, block.spec, Decimal(0), 0, tool=block.tool)
    return dataclasses.replace(today.order_named.get(name, Order(name, (), None)), operations=(stand_in,))


def holds_plan(sheets: Sequence[Sheet]) -> bool:
    return bool(_sheet_text(sheets))


def plan_in(sheets: Sequence[Sheet], problem: Problem) -> tuple[Plan, bool] | None:
    """The plan that an export holds, if any; and whether its inputs are untouched, so that the plan stands."""
    if not (text := _sheet_text(sheets)):
        return None
    stored = _stored(text, problem, sheets[0].file)
    _require_untouched(sheets, stored, problem)
    plan = _plan_for(problem, stored)
    return plan, stored.document.get("inputs") == plan_format.fingerprint(plan.problem) and not verifier.breaches(plan)


def _plan_for(problem: Problem, stored: _Stored) -> Plan:
    document = stored.document
    promises = tuple(promise.seen_in(problem.order_named) for promise in stored.commitments.promises)
    problem = problem.replace(commitments=dataclasses.replace(stored.commitments, promises=promises)).still_to_make()
    plan = Plan(problem, stored.schedule, stored.method, edited=document.get("edited") is True)
    proved = {"lower_bound": "lower_bound", "unavoidable_hours": "unavoidable_tardiness_hours", "seconds": "seconds"}
    if document.get("inputs") != plan_format.fingerprint(problem):
        return plan
    figures = {field: document.get(key) for field, key in proved.items()}
    known: dict[str, Any] = {field: value for field, value in figures.items() if isinstance(value, int | float)}
    return dataclasses.replace(plan, **known)


def _no_plan(file: str) -> InputError:
    remedy = _("Give the JSON of a plan, or a workbook exported by Batch Planner.")
    return refusal(_("This file holds no plan."), remedy, file)


def is_workbook(source: reader.Source) -> bool:
    return reader.content_of(source).startswith(_WORKBOOK_SIGNS)


def _contents(source: reader.Source) -> tuple[bytes | str, list[Sheet]]:
    """Return a plan's JSON, and the sheets around it if it is in an export."""
    content = reader.content_of(source)
    if not content.startswith(_WORKBOOK_SIGNS):
        return content, []
    sheets = detect.read_sheets(content, reader.name_of(source), None)
    return _sheet_text(sheets), sheets


def _require_untouched(sheets: Sequence[Sheet], stored: _Stored, problem: Problem) -> None:
    if faults := list(edited_results.faults(sheets, stored.schedule, problem.start)):
        raise InputError(faults[:_MOST_BREACHES])


def _sheet_text(sheets: Sequence[Sheet]) -> str:
    data = plan_format.data_sheet(sheets)
    rows = data.rows if data else {}
    return "".join(str(rows[number].get(1, "")) for number in sorted(rows))


def _stored(text: bytes | str, problem: Problem, file: str) -> _Stored:
    """On the problem's clock and with its operators' numbers, which may differ from the plan's."""
    try:
        document = json.loads(text)
        is_newer = document.get("format", 1) > plan_format.FORMAT
        if not is_newer:
            start = datetime.fromisoformat(document["start"]) if "start" in document else problem.start
            shift = (start - problem.start) // timedelta(minutes=1)
            schedule = tuple(_with_tool(_block(entry), entry, problem) for entry in document["schedule"])
            own = _commitments(document["commitments"], schedule) if "commitments" in document else Commitments()
            method = document["method"] if document.get("method") in METHODS else METHODS[0]
            names = [str(name) for name in document.get("operators", ())], problem.operator_names
            blocks = tuple(block.shifted(shift).renumbered(renumbering(*names)) for block in schedule)
            return _Stored(
                document, blocks, own.shifted(shift).renumbered(*names), method, _sizes(document.get("sizes", {}))
            )
    except (AttributeError, KeyError, TypeError, ValueError, ArithmeticError, RecursionError) as error:
        raise _no_plan(file) from error
    message = _("The plan was saved by a newer version of Batch Planner.")
    raise refusal(message, _("Update Batch Planner."), file)


def _commitments(entry: dict[str, Any], schedule: Sequence[Block]) -> Commitments:
    block_of = {name: block for block in schedule for name in block.orders}
    fixed, pinned = (tuple(block_of[name] for name in entry[key]) for key in ("fixed_blocks", "pinned_blocks"))
    orders, machines, homes = (
        {name: str(place) for name, place in entry[key].items()}
        for key in ("pinned_orders", "pinned_machines", "released_machines")
    )
    limits.require("stability", entry["stability"], limits.WEIGHT)
    heeded = tuple(
        kind(
            **{
                key: own if key in ("order", "machine", "made") else own and datetime.fromisoformat(own)
                for key, own in fact.items()
            }
        )
        for kind, name in plan_format.HEEDED.items()
        for fact in entry[name]
    )
    outgoing, cut_short = (frozenset(entry.get(key, ())) for key in ("outgoing_orders", "cut_short_orders"))
    shares = dict(entry.get("stability_shares", {}))
    if not all(map(limits.Range(0, 1).holds, shares.values())):
        raise ValueError(shares)
    past = (tuple(map(_block, entry["history"])), heeded, outgoing, cut_short, shares)
    return Commitments(
        *(_minute(entry["now_hours"]), fixed, pinned, orders, machines, homes, entry["stability"], *past),
        placed={name: _minute(hours) for name, hours in entry.get("placed_hours", {}).items()},
        promises=tuple(map(_promise, entry.get("promises", ()))),
        begun_as=_sizes(entry.get("begun_as", {})),
        wholes={name: _within(whole, limits.AMOUNT) for name, whole in entry.get("wholes", {}).items()},
    )


def _within(value: float, allowed: limits.Range) -> float:
    if not allowed.holds(value):
        raise ValueError(value)
    return value


def _sizes(entry: dict[str, list[float]]) -> dict[str, Size]:
    return {name: Size(*(_within(measure, _MEASURE) for measure in size)) for name, size in entry.items()}


def _promise(entry: dict[str, Any]) -> Promise:
    name = str(entry["order"])
    time = datetime.fromisoformat(entry["time"])
    if "hours" not in entry:
        return Promise(name, time)
    material = Decimal(entry["material"])
    _within(float(material), _MEASURE)
    hours = _within(entry["hours"], limits.RUN_HOURS)
    modes = tuple(Mode(**mode) for mode in entry.get("machines", ()))
    operation = Operation(
        name, name, entry["spec"], material, hours, entry.get("setup_hours"), entry.get("tool"), modes
    )
    due = datetime.fromisoformat(entry["due"]) if isinstance(entry["due"], str) else entry["due"]
    return Promise(name, time, Order(name, (operation,), due, _within(entry["priority"], limits.PRIORITY)))


def _minute(hours: float) -> int:
    return round(_within(hours, limits.HOURS_FROM_START) * 60)


def _block(entry: dict[str, Any]) -> Block:
    setup, maintenance = (
        Task(_minute(task["start"]), _minute(task["end"]), task["operator"] and int(task["operator"]))
        for task in (entry["setup"], entry["maintenance"])
    )
    names = tuple(map(str, entry["orders"]))
    run = (_minute(entry["run"]["start"]), _minute(entry["run"]["end"]))
    if not names:
        raise ValueError(entry)
    spec, tool = (None if name is None else str(name) for name in (entry["spec"], entry.get("tool")))
    return Block(str(entry["machine"]), spec, names, setup, *run, maintenance, tool, entry.get("keeps_tool") is True)


def _with_tool(block: Block, entry: dict[str, Any], problem: Problem) -> Block:
    """Where the JSON does not name a block's tool, its orders do. It has stayed if there is no time to mount it."""
    if "tool" in entry or not problem.tool_counts or not problem.operation_named.keys() >= set(block.orders):
        return block
    operations = problem.operations_in(block.orders)
    tool = problem.tool_of(operations[0])
    is_short = block.setup.end - block.setup.start < (problem.own_setup_minutes(operations, block.machine) or 0)
    return dataclasses.replace(block, tool=tool, keeps_tool=bool(tool) and is_short)
