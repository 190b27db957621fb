"""Which sheet holds which table."""

from planner.language.messages import _, listing
from planner.model.faults import Fault
from planner.reading import layout, vocabulary
from planner.reading.hints import Hints
from planner.reading.layout import Layout
from planner.reading.sheet import Sheet
from planner.reading.tables.headers import find_header
from planner.reading.tables.table import Findings, meant
from planner.reading.text import key, quoted

_OURS = {key(name) for name in vocabulary.OUR_OTHER_SHEETS.split(",")}


def assign(workbooks: list[list[Sheet]], hints: Hints, findings: Findings) -> dict[Layout, Sheet]:
    """Where several workbooks have a table, the first one wins. Sheets that go unused get a warning."""
    chosen: dict[Layout, Sheet] = {}
    unused = []
    for index, workbook in enumerate(workbooks):
        found = known_sheets(workbook)
        rest = [
            sheet for sheet in workbook if sheet.rows and sheet not in found.values() and key(sheet.name) not in _OURS
        ]
        if index == 0 and hints.sheet is not None:
            _take_named(workbook, hints.sheet, found, findings)
        elif layout.ORDERS not in found | chosen and rest:
            found[layout.ORDERS] = _likeliest_orders(rest, hints, findings)
        unused += [sheet for sheet in rest if sheet not in found.values()]
        chosen = found | chosen
    absent = [role.name for role in layout.LAYOUTS if role not in chosen]
    for sheet in unused:
        remedy = meant(sheet.name, absent)
        if (match := layout.SHEET_NAMES.match(sheet.name)) and match.name in absent:
            remedy = _(
                "To be used, it needs the columns {names}.",
                names=listing(list(map(layout.spoken, vocabulary.COLUMNS[match.name]))),
            )
        findings.warnings.append(Fault(_("This sheet was not used."), remedy, sheet.file, sheet.name))
    return chosen


def known_sheets(workbook: list[Sheet]) -> dict[Layout, Sheet]:
    """The tables that go by their sheets' names, and those of the plant that their headers give away."""
    named = [(match, sheet) for sheet in workbook if sheet.rows and (match := layout.SHEET_NAMES.match(sheet.name))]
    found: dict[Layout, Sheet] = {}
    for match, sheet in sorted(named, key=lambda pair: (pair[1].hidden, pair[0].rank)):
        role = next(role for role in layout.LAYOUTS if role.name == match.name)
        if role in (layout.ABSENCES, layout.PROGRESS) and find_header(sheet, role).missing(role):
            continue  # plants have sheets of their own under such names
        # A list of orders may be named after anything, such as the machine or material that it is for.
        if role is layout.ORDERS or find_header(sheet, layout.ORDERS).missing(layout.ORDERS):
            found.setdefault(role, sheet)
    for sheet in workbook:
        if sheet.rows and not sheet.hidden and sheet not in found.values() and key(sheet.name) not in _OURS:
            for role in (layout.SPECS, layout.DOWNTIME, layout.SHIFTS, layout.MACHINES, layout.SETTINGS):
                header = find_header(sheet, role)
                telling = len(header.columns) >= max(2, len(header.titles) - 1) and not header.missing(role)
                if telling and role not in found and sheet not in found.values():
                    found[role] = sheet
    return found


def _take_named(workbook: list[Sheet], name: str, found: dict[Layout, Sheet], findings: Findings) -> None:
    sheets = [sheet for sheet in workbook if sheet.rows]
    sheet = next((each for same in (str, key) for each in sheets if same(each.name) == same(name)), None)
    if sheet is None:
        remedy = _("Choose one of {names}.", names=listing([each.name for each in sheets]))
        findings.errors.append(Fault(_("There is no sheet named {name}.", name=quoted(name)), remedy, workbook[0].file))
        return
    for role in [role for role, own in found.items() if own is sheet]:
        del found[role]
    found[layout.ORDERS] = sheet


def _likeliest_orders(sheets: list[Sheet], hints: Hints, findings: Findings) -> Sheet:
    missing = {sheet: len(find_header(sheet, layout.ORDERS, hints).missing(layout.ORDERS)) for sheet in sheets}
    best = min(sheets, key=lambda sheet: (missing[sheet], sheet.hidden, -len(sheet.rows)))
    rivals = [sheet.name for sheet in sheets if not missing[sheet] and not sheet.hidden]
    if len(rivals) > 1:
        message = _("Several sheets hold orders: {names}.", names=listing(rivals))
        findings.errors.append(Fault(message, _("Choose one on the Import page, or with --sheet."), best.file))
    return best
