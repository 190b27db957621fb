"""A table in a sheet, which hands out its rows with their addresses."""

import dataclasses
import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from planner.language.messages import _
from planner.model.faults import Answer, Fault
from planner.model.orders import step_name
from planner.reading import layout, numbers
from planner.reading.cells import values, zones
from planner.reading.cells.dialect import Dialect
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Cell, Measured, Sheet, Unreadable, address, letter
from planner.reading.tables.headers import Header
from planner.reading.text import identifier, key, plain, quoted, shown

T = TypeVar("T")
_NAME_COLUMNS = {
    "order",
    "spec",
    "machine",
    "specs",
    "setting",
    "days",
    "group",
    "current_spec",
    "machines",
    "tool",
    "item",
    "operator",
    "shift",
    "step",
    "follows",
    "after",
    "work_centre",
}
_DAY_COLUMNS = ("due", "release", "date", "earlier_due")
_WORK_COLUMNS = ("hours", "setup_hours")


@dataclass
class Findings:
    """Collects faults, so that one reading reports them all."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    _asked: set[object] = field(default_factory=set)

    def ask(self, question: Fault) -> None:
        """Report a question, unless one answer would settle both it and an earlier one."""
        topic = question.answers[0][1:3] if question.answers else question.asks_for or question.message
        if topic not in self._asked:
            self._asked.add(topic)
            self.errors.append(question)


def question(topic: str, message: str, choices: Mapping[str, str], remedy: str = "") -> Fault:
    """Return a question whose `choices`, the likeliest first, are the topic's answers with their labels."""
    answers = tuple(Answer(label, "answers", topic, value) for value, label in choices.items())
    return Fault(message, remedy, answers=answers)


class Reason(NamedTuple):
    """Why a row is left out."""

    sentence: str
    kind: str = ""  # for counting the orders that are left out; empty for what is no order
    can_be_kept: bool = False
    is_answer: bool = False  # the user said so, for all such rows at once
    is_withheld: bool = False  # the order is not made, and may come back
    is_closed: bool = False  # it is finished or cancelled, so nothing needs to wait for it
    position: int = 0  # of the column that says so


class Section(NamedTuple):
    """A header row, with the rows below it. A table has several where it repeats its header or spans sheets."""

    sheet: Sheet
    row: int
    origins: dict[int, int] | None = None  # as in its rows


class Table:
    """A table's header, its rows of data, and the rows that are left out."""

    def __init__(self, sheet: Sheet, role: Layout, header: Header, hints: Hints, findings: Findings) -> None:
        self.sheet = sheet
        self.role = role
        self.header = header
        self.findings = findings
        self.hints = hints
        self.columns = header.columns
        self.rows: list[Row] = []
        self.left_out: list[tuple[Row, Reason]] = []
        self.headings: list[Row] = []  # each stands for a whole order, above its steps
        self.sections: list[Section] = []
        self.lettered: set[str] = set()  # the names of the steps to which we have given a letter
        self.others: dict[int, str] = {}  # the columns that the layout does not name, with their headers
        self._working_day: float | None = None
        self._dialects: dict[tuple[int, str | None], Dialect] = {}
        self.top = Row(self, header.row, sheet.rows.get(header.row, {}), sheet)

    @property
    def complete(self) -> bool:
        """Return whether the table has all its required columns."""
        return not self.header.missing(self.role)

    def dialect(self, position: int, unit: str | None = None) -> Dialect:
        """Return how a column writes numbers and dates. `unit` is that of one row, where the column has several."""
        dialect = self._dialects.get((position, unit))
        if dialect is None:
            candidates = [column for name, column in self.columns.items() if name not in _NAME_COLUMNS]
            named = (*self.columns.items(), *self.header.side_columns.items())
            name = next((name for name, column in named if column == position), "")
            dialect = Dialect(
                self.sheet,
                self.hints,
                cells=partial(self.cells, [position]),
                neighbours=partial(self.cells, candidates),
                unit=unit or self.header.units.get(name),
                unit_is_chosen=name in self.hints.units,
                zone=zones.in_title(plain(self.header.titles.get(position, ""))),
                may_hold_days=name in _DAY_COLUMNS or self.role is layout.HOLIDAYS,
                working_day=self._working_day if name in _WORK_COLUMNS else None,
            )
            self._dialects[position, unit] = dialect
        return dialect

    def set_working_day(self, hours: float) -> None:
        """Say how long a day's shifts last, for a plant in which machines run only during those."""
        self._working_day = hours
        self._dialects.clear()

    def units_of(self, field: str) -> list[str]:
        """Return all the units that a column's title, notes, formats and neighbours give it."""
        beside = set(map(shown, self.cells([self.header.side_columns.get(f"{field}_unit", 0)])))
        units = {self.header.units.get(field), *map(layout.unit_named, beside)}
        if field not in self.hints.units:
            units |= {cell.unit for cell in self.cells([self.columns.get(field, 0)]) if isinstance(cell, Measured)}
        return sorted(unit for unit in units if unit and unit not in ("?", "%"))

    def tell_of_zones(self) -> None:
        """Warn of each column whose times were converted to the plant's time zone."""
        for (position, _unit), dialect in self._dialects.items():
            if dialect.converted_to is not None:
                message = _(
                    "The times in {title} are converted to the plant's time zone, {zone}.",
                    title=quoted(column_title(self, position)),
                    zone=zones.name_of(dialect.converted_to),
                )
                self.top.warn(position, message, _("Choose another under Data → Import (--utc-offset)."))

    def cells(self, positions: list[int]) -> Iterator[Cell]:
        """Yield the filled cells of these columns, row by row."""
        return (row.cells[position] for row in self.rows for position in positions if position in row.cells)


