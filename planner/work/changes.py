"""Actions on the plant, the orders, the decisions and the plan."""

from dataclasses import replace
from typing import Any

from planner.language.messages import _
from planner.model import limits
from planner.model.commitments import Commitments
from planner.model.facts import Fact, Progress
from planner.model.faults import InputError, refusal
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.promises import Promise
from planner.reading.plan_format import fingerprint
from planner.replanning.renaming import Renaming
from planner.rules import verifier
from planner.work import rerouting
from planner.work.merging import merged, merged_fields
from planner.work.work import Book, Work, facts_of, plant_of, work_of


def change(work: Work, problem: Problem, before: Problem | None = None) -> Work:
    """Make the changes that lead to this problem from the one `before`, by default the work's.

    The plan stays if they give no reason to look for another.
    """
    changed = _revised(work, before or work.problem, problem)
    plan = work.plan
    if changed is work or plan is None or not work.is_planned:
        return changed
    kept = _standing(changed, plan)
    if kept is None:
        return changed
    if fingerprint(_with_dues(changed.problem, plan.problem)) != fingerprint(plan.problem):
        return changed
    is_later = any(minutes > plan.late_minutes.get(name, 0) for name, minutes in kept.late_minutes.items())
    if is_later and not plan.edited:
        return changed
    has_new_spread = changed.problem.has_spread and _spreads(changed.problem) != _spreads(plan.problem)
    return changed.replace(plan=kept, seeks_safer_plan=has_new_spread or work.seeks_safer_plan)


def adopt(work: Work, plan: Plan) -> Work:
    """Go on with a plan that an edit or a what-if has made from the one on screen, and with what it has changed."""
    changed = _revised(work, work.plan.problem if work.plan else work.problem, plan.problem)
    return solved(changed, _standing(changed, plan) or plan)


def with_plan(work: Work, plan: Plan) -> Work:
    """Return the work with this plan: as its own if it obeys the problem, and otherwise as a solve's start."""
    return work.replace(plan=_standing(work, plan) or plan)


def reopen(work: Work, plan: Plan, with_inputs: bool) -> Work:
    """Go on with a scenario or a released plan, as far as today's orders and the floor's record allow.

    `with_inputs` takes its plant too; and its orders and decisions, if it is of this morning.
    """
    if work.awaits_replan:
        raise waiting_for_replan()
    if with_inputs:
        work = _revised(work, work.problem, inputs_with(work, plan))
    kept = _standing(work, plan)
    return solved(work, kept if kept and not kept.broken_promises else plan)


def waiting_for_replan() -> InputError:
    """Return the error that refuses an action until the work has been replanned."""
    return refusal(_("The orders or the floor have moved on from this plan."), _("Replan first."))


def as_it_was(work: Work, plan: Plan) -> Work:
    """Return a work that shows an earlier plan just as it was made. It is only to look at."""
    return work_of(work.name, plan.problem, plan, method=work.method, released=work.released, sample=work.sample)


def inputs_with(work: Work, plan: Plan) -> Problem:
    """Return the work's problem with those inputs of an earlier plan that reopening it may take."""
    present = work.problem
    earlier = plan.problem
    plant = suited_plant(work, plant_of(earlier).replace(start=present.start, drafted=present.drafted))
    problem = with_plant(work, plant).problem
    is_of_this_morning = (
        earlier.time_at(earlier.commitments.now) == work.now
        and (earlier.start, earlier.extra_columns) == (present.start, present.extra_columns)
        and earlier.order_named.keys() == present.order_named.keys()
        and (plant.specs, plant.machines) == (earlier.specs, earlier.machines)
    )
    if not is_of_this_morning:
        return problem
    decisions = earlier.commitments.decisions | {"promises": present.commitments.promises}
    orders = tuple(
        present.order_named[order.name] if order.name in present.promised_minutes else order for order in earlier.orders
    )
    return problem.replace(orders=orders).committed(**decisions)


