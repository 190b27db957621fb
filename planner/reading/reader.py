"""From files to a problem."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from planner.language.messages import _
from planner.model import limits
from planner.model.faults import Fault, InputError, refusal
from planner.model.problem import Problem
from planner.model.routings import RoutingStep
from planner.reading import earlier_orders, layout, plan_format
from planner.reading.cells import zones
from planner.reading.earlier_orders import EarlierOrders
from planner.reading.formats import detect
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.problem import (
    assembly,
    draft_plant,
    machine_table,
    plant_tables,
    plausibility,
    questions,
)
from planner.reading.sheet import EXPORT_ALLOWANCE, Cell, Sheet
from planner.reading.tables import body, column_questions, finder, floor_files, sheet_roles
from planner.reading.tables.names import Names
from planner.reading.tables.plant_evidence import PlantClues
from planner.reading.tables.table import Findings, Table
from planner.reading.text import identifier
from planner.rules import staffing_faults
from planner.rules.task_limits import TaskLimits

Source = str | Path | BinaryIO
# Where the orders speak of no blocks, the plant gets no times and no costs that it has not stated.
_NOTHING_INVENTED = dict.fromkeys(("setup_hours", "maintenance_hours", "weight_blocks", "weight_machines"), 0.0)


@dataclass(frozen=True)
class Reading:
    """What was made of some workbooks, whether or not they gave a problem."""

    tables: Mapping[Layout, Table]
    errors: tuple[Fault, ...]
    warnings: tuple[Fault, ...]
    problem: Problem | None = None
    unknown_specs: tuple[str, ...] = ()
    stated: Problem | None = None  # with nothing drafted; also where only the orders have errors, which it then lacks

    def require_problem(self) -> Problem:
        """Return the problem, or raise InputError with the errors that prevented one."""
        if self.problem is None:
            raise InputError(self.errors)
        return self.problem


def read(
    source: Source,
    plant: Source | None = None,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    mapping: Source | None = None,
    answers: Mapping[str, str] | None = None,
    rates: Mapping[str, float] | None = None,
    start: datetime | None = None,
    utc_offset: float | None = None,
    keep: Sequence[str] = (),
    leave_out: Sequence[str] = (),
) -> Problem:
    """Read an order book and its plant, and return the problem. What was left out is in its `warnings`.

    Raises InputError with every fault and question. The keywords settle what a file leaves open; by default the file
    alone decides.

    Args:
        source: A spreadsheet or CSV file with the orders, as a path or an open binary file.
        plant: A workbook with the sheets that `source` lacks.
        sheet: The name of the sheet with the orders.
        header_row: The number of the row with their titles, from 1.
        columns: The title of the column that holds each field, such as `{"due": "Ship by"}`.
        units: The unit of each field, such as `{"hours": "min"}`.
        date_order: "dmy", "mdy" or "ymd".
        decimal: The decimal sign, "." or ",".
        encoding: That of a text file, such as "cp932".
        mapping: A file of such answers, saved from Data → Import.
        answers: The answer to each question by its topic, such as `{"no-due": "never-late"}`.
        rates: Pieces an hour, by item, or under "*" for all others.
        start: The time at which planning starts, in place of the plant's.
        utc_offset: The plant's time zone, in hours from UTC.
        keep: Statuses and orders that are planned although they look closed.
        leave_out: Further statuses whose orders are not planned.
    """
    hints = Hints(sheet, header_row, columns or {}, units or {}, date_order, decimal, encoding)
    hints = dataclasses.replace(hints, answers=answers or {}, rates=rates or {}, start=start)
    hints = dataclasses.replace(hints, utc_offset=utc_offset, keep=tuple(keep), leave_out=tuple(leave_out))
    plants = [] if plant is None else [plant]
    return read_files(source, plants, with_mapping(hints, mapping)).require_problem()


def with_mapping(hints: Hints, mapping: Source | None) -> Hints:
    """Merge the hints with those in a mapping's file, if there is one. Where both give a value, the hints win."""
    if mapping is None:
        return hints
    try:
        saved = json.loads(content_of(mapping))
    except (json.JSONDecodeError, UnicodeError, RecursionError):
        saved = None
    return hints.over(saved, name_of(mapping))


