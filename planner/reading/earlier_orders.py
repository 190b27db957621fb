"""The orders and steps that were known before today's order book. They may have left it because they are finished."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

from planner.model.orders import step_name, step_rank
from planner.model.plan import Plan
from planner.model.problem import Problem

_SUFFIX = re.compile(r"/(\d+|\+)$|:\d+(\.\d+)?[a-z]*$")  # of a lot, a rest or a step


class LetteredStep(NamedTuple):
    """One of some steps that run side by side, with what tells it from the others."""

    order: str
    step: str
    spec: str | None
    machines: frozenset[str]
    hours: float
    end: float  # by the plan, in any unit. It is -inf for one that the plan no longer holds


class EarlierOrders:
    """A set of names that is gathered only once it is asked, for most order books never do."""

    def __init__(
        self, *sources: Callable[[], Iterable[str]], lettered: Callable[[], Iterable[LetteredStep]] = tuple
    ) -> None:
        """Take functions that give names of orders, steps or lots, and one that gives the steps with a letter."""
        self.lettered = lettered
        self._sources = sources

    def including(self, *sources: Callable[[], Iterable[str]]) -> "EarlierOrders":
        """Return the set with the names that further functions give."""
        return EarlierOrders(*self._sources, *sources, lettered=self.lettered)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    @cached_property
    def _names(self) -> set[str]:
        return {owner for source in self._sources for name in source() for owner in with_owners(name)}


def with_owners(name: str) -> Iterator[str]:
    """Yield a name, and those of the step and the order that it belongs to.

    The record of finished work has nothing but names, so they have to be taken apart.
    """
    yield name
    while suffix := _SUFFIX.search(name):
        name = name[: suffix.start()]
        yield name


def finished_in(problem: Problem) -> Iterable[str]:
    """Return what a problem knows to be finished: by its record, and as components that it does not list."""
    components = [name for order in problem.orders for name in order.components]
    unfinished = {*problem.order_named, *problem.withheld}  # although some of their steps may be
    recorded = [*(report.order for report in problem.progress if report.finished), *problem.commitments.finished_orders]
    return [name for name in (*components, *recorded) if unfinished.isdisjoint(with_owners(name))]


def named_in(problem: Problem) -> Iterable[str]:
    """Return all the orders and steps that a problem lists or knows to be finished."""
    return [*problem.order_named, *problem.step_named, *finished_in(problem)]


def lettered_in(problem: Problem, plan: Plan | None) -> Iterator[LetteredStep]:
    """Yield the steps with a letter that a problem lists, with their ends in the plan."""
    ends = _step_ends(plan.run_ends.items() if plan else ())
    for name, step in problem.step_named.items():
        if step.step and step_rank(step.step)[1]:
            machines = frozenset(step.named_machines)
            yield LetteredStep(step.order, step.step, step.spec, machines, step.hours, ends.get(name, -inf))


def lettered_in_plan(text: bytes | str) -> list[LetteredStep]:
    """Return the steps with a letter in a plan's JSON. One that cannot be read has none, and is refused later."""
    try:
        document = json.loads(text)
        ends = _step_ends((name, block["run"]["end"]) for block in document["schedule"] for name in block["orders"])
        steps = ((str(order["order"]), step) for order in document["orders"] for step in order.get("steps", ()))
        return [
            LetteredStep(
                order,
                step["step"],
                step["spec"],
                frozenset(mode["machine"] for mode in step.get("machines", ())),
                step["hours"],
                ends.get(step_name(order, step["step"]), -inf),
            )
            for order, step in steps
            if step_rank(step["step"])[1]
        ]
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        return []


def _step_ends(run_ends: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Return when each step ends, from the ends of the operations and lots."""
    in_turn = sorted(run_ends, key=lambda pair: pair[1])
    return {owner: float(end) for name, end in in_turn for owner in with_owners(name)}


def in_plan(text: bytes | str) -> list[str]:
    """Return the operations and components in a plan's JSON. One that cannot be read has none, and is refused later."""
    try:
        document = json.loads(text)
        blocks = [*document["schedule"], *document.get("commitments", {}).get("history", ())]
        operations = [name for block in blocks for name in block["orders"]]
        return list(map(str, [*operations, *document.get("components", ())]))
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        return []
