"""The rows below a table's header: further headers, merged cells, ditto marks, and what is struck through or hidden."""

import dataclasses
from collections.abc import Iterator

from planner.language.messages import _, listing, ngettext
from planner.reading import layout, vocabulary
from planner.reading.cells import moments, values
from planner.reading.hints import LEAVE_OUT
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables.data_rows import sort_rows
from planner.reading.tables.headers import Header, find_header, header_at, is_data
from planner.reading.tables.table import Reason, Row, Section, Table
from planner.reading.text import key, quoted, shown

_MOST_LISTED = 50  # as warnings


def rows_below(table: Table, sheet: Sheet, titled: dict[str, int]) -> Iterator[Row]:
    """Yield the rows below the header. Those below a later header are put in the first one's order of columns."""
    first = table.header if sheet is table.sheet else find_header(sheet, table.role, table.hints)
    origins = None if sheet is table.sheet else _origins(table, titled, first, sheet)
    naming = next(titled[name] for name in table.role.required[0] if name in titled)
    titles = table.sheet.rows.get(table.header.row, {})
    table.sections.append(Section(sheet, first.row, origins))
    unit_row = 0
    for number in sorted(sheet.rows):
        cells = sheet.rows[number]
        row = Row(table, number, cells, sheet)
        if number <= first.last_row or number == unit_row:
            if number < first.row and table.role is layout.ORDERS and is_data(cells):
                _pass_over_row_above(row, first)
        elif sheet.is_ours and not origins:
            yield row
        elif later := _later_header(table, sheet, number):
            origins = _origins(table, titled, later, sheet)
            table.sections.append(Section(sheet, number, origins))
            unit_row = later.last_row
            table.left_out.append((row, Reason(_("It repeats the header."))))
        elif _repeats_titles(cells, titles, naming):
            table.sections.append(Section(sheet, number, origins))
            table.left_out.append((row, Reason(_("It repeats the header."))))
        elif origins:
            reordered = {position: cells[origin] for position, origin in origins.items() if origin in cells}
            yield Row(table, number, reordered, sheet, origins)
        else:
            yield row


def _repeats_titles(cells: dict[int, Cell], titles: dict[int, Cell], naming: int) -> bool:
    """Return whether a row repeats the title of the column of names, and at least one more."""
    if naming not in cells or cells[naming] != titles.get(naming):
        return False
    return sum(cell == titles.get(position) for position, cell in cells.items()) > 1


def _pass_over_row_above(row: Row, header: Header) -> None:
    """Leave out a row above the header, or report it if it looks like an order.

    A report's heading may hold figures too, but not just in the orders' columns.
    """
    size = row.cells.get(header.columns.get("hours") or header.columns.get("material", 0))
    is_dated = moments.is_date(row.cells.get(header.columns.get("due", 0)))
    if is_dated and values.plain_number(size) and row.has("order") and not row.table.hints.header_row:
        remedy = _("Move it below the header, or remove it.")
        row.error("order", _("This row looks like an order, but stands above the header."), remedy)
    else:
        row.table.left_out.append((row, Reason(_("It stands above the header."))))


def _later_header(table: Table, sheet: Sheet, number: int) -> Header | None:
    """Return the header in this row, if the row is a further header of the table."""
    cells = sheet.rows[number]
    if table.role not in (layout.ORDERS, layout.SPECS) or len(cells) < max(2, len(table.role.required)):
        return None
    for cell in cells.values():
        if type(cell) is not str or cell[0].isdigit():
            return None
    # Column letters would fit any row.
    named = {name: title for name, title in table.hints.columns.items() if title in table.header.titles.values()}
    header = header_at(sheet, number, table.role, dataclasses.replace(table.hints, columns=named))
    most_missing = 1 if table.role is layout.ORDERS else 0
    is_header = len(header.columns) > 1 and len(header.missing(table.role)) <= most_missing
    return header if is_header else None


def _origins(table: Table, titled: dict[str, int], later: Header, sheet: Sheet) -> dict[int, int] | None:
    """Return where a later header has each of the table's columns, or None if it only repeats the first.

    `titled` are the first header's fields. New columns are added to the first header, and clashes are reported.
    """
    first = table.header
    if _is_same_header(first, later):
        return None
    origins = {
        position: origin
        for position, title in first.titles.items()
        for origin, later_title in later.titles.items()
        if key(later_title) == key(title)
    }
    clashes = [
        position
        for position, origin in origins.items()
        if later.units_below.get(origin, first.units_below.get(position)) != first.units_below.get(position)
    ]
    for name, position in titled.items():
        if position in origins:
            continue
        if name in later.columns and later.units.get(name, "h") == first.units.get(name, "h"):
            origins[position] = later.columns[name]
        elif name in later.columns or any(name in group for group in table.role.required):
            clashes.append(position)
    added = [origin for origin in later.titles if origin not in origins.values()]
    for origin in added:  # they are carried along, behind all others
        position = max(*first.titles, *origins) + 1
        origins[position] = origin
        first.titles[position] = later.titles[origin]
    if clashes:
        message = _(
            "Row {row} is another header, which lacks {title} or has it in another unit.",
            row=later.row,
            title=quoted(first.titles.get(clashes[0])),
        )
        remedy = _("Give both tables the same header, or remove one.")
        Row(table, later.row, {}, sheet).error(min(later.titles), message, remedy)
    return origins


