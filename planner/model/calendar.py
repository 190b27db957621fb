"""When operators are on duty and when machines are down, in minutes from the problem's start."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple, TypeVar

from planner.model.commitments import Commitments
from planner.model.minutes import minutes_down
from planner.model.plant import DAY, Shift
from planner.model.problem import Problem

WEEK = 7 * DAY
_AROUND_THE_CLOCK = Shift(frozenset(range(7)), 0, DAY)

Span = tuple[int, int]
Owner = TypeVar("Owner")


class Duty(NamedTuple):
    begin: int
    end: int
    operators: int


def shifts_of(problem: Problem, operator: int | None) -> tuple[Shift, ...]:
    """Those of one who has a name, or else all."""
    if not problem.shifts:
        return (_AROUND_THE_CLOCK,)
    own = problem.available.get(operator or 0)
    return tuple(filter(own.works, problem.shifts)) if own else problem.shifts


def _occurrences(problem: Problem, shifts: Iterable[Shift], since: int, until: int) -> Iterator[tuple[int, int, Shift]]:
    """Each time that a shift is worked, cut to a period."""
    into_day = problem.start.hour * 60 + problem.start.minute
    first = problem.start.date()
    offsets = range(since // DAY - 1, until // DAY + 2)
    weekdays = [(at, day.weekday()) for at in offsets if (day := first + timedelta(days=at)) not in problem.holidays]
    for shift in shifts:
        for offset in (
            [(shift.day - first).days] if shift.day else [at for at, day in weekdays if day in shift.weekdays]
        ):
            begin = offset * DAY + shift.begin - into_day
            if begin < until and since < begin + shift.minutes:
                yield max(begin, since), min(begin + shift.minutes, until), shift


def working(problem: Problem, shifts: Iterable[Shift], since: int, until: int) -> list[Span]:
    """When any of some shifts is being worked."""
    return merged((begin, end) for begin, end, _shift in _occurrences(problem, shifts, since, until))


def gaps(spans: Iterable[Span], since: int, until: int) -> list[Span]:
    """What sorted spans leave of a period."""
    edges = [since, *(min(max(edge, since), until) for span in spans for edge in span), until]
    return [(begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end]


def duty(problem: Problem, until: int, operator: int | None = None) -> list[Duty]:
    """The head count from minute 0 to `until`, as stretches that leave no gap: of all, or of one who has a name."""
    change = Counter({0: 0, until: 0})
    away = absences(problem)
    if problem.staff:
        for number in [operator] if operator else problem.available:
            off = gaps(working(problem, shifts_of(problem, number), 0, until), 0, until)
            for begin, end in gaps(merged([*off, *away.get(number, ())]), 0, until) * (number in problem.available):
                change.update({begin: 1, end: -1})
        away = {}
    else:
        for begin, end, shift in _occurrences(problem, shifts_of(problem, None), 0, until):
            change[begin] += shift.operators or problem.operators
            change[end] -= shift.operators or problem.operators
    edges = {minute for minute, step in change.items() if step or minute in (0, until)}
    edges.update(min(edge, until) for spans in away.values() for span in spans for edge in span)
    stretches = []
    due = 0
    for begin, end in pairwise(sorted(edges)):
        due += change[begin]
        # A shift of two is worked by operators 1 and 2, so it does not miss operator 3.
        missing = sum(number <= due and covers(spans, begin) for number, spans in away.items())
        stretches.append(Duty(begin, end, due - missing))
    return stretches


def minutes_on_duty(stretches: Iterable[Duty], since: int, until: int) -> int:
    return sum(own.operators * max(0, min(until, own.end) - max(since, own.begin)) for own in stretches)


def bookable(problem: Problem, until: int, operator: int | None = None) -> list[Duty]:
    """The same, but a break over which a task may pause keeps the heads that are there on both its sides."""
    if not (problem.pause_minutes and problem.has_pauses):
        return duty(problem, until, operator)
    further = until + problem.pause_minutes + 1
    stretches = duty(problem, further, operator)
    begins = [stretch.begin for stretch in stretches]
    shifts = working(problem, shifts_of(problem, operator), 0, further)
    for (_begin, off), (on, _end) in pairwise(shifts):
        first = bisect_left(begins, off)
        stop = bisect_left(begins, on)
        if on - off <= problem.pause_minutes and stop < len(begins) and (begins[first], begins[stop]) == (off, on):
            heads = min(stretches[first - 1].operators, stretches[stop].operators)
            stretches[first:stop] = [stretch._replace(operators=heads) for stretch in stretches[first:stop]]
    return [stretch._replace(end=min(stretch.end, until)) for stretch in stretches if stretch.begin < until]


def crew(problem: Problem) -> int:
    """The highest number that an operator can have."""
    if problem.staff:
        return len(problem.roster)
    ordinary = problem.replace(orders=(), holidays=frozenset(), absences=(), commitments=Commitments())
    last = max([0, *((shift.day - problem.start.date()).days for shift in problem.shifts if shift.day)])
    return max(stretch.operators for stretch in duty(ordinary, WEEK + last * DAY))


def off_duty(problem: Problem, until: int) -> list[Span]:
    if problem.staff:
        return gaps(working(problem, shifts_of(problem, None), 0, until), 0, until)
    return [(stretch.begin, stretch.end) for stretch in duty(problem, until) if not stretch.operators]


def ordinary_weeks(shifts: Iterable[Shift]) -> list[Span]:
    """When some shifts are worked in three weeks without holidays or overtime."""
    begins = ((day * DAY + own.begin, own) for own in shifts for day in range(21) if day % 7 in own.weekdays)
    return merged((begin, begin + shift.minutes) for begin, shift in begins)


def longest_task(weeks: list[Span], pause: int) -> float:
    """The most work that fits in `ordinary_weeks` with no longer pause; infinite if there is no end to it."""
    longest = worked = began = 0
    for (_begin, off), (on, end) in pairwise([(0, -pause - 1), *weeks]):
        worked, began = (worked, began) if on - off <= pause else (0, on)
        worked += end - on
        if end - began > WEEK:
            return float("inf")
        longest = max(longest, worked)
    return longest


def downtime(problem: Problem) -> dict[str, list[Span]]:
    """Each machine's downtime after the start, sorted and without overlaps."""
    return _periods(problem, ((stop.machine, stop.begin, stop.end) for stop in problem.downtime))


def absences(problem: Problem) -> dict[int, list[Span]]:
    """The same for the times that each operator is away, by number."""
    numbers: dict[int | str, int] = {own.name: number for number, own in enumerate(problem.staff, 1)}
    known = ((numbers.get(away.operator, away.operator), away.begin, away.end) for away in problem.absences)
    return _periods(problem, ((number, begin, end) for number, begin, end in known if isinstance(number, int)))


def _periods(problem: Problem, periods: Iterable[tuple[Owner, datetime, datetime]]) -> dict[Owner, list[Span]]:
    spans = defaultdict(list)
    for owner, since, until in periods:
        begin = max(0, minutes_down(problem.hours_at(since)))
        end = problem.minute_at(until)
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
