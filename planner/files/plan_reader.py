"""A plan's schedule, read back from its JSON or from its exported workbook."""

import json
from datetime import datetime, timedelta
from typing import Any

from planner.files import plan_json, reader
from planner.files.formats import detect
from planner.model import limits, rules
from planner.model.blocks import Block, Task
from planner.model.faults import Fault, InputError
from planner.model.messages import _
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.options import METHODS

_MOST_BREACHES = 20


def read_plan(source: reader.Source, problem: Problem) -> Plan:
    """The plan in a file, which must be a valid plan for the problem."""
    document = _document(source)
    method = document.get("method")
    plan = Plan(problem, _schedule(document, problem, source), method if method in METHODS else METHODS[0])
    if breaches := rules.breaches(plan):
        remedy = _("Use the orders and settings that the plan was made for, or plan again.")
        raise InputError(Fault(each.message, remedy, reader.name_of(source)) for each in breaches[:_MOST_BREACHES])
    return plan


def _no_plan(source: reader.Source) -> InputError:
    remedy = _("Give the JSON of a plan, or a workbook exported by Batch Planner.")
    return InputError([Fault(_("This file holds no plan."), remedy, reader.name_of(source))])


def _document(source: reader.Source) -> dict[str, Any]:
    content: bytes | str = reader.content_of(source)
    if isinstance(content, bytes) and content.startswith((b"PK", b"\xd0\xcf")):
        sheets = detect.read_sheets(content, reader.name_of(source), None)
        rows = next((sheet.rows for sheet in sheets if sheet.name == plan_json.SHEET), {})
        content = "".join(str(rows[number].get(1, "")) for number in sorted(rows))
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise _no_plan(source) from error
    if not isinstance(document, dict) or not isinstance(document.get("format", 1), int):
        raise _no_plan(source)
    if document.get("format", 1) > plan_json.FORMAT:
        message = _("The plan was saved by a newer version of Batch Planner.")
        raise InputError([Fault(message, _("Update Batch Planner."), reader.name_of(source))])
    return document


def _schedule(document: dict[str, Any], problem: Problem, source: reader.Source) -> tuple[Block, ...]:
    """On the problem's clock, which may start at another time than the plan's did."""
    try:
        start = datetime.fromisoformat(document["start"]) if "start" in document else problem.start
        shift = (start - problem.start) // timedelta(minutes=1)
        return tuple(_block(each).shifted(shift) for each in document["schedule"])
    except (KeyError, TypeError, ValueError) as error:
        raise _no_plan(source) from error


def _block(entry: dict[str, Any]) -> Block:
    def minute(hours: float) -> int:
        if not limits.HOURS_FROM_START.holds(hours):
            raise ValueError(hours)
        return round(hours * 60)

    setup, maintenance = (
        Task(minute(task["start"]), minute(task["end"]), task["operator"] and int(task["operator"]))
        for task in (entry["setup"], entry["maintenance"])
    )
    names, run = tuple(map(str, entry["orders"])), entry["run"]
    return Block(
        str(entry["machine"]), str(entry["spec"]), names, setup, minute(run["start"]), minute(run["end"]), maintenance
    )
