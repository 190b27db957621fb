"""Replanning: today's problem, with the work that has begun on the floor fixed."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence

from planner.language.messages import _, listing, ngettext
from planner.model import limits
from planner.model.blocks import Block, Task
from planner.model.commitments import HISTORY_DAYS, Commitments
from planner.model.faults import Fault, InputError, refusal
from planner.model.minutes import minutes_up
from planner.model.orders import Moment, Size
from planner.model.plan import METHODS, Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.reading.hints import FINISHED, RESPECIFIED
from planner.replanning import (
    begun_sizes,
    carried_waits,
    one_off_changeovers,
    overtaken_pins,
    questions,
    stranded_work,
    track_record,
)
from planner.replanning.carried_waits import CarriedWaits
from planner.replanning.delivery_record import DeliveryRecord
from planner.replanning.progress_reports import FloorReports
from planner.replanning.projection import Projection
from planner.replanning.routing_progress import RoutingProgress
from planner.replanning.stability import keeping_to
from planner.rules.pin_conflicts import pin_of
from planner.timing.engine import NEVER
from planner.timing.timetable import Timetable
from planner.timing.working_hours import WorkingHours

FREEZE_HOURS = limits.Range(0, limits.HORIZON_HOURS)


def first(problem: Problem) -> Problem:
    """Return the problem for a first plan: without the orders and steps that were finished before its start."""
    if not problem.progress or problem.commitments.now:
        return problem
    last_rows = {row.order: row for row in problem.progress}
    heeded = {
        name for name, row in last_rows.items() if row.finished and row.finished <= problem.start and row.made is None
    }
    if problem.has_links:
        left = _after_earlier_steps(problem, heeded)
        heeded.update(name for name, row in last_rows.items() if name in problem.flow.back and not row.finished)
    else:
        left = problem.replace(orders=tuple(order for order in problem.orders if order.name not in heeded))
    notes = []
    if names := [order.name for order in problem.orders if order.name not in left.order_named]:
        message = _("These orders were finished before the start, and are left out: {orders}.", orders=listing(names))
        notes.append(Fault(message))
    if any(map(problem.lists, last_rows.keys() - heeded)):
        notes.append(Fault(_("Progress after the start counts from the first replanning on.")))
    return left.replace(warnings=(*problem.warnings, *notes))


def _after_earlier_steps(problem: Problem, finished: Collection[str]) -> Problem:
    """Return a problem with links, as the floor's reports leave it at its start. Only those `finished` have ended."""
    if problem.commitments.heeded:  # replanning has done that
        return problem
    rows = (row if row.order in finished else dataclasses.replace(row, finished=None) for row in problem.progress)
    today = problem.replace(progress=tuple(rows))
    no_plan = Plan(problem.replace(orders=(), commitments=problem.commitments.without_decisions()), (), METHODS[0])
    reports = FloorReports(no_plan, today, 0, Timetable(today))
    routings = RoutingProgress(no_plan, today, reports, 0)
    routings.settle((), ())
    history = _history(no_plan, today, reports, routings, (), 0)
    waits = CarriedWaits(no_plan, today, routings, history, 0)
    return problem.committed(history=tuple(history), **waits.fields(-NEVER)).still_to_make()


def following(
    earlier: Plan, today: Problem, now: Moment, freeze_hours: float, stability: float | None, answers: Mapping[str, str]
) -> Problem:
    """Return today's problem for a caller that has no saved work. The earlier plan brings the planner's decisions.

    `answers` settle the questions of `continued`, each for all its orders.
    """
    decided = earlier.problem.commitments_for(today)
    promises = tuple(promise.seen_in(today.order_named).held_by(today.withheld) for promise in decided.promises)
    today = today.committed(**decided.decisions | {"promises": promises})
    confirmed: list[str] = []
    answered: set[questions.Asked] = set()
    while True:  # one answer may shift other work into doubt
        try:
            return continued(earlier, today, now, freeze_hours, stability, confirmed)
        except InputError as error:
            asked = questions.answerable(error, answers, answered)
        answered |= asked
        moment = today.time_at(today.minute_of_now(now))
        for topic, names in asked:
            if topic == RESPECIFIED:
                today = today.replace(downtime=(*today.downtime, *questions.stops(earlier, names, moment)))
            elif answers[topic] == FINISHED:
                confirmed += names
            else:
                kept = (row for row in today.progress if row.order not in names or row.finished)
                today = today.replace(progress=(*kept, *questions.not_made(today, names, moment)))


