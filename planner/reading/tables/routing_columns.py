"""The columns that only routings give a meaning: steps, waits, components, and the item of a routing.

Other order books have columns with such titles too, so their values decide.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median, median_low

from planner.language.messages import _
from planner.model.faults import Answer, Fault
from planner.model.orders import step_name
from planner.reading import clues, layout, vocabulary
from planner.reading.cells import moments, values
from planner.reading.sheet import Cell, Measured
from planner.reading.tables.plant_evidence import PlantClues
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.tables.titles import meaning
from planner.reading.text import identifier, key, quoted, shown

WAITS = ("wait_hours", "move_hours", "outside_hours")  # they add up
TITLES = layout.Glossary(vocabulary.ROUTING_COLUMNS)
ITEMS = layout.Glossary({"item": f"{vocabulary.ITEM}, material, 材料"})
_WORK_CENTRES = layout.Glossary({"work_centre": vocabulary.WORK_CENTRE})
_WORK_CENTRE_CODES = layout.Glossary({"machine": vocabulary.WORK_CENTRE_CODE})
_MOST = 0.8  # of a column's cells
_SAMPLE = 300  # rows
_LONG_WAIT = 8  # hours; from this on, typical ones may as well be minutes
_SAYS_DAYS = re.compile("days|日数", re.IGNORECASE)


def find_work_centre_code(table: Table) -> None:
    """Take a column of work centres' codes as the machine, if nothing else says where the orders are made."""
    header = table.header
    if header.columns.keys().isdisjoint(("spec", "machine")) and "machine" not in table.hints.columns:
        titled = (position for position, title in header.titles.items() if _WORK_CENTRE_CODES.match(title))
        if position := next(titled, None):
            header.assign("machine", position, None)


def find_item(table: Table, plant: PlantClues) -> None:
    """Find the column that names the items of the plant's routings, and the quantity beside it."""
    header = table.header
    position = table.columns.get("item")
    if "item" not in table.hints.columns:
        position = _item_column(table, plant)
    if not position:
        return
    for field in ("spec", "material"):  # "Material" and "Material code" may name either
        if header.columns.get(field) == position:
            del header.columns[field]
            header.drop_rivals(field)
    header.columns["item"] = position
    counts = (place for place, title in header.titles.items() if (meant := meaning(title)) and meant.is_count)
    if header.columns.keys().isdisjoint(("material", "quantity")) and (count := next(counts, None)):
        header.columns["material"] = count  # until the values show which column has the quantity
    header.is_canonical |= all(
        layout.is_our_title(header.titles.get(place, ""), name)
        or (name == "material" and layout.is_our_title(header.titles.get(place, ""), "quantity"))
        for name, place in header.columns.items()
        if name != "priority"
    )


def _item_column(table: Table, plant: PlantClues) -> int | None:
    """Return the column with the most items that have a routing; or the likeliest, if the orders must have one."""
    header = table.header
    rows = [cells for number, cells in table.sheet.rows.items() if number > header.last_row]
    items = set(map(key, plant.routed_items))
    ranks = {position: match.rank for position, title in header.titles.items() if (match := ITEMS.match(title))}

    def share_routed(position: int, sample: list[dict[int, Cell]]) -> float:
        names = [key(shown(cells[position])) for cells in sample if position in cells]
        return sum(name in items for name in names) / max(1, len(names))

    shares = {position: share_routed(position, rows) for position in sorted(ranks, key=ranks.__getitem__)}
    if any(shares.values()):
        return max(shares, key=shares.__getitem__)
    taken = {position for field, position in header.columns.items() if field != "spec"}
    others = (position for position in header.titles if position not in taken)
    if untitled := next((position for position in others if share_routed(position, rows[:_SAMPLE]) >= _MOST), None):
        return untitled
    return next(iter(shares), None) if header.columns.keys().isdisjoint(("spec", "machine")) else None


