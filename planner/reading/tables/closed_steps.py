"""Orders of which only some rows are closed: whether that means those steps, or the whole order."""

import re

from planner.language.messages import _
from planner.reading import clues
from planner.reading.tables import statuses, step_rows
from planner.reading.tables.table import Reason, Row, Table, column_title
from planner.reading.text import key, quoted, shown


def settle(table: Table) -> None:
    """Leave out the other steps of an order that is on hold, or whose first row closes all of it."""
    reasons = {id(row): reason for row, reason in table.left_out if reason.kind}
    orders = step_rows.by_owner(step_rows.all_rows(table)).values()
    once_only = {position for position in table.others if step_rows.is_on_first_rows_only(orders, position)}
    for rows in orders:
        closed = [(row, reasons[id(row)]) for row in rows if id(row) in reasons]
        still_open = [row for row in rows if id(row) not in reasons]
        if not (closed and still_open):
            continue
        held = next((reason for _row, reason in closed if reason.is_withheld), None)
        first, reason = closed[0]
        if held or (first is rows[0] and reason.position in once_only and _is_of_the_order(first, reason)):
            table.left_out += [(row, held or reason) for row in still_open]
        elif first is rows[0]:
            _hand_on(first, still_open[0], once_only - {reason.position})
    gone = {id(row) for row, _reason in table.left_out}
    table.rows = [row for row in table.rows if id(row) not in gone]


def is_about_orders(title: str) -> bool:
    """Return whether a column's title says that it holds for the whole order."""
    return bool(re.search(clues.OF_AN_ORDER, key(title)))


def _is_of_the_order(row: Row, reason: Reason) -> bool:
    """Return whether a column that only first rows fill in closes the whole order. Ask where that is in doubt."""
    table = row.table
    title = column_title(table, reason.position)
    if re.search(clues.OF_A_STEP, key(title)):
        return False
    if is_about_orders(title):
        return True
    is_cancelled = statuses.is_cancelled(reason.kind)
    if not (is_cancelled or table.header.is_grouped):
        return False
    message = _(
        "{title} is {value} in the first row of {order}. Does it hold for that step, or for the whole order?",
        title=quoted(title),
        value=quoted(row.cells[reason.position]),
        order=row.name,
    )
    choices = {"order": _("For the whole order"), "step": _("Only for that step")}
    return row.ask(reason.position, f"closes:{title}", message, choices) == "order"


def _hand_on(finished: Row, following: Row, positions: set[int]) -> None:
    """Give the first open step what the user's own columns say of the order, such as its customer."""
    cells = {position: cell for position, cell in finished.cells.items() if position in positions}
    own = {
        position: cell
        for position, cell in cells.items()
        if not (
            statuses.is_closed(shown(cell)) or re.search(clues.OF_WHAT_IS_DONE, key(finished.table.others[position]))
        )
    }
    following.cells = own | following.cells
