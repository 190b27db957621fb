"""Finding a table in a sheet: its header, what its columns hold, and which rows are its data."""

import dataclasses
from collections.abc import Sequence

from planner.language.messages import _, listing
from planner.reading import layout
from planner.reading.cells import moments, values
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Sheet
from planner.reading.tables import (
    body,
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
from planner.reading.tables.headers import Header, find_header
from planner.reading.tables.plant_evidence import PlantClues
from planner.reading.tables.table import Findings, Table
from planner.reading.text import identifier, quoted, shown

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
    rows = [row for part in sheets for row in body.rows_below(table, part, titled)] if table.complete else []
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
        body.collect_rows(table, rows)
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
        if title and 1 < len(set(texts)) <= len(texts) / 2 and not moments.is_date(texts[0]):
            likely.append(quoted(title))
    return _("Did you mean {name}?", name=_(" or ").join(likely[:3])) + " " if likely else ""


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
