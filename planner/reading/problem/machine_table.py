"""What the Machines table means: which specs each can make, from a list or a matrix of marks, and how many run."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from statistics import median
from typing import Any

from planner.language.messages import _
from planner.model import limits
from planner.model.plant import Machine
from planner.reading import clues, layout, vocabulary
from planner.reading.cells import values
from planner.reading.cells.dialect import Dialect
from planner.reading.hints import LEAVE_OUT
from planner.reading.sheet import Cell
from planner.reading.tables import marks
from planner.reading.tables.names import Names
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.tables.titles import meaning
from planner.reading.text import identifier, key, plain, quoted, shown

EVERY_SPEC = ""  # as a machine's only spec, until all specs are known
_MACHINE_WIDE = " "  # in place of a spec, for what holds for the whole machine
_OF_THE_MACHINE = ("current_spec", "attended", "work_centre")  # and not of a row's specs
_LIKE_PERCENT = 10  # a typical speed of so much
_LEAST_PERCENT = 50
_MOST_SHARE = 1.5  # of an availability or an efficiency
_MOST_PERCENT = 150
_SHARES = layout.Glossary({"availability": vocabulary.AVAILABILITY, "efficiency": vocabulary.EFFICIENCY})
Rows = dict[str, list[tuple[Row, list[str]]]]  # by machine: its rows, each with its specs


def lists_specs(table: Table | None) -> bool:
    """Return whether a sheet of machines has a column of specs, or columns of marks that may stand for specs."""
    if table is None:
        return False
    return "specs" in table.columns or any(marks.holds_marks(table, position) for position in table.others)


def for_specs(machine: Machine, specs: Collection[str], has_other_work: bool) -> Machine:
    """Return the machine with just these specs. It keeps its speed for work without a spec only if there is any."""
    if EVERY_SPEC in machine.specs:
        speeds = dict(machine.speeds)
        if EVERY_SPEC in machine.speeds:
            speeds.update(dict.fromkeys(specs, machine.speeds[EVERY_SPEC]))
        capacities = {spec: machine.capacities[EVERY_SPEC] for spec in specs if machine.capacities}
        machine = replace(machine, specs=tuple(specs), speeds=speeds, capacities=capacities)
    machine = machine.only(specs)
    speeds_in_use = {spec: speed for spec, speed in machine.speeds.items() if spec or has_other_work}
    return replace(machine, speeds=speeds_in_use)


def all_machines(machines: Mapping[str, list[Machine]]) -> list[Machine]:
    """Return the machines that `read_machines` gives by their name in the sheet, as one list."""
    return [machine for copies in machines.values() for machine in copies]


def names_meant(name: str, machines: Mapping[str, list[Machine]]) -> list[str]:
    """Return the names of the machines that a name in the sheet stands for. Any other name stands for itself."""
    return [machine.name for machine in machines[name]] if name in machines else [name]


def read_machines(names: Names, specs: Names, unit: str | None, book: Table | None) -> dict[str, list[Machine]]:
    """Return the machines by their name in the sheet.

    A name stands for several machines where it has a count, and for none while it is out of service.
    """
    table = names.table
    if table is None or not table.complete:
        return {}
    _find_side_columns(table, specs)
    _check_availability(table)
    hours_title = book.header.titles.get(book.columns.get("hours", 0), "") if book else ""
    are_rates = specs.table is None and not meaning(hours_title)  # they divide a size, such as an area
    if not (are_rates or table.sheet.is_ours):
        _settle_high_speeds(table)
    if "specs" in table.columns and table.columns["specs"] != table.columns["machine"]:
        able = _from_lists(names, specs)
    elif specs.table is None and book and "spec" not in book.columns:
        able = _making_every_spec(names)
    elif _lists_specs_down_the_side(table, specs):
        able = _from_matrix_of_specs(table, names, specs)
    else:
        able = _from_matrix(table, names, specs)
    machines = {name: _machine(name, rows, specs, unit) for name, rows in able.items()}
    return {name: [replace(machine, name=copy) for copy in _copies(name, names)] for name, machine in machines.items()}


def _lists_specs_down_the_side(table: Table, specs: Names) -> bool:
    """Return whether the table is a matrix with a row for each spec, and a column for each machine."""
    names = [identifier(row.cells.get(table.columns["machine"])) for row in table.rows]
    has_specs_down_the_side = bool(names) and all(map(specs.find, names))
    has_specs_on_top = any(specs.find(identifier(title)) for title in table.others.values())
    has_marks = any(marks.holds_marks(table, position) for position in table.others)
    return has_specs_down_the_side and has_marks and not (has_specs_on_top and table.header.is_canonical)


def _settle_high_speeds(table: Table) -> None:
    """Ask whether speeds that are implausibly high are in per cent, unless their title settles that."""
    figures = [figure for cell in table.cells([table.columns.get("speed", 0)]) if (figure := values.plain_number(cell))]
    if not figures or median(figures) < _LIKE_PERCENT or table.header.units.get("speed") == "%":
        return
    message = _("A typical machine would run {speed:g} times as fast as the orders say.", speed=median(figures))
    remedy = _("Enter 1 for the usual speed, and 1.2 or 120% for a faster machine.")
    choices = {"percent": _("The speeds are in per cent"), "factor": _("That is right")}
    title = table.header.titles[table.columns["speed"]]
    if "%" in plain(title):
        table.header.units["speed"] = "%"
    elif title == "speed" and not _are_like_percent(figures):
        table.top.warn("speed", message, remedy)
    elif table.top.ask("speed", "speeds", message, choices, remedy) == "percent":
        table.header.units["speed"] = "%"


def _are_like_percent(figures: list[float]) -> bool:
    return _LEAST_PERCENT <= median(figures) <= _MOST_PERCENT and 100 in figures


def _machine(name: str, rows: list[tuple[Row, list[str]]], specs: Names, unit: str | None) -> Machine:
    """Build a machine from its rows, each of which comes with its specs."""
    able = tuple(dict.fromkeys(spec for _row, row_specs in rows for spec in row_specs))
    stated = _stated_values(name, rows, able, specs, unit)
    speeds: dict[str | None, float] = {spec: speed for spec, speed in stated["speed"].items() if speed != 1}
    first_row, _row_specs = rows[0]
    if len(rows) == 1 and first_row is not first_row.table.top:
        speed = _row_speed(first_row)
        if speed and speed != 1:
            speeds[None] = speed  # for work without a spec
    current_spec = stated["current_spec"].get(_MACHINE_WIDE)
    is_attended = _MACHINE_WIDE in stated["attended"]
    return Machine(
        name, able, speeds, stated["capacity"], current_spec, is_attended, stated["work_centre"].get(_MACHINE_WIDE)
    )


def _stated_values(
    name: str, rows: list[tuple[Row, list[str]]], able: tuple[str, ...], specs: Names, unit: str | None
) -> dict[str, dict[str, Any]]:
    """Return what a machine's rows state, by column and spec, and report where they disagree.

    Where rows overlap, the one with fewer specs wins. A row without any holds for all of the `able` specs.
    """
    stated: dict[str, dict[str, Any]] = {column: {} for column in ("speed", "capacity", *_OF_THE_MACHINE)}
    spec_counts: dict[tuple[str, str], int] = {}  # by column and spec: the number of specs in the row that won
    for row, row_specs in sorted(rows, key=lambda entry: len(entry[1]) or len(able) + 1):
        if row is row.table.top:
            continue
        for column, value in _row_values(row, specs, unit).items():
            if not value:
                continue
            is_machine_wide = column in _OF_THE_MACHINE
            covered = [_MACHINE_WIDE] if is_machine_wide else (row_specs or able)
            for spec in covered:
                earlier = stated[column].setdefault(spec, value)
                earlier_count = spec_counts.setdefault((column, spec), len(row_specs))
                if earlier != value and (earlier_count == len(row_specs) or spec == _MACHINE_WIDE):
                    message = _(
                        "Another row of {name} gives another {column}.", name=name, column=layout.spoken(column)
                    )
                    row.error(column, message, _("Keep one of them."))
    return stated


def _row_values(row: Row, specs: Names, unit: str | None) -> dict[str, Any]:
    """Return a row's speed, capacity, current spec, need of attendance and work centre, by column."""
    current = row.optional("current_spec", values.name)
    return {
        "speed": _row_speed(row),
        "capacity": row.optional("capacity", values.amount, unit),
        "current_spec": current and specs.resolve(current, row, "current_spec"),
        "attended": row.optional("attended", _is_attended),
        "work_centre": row.optional("work_centre", values.name),
    }


