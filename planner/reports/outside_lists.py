"""What goes out to other firms on a day or more, and what comes back from them."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time

from planner.language import labels
from planner.language.messages import _, number
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.reports.routes import Routes, Stage


def header() -> list[str]:
    """Return the titles of the lists' columns."""
    names = labels.columns()
    return [_("Goes out"), _("Comes back"), *(names[key] for key in ("order", "step", "item", "details", "done"))]


def minutes_with_work(plan: Plan) -> Iterator[int]:
    """Yield each minute at which something goes out or comes back."""
    if plan.problem.has_links:
        yield from (minute for _title, minute, _stage in _handovers(Routes(plan)))


def lines(plan: Plan, routes: Routes, day: date, days: int, notes: Mapping[str, str]) -> dict[str, list[list[str]]]:
    """Return the lists of what to send and what to expect in so many days, by title. An empty one is left out."""
    problem = plan.problem
    midnight = problem.minute_at(datetime.combine(day, time()))
    listed: dict[str, list[list[str]]] = {_("To send"): [], _("To expect back"): []}
    for title, minute, stage in sorted(_handovers(routes), key=lambda handover: handover[1]):
        if midnight <= minute < midnight + days * DAY:
            order = problem.order_named[stage.operation.order]
            sent, back = labels.span_on(day, days, problem.time_at(stage.begin), problem.time_at(stage.end))
            if not routes.has_known_start(stage):
                sent = ""
                back = back if days == 1 else labels.moment(problem.time_at(stage.end))
            details = "\n".join(filter(None, [_facts(problem, stage), routes.way_of(stage), notes.get(order.name)]))
            listed[title].append([sent, back, order.name, stage.operation.step or "", order.item or "", details, ""])
    return {title: entries for title, entries in listed.items() if entries}


def _handovers(routes: Routes) -> Iterator[tuple[str, int, Stage]]:
    """Yield each sending and each return that is still to come, with its list's title and its minute."""
    to_send = _("To send")
    to_expect = _("To expect back")
    for stage in routes.outside():
        if not routes.has_left(stage):
            yield to_send, stage.begin, stage
        if not routes.is_finished(stage):
            yield to_expect, stage.end, stage


def _facts(problem: Problem, stage: Stage) -> str:
    order = problem.order_named[stage.operation.order]
    share = round(stage.last - stage.first, 9)
    facts = []
    if order.quantity:
        facts.append(_("{count} pieces", count=number(order.quantity * share)))
    elif share < 1:
        facts.append(_("{share:.0%} of the order", share=share))
    if due := problem.due_at(order):
        facts.append(_("due {due:%m-%d %H:%M}", due=due))
    return _(", ").join(facts)
