"""From files to a problem."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from planner.files import layout, order_table, plant_tables, values, xlsx
from planner.files.cells import Sheet
from planner.files.layout import Layout
from planner.files.names import Names
from planner.files.tables import Findings, Table, by_role, find_table, suggestion
from planner.model.faults import Fault, InputError
from planner.model.messages import _
from planner.model.problem import Problem

Source = str | Path | BinaryIO


def read(source: Source, plant: Source | None = None) -> Problem:
    """Read a workbook. Sheets that it lacks come from the `plant` workbook.

    Raises InputError with every fault found. What was assumed or ignored is in the problem's `warnings`.
    """
    return from_workbooks([load(each) for each in (source, plant) if each is not None])


def load(source: Source) -> list[Sheet]:
    most = (xlsx.MAX_MEGABYTES << 20) + 1
    if not isinstance(source, str | Path):
        return xlsx.read_sheets(source.read(most), Path(str(getattr(source, "name", ""))).name)
    try:
        with Path(source).open("rb") as file:
            return xlsx.read_sheets(file.read(most), Path(source).name)
    except OSError as error:
        message = _("The file cannot be opened: {reason}.", reason=error.strerror)
        raise InputError([Fault(message, _("Check its name and folder."), str(source))]) from error


def from_workbooks(workbooks: list[list[Sheet]]) -> Problem:
    """The problem in some workbooks. Where several have a table, the first one wins."""
    findings = Findings()
    sheets: dict[Layout, Sheet] = {}
    for workbook in workbooks:
        sheets = by_role(workbook) | sheets
    absent = [role.name for role in layout.LAYOUTS if role not in sheets]
    for sheet in (sheet for workbook in workbooks for sheet in workbook if sheet.rows):
        if not any(sheet is used for used in sheets.values()) and (hint := suggestion(sheet.name, absent)):
            findings.warnings.append(Fault(_("This sheet was ignored."), hint.strip(), sheet.file, sheet.name))
    return _problem(sheets, findings)


def _problem(sheets: Mapping[Layout, Sheet], findings: Findings) -> Problem:
    tables = {role: find_table(sheet, role, findings) for role, sheet in sheets.items()}
    for role in (layout.ORDERS, layout.SPECS, layout.MACHINES):
        if role not in sheets:
            findings.errors.append(_missing_sheet(role))
    for role in (layout.SPECS, layout.SHIFTS):
        _warn_of_unknown_columns(tables.get(role), role)

    settings = plant_tables.read_settings(tables.get(layout.SETTINGS), findings)
    spec_names, machine_names = Names(tables.get(layout.SPECS), "spec"), Names(tables.get(layout.MACHINES), "machine")
    specs = plant_tables.read_specs(spec_names)
    plant: dict[str, Any] = {
        "specs": tuple(specs.values()),
        "machines": plant_tables.read_machines(machine_names, spec_names),
        "shifts": plant_tables.read_shifts(tables.get(layout.SHIFTS)),
        "holidays": plant_tables.read_holidays(tables.get(layout.HOLIDAYS)),
        "downtime": plant_tables.read_downtime(tables.get(layout.DOWNTIME), machine_names, settings["start"]),
    }
    book = tables.get(layout.ORDERS)
    if book and (fault := order_table.size_fault(book)):
        findings.errors.append(fault)
        book = None
    orders = order_table.read_orders(book, specs, spec_names, settings["start"]) if book else ()
    plant_tables.check_bounds(specs, spec_names, Counter(order.spec for order in orders))
    if findings.errors or book is None:
        raise InputError(findings.errors)
    extras = order_table.extra_columns(book)
    return Problem(orders, **plant, **settings, extra_columns=extras, warnings=tuple(findings.warnings))


def _missing_sheet(role: Layout) -> Fault:
    remedy = _("Add a sheet of that name, with the columns of the template.")
    if role is not layout.ORDERS:
        remedy += " " + _("Or give the plant's workbook too.")
    return Fault(_("There is no {sheet} sheet.", sheet=role.name), remedy, sheet=role.name)


def _warn_of_unknown_columns(table: Table | None, role: Layout) -> None:
    """A misspelt optional column would otherwise lose a rule in silence."""
    if table is None:
        return
    for position, header in table.others.items():
        message = _("The column {name} was ignored.", name=values.quoted(header))
        fault = Fault(message, suggestion(header, set(role.columns) - set(table.columns)).strip())
        table.findings.warnings.append(table.placed(fault, table.header_row, position))
