"""When operators are on duty and when machines are down, in minutes from the problem's start."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple, TypeVar

from planner.model.commitments import Commitments
from planner.model.problem import DAY, Problem, Shift, minutes_down

WEEK = 7 * DAY
_AROUND_THE_CLOCK = Shift(frozenset(range(7)), 0, DAY)

Span = tuple[int, int]
Owner = TypeVar("Owner")


class Duty(NamedTuple):
    begin: int
    end: int
    operators: int


def duty(problem: Problem, until: int) -> list[Duty]:
    """The head count from minute 0 to `until`, as stretches that leave no gap."""
    into_day = problem.start.hour * 60 + problem.start.minute
    change = Counter({0: 0, until: 0})
    for offset in range(-1, until // DAY + 2):
        day = problem.start.date() + timedelta(days=offset)
        if day in problem.holidays:
            continue
        for shift in problem.shifts or [_AROUND_THE_CLOCK]:
            if day.weekday() in shift.weekdays:
                begin = offset * DAY + shift.begin - into_day
                crew = shift.operators or problem.operators
                change[min(max(begin, 0), until)] += crew
                change[min(max(begin + shift.minutes, 0), until)] -= crew
    away = absences(problem)
    edges = {minute for minute, step in change.items() if step or minute in (0, until)}
    edges.update(min(edge, until) for spans in away.values() for span in spans for edge in span)
    stretches, due = [], 0
    for begin, end in pairwise(sorted(edges)):
        due += change[begin]
        # A shift of two is worked by operators 1 and 2, so it does not miss operator 3.
        missing = sum(operator <= due and covers(spans, begin) for operator, spans in away.items())
        stretches.append(Duty(begin, end, due - missing))
    return stretches


def _ordinary_duty(problem: Problem, until: int) -> list[Duty]:
    return duty(problem.replace(orders=(), holidays=frozenset(), absences=(), commitments=Commitments()), until)


def crew(problem: Problem) -> int:
    """The most operators who are ever on duty at once."""
    return max(stretch.operators for stretch in _ordinary_duty(problem, WEEK))


def off_duty(problem: Problem, until: int) -> list[Span]:
    return [(stretch.begin, stretch.end) for stretch in duty(problem, until) if not stretch.operators]


def longest_attendance(problem: Problem) -> float:
    """The longest time in an ordinary week with somebody on duty throughout; infinite if that never ends."""
    stretches = _ordinary_duty(problem, 2 * WEEK)
    attended = merged((stretch.begin, stretch.end) for stretch in stretches if stretch.operators)
    longest = max((end - begin for begin, end in attended), default=0)
    return float("inf") if longest > WEEK else longest


def downtime(problem: Problem) -> dict[str, list[Span]]:
    """Each machine's downtime after the start, sorted and without overlaps."""
    return _periods(problem, ((stop.machine, stop.begin, stop.end) for stop in problem.downtime))


def absences(problem: Problem) -> dict[int, list[Span]]:
    """The same for the times that each operator is away."""
    return _periods(problem, ((away.operator, away.begin, away.end) for away in problem.absences))


def _periods(problem: Problem, periods: Iterable[tuple[Owner, datetime, datetime]]) -> dict[Owner, list[Span]]:
    spans = defaultdict(list)
    for owner, since, until in periods:
        begin, end = max(0, minutes_down(problem.hours_at(since))), problem.minute_at(until)
        if end > begin:
            spans[owner].append((begin, end))
    return {owner: merged(own) for owner, own in spans.items()}


def covers(spans: Iterable[Span], minute: int) -> bool:
    return any(begin <= minute < end for begin, end in spans)


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for begin, end in sorted(spans):
        if joined and begin <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((begin, end))
    return joined
