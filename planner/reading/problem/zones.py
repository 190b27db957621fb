"""Times in UTC, as the plant's own."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from planner.language.messages import _, number
from planner.model import clock
from planner.reading.cells import dates
from planner.reading.tables.table import Row, Table, column_title
from planner.reading.text import quoted, shown


def local(moment: datetime, utc_offset: float | None) -> datetime:
    """Return a time in UTC by the plant's clock. Without an offset in hours, that is this computer's."""
    if utc_offset is not None:
        return moment + timedelta(hours=utc_offset)
    offset = max(moment, datetime(1971, 1, 1)).replace(tzinfo=UTC).astimezone().utcoffset()
    return moment + (offset or timedelta())


class Zones:
    """Which of a table's columns hold times in UTC. Midnights alone are only dates."""

    def __init__(self, table: Table, positions: Iterable[int | None]) -> None:
        self._is_titled: dict[int, bool] = {}  # for each such column: whether its title says so for all its cells
        for position in filter(None, positions):
            self._note(table, position)

    def _note(self, table: Table, position: int) -> None:
        title = column_title(table, position)
        is_titled = bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z+-])", title.casefold()))
        texts = {shown(cell) for cell in table.cells([position]) if is_titled or isinstance(cell, str)}
        marked = [text for text in texts if is_titled or dates.is_utc(text)]
        if any(re.search(r"[ T]\d\d?:", text) and not re.search(r"[ T]0?0:00", text) for text in marked):
            self._is_titled[position] = is_titled
            now = clock.now()
            hours = (local(now, table.hints.utc_offset) - now) / timedelta(hours=1)
            message = _(
                "The times in {title} are in UTC. The plant's time zone is taken to be UTC{offset}.",
                title=quoted(title),
                offset="+" * (hours >= 0) + number(hours),
            )
            table.top.warn(position, message, _("Choose another under Data → Import (--utc-offset)."))
        elif marked:
            message = _("The times in {title} are midnights in UTC, and are read as plain dates.", title=quoted(title))
            table.top.warn(position, message)

    def local(self, row: Row, position: int, moment: datetime | None) -> datetime | None:
        """Return the time that was read from a cell, by the plant's clock."""
        if moment is None or position not in self._is_titled:
            return moment
        is_utc = self._is_titled[position] or dates.is_utc(shown(row.cells[position]))
        return local(moment, row.table.hints.utc_offset) if is_utc else moment
