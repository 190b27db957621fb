"""What the Machines table means: which specs each can make, from a list or a matrix of marks, and how many run."""

import re
from collections import defaultdict
from collections.abc import Collection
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
_WHOLE = " "  # in place of a spec, for what holds for the whole machine
_LIKE_PERCENT = 10  # a typical speed of so much
_LEAST_PERCENT = 50
# of an availability or an efficiency
_MOST_SHARE = 1.5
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
        speeds.update((spec, machine.speeds[EVERY_SPEC]) for spec in specs if EVERY_SPEC in machine.speeds)
        capacities = {spec: machine.capacities[EVERY_SPEC] for spec in specs if machine.capacities}
        machine = replace(machine, specs=tuple(specs), speeds=speeds, capacities=capacities)
    machine = machine.only(specs)
    speeds_in_use = {spec: speed for spec, speed in machine.speeds.items() if spec or has_other_work}
    return replace(machine, speeds=speeds_in_use)


def read_machines(names: Names, specs: Names, unit: str | None, book: Table | None) -> dict[str, list[Machine]]:
    """By the name in the sheet, which stands for several where it has a count, and for none while out of service."""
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
    return {name: [replace(own, name=each) for each in _copies(name, names)] for name, own in machines.items()}


def _lists_specs_down_the_side(table: Table, specs: Names) -> bool:
    names = [identifier(row.cells.get(table.columns["machine"])) for row in table.rows]
    has_specs_on_top = any(specs.find(identifier(title)) for title in table.others.values())
    has_marks = any(marks.holds_marks(table, position) for position in table.others)
    return (
        bool(names)
        and all(map(specs.find, names))
        and has_marks
        and not (has_specs_on_top and table.header.is_canonical)
    )


def _settle_high_speeds(table: Table) -> None:
    figures = [figure for cell in table.cells([table.columns.get("speed", 0)]) if (figure := values.plain_number(cell))]
    if not figures or median(figures) < _LIKE_PERCENT or table.header.units.get("speed") == "%":
        return
    message = _("A typical machine would run {speed:g} times as fast as the orders say.", speed=median(figures))
    remedy = _("Enter 1 for the usual speed, and 1.2 or 120% for a faster machine.")
    choices = {"percent": _("The speeds are in per cent"), "factor": _("That is right")}
    if "%" in plain(table.header.titles[table.columns["speed"]]):
        table.header.units["speed"] = "%"
    elif table.header.titles[table.columns["speed"]] == "speed" and not _are_like_percent(figures):
        table.top.warn("speed", message, remedy)
    elif table.top.ask("speed", "speeds", message, choices, remedy) == "percent":
        table.header.units["speed"] = "%"


def _are_like_percent(figures: list[float]) -> bool:
    return _LEAST_PERCENT <= median(figures) <= _MOST_PERCENT and 100 in figures


def _machine(name: str, rows: list[tuple[Row, list[str]]], specs: Names, unit: str | None) -> Machine:
    """Where rows overlap, the one with fewer specs wins. A row without any holds for all."""
    able = tuple(dict.fromkeys(spec for _row, own in rows for spec in own))
    given: dict[tuple[str, str], tuple[int, Any]] = {}  # by column and spec: its row's number of specs, and its value
    for row, own in sorted(rows, key=lambda each: len(each[1]) or len(able) + 1):
        if row is row.table.top:
            continue
        current = row.optional("current_spec", values.name)
        cells = {
            "speed": row.optional("speed", _speed, row.table.header.units.get("speed") == "%"),
            "capacity": row.optional("capacity", values.amount, unit),
            "current_spec": current and specs.resolve(current, row, "current_spec"),
            "attended": row.optional("attended", _is_attended),
        }
        for column, value in cells.items():
            for spec in () if not value else [_WHOLE] if column in ("current_spec", "attended") else own or able:
                rank, earlier = given.setdefault((column, spec), (len(own), value))
                if earlier != value and (rank == len(own) or spec == _WHOLE):
                    message = _(
                        "Another row of {name} gives another {column}.", name=name, column=layout.spoken(column)
                    )
                    row.error(column, message, _("Keep one of them."))
    speeds, capacities, currents = (
        {spec: value for (own, spec), (_rank, value) in given.items() if own == column}
        for column in ("speed", "capacity", "current_spec")
    )
    unusual: dict[str | None, float] = {spec: speed for spec, speed in speeds.items() if speed != 1}
    (row, _specs), *other_rows = rows
    if not other_rows and row is not row.table.top:
        speed = row.optional("speed", _speed, row.table.header.units.get("speed") == "%")
        unusual |= {None: speed} if speed and speed != 1 else {}
    return Machine(name, able, unusual, capacities, currents.get(_WHOLE), ("attended", _WHOLE) in given)


