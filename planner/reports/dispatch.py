"""The work of a day or more as lists for the floor: for each machine, for each operator, and for outside steps."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from planner.language import labels
from planner.language.messages import _, number, pgettext
from planner.model import calendar, limits, terms
from planner.model.blocks import Block
from planner.model.orders import Operation
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.reports import outside_lists
from planner.reports.routes import Routes
from planner.timing import operator_assignment
from planner.timing.engine import NEVER
from planner.timing.working_hours import WorkingHours

_LATE_EVENING = time(20)
_LONGEST_CLOSURE = 60 * DAY


class Lists(NamedTuple):
    """The dispatch lists of one kind: by machine, by operator, or of outside steps."""

    title: str
    period: str  # the days that they cover, in words
    header: list[str]
    lines: dict[str, list[list[str]]]  # by each list's name. The last cell of a line is blank, for a tick


class _Step(NamedTuple):
    begin: int
    end: int
    machine: str
    what: str
    operator: int | None = None
    family: str = ""
    orders: str = ""


def gives_material(problem: Problem) -> bool:
    """Tell whether the orders have real material.

    Where a file gives none, hours stand in for it. The floor must not weigh that out.
    """
    weighed = [operation for order in problem.orders for operation in order.operations if operation.material]
    return bool(weighed and problem.material_unit) or any(float(step.material) != step.hours for step in weighed)


def first_day(plan: Plan) -> date:
    """Return the day of now, or else the next day that has work."""
    now = plan.problem.commitments.now
    starts = [max(now, block.setup.start) for block in plan.schedule if block.maintenance.end > now]
    starts += [minute for minute in outside_lists.minutes_with_work(plan) if minute >= now]
    return plan.problem.time_at(min(starts, default=now)).date()


def coming_day(plan: Plan) -> date:
    """Return the plan's first day; or the next working day, if it was replanned when today's work was all but over."""
    problem = plan.problem
    now = problem.commitments.now
    moment = problem.time_at(now)
    midnight = problem.minute_at(datetime.combine(moment.date(), time())) + DAY
    shifts = calendar.working(problem, calendar.shifts_of(problem, None), now, midnight + _LONGEST_CLOSURE)
    is_worked = bool(shifts) and shifts[0][0] < midnight
    if not now or (is_worked and moment.time() < _LATE_EVENING):
        return first_day(plan)
    next_shift = next((max(begin, midnight) for begin, end in shifts if end > midnight), midnight)
    return max(first_day(plan), problem.time_at(next_shift).date())


def next_day(plan: Plan, day: date) -> date:
    """Return the next day that has work, or the very next day if none has."""
    later = day + timedelta(days=1)
    hours = WorkingHours(plan.problem)
    midnight = plan.problem.minute_at(datetime.combine(later, time()))
    first = min((minute for minute in outside_lists.minutes_with_work(plan) if minute >= midnight), default=NEVER)
    for block in plan.schedule:
        if block.setup.start < first and block.maintenance.end > midnight:
            parts = [*hours.task_parts(block.setup), *hours.run_parts(block), *hours.task_parts(block.maintenance)]
            first = min([first, *(begin for begin, end in parts if end > midnight)])
    return plan.problem.time_at(first).date() if midnight < first < NEVER else later


def dispatch(plan: Plan, day: date, notes: Mapping[str, str] | None = None, days: int = 1) -> list[Lists]:
    """Return the lists by machine, by operator, and of outside steps if there are any. The `notes` are by order.

    They cover so many `days` from `day` on. Work that runs into those days, or out of them, is listed too.
    """
    limits.require("days", days, limits.DISPATCH_DAYS)
    problem = plan.problem
    period = labels.period(day, days)
    names = labels.columns()
    midnight = problem.minute_at(datetime.combine(day, time()))
    routes = Routes(plan)
    steps = _steps(plan, routes, midnight, midnight + days * DAY, notes or {})
    steps.sort(key=lambda step: (step.begin, step.end, step.machine))

    def times(step: _Step) -> list[str]:
        return labels.span_on(day, days, problem.time_at(step.begin), problem.time_at(step.end))

    machines: dict[str, list[list[str]]] = {machine.name: [] for machine in problem.machines}
    operators = defaultdict(list)
    for step in steps:
        who = ""
        if step.operator:
            who = problem.operator_name(step.operator) if problem.staff else str(step.operator)
            operators[step.operator].append([*times(step), step.what, step.machine, step.family, step.orders, ""])
        machines.setdefault(step.machine, []).append([*times(step), step.what, who, step.family, step.orders, ""])

    def header(counterpart: str) -> list[str]:
        columns = ("start", "end", "task", counterpart, terms.family_column(problem), "orders", "done")
        return [names[column] for column in columns]

    by_machine = {machine: lines for machine, lines in machines.items() if lines}
    by_operator = {problem.operator_name(operator): operators[operator] for operator in sorted(operators)}
    kinds = [
        Lists(_("Dispatch by machine"), period, header("operator"), by_machine),
        Lists(_("Dispatch by operator"), period, header("machine"), by_operator),
    ]
    if terms.has_outside_steps(problem):
        outside = outside_lists.lines(plan, routes, day, days, notes or {})
        kinds.append(Lists(_("Outside steps"), period, outside_lists.header(), outside))
    return kinds


def _steps(plan: Plan, routes: Routes, since: int, until: int, notes: Mapping[str, str]) -> list[_Step]:
    """Return the tasks, runs and downtime that reach into the time between two minutes."""
    steps = list[_Step]()
    hours = WorkingHours(plan.problem)
    has_material = gives_material(plan.problem)
    wording = _material_wording(plan.problem)

    def parts(spans: list[calendar.Span], machine: str, name: str) -> Iterator[tuple[int, int, str, str]]:
        """Yield a line's first fields for each stretch of a task or a run, which has several if it pauses."""
        for index, span in enumerate(spans):
            yield *span, machine, _("{task}, continued", task=name) if index else name

    for block in (*plan.schedule, *operator_assignment.last_maintenances(plan)):
        if block.setup.start < until and block.maintenance.end > since:
            listed = ", ".join(block.orders)
            to_load = _load(plan.problem, routes, block, has_material)
            names = (setup_name(plan, block), labels.tasks()["maintenance"])
            family = family_of(plan.problem, block)
            steps += [
                _Step(*part, task.operator, family, text)
                for name, task, text in zip(names, block.tasks, (to_load, listed), strict=True)
                for part in parts(hours.task_parts(task), block.machine, name)
            ]
            for orders, spans in _runs(plan.problem, block, hours):
                contents = _contents(plan, routes, block.machine, orders, notes, wording)
                steps += [_Step(*part, None, family, contents) for part in parts(spans, block.machine, _("Run"))]
    for machine, spans in calendar.downtime(plan.problem).items():
        steps += [_Step(*span, machine, _("Downtime")) for span in spans]
    return [step for step in steps if max(step.begin, since) < min(step.end, until)]


