"""What the Operators table means: who works which shifts, on which machines, by a list or a skill chart."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.plant import Machine, Operator, Shift
from planner.reading import clues, vocabulary
from planner.reading.cells import values
from planner.reading.cells.dialect import Dialect
from planner.reading.problem.machine_table import all_machines, names_meant
from planner.reading.sheet import Cell
from planner.reading.tables import marks
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table
from planner.reading.text import identifier, key, quoted

People = dict[str, tuple[Row, list[str] | None]]  # by name: their row, and their machines unless that is all


def read_staff(
    names: Names, machine_names: Names, machines: Mapping[str, list[Machine]], shifts: Sequence[Shift]
) -> dict[str, Any]:
    """Return the named operators, as a problem's settings.

    `machines` are by their name in the sheet, which may stand for several or none.
    """
    table = names.table
    if table is None or not table.rows:
        return {}
    if len(table.rows) > limits.MOST_STAFF:
        message = _("There are more than {limit:,} operators.", limit=limits.MOST_STAFF)
        table.top.error("operator", message, _("List only those who set up and maintain machines."))
        return {}
    for machine in all_machines(machines):
        machine_names.define(machine.name, table.top)

    def standing_for(listed: list[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(machine for name in listed for machine in names_meant(name, machines)))

    people = _people(table, names, machine_names)
    staff = tuple(
        Operator(name, None if able is None else standing_for(able), _shifts(row, shifts))
        for name, (row, able) in people.items()
    )
    rows = {name: row for name, (row, _able) in people.items() if row is not table.top}
    leave_out = tuple(name for name, row in rows.items() if row.optional("left_out", values.yes_or_no))
    if staff and len(leave_out) == len(staff):
        table.top.error("left_out", _("Every operator is left out."), _("Keep one at least."))
    idle = [shift.title for shift in shifts if not any(operator.works(shift) for operator in staff)]
    if idle:
        message = _("Nobody works these shifts: {shifts}.", shifts=listing(idle, 3))
        table.top.warn("shift", message, _("Give them a name, and enter it for their operators."))
    return {"staff": staff, "leave_out": leave_out, "operators": max(1, len(staff) - len(leave_out))}


def _people(table: Table, names: Names, machines: Names) -> People:
    """Read who may work on which machines, from a column of lists or from a skill chart either way round."""
    if "machines" in table.columns and table.columns["machines"] != table.columns["operator"]:
        return {name: (row, _listed_machines(row, machines)) for name, row in names.defining_rows() if name}
    if not table.sheet.is_ours and all(machines.find(_row_name(row)) for row in table.rows):
        return _from_chart_of_machines(table, names, machines)
    return _from_chart(table, names, machines)


def _row_name(row: Row) -> str:
    return identifier(row.cells.get(row.table.columns["operator"]))


def _listed_machines(row: Row, machines: Names) -> list[str] | None:
    """Return the machines that an operator's row lists, or None for all."""
    text = row.optional("machines", values.name)
    if text is None:
        return [] if row.table.columns["machines"] in row.cells else None  # a dash is no blank
    if not machines.find(text):
        word = marks.mark(text)
        if word in vocabulary.EVERY:
            return None
        if word in vocabulary.NO_MACHINE:
            return []
    resolved = [machines.resolve(name, row, "machines") for name in marks.names_in(text, machines)]
    return [machine for machine in resolved if machine]


def _shifts(row: Row, shifts: Sequence[Shift]) -> tuple[str, ...]:
    """Return the names of the shifts that an operator works, or none if they work all."""
    if row is row.table.top:
        return ()
    text = row.optional("shift", values.name)
    if not text:
        return ()
    known = Names(None, "shift")
    for shift in shifts:
        if shift.name:
            known.define(shift.name, row)
    if not known.find(text) and marks.mark(text) in vocabulary.EVERY:
        return ()
    meant = {written: known.find(written) for written in marks.names_in(text, known)}
    unknown = [written for written, name in meant.items() if name is None]
    for written in unknown:
        if known.rows:
            remedy = _("Choose one of {names}.", names=listing(list(known.rows)))
        else:
            remedy = _("Name the shifts in the Shifts sheet, in a column “shift”.")
        row.error("shift", _("There is no shift named {name}.", name=quoted(written)), remedy)
    return tuple(dict.fromkeys(filter(None, meant.values())))


def _from_chart(table: Table, names: Names, machines: Names) -> People:
    """Read a skill chart with a column for each machine. With no such column, all may work anywhere."""
    # A column of marks is meant as a machine, even if misspelt.
    meant = {
        position: identifier(title)
        for position, title in table.others.items()
        if machines.find(identifier(title)) or (_is_of_skills(table, position) and key(title) not in clues.REMARKS)
    }
    table.header.side_columns |= {f"machine {position}": position for position in meant}
    resolved = {position: machines.resolve(title, table.top, position) for position, title in meant.items()}
    columns = {position: machine for position, machine in resolved.items() if machine}
    x_means_yes = marks.x_means_yes(table, list(columns))
    people = People()
    for name, row in names.defining_rows():
        if name:
            able = [machine for position, machine in columns.items() if _is_qualified(row, position, x_means_yes)]
            people[name] = (row, able if meant else None)
    return people


def _is_of_skills(table: Table, position: int) -> bool:
    """Return whether a column holds marks, and does not merely number the rows, which begins with a 1 too."""
    return marks.holds_marks(table, position) and key(table.others[position]) not in ("", "no", "id", "番号")


def _from_chart_of_machines(table: Table, names: Names, machines: Names) -> People:
    """Read a skill chart with a row for each machine, and a column for each person."""
    columns = {
        position: identifier(title)
        for position, title in table.others.items()
        if title and key(title) not in clues.REMARKS
    }
    table.header.side_columns |= {f"operator {position}": position for position in columns}
    x_means_yes = marks.x_means_yes(table, list(columns))
    people = People()
    for position, name in columns.items():
        if name in people:
            message = _("There are two columns named {column}.", column=quoted(name))
            table.top.error(position, message, _("Rename or remove one of them."))
        names.define(name, table.top)
        able = [machines.find(_row_name(row)) for row in table.rows if _is_qualified(row, position, x_means_yes)]
        people[name] = (table.top, [machine for machine in able if machine])
    return people


def _is_qualified(row: Row, position: int, x_means_yes: bool) -> bool:
    """Return whether a skill chart's cell lets an operator work on a machine. A learner may not."""
    if marks.mark(row.cells.get(position) or "") in vocabulary.LEARNING:
        message = _(
            "{value} is taken to mean that they may not work there alone yet.", value=quoted(row.cells[position])
        )
        if not any(warning.message == message for warning in row.table.findings.warnings):
            row.warn(position, message, _("Enter ○ where they may."))
        return False
    return bool(row.optional(position, _skill, x_means_yes))


def _skill(cell: Cell, _dialect: Dialect, x_means_yes: bool) -> bool:
    """Return whether a mark says that the operator may work on the machine. Raise CellError for what is no mark."""
    mark = marks.mark(cell)
    if mark not in marks.MARKS:
        raise values.CellError(
            _("{value} does not say whether the operator may work on this machine.", value=quoted(cell)),
            _("Enter 1 or ○ for yes, and leave the cell empty for no."),
        )
    return x_means_yes if mark == "x" else mark in vocabulary.YES
