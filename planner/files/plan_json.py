"""Plans and problems as JSON. Times are hours from the problem's start."""

from typing import Any

from planner.model.blocks import Task
from planner.model.plan import Plan
from planner.model.problem import Problem

FORMAT = 1
SHEET = "Plan data"  # the hidden sheet of an export that holds its plan as JSON, in pieces down the first column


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
        "lower_bound": None if plan.lower_bound is None else tidy(plan.lower_bound),
        "unavoidable_tardiness_hours": tidy(plan.unavoidable_hours),
        "seconds": round(plan.seconds, 3),
        "notes": plan.notes,
        "schedule": [
            {
                "machine": block.machine,
                "spec": block.spec,
                "orders": list(block.orders),
                "setup": _task(block.setup),
                "run": {"start": tidy(block.run_start / 60), "end": tidy(block.run_end / 60)},
                "maintenance": _task(block.maintenance),
            }
            for block in plan.schedule
        ],
    }


def problem_document(problem: Problem) -> dict[str, Any]:
    orders = [
        {
            "order": order.name,
            "spec": order.spec,
            "material": float(order.material),
            "hours": order.hours,
            "due_hours": tidy(problem.due_minute(order) / 60),
            "priority": order.priority,
            "release_hours": tidy(problem.release_minute(order) / 60),
        }
        for order in problem.orders
    ]
    return {"orders": orders, "warnings": [str(warning) for warning in problem.warnings]}


def _task(task: Task) -> dict[str, Any]:
    return {"start": tidy(task.start / 60), "end": tidy(task.end / 60), "operator": task.operator}


def tidy(value: float) -> float:
    value = round(float(value), 9)
    return int(value) if value.is_integer() else value