def find(table: Table, rows: Sequence[Row], plant: PlantClues) -> None:
    """Add to the orders' columns those of steps, predecessors, waits and components."""
    header = table.header
    taken = {*header.columns.values(), *header.side_columns.values(), *table.sheet.hidden_columns}
    matches = {position: TITLES.match(title) for position, title in header.titles.items() if position not in taken}
    titled: dict[str, list[int]] = defaultdict(list)  # by field, the surest title first
    for _rank, position, field in sorted((match.rank, place, match.name) for place, match in matches.items() if match):
        if field not in table.hints.columns:
            titled[field].append(position)
    if step := next((position for position in titled["step"] if _numbers_steps(table, rows, position, plant)), None):
        header.assign("step", step, None)
    has_steps = "step" in header.columns
    for position in titled["follows"]:
        if has_steps and "follows" not in header.columns and _names_steps(table, rows, position):
            header.assign("follows", position, None)
        elif "after" not in table.hints.columns:
            titled["after"].append(position)
    if after := next((position for position in titled["after"] if _names_orders(table, rows, position, plant)), None):
        header.assign("after", after, None)
    for field in WAITS:
        for position in titled[field][:1]:
            if has_steps or _has_our_title(table, position, field):
                match = matches[position]
                unit = header.units_below.get(position, match and match.unit)
                header.assign(field, position, table.hints.units.get(field, unit))


def _has_our_title(table: Table, position: int, field: str) -> bool:
    """Return whether a column has the template's title. The Japanese ones are everyday words, so the rest must too."""
    title = table.header.titles[position]
    return layout.is_our_title(title, field, table.role.name) and (title.isascii() or table.header.is_canonical)


def _filled(rows: Iterable[Row], position: int) -> list[Cell]:
    return [row.cells[position] for row in rows if not values.is_blank(row.cells.get(position))]


def are_steps(cells: Sequence[Cell]) -> bool:
    """Return whether most of these cells are numbers of steps."""
    sample = cells[:_SAMPLE]
    return bool(sample) and sum(values.step_in(cell) is not None for cell in sample) >= _MOST * len(sample)


def _numbers_steps(table: Table, rows: Sequence[Row], position: int, plant: PlantClues) -> bool:
    """Return whether a column tells the steps of an order apart. Ask if its rows may as well be the order's lines."""
    cells = _filled(rows, position)
    if table.header.titles[position] == "step":
        return any(map(values.step_in, cells))
    if not are_steps(cells):
        return False
    steps = set()  # each with its order
    name = ""
    for row in rows:
        name = row.name or name
        if step := values.step_in(row.cells.get(position)):
            steps.add((name, step))
    if len({name for name, _step in steps}) == len(steps):  # with one step left of each, only the last plan can tell
        return any(step_name(name, step) in plant.earlier for name, step in steps)
    lines = line_columns(table, rows)
    if position in lines and "machine" not in table.columns:
        return False
    numbered = [row for row in rows if position in row.cells]
    if position in lines or any(_is_unique(numbered, line) for line in lines):
        _ask_whether_steps(table, position)
    return True


def _is_unique(rows: Sequence[Row], line: int) -> bool:
    """Return whether no two rows of an order have the same line."""
    return len({(row.name, shown(row.cells.get(line))) for row in rows if row.name and line in row.cells}) == len(rows)


def _ask_whether_steps(table: Table, position: int) -> None:
    message = _(
        "Rows of one order differ in {title}. Are they its steps, which are made one after another?",
        title=quoted(column_title(table, position)),
    )
    answers = (
        Answer(_("Yes, they are steps"), "columns", "step", table.header.address_of(position)),
        Answer(_("No, each row is an order"), "columns", "step", ""),
    )
    table.findings.ask(table.top.placed(position, Fault(message, answers=answers)))


def line_columns(table: Table, rows: Sequence[Row]) -> list[int]:
    """Return the unused columns whose titles and values are like the numbers of an order's lines."""
    free = {
        position: title for position, title in table.header.titles.items() if position not in table.columns.values()
    }
    return [
        position
        for position, title in sorted(free.items())
        if re.fullmatch(clues.LINE, key(title))
        and all(
            values.plain_number(cell) is not None or len(shown(cell)) < 3
            for cell in (row.cells[position] for row in rows if position in row.cells)
        )
    ]


def _listed_in(rows: Sequence[Row], position: int) -> set[str]:
    return {name for cell in _filled(rows, position) for name in values.listed(identifier(cell))}


def _names_steps(table: Table, rows: Sequence[Row], position: int) -> bool:
    """Return whether a column names steps, and not orders."""
    listed = _listed_in(rows, position)
    steps = {values.step_in(cell) for cell in _filled(rows, table.columns["step"])} - {None}
    names_steps = not steps.isdisjoint(map(values.step_in, listed))
    return names_steps or not listed or _has_our_title(table, position, "follows")


