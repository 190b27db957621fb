"""Changes to people and their hours that might make a plan's late orders less late."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from planner.analysis.why_late import Explanation
from planner.language import labels
from planner.language.messages import _, number
from planner.model import calendar
from planner.model.plan import Plan
from planner.model.plant import DAY, Shift
from planner.model.problem import Problem
from planner.timing.delays import Cause, DelayHistory

_OVERTIME = 120  # minutes
_SATURDAY = 5
# whose waiting is looked into
_WORST_ORDERS = 50
_WORST_MACHINES = 8


class Candidate(NamedTuple):
    kind: str
    title: str
    problem: Problem
    order: str = ""  # whose due date it moves


def _with_shift(problem: Problem, shift: Shift, changed: Shift) -> Problem:
    return problem.replace(shifts=tuple(changed if each is shift else each for each in problem.shifts))


def more_operators(problem: Problem) -> Iterator[Candidate]:
    if problem.staff or not problem.shifts or any(shift.operators is None for shift in problem.shifts):
        title = _("Add an operator ({count} in all)", count=problem.operators + 1)
        if problem.left_out:
            title = _("Bring back {operator}", operator=problem.left_out[-1])
        elif problem.staff:
            title = _("Add an operator for every shift and machine ({count} in all)", count=problem.operators + 1)
        yield Candidate("operator", title, problem.replace(operators=problem.operators + 1))
    for shift in sorted(() if problem.staff else problem.shifts, key=lambda each: -each.minutes * len(each.weekdays)):
        if shift.operators:
            title = _("Add an operator to the shift {shift}", shift=shift.title)
            yield Candidate(
                "operator", title, _with_shift(problem, shift, replace(shift, operators=shift.operators + 1))
            )


def _workday(problem: Problem) -> list[Shift]:
    """The shifts of the fullest day of the week."""
    return max((_shifts_on(problem, weekday) for weekday in range(7)), key=_worked)


def _shifts_on(problem: Problem, weekday: int) -> list[Shift]:
    return [shift for shift in problem.shifts if weekday in shift.weekdays]


def _worked(shifts: list[Shift]) -> int:
    return sum(shift.minutes for shift in shifts)


def longer_shifts(problem: Problem) -> Iterator[Candidate]:
    if not (shifts := _workday(problem)):
        return
    first = min(shifts, key=lambda each: each.begin)
    last = max(shifts, key=lambda each: each.begin + each.minutes)
    room = min(_OVERTIME, DAY + first.begin - last.begin - last.minutes)
    if room > 0:
        longer = replace(last, end=(last.end + room) % DAY)
        title = _("End the shift {shift} {hours} h later", shift=last.title, hours=number(room / 60))
        yield Candidate("shift", title, _with_shift(problem, last, longer))
    if (room := min(room, first.begin)) > 0:
        title = _("Begin the shift {shift} {hours} h earlier", shift=first.title, hours=number(room / 60))
        yield Candidate("shift", title, _with_shift(problem, first, replace(first, begin=first.begin - room)))


def more_days(plan: Plan) -> Iterator[Candidate]:
    problem = plan.problem
    last = max(plan.last_block(name).setup.end for name in plan.late_minutes)
    first, last_day = (problem.time_at(minute).date() for minute in (problem.commitments.now, last))
    ahead = {(first + timedelta(days=day)).weekday() for day in range(min(7, (last_day - first).days + 1))}
    usual = _workday(problem)
    weekend_first = sorted(ahead, key=lambda day: (day - _SATURDAY) % 7)
    short = (day for day in weekend_first if _worked(_shifts_on(problem, day)) < _worked(usual))
    if (day := next(short, None)) is not None:
        others = [replace(shift, weekdays=shift.weekdays - {day}) for shift in problem.shifts if shift not in usual]
        shifts = [replace(shift, weekdays=shift.weekdays | {day}) for shift in usual] + others
        title = _("Work a full day on {weekday}", weekday=labels.full_weekdays()[day])
        yield Candidate(
            "day", title, problem.replace(shifts=tuple(shift for shift in shifts if shift.weekdays or shift.day))
        )
    for holiday in sorted(day for day in problem.holidays if first <= day <= last_day):
        title = _("Work on the holiday {date:%m-%d}", date=holiday)
        yield Candidate("day", title, problem.replace(holidays=problem.holidays - {holiday}))


def training(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    """One person learns one machine. First come those who were free while it waited, ahead of the most late orders."""
    problem = plan.problem
    gains = Counter[tuple[int, str]]()
    if not problem.staff:
        return
    history = DelayHistory(plan)
    for machine in list(dict.fromkeys(each.block.machine for each in late))[:_WORST_MACHINES]:
        learners = problem.available.keys() - problem.qualified[machine]
        ready = problem.commitments.now
        behind = [each for each in late if each.block.machine == machine]
        for block in plan.lanes[machine]:
            release = problem.last_release(block.orders)
            for task, since in ((block.setup, max(ready, release)), (block.maintenance, block.run_end)):
                weight = sum(each.order.priority for each in behind if each.block.setup.start >= task.start)
                if weight and problem.commitments.now <= since < task.start:
                    gains.update({(own, machine): weight * history.sooner_by(own, since, task) for own in learners})
            ready = max(ready, block.maintenance.end)
    for (operator, machine), _gain in (+gains).most_common():
        own = problem.staff[operator - 1]
        taught = replace(own, machines=(*(own.machines or ()), machine))
        staff = tuple(taught if each is own else each for each in problem.staff)
        title = _("Teach {operator} to set up {machine}", operator=own.name, machine=machine)
        yield Candidate("training", title, problem.replace(staff=staff))


def longer_pauses(problem: Problem) -> Iterator[Candidate]:
    """Over the shortest break that no task may span yet, if that is under a day."""
    weeks = {calendar.shifts_of(problem, own) for own in problem.available or [None]}
    breaks = {on - off for own in weeks for (_begin, off), (on, _end) in pairwise(calendar.ordinary_weeks(own))}
    if longer := [own for own in breaks if problem.pause_minutes < own < DAY]:
        hours = -(-min(longer) // 15) / 4
        title = _("Let a task pause for up to {hours} h", hours=number(hours))
        yield Candidate("pause", title, problem.replace(pause_hours=hours))


def unattended_runs(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    minutes = Counter[str]()
    for each in late:
        minutes[each.block.machine] += each.minutes.get(Cause.ATTENDED, 0)
    for name, _minutes in (+minutes).most_common():
        machines = tuple(replace(own, is_attended=False) if own.name == name else own for own in problem.machines)
        yield Candidate("unattended", _("Run {machine} unattended", machine=name), problem.replace(machines=machines))


def overtime(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    """On the days when late orders wait most for a shift: a longer evening, or the usual first shift on a day off."""
    waits = Counter[date]()
    for each in late[:_WORST_ORDERS] if _workday(problem) else ():
        for cause, begin, end, _holder in (*each.stretches, *each.pauses):
            if cause in (Cause.SHIFT, Cause.ATTENDED) and end > max(begin + _OVERTIME, problem.commitments.now):
                day = problem.time_at(max(begin, problem.commitments.now)).date()
                for later in range(1 + (end - begin) // DAY):
                    worked = _OVERTIME * (1 if _shifts_at(problem, day + timedelta(days=later)) else 3)
                    waits[day + timedelta(days=later)] += round(worked * each.order.priority)
    for day, _minutes in (+waits).most_common():
        if shifts := _shifts_at(problem, day):
            last = max(shifts, key=lambda own: own.begin + own.minutes)
            evening = day + timedelta(days=(last.begin + last.minutes) // DAY)
            extra = [
                Shift(frozenset(), last.end % DAY, (last.end + _OVERTIME) % DAY, last.operators, last.name, evening)
            ]
        else:
            usual = sorted(_workday(problem), key=lambda own: own.begin)
            extra = [replace(own, weekdays=frozenset(), day=day) for own in usual if own.name == usual[0].name]
        times = f"{labels.clock(extra[0].begin)}–{labels.clock(extra[-1].end)}"
        title = _("Work overtime on {day}, {times}", day=labels.day(extra[0].day or day), times=times)
        yield Candidate("overtime", title, problem.replace(shifts=(*problem.shifts, *extra)))


def _shifts_at(problem: Problem, day: date) -> list[Shift]:
    usual = [] if day in problem.holidays else _shifts_on(problem, day.weekday())
    return usual + [shift for shift in problem.shifts if shift.day == day]
