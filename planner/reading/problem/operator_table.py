"""What the Operators table means: who works which shifts, on which machines, by a list or a skill chart."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.plant import Machine, Operator, Shift
from planner.reading import clues, vocabulary
from planner.reading.cells import values
from planner.reading.cells.dialect import Dialect
from planner.reading.sheet import Cell
from planner.reading.tables import marks
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import identifier, key, quoted

People = dict[str, tuple[Row, list[str] | None]]  # by name: their row, and their machines unless that is all


def read_staff(
    names: Names, machine_names: Names, machines: Mapping[str, list[Machine]], shifts: Sequence[Shift]
) -> dict[str, Any]:
    """As a problem's settings. `machines` are by their name in the sheet, which may stand for several or none."""
    table = names.table
    if table is None or not table.rows:
        return {}
    if len(table.rows) > limits.MOST_STAFF:
        message = _("There are more than {limit:,} operators.", limit=limits.MOST_STAFF)
        table.top.error("operator", message, _("List only those who set up and maintain machines."))
        return {}
    for copy in (copy for own in machines.values() for copy in own):
        machine_names.define(copy.name, table.top)

    def standing_for(listed: list[str]) -> tuple[str, ...]:
        copies = (machines.get(name, [Machine(name, ())]) for name in listed)
        return tuple(dict.fromkeys(machine.name for own in copies for machine in own))

    if "machines" in table.columns and table.columns["machines"] != table.columns["operator"]:
        people = {name: (row, _listed_machines(row, machine_names)) for name, row in names.defining_rows() if name}
    elif not table.sheet.is_ours and all(machine_names.find(_row_name(row)) for row in table.rows):
        people = _from_chart_of_machines(table, names, machine_names)
    else:
        people = _from_chart(table, names, machine_names)
    staff = tuple(
        Operator(name, None if able is None else standing_for(able), _shifts(row, shifts))
        for name, (row, able) in people.items()
    )
    rows = {name: row for name, (row, _able) in people.items() if row is not table.top}
    leave_out = tuple(name for name, row in rows.items() if row.optional("left_out", values.yes_or_no))
    if len(leave_out) == len(staff) > 0:
        table.top.error("left_out", _("Every operator is left out."), _("Keep one at least."))
    if idle := [shift.title for shift in shifts if not any(own.works(shift) for own in staff)]:
        message = _("Nobody works these shifts: {shifts}.", shifts=listing(idle, 3))
        table.top.warn("shift", message, _("Give them a name, and enter it for their operators."))
    return {"staff": staff, "leave_out": leave_out, "operators": max(1, len(staff) - len(leave_out))}


def _row_name(row: Row) -> str:
    return identifier(row.cells.get(row.table.columns["operator"]))


def _listed_machines(row: Row, machines: Names) -> list[str] | None:
    if (text := row.optional("machines", values.name)) is None:
        return [] if row.table.columns["machines"] in row.cells else None  # a dash is no blank
    if not machines.find(text) and (word := marks.mark(text)) in vocabulary.EVERY | vocabulary.NO_MACHINE:
        return None if word in vocabulary.EVERY else []
    return [*filter(None, (machines.resolve(name, row, "machines") for name in marks.names_in(text, machines)))]


def _shifts(row: Row, shifts: Sequence[Shift]) -> tuple[str, ...]:
    if row is row.table.top or not (text := row.optional("shift", values.name)):
        return ()
    known = Names(None, "shift")
    for shift in shifts:
        if shift.name:
            known.define(shift.name, row)
    if not known.find(text) and marks.mark(text) in vocabulary.EVERY:
        return ()
    found = {name: known.find(name) for name in marks.names_in(text, known)}
    for name in (name for name, own in found.items() if own is None):
        remedy = _("Choose one of {names}.", names=listing(list(known.rows)))
        if not known.rows:
            remedy = _("Name the shifts in the Shifts sheet, in a column “shift”.")
        row.error("shift", _("There is no shift named {name}.", name=quoted(name)), remedy)
    return tuple(dict.fromkeys(filter(None, found.values())))


def _from_chart(table: Table, names: Names, machines: Names) -> People:
    """A column of marks is meant as a machine, even if misspelt. With no such column, all may work anywhere."""
    meant = {
        at: identifier(title)
        for at, title in table.others.items()
        if machines.find(identifier(title)) or (_is_of_skills(table, at) and key(title) not in clues.REMARKS)
    }
    table.header.side_columns |= {f"machine {at}": at for at in meant}
    columns = {at: machine for at, title in meant.items() if (machine := machines.resolve(title, table.top, at))}
    x_means_yes = marks.x_means_yes(table, list(columns))
    return {
        name: (row, [own for at, own in columns.items() if _is_qualified(row, at, x_means_yes)] if meant else None)
        for name, row in names.defining_rows()
        if name
    }


def _is_of_skills(table: Table, position: int) -> bool:
    """A column that numbers the rows begins with a 1 too."""
    return marks.holds_marks(table, position) and key(table.others[position]) not in ("", "no", "id", "番号")


def _from_chart_of_machines(table: Table, names: Names, machines: Names) -> People:
    """A row for each machine, and a column for each person."""
    columns = {at: identifier(title) for at, title in table.others.items() if title and key(title) not in clues.REMARKS}
    table.header.side_columns |= {f"operator {at}": at for at in columns}
    x_means_yes = marks.x_means_yes(table, list(columns))
    people = People()
    for at, name in columns.items():
        if name in people:
            table.top.error(
                at, _("There are two columns named {column}.", column=quoted(name)), _("Rename or remove one of them.")
            )
        names.define(name, table.top)
        able = (machines.find(_row_name(row)) for row in table.rows if _is_qualified(row, at, x_means_yes))
        people[name] = table.top, [*filter(None, able)]
    return people


def _is_qualified(row: Row, position: int, x_means_yes: bool) -> bool:
    if marks.mark(row.cells.get(position) or "") in vocabulary.LEARNING:
        message = _(
            "{value} is taken to mean that they may not work there alone yet.", value=quoted(row.cells[position])
        )
        if not any(own.message == message for own in row.table.findings.warnings):
            row.warn(position, message, _("Enter ○ where they may."))
        return False
    return bool(row.optional(position, _skill, x_means_yes))


def _skill(cell: Cell, _dialect: Dialect, x_means_yes: bool) -> bool:
    if (mark := marks.mark(cell)) not in marks.MARKS:
        raise values.CellError(
            _("{value} does not say whether the operator may work on this machine.", value=quoted(cell)),
            _("Enter 1 or ○ for yes, and leave the cell empty for no."),
        )
    return x_means_yes if mark == "x" else mark in vocabulary.YES
