"""Tables with a row for each step, in which what holds for the whole order may be written only once."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.orders import step_name
from planner.reading import clues, layout, vocabulary
from planner.reading.cells import clocks, values
from planner.reading.sheet import Cell, letter
from planner.reading.tables import routing_columns, statuses
from planner.reading.tables.routing_columns import WAITS
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import key, quoted, shown

_OF_THE_WORK = ("step", "machine", "hours", "hours_per_piece", "setup_hours", *WAITS)
_OF_THE_ORDER = ("due", "due_hours", "release", "release_hours", "priority", "item", "quantity", "base_quantity")
_BESIDE_THE_ORDER = ("earlier_due", "due_time", "release_time", "pieces", "ordered", "open")
_SIDE_BY_SIDE = "side-by-side"


def by_owner(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Return the rows of each order, or in the routings those of each item."""
    grouped = defaultdict[str, list[Row]](list)
    for row in rows:
        grouped[row.name].append(row)
    return grouped


def all_rows(table: Table) -> list[Row]:
    """Return a table's rows of data in the file's order, with those that are left out."""
    rows = [*table.rows, *(row for row, reason in table.left_out if reason.kind)]
    return sorted(rows, key=lambda row: (row.sheet is not table.sheet, row.sheet.name, row.number))


def named_throughout(table: Table, rows: list[Row]) -> list[Row]:
    """Return the rows, each step with the name that only stands above it.

    A row that heads an order's steps is not among them: its cells go to all of those.
    """
    naming = table.columns[table.role.required[0][0]]
    lines = routing_columns.line_columns(table, rows)
    named: list[Row] = []
    above: Row | None = None
    heading: Row | None = None
    for row in rows:
        has_step = row.step is not None
        is_continued = row.cells.get(naming, "〃") in vocabulary.DITTO
        if has_step and is_continued and above:
            line_cells = {line: above.cells[line] for line in lines if line in above.cells}
            row.cells = line_cells | row.cells | {naming: above.cells[naming]}
            table.header.is_grouped = True
        if has_step and heading and row.name == heading.name:
            if named[-1] is heading:
                table.headings.append(named.pop())
            closing = {position: cell for position, cell in heading.cells.items() if statuses.is_closed(shown(cell))}
            row.cells = heading.cells | row.cells | closing
        elif row.name:
            heading = None if any(map(row.has, _OF_THE_WORK)) else row
        if row.name:
            above = row if has_step or row is heading else None
        named.append(row)
    return named


def is_on_first_rows_only(rows_by_owner: Collection[list[Row]], position: int) -> bool:
    """Return whether no order has a value in a column below its first row."""
    return not any(row.has(position) for rows in rows_by_owner for row in rows[1:])


def share_order_cells(table: Table) -> None:
    """Give all of an order's rows the due date and the like, where only one has it. That one may be left out."""
    grouped = by_owner(all_rows(table)).values()
    side = table.header.side_columns
    positions = {table.columns.get(field) for field in _OF_THE_ORDER} | set(map(side.get, _BESIDE_THE_ORDER))
    if "open" in side and not is_on_first_rows_only(grouped, side["open"]):
        positions.remove(side["open"])  # each step has its own
    for position in filter(None, positions):
        for rows in grouped:
            stating = next((row for row in rows if row.has(position)), None)
            for row in rows:
                if stating and not row.has(position):
                    row.cells = row.cells | {position: stating.cells[position]}


def gives(row: Row, field: str) -> bool:
    """Return whether a row has a value in a column, other than the 0 that ERP systems write for none."""
    if not row.has(field):
        return False
    cell = row.cells[row.table.columns[field]]
    time = clocks.time_shown(cell)
    return values.plain_number(cell) != 0 and (time is None or bool(time))


def without(row: Row, fields: Iterable[str]) -> dict[int, Cell]:
    """Return a row's cells without those of some fields. A column that holds another field too stays."""
    columns = row.table.columns
    dropped = {columns[field] for field in fields if field in columns} - {columns.get("quantity")}
    return {position: cell for position, cell in row.cells.items() if position not in dropped}


