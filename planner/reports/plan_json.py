"""Plans and problems as JSON. Times are hours from the problem's start."""

import dataclasses
from datetime import datetime
from typing import Any

from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.orders import Operation, Size
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.reading.plan_format import FORMAT, HEEDED, fingerprint
from planner.solvers.risk.chances import Risk, risk_of

_MEANS = ("objective", "tardiness_hours", "late_orders")


def plan_document(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "method": plan.method,
        "start": plan.problem.start.isoformat(timespec="minutes"),
        "objective": tidy(plan.objective),
        "tardiness_hours": tidy(plan.tardiness_hours),
        "late_orders": plan.late_orders,
        "blocks": plan.blocks,
        "machines": plan.machines,
        **({"changeovers": plan.changeovers} if plan.problem.allows_changeovers else {}),
        **(_expectations(plan, risk) if (risk := risk_of(plan)) else {}),
        "lower_bound": None if plan.lower_bound is None else tidy(plan.lower_bound),
        "unavoidable_tardiness_hours": tidy(plan.unavoidable_hours),
        "seconds": round(plan.seconds, 3),
        "notes": plan.notes,
        "edited": plan.edited,
        "drafted": plan.problem.drafted,
        "inputs": fingerprint(plan.problem),
        **({"operators": plan.problem.operator_names} if plan.problem.staff else {}),
        "schedule": list(map(_block, plan.schedule)),
        "sizes": {each.name: _size(plan.problem.size_of(each)) for each in plan.problem.operations},
        **({"unconfirmed": plan.unconfirmed} if plan.unconfirmed else {}),
        **({"commitments": _commitments(plan.problem.commitments)} if plan.problem.commitments else {}),
    }


def _expectations(plan: Plan, risk: Risk) -> dict[str, float]:
    return {"spread": plan.problem.spread, **{f"expected_{name}": tidy(getattr(risk, name)) for name in _MEANS}}


def risk_document(risk: Risk) -> dict[str, Any]:
    orders = [
        {
            "order": name,
            "on_time": own.on_time,
            "completion_p50_hours": tidy(own.likely_end / 60),
            "completion_p90_hours": tidy(own.safe_end / 60),
        }
        for name, own in risk.chances.items()
    ]
    return {**{name: tidy(getattr(risk, name)) for name in _MEANS}, "orders": orders}


def _commitments(own: Commitments) -> dict[str, Any]:
    """A fixed or pinned block is named by its first order."""
    heeded = {
        name: [
            {
                field: value.isoformat() if isinstance(value, datetime) else value
                for field, value in vars(fact).items()
                if field != "made" or value is not None
            }
            for fact in own.heeded
            if isinstance(fact, kind)
        ]
        for kind, name in HEEDED.items()
    }
    return {
        "now_hours": tidy(own.now / 60),
        "fixed_blocks": [block.orders[0] for block in own.fixed],
        **({"outgoing_orders": sorted(own.outgoing)} if own.outgoing else {}),
        **({"cut_short_orders": sorted(own.cut_short)} if own.cut_short else {}),
        "pinned_blocks": [block.orders[0] for block in own.pinned_blocks],
        "pinned_orders": dict(own.pinned_orders),
        "pinned_machines": dict(own.pinned_machines),
        "stability": own.stability,
        **({"stability_shares": dict(own.stability_shares)} if own.stability_shares else {}),
        "released_machines": dict(own.homes),
        "history": list(map(_block, own.history)),
        **heeded,
        **({"placed_hours": {name: tidy(at / 60) for name, at in own.placed.items()}} if own.placed else {}),
        **({"promises": list(map(_promise, own.promises))} if own.promises else {}),
        **({"begun_as": {name: _size(size) for name, size in own.begun_as.items()}} if own.begun_as else {}),
        **({"wholes": dict(own.wholes)} if own.wholes else {}),
    }


def _size(size: Size) -> list[float]:
    return [tidy(size.material), tidy(size.pieces), tidy(size.hours)]


def _promise(promise: Promise) -> dict[str, Any]:
    """With all of its order, until an order book lists that."""
    entry: dict[str, Any] = {"order": promise.name, "time": promise.time.isoformat(timespec="minutes")}
    if order := promise.order:
        due = order.due.isoformat() if isinstance(order.due, datetime) else order.due
        entry |= {"spec": order.spec, "material": str(order.material), "hours": order.hours, "due": due}
        entry |= {"priority": order.priority, **_placing(order.operations[0])}
    return entry


def _block(block: Block) -> dict[str, Any]:
    return {
        "machine": block.machine,
        "spec": block.spec,
        "orders": list(block.orders),
        "setup": _task(block.setup),
        "run": {"start": tidy(block.run_start / 60), "end": tidy(block.run_end / 60)},
        "maintenance": _task(block.maintenance),
        **({"tool": block.tool, "keeps_tool": block.keeps_tool} if block.tool else {}),
    }


def problem_document(problem: Problem) -> dict[str, Any]:
    orders = [
        {
            "order": order.name,
            "spec": order.spec,
            "material": float(order.material),
            "hours": order.hours,
            "due_hours": None if order.due is None else tidy(problem.due_minute(order) / 60),
            "priority": order.priority,
            "release_hours": tidy(problem.release_minute(order) / 60),
            **_placing(order.operations[0]),
        }
        for order in problem.orders
    ]
    return {"orders": orders, "warnings": [str(warning) for warning in problem.warnings], "drafted": problem.drafted}


def _placing(operation: Operation) -> dict[str, Any]:
    """Return what it says of machines, tool and set-up, if anything."""
    facts = {
        "machines": [dataclasses.asdict(mode) for mode in operation.modes] or None,
        "tool": operation.tool,
        "setup_hours": operation.setup_hours,
    }
    return {name: value for name, value in facts.items() if value is not None}


def _task(task: Task) -> dict[str, Any]:
    return {"start": tidy(task.start / 60), "end": tidy(task.end / 60), "operator": task.operator}


def tidy(value: float) -> float:
    value = round(float(value), 9)
    return int(value) if value.is_integer() else value