def _is_same_header(first: Header, later: Header) -> bool:
    """Return whether a later header has only the first one's titles, or parts of them, in place and in its units."""
    has_same_titles = all(
        position in first.titles and key(title) in key(first.titles[position])
        for position, title in later.titles.items()
    )
    return has_same_titles and (not later.units_below or later.units_below == first.units_below)


def collect_rows(table: Table, rows: list[Row]) -> None:
    """Put each row among the table's `rows` or its `left_out`, with merged cells and ditto marks filled in."""
    kept = set(map(key, table.hints.keep))
    for row, reason in sort_rows(table, rows):
        if not reason and not row.origins:
            _spread_wide_cells(row)
        _fill_in_dittos(row)
        if reason and not (reason.can_be_kept and _is_kept(row, kept)):
            table.left_out.append((row, reason))
            continue
        if not reason:
            _settle_struck_cells(row)
        table.rows.append(row)


def _spread_wide_cells(row: Row) -> None:
    """Copy the value of each merged cell into the empty, titled columns that it spans."""
    for span in row.sheet.wide_cells.get(row.number, ()):
        value = row.cells.get(span[0])
        if value is not None:
            row.cells = {position: value for position in row.table.header.titles if position in span} | row.cells


def _fill_in_dittos(row: Row) -> None:
    """Replace each ditto mark with the cell above it."""
    if vocabulary.DITTO.isdisjoint(row.cells.values()):
        return
    if above := _row_above(row.table):
        row.cells = {
            position: above.cells.get(position, cell) if cell in vocabulary.DITTO else cell
            for position, cell in row.cells.items()
        }


def _settle_struck_cells(row: Row) -> None:
    """Ask whether a row's struck cells are to be read, and remove them once the answer is no."""
    struck = row.struck_columns.intersection(row.table.columns.values())
    if not struck:
        return
    message = _("{value} is struck through, and nothing stands in its place.", value=quoted(row.cells[min(struck)]))
    choices = {"blank": _("Take such cells as blank"), "read": _("Read them as they are")}
    answer = row.ask(min(struck), "struck-cells", message, choices, _("Enter the value that holds now."))
    if answer == "blank":
        is_answered = "struck-cells" in row.table.hints.answers
        dropped = struck if is_answered else set()
        row.cells = {position: cell for position, cell in row.cells.items() if position not in dropped}


def settle_hidden_rows(table: Table) -> None:
    """Ask whether orders that were hidden by hand are to be planned, and warn of any other hidden rows.

    A filter is only a view. But rows that were hidden by hand are often those that no longer count.
    """
    hidden = [row for row in table.rows if row.number in row.sheet.hidden_rows]
    if not hidden:
        return
    rows = listing([str(row.number) for row in hidden])
    if not table.sheet.is_filtered and table.role is layout.ORDERS:
        message = ngettext(
            "{n} row is hidden: {rows}. Is it to be planned?",
            "{n} rows are hidden: {rows}. Are they to be planned?",
            len(hidden),
            rows=rows,
        )
        choices = {"plan": _("Yes, plan them"), LEAVE_OUT: _("No, leave them out")}
        if hidden[0].ask("order", "hidden-rows", message, choices) == LEAVE_OUT:
            table.rows = [row for row in table.rows if row.number not in row.sheet.hidden_rows]
            table.left_out += [(row, Reason(_("It is hidden."), _("hidden"))) for row in hidden]
        return
    message = ngettext(
        "{n} hidden or filtered row was read too: {rows}.",
        "{n} hidden or filtered rows were read too: {rows}.",
        len(hidden),
        rows=rows,
    )
    hidden[0].warn(1, message, _("Delete the rows that are not to be planned."))


def _is_kept(row: Row, kept: set[str]) -> bool:
    """Return whether `kept` names a row, with or without its line.

    Which column holds the line is not known yet, so each is tried.
    """
    name = key(row.name)
    if not name:
        return False
    with_lines = [name + key(shown(cell)) for cell in row.cells.values()]
    return not kept.isdisjoint([name, *with_lines])


def _row_above(table: Table) -> Row | None:
    """Return the row that a ditto mark in the next row refers to, which may be an order that is left out."""
    closed = [row for row, reason in table.left_out[-1:] if reason.kind]
    return max([*table.rows[-1:], *closed], key=lambda row: row.number, default=None)


def report_left_out(table: Table) -> None:
    """Warn of the rows that are left out, except those that the user has asked to leave out."""
    unasked = [(row, reason) for row, reason in table.left_out if not reason.is_answer]
    unasked.sort(key=lambda pair: (pair[0].sheet is not table.sheet, pair[0].number))
    for row, reason in unasked[:_MOST_LISTED]:
        first = min(row.cells, default=1)
        message = _(
            "Row {row}, {text}, was left out.",
            row=row.number,
            text=quoted(row.label if reason.kind and row.name else row.cells.get(first)),
        )
        row.warn(first, f"{message} {reason.sentence}")
    if rest := unasked[_MOST_LISTED:]:
        message = _("{count:,} more rows were left out.", count=len(rest))
        table.top.warn(1, message, _("Data → Import lists them all (--json OUT)."))
