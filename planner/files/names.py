"""The names that one table defines and others refer to."""

from collections.abc import Iterator

from planner.files import values
from planner.files.tables import Row, Table, suggestion
from planner.model.faults import Fault
from planner.model.messages import _


class Names:
    """A table's identifiers. Where the table itself could not be read, every name passes, to spare follow-on errors."""

    def __init__(self, table: Table | None, column: str) -> None:
        self.table, self.column = table, column
        self.rows: dict[str, Row] = {}
        self._suggestions: dict[str, str] = {}

    def defining_rows(self) -> Iterator[tuple[str | None, Row]]:
        """Each row with its name; None for a name that is missing or repeated, which is reported."""
        for row in self.table.rows() if self.table else ():
            name = row.required(self.column, values.shown)
            if name in self.rows:
                message = _("{name} is listed twice, first in row {row}.", name=name, row=self.rows[name].number)
                row.error(self.column, Fault(message, _("Give each row its own name, or remove one.")))
                name = None
            if name is not None:
                self.rows[name] = row
            yield name, row

    def check(self, name: str, row: Row, column: str | int) -> bool:
        """Whether a name that `row` refers to is defined. Reports it if not."""
        if self.table is None or name in self.rows:
            return True
        if name not in self._suggestions:
            # Suggestions are slow, and after a hundred the trouble is not spelling.
            self._suggestions[name] = suggestion(name, self.rows) if len(self._suggestions) < 100 else ""
        sheet = self.table.sheet.name
        message = _("{name} is not in the {sheet} sheet.", name=values.quoted(name), sheet=sheet)
        remedy = self._suggestions[name] + _("Correct the name, or add it to {sheet}.", sheet=sheet)
        row.error(column, Fault(message, remedy))
        return False
