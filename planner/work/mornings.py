"""How a work goes on in time: following the clock, replanning, and releasing."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta

from planner.language.messages import _
from planner.model import begun_work, clock
from planner.model.blocks import Block
from planner.model.commitments import HISTORY_DAYS, Commitments
from planner.model.facts import Downtime, Fact, Progress
from planner.model.faults import refusal
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.replanning import todays_problem
from planner.rules import feasibility
from planner.work.changes import adopt, suited_plant, waiting_for_replan, with_plan, with_plant
from planner.work.work import Release, Work, facts_of

SECOND_TRY = timedelta(hours=2)  # a replanning this soon after the last one takes its place
_STEP = 15  # minutes


def usual_now(work: Work, days_on: int = 1) -> datetime:
    """Return the clock's time, but none before the work's own now. For a study, so many days after that."""
    if work.is_study:
        last = _made_for(work.floor.followed) if work.released else work.now
        return max(work.now, last + timedelta(days=days_on))
    now = clock.now()
    return max(work.now, now.replace(minute=now.minute // _STEP * _STEP, second=0, microsecond=0))


def _made_for(plan: Plan | None) -> datetime:
    """Return the time that was now when a plan was made, or the earliest of all times if there is no plan."""
    return plan.problem.time_at(plan.problem.commitments.now) if plan else datetime.min


def floors_plan(work: Work, now: datetime) -> Plan | None:
    """Return the plan that replanning goes on from: the released one, or else the last that the planner had."""
    followed = work.floor.followed
    is_outdated = _made_for(work.plan) < work.now
    if followed and (work.released or is_outdated or now < work.now + SECOND_TRY):
        return followed
    return work.plan


def caught_up(work: Work, now: datetime | None = None) -> Work:
    """Return the work with what the floor has begun by the clock fixed, so that no later change rewrites the past.

    If the floor has begun other work than the plan on screen has, only replanning can help. This is no action, and
    changes no block. Nobody works to a plan that is not released and only hours old. `now` stands in for the clock.
    """
    plan = work.plan
    now = now or usual_now(work, days_on=0)
    if plan is None or not work.is_planned or now <= work.now:
        return work
    followed = work.floor.followed
    is_fresh = now < work.now + SECOND_TRY
    if work.released and followed:
        if _begun(plan, work.now, now) != _begun(followed, work.now, now):
            return work if is_fresh else work.replace(awaits_replan=True)
    else:
        uploaded = work.book.uploaded
        is_from_earlier_day = uploaded is not None and uploaded.date() < now.date()
        if is_fresh or not (followed or is_from_earlier_day):
            return work
        followed = plan
    if is_fresh and _begun(plan, work.now, now) <= {_key(plan, block) for block in work.floor.state.fixed}:
        return work
    state = begun_work.followed(plan, work.floor.state, work.plant.minute_at(now))
    work = work.with_floor(state=state, followed=followed)
    return work.replace(plan=replace(plan, problem=work.problem))


def in_step(work: Work, before: Work) -> Work:
    """Return an action's result, in which the blocks are fixed that have begun while its page stood open."""
    present = caught_up(before)
    if present is before or work.floor.state != before.floor.state or work.plant.start != before.plant.start:
        return work
    if work.plan is before.plan:
        work = work.replace(plan=present.plan)
    work = work.replace(awaits_replan=work.awaits_replan or present.awaits_replan)
    work = work.with_floor(state=present.floor.state, followed=present.floor.followed)
    return with_plan(work, work.plan) if work.plan is not None and work.plan is not present.plan else work


def edited(work: Work, plan: Plan) -> Work:
    """Go on with a plan that was edited by hand. Raise InputError if the floor has moved on from what was edited."""
    present = caught_up(work)
    if present.awaits_replan:
        raise waiting_for_replan()
    changed = adopt(work, plan)
    if present is not work and not in_step(changed, work).is_planned:
        raise refusal(_("That would change work which has begun meanwhile."), _("Look at the plan again."))
    return changed


def _begun(plan: Plan, since: datetime, until: datetime) -> set[tuple[object, ...]]:
    """Return the keys of the blocks whose set-up starts in a period."""
    starts = ((block, plan.problem.time_at(block.setup.start)) for block in plan.schedule)
    return {_key(plan, block) for block, start in starts if since <= start < until}


def _key(plan: Plan, block: Block) -> tuple[object, ...]:
    """Return what identifies a block across plans: its machine, operations and start by the clock."""
    return block.machine, frozenset(block.orders), plan.problem.time_at(block.setup.start)


def todays_inputs(work: Work) -> Problem:
    """Return all that replanning is given: the full book, and nothing fixed or finished."""
    return work.inputs(Commitments(begun_as=work.floor.state.begun_as, wholes=work.floor.state.wholes))


def replan(work: Work, now: datetime) -> Work:
    """Bring the floor's state up to now. Raises InputError with its questions, or if today's problem is impossible."""
    earlier = floors_plan(work, now)
    if earlier is None:
        return work.replace(awaits_replan=False)
    today = todays_inputs(work)
    method = work.method
    corrected = _reopened(earlier, work.floor.reopened)
    problem = todays_problem.continued(
        corrected, today, now, method.freeze_hours, method.stability, work.floor.confirmed, work.released is not None
    )
    feasibility.require_possible(problem)
    finished_before = corrected.problem.commitments.finished_orders
    known = earlier.problem.commitments
    delivered = (delivery.order for delivery in known.deliveries if delivery.finished)
    taken_back = work.floor.reopened & known.finished_orders.union(known.returns, delivered)
    has_decisions = any(problem.commitments.decisions.values())
    work = work.with_night_seen()
    return work.replace(
        decisions=_decisions_left(work.decisions, problem, finished_before),
        plan=work.plan if has_decisions and work.plan else earlier,  # which of them suits as the search's start
        awaits_replan=False,
        seeks_safer_plan=False,
    ).with_floor(
        facts=tuple(fact for fact in work.floor.facts if not _is_forgotten(fact, earlier, today)),
        confirmed=work.floor.confirmed - finished_before,
        reopened=taken_back - problem.commitments.finished_orders.union(problem.commitments.returns),
        state=replace(problem.commitments.without_decisions(), breakdowns=_not_withdrawn(problem, earlier)),
        warnings=problem.warnings[len(today.warnings) :],
        followed=earlier,
    )


