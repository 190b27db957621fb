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
from planner.model.faults import Fault, refusal
from planner.model.problem import Problem
from planner.reading import earlier_orders, layout, reader
from planner.reading.cells.values import LIST_SEPARATORS
from planner.reading.input_tables import changeover_matrix, input_grid, input_grids, other_grids
from planner.reading.sheet import Sheet, sheet_of
from planner.reading.tables.headers import find_header
from planner.reading.text import identifier, shown
from planner.replanning.renaming import Renaming
from planner.work import changes
from planner.work.work import Rows, UnplannedEdits, Work

FIRST_ROW = 2  # as in a sheet, below the header
_CHANGEOVERS = layout.CHANGEOVERS.name
_LATER_TABLES = (_CHANGEOVERS, layout.OPERATORS.name, layout.ROUTINGS.name)  # which a plant like the paper's lacks
_NAMED_ROWS = (layout.MACHINES.name, layout.SPECS.name, layout.OPERATORS.name, layout.SHIFTS.name, layout.TOOLS.name)
_OF_THE_ORDER = ("due", "due_hours", "priority", "release", "release_hours", "item", "quantity")
_FIELDS = {layout.OPERATORS.name: "staff"}  # where a problem keeps a table, unless it is under the table's own name


class TableEdits:
    """A work's tables as the editors show them. What is typed goes into the work, also while it is not yet valid."""

    def __init__(self, work: Work) -> None:
        self.faults: tuple[Fault, ...] = ()
        self.unplanned: Mapping[str, Rows] = {}  # the tables that wait for the faults to be corrected
        self._shown: Work | None = None  # the work that the frames are of
        self._frames: dict[str, pd.DataFrame] = {}
        self._originals: dict[str, list[dict[str, Any]]] = {}  # by column and text: cells keep their values
        self._names: dict[str, dict[Any, str]] = {}  # by row: what the problem calls its machine or spec
        self._own_titles: dict[str, frozenset[str]] = {}  # of the user's columns
        self._language = language()
        self._changeover_form = ""
        self.follow(work)

    def changeover_form(self, problem: Problem) -> str:
        """Return how the changeovers are shown: by "group", by "spec", or as a list of "pairs"."""
        return self._changeover_form or ("group" if any(spec.group for spec in problem.specs) else "spec")

    def show_changeovers(self, form: str) -> None:
        self._changeover_form = form
        self._forget_changeovers()

    def _forget_changeovers(self) -> None:
        if _CHANGEOVERS not in self.unplanned:
            self._frames.pop(_CHANGEOVERS, None)

    def paste_changeovers(self, work: Work, text: str) -> Work:
        """Return the work with its changeovers replaced by cells copied from Excel, which include their names."""
        lines = csv.reader(io.StringIO(text), "excel-tab")
        rows = [[cell.strip() or None for cell in line] for line in lines if any(line)]
        if not rows:
            return work
        width = max(map(len, rows))
        top, *rows = (row + [None] * (width - len(row)) for row in rows)
        header: list[str] = []
        for title in top:
            header.append(labels.unique_name(title or "–", header))
        self._originals[_CHANGEOVERS] = []
        work = self.applied(work, _CHANGEOVERS, _frame_of(header, rows))
        self._forget_changeovers()
        return work

    def paste_routings(self, work: Work, text: str) -> Work:
        """Return the work with routings copied from Excel, each in place of its item's. Raises InputError if faulty.

        Cells that come without a header are taken to have the table's columns.
        """
        if self.unplanned:
            raise refusal(_("The tables have errors."), _("Correct them first."))
        problem = work.problem
        name = layout.ROUTINGS.name
        rows = list(csv.reader(io.StringIO(text), "excel-tab"))
        pasted = sheet_of(layout.spoken(name), rows)
        if not pasted.rows:
            return work
        if len(find_header(pasted, layout.ROUTINGS).columns) < 2:
            pasted = sheet_of(pasted.name, [list(self.frame(problem, name).columns), *rows])
        plant = [grid.as_sheet(table) for table, grid in other_grids(problem).items() if table != name]
        steps = reader.routings_in(pasted, plant, problem.start)
        items = {step.item.casefold() for step in steps}
        kept = (step for step in problem.routings if step.item.casefold() not in items)
        self._frames.pop(name, None)
        return self.applied(work, name, self.frame(problem.replace(routings=(*kept, *steps)), name))

    def frame(self, problem: Problem, table: str) -> pd.DataFrame:
        """Return a table as a data frame, indexed by its row numbers in a sheet."""
        if table not in self._frames:
            grid = input_grid(problem, table, problem.departs_from_paper or table in _LATER_TABLES)
            if table == _CHANGEOVERS and self.changeover_form(problem) != "pairs":
                grid = changeover_matrix(problem, by_group=self.changeover_form(problem) == "group")
            texts: list[list[Any]] = [list(map(_text, row)) for row in grid.rows]
            self._frames[table] = _frame_of(grid.header, texts)
            self._own_titles[table] = grid.own_titles
            self._originals[table] = [
                {text[column]: row[column] for row, text in zip(grid.rows, texts, strict=True) if text[column]}
                for column in range(len(grid.header))
            ]
            self._names[table] = dict(_name_column(table, self._frames[table]).items())
        return self._frames[table]

    def numeric_columns(self, table: str) -> list[str]:
        columns = zip(self._frames[table].columns, self._originals[table], strict=False)
        return [name for name, cells in columns if _kind(cells) is float]

    def follow(self, work: Work) -> None:
        """Show this work, in the reader's language. The frames stay if it is the one that they have just given."""
        is_same = self._shown is not None and _has_same_tables(self._shown, work)
        self._shown = work
        if is_same and self._language == language():
            return
        self._language = language()
        self._frames = {}
        self.faults = ()
        self.unplanned = work.edits.tables if work.edits else {}
        for table, (header, *rows) in self.unplanned.items():
            self.frame(_as_edited_from(work), table)
            self._frames[table] = _frame_of(header, rows)
            self._names[table] = dict(_name_column(table, self._frames[table]).items())
        if self.unplanned:
            self.faults = self._read(work.problem).errors

    def follow_names(self, renaming: Renaming, but: str) -> None:
        """Carry a renaming into the tables that wait, except the table `but`, in which it was typed.

        The problem has the new names by now, but those tables do not.
        """

        def listed(new: Mapping[str, str], text: str) -> str:
            names = [name.strip() for name in LIST_SEPARATORS.split(text)]
            return ", ".join(new.get(name, name) for name in names)

        def single(new: Mapping[str, str], name: str) -> str:
            return new.get(name, name)

        references: list[tuple[layout.Layout, str, Callable[[str], str]]] = [
            (layout.ORDERS, "spec", partial(single, renaming.specs)),
            (layout.ORDERS, "machine", partial(listed, renaming.machines)),
            (layout.ORDERS, "tool", partial(single, renaming.tools)),
            (layout.ROUTINGS, "spec", partial(single, renaming.specs)),
            (layout.ROUTINGS, "machine", partial(listed, renaming.machines)),
            (layout.ROUTINGS, "tool", partial(single, renaming.tools)),
            (layout.SPECS, "tool", partial(single, renaming.tools)),
            (layout.MACHINES, "specs", partial(listed, renaming.specs)),
            (layout.OPERATORS, "machines", partial(listed, renaming.machines)),
            (layout.OPERATORS, "shift", partial(listed, renaming.shifts)),
            (layout.ABSENCES, "operator", partial(single, renaming.operators)),
            (layout.DOWNTIME, "machine", partial(single, renaming.machines)),
        ]
        self._frames = {name: frame for name, frame in self._frames.items() if name == but or name in self.unplanned}
        for role, column, renamed in references:
            if role.name != but and role.name in self.unplanned:
                frame = self._frames[role.name].copy()
                for title in frame.columns.difference(list(self._own_titles.get(role.name, ()))):
                    match = role.glossary.match(title)
                    if match and match.name == column:
                        frame[title] = frame[title].map(renamed, na_action="ignore").astype("str")
                self._hold(role.name, frame)

    def with_shift_renamed_throughout(self, table: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the frame with a shift's new name in all the rows of that shift."""
        if table != layout.SHIFTS.name:
            return frame
        names = _name_column(table, frame)
        if names.empty:
            return frame
        known = self._names[table]
        new = {known[row]: name for row, name in names.items() if row in known and name not in known.values()}
        return frame.replace({frame.columns[0]: new})

    def with_order_changed_throughout(self, table: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the frame with what was typed about an order in one step's row, such as its due date, in all."""
        before = self._frames.get(table)
        if table != layout.ORDERS.name or before is None or not before.index.equals(frame.index):
            return frame
        own_titles = self._own_titles.get(table, frozenset())
        ours = {title for title in frame.columns if title not in own_titles}
        if not any(layout.is_our_title(title, "step") for title in ours) or not before.columns.equals(frame.columns):
            return frame
        titles = {title for title in ours for name in _OF_THE_ORDER if layout.is_our_title(title, name)} | own_titles
        names = frame.iloc[:, 0]
        frame = frame.copy()
        for title in titles.intersection(frame.columns):
            is_typed = frame[title].fillna("") != before[title].fillna("")
            for order, cells in frame.loc[is_typed, title].groupby(names[is_typed]):
                if cells.nunique(dropna=False) == 1:
                    frame.loc[names == order, title] = cells.iloc[0]
        return frame

    def renaming(self, table: str, frame: pd.DataFrame) -> Renaming:
        """Return the machines, specs, tools, operators or shifts whose names were typed over."""
        if table not in _NAMED_ROWS:
            return Renaming()
        cleaned = {row: identifier(cell).strip() for row, cell in _name_column(table, frame).items()}
        typed = {row: name for row, name in cleaned.items() if name}
        known = self._names[table]
        counts = Counter(typed.values())
        rows_of = Counter(known.values())  # a machine may take several rows
        renamed = {
            known[row]: name
            for row, name in typed.items()
            if row in known and known[row] not in counts and name not in rows_of and counts[name] <= rows_of[known[row]]
        }
        # A row that is blank, or repeats a name, on its way to a new name keeps its old one.
        old_names = {row: known[row] for row in frame.index if row in known}
        new_names = {row: name for row, name in typed.items() if counts[name] == 1 or name in renamed.values()}
        self._names[table] = old_names | new_names
        return Renaming(**{table.lower(): renamed})

    def applied(self, work: Work, table: str, frame: pd.DataFrame) -> Work:
        """Return the work with all edits so far; or, while they have faults, with them waiting in it."""
        self._frames[table] = frame
        if table != _CHANGEOVERS:
            self._forget_changeovers()  # its rows and columns follow the specs
        before = _as_edited_from(work)
        reading = self._read(work.problem)
        self.faults = reading.errors
        if reading.problem is None:
            self._hold(table, frame)
            self._shown = work.replace(edits=UnplannedEdits(self.unplanned, before))
            return self._shown
        self.unplanned = {}
        if table == layout.ROUTINGS.name:  # the orders' columns and the list of tools follow them
            self._frames = {table: frame}
        edited = reading.problem.replace(drafted=before.drafted, commitments=before.commitments_for(reading.problem))
        if set(edited.changeovers) == set(before.changeovers):  # a matrix lists them in its own order
            edited = edited.replace(changeovers=before.changeovers)
        edited = edited.replace(
            warnings=(*edited.warnings, *_set_free(before, edited), *_kept_for_promises(edited, reading.problem))
        )
        changed = changes.change(work, edited, before).replace(edits=None)
        # Where more has changed than was typed, the frames are made anew.
        self._shown = changed if changed.problem == edited else None
        return changed

    def retried(self, work: Work) -> Work:
        """Return the work with its waiting edits, if they have become right."""
        if work.edits is None:
            return work
        self.follow(work)
        table = next(iter(work.edits.tables))
        return self.applied(work, table, self._frames[table])

    def _read(self, problem: Problem) -> reader.Reading:
        """Read the frames, and the problem's other tables, as if they were a workbook."""
        every_rule = problem.departs_from_paper or not self._frames.keys().isdisjoint(_LATER_TABLES)
        grids = input_grids(problem, every_rule)
        names = {**grids, **self._frames}
        sheets = [self._sheet(name) if name in self._frames else grids[name].as_sheet(name) for name in names]
        finished = earlier_orders.EarlierOrders(partial(earlier_orders.finished_in, problem))
        return reader.interpret([sheets], earlier=finished)

    def described(self, fault: Fault) -> str:
        """Return a fault as text that names its column by title, for the tables have no column letters."""
        frame = next((frame for table, frame in self._frames.items() if layout.spoken(table) == fault.sheet), None)
        if frame is None or not fault.cell:
            return str(fault.on_page)
        row, column = coordinate_to_tuple(fault.cell)
        title = "".join(frame.columns[column - 1 : column])
        place = _("{table}, row {row}, {column}", table=fault.sheet, row=row, column=title)
        return str(Fault(fault.message, fault.on_page.remedy, place))

    def _hold(self, table: str, frame: pd.DataFrame) -> None:
        """Keep a table among those that wait for the faults to be corrected."""
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
        self._frames[table] = frame
        self.unplanned = {**self.unplanned, table: (tuple(frame.columns), *rows)}

    def _sheet(self, table: str) -> Sheet:
        """Return a frame as a sheet, in which cells with unchanged text have their original values."""
        frame = self._frames[table]
        sheet = Sheet(layout.spoken(table), is_ours=True, own_titles=self._own_titles.get(table, frozenset()))
        for position, name in enumerate(frame.columns, 1):
            sheet.put(1, position, name)
            columns = self._originals[table]
            originals = columns[position - 1] if position <= len(columns) else {}
            kind = _kind(originals)
            for row, text in frame[name].dropna().items():
                sheet.put(row, position, originals[text] if text in originals else _typed(text, kind))
        return sheet


def _as_edited_from(work: Work) -> Problem:
    """Return the work's problem, with each table that waits as it was before the first edit to it."""
    if work.edits is None:
        return work.problem
    fields = [_FIELDS.get(table, table.lower()) for table in work.edits.tables]
    if "orders" in fields:
        fields.append("extra_columns")
    return work.problem.replace(**{field: getattr(work.edits.base, field) for field in fields})


def _has_same_tables(one: Work, other: Work) -> bool:
    """Return whether two works have the same plant, waiting edits, orders and facts to show."""

    def sources(work: Work) -> tuple[object, ...]:
        return work.plant, work.edits, work.book, work.floor.facts, work.floor.state.history, work.decisions.promises

    return sources(one) == sources(other)


def _name_column(table: str, frame: pd.DataFrame) -> pd.Series:
    """Return the names in a table's first column, by row. Shifts need have no names, and then there are none."""
    is_unnamed = table == layout.SHIFTS.name and len(frame.columns) and frame.columns[0] != layout.spoken("shift")
    first_column = frame.iloc[:, 0]
    return first_column.iloc[:0] if is_unnamed else first_column.dropna()


def _frame_of(header: Any, rows: Any) -> pd.DataFrame:
    return pd.DataFrame(rows, pd.RangeIndex(FIRST_ROW, FIRST_ROW + len(rows)), list(header), dtype="str")


def _text(cell: object) -> str | None:
    if isinstance(cell, datetime):
        return _("{day:%Y-%m-%d}", day=cell) if cell.time() == time() else labels.date_and_time(cell)
    return shown(cell) or None


def _kind(cells: Mapping[str, object]) -> type:
    """Return the type that all of a column's values have, or str if they differ. Every number counts as a float."""
    kinds = {float if type(cell) is int else type(cell) for cell in cells.values()}
    return kinds.pop() if len(kinds) == 1 else str


def _typed(text: str, kind: type) -> Any:
    """Return text as Excel would take it, so that the user's own columns keep their numbers and dates."""
    with suppress(ValueError):
        if kind is float and math.isfinite(float(text)):
            return float(text)
        if kind is datetime:
            return datetime.fromisoformat(text.replace("/", "-")).replace(tzinfo=None)
    return text


def _kept_for_promises(edited: Problem, typed: Problem) -> list[Fault]:
    """Return a warning if orders that were deleted from the table stay because they are promised."""
    if names := [name for name in edited.promised_minutes if name not in typed.order_named]:
        message = _("{orders} is promised, so it stays.", orders=listing(names))
        return [Fault(message, _("Withdraw the promise on the Plan page."))]
    return []


def _set_free(before: Problem, after: Problem) -> list[Fault]:
    """Return a warning if an edit has freed orders that had begun or were pinned."""

    def held(problem: Problem) -> set[str]:
        commitments = problem.commitments
        return {*commitments.fixed_orders, *commitments.pinned_block_orders, *commitments.pinned_orders}

    if names := sorted(filter(after.lists, held(before) - held(after))):
        message = _("With this edit, {orders} can no longer stay as begun or pinned.", orders=listing(names))
        return [Fault(message, _("If that was not meant, press Undo."))]
    return []
