"""One day's work as lists for the floor: one for each machine, and one for each operator."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from typing import NamedTuple

from planner.language import labels
from planner.language.messages import _, number
from planner.model import calendar
from planner.model.blocks import Block
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.timing import operator_assignment
from planner.timing.working_hours import WorkingHours


class Lists(NamedTuple):
    title: str
    header: list[str]
    lines: dict[str, list[list[str]]]  # by machine or operator. The last cell of a line is blank, for a tick


class _Step(NamedTuple):
    begin: int
    end: int
    machine: str
    what: str
    operator: int | None = None
    spec: str = ""
    orders: str = ""


def first_day(plan: Plan) -> date:
    """The day of now, or else the next that has work."""
    now = plan.problem.commitments.now
    starts = (max(now, block.setup.start) for block in plan.schedule if block.maintenance.end > now)
    return plan.problem.time_at(min(starts, default=now)).date()


def dispatch(plan: Plan, day: date, notes: Mapping[str, str] | None = None) -> tuple[Lists, Lists]:
    """Work that runs into the day, or out of it, is listed too, with the other day's date. `notes` are by order."""
    problem, names = plan.problem, labels.columns()
    midnight = problem.minute_at(datetime.combine(day, time()))
    steps = sorted(_steps(plan, midnight, midnight + DAY, notes or {}), key=lambda step: step[:3])

    def times(step: _Step) -> list[str]:
        moments = map(problem.time_at, (step.begin, step.end))
        return [
            f"{moment:%H:%M}" if moment.date() == day else _("{time:%m-%d %H:%M}", time=moment) for moment in moments
        ]

    machines: dict[str, list[list[str]]] = {machine.name: [] for machine in problem.machines}
    operators = defaultdict(list)
    for step in steps:
        who = step.operator and (problem.operator_name(step.operator) if problem.staff else str(step.operator))
        machines.setdefault(step.machine, []).append([*times(step), step.what, who or "", step.spec, step.orders, ""])
        if step.operator:
            operators[step.operator].append([*times(step), step.what, step.machine, step.spec, step.orders, ""])

    def header(other: str) -> list[str]:
        return [names[column] for column in ("start", "end", "task", other, "spec", "orders", "done")]

    return (
        Lists(_("Dispatch by machine"), header("operator"), {name: own for name, own in machines.items() if own}),
        Lists(
            _("Dispatch by operator"),
            header("machine"),
            {problem.operator_name(own): operators[own] for own in sorted(operators)},
        ),
    )


def _steps(plan: Plan, since: int, until: int, notes: Mapping[str, str]) -> Iterator[_Step]:
    steps, hours = list[_Step](), WorkingHours(plan.problem)
    # Where a file gives no material, hours stand in for it. The floor must not weigh that out.
    has_material = bool(plan.problem.material_unit) or any(
        float(own.material) != own.hours for own in plan.problem.orders
    )

    def parts(spans: list[calendar.Span], name: str) -> Iterator[tuple[int, int, str, str]]:
        """A task or a run that pauses has a line for each stretch."""
        for index, span in enumerate(spans):
            yield *span, block.machine, _("{task}, continued", task=name) if index else name

    for block in (*plan.schedule, *operator_assignment.last_maintenances(plan)):
        if block.setup.start < until and block.maintenance.end > since:
            about = (block.spec, ", ".join(block.orders))
            names = (setup_name(plan, block), labels.tasks()["maintenance"])
            steps += [
                _Step(*part, task.operator, *about)
                for name, task in zip(names, block.tasks, strict=True)
                for part in parts(hours.task_parts(task), name)
            ]
            contents = _contents(plan, block, notes, has_material)
            steps += [_Step(*part, None, block.spec, contents) for part in parts(hours.run_parts(block), _("Run"))]
    for machine, spans in calendar.downtime(plan.problem).items():
        steps += [_Step(*span, machine, _("Downtime")) for span in spans]
    return (step for step in steps if max(step.begin, since) < min(step.end, until))


def setup_name(plan: Plan, block: Block) -> str:
    before = plan.changed_from.get(block)
    return _("Set-up, changing over from {spec}", spec=before) if before else labels.tasks()["setup"]


def _contents(plan: Plan, block: Block, notes: Mapping[str, str], has_material: bool) -> str:
    """A line for each order, in the order of the run."""
    problem, lines = plan.problem, []
    speed = problem.machine_named[block.machine].speeds.get(block.spec, 1)
    for name in block.orders:
        line = name
        if order := problem.order_named.get(name):
            material = f"{number(float(order.material), 9)} {problem.material_unit or ''}".strip()
            facts = {"material": material, "hours": number(order.hours / speed), "due": problem.due_at(order)}
            line = _("{order}: {hours} h, due {due:%m-%d %H:%M}", order=name, **facts)
            if has_material:
                line = _("{order}: material {material}, {hours} h, due {due:%m-%d %H:%M}", order=name, **facts)
        lines.append(f"{line} {_('▲ late by the end of the run')}" if name in plan.late_lots else line)
        if note := notes.get(name):
            lines.append(f"└ {note}")
    return "\n".join(lines)