def suited_plant(work: Work, other: Problem) -> Problem:
    """Return another plant if it has all that the work's orders, facts and pins refer to; or else only its settings."""
    problem = work.problem
    commitments = problem.commitments
    specs = {operation.spec for operation in problem.operations} - {None}
    machines = {name for operation in problem.operations for name in operation.named_machines}
    machines |= {block.machine for block in (*commitments.underway, *commitments.pinned_blocks)}
    machines |= {*commitments.pinned_orders.values(), *commitments.pinned_machines}
    machines |= {stop.machine for stop in problem.downtime}
    people = {away.operator for away in problem.absences if isinstance(away.operator, str)}
    has_names = specs <= other.spec_named.keys() and machines <= other.machine_named.keys()
    if has_names and people <= set(other.operator_names):
        return other
    names = [name for name in limits.ALL_SETTINGS if name != "operators" or not (problem.staff or other.staff)]
    return work.plant.replace(**{name: getattr(other, name) for name in names})


def solved(work: Work, plan: Plan) -> Work:
    """Take a solver's plan for the work's problem."""
    return work.replace(plan=plan, is_plan_outdated=False, seeks_safer_plan=False)


def plan_again(work: Work, **method: Any) -> Work:
    """Ask for another solve, with these changes to the method."""
    return work.replace(method=replace(work.method, **method), is_plan_outdated=True)


def withdraw_promise(work: Work, name: str) -> Work:
    """Withdraw the promise for an order. The order goes with it, unless the order book lists it."""
    promises = tuple(promise for promise in work.decisions.promises if promise.name != name)
    changed = work.replace(decisions=replace(work.decisions, promises=promises))
    return with_plan(changed, work.plan) if work.plan else changed


def rename(work: Work, renaming: Renaming) -> Work:
    """Give machines, specs, operators or shifts new names, in all that refers to them."""

    def renamed(plan: Plan | None) -> Plan | None:
        return renaming.plan(plan) if plan and renaming.suits(plan.problem) else plan

    floor = work.floor
    return work.replace(
        plant=renaming.problem(work.plant),
        book=replace(work.book, orders=tuple(map(renaming.order, work.book.orders))),
        floor=replace(
            floor,
            facts=renaming.facts(floor.facts),
            state=renaming.commitments(floor.state),
            followed=renamed(floor.followed),
        ),
        decisions=renaming.commitments(work.decisions),
        plan=renamed(work.plan),
        edits=replace(work.edits, base=renaming.problem(work.edits.base)) if work.edits else None,
    )


def with_plant(work: Work, plant: Problem) -> Work:
    """Return the work with another plant. What is timed, or given to an operator, keeps its time and its person.

    Orders that follow a routing change with it.
    """
    if plant is work.plant:
        return work
    if plant.routings != work.plant.routings:
        work = rerouting.rerouted(work, plant)

    def carried(commitments: Commitments) -> Commitments:
        if plant.start != work.plant.start:
            commitments = commitments.shifted(plant.minute_at(work.plant.start))
        return commitments.renumbered(work.plant.operator_names, plant.operator_names)

    return work.replace(plant=plant, decisions=carried(work.decisions)).with_floor(state=carried(work.floor.state))