def _row_speed(row: Row) -> float | None:
    is_percent = row.table.header.units.get("speed") == "%"
    return row.optional("speed", _speed, is_percent)


def _is_attended(cell: Cell, dialect: Dialect) -> bool:
    word = key(shown(cell))
    if word in ("attended", "有人", "要"):
        return True
    if word in ("unattended", "無人", "不要"):
        return False
    return values.yes_or_no(cell, dialect)


def _speed(cell: Cell, dialect: Dialect, is_percent: bool) -> float:
    """Return a speed as a multiple of the usual one. In a column that `is_percent`, a small number is still a share."""
    text = plain(cell) if isinstance(cell, str) else ""
    if text.endswith("%"):
        return values.within(values.figure(text[:-1], dialect) / 100, cell, limits.SPEED)
    speed = values.number(cell, dialect, limits.SPEED)
    return values.within(speed / 100, cell, limits.SPEED) if is_percent and speed > _MOST_SHARE else speed


def _check_availability(table: Table) -> None:
    """Take a column of availability or efficiency as the speed, if it holds shares or percentages.

    Under the same title, other columns hold hours or a status. Those are not read as speeds.
    """
    title = table.header.titles.get(table.columns.get("speed", 0), "")
    match = _SHARES.match(title)
    if not match:
        return
    cells = list(table.cells([table.columns["speed"]]))
    numbers = [values.plain_number(plain(shown(cell)).removesuffix("%")) for cell in cells if not values.is_blank(cell)]
    figures = [number for number in numbers if number is not None]
    is_mostly_text = 2 * len(figures) < len(numbers)
    if is_mostly_text or max(figures, default=0) > _MOST_PERCENT or layout.unit_in(title):
        table.others[table.columns.pop("speed")] = title
        _find_side_columns(table, Names(None, "spec"))
        return
    table.header.units["speed"] = "%"
    has_sign = any("%" in plain(shown(cell)) for cell in (title, *cells))
    if match.name == "availability" and max(figures, default=0) > _MOST_SHARE and not has_sign:
        message = _("{title} may be in per cent, or in hours.", title=quoted(title))
        table.top.error("speed", message, _("Add (%) or (h) to its title."))