def _is_attended(cell: Cell, dialect: Dialect) -> bool:
    word = key(shown(cell))
    return word in ("attended", "有人", "要") or (
        word not in ("unattended", "無人", "不要") and values.yes_or_no(cell, dialect)
    )


def _speed(cell: Cell, dialect: Dialect, is_percent: bool) -> float:
    if isinstance(cell, str) and (text := plain(cell)).endswith("%"):
        return values.within(values.figure(text[:-1], dialect) / 100, cell, limits.SPEED)
    speed = values.number(cell, dialect, limits.SPEED)
    return values.within(speed / 100, cell, limits.SPEED) if is_percent and speed > _MOST_SHARE else speed


def _check_availability(table: Table) -> None:
    """It is a speed, given as a share or in per cent. Under the same title, other columns hold hours or a status."""
    title = table.header.titles.get(table.columns.get("speed", 0), "")
    if not (match := _SHARES.match(title)):
        return
    cells = list(table.cells([table.columns["speed"]]))
    numbers = [values.plain_number(plain(shown(cell)).removesuffix("%")) for cell in cells if not values.is_blank(cell)]
    figures = [number for number in numbers if number is not None]
    if 2 * len(figures) < len(numbers) or max(figures, default=0) > _MOST_PERCENT or layout.unit_in(title):
        table.others[table.columns.pop("speed")] = title
        _find_side_columns(table, Names(None, "spec"))
        return
    table.header.units["speed"] = "%"
    has_sign = any("%" in plain(shown(cell)) for cell in (title, *cells))
    if match.name == "availability" and max(figures, default=0) > _MOST_SHARE and not has_sign:
        message = _("{title} may be in per cent, or in hours.", title=quoted(title))
        table.top.error("speed", message, _("Add (%) or (h) to its title."))


def _find_side_columns(table: Table, specs: Names) -> None:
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
    """Under another title, a word such as "maintenance" may as well name a department."""
    return bool(words & clues.OUT_OF_SERVICE and (words & clues.IN_SERVICE or re.search(clues.FREE_TEXT, key(title))))


def _copies(name: str, names: Names) -> list[str]:
    if (row := names.rows.get(name)) is None or row is row.table.top:
        return [name]
    side = row.table.header.side_columns
    for kind, position in ((kind, own) for kind, own in side.items() if " " not in kind):
        cell = row.cells.get(position)
        title = quoted(column_title(row.table, position))
        word = key(shown(cell))
        is_marked = marks.mark(cell or "") in {*vocabulary.YES, *["x"] * marks.x_means_yes(row.table, [position])}
        facts = {"name": name, "title": title, "value": quoted(cell)}
        if {
            "status": word in clues.OUT_OF_SERVICE,
            "in_service": not is_marked,
            "out_of_service": is_marked,
            "count": values.plain_number(cell) == 0,
        }.get(kind):
            row.warn(position, _("{name} is left out, because {title} is {value}.", **facts))
            return []
        if (
            kind == "status"
            and word
            and word not in clues.IN_SERVICE
            and not re.search(clues.FREE_TEXT, key(column_title(row.table, position)))
        ):
            message = _("For {name}, {title} is {value}. Can such a machine run?", **facts)
            choices = {"in-service": _("Yes, use it"), LEAVE_OUT: _("No, leave it out")}
            if row.ask(position, f"machine-status:{shown(cell)}", message, choices) == LEAVE_OUT:
                return []
    count = int(row.optional(side.get("count", 0), values.number, limits.MAX_MACHINES) or 1)
    copies = [f"{name}-{number}" for number in range(1, count + 1)] if count > 1 else [name]
    if count > 1 and (taken := [own for own in copies if names.find(own)]):
        row.error(
            side["count"],
            _("{name} is the name of another machine.", name=taken[0]),
            _("Give each row its own name, or remove one."),
        )
    elif count > 1:
        row.warn(
            side["count"],
            _(
                "{name} stands for {count} machines, {first} to {last}.",
                name=name,
                count=count,
                first=copies[0],
                last=copies[-1],
            ),
        )
    return copies


