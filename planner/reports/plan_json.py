"""Plans and problems as JSON. Times are hours from the problem's start."""

import dataclasses
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from planner.model.blocks import Block, Task
from planner.model.commitments import Commitments
from planner.model.orders import Moment, Operation, Order, Size
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.reading.plan_format import FORMAT, HEEDED, fingerprint
from planner.reports.routes import Routes
from planner.solvers.risk.chances import Risk, risk_of

_MEANS = ("objective", "tardiness_hours", "late_orders")


def plan_document(plan: Plan) -> dict[str, Any]:
    """Return a plan as the data of its JSON file."""
    risk = risk_of(plan)
    components = sorted({name for order in plan.problem.orders for name in order.components})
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
        **(_expectations(plan, risk) if risk else {}),
        "lower_bound": None if plan.lower_bound is None else tidy(plan.lower_bound),
        "unavoidable_tardiness_hours": tidy(plan.unavoidable_hours),
        "seconds": round(plan.seconds, 3),
        "notes": plan.notes,
        "edited": plan.edited,
        "drafted": plan.problem.drafted,
        "inputs": fingerprint(plan.problem),
        **({"operators": plan.problem.operator_names} if plan.problem.staff else {}),
        "schedule": list(map(_block, plan.schedule)),
        "sizes": {operation.name: _size(plan.problem.size_of(operation)) for operation in plan.problem.operations},
        **({"orders": [_planned(plan, order) for order in plan.problem.orders]} if plan.problem.has_links else {}),
        **(_outside_times(plan) if plan.problem.has_links else _dues_and_lots(plan.problem)),
        **({"components": components} if components else {}),
        **({"unconfirmed": plan.unconfirmed} if plan.unconfirmed else {}),
        **({"commitments": _commitments(plan.problem.commitments)} if plan.problem.commitments else {}),
        **_record(plan.problem.commitments),
    }


def _outside_times(plan: Plan) -> dict[str, Any]:
    """Return when the outside steps go out and come back, if there are any. No block tells that."""
    times: dict[str, list[float]] = {}
    for stage in Routes(plan).outside():
        times.setdefault(stage.operation.name, []).extend((tidy(stage.begin / 60), tidy(stage.end / 60)))
    return {"outside_hours": times} if times else {}


def _dues_and_lots(problem: Problem) -> dict[str, Any]:
    """Return what replanning must know to judge an order that has left the order book."""
    dated = (order for order in problem.orders if order.due is not None)
    lots = {lot.name: lot.order for lot in problem.operations if lot.name != lot.order}
    due_hours = {order.name: tidy(problem.due_minute(order) / 60) for order in dated}
    return {"due_hours": due_hours, **({"lots": lots} if lots else {})}


def _record(commitments: Commitments) -> dict[str, Any]:
    """Return how finished work fared, if any has, as rows."""
    record = {"outcomes": _as_row(commitments.outcomes), "deliveries": _as_row(commitments.deliveries)}
    return {"record": record} if any(record.values()) else {}


def _as_row(value: Any) -> Any:
    """Return a value as data for JSON, in which a data class is the list of its fields."""
    if dataclasses.is_dataclass(value):
        return [_as_row(getattr(value, field.name)) for field in dataclasses.fields(value)]
    return list(map(_as_row, value)) if isinstance(value, tuple) else _moment(value)


def _expectations(plan: Plan, risk: Risk) -> dict[str, float]:
    return {"spread": plan.problem.spread, **{f"expected_{name}": tidy(getattr(risk, name)) for name in _MEANS}}


def risk_document(risk: Risk) -> dict[str, Any]:
    """Return a plan's expected figures, and each order's chances, as data for JSON."""
    orders = [
        {
            "order": name,
            "on_time": chance.on_time,
            "completion_p50_hours": tidy(chance.likely_end / 60),
            "completion_p90_hours": tidy(chance.safe_end / 60),
        }
        for name, chance in risk.chances.items()
    ]
    return {**{name: tidy(getattr(risk, name)) for name in _MEANS}, "orders": orders}


def _commitments(commitments: Commitments) -> dict[str, Any]:
    """Return the commitments as data for JSON. A fixed or pinned block is named by its first order."""
    heeded = {
        name: [_fact(fact) for fact in commitments.heeded if isinstance(fact, kind)] for kind, name in HEEDED.items()
    }
    begun_as = {name: _size(size) for name, size in commitments.begun_as.items()}
    return {
        "now_hours": tidy(commitments.now / 60),
        "fixed_blocks": [block.orders[0] for block in commitments.fixed],
        **({"outgoing_orders": sorted(commitments.outgoing)} if commitments.outgoing else {}),
        **({"cut_short_orders": sorted(commitments.cut_short)} if commitments.cut_short else {}),
        "pinned_blocks": [block.orders[0] for block in commitments.pinned_blocks],
        "pinned_orders": dict(commitments.pinned_orders),
        "pinned_machines": dict(commitments.pinned_machines),
        "stability": commitments.stability,
        **({"stability_shares": dict(commitments.stability_shares)} if commitments.stability_shares else {}),
        "released_machines": dict(commitments.homes),
        "history": list(map(_block, commitments.history)),
        **heeded,
        **({"breakdowns": list(map(_fact, commitments.breakdowns))} if commitments.breakdowns else {}),
        **({"placed_hours": _in_hours(commitments.placed)} if commitments.placed else {}),
        **({"promises": list(map(_promise, commitments.promises))} if commitments.promises else {}),
        **({"begun_as": begun_as} if begun_as else {}),
        **({"wholes": dict(commitments.wholes)} if commitments.wholes else {}),
        **({"arrival_hours": _in_hours(commitments.arrivals)} if commitments.arrivals else {}),
        **({"return_hours": _in_hours(commitments.returns)} if commitments.returns else {}),
        **({"expected_back": sorted(commitments.expected_back)} if commitments.expected_back else {}),
    }