def continued(
    earlier: Plan,
    today: Problem,
    now: Moment,
    freeze_hours: float = 0.0,
    stability: float | None = None,
    confirmed: Collection[str] = (),
    is_released: bool = True,
) -> Problem:
    """Return today's problem without its finished orders, and with commitments. It keeps its own decisions.

    The `confirmed` orders have finished as planned. Raises InputError with a question where the plan is contradicted.
    Adherence is measured only against a plan that `is_released`.
    """
    limits.require("freeze_hours", freeze_hours, FREEZE_HOURS)
    minute = today.minute_of_now(now)
    on_own_clock = earlier  # on which its orders' due hours count
    earlier = carried_waits.anchored(earlier, today.time_at(minute)).set_against(today)
    before = earlier.problem.commitments
    if minute < before.now:
        message = _("The last plan was made for {time:%Y-%m-%d %H:%M}.", time=today.time_at(before.now))
        raise refusal(message, _("Give that time as now, or a later one."))
    sizes = begun_sizes.planned_sizes(earlier)
    today = _as_begun(earlier, sizes, today, minute)
    makes_way = _lacks_decisions(earlier, today)
    frozen_until = minute if makes_way else minute + minutes_up(freeze_hours)
    projection = Projection(earlier, sizes, today, minute, frozen_until)
    routings = projection.routings
    finished, fixed = _sorted_out(earlier, today, projection, minute, frozenset(confirmed))
    history = _history(earlier, today, projection.reports, routings, finished, minute)
    waits = CarriedWaits(earlier, today, routings, history, minute)
    settled = Commitments(
        now=minute,
        history=tuple(history),
        breakdowns=track_record.breakdowns(earlier.problem, today, minute),
        **waits.fields(oldest=minute - HISTORY_DAYS * DAY),
        **keeping_to(earlier, today, minute, stability),
    )
    commitments = _commitments(settled, fixed, today, projection, sizes)
    problem = today.replace(commitments=commitments).still_to_make()
    if stranded := stranded_work.stranded_today(problem, {*routings.reported_begun, *routings.upstream.had_begun}):
        commitments = _commitments(settled, stranded_work.without(fixed, stranded), today, projection, sizes)
        problem = today.replace(commitments=commitments).still_to_make()
    recorded = [block for block in finished if block in projection.recorded]
    record = DeliveryRecord(on_own_clock, today.replace(commitments=commitments), recorded, is_released)
    runs = track_record.run_outcomes(earlier, today, recorded)
    problem = track_record.kept_in(problem, [*before.outcomes, *runs], record.deliveries(problem.order_named))
    problem, overtaken = overtaken_pins.removed_from(problem, earlier)
    problem = one_off_changeovers.allowed_in(problem, before.outgoing)
    overtaken += _begun_elsewhere(earlier, commitments)
    warnings = [
        *today.warnings,
        *projection.warnings,
        *stranded_work.warnings(fixed, stranded, minute),
        *_implied_early(earlier, today, projection, minute),
        *_still_listed(today, problem, before),
        *_dropped(earlier, problem),
        *_held_promises(problem),
        *waits.warnings(problem),
        *begun_sizes.warnings(earlier, problem),
        *_unknown_machines(commitments, problem),
        *(Fault(_("Events have overtaken {pin}, so it is removed.", pin=pin_of(block))) for block in overtaken),
        *one_off_changeovers.warnings(problem),
    ]
    if makes_way and freeze_hours:
        warnings.append(Fault(_("Nothing is frozen this time, to make way for new promises and pins.")))
    return problem.replace(warnings=tuple(warnings))


def _commitments(
    settled: Commitments,
    fixed: Sequence[Block],
    today: Problem,
    projection: Projection,
    planned_sizes: Mapping[str, Size],
) -> Commitments:
    """Return today's commitments: what is `settled`, the fixed blocks with their sizes, and the planner's decisions."""
    now = settled.now
    finished_names = settled.finished_orders
    begun_names = {name for block in fixed if block.setup.start < now for name in block.orders}
    full_sizes = begun_sizes.wholes(today, planned_sizes, finished_names, begun_names)
    sizes = dict(planned_sizes)
    for name, report in projection.reports.on_operation.items():
        if report.share_made < 1 and name in sizes:
            sizes[name] = sizes[name].times(report.share_made)
    sizes |= projection.grown
    return dataclasses.replace(
        settled,
        fixed=tuple(fixed),
        **today.commitments.decisions,
        heeded=(*today.downtime, *today.progress),
        cut_short=frozenset(projection.cut_short),
        begun_as={name: size for name, size in sizes.items() if name in finished_names or name in begun_names},
        wholes=full_sizes,
    )


