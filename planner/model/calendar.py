"""When operators are on duty and when machines are down, in minutes from the problem's start."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from planner.model.problem import DAY, Problem, Shift, minutes_down, minutes_up

WEEK = 7 * DAY
_AROUND_THE_CLOCK = Shift(frozenset(range(7)), 0, DAY)

Span = tuple[int, int]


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
    edges = sorted(minute for minute, step in change.items() if step or minute in (0, until))
    stretches, present = [], 0
    for begin, end in pairwise(edges):
        present += change[begin]
        stretches.append(Duty(begin, end, present))
    return stretches


def crew(problem: Problem) -> int:
    """The most operators who are ever on duty at once."""
    return max(stretch.operators for stretch in duty(problem.replace(holidays=frozenset()), WEEK))


def off_duty(problem: Problem, until: int) -> list[Span]:
    return [(stretch.begin, stretch.end) for stretch in duty(problem, until) if not stretch.operators]


def longest_attendance(problem: Problem) -> float:
    """The longest time in an ordinary week with somebody on duty throughout; infinite if that never ends."""
    stretches = duty(problem.replace(holidays=frozenset()), 2 * WEEK)
    attended = merged((stretch.begin, stretch.end) for stretch in stretches if stretch.operators)
    longest = max((end - begin for begin, end in attended), default=0)
    return float("inf") if longest > WEEK else longest


def downtime(problem: Problem) -> dict[str, list[Span]]:
    """Each machine's downtime after the start, sorted and without overlaps."""
    spans = defaultdict(list)
    for stop in problem.downtime:
        begin, end = max(0, minutes_down(problem.hours_at(stop.begin))), minutes_up(problem.hours_at(stop.end))
        if end > begin:
            spans[stop.machine].append((begin, end))
    return {machine: merged(own) for machine, own in spans.items()}


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for begin, end in sorted(spans):
        if joined and begin <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((begin, end))
    return joined
