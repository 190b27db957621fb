"""A problem's tables as data frames to edit.

Every cell is text, and passes through the same reader as files do. Streamlit's own date and number cells would
misread what is pasted from Excel, such as 1月15日 or 1:30, and say nothing.
"""

import csv
import io
import math
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, time
from functools import partial
from typing import Any

import pandas as pd
from openpyxl.utils.cell import coordinate_to_tuple

from planner.language import labels
from planner.language.messages import _, language, listing
from planner.model.faults import Fault
from planner.model.problem import Problem
from planner.reading import layout, reader
from planner.reading.cells.values import LIST_SEPARATORS
from planner.reading.input_tables import changeover_matrix, input_grids
from planner.reading.sheet import Sheet
from planner.reading.text import identifier, shown
from planner.replanning.renaming import Renaming

FIRST_ROW = 2  # as in a sheet, below the header
_CHANGEOVERS = layout.CHANGEOVERS.name
LATER_TABLES = (_CHANGEOVERS, layout.OPERATORS.name)  # which a plant like the paper's lacks
Rows = tuple[tuple[str | None, ...], ...]  # the header first


class TableEdits:
    """Holds what the user has typed, also while it is not yet valid."""

    def __init__(self) -> None:
        self.faults: tuple[Fault, ...] = ()
        self.unplanned: Mapping[str, Rows] = {}  # the tables that wait for the faults to be corrected
        self._frames: dict[str, pd.DataFrame] = {}
        self._originals: dict[str, list[dict[str, Any]]] = {}  # by column and text: cells keep their values
        self._names: dict[str, dict[Any, str]] = {}  # by row: what the problem calls its machine or spec
        self._own_titles: dict[str, frozenset[str]] = {}  # of the user's columns
        self._language = language()
        self._changeover_form = ""

    def changeover_form(self, problem: Problem) -> str:
        """By "group", by "spec", or as a list of "pairs"."""
        return self._changeover_form or ("group" if any(spec.group for spec in problem.specs) else "spec")

    def show_changeovers(self, form: str) -> None:
        self._changeover_form = form
        self._forget_changeovers()

    def _forget_changeovers(self) -> None:
        if _CHANGEOVERS not in self.unplanned:
            self._frames.pop(_CHANGEOVERS, None)

    def paste_changeovers(self, problem: Problem, text: str) -> Problem:
        """Cells copied from Excel, with their names."""
        rows = [
            [cell.strip() or None for cell in row] for row in csv.reader(io.StringIO(text), "excel-tab") if any(row)
        ]
        width, header = max(map(len, rows)), list[str]()
        top, *rows = (row + [None] * (width - len(row)) for row in rows)
        for title in top:
            header.append(labels.unique_name(title or "–", header))
        self._originals[_CHANGEOVERS] = []
        problem = self.apply(problem, _CHANGEOVERS, _frame_of(header, rows))
        self._forget_changeovers()
        return problem

    def frame(self, problem: Problem, table: str) -> pd.DataFrame:
        """The table, indexed by its row numbers in a sheet."""
        if table not in self._frames:
            grid = input_grids(problem, problem.departs_from_paper or table in LATER_TABLES)[table]
            if table == _CHANGEOVERS and self.changeover_form(problem) != "pairs":
                grid = changeover_matrix(problem, by_group=self.changeover_form(problem) == "group")
            texts = [list(map(_text, row)) for row in grid.rows]
            self._frames[table] = _frame_of(grid.header, texts)
            self._own_titles[table] = grid.own_titles
            self._originals[table] = [
                {text: row[at] for row, own in zip(grid.rows, texts, strict=True) if (text := own[at])}
                for at in range(len(grid.header))
            ]
            self._names[table] = dict(self._frames[table].iloc[:, 0].dropna().items())
        return self._frames[table]

    def numeric_columns(self, table: str) -> list[str]:
        columns = zip(self._frames[table].columns, self._originals[table], strict=False)
        return [name for name, cells in columns if _kind(cells) is float]

    def refresh(self, but: str = "") -> None:
        """The problem was changed elsewhere."""
        self._frames = {name: own for name, own in self._frames.items() if name == but or name in self.unplanned}

    def follow_language(self, problem: Problem) -> None:
        if self._language != language():
            self._language = language()
            self.refresh()
            self.restore(problem, self.unplanned)

    def follow(self, renaming: Renaming, but: str) -> None:
        """The problem has the new names by now, but the tables that wait do not."""

        def listed(new: Mapping[str, str], text: str) -> str:
            names = [name.strip() for name in LIST_SEPARATORS.split(text)]
            return ", ".join(new.get(name, name) for name in names)

        def single(new: Mapping[str, str], name: str) -> str:
            return new.get(name, name)

        references: list[tuple[layout.Layout, str, Callable[[str], str]]] = [
            (layout.ORDERS, "spec", partial(single, renaming.specs)),
            (layout.ORDERS, "machine", partial(listed, renaming.machines)),
            (layout.MACHINES, "specs", partial(listed, renaming.specs)),
            (layout.OPERATORS, "machines", partial(listed, renaming.machines)),
            (layout.ABSENCES, "operator", partial(single, renaming.operators)),
            (layout.DOWNTIME, "machine", partial(single, renaming.machines)),
        ]
        self.refresh(but)
        for role, column, renamed in references:
            if role.name != but and role.name in self.unplanned:
                frame = self._frames[role.name].copy()
                for title in frame.columns.difference(list(self._own_titles.get(role.name, ()))):
                    if (match := role.glossary.match(title)) and match.name == column:
                        frame[title] = frame[title].map(renamed, na_action="ignore").astype("str")
                self._hold(role.name, frame)

    def renaming(self, table: str, frame: pd.DataFrame) -> Renaming:
        """The machines, specs or operators whose names were typed over."""
        if table not in (layout.MACHINES.name, layout.SPECS.name, layout.OPERATORS.name):
            return Renaming()
        typed = {row: name for row, cell in frame.iloc[:, 0].dropna().items() if (name := identifier(cell).strip())}
        known, counts = self._names[table], Counter(typed.values())
        rows_of = Counter(known.values())  # a machine may take several rows
        changes = {
            known[row]: name
            for row, name in typed.items()
            if row in known and known[row] not in counts and name not in rows_of and counts[name] <= rows_of[known[row]]
        }
        # A row that is blank, or repeats a name, on its way to a new name keeps its old one.
        self._names[table] = {row: known[row] for row in frame.index if row in known} | {
            row: name for row, name in typed.items() if counts[name] == 1 or name in changes.values()
        }
        return Renaming(**{table.lower(): changes})

    def apply(self, problem: Problem, table: str, frame: pd.DataFrame) -> Problem:
        """The problem with all edits so far; or as it was, while they have faults."""
        self._frames[table] = frame
        if table != _CHANGEOVERS:
            self._forget_changeovers()  # its rows and columns follow the specs
        sheets = [
            self._sheet(name) if name in self._frames else grid.as_sheet(name)
            for name, grid in input_grids(
                problem, problem.departs_from_paper or not self._frames.keys().isdisjoint(LATER_TABLES)
            ).items()
        ]
        reading = reader.interpret([sheets])
        self.faults = reading.errors
        if reading.problem is None:
            self._hold(table, frame)
            return problem
        self.unplanned = {}
        edited = reading.problem.replace(drafted=problem.drafted, commitments=problem.commitments_for(reading.problem))
        if set(edited.changeovers) == set(problem.changeovers):  # a matrix lists them in its own order
            edited = edited.replace(changeovers=problem.changeovers)
        return edited.replace(warnings=(*edited.warnings, *_set_free(problem, edited)))

    def restore(self, problem: Problem, tables: Mapping[str, Rows]) -> None:
        """Go on with the `unplanned` tables of an earlier visit."""
        for table, (header, *rows) in tables.items():
            self.frame(problem, table)
            self._frames[table] = _frame_of(header, rows)
            self._names[table] = dict(self._frames[table].iloc[:, 0].dropna().items())
        for table in tables:
            self.apply(problem, table, self._frames[table])
        self.unplanned = tables

    def described(self, fault: Fault) -> str:
        """With its column's title, for the tables have no column letters."""
        frame = next((own for table, own in self._frames.items() if layout.spoken(table) == fault.sheet), None)
        if frame is None or not fault.cell:
            return str(fault.on_page)
        row, column = coordinate_to_tuple(fault.cell)
        title = "".join(frame.columns[column - 1 : column])
        place = _("{table}, row {row}, {column}", table=fault.sheet, row=row, column=title)
        return str(Fault(fault.message, fault.on_page.remedy, place))

    def _hold(self, table: str, frame: pd.DataFrame) -> None:
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
        self._frames[table], self.unplanned = frame, {**self.unplanned, table: (tuple(frame.columns), *rows)}

    def _sheet(self, table: str) -> Sheet:
        frame = self._frames[table]
        sheet = Sheet(layout.spoken(table), is_ours=True, own_titles=self._own_titles.get(table, frozenset()))
        for position, name in enumerate(frame.columns, 1):
            sheet.put(1, position, name)
            originals = next(iter(self._originals[table][position - 1 :]), {})
            kind = _kind(originals)
            for row, text in frame[name].dropna().items():
                sheet.put(row, position, originals[text] if text in originals else _typed(text, kind))
        return sheet


