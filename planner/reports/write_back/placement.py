"""Which cells of the planner's file get which values, whatever its format."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import count
from typing import NamedTuple

from planner.language.labels import unique_name
from planner.language.messages import _
from planner.model.plan import Plan
from planner.reading import layout
from planner.reading.cells import values
from planner.reading.cells.dialect import is_japanese
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables import result_columns
from planner.reading.tables.result_columns import FIELDS, FINISH, MACHINE, PROMISED, START, TIME_OF
from planner.reading.tables.table import Row, Section, Table
from planner.reading.text import key
from planner.reports.write_back import date_style
from planner.reports.write_back.date_style import DateStyle, Written
from planner.reports.write_back.row_results import Result, row_results

_TITLE_OF_A_DAY = re.compile(r".*(date|日)")
Address = tuple[int, int]  # row and column


class Fill(NamedTuple):
    """A cell's new value, or None to empty it. A new cell takes the look of the one in the column `like`."""

    value: Written | None
    like: int


@dataclass
class Changes:
    """What is filled into one sheet."""

    header_row: int
    added: range  # the new columns
    rows: dict[int, dict[int, Fill]] = field(default_factory=lambda: defaultdict(dict))


class Placement:
    """The places of a plan's results in a table of orders.

    The table may have been mended, so what stands in the file is taken from its `originals`, by name.
    A column that has `formulas` in the table's rows is the planner's own work, and is never filled.
    """

    def __init__(
        self, plan: Plan, orders: Table, originals: Mapping[str, Sheet], formulas: Mapping[str, Collection[Address]]
    ) -> None:
        self._plan = plan
        self._table = orders
        self._header = orders.header
        self._originals = originals
        self._formulas = formulas
        self._own = self._matching_columns()
        # A later header may lack a column that the first one has.
        missing = [name for name in FIELDS if not all(self._own_in(section, name) for section in orders.sections)]
        self._added = dict(zip(missing, count(self._first_free_column(len(missing)))))
        self._due = orders.columns.get("due") or orders.columns["due_hours"]
        self._styles = {name: self._style_of(name) for name in (START, FINISH, PROMISED)}

    def changes(self) -> dict[str, Changes]:
        """Return the changes to each of the table's sheets, by its name."""
        table = self._table
        added = range(min(self._added.values(), default=0), max(self._added.values(), default=-1) + 1)
        changes: dict[str, Changes] = {}
        for section in table.sections:
            sheet_changes = changes.setdefault(section.sheet.name, Changes(section.row, added))
            for name, column in self._added.items():
                if self._header.titles and not self._own_in(section, name):
                    sheet_changes.rows[section.row][column] = Fill(self._title(name), _origin(section, self._due))
        for row in self._unplanned_rows():
            stated = self._originals[row.sheet.name].rows.get(row.number, {})
            for column in (self._own_in(row, name) for name in self._own):
                if not values.is_blank(stated.get(column)):
                    changes[row.sheet.name].rows[row.number][column] = Fill(None, column)
        for row, result in row_results(self._plan, table):
            for name, value in self._cells(result).items():
                column = self._own_in(row, name) or self._added.get(name, 0)
                like = table.columns["order"] if name == MACHINE else self._due
                if column:
                    changes[row.sheet.name].rows[row.number][column] = Fill(value, _origin(row, like))
        return changes

    def _matching_columns(self) -> dict[str, int]:
        """Return the table's own column for each result that has one which may be filled."""
        header = self._header
        rows = [*self._table.headings, *self._table.rows]

        def has_formulas(position: int) -> bool:
            return any((row.number, _origin(row, position)) in self._formulas.get(row.sheet.name, ()) for row in rows)

        free = {name: place for name, place in header.results.items() if not header.is_input(place)}
        free = {name: place for name, place in free.items() if not has_formulas(place)}
        for name, time_of_day in TIME_OF.items():
            if name not in free:  # a time of day is no use apart from its date
                free.pop(time_of_day, None)
        return free

    def _own_in(self, place: Row | Section, name: str) -> int:
        """Return where the table's own column for a result stands in a part of a sheet, or 0 if it is not there."""
        position = self._own.get(name, 0)
        return position if place.origins is None else place.origins.get(position, 0)

    def _first_free_column(self, needed: int) -> int:
        """Return the first of so many empty columns in a row, behind the table. A stray far cell does not count."""
        used = set()
        last_title = max(self._table.columns.values())
        for section in self._table.sections:
            last_title = max([last_title, *self._originals[section.sheet.name].rows.get(section.row, ())])
        for name, sheet in self._originals.items():
            tops = [section.row for section in self._table.sections if section.sheet.name == name]
            if tops:
                is_joined = any(position not in sheet.rows.get(tops[0], ()) for position in self._header.titles)
                top = tops[0] - 1 if is_joined else tops[0]
                used |= {column for row, cells in sheet.rows.items() if row >= top for column in cells}
                used |= {column for row, column in self._formulas.get(name, ()) if row >= top}
        return next(first for first in count(last_title + 1) if used.isdisjoint(range(first, first + needed)))

    def _title(self, name: str) -> str:
        """Return the title of a column that is added. It is Japanese only where the file and its reader are."""
        title = layout.spoken(name) if is_japanese(self._table.sheet) else name
        return unique_name(title, self._header.titles.values())

    def _unplanned_rows(self) -> Iterator[Row]:
        """Yield the rows of orders that must not keep an earlier plan's dates, unless they get new ones.

        In a file that we have not filled before, the dates of closed orders are the ERP system's own record.
        """
        table = self._table
        yield from table.rows
        is_ours = bool(self._header.written_back)
        if is_ours:
            yield from table.headings
        for row, reason in table.left_out:
            if reason.kind not in ("", _("totals")) and (is_ours or not reason.is_closed):
                yield row
        for name, sheet in {section.sheet.name: section.sheet for section in table.sections}.items():
            for number in self._originals[name].rows.keys() - sheet.rows.keys():  # removed under Data → Import
                above = [part for part in table.sections if part.sheet is sheet and part.row < number]
                if above:
                    yield Row(table, number, {}, sheet, above[-1].origins)

    def _style_of(self, name: str) -> DateStyle:
        """Return how a result's dates are written: as those in its own column, or else as the table's other dates."""
        table = self._table
        start = self._plan.problem.start
        due_dialect = table.dialect(self._due)
        dated = [table.columns[column] for column in ("due", "release") if column in table.columns]
        positions = [self._own[name]] if self._is_theirs(name) else []
        for position in (*positions, *dated, *table.others):
            cells = self._stated(position)
            if position in table.others and position not in positions:  # there, eight digits are rather a code
                cells = filter(lambda cell: values.plain_number(cell) is None, cells)
            style = date_style.of_column(cells, due_dialect.date_orders(start), start, due_dialect.converted_to)
            if style:
                return style
        return date_style.usual(bool(table.sheet.delimiter))

    def _is_theirs(self, name: str) -> bool:
        """Return whether a result has a column under a title of the planner's."""
        title = self._header.titles.get(self._own.get(name, 0))
        return title is not None and not result_columns.is_ours(title)

    def _stated(self, position: int) -> Iterator[Cell]:
        """Yield what the file has in one of the table's columns."""
        for row in self._table.rows:
            cell = self._originals[row.sheet.name].rows.get(row.number, {}).get(_origin(row, position))
            if cell is not None:
                yield cell

    @cached_property
    def _without_times(self) -> set[str]:
        """Return the results whose own column holds only days: by its dates, or by its title if it has none."""
        names = set()
        for name in filter(self._is_theirs, (START, FINISH)):
            position = self._own[name]
            is_blank = all(map(values.is_blank, self._stated(position)))
            by_title = _TITLE_OF_A_DAY.fullmatch(key(self._header.titles[position]))
            if TIME_OF[name] in self._own or (by_title if is_blank else not self._styles[name].has_times):
                names.add(name)
        return names

    def _cells(self, result: Result) -> dict[str, Written | None]:
        """Return a result as cells, by the names of their columns."""
        cells: dict[str, Written | None] = {MACHINE: result.machines}
        cells[PROMISED] = self._styles[PROMISED].day(result.promised)
        for name, moment in ((START, result.start), (FINISH, result.finish)):
            cells[name] = self._moment_cell(name, moment) if moment else None
            cells[TIME_OF[name]] = f"{moment:%H:%M}" if moment else None
        return cells

    def _moment_cell(self, name: str, moment: datetime) -> Written:
        if name not in self._without_times:
            return self._styles[name].moment(moment)
        ends_the_day_before = name == FINISH and moment.time() == time() and TIME_OF[name] not in self._own
        return self._styles[name].day(moment.date() - timedelta(days=1 if ends_the_day_before else 0))


def _origin(place: Row | Section, position: int) -> int:
    """Return where one of the table's columns stands in a part of a sheet."""
    return place.origins.get(position, position) if place.origins else position
