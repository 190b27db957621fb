"""The corrections that were made to files with certain headers."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from planner.reading.cells import values
from planner.reading.hints import EVERY_SHEET, Hints
from planner.reading.sheet import Sheet, letter
from planner.reading.tables.headers import is_data, top_rows
from planner.reading.tables.table import Table
from planner.reading.text import key, shown

Mappings = Mapping[str, Mapping[str, Any]]  # by the fingerprint of a header


PLANT = "plant"  # in place of a fingerprint, for the answers that hold for any file of the plant


class Place(NamedTuple):
    """Where a table of orders may begin."""

    headers: str
    sheet: Sheet
    row: int | None  # None for a table without a header


class Recalled(NamedTuple):
    hints: Hints
    was_corrected: bool
    encoding: str | None  # for a file that leaves it in doubt


def places(workbook: Sequence[Sheet]) -> list[Place]:
    headed = [Place(_fingerprint(sheet, row), sheet, row) for sheet in workbook for row in top_rows(sheet)]
    bare = [
        Place(_fingerprint(sheet, row - 1, has_header=False), sheet, None)
        for sheet in workbook
        for row in top_rows(sheet)[:1]
        if is_data(sheet.rows[row])
    ]
    return headed + bare


def recalled(workbook: Sequence[Sheet], known: Mappings) -> Recalled | None:
    found = [place for place in places(workbook) if place.headers in known] if known else []
    if not found:
        return None
    place = min(found, key=lambda each: (known[each.headers].get("sheet") != each.sheet.name, each.sheet.hidden))
    mapping = known[place.headers]
    sheet = place.sheet
    was_corrected = mapping.get("corrected", True)
    encoding = mapping.get("encoding")
    hints = Hints().over(
        {name: value for name, value in mapping.items() if name not in ("corrected", "sheet", "encoding")}
    )
    if mapping.get("sheet") == EVERY_SHEET:
        return Recalled(replace(hints, sheet=EVERY_SHEET), was_corrected, encoding)
    if not was_corrected:
        return Recalled(hints, was_corrected, encoding)
    # Where several sheets have these headers, only the one that was chosen before settles the question.
    is_settled = mapping.get("sheet") == sheet.name or (len({each.sheet for each in found}) == 1 and not sheet.hidden)
    return Recalled(
        replace(hints, sheet=sheet.name if is_settled else None, header_row=place.row), was_corrected, encoding
    )


def usual_hints(recalled: Recalled | None, known: Mappings) -> Hints:
    """Return the corrections for a file's headers, with the latest answers about the plant."""
    of_plant = Hints().over(known.get(PLANT, {}))
    return (
        of_plant.over(recalled.hints.as_mapping() | {"header_row": recalled.hints.header_row}) if recalled else of_plant
    )


def mapping_of(hints: Hints, table: Table | None) -> dict[str, Any]:
    """Return the corrections. Orders keep their lines in their names also on a day when no number comes twice."""
    if table and (line := table.header.side_columns.get("line")) and "subline" not in table.header.side_columns:
        hints = replace(hints, columns={"line": table.header.titles.get(line) or letter(line), **hints.columns})
    return hints.as_mapping()


def remembered(hints: Hints, table: Table, was_corrected: bool) -> Mappings:
    """Return what is to be kept for the next file with this table's headers."""
    mapping = mapping_of(hints, table) | {"corrected": was_corrected}
    return {_fingerprint(table.sheet, table.header.row, bool(table.header.titles)): mapping}


def _fingerprint(sheet: Sheet, row: int, has_header: bool = True) -> str:
    """A table without a header is known by the kinds of cell in its first row."""
    titles = sorted(key(shown(cell)) for cell in sheet.rows.get(row, {}).values())
    if not has_header:
        cells = sheet.rows.get(row + 1, {}).items()
        titles = [f"{at} {values.is_date(cell)} {values.plain_number(cell) is None}" for at, cell in cells]
    return hashlib.sha256("\n".join(titles).encode()).hexdigest()
