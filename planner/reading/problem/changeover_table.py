"""What the Changeovers table means, as pairs or as a matrix."""

from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import median

from planner.language.messages import _, number
from planner.model import limits
from planner.model.changeovers import Changeover
from planner.model.plant import Spec
from planner.reading import layout, numbers, vocabulary
from planner.reading.cells import values
from planner.reading.hints import Hints
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables import finder
from planner.reading.tables.headers import Header, find_header, top_rows
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Row, Table, suggestion
from planner.reading.text import identifier, key, plain, quoted, shown

_LIKE_MINUTES = 10  # a typical changeover of so many hours
_MOST_SUGGESTIONS = 20
_MOST_OF_A_HALF = 0.6  # the share of a matrix's half that counts as filling it


class Sides:
    """The specs and groups that a changeover can name."""

    def __init__(self, specs: Mapping[str, Spec], spec_names: Names, admits_new: bool = False) -> None:
        """Collect the known names. With `admits_new`, an unknown name is a spec that has no orders today."""
        self._admits_new = admits_new
        self.new: list[str] = []
        self.specs = {*specs, *spec_names.rows}
        self._names = {*self.specs, *(spec.group for spec in specs.values() if spec.group)}
        self._spellings = {_folded(name): name for name in sorted(self._names)}
        self._unknown: set[str] = set()

    def find(self, cell: Cell | None) -> str | None:
        """Return the spec or group that a cell names, in whatever case or width, or None if it is unknown."""
        name = identifier(cell)
        return name if name in self._names else self._spellings.get(_folded(name))

    def resolve(self, row: Row, position: int) -> str | None:
        """Return the spec or group in a row's cell, or None for any spec. An unknown name is reported."""
        cell = row.cells.get(position)
        known = self.find(cell)
        if known or cell is None or _folded(shown(cell)) in vocabulary.ANY_SPEC:
            return known
        if self._admits_new:
            name = identifier(cell)
            self.new.append(name)
            self._spellings[_folded(name)] = name
            return name
        self._unknown.add(shown(cell))
        meant = suggestion(shown(cell), self._names) if len(self._unknown) <= _MOST_SUGGESTIONS else ""
        remedy = _("Correct the name, or add it to {sheet}.", sheet=layout.spoken(layout.SPECS.name))
        row.error(position, _("{name} is neither a spec nor a group.", name=quoted(cell)), meant + remedy)
        return shown(cell)


def _folded(name: str) -> str:
    return plain(name).casefold()


def find_table(sheet: Sheet, sides: Sides, hints: Hints, findings: Findings) -> Table:
    """Find the table of changeovers in a sheet, laid out as pairs or as a matrix."""
    header = find_header(sheet, layout.CHANGEOVERS)
    if header.columns.keys() < set(layout.CHANGEOVERS.columns) or (sheet.is_ours and header.columns["from"] > 1):
        header = _matrix_header(sheet, sides) or header
    table = finder.find_table([sheet], layout.CHANGEOVERS, hints, findings, header=header)
    if table.complete and "to" not in table.columns and not header.side_columns:
        remedy = _("Give it the columns from, to and hours, or a row and a column for each spec or group.")
        table.top.error(1, _("The sheet does not say which spec follows which."), remedy)
    return table


def _matrix_header(sheet: Sheet, sides: Sides) -> Header | None:
    """Return the header of a matrix of changeovers, or None if the sheet holds none."""
    corner = (1, 1) if sheet.is_ours else _matrix_corner(sheet, sides)
    if corner is None:
        return None
    top, side = corner
    titles = {position: shown(cell) for position, cell in sheet.rows[top].items() if position >= side}
    columns = sorted(position for position in titles if position > side)
    header = Header(top, top, titles, {"from": side, "hours": min(columns, default=side + 1)})
    header.side_columns = {f"to {position}": position for position in (*columns, *range(1, side))}
    above = [shown(cell) for row in top_rows(sheet) if row < top for cell in sheet.rows[row].values()]
    notes = [titles.get(side, ""), *above, sheet.name]
    units = (layout.unit_in(note) or layout.unit_named(note) for note in notes)
    if unit := next((unit for unit in units if unit in numbers.HOURS_IN), None):
        header.units["hours"] = unit
    return header


def _matrix_corner(sheet: Sheet, sides: Sides) -> tuple[int, int] | None:
    """Return the row and the column of a matrix's corner, if there is one.

    The column is the one that names the most specs or groups. The row is the first that names any to the right of it.
    """
    named = [
        (row, column)
        for row in top_rows(sheet)
        for column, cell in sheet.rows[row].items()
        if sides.find(cell) or cell == "*"
    ]
    counts = Counter(column for _row, column in named)
    side = min(counts, key=lambda column: (-counts[column], column), default=0)
    return next(((row, side) for row, column in named if column > side), None)