def _load(problem: Problem, routes: Routes, block: Block, has_material: bool) -> str:
    """List a block's orders with their material, and where they come from.

    The set-up needs all of them, also those that run on a later day.
    """
    entries = []
    for name in block.orders:
        operation = problem.operation_named.get(name)
        entry = name
        if operation and operation.material and has_material:
            entry += f" ({_amount(problem, operation)})"
        if operation and problem.has_links:
            entry += f" {routes.source_of(routes.of_lot(operation))}".rstrip()
        entries.append(entry)
    return ("\n" if problem.has_links else ", ").join(entries)


def family_of(problem: Problem, block: Block) -> str:
    """Return a block's spec, tool or item, also for a finished block, whose orders may be gone."""
    operation = problem.operation_named.get(block.orders[0])
    return terms.family_of(problem, operation) if operation else block.spec or block.tool or ""


def _amount(problem: Problem, operation: Operation) -> str:
    return f"{number(float(operation.material), 9)} {problem.material_unit or ''}".strip()


def _runs(problem: Problem, block: Block, hours: WorkingHours) -> Iterator[tuple[Sequence[str], list[calendar.Span]]]:
    """Yield each of a block's orders with the times at which it runs.

    An oven's orders come together. So do those of a finished block, if any is gone from the order book.
    """
    if not problem.operation_named.keys() >= set(block.orders) or problem.is_oven(block.spec):
        yield block.orders, hours.run_parts(block)
        return
    parts = hours.run_parts(block)
    for order, begin, end in hours.order_spans(block):
        yield [order.name], [(max(begin, on), min(end, off)) for on, off in parts if begin < off and on < end]


def setup_name(plan: Plan, block: Block) -> str:
    """Name a block's set-up, with its changeover and what to do about its tool."""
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
    """Return a function that words an amount, or None if the orders have no real material.

    Whole numbers without a unit are most often pieces, so they are called a quantity, unless the steps have pieces too.
    """
    if not gives_material(problem):
        return None
    counts_pieces = problem.has_links and any(order.quantity for order in problem.orders)
    has_fractions = any(step.material % 1 for order in problem.orders for step in order.operations)
    if problem.material_unit or counts_pieces or has_fractions:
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
    plan: Plan,
    routes: Routes,
    machine: str,
    names: Sequence[str],
    notes: Mapping[str, str],
    wording: Callable[[str], str] | None,
) -> str:
    """Return a line for each order of a run, marked if it is late, with its way and its note below it."""
    problem = plan.problem
    lines = []
    for name in names:
        operation = problem.operation_named.get(name)
        line = _order_line(problem, operation, machine, wording) if operation else name
        if operation and problem.has_links:
            lines.append(f"{line} {_('▲ late order')}" if operation.order in plan.late_minutes else line)
            if way := routes.way_of(routes.of_lot(operation)):
                lines.append(f"└ {way}")
        else:
            lines.append(f"{line} {_('▲ late by the end of the run')}" if name in plan.late_lots else line)
        if note := notes.get(operation.order if operation else name):
            lines.append(f"└ {note}")
    return "\n".join(lines)
