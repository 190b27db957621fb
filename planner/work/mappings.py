"""The corrections that were made to files with certain headers."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from planner.reading.cells import moments, values
from planner.reading.hints import EVERY_SHEET, Hints
from planner.reading.sheet import Sheet, letter
from planner.reading.tables import result_columns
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
    """What was remembered of an earlier file with the same headers."""

    hints: Hints
    was_corrected: bool
    encoding: str | None  # for a file that leaves it in doubt


def places(workbook: Sequence[Sheet]) -> list[Place]:
    """Return every place in a workbook at which a table of orders may begin, those with a header first."""
    headed = [Place(_fingerprint(sheet, row), sheet, row) for sheet in workbook for row in top_rows(sheet)]
    bare = [
        Place(_fingerprint(sheet, row - 1, has_header=False), sheet, None)
        for sheet in workbook
        for row in top_rows(sheet)[:1]
        if is_data(sheet.rows[row])
    ]
    return headed + bare


def recalled(workbook: Sequence[Sheet], known: Mappings) -> Recalled | None:
    """Return what is remembered for a workbook's headers, or None if they are new."""
    candidates = [place for place in places(workbook) if place.headers in known] if known else []
    if not candidates:
        return None

    def rank(place: Place) -> tuple[bool, bool]:
        is_another_sheet = known[place.headers].get("sheet") != place.sheet.name
        return is_another_sheet, place.sheet.hidden

    place = min(candidates, key=rank)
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
    is_only_sheet = len({candidate.sheet for candidate in candidates}) == 1 and not sheet.hidden
    is_settled = mapping.get("sheet") == sheet.name or is_only_sheet
    hints = replace(hints, sheet=sheet.name if is_settled else None, header_row=place.row)
    return Recalled(hints, was_corrected, encoding)


def usual_hints(recalled: Recalled | None, known: Mappings) -> Hints:
    """Return the corrections for a file's headers, with the latest answers about the plant."""
    of_plant = Hints().over(known.get(PLANT, {})).of_plant()
    if recalled is None:
        return of_plant
    return of_plant.over(recalled.hints.as_mapping() | {"header_row": recalled.hints.header_row})


def mapping_of(hints: Hints, table: Table | None) -> dict[str, Any]:
    """Return the hints as a mapping to keep.

    It names the column of order lines, so that orders keep their lines in their names also on a day when no number
    comes twice.
    """
    line = table.header.side_columns.get("line") if table else None
    if table and line and "subline" not in table.header.side_columns:
        hints = replace(hints, columns={"line": table.header.titles.get(line) or letter(line), **hints.columns})
    return hints.as_mapping()


def remembered(hints: Hints, table: Table, was_corrected: bool) -> Mappings:
    """Return what is to be kept for the next file with this table's headers."""
    mapping = mapping_of(hints, table) | {"corrected": was_corrected}
    return {_fingerprint(table.sheet, table.header.row, bool(table.header.titles)): mapping}


def _fingerprint(sheet: Sheet, row: int, has_header: bool = True) -> str:
    """Return a hash of the titles in a header row. A table without one is known by the kinds of cell in its first."""
    # The columns that a write-back adds make it no other kind of file.
    if has_header:
        written = {position: shown(cell) for position, cell in sheet.rows.get(row, {}).items()}
        is_written_back = result_columns.are_complete(result_columns.titled(written))
        titles = sorted(
            key(title) for title in written.values() if not (is_written_back and result_columns.is_ours(title))
        )
    else:
        added = result_columns.untitled(sheet).values()
        cells = [(column, cell) for column, cell in sheet.rows.get(row + 1, {}).items() if column not in added]
        titles = [f"{column} {moments.is_date(cell)} {values.plain_number(cell) is None}" for column, cell in cells]
    return hashlib.sha256("\n".join(titles).encode()).hexdigest()
