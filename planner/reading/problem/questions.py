"""What an order book leaves open for many rows at once. Each is asked once, and the hints hold the answers."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Mapping
from datetime import date, datetime, time
from statistics import median, median_low

from planner.language import labels
from planner.language.messages import _, listing, ngettext
from planner.model.faults import Answer, Fault
from planner.reading import clues
from planner.reading.cells import dates, moments, values
from planner.reading.hints import LEAVE_OUT, PER_PIECE
from planner.reading.sheet import Measured
from planner.reading.tables.table import Reason, Row, Table, column_title
from planner.reading.text import identifier, quoted, shown

_LEAST_SERIAL = 18_000  # a smaller number is no date that has lost its format
_LONG_SETUP = 8  # hours; from this on, typical ones are likelier to be minutes
_MOST_NAMED = 4  # orders or items in a question


def ask_for_start(table: Table) -> datetime | None:
    """Ask when the plan starts, if every order was due before today. Return a start to read on with meanwhile."""
    today = datetime.combine(date.today(), time())
    dues = []
    for cell in table.cells([table.columns.get("due", 0)]):
        if isinstance(cell, datetime) and not values.is_blank(cell):
            dues.append(cell.replace(tzinfo=None))
        elif re.search(r"\d{4}", shown(cell)):
            dues += dates.readings(shown(cell), today).values()
    if not dues or max(dues) >= today:
        return None
    first = datetime.combine(min(dues), time())
    message = _(
        "All orders were due in the past, from {first} to {last}. When does the plan start?",
        first=labels.day(first),
        last=labels.day(max(dues)),
    )
    remedy = _("Give the day (--start DATE).")
    table.top.report("due", Fault(message, remedy, suggestion=shown(first), asks_for="start"))
    return first


def ask_for_unit_of_due(table: Table) -> None:
    """Ask whether due times that are small numbers are hours or days from the start. Assume hours meanwhile."""
    position = table.columns.get("due")
    if not position or "due_hours" in table.columns or "due" in table.hints.units:
        return
    cells = [cell for cell in table.cells([position]) if not values.is_blank(cell)]
    numbers = [values.plain_number(cell) for cell in cells]
    are_small = all(number is not None and abs(number) < _LEAST_SERIAL for number in numbers)
    if all(map(moments.is_date, cells)) or not are_small:
        return
    message = _(
        "{title} holds numbers such as {value}, and no dates. Are they hours or days from the start?",
        title=quoted(column_title(table, position)),
        value=shown(cells[0]),
    )
    answers = (Answer(_("Hours"), "units", "due", "h"), Answer(_("Days"), "units", "due", "d"))
    table.top.report(position, Fault(message, answers=answers))
    table.columns["due_hours"] = table.columns.pop("due")


def ask_for_unit_of_setup(table: Table) -> None:
    """Ask whether long set-ups without a unit are minutes or hours. Assume minutes meanwhile."""
    position = table.columns.get("setup_hours")
    header = table.header
    if not position or "setup_hours" in header.units or "setup_hours_unit" in header.side_columns:
        return
    cells = [cell for cell in table.cells([position]) if not isinstance(cell, Measured)]
    figures = list(filter(None, map(values.plain_number, cells)))
    if not figures or median(figures) < _LONG_SETUP or clues.SAYS_HOURS.search(column_title(table, position)):
        return
    message = _(
        "{title} holds numbers such as {value}. Are they minutes or hours?",
        title=quoted(column_title(table, position)),
        value=shown(median_low(figures)),
    )
    answers = (Answer(_("Minutes"), "units", "setup_hours", "min"), Answer(_("Hours"), "units", "setup_hours", "h"))
    table.top.report(position, Fault(message, answers=answers))
    header.units["setup_hours"] = "min"  # meanwhile


def ask_whether_hours_are_per_piece(table: Table) -> None:
    """Ask whether the hours of steps are for each piece, if an item's steps take as long for any quantity."""
    header = table.header
    if not table.columns.keys() >= {"step", "item", "quantity", "hours"} or "hours" in header.per_piece:
        return
    title = column_title(table, table.columns["hours"])
    unit = next(iter(table.units_of("hours")), "h")
    if "hours" in table.hints.units or title == "hours" or unit == "d":
        return
    sizes = defaultdict[tuple[str, str | None], dict[str, str]](dict)  # by item and step: the hours for each quantity
    for row in table.rows:
        item, quantity, hours = (shown(row.cells.get(table.columns[field])) for field in ("item", "quantity", "hours"))
        if item and not lacks_hours(row):
            sizes[item, row.step][quantity] = hours
    compared = [set(by_quantity.values()) for by_quantity in sizes.values() if len(by_quantity) > 1]
    if not compared or any(len(different) > 1 for different in compared):
        return
    message = _("Is {title} for each piece, or for an order of any size?", title=quoted(title))
    answers = (
        Answer(_("For each piece"), "units", "hours", unit + PER_PIECE),
        Answer(_("For the whole order"), "units", "hours", unit),
    )
    table.top.report("hours", Fault(message, answers=answers))