def _names_orders(table: Table, rows: Sequence[Row], position: int, plant: PlantClues) -> bool:
    """Return whether a column names orders. Under a title such as Components it may as well name materials."""
    if _has_our_title(table, position, "after"):
        return not any(map(moments.is_date, _filled(rows, position)))
    listed = _listed_in(rows, position)
    return not listed.isdisjoint(row.name for row in rows) or any(name in plant.earlier for name in listed)


def find_confirmed_quantity(table: Table) -> None:
    """Find the column of the pieces that each step has made, where only routings use its title."""
    side = table.header.side_columns
    ordered = table.columns.get("quantity") or side.get("pieces")
    counts = (place for place, title in table.header.titles.items() if (meant := meaning(title)) and meant.is_count)
    ordered = ordered or next(counts, None)
    if not ordered or not side.keys().isdisjoint(("open", "done")):
        return
    for position, title in table.header.titles.items():
        if key(title) in clues.CONFIRMED_QUANTITY and position not in table.columns.values():
            side |= {"done": position, "ordered": ordered}
            return


def find_work_centres(table: Table) -> None:
    """Take a column of work centres beside that of the machines as the groups that the machines belong to."""
    header = table.header
    if "work_centre" in header.columns or _WORK_CENTRES.match(header.titles.get(header.columns["machine"], "")):
        return
    for position in header.rivals:
        if _WORK_CENTRES.match(header.titles[position]):
            del header.rivals[position]
            header.columns["work_centre"] = position
            return


def settle_times(table: Table) -> None:
    """Ask what the times of a routing are for, and in which unit, where their titles leave that open."""
    fields: tuple[str, ...] = WAITS
    if table.role is layout.ROUTINGS:
        _settle_hours_of_master(table)
        fields += ("hours", "hours_per_piece", "setup_hours")
    header = table.header
    for field in fields:
        position = table.columns.get(field)
        if not position or field in header.units or f"{field}_unit" in header.side_columns:
            continue
        title = column_title(table, position)
        if _SAYS_DAYS.search(title):
            header.units[field] = "d"
        elif not (clues.SAYS_HOURS.search(title) or _has_our_title(table, position, field)):
            _ask_for_unit(table, field)


def _ask_for_unit(table: Table, field: str) -> None:
    """Ask for the unit of a column of plain numbers, unless they and the table's other times look like hours."""
    position = table.columns[field]
    cells = (cell for cell in table.cells([position]) if not isinstance(cell, Measured))
    figures = list(filter(None, map(values.plain_number, cells)))
    if not figures:
        return
    others = {table.header.units.get(other, "h") for other in ("hours", "hours_per_piece", "setup_hours")}
    is_like_hours = others == {"h"} and median(figures) < _LONG_WAIT
    if is_like_hours and field not in ("hours_per_piece", "outside_hours"):
        return
    labels = {"min": _("Minutes"), "h": _("Hours"), "d": _("Days"), "s": _("Seconds")}
    units = {"outside_hours": ("d", "h"), "hours_per_piece": ("min", "h", "s")}.get(field, ("min", "h"))
    if field in WAITS and "d" not in units:
        units += ("d",)
    title = column_title(table, position)
    message = _(
        "{title} holds numbers such as {value}. In which unit are they?",
        title=quoted(title),
        value=shown(median_low(figures)),
    )
    choices = {unit: labels[unit] for unit in units}
    remedy = _("Write (h) or (min) in its title.")
    table.header.units[field] = table.top.ask(position, f"unit:{title}", message, choices, remedy)


def _settle_hours_of_master(table: Table) -> None:
    """Settle whether the only column of run times in the routings is for each piece, or for an order of any size."""
    header = table.header
    position = header.columns.get("hours")
    if not position or "hours_per_piece" in header.columns:
        return
    if "base_quantity" not in header.columns:
        if _has_our_title(table, position, "hours") or key(header.titles[position]) in clues.FIXED_TIME:
            return
        message = _("Is {title} for each piece, or for an order of any size?", title=quoted(header.titles[position]))
        choices = {"piece": _("For each piece"), "order": _("For the whole order")}
        remedy = _("Or write it in the title, such as (min/piece).")
        if table.top.ask(position, "routing-hours", message, choices, remedy) == "order":
            return
    header.columns["hours_per_piece"] = header.columns.pop("hours")
    if "hours" in header.units:
        header.units["hours_per_piece"] = header.units.pop("hours")
    if "hours_unit" in header.side_columns:
        header.side_columns["hours_per_piece_unit"] = header.side_columns.pop("hours_unit")
