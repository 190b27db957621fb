"""From files to a problem."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from planner.language.messages import _
from planner.model.faults import Fault, InputError, refusal
from planner.model.plant import Machine
from planner.model.problem import Order, Problem
from planner.reading import layout
from planner.reading.formats import detect
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.problem import (
    calendar_tables,
    changeover_table,
    draft_plant,
    fact_tables,
    machine_table,
    operator_table,
    order_table,
    plant_tables,
    plausibility,
)
from planner.reading.sheet import Sheet
from planner.reading.tables import closed_orders, finder, sheet_roles
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Row, Table

Source = str | Path | BinaryIO


@dataclass(frozen=True)
class Reading:
    """What was made of some workbooks, whether or not they gave a problem."""

    tables: Mapping[Layout, Table]
    errors: tuple[Fault, ...]
    warnings: tuple[Fault, ...]
    problem: Problem | None = None
    unknown_specs: tuple[str, ...] = ()

    def require_problem(self) -> Problem:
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
) -> Problem:
    """Read a spreadsheet or CSV file. Sheets that it lacks come from the `plant` workbook.

    Raises InputError with every fault found. What was assumed or left out is in the problem's `warnings`.
    The keywords settle what a file leaves open, such as `columns={"due": "Ship by"}` or `date_order="dmy"`.
    A `mapping` is a file of such answers, saved from Data → Import.
    """
    hints = Hints(sheet, header_row, columns or {}, units or {}, date_order, decimal, encoding)
    return read_files(source, plant, hints, mapping).require_problem()


def read_files(source: Source, plant: Source | None, hints: Hints, mapping: Source | None) -> Reading:
    if mapping is not None:
        try:
            saved = json.loads(content_of(mapping))
        except (json.JSONDecodeError, UnicodeError, RecursionError):
            saved = None
        hints = hints.over(saved, name_of(mapping))
    return interpret([load(each, hints.encoding) for each in (source, plant) if each is not None], hints)


def load(source: Source, encoding: str | None = None) -> list[Sheet]:
    return detect.read_sheets(content_of(source), name_of(source), encoding)


def name_of(source: Source) -> str:
    return Path(source if isinstance(source, str | Path) else str(getattr(source, "name", ""))).name


def content_of(source: Source) -> bytes:
    if not isinstance(source, str | Path):
        return _content(source)
    try:
        with Path(source).open("rb") as file:
            return _content(file)
    except OSError as error:
        message = _("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(message, _("Check its name and folder."), str(source)) from error


def _content(file: BinaryIO) -> bytes:
    """No more than it takes to know that a file is too large."""
    return b"".join(file.read(1 << 20) for _megabyte in range(detect.MAX_MEGABYTES + 1))


def interpret(
    workbooks: list[list[Sheet]],
    hints: Hints | None = None,
    draft_new_specs: bool = False,
    settings: Mapping[str, Any] | None = None,
    draft_start: datetime | None = None,
) -> Reading:
    """Where several workbooks have a table, the first one wins. A plant that is missing gets drafted.

    `settings` take the place of those in the workbooks. Orders alone start at `draft_start`, or else today.
    """
    findings, hints = Findings(), hints or Hints()
    sheets = sheet_roles.assign(workbooks, hints, findings)
    tables: dict[Layout, Table] = {}
    for role in filter(sheets.__contains__, [*layout.LAYOUTS[1:], layout.ORDERS]):
        if role is layout.CHANGEOVERS:  # a matrix is found by the names in it
            continue
        specs = tables.get(layout.SPECS)
        has_rates = specs is not None and any(row.has("hours_per_unit") for row in specs.rows)
        tables[role] = finder.find_table(sheets[role], role, hints, findings, has_rates)
    spec_names = Names(tables.get(layout.SPECS), "spec")
    orders_alone = set(sheets) == {layout.ORDERS}
    knows_crew = orders_alone or bool(layout.OPERATORS in tables and tables[layout.OPERATORS].rows)
    start = draft_start if orders_alone else None
    own_settings = plant_tables.read_settings(tables.get(layout.SETTINGS), findings, ["operators"] * knows_crew, start)
    problem = _problem(tables, spec_names, findings, draft_new_specs, {**own_settings, **(settings or {})})
    if layout.CHANGEOVERS in sheets:
        sides = changeover_table.Sides(problem.spec_named, spec_names)
        table = tables[layout.CHANGEOVERS] = changeover_table.find_table(
            sheets[layout.CHANGEOVERS][0], sides, hints, findings
        )
        problem = problem.replace(changeovers=changeover_table.read_changeovers(table, sides))
        plant_tables.check_groups(problem.spec_named, spec_names)
    for table in tables.values():
        finder.report_left_out(table)
        if table.role not in (layout.ORDERS, layout.SETTINGS):
            plant_tables.warn_of_unused_columns(table)
    errors, warnings = tuple(dict.fromkeys(findings.errors)), tuple(findings.warnings)
    if errors:
        return Reading(tables, errors, warnings, None, tuple(spec_names.unknown))
    problem = _completed(problem.replace(warnings=warnings), tables, spec_names, orders_alone)
    return Reading(tables, (), problem.warnings, problem)


def _problem(
    tables: Mapping[Layout, Table],
    spec_names: Names,
    findings: Findings,
    draft_new_specs: bool,
    settings: dict[str, Any],
) -> Problem:
    """Without what has errors."""
    start, book = settings["start"], tables.get(layout.ORDERS)
    if book and book.complete:
        closed_orders.leave_out(book, start)
    machine_names = Names(tables.get(layout.MACHINES), "machine")
    unit = plant_tables.material_unit(tables.get(layout.SPECS), book)
    specs = plant_tables.read_specs(spec_names, unit)
    machines = machine_table.read_machines(machine_names, spec_names, unit)
    shifts = calendar_tables.read_shifts(tables.get(layout.SHIFTS), start)
    operator_names = Names(tables.get(layout.OPERATORS), "operator")
    settings = settings | operator_table.read_staff(operator_names, machine_names, machines, shifts)
    stops = fact_tables.read_downtime(tables.get(layout.DOWNTIME), machine_names, start)
    calendar: dict[str, Any] = {
        "shifts": shifts,
        "holidays": calendar_tables.read_holidays(tables.get(layout.HOLIDAYS), start, shifts),
        "downtime": tuple(
            dataclasses.replace(stop, machine=own.name)
            for stop in stops
            for own in machines.get(stop.machine, [Machine(stop.machine, ())])
        ),
        "absences": fact_tables.read_absences(tables.get(layout.ABSENCES), operator_names, start),
        "progress": fact_tables.read_progress(tables.get(layout.PROGRESS), start),
    }
    orders: tuple[Order, ...] = ()
    sized: list[tuple[Order, Row]] = []
    if book is None:
        remedy = _("Add a sheet of that name, with the columns of the template.")
        findings.errors.append(Fault(_("There is no {sheet} sheet.", sheet=layout.spoken(layout.ORDERS.name)), remedy))
    elif book.complete and (fault := order_table.size_fault(book)):
        findings.errors.append(fault)
    elif book.complete:
        spec_names.admits_new |= draft_new_specs
        order_table.drop_used_columns(book)
        orders, sized = order_table.read_orders(book, specs, spec_names, start, unit)
    problem = Problem(
        orders,
        tuple(specs.values()),
        tuple(each.only(specs) for own in machines.values() for each in own),
        **settings,
        **calendar,
        extra_columns=order_table.extra_columns(book) if book and orders else (),
        material_unit=unit,
    )
    order_table.check_sizes(problem, sized, spec_names)
    plant_tables.check_bounds(problem, spec_names)
    return problem


def _completed(problem: Problem, tables: Mapping[Layout, Table], spec_names: Names, orders_alone: bool) -> Problem:
    """With a draft of what the plant lacks, and the doubts that remain."""
    book, new_specs = tables[layout.ORDERS], set(problem.spec_named) - set(spec_names.rows)
    homeless = [
        spec
        for spec in problem.orders_of
        if not problem.machines_for[spec] and (spec in new_specs or layout.MACHINES not in tables)
    ]
    if new_specs or homeless:
        problem = draft_plant.completed(problem, new_specs, homeless)
    problem = draft_plant.staffed(problem) if orders_alone else problem
    doubts = () if book.sheet.is_ours else tuple(plausibility.doubts(problem, book))
    return problem.replace(warnings=(*problem.warnings, *doubts)) if doubts else problem
