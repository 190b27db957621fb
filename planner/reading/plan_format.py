"""What the writer and the reader of a plan's JSON agree on."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator, Sequence
from decimal import Decimal

from planner.language.messages import LANGUAGES, _, speaking
from planner.model import calendar, limits
from planner.model.facts import Downtime, Progress
from planner.model.minutes import minutes_up
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.reading import vocabulary
from planner.reading.sheet import Sheet
from planner.reading.text import shown

FORMAT = 1
HEEDED = {Downtime: "downtime", Progress: "progress"}
SHEET = "Plan data"  # the hidden sheet of an export that holds its plan as JSON, in pieces down the first column
OWN_COLUMNS = "own columns"  # heads the second column of that sheet, which lists the titles of the user's own
WORKBOOK_SIGNS = (b"PK", b"\xd0\xcf")  # with which an export begins, unlike a plan's bare JSON
EXPORT_FORMAT = 3  # it heads the third column of that sheet. Earlier exports have none there
FIRST_WITH_LAST_DAYS = 3  # before it, a period that ended on a date ended at the start of that day


def unread_sheets() -> set[str]:
    """Return the names of an export's results that nothing is read from."""
    names = set()
    for language in LANGUAGES:
        with speaking(language):
            names |= {_("Blocks"), _("Runs by machine"), _("Operator tasks"), _("Gantt"), _("Changes")}
            names |= {_("Finished work"), _("Dispatch by machine"), _("Dispatch by operator")}
            names |= {_("Outside steps")}
    return names


def data_sheet(workbook: Sequence[Sheet]) -> Sheet | None:
    """Return the sheet that holds an export's plan. A planner's own may have the same name."""
    named = (sheet for sheet in workbook if sheet.name == SHEET)
    return next((sheet for sheet in named if shown(sheet.rows.get(1, {}).get(1)).startswith("{")), None)


def plan_text(workbook: Sequence[Sheet]) -> str:
    """Return the JSON of the plan in an export's hidden sheet, or "" if there is none."""
    data = data_sheet(workbook)
    rows = data.rows if data else {}
    return "".join(str(rows[number].get(1, "")) for number in sorted(rows))


def mark_export(workbook: Sequence[Sheet]) -> None:
    """Note in each sheet of a workbook that it is part of an export, and of which format, if that is so."""
    if data := data_sheet(workbook):
        number = data.rows[1].get(3)
        for sheet in workbook:
            sheet.is_ours = True
            sheet.export_format = int(number) if isinstance(number, int | float) else FIRST_WITH_LAST_DAYS - 1


def mark_own_columns(workbook: Sequence[Sheet], order_sheets: Sequence[Sheet]) -> None:
    """Note which columns of an export's orders are the user's own, whatever their titles. Skip any other workbook."""
    data = data_sheet(workbook)
    if data is None:
        return
    listed = [shown(data.rows[row][2]) for row in sorted(data.rows) if 2 in data.rows[row]]
    for sheet in order_sheets:
        if sheet in workbook:
            sheet.own_titles = frozenset(listed[1:]) if listed[:1] == [OWN_COLUMNS] else _titles_after_release(sheet)


def _titles_after_release(sheet: Sheet) -> frozenset[str]:
    """Return the titles behind the release. They are the user's own in an export of format 1, which lists none."""
    header = sheet.rows[min(sheet.rows)]
    titles = [shown(cell) for _column, cell in sorted(header.items())]
    releases = {"release", "release_hours"} | set(map(vocabulary.IN_JAPANESE.get, ("release", "release_hours")))
    first = next((place for place, title in enumerate(titles) if title in releases), len(titles))
    return frozenset(titles[first:]) - releases


def fingerprint(problem: Problem) -> str:
    """Return a hash that is equal for inputs that mean the same, whatever a spreadsheet does to their last digits.

    The spread is left out: it makes no plan invalid, and changes no objective.
    """
    # Later rules count only where they are used, so that earlier exports keep their fingerprints.
    terms = [*_basic_terms(problem), *_batching_terms(problem), *_staffing_terms(problem), *_tool_terms(problem)]
    terms += _link_terms(problem)
    return hashlib.sha256(json.dumps(terms, default=str).encode()).hexdigest()[:16]


