"""Columns whose titles leave a doubt: rivals for one field, units that are not known, and slips of the pen."""

import re

from planner.language.messages import _
from planner.model.faults import Answer, Fault
from planner.reading import clues, layout, numbers, vocabulary
from planner.reading.cells import moments, values
from planner.reading.hints import IGNORE
from planner.reading.tables.table import Table, column_title
from planner.reading.text import key, quoted

_OPTIONAL_FOR_ORDERS = ("priority", "release", "machine", "tool", "setup_hours")
_OUR_TITLES = layout.Glossary({name: name for name in _OPTIONAL_FOR_ORDERS})
_CHANGEOVER_TITLES = layout.Glossary({"changeover": vocabulary.CHANGEOVER})


def settle_rivals(table: Table) -> None:
    """Say which of two columns was taken for a field; or ask, where neither title is plainly the due date."""
    header = table.header
    for position, name in header.rivals.items():
        used = header.columns[name]
        titles = {"used": quoted(header.titles[used]), "other": quoted(header.titles[position])}
        differs = any(row.has(position) and row.cells[position] != row.cells.get(used) for row in table.rows)
        if differs and header.may_be_due(position):
            message = _("Which is the due date: {used} or {other}?", **titles)
            rivals = [used, *(rival for rival, field in header.rivals.items() if field == name)]
            answers = tuple(Answer(header.titles[rival], "columns", name, header.address_of(rival)) for rival in rivals)
            table.findings.ask(table.top.placed(position, Fault(message, answers=answers)))
        elif table.role is not layout.HOLIDAYS:
            message = _("The {column} was read from {used}, not from {other}.", column=layout.spoken(name), **titles)
            table.top.warn(position, message)


def settle_unknown_units(table: Table) -> None:
    """Report each column of times whose title has an unknown unit.

    Brackets behind a time may hold a remark, or a unit that we do not know, such as "per kg".
    """
    for name, unit in table.header.units.items():
        if "hours" not in name or unit in numbers.HOURS_IN:
            continue
        title = column_title(table, table.columns[name])
        is_rate = re.search(r"/|\bper\b|あたり|当た?り", title)
        has_plain_numbers = any(map(values.plain_number, table.cells([table.columns[name]])))
        if (clues.SAYS_HOURS.search(title) and not is_rate) or not has_plain_numbers:
            continue
        message = _("The unit of {title} is not known.", title=quoted(title))
        answers: tuple[Answer, ...] = ()
        if table.role is layout.ORDERS:
            field = name.removesuffix("_hours") if name in ("due_hours", "release_hours") else name
            answers = (Answer(_("Hours"), "units", field, "h"), Answer(_("Minutes"), "units", field, "min"))
        table.top.report(name, Fault(message, _("Write (h) or (min) in its title."), answers=answers))


def settle_unused_columns(table: Table) -> None:
    """Warn of unused columns, and ask about those that look misspelt, which would lose a rule in silence."""
    if not table.complete:
        return
    absent = set(table.role.columns) - set(table.columns)
    for position, title in table.others.items():
        if position in table.header.side_columns.values() or key(title) in clues.REMARKS:
            continue
        if table.role is layout.ORDERS:
            _ask_about_orders_column(table, position, title)
            continue
        if not title and table.role not in (layout.SPECS, layout.SHIFTS):
            continue
        message = _("The column {name} was not used.", name=quoted(column_title(table, position)))
        ignore = {IGNORE: _("Do without it")}
        if meant := table.role.glossary.nearest(title, absent):
            message += " " + _("Did you mean {name}?", name=layout.spoken(meant, table.role.name))
            choices = {meant: _("Read it as {name}", name=layout.spoken(meant, table.role.name)), **ignore}
            table.top.ask(position, f"column:{title}", message, choices)
        elif (
            table.role is layout.PROGRESS
            and "finished" in absent
            and any(map(moments.is_date, table.cells([position])))
        ):
            choices = {"finished": _("Read it as {name}", name=layout.spoken("finished", table.role.name)), **ignore}
            table.top.ask(position, f"column:{title}", message, choices)
        elif table.role is layout.MACHINES and _CHANGEOVER_TITLES.match(title):
            remedy = _("Changeovers go by spec: give them in the Specs or the Changeovers sheet.")
            table.top.ask(position, f"column:{title}", message, ignore, remedy)
        else:
            table.top.warn(position, message)


def _ask_about_orders_column(table: Table, position: int, title: str) -> None:
    """Ask whether an unused column of the orders is a misspelt optional one.

    Most columns here are the planner's own, so only a near miss of our own title counts.
    """
    absent = [name for name in _OPTIONAL_FOR_ORDERS if name not in table.columns and name not in table.hints.columns]
    meant = _OUR_TITLES.nearest(title, absent, likeness=0.85)
    if meant and not table.sheet.is_ours and not key(title).startswith(key(meant)):
        name = layout.spoken(meant)
        message = _("The column {name} was not used.", name=quoted(title)) + " " + _("Did you mean {name}?", name=name)
        answers = (
            Answer(_("Read it as {name}", name=name), "columns", meant, table.header.address_of(position)),
            Answer(_("Do without it"), "columns", meant, ""),
        )
        table.findings.ask(table.top.placed(position, Fault(message, answers=answers)))