def _find_side_columns(table: Table, specs: Names) -> None:
    """Find the columns that give a machine's count, or say whether it is in service."""
    side = table.header.side_columns
    for column in {"speed", "capacity", "current_spec", "attended"}.intersection(table.columns):
        if "specs" not in table.columns and specs.find(identifier(table.header.titles[table.columns[column]])):
            position = table.columns.pop(column)  # it is a spec's column in a matrix
            table.others[position] = table.header.titles[position]
    for position, title in table.others.items():
        word = re.sub("flag$|フラグ$|区分$", "", key(title))
        cells = {key(shown(cell)) for cell in table.cells([position])}
        if specs.find(identifier(title)):
            continue
        if word in clues.MACHINE_COUNT:
            side.setdefault("count", position)
        elif key(title) in clues.STATUS or re.search("status|状[態況]", word) or _speaks_of_service(title, cells):
            side.setdefault("status", position)
        elif word in clues.IN_SERVICE | clues.OUT_OF_SERVICE and marks.holds_marks(table, position):
            side.setdefault("in_service" if word in clues.IN_SERVICE else "out_of_service", position)


def _speaks_of_service(title: str, words: set[str]) -> bool:
    """Return whether a column's words say that a machine is out of service.

    They must stand beside words for being in service, or among remarks: "maintenance" may as well name a department.
    """
    return bool(words & clues.OUT_OF_SERVICE and (words & clues.IN_SERVICE or re.search(clues.FREE_TEXT, key(title))))


def _copies(name: str, names: Names) -> list[str]:
    """Return the names of the machines that a row stands for: several if it has a count, none if out of service."""
    row = names.rows.get(name)
    if row is None or row is row.table.top:
        return [name]
    if _is_left_out(name, row):
        return []
    side = row.table.header.side_columns
    count = int(row.optional(side.get("count", 0), values.number, limits.MAX_MACHINES) or 1)
    if count <= 1:
        return [name]
    copies = [f"{name}-{number}" for number in range(1, count + 1)]
    if taken := [copy for copy in copies if names.find(copy)]:
        message = _("{name} is the name of another machine.", name=taken[0])
        row.error(side["count"], message, _("Give each row its own name, or remove one."))
    else:
        message = _(
            "{name} stands for {count} machines, {first} to {last}.",
            name=name,
            count=count,
            first=copies[0],
            last=copies[-1],
        )
        row.warn(side["count"], message)
    return copies


def _is_left_out(name: str, row: Row) -> bool:
    """Return whether a machine's row puts it out of service. Warn if it does, and ask about an unknown status."""
    for kind, position in row.table.header.side_columns.items():
        if " " in kind:  # a column of a matrix, such as "spec 3"
            continue
        cell = row.cells.get(position)
        title = column_title(row.table, position)
        facts = {"name": name, "title": quoted(title), "value": quoted(cell)}
        if _says_out_of_service(row, kind, position):
            row.warn(position, _("{name} is left out, because {title} is {value}.", **facts))
            return True
        word = key(shown(cell))
        is_unknown_status = kind == "status" and word and word not in clues.IN_SERVICE
        if is_unknown_status and not re.search(clues.FREE_TEXT, key(title)):
            message = _("For {name}, {title} is {value}. Can such a machine run?", **facts)
            choices = {"in-service": _("Yes, use it"), LEAVE_OUT: _("No, leave it out")}
            if row.ask(position, f"machine-status:{shown(cell)}", message, choices) == LEAVE_OUT:
                return True
    return False


