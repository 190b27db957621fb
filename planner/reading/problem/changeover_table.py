"""What the Changeovers table means, as pairs or as a matrix."""

from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import median

from planner.language.messages import _, number
from planner.model import limits
from planner.model.changeovers import Changeover
from planner.model.plant import Spec
from planner.reading import layout, vocabulary
from planner.reading.cells import numbers, values
from planner.reading.hints import Hints
from planner.reading.sheet import Cell, Sheet
from planner.reading.tables import finder
from planner.reading.tables.headers import Header, find_header, top_rows
from planner.reading.tables.names import Names
from planner.reading.tables.table import Findings, Row, Table, suggestion
from planner.reading.text import identifier, key, plain, quoted, shown

_LIKE_MINUTES = 10  # a typical changeover of so many hours
_MOST_SUGGESTIONS = 20
_MOST_OF_A_HALF = 0.6


class Sides:
    """The specs and groups that a changeover can name."""

    def __init__(self, specs: Mapping[str, Spec], spec_names: Names, admits_new: bool = False) -> None:
        """With `admits_new`, an unknown name is a spec that has no orders today."""
        self._admits_new = admits_new
        self.new: list[str] = []
        self.specs = {*specs, *spec_names.rows}
        self._names = {*self.specs, *(spec.group for spec in specs.values() if spec.group)}
        self._spellings = {_folded(name): name for name in sorted(self._names)}
        self._unknown: set[str] = set()

    def find(self, cell: Cell | None) -> str | None:
        name = identifier(cell)
        return name if name in self._names else self._spellings.get(_folded(name))

    def resolve(self, row: Row, position: int) -> str | None:
        """None stands for any spec. An unknown name is reported."""
        cell = row.cells.get(position)
        if (found := self.find(cell)) or cell is None or _folded(shown(cell)) in vocabulary.ANY_SPEC:
            return found
        if self._admits_new:
            self.new.append(identifier(cell))
            self._spellings[_folded(identifier(cell))] = identifier(cell)
            return identifier(cell)
        self._unknown.add(shown(cell))
        meant = suggestion(shown(cell), self._names) if len(self._unknown) <= _MOST_SUGGESTIONS else ""
        remedy = _("Correct the name, or add it to {sheet}.", sheet=layout.spoken(layout.SPECS.name))
        row.error(position, _("{name} is neither a spec nor a group.", name=quoted(cell)), meant + remedy)
        return shown(cell)


def _folded(name: str) -> str:
    return plain(name).casefold()


def find_table(sheet: Sheet, sides: Sides, hints: Hints, findings: Findings) -> Table:
    header = find_header(sheet, layout.CHANGEOVERS)
    if header.columns.keys() < set(layout.CHANGEOVERS.columns) or (sheet.is_ours and header.columns["from"] > 1):
        header = _matrix_header(sheet, sides) or header
    table = finder.find_table([sheet], layout.CHANGEOVERS, hints, findings, header=header)
    if table.complete and "to" not in table.columns and not header.side_columns:
        remedy = _("Give it the columns from, to and hours, or a row and a column for each spec or group.")
        table.top.error(1, _("The sheet does not say which spec follows which."), remedy)
    return table


def _matrix_header(sheet: Sheet, sides: Sides) -> Header | None:
    """The column that names the most specs or groups, and the first row that names any to the right of it."""
    rows = top_rows(sheet)
    named = [(row, at) for row in rows for at, cell in sheet.rows[row].items() if sides.find(cell) or cell == "*"]
    counts = Counter(at for _row, at in named)
    side = 1 if sheet.is_ours else min(counts, key=lambda at: (-counts[at], at), default=0)
    if (top := 1 if sheet.is_ours else next((row for row, at in named if at > side), None)) is None:
        return None
    titles = {at: shown(cell) for at, cell in sheet.rows[top].items() if at >= side}
    columns = sorted(at for at in titles if at > side)
    header = Header(top, top, titles, {"from": side, "hours": min(columns, default=side + 1)})
    header.side_columns = {f"to {at}": at for at in (*columns, *range(1, side))}
    above = [shown(cell) for row in rows if row < top for cell in sheet.rows[row].values()]
    notes = [titles.get(side, ""), *above, sheet.name]
    units = (layout.unit_in(note) or layout.unit_named(note) for note in notes)
    if unit := next((unit for unit in units if unit in numbers.HOURS_IN), None):
        header.units["hours"] = unit
    return header


def read_changeovers(table: Table, sides: Sides, typical_run: float) -> tuple[Changeover, ...]:
    """`typical_run` is the hours of an order, against which very long changeovers are asked about."""
    found = []
    if not table.sheet.is_ours and table.complete and not table.units_of("hours"):
        _settle_unit(table, typical_run)
    for row, position, before, after in _pairs(table, sides) if "to" in table.columns else _matrix(table, sides):
        unit = None if "to" in table.columns else table.header.units.get("hours")
        hours = row.optional(position, values.hours, limits.TASK_HOURS, unit=unit)
        if hours and before == after and before in sides.specs:
            message = _("Blocks of one spec follow each other without a changeover, so this time is not used.")
            row.warn(position, message, _("Give the spec its own setup_hours instead."))
        if hours is not None:
            found.append(Changeover(before, after, hours))
    if len({name for own in found for name in (own.before, own.after)}) > limits.MOST_CHANGEOVER_NAMES:
        message = _("The changeovers name more than {limit:,} specs.", limit=limits.MOST_CHANGEOVER_NAMES)
        table.top.error("from", message, _("Put specs that change over alike in one group."))
    if table.sheet.is_ours or any(not fault.answers for fault in table.findings.errors):
        return tuple(found)
    return (*found, *_ways_back(table, found))


def _settle_unit(table: Table, typical_run: float) -> None:
    is_matrix = "to" not in table.columns
    positions = (
        [at for at in table.header.titles if at > table.columns["from"]] if is_matrix else [table.columns["hours"]]
    )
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
    """People often fill in only one half, and mean it for both ways."""
    pairs = {(row.before, row.after): row for row in given if row.before != row.after}
    names = {name for pair in pairs for name in pair}
    is_matrix = "to" not in table.columns
    count = max(len(names), len(table.rows) * is_matrix)
    is_one_way = None not in names and not any((after, before) in pairs for before, after in pairs)
    half = count * (count - 1) / 2
    is_half = len(pairs) >= (_MOST_OF_A_HALF * half if is_matrix else max(half, 2))
    if not (is_one_way and is_half and any(row.hours for row in pairs.values())):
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
    for row in table.rows:
        row.required("hours", values.name)
        yield row, "hours", sides.resolve(row, table.columns["from"]), sides.resolve(row, table.columns["to"])


def _matrix(table: Table, sides: Sides) -> Iterator[_Entry]:
    """A name matters only if its row or column holds a time."""
    side = table.columns["from"]
    corner = key(table.header.titles.get(side, ""))
    is_turned = corner.startswith(tuple(vocabulary.LATER_SPEC_DOWN_THE_SIDE))
    filled = {at for row in table.rows for at in row.cells if at > side and row.has(at)}
    along = {at: sides.resolve(table.top, at) for at in sorted(filled) if at in table.header.titles}
    for position in sorted(filled - along.keys()):
        table.top.required(position, values.name)
    for row in table.rows:
        if positions := [at for at in along if row.has(at)]:
            if side not in row.cells:
                row.required("from", values.name)
            own = sides.resolve(row, side)
            for at in positions:
                yield (row, at, along[at], own) if is_turned else (row, at, own, along[at])
