"""How a column writes its numbers and dates. What one cell leaves open, the others often settle."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import islice

from planner.model import clock
from planner.reading import numbers
from planner.reading.cells import dates, zones
from planner.reading.hints import DATE_ORDERS, DECIMALS, Hints
from planner.reading.sheet import Cell, Sheet
from planner.reading.text import plain

_TOP_ROWS = 20  # in which a sheet shows its language


@dataclass
class Dialect:
    """How one column writes its numbers and dates, as its cells, its title and the hints show."""

    sheet: Sheet
    hints: Hints
    cells: Callable[[], Iterable[Cell]]  # of this column
    neighbours: Callable[[], Iterable[Cell]]  # of all the table's columns of numbers and dates
    unit: str | None = None
    unit_is_chosen: bool = False  # by the user, whose word outranks a cell's format
    zone: timedelta | None = None  # the offset from UTC that the column's title gives
    may_hold_days: bool = False  # as due dates do, which some systems write as midnights in a zone
    working_day: float | None = None  # the hours of a day's shifts, if a day of this column may mean just those
    converted_to: timedelta | None = None  # the plant's offset from UTC, once a time has been converted to it
    _date_orders: dict[datetime, list[str]] = field(default_factory=dict)

    @cached_property
    def decimals(self) -> list[str]:
        """Return the decimal signs that may be meant."""
        if self.hints.decimal:
            return [self.hints.decimal]
        for cells in (self.cells, self.neighbours):
            readings = [numbers.readings(text)[0] for text in _texts(cells())]
            signs = {next(iter(by_sign)) for by_sign in readings if len(by_sign) == 1}
            if len(signs) == 1:
                return list(signs)
            if signs:
                return list(DECIMALS)
        # Where a comma is the decimal sign, spreadsheets write semicolons. Japan has no decimal comma.
        commas = any("," in text for text in _texts(self.cells()))
        if self.sheet.delimiter == ";":
            is_point = not commas and is_japanese(self.sheet)
        else:
            is_point = self.sheet.delimiter == "," or not commas or is_japanese(self.sheet)
        return ["point"] if is_point else list(DECIMALS)

    def zone_of(self, cell: Cell) -> timedelta | None:
        """Return the offset from UTC of a cell's time, if it has one."""
        zone = zones.split(plain(cell[:80]))[1] if isinstance(cell, str) else None
        zone = self.zone if zone is None else zone
        return None if zone is None or self._holds_days else zone

    @cached_property
    def _holds_days(self) -> bool:
        """Return whether the column may hold plain days, and all its times are midnights."""
        if not self.may_hold_days:
            return False
        moments = [cell for cell in self.cells() if isinstance(cell, datetime)]
        moments += [moment for text in _texts(self.cells()) for moment in dates.readings(text, clock.now()).values()]
        return all(moment.time() == time() for moment in moments)

    def date_orders(self, start: datetime) -> list[str]:
        """Return the orders of day, month and year that may be meant: those that make dates of the most cells."""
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
    """Return the orders of day, month and year that the most readings have."""
    counts = Counter(order for by_order in readings for order in by_order)
    most = max(counts[order] for order in orders)
    return [order for order in orders if counts[order] == most]


def _texts(cells: Iterable[Cell]) -> set[str]:
    return {cell for cell in cells if isinstance(cell, str)}


def is_japanese(sheet: Sheet) -> bool:
    """Return whether a sheet's top rows hold Japanese text."""
    top = (cell for row in islice(sheet.rows.values(), _TOP_ROWS) for cell in row.values())
    return any(not text.isascii() and max(text) > "\u3000" for text in _texts(top))
