"""The orders and steps that were known before today's order book. They may have left it because they are finished."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from planner.model.facts import Progress
from planner.model.problem import Problem

_SUFFIX = re.compile(r"/(\d+|\+)$|:\d+(\.\d+)?[a-z]*$")  # of a lot, a rest or a step


class EarlierOrders:
    """A set of names that is gathered only once it is asked, for most order books never do."""

    def __init__(self, *sources: Callable[[], Iterable[str]]) -> None:
        """Take functions that give names of orders, steps or lots."""
        self._sources = sources

    def including(self, *sources: Callable[[], Iterable[str]]) -> "EarlierOrders":
        """Return the set with the names that further functions give."""
        return EarlierOrders(*self._sources, *sources)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    @cached_property
    def _names(self) -> set[str]:
        return {owner for source in self._sources for name in source() for owner in _with_owners(name)}


def _with_owners(name: str) -> Iterator[str]:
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
    recorded = [*reported_finished(problem.progress), *problem.commitments.finished_orders]
    return [name for name in (*components, *recorded) if unfinished.isdisjoint(_with_owners(name))]


def reported_finished(progress: Iterable[Progress]) -> list[str]:
    """Return the names of what the floor has reported as finished."""
    return [report.order for report in progress if report.finished]


def named_in(problem: Problem) -> Iterable[str]:
    """Return all the orders and steps that a problem lists or knows to be finished."""
    return [*problem.order_named, *problem.step_named, *finished_in(problem)]


def in_plan(text: bytes | str) -> list[str]:
    """Return the operations and components in a plan's JSON. One that cannot be read has none, and is refused later."""
    try:
        document = json.loads(text)
        blocks = [*document["schedule"], *document.get("commitments", {}).get("history", ())]
        operations = [name for block in blocks for name in block["orders"]]
        return list(map(str, [*operations, *document.get("components", ())]))
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        return []
