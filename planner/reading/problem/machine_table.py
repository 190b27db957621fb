"""The third layer of reading, for the machines: which specs each can make, from a list or a matrix of marks."""

import re

from planner.language.messages import _
from planner.model.faults import Fault
from planner.model.problem import Machine
from planner.reading import vocabulary
from planner.reading.cells import values
from planner.reading.cells.dialect import Dialect
from planner.reading.sheet import Cell
from planner.reading.tables.names import Names
from planner.reading.tables.table import Table
from planner.reading.text import identifier, plain, quoted, shown

_MARKS = {"x", *vocabulary.YES, *vocabulary.NO}


def read_machines(names: Names, specs: Names) -> tuple[Machine, ...]:
    table = names.table
    if table is None or not table.complete:
        return ()
    if "specs" in table.columns and table.columns["specs"] != table.columns["machine"]:
        able = _from_lists(names, specs)
    elif table.rows and all(specs.find(identifier(row.cells.get(table.columns["machine"]))) for row in table.rows):
        able = _from_matrix_of_specs(table, names, specs)
    else:
        able = _from_matrix(table, names, specs)
    return tuple(Machine(name, tuple(dict.fromkeys(own))) for name, own in able.items())


def _from_lists(names: Names, specs: Names) -> dict[str, list[str]]:
    """A machine may have one row, or one for each spec."""
    able: dict[str, list[str]] = {}
    for name, row in names.defining_rows(may_repeat=True):
        whole = row.optional("specs", values.name) or ""
        listed = [
            each for part in ([whole] if specs.find(whole) else values.listed(whole)) for each in _split(part, specs)
        ]
        able.setdefault(name or "", []).extend(filter(None, (specs.resolve(spec, row, "specs") for spec in listed)))
    return able


def _split(text: str, specs: Names) -> list[str]:
    """Spaces and slashes separate specs only where they are not part of a name."""
    parts = re.split(r"\s*[/・|\s]\s*", text)
    return parts if not specs.find(text) and all(map(specs.find, parts)) else [text]


def _from_matrix(table: Table, names: Names, specs: Names) -> dict[str, list[str]]:
    # A column of marks is meant as a spec, even if misspelt. Any other column is the user's own.
    titled = {at: identifier(title) for at, title in table.others.items()}
    meant = {at: title for at, title in titled.items() if specs.find(title) or _holds_marks(table, at)}
    columns = {at: spec for at, title in meant.items() if (spec := specs.resolve(title, table.top, at))}
    if not meant:
        message = _("The sheet does not say which specs each machine can make.")
        remedy = _("Add a column named specs, or a column for each spec.")
        table.top.error(max(table.header.titles, default=0) + 1, Fault(message, remedy))
    x_means_yes = _x_means_yes(table, list(columns))
    return {
        name or "": [spec for at, spec in columns.items() if row.optional(at, _eligible, x_means_yes)]
        for name, row in names.defining_rows()
    }


def _from_matrix_of_specs(table: Table, names: Names, specs: Names) -> dict[str, list[str]]:
    """A row for each spec, and a column for each machine."""
    columns = {at: identifier(title) for at, title in table.others.items() if title and _holds_marks(table, at)}
    x_means_yes, naming = _x_means_yes(table, list(columns)), table.columns["machine"]
    for machine in columns.values():
        names.define(machine, table.top)
    return {
        machine: [
            specs.find(identifier(row.cells[naming])) or ""
            for row in table.rows
            if row.optional(at, _eligible, x_means_yes)
        ]
        for at, machine in columns.items()
    }


def _mark(cell: Cell) -> str:
    return plain(shown(cell)).casefold()


def _holds_marks(table: Table, position: int) -> bool:
    marks = [_mark(cell) in _MARKS for cell in table.cells([position])]
    return sum(marks) > len(marks) / 2


def _x_means_yes(table: Table, positions: list[int]) -> bool:
    """Beside circles, as in Japan, an x means no."""
    return vocabulary.CIRCLES.isdisjoint(map(_mark, table.cells(positions)))


def _eligible(cell: Cell, _dialect: Dialect, x_means_yes: bool) -> bool:
    mark = _mark(cell)
    if mark not in _MARKS:
        raise values.CellError(
            _("{value} does not say whether the machine can make this spec.", value=quoted(cell)),
            _("Enter 1 or ○ for yes, and leave the cell empty for no."),
        )
    return x_means_yes if mark == "x" else mark in vocabulary.YES