def _says_out_of_service(row: Row, kind: str, position: int) -> bool:
    """Return whether a row's cell in a side column of some kind says that the machine cannot run."""
    cell = row.cells.get(position)
    if kind == "status":
        return key(shown(cell)) in clues.OUT_OF_SERVICE
    if kind == "count":
        return values.plain_number(cell) == 0
    mark = marks.mark(cell or "")
    is_marked = marks.x_means_yes(row.table, [position]) if mark == "x" else mark in vocabulary.YES
    return (kind == "in_service" and not is_marked) or (kind == "out_of_service" and is_marked)


def _from_lists(names: Names, specs: Names) -> Rows:
    """Read which specs each machine can make from a column that lists them."""
    able: Rows = defaultdict(list)
    for name, row in names.defining_rows(may_repeat=True):
        text = row.optional("specs", values.name) or ""
        resolved = [specs.resolve(spec, row, "specs") for spec in marks.names_in(text, specs)]
        able[name or ""].append((row, [spec for spec in resolved if spec]))
    return able


def _making_every_spec(names: Names) -> Rows:
    return {name or "": [(row, [EVERY_SPEC])] for name, row in names.defining_rows()}


def _from_matrix(table: Table, names: Names, specs: Names) -> Rows:
    """Read which specs each machine can make from a matrix with a column for each spec. Without any, all make all."""
    used = table.header.side_columns.values()
    titles = {position: identifier(title) for position, title in table.others.items() if position not in used}
    # A column of marks is meant as a spec, even if misspelt. Any other column is the user's own.
    meant = {
        position: title for position, title in titles.items() if specs.find(title) or marks.holds_marks(table, position)
    }
    if not meant:
        _report_lists_of_specs(table, titles, specs)
        return _making_every_spec(names)
    resolved = {position: specs.resolve(title, table.top, position) for position, title in meant.items()}
    columns = {position: spec for position, spec in resolved.items() if spec}
    table.header.side_columns |= {f"spec {position}": position for position in meant}
    x_means_yes = marks.x_means_yes(table, list(columns))
    may_repeat = "speed" in table.columns or "capacity" in table.columns
    able: Rows = defaultdict(list)
    for name, row in names.defining_rows(may_repeat):
        marked = [spec for position, spec in columns.items() if row.optional(position, _eligible, x_means_yes)]
        able[name or ""].append((row, marked))
    return able


def _report_lists_of_specs(table: Table, titles: dict[int, str], specs: Names) -> None:
    """Report each column that names specs under a title that we do not know."""
    for position, title in titles.items():
        if any(specs.find(name) for cell in table.cells([position]) for name in values.listed(identifier(cell))):
            message = _("{title} may list the specs that each machine can make.", title=quoted(title))
            table.top.error(position, message, _("Name it specs. Or remove it, if every machine makes every spec."))


def _from_matrix_of_specs(table: Table, names: Names, specs: Names) -> Rows:
    """Read which specs each machine can make from a matrix with a row for each spec and a column for each machine."""
    columns = {
        position: identifier(title)
        for position, title in table.others.items()
        if title and marks.holds_marks(table, position)
    }
    x_means_yes = marks.x_means_yes(table, list(columns))
    spec_column = table.columns["machine"]
    table.header.side_columns |= {f"machine {position}": position for position in columns}
    for machine in columns.values():
        names.define(machine, table.top)
    able: Rows = {}
    for position, machine in columns.items():
        marked = [row for row in table.rows if row.optional(position, _eligible, x_means_yes)]
        machine_specs = [specs.find(identifier(row.cells[spec_column])) or "" for row in marked]
        able.setdefault(machine, []).append((table.top, machine_specs))
    return able


def _eligible(cell: Cell, _dialect: Dialect, x_means_yes: bool) -> bool:
    """Return whether a mark says that the machine can make the spec. Raise CellError for what is no mark."""
    mark = marks.mark(cell)
    if mark not in marks.MARKS:
        raise values.CellError(
            _("{value} does not say whether the machine can make this spec.", value=quoted(cell)),
            _("Enter 1 or ○ for yes, and leave the cell empty for no."),
        )
    return x_means_yes if mark == "x" else mark in vocabulary.YES