def read_files(
    source: Source, plants: Sequence[Source], hints: Hints, plan: Source | None = None, floor: Sequence[Source] = ()
) -> Reading:
    """Read a file of orders with the plant's files, and the `floor`'s files of progress.

    An earlier `plan` knows the orders that have left the file. If it is a workbook, it lends its plant to orders that
    come without one.
    """
    workbooks = [load(file, hints.encoding) for file in (source, *plants)]
    progress = [sheet for file in floor for sheet in floor_files.progress_sheets(load(file, hints.encoding))]
    if plan is None:
        return interpret(workbooks, hints, progress=progress)
    content = content_of(plan)
    is_workbook = content.startswith(plan_format.WORKBOOK_SIGNS)

    def load_plan() -> list[Sheet]:
        return detect.read_sheets(content, name_of(plan), None)

    @cache
    def plan_text() -> bytes | str:
        return plan_format.plan_text(load_plan()) if is_workbook else content

    earlier = EarlierOrders(
        lambda: earlier_orders.in_plan(plan_text()), lettered=lambda: earlier_orders.lettered_in_plan(plan_text())
    )

    if is_workbook and not plants and layout.MACHINES not in sheet_roles.known_sheets(workbooks[0], hints):
        workbooks.append(load_plan())
    return interpret(workbooks, hints, earlier=earlier, progress=progress)


def load(source: Source, encoding: str | None = None) -> list[Sheet]:
    """Return the sheets of a file, in any format that we read."""
    return detect.read_sheets(content_of(source), name_of(source), encoding)


def name_of(source: Source) -> str:
    """Return a file's name without its folder, or "" for a stream that has no name."""
    return Path(source if isinstance(source, str | Path) else str(getattr(source, "name", ""))).name