@dataclass(slots=True)
class Row:
    """A row of a table, which reads its cells and reports faults at their addresses."""

    table: Table
    number: int
    cells: dict[int, Cell]  # by the table's columns
    sheet: Sheet
    origins: dict[int, int] | None = None  # each one's column in the sheet, under a later header with another order
    machines: Sequence[str] = ()  # those that it names, once it has been read

    @property
    def name(self) -> str:
        """Return the name of the row's order, with its line where the table needs that; in the routings, its item."""
        naming = "item" if self.table.role is layout.ROUTINGS else "order"
        name = identifier(self.cells.get(self.table.columns.get(naming, 0)))
        for side in ("line", "subline") if self.table.header.side_columns else ():
            position = self.table.header.side_columns.get(side)
            if position and self.has(position):
                name += "-" + identifier(self.cells[position])
        return name

    @property
    def step(self) -> str | None:
        """Return the number of the row's step, if it has one."""
        position = self.table.columns.get("step")
        return values.step_in(self.cells.get(position)) if position else None

    @property
    def label(self) -> str:
        """Return the row's name, with its step."""
        return step_name(self.name, self.step)

    @property
    def struck_columns(self) -> set[int]:
        struck = self.sheet.struck.get(self.number)
        return {position for position in self.cells if self._origin(position) in struck} if struck else set()

    def has(self, column: str | int) -> bool:
        """Return whether the row has a value in a column, which is given by its field or its position."""
        cell = self.cells.get(self._position(column))
        return cell is not None and not _stands_for_nothing(cell, column)

    def figure(self, position: int) -> float | None:
        """Return the number in a side column, or None if it is blank or holds other text."""
        if position in self.cells and self.is_readable(position):
            try:
                return values.figure(self.cells[position], self.table.dialect(position))
            except values.OpenQuestionError as error:
                self.table.findings.ask(self.placed(position, *error.args))
            except values.CellError:
                return None
        return None

    def is_readable(self, position: int) -> bool:
        """Return whether a cell holds no error of Excel's. One that does is reported."""
        if isinstance(self.cells.get(position), Unreadable):
            self.optional(position, values.name)
            return False
        return True

    def optional(
        self, column: str | int, parse: Callable[..., T], *arguments: Any, unit: str | None = None
    ) -> T | None:
        """Return a cell as `parse` reads it. Return None if it is blank, or faulty, which is then reported."""
        table = self.table
        position = self._position(column)
        cell = self.cells.get(position)
        if cell is None or _stands_for_nothing(cell, column):
            return None
        if unit is None and table.header.side_columns:
            unit = self._unit_in_row(column)
        try:
            if isinstance(cell, Unreadable):
                raise values.unreadable(cell)
            return parse(cell, table.dialect(position, unit), *arguments)
        except values.OpenQuestionError as error:
            table.findings.ask(self.placed(position, *error.args))
        except values.CellError as error:
            self.error(column, *error.args)
        return None

    def required(self, column: str | int, parse: Callable[..., T], *arguments: Any) -> T | None:
        """Return a cell as `parse` reads it. If it is blank or faulty, report that and return None."""
        value = self.optional(column, parse, *arguments)
        if value is None and not self.has(column):
            name = layout.spoken(column, self.table.role.name) if isinstance(column, str) else None
            title = name or quoted(column_title(self.table, self._position(column)))
            self.error(column, _("The {column} is missing.", column=title), _("Fill in the cell."))
        return value

    def error(self, column: str | int, message: str, remedy: str = "", suggestion: str = "") -> None:
        """Report an error in one of the row's cells."""
        self.report(column, Fault(message, remedy, suggestion=suggestion))

    def report(self, column: str | int, fault: Fault) -> None:
        """Report a fault as an error in one of the row's cells."""
        self.table.findings.errors.append(self.placed(column, fault))

    def ask(self, column: str | int, topic: str, message: str, choices: Mapping[str, str], remedy: str = "") -> str:
        """Return the answer on a topic. Until there is one, report the question, and go on with the first choice."""
        answer = self.table.hints.answers.get(topic)
        if answer in choices:
            return answer or ""
        self.table.findings.ask(self.placed(column, question(topic, message, choices, remedy)))
        return next(iter(choices))

    def warn(self, column: str | int, message: str, remedy: str = "") -> None:
        """Report a warning about one of the row's cells."""
        self.table.findings.warnings.append(self.placed(column, Fault(message, remedy)))

    def placed(self, column: str | int, fault: Fault) -> Fault:
        """Return a fault with the file, sheet and address of one of the row's cells."""
        cell = address(max(1, self.number), self._origin(self._position(column) or 1))
        return dataclasses.replace(fault, file=self.sheet.file, sheet=self.sheet.name, cell=cell)

    def _unit_in_row(self, column: str | int) -> str | None:
        """Return the unit that the row gives for a field in a column of units. One of the wrong kind is reported."""
        position = self.table.header.side_columns.get(f"{column}_unit")
        if not position or not self.has(position):
            return None
        unit = layout.unit_named(shown(self.cells[position]))
        is_amount = column in ("material", "material_per_piece", "capacity", "lot_size")
        if unit not in (numbers.MILLIGRAMS_IN if is_amount else numbers.HOURS_IN):
            message = _(
                "{value} is no unit for {title}.",
                value=quoted(self.cells[position]),
                title=quoted(column_title(self.table, self._position(column))),
            )
            self.error(position, message, _("Correct it, or choose one unit for the whole column."))
        return unit

    def _origin(self, position: int) -> int:
        """Return where one of the table's columns stands in the sheet, for this row."""
        return self.origins.get(position, position) if self.origins else position

    def _position(self, column: str | int) -> int:
        return column if isinstance(column, int) else self.table.columns.get(column, 0)


def _stands_for_nothing(cell: Cell, column: str | int) -> bool:
    """Return whether a cell only says that it has no value. In a column of names, NA and the like are names."""
    if column in _NAME_COLUMNS:
        return type(cell) is str and cell in values.DASHES
    return values.is_blank(cell)


def column_title(table: Table, position: int) -> str:
    """Return a column's title, or a name by its letter if it has none."""
    return table.header.titles.get(position) or _("Column {letter}", letter=letter(position))


def nearest(name: str, candidates: Iterable[str]) -> str:
    """Return the candidate that is spelt most like a name, or an empty text if none comes close."""
    keyed = {key(candidate): candidate for candidate in candidates}
    matches = difflib.get_close_matches(key(name[:100]), keyed, n=1)
    return keyed[matches[0]] if matches else ""


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """Return a question that offers the nearest candidate, followed by a space; or an empty text."""
    meant = nearest(name, candidates)
    return _("Did you mean {name}?", name=meant) + " " if meant else ""
