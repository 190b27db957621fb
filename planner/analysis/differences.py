"""How plans differ: in their figures, their settings and their orders."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property

import pandas as pd

from planner.analysis import settings
from planner.language import labels
from planner.language.messages import _, listing, number, pgettext
from planner.model import limits, terms
from planner.model.faults import refusal
from planner.model.orders import Operation, Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading.text import shown
from planner.reports.key_figures import expected_figures, figures

CHANGE_COLUMNS = [
    *("order", "spec", "change", "machine_before", "machine", "completion_before", "completion"),
    *("tardiness_before", "tardiness"),
]


def changed_orders(before: Plan, after: Plan) -> pd.DataFrame:
    """Return a row for each order whose machine, completion or tardiness differs, under the gravest change.

    Among changes of one kind, the order whose completion has moved furthest comes first.
    """
    rows = []
    shifts = {}
    finished = {order.name for order in before.problem.orders}
    finished -= {order.name for order in before.problem.without_finished(after.problem.commitments.finished_orders)}
    for name, order in _orders(before.problem, after.problem).items():
        machine, end, late = _fate(before, name)
        new_machine, new_end, new_late = _fate(after, name)
        is_moved = machine != new_machine
        if end and new_end and (before.problem.has_links or after.problem.has_links):
            moves = _moves(before, after, order)
            is_moved = bool(moves)
            if moves:
                machine, new_machine = (listing(machines, 3) for machines in zip(*moves, strict=True))
        tests = {
            "became_late": late == 0 and new_late,
            "new_late": end is None and new_late,
            "later": late and new_late and new_late > late,
            "on_time": late and new_late == 0,
            "new": end is None,
            "finished": new_end is None and name in finished,
            "on_hold": new_end is None and name in after.problem.withheld,
            "gone": new_end is None,
            "moved": is_moved,
            "retimed": (end, late) != (new_end, new_late),
        }
        if change := next((kind for kind, holds in tests.items() if holds), None):
            rows.append((name, terms.order_spec(order), change, machine, new_machine, end, new_end, late, new_late))
            shifts[name] = abs(new_end - end) if end and new_end else timedelta()
    gravity = list(labels.changes())
    rows.sort(key=lambda row: (gravity.index(row[2]), -shifts[row[0]]))
    return pd.DataFrame(rows, columns=CHANGE_COLUMNS)


def _moves(before: Plan, after: Plan, order: Order) -> list[tuple[str, str]]:
    """Return the old and the new machine of each of an order's operations that both plans hold, on different ones."""
    lots = (lot.name for step in order.operations if not step.is_outside for lot in after.problem.cut(step))
    shared = (name for name in lots if name in before.block_of and name in after.block_of)
    pairs = ((before.block_of[name].machine, after.block_of[name].machine) for name in shared)
    return list(dict.fromkeys((old, new) for old, new in pairs if old != new))


def _orders(*problems: Problem) -> dict[str, Order]:
    return {order.name: order for problem in problems for order in problem.orders}


def tally(changes: pd.DataFrame) -> str:
    """Say how many orders each kind of change has."""
    counts = Counter(changes["change"])
    counted = [(name, counts[kind]) for kind, name in labels.changes().items() if counts[kind]]
    return _(", ").join(_("{change}: {count:,}", change=name, count=count) for name, count in counted)


def _fate(plan: Plan, name: str) -> tuple[str | None, datetime | None, float | None]:
    """Return an order's last machine if it has one, its completion and hours late; or Nones if the plan lacks it."""
    if name not in plan.completions:
        return None, None, None
    machine = plan.last_block(name).machine if name in plan.last_lot else None
    return machine, plan.problem.time_at(plan.completions[name]), plan.late_minutes.get(name, 0) / 60