def _lacks_decisions(earlier: Plan, today: Problem) -> bool:
    """Return whether the planner has promised or pinned something since the earlier plan."""
    decided = today.commitments
    known = {*earlier.problem.order_named, *earlier.problem.commitments.finished_orders}
    machines = {name: block.machine for name, block in earlier.block_of.items()}
    return (
        not known.issuperset(today.promised_minutes)
        or any(machines.get(name, machine) != machine for name, machine in decided.pinned_orders.items())
        or not all(_holds(earlier, pin) for pin in decided.pinned_blocks)
    )


def _holds(plan: Plan, pin: Block) -> bool:
    """Return whether a plan has a pinned block on its machine and at its time."""
    block = plan.block_of.get(pin.orders[0])
    return block is not None and (block.machine, block.setup.start) == (pin.machine, pin.setup.start)


def _begun_elsewhere(earlier: Plan, commitments: Commitments) -> list[Block]:
    """Return the pinned blocks whose orders the floor has begun by a plan that lacked the pin."""
    settled = commitments.fixed_orders | commitments.finished_orders
    return [pin for pin in commitments.pinned_blocks if settled.issuperset(pin.orders) and not _holds(earlier, pin)]


def _as_begun(earlier: Plan, sizes: Mapping[str, Size], today: Problem, now: int) -> Problem:
    """Return today's problem with its decisions alone, and with its orders cut as they were for the earlier plan."""
    before = earlier.problem.commitments
    settled = {*before.finished_orders, *before.fixed_orders}
    begun_as = {name: size for name, size in before.begun_as.items() if name in settled}
    begun = settled.union(name for name, block in earlier.block_of.items() if block.setup.start < now)
    full_sizes = begun_sizes.wholes(today, sizes, (), begun)
    return today.replace(commitments=Commitments(**today.commitments.decisions, begun_as=begun_as, wholes=full_sizes))


def _sorted_out(
    earlier: Plan, today: Problem, projection: Projection, now: int, confirmed: frozenset[str]
) -> tuple[list[Block], list[Block]]:
    """Return the blocks that have finished since the earlier plan, and the fixed ones."""
    finished = list(projection.finished)
    fixed = []
    hours = WorkingHours(earlier.problem)
    routings = projection.routings
    if routings.upstream.orders:
        routings.settle(list(_counted_as_finished(today, projection, now, confirmed)), confirmed)
    confirmed = confirmed.union(routings.implied)
    for block in projection.fixed:
        if block.run_end <= now and all(name in confirmed for name in block.orders if today.lists(name)):
            finished.append(block)
            continue
        fixed += stranded_work.without([block], routings.implied)
        if block.run_start < now and not all(map(today.lists, block.orders)):
            finished += [
                _mere_record(operation.name, block.machine, block.spec, min(end, now))
                for operation, begin, end in hours.order_spans(block)
                if begin < now and not today.lists(operation.name)
            ]
    asked = [
        *questions.unconfirmed(today, projection, [block for block in fixed if block.run_end <= now]),
        *questions.respecified(today, [block for block in fixed if block.setup.start < now < block.run_end]),
    ]
    if asked:
        raise InputError(asked)
    return finished, fixed


def _counted_as_finished(today: Problem, projection: Projection, now: int, confirmed: Collection[str]) -> Iterator[str]:
    """Yield the operations that are reported or confirmed as finished, or have left the orders since they began."""
    for block in projection.finished:
        yield from block.orders
    for block in projection.fixed:
        for name in block.orders:
            if (block.run_end <= now and name in confirmed) or (block.run_start < now and not today.lists(name)):
                yield name


def _mere_record(name: str, machine: str, spec: str | None, end: int) -> Block:
    """Return a block that takes no time, and only says that an operation is finished."""
    instant = Task(end, end, None)
    return Block(machine, spec, (name,), instant, end, end, instant)


