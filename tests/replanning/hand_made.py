"""Plans that are written out by hand, so that no solver has a say in them. Times are hours."""

from datetime import timedelta

from planner.model.blocks import Block, Task
from planner.model.plan import Plan
from planner.rules import verifier

from plants import MONDAY


def at(hours):
    return MONDAY + timedelta(hours=hours)


def task(start, end, operator=1):
    return Task(round(60 * start), round(60 * end), operator if end > start else None)


def block(orders, machine, start, run_end, spec="A", setup=1, maintenance=1, operator=1, **tool):
    """`orders` are names with spaces between them. `setup` and `maintenance` are lengths."""
    first = task(start, start + setup, operator)
    last = task(run_end, run_end + maintenance, operator)
    return Block(machine, spec, tuple(orders.split()), first, first.end, last.start, last, **tool)


def plan_of(problem, *blocks):
    plan = Plan(problem, blocks, "paper")
    verifier.verify(plan)
    return plan


def times(blocks):
    """Each operation's set-up start and run end."""
    return {name: (each.setup.start / 60, each.run_end / 60) for each in blocks for name in each.orders}


def warnings(problem):
    return [fault.message for fault in problem.warnings]
