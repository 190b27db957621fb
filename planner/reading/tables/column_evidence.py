"""What the values and the neighbours of the orders' columns say about their roles. A title alone can mislead."""

import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from planner.language.messages import _, number
from planner.model.faults import Answer, Fault
from planner.reading import clues, layout
from planner.reading.cells import clocks, moments, values
from planner.reading.hints import PER_PIECE
from planner.reading.sheet import Cell, Code
from planner.reading.tables.table import Table, column_title
from planner.reading.tables.titles import Standing, base_of, meaning
from planner.reading.text import key, quoted, shown

_SAMPLE = 300  # rows
_MOST = 0.8  # of a column's cells: the rest may be totals, repeated headers and slips


class Evidence:
    """A sample of the orders' rows, by which the roles that the titles gave to the columns are corrected."""

    def __init__(self, table: Table, rows: list[dict[int, Cell]]) -> None:
        self._table = table
        self._top = table.top
        self._header = table.header
        self._chosen = table.hints.columns
        self._rows = rows[:: 1 + len(rows) // _SAMPLE]
        meanings = {position: meaning(title) for position, title in self._header.titles.items()}
        self._meanings = {position: meant for position, meant in meanings.items() if meant}
        self._hidden = table.sheet.hidden_columns

    def weigh(self, has_rates: bool, has_routings: bool) -> None:
        """Correct the header by the columns' values, and ask where those leave a doubt.

        If `has_rates`, the specs give hours per unit, so the orders need no column of material.
        If `has_routings`, the orders name items whose routings need a quantity.
        """
        columns = self._header.columns
        self._find_times_of_day()
        self._find_base_quantity()
        if ("machine" in columns or has_routings) and "spec" not in columns and "material" not in self._chosen:
            self._take_quantity_for_material()
        else:
            self._settle_item_codes()
            if has_rates and "hours" in columns and self._is_guess("material"):
                del columns["material"]
            self._take_weight_of_a_piece()
            self._find_quantities()
            self._take_material_as_quantity(has_rates)
        if has_routings and "quantity" not in columns:
            self._take_quantity_for_routings()
        if self._header.per_piece and "pieces" not in self._header.side_columns:
            self._take_pieces(self._any_count())
        self._take_current("hours", lambda position: self._is_part_of(position, columns["hours"]))
        self._weigh_due_dates()

    def _weigh_due_dates(self) -> None:
        """Read the due date from its current column, and note an earlier one to fill that column's blanks."""
        columns = self._header.columns
        due = columns.get("due")
        if not due:
            return
        if self._take_current("due", lambda position: self._mostly(position, moments.is_date), is_said=False):
            self._header.side_columns["earlier_due"] = due
            message = _(
                "The due date is read from {used}, and where that is blank from {other}.",
                used=self._title(columns["due"]),
                other=self._title(due),
            )
            self._top.warn("due", message)
            return
        earlier = self._candidates("due", Standing.PLANNED)
        if earlier and self._has_standing("due", Standing.CURRENT):
            self._header.side_columns["earlier_due"] = earlier[0]

    def _cells(self, position: int) -> list[Cell]:
        """Return a column's cells in the sample, without the blanks."""
        return [row[position] for row in self._rows if not values.is_blank(row.get(position))]

    def _mostly(self, position: int, holds: Callable[[Cell], Any]) -> bool:
        """Return whether `holds` gives neither None nor False for most of a column's cells."""
        cells = self._cells(position)
        passed = sum(result is not None and result is not False for result in map(holds, cells))
        return bool(cells) and passed >= _MOST * len(cells)

    def _title(self, position: int) -> str:
        return quoted(column_title(self._table, position))

    def _has_standing(self, field: str, standing: Standing) -> bool:
        """Return whether the title of a field's column has this standing."""
        meant = self._meanings.get(self._header.columns.get(field, 0))
        return meant is not None and meant.standing is standing

    def _is_guess(self, field: str) -> bool:
        """Return whether a field has a column that neither the user chose nor the glossary names."""
        position = self._header.columns.get(field)
        if not position or field in self._chosen:
            return False
        return not layout.ORDERS.glossary.match(self._header.titles[position])

    def _candidates(self, field: str, *standings: Standing) -> list[int]:
        """Return the free, visible columns for a field that have one of these standings, the likeliest first."""
        taken = {*self._header.columns.values(), *self._header.side_columns.values(), *self._hidden}
        free = {position: meant for position, meant in self._meanings.items() if position not in taken}
        ranked = sorted((meant.standing, position) for position, meant in free.items() if meant.field == field)
        return [position for standing, position in ranked if standing in standings]

    def _numeric(self, field: str, *standings: Standing) -> list[int]:
        """Return the candidates for a field that mostly hold figures."""
        return [position for position in self._candidates(field, *standings) if self._mostly(position, _is_figure)]

    def _counts(self, *standings: Standing) -> list[int]:
        """Return the free columns that count pieces and have one of these standings, the likeliest first."""
        return [position for position in self._numeric("material", *standings) if self._meanings[position].is_count]

    def _take(self, field: str, position: int) -> None:
        """Read a field from this column, in the column's unit unless the user has chosen one."""
        meant = self._meanings[position]
        unit = self._header.units_below.get(position, meant.unit) or ""
        if meant.standing is Standing.PER_PIECE:
            unit += PER_PIECE
        self._header.assign(field, position, self._table.hints.units.get(field, unit))
        self._header.drop_rivals(field)

    def _ask(self, field: str, message: str, *positions: int) -> None:
        """Ask which of these columns holds a field."""
        answers = tuple(
            Answer(_("Use {title}", title=self._title(position)), "columns", field, self._header.address_of(position))
            for position in positions
        )
        remedy = ""
        if len(answers) < 2:
            remedy = _("Say which column it is under Data → Import (--column {name}=HEADER).", name=field)
        self._table.findings.ask(self._top.placed(field, Fault(message, remedy, answers=answers)))

    def _any_count(self) -> int | None:
        """Return a column of pieces, even a hidden one."""
        counts = [
            (meant.standing, position)
            for position, meant in self._meanings.items()
            if meant.is_count and self._mostly(position, _is_figure)
        ]
        if not counts:
            return None
        standing, likeliest = min(counts)
        return None if standing is Standing.DONE else likeliest

    def _find_base_quantity(self) -> None:
        """Note a column of base quantities, if there is one. The hours are then for so many pieces."""
        bases = [position for position, title in self._header.titles.items() if key(title) in clues.BASE_QUANTITY]
        if bases and "hours" in self._header.columns and "hours" not in self._table.hints.units:
            self._header.side_columns["base"] = bases[0]
            self._header.per_piece.add("hours")

    def _find_times_of_day(self) -> None:
        """Find the times of day for the due date and the release.

        A column of 17:00 beside a date is that date's time, whatever its title.
        """
        columns = self._header.columns
        for field in ("due", "release"):
            if field not in columns or f"{field}_time" in self._chosen:
                continue
            for position in self._time_columns(field):
                if position == columns.get("hours"):
                    self._ask_about_time(position)
                else:
                    self._take_time_of_day(field, position)
                    break

    def _time_columns(self, field: str) -> list[int]:
        """Return the columns that may hold a date's time of day: those titled so, or else the one behind it."""
        titles = self._header.titles
        date = self._header.columns[field]
        named = [
            position for position, title in titles.items() if key(title) in clues.TIME_OF[field] and position != date
        ]
        if timed := [position for position in named if self._mostly(position, clocks.is_clock)]:
            return timed
        beside = date + 1
        is_vague = key(titles.get(beside, "")) in {"", *clues.VAGUE_TIME}
        return [beside] if is_vague and self._mostly(beside, clocks.time_shown) else []

    def _take_time_of_day(self, field: str, position: int) -> None:
        """Make a column the time of day for a field's date, and say so."""
        self._header.side_columns[f"{field}_time"] = position
        self._header.rivals.pop(position, None)
        self._header.twins.pop(position, None)
        message = _(
            "{title} is read as the time of day for {date}.",
            title=self._title(position),
            date=self._title(self._header.columns[field]),
        )
        self._top.warn(position, message)

    def _ask_about_time(self, position: int) -> None:
        """Ask whether a column that is titled as the hours holds times of day.

        Durations that are short and have no rival column are taken at their word.
        """
        others = self._numeric("hours", Standing.CURRENT, Standing.PLAIN, Standing.PLANNED, Standing.PER_PIECE)
        is_daytime = all(
            (clocks.time_shown(cell) or timedelta()) >= timedelta(hours=7) for cell in self._cells(position)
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
            message = _(
                "{title} may be how long an order runs, or the time of day at which it is due.",
                title=self._title(position),
            )
            self._ask("hours", message, position)

    def _take_quantity_for_material(self) -> None:
        """Take a quantity in place of the material, which work without a spec does not need.

        A column named Material is then its item, or is only carried along.
        """
        header = self._header
        position = header.columns.pop("material", None)
        header.drop_rivals("material")
        header.per_piece.discard("material")
        standings = (Standing.CURRENT, Standing.PLAIN, Standing.PLANNED)
        counts = self._counts(*standings)
        ordered = [count for count in counts if self._meanings[count].standing is not Standing.CURRENT]
        if counts and "quantity" not in header.columns:
            self._take("material", (ordered or counts)[0])
            self._find_quantities()
            header.columns["quantity"] = header.columns.pop("material")
        elif position and not header.per_piece and header.columns.keys().isdisjoint(("hours", "quantity")):
            header.columns["quantity"] = position  # an amount such as a weight, for which a rate can be given
        header.units.pop("material", None)

    def _take_material_as_quantity(self, has_rates: bool) -> None:
        """Take the material as the quantity where orders name their machines, and their hours must follow from it."""
        columns = self._header.columns
        if "machine" in columns and "hours" not in columns and "material" in columns and not has_rates:
            columns.setdefault("quantity", columns["material"])

    def _take_quantity_for_routings(self) -> None:
        """Take the pieces that are left to make as the quantity, in a table whose other orders have specs."""
        columns = self._header.columns
        material = columns.get("material", 0)
        is_count = material in self._meanings and self._meanings[material].is_count
        if position := material if is_count else self._header.side_columns.get("open") or self._any_count():
            columns["quantity"] = position
            self._header.rivals.pop(position, None)
        if self._header.titles.get(material) == "quantity":
            del columns["material"]

    def _settle_item_codes(self) -> None:
        """Read the material from another column, or ask, where the one named Material may hold the item's code."""
        columns = self._header.columns
        position = columns.get("material")
        if not position or "material" in self._chosen or key(self._header.titles[position]) not in clues.VAGUE_MATERIAL:
            return
        cells = self._cells(position)
        others = self._numeric("material", Standing.CURRENT, Standing.PLAIN, Standing.PLANNED, Standing.PER_PIECE)
        ordered = [other for other in others if self._meanings[other].standing is not Standing.CURRENT]
        amounts = min(ordered or others, key=lambda other: self._meanings[other].is_count, default=0)
        are_codes = not self._mostly(position, _is_figure) or any(map(_has_zeros, cells))
        if amounts and are_codes:
            self._take("material", amounts)
            facts = {"title": self._title(position), "used": self._title(amounts)}
            self._top.warn(position, _("{title} holds codes, so the material is read from {used}.", **facts))
            if "spec" not in columns and "spec" not in self._chosen:
                columns["spec"] = position
        elif amounts and not self._header.is_canonical and all(shown(cell).isdecimal() for cell in cells):
            facts = {"title": self._title(position), "other": self._title(amounts)}
            message = _("{title} may hold amounts, or item codes with the amounts in {other}.", **facts)
            self._header.drop_rivals("material")
            self._ask("material", message, amounts, position)
        elif not self._header.is_canonical and _are_numbered(cells):
            self._ask("material", _("{title} may hold amounts, or item codes.", title=self._title(position)), position)

    def _take_weight_of_a_piece(self) -> None:
        """Take the weight of a piece as the material, if there is one: a quantity beside it only counts pieces."""
        meant = self._meanings.get(self._header.columns.get("material", 0))
        weights = self._numeric("material", Standing.PER_PIECE)
        if meant and meant.is_count and not meant.unit and weights and "material" not in self._chosen:
            self._take("material", weights[0])

    def _find_quantities(self) -> None:
        """Find the columns of what is ordered, open and done. What is still open outranks what was ordered."""
        header = self._header
        side = self._header.side_columns
        if "material" not in header.columns:
            return
        material = header.columns["material"]
        counts = self._counts(Standing.PLAIN, Standing.PLANNED)
        is_count = material in self._meanings and self._meanings[material].is_count
        ordered = material if is_count or not counts else counts[0]
        still_open = [
            position
            for position in self._numeric("material", Standing.CURRENT)
            if self._is_part_of(position, ordered) or self._is_part_of(position, material)
        ]
        done = [
            position for position in self._counts(Standing.DONE) if self._is_part_of(position, ordered, may_differ=True)
        ]
        if counts and self._has_standing("material", Standing.CURRENT):
            self._tell_of_choice("material", counts[0])
            if is_count and self._is_part_of(material, counts[0]):
                side["open"] = material
                side["ordered"] = counts[0]
        if still_open and self._is_part_of(still_open[0], material) and "material" not in header.per_piece:
            is_taken = self._take_current("material", lambda position: position == still_open[0])
            if is_taken and not self._meanings[still_open[0]].unit:
                self._inherit_unit(material)
                side["open"] = still_open[0]
                side["ordered"] = material
        elif still_open:
            side["open"] = still_open[0]
            side["ordered"] = ordered
        elif done and (is_count or counts) and not self._has_standing("material", Standing.CURRENT):
            side["done"] = done[0]
            side["ordered"] = ordered
        pieces = side.get("open") or (header.columns["material"] if is_count else next(iter(counts), None))
        if header.per_piece and pieces and "pieces" not in side:
            self._take_pieces(pieces)

    def _inherit_unit(self, position: int) -> None:
        """Give the material the unit of this column, unless it has one."""
        meant = self._meanings.get(position)
        unit_in_title = meant.unit if meant else None
        if unit := self._header.units_below.get(position, unit_in_title):
            self._header.units.setdefault("material", unit)

    def _cavities(self) -> int | None:
        """Return the column of the pieces that a mould makes in each cycle, if the hours are for a cycle."""
        titles = {position: key(title) for position, title in self._header.titles.items()}
        if not re.search(clues.CYCLE, titles.get(self._header.columns["hours"], "")):
            return None
        return next((position for position, title in titles.items() if re.fullmatch(clues.CAVITIES, title)), None)

    def _take_pieces(self, position: int | None) -> None:
        """Take a column as the number of pieces, and say which fields it multiplies. Without one, report an error."""
        for field in sorted(self._header.per_piece):
            title = self._title(self._header.columns[field])
            cavities = self._cavities() if position and field == "hours" else None
            if position and cavities:
                self._header.side_columns |= {"pieces": position, "cavities": cavities}
                names = {"title": title, "pieces": self._title(position), "cavities": self._title(cavities)}
                message = _("{title} is for each shot, so it is multiplied by {pieces} ÷ {cavities}.", **names)
                self._top.warn(field, message)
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
                message = _("{title} is for each piece, but no column gives the number of pieces.", title=title)
                self._top.error(field, message, remedy)

    def _take_current(self, field: str, fits: Callable[[int], bool], is_said: bool = True) -> bool:
        """Read a field from the column that fits and has its value as it is now, and return whether just one does.

        Several are asked about. If `is_said`, a warning tells of the change.
        """
        before = self._header.columns.get(field)
        if not before or field in self._chosen or self._has_standing(field, Standing.CURRENT):
            return False
        current = [position for position in self._candidates(field, Standing.CURRENT) if fits(position)]
        if len(current) > 1:
            message = _(
                "Both {first} and {second} may be the one to plan with.",
                first=self._title(current[0]),
                second=self._title(current[1]),
            )
            self._ask(field, message, *current)
        elif current:
            self._take(field, current[0])
            if is_said:
                self._tell_of_choice(field, before)
        return len(current) == 1

    def _tell_of_choice(self, field: str, other: int) -> None:
        """Warn that a field was read from its present column, and not from `other`."""
        titles = {"used": self._title(self._header.columns[field]), "other": self._title(other)}
        message = _("The {column} was read from {used}, not from {other}.", column=layout.spoken(field), **titles)
        self._top.warn(field, message)

    def _is_part_of(self, part: int, total: int, may_differ: bool = False) -> bool:
        """Return whether the column `part` is mostly no more than the column `total`, and for some order just as much.

        No order need have just as much if `may_differ`, or if the titles show that both columns count the same thing.
        """
        pairs = [(values.plain_number(row.get(part)), values.plain_number(row.get(total))) for row in self._rows]
        known = [(amount, limit) for amount, limit in pairs if amount is not None and limit]
        is_within = bool(known) and sum(amount <= limit for amount, limit in known) >= _MOST * len(known)
        same_kind = (
            total in self._meanings
            and self._meanings[total].is_count
            and key(self._header.titles[part]) not in clues.CURRENT["material"]
        )
        return is_within and (may_differ or same_kind or any(amount == limit for amount, limit in known))


def _is_figure(cell: Cell) -> bool:
    return values.plain_number(cell) is not None or isinstance(cell, timedelta) or clocks.time_shown(cell) is not None


def _has_zeros(cell: Cell) -> bool:
    """Return whether a cell is formatted as a code, or has leading zeros."""
    return isinstance(cell, Code) or bool(re.match(r"0\d+$", shown(cell)))


def _are_numbered(cells: list[Cell]) -> bool:
    """Return whether the cells run on like 1201, 1202, 1203, as no amounts do."""
    numbers = {int(text) for text in map(shown, cells) if text.isdecimal() and 3 < len(text) < 20}
    return len(numbers) > 4 and max(numbers) - min(numbers) < 2 * len(numbers)
