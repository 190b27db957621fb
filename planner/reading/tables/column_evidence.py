"""What the values and the neighbours of the orders' columns say about their roles. A title alone can mislead."""

import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from planner.language.messages import _, number
from planner.model.faults import Answer, Fault
from planner.reading import clues, layout
from planner.reading.cells import values
from planner.reading.hints import PER_PIECE
from planner.reading.sheet import Cell, Code
from planner.reading.tables.table import Table, column_title
from planner.reading.tables.titles import Standing, base_of, meaning
from planner.reading.text import key, quoted, shown

_SAMPLE = 300  # rows
_MOST = 0.8  # of a column's cells: the rest may be totals, repeated headers and slips


class Evidence:
    def __init__(self, table: Table, rows: list[dict[int, Cell]]) -> None:
        self._table = table
        self._top = table.top
        self._header = table.header
        self._chosen = table.hints.columns
        self._rows = rows[:: 1 + len(rows) // _SAMPLE]
        self._meanings = {at: own for at, title in self._header.titles.items() if (own := meaning(title))}
        self._hidden = table.sheet.hidden_columns

    def weigh(self, has_rates: bool) -> None:
        """`has_rates`: the specs give hours per unit, so the orders need no column of material."""
        columns = self._header.columns
        self._times_of_day()
        self._base_quantity()
        if "machine" in columns and "spec" not in columns and "material" not in self._chosen:
            self._pieces_in_place_of_material()
        else:
            self._item_codes()
            if has_rates and "hours" in columns and self._is_guess("material"):
                del columns["material"]
            self._weight_of_a_piece()
            self._quantities()
            self._pieces_for_rates(has_rates)
        if self._header.per_piece and "pieces" not in self._header.side_columns:
            self._pieces(self._any_count())
        self._current("hours", lambda at: self._is_part_of(at, columns["hours"]))
        due = columns.get("due")
        if self._current("due", lambda at: self._mostly(at, values.is_date), is_said=False) and due:
            self._header.side_columns["earlier_due"] = due
            self._top.warn(
                "due",
                _(
                    "The due date is read from {used}, and where that is blank from {other}.",
                    used=self._title(columns["due"]),
                    other=self._title(due),
                ),
            )
        elif due and (earlier := self._candidates("due", Standing.PLANNED)) and self._is("due", Standing.CURRENT):
            self._header.side_columns["earlier_due"] = earlier[0]

    def _cells(self, position: int) -> list[Cell]:
        return [row[position] for row in self._rows if not values.is_blank(row.get(position))]

    def _mostly(self, position: int, holds: Callable[[Cell], Any]) -> bool:
        cells = self._cells(position)
        return bool(cells) and sum(
            found is not None and found is not False for found in map(holds, cells)
        ) >= _MOST * len(cells)

    def _title(self, position: int) -> str:
        return quoted(column_title(self._table, position))

    def _is(self, field: str, standing: Standing) -> bool:
        own = self._meanings.get(self._header.columns.get(field, 0))
        return own is not None and own.standing is standing

    def _is_guess(self, field: str) -> bool:
        position = self._header.columns.get(field)
        return (
            bool(position)
            and field not in self._chosen
            and not layout.ORDERS.glossary.match(self._header.titles[position or 0])
        )

    def _candidates(self, field: str, *standings: Standing) -> list[int]:
        """The likeliest first."""
        taken = {*self._header.columns.values(), *self._header.side_columns.values(), *self._hidden}
        found = [(own.standing, at) for at, own in self._meanings.items() if own.field == field and at not in taken]
        return [at for standing, at in sorted(found) if standing in standings]

    def _numeric(self, field: str, *standings: Standing) -> list[int]:
        return [at for at in self._candidates(field, *standings) if self._mostly(at, _is_figure)]

    def _take(self, field: str, position: int) -> None:
        own = self._meanings[position]
        unit = (self._header.units_below.get(position, own.unit) or "") + PER_PIECE * (
            own.standing is Standing.PER_PIECE
        )
        self._header.assign(field, position, self._table.hints.units.get(field, unit))
        self._header.drop_rivals(field)

    def _ask(self, field: str, message: str, *positions: int) -> None:
        """Ask which of these columns holds a field."""
        answers = tuple(
            Answer(_("Use {title}", title=self._title(at)), "columns", field, self._header.address_of(at))
            for at in positions
        )
        remedy = _("Say which column it is under Data → Import (--column {name}=HEADER).", name=field)
        self._table.findings.ask(self._top.placed(field, Fault(message, remedy * (len(answers) < 2), answers=answers)))

    def _any_count(self) -> int | None:
        """Return a column of pieces, even a hidden one."""
        counts = [
            (own.standing, at) for at, own in self._meanings.items() if own.is_count and self._mostly(at, _is_figure)
        ]
        return min(counts)[1] if counts and min(counts)[0] is not Standing.DONE else None

    def _base_quantity(self) -> None:
        """Beside one, the hours are for so many pieces."""
        bases = [at for at, title in self._header.titles.items() if key(title) in clues.BASE_QUANTITY]
        if bases and "hours" in self._header.columns and "hours" not in self._table.hints.units:
            self._header.side_columns["base"] = bases[0]
            self._header.per_piece.add("hours")

    def _times_of_day(self) -> None:
        """A column of 17:00 beside a date is that date's time, whatever its title."""
        columns = self._header.columns
        titles = self._header.titles
        for field in ("due", "release"):
            if field not in columns or f"{field}_time" in self._chosen:
                continue
            named = [at for at, title in titles.items() if key(title) in clues.TIME_OF[field] and at != columns[field]]
            beside = [at for at in [columns[field] + 1] if key(titles.get(at, "")) in {"", *clues.VAGUE_TIME}]
            timed = [at for at in named if self._mostly(at, values.is_clock)]
            for at in timed or [at for at in beside if self._mostly(at, values.time_shown)]:
                if at == columns.get("hours"):
                    self._ask_about_time(at)
                else:
                    self._header.side_columns[f"{field}_time"] = at
                    self._header.rivals.pop(at, None)
                    self._header.twins.pop(at, None)
                    self._top.warn(
                        at,
                        _(
                            "{title} is read as the time of day for {date}.",
                            title=self._title(at),
                            date=self._title(columns[field]),
                        ),
                    )
                    break

    def _ask_about_time(self, position: int) -> None:
        """By its title it is the hours. Durations alone, or short ones, are taken at their word."""
        others = self._numeric("hours", Standing.CURRENT, Standing.PLAIN, Standing.PLANNED, Standing.PER_PIECE)
        is_daytime = all(
            (values.time_shown(cell) or timedelta()) >= timedelta(hours=7) for cell in self._cells(position)
        )
        if "hours" in self._chosen:
            return
        if others:
            message = _(
                "{title} may be how long an order runs, or the time of day at which it is due, with the hours in "
                "{other}.",
                title=self._title(position),
                other=self._title(others[0]),
            )
            self._ask("hours", message, others[0], position)
        elif is_daytime:
            self._ask(
                "hours",
                _(
                    "{title} may be how long an order runs, or the time of day at which it is due.",
                    title=self._title(position),
                ),
                position,
            )

    def _pieces_in_place_of_material(self) -> None:
        """Work without a spec needs no material. A column of that name is its item, or is only carried along."""
        header = self._header
        position = header.columns.pop("material", None)
        header.drop_rivals("material")
        header.per_piece.discard("material")
        standings = (Standing.CURRENT, Standing.PLAIN, Standing.PLANNED)
        counts = [at for at in self._numeric("material", *standings) if self._meanings[at].is_count]
        ordered = [at for at in counts if self._meanings[at].standing is not Standing.CURRENT]
        if counts and "quantity" not in header.columns:
            self._take("material", (ordered or counts)[0])
            self._quantities()
            header.columns["quantity"] = header.columns.pop("material")
        elif position and not header.per_piece and header.columns.keys().isdisjoint(("hours", "quantity")):
            header.columns["quantity"] = position  # an amount such as a weight, for which a rate can be given
        header.units.pop("material", None)

    def _pieces_for_rates(self, has_rates: bool) -> None:
        """Where orders name their machines and give no hours, those follow from their amounts."""
        columns = self._header.columns
        if "machine" in columns and "hours" not in columns and "material" in columns and not has_rates:
            columns.setdefault("quantity", columns["material"])

    def _item_codes(self) -> None:
        """A column named Material often holds the item's code, and another the amount."""
        columns = self._header.columns
        at = columns.get("material")
        if not at or "material" in self._chosen or key(self._header.titles[at]) not in clues.VAGUE_MATERIAL:
            return
        cells = self._cells(at)
        others = self._numeric("material", Standing.CURRENT, Standing.PLAIN, Standing.PLANNED, Standing.PER_PIECE)
        wholes = [other for other in others if self._meanings[other].standing is not Standing.CURRENT]
        amounts = min(wholes or others, key=lambda other: self._meanings[other].is_count, default=0)
        are_codes = not self._mostly(at, _is_figure) or any(map(_has_zeros, cells))
        if amounts and are_codes:
            self._take("material", amounts)
            facts = {"title": self._title(at), "used": self._title(amounts)}
            self._top.warn(at, _("{title} holds codes, so the material is read from {used}.", **facts))
            if "spec" not in columns and "spec" not in self._chosen:
                columns["spec"] = at
        elif amounts and not self._header.is_canonical and all(shown(cell).isdecimal() for cell in cells):
            facts = {"title": self._title(at), "other": self._title(amounts)}
            message = _("{title} may hold amounts, or item codes with the amounts in {other}.", **facts)
            self._header.drop_rivals("material")
            self._ask("material", message, amounts, at)
        elif not self._header.is_canonical and _are_numbered(cells):
            self._ask("material", _("{title} may hold amounts, or item codes.", title=self._title(at)), at)

    def _weight_of_a_piece(self) -> None:
        """Beside one, a quantity counts pieces and is not the material."""
        own = self._meanings.get(self._header.columns.get("material", 0))
        each = self._numeric("material", Standing.PER_PIECE)
        if own and own.is_count and not own.unit and each and "material" not in self._chosen:
            self._take("material", each[0])

    def _quantities(self) -> None:
        """What is still open outranks what was ordered."""
        header = self._header
        side = self._header.side_columns
        if "material" not in header.columns:
            return
        material = header.columns["material"]
        counts = [
            at for at in self._numeric("material", Standing.PLAIN, Standing.PLANNED) if self._meanings[at].is_count
        ]
        is_count = material in self._meanings and self._meanings[material].is_count
        ordered = material if is_count or not counts else counts[0]
        still_open = [
            at
            for at in self._numeric("material", Standing.CURRENT)
            if self._is_part_of(at, ordered) or self._is_part_of(at, material)
        ]
        done = [
            at
            for at in self._numeric("material", Standing.DONE)
            if self._meanings[at].is_count and self._is_part_of(at, ordered, may_differ=True)
        ]
        if counts and self._is("material", Standing.CURRENT):
            self._tell_of_choice("material", counts[0])
            if is_count and self._is_part_of(material, counts[0]):
                side["open"], side["ordered"] = material, counts[0]
        if still_open and self._is_part_of(still_open[0], material) and "material" not in header.per_piece:
            if self._current("material", still_open[:1].__contains__) and not self._meanings[still_open[0]].unit:
                self._inherit_unit(material)
                side["open"] = still_open[0]
                side["ordered"] = material
        elif still_open:
            side["open"] = still_open[0]
            side["ordered"] = ordered
        elif done and (is_count or counts) and not self._is("material", Standing.CURRENT):
            side["done"] = done[0]
            side["ordered"] = ordered
        pieces = side.get("open") or (header.columns["material"] if is_count else next(iter(counts), None))
        if header.per_piece and pieces and "pieces" not in side:
            self._pieces(pieces)

    def _inherit_unit(self, position: int) -> None:
        own = self._meanings.get(position)
        if unit := self._header.units_below.get(position, own and own.unit):
            self._header.units.setdefault("material", unit)

    def _cavities(self) -> int | None:
        """A mould makes so many pieces in each cycle."""
        titles = {position: key(title) for position, title in self._header.titles.items()}
        if not re.search(clues.CYCLE, titles.get(self._header.columns["hours"], "")):
            return None
        return next((position for position, title in titles.items() if re.fullmatch(clues.CAVITIES, title)), None)

    def _pieces(self, position: int | None) -> None:
        for field in sorted(self._header.per_piece):
            title = self._title(self._header.columns[field])
            if position and field == "hours" and (cavities := self._cavities()):
                self._header.side_columns |= {"pieces": position, "cavities": cavities}
                names = {"title": title, "pieces": self._title(position), "cavities": self._title(cavities)}
                self._top.warn(
                    field, _("{title} is for each shot, so it is multiplied by {pieces} ÷ {cavities}.", **names)
                )
            elif position:
                self._header.side_columns["pieces"] = position
                base = self._header.side_columns.get("base") if field == "hours" else None
                count = base_of(self._header.titles.get(self._header.columns[field], ""))
                facts = {"title": title, "pieces": self._title(position)}
                message = _("{title} is for each piece, so it is multiplied by {pieces}.", **facts)
                if base or count != 1:
                    facts["base"] = self._title(base) if base else number(count)
                    message = _("{title} is for several pieces, so it is multiplied by {pieces} ÷ {base}.", **facts)
                self._top.warn(field, message)
            else:
                remedy = _("Name that column under Data → Import (--column pieces=HEADER), or choose a plain unit.")
                self._top.error(
                    field,
                    _("{title} is for each piece, but no column gives the number of pieces.", title=title),
                    remedy,
                )

    def _current(self, field: str, fits: Callable[[int], bool], is_said: bool = True) -> bool:
        """Turn to the column with the value as it is now, if there is one."""
        before = self._header.columns.get(field)
        if not before or field in self._chosen or self._is(field, Standing.CURRENT):
            return False
        found = [at for at in self._candidates(field, Standing.CURRENT) if fits(at)]
        if found[1:]:
            self._ask(
                field,
                _(
                    "Both {first} and {second} may be the one to plan with.",
                    first=self._title(found[0]),
                    second=self._title(found[1]),
                ),
                *found,
            )
        elif found:
            self._take(field, found[0])
            if is_said:
                self._tell_of_choice(field, before)
        return len(found) == 1

    def _tell_of_choice(self, field: str, other: int) -> None:
        titles = {"used": self._title(self._header.columns[field]), "other": self._title(other)}
        self._top.warn(
            field, _("The {column} was read from {used}, not from {other}.", column=layout.spoken(field), **titles)
        )

    def _is_part_of(self, part: int, whole: int, may_differ: bool = False) -> bool:
        """Never more than the other, and for some order just as much."""
        pairs = [(values.plain_number(row.get(part)), values.plain_number(row.get(whole))) for row in self._rows]
        known = [(own, other) for own, other in pairs if own is not None and other]
        is_within = bool(known) and sum(own <= other for own, other in known) >= _MOST * len(known)
        same_kind = (
            whole in self._meanings
            and self._meanings[whole].is_count
            and key(self._header.titles[part]) not in clues.CURRENT["material"]
        )
        return is_within and (may_differ or same_kind or any(own == other for own, other in known))


def _is_figure(cell: Cell) -> bool:
    return values.plain_number(cell) is not None or isinstance(cell, timedelta) or values.time_shown(cell) is not None


def _has_zeros(cell: Cell) -> bool:
    return isinstance(cell, Code) or bool(re.match(r"0\d+$", shown(cell)))


def _are_numbered(cells: list[Cell]) -> bool:
    """Return whether they run on like 1201, 1202, 1203, as no amounts do."""
    numbers = {int(text) for text in map(shown, cells) if text.isdecimal() and 3 < len(text) < 20}
    return len(numbers) > 4 and max(numbers) - min(numbers) < 2 * len(numbers)