def _revised(work: Work, before: Problem, after: Problem) -> Work:
    """Return the work with just what differs between two problems. Finished work is never taken from them."""
    if after is before or (after, after.warnings, after.drafted) == (before, before.warnings, before.drafted):
        return work
    plant = Problem(**merged_fields(plant_of(before), work.plant, plant_of(after)))
    plant = plant.replace(drafted=plant.drafted and work.plant.drafted)  # no plan makes a confirmed plant a draft again
    work = with_plant(work, plant)
    if after.routings != before.routings:  # what a routing does to its orders is no edit of theirs
        before = before.replace(orders=rerouting.with_routings(before.orders, before, plant))
        after = after.replace(orders=rerouting.with_routings(after.orders, before, plant))
    old = before.commitments_for(plant)
    new = after.commitments_for(plant)
    present = replace(work.floor.state, **work.decisions.decisions)
    commitments = Commitments(**merged_fields(old, present, new))
    state = replace(commitments.without_decisions(), history=present.history)
    state = replace(state, outcomes=present.outcomes, breakdowns=present.breakdowns, deliveries=present.deliveries)
    promises = tuple(_following_order(promise, before, after) for promise in commitments.promises)
    facts = merged(facts_of(before), work.floor.facts, facts_of(after))
    has_new_warnings = after.warnings != before.warnings
    book = _revised_book(work.book, before, after, {promise.name for promise in promises if promise.order})
    changed_facts = set(facts) ^ set(work.floor.facts)
    return work.replace(
        book=replace(book, warnings=after.warnings) if has_new_warnings else book,
        decisions=replace(Commitments(**commitments.decisions), promises=promises),
        awaits_replan=work.awaits_replan or any(_concerns_the_floor(work, fact) for fact in changed_facts),
    ).with_floor(facts=facts, state=state, warnings=() if has_new_warnings else work.floor.warnings)


def _revised_book(book: Book, before: Problem, after: Problem, carried: set[str]) -> Book:
    """Return the book with the changes to the orders between two problems. `carried` orders belong to promises."""
    if after.orders == before.orders:
        return book

    def listed_in(problem: Problem) -> dict[str, Order]:
        return {order.name: _in_columns(order, problem, book) for order in problem.orders if order.name not in carried}

    old = listed_in(before)
    new = listed_in(after)
    edited = {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}
    orders = merged(tuple(old.values()), book.orders, tuple(new.values()))
    return replace(book, orders=orders, edited=book.edited | edited)


def _in_columns(order: Order, problem: Problem, book: Book) -> Order:
    """Return the order with a value for each of the book's own columns, which a later upload may have changed."""
    if problem.extra_columns == book.extra_columns:
        return order
    values = dict(zip(problem.extra_columns, order.extras, strict=True))
    return replace(order, extras=tuple(map(values.get, book.extra_columns)))


def _following_order(promise: Promise, before: Problem, after: Problem) -> Promise:
    """Return the promise with the changes to its order. Another due time is another promise."""
    old = before.order_named.get(promise.name)
    new = after.order_named.get(promise.name)
    if old is None or new is None or old == new:
        return promise
    if new.due is not None and new.due != old.due:
        promise = replace(promise, time=after.time_at(after.due_minute(new)))
    return replace(promise, order=new if promise.order else None)


def _concerns_the_floor(work: Work, fact: Fact) -> bool:
    """Return whether a fact is about a time that only replanning may change."""
    state = work.floor.state
    settled_until = max([state.now, *(block.maintenance.end for block in state.underway)])
    return isinstance(fact, Progress) or (settled_until > 0 and fact.begin < work.plant.time_at(settled_until))


def _standing(work: Work, plan: Plan) -> Plan | None:
    """Return the plan as one for the work's problem, if it obeys that."""
    problem = work.replace(plan=plan).problem
    if problem is plan.problem:
        return plan
    if work.awaits_replan or not plan.lanes.keys() <= problem.machine_named.keys():
        return None
    kept = replace(plan, problem=problem, schedule=plan.set_against(problem).schedule, tight=None)
    if problem.commitments != plan.problem.commitments or fingerprint(problem) != fingerprint(plan.problem):
        kept = replace(kept, lower_bound=None, unavoidable_hours=0.0, heuristic_trace=None, milestones=())
    return None if verifier.breaches(kept) else kept


def _with_dues(problem: Problem, other: Problem) -> Problem:
    """Return the problem with the other's due times."""
    known = other.order_named
    changed = {
        order.name: replace(order, due=known[order.name].due)
        for order in problem.orders
        if order.name in known and order.due != known[order.name].due
    }
    if not changed:
        return problem
    return problem.replace(orders=tuple(changed.get(order.name, order) for order in problem.orders))


def _spreads(problem: Problem) -> list[tuple[float, float]]:
    specs = [None, *problem.spec_named]
    return [(problem.spread_of(spec), problem.overrun_of(spec)) for spec in specs]
