"""From files to a problem."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from planner.language.messages import _
from planner.model.faults import Fault, InputError
from planner.model.problem import Machine, Problem
from planner.reading import layout
from planner.reading.formats import detect
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.problem import draft_plant, fact_tables, machine_table, order_table, plant_tables
from planner.reading.sheet import Sheet
from planner.reading.tables import sheet_roles
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Table, find_table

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
) -> Problem:
    """Read a spreadsheet or CSV file. Sheets that it lacks come from the `plant` workbook.

    Raises InputError with every fault found. What was assumed or left out is in the problem's `warnings`.
    The keywords settle what a file leaves open, such as `columns={"due": "Ship by"}` or `date_order="dmy"`.
    """
    hints = Hints(sheet, header_row, columns or {}, units or {}, date_order, decimal, encoding)
    return interpret([load(each, encoding) for each in (source, plant) if each is not None], hints).require_problem()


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
        raise InputError([Fault(message, _("Check its name and folder."), str(source))]) from error


def _content(file: BinaryIO) -> bytes:
    """No more than it takes to know that a file is too large."""
    return b"".join(file.read(1 << 20) for _megabyte in range(detect.MAX_MEGABYTES + 1))


def interpret(workbooks: list[list[Sheet]], hints: Hints | None = None, draft_new_specs: bool = False) -> Reading:
    """Where several workbooks have a table, the first one wins. A plant that is missing gets drafted."""
    findings, hints = Findings(), hints or Hints()
    sheets = sheet_roles.assign(workbooks, hints, findings)
    tables = {role: find_table(sheets[role], role, hints, findings) for role in layout.LAYOUTS if role in sheets}
    spec_names = Names(tables.get(layout.SPECS), "spec")
    problem = _problem(tables, spec_names, findings, draft_new_specs)
    warnings = problem.warnings if problem else tuple(findings.warnings)
    return Reading(tables, tuple(dict.fromkeys(findings.errors)), warnings, problem, tuple(spec_names.unknown))


def _problem(
    tables: Mapping[Layout, Table], spec_names: Names, findings: Findings, draft_new_specs: bool
) -> Problem | None:
    orders_alone = set(tables) == {layout.ORDERS}
    settings = plant_tables.read_settings(tables.get(layout.SETTINGS), findings, ["operators"] if orders_alone else [])
    start, book = settings["start"], tables.get(layout.ORDERS)
    machine_names = Names(tables.get(layout.MACHINES), "machine")
    unit = plant_tables.material_unit(tables.get(layout.SPECS), book)
    specs = plant_tables.read_specs(spec_names, unit)
    machines = machine_table.read_machines(machine_names, spec_names)
    calendar: dict[str, Any] = {
        "shifts": plant_tables.read_shifts(tables.get(layout.SHIFTS)),
        "holidays": plant_tables.read_holidays(tables.get(layout.HOLIDAYS), start),
        "downtime": fact_tables.read_downtime(tables.get(layout.DOWNTIME), machine_names, start),
        "absences": fact_tables.read_absences(tables.get(layout.ABSENCES), start),
        "progress": fact_tables.read_progress(tables.get(layout.PROGRESS), start),
    }
    if book is None:
        remedy = _("Add a sheet of that name, with the columns of the template.")
        findings.errors.append(Fault(_("There is no {sheet} sheet.", sheet=layout.spoken(layout.ORDERS.name)), remedy))
    elif book.complete and (fault := order_table.size_fault(book)):
        findings.errors.append(fault)
    elif book.complete:
        spec_names.admits_new |= draft_new_specs
        orders = order_table.read_orders(book, specs, spec_names, start, unit)
        plant_tables.check_bounds(specs, spec_names, Counter(order.spec for order in orders))
    if findings.errors or book is None:
        return None

    problem = Problem(
        orders,
        tuple(specs.values()),
        tuple(Machine(each.name, tuple(spec for spec in each.specs if spec in specs)) for each in machines),
        **settings,
        **calendar,
        extra_columns=order_table.extra_columns(book),
        material_unit=unit,
        warnings=tuple(findings.warnings),
    )
    new_specs = set(specs) - set(spec_names.rows)
    homeless = [
        spec
        for spec in problem.orders_of
        if not problem.machines_for[spec] and (spec in new_specs or not machine_names.table)
    ]
    if new_specs or homeless:
        problem = draft_plant.completed(problem, new_specs, homeless)
    return draft_plant.staffed(problem) if orders_alone else problem