@dataclass(frozen=True)
class Comparison:
    """Plans by name. The first is the one that the others are measured against."""

    plans: Mapping[str, Plan]

    def __post_init__(self) -> None:
        if len(self.plans) < 2:
            raise refusal(_("A comparison needs two plans or more."))

    @cached_property
    def figures(self) -> pd.DataFrame:
        """Return a row for each figure, and a column for each plan."""
        changeovers = any(plan.problem.allows_changeovers for plan in self.plans.values())
        return pd.DataFrame(
            {
                name: {figure.label: figure.value for figure in (*figures(plan, changeovers), *expected_figures(plan))}
                for name, plan in self.plans.items()
            }
        )

    @cached_property
    def settings(self) -> pd.DataFrame:
        """Return a row for each input that is not the same in all plans, and a column of text for each plan."""
        return _differing_inputs({name: plan.problem for name, plan in self.plans.items()})

    @cached_property
    def orders(self) -> pd.DataFrame:
        """Return, for each plan but the first, the orders that differ from the first."""
        first, *_others = self.plans.values()
        parts = {name: changed_orders(first, plan) for name, plan in list(self.plans.items())[1:]}
        rows = [(name, *row) for name, part in parts.items() for row in part.itertuples(index=False)]
        return pd.DataFrame(rows, columns=["scenario", *CHANGE_COLUMNS])


def _differing_inputs(problems: Mapping[str, Problem]) -> pd.DataFrame:
    shared = set.intersection(*(set(problem.order_named) for problem in problems.values()))
    edited = {name for name in shared if len({(*_terms(problem, name).items(),) for problem in problems.values()}) > 1}
    facts = {name: dict(_inputs(problem, edited)) for name, problem in problems.items()}
    titles = list(dict.fromkeys(title for inputs in facts.values() for title in inputs))
    table = pd.DataFrame(facts, titles).fillna("–")
    return table[table.nunique(axis="columns") > 1]


def input_changes(before: Problem, after: Problem) -> pd.DataFrame:
    """Return a row for each input that differs, with its two values as text."""
    return _differing_inputs({_("As it is"): before, _("As it would be"): after})


def book_changes(before: Problem, after: Problem) -> pd.DataFrame:
    """Return a row for each order that is new, changed, on hold or gone. One that was finished before is not new."""
    rows = []
    unmade = {order.name for order in after.without_finished(before.commitments.finished_orders)}
    for name, order in _orders(before, after).items():
        spec = terms.order_spec(order)
        if name not in after.order_named:
            rows.append((name, spec, "on_hold" if name in after.withheld else "gone", ""))
        elif name in before.order_named:
            if edits := list(_edits(_terms(before, name), _terms(after, name))):
                rows.append((name, spec, "changed", "; ".join(edits)))
        elif name in unmade:
            rows.append((name, spec, "new", f"{labels.columns()['due']}: {_written(after.due_at(order))}"))
    rows.sort(key=lambda row: ("new", "changed", "on_hold", "gone").index(row[2]))
    return pd.DataFrame(rows, columns=["order", "spec", "change", "details"])


