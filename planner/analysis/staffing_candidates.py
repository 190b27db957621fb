"""Changes to people and their hours that might make a plan's late orders less late."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from planner.analysis.legs import Leg
from planner.analysis.why_late import Explanation, distinct_legs
from planner.language import labels
from planner.language.messages import _, number
from planner.model import calendar
from planner.model.plan import Plan
from planner.model.plant import DAY, Shift
from planner.model.problem import Problem
from planner.timing.delays import Cause, awaited_until

_OVERTIME = 120  # minutes
_SATURDAY = 5
# whose waiting is looked into
_WORST_ORDERS = 50
_WORST_MACHINES = 8


class Candidate(NamedTuple):
    """A changed problem that may be a remedy, with a title for people."""

    kind: str
    title: str
    problem: Problem
    order: str = ""  # whose due date it moves


def _with_shift(problem: Problem, shift: Shift, changed: Shift) -> Problem:
    return problem.replace(shifts=tuple(changed if listed is shift else listed for listed in problem.shifts))


def more_operators(problem: Problem) -> Iterator[Candidate]:
    """Offer one more operator for the plant, and one for each shift that has a head count of its own."""
    if problem.staff or not problem.shifts or any(shift.operators is None for shift in problem.shifts):
        title = _("Add an operator ({count} in all)", count=problem.operators + 1)
        if problem.left_out:
            title = _("Bring back {operator}", operator=problem.left_out[-1])
        elif problem.staff:
            title = _("Add an operator for every shift and machine ({count} in all)", count=problem.operators + 1)
        yield Candidate("operator", title, problem.replace(operators=problem.operators + 1))
    if problem.staff:
        return
    for shift in sorted(problem.shifts, key=lambda shift: -shift.minutes * len(shift.weekdays)):
        if shift.operators:
            title = _("Add an operator to the shift {shift}", shift=shift.title)
            larger = replace(shift, operators=shift.operators + 1)
            yield Candidate("operator", title, _with_shift(problem, shift, larger))


def _workday(problem: Problem) -> list[Shift]:
    """Return the shifts of the fullest day of the week."""
    return max((_shifts_on(problem, weekday) for weekday in range(7)), key=_worked)


def _shifts_on(problem: Problem, weekday: int) -> list[Shift]:
    return [shift for shift in problem.shifts if weekday in shift.weekdays]


def _worked(shifts: list[Shift]) -> int:
    return sum(shift.minutes for shift in shifts)


def longer_shifts(problem: Problem) -> Iterator[Candidate]:
    """Offer to end the day's last shift later, and to begin its first shift earlier."""
    if not (shifts := _workday(problem)):
        return
    first = min(shifts, key=lambda shift: shift.begin)
    last = max(shifts, key=lambda shift: shift.begin + shift.minutes)
    room = min(_OVERTIME, DAY + first.begin - last.begin - last.minutes)
    if room > 0:
        longer = replace(last, end=(last.end + room) % DAY)
        title = _("End the shift {shift} {hours} h later", shift=last.title, hours=number(room / 60))
        yield Candidate("shift", title, _with_shift(problem, last, longer))
    room = min(room, first.begin)
    if room > 0:
        title = _("Begin the shift {shift} {hours} h earlier", shift=first.title, hours=number(room / 60))
        yield Candidate("shift", title, _with_shift(problem, first, replace(first, begin=first.begin - room)))


def more_days(plan: Plan) -> Iterator[Candidate]:
    """Offer a full day's work on one short weekday, and work on each holiday, until the late orders are set up."""
    problem = plan.problem
    last_setup_end = max(
        plan.last_block(name).setup.end if name in plan.last_lot else plan.completions[name]
        for name in plan.late_minutes
    )
    first_day = problem.time_at(problem.commitments.now).date()
    last_day = problem.time_at(last_setup_end).date()
    days_ahead = min(7, (last_day - first_day).days + 1)
    weekdays = {(first_day + timedelta(days=day)).weekday() for day in range(days_ahead)}
    usual = _workday(problem)
    weekend_first = sorted(weekdays, key=lambda day: (day - _SATURDAY) % 7)
    short_days = [day for day in weekend_first if _worked(_shifts_on(problem, day)) < _worked(usual)]
    if short_days:
        day = short_days[0]
        extended = [replace(shift, weekdays=shift.weekdays | {day}) for shift in usual]
        others = [replace(shift, weekdays=shift.weekdays - {day}) for shift in problem.shifts if shift not in usual]
        shifts = tuple(shift for shift in extended + others if shift.weekdays or shift.day)
        title = _("Work a full day on {weekday}", weekday=labels.full_weekdays()[day])
        yield Candidate("day", title, problem.replace(shifts=shifts))
    for holiday in sorted(day for day in problem.holidays if first_day <= day <= last_day):
        title = _("Work on the holiday {date:%m-%d}", date=holiday)
        yield Candidate("day", title, problem.replace(holidays=problem.holidays - {holiday}))


