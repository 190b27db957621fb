"""Units that stand outside a column's title: in a column of their own, or in a note beside the table."""

import re

from planner.language.messages import _, listing
from planner.reading import clues, layout
from planner.reading.cells import numbers, values
from planner.reading.sheet import address
from planner.reading.tables.table import Table, column_title
from planner.reading.text import key, plain, quoted, shown

_TIMES = ("hours", "setup_hours", "maintenance_hours")
_AMOUNTS = ("material", "capacity", "lot_size")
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
    for field in (*_TIMES, *_AMOUNTS):
        if field in table.columns and table.header.units.get(field, "?") == "?":
            kinds = numbers.HOURS_IN if field in _TIMES else numbers.MILLIGRAMS_IN
            if position := _unit_column(table, field, set(kinds)):
                table.header.side_columns[f"{field}_unit"] = position
                table.header.units.pop(field, None)
            else:
                _take_note(table, field, set(kinds))


def _unit_column(table: Table, field: str, kinds: set[str]) -> int | None:
    own = table.columns[field]
    titles = table.header.titles
    for position in sorted(
        {*titles, own + 1} - set(table.columns.values()), key=lambda at: (at != own + 1, abs(at - own))
    ):
        title = key(titles.get(position, ""))
        if not re.search(clues.UNIT_COLUMN, title):
            continue
        # Behind another column of figures, it is that one's, unless its title names ours.
        before = [values.plain_number(cell) is not None for cell in table.cells([position - 1])]

        is_anothers = (
            position - 1 not in {*table.columns.values(), *table.header.side_columns.values()}
            and any(before)
            and all(before)
        )
        stem = re.sub(f"{clues.UNIT_COLUMN}|s$|of(measure)?", "", title)
        if is_anothers and not (stem and (stem in key(titles.get(own, "")) or _is_about(stem, field))):
            continue
        if kinds.intersection(layout.unit_named(text) for text in set(map(shown, table.cells([position])))):
            return position
    return None


def _is_about(word: str, field: str) -> bool:
    return layout.ORDERS.glossary.name_of(word) == field or layout.ORDERS.glossary.name_of(word + "s") == field


def _take_note(table: Table, field: str, kinds: set[str]) -> None:
    sheet = table.sheet
    own = table.columns[field]
    rows = [row for row in sheet.rows if row < table.header.row] + [
        row.number for row, _why in table.left_out if len(row.cells) < 3
    ]
    found: dict[str, tuple[int, int]] = {}
    for row in rows:
        for position, cell in sheet.rows.get(row, {}).items():
            text = plain(shown(cell)[:200]).casefold()
            is_bare = re.fullmatch(r"\W*(in )?\w+\W*", text) and "単位" not in text
            is_labelled = re.fullmatch(
                r".*(単位|units?)\W*", plain(shown(sheet.rows[row].get(position - 1))).casefold()
            )
            if (
                not _ABOUT_UNITS.search(text)
                or _ABOUT_OTHERS.search(text)
                or (is_bare and position != own and not is_labelled)
            ):
                continue
            units = [unit for unit in map(layout.unit_named, _UNIT_WORD.findall(text)) if unit in kinds]
            for unit in [unit for unit in units if unit != "h"] or units:  # "hours are in minutes" means minutes
                found[unit] = (row, position) if position == own else found.get(unit, (row, position))
    above = {unit: place for unit, place in found.items() if place[1] == own}
    others = {table.columns.get(name) for name in (*_TIMES, *_AMOUNTS) if (name in _TIMES) == (field in _TIMES)} - {own}
    found = above or {unit: place for unit, place in found.items() if place[1] not in others}
    title = quoted(column_title(table, own))
    if len(found) > 1:
        remedy = _("Write the unit in its title; or for the orders choose it under Data → Import (--unit).")
        table.top.error(
            field,
            _(
                "By the notes in {cells}, {title} may be in {units}.",
                cells=listing([address(*place) for place in found.values()]),
                title=title,
                units=_(" or ").join(found),
            ),
            remedy,
        )
    elif found:
        ((unit, place),) = found.items()
        table.header.units[field] = unit
        if unit != "h":
            table.top.warn(
                field,
                _(
                    "{title} is read in {unit}, as the note in {cell} says.",
                    title=title,
                    unit=layout.unit_names().get(unit, unit),
                    cell=address(*place),
                ),
            )
