"""Which sheet holds which table."""

import re
from collections.abc import Mapping
from dataclasses import replace

from planner.language.messages import _, listing
from planner.model import limits
from planner.model.faults import Answer, Fault
from planner.reading import clues, layout, vocabulary
from planner.reading.cells import moments, values
from planner.reading.hints import EVERY_SHEET, IGNORE, Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Sheet
from planner.reading.tables import routing_columns, time_columns
from planner.reading.tables.headers import Header, find_header, top_rows
from planner.reading.tables.marks import MARKS, mark
from planner.reading.tables.table import Findings, question
from planner.reading.text import key, quoted, shown

_OURS = {key(name) for name in vocabulary.OUR_OTHER_SHEETS.split(",")}
_VAGUE_CHANGEOVERS = {key(name) for name in vocabulary.VAGUE_CHANGEOVER_SHEETS.split(",")}
_MOST_ANSWERS = 3
# Plants have unrelated sheets with the names of these tables.
_OFTEN_OTHER = (layout.ABSENCES, layout.PROGRESS, layout.TOOLS, layout.RATES, layout.ROUTINGS)
_VAGUE_NAME_TITLES = ("name", "名前")  # they need not mean people
_PAST_OR_RESULT = re.compile(
    "old|archive|backup|copy|last|prev|histor|closed|complete|cancel|done|shipped|delivered|plan|result|"
    "旧|前|控|過去|履歴|完了|取消|済|コピー|実績|計画"
)
_MACHINE_WORD = re.compile("machine|workcent|resource|equipment|press|設備|号機|機械|成形機")


def assign(workbooks: list[list[Sheet]], hints: Hints, findings: Findings) -> dict[Layout, list[Sheet]]:
    """Return the sheets that hold each table. Where several workbooks have a table, the first one wins.

    A sheet that goes unused is asked about, or told of.
    """
    chosen: dict[Layout, list[Sheet]] = {}
    unused = []
    for index, workbook in enumerate(workbooks):
        found = {role: [sheet] for role, sheet in known_sheets(workbook, hints).items()}
        filled = [sheet for sheet in workbook if sheet.rows and not _is_a_result(sheet, found)]
        rest = [sheet for sheet in filled if [sheet] not in found.values()]
        if index == 0 and hints.sheet not in (None, EVERY_SHEET):
            _take_named(workbook, hints.sheet or "", found, findings)
        elif layout.ORDERS not in chosen:
            books = found.get(layout.ORDERS, []) + rest
            if books:
                found[layout.ORDERS] = _order_sheets(books, layout.ORDERS in found, hints, findings)
        for sheet in rest:
            if sheet not in found.get(layout.ORDERS, ()):
                _ask_about_unused(sheet, [role for role in layout.LAYOUTS[1:] if role not in found], hints, findings)
        _check_repeated(found, chosen, workbooks[0], findings)
        unused += [sheet for sheet in filled if not any(sheet in sheets for sheets in found.values())]
        for role, sheets in found.items():
            # An export's own sheet named Materials must not hide the plant's.
            if (
                role is not layout.ORDERS
                and role in chosen
                and _lacks_columns(chosen[role][0], role)
                and not _lacks_columns(sheets[0], role)
            ):
                unused += chosen.pop(role)
        chosen = found | chosen
    for sheet in unused:
        message, remedy = _why_unused(sheet, chosen)
        findings.warnings.append(Fault(message, remedy, sheet.file, sheet.name))
    return chosen


def _is_a_result(sheet: Sheet, found: Mapping[Layout, list[Sheet]]) -> bool:
    """Return whether a sheet is one that we add to the inputs. A planner's only list of orders may have such a name."""
    return key(sheet.name) in _OURS and (
        layout.ORDERS in found or sheet.is_ours or _lacks_columns(sheet, layout.ORDERS)
    )


