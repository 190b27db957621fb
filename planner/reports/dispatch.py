"""One day's work as lists for the floor: one for each machine, and one for each operator."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from planner.language import labels
from planner.language.messages import _, number, pgettext
from planner.model import calendar, terms
from planner.model.blocks import Block
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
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
    family: str = ""
    orders: str = ""


def gives_material(problem: Problem) -> bool:
    """Where a file gives none, hours stand in for it. The floor must not weigh that out."""
    weighed = [order for order in problem.orders if order.material]
    return bool(weighed and problem.material_unit) or any(float(own.material) != own.hours for own in weighed)


def first_day(plan: Plan) -> date:
    """The day of now, or else the next that has work."""
    now = plan.problem.commitments.now
    starts = (max(now, block.setup.start) for block in plan.schedule if block.maintenance.end > now)
    return plan.problem.time_at(min(starts, default=now)).date()


def next_day(plan: Plan, day: date) -> date:
    """The next that has work, or else the next of all."""
    later = day + timedelta(days=1)
    hours = WorkingHours(plan.problem)
    midnight = plan.problem.minute_at(datetime.combine(later, time()))
    first = plan.end + 1
    for block in plan.schedule:
        if block.setup.start < first and block.maintenance.end > midnight:
            parts = [*hours.task_parts(block.setup), *hours.run_parts(block), *hours.task_parts(block.maintenance)]
            first = min([first, *(begin for begin, end in parts if end > midnight)])
    return plan.problem.time_at(first).date() if midnight < first <= plan.end else later


def dispatch(plan: Plan, day: date, notes: Mapping[str, str] | None = None) -> tuple[Lists, Lists]:
    """Work that runs into the day, or out of it, is listed too, with the other day's date. `notes` are by order."""
    problem = plan.problem
    names = labels.columns()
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
        machines.setdefault(step.machine, []).append([*times(step), step.what, who or "", step.family, step.orders, ""])
        if step.operator:
            operators[step.operator].append([*times(step), step.what, step.machine, step.family, step.orders, ""])

    def header(other: str) -> list[str]:
        return [
            names[column] for column in ("start", "end", "task", other, terms.family_column(problem), "orders", "done")
        ]

    return (
        Lists(_("Dispatch by machine"), header("operator"), {name: own for name, own in machines.items() if own}),
        Lists(
            _("Dispatch by operator"),
            header("machine"),
            {problem.operator_name(own): operators[own] for own in sorted(operators)},
        ),
    )


def _steps(plan: Plan, since: int, until: int, notes: Mapping[str, str]) -> Iterator[_Step]:
    steps = list[_Step]()
    hours = WorkingHours(plan.problem)
    has_material = gives_material(plan.problem)
    wording = _material_wording(plan.problem)

    def parts(spans: list[calendar.Span], name: str) -> Iterator[tuple[int, int, str, str]]:
        """A task or a run that pauses has a line for each stretch."""
        for index, span in enumerate(spans):
            yield *span, block.machine, _("{task}, continued", task=name) if index else name

    for block in (*plan.schedule, *operator_assignment.last_maintenances(plan)):
        if block.setup.start < until and block.maintenance.end > since:
            listed = ", ".join(block.orders)
            to_load = _load(plan.problem, block) if has_material else listed
            names = (setup_name(plan, block), labels.tasks()["maintenance"])
            family = family_of(plan.problem, block)
            steps += [
                _Step(*part, task.operator, family, text)
                for name, task, text in zip(names, block.tasks, (to_load, listed), strict=True)
                for part in parts(hours.task_parts(task), name)
            ]
            for orders, spans in _runs(plan.problem, block, hours):
                contents = _contents(plan, block.machine, orders, notes, wording)
                steps += [_Step(*part, None, family, contents) for part in parts(spans, _("Run"))]
    for machine, spans in calendar.downtime(plan.problem).items():
        steps += [_Step(*span, machine, _("Downtime")) for span in spans]
    return (step for step in steps if max(step.begin, since) < min(step.end, until))


def _load(problem: Problem, block: Block) -> str:
    """The set-up needs the material of all its orders, also of those that run on a later day."""
    weighed = {name: own for name in block.orders if (own := problem.operation_named.get(name)) and own.material}
    return ", ".join(
        f"{name} ({_amount(problem, weighed[name])})" if name in weighed else name for name in block.orders
    )


def family_of(problem: Problem, block: Block) -> str:
    """Also for a finished block, whose orders may be gone."""
    operation = problem.operation_named.get(block.orders[0])
    return terms.family_of(problem, operation) if operation else block.spec or block.tool or ""


def _amount(problem: Problem, operation: Operation) -> str:
    return f"{number(float(operation.material), 9)} {problem.material_unit or ''}".strip()


def _runs(problem: Problem, block: Block, hours: WorkingHours) -> Iterator[tuple[Sequence[str], list[calendar.Span]]]:
    """Each order with the times at which it runs. An oven's run together; a finished block's may be gone."""
    if not problem.operation_named.keys() >= set(block.orders) or problem.is_oven(block.spec):
        yield block.orders, hours.run_parts(block)
        return
    parts = hours.run_parts(block)
    for order, begin, end in hours.order_spans(block):
        yield [order.name], [(max(begin, on), min(end, off)) for on, off in parts if begin < off and on < end]


def setup_name(plan: Plan, block: Block) -> str:
    before = plan.changed_from.get(block)
    name = _("Set-up, changing over from {spec}", spec=before) if before else labels.tasks()["setup"]
    if not block.tool:
        return name
    giver = plan.tool_came_from.get(block)
    if block.keeps_tool:
        return _("{task}; {tool} stays on", task=name, tool=block.tool)
    if giver and giver.machine != block.machine:
        return _("{task}; fetch {tool} from {machine}", task=name, tool=block.tool, machine=giver.machine)
    return _("{task}; mount {tool}", task=name, tool=block.tool)


def _material_wording(problem: Problem) -> Callable[[str], str] | None:
    """Whole amounts without a unit are most often pieces."""
    if not gives_material(problem):
        return None
    if problem.material_unit or any(own.material % 1 for own in problem.orders):
        return lambda amount: _("material {amount}", amount=amount)
    return lambda amount: _("quantity {amount}", amount=amount)


def _order_line(problem: Problem, operation: Operation, machine: str, wording: Callable[[str], str] | None) -> str:
    order = problem.order_named[operation.order]
    hours = operation.times_on(machine).hours / problem.machine_named[machine].speeds.get(operation.spec, 1)
    facts = [order.item] if order.item and terms.family_of(problem, operation) != order.item else []
    if order.quantity:
        facts.append(_("{count} pieces", count=number(problem.size_of(operation).pieces)))
    if wording and operation.material:
        facts.append(wording(_amount(problem, operation)))
    facts.append(pgettext("run", "{hours} h", hours=number(hours)))
    if due := problem.due_at(order):
        facts.append(_("due {due:%m-%d %H:%M}", due=due))
    return _("{order}: {facts}", order=operation.name, facts=_(", ").join(facts))


def _contents(
    plan: Plan, machine: str, names: Sequence[str], notes: Mapping[str, str], wording: Callable[[str], str] | None
) -> str:
    problem = plan.problem
    lines = []
    for name in names:
        operation = problem.operation_named.get(name)
        line = _order_line(problem, operation, machine, wording) if operation else name
        lines.append(f"{line} {_('▲ late by the end of the run')}" if name in plan.late_lots else line)
        if note := notes.get(operation.order if operation else name):
            lines.append(f"└ {note}")
    return "\n".join(lines)
