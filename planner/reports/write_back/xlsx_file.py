"""Filling cells into an .xlsx or .xlsm file. Only the parts that must change are touched.

A library that loads and saves the workbook would lose its charts, macros and the values of its formulas.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from datetime import datetime

from planner.reading.formats.office_package import Package
from planner.reports.write_back import markup, xlsx_sheet
from planner.reports.write_back.placement import Address, Changes
from planner.reports.write_back.xlsx_sheet import SheetFiller
from planner.reports.write_back.xlsx_styles import Styles


class Workbook:
    """A zipped workbook that is to be filled."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._package = Package(self._archive)
        self._entries = list(self._package.xml(self._package.workbook).iterfind("{*}sheets/{*}sheet"))

    def formulas(self, sheet: str) -> set[Address]:
        """Return the addresses of the formulas in the sheet of this name."""
        return xlsx_sheet.formulas(self._text(self._part_of(sheet)))

    def filled(self, changes: Mapping[str, Changes], epoch: datetime) -> bytes:
        """Return the workbook with the changes to its sheets, which are given by name."""
        package = self._package
        styles_part = package.part("styles")
        styles = Styles(self._archive.read(package.member(styles_part))) if styles_part else None
        styles = styles if styles and styles.is_usable else None
        texts = {package.workbook: _to_be_calculated(self._text(package.workbook))}
        for sheet, sheet_changes in changes.items():
            filler = SheetFiller(sheet_changes, styles, epoch)
            part = self._part_of(sheet)
            texts[part] = filler.sheet(self._text(part))
            texts |= {table: filler.table(self._text(table)) for table in package.linked(part, "table")}
            texts[package.workbook] = self._with_wider_filter(texts[package.workbook], sheet, filler)
        parts = {package.member(part): text.encode() for part, text in texts.items()}
        if styles_part and styles and styles.is_changed:
            parts[package.member(styles_part)] = styles.part()
        return self._zipped(parts)

    def _text(self, part: str) -> str:
        return markup.text_of(self._archive.read(self._package.member(part)))

    def _part_of(self, sheet: str) -> str:
        entry = next(entry for entry in self._entries if entry.get("name") == sheet)
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        return self._package.worksheet(link) or ""

    def _with_wider_filter(self, book: str, sheet: str, filler: SheetFiller) -> str:
        """Return the workbook's XML with the new columns in the name under which it keeps a sheet's filter."""
        index = [entry.get("name") for entry in self._entries].index(sheet)

        def widened(name: re.Match[str]) -> str:
            is_filter = markup.attribute(name, "name").endswith("_FilterDatabase")
            owner, _mark, cells = (name["content"] or "").rpartition("!")
            wider = is_filter and markup.attribute(name, "localSheetId") == str(index) and filler.widened(cells)
            return markup.changed(name, "definedName", f"{owner}!{wider}") if wider else name[0]

        return markup.pattern_of("definedName").sub(widened, book)

    def _zipped(self, parts: Mapping[str, bytes]) -> bytes:
        """Return the archive with these members replaced."""
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for member in self._archive.infolist():
                content = parts.get(member.filename) or self._archive.read(member)
                archive.writestr(zipfile.ZipInfo(member.filename, member.date_time), content, zipfile.ZIP_DEFLATED)
        return stream.getvalue()


def _to_be_calculated(book: str) -> str:
    """Return a workbook's XML as if an older Excel had saved it, so that formulas on the filled cells are redone."""
    return markup.pattern_of("calcPr").sub(lambda element: markup.changed(element, "calcPr", calcId=0), book)
