"""The floor's own files of progress, whose sheets may have any name."""

import re
from collections.abc import Sequence

from planner.language.messages import _
from planner.model.faults import Answer, Fault, refusal
from planner.reading import layout
from planner.reading.cells import moments
from planner.reading.sheet import Sheet
from planner.reading.tables import routing_columns
from planner.reading.tables.headers import find_header
from planner.reading.tables.table import Table
from planner.reading.text import key

_TIMES = layout.PROGRESS.required[1]
_SAYS_ACTUAL = re.compile(r"actual|実績|^(started|finished)(at|on)?$")  # a mere start or end may be a planned one
_MOST_ANSWERS = 6
_SAMPLE = 30  # rows


def is_floor_file(workbook: Sequence[Sheet]) -> bool:
    """Return whether a workbook plainly holds nothing but the times at which orders really started or ended."""
    sheets = _visible(workbook)
    return bool(sheets) and all(map(_reports_progress, sheets))


def _visible(workbook: Sequence[Sheet]) -> list[Sheet]:
    return [sheet for sheet in workbook if sheet.rows and not sheet.hidden]


def _reports_progress(sheet: Sheet) -> bool:
    """Return whether a sheet has titles for real times, and lacks what a table of orders needs."""
    header = find_header(sheet, layout.PROGRESS)
    titles = [header.titles[position] for name, position in header.columns.items() if name in _TIMES]
    says_actual = any(_SAYS_ACTUAL.search(key(title)) for title in titles)
    is_dated = not find_header(sheet, layout.ORDERS).columns.keys().isdisjoint(("due", "due_hours"))
    return says_actual and not (header.missing(layout.PROGRESS) or is_dated or sheet.is_ours)


def progress_sheets(workbook: Sequence[Sheet]) -> list[Sheet]:
    """Return the sheets of a floor's file that have the columns of progress; or else the largest, to be asked about.

    Where a sheet is named like progress, the others are not looked at, for they may hold a schedule.
    """
    sheets = _visible(workbook)
    if not sheets:
        raise refusal(_("The file holds no table."), _("Export it again."), workbook[0].file if workbook else "")
    named = [sheet for sheet in sheets if layout.SHEET_NAMES.name_of(key(sheet.name)) == layout.PROGRESS.name]
    sheets = named or sheets
    fitting = [sheet for sheet in sheets if not find_header(sheet, layout.PROGRESS).missing(layout.PROGRESS)]
    plain = list(filter(_reports_progress, fitting))
    return plain or fitting[:1] or [max(sheets, key=lambda sheet: len(sheet.rows))]


def find_keys(table: Table) -> None:
    """Find the columns that say which line and step of an order a row of progress is about, and on which machine."""
    side = table.header.side_columns
    taken = {*table.columns.values(), *side.values()}
    free = {position: title for position, title in table.header.titles.items() if position not in taken}
    matches = {position: layout.ROUTINGS.glossary.match(title) for position, title in free.items()}
    ranked = sorted((match.rank, position, match.name) for position, match in matches.items() if match)
    for _rank, position, name in ranked:
        cells = list(table.cells([position]))
        is_step = name == "step" and (not cells or routing_columns.are_steps(cells))
        if is_step or name == "machine":
            side.setdefault(name, position)
    lines = [position for position in routing_columns.line_columns(table, table.rows) if position != side.get("step")]
    side.update(zip(("line", "subline"), lines, strict=False))


def question_for(table: Table, group: tuple[str, ...]) -> Fault | None:
    """Return the question which of a table's columns holds the orders or their ends; or None if none can."""
    wants_dates = group == _TIMES
    rows = [cells for number, cells in table.sheet.rows.items() if number > table.header.last_row][:_SAMPLE]
    titles = [
        title
        for position, title in table.others.items()
        if title and any(moments.is_date(cells.get(position)) for cells in rows) == wants_dates
    ]
    field = "finished" if wants_dates else "order"
    answers = tuple(Answer(title, "answers", f"column:{title}", field) for title in titles[:_MOST_ANSWERS])
    message = _("Which column says when the work was finished?") if wants_dates else _("Which column names the order?")
    return Fault(message, answers=answers) if answers else None
