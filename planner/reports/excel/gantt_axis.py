"""The time axis of a Gantt chart in cells: columns of equal minutes, cut into pages of whole days."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time
from statistics import median

from planner.model.plan import Plan
from planner.model.plant import DAY

_MOST_COLUMNS_PER_PAGE = 220
_MOST_PAGES = 6
_MOST_DAYS_PER_PAGE = 7  # unless that would take too many pages
_RUNS_ACROSS_A_PAGE = 24  # so many runs of the usual length can still be labelled
_NOT_WORTH_A_PAGE = 0.35  # of a page
_SLICES = [15, 30, 60, 120, 180, 240, 360, 720, *(days * DAY for days in (1, 2, 4, 8))]


@dataclass(frozen=True)
class Axis:
    """Columns of equal minutes, which begin at a midnight."""

    origin: int
    minutes: int
    per_page: int
    pages: int

    @property
    def columns(self) -> int:
        return self.per_page * self.pages

    @property
    def end(self) -> int:
        return self.origin + self.columns * self.minutes

    @property
    def per_day(self) -> int:
        return max(1, DAY // self.minutes)

    def groups(self, size: int) -> list[range]:
        """Return runs of `size` columns. Each page begins a new one."""
        return [
            range(first, min(first + size, page_begin + self.per_page))
            for page_begin in range(0, self.columns, self.per_page)
            for first in range(page_begin, page_begin + self.per_page, size)
        ]

    def covered(self, begin: int, end: int) -> range:
        """Return the columns that a span fills for the most part, and at least one unless it is off the axis."""
        if end <= max(begin, self.origin) or begin >= self.end:
            return range(0)
        first = int((begin - self.origin) / self.minutes + 0.5)
        stop = int((end - self.origin) / self.minutes + 0.5)
        first = min(max(first, 0), self.columns - 1)
        return range(first, min(max(stop, first + 1), self.columns))


def for_days(plan: Plan, first: date, days_per_page: int, pages: int = 1) -> Axis:
    """Return the finest axis that has so many days on each page."""
    length = days_per_page * DAY
    minutes = next((size for size in _SLICES if length / size <= _MOST_COLUMNS_PER_PAGE), _SLICES[-1])
    origin = plan.problem.minute_at(datetime.combine(first, time()))
    return Axis(origin, minutes, math.ceil(length / minutes), pages)


def for_whole(plan: Plan) -> Axis:
    """Return an axis for all of a plan, on a few equally full pages. The shorter its runs, the fewer days to a page."""
    first = plan.problem.time_at(plan.begin).date()
    last = plan.problem.time_at(max(plan.begin, plan.end - 1)).date()
    days = (last - first).days + 1
    usual_run = median([block.run_end - block.run_start for block in plan.schedule] or [DAY])
    readable_days = min(_MOST_DAYS_PER_PAGE, math.ceil(_RUNS_ACROSS_A_PAGE * max(1, usual_run) / DAY))
    pages = max(1, math.ceil(days / readable_days - _NOT_WORTH_A_PAGE))
    days_per_page = math.ceil(days / min(_MOST_PAGES, pages))
    return for_days(plan, first, days_per_page, math.ceil(days / days_per_page))