def _ask_about_unused(sheet: Sheet, absent: list[Layout], hints: Hints, findings: Findings) -> None:
    """Ask about an unused sheet whose name or columns come close to a table that its workbook lacks."""
    topic = f"sheet:{sheet.name}"
    if sheet.hidden or topic in hints.answers or not _lacks_columns(sheet, layout.ORDERS):
        return
    if not _numbers_steps(sheet):
        absent = [role for role in absent if role is not layout.ROUTINGS]
    message = _("This sheet was not used.")
    choices = {IGNORE: _("Do without it")}
    remedy = ""
    if match := layout.SHEET_NAMES.match(sheet.name):
        role = next((role for role in absent if role.name == match.name and role in _OFTEN_OTHER), None)
        if role is None or not any(group[0] in find_header(sheet, role).columns for group in role.required):
            return
        remedy = _columns_needed(role.name)
    elif role := next((role for role in absent if _may_hold(sheet, role)), None):
        message += " " + _("Did you mean {name}?", name=layout.spoken(role.name))
        choices = {role.name: _("Read it as {name}", name=layout.spoken(role.name))} | choices
    else:
        return
    findings.ask(replace(question(topic, message, choices, remedy), file=sheet.file, sheet=sheet.name))


def _may_hold(sheet: Sheet, role: Layout) -> bool:
    """Return whether a sheet's name and columns come close to those of a table."""
    if layout.SHEET_NAMES.nearest(sheet.name, [role.name], likeness=0.85):
        return True
    header = find_header(sheet, role)
    fits = _holds_changeovers(sheet) if role is layout.CHANGEOVERS else not header.missing(role)
    if role is layout.HOLIDAYS and len(sheet.rows) > 0:
        fits |= all(moments.is_date(cells[min(cells)]) for cells in sheet.rows.values())
    if fits and layout.SHEET_NAMES.nearest(sheet.name, [role.name], likeness=0.5):
        return True
    if role is layout.HOLIDAYS:
        return fits and key(header.titles.get(header.columns.get("date", 0), "")) in clues.DAY_OFF
    return fits and role is layout.ABSENCES and _is_of_people(header)


def _is_of_people(header: Header) -> bool:
    """Return whether a header has a column of operators whose title says more than Name."""
    return "operator" in header.columns and key(header.titles[header.columns["operator"]]) not in _VAGUE_NAME_TITLES


def _check_repeated(
    found: Mapping[Layout, list[Sheet]],
    chosen: Mapping[Layout, list[Sheet]],
    orders_file: list[Sheet],
    findings: Findings,
) -> None:
    """Report the tables that an earlier file has too.

    The orders' file outranks the plant's, so that is a warning. Between two files of the plant, nothing says which
    holds, so that is an error.
    """
    for role in found.keys() & chosen.keys() - {layout.ORDERS}:
        first = chosen[role][0]
        later = found[role][0]
        if not later.file or later.is_ours or _lacks_columns(first, role):
            continue
        message = _("This sheet was not used.") + " " + _("{file} has it too.", file=first.file)
        if first in orders_file:
            findings.warnings.append(Fault(message, "", later.file, later.name))
        else:
            findings.errors.append(Fault(message, _("Keep it in one of the two files."), later.file, later.name))


def _columns_needed(table: str) -> str:
    is_routings = table == layout.ROUTINGS.name  # most of whose columns are optional
    columns = [group[-1] for group in layout.ROUTINGS.required] if is_routings else vocabulary.COLUMNS[table]
    names = listing(list(map(layout.spoken, columns)))
    return _("To be used, it needs the columns {names}.", names=names)


def _lacks_columns(sheet: Sheet, role: Layout) -> bool:
    if role is layout.SPECS:  # names alone are enough only in a sheet that is known to be ours
        return not {"spec", "capacity"} <= find_header(sheet, role).columns.keys()
    if role in (layout.SETTINGS, layout.HOLIDAYS, layout.CHANGEOVERS, layout.OPERATORS):
        return False
    return bool(find_header(sheet, role).missing(role))


