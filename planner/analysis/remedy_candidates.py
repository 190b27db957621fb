"""Changes to a plant or an order book that might make a plan's late orders less late."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain, islice

from planner.analysis import routing_candidates, tool_candidates
from planner.analysis import staffing_candidates as staffing
from planner.analysis.staffing_candidates import Candidate
from planner.analysis.why_late import Explanation, distinct_legs, explanations
from planner.language.messages import _, number
from planner.model import calendar, limits
from planner.model.orders import Moment, Order
from planner.model.plan import Plan
from planner.model.plant import Machine
from planner.model.problem import Problem
from planner.timing.delays import Cause

MOST_CANDIDATES = 13
MOST_TRAININGS = 6  # beside those, so that there is a ranking
_MOST_OF_A_KIND = 3
_WORST_ORDERS = 20  # whose specs' other machines are searched for downtime
_URGENCY = 5  # the factor on the weight of tardiness


def remedy_candidates(plan: Plan, order: str | None = None) -> list[Candidate]:
    """Return the changes that are worth trying, first those that ask least of customers.

    Of each kind, those that touch the most tardiness are taken. With an `order`, only its lateness counts.
    """
    now = plan.problem.commitments.now  # nothing helps an order that should be complete by then
    curable = {name for name in plan.late_minutes if plan.completions[name] > now and order in (None, name)}
    late = [explanation for explanation in explanations(plan) if explanation.order.name in curable]
    if not late:
        return []
    late.sort(key=lambda explanation: -explanation.order.priority * sum(explanation.minutes.values()))
    late_minutes = Counter[str]()
    slowest = [(explanation.order, leg) for explanation in late if (leg := explanation.chain.slowest)]
    for late_order, leg in slowest:
        if leg.lot.spec:
            late_minutes[leg.lot.spec] += plan.late_minutes[late_order.name]
    specs = [spec for spec, _minutes in late_minutes.most_common()]
    placed_by_spec = {leg.lot.spec for _order, leg in slowest if not leg.lot.modes}
    kinds = [
        routing_candidates.second_machines(plan, late),
        routing_candidates.setup_ahead(plan, late),
        staffing.overtime(plan.problem, late),
        staffing.more_operators(plan.problem),
        staffing.longer_pauses(plan.problem),
        staffing.unattended_runs(plan.problem, late),
        staffing.longer_shifts(plan.problem),
        staffing.more_days(plan),
        _higher_bounds(plan, specs),
        _qualifications(plan, [spec for spec in specs if spec in placed_by_spec]),
        tool_candidates.more_copies(plan, late),
        tool_candidates.more_machines(plan, late),
        _shorter_changeovers(plan),
        _later_downtime(plan.problem, late),
        _earlier_releases(plan.problem, late),
        _higher_priority(plan.problem, late[0].order) if order else _more_weight(plan.problem),
        (later_due(plan, explanation.order.name) for explanation in late),
    ]
    offered = [list(islice(kind, _MOST_OF_A_KIND)) for kind in kinds]
    while sum(map(len, offered)) > MOST_CANDIDATES and max(map(len, offered)) > 1:
        max(offered, key=len).pop()
    return [*islice(staffing.training(plan, late), MOST_TRAININGS), *chain(*offered)]


def _at_bound(plan: Plan, spec: str) -> bool:
    """Tell whether the spec uses as many machines as it may."""
    return plan.machines_making(spec) == plan.problem.spec_named[spec].max_machines


def _with_higher_bound(problem: Problem, spec: str) -> Problem:
    current = problem.spec_named[spec]
    return problem.with_machine_bounds(spec, current.min_machines, (current.max_machines or 0) + 1)


def _higher_bounds(plan: Plan, specs: list[str]) -> Iterator[Candidate]:
    """Offer one more machine to each spec that is at its limit and has a machine to spare."""
    for spec in specs:
        most = plan.problem.spec_named[spec].max_machines or 0
        if _at_bound(plan, spec) and most < len(plan.problem.machines_for[spec]):
            title = _("Let {spec} use {count} machines", spec=spec, count=most + 1)
            yield Candidate("bound", title, _with_higher_bound(plan.problem, spec))


def _qualifications(plan: Plan, specs: list[str]) -> Iterator[Candidate]:
    """Offer to qualify one more machine for each spec: a free one, or else the one that finishes first."""
    down = calendar.downtime(plan.problem)
    reserved = plan.problem.commitments.pinned_machines
    free = sorted(
        (machine for machine in plan.free_machines if machine.name not in reserved),
        key=lambda machine: sum(end - begin for begin, end in down.get(machine.name, [])),
    )
    shared = [name for name in plan.lanes if plan.problem.allows_changeovers and name not in reserved]
    shared.sort(key=lambda name: plan.lanes[name][-1].run_end)
    busy = [plan.problem.machine_named[name] for name in shared]
    for spec in specs:
        # Where a free machine that is never down can make the spec already, another would not be used either.
        if any(spec in machine.specs and machine.name not in down for machine in free):
            continue
        learners = (machine for machine in (*free, *busy) if _could_learn(plan.problem, machine, spec))
        if chosen := next(learners, None):
            qualified = replace(chosen, specs=(*chosen.specs, spec))
            machines = tuple(qualified if machine is chosen else machine for machine in plan.problem.machines)
            problem = plan.problem.replace(machines=machines)
            title = _("Qualify {machine} for {spec}", machine=chosen.name, spec=spec)
            if _at_bound(plan, spec):
                title = _(
                    "Qualify {machine} for {spec}, and raise its limit by one machine", machine=chosen.name, spec=spec
                )
                problem = _with_higher_bound(problem, spec)
            yield Candidate("qualify", title, problem)


def _could_learn(problem: Problem, machine: Machine, spec: str) -> bool:
    """Return whether a machine lacks a spec, and is of the kind that makes it.

    With routings, machines do different work: one that shares no spec with this spec's machines is of another kind.
    """
    if spec in machine.specs:
        return False
    alike = (problem.machine_named[name] for name in problem.machines_for[spec])
    return not problem.has_links or any(set(machine.specs) & set(other.specs) for other in alike)


def _shorter_changeovers(plan: Plan) -> Iterator[Candidate]:
    problem = plan.problem
    usual = plan.problem.default_changeover_hours
    if any(map(plan.changeover_minutes, plan.changed_from)):
        rows = tuple(replace(row, hours=row.hours / 2) for row in problem.changeovers)
        halved = problem.replace(changeovers=rows, default_changeover_hours=usual / 2 if usual else usual)
        yield Candidate("changeover", _("Halve the time of every changeover"), halved)


def _later_downtime(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    """Offer to put off the next downtime of each machine that holds up a late order, or could make one."""
    stopped = (explanation.chain.worst[Cause.DOWNTIME] for explanation in late if Cause.DOWNTIME in explanation.minutes)
    held = [leg.block.machine for leg in stopped]
    # A machine may also have gone unused because it is down.
    slowest = [leg for explanation in late[:_WORST_ORDERS] if (leg := explanation.chain.slowest)]
    able = [machine for leg in slowest for machine in problem.able_machines(leg.lot)]
    now = problem.time_at(problem.commitments.now)
    last = problem.time_at(max((leg.block.run_end for _late, leg in distinct_legs(late)), default=0))
    for machine in dict.fromkeys(held + able):
        stops = [stop for stop in problem.downtime if stop.machine == machine and now <= stop.begin < last]
        if stop := min(stops, key=lambda stop: stop.begin, default=None):
            title = _("Put off the downtime of {machine} on {time:%m-%d}", machine=machine, time=stop.begin)
            others = tuple(other for other in problem.downtime if other != stop)
            yield Candidate("downtime", title, problem.replace(downtime=others))


def _earlier_releases(problem: Problem, late: list[Explanation]) -> Iterator[Candidate]:
    origins = (explanation.chain.origin for explanation in late)
    unreleased = {origin.order.name: origin.order for origin in origins if origin.released > origin.now}
    for name, order in unreleased.items():
        title = _("Release {order} at once", order=name)
        yield Candidate("release", title, problem.with_order(replace(order, release=None)))


def _more_weight(problem: Problem) -> Iterator[Candidate]:
    """Offer to weigh tardiness more heavily against blocks, machines and changeovers."""
    dearest_other = max(
        problem.weight_blocks if problem.has_capacities else 0,
        problem.weight_machines,
        problem.weight_changeovers if problem.allows_changeovers else 0,
    )
    weight = _URGENCY * (problem.weight_tardiness or dearest_other or 1)
    if (dearest_other or not problem.weight_tardiness) and limits.WEIGHT.holds(weight):
        title = _("Accept more blocks and machines (weight of an hour late {weight})", weight=number(weight, 4))
        if not problem.has_capacities:
            title = _("Accept more machines (weight of an hour late {weight})", weight=number(weight, 4))
        yield Candidate("weight", title, problem.replace(weight_tardiness=weight))


def _higher_priority(problem: Problem, order: Order) -> Iterator[Candidate]:
    priority = _URGENCY * max(1, order.priority, max(booked.priority for booked in problem.orders))
    if limits.PRIORITY.holds(priority):
        title = _("Put {order} first (priority {priority})", order=order.name, priority=number(priority))
        yield Candidate("priority", title, problem.with_order(replace(order, priority=priority)))


def later_due(plan: Plan, name: str) -> Candidate:
    """Offer to move an order's due date to one that this plan meets."""
    problem = plan.problem
    order = plan.problem.order_named[name]
    order = replace(order, due=_due_at(problem, order, plan.completions[name]))
    title = _("Move the due date of {order} to {time:%m-%d %H:%M}", order=name, time=problem.due_at(order))
    return Candidate("due", title, problem.with_order(order), name)


def _due_at(problem: Problem, order: Order, minute: int) -> Moment:
    """Return a due time that the minute meets, written as the order's own is: as a date, a time or hours."""
    if isinstance(order.due, datetime) and order.due.time() == time():
        day = datetime.combine(problem.time_at(minute - 1), time())
        is_too_early = problem.due_minute(replace(order, due=day)) < minute
        return day + timedelta(days=1) if is_too_early else day
    return problem.moment_at(minute, dated=isinstance(order.due, datetime))
