"""The date that sales can give for each order: its completion and the plant's shipping buffer, on a working day."""

from datetime import date, datetime, time, timedelta

from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.solvers.risk.chances import risk_of

_DAY = timedelta(days=1)


def promised_dates(plan: Plan) -> dict[str, date]:
    """Return each order's promised date. Under a spread it goes by the completion that holds nine times in ten."""
    problem = plan.problem
    ends = dict(plan.completions)
    if risk := risk_of(plan):
        ends = {order: max(end, risk.chances[order].safe_end) for order, end in ends.items()}
    ready = {order: _first_date_met(problem, problem.time_at(end)) for order, end in ends.items()}
    shipped = {day: _after_buffer(problem, day) for day in set(ready.values())}
    return {order: shipped[day] for order, day in ready.items()}


def _first_date_met(problem: Problem, completion: datetime) -> date:
    """Return the earliest due date that an order with this completion would meet."""
    day = completion.date()
    if problem.due_time in (None, time()):  # such a date lasts until midnight
        return day - _DAY if completion.time() == time() else day
    return day + _DAY if completion > datetime.combine(day, problem.due_time or time()) else day


def _after_buffer(problem: Problem, day: date) -> date:
    """Return the working day that lies the shipping buffer after a day, as Excel's WORKDAY counts.

    Without a buffer, it is the first working day from that day on.
    """
    weekdays = {weekday for shift in problem.shifts if not shift.day for weekday in shift.weekdays} or set(range(7))
    overtime = {shift.day for shift in problem.shifts}

    def first_working_day(since: date) -> date:
        while since not in overtime and (since.weekday() not in weekdays or since in problem.holidays):
            since += _DAY
        return since

    for _day in range(problem.shipping_days):
        day = first_working_day(day + _DAY)
    return first_working_day(day)
