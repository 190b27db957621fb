"""What replanning must ask, because today's orders or the floor's reports contradict the plan."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta

from planner.language.messages import _, listing, ngettext
from planner.model.blocks import Block
from planner.model.facts import Downtime, Progress
from planner.model.faults import Answer, Fault, InputError
from planner.model.orders import Order
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.reading import clues
from planner.reading.hints import FINISHED, NOT_MADE, RESPECIFIED, RESTART, UNCONFIRMED
from planner.reading.text import key
from planner.replanning.projection import Projection, changed_orders

_MINUTE = timedelta(minutes=1)
_DAY = timedelta(days=1)
Asked = tuple[str, tuple[str, ...]]  # a question's topic, and the orders that it is about


def answerable(error: InputError, topics: Collection[str], answered: set[Asked]) -> set[Asked]:
    """Return an error's questions on these topics that are not `answered` yet. If it has none, raise it."""
    asked = {(fault.answers[0].key, fault.subjects) for fault in error.faults if fault.answers}
    asked = {(topic, names) for topic, names in asked - answered if topic in topics}
    if not asked:
        raise error
    return asked


def unconfirmed(today: Problem, projection: Projection, ended: Sequence[Block]) -> Iterator[Fault]:
    """Ask about the blocks that should have `ended`, where something speaks against that.

    That is an order's status, a floor that reports other work but not this, or later work that is over on its machine.
    Outside steps that should be back are asked about with them, and always once a recorded return has passed.
    """
    status_columns = [column for column, title in enumerate(today.extra_columns) if key(title) in clues.STATUS]
    last_end = {block.machine: block.run_end for block in sorted(projection.finished, key=lambda block: block.run_end)}

    def has_status(order: Order) -> bool:
        return any(order.extras[column] is not None for column in status_columns)

    def is_doubted(block: Block) -> bool:
        is_stated_open = any(has_status(today.order_of(name)) for name in block.orders if name in today.operation_named)
        is_passed = block.run_end < last_end.get(block.machine, block.run_end)
        return bool(is_stated_open or is_passed or projection.recorded or changed_orders(today, block))

    names = [name for block in ended if is_doubted(block) for name in block.orders if today.lists(name)]
    routings = projection.routings
    for name in routings.overdue():
        order = today.order_named[routings.upstream.outside_steps[name].order]
        if projection.recorded or name in routings.expected_back or has_status(order):
            names.append(name)
    if not names:
        return
    if today.step_named:
        message = ngettext(
            "By the plan {n} step is done by now, but it is still listed and no end is recorded: {steps}.",
            "By the plan {n} steps are done by now, but they are still listed and no end is recorded: {steps}.",
            len(names),
            steps=listing(sorted(names), 30),
        )
    else:
        message = ngettext(
            "By the plan {n} order is made by now, but it is still listed and no end is recorded: {orders}.",
            "By the plan {n} orders are made by now, but they are still listed and no end is recorded: {orders}.",
            len(names),
            orders=listing(names, 30),
        )
    answers = (
        Answer(_("Finished as planned"), "answers", UNCONFIRMED, FINISHED),
        Answer(_("Not made yet"), "answers", UNCONFIRMED, NOT_MADE),
    )
    remedy = _("Record their progress, or answer for all.")
    yield Fault(message, remedy, answers=answers, subjects=tuple(names))


def respecified(today: Problem, running: Sequence[Block]) -> Iterator[Fault]:
    """Ask about the orders under way that today's orders give another spec or tool."""
    if names := [name for block in running for name in changed_orders(today, block)]:
        message = _("These orders are under way, but now have another spec or tool: {orders}.", orders=listing(names))
        remedy = _("Correct the orders, or have their work stopped and made anew.")
        answer = Answer(_("Stop now, and make them anew"), "answers", RESPECIFIED, RESTART)
        yield Fault(message, remedy, answers=(answer,), subjects=tuple(names))


def not_made(problem: Problem, names: Collection[str], now: datetime) -> list[Progress]:
    """Return the facts which say that these orders are still to be made. An outside step is expected within a day."""
    steps = (step for order in problem.orders for step in order.operations)
    outside = {step.name: min(timedelta(hours=step.wait_hours), _DAY) for step in steps if step.is_outside}
    return [
        Progress(name, expected_end=now + max(outside[name], _MINUTE))
        if name in outside
        else Progress(name, started=now + _MINUTE)
        for name in names
    ]


def stops(earlier: Plan, names: Collection[str], now: datetime) -> list[Downtime]:
    """Return the downtime that stops the work on these orders now, and lasts as long as its maintenance."""
    blocks = dict.fromkeys(earlier.block_of[name] for name in names)
    minutes = {block.machine: max(1, earlier.problem.maintenance_minutes(block.spec)) for block in blocks}
    return [Downtime(machine, now, now + timedelta(minutes=length)) for machine, length in minutes.items()]
