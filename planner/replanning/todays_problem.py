"""Replanning: today's problem, with the work that has begun on the floor fixed."""

import dataclasses
from collections.abc import Iterator

from planner.language.messages import _, listing, ngettext
from planner.model import calendar, limits
from planner.model.blocks import Block
from planner.model.commitments import Commitments
from planner.model.faults import Fault, refusal
from planner.model.minutes import minutes_up
from planner.model.orders import Moment
from planner.model.plan import Plan
from planner.model.plant import DAY
from planner.model.problem import Problem
from planner.replanning import one_off_changeovers, track_record
from planner.replanning.projection import Projection
from planner.replanning.stability import keeping_to
from planner.rules.pin_conflicts import pin_of

HISTORY_DAYS = 90
FREEZE_HOURS = limits.Range(0, limits.HORIZON_HOURS)


def continued(
    earlier: Plan,
    today: Problem,
    now: Moment,
    freeze_hours: float = 0.0,
    stability: float | None = None,
    ended_are_finished: bool = False,
) -> Problem:
    """Today's problem, without finished orders, and with commitments. It keeps its own pins."""
    limits.require("freeze_hours", freeze_hours, FREEZE_HOURS)
    earlier, minute = earlier.set_against(today), today.minute_of_now(now)
    before, today = earlier.problem.commitments, today.committed(history=())  # which would hide finished lots
    if minute < before.now:
        message = _("The last plan was made for {time:%Y-%m-%d %H:%M}.", time=today.time_at(before.now))
        raise refusal(message, _("Give that time as now, or a later one."))
    projection = Projection(earlier, today, minute, minute + minutes_up(freeze_hours))
    ended = {block for block in projection.fixed if ended_are_finished and block.run_end <= minute}
    if today.allows_changeovers:  # a machine is on its last block's spec, so no open one may stand before that
        finished_at = {own.machine: own.run_end for own in sorted(projection.finished, key=lambda own: own.run_end)}
        ended |= {block for block in projection.fixed if block.run_end < finished_at.get(block.machine, block.run_end)}
    history = [block for block in before.history if block not in before.unmaintained]
    history += [*projection.finished, *ended]
    # An order that is still in the book must be remembered, or it would be made again.
    history = [
        block
        for block in sorted(history, key=lambda block: (block.run_end, block.machine))
        if block.run_end > minute - HISTORY_DAYS * DAY or any(map(today.lists, block.orders))
    ]
    commitments = Commitments(
        now=minute,
        fixed=tuple(block for block in projection.fixed if block not in ended),
        **today.commitments.pins,
        **keeping_to(earlier, today, minute, stability),
        history=tuple(history),
        heeded=(*today.downtime, *today.progress),
        cut_short=frozenset(projection.cut_short),
        outcomes=track_record.outcomes(earlier, today, [*projection.finished, *ended], projection.recorded),
    )
    problem = today.replace(orders=today.without_finished(commitments.finished_orders), commitments=commitments)
    overtaken = list(_overtaken_pins(problem))
    warnings = [*today.warnings, *projection.warnings, *_still_listed(today, before), *_dropped(earlier, problem)]
    warnings += [*_recut(earlier, today, commitments), *_unknown_machines(commitments, problem)]
    warnings += [Fault(_("Events have overtaken {pin}, so it is removed.", pin=pin_of(block))) for block in overtaken]
    kept = tuple(block for block in problem.commitments.pinned_blocks if block not in overtaken)
    problem = one_off_changeovers.allowed_in(problem.committed(pinned_blocks=kept), before.outgoing)
    return problem.replace(warnings=(*warnings, *one_off_changeovers.warnings(problem)))


def _overtaken_pins(problem: Problem) -> Iterator[Block]:
    commitments, down, away = problem.commitments, calendar.downtime(problem), calendar.absences(problem)
    for block in commitments.pinned_blocks:
        busy = [own.maintenance.end for own in commitments.underway if own.machine == block.machine]
        stopped = any(begin < block.run_end and block.setup.start < end for begin, end in down.get(block.machine, []))
        stopped |= bool(problem.staff) and any(
            begin < task.end and task.start < end
            for task in block.tasks
            for begin, end in away.get(task.operator or 0, [])
        )
        if stopped or block.setup.start < max([commitments.now, *busy]):
            yield block


def _still_listed(today: Problem, before: Commitments) -> Iterator[Fault]:
    open_orders = {order.name for order in today.without_finished(before.finished_orders)}
    if names := [order.name for order in today.orders if order.name not in open_orders]:
        message = ngettext(
            "{n} order was finished earlier, and is left out: {orders}.",
            "{n} orders were finished earlier, and are left out: {orders}.",
            len(names),
            orders=listing(names),
        )
        yield Fault(message, _("To make one again, give it a new name."))


def _dropped(earlier: Plan, problem: Problem) -> Iterator[Fault]:
    """Most are cancelled, but a rush order that was accepted here may not have reached the export yet."""
    finished = problem.commitments.finished_orders
    unmade = (operation for operation in earlier.problem.operations if operation.name not in finished)
    lost = (operation.order for operation in unmade if operation.order not in problem.order_named)
    if names := list(dict.fromkeys(lost)):
        message = ngettext(
            "{n} order is not made, and no longer listed, so it is dropped: {orders}.",
            "{n} orders are not made, and no longer listed, so they are dropped: {orders}.",
            len(names),
            orders=listing(names),
        )
        yield Fault(message, _("If one is still wanted, such as a rush order, add it to today's orders."))


def _recut(earlier: Plan, today: Problem, commitments: Commitments) -> Iterator[Fault]:
    """An export may show what is still open of an order, and its lots would then take the names of those made."""
    made = {*commitments.finished_orders, *commitments.fixed_orders}
    gone = (own for own in earlier.problem.operations if own.share < 1 and own.name not in today.operation_named)
    shrunk = []
    for name in dict.fromkeys(lot.order for lot in gone):
        operations = earlier.problem.order_named[name].operations
        if any(lot.name in made for operation in operations for lot in earlier.problem.cut(operation)):
            shrunk.append(name)
    if names := [name for name in shrunk if name in today.order_named]:
        message = _(
            "These orders have fewer lots than before, and some of their lots have begun: {orders}.",
            orders=listing(names),
        )
        yield Fault(message, _("Give each order's whole quantity, with what is already made."))


def _unknown_machines(commitments: Commitments, problem: Problem) -> list[Fault]:
    gone = sorted({block.machine for block in commitments.fixed} - {machine.name for machine in problem.machines})
    message = _("The plant no longer has {machines}, so the work there is planned again.", machines=listing(gone))
    return [Fault(message, _("After renaming a machine, release the plan before you replan."))] if gone else []


def released(plan: Plan) -> Plan:
    """The plan as the one on the floor: from now on, stability means keeping to it."""
    own = plan.problem.commitments
    if not own.homes:
        return plan
    kept = keeping_to(plan, plan.problem, own.now, None if own.stability_shares else own.stability)
    return dataclasses.replace(plan, problem=plan.problem.committed(**kept))
