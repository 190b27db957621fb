"""What the writer and the reader of a plan's JSON agree on."""

import dataclasses
import hashlib
import json
from decimal import Decimal

from planner.model import calendar, limits
from planner.model.facts import Downtime, Progress
from planner.model.plant import DAY
from planner.model.problem import Problem

FORMAT = 1
HEEDED = {Downtime: "downtime", Progress: "progress"}
SHEET = "Plan data"  # the hidden sheet of an export that holds its plan as JSON, in pieces down the first column


def fingerprint(problem: Problem) -> str:
    """The same for inputs that mean the same, whatever a spreadsheet does to their last digits.

    The spread is none of them: it makes no plan invalid, and changes no objective.
    """

    def rounded(*values: float | Decimal | None) -> list[str]:
        return ["" if value is None else f"{float(value):.12g}" for value in values]

    orders = [
        (own.name, own.spec, own.minutes, problem.due_minute(own), problem.release_minute(own))
        for own in problem.orders
    ]
    terms: list[object] = [
        (problem.start, rounded(*(getattr(problem, name) for name in limits.SETTINGS))),
        (orders, [rounded(order.material, order.priority) for order in problem.orders]),
        [(spec.name, rounded(*dataclasses.astuple(spec)[1:7])) for spec in problem.specs],
        [(machine.name, sorted(machine.specs)) for machine in problem.machines],
        [(sorted(shift.weekdays), shift.begin % DAY, shift.minutes, shift.operators) for shift in problem.shifts],
        (sorted(problem.holidays), calendar.downtime(problem), calendar.absences(problem)),
    ]
    # Later rules count only where they are used, so that earlier exports keep their fingerprints.
    terms += [
        (own.name, own.group, own.is_oven, rounded(own.lot_size))
        for own in problem.specs
        if own.group or own.is_oven or own.lot_size
    ]
    terms += [
        (
            own.name,
            own.current_spec,
            [rounded(own.speeds.get(spec), own.capacities.get(spec)) for spec in sorted(own.specs)],
        )
        for own in problem.machines
        if own.speeds or own.capacities or own.current_spec
    ]
    terms += sorted(f"{row.before} {row.after} {rounded(row.hours)}" for row in problem.changeovers)
    terms += [rounded(problem.default_changeover_hours, problem.weight_changeovers)] * problem.allows_changeovers
    terms += ["split"] * problem.split_orders
    terms += [(at, own.day) for at, own in enumerate(problem.shifts) if own.day]
    terms += [("attended", own.name) for own in problem.machines if own.is_attended]
    terms += [("pause", problem.pause_minutes)] * bool(problem.pause_minutes)
    terms += [
        (number, [at for at, shift in enumerate(problem.shifts) if own.works(shift)])
        for number, own in problem.available.items()
    ]
    terms += [sorted(problem.qualified[own.name]) for own in problem.machines if problem.staff]
    return hashlib.sha256(json.dumps(terms, default=str).encode()).hexdigest()[:16]