def _why_unused(sheet: Sheet, chosen: dict[Layout, list[Sheet]]) -> tuple[str, str]:
    """Return the message and the remedy for a sheet that was not used."""
    absent = [role.name for role in layout.LAYOUTS if role not in chosen]
    message = _("This sheet was not used.")
    match = layout.SHEET_NAMES.match(sheet.name)
    if sheet.hidden:
        return f"{message} {_('It is hidden.')}", ""
    if match and match.name == layout.SETTINGS.name and _is_of_a_report(sheet):
        return f"{message} {_('It looks like the parameters of a report.')}", ""
    if not _lacks_columns(sheet, layout.ORDERS):
        remedy = _("To plan them all, choose every sheet under Data → Import (--sheet '*').")
        return f"{message} {_('It holds orders too.')}", remedy
    if match and match.name in absent:
        return message, _columns_needed(match.name)
    return message, ""


def _is_of_a_report(sheet: Sheet) -> bool:
    """Return whether a sheet of settings holds only the parameters of a report.

    A report's start date is no plan's, and nor is the operator who ran it.
    """
    rows = [[cells[position] for position in sorted(cells)] for cells in sheet.rows.values() if len(cells) > 1]
    named = [
        (layout.SETTING_NAMES.match(shown(row[0])), row)
        for row in rows
        if not layout.SETTINGS.glossary.match(shown(row[0]))
    ]
    ours = [
        match for match, row in named if match and match.name != "start" and values.plain_number(row[1]) is not None
    ]
    has_unknown = any(match is None for match, _row in named)
    has_due_time = any(match and match.name == "due_time" for match, _row in named)
    return not ours and has_unknown and not has_due_time


def known_sheets(workbook: list[Sheet], hints: Hints | None = None) -> dict[Layout, Sheet]:
    """Return the tables that go by their sheets' names, and those of the plant that their headers give away."""
    answers = hints.answers if hints else {}
    found = {
        role: sheet for sheet in workbook for role in layout.LAYOUTS if answers.get(f"sheet:{sheet.name}") == role.name
    }
    found = {role: sheet for role, sheet in found.items() if sheet.rows}
    _add_by_name(workbook, found)
    _add_by_header(workbook, found)
    others = [sheet for sheet in workbook if sheet.rows and not sheet.hidden and sheet not in found.values()]
    lists = [sheet for sheet in others if _lists_machines(sheet)] if layout.MACHINES not in found else []
    if lists and any(_names_machines(sheet) for sheet in workbook if sheet.rows and key(sheet.name) not in _OURS):
        found[layout.MACHINES] = lists[0]
    is_plant = layout.SPECS in found and not _lacks_columns(found[layout.SPECS], layout.SPECS)
    if layout.SETTINGS in found and not is_plant and _is_of_a_report(found[layout.SETTINGS]):
        del found[layout.SETTINGS]
    return found


def _add_by_name(workbook: list[Sheet], found: dict[Layout, Sheet]) -> None:
    """Add to `found` the tables that their sheets' names give away. Visible sheets and surer names come first."""
    named = [(match, sheet) for sheet in workbook if sheet.rows and (match := layout.SHEET_NAMES.match(sheet.name))]
    for match, sheet in sorted(named, key=lambda pair: (pair[1].hidden, pair[0].rank)):
        role = next(role for role in layout.LAYOUTS if role.name == match.name)
        if _fits_its_name(sheet, role):
            found.setdefault(role, sheet)


def _fits_its_name(sheet: Sheet, role: Layout) -> bool:
    """Return whether a sheet that is named like a table may hold that table, going by its content."""
    if role is layout.ROUTINGS:
        return _holds_routings(sheet)
    if role in _OFTEN_OTHER and not _has_columns(sheet, role):
        return False
    if key(sheet.name) in _VAGUE_CHANGEOVERS and not _holds_changeovers(sheet):
        return False
    if role is layout.OPERATORS and not _lists_operators(sheet):
        return False
    is_calendar = role is layout.HOLIDAYS and re.search("calendar|カレンダ", sheet.name, re.IGNORECASE)
    if is_calendar and not _has_days_off(sheet):
        return False
    # A list of orders may be named after anything, such as the machine or material that it is for.
    return role is layout.ORDERS or _lacks_columns(sheet, layout.ORDERS)


