"""The parts of an .xlsx or .xlsb file, which other programs name, spell and qualify as they like."""

import posixpath
import zipfile
from typing import IO, Any
from urllib.parse import unquote

from defusedxml.ElementTree import parse
from openpyxl.styles.numbers import BUILTIN_FORMATS

from planner.reading.formats.number_formats import EAST_ASIAN

BUILT_IN_FORMATS: dict[int, str] = {**BUILTIN_FORMATS, **EAST_ASIAN}


class Package:
    """A zipped workbook, whose parts are found by its links."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {_spelling(name): name for name in archive.namelist()}
        usual = next((name for name in self._names if name.startswith("xl/workbook.")), "")
        self.workbook = next((part for kind, part in self._links("").values() if kind == "officeDocument"), usual)
        self._parts = self._links(self.workbook)

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._names[part])

    def member(self, part: str) -> str:
        """Return the name that a part has in the archive."""
        return self._names[part]

    def linked(self, source: str, kind: str) -> list[str]:
        """Return the parts of a kind, such as "table", that a part links to."""
        return [part for link_kind, part in self._links(source).values() if link_kind == kind and part in self._names]

    def xml(self, part: str) -> Any:
        with self.open(part) as file:
            return parse(file).getroot()

    def hides_sheet(self, name: str) -> bool:
        """Return whether an .xlsx workbook has a hidden sheet of this name."""
        if not self.workbook.endswith(".xml"):
            return False
        sheets = self.xml(self.workbook).iterfind("{*}sheets/{*}sheet")
        return any(sheet.get("name") == name and sheet.get("state", "visible") != "visible" for sheet in sheets)

    def part(self, kind: str) -> str | None:
        """Return the name of the workbook's part of a kind, "styles" or "sharedStrings", if it has one."""
        usual = f"xl/{kind.lower()}{posixpath.splitext(self.workbook)[1]}"
        linked = [part for part_kind, part in self._parts.values() if part_kind == kind]
        return next((part for part in (*linked, usual) if part in self._names), None)

    def worksheet(self, link: str) -> str | None:
        """Return the name of the part that a sheet's link leads to, or None for a sheet that holds only a chart."""
        kind, part = self._parts[link]
        return part if kind == "worksheet" else None

    def _links(self, source: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the target of each link from a part, by the link's id."""
        folder, name = posixpath.split(source)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        if listed not in self._names:
            return {}
        return {
            link.get("Id"): (link.get("Type").rpartition("/")[2], _spelling(link.get("Target"), folder))
            for link in self.xml(listed)
        }


def _spelling(name: str, folder: str = "") -> str:
    """Return the form in which the names of parts are compared: from the root, and in lower case."""
    path = posixpath.join(folder, unquote(name).replace("\\", "/"))
    return posixpath.normpath(path).lstrip("/").lower()
