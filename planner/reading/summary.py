"""What was taken from a file, in a few lines that a planner can check."""

from collections import Counter
from collections.abc import Iterable

from planner.language import labels
from planner.language.messages import _, listing, ngettext, number
from planner.model import terms
from planner.reading import clues, layout
from planner.reading.reader import Reading
from planner.reading.sheet import letter
from planner.reading.tables import routing_columns
from planner.reading.tables.table import Table, column_title
from planner.reading.tables.titles import base_of, meaning
from planner.reading.text import key, quoted


def headline(reading: Reading) -> str:
    """Return one sentence on the orders that were read: their number, their hours and their due dates."""
    problem = reading.require_problem()
    dues = list(filter(None, map(problem.due_at, problem.orders)))
    facts = {"hours": number(sum(terms.shown_hours(problem, order) for order in problem.orders), 0)}
    if not dues:
        return ngettext("{n:,} order, {hours} h.", "{n:,} orders, {hours} h.", len(problem.orders), **facts)
    facts |= {"first": labels.day(min(dues)), "last": labels.day(max(dues))}
    return ngettext(
        "{n:,} order, {hours} h, due {first} to {last}.",
        "{n:,} orders, {hours} h, due {first} to {last}.",
        len(problem.orders),
        **facts,
    )


def decisions(reading: Reading) -> list[str]:
    """Return sentences on what the reader made of the orders that a glance at the file would not tell."""
    table = reading.tables.get(layout.ORDERS)
    if table is None or table.sheet.is_ours:
        return []
    side = table.header.side_columns
    lines = []
    for field in ("material", "hours", "setup_hours", *routing_columns.WAITS):
        if field in table.columns and (line := _note_on_unit(table, field)):
            lines.append(line)
    if "step" in table.columns:
        lines.append(
            _("The rows of an order are its steps, numbered by {title}.", title=_title(table, table.columns["step"]))
        )
    orders = reading.problem.orders if reading.problem else ()
    if routed := sum(order.follows_routing for order in orders):
        lines.append(
            ngettext("{n:,} order follows its item's routing.", "{n:,} orders follow their items' routings.", routed)
        )
    if "line" in side:
        lines.append(_("Each line is an order, named like {name}.", name=table.rows[0].name if table.rows else ""))
    if "earlier_due" in side or "due_time" in side:
        lines.append(_("The due date comes from {titles}.", titles=_titles(table, _due_positions(table))))
    if source := side.get("open") or side.get("done") or side.get("percent"):
        lines.append(_("What is left to make comes from {title}.", title=_title(table, source)))
    if kinds := Counter(reason.kind for _row, reason in table.left_out if reason.kind):
        why = listing([f"{kind} ({count:,})" for kind, count in kinds.most_common()], 5)
        lines.append(
            ngettext("{n:,} row is left out: {why}.", "{n:,} rows are left out: {why}.", kinds.total(), why=why)
        )
    return lines


def progress_read(table: Table) -> str:
    """Say how many rows the floor's file has, and which of its columns were read."""
    sides = table.header.side_columns
    keys = [table.columns["order"], *(sides[side] for side in ("line", "step") if side in sides)]
    facts = [position for name, position in table.columns.items() if name != "order"]
    return ngettext(
        "{file} has {n:,} row of progress, matched by {keys} and read from {titles}.",
        "{file} has {n:,} rows of progress, matched by {keys} and read from {titles}.",
        len(table.rows),
        file=table.sheet.file,
        keys=_titles(table, keys),
        titles=_titles(table, dict.fromkeys(facts)),
    )


def _note_on_unit(table: Table, field: str) -> str | None:
    """Return a sentence on the unit in which a column was read, or None if that goes without saying."""
    side = table.header.side_columns
    position = table.columns[field]
    title = _title(table, position)
    units = table.units_of(field)
    if units and (units != ["h"] or field in table.header.per_piece):
        facts = {"title": title, "unit": listing([layout.unit_names().get(unit, unit) for unit in units])}
        if (field == "hours" and "base" in side) or base_of(column_title(table, position)) != 1:
            return _("{title} is in {unit} for several pieces.", **facts)
        if field == "hours" and "cavities" in side:
            return _("{title} is in {unit} for each shot.", **facts)
        if field in table.header.per_piece:
            return _("{title} is in {unit} for each piece.", **facts)
        return _("{title} is in {unit}.", **facts)
    if field == "material":
        title_meaning = meaning(column_title(table, position))
        if title_meaning and title_meaning.is_count:
            return _("{title} counts as the material that fills a block.", title=title)
    return None


def _due_positions(table: Table) -> list[int]:
    """Return the columns that together give the due date."""
    if "due" not in table.columns:
        return []
    side = table.header.side_columns
    return [table.columns["due"], *(side[name] for name in ("due_time", "earlier_due") if side.get(name))]


def account(reading: Reading) -> list[str]:
    """Return sentences on where each column of the orders went, and on what no warning says of the other sheets."""
    lines = []
    for role, table in reading.tables.items():
        if table.sheet.is_ours:
            continue
        sheet = table.sheet.name
        if role is layout.ORDERS:
            lines.append(_("Read from {sheet}: {columns}.", sheet=sheet, columns=listing(_fields_read(table))))
            if table.others:
                lines.append(_("Carried along: {columns}.", columns=_titles(table, table.others)))
            if earlier_plan := sorted(table.header.written_back):
                lines.append(_("Passed over as an earlier plan: {columns}.", columns=_titles(table, earlier_plan)))
        elif remarks := _remark_positions(table):
            titles = _titles(table, remarks)
            lines.append(_("Passed over as remarks in {sheet}: {columns}.", sheet=sheet, columns=titles))
        if above := [str(row) for row in sorted(table.sheet.rows) if row < table.header.row]:
            lines.append(_("Taken as the heading of {sheet}: rows {rows}.", sheet=sheet, rows=listing(above)))
    return lines


def _fields_read(table: Table) -> list[str]:
    """Return "label = title" for each column of the orders that was read, from left to right."""
    label_of = labels.columns() | {"release": _("Release")}
    fields = []
    for name, position in sorted(table.columns.items(), key=lambda column: column[1]):
        label = label_of.get(name) or label_of[name.removesuffix("_hours")]
        fields.append(f"{label} = {_title(table, position)}")
    return fields


def _remark_positions(table: Table) -> list[int]:
    """Return the unused columns that have no title, or that of a remark."""
    used = table.header.side_columns.values()
    remark_titles = {"", *clues.REMARKS}
    return [
        position for position, title in table.others.items() if key(title) in remark_titles and position not in used
    ]


def left_out(reading: Reading) -> list[dict[str, object]]:
    """Return the sheet, row, order and reason for each row of the orders' table that was not planned."""
    rows = reading.tables[layout.ORDERS].left_out if layout.ORDERS in reading.tables else []
    return [
        {
            "sheet": row.sheet.name,
            "row": row.number,
            "order": row.label if reason.kind else None,
            "reason": reason.sentence,
        }
        for row, reason in sorted(rows, key=lambda entry: entry[0].number)
    ]


def _title(table: Table, position: int) -> str:
    return quoted(column_title(table, position)) if table.header.titles else letter(position)


def _titles(table: Table, positions: Iterable[int]) -> str:
    return listing([_title(table, position) for position in positions])
