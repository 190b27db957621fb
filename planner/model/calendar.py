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
    """A stretch of minutes in which the number of operators on duty stays the same."""

    begin: int
    end: int
    operators: int


def shifts_of(problem: Problem, operator: int | None) -> tuple[Shift, ...]:
    """Return the shifts that a named operator works, or else all shifts. A plant without any never stops."""
    if not problem.shifts:
        return (_AROUND_THE_CLOCK,)
    person = problem.available.get(operator or 0)
    return tuple(filter(person.works, problem.shifts)) if person else problem.shifts


def _occurrences(problem: Problem, shifts: Iterable[Shift], since: int, until: int) -> Iterator[tuple[int, int, Shift]]:
    """Yield the begin, end and shift of each time that one of the shifts is worked, cut to a period."""
    into_day = problem.start.hour * 60 + problem.start.minute
    first = problem.start.date()
    days = {offset: first + timedelta(days=offset) for offset in range(since // DAY - 1, until // DAY + 2)}
    weekdays = [(offset, day.weekday()) for offset, day in days.items() if day not in problem.holidays]
    for shift in shifts:
        if shift.day:
            offsets = [(shift.day - first).days]
        else:
            offsets = [offset for offset, weekday in weekdays if weekday in shift.weekdays]
        for offset in offsets:
            begin = offset * DAY + shift.begin - into_day
            if begin < until and since < begin + shift.minutes:
                yield max(begin, since), min(begin + shift.minutes, until), shift


def working(problem: Problem, shifts: Iterable[Shift], since: int, until: int) -> list[Span]:
    """Return the spans of a period in which any of the shifts is being worked."""
    return merged((begin, end) for begin, end, _shift in _occurrences(problem, shifts, since, until))


def gaps(spans: Iterable[Span], since: int, until: int) -> list[Span]:
    """Return the parts of a period that the sorted spans do not cover."""
    edges = [since, *(min(max(edge, since), until) for span in spans for edge in span), until]
    return [(begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end]


def duty(problem: Problem, until: int, operator: int | None = None) -> list[Duty]:
    """Return the head count from minute 0 to `until`, as stretches without gaps: of all, or of one named operator."""
    change = Counter({0: 0, until: 0})
    away = absences(problem)
    if problem.staff:
        for number in [operator] if operator else problem.available:
            if number not in problem.available:
                continue
            off = gaps(working(problem, shifts_of(problem, number), 0, until), 0, until)
            off_or_away = merged([*off, *away.get(number, ())])
            for begin, end in gaps(off_or_away, 0, until):
                change.update({begin: 1, end: -1})
        away = {}  # these absences are counted already
    else:
        for begin, end, shift in _occurrences(problem, shifts_of(problem, None), 0, until):
            change[begin] += shift.operators or problem.operators
            change[end] -= shift.operators or problem.operators
    edges = {minute for minute, step in change.items() if step or minute in (0, until)}
    edges.update(min(edge, until) for spans in away.values() for span in spans for edge in span)
    stretches = []
    rostered = 0
    for begin, end in pairwise(sorted(edges)):
        rostered += change[begin]
        # A shift of two is worked by operators 1 and 2, so it does not miss operator 3.
        missing = sum(number <= rostered and covers(spans, begin) for number, spans in away.items())
        stretches.append(Duty(begin, end, rostered - missing))
    return stretches


def minutes_on_duty(stretches: Iterable[Duty], since: int, until: int) -> int:
    """Return the minutes that operators are on duty in a period, summed over the operators."""
    return sum(stretch.operators * max(0, min(until, stretch.end) - max(since, stretch.begin)) for stretch in stretches)


def bookable(problem: Problem, until: int, operator: int | None = None) -> list[Duty]:
    """Return the head count that tasks can book, from minute 0 to `until`.

    It is that of `duty`, except that a break over which a task may pause keeps the heads that are there on both its
    sides.
    """
    if not (problem.pause_minutes and problem.has_pauses):
        return duty(problem, until, operator)
    further = until + problem.pause_minutes + 1
    stretches = duty(problem, further, operator)
    begins = [stretch.begin for stretch in stretches]
    shifts = working(problem, shifts_of(problem, operator), 0, further)
    for (_begin, off), (on, _end) in pairwise(shifts):
        first = bisect_left(begins, off)
        stop = bisect_left(begins, on)
        has_both_edges = stop < len(begins) and begins[first] == off and begins[stop] == on
        if on - off <= problem.pause_minutes and has_both_edges:
            heads = min(stretches[first - 1].operators, stretches[stop].operators)
            stretches[first:stop] = [stretch._replace(operators=heads) for stretch in stretches[first:stop]]
    return [stretch._replace(end=min(stretch.end, until)) for stretch in stretches if stretch.begin < until]


def crew(problem: Problem) -> int:
    """Return the highest number that an operator can have."""
    if problem.staff:
        return len(problem.roster)
    ordinary = problem.replace(orders=(), holidays=frozenset(), absences=(), commitments=Commitments())
    overtime_days = [(shift.day - problem.start.date()).days for shift in problem.shifts if shift.day]
    until = WEEK + max([0, *overtime_days]) * DAY
    return max(stretch.operators for stretch in duty(ordinary, until))


def off_duty(problem: Problem, until: int) -> list[Span]:
    """Return the spans up to `until` in which nobody is on duty. For named operators, only shifts count."""
    if problem.staff:
        return gaps(working(problem, shifts_of(problem, None), 0, until), 0, until)
    return [(stretch.begin, stretch.end) for stretch in duty(problem, until) if not stretch.operators]


def ordinary_weeks(shifts: Iterable[Shift]) -> list[Span]:
    """Return the spans in which the shifts are worked in three weeks without holidays or overtime."""
    begins = ((day * DAY + shift.begin, shift) for shift in shifts for day in range(21) if day % 7 in shift.weekdays)
    return merged((begin, begin + shift.minutes) for begin, shift in begins)


def longest_task(weeks: list[Span], pause: int) -> float:
    """Return the minutes of the longest task that fits in the spans of `ordinary_weeks`, or infinity if any does.

    The task may pause over breaks of up to `pause` minutes.
    """
    longest = 0
    worked = 0
    began = 0
    for (_begin, off), (on, end) in pairwise([(0, -pause - 1), *weeks]):
        if on - off > pause:
            worked = 0
            began = on
        worked += end - on
        if end - began > WEEK:
            return float("inf")
        longest = max(longest, worked)
    return longest


def downtime(problem: Problem) -> dict[str, list[Span]]:
    """Return each machine's downtime after the start, sorted and without overlaps."""
    return _periods(problem, ((stop.machine, stop.begin, stop.end) for stop in problem.downtime))


def absences(problem: Problem) -> dict[int, list[Span]]:
    """Return, by operator number, the times away after the start, sorted and without overlaps."""
    numbers: dict[int | str, int] = {operator.name: number for number, operator in enumerate(problem.staff, 1)}
    known = ((numbers.get(away.operator, away.operator), away.begin, away.end) for away in problem.absences)
    return _periods(problem, ((number, begin, end) for number, begin, end in known if isinstance(number, int)))


def _periods(problem: Problem, periods: Iterable[tuple[Owner, datetime, datetime]]) -> dict[Owner, list[Span]]:
    """Return dated periods as merged spans of minutes after the start, by their machine or operator."""
    spans = defaultdict(list)
    for owner, since, until in periods:
        begin = max(0, minutes_down(problem.hours_at(since)))
        end = problem.minute_at(until)
        if end > begin:
            spans[owner].append((begin, end))
    return {owner: merged(owned_spans) for owner, owned_spans in spans.items()}


def covers(spans: Iterable[Span], minute: int) -> bool:
    """Return whether a minute lies in any of the spans."""
    return any(begin <= minute < end for begin, end in spans)


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans sorted, with those that overlap or touch joined into one."""
    joined: list[Span] = []
    for begin, end in sorted(spans):
        if joined and begin <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((begin, end))
    return joined