def _not_withdrawn(today: Problem, earlier: Plan) -> tuple[Downtime, ...]:
    """Return today's record of breakdowns, without those that the planner has withdrawn since the earlier plan."""
    withdrawn = {(stop.machine, stop.begin) for stop in earlier.problem.downtime}
    withdrawn -= {(stop.machine, stop.begin) for stop in today.downtime}
    return tuple(stop for stop in today.commitments.breakdowns if (stop.machine, stop.begin) not in withdrawn)


def _reopened(plan: Plan, names: Collection[str]) -> Plan:
    """Return the plan with these operations no longer finished. It has no blocks for them, so it is not to show."""
    commitments = plan.problem.commitments.reopened(names)
    if commitments is plan.problem.commitments:
        return plan
    return replace(plan, problem=plan.problem.replace(commitments=commitments))


def _decisions_left(decisions: Commitments, problem: Problem, finished_before: Collection[str]) -> Commitments:
    """Return the decisions that are not spent after replanning.

    One for work that is only frozen stays, for it is needed again if the freeze is shortened.
    """
    commitments = problem.commitments
    frozen = {name for block in commitments.fixed if block.setup.start >= commitments.now for name in block.orders}
    pinned = commitments.pinned_block_orders | frozen
    blocks = (
        replace(pin, orders=tuple(name for name in pin.orders if name in pinned)) for pin in decisions.pinned_blocks
    )
    just_finished = commitments.finished_orders.difference(finished_before)
    return replace(
        decisions,
        pinned_blocks=tuple(block for block in blocks if block.orders),
        placed={name: minute for name, minute in decisions.placed.items() if name in pinned},
        pinned_orders={
            name: machine
            for name, machine in decisions.pinned_orders.items()
            if name in commitments.pinned_orders or name in frozen
        },
        promises=tuple(
            promise
            for promise in decisions.promises
            if problem.lists(promise.name) or promise.name in just_finished or promise.is_held
        ),
    )


def _is_forgotten(fact: Fact, earlier: Plan, today: Problem) -> bool:
    """Return whether a fact is as old as the finished work that is no longer kept."""
    oldest = _made_for(earlier) - timedelta(days=HISTORY_DAYS)
    if not isinstance(fact, Progress):
        return fact.end < oldest
    times = (fact.started, fact.finished, fact.expected_end)
    return max(filter(None, times)) < oldest and not today.lists(fact.order)


def is_released(work: Work) -> bool:
    """Return whether the work's plan is the released one, although time may have gone on since the release."""
    if not (work.released and work.plan) or work.awaits_replan:
        return False
    before = work.released.plan.problem
    after = work.plan.problem
    has_same_past = before.commitments.history == after.commitments.history
    has_same_returns = before.commitments.returns == after.commitments.returns
    is_alike = work.released.plan.schedule == work.plan.schedule and has_same_past and has_same_returns
    return is_alike and before.replace(commitments=after.commitments) == after


def settled_plan(work: Work) -> Plan:
    """Return the work's plan. Raises InputError if it is still to be replanned or solved."""
    if work.awaits_replan:
        raise waiting_for_replan()
    if work.plan is None or not work.is_planned:
        raise refusal(_("Wait for the plan, or stop its search."))
    return work.plan


def release(work: Work, user: str, now: datetime | None = None) -> Work:
    """Make the plan the one on the floor. `now` stands in for the clock in telling what has begun."""
    work = caught_up(work, now)
    plan = todays_problem.released(settled_plan(work))
    released_at = clock.now()
    if work.released:  # releases are told apart by their times, also if the clock has been put back
        released_at = max(released_at, work.released.at + timedelta(microseconds=1))
    state = plan.problem.commitments.without_decisions()
    return work.replace(plan=plan, released=Release(plan, released_at, user)).with_floor(state=state, followed=plan)


def overruling(work: Work, latest: Work) -> Work:
    """Return the latest work with the plant and the plan of one that has fallen behind. The floor's record stays."""
    latest = with_plant(latest, suited_plant(latest, work.plant))
    promises = {promise.name: promise for version in (work, latest) for promise in version.decisions.promises}
    reflected = {*latest.floor.facts, *(facts_of(work.plan.problem) if work.plan else ())}
    new_facts = [fact for fact in work.floor.facts if fact not in reflected]
    is_same_morning = work.now == latest.now and work.plant is latest.plant
    has_same_book = is_same_morning and work.book.uploaded == latest.book.uploaded
    return latest.replace(
        book=work.book if has_same_book else latest.book,
        decisions=replace(work.decisions if is_same_morning else latest.decisions, promises=tuple(promises.values())),
        method=work.method,
        plan=work.plan,
        awaits_replan=latest.awaits_replan or bool(new_facts),
    ).with_floor(facts=tuple(dict.fromkeys([*latest.floor.facts, *new_facts])))