def _frame_of(header: Any, rows: Any) -> pd.DataFrame:
    return pd.DataFrame(rows, pd.RangeIndex(FIRST_ROW, FIRST_ROW + len(rows)), list(header), dtype="str")


def _text(cell: object) -> str | None:
    if isinstance(cell, datetime):
        return _("{day:%Y-%m-%d}", day=cell) if cell.time() == time() else labels.date_and_time(cell)
    return shown(cell) or None


def _kind(cells: Mapping[str, object]) -> type:
    kinds = {float if type(cell) is int else type(cell) for cell in cells.values()}
    return kinds.pop() if len(kinds) == 1 else str


def _typed(text: str, kind: type) -> Any:
    """As Excel would take it, so that the user's own columns keep their numbers and dates."""
    with suppress(ValueError):
        if kind is float and math.isfinite(float(text)):
            return float(text)
        if kind is datetime:
            return datetime.fromisoformat(text.replace("/", "-")).replace(tzinfo=None)
    return text


def _set_free(before: Problem, after: Problem) -> list[Fault]:
    def held(problem: Problem) -> set[str]:
        own = problem.commitments
        return {*own.fixed_orders, *own.pinned_block_orders, *own.pinned_orders}

    if names := sorted(filter(after.lists, held(before) - held(after))):
        message = _("With this edit, {orders} can no longer stay as begun or pinned.", orders=listing(names))
        return [Fault(message, _("If that was not meant, press Undo."))]
    return []
