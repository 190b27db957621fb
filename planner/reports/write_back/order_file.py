"""Filling the plan into a file of orders, in that file's own format."""

import io
import zipfile
from pathlib import PurePath
from typing import NamedTuple

from planner.model.faults import InputError
from planner.model.plan import Plan
from planner.reading.formats import detect
from planner.reading.formats.office_package import Package
from planner.reading.sheet import Sheet
from planner.reading.tables import result_columns
from planner.reading.tables.headers import is_data, top_rows
from planner.reading.tables.table import Table
from planner.reading.text import shown
from planner.reports.write_back import conversion, text_file
from planner.reports.write_back.placement import Placement
from planner.reports.write_back.xlsx_file import Workbook

# By the kind of a workbook's main part. Excel refuses a file whose name has another kind's ending.
_SUFFIXES = {
    b"sheet.macroEnabled.main": ".xlsm",
    b"template.macroEnabled.main": ".xltm",
    b"spreadsheetml.template.main": ".xltx",
}


class WrittenBack(NamedTuple):
    """A file of orders with the plan filled in, and the ending that its name needs."""

    content: bytes
    suffix: str


def filled(plan: Plan, content: bytes, orders: Table) -> WrittenBack:
    """Return the file that holds these `orders`, with the plan filled in.

    Raises InputError if it is a text file whose encoding cannot hold a machine's name.
    """
    sheets = detect.read_sheets(content, orders.sheet.file, orders.sheet.encoding or None)
    originals = {sheet.name: sheet for sheet in sheets}
    suffix = suffix_for(content, orders)
    if orders.sheet.delimiter:
        require_writable(plan, sheets[0].encoding)
        (changes,) = Placement(plan, orders, originals, {}).changes().values()
        return WrittenBack(text_file.filled(content, sheets[0], changes), suffix)
    is_xlsx = _xlsx_suffix(content) is not None
    book = Workbook(content if is_xlsx else conversion.as_xlsx(sheets))
    names = {name: name for name in originals} if is_xlsx else conversion.sheet_names(sheets)
    formulas = {name: book.formulas(names[name]) for name in {section.sheet.name for section in orders.sections}}
    by_sheet = Placement(plan, orders, originals, formulas).changes()
    renamed = {names[name]: sheet_changes for name, sheet_changes in by_sheet.items()}
    return WrittenBack(book.filled(renamed, sheets[0].epoch), suffix)


def require_writable(plan: Plan, encoding: str) -> None:
    """Raise InputError unless a text file in this encoding can hold the names of the plan's machines."""
    for block in (*plan.schedule, *plan.problem.commitments.history):
        text_file.require_writable(block.machine, encoding)


def suffix_for(content: bytes, orders: Table) -> str:
    """Return the ending, such as ".csv", that the file has once it is written back."""
    return name_for(content, orders.sheet.file).suffix


def name_for(content: bytes, file: str) -> PurePath:
    """Return a file's name with the ending that it has once it is written back."""
    name = PurePath(file or "orders")
    if detect.is_text(content):
        return name.with_suffix(name.suffix or ".csv")
    return name.with_suffix(_xlsx_suffix(content) or ".xlsx")


def _xlsx_suffix(content: bytes) -> str | None:
    """Return the ending for a workbook that we can fill as it is, or None for any other file."""
    if not content.startswith(b"PK"):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not Package(archive).workbook.endswith(".xml"):
            return None
        listings = [name for name in archive.namelist() if name.lower() == "[content_types].xml"]
        kinds = b"".join(map(archive.read, listings))
    return next((suffix for kind, suffix in _SUFFIXES.items() if kind in kinds), ".xlsx")


def is_filled(content: bytes) -> bool:
    """Return whether a file has a table with a column for every result, as one that was written back has."""
    try:
        return any(map(_has_results, detect.read_sheets(content, "")))
    except InputError:
        return False


def _has_results(sheet: Sheet) -> bool:
    rows = top_rows(sheet)
    for row in rows:
        # A title that spans two rows stands in the upper one.
        cells = sheet.rows.get(row - 1, {}) | sheet.rows[row]
        if result_columns.are_complete(result_columns.titled({place: shown(cell) for place, cell in cells.items()})):
            return True
    return any(is_data(sheet.rows[row]) for row in rows[:1]) and bool(result_columns.untitled(sheet))