def settle_outside_steps(table: Table) -> None:
    """Take a step that has a wait but no time of work as done outside. Its work centre is then only a supplier."""

    def is_outside(row: Row) -> bool:
        has_work = any(gives(row, field) for field in ("hours", "hours_per_piece", "setup_hours"))
        may_have_rate = row.has("spec") and gives(row, "material") and not table.columns.get("machine")
        return any(gives(row, field) for field in WAITS) and not (has_work or may_have_rate)

    if table.columns.keys().isdisjoint(("hours", "hours_per_piece")):
        return
    rows = [row for row in table.rows if (row.has("machine") or row.has("spec")) and is_outside(row)]
    for row in rows:
        row.cells = without(row, ("machine", "spec"))
    if rows:
        names = listing([row.label for row in rows], 6)
        rows[0].warn("step", _("These steps have only a wait, so they are done outside: {steps}.", steps=names))


def differ(first: Row, second: Row, position: int) -> bool:
    """Return whether two rows both have a text in a column, and not the same."""
    texts = {shown(row.cells.get(position)) for row in (first, second)}
    return len(texts - {""}) > 1


def settle_equal_numbers(table: Table) -> None:
    """Ask whether different operations with one step number run side by side, and give each its letter if so.

    Finished ones count, so that the others keep their letters.
    """
    by_step = defaultdict[tuple[str, str | None], list[Row]](list)
    for row in all_rows(table):
        by_step[row.name, row.step].append(row)
    described = [position for position, title in table.others.items() if key(title) in clues.OPERATION_NAME]
    telling = described or [position for position in table.others if position not in table.header.side_columns.values()]
    for (owner, step), rows in by_step.items():
        if len(rows) == 1 or step is None:
            continue
        operations = _operations_in(rows, telling)
        if len(operations) == 1:
            continue
        may_be_alternatives = len(_operations_in(rows, [])) == 1
        if _ask_about_equal_numbers(operations, may_be_alternatives, telling) == _SIDE_BY_SIDE:
            for number, operation in enumerate(operations, 1):
                lettered = step + letter(number).lower()
                table.lettered.add(step_name(owner, lettered))
                for row in operation:
                    row.cells = row.cells | {table.columns["step"]: lettered}


def _operations_in(rows: list[Row], telling: list[int]) -> list[list[Row]]:
    """Group the rows of one step number. Those of a group are alternatives: they differ only in machines and times."""
    columns = rows[0].table.columns
    identifying = [columns.get("spec", 0), *telling]

    def is_alternative(row: Row, other: Row) -> bool:
        has_other_machine = differ(row, other, columns.get("machine", 0))
        is_repeated = row.cells == other.cells  # that is an error, and no second operation
        return is_repeated or (has_other_machine and not any(differ(row, other, place) for place in identifying))

    operations: list[list[Row]] = []
    for row in rows:
        fitting = (group for group in operations if all(is_alternative(row, other) for other in _ends(group)))
        if group := next(fitting, None):
            group.append(row)
        elif len(operations) <= limits.MOST_STEPS:  # more are refused anyway
            operations.append([row])
    return operations


def _ends(rows: list[Row]) -> Iterator[Row]:
    """Yield the first and the last of some rows, which is enough to compare with however many there are."""
    yield rows[0]
    yield rows[-1]


def _ask_about_equal_numbers(operations: list[list[Row]], may_be_alternatives: bool, telling: list[int]) -> str:
    first = operations[0][0]
    second = operations[1][0]
    facts = {"step": second.label, "row": first.number}
    remedy = _("If not, give each its own step number.")
    choices = {_SIDE_BY_SIDE: _("Both are made, side by side")}
    if not may_be_alternatives:
        message = _("{step} is also in row {row}, as another operation. Do the two run side by side?", **facts)
        return second.ask("step", "same-step", message, choices, remedy)
    position = next((position for position in telling if differ(first, second, position)), telling[0])
    title = column_title(first.table, position)
    message = _(
        "{step} is also in row {row}, with another machine and another {title}. Are both made, or only one?",
        title=quoted(title),
        **facts,
    )
    alternatives = {"alternatives": _("They are alternatives")}
    choices = choices | alternatives if key(title) in clues.OPERATION_NAME else alternatives | choices
    return second.ask("step", "same-step-elsewhere", message, choices)


def settle(table: Table | None) -> None:
    """Bring a user's table of steps into the form of our own, before any of its rows is closed."""
    if table is None or table.sheet.is_ours or "step" not in table.columns or not table.complete:
        return
    if table.role is layout.ORDERS and len(table.rows) > limits.MOST_ORDERS:
        return  # it will be refused
    share_order_cells(table)
    settle_outside_steps(table)
    settle_equal_numbers(table)