def settle_missing_due(table: Table, components: Container[str]) -> None:
    """Ask whether orders without a due date are never late or are left out, or apply the answer.

    The `components` of other orders need none.
    """
    dated: tuple[str | int, ...] = ("due", "due_hours", table.header.side_columns.get("earlier_due", 0))
    if all(row.has("due") or row.has("due_hours") for row in table.rows):
        return
    with_due = {row.name for row in table.rows if any(map(row.has, dated))}
    rows = [row for row in table.rows if row.name not in with_due and row.name not in components and row.has("order")]

    def question(orders: list[str]) -> Fault:
        message = ngettext(
            "{n:,} order has no due date: {orders}. Plan it as never late, or leave it out?",
            "{n:,} orders have no due date: {orders}. Plan them as never late, or leave them out?",
            len(orders),
            orders=listing(orders, _MOST_NAMED),
        )
        remedy = _("Or fill in the cells.")
        choices = {"never-late": _("Plan as never late"), LEAVE_OUT: _("Leave out")}
        return Fault(message, remedy, answers=_answers("no-due", choices))

    column = "due" if "due" in table.columns else "due_hours"
    _settle(table, rows, column, "no-due", question, Reason(_("It has no due date."), _("no due date")))


def settle_missing_hours(table: Table, has_rate: Callable[[Row], bool]) -> None:
    """Ask what to do with orders that have no hours, or apply the answer.

    `has_rate` tells whether a row's hours follow from its material or its pieces.
    """
    rows = [row for row in table.rows if lacks_hours(row) and not has_rate(row) and row.has("order")]
    if "hours" not in table.columns:
        if "quantity" in table.columns and rows:
            _ask_for_rates(table, rows)
        return

    def question(orders: list[str]) -> Fault:
        message = ngettext(
            "{n:,} order has no hours: {orders}. Leave it out, or plan only its set-up?",
            "{n:,} orders have no hours: {orders}. Leave them out, or plan only their set-ups?",
            len(orders),
            orders=listing(orders, _MOST_NAMED),
        )
        remedy = _("Or fill in the cells.")
        choices = {LEAVE_OUT: _("Leave out"), "setup-only": _("Plan only the set-up")}
        return Fault(message, remedy, answers=_answers("no-hours", choices))

    _settle(table, rows, "hours", "no-hours", question, Reason(_("It has no hours."), _("no hours")))


def lacks_hours(row: Row) -> bool:
    """Return whether a row's hours are blank or 0."""
    return not row.has("hours") or values.plain_number(row.cells[row.table.columns["hours"]]) == 0


def settle_missing_machine(table: Table, needs_none: Callable[[Row], bool]) -> None:
    """Ask whether orders with neither a machine nor a spec are left out or run anywhere, or apply the answer."""
    rows = [row for row in table.rows if row.has("order") and not (row.has("machine") or row.has("spec"))]
    rows = [row for row in rows if not needs_none(row)]

    def question(orders: list[str]) -> Fault:
        message = ngettext(
            "{n:,} order names no machine: {orders}. Leave it out, or let it run on any?",
            "{n:,} orders name no machine: {orders}. Leave them out, or let them run on any?",
            len(orders),
            orders=listing(orders, _MOST_NAMED),
        )
        remedy = _("Or fill in the cells.")
        choices = {LEAVE_OUT: _("Leave out"), "any": _("Any machine will do")}
        return Fault(message, remedy, answers=_answers("no-machine", choices))

    _settle(table, rows, "machine", "no-machine", question, Reason(_("It names no machine."), _("no machine")))


def _answers(topic: str, choices: Mapping[str, str]) -> tuple[Answer, ...]:
    return tuple(Answer(label, "answers", topic, value) for value, label in choices.items())


def _settle(
    table: Table, rows: list[Row], column: str, topic: str, question: Callable[[list[str]], Fault], reason: Reason
) -> None:
    """Ask about some rows, or leave them out if that is the answer. Until it is given they are read as if kept."""
    answer = table.hints.answers.get(topic)
    if rows and answer is None:
        orders = list(dict.fromkeys(row.name if topic == "no-due" else row.label for row in rows))
        rows[0].report(column, question(orders))
    elif answer == LEAVE_OUT:
        gone = set(map(id, rows))
        table.rows = [row for row in table.rows if id(row) not in gone]
        table.left_out += [(row, reason._replace(is_answer=True)) for row in rows]
        if rows:
            why = f"{reason.kind} ({listing([row.label for row in rows], _MOST_NAMED)})"
            message = ngettext("{n:,} row is left out: {why}.", "{n:,} rows are left out: {why}.", len(rows), why=why)
            rows[0].warn(column, message)


def _items_in(rows: Collection[Row]) -> list[str]:
    cells = (row.cells.get(row.table.columns.get("item", 0)) for row in rows)
    return list(dict.fromkeys(filter(None, map(identifier, cells))))


def _ask_for_rates(table: Table, rows: list[Row]) -> None:
    message = _("The orders give pieces but no hours. How many pieces are made in an hour?")
    if len(rows) < len(table.rows):
        items = listing(_items_in(rows) or [row.name for row in rows], _MOST_NAMED)
        message = _("How many pieces of {items} are made in an hour?", items=items)
    remedy = _("Give the rate for each item, or one for all (--rate ITEM=PIECES or --rate PIECES).")
    rows[0].report("quantity", Fault(message, remedy, asks_for="rates", subjects=tuple(_items_in(rows))))
