"""Units that stand outside a column's title: in a column of their own, or in a note beside the table."""

import re

from planner.language.messages import _, listing
from planner.reading import clues, layout, numbers
from planner.reading.cells import values
from planner.reading.sheet import address
from planner.reading.tables.table import Table, column_title
from planner.reading.text import key, plain, quoted, shown

_TIMES = ("hours", "hours_per_piece", "setup_hours", "maintenance_hours", "wait_hours", "move_hours", "outside_hours")
_AMOUNTS = ("material", "material_per_piece", "capacity", "lot_size")
_ABOUT_UNITS = re.compile(
    r"単位|\bunits?\b|\b(times?|durations?|hours|weights?|quantit\w+|materials?|figures|values|all)\b.*(\bin\b|"
    r"[:=])|(時間|工数|重量|数量|使用量)\s*[は:=]|^[(\[]?(in )?\w+[)\]]?$"
)
_ABOUT_OTHERS = re.compile(r"lead|due|リードタイム|納期")
_UNIT_WORD = re.compile(
    r"(?<![\d.])(?<![\d.] )(?:(?:short|long|metric) tons?|(?<![a-z])[a-z]+|時間(?!\s*[は:=の]|単位\s*[:は])|"
    r"分(?!類|納)|秒|トン|キログラム|グラム|キロ|ポンド)"
)


def weigh(table: Table) -> None:
    """Look in unit columns and in notes for the unit of each time or amount whose title gives none."""
    for field in (*_TIMES, *_AMOUNTS):
        if field in table.columns and table.header.units.get(field, "?") == "?":
            kinds = numbers.HOURS_IN if field in _TIMES else numbers.MILLIGRAMS_IN
            if position := _unit_column(table, field, set(kinds)):
                table.header.side_columns[f"{field}_unit"] = position
                table.header.units.pop(field, None)
            else:
                _take_note(table, field, set(kinds))


def _unit_column(table: Table, field: str, kinds: set[str]) -> int | None:
    """Return the nearest column that gives a field's unit, as one of `kinds`."""
    column = table.columns[field]
    titles = table.header.titles
    free = {*titles, column + 1} - set(table.columns.values())
    nearest_first = sorted(free, key=lambda position: (position != column + 1, abs(position - column)))
    for position in nearest_first:
        title = key(titles.get(position, ""))
        if not re.search(clues.UNIT_COLUMN, title):
            continue
        # Behind another column of figures, it is that one's, unless its title names ours.
        before = [values.plain_number(cell) is not None for cell in table.cells([position - 1])]
        used = {*table.columns.values(), *table.header.side_columns.values()}
        follows_other_figures = position - 1 not in used and any(before) and all(before)
        stem = re.sub(f"{clues.UNIT_COLUMN}|s$|of(measure)?", "", title)
        names_field = stem and (stem in key(titles.get(column, "")) or _is_about(stem, field))
        if follows_other_figures and not names_field:
            continue
        if kinds.intersection(layout.unit_named(text) for text in set(map(shown, table.cells([position])))):
            return position
    return None


def _is_about(word: str, field: str) -> bool:
    return layout.ORDERS.glossary.name_of(word) == field or layout.ORDERS.glossary.name_of(word + "s") == field


def _units_in_notes(table: Table, column: int, kinds: set[str]) -> dict[str, tuple[int, int]]:
    """Return the units of these kinds that notes name, each with its note's row and column, `column` if possible."""
    sheet = table.sheet
    rows = [row for row in sheet.rows if row < table.header.row]
    rows += [row.number for row, _reason in table.left_out if len(row.cells) < 3]
    places: dict[str, tuple[int, int]] = {}
    for row in rows:
        for position, cell in sheet.rows.get(row, {}).items():
            text = plain(shown(cell)[:200]).casefold()
            if not _ABOUT_UNITS.search(text) or _ABOUT_OTHERS.search(text):
                continue
            label = plain(shown(sheet.rows[row].get(position - 1))).casefold()
            is_labelled = re.fullmatch(r".*(単位|units?)\W*", label)
            is_bare = re.fullmatch(r"\W*(in )?\w+\W*", text) and "単位" not in text
            if is_bare and position != column and not is_labelled:
                continue
            units = [unit for unit in map(layout.unit_named, _UNIT_WORD.findall(text)) if unit in kinds]
            without_hours = [unit for unit in units if unit != "h"]  # "hours are in minutes" means minutes
            for unit in without_hours or units:
                if position == column or unit not in places:
                    places[unit] = (row, position)
    return places


def _take_note(table: Table, field: str, kinds: set[str]) -> None:
    """Take a field's unit from the notes around the table, or report that they disagree."""
    column = table.columns[field]
    noted = _units_in_notes(table, column, kinds)
    like_fields = _TIMES if field in _TIMES else _AMOUNTS
    other_columns = {table.columns.get(name) for name in like_fields} - {column}
    in_column = {unit: place for unit, place in noted.items() if place[1] == column}
    places = in_column or {unit: place for unit, place in noted.items() if place[1] not in other_columns}
    title = quoted(column_title(table, column))
    if len(places) > 1:
        message = _(
            "By the notes in {cells}, {title} may be in {units}.",
            cells=listing([address(*place) for place in places.values()]),
            title=title,
            units=_(" or ").join(places),
        )
        remedy = _("Write the unit in its title; or for the orders choose it under Data → Import (--unit).")
        table.top.error(field, message, remedy)
    elif places:
        unit, place = places.popitem()
        table.header.units[field] = unit
        if unit != "h":
            message = _(
                "{title} is read in {unit}, as the note in {cell} says.",
                title=title,
                unit=layout.unit_names().get(unit, unit),
                cell=address(*place),
            )
            table.top.warn(field, message)
