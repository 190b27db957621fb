"""The names that one table defines and others refer to."""

from collections.abc import Iterator

from planner.language.messages import _
from planner.reading.cells import values
from planner.reading.tables.table import Row, Table, nearest
from planner.reading.text import identifier, plain, quoted

_MOST_SUGGESTIONS = 100  # they are slow, and after so many the trouble is not spelling


class Names:
    """A table's identifiers. Without a table, or if `admits_new`, unknown names pass."""

    def __init__(self, table: Table | None, column: str, admits_new: bool = False) -> None:
        self.table = table
        self.column = column
        self.admits_new = admits_new or table is None or not table.complete
        self.rows: dict[str, Row] = {}
        self.unknown: dict[str, str] = {}  # each with the name that was probably meant
        self.admitted: list[str] = []  # those that have passed without being defined
        self._spellings: dict[str, str] = {}

    def defining_rows(self, may_repeat: bool = False) -> Iterator[tuple[str | None, Row]]:
        """Define and yield each row's name, with the row. A missing or repeated name is reported, and is None."""
        if self.table is None:
            return
        for row in self.table.rows:
            name = row.required(self.column, values.name)
            if name and self.column == "order":
                name = row.name
            if name in self.rows and not may_repeat:
                message = _("{name} is listed twice, first in row {row}.", name=name, row=self.rows[name].number)
                row.error(self.column, message, _("Give each row its own name, or remove one."))
                name = None
            if name is not None:
                self.define(name, row)
            yield name, row

    def define(self, name: str, row: Row) -> None:
        """Note that a row defines a name, unless an earlier row does."""
        self.rows.setdefault(name, row)
        self._spellings.setdefault(self._spelling(name), name)

    def _spelling(self, name: str) -> str:
        """Return the form in which names are compared. A person is the same with or without a space in their name."""
        text = plain(name).casefold()
        return text.replace(" ", "") if self.column == "operator" else text

    def find(self, name: str) -> str | None:
        """Return the defined name that this one means, in whatever case or width it is written."""
        return name if name in self.rows else self._spellings.get(self._spelling(name))

    def resolve(self, name: str, row: Row, column: str | int) -> str | None:
        """Return the name that `row` refers to. If it is not defined, report that and return None."""
        if defined := self.find(name):
            return defined
        if self.admits_new or self.table is None:
            self._spellings[self._spelling(name)] = name
            self.admitted.append(name)
            return name
        if name not in self.unknown:
            self.unknown[name] = nearest(name, self.rows) if len(self.unknown) < _MOST_SUGGESTIONS else ""
        sheet = self.table.sheet.name
        meant = self.unknown[name]
        message = _("{name} is not in the {sheet} sheet.", name=quoted(name), sheet=sheet)
        remedy = _("Correct the name, or add it to {sheet}.", sheet=sheet)
        suggestion = ""
        if meant:
            remedy = f"{_('Did you mean {name}?', name=meant)} {remedy}"
            suggestion = self._corrected(row, column)
        row.error(column, message, remedy, suggestion=suggestion)
        return None

    def _corrected(self, row: Row, column: str | int) -> str:
        """Return a cell's text with the names that were probably meant. The other names in a list stay."""
        position = column if isinstance(column, int) else row.table.columns.get(column, 0)
        text = identifier(row.cells.get(position))
        names = [text] if text in self.unknown else [name.strip() for name in values.LIST_SEPARATORS.split(text)]
        return ", ".join(
            self.find(name) or self.unknown.get(name) or nearest(name, self.rows) or name for name in names if name
        )
