"""One day's work as lists for the floor: one for each machine, and one for each operator."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from planner.language import labels
from planner.language.messages import _, number
from planner.model import calendar
from planner.model.blocks import Block
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Order, Problem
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


def gives_material(problem: Problem) -> bool:
    """Where a file gives none, hours stand in for it. The floor must not weigh that out."""
    return bool(problem.material_unit) or any(float(own.material) != own.hours for own in problem.orders)


def first_day(plan: Plan) -> date:
    """The day of now, or else the next that has work."""
    now = plan.problem.commitments.now
    starts = (max(now, block.setup.start) for block in plan.schedule if block.maintenance.end > now)
    return plan.problem.time_at(min(starts, default=now)).date()


def next_day(plan: Plan, day: date) -> date:
    """The next that has work, or else the next of all."""
    later, hours = day + timedelta(days=1), WorkingHours(plan.problem)
    midnight, first = plan.problem.minute_at(datetime.combine(later, time())), plan.end + 1
    for block in plan.schedule:
        if block.setup.start < first and block.maintenance.end > midnight:
            parts = [*hours.task_parts(block.setup), *hours.run_parts(block), *hours.task_parts(block.maintenance)]
            first = min([first, *(begin for begin, end in parts if end > midnight)])
    return plan.problem.time_at(first).date() if midnight < first <= plan.end else later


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
    has_material, wording = gives_material(plan.problem), _order_wording(plan.problem)

    def parts(spans: list[calendar.Span], name: str) -> Iterator[tuple[int, int, str, str]]:
        """A task or a run that pauses has a line for each stretch."""
        for index, span in enumerate(spans):
            yield *span, block.machine, _("{task}, continued", task=name) if index else name

    for block in (*plan.schedule, *operator_assignment.last_maintenances(plan)):
        if block.setup.start < until and block.maintenance.end > since:
            listed = ", ".join(block.orders)
            to_load = _load(plan.problem, block) if has_material else listed
            names = (setup_name(plan, block), labels.tasks()["maintenance"])
            steps += [
                _Step(*part, task.operator, block.spec, text)
                for name, task, text in zip(names, block.tasks, (to_load, listed), strict=True)
                for part in parts(hours.task_parts(task), name)
            ]
            for orders, spans in _runs(plan.problem, block, hours):
                contents = _contents(plan, block.machine, orders, notes, wording)
                steps += [_Step(*part, None, block.spec, contents) for part in parts(spans, _("Run"))]
    for machine, spans in calendar.downtime(plan.problem).items():
        steps += [_Step(*span, machine, _("Downtime")) for span in spans]
    return (step for step in steps if max(step.begin, since) < min(step.end, until))


def _load(problem: Problem, block: Block) -> str:
    """The set-up needs the material of all its orders, also of those that run on a later day."""
    named = problem.order_named
    return ", ".join(f"{name} ({_amount(problem, named[name])})" if name in named else name for name in block.orders)


def _amount(problem: Problem, order: Order) -> str:
    return f"{number(float(order.material), 9)} {problem.material_unit or ''}".strip()


def _runs(problem: Problem, block: Block, hours: WorkingHours) -> Iterator[tuple[Sequence[str], list[calendar.Span]]]:
    """Each order with the times at which it runs. An oven's run together; a finished block's may be gone."""
    if not problem.order_named.keys() >= set(block.orders) or problem.spec_named[block.spec].is_oven:
        yield block.orders, hours.run_parts(block)
        return
    parts = hours.run_parts(block)
    for order, begin, end in hours.order_spans(block):
        yield [order.name], [(max(begin, on), min(end, off)) for on, off in parts if begin < off and on < end]


def setup_name(plan: Plan, block: Block) -> str:
    before = plan.changed_from.get(block)
    return _("Set-up, changing over from {spec}", spec=before) if before else labels.tasks()["setup"]


def _order_wording(problem: Problem) -> Callable[..., str]:
    """Whole amounts without a unit are most often pieces."""
    if not gives_material(problem):
        return lambda **facts: _("{order}: {hours} h, due {due:%m-%d %H:%M}", **facts)
    if problem.material_unit or any(own.material % 1 for own in problem.orders):
        return lambda **facts: _("{order}: material {material}, {hours} h, due {due:%m-%d %H:%M}", **facts)
    return lambda **facts: _("{order}: quantity {material}, {hours} h, due {due:%m-%d %H:%M}", **facts)


def _contents(
    plan: Plan, machine: str, names: Sequence[str], notes: Mapping[str, str], wording: Callable[..., str]
) -> str:
    problem, lines = plan.problem, []
    for name in names:
        line = name
        if order := problem.order_named.get(name):
            hours = number(order.hours / problem.machine_named[machine].speeds.get(order.spec, 1))
            line = wording(order=name, material=_amount(problem, order), hours=hours, due=problem.due_at(order))
        lines.append(f"{line} {_('▲ late by the end of the run')}" if name in plan.late_lots else line)
        if note := notes.get(name):
            lines.append(f"└ {note}")
    return "\n".join(lines)