def _from_lists(names: Names, specs: Names) -> Rows:
    able: Rows = defaultdict(list)
    for name, row in names.defining_rows(may_repeat=True):
        whole = row.optional("specs", values.name) or ""
        listed = marks.names_in(whole, specs)
        able[name or ""].append((row, [*filter(None, (specs.resolve(spec, row, "specs") for spec in listed))]))
    return able


def _making_every_spec(names: Names) -> Rows:
    return {name or "": [(row, [EVERY_SPEC])] for name, row in names.defining_rows()}


def _from_matrix(table: Table, names: Names, specs: Names) -> Rows:
    # A column of marks is meant as a spec, even if misspelt. Any other column is the user's own.
    titled = {
        at: identifier(title) for at, title in table.others.items() if at not in table.header.side_columns.values()
    }
    meant = {at: title for at, title in titled.items() if specs.find(title) or marks.holds_marks(table, at)}
    columns = {at: spec for at, title in meant.items() if (spec := specs.resolve(title, table.top, at))}
    table.header.side_columns |= {f"spec {at}": at for at in meant}
    if not meant:
        for position in titled:
            if any(specs.find(name) for cell in table.cells([position]) for name in values.listed(identifier(cell))):
                message = _("{title} may list the specs that each machine can make.", title=quoted(titled[position]))
                table.top.error(position, message, _("Name it specs. Or remove it, if every machine makes every spec."))
        return _making_every_spec(names)
    x_means_yes = marks.x_means_yes(table, list(columns))
    able: Rows = defaultdict(list)
    for name, row in names.defining_rows(may_repeat=not {"speed", "capacity"}.isdisjoint(table.columns)):
        able[name or ""].append(
            (row, [spec for at, spec in columns.items() if row.optional(at, _eligible, x_means_yes)])
        )
    return able


def _from_matrix_of_specs(table: Table, names: Names, specs: Names) -> Rows:
    """A row for each spec, and a column for each machine."""
    columns = {at: identifier(title) for at, title in table.others.items() if title and marks.holds_marks(table, at)}
    x_means_yes = marks.x_means_yes(table, list(columns))
    naming = table.columns["machine"]
    table.header.side_columns |= {f"machine {at}": at for at in columns}
    for machine in columns.values():
        names.define(machine, table.top)
    return {
        machine: [
            (
                table.top,
                [
                    specs.find(identifier(row.cells[naming])) or ""
                    for row in table.rows
                    if row.optional(at, _eligible, x_means_yes)
                ],
            )
        ]
        for at, machine in columns.items()
    }


def _eligible(cell: Cell, _dialect: Dialect, x_means_yes: bool) -> bool:
    mark = marks.mark(cell)
    if mark not in marks.MARKS:
        raise values.CellError(
            _("{value} does not say whether the machine can make this spec.", value=quoted(cell)),
            _("Enter 1 or ○ for yes, and leave the cell empty for no."),
        )
    return x_means_yes if mark == "x" else mark in vocabulary.YES