def content_of(source: Source) -> bytes:
    """Return a file's bytes. Raise InputError if it cannot be opened."""
    if not isinstance(source, str | Path):
        return _content(source)
    try:
        with Path(source).open("rb") as file:
            return _content(file)
    except OSError as error:
        message = _("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(message, _("Check its name and folder."), str(source)) from error


def _content(file: BinaryIO) -> bytes:
    """Read a stream, but no further than it takes to know that it is too large."""
    return b"".join(file.read(1 << 20) for _megabyte in range(detect.MAX_MEGABYTES * EXPORT_ALLOWANCE + 1))


def interpret(
    workbooks: list[list[Sheet]],
    hints: Hints | None = None,
    draft_new_specs: bool = False,
    settings: Mapping[str, Any] | None = None,
    draft_start: datetime | None = None,
    earlier: EarlierOrders | None = None,
    progress: Sequence[Sheet] = (),
) -> Reading:
    """Make a problem of the workbooks' sheets, and collect all errors and warnings on the way.

    Where several workbooks have a table, the first one wins. A plant that is missing gets drafted.
    `settings` take the place of those in the workbooks. Orders alone start at `draft_start`, or else today.
    The `earlier` orders may be named as components although they are no longer listed, and so may an export's.
    The sheets of `progress` come from the floor's own files, and add to any such table in the workbooks.
    """
    findings = Findings()
    hints = hints or Hints()
    sheets = sheet_roles.assign(workbooks, hints, findings)
    for sheet in chain(*workbooks, progress):
        if sheet.doubt:
            findings.ask(sheet.doubt)
    for workbook in workbooks:
        plan_format.mark_own_columns(workbook, sheets.get(layout.ORDERS, []))
    earlier = (earlier or EarlierOrders()).including(*(partial(_in_export, workbook) for workbook in workbooks))
    tables = _find_tables(sheets, hints, findings, earlier)
    floor = [finder.find_table([sheet], layout.PROGRESS, hints, findings) for sheet in progress]
    book = tables.get(layout.ORDERS)
    has_routings = layout.ROUTINGS in tables and bool(tables[layout.ROUTINGS].rows)
    names_machines = has_routings or (book is not None and "machine" in book.columns)
    lists_only_machines = layout.MACHINES in tables and not machine_table.lists_specs(tables[layout.MACHINES])
    has_blocks = layout.SPECS in tables or not (names_machines or lists_only_machines)
    guesses_crew = set(sheets) == {layout.ORDERS} or not has_blocks
    given: dict[str, Any] = {"start": zones.local(hints.start, hints.utc_offset)} if hints.start else {}
    given |= settings or {}
    stated = _settings(tables, findings, given, draft_start, has_blocks, guesses_crew)
    spec_names = Names(tables.get(layout.SPECS), "spec")
    # A lent plant that knows its specs only by name has nothing against a new one.
    drafts_specs = has_blocks and not (lists_only_machines and _only_names_specs(spec_names.table))
    spec_names.admits_new |= not drafts_specs
    problem = assembly.problem_from(
        sheets, tables, spec_names, hints, findings, stated, draft_new_specs, drafts_specs, earlier, floor
    )
    for table in (*tables.values(), *floor):
        body.report_left_out(table)
        table.tell_of_zones()
        if table.role is not layout.SETTINGS:
            column_questions.settle_unused_columns(table)
    if floor:
        tables[layout.PROGRESS] = floor[-1]
    as_stated = problem
    if not findings.errors:
        if drafts_specs:
            problem = _drafted(problem, tables, spec_names, guesses_crew)
        elif not has_blocks:
            problem = _unhindered(problem, knows_crew="operators" in stated or bool(problem.staff))
        if book and not book.sheet.is_ours:
            plausibility.check(problem, book)
        findings.warnings += _undoable_tasks(problem)
    errors = tuple(dict.fromkeys(findings.errors))
    warnings = tuple(dict.fromkeys(findings.warnings))
    if errors:
        faulty_sheets = {(fault.file, fault.sheet) for fault in errors}
        is_plant_sound = book and faulty_sheets == {(book.sheet.file, book.sheet.name)}
        return Reading(tables, errors, warnings, None, tuple(spec_names.unknown), as_stated if is_plant_sound else None)
    problem = problem.replace(warnings=(*problem.warnings, *warnings))
    return Reading(tables, (), problem.warnings, problem, stated=as_stated)


def _in_export(workbook: list[Sheet]) -> list[str]:
    """Return the operations and components that a workbook's plan knows, if it is an export."""
    return earlier_orders.in_plan(plan_format.plan_text(workbook))


def _settings(
    tables: Mapping[Layout, Table],
    findings: Findings,
    given: Mapping[str, Any],
    draft_start: datetime | None,
    has_blocks: bool,
    guesses_crew: bool,
) -> dict[str, Any]:
    """Return the problem's settings: the `given` ones, or else those of the Settings table, or else the defaults."""
    book = tables.get(layout.ORDERS)
    table = tables.get(layout.SETTINGS)
    guessed = [*given]
    if guesses_crew or (layout.OPERATORS in tables and tables[layout.OPERATORS].rows):
        guessed.append("operators")
    if not has_blocks:  # what is not there needs no warning
        guessed += _NOTHING_INVENTED
    start = None
    if book and not has_blocks and "start" not in given and not plant_tables.gives_start(table):
        start = questions.ask_for_start(book)
    defaults = {"start": draft_start} if guesses_crew and draft_start else {}
    stated = plant_tables.read_settings(table, findings, guessed, defaults)
    stated |= given
    if start:
        stated["start"] = start
    return stated if has_blocks else _NOTHING_INVENTED | stated


def _undoable_tasks(problem: Problem) -> list[Fault]:
    """Return notes on what the plan must do without. If it cannot, planning says so."""
    task_limits = TaskLimits(problem)
    if problem.too_many_lots or not (task_limits.narrows_choice or task_limits.may_forbid_changeovers):
        return []
    faults = staffing_faults.undoable_tasks(problem, task_limits)
    return [Fault(f"{fault.message} {_('The plan must do without that.')}", fault.remedy) for fault in faults]


def routings_in(sheet: Sheet, plant: list[Sheet], start: datetime) -> tuple[RoutingStep, ...]:
    """Return the routings in a sheet, for the plant in these other sheets. Raises InputError if they are faulty."""
    findings = Findings()
    hints = Hints()
    sheets = sheet_roles.assign([plant], hints, findings) | {layout.ROUTINGS: [sheet]}
    tables = _find_tables(sheets, hints, findings, EarlierOrders())
    spec_names = Names(tables.get(layout.SPECS), "spec")
    spec_names.admits_new = False
    settings = {"start": start}
    problem = assembly.problem_from(
        sheets, tables, spec_names, hints, findings, settings, False, False, EarlierOrders()
    )
    column_questions.settle_unused_columns(tables[layout.ROUTINGS])
    if faults := [fault for fault in dict.fromkeys(findings.errors) if fault.sheet == sheet.name]:
        raise InputError(faults)
    return problem.routings


def tables_in(workbooks: list[list[Sheet]]) -> dict[Layout, Table]:
    """Return the workbooks' tables, without reading what their cells mean."""
    findings = Findings()
    hints = Hints()
    return _find_tables(sheet_roles.assign(workbooks, hints, findings), hints, findings, EarlierOrders())


def _find_tables(
    sheets: Mapping[Layout, list[Sheet]], hints: Hints, findings: Findings, earlier: EarlierOrders
) -> dict[Layout, Table]:
    """Find the plant's tables, and then the orders. Skip the changeovers, whose matrix is found by the names in it."""
    roles = [role for role in layout.LAYOUTS[1:] if role in sheets and role is not layout.CHANGEOVERS]
    tables = {role: finder.find_table(sheets[role], role, hints, findings) for role in roles}
    if layout.ORDERS in sheets:
        plant = _plant_clues(sheets, tables)._replace(earlier=earlier)
        tables[layout.ORDERS] = finder.find_table(sheets[layout.ORDERS], layout.ORDERS, hints, findings, plant)
    return tables


def _plant_clues(sheets: Mapping[Layout, list[Sheet]], tables: Mapping[Layout, Table]) -> PlantClues:
    """Gather what the plant's tables reveal about the meaning of the orders' columns."""
    specs = tables.get(layout.SPECS)
    machines = tables.get(layout.MACHINES)
    states_specs = specs is not None and not _only_names_specs(specs)
    changeover_cells: list[Cell] = []
    if layout.CHANGEOVERS in sheets and not states_specs:
        changeover_cells = [cell for row in sheets[layout.CHANGEOVERS][0].rows.values() for cell in row.values()]
    return PlantClues(
        has_rates=specs is not None and any(row.has("hours_per_unit") for row in specs.rows),
        has_speeds=machines is not None and "speed" in machines.columns and not states_specs,
        machines=set(map(identifier, machines.cells([machines.columns.get("machine", 0)]))) if machines else (),
        specs={cell for cell in changeover_cells if isinstance(cell, str) and not cell.isdigit()},
        routed_items={row.name for row in tables[layout.ROUTINGS].rows} if layout.ROUTINGS in tables else (),
    )


def _only_names_specs(table: Table | None) -> bool:
    """Return whether a table of specs is one that we wrote, and gives no capacity."""
    return table is not None and table.sheet.is_ours and not any(row.has("capacity") for row in table.rows)


def _unhindered(problem: Problem, knows_crew: bool) -> Problem:
    """Return the problem without the limits that its file does not state: one spec for a machine, and few operators."""
    if problem.specs and not problem.allows_changeovers:
        problem = problem.replace(default_changeover_hours=0.0)
    if knows_crew:
        return problem
    message = _("The file does not say how many operators there are, so no set-up waits for one.")
    warning = Fault(message, _("Enter their number in the sidebar (--operators H)."))
    operators = min(len(problem.machines), int(limits.HEADCOUNT.high))
    return problem.replace(operators=operators, warnings=(warning, *problem.warnings))


def _drafted(problem: Problem, tables: Mapping[Layout, Table], spec_names: Names, orders_alone: bool) -> Problem:
    """Return the problem with a draft of what its plant lacks."""
    new_specs = set(problem.spec_named) - set(spec_names.rows)
    homeless = [
        spec
        for spec in problem.operations_of
        if not problem.machines_for[spec] and (spec in new_specs or layout.MACHINES not in tables)
    ]
    if new_specs or homeless:
        problem = draft_plant.completed(problem, new_specs, homeless)
    return draft_plant.staffed(problem) if orders_alone else problem