def _in_hours(minutes: Mapping[str, int]) -> dict[str, float]:
    return {name: tidy(minute / 60) for name, minute in minutes.items()}


def _fact(fact: object) -> dict[str, Any]:
    """Return the fields of a fact, with `made` only where it is given."""
    return {
        field: value.isoformat() if isinstance(value, datetime) else value
        for field, value in vars(fact).items()
        if field != "made" or value is not None
    }


def _size(size: Size) -> list[float]:
    return [tidy(size.material), tidy(size.pieces), tidy(size.hours)]


def _promise(promise: Promise) -> dict[str, Any]:
    """Return a promise as data for JSON, with all of its order until an order book lists that."""
    entry: dict[str, Any] = {"order": promise.name, "time": promise.time.isoformat(timespec="minutes")}
    entry |= {"held": True} if promise.is_held else {}
    return entry | _order(promise.order) if promise.order else entry


def _planned(plan: Plan, order: Order) -> dict[str, Any]:
    """Return an order of a plan with links. Replanning needs all of it, for its steps leave the order book."""
    machine = plan.last_block(order.name).machine if order.name in plan.last_lot else None
    completion = tidy(plan.completions[order.name] / 60)
    return {"order": order.name, "completion_hours": completion, "last_machine": machine, **_order(order)}


def _order(order: Order) -> dict[str, Any]:
    entry = {"due": _moment(order.due), "priority": order.priority}
    if order.release is not None:
        entry["release"] = _moment(order.release)
    if order.operations[0].is_whole_order and not order.components:
        entry |= _making(order.operations[0])
    else:
        entry["steps"] = list(map(_step, order.operations))
    if order.item or order.quantity:
        entry |= {"item": order.item, "quantity": order.quantity, "follows_routing": order.follows_routing}
    return entry


def _moment(moment: Moment | None) -> Any:
    return moment.isoformat() if isinstance(moment, datetime) else moment


def _making(operation: Operation) -> dict[str, Any]:
    return {
        "spec": operation.spec,
        "material": str(operation.material),
        "hours": operation.hours,
        **_placing(operation),
    }


def _step(operation: Operation) -> dict[str, Any]:
    links = {"wait_hours": operation.wait_hours, "after": operation.after, "follows": operation.follows}
    return {"step": operation.step, **_making(operation), **links}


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
    """Return a problem's orders and warnings as data for JSON."""
    orders = [
        {
            "order": order.name,
            "spec": order.spec,
            "material": float(order.material),
            "hours": order.hours,
            "due_hours": None if order.due is None else tidy(problem.due_minute(order) / 60),
            "priority": order.priority,
            "release_hours": tidy(problem.release_minute(order) / 60),
            **(_listed_steps(order) if problem.has_links else _placing(order.operations[0])),
        }
        for order in problem.orders
    ]
    return {"orders": orders, "warnings": [str(warning) for warning in problem.warnings], "drafted": problem.drafted}


def _listed_steps(order: Order) -> dict[str, Any]:
    """Return an order's steps as data for JSON, each with the names of the steps and components that it waits for."""
    steps = [
        {
            "operation": step.name,
            "step": step.step,
            **_making(step),
            "material": float(step.material),
            "outside": step.is_outside,
            "wait_hours": step.wait_hours,
            "follows": [predecessor.name for predecessor in earlier],
            "after": list(step.after),
        }
        for step, earlier in order.steps_with_predecessors()
    ]
    return {"steps": steps}


def _placing(operation: Operation) -> dict[str, Any]:
    """Return what an operation says of machines, tool and set-up, if anything."""
    facts = {
        "machines": [dataclasses.asdict(mode) for mode in operation.modes] or None,
        "tool": operation.tool,
        "setup_hours": operation.setup_hours,
    }
    return {name: value for name, value in facts.items() if value is not None}


def _task(task: Task) -> dict[str, Any]:
    return {"start": tidy(task.start / 60), "end": tidy(task.end / 60), "operator": task.operator}


def tidy(value: float) -> float:
    """Round away floating-point noise, and return a whole number as an int."""
    value = round(float(value), 9)
    return int(value) if value.is_integer() else value