def _rounded(*values: float | Decimal | None) -> list[str]:
    return ["" if value is None else f"{float(value):.12g}" for value in values]


def _basic_terms(problem: Problem) -> list[object]:
    """Return the fingerprint's terms for what every problem has: settings, orders, specs, machines and calendar."""
    orders = []
    for order in problem.orders:
        minutes = max(1, minutes_up(order.hours))
        orders.append((order.name, order.spec, minutes, problem.due_minute(order), problem.release_minute(order)))
    return [
        (problem.start, _rounded(*(getattr(problem, name) for name in limits.SETTINGS))),
        (orders, [_rounded(order.material, order.priority) for order in problem.orders]),
        [(spec.name, _rounded(*dataclasses.astuple(spec)[1:7])) for spec in problem.specs],
        [(machine.name, sorted(machine.specs)) for machine in problem.machines],
        [(sorted(shift.weekdays), shift.begin % DAY, shift.minutes, shift.operators) for shift in problem.shifts],
        (sorted(problem.holidays), calendar.downtime(problem), calendar.absences(problem)),
    ]


def _batching_terms(problem: Problem) -> Iterator[object]:
    """Yield the fingerprint's terms for groups, ovens, lots, changeovers, and the machines' speeds and capacities."""
    for spec in problem.specs:
        if spec.group or spec.is_oven or spec.lot_size:
            yield spec.name, spec.group, spec.is_oven, _rounded(spec.lot_size)
    for machine in problem.machines:
        if machine.speeds or machine.capacities or machine.current_spec:
            figures = [
                _rounded(machine.speeds.get(name), machine.capacities.get(name)) for name in sorted(machine.specs)
            ]
            yield machine.name, machine.current_spec, figures
    yield from sorted(f"{row.before} {row.after} {_rounded(row.hours)}" for row in problem.changeovers)
    if problem.allows_changeovers:
        yield _rounded(problem.default_changeover_hours, problem.weight_changeovers)
    if problem.split_orders:
        yield "split"


def _staffing_terms(problem: Problem) -> Iterator[object]:
    """Yield the fingerprint's terms for dated shifts, attended machines, pauses and named operators."""
    for index, shift in enumerate(problem.shifts):
        if shift.day:
            yield index, shift.day
    for machine in problem.machines:
        if machine.is_attended:
            yield "attended", machine.name
    if problem.pause_minutes:
        yield "pause", problem.pause_minutes
    for number, operator in problem.available.items():
        yield number, [index for index, shift in enumerate(problem.shifts) if operator.works(shift)]
    if problem.staff:
        for machine in problem.machines:
            yield sorted(problem.qualified[machine.name])


def _tool_terms(problem: Problem) -> Iterator[object]:
    """Yield the fingerprint's terms for tools, and for orders that name their machines or have their own set-up."""
    for order in problem.orders:
        for operation in order.operations:
            if operation.tool or operation.modes or operation.setup_hours is not None:
                modes = sorted((mode.machine, _rounded(mode.hours, mode.setup_hours)) for mode in operation.modes)
                yield operation.name, operation.tool, _rounded(operation.setup_hours), modes
    for spec in problem.specs:
        if spec.tool:
            yield spec.name, spec.tool
    for machine in problem.machines:
        if None in machine.speeds:
            yield machine.name, _rounded(machine.speeds[None])
    yield from sorted(problem.tools.items())


def _link_terms(problem: Problem) -> Iterator[object]:
    """Yield the fingerprint's terms for steps, waits and components. Routings count only through their orders."""
    if problem.setup_ahead:
        yield "ahead"
    for order in problem.orders if problem.has_links else ():
        for operation, earlier in order.steps_with_predecessors():
            sizes = _rounded(operation.material, operation.hours, operation.wait_hours)
            yield operation.name, operation.spec, sizes, [step.step for step in earlier], sorted(operation.after)