def _add_by_header(workbook: list[Sheet], found: dict[Layout, Sheet]) -> None:
    """Add to `found` the plant's tables that the headers of the remaining visible sheets give away."""
    for sheet in workbook:
        if not sheet.rows or sheet.hidden or sheet in found.values() or key(sheet.name) in _OURS:
            continue
        if layout.ROUTINGS not in found and _numbers_steps(sheet) and _holds_routings(sheet):
            found[layout.ROUTINGS] = sheet
            continue
        for role in (layout.SPECS, layout.DOWNTIME, layout.SHIFTS, layout.MACHINES, layout.SETTINGS):
            header = find_header(sheet, role)
            knows_most_titles = len(header.columns) >= max(2, len(header.titles) - 1)
            is_telling = knows_most_titles and not _lacks_columns(sheet, role) and not header.missing(role)
            if is_telling and role not in found and sheet not in found.values():
                found[role] = sheet
        if layout.OPERATORS not in found and sheet not in found.values() and _is_skill_chart(sheet):
            found[layout.OPERATORS] = sheet


def _has_columns(sheet: Sheet, role: Layout) -> bool:
    """Return whether a sheet has a table's required columns. For absences, an operator and a day are enough."""
    header = find_header(sheet, role)
    lists_days = role is layout.ABSENCES and "operator" in header.columns and time_columns.day_column(header)
    return bool(lists_days) or not header.missing(role)


def _numbers_steps(sheet: Sheet) -> bool:
    """Return whether a sheet has a column of step numbers."""
    header = find_header(sheet, layout.ROUTINGS)
    position = header.columns.get("step", 0)
    rows = (sheet.rows[number] for number in top_rows(sheet) if number > header.last_row)
    return routing_columns.are_steps([cells[position] for cells in rows if position in cells])


def _holds_routings(sheet: Sheet) -> bool:
    """Return whether a sheet holds the steps of items. Under the same names, others hold schedules or orders."""
    if sheet.is_ours:
        return sheet.name in (layout.ROUTINGS.name, vocabulary.IN_JAPANESE[layout.ROUTINGS.name])
    orders = find_header(sheet, layout.ORDERS)
    is_of_orders = key(orders.titles.get(orders.columns.get("order", 0), "id")) != "id" or "due" in orders.columns
    header = find_header(sheet, layout.ROUTINGS)
    if is_of_orders or header.missing(layout.ROUTINGS):
        return False
    has_our_title = layout.is_our_title(header.titles[header.columns["step"]], "step")
    return has_our_title or _numbers_steps(sheet)


def _holds_changeovers(sheet: Sheet) -> bool:
    """Return whether a sheet has the columns from and to, or the same names along its top and down its side."""
    if {"from", "to"} <= find_header(sheet, layout.CHANGEOVERS).columns.keys():
        return True
    top = [sheet.rows[number] for number in top_rows(sheet)]
    rows = [[shown(cells[position]) for position in sorted(cells)] for cells in top]
    side = {row[0] for row in rows if values.plain_number(row[0]) is None}
    return any(len(side.intersection(row[1:])) > 1 for row in rows)


def _lists_machines(sheet: Sheet) -> bool:
    """Return whether a sheet is named like Machine info, and has one row for each machine."""
    if key(sheet.name) in _OURS or not _MACHINE_WORD.search(key(sheet.name)):
        return False
    header = find_header(sheet, layout.MACHINES)
    position = header.columns.get("machine", 0)
    names = [shown(cells[position]) for row, cells in sheet.rows.items() if row > header.last_row and position in cells]
    is_of_periods = not _lacks_columns(sheet, layout.DOWNTIME) or not _lacks_columns(sheet, layout.ORDERS)
    return len(set(names)) == len(names) > 0 and not is_of_periods


def _names_machines(sheet: Sheet) -> bool:
    """Return whether a sheet holds orders that name their machines."""
    return {"order", "machine"} <= find_header(sheet, layout.ORDERS).columns.keys()


