"""Changes to a plant or an order book that might make a plan's late orders less late."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import NamedTuple

from planner.analysis.why_late import Explanation, explanations
from planner.language import labels
from planner.language.messages import _, number
from planner.model import calendar, limits
from planner.model.plan import Plan
from planner.model.problem import DAY, Moment, Order, Problem, Shift
from planner.timing.delays import Cause

MOST_CANDIDATES = 13
_MOST_OF_A_KIND = 3
_WORST_ORDERS = 20  # whose specs' other machines are searched for downtime
_OVERTIME = 120  # minutes
_URGENCY = 5  # the factor on the weight of tardiness
_SATURDAY = 5


class Candidate(NamedTuple):
    kind: str
    title: str
    problem: Problem


def remedy_candidates(plan: Plan) -> list[Candidate]:
    """Those that ask least of customers come first. Of each kind, those that touch the most tardiness are taken."""
    late = sorted(explanations(plan), key=lambda each: -each.order.priority * sum(each.minutes.values()))
    if not late:
        return []
    hours = Counter[str]()
    for each in late:
        hours[each.order.spec] += plan.late_minutes[each.order.name]
    specs = [spec for spec, _minutes in hours.most_common()]
    kinds = [
        _more_operators(plan.problem),
        _longer_shifts(plan.problem),
        _more_days(plan),
        _higher_bounds(plan, specs),
        _qualifications(plan, specs),
        _shorter_changeovers(plan),
        _later_downtime(plan.problem, late),
        _earlier_releases(plan.problem, late),
        _more_weight(plan.problem),
        _later_dues(plan, late),
    ]
    offered = [list(islice(kind, _MOST_OF_A_KIND)) for kind in kinds]
    while sum(map(len, offered)) > MOST_CANDIDATES:
        max(offered, key=len).pop()
    return list(chain(*offered))


def _with_shift(problem: Problem, shift: Shift, changed: Shift) -> Problem:
    return problem.replace(shifts=tuple(changed if each is shift else each for each in problem.shifts))


def _more_operators(problem: Problem) -> Iterator[Candidate]:
    if not problem.shifts or any(shift.operators is None for shift in problem.shifts):
        title = _("Add an operator (h = {count})", count=problem.operators + 1)
        yield Candidate("operator", title, problem.replace(operators=problem.operators + 1))
    for shift in sorted(problem.shifts, key=lambda each: -each.minutes * len(each.weekdays)):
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


def _longer_shifts(problem: Problem) -> Iterator[Candidate]:
    if not (shifts := _workday(problem)):
        return
    first, last = min(shifts, key=lambda each: each.begin), max(shifts, key=lambda each: each.begin + each.minutes)
    room = min(_OVERTIME, DAY + first.begin - last.begin - last.minutes)
    if room > 0:
        longer = replace(last, end=(last.end + room) % DAY)
        title = _("End the shift {shift} {hours} h later", shift=last.title, hours=number(room / 60))
        yield Candidate("shift", title, _with_shift(problem, last, longer))
    if (room := min(room, first.begin)) > 0:
        title = _("Begin the shift {shift} {hours} h earlier", shift=first.title, hours=number(room / 60))
        yield Candidate("shift", title, _with_shift(problem, first, replace(first, begin=first.begin - room)))


def _more_days(plan: Plan) -> Iterator[Candidate]:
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
        yield Candidate("day", title, problem.replace(shifts=tuple(shift for shift in shifts if shift.weekdays)))
    for holiday in sorted(day for day in problem.holidays if first <= day <= last_day):
        title = _("Work on the holiday {date:%m-%d}", date=holiday)
        yield Candidate("day", title, problem.replace(holidays=problem.holidays - {holiday}))


def _at_bound(plan: Plan, spec: str) -> bool:
    return plan.machines_making(spec) == plan.problem.spec_named[spec].max_machines


def _with_higher_bound(problem: Problem, spec: str) -> Problem:
    own = problem.spec_named[spec]
    return problem.with_machine_bounds(spec, own.min_machines, (own.max_machines or 0) + 1)


def _higher_bounds(plan: Plan, specs: list[str]) -> Iterator[Candidate]:
    for spec in specs:
        most = plan.problem.spec_named[spec].max_machines or 0
        if _at_bound(plan, spec) and most < len(plan.problem.machines_for[spec]):
            title = _("Let {spec} use {count} machines (λ)", spec=spec, count=most + 1)
            yield Candidate("bound", title, _with_higher_bound(plan.problem, spec))


def _qualifications(plan: Plan, specs: list[str]) -> Iterator[Candidate]:
    down, reserved = calendar.downtime(plan.problem), plan.problem.commitments.pinned_machines
    free = sorted(
        (machine for machine in plan.free_machines if machine.name not in reserved),
        key=lambda machine: sum(end - begin for begin, end in down.get(machine.name, [])),
    )
    shared = [name for name in plan.lanes if plan.problem.allows_changeovers and name not in reserved]
    busy = [plan.problem.machine_named[name] for name in sorted(shared, key=lambda own: plan.lanes[own][-1].run_end)]
    for spec in specs:
        # Where a free machine that is never down can make the spec already, another would not be used either.
        if any(spec in machine.specs and machine.name not in down for machine in free):
            continue
        if chosen := next((machine for machine in (*free, *busy) if spec not in machine.specs), None):
            qualified = replace(chosen, specs=(*chosen.specs, spec))
            machines = tuple(qualified if own is chosen else own for own in plan.problem.machines)
            problem = plan.problem.replace(machines=machines)
            title = _("Qualify {machine} for {spec}", machine=chosen.name, spec=spec)
            if _at_bound(plan, spec):
                title = _("Qualify {machine} for {spec}, and raise its λ by one", machine=chosen.name, spec=spec)
                problem = _with_higher_bound(problem, spec)
            yield Candidate("qualify", title, problem)


def _shorter_changeovers(plan: Plan) -> Iterator[Candidate]:
    problem, usual = plan.problem, plan.problem.default_changeover_hours
    if any(map(plan.changeover_minutes, plan.changed_from)):
        rows = tuple(replace(row, hours=row.hours / 2) for row in problem.changeovers)
        halved = problem.replace(changeovers=rows, default_changeover_hours=usual and usual / 2)
        yield Candidate("changeover", _("Halve the time of every changeover"), halved)


def _later_downtime(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    held = [each.block.machine for each in late if Cause.DOWNTIME in each.minutes]
    # A machine may also have gone unused because it is down.
    able = [machine for each in late[:_WORST_ORDERS] for machine in problem.machines_for[each.order.spec]]
    now, last = (problem.time_at(each) for each in (problem.commitments.now, max(own.block.run_end for own in late)))
    for machine in dict.fromkeys(held + able):
        stops = [stop for stop in problem.downtime if stop.machine == machine and now <= stop.begin < last]
        if stop := min(stops, key=lambda stop: stop.begin, default=None):
            title = _("Put off the downtime of {machine} on {time:%m-%d}", machine=machine, time=stop.begin)
            others = tuple(own for own in problem.downtime if own != stop)
            yield Candidate("downtime", title, problem.replace(downtime=others))


def _with_orders(problem: Problem, changed: list[Order]) -> Problem:
    named = {order.name: order for order in changed}
    return problem.replace(orders=tuple(named.get(order.name, order) for order in problem.orders))


def _earlier_releases(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    for each in late:
        if each.ready > each.now:
            title = _("Release {order} at once", order=each.order.name)
            yield Candidate("release", title, _with_orders(problem, [replace(each.order, release=None)]))


def _more_weight(problem: Problem) -> Iterator[Candidate]:
    others = max(
        problem.weight_blocks, problem.weight_machines, problem.weight_changeovers * problem.allows_changeovers
    )
    weight = _URGENCY * (problem.weight_tardiness or others or 1)
    if (others or not problem.weight_tardiness) and limits.WEIGHT.holds(weight):
        title = _("Accept more blocks and machines (weight of an hour late {weight})", weight=number(weight, 4))
        yield Candidate("weight", title, problem.replace(weight_tardiness=weight))


def _later_dues(plan: Plan, late: list[Explanation]) -> Iterator[Candidate]:
    problem = plan.problem
    for each in late:
        order = replace(each.order, due=_due_at(problem, each.order, each.block.run_end))
        title = _("Move the due date of {order} to {time:%m-%d %H:%M}", order=order.name, time=problem.due_at(order))
        yield Candidate("due", title, _with_orders(problem, [order]))


def _due_at(problem: Problem, order: Order, minute: int) -> Moment:
    """A due time that the minute meets, written as the order's own is: as a date, a time or hours."""
    if isinstance(order.due, datetime) and order.due.time() == time():
        day = datetime.combine(problem.time_at(minute - 1), time())
        return day + timedelta(days=problem.due_minute(replace(order, due=day)) < minute)
    return problem.moment_at(minute, dated=isinstance(order.due, datetime))
