"""A plan, read back from its JSON or from its exported workbook."""

import dataclasses
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from planner.language.messages import _
from planner.model.blocks import Block
from planner.model.faults import Fault, InputError
from planner.model.orders import Mode, Operation, Order
from planner.model.plan import Plan
from planner.model.plant import Machine, Spec
from planner.model.problem import Problem
from planner.reading import edited_results, plan_decoding, plan_format, reader
from planner.reading.formats import detect
from planner.reading.sheet import Sheet
from planner.rules import verifier

_MOST_BREACHES = 20


def read_plan(source: reader.Source, problem: Problem) -> Plan:
    """Return the plan in a file. Raise InputError unless it is a valid plan for the problem."""
    text, sheets = _contents(source)
    stored = plan_decoding.parse(text, problem, reader.name_of(source))
    _require_untouched(sheets, stored, problem)
    plan = _plan_for(problem, stored)
    if breaches := verifier.breaches(plan):
        remedy = _("Use the orders and settings that the plan was made for, or plan again.")
        file = reader.name_of(source)
        raise InputError(Fault(breach.message, remedy, file) for breach in breaches[:_MOST_BREACHES])
    return plan


def read_earlier(source: reader.Source, today: Problem) -> Plan:
    """Return the plan in a file that was made for an earlier order book.

    What today's problem no longer has gets a stand-in, so the plan is not verified.
    """
    text, sheets = _contents(source)
    if sheets:  # an export has the orders as they were
        today = reader.interpret([sheets]).problem or today
    stored = plan_decoding.parse(text, today, reader.name_of(source))
    if stored.orders and stored.start != today.start:  # their hours count from that start
        today = today.replace(start=stored.start)
        stored = plan_decoding.parse(text, today, reader.name_of(source))
    _require_untouched(sheets, stored, today)
    today = today.replace(commitments=dataclasses.replace(stored.commitments, history=()))
    names = [name for block in stored.schedule for name in block.orders]
    if len(set(names)) < len(names):
        raise plan_decoding.no_plan(reader.name_of(source))
    return Plan(_with_stand_ins(today, stored), stored.schedule, stored.method)


def _with_stand_ins(today: Problem, stored: plan_decoding.Stored) -> Problem:
    """Return today's problem with just an earlier plan's orders, and stand-ins for what it no longer has."""
    blank = (None,) * len(today.extra_columns)
    linked = [dataclasses.replace(order, extras=blank) for order in stored.orders]
    if today.has_links and not linked:
        linked = list(today.orders)
    needed = [block.spec for block in stored.schedule] + [step.spec for order in linked for step in order.operations]
    specs = {spec: Spec(spec) for spec in needed if spec} | dict(today.spec_named)
    machines = {block.machine: Machine(block.machine, ()) for block in stored.schedule}
    machines |= {machine.name: machine for machine in today.machines}
    commitments = dataclasses.replace(stored.commitments, begun_as={**stored.sizes, **stored.commitments.begun_as})
    problem = today.replace(
        orders=tuple(linked),
        specs=tuple(specs.values()),
        machines=tuple(machines.values()),
        commitments=commitments,
    )
    planned = {name: block for block in stored.schedule for name in block.orders}
    unlike = {lot.order for lot in problem.operations if lot.name not in planned or lot.spec != planned[lot.name].spec}
    orders = {order.name: order for order in linked if order.name not in unlike}
    covered = {lot.name for lot in problem.operations if lot.order in orders}
    others = (_order_for(name, block, today, bool(linked)) for name, block in planned.items() if name not in covered)
    for order in others:
        whole = stored.lots.get(order.name, order.name)
        if whole in today.order_named:
            orders[order.name] = order
            continue
        # An order that has left still has its due time, and its lots still count as one.
        lots = (*(orders[whole].operations if whole in orders else ()), *order.operations)
        of_whole = tuple(dataclasses.replace(lot, order=whole) for lot in lots)
        orders[whole] = dataclasses.replace(order, name=whole, operations=of_whole, due=stored.due_hours.get(whole))
    return problem.replace(orders=tuple(orders.values()), commitments=commitments)


def _order_for(name: str, block: Block, today: Problem, has_links: bool) -> Order:
    """Return today's order for an operation of an earlier plan, or a stand-in if it no longer has that one.

    With links it is always a stand-in, for an order with a step that the plan lacks would have no completion.
    """
    operation = today.operation_named.get(name)
    if operation and operation.spec == block.spec and not has_links:
        return today.order_of(name)
    modes = () if block.spec else (Mode(block.machine, 0),)
    stand_in = Operation(name, name, block.spec, Decimal(0), 0, tool=block.tool, modes=modes)
    return dataclasses.replace(today.order_named.get(name, Order(name, (), None)), operations=(stand_in,))


def holds_plan(sheets: Sequence[Sheet]) -> bool:
    """Return whether a workbook is an export that holds a plan."""
    return bool(plan_format.plan_text(sheets))


def plan_in(sheets: Sequence[Sheet], problem: Problem) -> tuple[Plan, bool] | None:
    """Return the plan that an export holds, if any, and whether it stands: it is valid and its inputs are untouched."""
    text = plan_format.plan_text(sheets)
    if not text:
        return None
    stored = plan_decoding.parse(text, problem, sheets[0].file)
    _require_untouched(sheets, stored, problem)
    plan = _plan_for(problem, stored)
    has_same_inputs = stored.document.get("inputs") == plan_format.fingerprint(plan.problem)
    return plan, has_same_inputs and not verifier.breaches(plan)


def _plan_for(problem: Problem, stored: plan_decoding.Stored) -> Plan:
    """Join a stored plan to a problem. Its bounds and its solving time are kept only if the inputs are the same."""
    document = stored.document
    promises = tuple(promise.seen_in(problem.order_named) for promise in stored.commitments.promises)
    commitments = dataclasses.replace(stored.commitments, promises=promises)
    problem = problem.replace(commitments=commitments).still_to_make()
    plan = Plan(problem, stored.schedule, stored.method, edited=document.get("edited") is True)
    if document.get("inputs") != plan_format.fingerprint(problem):
        return plan
    figures = {
        "lower_bound": document.get("lower_bound"),
        "unavoidable_hours": document.get("unavoidable_tardiness_hours"),
        "seconds": document.get("seconds"),
    }
    known: dict[str, Any] = {field: value for field, value in figures.items() if isinstance(value, int | float)}
    return dataclasses.replace(plan, **known)


def _contents(source: reader.Source) -> tuple[bytes | str, list[Sheet]]:
    """Return a plan's JSON, and the sheets around it if it is in an export."""
    content = reader.content_of(source)
    if not content.startswith(plan_format.WORKBOOK_SIGNS):
        return content, []
    sheets = detect.read_sheets(content, reader.name_of(source), None)
    return plan_format.plan_text(sheets), sheets


def _require_untouched(sheets: Sequence[Sheet], stored: plan_decoding.Stored, problem: Problem) -> None:
    """Raise InputError if changes were typed into an export's results."""
    faults = [
        *edited_results.in_order_plan(sheets, stored.schedule, stored.results, problem.start),
        *edited_results.in_step_plan(sheets, stored.schedule, stored.outside, problem.start),
    ]
    if faults:
        raise InputError(faults[:_MOST_BREACHES])