def _lists_operators(sheet: Sheet) -> bool:
    """Return whether a sheet that is named like the operators' holds them.

    A sheet named Staff may be a list of telephone numbers, so all but our own name need skills or shifts.
    """
    columns = find_header(sheet, layout.OPERATORS).columns
    if sheet.name in (layout.OPERATORS.name, vocabulary.IN_JAPANESE[layout.OPERATORS.name]) and "operator" in columns:
        return True
    return ("operator" in columns and not {"machines", "shift"}.isdisjoint(columns)) or _share_of_marks(sheet) > 0.15


def _is_skill_chart(sheet: Sheet) -> bool:
    if len(sheet.rows) > limits.MOST_STAFF:
        return False
    header = find_header(sheet, layout.OPERATORS)
    return _is_of_people(header) and _share_of_marks(sheet) > 0.25 and _lacks_columns(sheet, layout.ORDERS)


def _share_of_marks(sheet: Sheet) -> float:
    cells = [mark(cell) for number in top_rows(sheet) for cell in sheet.rows[number].values()]
    marks = sum(cell in MARKS or cell in vocabulary.LEARNING for cell in cells)
    return marks / len(cells) if marks > 1 else 0


def _has_days_off(sheet: Sheet) -> bool:
    """Return whether a sheet has dates, and words for days off or working days.

    A sheet named Calendar may be a picture of the month, or a list of meetings.
    """
    words = {key(cell) for cells in sheet.rows.values() for cell in cells.values() if isinstance(cell, str)}
    flags = {re.sub("flag$|フラグ$|区分$", "", word) for word in words}
    has_dates = not find_header(sheet, layout.HOLIDAYS).missing(layout.HOLIDAYS)
    return has_dates and not flags.isdisjoint(clues.DAY_OFF | clues.WORKING_DAY)


def _take_named(workbook: list[Sheet], name: str, found: dict[Layout, list[Sheet]], findings: Findings) -> None:
    """Take the sheet with this name for the orders, and for nothing else. Report it if there is none."""
    sheets = [sheet for sheet in workbook if sheet.rows]
    exact = [sheet for sheet in sheets if sheet.name == name]
    matches = exact or [sheet for sheet in sheets if key(sheet.name) == key(name)]
    if not matches:
        remedy = _("Choose one of {names}.", names=listing([sheet.name for sheet in sheets]))
        findings.errors.append(Fault(_("There is no sheet named {name}.", name=quoted(name)), remedy, workbook[0].file))
        return
    named = matches[0]
    former_roles = [role for role in found if named in found[role]]
    for role in former_roles:
        del found[role]
    found[layout.ORDERS] = [named]


def _order_sheets(sheets: list[Sheet], is_named: bool, hints: Hints, findings: Findings) -> list[Sheet]:
    """Return the sheets to read the orders from, and ask if several may be meant.

    If `is_named`, the first is named like a sheet of orders.
    """
    if sheets[0].is_ours and is_named:
        return sheets[:1]
    missing = {sheet: len(find_header(sheet, layout.ORDERS, hints).missing(layout.ORDERS)) for sheet in sheets}
    books = [sheet for sheet in sheets if not missing[sheet] and not sheet.hidden]
    if hints.sheet == EVERY_SHEET and books:
        return books
    if is_named and not (sheets[0].hidden and books):
        # Beside a sheet named Orders, one with a name such as Last week is not in doubt.
        best = sheets[0]
        books = [sheet for sheet in books if sheet is best or not _PAST_OR_RESULT.search(key(sheet.name))]
    else:
        best = min(sheets, key=lambda sheet: (missing[sheet], sheet.hidden, -len(sheet.rows)))
    if len(books) > 1:
        message = _("Several sheets hold orders: {names}.", names=listing([sheet.name for sheet in books]))
        answers = [
            Answer(_("Only {name}", name=sheet.name), "sheet", "", sheet.name) for sheet in books[:_MOST_ANSWERS]
        ]
        answers.append(Answer(_("Every sheet with orders"), "sheet", "", EVERY_SHEET))
        findings.ask(Fault(message, file=best.file, answers=tuple(answers)))
    return [best]
