"""Finding a table in a sheet: its header, what its columns hold, and which rows are its data."""

import dataclasses
from collections.abc import Iterator, Sequence

from planner.language.messages import _, listing, ngettext
from planner.reading import layout, vocabulary
from planner.reading.cells import values
from planner.reading.hints import LEAVE_OUT, Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables import (
    column_questions,
    floor_files,
    plant_evidence,
    remainders,
    routing_columns,
    step_rows,
    time_columns,
    unit_evidence,
)
from planner.reading.tables.column_evidence import Evidence
from planner.reading.tables.data_rows import sort_rows
from planner.reading.tables.headers import Header, find_header, header_at, is_data
from planner.reading.tables.plant_evidence import PlantClues
from planner.reading.tables.table import Findings, Reason, Row, Section, Table
from planner.reading.text import identifier, key, quoted, shown

_MOST_LISTED = 50  # as warnings
_OF_EVENTS = (layout.DOWNTIME, layout.ABSENCES, layout.PROGRESS)


def find_table(
    sheets: Sequence[Sheet],
    role: Layout,
    hints: Hints,
    findings: Findings,
    plant: PlantClues | None = None,
    header: Header | None = None,
) -> Table:
    """Return the table that begins in the first sheet and continues in the others.

    A table that lacks a required column is reported, and has no rows.
    """
    if role is not layout.ORDERS:
        hints = Hints(
            date_order=hints.date_order, decimal=hints.decimal, utc_offset=hints.utc_offset, answers=hints.answers
        )
    sheet = sheets[0]
    header = header or find_header(sheets[0], role, hints)
    if header.missing(role):
        header = _without_titles(sheet, role, header)
    table = Table(sheet, role, header, hints, findings)
    if role is layout.ORDERS and not table.complete:
        routing_columns.find_work_centre_code(table)
    if plant and plant.routed_items and not sheet.is_ours:
        routing_columns.find_item(table, plant)
    if plant and not table.complete:
        plant_evidence.complete(table, plant)
    titled = dict(header.columns)
    findings.warnings += [warning for part in sheets for warning in part.warnings]
    rows = [row for part in sheets for row in _body(table, part, titled)] if table.complete else []
    earlier_plan = header.written_back
    for row in rows if earlier_plan else ():
        row.cells = {position: cell for position, cell in row.cells.items() if position not in earlier_plan}
    rows = [row for row in rows if row.cells]
    if rows and not sheet.is_ours:
        if plant:
            routing_columns.find(table, rows, plant)
        if "step" in table.columns:
            rows = step_rows.named_throughout(table, rows)
        if role is layout.MACHINES:
            routing_columns.find_work_centres(table)
    if role is layout.ORDERS and not sheet.is_ours:
        evidence = Evidence(table, [row.cells for row in rows if len(row.cells) > 2])
        has_routings = bool(plant and plant.routed_items) and "item" in table.columns
        evidence.weigh(has_rates=bool(plant and plant.has_rates), has_routings=has_routings)
        if "step" in table.columns:
            routing_columns.find_confirmed_quantity(table)
    if table.complete:
        _collect_rows(table, rows)
    if role in _OF_EVENTS and table.complete:
        time_columns.pair(table)
    if role is layout.PROGRESS and table.complete and not sheet.is_ours:
        floor_files.find_keys(table)
    used = {position for row in table.rows for position in row.cells}
    table.others = {
        position: header.titles.get(position, "")
        for position in sorted(used | set(header.titles))
        if position not in {*table.columns.values(), *earlier_plan}
    }
    if not sheet.is_ours and table.complete:
        unit_evidence.weigh(table)
        routing_columns.settle_times(table)
    if role is layout.ORDERS and table.complete and not sheet.is_ours:
        remainders.find_percent_done(table)
        if "line" not in hints.columns:
            _find_lines(table)
    if role is layout.ORDERS and "machine" in table.columns and sheet.own_titles is None:
        _find_items(table)
    _check_header(table, hints)
    column_questions.settle_rivals(table)
    column_questions.settle_unknown_units(table)
    return table


def _without_titles(sheet: Sheet, role: Layout, header: Header) -> Header:
    """Return the header with the columns that need no title, where the role has such.

    Settings and holidays need no header, and a matrix's corner may say anything.
    """
    first = min(sheet.rows)
    positions = sorted({position for cells in sheet.rows.values() for position in cells})
    if role in (layout.MACHINES, layout.OPERATORS):
        others = {
            name: position
            for name, position in header.columns.items()
            if role is layout.OPERATORS and position != positions[0]
        }
        return dataclasses.replace(header, columns={role.required[0][0]: positions[0], **others})
    has_no_times = header.columns.keys().isdisjoint(("from", "to"))
    if role in (layout.DOWNTIME, layout.ABSENCES) and has_no_times:
        day = time_columns.day_column(header)
        if not day:
            return header
        return dataclasses.replace(header, columns={**header.columns, "from": day, "to": day})
    if role is layout.SETTINGS and len(positions) > 1:
        named = [
            row for row in sorted(sheet.rows) if layout.SETTING_NAMES.match(shown(sheet.rows[row].get(positions[0])))
        ]
        if not named:
            return header
        return Header(named[0] - 1, named[0] - 1, {}, {"setting": positions[0], "value": positions[1]})
    if role is layout.HOLIDAYS and any(char.isdigit() for char in shown(sheet.rows[first].get(positions[0]))):
        return Header(first - 1, first - 1, {}, {"date": positions[0]})
    return header


