"""What was taken from a file, in a few lines that a planner can check."""

from collections import Counter

from planner.language import labels
from planner.language.messages import _, listing, ngettext, number
from planner.model import terms
from planner.reading import clues, layout
from planner.reading.reader import Reading
from planner.reading.sheet import letter
from planner.reading.tables.table import Table, column_title
from planner.reading.tables.titles import base_of, meaning
from planner.reading.text import key, quoted


def headline(reading: Reading) -> str:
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
    """What the reader made of the orders that a glance at the file would not tell."""
    if (table := reading.tables.get(layout.ORDERS)) is None or table.sheet.is_ours:
        return []
    side = table.header.side_columns
    lines = []
    for field in filter(table.columns.__contains__, ("material", "hours", "setup_hours")):
        title = _title(table, table.columns[field])
        own = table.units_of(field)
        if own and (own != ["h"] or field in table.header.per_piece):
            facts = {"title": title, "unit": listing([layout.unit_names().get(unit, unit) for unit in own])}
            if (field == "hours" and "base" in side) or base_of(column_title(table, table.columns[field])) != 1:
                lines.append(_("{title} is in {unit} for several pieces.", **facts))
            elif field == "hours" and "cavities" in side:
                lines.append(_("{title} is in {unit} for each shot.", **facts))
            elif field in table.header.per_piece:
                lines.append(_("{title} is in {unit} for each piece.", **facts))
            else:
                lines.append(_("{title} is in {unit}.", **facts))
        elif field == "material" and (means := meaning(column_title(table, table.columns[field]))) and means.is_count:
            lines.append(_("{title} counts as the material that fills a block.", title=title))
    if "line" in side:
        lines.append(_("Each line is an order, named like {name}.", name=table.rows[0].name if table.rows else ""))
    if "earlier_due" in side or "due_time" in side:
        parts = (
            [table.columns["due"], *filter(None, map(side.get, ("due_time", "earlier_due")))]
            if "due" in table.columns
            else []
        )
        lines.append(_("The due date comes from {titles}.", titles=listing([_title(table, at) for at in parts])))
    if source := side.get("open") or side.get("done") or side.get("percent"):
        lines.append(_("What is left to make comes from {title}.", title=_title(table, source)))
    if kinds := Counter(reason.kind for _row, reason in table.left_out if reason.kind):
        why = listing([f"{kind} ({count:,})" for kind, count in kinds.most_common()], 5)
        lines.append(
            ngettext("{n:,} row is left out: {why}.", "{n:,} rows are left out: {why}.", kinds.total(), why=why)
        )
    return lines


def account(reading: Reading) -> list[str]:
    """Where each column of the orders went, and what the warnings do not mention of the other sheets."""
    lines = []
    names = labels.columns() | {"release": _("Release")}
    for role, table in reading.tables.items():
        if table.sheet.is_ours:
            continue
        if role is layout.ORDERS:
            fields = [
                f"{names.get(name) or names[name.removesuffix('_hours')]} = {_title(table, at)}"
                for name, at in sorted(table.columns.items(), key=lambda own: own[1])
            ]
            lines.append(_("Read from {sheet}: {columns}.", sheet=table.sheet.name, columns=listing(fields)))
            if table.others:
                lines.append(
                    _("Carried along: {columns}.", columns=listing([_title(table, at) for at in table.others]))
                )
        elif remarks := [
            _title(table, at)
            for at, title in table.others.items()
            if key(title) in {"", *clues.REMARKS} and at not in table.header.side_columns.values()
        ]:
            lines.append(
                _("Passed over as remarks in {sheet}: {columns}.", sheet=table.sheet.name, columns=listing(remarks))
            )
        if above := [str(row) for row in sorted(table.sheet.rows) if row < table.header.row]:
            lines.append(
                _("Taken as the heading of {sheet}: rows {rows}.", sheet=table.sheet.name, rows=listing(above))
            )
    return lines


def left_out(reading: Reading) -> list[dict[str, object]]:
    """The rows of the orders' table that were not planned."""
    rows = reading.tables[layout.ORDERS].left_out if layout.ORDERS in reading.tables else []
    return [
        {
            "sheet": row.sheet.name,
            "row": row.number,
            "order": row.name if reason.kind else None,
            "reason": reason.sentence,
        }
        for row, reason in sorted(rows, key=lambda own: own[0].number)
    ]


def _title(table: Table, position: int) -> str:
    return quoted(column_title(table, position)) if table.header.titles else letter(position)
