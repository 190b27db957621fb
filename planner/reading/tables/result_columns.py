"""The columns of an order table into which a plan is written back. What stands in them is never read as an input."""

import re
from collections.abc import Container, Mapping
from datetime import datetime, time

from planner.reading import layout, vocabulary
from planner.reading.cells import dates, moments
from planner.reading.sheet import Cell, Midnight, Sheet

START = "planned_start"
FINISH = "planned_finish"
MACHINE = "planned_machine"
PROMISED = "promised_date"
FIELDS = (START, FINISH, MACHINE, PROMISED)
TIME_OF = {START: "planned_start_time", FINISH: "planned_finish_time"}  # where the time of day has its own column
_TITLES = layout.Glossary(vocabulary.RESULT_COLUMNS)
_OUR_TITLES = {title: field for field in FIELDS for title in (field, vocabulary.IN_JAPANESE[field])}
_NUMBERED = re.compile(r" \(\d+\)$")


def is_ours(title: str) -> bool:
    """Return whether a title is one under which we add a column, perhaps with a number to tell it from another."""
    return _NUMBERED.sub("", title) in _OUR_TITLES


def titled(titles: Mapping[int, str], passed_over: Container[str] = ()) -> dict[str, int]:
    """Return the column for each result that has one by its title. One that we have added comes before any other."""
    ranked = []
    for position, title in titles.items():
        if title in passed_over:
            continue
        if is_ours(title):
            ranked.append((-position, position, _OUR_TITLES[_NUMBERED.sub("", title)]))
        elif (match := _TITLES.match(title)) and match.unit in (None, "?"):
            ranked.append((match.rank, position, match.name))
    columns = {field: position for _rank, position, field in sorted(ranked, reverse=True)}
    for field, time_of_day in TIME_OF.items():
        # Alone, "Planned start time" holds the date too. 時刻 never does.
        if field not in columns and titles.get(columns.get(time_of_day, 0), "時刻").isascii():
            columns[field] = columns.pop(time_of_day)
    return columns


def are_complete(columns: Container[str]) -> bool:
    """Return whether there is a column for every result, as in a table that has been written back."""
    return all(field in columns for field in FIELDS)


def added(titles: Mapping[int, str], columns: Mapping[str, int]) -> set[int]:
    """Return those of the results' `columns` that we have added to a table, if it has been written back.

    A column named promised_date is the user's due date if the table has no other, and we cannot have put it there.
    """
    if not are_complete(columns):
        return set()
    ours = {position for position in columns.values() if is_ours(titles[position])}
    others = (layout.ORDERS.glossary.match(title) for position, title in titles.items() if position not in ours)
    has_other_due = any(match and match.name in ("due", "due_hours") for match in others)
    comes_last = columns[PROMISED] == max(columns[field] for field in FIELDS)
    return ours if has_other_due or comes_last else ours - {columns[PROMISED]}


def untitled(sheet: Sheet) -> dict[str, int]:
    """Return the results in a table without a header, if it ends in two times, a name and a date."""
    last = max(map(max, sheet.rows.values()), default=0)
    columns = dict(zip(FIELDS, range(last - len(FIELDS) + 1, last + 1), strict=True))
    filled = [cells for cells in sheet.rows.values() if columns[START] in cells]
    is_filled = all(
        _is_moment(cells[columns[START]])
        and _is_moment(cells.get(columns[FINISH]))
        and not moments.is_date(cells.get(columns[MACHINE]))
        and columns[PROMISED] in cells
        for cells in filled
    )
    return columns if filled and is_filled and columns[START] > len(layout.ORDERS.required) else {}


def _is_moment(cell: Cell | None) -> bool:
    """Return whether a cell holds a date with a time of day."""
    if isinstance(cell, datetime):
        return isinstance(cell, Midnight) or cell.time() != time()
    return isinstance(cell, str) and moments.is_date(cell) and dates.has_time(cell)
