"""What the writer and the reader of a plan's JSON agree on."""

import dataclasses
import hashlib
import json
from collections.abc import Sequence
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


EXPORT_FORMAT = 3  # it heads the third column of that sheet. Earlier exports have none there
FIRST_WITH_LAST_DAYS = 3  # before it, a period that ended on a date ended at the start of that day


def unread_sheets() -> set[str]:
    """Return the names of an export's results that nothing is read from."""
    names = set()
    for language in LANGUAGES:
        with speaking(language):
            names |= {_("Blocks"), _("Runs by machine"), _("Operator tasks"), _("Gantt"), _("Changes")}
            names |= {_("Finished work"), _("Dispatch by machine"), _("Dispatch by operator")}
    return names


def data_sheet(workbook: Sequence[Sheet]) -> Sheet | None:
    """Return the sheet that holds an export's plan. A planner's own may have the same name."""
    named = (sheet for sheet in workbook if sheet.name == SHEET)
    return next((sheet for sheet in named if shown(sheet.rows.get(1, {}).get(1)).startswith("{")), None)


def mark_export(workbook: Sequence[Sheet]) -> None:
    """If the workbook is an export, note that in its sheets."""
    if data := data_sheet(workbook):
        number = data.rows[1].get(3)
        for sheet in workbook:
            sheet.is_ours = True
            sheet.export_format = int(number) if isinstance(number, int | float) else FIRST_WITH_LAST_DAYS - 1


def mark_own_columns(workbook: Sequence[Sheet], order_sheets: Sequence[Sheet]) -> None:
    """If the workbook is an export, note which columns of its orders are the user's own, whatever their titles."""
    if (data := data_sheet(workbook)) is None:
        return
    for sheet in (sheet for sheet in order_sheets if sheet in workbook):
        titles = [shown(data.rows[row][2]) for row in sorted(data.rows) if 2 in data.rows[row]]
        if titles[:1] == [OWN_COLUMNS]:
            sheet.own_titles = frozenset(titles[1:])
            continue
        # Format 1 lists none. There they are those behind the release.
        titles = [shown(cell) for _column, cell in sorted(sheet.rows[min(sheet.rows)].items())]
        releases = {"release", "release_hours"} | set(map(vocabulary.IN_JAPANESE.get, ("release", "release_hours")))
        first = next((place for place, title in enumerate(titles) if title in releases), len(titles))
        sheet.own_titles = frozenset(titles[first:]) - releases


def fingerprint(problem: Problem) -> str:
    """The same for inputs that mean the same, whatever a spreadsheet does to their last digits.

    The spread is none of them: it makes no plan invalid, and changes no objective.
    """

    def rounded(*values: float | Decimal | None) -> list[str]:
        return ["" if value is None else f"{float(value):.12g}" for value in values]

    orders = [
        (own.name, own.spec, max(1, minutes_up(own.hours)), problem.due_minute(own), problem.release_minute(own))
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
    terms += [
        (
            each.name,
            each.tool,
            rounded(each.setup_hours),
            sorted((own.machine, rounded(own.hours, own.setup_hours)) for own in each.modes),
        )
        for order in problem.orders
        for each in order.operations
        if each.tool or each.modes or each.setup_hours is not None
    ]
    terms += [(spec.name, spec.tool) for spec in problem.specs if spec.tool]
    terms += [(machine.name, rounded(machine.speeds[None])) for machine in problem.machines if None in machine.speeds]
    terms += sorted(problem.tools.items())
    return hashlib.sha256(json.dumps(terms, default=str).encode()).hexdigest()[:16]
