"""What the writer and the reader of a plan's JSON agree on."""

import dataclasses
import hashlib
import json
from decimal import Decimal

from planner.model import calendar, limits
from planner.model.facts import Downtime, Progress
from planner.model.problem import DAY, Problem

FORMAT = 1
HEEDED = {Downtime: "downtime", Progress: "progress"}
SHEET = "Plan data"  # the hidden sheet of an export that holds its plan as JSON, in pieces down the first column


def fingerprint(problem: Problem) -> str:
    """The same for inputs that mean the same, whatever a spreadsheet does to their last digits."""

    def rounded(*values: float | Decimal | None) -> list[str]:
        return ["" if value is None else f"{float(value):.12g}" for value in values]

    orders = [
        (own.name, own.spec, own.minutes, problem.due_minute(own), problem.release_minute(own))
        for own in problem.orders
    ]
    terms = [
        (problem.start, rounded(*(getattr(problem, name) for name in limits.SETTINGS))),
        (orders, [rounded(order.material, order.priority) for order in problem.orders]),
        [(spec.name, rounded(*dataclasses.astuple(spec)[1:])) for spec in problem.specs],
        [(machine.name, sorted(machine.specs)) for machine in problem.machines],
        [(sorted(shift.weekdays), shift.begin % DAY, shift.minutes, shift.operators) for shift in problem.shifts],
        (sorted(problem.holidays), calendar.downtime(problem), calendar.absences(problem)),
    ]
    return hashlib.sha256(json.dumps(terms, default=str).encode()).hexdigest()[:16]