def _history(
    earlier: Plan, today: Problem, reports: FloorReports, routings: RoutingProgress, finished: Sequence[Block], now: int
) -> list[Block]:
    """Return all finished blocks by time. One is kept for as long as it is listed, or it would be made again."""
    before = earlier.problem.commitments
    history = [block for block in before.history if block not in before.unmaintained]
    history += finished
    ends = {name: block.run_end for block in history for name in block.orders}
    resumed = set()
    for name, report in reports.outside_the_plan.items():
        if name in ends and not report.finished and (report.started or 0) > ends[name]:
            resumed.add(name)
    without_block = reports.unplanned_ends | {name: routings.run_ends[name] for name in routings.implied}
    for name, end in without_block.items():
        if name not in ends:
            lot = today.operation_named.get(name) or earlier.problem.operation_named[name]
            history.append(_mere_record(name, "", lot.spec, end))
    reported = {name for name, report in reports.on_operation.items() if report.finished}
    made = reported.union(before.finished_orders, routings.implied)
    resumed.update(name for name in earlier.problem.operation_named if routings.is_on_hold(name) and name not in made)
    still_finished = Commitments(history=tuple(history)).reopened(resumed).history
    return [
        block
        for block in sorted(still_finished, key=_by_end)
        if block.run_end > now - HISTORY_DAYS * DAY or any(map(today.lists, block.orders))
    ]


def _by_end(block: Block) -> tuple[int, str]:
    return block.run_end, block.machine


def _implied_early(earlier: Plan, today: Problem, projection: Projection, now: int) -> Iterator[Fault]:
    """Tell of the operations that count as finished only because of a later step, and were not due to be over."""

    def is_early(name: str) -> bool:
        return earlier.run_ends.get(name, NEVER) > now or projection.reports.is_said_to_run_on(name)

    if names := [name for name in projection.routings.implied if today.lists(name) and is_early(name)]:
        message = _("A later step has begun, so these are taken as finished: {orders}.", orders=listing(names))
        yield Fault(message, _("If one is not, correct the progress of the later step."))


def _still_listed(today: Problem, problem: Problem, before: Commitments) -> Iterator[Fault]:
    """Warn of the orders that were finished before the earlier plan, and that today's orders still list."""
    open_orders = {order.name for order in today.without_finished(before.finished_orders)} | problem.order_named.keys()
    if names := [order.name for order in today.orders if order.name not in open_orders]:
        message = ngettext(
            "{n} order was finished earlier, and is left out: {orders}.",
            "{n} orders were finished earlier, and are left out: {orders}.",
            len(names),
            orders=listing(names),
        )
        yield Fault(message, _("To make one again, give it a new name."))


def _dropped(earlier: Plan, problem: Problem) -> Iterator[Fault]:
    """Warn of the earlier plan's orders that are neither made nor listed any more."""
    finished = problem.commitments.finished_orders
    unmade = (operation for operation in earlier.problem.operations if operation.name not in finished)
    lost = (
        operation.order
        for operation in unmade
        if not problem.lists(operation.order) and operation.order not in problem.withheld
    )
    if names := list(dict.fromkeys(lost)):
        message = ngettext(
            "{n} order is not made, and no longer listed, so it is dropped: {orders}.",
            "{n} orders are not made, and no longer listed, so they are dropped: {orders}.",
            len(names),
            orders=listing(names),
        )
        yield Fault(message, _("If one is still wanted, add it to today's orders."))


def _held_promises(problem: Problem) -> Iterator[Fault]:
    """Warn of the promised orders that a hold keeps out of the plan."""
    if names := [promise.name for promise in problem.commitments.promises if promise.is_held]:
        message = _(
            "These promised orders are left out, for they or a component are on hold: {orders}.", orders=listing(names)
        )
        yield Fault(message, _("Release the hold, or withdraw the promise."))


def _unknown_machines(commitments: Commitments, problem: Problem) -> list[Fault]:
    """Warn of fixed work on machines that the plant no longer has."""
    gone = sorted({block.machine for block in commitments.fixed} - {machine.name for machine in problem.machines})
    message = _("The plant no longer has {machines}, so the work there is planned again.", machines=listing(gone))
    return [Fault(message)] if gone else []


def released(plan: Plan) -> Plan:
    """Return the plan as the one on the floor: from now on, stability means keeping to it."""
    commitments = plan.problem.commitments
    if not commitments.homes:
        return plan
    weight = None if commitments.stability_shares else commitments.stability
    problem = plan.problem.committed(**keeping_to(plan, plan.problem, commitments.now, weight))
    return dataclasses.replace(plan, problem=problem)