def _edits(old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[str]:
    """Yield a phrase for each of an order's facts that differs."""
    for title in {**old, **new}:
        if old.get(title) != new.get(title):
            yield f"{title}: {_written(old.get(title))} → {_written(new.get(title))}"


def _written(term: object) -> str:
    return labels.date_and_time(term) if isinstance(term, datetime) else shown(term) or "–"


def _span(begin: datetime, end: datetime) -> str:
    return " – ".join(_("{time:%m-%d %H:%M}", time=moment) for moment in (begin, end))


def _terms(problem: Problem, name: str) -> dict[str, object]:
    """Return the facts of an order that are compared, by their titles. Those of a step begin with its number."""
    order = problem.order_named[name]
    names = labels.columns()
    facts: dict[str, object] = {}
    for operation in order.operations:
        for title, value in _operation_terms(operation, names).items():
            facts[_("Step {step}, {fact}", step=operation.step, fact=title) if operation.step else title] = value
    release = None if order.release is None else problem.time_at(problem.minute_at(order.release))
    return facts | {names["due"]: problem.due_at(order), names["priority"]: order.priority, _("Release"): release}


def _operation_terms(operation: Operation, names: Mapping[str, str]) -> dict[str, object]:
    facts: dict[str, object] = {
        names["spec"]: operation.spec,
        names["material"]: operation.material or None,
        names["hours"]: None if operation.is_outside else operation.hours,
        names["machine"]: _machines_named(operation) or None,
        names["tool"]: operation.tool,
        names["setup_hours"]: operation.setup_hours,
    }
    if operation.wait_hours:
        facts[_("Wait (h)")] = operation.wait_hours
    if operation.after:
        facts[_("Components")] = ", ".join(sorted(operation.after))
    if operation.follows is not None:
        facts[_("Follows step")] = ", ".join(sorted(operation.follows))
    return facts


def _machines_named(operation: Operation) -> str:
    """List an operation's machines, with the hours and the set-up on each where they are not the operation's own."""
    return ", ".join(
        mode.machine
        if (mode.hours, mode.setup_hours) == (operation.hours, operation.setup_hours)
        else f"{mode.machine} ({_written(mode.hours)} + {_written(mode.setup_hours)})"
        for mode in operation.modes
    )


def _by_spec(values: Iterable[tuple[str | None, float | Decimal]]) -> str:
    return ", ".join(sorted(f"{spec or ''} {number(float(value), 9)}".lstrip() for spec, value in values))


def pin_texts(problem: Problem) -> Iterator[str]:
    """Yield a line for each pinned block, order and machine."""
    commitments = problem.commitments
    for block in commitments.pinned_blocks:
        time = labels.moment(problem.time_at(block.setup.start))
        yield _("Pinned: {what}", what=f"{listing(block.orders, 3)}, {block.machine}, {time}")
    for pair in (*commitments.pinned_orders.items(), *commitments.pinned_machines.items()):
        yield _("Pinned: {what}", what=listing(pair))


def _inputs(problem: Problem, edited: set[str]) -> Iterator[tuple[str, str]]:
    """Yield the title and the text of each input. Of the orders, only the `edited` ones are given in full."""
    yield from _general_inputs(problem)
    yield from _spec_inputs(problem)
    for tool, count in {**problem.tool_counts, **problem.tools}.items():
        yield _("Count of {tool}", tool=tool), number(count)
    for row in problem.changeovers:
        title = _("Changeover {before} → {after} (h)", before=row.before or "*", after=row.after or "*")
        yield title, number(row.hours)
    yield from _routing_inputs(problem)
    yield from _machine_inputs(problem)
    yield from _staff_inputs(problem)
    yield from _downtime_and_absences(problem)
    for name in sorted(edited):
        for title, term in _terms(problem, name).items():
            yield f"{name}: {title}", _written(term)


def _general_inputs(problem: Problem) -> Iterator[tuple[str, str]]:
    titles = {} if problem.orders else {name: labels.settings()[name] for name in limits.SETTINGS}
    for name, title in (titles | settings.titles(problem)).items():
        if name not in settings.SWITCHES and (value := settings.value_of(problem, name)) is not None:
            yield title, number(value, 6)
    yield _("Plan starts"), _written(problem.start)
    if problem.due_time:
        yield _("Orders are due at"), f"{problem.due_time:%H:%M}"
    if problem.split_orders:
        yield _("Split large orders into lots"), "✓"
    if problem.setup_ahead:
        yield _("Set up ahead"), "✓"
    if problem.shipping_days:
        yield labels.settings()["shipping_days"], number(problem.shipping_days)
    for item, rate in problem.rates.items():
        yield _("Pieces an hour of {item}", item=item or "*"), number(rate, 6)
    for pin in pin_texts(problem):
        yield pin, "✓"
    yield pgettext("count", "Orders"), number(len(problem.orders))
    shifts = (shift.title + (f" ×{shift.operators}" if shift.operators else "") for shift in problem.shifts)
    yield _("Shifts"), "; ".join(shifts) or "–"
    yield _("Holidays"), ", ".join(_("{day:%m-%d}", day=day) for day in sorted(problem.holidays)) or "–"


def _spec_inputs(problem: Problem) -> Iterator[tuple[str, str]]:
    for spec in problem.specs:
        if spec.capacity is not None:
            yield _("Capacity of {spec}", spec=spec.name), number(float(spec.capacity), 9)
        if spec.hours_per_unit:
            yield _("Hours per unit of {spec}", spec=spec.name), number(spec.hours_per_unit, 9)
        if spec.tool:
            yield _("Tool of {spec}", spec=spec.name), spec.tool
        if spec.setup_hours is not None:
            yield _("Set-up hours of {spec}", spec=spec.name), number(spec.setup_hours)
        if spec.maintenance_hours is not None:
            yield _("Maintenance hours of {spec}", spec=spec.name), number(spec.maintenance_hours)
        if spec.group:
            yield _("Group of {spec}", spec=spec.name), spec.group
        if spec.is_oven:
            yield _("Run of {spec}", spec=spec.name), _("As long as its longest order")
        size = spec.lot_size or (problem.largest_block[spec.name] if problem.split_orders else None)
        if size:
            yield _("Lot size of {spec}", spec=spec.name), number(float(size), 9)
        if spec.spread is not None:
            yield _("Spread of {spec}", spec=spec.name), number(spec.spread)
        if spec.overrun:
            yield _("Overrun of {spec}", spec=spec.name), number(spec.overrun)


def _routing_inputs(problem: Problem) -> Iterator[tuple[str, str]]:
    """Yield each step of each item's routing, with the cells of its rows."""
    texts = defaultdict(list)
    for row in problem.routings:
        amounts = (row.material_per_piece, row.hours, row.hours_per_piece, row.setup_hours, row.wait_hours)
        cells = (row.spec, ", ".join(row.machines), *amounts, row.tool)
        texts[row.item, row.step].append(" | ".join(map(_written, cells)))
    for (item, step), rows in texts.items():
        yield _("Routing of {item}, step {step}", item=item, step=step), "; ".join(rows)


def _machine_inputs(problem: Problem) -> Iterator[tuple[str, str]]:
    for machine in problem.machines:
        yield _("Specs of {machine}", machine=machine.name), ", ".join(sorted(machine.specs))
        if machine.speeds:
            yield _("Speed of {machine}", machine=machine.name), _by_spec(machine.speeds.items())
        if machine.capacities:
            yield _("Capacity of the machine {machine}", machine=machine.name), _by_spec(machine.capacities.items())
        if machine.current_spec:
            yield _("Current spec of {machine}", machine=machine.name), machine.current_spec
        if machine.is_attended:
            yield _("Runs of {machine}", machine=machine.name), _("Only during shifts")


def _staff_inputs(problem: Problem) -> Iterator[tuple[str, str]]:
    for person in problem.staff:
        if person.name in problem.left_out:
            skills = _("Left out")
        elif person.machines is None:
            skills = _("All")
        else:
            skills = ", ".join(sorted(person.machines))
        yield _("Machines of {operator}", operator=person.name), skills
        yield _("Shifts of {operator}", operator=person.name), ", ".join(person.shifts) or _("All")


def _downtime_and_absences(problem: Problem) -> Iterator[tuple[str, str]]:
    for machine in dict.fromkeys(stop.machine for stop in problem.downtime):
        stops = (_span(stop.begin, stop.end) for stop in problem.downtime if stop.machine == machine)
        yield _("Downtime of {machine}", machine=machine), "; ".join(stops)
    for operator in dict.fromkeys(away.operator for away in problem.absences):
        times = (_span(away.begin, away.end) for away in problem.absences if away.operator == operator)
        yield _("Absences of {operator}", operator=problem.operator_name(operator)), "; ".join(times)