def _check_header(table: Table, hints: Hints) -> None:
    """Report the columns that are missing, and those that are there twice."""
    header = table.header
    top = table.top
    beside = max(header.titles, default=0) + 1
    mappable = table.role is layout.ORDERS
    for title in hints.columns.values():
        if title and header.position_of(title) is None:
            remedy = _("Choose one of {names}.", names=listing(list(header.titles.values())))
            top.error(beside, _("There is no column named {column}.", column=quoted(title)), remedy)
    if mappable and not header.titles and not table.complete:
        message = _("Row {row} holds an order, so the table has no header.", row=header.row + 1)
        top.error(1, message, _("Say what each column holds under Data → Import (--column order=A)."))
        return
    for group in header.missing(table.role):
        if table.role is layout.PROGRESS and (question := floor_files.question_for(table, group)):
            table.findings.ask(top.placed(beside, question))
            continue
        remedy = _("Add it, or give that name to the column that holds it.")
        if mappable:
            remedy = _("Say which column it is under Data → Import (--column {name}=HEADER).", name=group[0])
            if group[0] == "spec":
                remedy = _likely_spec(table) + remedy
        usual = [name for name in group if not (mappable and name in ("quantity", "item"))]
        names = _(" or ").join(layout.spoken(name, table.role.name) for name in usual)
        top.error(beside, _("There is no column named {column}.", column=names), remedy)
    for position, name in header.twins.items():
        remedy = _("Choose one under Data → Import (--column).") if mappable else _("Rename or remove one of them.")
        top.error(position, _("There are two columns named {column}.", column=layout.spoken(name)), remedy)


def _likely_spec(table: Table) -> str:
    """Return a question that offers the unused columns whose texts repeat as the spec, or else an empty text."""
    below = [cells for number, cells in table.sheet.rows.items() if number > table.header.last_row]
    likely = []
    for position, title in table.others.items():
        column = [cells.get(position) for cells in below]
        texts = [cell for cell in column if type(cell) is str and values.plain_number(cell) is None]
        if title and 1 < len(set(texts)) <= len(texts) / 2 and not values.is_date(texts[0]):
            likely.append(quoted(title))
    return _("Did you mean {name}?", name=_(" or ").join(likely[:3])) + " " if likely else ""


def _body(table: Table, sheet: Sheet, titled: dict[str, int]) -> Iterator[Row]:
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
    is_dated = values.is_date(row.cells.get(header.columns.get("due", 0)))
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


def _collect_rows(table: Table, rows: list[Row]) -> None:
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


def _find_lines(table: Table) -> None:
    """Find the columns of line numbers that tell the rows apart, where an order's number comes more than once."""
    rows = [*table.rows, *(row for row, reason in table.left_out if reason.kind)]
    numbered = [row for row in rows if row.has("order")]

    def distinct(*positions: int) -> int:
        naming = (table.columns["order"], *positions)
        return len({tuple(identifier(row.cells.get(position)) for position in naming) for row in numbered})

    def repeats(*positions: int) -> bool:
        return distinct(*positions) < len(numbered)

    lines = routing_columns.line_columns(table, table.rows)
    if "step" in table.columns:  # a line's steps share its number, unlike a number that only counts the rows
        step = table.columns["step"]
        lines = [position for position in lines if distinct() < distinct(position) < distinct(position, step)]
    elif "machine" in table.columns:  # an order's alternatives have the same line
        lines = [position for position in lines if distinct(position) > distinct()]
    if lines and repeats():
        choices: list[tuple[int, ...]] = [(line,) for line in lines]
        choices += [(line, subline) for line in lines for subline in lines if line < subline]
        chosen = next((choice for choice in choices if not repeats(*choice)), choices[0])
        table.header.side_columns.update(zip(("line", "subline"), chosen, strict=False))


def _find_items(table: Table) -> None:
    """Take as the item the column with the surest title for one, of the columns that are left."""
    taken = {*table.header.side_columns.values(), *table.sheet.hidden_columns}
    free = {position: title for position, title in table.others.items() if position not in taken}
    ranks = {position: match.rank for position, title in free.items() if (match := routing_columns.ITEMS.match(title))}
    if ranks and "item" not in table.columns and "item" not in table.hints.columns:
        table.columns["item"] = min(ranks, key=ranks.__getitem__)
        del table.others[table.columns["item"]]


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