def training(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer to teach one person one machine.

    First come those who were free while the machine waited, ahead of the most late orders.
    """
    problem = plan.problem
    if not problem.staff:
        return
    for (operator, machine), _gain in _training_gains(plan, late).most_common():
        learner = problem.staff[operator - 1]
        taught = replace(learner, machines=(*(learner.machines or ()), machine))
        staff = tuple(taught if person is learner else person for person in problem.staff)
        title = _("Teach {operator} to set up {machine}", operator=learner.name, machine=machine)
        yield Candidate("training", title, problem.replace(staff=staff))


def _training_gains(plan: Plan, late: list[Explanation]) -> Counter[tuple[int, str]]:
    """Return the minutes that each operator would save on each machine, times the priorities of the orders behind."""
    problem = plan.problem
    held_up: dict[str, list[tuple[Leg, float]]] = {}
    for explanation, leg in distinct_legs(late):
        held_up.setdefault(leg.block.machine, []).append((leg, explanation.order.priority))
    gains = Counter[tuple[int, str]]()
    for machine, late_here in list(held_up.items())[:_WORST_MACHINES]:
        learners = problem.available.keys() - problem.qualified[machine]
        history = late_here[0][0].history
        ready = problem.commitments.now
        for block in plan.lanes[machine]:
            release = awaited_until(plan, history.hours, block)
            for task, since in ((block.setup, max(ready, release)), (block.maintenance, block.run_end)):
                weight = sum(priority for leg, priority in late_here if leg.block.setup.start >= task.start)
                if weight and problem.commitments.now <= since < task.start:
                    gains.update(
                        {(learner, machine): weight * history.sooner_by(learner, since, task) for learner in learners}
                    )
            ready = max(ready, block.maintenance.end)
    return +gains


def longer_pauses(problem: Problem) -> Iterator[Candidate]:
    """Offer to let tasks pause over the shortest break that no task may span yet, if that is under a day."""
    rotas = {calendar.shifts_of(problem, operator) for operator in problem.available or [None]}
    breaks = {on - off for shifts in rotas for (_begin, off), (on, _end) in pairwise(calendar.ordinary_weeks(shifts))}
    if longer := [minutes for minutes in breaks if problem.pause_minutes < minutes < DAY]:
        quarter_hours = -(-min(longer) // 15)
        hours = quarter_hours / 4
        title = _("Let a task pause for up to {hours} h", hours=number(hours))
        yield Candidate("pause", title, problem.replace(pause_hours=hours))


def unattended_runs(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer to run a machine unattended, first the one whose standing still makes orders latest."""
    minutes = Counter[str]()
    for explanation in late:
        leg = explanation.chain.worst.get(Cause.ATTENDED, explanation.leg)
        if leg:
            minutes[leg.block.machine] += explanation.minutes.get(Cause.ATTENDED, 0)
    for name, _minutes in (+minutes).most_common():
        machines = tuple(
            replace(machine, is_attended=False) if machine.name == name else machine for machine in problem.machines
        )
        yield Candidate("unattended", _("Run {machine} unattended", machine=name), problem.replace(machines=machines))


def overtime(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer overtime on the days when late orders wait most for a shift."""
    if not _workday(problem):
        return
    for day, _minutes in _overtime_gains(problem, late).most_common():
        extra = _overtime_shifts(problem, day)
        times = f"{labels.clock(extra[0].begin)}–{labels.clock(extra[-1].end)}"
        title = _("Work overtime on {day}, {times}", day=labels.day(extra[0].day or day), times=times)
        yield Candidate("overtime", title, problem.replace(shifts=(*problem.shifts, *extra)))


def _overtime_gains(problem: Problem, late: list[Explanation]) -> Counter[date]:
    """Estimate the minutes that overtime on each day would save the late orders, times their priorities."""
    now = problem.commitments.now
    gains = Counter[date]()
    for explanation, leg in distinct_legs(late[:_WORST_ORDERS]):
        for cause, begin, end, _holder in (*leg.stretches, *leg.pauses):
            if cause in (Cause.SHIFT, Cause.ATTENDED) and end > max(begin + _OVERTIME, now):
                first_day = problem.time_at(max(begin, now)).date()
                for days_later in range(1 + (end - begin) // DAY):
                    day = first_day + timedelta(days=days_later)
                    worked = _OVERTIME if _shifts_at(problem, day) else 3 * _OVERTIME
                    gains[day] += round(worked * explanation.order.priority)
    return +gains


def _overtime_shifts(problem: Problem, day: date) -> list[Shift]:
    """Return a day's overtime: a longer evening, or the usual first shift on a day off."""
    if shifts := _shifts_at(problem, day):
        last = max(shifts, key=lambda shift: shift.begin + shift.minutes)
        evening = day + timedelta(days=(last.begin + last.minutes) // DAY)
        return [Shift(frozenset(), last.end % DAY, (last.end + _OVERTIME) % DAY, last.operators, last.name, evening)]
    usual = sorted(_workday(problem), key=lambda shift: shift.begin)
    return [replace(shift, weekdays=frozenset(), day=day) for shift in usual if shift.name == usual[0].name]


def _shifts_at(problem: Problem, day: date) -> list[Shift]:
    """Return the shifts that begin on a date, with its overtime."""
    usual = [] if day in problem.holidays else _shifts_on(problem, day.weekday())
    return usual + [shift for shift in problem.shifts if shift.day == day]