def read_changeovers(table: Table, sides: Sides, typical_run: float) -> tuple[Changeover, ...]:
    """Return the changeovers in a table. Ask for their unit if they are long beside `typical_run`, an order's hours."""
    if not table.sheet.is_ours and table.complete and not table.units_of("hours"):
        _settle_unit(table, typical_run)
    is_matrix = "to" not in table.columns
    entries = _matrix(table, sides) if is_matrix else _pairs(table, sides)
    unit = table.header.units.get("hours") if is_matrix else None
    changeovers = []
    for row, position, before, after in entries:
        hours = row.optional(position, values.hours, limits.TASK_HOURS, unit=unit)
        if hours and before == after and before in sides.specs:
            message = _("Blocks of one spec follow each other without a changeover, so this time is not used.")
            row.warn(position, message, _("Give the spec its own setup_hours instead."))
        if hours is not None:
            changeovers.append(Changeover(before, after, hours))
    names = {name for changeover in changeovers for name in (changeover.before, changeover.after)}
    if len(names) > limits.MOST_CHANGEOVER_NAMES:
        message = _("The changeovers name more than {limit:,} specs.", limit=limits.MOST_CHANGEOVER_NAMES)
        table.top.error("from", message, _("Put specs that change over alike in one group."))
    if table.sheet.is_ours or any(not fault.answers for fault in table.findings.errors):
        return tuple(changeovers)
    return (*changeovers, *_ways_back(table, changeovers))


def _settle_unit(table: Table, typical_run: float) -> None:
    """Ask whether changeovers without a unit are minutes, or warn of it, if they would be long as hours."""
    is_matrix = "to" not in table.columns
    if is_matrix:
        positions = [position for position in table.header.titles if position > table.columns["from"]]
    else:
        positions = [table.columns["hours"]]
    bare = [cell for cell in table.cells(positions) if not shown(cell)[-1:].isalpha()]
    typical = median([figure for cell in bare if (figure := values.plain_number(cell))] or [0])
    if typical < _LIKE_MINUTES:
        return
    message = _("A typical changeover would take {hours} hours.", hours=number(typical))
    remedy = _("If they are minutes, write (min) in the title, or in the corner of the matrix.")
    says_hours = not is_matrix and "hour" in table.header.titles[positions[0]].casefold()
    if says_hours or typical < typical_run:
        table.top.warn("hours", message, remedy)
    else:
        choices = {"min": _("They are minutes"), "h": _("They are hours")}
        table.header.units["hours"] = table.top.ask("hours", "changeover-unit", message, choices)


def _ways_back(table: Table, given: list[Changeover]) -> list[Changeover]:
    """Return the reverse of each changeover, if only one half is filled in and the user means it for both ways."""
    pairs = {(row.before, row.after): row for row in given if row.before != row.after}
    names = {name for pair in pairs for name in pair}
    is_matrix = "to" not in table.columns
    count = max(len(names), len(table.rows)) if is_matrix else len(names)
    is_one_way = None not in names and not any((after, before) in pairs for before, after in pairs)
    half = count * (count - 1) / 2
    is_half = len(pairs) >= (_MOST_OF_A_HALF * half if is_matrix else max(half, 2))
    # Our own list says by its titles that each row holds one way. Another's may mean "between".
    is_doubtful = is_half or not (is_matrix or table.header.is_canonical)
    if not (is_one_way and is_doubtful and any(row.hours for row in pairs.values())):
        return []
    before, after = next(iter(pairs))
    message = _(
        "The changeovers are given one way only: {before} to {after}, but not back. Does the way back take as long?",
        before=before,
        after=after,
    )
    choices = {"both-ways": _("Yes, as long"), "one-way": _("No, only these have a time")}
    if table.top.ask("hours", "changeovers", message, choices) == "one-way":
        return []
    return [Changeover(row.after, row.before, row.hours) for row in pairs.values()]


_Entry = tuple[Row, str | int, str | None, str | None]  # where its time stands, and the two sides


def _pairs(table: Table, sides: Sides) -> Iterator[_Entry]:
    """Yield the entries of a table that has a row for each changeover."""
    for row in table.rows:
        row.required("hours", values.name)
        yield row, "hours", sides.resolve(row, table.columns["from"]), sides.resolve(row, table.columns["to"])


def _matrix(table: Table, sides: Sides) -> Iterator[_Entry]:
    """Yield the entries of a matrix. A name is checked only if its row or column holds a time."""
    side = table.columns["from"]
    corner = key(table.header.titles.get(side, ""))
    is_turned = corner.startswith(tuple(vocabulary.LATER_SPEC_DOWN_THE_SIDE))
    filled = {position for row in table.rows for position in row.cells if position > side and row.has(position)}
    top_names = {
        position: sides.resolve(table.top, position) for position in sorted(filled) if position in table.header.titles
    }
    for position in sorted(filled - top_names.keys()):
        table.top.required(position, values.name)
    for row in table.rows:
        positions = [position for position in top_names if row.has(position)]
        if not positions:
            continue
        if side not in row.cells:
            row.required("from", values.name)
        side_name = sides.resolve(row, side)
        for position in positions:
            if is_turned:
                yield row, position, top_names[position], side_name
            else:
                yield row, position, side_name, top_names[position]
