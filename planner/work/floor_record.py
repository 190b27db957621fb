"""Actions on the floor's record: recording, correcting and withdrawing facts."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime

from planner.language import labels
from planner.language.messages import _
from planner.model.facts import Fact, Progress
from planner.model.faults import refusal
from planner.replanning import questions
from planner.work.mornings import floors_plan
from planner.work.work import Work, facts_of


def record(work: Work, facts: Iterable[Fact]) -> Work:
    """Add facts. A time in a report takes the place of the same kind of time that was recorded for its order."""
    for fact in facts:
        if isinstance(fact, Progress):
            work = _with_report(work, fact)
        elif fact.end <= fact.begin:
            raise refusal(_("It does not end after it begins."))
        else:
            work = _with(work, fact)
    return work.replace(awaits_replan=True)


def _with(work: Work, fact: Fact) -> Work:
    return work.with_floor(facts=tuple(dict.fromkeys([*work.floor.facts, fact])))


def _with_report(work: Work, report: Progress) -> Work:
    """Add a report to the last row about its order. Only the order's rest begins a row of its own."""
    last = next((row for row in reversed(work.progress) if row.order == report.order), None)
    if last is None or (last.finished and last.made is not None):
        return _with(work, _checked(report))
    given = {name: value for name, value in vars(report).items() if value is not None}
    return _with(_without(work, [last]), _checked(replace(last, **given)))


def _checked(report: Progress) -> Progress:
    """Return the report, or raise an InputError if it ends before it starts."""
    end = report.finished or report.expected_end
    if report.started and end and end < report.started:
        facts = {"order": report.order, "start": labels.moment(report.started), "end": labels.moment(end)}
        message = _("{order} cannot end on {end}, before its start on {start}.", **facts)
        raise refusal(message, _("Correct one of the two times."))
    return report


def _without(work: Work, facts: Collection[Fact]) -> Work:
    return work.with_floor(facts=tuple(fact for fact in work.floor.facts if fact not in facts))


def withdraw(work: Work, fact: Fact) -> Work:
    """Take a fact off the record. An order that it reported as finished is open again."""
    if isinstance(fact, Progress) and (fact.finished or fact.order in work.floor.state.expected_back):
        work = _reopened(work, [fact.order])
    return _without(work, [fact]).replace(awaits_replan=True)


def end_early(work: Work, fact: Fact, end: datetime) -> Work:
    """End a breakdown or an absence at this time. One that has not begun by then is withdrawn."""
    assert not isinstance(fact, Progress)
    work = withdraw(work, fact)
    return record(work, [replace(fact, end=end)]) if end > fact.begin else work


def unfinish(work: Work, names: Collection[str]) -> Work:
    """Take orders, steps or lots out of the finished work, and withdraw the reports that put them there."""
    reports = [row for row in work.progress if row.finished and row.order in names]
    return _without(_reopened(work, names), reports).replace(awaits_replan=True)


def _reopened(work: Work, names: Collection[str]) -> Work:
    """Return the work with these orders, steps or lots no longer finished. An order stands for its last steps."""
    floor = work.floor
    full_problem = work.inputs(replace(floor.state, history=()))
    orders = (order for order in full_problem.orders if order.name in names)
    steps = {*names, *(step.name for order in orders for step in order.last_steps)}
    lots = steps.union(lot.name for lot in full_problem.operations if lot.uncut_name in steps)
    return work.with_floor(
        state=floor.state.reopened(lots), confirmed=floor.confirmed - lots, reopened=floor.reopened | lots
    )


def settle(work: Work, now: datetime, finished: Collection[str], not_made: Collection[str]) -> Work:
    """Record which of the orders that should have been made by now are finished, and which are not made."""
    contradicted = [row for row in work.progress if row.order in not_made]
    work = record(_without(work, contradicted), questions.not_made(work.problem, not_made, now))
    return work.with_floor(confirmed=work.floor.confirmed.union(finished))


def restart(work: Work, now: datetime, names: Collection[str]) -> Work:
    """Stop the work on these orders, so that they are made anew."""
    earlier = floors_plan(work, now)
    return record(work, questions.stops(earlier, names, now)) if earlier else work


def news(work: Work, now: datetime) -> list[Fact]:
    """Return the facts that the floor's plan does not reflect, and the planner's own that are not over."""
    earlier = floors_plan(work, now)
    known = earlier.problem if earlier else work.plant
    reflected = {*known.commitments.heeded, *known.downtime, *known.absences}
    from_files = set(facts_of(work.last_file)) if work.last_file else set()

    def is_current(fact: Fact) -> bool:
        if isinstance(fact, Progress):
            return not fact.finished and fact.expected_end is not None and now < fact.expected_end
        return now < fact.end and (fact.begin <= now or fact not in from_files)

    return [fact for fact in work.floor.facts if fact not in reflected or is_current(fact)]
