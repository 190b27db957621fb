"""How a column writes its numbers and dates. What one cell leaves open, the others often settle."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import islice

from planner.reading.cells import dates, numbers
from planner.reading.hints import DATE_ORDERS, DECIMALS, Hints
from planner.reading.sheet import Cell, Sheet

_TOP_ROWS = 20  # in which a sheet shows its language


@dataclass
class Dialect:
    sheet: Sheet
    hints: Hints
    cells: Callable[[], Iterable[Cell]]  # of this column
    neighbours: Callable[[], Iterable[Cell]]  # of all the table's columns of numbers and dates
    unit: str | None = None
    unit_is_chosen: bool = False  # by the user, whose word outranks a cell's format
    asked: bool = False  # an open question is put once, not for every cell
    _date_orders: dict[datetime, list[str]] = field(default_factory=dict)

    @cached_property
    def decimals(self) -> list[str]:
        """The decimal signs that may be meant."""
        if self.hints.decimal:
            return [self.hints.decimal]
        for cells in (self.cells, self.neighbours):
            readings = [numbers.readings(text)[0] for text in _texts(cells())]
            if len(signs := {next(iter(each)) for each in readings if len(each) == 1}) == 1:
                return list(signs)
            if signs:
                return list(DECIMALS)
        # Where a comma is the decimal sign, spreadsheets write semicolons. Japan has no decimal comma.
        commas = any("," in text for text in _texts(self.cells()))
        point = is_japanese(self.sheet) or self.sheet.delimiter == "," or (self.sheet.delimiter != ";" and not commas)
        return ["point"] if point else list(DECIMALS)

    def date_orders(self, start: datetime) -> list[str]:
        """The orders of day, month and year that may be meant: those that make dates of the most cells."""
        if start not in self._date_orders:
            orders = [self.hints.date_order] if self.hints.date_order else list(DATE_ORDERS)
            for cells in (self.cells, self.neighbours):
                orders = _likeliest(orders, (dates.readings(text, start) for text in _texts(cells())))
            if (
                "dmy" in orders
                and "ymd" not in orders
                and all("/" not in text and "." in text for text in _texts(self.cells()))
            ):
                orders = ["dmy"]  # nobody who puts the month first writes 01.02.2027
            self._date_orders[start] = orders
        return self._date_orders[start]


def _likeliest(orders: list[str], readings: Iterable[Mapping[str, datetime]]) -> list[str]:
    counts = Counter(order for each in readings for order in each)
    most = max(counts[order] for order in orders)
    return [order for order in orders if counts[order] == most]


def _texts(cells: Iterable[Cell]) -> set[str]:
    return {cell for cell in cells if isinstance(cell, str)}


def is_japanese(sheet: Sheet) -> bool:
    top = (cell for row in islice(sheet.rows.values(), _TOP_ROWS) for cell in row.values())
    return any(not text.isascii() and max(text) > "\u3000" for text in _texts(top))
